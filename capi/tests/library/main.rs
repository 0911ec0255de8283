//! Tests the built library from outside: through C, C++, CMake, hassle-rs and raw COM calls.

mod c_api;
mod client;
mod drop_in;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The folder with the command and the libraries. `cargo test` builds no library that Rust cannot link, so this does.
static BUILT: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    let profile = if cfg!(debug_assertions) { "dev" } else { "release" };
    let build = |args: &[&str]| run(Command::new(env!("CARGO")).args(["build", "--profile", profile]).args(args));
    build(&["--package", "hlslc-capi", "--no-default-features"]);
    if !folder.join("hlslc").is_file() {
        build(&["--package", "hlslc"]);
    }
    folder
});

fn our_library() -> PathBuf {
    BUILT.join("libhlslc.so")
}

fn reference_library() -> PathBuf {
    let default = || Path::new(&std::env::var_os("HOME").unwrap_or_default()).join(".cache/hlslc-dev");
    let library = std::env::var_os("HLSLC_CACHE").map_or_else(default, PathBuf::from).join("libdxcompiler.so");
    assert!(library.is_file(), "{} is missing: tests/run installs it", library.display());
    library
}

/// Runs a command that must succeed, and gives what it printed.
fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}; tests/run installs the tools"));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?}: {}\n{stdout}{stderr}", output.status);
    stdout
}

/// A prefix into which the command, the libraries and the header have been installed.
static PREFIX: LazyLock<PathBuf> = LazyLock::new(|| {
    let prefix = Path::new(env!("CARGO_TARGET_TMPDIR")).join("prefix");
    run(Command::new(project().join("capi/package/install")).args([&prefix, &*BUILT]));
    prefix
});
