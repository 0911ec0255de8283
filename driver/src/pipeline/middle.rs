//! From tokens to optimized IR.

use hlslc_frontend::Preprocessed;
use hlslc_ir as ir;
use hlslc_sema::Stage;

use super::{Pipeline, Stop};
use crate::{Profile, ProfileKind, Target};

fn stage(kind: ProfileKind) -> Option<Stage> {
    Some(match kind {
        ProfileKind::Vertex => Stage::Vertex,
        ProfileKind::Pixel => Stage::Pixel,
        ProfileKind::Geometry => Stage::Geometry,
        ProfileKind::Hull => Stage::Hull,
        ProfileKind::Domain => Stage::Domain,
        ProfileKind::Compute => Stage::Compute,
        ProfileKind::Mesh => Stage::Mesh,
        ProfileKind::Amplification => Stage::Amplification,
        ProfileKind::Library | ProfileKind::RootSignature => return None,
    })
}

impl Pipeline<'_, '_> {
    pub(super) fn lower(&mut self, unit: &mut Preprocessed, profile: Profile) -> Result<ir::Module, Stop> {
        let parsed = hlslc_frontend::parse(unit, self.options.language_version as u16);
        self.finish("parse")?;
        if parsed.stopped {
            self.stop_on_errors(unit)?;
        }
        let options = self.checker_options(profile);
        let _program = hlslc_sema::check(&parsed.ast, &mut unit.symbols, &options, &mut unit.diagnostics);
        self.finish("check")?;
        self.stop_on_errors(unit)?;
        Err(ir::Error::new(0, "lowering is not supported").into())
    }

    fn checker_options(&self, profile: Profile) -> hlslc_sema::Options<'_> {
        let options = self.options;
        hlslc_sema::Options {
            entry: stage(profile.kind()).map(|stage| (options.entry_name(), stage)),
            shader_model_minor: profile.minor(),
            language_version: options.language_version as u16,
            enable_16bit_types: options.enable_16bit_types,
            row_major: options.row_major,
            spirv: options.effective_target() == Target::Spirv,
            backward_compatible: options.backward_compatible,
            exports_by_default: options.library.external_by_default.unwrap_or(profile.minor() < 3),
        }
    }

    pub(super) fn optimize(&mut self, module: &mut ir::Module) -> Result<(), Stop> {
        self.after_pass("lower", module)
    }

    fn after_pass(&mut self, pass: &'static str, module: &ir::Module) -> Result<(), Stop> {
        if let Some(observer) = &mut self.observer {
            observer(pass, module);
        }
        self.finish(pass)
    }
}
