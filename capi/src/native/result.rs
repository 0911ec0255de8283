//! The result of a compilation. What the functions return lives as long as the result does.

use std::ffi::{CString, c_char, c_void};
use std::ptr::null;
use std::sync::OnceLock;

use hlslc::reflect::{Binding, Reflection, Resource};
use hlslc::{Diagnostic, Location, Output, Severity};

use crate::foreign::or_default;
use crate::native_pointers::OutSize;

/// What a compilation made. Everything that is read from it lives until it is destroyed.
pub struct hlslc_result {
    output: Output,
    messages: OnceLock<CString>,
    diagnostics: OnceLock<Listed<hlslc_diagnostic>>,
    included_files: OnceLock<Vec<CString>>,
    reflection: OnceLock<Option<(CString, Listed<hlslc_resource>)>>,
}

#[repr(C)]
pub enum hlslc_severity {
    HLSLC_ERROR = 0,
    HLSLC_WARNING = 1,
    /// Says more about the error or warning before it.
    HLSLC_NOTE = 2,
}

/// Later versions may add fields at the end.
#[repr(C)]
pub struct hlslc_diagnostic {
    pub severity: hlslc_severity,
    pub message: *const c_char,
    /// What follows -W in the flag for this warning, or null.
    pub flag: *const c_char,
    /// Null if there is no place; then `line` and `column` are zero.
    pub file: *const c_char,
    pub line: u32,
    pub column: u32,
}

/// A resource that the shader uses. Later versions may add fields at the end.
#[repr(C)]
pub struct hlslc_resource {
    pub name: *const c_char,
    /// Such as "cbuffer", "structured_buffer", "texture_2d" or "sampler".
    pub kind: *const c_char,
    /// 'b', 't', 'u' or 's'.
    pub register_class: c_char,
    /// The register, or Vulkan's binding; `UINT32_MAX` if it has none, as with push constants.
    pub binding: u32,
    /// The register space, or Vulkan's set.
    pub space: u32,
    /// The length of an array, one for anything else, and zero if unbounded.
    pub count: u32,
    /// The bytes of a constant buffer or of a structured buffer's element; else zero.
    pub size: u32,
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

#[derive(Default)]
struct Strings(Vec<CString>);

impl Strings {
    fn keep(&mut self, text: &str) -> *const c_char {
        self.0.push(c_string(text));
        self.0[self.0.len() - 1].as_ptr()
    }
}

/// Structs for C, and the strings that they point to.
struct Listed<T> {
    items: Vec<T>,
    _strings: Strings,
}

fn list_diagnostics(diagnostics: &[Diagnostic]) -> Listed<hlslc_diagnostic> {
    use hlslc_severity::*;
    let (mut items, mut strings) = (Vec::new(), Strings::default());
    let mut add = |severity, message: &str, flag: Option<&str>, at: Option<&Location>| {
        items.push(hlslc_diagnostic {
            severity,
            message: strings.keep(message),
            flag: flag.map_or(null(), |flag| strings.keep(flag)),
            file: at.map_or(null(), |at| strings.keep(at.file())),
            line: at.map_or(0, Location::line),
            column: at.map_or(0, Location::column),
        });
    };
    for diagnostic in diagnostics {
        let severity = if diagnostic.severity == Severity::Error { HLSLC_ERROR } else { HLSLC_WARNING };
        add(severity, &diagnostic.message, diagnostic.flag, diagnostic.location.as_ref());
        diagnostic.notes.iter().for_each(|note| add(HLSLC_NOTE, &note.message, None, note.location.as_ref()));
        diagnostic.included_from.iter().for_each(|at| add(HLSLC_NOTE, "included from here", None, Some(at)));
    }
    Listed { items, _strings: strings }
}

fn list_resources(reflection: &Reflection) -> Listed<hlslc_resource> {
    let mut strings = Strings::default();
    let describe = |resource: &Resource| {
        let (binding, space) = match resource.binding {
            Binding::Register { register, space } => (register, space),
            Binding::Descriptor { set, binding, .. } => (Some(binding), set),
            _ => (None, 0),
        };
        hlslc_resource {
            name: strings.keep(&resource.name),
            kind: strings.keep(resource.kind),
            register_class: resource.class as c_char,
            binding: binding.unwrap_or(u32::MAX),
            space,
            count: resource.count.unwrap_or(0),
            size: resource.size.unwrap_or(0),
        }
    };
    Listed { items: reflection.resources.iter().map(describe).collect(), _strings: strings }
}

impl hlslc_result {
    pub(super) fn new(output: Output) -> Self {
        let (messages, diagnostics, included_files, reflection) = Default::default();
        Self { output, messages, diagnostics, included_files, reflection }
    }

    fn reflection(&self) -> Option<&(CString, Listed<hlslc_resource>)> {
        let make = || {
            self.output.reflection().map(|reflection| (c_string(&reflection.to_json()), list_resources(&reflection)))
        };
        self.reflection.get_or_init(make).as_ref()
    }

    fn diagnostics(&self) -> &[hlslc_diagnostic] {
        &self.diagnostics.get_or_init(|| list_diagnostics(self.output.diagnostics())).items
    }
}

/// Accepts null.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_result_destroy(result: Option<Box<hlslc_result>>) {
    drop(result);
}

/// The compiled shader; null if compiling failed. `size` receives its length in bytes.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_result_object(result: Option<&hlslc_result>, mut size: OutSize) -> *const c_void {
    let object = result.filter(|result| result.output.succeeded()).map(|result| result.output.object());
    size.put(object.map_or(0, <[u8]>::len));
    object.map_or(null(), |object| object.as_ptr().cast())
}

/// All errors and warnings as text, in the form that -fdiagnostics-format chooses. Never null.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_result_messages(result: Option<&hlslc_result>) -> *const c_char {
    let messages =
        or_default(|| result.map(|result| result.messages.get_or_init(|| c_string(&result.output.messages()))));
    messages.map_or(c"".as_ptr(), |messages| messages.as_ptr())
}

/// An error, warning or note; null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_result_diagnostic(result: Option<&hlslc_result>, index: usize) -> Option<&hlslc_diagnostic> {
    or_default(|| result?.diagnostics().get(index))
}

/// The path of an included file; null past the last. A failed compilation has them too.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_result_included_file(result: Option<&hlslc_result>, index: usize) -> *const c_char {
    let files = result
        .map(|result| result.included_files.get_or_init(|| result.output.included_files().map(c_string).collect()));
    files.and_then(|files| files.get(index)).map_or(null(), |file| file.as_ptr())
}

/// A resource that the shader uses; null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_result_resource(result: Option<&hlslc_result>, index: usize) -> Option<&hlslc_resource> {
    or_default(|| result?.reflection()?.1.items.get(index))
}

/// All of reflection, as --reflect writes it; null if no shader was compiled.
#[unsafe(no_mangle)]
pub extern "C" fn hlslc_result_reflection_json(result: Option<&hlslc_result>) -> *const c_char {
    or_default(|| result?.reflection()).map_or(null(), |(json, _)| json.as_ptr())
}
