use crate::{Folder, RED};

const TRUNCATES: &str = "float4 main(float4 v : V) : SV_Target {\n    float2 a = v;\n    return a.xyxy;\n}\n";

#[test]
fn flags_are_spelled_in_every_way_that_dxc_takes() {
    let shader = "#include <b.h>\nfloat4 go() : SV_Target { return A + B; }";
    let folder =
        Folder::with(&[("a.hlsl", shader), ("my dir/b.h", "#define B 2"), ("more", "\u{feff}-D A=3\r\n-I \"my dir\"")]);
    let expected = folder.object("a.hlsl -E go -D A=3 -I \"my dir\"");
    assert_eq!(folder.object("/Ego /DA=3 \"/Imy dir\" /nologo a.hlsl"), expected);
    assert_eq!(folder.object(&format!("-Ego @more {}", folder.path("a.hlsl").display())), expected);
    assert_ne!(folder.object("a.hlsl -E go -DA -I \"my dir\""), expected);
}

#[test]
fn wrong_flags_are_named() {
    let folder = Folder::with(&[("a.hlsl", RED), ("loop", "@loop")]);
    for (flags, message) in [
        ("-T ps_6_0 -enable-16bit-type", "did you mean '-enable-16bit-types'?"),
        ("-T ps_6_0 -fvk-invert-z", "did you mean '-fvk-invert-y'?"),
        ("-T ps_6_9", "use ps_6_0 to ps_6_8"),
        ("-T ps_6_0 -HV 2019", "'2019' is not one of 2016"),
        ("-T ps_6_0 -enable-16bit-types", "needs shader model 6.2"),
        ("-T ps_6_0 -link", "does not support"),
        ("-T ps_6_0 b.hlsl", "only one input file"),
        ("-T", "'-T' needs a value"),
        ("", "no profile"),
        ("@loop", "nest too deeply"),
    ] {
        folder.fails(&format!("hlslc a.hlsl {flags}"), message);
    }
}

#[test]
fn warnings_follow_flags_and_pragmas() {
    let silenced = format!(
        "#pragma dxc diagnostic push\n#pragma dxc diagnostic ignored \"-Wconversion\"\n{TRUNCATES}#pragma dxc diagnostic pop\n"
    );
    let folder = Folder::with(&[
        ("a.hlsl", TRUNCATES),
        ("b.hlsl", &silenced),
        ("c.hlsl", &(silenced.clone() + &TRUNCATES.replace("main", "other"))),
    ]);
    let messages = |words: &str| folder.succeeds(&format!("hlslc -T ps_6_0 -Fo o {words}")).stderr;
    assert!(messages("a.hlsl").contains("[-Wconversion]"));
    for words in ["a.hlsl -WX -Wno-conversion", "a.hlsl -no-warnings", "b.hlsl -WX"] {
        assert_eq!(messages(words), "");
    }
    assert!(messages("a.hlsl -WX -Wno-error=conversion").starts_with("warning"));
    for words in ["a.hlsl -WX", "a.hlsl -Werror=conversion", "c.hlsl -WX"] {
        folder.fails(&format!("hlslc -T ps_6_0 {words}"), "error: implicit truncation");
    }
}

#[test]
fn diagnostics_have_traces_in_every_form() {
    let folder = Folder::with(&[
        ("a.hlsl", &format!("#include \"b.h\"\n{RED}")),
        ("b.h", "#define BAD nothing\nstatic int x = BAD;"),
    ]);
    let form = |name: &str| folder.run(&format!("hlslc -T ps_6_0 a.hlsl -fdiagnostics-format={name}")).stderr;
    assert!(
        ["b.h:2:16", "expanded from macro 'BAD'", "included from a.hlsl:1"]
            .iter()
            .all(|part| form("rich").contains(part))
    );
    assert!(form("clang").starts_with("In file included from a.hlsl:1:\nb.h:2:16: error: "));
    assert!(form("line").starts_with("b.h:2:16: error: ") && form("msvc").starts_with("b.h(2,16): error: "));
    let json: serde_json::Value = serde_json::from_str(&form("json")).unwrap();
    assert_eq!(json["location"], serde_json::json!({ "file": "b.h", "line": 2, "column": 16 }));
    assert_eq!(json["notes"][0]["location"]["column"], 13);
}

