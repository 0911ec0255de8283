//! Files as people save them, and places that cannot be written.

use std::process::Stdio;

use hlslc::{Compiler, Options, Source};

use crate::{Folder, RED};

const MAIN: &str = "// COMMENT\n#include \"sub/tint.h\"\nfloat4 main() : SV_Target { return TINT; }\n";
const HEADER: &str = "// COMMENT\n#define TINT \\\n    float4(1, 0, 0, 1)\n";

fn with_comment(text: &str, comment: &[u8]) -> Vec<u8> {
    text.split("COMMENT").map(str::as_bytes).collect::<Vec<_>>().join(comment)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_form_of_file_gives_the_same_object() {
    let forms: [fn(&str) -> Vec<u8>; 10] = [
        |text| format!("\u{feff}{text}").into(),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        |text| utf16(text, u16::to_le_bytes),
        |text| with_comment(text, b"caf\xe9 \x93quoted\x94"),
        // In Shift-JIS, the second byte of this last character is a backslash.
        |text| with_comment(text, b"\x88\xea\x97\x97\x95\x5c"),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.trim_end().into(),
        |text| text.replace("sub/", "sub\\").into(),
    ];
    let folder = Folder::with(&[("red.hlsl", RED)]);
    let expected = folder.object("red.hlsl");
    for (index, form) in forms.iter().enumerate() {
        folder.write("мои шейдеры/a é.hlsl", form(MAIN));
        folder.write("мои шейдеры/sub/tint.h", form(HEADER));
        assert_eq!(folder.object("-WX \"мои шейдеры/a é.hlsl\""), expected, "form {index}");
    }
}

#[test]
fn a_pasted_dash_among_the_flags_is_named() {
    Folder::with(&[("a.hlsl", RED)]).fails("hlslc a.hlsl \u{2013}T ps_6_0", "typographic dash (U+2013)");
}

#[test]
fn an_include_in_another_case_is_found_with_a_warning() {
    let folder = Folder::with(&[("a.hlsl", MAIN), ("SUB/Tint.H", HEADER)]);
    assert!(folder.succeeds("hlslc -T ps_6_0 a.hlsl -Fo o").stderr.contains("differs in letter case"));
}

#[test]
fn pragma_once_knows_a_file_by_any_path() {
    let main = "#include \"sub/red.h\"\n#include \"sub/../sub/red.h\"\n#include \"link/red.h\"\n";
    let folder = Folder::with(&[("a.hlsl", main), ("sub/red.h", &format!("#pragma once\n{RED}")), ("red.hlsl", RED)]);
    folder.succeeds("ln -s sub link");
    assert_eq!(folder.object("a.hlsl"), folder.object("red.hlsl"));
}

#[test]
fn the_header_cache_notices_an_edit_that_keeps_size_and_time() {
    let folder = Folder::with(&[("a.hlsl", MAIN), ("sub/tint.h", HEADER)]);
    let (compiler, options) = (Compiler::new(), Options::parse(["-T", "ps_6_0"]).unwrap());
    let compile = || compiler.compile(Source::file(folder.path("a.hlsl")), &options).object().to_vec();
    // Only files that have settled are cached.
    std::thread::sleep(std::time::Duration::from_millis(2100));
    let (before, time) = (compile(), folder.path("sub/tint.h").metadata().unwrap().modified().unwrap());
    folder.write("sub/tint.h", HEADER.replace("1, 0", "0, 1"));
    std::fs::File::open(folder.path("sub/tint.h")).unwrap().set_modified(time).unwrap();
    assert_ne!(compile(), before);
    assert_eq!(compile(), folder.object("a.hlsl"));
}

#[test]
fn a_failure_leaves_the_old_output_and_nothing_else() {
    let folder = Folder::with(&[("a.hlsl", RED), ("bad.hlsl", "oops"), ("out/o", "old")]);
    folder.fails("hlslc -T ps_6_0 bad.hlsl -Fo out/o", "error");
    folder.fails("hlslc -T ps_6_0 gone.hlsl -Fo out/o", "cannot read 'gone.hlsl'");
    folder.fails("hlslc -T ps_6_0 a.hlsl -Fo out/o -Frs out/rs", "needs a shader with a root signature");
    folder.fails("hlslc -T ps_6_0 a.hlsl -Fo missing/o", "cannot write 'missing/o'");
    folder.fails("hlslc -T ps_6_0 a.hlsl -Fo out", "cannot write 'out'");
    // A limit on the size of files stands in for a full disk.
    let limited =
        format!("trap '' XFSZ; ulimit -f 1; exec '{}' -T ps_6_0 a.hlsl -Fo out/o", env!("CARGO_BIN_EXE_hlslc"));
    folder.fails(&format!("sh -c \"{limited}\""), "cannot write 'out/o'");
    assert_eq!((folder.text("out/o").as_str(), std::fs::read_dir(folder.path("out")).unwrap().count()), ("old", 1));
}

#[test]
fn a_closed_pipe_is_an_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::with(&[("a.hlsl", &"word ".repeat(100_000))]);
    let output = folder.command("hlslc -P a.hlsl").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write the output"));
}
