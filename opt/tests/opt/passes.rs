//! What the passes make of small programs. Each file in `passes/` holds a module, a line of dashes, and its last
//! function once optimized. `HLSLC_BLESS=1` rewrites that second part.

use std::path::Path;

use hlslc_ir::{Error, Module, text, verify};
use hlslc_opt::{Options, Registers, Target, Warning, optimize};

const SEPARATOR: &str = "--------\n";

fn optimized(source: &str, options: &Options) -> Result<(Module, Vec<Warning>), Error> {
    let (mut module, mut warnings) = (text::parse(source).unwrap(), Vec::new());
    optimize(&mut module, options, &mut warnings, |_, module| verify(module))?;
    Ok((module, warnings))
}

#[test]
fn files_become_what_they_say() {
    let target = Target { rotate_loops: true, hoist_from_loops: true, ..Target::default() };
    let options = Options { target, ..Options::default() };
    for entry in std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/opt/passes")).unwrap() {
        let path = entry.unwrap().path();
        let contents = std::fs::read_to_string(&path).unwrap();
        let (source, expected) = contents.split_once(SEPARATOR).unwrap();
        let printed = text::print(&optimized(source, &options).unwrap().0);
        let actual = &printed[printed.rfind("\nfunction").unwrap() + 1..];
        if std::env::var_os("HLSLC_BLESS").is_some() {
            std::fs::write(&path, [source, SEPARATOR, actual].concat()).unwrap();
        } else {
            assert!(actual == expected, "{} became\n{actual}", path.display());
        }
    }
}

/// A module that uses each of these textures but those called `unused`.
fn textures(declarations: &[(&str, &str)]) -> String {
    let (mut resources, mut uses) = (String::new(), String::new());
    for (id, (name, fields)) in declarations.iter().enumerate() {
        resources += &format!("resource {{name=\"{name}\" class=Srv kind=Texture2D {fields}}}\n");
        if *name != "unused" {
            uses += &format!("%h = Handle {id} 0\nHandleBarrier %h\n");
        }
    }
    format!("ir 1 {{}}\n{resources}function {{linkage=Export}} {{\n{uses}Return\n}}")
}

fn assign(declarations: &[(&str, &str)]) -> Result<Vec<Option<u32>>, Error> {
    let options = Options { registers: Registers::Assign { space: 0 }, ..Options::default() };
    Ok(optimized(&textures(declarations), &options)?.0.resources.iter().map(|resource| resource.register).collect())
}

#[test]
fn used_resources_take_the_first_gap_that_fits() {
    let declarations = [
        ("wide", "count=Array(2)"),
        ("unused", "register=0"),
        ("fixed", "register=1"),
        ("endless", "count=Unbounded"),
        ("small", ""),
        ("elsewhere", "space=1"),
        ("unused", ""),
    ];
    assert_eq!(assign(&declarations).unwrap(), [Some(2), Some(0), Some(1), Some(4), Some(0), Some(0), None]);
}

#[test]
fn used_resources_may_not_share_registers() {
    let error = assign(&[("a", "count=Array(3) register=1"), ("b", "register=3")]).unwrap_err();
    assert_eq!(error.message, "'b' (t3) overlaps 'a' (t1 to t3) in space 0");
    let error = assign(&[("a", "count=Unbounded"), ("b", "")]).unwrap_err();
    assert_eq!(error.message, "no register is left for 'b' in space 0");
}

#[test]
fn a_handle_names_one_resource() {
    let source = textures(&[("a", ""), ("b", "")]).replace("Export} {", "Export} (%c:Bool) {\n%id = Select.I32 %c 0 1");
    let error = optimized(&source.replace("Handle 1", "Handle %id"), &Options::default()).unwrap_err();
    assert!(error.message.contains("same global resource"), "{error}");
}

fn counted_loop(bound: &str, body: &str) -> String {
    let test = format!("%c = ULt.I32 %i {bound}\nIf @t %c {{\nExit @t\n}} {{\nExit @l\n}}");
    format!("Loop @l 0 hint=Unroll(_) (%i) {{\n{test}\n{body}\n%next = IAdd.I32 %i 1\nRepeat @l %next\n}}")
}

#[test]
fn unrolling_reports_what_it_cannot_do() {
    let module = |body: String| format!("ir 1 {{}}\nfunction {{linkage=Export}} (%n) {{\n{body}\nReturn\n}}");
    let (_, warnings) = optimized(&module(counted_loop("%n", "Barrier")), &Options::default()).unwrap();
    assert_eq!(warnings.iter().map(|warning| warning.name).collect::<Vec<_>>(), ["unroll"]);
}

#[test]
fn poison_is_reported_unless_it_is_guarded() {
    let count = |body: &str| {
        let header = "ir 1 {}\nfunction {linkage=Export whole_wave=true results=[I32]} (%active:Bool %x:I32) {";
        optimized(&format!("{header}\n{body}\nReturn %r\n}}"), &Options::default()).unwrap().1.len()
    };
    let branch = "%r:I32 = If @0 %c {\n%sum = WaveReduce.I32[Sum] %x\nExit @0 %sum\n} {\nExit @0 0\n}";
    assert_eq!(count("%y = IAdd.I32 %x 1\n%r = WaveReduce.I32[Sum] %y"), 1);
    assert_eq!(count("%y = Select.I32 %active 0 %x\n%r = WaveReduce.I32[Sum] %y"), 1);
    assert_eq!(count("%y = Select.I32 %active %x 0\n%r = WaveReduce.I32[Sum] %y"), 0);
    assert_eq!(count(&format!("%c = ULt.I32 %x 4\n{branch}")), 2);
    assert_eq!(count(&format!("%small = ULt.I32 %x 4\n%c = And.Bool %active %small\n{branch}")), 0);
    assert_eq!(count("%r = IAdd.I32 %x 1"), 0);
}

#[test]
fn the_verifier_names_what_is_broken() {
    let cases = [
        ("%a = IAdd.I32 1 1.0\nReturn", "operands of the wrong"),
        ("Block @0 {\n%a = IAdd.I32 %x 1\nExit @0\n}\n%b = IAdd.I32 %a 1\nReturn", "not visible"),
        ("%a:I32 = Block @0 {\nExit @0\n}\nReturn", "its target's results"),
        ("Loop @0 {\nContinue @0\n} {\nExit @0\n}\nReturn", "leaves a continuing region"),
        ("Return\nReturn", "misplaced"),
        ("Return %x", "prototype"),
        ("%a = ZExt.I16 %x\nReturn", "cannot convert"),
        ("%a = Load.I32[0] 0 0\nReturn", "names no variable"),
    ];
    for (body, problem) in cases {
        let error = text::parse(&format!("ir 1 {{}}\nfunction {{}} (%x) {{\n{body}\n}}")).unwrap_err();
        assert!(error.message.contains(problem), "{body}: {error}");
    }
}
