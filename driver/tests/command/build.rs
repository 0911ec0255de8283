use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::{Folder, RED};

const MANIFEST: &str = r#"version = 1
include = ["first", "second"]
targets = ["dxil", "spirv"]

[[shader]]
file = "tinted.hlsl"
profile = "ps_6_0"
defines = { A = [1, 2, 3], B = [true, false], SUM = "(A + B) * '$'" }

[[shader]]
file = "sub dir/red.hlsl"
entries = { main = "ps_6_0" }
targets = ["dxil"]
"#;

const SAMPLE: &str = "compiled/tinted.A-2.B-1.dxil";

fn project() -> Folder {
    let tinted = "#include \"tint.h\"\nfloat4 main() : SV_Target { return TINT * SUM; }";
    Folder::with(&[
        ("shaders.toml", MANIFEST),
        ("tinted.hlsl", tinted),
        ("second/tint.h", "#define TINT 1"),
        ("sub dir/red.hlsl", RED),
    ])
}

/// How many jobs were compiled, taken from the cache, up to date, and failed.
fn counts_in(summary: &str) -> Vec<u32> {
    summary.split(", ").map(|part| part.split(' ').next().unwrap().parse().unwrap()).collect()
}

fn counts(folder: &Folder, flags: &str) -> Vec<u32> {
    counts_in(folder.run(&format!("hlslc build {flags}")).stderr.lines().last().unwrap())
}

fn cache_files(folder: &Folder) -> Vec<String> {
    folder.succeeds("find .hlslc-cache -type f").stdout.lines().map(str::to_owned).collect()
}

#[test]
fn only_what_changed_is_built_again() {
    let folder = project();
    let alone = || folder.object("tinted.hlsl -I first -I second -DSUM=3*36");
    assert_eq!(counts(&folder, ""), [13, 0, 0, 0]);
    assert_eq!(folder.read(SAMPLE), alone());
    assert_eq!(counts(&folder, ""), [0, 0, 13, 0]);

    folder.write("second/tint.h", "#define TINT 2");
    assert_eq!(counts(&folder, ""), [12, 0, 1, 0]);
    folder.write("second/tint.h", "#define TINT 1");
    assert_eq!(counts(&folder, ""), [0, 12, 1, 0]);

    folder.write("first/tint.h", "#define TINT 5");
    assert_eq!(counts(&folder, ""), [12, 0, 1, 0]);
    assert_eq!(folder.read(SAMPLE), alone());

    folder.write(SAMPLE, "overwritten");
    assert_eq!(counts(&folder, ""), [0, 1, 12, 0]);
    assert_eq!(counts(&folder, "-- -Od"), [13, 0, 0, 0]);
}

#[test]
fn damaged_entries_are_misses_and_the_cache_is_bounded() {
    let folder = project();
    counts(&folder, "");
    for (index, name) in cache_files(&folder).iter().map(String::as_str).chain(["compiled/.hlslc-state"]).enumerate() {
        let mut bytes = folder.read(name);
        if index % 2 == 0 {
            bytes.truncate(bytes.len() / 2)
        } else {
            *bytes.last_mut().unwrap() ^= 1
        }
        folder.write(name, bytes);
    }
    assert_eq!(counts(&folder, ""), [13, 0, 0, 0]);

    folder.write(".hlslc-cache/0/old.entry", vec![0; 1 << 20]);
    folder.succeeds("touch -d yesterday .hlslc-cache/0/old.entry");
    assert_eq!(counts(&folder, "--cache-size 1 -o elsewhere"), [0, 13, 0, 0]);
    assert_eq!(cache_files(&folder).len(), 13);
}

#[test]
fn outputs_do_not_depend_on_folder_threads_kills_or_other_builds() {
    let (calm, busy) = (project(), project());
    calm.succeeds("hlslc build -j 1 -- -Zi");
    let start = || busy.command("hlslc build -j 4 -- -Zi").stderr(Stdio::null()).spawn().unwrap();
    for milliseconds in [5, 15, 30] {
        let mut killed = start();
        std::thread::sleep(std::time::Duration::from_millis(milliseconds));
        killed.kill().and_then(|()| killed.wait()).unwrap();
    }
    assert!([start(), start(), start()].into_iter().all(|mut build| build.wait().unwrap().success()));
    calm.succeeds(&format!("diff -r -x .hlslc-* compiled \"{}\"", busy.path("compiled").display()));
}

