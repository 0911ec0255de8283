//! Compares `ID3D12ShaderReflection` of two libraries, each on its own compilation of the same shaders.
//!
//!     compare_reflection libhlslc.so libdxcompiler.so < cases
//!
//! A line of `cases` is a file and its flags, with tabs between them.

#[allow(unused, reason = "the tests use more of it")]
#[path = "../tests/library/client.rs"]
mod client;

use client::Library;

fn main() {
    let libraries: Vec<&Library> = std::env::args().skip(1).map(|path| Library::open(path.as_ref())).collect();
    let [ours, theirs] = libraries[..] else { panic!("give two libraries") };
    let (mut cases, mut same_reading, mut same_answers) = (0, 0, 0);
    for line in std::io::stdin().lines().map_while(Result::ok) {
        let args: Vec<&str> = line.split('\t').collect();
        let source = std::fs::read(args[0]).expect("the shader can be read");
        let compile = |library: &Library| {
            library.compile(&source, &args, library.default_handler()).output(1).unwrap_or_default()
        };
        let reference = compile(theirs);
        let Some(expected) = theirs.describe(&reference) else { continue };
        let agrees = |what: &str, container: &[u8], ignored: &str| {
            let found = ours.describe(container).unwrap_or_else(|| "nothing".into());
            let difference = found.lines().zip(expected.lines()).find(|(a, b)| a != b && !a.starts_with(ignored));
            difference.inspect(|(a, b)| println!("{line}\n  {what}: {a}\n  expected: {b}")).is_none()
        };
        cases += 1;
        same_reading += u32::from(agrees("read from DXC's", &reference, "\n"));
        same_answers += u32::from(agrees("read from ours", &compile(ours), "counts"));
    }
    println!("of {cases} cases, {same_reading} agree on DXC's container, and {same_answers} on our own, counts aside");
}