#[test]
fn side_outputs_are_written() {
    let folder = Folder::with(&[("a.hlsl", &format!("[RootSignature(\"CBV(b0)\")] {RED}")), ("pdb/keep", "")]);
    let object =
        folder.object("a.hlsl -Zi -Fd pdb/ -Fc a.txt -Fh a.h -Vn red -Fre a.re -Frs a.rs -Fsh a.hash -Fe a.log");
    assert_eq!(folder.succeeds("hlslc -dumpbin object").stdout, folder.text("a.txt"));
    folder.succeeds("hlslc -dumpbin object -Qstrip_rootsignature -Fo stripped -Frs again.rs");
    assert_eq!(folder.read("again.rs"), folder.read("a.rs"));
    assert_eq!(folder.read("stripped"), folder.object("a.hlsl -Zi -Fd pdb/ -Qstrip_rootsignature"));
    assert!(folder.read("a.re").starts_with(b"STAT") && folder.read("a.rs").starts_with(b"DXBC"));
    assert_eq!((folder.read("a.hash").len(), folder.text("a.log").as_str()), (20, ""));
    assert_eq!(std::fs::read_dir(folder.path("pdb")).unwrap().count(), 2);
    folder.write(
        "use.c",
        "#include <stdio.h>\n#include \"a.h\"\nint main(void) { fwrite(red, 1, sizeof red, fopen(\"copy\", \"wb\")); }",
    );
    folder.succeeds("cc use.c -o use");
    folder.succeeds("sh -c ./use");
    assert_eq!(folder.read("copy"), object);
    folder.fails("hlslc -T ps_6_0 a.hlsl -Fh a.h -Vn x;y", "not a name that C allows");
}

#[test]
fn preprocessed_text_compiles_to_the_same_object() {
    let shader = "#include \"b.h\"\nfloat4 main(float4 v : V) : SV_Target { return mul(v, m) -NEGATED(v); }";
    let folder = Folder::with(&[
        ("a.hlsl", shader),
        ("b.h", "#pragma pack_matrix(row_major)\nfloat4x4 m;\n#define NEGATED(x) -x"),
    ]);
    folder.succeeds("hlslc -P -Fi new.hlsl a.hlsl");
    folder.succeeds("hlslc -P old.hlsl a.hlsl");
    assert_eq!(folder.text("new.hlsl"), folder.text("old.hlsl"));
    assert_eq!(folder.object("new.hlsl"), folder.object("a.hlsl"));
}

#[test]
fn legacy_macro_expansion_expands_before_pasting() {
    let folder = Folder::with(&[("a.hlsl", "#define SLOT 3\n#define T(n) t##n #n\nT(SLOT)")]);
    assert!(folder.succeeds("hlslc -P a.hlsl").stdout.ends_with("tSLOT \"SLOT\"\n"));
    assert!(folder.succeeds("hlslc -P a.hlsl -flegacy-macro-expansion").stdout.ends_with("t3 \"SLOT\"\n"));
}

#[test]
fn depfiles_escape_names() {
    let folder = Folder::with(&[("a.hlsl", &format!("#include \"b $#.h\"\n{RED}")), ("b $#.h", "")]);
    let rule = "object: \\\n  a.hlsl \\\n  b\\ $$\\#.h\n";
    folder.object("a.hlsl -MD");
    assert_eq!(folder.text("object.d"), rule);
    assert_eq!(folder.succeeds("hlslc -M a.hlsl -Fo object").stdout, rule);
}

#[test]
fn the_least_and_greatest_line_numbers_are_reported_in_every_format() {
    let folder = Folder::with(&[]);
    for number in [0, u32::MAX] {
        folder.write("a.hlsl", format!("#line {number}\nfloat a; float a; oops\noops"));
        for format in ["rich", "clang", "line", "msvc", "json"] {
            folder.fails(&format!("hlslc -T ps_6_0 a.hlsl -fdiagnostics-format={format}"), "oops");
        }
        folder.fails("hlslc -T ps_6_0 a.hlsl", &format!("a.hlsl:{number}:"));
    }
}