#[test]
fn a_failure_names_its_permutation_and_the_rest_go_on() {
    let folder = project();
    folder.write("second/tint.h", "#if A == 2 && B\n#error not this one\n#endif\n#define TINT 1");
    folder.fails("hlslc build --target dxil", "-target dxil -DA=2 -DB=1 -DSUM=(A + B) * '$'\nerror: not this one");
    assert_eq!(counts(&folder, "--target dxil"), [0, 0, 6, 1]);
}

#[test]
fn faults_of_the_manifest_are_explained() {
    let folder = project();
    for (from, to, message) in [
        ("version = 1", "version = 2\nnew = 1", "this is version 2"),
        ("version = 1", "", "version = 1"),
        ("profile =", "profiel =", "unknown field `profiel`"),
        ("\"spirv\"", "\"dxil\"", "would both be written"),
        ("\"spirv\"", "\"metal\"", "unknown target"),
        ("[1, 2, 3]", "[]", "no values"),
    ] {
        folder.write("shaders.toml", MANIFEST.replace(from, to));
        folder.fails("hlslc build", message);
    }
    let windows = format!("\u{feff}{}", MANIFEST.replace('\n', "\r\n").replace("sub dir/", "sub dir\\\\"));
    folder.write("shaders.toml", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(counts(&folder, ""), [13, 0, 0, 0]);
}

#[test]
fn shadermake_configurations_are_read() {
    let folder = project();
    folder.write("a.cfg", "// all\r\ntinted.hlsl -T ps -D SUM={1,2} -o out -s _x\n#ifdef OFF\ngone.hlsl -T vs\n#else\n\"sub dir/red.hlsl\" -T ps -E main\n#endif\n");
    assert_eq!(counts(&folder, "a.cfg --shader-model 6_0 -- -I second"), [3, 0, 0, 0]);
    assert_eq!(folder.read("compiled/out/tinted_x.SUM-2.dxil"), folder.object("tinted.hlsl -I second -DSUM=2"));
    folder.fails("hlslc build a.cfg -D OFF", "cannot read 'gone.hlsl'");
}

#[test]
fn pasted_characters_and_guessed_code_pages_are_named() {
    let folder = project();
    folder.write("a.toml", MANIFEST.replace("version = 1", "version =\u{a0}1"));
    folder.fails("hlslc build a.toml", "non-breaking space (U+00A0)");
    folder.write("a.toml", MANIFEST.replace("\"first\"", "\u{201c}first\u{201d}"));
    folder.fails("hlslc build a.toml", "curly quote (U+201C)");
    folder.write("a.cfg", "tinted.hlsl -T ps -D A=1\u{a0}-DB=2");
    folder.fails("hlslc build a.cfg", "non-breaking space (U+00A0)");
    folder.write("a.toml", [b"# caf\xe9\n", MANIFEST.as_bytes()].concat());
    assert!(!folder.succeeds("hlslc build a.toml").stderr.contains("Windows-1252"));
    folder.write("a.toml", [MANIFEST.as_bytes(), b"name = 'caf\xe9'"].concat());
    let warning = "'compiled/caf\u{e9}.main.dxil' was read as Windows-1252";
    assert!(folder.succeeds("hlslc build a.toml").stderr.contains(warning));
}

#[test]
fn ninja_builds_the_same_and_follows_headers() {
    let folder = project();
    folder.succeeds("hlslc build -o direct");
    folder.succeeds("hlslc build --emit-ninja");
    folder.succeeds("ninja");
    folder.succeeds("diff -r -x .hlslc-* compiled direct");
    assert!(folder.succeeds("ninja").stdout.contains("no work to do"));
    folder.succeeds("touch -d tomorrow second/tint.h");
    assert!(folder.succeeds("ninja").stdout.contains("[12/12]"));
}

#[test]
fn watching_rebuilds_after_an_edit() {
    let folder = project();
    folder.write("second/tint.h", "broken");
    let watch = format!("timeout 60 \"{}\" build --watch", env!("CARGO_BIN_EXE_hlslc"));
    let mut watcher = folder.command(&watch).stderr(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(watcher.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut summaries = lines.filter(|line| line.contains(" up to date, ")).map(|line| counts_in(&line));
    let first = summaries.next();
    folder.write("new", "#define TINT 1");
    folder.succeeds("mv new second/tint.h");
    let second = summaries.next();
    folder.succeeds(&format!("sh -c \"kill {}\"", watcher.id()));
    watcher.wait().unwrap();
    assert_eq!([first, second], [Some(vec![1, 0, 0, 12]), Some(vec![12, 0, 1, 0])]);
}
