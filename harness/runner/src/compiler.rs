//! The compilers that shaders can be built with.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use hassle_rs::{Dxc, DxcBlob, DxcIncludeHandler};
use hlslc::{Options, Source};

use crate::read_text;

pub enum Compiler {
    /// hlslc, as it is linked into this program.
    BuiltIn,
    /// A library that exports `DxcCreateInstance`.
    Library { library: Dxc, is_dxc: bool },
    /// A command that takes DXC's flags.
    Command { path: PathBuf, is_dxc: bool },
}

impl Compiler {
    /// Loads a shared library, or else takes the path as a command.
    pub fn open(path: &Path) -> Result<Compiler> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_dxc = name.contains("dxc");
        if ![".so", ".dll", ".dylib"].iter().any(|extension| name.contains(extension)) {
            return Ok(Compiler::Command { path: path.to_owned(), is_dxc });
        }
        let full_path = path.canonicalize().with_context(|| format!("cannot find {}", path.display()))?;
        Ok(Compiler::Library { library: Dxc::new(Some(full_path))?, is_dxc })
    }

    /// Whether it is Microsoft's compiler, going by its name.
    pub fn is_dxc(&self) -> bool {
        matches!(self, Compiler::Library { is_dxc: true, .. } | Compiler::Command { is_dxc: true, .. })
    }

    /// Gives the compiled code, or the compiler's messages as the error.
    pub fn compile(&self, source: &Path, flags: &[String]) -> Result<Vec<u8>> {
        let mut flags: Vec<&str> = flags.iter().map(String::as_str).collect();
        if self.is_dxc() {
            // Flags with two hyphens are hlslc's own.
            flags.retain(|flag| !flag.starts_with("--"));
        }
        match self {
            Compiler::BuiltIn => {
                let output = hlslc::Compiler::new().compile(Source::file(source), &Options::parse(flags)?);
                ensure!(output.succeeded(), "{}", output.messages().trim_end());
                Ok(output.object().to_vec())
            }
            Compiler::Library { library, .. } => compile_with_library(library, source, flags),
            Compiler::Command { path, .. } => compile_with_command(path, source, &flags),
        }
    }
}

fn compile_with_command(command: &Path, source: &Path, flags: &[&str]) -> Result<Vec<u8>> {
    let folder = tempfile::tempdir()?;
    let object = folder.path().join("object");
    let output = Command::new(command).arg(source).args(flags).arg("-Fo").arg(&object).output();
    let output = output.with_context(|| format!("cannot start {}", command.display()))?;
    let messages = String::from_utf8_lossy(&output.stderr);
    match output.status.code() {
        Some(0) => std::fs::read(&object).context("the compiler wrote nothing"),
        Some(1) => bail!("{}", messages.trim_end()),
        _ => bail!("the compiler crashed ({})\n{}", output.status, messages.trim_end()),
    }
}

struct Includes;

impl DxcIncludeHandler for Includes {
    fn load_source(&mut self, name: String) -> Option<String> {
        read_text(Path::new(&name)).ok()
    }
}

/// Removes `-T` and `-E`, and gives the last value of each, be it joined or separate.
fn take_profile_and_entry<'a>(flags: &mut Vec<&'a str>) -> [Option<&'a str>; 2] {
    let (mut values, mut words) = ([None; 2], std::mem::take(flags).into_iter());
    while let Some(word) = words.next() {
        let flag = word.strip_prefix(['-', '/']).filter(|flag| !flag.contains('/')).unwrap_or_default();
        match ['T', 'E'].iter().position(|&letter| flag.starts_with(letter)) {
            Some(index) => values[index] = if flag.len() > 1 { Some(&flag[1..]) } else { words.next() },
            None => flags.push(word),
        }
    }
    values
}

fn compile_with_library(dxc: &Dxc, source: &Path, mut flags: Vec<&str>) -> Result<Vec<u8>> {
    let [profile, entry] = take_profile_and_entry(&mut flags);
    let (profile, entry) = (profile.context("no profile is given: add -T")?, entry.unwrap_or("main"));
    ensure!(!flags.iter().any(|flag| flag.contains('\0')), "a flag holds a null character");
    let (compiler, library) = (dxc.create_compiler()?, dxc.create_library()?);
    let (text, name) = (read_text(source)?, source.to_string_lossy());
    let blob = library.create_blob_with_encoding_from_str(&text)?;
    match compiler.compile(&blob, &name, entry, profile, &flags, Some(&mut Includes), &[]) {
        Ok(result) => Ok(result.get_result()?.to_vec()),
        Err((result, _)) => {
            let messages = DxcBlob::from(result.get_error_buffer()?);
            bail!("{}", String::from_utf8_lossy(messages.as_slice()).trim_end_matches(['\0', '\n']))
        }
    }
}
