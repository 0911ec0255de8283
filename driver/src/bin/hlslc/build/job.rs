//! One compilation of a build, and how a shader's permutations become such jobs.

use std::path::{Component, Path};
use std::sync::Arc;

use hlslc::internal::CommandLine;
use hlslc::{Options, Target};

use super::Arguments;
use super::stored::{Digest, digest_of};

const MOST_JOBS: usize = 1_000_000;
/// A longer list of defines is replaced by its hash, since file systems limit names.
const LONGEST_PERMUTATION_NAME: usize = 120;

pub struct Job {
    /// The file, and the flags that all its permutations have.
    pub common: Arc<Common>,
    /// This permutation's `-D` flags.
    pub defines: Vec<Arc<str>>,
    pub output: String,
}

pub struct Common {
    pub file: String,
    pub flags: Vec<String>,
    digest: Digest,
}

impl Job {
    pub fn flags(&self) -> impl Iterator<Item = &str> {
        self.common.flags.iter().map(String::as_str).chain(self.defines.iter().map(|define| &**define))
    }

    /// Stands for all that the job is told to do.
    pub fn digest(&self) -> Digest {
        digest_of(self.common.digest, self.defines.iter().map(|define| define.as_bytes()))
    }

    pub fn describe(&self) -> String {
        self.flags().fold(self.common.file.clone(), |text, flag| text + " " + flag)
    }
}

pub struct Plan {
    pub output: String,
    pub jobs: Vec<Job>,
}

/// An entry point of a file for one target, before its permutations.
pub struct Shader<'a> {
    pub file: &'a str,
    /// Where in the output folder it goes, without an extension.
    pub name: String,
    pub target: &'a str,
    pub flags: Vec<String>,
    /// Each macro and the values that it takes.
    pub defines: &'a [(String, Vec<String>)],
}

impl Plan {
    pub fn new(arguments: &Arguments, output: Option<&str>) -> Self {
        let given = arguments.output.as_ref().map(|path| path.to_string_lossy());
        Self { output: given.as_deref().or(output).unwrap_or("compiled").replace('\\', "/"), jobs: Vec::new() }
    }

    pub fn add(&mut self, shader: Shader, arguments: &Arguments) -> Result<(), String> {
        let Shader { file, name, target, mut flags, defines } = shader;
        let (extension, target_flags) = target_of(target)?;
        flags.extend(target_flags);
        flags.extend(
            arguments.defines.iter().map(|define| format!("-D{define}")).chain(arguments.flags.iter().cloned()),
        );
        let line = CommandLine::parse(Options::default(), &flags).map_err(|error| format!("for '{file}': {error}"))?;
        if line.files.names_any() || !line.inputs.is_empty() {
            return Err(format!("for '{file}': flags cannot name input or output files"));
        }
        let count = defines.iter().fold(1usize, |count, (_, values)| count.saturating_mul(values.len()));
        if count == 0 {
            return Err(format!("for '{file}': a macro has no values"));
        } else if count > MOST_JOBS - self.jobs.len() {
            return Err(format!("the number of jobs exceeds the limit of {MOST_JOBS}"));
        }
        let file = file.replace('\\', "/");
        let digest = digest_of(compiler_digest(), flags.iter().chain([&file]).map(String::as_bytes));
        let common = Arc::new(Common { file, flags, digest });
        let choice = |name: &str, value: &str, varies: bool| {
            (
                Arc::from(format!("-D{name}={value}")),
                if varies { format!(".{}-{}", escape(name), escape(value)) } else { String::new() },
            )
        };
        let choices: Vec<Vec<(Arc<str>, String)>> = defines
            .iter()
            .map(|(name, values)| values.iter().map(|value| choice(name, value, values.len() > 1)).collect())
            .collect();
        let stem = format!("{}/{}", self.output, confined(&name));
        self.jobs.reserve(count);
        for mut number in 0..count {
            let (mut output, mut defines) =
                (String::with_capacity(stem.len() + 64) + &stem, Vec::with_capacity(choices.len()));
            for values in &choices {
                let (flag, label) = &values[number % values.len()];
                number /= values.len();
                defines.push(flag.clone());
                output += label;
            }
            if output.len() - stem.len() > LONGEST_PERMUTATION_NAME {
                output = format!("{stem}.{:032x}", digest_of(0, [&output.as_bytes()[stem.len()..]]));
            }
            self.jobs.push(Job { common: common.clone(), defines, output: output + &extension });
        }
        Ok(())
    }
}

/// The extension of a target's outputs, and the flags that choose it.
fn target_of(name: &str) -> Result<(String, [String; 2]), String> {
    if matches!(name, "wgsl" | "msl" | "glsl") {
        return Ok((format!(".{name}"), ["--emit".into(), name.into()]));
    }
    let extension = match name.parse().map_err(|error| format!("{error}, wgsl, msl, glsl"))? {
        Target::Dxil => ".dxil".to_owned(),
        Target::Spirv => ".spv".to_owned(),
        _ => format!(".{name}.hsaco"),
    };
    Ok((extension, ["-target".into(), name.into()]))
}

/// Changes whenever the compiler does, even within a version.
fn compiler_digest() -> Digest {
    let executable = std::env::current_exe().and_then(std::fs::metadata).ok();
    let stamp = executable.map(|metadata| (metadata.len(), metadata.modified().ok()));
    digest_of(0, [hlslc::VERSION.as_bytes(), format!("{stamp:?}").as_bytes()])
}

/// Text as part of a file's name.
pub fn escape(text: &str) -> String {
    let escape_byte = |byte: u8| match byte {
        b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'_' | b'.' | b'-' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    text.bytes().map(escape_byte).collect()
}

/// `path` without what would lead out of the output folder.
fn confined(path: &str) -> String {
    let path = path.replace('\\', "/");
    let names = Path::new(&path).components().filter(|component| matches!(component, Component::Normal(_)));
    names.map(|name| name.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}

/// A source's path without `.hlsl`. Another extension, such as `.vert`, tells files apart and stays.
pub fn stem(file: &str) -> &str {
    file.strip_suffix(".hlsl").unwrap_or(file)
}
