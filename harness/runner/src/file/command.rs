//! `RUN` lines. They are understood here, and never given to a shell.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::holds;

/// Flags that name a file to write, besides `-Fo`.
const WRITING_FLAGS: [&str; 10] = ["Fc", "Fd", "Fe", "Fh", "Fi", "Fre", "Frs", "Fsh", "MD", "MF"];

pub enum Command {
    /// `object` only names the result for later lines.
    Compile {
        source: PathBuf,
        flags: Vec<String>,
        object: String,
    },
    Offload {
        pipeline: PathBuf,
        objects: Vec<String>,
        must_fail: bool,
        check_prefix: Option<String>,
    },
    DumpContainer {
        object: String,
        check_prefix: Option<String>,
    },
}

pub struct Paths<'a> {
    /// `%t`
    pub scratch: &'a Path,
    /// `%S`
    pub folder: &'a Path,
}

impl Paths<'_> {
    fn expand(&self, word: &str) -> String {
        word.replace("%t", &self.scratch.to_string_lossy()).replace("%S", &self.folder.to_string_lossy())
    }
}

/// Whether a word names an embedded file, or one beside the test.
fn is_own_file(word: &str) -> bool {
    word.starts_with("%t/") || word.starts_with("%S/")
}

impl Command {
    /// `None` is a line that leaves nothing to do.
    pub fn parse(line: &str, paths: &Paths, has_feature: &dyn Fn(&str) -> bool) -> Result<Option<Command>> {
        let words = shlex::split(&choose_branches(line, has_feature)?).context("a quote is not closed")?;
        let words: Vec<&str> = words.iter().map(String::as_str).filter(|&word| word != "2>&1").collect();
        let (words, check_prefix) = match words.iter().position(|&word| word == "|") {
            Some(pipe) => (&words[..pipe], Some(check_prefix(&words[pipe + 1..])?)),
            None => (&words[..], None),
        };
        let (words, must_fail) = words.strip_prefix(&["not"]).map_or((words, false), |rest| (rest, true));
        let is_plain = !must_fail && check_prefix.is_none();
        Ok(Some(match words {
            [] | ["split-file", "%s", "%t"] => return Ok(None),
            ["%dxc_target" | "%dxc_target_lib", arguments @ ..] if is_plain => compilation(arguments, paths)?,
            ["%offloader", pipeline, objects @ ..] if is_own_file(pipeline) => {
                let objects = objects.iter().map(|&object| object.to_owned()).collect();
                Command::Offload { pipeline: paths.expand(pipeline).into(), objects, must_fail, check_prefix }
            }
            ["obj2yaml", object] => Command::DumpContainer { object: (*object).to_owned(), check_prefix },
            _ => bail!("this is not a command that hlslc-test knows"),
        }))
    }
}

/// Resolves each `%if CONDITION %{ ... %}`, with its `%else %{ ... %}`.
fn choose_branches(line: &str, has_feature: &dyn Fn(&str) -> bool) -> Result<String> {
    fn branch(text: &str) -> Result<(&str, &str, &str)> {
        let (before, rest) = text.split_once("%{").context("a `%{` is missing")?;
        let (body, rest) = rest.split_once("%}").context("a `%}` is missing")?;
        Ok((before, body, rest))
    }
    let (mut chosen, mut rest) = (String::new(), line);
    while let Some((before, after)) = rest.split_once("%if ") {
        let (condition, if_true, after) = branch(after)?;
        let (_, if_false, after) =
            if after.trim_start().starts_with("%else") { branch(after)? } else { ("", "", after) };
        chosen.extend([before, if holds(condition, has_feature)? { if_true } else { if_false }]);
        rest = after;
    }
    Ok(chosen + rest)
}

fn check_prefix(words: &[&str]) -> Result<String> {
    let option = |word: &str| word.trim_start_matches('-').strip_prefix("check-prefix=").map(str::to_owned);
    match words {
        ["FileCheck", "%s"] => Some("CHECK".to_owned()),
        ["FileCheck", "%s", word] | ["FileCheck", word, "%s"] => option(word),
        _ => None,
    }
    .context("output can only go to `FileCheck %s`, with or without `--check-prefix=NAME`")
}

fn compilation(arguments: &[&str], paths: &Paths) -> Result<Command> {
    let (mut flags, mut object, mut source) = (Vec::new(), None, None);
    let mut words = arguments.iter().copied();
    while let Some(word) = words.next() {
        let writes = word.strip_prefix('-').is_some_and(|flag| WRITING_FLAGS.iter().any(|name| flag.starts_with(name)));
        ensure!(!writes, "a test cannot write files with {word}");
        match word {
            "-Fo" => object = words.next(),
            "-I" => flags.extend([word].into_iter().chain(words.next()).map(|word| paths.expand(word))),
            _ if is_own_file(word) => source = Some(paths.expand(word).into()),
            _ => flags.push(paths.expand(word)),
        }
    }
    let source = source.context("no source file under %t or %S is named")?;
    Ok(Command::Compile { source, flags, object: object.context("-Fo is missing")?.to_owned() })
}
