//! `IDxcCompiler`, `2` and `3`, and `IDxcVersionInfo`.

use hlslc::internal::{CommandLine, disassemble};
use hlslc::{DiagnosticFormat, Host, Options, Source};

use super::arguments::{Define, define_words, leading_words, words};
use super::blob::{self, Buffer};
use super::ids;
use super::include::{DefaultHandler, Handler};
use super::result::{Kind, Outcome};
use crate::com::*;
use crate::foreign::{Array, Out, WideChar, WideText, task_memory, to_wide};

#[derive(Default)]
pub struct Compiler(hlslc::Compiler);

impl Class for Compiler {
    fn interfaces() -> &'static [Interface] {
        static INTERFACES: [Interface; 4] = [
            interface!(Compiler, [ids::COMPILER3], [compile, disassemble_buffer]),
            interface!(
                Compiler,
                [ids::COMPILER, ids::COMPILER2],
                [compile_blob, preprocess, disassemble_blob, compile_with_debug]
            ),
            interface!(Compiler, [ids::VERSION_INFO, ids::VERSION_INFO2], [version, version_flags, commit]),
            interface!(Compiler, [ids::VERSION_INFO3], [version_string]),
        ];
        &INTERFACES
    }
}

impl Compiler {
    fn run(&self, source: Vec<u8>, words: &[String], handler: Option<Borrowed>) -> Outcome {
        let mut options = Options::default();
        options.diagnostic_format = DiagnosticFormat::Clang;
        // Some callers take any message as a failure, so a warning that DXC has off is off here too.
        let line = match options.apply(["-Wno-uninitialized"]).and_then(|options| CommandLine::parse(options, words)) {
            Ok(line) => line,
            Err(error) => return Outcome::refused(error.to_string()),
        };
        let source = Source::text(line.inputs.first().map_or("hlsl.hlsl", String::as_str), source);
        // The default handler only reads the disk, which the compiler does better: it knows files by identity.
        let output = match handler.is_some_and(Borrowed::is::<DefaultHandler>) {
            true => self.0.compile(source, &line.options),
            false => self.0.compile_with(source, &line.options, Host::default().includes(&mut Handler(handler))),
        };
        Outcome::compiled(output, &line)
    }
}

extern "system" fn compile(
    this: &Face<Compiler>,
    source: Option<&Buffer>,
    arguments: Array<WideText>,
    count: u32,
    handler: Option<Borrowed>,
    id: Option<&Guid>,
    out: OutObject,
) -> HResult {
    give(out, || {
        let source = required(source)?;
        let outcome = this.run(blob::as_file(source.bytes()?, source.code_page), &words(&arguments, count)?, handler);
        create(outcome).borrow().query(required(id)?)
    })
}

extern "system" fn disassemble_buffer(
    _: &Face<Compiler>,
    object: Option<&Buffer>,
    id: Option<&Guid>,
    out: OutObject,
) -> HResult {
    give(out, || {
        let outcome = disassemble(required(object)?.bytes()?).map_or_else(Outcome::refused, Outcome::disassembled);
        create(outcome).borrow().query(required(id)?)
    })
}

extern "system" fn compile_blob(
    this: &Face<Compiler>,
    source: Option<Borrowed>,
    name: WideText,
    entry_point: WideText,
    profile: WideText,
    arguments: Array<WideText>,
    count: u32,
    defines: Array<Define>,
    define_count: u32,
    handler: Option<Borrowed>,
    out: OutObject,
) -> HResult {
    let (no_name, no_blob) = (Out::NULL, Out::NULL);
    compile_with_debug(
        this,
        source,
        name,
        entry_point,
        profile,
        arguments,
        count,
        defines,
        define_count,
        handler,
        out,
        no_name,
        no_blob,
    )
}

extern "system" fn compile_with_debug(
    this: &Face<Compiler>,
    source: Option<Borrowed>,
    name: WideText,
    entry_point: WideText,
    profile: WideText,
    arguments: Array<WideText>,
    count: u32,
    defines: Array<Define>,
    define_count: u32,
    handler: Option<Borrowed>,
    out: OutObject,
    mut debug_name: Out<*mut WideChar>,
    mut debug_blob: OutObject,
) -> HResult {
    debug_name.put(std::ptr::null_mut());
    debug_blob.put(None);
    give(out, || {
        let leading = leading_words(&name, entry_point.get(), profile.get());
        let all = [leading, words(&arguments, count)?, define_words(&defines, define_count)?].concat();
        let outcome = this.run(blob::file_of(required(source)?), &all, handler);
        if let Some(name) = outcome.name(Kind::Debug).filter(|_| !debug_name.is_null()) {
            debug_name.put(task_memory(&to_wide(name)));
        }
        debug_blob.put(outcome.blob(Kind::Debug).cloned());
        Ok(create(outcome))
    })
}

extern "system" fn preprocess(
    this: &Face<Compiler>,
    source: Option<Borrowed>,
    name: WideText,
    arguments: Array<WideText>,
    count: u32,
    defines: Array<Define>,
    define_count: u32,
    handler: Option<Borrowed>,
    out: OutObject,
) -> HResult {
    give(out, || {
        let leading = leading_words(&name, None, None);
        let all =
            [leading, words(&arguments, count)?, define_words(&defines, define_count)?, vec!["-P".to_owned()]].concat();
        Ok(create(this.run(blob::file_of(required(source)?), &all, handler)))
    })
}

extern "system" fn disassemble_blob(_: &Face<Compiler>, object: Option<Borrowed>, out: OutObject) -> HResult {
    give(out, || disassemble(blob::bytes_of(required(object)?)).map(blob::utf8).map_err(|_| HResult::CONTAINER_INVALID))
}

/// The version of DXC whose behaviour this has, since callers choose features by it.
extern "system" fn version(_: &Face<Compiler>, mut major: Out<u32>, minor: Out<u32>) -> HResult {
    major.put(1);
    answer(minor, || Ok(8))
}

extern "system" fn version_flags(_: &Face<Compiler>, flags: Out<u32>) -> HResult {
    answer(flags, || Ok(0))
}

extern "system" fn commit(this: &Face<Compiler>, mut count: Out<u32>, hash: Out<*mut u8>) -> HResult {
    count.put(0);
    version_string(this, hash)
}

extern "system" fn version_string(_: &Face<Compiler>, out: Out<*mut u8>) -> HResult {
    answer(out, || Ok(task_memory(format!("hlslc-{}\0", hlslc::VERSION).as_bytes())))
}
