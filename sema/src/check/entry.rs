//! Finding the entry points, and checking their attributes.

use hlslc_frontend::{Diagnostic, Loc, Symbol, ast};

use super::Checker;
use super::decls::STAGES;
use super::names::{Entity, ScopeId, Wanted, nearest};
use crate::*;

fn stage_name(stage: Stage) -> &'static str {
    STAGES.iter().find(|entry| entry.1 == stage).map_or("", |entry| entry.0)
}

impl Function {
    /// The stage of its `[shader]` attribute.
    pub fn stage(&self) -> Option<Stage> {
        self.decorations().attributes.iter().find_map(|attribute| match attribute.kind {
            AttributeKind::Shader(stage) => Some(stage),
            _ => None,
        })
    }

    pub fn is_whole_wave(&self) -> bool {
        self.decorations().attributes.iter().any(|attribute| attribute.kind == AttributeKind::WholeWave)
    }
}

/// The attributes that an entry point of this stage cannot do without, each with its name.
fn required_attributes(stage: Stage) -> &'static [(&'static str, AttributeKind)] {
    const THREADS: (&str, AttributeKind) = ("numthreads", AttributeKind::NumThreads([0; 3]));
    const DOMAIN: (&str, AttributeKind) = ("domain", AttributeKind::Domain(Domain::Quad));
    const TOPOLOGY: (&str, AttributeKind) = ("outputtopology", AttributeKind::OutputTopology(OutputTopology::Line));
    match stage {
        Stage::Compute | Stage::Amplification => &[THREADS],
        Stage::Mesh => &[THREADS, TOPOLOGY],
        Stage::Geometry => &[("maxvertexcount", AttributeKind::MaxVertexCount(0))],
        Stage::Domain => &[DOMAIN],
        Stage::Hull => &[
            ("patchconstantfunc", AttributeKind::PatchConstantFunc(FunctionId(0))),
            ("outputcontrolpoints", AttributeKind::OutputControlPoints(0)),
            TOPOLOGY,
        ],
        _ => &[],
    }
}

