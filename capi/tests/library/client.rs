//! Calls a library's DXC interfaces by slot number, as a C++ program does, with nothing shared with the library.
#![expect(clippy::undocumented_unsafe_blocks, reason = "each block makes one call that dxcapi.h declares")]

use std::ffi::{CStr, c_char, c_void};
use std::fmt::Write;
use std::path::Path;
use std::ptr::null_mut;

pub type Guid = [u8; 16];

pub const fn guid(digits: u128) -> Guid {
    let b = digits.to_be_bytes();
    [b[3], b[2], b[1], b[0], b[5], b[4], b[7], b[6], b[8], b[9], b[10], b[11], b[12], b[13], b[14], b[15]]
}

pub const COMPILER: (Guid, Guid) =
    (guid(0x73e22d93_e6ce_47f3_b5bf_f0664f39c1b0), guid(0x228b4687_5a6a_4730_900c_9702b2203f54));
pub const UTILS: (Guid, Guid) =
    (guid(0x6245d6af_66e0_48fd_80b4_4d271796748c), guid(0x4605c4cb_2019_492a_ada4_65f20bb7d67f));
pub const RESULT: Guid = guid(0x58346cda_dde7_4497_9461_6f87af5e0659);
pub const BLOB: Guid = guid(0x8ba5fb08_5195_40e2_ac58_0d989c3a0102);
const SHADER_REFLECTION: Guid = guid(0x5a58797d_a72c_478d_8ba2_efc6b0efe88e);

/// An interface pointer, which is released only by an explicit call.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Object(pub *mut c_void);

pub const NULL: Object = Object(null_mut());

/// `call!(object, slot, (arguments) -> Result)`. Every argument is a pointer or an integer.
macro_rules! call {
    ($object:expr, $slot:expr, ($($argument:expr),*) -> $result:ty) => {{
        let object: $crate::client::Object = $object;
        // SAFETY: each use names a slot and its arguments as the interface declares them.
        let method: extern "C" fn(_ $(, call!(@type $argument))*) -> $result = unsafe { object.slot($slot) };
        method(object $(, $argument)*)
    }};
    (@type $argument:expr) => { _ };
}
pub(crate) use call;

impl Object {
    /// # Safety
    /// `F` must be the type of the method.
    pub unsafe fn slot<F: Copy>(self, index: usize) -> F {
        unsafe { self.0.cast::<*const F>().read().add(index).read() }
    }

    pub fn blob_bytes(self) -> Vec<u8> {
        let (data, size) = (call!(self, 3, () -> *const u8), call!(self, 4, () -> usize));
        if size == 0 { Vec::new() } else { unsafe { std::slice::from_raw_parts(data, size) }.to_vec() }
    }

    /// An output of an `IDxcResult`.
    pub fn output(self, kind: u32) -> Option<Vec<u8>> {
        let mut blob = NULL;
        call!(self, 7, (kind, &BLOB, &mut blob, 0usize) -> i32);
        (!blob.0.is_null()).then(|| blob.blob_bytes())
    }

    /// Calls an `IDxcCompiler3`, and gives the `IDxcResult`.
    pub fn compile(self, source: &[u8], args: &[&str], handler: Object) -> Object {
        let wide: Vec<Vec<u32>> = args.iter().map(|arg| arg.chars().map(u32::from).chain([0]).collect()).collect();
        let pointers: Vec<*const u32> = wide.iter().map(|arg| arg.as_ptr()).collect();
        let (buffer, mut result) = (Buffer(source.as_ptr(), source.len(), 0), NULL);
        assert_eq!(
            call!(self, 3, (&buffer, pointers.as_ptr(), args.len() as u32, handler, &RESULT, &mut result) -> i32),
            0
        );
        result
    }

    pub fn status(self) -> i32 {
        let mut status = 0;
        call!(self, 3, (&mut status) -> i32);
        status
    }
}

#[repr(C)]
pub struct Buffer(pub *const u8, pub usize, pub u32);

pub struct Library(libloading::Library);

