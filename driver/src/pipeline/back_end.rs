//! From optimized IR to bytes.

use hlslc_backend_dxil::container::{self, PartKind};
use hlslc_frontend::Preprocessed;
use hlslc_ir as ir;

use crate::reflect::Placement;
use crate::{Options, Target};

/// What a compilation makes.
#[derive(Default)]
pub struct Product {
    pub object: Vec<u8>,
    /// Present where the object cannot be disassembled later.
    pub assembly: Option<String>,
    /// Containers that DXIL has beside the object.
    pub reflection_blob: Option<Vec<u8>>,
    pub root_signature: Option<Vec<u8>>,
    /// The name of the debug information, and its bytes.
    pub debug: Option<(String, Vec<u8>)>,
    pub(crate) placement: Placement,
    /// What `--stats` prints, where the back end knows more than the IR says.
    pub(crate) statistics: Option<serde_json::Value>,
    /// The IR that the object was made from.
    pub module: Option<ir::Module>,
}

impl Product {
    /// DXIL's `DxcShaderHash`: a word of flags and a digest.
    pub fn shader_hash(&self) -> Option<&[u8]> {
        container::find_part(&self.object, PartKind::SHADER_HASH)
    }

    pub(super) fn of(object: Vec<u8>) -> Self {
        Self { object, ..Self::default() }
    }
}

pub(super) fn generate(module: ir::Module, unit: &Preprocessed, options: &Options) -> Result<Product, ir::Error> {
    match options.effective_target() {
        Target::Dxil => super::dxil::generate(module, unit, options),
        Target::Spirv => super::spirv::generate(module, unit, options),
        Target::Amdgpu(gpu) => super::amdgpu::generate(module, gpu, options),
    }
}

/// A compiled shader as text.
pub fn disassemble(object: &[u8]) -> Result<String, String> {
    hlslc_backend_spirv::disassemble(object).unwrap_or_else(|| hlslc_backend_dxil::disassemble(object))
}
