//! The harness itself: what must fail does fail.

use std::time::Duration;

use hlslc_test::compare::{Comparison, Verdict};
use hlslc_test::{Outcome, Platform, Runner, TestFile};
use hlslc_test_model::Settings;
use hlslc_tests::{ExecutorKind, SourceFile, executors, platform, reference_compiler, words};

const SQUARES: &str = "#--- source.hlsl
RWStructuredBuffer<uint> Out : register(u0);
[numthreads(4, 1, 1)]
void main(uint at : SV_GroupIndex) { Out[at] = at * at; }
#--- pipeline.yaml
Shaders: [{ Stage: Compute, Entry: main }]
Buffers:
  - { Name: Out, Format: UInt32, Stride: 4, FillSize: 16 }
  - { Name: Squares, Format: UInt32, Data: [0, 1, 4, 9] }
Results: [{ Result: Values, Rule: BufferExact, Actual: Out, Expected: Squares }]
DescriptorSets:
  - Resources:
    - { Name: Out, Kind: RWStructuredBuffer, DirectXBinding: { Register: 0 }, VulkanBinding: { Binding: 0 } }
#--- end
# RUN: %dxc_target -T cs_6_0 -Fo %t.o %t/source.hlsl
# RUN: %offloader %t/pipeline.yaml %t.o | FileCheck %s
# CHECK: Data: [ 0, 1, 4, 9 ]
";

fn run_on(platform: Platform, text: &str) -> Outcome {
    Runner { platform, bless: false }.run(&TestFile { path: "test.test".into(), text: text.into() })
}

fn run(text: &str) -> Outcome {
    run_on(platform(ExecutorKind::Dxil, None), text)
}

#[track_caller]
fn assert_fails(outcome: Outcome, text: &str) {
    assert!(matches!(&outcome, Outcome::Failed(why) if why.contains(text)), "{outcome:?}");
}

#[test]
fn a_changed_expected_value_fails_on_every_executor() {
    for kind in executors() {
        assert_eq!(run_on(platform(kind, None), SQUARES), Outcome::Passed, "{kind:?}");
        assert_fails(
            run_on(platform(kind, None), &SQUARES.replace("[0, 1, 4, 9]", "[0, 1, 5, 9]")),
            "Out[2] is 4, expected 5",
        );
    }
}

#[test]
fn a_changed_check_line_fails() {
    assert_fails(run(&SQUARES.replace("4, 9 ]", "4, 8 ]")), "line 17: expected `Data: [ 0, 1, 4, 8 ]`");
}

#[test]
fn mistakes_are_reported_at_their_line_of_the_test() {
    assert_fails(run(&SQUARES.replace("at * at", "at * ut")), "source.hlsl:4:");
    assert_fails(run(&SQUARES.replace("FillSize", "Filsize")), "line 8");
}

#[test]
fn a_test_cannot_run_commands_or_write_elsewhere() {
    assert_fails(run(&format!("{SQUARES}# RUN: echo hello")), "not a command that hlslc-test knows");
    assert_fails(run(&SQUARES.replace("-T", "-Fc %t/listing -T")), "cannot write files");
    let outside =
        SQUARES.replace("BufferExact, Actual: Out, Expected: Squares", "GoldenImage, Actual: Out, Expected: ../a.png");
    assert_fails(run(&outside), "under the test's folder");
    assert_fails(run(&SQUARES.replace("--- end", "--- folder/end")), "cannot have a folder");
}

#[test]
fn a_skip_gives_its_reason() {
    assert_eq!(run(&format!("{SQUARES}# REQUIRES: Half, Metal")), Outcome::Skipped("requires Metal".into()));
    assert_eq!(run(&format!("{SQUARES}# UNSUPPORTED: dxil")), Outcome::Skipped("unsupported on dxil".into()));
    let wrong = SQUARES.replace("at * at", "at");
    assert_eq!(run(&format!("{wrong}# XFAIL: *")), Outcome::Skipped("expected to fail on *".into()));
    assert_fails(run(&format!("{wrong}# XFAIL: DXC")), "Out[2]");
}

#[test]
fn a_shader_that_never_ends_is_stopped() {
    let settings = Settings { timeout: Duration::from_millis(50), ..Settings::default() };
    for kind in executors().filter(|&kind| kind != ExecutorKind::Wgpu) {
        let platform = Platform::new(kind, platform(kind, None).compiler, &settings).unwrap();
        assert_fails(
            run_on(platform, &SQUARES.replace("Out[at] = at * at", "while (Out[at] < 2) Out[at] ^= 1")),
            "did not end",
        );
    }
}

