//! Source as an editor sees it while it is being typed.

use std::path::Path;

use hlslc::{Compiler, Options, Source, Status};

/// The places where one token may end and another start.
fn cuts(source: &str) -> impl Iterator<Item = usize> {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    let bytes = source.as_bytes();
    (1..bytes.len()).filter(move |&at| {
        source.is_char_boundary(at)
            && !bytes[at - 1].is_ascii_whitespace()
            && !(is_word(bytes[at - 1]) && is_word(bytes[at]))
    })
}

#[test]
fn each_sample_cut_at_every_token_gives_a_diagnostic_or_an_output() {
    let (compiler, mut tried) = (Compiler::new(), 0);
    // A library checks every function, and not only those that an entry point reaches.
    let options = Options::parse(["-T", "lib_6_8"]).unwrap();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("../samples").read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "hlsl") {
            continue;
        }
        let source = std::fs::read_to_string(&path).unwrap();
        let ends: Vec<usize> = cuts(&source).collect();
        for pair in ends.windows(2) {
            let (head, tail) = (&source[..pair[0]], &source[pair[1]..]);
            for text in [head.to_owned(), format!("{head}{tail}")] {
                let output = compiler.compile(Source::text("cut.hlsl", text), &options);
                let is_answered =
                    output.succeeded() || (output.status() == Status::Failed && !output.diagnostics().is_empty());
                assert!(is_answered, "{} at byte {}: {}", path.display(), pair[0], output.messages());
                tried += 1;
            }
        }
    }
    assert!(tried > 1000);
}
