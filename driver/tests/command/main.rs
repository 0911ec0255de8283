//! Tests of the command and the library, on files in temporary folders.

#[cfg(feature = "build")]
mod build;
mod files;
mod flags;
mod limits;
mod reflection;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

const RED: &str = "float4 main() : SV_Target { return float4(1, 0, 0, 1); }\n";

struct Folder(tempfile::TempDir);

struct Ran {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// A line of words, with quotes around those that hold spaces.
    fn command(&self, line: &str) -> Command {
        let words = hlslc::internal::split_words(line);
        let mut command = Command::new(if words[0] == "hlslc" { env!("CARGO_BIN_EXE_hlslc") } else { &words[0] });
        command.args(&words[1..]).current_dir(&self.0);
        command
    }

    fn run(&self, line: &str) -> Ran {
        let output =
            self.command(line).output().unwrap_or_else(|error| panic!("{line}: {error}; tests/run installs the tools"));
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ran { code: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    fn succeeds(&self, line: &str) -> Ran {
        let ran = self.run(line);
        assert_eq!(ran.code, Some(0), "{line}\n{}{}", ran.stdout, ran.stderr);
        ran
    }

    #[track_caller]
    fn fails(&self, line: &str, message: &str) {
        let ran = self.run(line);
        assert!(ran.code == Some(1) && ran.stderr.contains(message), "{line}: {:?}\n{}", ran.code, ran.stderr);
    }

    /// The object of a pixel shader.
    #[track_caller]
    fn object(&self, words: &str) -> Vec<u8> {
        self.succeeds(&format!("hlslc -T ps_6_0 -Fo object {words}"));
        self.read("object")
    }
}