#[test]
fn test_files_are_read_as_windows_saves_them() {
    let text = format!("\u{feff}{}", SQUARES.replace('\n', "\r\n"));
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), &utf16, SQUARES.trim_end().as_bytes()] {
        assert_eq!(run(&TestFile::read(SourceFile::new(bytes).path()).unwrap().text), Outcome::Passed);
    }
}

#[test]
fn pasted_characters_are_named_and_hide_no_check() {
    assert_fails(run(&SQUARES.replace("Stride: 4", "Stride:\u{a0}4")), "non-breaking space (U+00A0)");
    assert_fails(run(&SQUARES.replace("UInt32,", "\u{201c}UInt32\u{201d},")), "curly quote (U+201C)");
    assert_fails(run(&SQUARES.replace("-T cs", "\u{2013}T cs")), "typographic dash (U+2013)");
    assert_fails(run(&SQUARES.replace("4, 9 ]", "4, 8 ]").replace("# ", "#\u{a0}")), "line 17: expected");
}

#[test]
fn a_golden_image_is_blessed_and_then_compared() {
    let folder = tempfile::tempdir().unwrap();
    let run = |data: &str, bless| {
        let image = format!("Name: Squares, Format: Float32, Data: [{data}], OutputProps: {{ Width: 2 }}");
        let text = SQUARES.replace("Name: Squares, Format: UInt32, Data: [0, 1, 4, 9]", &image);
        let text = text
            .replace("BufferExact, Actual: Out, Expected: Squares", "GoldenImage, Actual: Squares, Expected: a.png");
        Runner { platform: platform(ExecutorKind::Dxil, None), bless }
            .run(&TestFile { path: folder.path().join("a.test"), text })
    };
    assert_fails(run("0, 1", false), "--bless");
    assert_eq!([run("0, 1", true), run("0, 1", false)], [Outcome::Passed, Outcome::Passed]);
    assert_fails(run("0, 0.5", false), "(1, 0) is [128, 0, 0, 255], expected [255, 0, 0, 255]");
    assert!(["a.actual.png", "a.difference.png"].iter().all(|name| folder.path().join(name).is_file()));
}

/// Compares hlslc with DXC on a body in which `OURS` is 1 for hlslc and 0 for DXC.
fn compare(body: &str) -> Verdict {
    let source = format!(
        "StructuredBuffer<float> In; RWStructuredBuffer<float> Out; AppendStructuredBuffer<uint> List;
        [numthreads(8, 1, 1)] void main(uint at : SV_DispatchThreadID) {{ {body} }}"
    );
    let side = |flags| Platform { flags: words(flags), ..platform(ExecutorKind::Dxil, None) };
    let reference = Platform { compiler: reference_compiler(), ..side("-DOURS=0") };
    Comparison { subject: side("-DOURS=1"), reference, seeds: 2 }
        .compare(SourceFile::new(source).path(), &words("-T cs_6_0"))
}

#[test]
fn compare_finds_a_small_difference_and_forgives_rounding() {
    assert!(matches!(compare("Out[at] = OURS ? In[at] / 3 * 7 : In[at] * 7 / 3;"), Verdict::Agree(_)));
    assert!(matches!(compare("List.Append(at);"), Verdict::Agree(_)));
    let verdict = compare("Out[at] = In[at] * 3 + (at == 5) * OURS * 0.001;");
    assert!(matches!(&verdict, Verdict::Disagree(why) if why.contains("[5] is")), "{verdict:?}");
    assert!(matches!(compare("if (OURS) Out[at] = 2;"), Verdict::Disagree(_)));
}

#[test]
fn compare_never_takes_silence_or_a_race_for_agreement() {
    assert_eq!(compare("if (at > 1000) Out[at] = 1;"), Verdict::Inconclusive("it writes nothing".into()));
    let verdict = compare("Out[0] = at;");
    assert!(matches!(&verdict, Verdict::Inconclusive(why) if why.contains("race")), "{verdict:?}");
}

#[test]
fn compare_matches_outputs_by_semantic() {
    let source = "void main(float a : A, out float4 targets[2] : SV_Target) { targets[0] = a; targets[1] = a + 1; }";
    hlslc_tests::agrees_with_dxc(source, "-T ps_6_0");
}
