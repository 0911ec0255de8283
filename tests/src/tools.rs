//! The outside tools that judge hlslc's output. `tests/run` installs them.

use std::env::var_os;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;
use std::sync::LazyLock;

use hassle_rs::{Dxc, DxcBlob, Dxil};
use hlslc_test::Compiler;
use tempfile::NamedTempFile;

/// Microsoft's `libdxcompiler.so`.
pub fn reference_library() -> PathBuf {
    let default = || Path::new(&var_os("HOME").unwrap_or_default()).join(".cache/hlslc-dev");
    let library = var_os("HLSLC_CACHE").map_or_else(default, PathBuf::from).join("libdxcompiler.so");
    assert!(library.is_file(), "{} is missing: tests/run installs it", library.display());
    library
}

/// It stays loaded, since loading it takes longer than a test.
static REFERENCE: LazyLock<(Dxc, Dxil)> = LazyLock::new(|| {
    let path = || Some(reference_library());
    (Dxc::new(path()).expect("DXC loads"), Dxil::new(path()).expect("DXC's validator loads"))
});

pub fn reference_compiler() -> Rc<Compiler> {
    LazyLock::force(&REFERENCE);
    Rc::new(Compiler::open(&reference_library()).expect("DXC loads"))
}

/// Splits flags at spaces.
pub fn words(flags: &str) -> Vec<String> {
    flags.split_whitespace().map(str::to_owned).collect()
}

/// A file that lasts as long as this value.
pub struct SourceFile(NamedTempFile);

impl SourceFile {
    pub fn new(contents: impl AsRef<[u8]>) -> SourceFile {
        let mut file = NamedTempFile::with_suffix(".hlsl").expect("a temporary file can be made");
        file.write_all(contents.as_ref()).expect("a temporary file can be written");
        SourceFile(file)
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }
}

/// Gives DXIL to Microsoft's validator, and SPIR-V to `spirv-val`. Other objects have no validator.
pub fn validate(object: &[u8]) -> Result<(), String> {
    if object.starts_with(b"DXBC") {
        let (dxc, dxil) = &*REFERENCE;
        let blob = dxc.create_library().and_then(|library| library.create_blob_with_encoding(object));
        let validator = dxil.create_validator().expect("DXC has a validator");
        validator.validate(blob.expect("DXC makes a blob").into()).map(drop).map_err(|(result, _)| {
            let messages = DxcBlob::from(result.get_error_buffer().expect("the validator says why"));
            format!("the DXIL is not valid: {}", String::from_utf8_lossy(messages.as_slice()))
        })
    } else if object.starts_with(&0x0723_0203_u32.to_le_bytes()) {
        let (file, flags) = (SourceFile::new(object), ["--target-env", "vulkan1.3", "--scalar-block-layout"]);
        let output = Command::new("spirv-val").args(flags).arg(file.path()).output();
        let output = output.expect("spirv-val is missing: tests/run installs it");
        let messages = String::from_utf8_lossy(&output.stderr);
        output.status.success().then_some(()).ok_or_else(|| format!("the SPIR-V is not valid: {messages}"))
    } else {
        Ok(())
    }
}
