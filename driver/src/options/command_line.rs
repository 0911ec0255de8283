//! Matches words against the table of flags.

use std::path::{Path, PathBuf};

use super::flags::{FLAGS, Flag, Takes};
use super::{Emit, LanguageVersion, Options, OptionsError, WarningLevel};

/// All that a command line says: the options, and what only the command acts on.
#[derive(Clone, Debug, Default)]
pub struct CommandLine {
    pub options: Options,
    pub action: Action,
    pub inputs: Vec<String>,
    pub files: OutputFiles,
    /// `-Vn`.
    pub variable_name: Option<String>,
    /// `-MD`.
    pub wants_depfile: bool,
    /// `-H` or `-Vi`.
    pub show_includes: bool,
    pub show_statistics: bool,
    pub color: Option<bool>,
    pub(super) names_language_version: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Action {
    #[default]
    Compile,
    ListDependencies,
    DumpBinary,
    Help,
    Version,
}

#[derive(Clone, Debug, Default)]
pub struct OutputFiles {
    pub object: Option<PathBuf>,
    pub assembly: Option<PathBuf>,
    pub header: Option<PathBuf>,
    pub messages: Option<PathBuf>,
    pub debug: Option<PathBuf>,
    pub reflection_blob: Option<PathBuf>,
    pub root_signature: Option<PathBuf>,
    pub hash: Option<PathBuf>,
    pub depfile: Option<PathBuf>,
    pub reflection: Option<PathBuf>,
    pub host_types: Option<PathBuf>,
    pub statistics: Option<PathBuf>,
}

impl OutputFiles {
    pub fn names_any(&self) -> bool {
        let Self { messages, debug, reflection_blob, root_signature, hash, depfile, .. } = self;
        self.has_product()
            || [messages, debug, reflection_blob, root_signature, hash, depfile].iter().any(|path| path.is_some())
    }

    /// Whether any file is named for the result, so that it need not be printed.
    pub fn has_product(&self) -> bool {
        let Self { object, assembly, header, reflection, host_types, statistics, .. } = self;
        [object, assembly, header, reflection, host_types, statistics].iter().any(|path| path.is_some())
    }
}

impl CommandLine {
    /// Reads `args` on top of `options`.
    pub fn parse<S: AsRef<str>>(options: Options, args: &[S]) -> Result<Self, OptionsError> {
        let mut line = Self { options, ..Self::default() };
        let mut words = args.iter().map(AsRef::as_ref);
        // FXC's form, `-P out.hlsl in.hlsl`, shows itself only when a second input turns up.
        let mut input_after_p = None;
        while let Some(word) = words.next() {
            if word == "--" {
                line.inputs.extend(words.by_ref().map(str::to_owned));
            } else if !word.is_empty() && !line.flag(word, &mut words)? {
                line.inputs.push(word.to_owned());
            } else if matches!(word, "-P" | "/P" | "-Po" | "/Po") {
                input_after_p = Some(line.inputs.len());
            }
        }
        if let Some(index) = input_after_p.filter(|&index| line.inputs.len() == 2 && index < 2) {
            line.files.object = Some(line.inputs.remove(index).into());
        }
        if line.options.backward_compatible && !line.names_language_version {
            line.options.language_version = LanguageVersion::Hlsl2016;
        }
        if line.action == Action::ListDependencies {
            line.options.emit = Emit::Preprocessed;
        }
        Ok(line)
    }

    /// Applies `word`, with values from `rest`. Returns false if it is no flag but a file's name.
    fn flag<'a>(&mut self, word: &'a str, rest: &mut dyn Iterator<Item = &'a str>) -> Result<bool, OptionsError> {
        let Some(name) = word.strip_prefix("--").or(word.strip_prefix(['-', '/'])).filter(|name| !name.is_empty())
        else {
            return Ok(false);
        };
        let Some((flag, joined)) = find_flag(name).filter(|&(flag, joined)| !is_absolute_path(word, flag, joined))
        else {
            let is_flag = self.warning_flag(word) || self.options.spirv.parse_flag(word, rest)?;
            return if is_flag || word.starts_with('/') { Ok(is_flag) } else { Err(unknown_flag(word)) };
        };
        let value = match (flag.takes, joined) {
            (Takes::Nothing, _) => "",
            (_, Some(value)) => value,
            (_, None) => rest.next().ok_or_else(|| format!("'{word}' needs a value"))?,
        };
        (flag.apply)(self, value).map(|()| true).map_err(|why| format!("'{}': {why}", flag.spelling()).into())
    }

    fn warning_flag(&mut self, word: &str) -> bool {
        let Some(name) = word.strip_prefix("-W") else { return false };
        let prefixes =
            [("no-error=", WarningLevel::NeverError), ("error=", WarningLevel::Error), ("no-", WarningLevel::Ignore)];
        let found = prefixes.into_iter().find_map(|(prefix, level)| Some((name.strip_prefix(prefix)?, level)));
        let (name, level) = found.unwrap_or((name, WarningLevel::Warn));
        self.options.warning_levels.push((name.to_owned(), level));
        true
    }
}

/// The flag that `name` is or starts with, and the value joined to it.
fn find_flag(name: &str) -> Option<(&'static Flag, Option<&str>)> {
    let candidates =
        FLAGS.iter().flat_map(|flag| flag.names.iter().map(move |known| (flag, known.trim_start_matches('-'))));
    let mut joined = None;
    for (flag, known) in candidates.filter(|(_, known)| known.as_bytes().first() == name.as_bytes().first()) {
        match (name.strip_prefix(known), flag.takes) {
            (Some(""), _) => return Some((flag, None)),
            (Some(value), Takes::Joinable(_)) => joined = Some((flag, Some(value))),
            (Some(value), Takes::Value(_)) if value.starts_with('=') => joined = Some((flag, Some(&value[1..]))),
            _ => {}
        }
    }
    joined
}

/// Tells `/Data/lit.hlsl` from `/DLIT=1`.
fn is_absolute_path(word: &str, flag: &Flag, joined: Option<&str>) -> bool {
    let Some(value) = joined.filter(|_| word.starts_with('/')) else { return false };
    let takes_path = matches!(flag.takes, Takes::Joinable("FILE" | "DIR"));
    !takes_path && value.split('=').next().is_some_and(|name| name.contains('/')) || Path::new(word).is_file()
}

fn unknown_flag(word: &str) -> OptionsError {
    let name = word.split('=').next().unwrap_or(word).trim_start_matches('-').to_ascii_lowercase();
    let names = FLAGS.iter().flat_map(|flag| flag.names).chain(super::flags::SPIRV_FLAGS.iter().map(|row| &row.0));
    let distance = |known: &str| strsim::osa_distance(&name, &known.trim_start_matches('-').to_ascii_lowercase());
    match names.map(|known| (distance(known), known)).min_by_key(|pair| pair.0) {
        Some((distance, nearest)) if distance <= 1 + name.len() / 4 => {
            format!("unknown flag '{word}'; did you mean '{nearest}'?").into()
        }
        _ => format!("unknown flag '{word}'; --help lists the flags").into(),
    }
}