impl Library {
    pub fn open(path: &Path) -> &'static Self {
        Box::leak(Box::new(Self(unsafe { libloading::Library::new(path) }.expect("the library loads"))))
    }

    pub fn create(&self, (class, id): (Guid, Guid)) -> Result<Object, i32> {
        let create = unsafe { self.0.get::<extern "C" fn(&Guid, &Guid, &mut Object) -> i32>(b"DxcCreateInstance") };
        let mut object = NULL;
        let status = create.expect("DxcCreateInstance is exported")(&class, &id, &mut object);
        if status < 0 { Err(status) } else { Ok(object) }
    }

    pub fn default_handler(&self) -> Object {
        let mut handler = NULL;
        call!(self.create(UTILS).unwrap(), 9, (&mut handler) -> i32);
        handler
    }

    /// Compiles with a new compiler object.
    pub fn compile(&self, source: &[u8], args: &[&str], handler: Object) -> Object {
        let compiler = self.create(COMPILER).unwrap();
        let result = compiler.compile(source, args, handler);
        call!(compiler, 2, () -> u32);
        result
    }

    /// All that `ID3D12ShaderReflection` says of a container. The line that starts with `counts` has the
    /// instruction counts, which differ from compiler to compiler.
    pub fn describe(&self, container: &[u8]) -> Option<String> {
        let (buffer, mut shader) = (Buffer(container.as_ptr(), container.len(), 0), NULL);
        call!(self.create(UTILS).unwrap(), 13, (&buffer, &SHADER_REFLECTION, &mut shader) -> i32);
        (!shader.0.is_null()).then(|| describe_shader(shader))
    }
}

/// Room for any of the `_DESC` structs.
#[repr(C, align(8))]
struct Desc([u32; 40]);

impl Desc {
    fn new() -> Self {
        Self([0; 40])
    }

    fn text(&self, word: usize) -> String {
        text(unsafe { self.0.as_ptr().add(word).cast::<*const c_char>().read() })
    }
}

fn text(pointer: *const c_char) -> String {
    if pointer.is_null() { "null".into() } else { unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned() }
}

fn desc(object: Object, slot: usize) -> Desc {
    let mut desc = Desc::new();
    assert_eq!(call!(object, slot, (&mut desc) -> i32), 0);
    desc
}

fn desc_at(object: Object, slot: usize, index: u32) -> Desc {
    let mut desc = Desc::new();
    assert_eq!(call!(object, slot, (index, &mut desc) -> i32), 0);
    desc
}

fn describe_shader(shader: Object) -> String {
    let words = desc(shader, 3).0;
    let (mut level, mut threads) = (0u32, [0u32; 3]);
    let [x, y, z] = &mut threads;
    let total = call!(shader, 20, (x, y, z) -> u32);
    call!(shader, 19, (&mut level) -> i32);
    let number = |slot| call!(shader, slot, () -> u32);
    let mut out = format!("shader {:x} {:?} {:?} threads {threads:?} {total}", words[0], &words[4..9], &words[28..37]);
    let _ =
        writeln!(out, " level {level:x} {:?} requires {:x}", [16, 17, 18].map(number), call!(shader, 21, () -> u64));
    let _ = writeln!(out, "counts {:?} {:?} {:?}", &words[9..28], &words[37..40], [12, 13, 14, 15].map(number));
    for index in 0..words[6] {
        let resource = desc_at(shader, 6, index);
        let _ = writeln!(out, "resource {} {:?}", resource.text(0), &resource.0[2..11]);
    }
    for (name, slot, count) in [("input", 7, words[7]), ("output", 8, words[8]), ("patch", 9, words[31])] {
        for it in (0..count).map(|index| desc_at(shader, slot, index)) {
            let _ =
                writeln!(out, "{name} {} {:?} masks {:04x} {:?}", it.text(0), &it.0[2..6], it.0[6] as u16, &it.0[7..9]);
        }
    }
    for buffer in (0..words[5]).map(|index| call!(shader, 4, (index) -> Object)) {
        let it = desc(buffer, 0);
        let _ = writeln!(out, "buffer {} {:?}", it.text(0), &it.0[2..6]);
        for variable in (0..it.0[3]).map(|index| call!(buffer, 1, (index) -> Object)) {
            let it = desc(variable, 0);
            let _ = writeln!(out, "  variable {} {:?} {:x?}", it.text(0), &it.0[2..5], &it.0[6..12]);
            describe_type(call!(variable, 1, () -> Object), "", 2, &mut out);
        }
    }
    out
}

fn describe_type(ty: Object, name: &str, depth: usize, out: &mut String) {
    let it = desc(ty, 0);
    let _ = writeln!(out, "{}{name}: {} {:?}", "  ".repeat(depth), it.text(8), &it.0[..7]);
    for index in 0..it.0[5] {
        describe_type(call!(ty, 1, (index) -> Object), &text(call!(ty, 3, (index) -> *const c_char)), depth + 1, out);
    }
}