impl Checker<'_> {
    /// The functions that code is generated for, with their stages.
    pub(super) fn entry_points(&self) -> Vec<(FunctionId, Stage)> {
        if let Some((_, stage)) = self.options.entry {
            return self.program.entry.map(|id| (id, stage)).into_iter().collect();
        }
        let ids = (0..self.program.functions.len() as u32).map(FunctionId);
        ids.filter_map(|id| Some((id, self.program[id].stage()?))).collect()
    }

    pub(super) fn check_entry_points(&mut self) {
        if let Some((name, _)) = self.options.entry {
            self.program.entry = self.find_entry(name);
        }
        for (id, stage) in self.entry_points() {
            if stage == Stage::Hull {
                self.attach_patch_constant_function(id);
            }
            self.check_entry_attributes(id, stage);
            if stage == Stage::Node {
                self.check_node(id);
            }
            self.queue_body(id);
        }
        for id in (0..self.functions.len() as u32).map(FunctionId) {
            if self.is_export(id) {
                self.queue_body(id);
            }
            if self.program[id].stage().is_some_and(|stage| stage != Stage::Node) || self.program.entry == Some(id) {
                self.reject_node_attributes(id);
            }
        }
    }

    /// The defined functions called `a::b::name`, newest first.
    fn defined_functions(&self, path: &str) -> Vec<FunctionId> {
        let mut found = smallvec::smallvec![Entity::Namespace(ScopeId::GLOBAL)];
        for name in path.split("::") {
            found = match (found.first(), self.symbols.find(name)) {
                (Some(&Entity::Namespace(scope)), Some(name)) => self.lookup_in(scope, name, Wanted::Anything),
                _ => return Vec::new(),
            };
        }
        let functions =
            found.into_iter().filter_map(|entity| if let Entity::Function(id) = entity { Some(id) } else { None });
        functions.filter(|id| self.functions[id.index()].is_defined()).collect()
    }

    fn find_entry(&mut self, name: &str) -> Option<FunctionId> {
        let mut found = self.defined_functions(name);
        if found.is_empty() {
            // The name may also be that of a function in any one namespace.
            let is_named = |id: &FunctionId| {
                let info = &self.functions[id.index()];
                self.text(self.program[*id].name) == name && info.is_defined() && info.receiver.is_none()
            };
            found = (0..self.functions.len() as u32).map(FunctionId).filter(is_named).collect();
        }
        match found[..] {
            [] if self.errors > 0 => {}
            [] => {
                let names = self.program.functions.iter().map(|function| self.text(function.name));
                let hint = nearest(name, names).map_or(String::new(), |nearest| format!("; did you mean '{nearest}'?"));
                let diagnostic = Diagnostic::error(Loc::NONE, format!("missing entry point definition '{name}'{hint}"));
                self.report(diagnostic.with_note("name the entry point with -E"));
            }
            [only] => return Some(only),
            [one, other, ..] => {
                let diagnostic =
                    Diagnostic::error(self.program[one].loc, format!("the entry point '{name}' is overloaded"));
                self.report(diagnostic.with_label(self.program[other].loc, "another definition"));
            }
        }
        None
    }

    fn patch_constant_attribute(&mut self, id: FunctionId) -> Option<(Symbol, Loc)> {
        let sources = self.functions[id.index()].sources();
        let is_wanted =
            |attribute: &&ast::Attribute| self.text(attribute.name.symbol).eq_ignore_ascii_case("patchconstantfunc");
        let attribute = sources.flat_map(|source| &self.ast[self.ast[source.syntax].attributes]).find(is_wanted)?;
        Some((self.string_argument(*self.ast[attribute.args].first()?)?, attribute.name.loc))
    }

    fn attach_patch_constant_function(&mut self, id: FunctionId) {
        let Some((name, loc)) = self.patch_constant_attribute(id) else { return };
        let beside_entry = format!("{}::{}", self.text(self.program[id].scope), self.text(name));
        let mut found = self.defined_functions(&beside_entry);
        found.extend(self.defined_functions(self.text(name)));
        // Of several overloads, the newest that looks like a patch constant function.
        let function = found.iter().find(|&&function| self.has_patch_constant_signature(function)).or(found.first());
        let Some(&function) = function else {
            return self.error(loc, format!("the patch constant function '{}' is not defined", self.text(name)));
        };
        self.queue_body(function);
        let attribute = Attribute { loc, kind: AttributeKind::PatchConstantFunc(function) };
        self.program[id].decorations.get_or_insert_default().attributes.push(attribute);
    }

    fn has_patch_constant_signature(&self, id: FunctionId) -> bool {
        let function = &self.program[id];
        let mut outputs = function
            .params
            .iter()
            .map(|&param| &self.program[param])
            .filter(|param| param.storage == Storage::Parameter(Direction::Out));
        self.has_tess_factor(function.result, function.decorations())
            || outputs.any(|param| self.has_tess_factor(param.ty, param.decorations()))
    }

    fn has_tess_factor(&self, ty: TypeId, decorations: &Decorations) -> bool {
        let fields = self.types().as_struct(ty).map_or(&[][..], |definition| &definition.fields);
        decorations.semantic.is_some_and(|semantic| self.text(semantic.text).eq_ignore_ascii_case("SV_TessFactor"))
            || fields.iter().any(|field| self.has_tess_factor(field.ty, field.decorations()))
    }

    fn check_entry_attributes(&mut self, id: FunctionId, stage: Stage) {
        let attributes = self.program[id].decorations().attributes.clone();
        for &(name, required) in required_attributes(stage) {
            if !attributes.iter().any(|attribute| attribute.kind.is_same_attribute(required)) {
                self.error(
                    self.program[id].loc,
                    format!("a {} entry point needs the attribute '{name}'", stage_name(stage)),
                );
            }
        }
        for attribute in attributes {
            if matches!(attribute.kind, AttributeKind::NumThreads(size) if size.contains(&0)) {
                let diagnostic =
                    Diagnostic::error(self.program[id].loc, "the thread group of this entry point is empty");
                self.report(diagnostic.with_label(attribute.loc, "each size must be 1 or more"));
            }
            if let Err(problem) = self.check_entry_attribute(attribute.kind, stage) {
                self.error(attribute.loc, problem);
            }
        }
    }

    fn check_entry_attribute(&self, kind: AttributeKind, stage: Stage) -> Result<(), String> {
        use AttributeKind::*;
        let require = |holds: bool, problem: &str| if holds { Ok(()) } else { Err(problem.to_owned()) };
        let minor = self.options.shader_model_minor;
        match kind {
            Shader(written) if written != stage => Err(format!(
                "this is a {} shader, but the profile asks for a {} shader",
                stage_name(written),
                stage_name(stage)
            )),
            NumThreads(size) if matches!(stage, Stage::Compute | Stage::Node | Stage::Mesh | Stage::Amplification) => {
                let most = if matches!(stage, Stage::Compute | Stage::Node) { 1024 } else { 128 };
                let total = size.iter().fold(1u32, |total, &size| total.saturating_mul(size));
                require(
                    total <= most || self.options.spirv,
                    &format!("a thread group can have at most {most} threads"),
                )?;
                require(
                    size[2] <= 64 || most == 128 || self.options.spirv,
                    "a thread group can be at most 64 threads deep",
                )
            }
            WaveSize { max, .. } if !self.options.spirv => {
                require(
                    matches!(stage, Stage::Compute | Stage::Node),
                    "'WaveSize' is only for compute and node shaders",
                )?;
                require(minor >= 6, "'WaveSize' needs shader model 6.6")?;
                require(minor >= 8 || max.is_none(), "a range of wave sizes needs shader model 6.8")
            }
            MaxVertexCount(count) if stage == Stage::Geometry => {
                require(count <= 1024, "a geometry shader can emit at most 1024 vertices")
            }
            Instance(count) if stage == Stage::Geometry && !self.options.spirv => {
                require((1..=32).contains(&count), "a geometry shader has 1 to 32 instances")
            }
            OutputControlPoints(count) if stage == Stage::Hull => {
                require(count <= 32, "a patch has at most 32 control points")
            }
            MaxTessFactor(factor) if stage == Stage::Hull => {
                require((1.0..=64.0).contains(&factor), "the largest tessellation factor must be from 1 to 64")
            }
            RootSignature(_) => require(
                matches!(
                    stage,
                    Stage::Vertex
                        | Stage::Pixel
                        | Stage::Geometry
                        | Stage::Hull
                        | Stage::Domain
                        | Stage::Compute
                        | Stage::Mesh
                        | Stage::Amplification
                ),
                "a ray-tracing or node shader cannot have a 'RootSignature' attribute",
            ),
            WholeWave => Err("an entry point cannot be a whole-wave function".into()),
            _ => Ok(()),
        }
    }
}
