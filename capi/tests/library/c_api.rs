//! The C API, as installed.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::tempdir;

use crate::{PREFIX, project, run};

#[test]
fn header_is_up_to_date() {
    let folder = project().join("capi");
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let mut generated = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(folder.join("src/native/mod.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);
    let generated = String::from_utf8(generated).unwrap().replace(" * ", " *").replace(" ** ", " **");
    if std::env::var_os("HLSLC_BLESS").is_some() {
        fs::write(folder.join("include/hlslc.h"), &generated).unwrap();
    }
    assert_eq!(fs::read_to_string(folder.join("include/hlslc.h")).unwrap(), generated, "HLSLC_BLESS=1 updates it");
}

fn build_c(source: &str, folder: &Path) -> PathBuf {
    let program = folder.join("program");
    let flags = run(Command::new("pkg-config")
        .args(["--cflags", "--libs", "hlslc"])
        .env("PKG_CONFIG_PATH", PREFIX.join("lib/pkgconfig")));
    let mut cc = Command::new("cc");
    cc.args(["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-pthread", "-o"])
        .arg(&program)
        .arg(project().join(source));
    run(cc.args(flags.split_whitespace()).arg(format!("-Wl,-rpath,{}", PREFIX.join("lib").display())));
    program
}

#[test]
fn the_reload_sample_follows_edits_and_is_clean_under_valgrind() {
    let folder = tempdir().unwrap();
    let edit_header = |text: &str| {
        fs::write(folder.path().join("new"), text).unwrap();
        fs::rename(folder.path().join("new"), folder.path().join("a.hlsli")).unwrap();
    };
    fs::write(folder.path().join("a.hlsl"), "#include \"a.hlsli\"\nfloat4 main() : SV_Target { return tint; }")
        .unwrap();
    edit_header("cbuffer First : register(b1) { float4 tint; };");
    let mut valgrind = Command::new("timeout");
    valgrind
        .args(["120", "valgrind", "--quiet", "--error-exitcode=9", "--leak-check=full"])
        .arg(build_c("samples/reload/reload.c", folder.path()));
    let mut child =
        valgrind.args(["a.hlsl", "3", "-T", "ps_6_0"]).current_dir(&folder).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut next_lines = |count| lines.by_ref().take(count).collect::<Vec<_>>().join("\n");

    assert!(next_lines(2).starts_with("  cbuffer First: b1\nloaded"));
    edit_header("float4 tint\n");
    assert_eq!(next_lines(3), "  a.hlsli:1: expected ';'\n  a.hlsl:1: included from here\nkept the old shader");
    edit_header("cbuffer Second : register(b2) { float4 tint; };");
    assert!(next_lines(2).starts_with("  cbuffer Second: b2\nloaded"));
    assert!(child.wait().unwrap().success());
}

#[test]
fn bad_arguments_small_stacks_cancelling_and_threads() {
    let folder = tempdir().unwrap();
    assert_eq!(run(&mut Command::new(build_c("capi/tests/library/contract.c", folder.path()))), "ok\n");
}

#[test]
fn the_cmake_sample_builds_and_follows_headers() {
    let folder = tempdir().unwrap();
    let (source, build) = (folder.path().join("my project"), folder.path().join("build"));
    run(Command::new("cp").arg("-r").args([&project().join("samples/cmake"), &source]));
    run(Command::new("cmake")
        .args(["-G", "Ninja", "-S"])
        .arg(&source)
        .arg("-B")
        .arg(&build)
        .env("CMAKE_PREFIX_PATH", &*PREFIX));
    let make = || run(Command::new("cmake").arg("--build").arg(&build));
    make();
    assert!(fs::read(build.join("fog.dxil")).unwrap().starts_with(b"DXBC"));
    assert!(run(&mut Command::new(build.join("embedded"))).contains("\"register\": 3"));
    assert!(make().contains("no work to do"));

    let header = fs::File::options().append(true).open(source.join("shaders/fog.hlsli")).unwrap();
    header.set_modified(std::time::SystemTime::now() + std::time::Duration::from_secs(1)).unwrap();
    let again = make();
    assert!(again.contains("fog.spv") && !again.contains("embedded"), "{again}");
}
