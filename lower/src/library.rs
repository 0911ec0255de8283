//! Libraries: which functions they export, and their subobjects.

use hlslc_frontend::Loc;
use hlslc_ir::{self as ir, SubobjectKind as Kind};
use hlslc_sema::{AttributeKind, Decorated, FunctionId, Modifiers, SubobjectKind};

use crate::Lowerer;

impl<'a> Lowerer<'a> {
    pub fn library(&mut self) {
        let program = self.program;
        let exports = self.exports();
        let roots: Vec<FunctionId> = exports.iter().map(|&(id, _)| id).collect();
        self.survey(&roots);
        self.declare_resources();
        self.functions.entries = roots.into_iter().filter(|&id| program[id].stage().is_some()).collect();
        for &(id, name) in exports.iter().filter(|&&(id, _)| program[id].stage().is_none()) {
            self.export_function(id, name);
        }
        for (id, name) in exports {
            program[id].stage().into_iter().for_each(|stage| self.entry_point(id, stage, name));
        }
        self.b.module.subobjects = program.subobjects.iter().map(|subobject| self.subobject(subobject)).collect();
    }

    /// Each exported function, with the name that it gets.
    fn exports(&mut self) -> Vec<(FunctionId, &'a str)> {
        let (program, options, symbols) = (self.program, self.options, self.symbols);
        let is_patch_function = |id| {
            let mut attributes = program.functions.iter().flat_map(|function| &function.decorations().attributes);
            attributes.any(|attribute| attribute.kind == AttributeKind::PatchConstantFunc(id))
        };
        let is_candidate = |&id: &FunctionId| {
            let function = &program[id];
            let modifiers = function.decorations().modifiers;
            let is_local = modifiers.intersects(Modifiers::STATIC | Modifiers::INLINE) || function.is_template_instance;
            let is_method = function.params.first().is_some_and(|&p| program[p].storage == hlslc_sema::Storage::This);
            let by_default = options.external_linkage || !options.exports.is_empty();
            let is_external = modifiers.contains(Modifiers::EXPORT)
                || (by_default && !is_local && !is_method && !is_patch_function(id));
            function.body.is_some() && (function.stage().is_some() || (is_external && !options.export_shaders_only))
        };
        let ids = (0..program.functions.len() as u32).map(FunctionId).filter(is_candidate);
        let candidates: Vec<(FunctionId, &str)> = ids.map(|id| (id, symbols.text(program[id].name))).collect();
        if options.exports.is_empty() {
            return candidates;
        }
        let mut chosen = Vec::new();
        for export in options.exports {
            let before = chosen.len();
            let named = candidates.iter().filter(|&&(_, name)| name == export.function);
            chosen.extend(named.map(|&(id, _)| (id, export.exported_as.as_str())));
            if chosen.len() == before {
                self.error(
                    Loc::NONE,
                    format!("-exports names '{}', which the library does not define", export.function),
                );
            }
        }
        chosen
    }

    fn subobject(&self, subobject: &hlslc_sema::Subobject) -> ir::Subobject {
        let kind = match subobject.kind {
            SubobjectKind::StateObjectConfig { flags } => Kind::StateObjectConfig { flags },
            SubobjectKind::RootSignature { local: true, text } => Kind::LocalRootSignature(self.text(text)),
            SubobjectKind::RootSignature { local: false, text } => Kind::GlobalRootSignature(self.text(text)),
            SubobjectKind::ExportsAssociation { subobject, exports } => {
                let names = self.symbols.text(exports).split(';').filter(|name| !name.is_empty());
                Kind::Association { subobject: self.text(subobject), exports: names.map(str::to_owned).collect() }
            }
            SubobjectKind::ShaderConfig { max_payload_bytes, max_attribute_bytes } => {
                Kind::ShaderConfig { max_payload_bytes, max_attribute_bytes }
            }
            SubobjectKind::PipelineConfig { max_recursion, flags } => {
                Kind::PipelineConfig { max_recursion_depth: max_recursion, flags }
            }
            SubobjectKind::HitGroup { procedural, any_hit, closest_hit, intersection } => Kind::HitGroup {
                any_hit: self.text(any_hit),
                closest_hit: self.text(closest_hit),
                intersection: procedural.then(|| self.text(intersection)),
            },
        };
        ir::Subobject { name: self.text(subobject.name), kind, loc: subobject.loc.0 }
    }
}
