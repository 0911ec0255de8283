//! Test files, in the format of LLVM's offload test suite.

mod command;
mod condition;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::read_text;
use crate::text::{explain, folder_of, without_margin};
pub use command::Command;
use command::Paths;
use condition::holds;

pub struct TestFile {
    pub path: PathBuf,
    pub text: String,
}

/// An embedded file. Blank lines before it keep its line numbers those of the test.
pub struct Part {
    pub name: String,
    pub text: String,
}

/// The file at `path`, or the `*.test` files under it, in order.
pub fn find_tests(path: &Path) -> Result<Vec<PathBuf>> {
    if path.is_file() {
        return Ok(vec![path.to_owned()]);
    }
    let (entries, mut tests) = (path.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>), Vec::new());
    for entry in entries.with_context(|| format!("cannot read {}", path.display()))? {
        if entry.file_type()?.is_dir() || entry.path().extension().is_some_and(|extension| extension == "test") {
            tests.extend(find_tests(&entry.path())?);
        }
    }
    tests.sort();
    Ok(tests)
}

impl TestFile {
    pub fn read(path: &Path) -> Result<TestFile> {
        Ok(TestFile { path: path.to_owned(), text: read_text(path)? })
    }

    pub fn parts(&self) -> Result<Vec<Part>> {
        let mut parts: Vec<Part> = Vec::new();
        for (index, line) in self.text.lines().enumerate() {
            if let Some(name) = ["#--- ", "//--- "].iter().find_map(|marker| line.strip_prefix(marker)) {
                let name = name.trim();
                let is_plain = Path::new(name).file_name().is_some_and(|file| file == name);
                ensure!(is_plain, "line {}: the name of a part cannot have a folder: {name}", index + 1);
                parts.push(Part { name: name.to_owned(), text: "\n".repeat(index + 1) });
            } else if let Some(part) = parts.last_mut() {
                part.text.extend([line, "\n"]);
            }
        }
        Ok(parts)
    }

    /// What follows a keyword such as `RUN:` on each line that has it.
    fn directives(&self, keyword: &str) -> impl Iterator<Item = &str> {
        self.text.lines().filter_map(move |line| without_margin(line).strip_prefix(keyword)).map(str::trim)
    }

    /// The first condition after a keyword whose value is `wanted`.
    fn condition(&self, keyword: &str, wanted: bool, has_feature: &dyn Fn(&str) -> bool) -> Result<Option<&str>> {
        for condition in self.directives(keyword).flat_map(|line| line.split(',')) {
            if holds(condition, has_feature).with_context(|| format!("in `{keyword} {condition}`"))? == wanted {
                return Ok(Some(condition.trim()));
            }
        }
        Ok(None)
    }

    pub fn reason_to_skip(&self, has_feature: &dyn Fn(&str) -> bool) -> Result<Option<String>> {
        let missing = self.condition("REQUIRES:", false, has_feature)?.map(|what| format!("requires {what}"));
        Ok(missing.or(self.condition("UNSUPPORTED:", true, has_feature)?.map(|what| format!("unsupported on {what}"))))
    }

    pub fn reason_to_fail(&self, has_feature: &dyn Fn(&str) -> bool) -> Result<Option<String>> {
        Ok(self.condition("XFAIL:", true, has_feature)?.map(|what| format!("expected to fail on {what}")))
    }

    /// The `RUN` lines. `scratch` is the folder that holds the parts.
    pub fn commands(&self, scratch: &Path, has_feature: &dyn Fn(&str) -> bool) -> Result<Vec<Command>> {
        let paths = Paths { scratch, folder: folder_of(&self.path) };
        let (mut commands, mut line) = (Vec::new(), String::new());
        for piece in self.directives("RUN:") {
            line.push_str(piece.trim_end_matches('\\'));
            if !piece.ends_with('\\') {
                let command = Command::parse(&line, &paths, has_feature).map_err(|error| explain(error, &line));
                commands.extend(command.with_context(|| format!("in `RUN: {line}`"))?);
                line.clear();
            }
        }
        ensure!(
            commands.iter().any(|command| matches!(command, Command::Offload { .. })),
            "no RUN line has %offloader"
        );
        Ok(commands)
    }
}
