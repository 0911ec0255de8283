//! DXC's interfaces, called as real programs call them.

use std::cell::RefCell;

use hassle_rs::{Dxc, DxcBlob, DxcIncludeHandler};

use crate::client::*;
use crate::{our_library, reference_library};

const OBJECT: u32 = 1;
const ERRORS: u32 = 2;
const HASH: u32 = 4;
const REFLECTION: u32 = 8;
const NO_INTERFACE: i32 = 0x8000_4002_u32 as i32;
const RED: &[u8] = b"float4 main() : SV_Target { return float4(1, 0, 0, 1); }";

fn ours() -> &'static Library {
    Library::open(&our_library())
}

struct Sizes;

impl DxcIncludeHandler for Sizes {
    fn load_source(&mut self, path: String) -> Option<String> {
        (path == "./sizes.h").then(|| "#define WIDTH 4".into())
    }
}

#[test]
fn hassle_compiles_preprocesses_disassembles_and_reflects() {
    let dxc = Dxc::new(Some(our_library())).unwrap();
    let (compiler, library) = (dxc.create_compiler().unwrap(), dxc.create_library().unwrap());
    let source = "#include \"sizes.h\"\nRWBuffer<uint> o; [numthreads(WIDTH, HEIGHT, 1)] void run() { o[0] = 1; }";
    let source = library.create_blob_with_encoding_from_str(source).unwrap();
    let defines = [("HEIGHT", Some("2"))];
    let text = |blob: DxcBlob| library.get_blob_as_string(&blob).unwrap();

    let compiled = compiler.compile(&source, "a.hlsl", "run", "cs_6_0", &[], Some(&mut Sizes), &defines).ok().unwrap();
    let reflection = dxc.create_reflector().unwrap().reflect(compiled.get_result().unwrap()).unwrap();
    assert_eq!(reflection.thread_group_size(), [4, 2, 1]);
    assert!(text(compiler.disassemble(&compiled.get_result().unwrap()).unwrap().into()).contains("define void @run()"));

    let preprocessed = compiler.preprocess(&source, "a.hlsl", &[], Some(&mut Sizes), &defines).ok().unwrap();
    assert!(text(preprocessed.get_result().unwrap()).contains("[numthreads(4, 2, 1)]"));

    let (failed, _) = compiler.compile(&source, "a.hlsl", "run", "cs_6_0", &[], None, &defines).err().unwrap();
    assert!(
        text(failed.get_error_buffer().unwrap().into()).starts_with("a.hlsl:1:10: error: 'sizes.h' file not found")
    );

    let debug = compiler.compile_with_debug(&source, "a.hlsl", "run", "cs_6_0", &["-Zi"], Some(&mut Sizes), &defines);
    let (_, name, blob) = debug.ok().unwrap();
    assert!(name.ends_with(".pdb") && !blob.as_slice::<u8>().is_empty());
}

#[test]
fn without_errors_the_errors_blob_exists_and_is_empty() {
    let source = b"float4 main() : SV_Target { float4 unset; return unset; }";
    let result = ours().compile(source, &["-T", "ps_6_0", "-HV", "2018", "-Ges"], NULL);
    let (utf8, mut errors) = (guid(0x3da636c9_ba71_4024_a301_30cbf125305b), NULL);
    assert_eq!(call!(result, 7, (ERRORS, &utf8, &mut errors, 0usize) -> i32), 0);
    assert_eq!((result.status(), call!(errors, 7, () -> usize)), (0, 0));
    assert!(!call!(errors, 6, () -> *const u8).is_null());
}

#[test]
fn an_unknown_flag_gives_a_result_that_names_it() {
    let result = ours().compile(RED, &["-T", "ps_6_0", "-Zpx"], NULL);
    assert!(result.status() < 0);
    assert!(String::from_utf8(result.output(ERRORS).unwrap()).unwrap().contains("unknown flag '-Zpx'"));
}

/// A handler on the stack, whose reference counts are always zero.
#[repr(C)]
struct StackHandler {
    table: *const [*const (); 4],
    inner: Object,
    requests: RefCell<usize>,
}

extern "C" fn zero(_: &StackHandler) -> u32 {
    0
}

extern "C" fn load_source(this: &StackHandler, path: *const u32, out: &mut Object) -> i32 {
    *this.requests.borrow_mut() += 1;
    call!(this.inner, 3, (path, out) -> i32)
}

#[test]
fn a_handler_on_the_stack_is_asked_once_for_a_file_and_the_hash_is_given() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("red.h"), [b"#pragma once\n", RED].concat()).unwrap();
    let table = [std::ptr::null(), zero as *const (), zero as *const (), load_source as *const ()];
    let mut handler = StackHandler { table: &table, inner: ours().default_handler(), requests: RefCell::new(0) };
    let name = folder.path().join("a.hlsl");
    let source = b"#include \"red.h\"\n#include \"./other/../red.h\"\n";
    let result = ours().compile(source, &["-T", "ps_6_0", name.to_str().unwrap()], Object((&raw mut handler).cast()));
    assert_eq!((result.status(), *handler.requests.borrow()), (0, 1));
    let (hash, object) = (result.output(HASH).unwrap(), result.output(OBJECT).unwrap());
    assert!(hash.len() == 20 && object.windows(20).any(|window| window == hash));
}

#[test]
fn there_is_no_validator() {
    let validator = (guid(0x8ca3e215_f728_4cf3_8cdd_88af917587a1), guid(0xa6e82bd2_1fd7_4826_9811_2857e797f49a));
    assert_eq!(ours().create(validator).err(), Some(NO_INTERFACE));
    assert_eq!(ours().create((COMPILER.0, UTILS.1)).err(), Some(NO_INTERFACE));
}

#[test]
fn reflection_answers_as_dxc_does() {
    let (ours, theirs, source) = (ours(), Library::open(&reference_library()), include_bytes!("reflected.hlsl"));
    let without_counts =
        |text: &str| text.lines().filter(|line| !line.starts_with("counts")).collect::<Vec<_>>().join("\n");
    for (profile, entry) in
        [("ps_6_6", "Pixel"), ("gs_6_0", "Geometry"), ("hs_6_0", "Hull"), ("ds_6_0", "Domain"), ("ms_6_5", "Mesh")]
    {
        let args = ["-T", profile, "-E", entry];
        let reference = theirs.compile(source, &args, NULL).output(OBJECT).unwrap();
        let expected = theirs.describe(&reference).unwrap();
        assert_eq!(ours.describe(&reference).unwrap(), expected);
        let result = ours.compile(source, &args, NULL);
        for kind in [OBJECT, REFLECTION] {
            assert_eq!(
                without_counts(&ours.describe(&result.output(kind).unwrap()).unwrap()),
                without_counts(&expected)
            );
        }
    }
}

#[test]
fn a_damaged_container_is_refused_or_reflected() {
    let object = ours().compile(RED, &["-T", "ps_6_0"], NULL).output(OBJECT).unwrap();
    assert_eq!(ours().describe(&object[..object.len() / 2]), None);
    let library = ours();
    let flipped = |at: usize| {
        object.iter().enumerate().map(|(index, &byte)| if index == at { !byte } else { byte }).collect::<Vec<_>>()
    };
    let refused = (0..object.len()).step_by(7).filter(|&at| library.describe(&flipped(at)).is_none()).count();
    assert!(refused > 0);
}
