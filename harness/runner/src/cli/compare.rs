//! `hlslc-test compare`, on one shader or on a list.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use hlslc_test::compare::{Comparison, HALF_TOLERANCE, TOLERANCE, Verdict};
use hlslc_test::{ExecutorKind, read_text};
use serde::Deserialize;

use crate::Common;

#[derive(Args)]
pub struct Options {
    /// A shader, or a .jsonl list with lines such as {"file": "a.hlsl", "args": ["-T", "cs_6_0"]}
    file: PathBuf,
    /// The compilers' flags
    #[arg(value_name = "FLAGS")]
    shader_flags: Vec<String>,
    #[command(flatten)]
    common: Common,
    /// What runs the reference
    #[arg(long, value_name = "EXECUTOR", default_value = "dxil")]
    against: ExecutorKind,
    /// Compile the reference with this library or command instead of hlslc
    #[arg(long, value_name = "PATH")]
    compiler: Option<PathBuf>,
    /// Compile the --on side with this library or command instead of hlslc
    #[arg(long, value_name = "PATH")]
    on_compiler: Option<PathBuf>,
    /// One more flag for the reference's compiler
    #[arg(long = "against-flag", value_name = "FLAG", allow_hyphen_values = true)]
    against_flags: Vec<String>,
    /// How many sets of inputs to try
    #[arg(long, value_name = "COUNT", default_value_t = 4, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: u64,
    /// The folder that a list's paths start from [default: the list's own]
    #[arg(long, value_name = "FOLDER")]
    root: Option<PathBuf>,
}

/// Moves this command's own options before a `--`, so that the compilers' flags may stand anywhere.
pub fn options_first(arguments: Vec<OsString>) -> Vec<OsString> {
    let command = Options::augment_args(clap::Command::new("compare"));
    let (mut own, mut others, mut words) = (Vec::new(), vec!["--".into()], arguments.into_iter());
    while let Some(word) = words.next() {
        let text = word.to_string_lossy();
        let name = text.strip_prefix("--").and_then(|option| option.split('=').next());
        match command.get_arguments().find(|option| name.is_some() && option.get_long() == name) {
            Some(option) => {
                let value = (option.get_action().takes_values() && !text.contains('=')).then(|| words.next());
                own.extend([word].into_iter().chain(value.flatten()));
            }
            None if text == "--help" || text == "-h" => own.push(word),
            None => others.push(word),
        }
    }
    [own, others].concat()
}

/// A line of a list. In its flags, `{root}` stands for the folder of its source.
#[derive(Deserialize)]
struct Listed {
    #[serde(default)]
    source: PathBuf,
    file: PathBuf,
    args: Vec<String>,
}

struct Case {
    name: String,
    path: PathBuf,
    flags: Vec<String>,
}

fn read_cases(options: &Options) -> Result<Vec<Case>> {
    let (file, flags) = (&options.file, &options.shader_flags);
    let text = read_text(file)?;
    if file.extension().is_none_or(|extension| extension != "jsonl") {
        return Ok(vec![Case { name: file.display().to_string(), path: file.clone(), flags: flags.clone() }]);
    }
    let root = options.root.as_deref().or(file.parent()).unwrap_or(Path::new(""));
    let case = |(number, line): (usize, &str)| {
        let listed: Listed = serde_json::from_str(line).with_context(|| format!("{}:{number}", file.display()))?;
        let folder = Path::new(".").join(root).join(&listed.source);
        let own = listed.args.iter().map(|flag| flag.replace("{root}", &folder.to_string_lossy()));
        let name = format!("{} {}", listed.source.join(&listed.file).display(), listed.args.join(" "));
        Ok(Case { name, path: folder.join(&listed.file), flags: own.chain(flags.iter().cloned()).collect() })
    };
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()).map(case).collect()
}

/// Gives whether something was compared, and nothing disagreed.
pub fn run(options: &Options) -> Result<bool> {
    let (common, mut cases) = (&options.common, read_cases(options)?);
    cases.retain(|case| common.selects(&case.name));
    ensure!(!cases.is_empty(), "no shader was selected");
    let mut reference = common.platform(options.against, options.compiler.as_deref())?;
    reference.flags.clone_from(&options.against_flags);
    let mut comparison = Comparison { subject: common.subject(&options.on_compiler)?, reference, seeds: options.seeds };
    let ([mut agree, mut disagree, mut inconclusive, mut skipped], mut ratios) = ([0; 4], Vec::new());
    for case in cases {
        let verdict = comparison.compare(&case.path, &case.flags);
        let is_failure = matches!(verdict, Verdict::Disagree(_));
        let (label, count, detail) = match verdict {
            Verdict::Agree(agreement) => {
                let [ours, theirs] = agreement.instructions;
                let mut detail = format!("{} values", agreement.values);
                detail.extend((agreement.unsettled > 0).then(|| format!(", {} more unsettled", agreement.unsettled)));
                if options.against == common.on && ours > 0 && theirs > 0 {
                    ratios.push(ours as f64 / theirs as f64);
                    detail += &format!(", {ours} instructions executed against {theirs}");
                }
                ("AGREE", &mut agree, detail)
            }
            Verdict::Disagree(why) => ("DISAGREE", &mut disagree, why),
            Verdict::Inconclusive(why) => ("INCONCLUSIVE", &mut inconclusive, why),
            Verdict::Skipped(why) => ("SKIP", &mut skipped, why),
        };
        *count += 1;
        common.report(label, is_failure, &case.name, &detail)?;
    }
    let mut out = std::io::stdout();
    writeln!(
        out,
        "floats may differ by {TOLERANCE:e} ({HALF_TOLERANCE:e} for halves) of their size, or of 1 if that is larger"
    )?;
    if !ratios.is_empty() {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        writeln!(out, "instructions executed: {mean:.3}x the reference's (geometric mean)")?;
    }
    writeln!(out, "{agree} agree, {disagree} disagree, {inconclusive} inconclusive, {skipped} skipped")?;
    Ok(disagree == 0 && agree > 0)
}
