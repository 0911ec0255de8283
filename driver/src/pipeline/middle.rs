//! From tokens to optimized IR.

use hlslc_frontend::{Diagnostic, Loc, Preprocessed};
use hlslc_ir as ir;
use hlslc_lower::Export;
use hlslc_opt as opt;
use hlslc_sema::Stage;

use super::{Pipeline, Stop};
use crate::{Optimization, Profile, ProfileKind, Target};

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

/// Reads lists such as `a;b,c=d`, which exports `a` as itself and `d` as both `b` and `c`.
fn exports(lists: &[String]) -> Vec<Export> {
    let items = lists.iter().flat_map(|list| list.split(';')).filter(|item| !item.is_empty());
    let mut exports = Vec::new();
    for item in items {
        let (names, function) = item.split_once('=').unwrap_or((item, item.split(',').next().unwrap_or(item)));
        exports.extend(names.split(',').map(|name| Export { exported_as: name.into(), function: function.into() }));
    }
    exports
}

impl Pipeline<'_, '_> {
    pub(super) fn lower(&mut self, unit: &mut Preprocessed, profile: Profile) -> Result<ir::Module, Stop> {
        let has_one_root = profile.kind() != ProfileKind::Library && !self.options.check_unused;
        let entry_point = has_one_root.then(|| self.options.entry_name());
        let parsed = hlslc_frontend::parse(unit, self.options.language_version as u16, entry_point);
        self.finish("parse")?;
        if parsed.stopped {
            self.stop_on_errors(unit)?;
        }
        let options = self.checker_options(profile);
        let program = hlslc_sema::check(&parsed.ast, unit, &options);
        self.finish("check")?;
        self.stop_on_errors(unit)?;
        let exports = exports(&self.options.library.exports);
        let options = self.lowering_options(profile, &exports);
        let module = hlslc_lower::lower(&program, &unit.symbols, &options, &mut unit.diagnostics);
        self.stop_on_errors(unit).map(|()| module)
    }

    fn lowering_options<'e>(&self, profile: Profile, exports: &'e [Export]) -> hlslc_lower::Options<'e> {
        let options = self.options;
        hlslc_lower::Options {
            target: match options.effective_target() {
                Target::Dxil => hlslc_lower::Target::Dxil,
                Target::Spirv => hlslc_lower::Target::Spirv,
                Target::Amdgpu(_) => hlslc_lower::Target::Amdgpu,
            },
            stage: stage(profile.kind()),
            model: ir::ShaderModel { minor: profile.minor() },
            native_16bit: options.enable_16bit_types,
            backward_compatible: options.backward_compatible,
            keeps_unused_resources: options.spirv.preserve_bindings,
            raw_matrices_by_rows: options.spirv.legacy_buffer_matrix_order,
            multiplies_powers: options.language_version as u16 == 2016,
            ieee_strict: options.strict_ieee,
            result_limit: Some(hlslc_backend_amdgpu::result_limit(options.max_vgprs)),
            external_linkage: options.exports_by_default(),
            export_shaders_only: options.library.shaders_only,
            exports,
        }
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
            exports_by_default: options.exports_by_default() || !options.library.exports.is_empty(),
            checks_unused: options.check_unused,
        }
    }

    /// Returns the module as it was after the pass that `--ir-after` counts to.
    pub(super) fn optimize(
        &mut self,
        unit: &mut Preprocessed,
        module: &mut ir::Module,
    ) -> Result<Option<ir::Module>, Stop> {
        let options = self.options;
        let (mut earlier, mut passes) = (None, 0..);
        let mut after_pass = |pass, module: &ir::Module| {
            if passes.next() == options.ir_passes {
                earlier = Some(module.clone());
            }
            self.after_pass(pass, module)
        };
        after_pass("lower", module)?;
        let registers = match (options.effective_target(), options.auto_binding_space) {
            (Target::Spirv, _) => opt::Registers::Ignore,
            (Target::Dxil, None) if module.is_library => opt::Registers::Check,
            (_, space) => opt::Registers::Assign { space: space.unwrap_or(0) },
        };
        let is_dxil = options.effective_target() == Target::Dxil;
        let settings = opt::Options {
            minimal: options.optimization == Optimization::Off,
            ieee_strict: options.strict_ieee,
            registers,
            target: opt::Target {
                unrolls: options.effective_target() == Target::Spirv,
                dynamic_offsets: is_dxil && module.model.minor >= 7,
                rotate_loops: is_dxil,
                hoist_from_loops: is_dxil,
                slow_local_arrays: matches!(options.effective_target(), Target::Amdgpu(_)),
            },
        };
        let mut warnings = Vec::new();
        opt::optimize(module, &settings, &mut warnings, after_pass)?;
        unit.diagnostics.extend(warnings.into_iter().map(|opt::Warning { name, problem }| Diagnostic {
            notes: problem.note.into_iter().collect(),
            ..Diagnostic::warning(name, Loc(problem.loc), problem.message)
        }));
        // Vulkan has extensions where Direct3D has shader models.
        let model = if options.effective_target() == Target::Spirv { ir::ShaderModel::LATEST } else { module.model };
        unit.diagnostics.extend(ir::check_availability(module, model).into_iter().map(super::diagnostic_of));
        self.stop_on_errors(unit).map(|()| earlier)
    }

    fn after_pass(&mut self, pass: &'static str, module: &ir::Module) -> Result<(), Stop> {
        if let Some(observer) = &mut self.observer {
            observer(pass, module);
        }
        if self.options.verify_ir {
            ir::verify(module).map_err(|error| error.with_note(format!("internal error, after '{pass}'")))?;
        }
        self.finish(pass)
    }
}
