//! Modifiers, semantics, registers and payload qualifiers, and where each may stand.

use hlslc_frontend::Loc;
use hlslc_frontend::ast::{self, AnnotationKind};

use crate::check::Checker;
use crate::*;

/// The kind of thing that is being declared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Site {
    Global,
    Local,
    Parameter,
    Field,
    Function,
    Buffer,
    Struct,
    Alias,
}

const INTERPOLATION: Modifiers = Modifiers::LINEAR
    .union(Modifiers::CENTROID)
    .union(Modifiers::NO_INTERPOLATION)
    .union(Modifiers::NO_PERSPECTIVE)
    .union(Modifiers::SAMPLE)
    .union(Modifiers::CENTER);
const PARAMETER_ONLY: Modifiers = Modifiers::IN
    .union(Modifiers::OUT)
    .union(Modifiers::PRIMITIVE)
    .union(Modifiers::INDICES)
    .union(Modifiers::VERTICES)
    .union(Modifiers::PRIMITIVES)
    .union(Modifiers::PAYLOAD);
/// What the type or the storage does not already say.
const KEPT: Modifiers = INTERPOLATION
    .union(PARAMETER_ONLY.difference(Modifiers::IN.union(Modifiers::OUT)))
    .union(Modifiers::PRECISE)
    .union(Modifiers::UNIFORM)
    .union(Modifiers::EXPORT);

impl Site {
    pub fn describe(self) -> &'static str {
        match self {
            Site::Global => "a global variable",
            Site::Local => "a local variable",
            Site::Parameter => "a parameter",
            Site::Field => "a field",
            Site::Function => "a function",
            Site::Buffer => "a constant buffer",
            Site::Struct => "a struct",
            Site::Alias => "a type name",
        }
    }

    fn forbidden_modifiers(self) -> Modifiers {
        let global_only = Modifiers::EXTERN | Modifiers::GROUPSHARED | Modifiers::SHARED;
        let function_only = Modifiers::INLINE | Modifiers::EXPORT;
        match self {
            Site::Global => PARAMETER_ONLY | Modifiers::EXPORT,
            Site::Local => PARAMETER_ONLY | INTERPOLATION | global_only | function_only | Modifiers::UNIFORM,
            Site::Parameter => global_only | function_only | Modifiers::STATIC,
            Site::Field => PARAMETER_ONLY | global_only | function_only | Modifiers::UNIFORM,
            Site::Function => PARAMETER_ONLY | Modifiers::GROUPSHARED | Modifiers::SHARED,
            Site::Buffer | Site::Struct | Site::Alias => {
                PARAMETER_ONLY | global_only | function_only | Modifiers::STATIC | Modifiers::UNIFORM
            }
        }
    }
}

impl Checker<'_> {
    #[inline]
    pub(super) fn check_modifiers(&mut self, modifiers: Modifiers, site: Site, loc: Loc) {
        const CONFLICTS: [(Modifiers, Modifiers); 5] = [
            (Modifiers::STATIC, Modifiers::UNIFORM.union(Modifiers::EXTERN).union(Modifiers::EXPORT)),
            (Modifiers::GROUPSHARED, Modifiers::UNIFORM),
            (Modifiers::NO_INTERPOLATION, INTERPOLATION.difference(Modifiers::NO_INTERPOLATION)),
            (Modifiers::OUT, Modifiers::UNIFORM),
            (Modifiers::OUT, Modifiers::CONST),
        ];
        if modifiers.difference(Modifiers::CONST | Modifiers::IN).is_empty()
            && (site == Site::Parameter || !modifiers.contains(Modifiers::IN))
        {
            return;
        }
        let keyword = |modifiers: Modifiers| match modifiers.iter_names().next() {
            Some((name, _)) => name.to_lowercase().replace('_', ""),
            None => "point, line or triangle".into(),
        };
        let forbidden = modifiers & site.forbidden_modifiers();
        if !forbidden.is_empty() {
            self.error(loc, format!("'{}' cannot be used on {}", keyword(forbidden), site.describe()));
        } else if let Some(&(one, other)) =
            CONFLICTS.iter().find(|&&(one, other)| modifiers.contains(one) && modifiers.intersects(other))
        {
            self.error(loc, format!("'{}' and '{}' cannot be used together", keyword(one), keyword(modifiers & other)));
        }
    }

    #[inline]
    pub(super) fn decorate(
        &mut self,
        modifiers: Modifiers,
        attributes: ast::List<ast::Attribute>,
        annotations: ast::List<ast::Annotation>,
        site: Site,
    ) -> Option<Box<Decorations>> {
        let kept = if site == Site::Function { KEPT | Modifiers::STATIC } else { KEPT };
        if !modifiers.intersects(kept) && attributes.is_empty() && annotations.is_empty() {
            return None;
        }
        let attributes = self.check_attributes(attributes, site);
        let mut decorations = Box::new(Decorations { modifiers, attributes, ..Decorations::default() });
        for &annotation in &self.ast[annotations] {
            self.annotate(&mut decorations, annotation, site);
        }
        Some(decorations)
    }

    fn annotate(&mut self, decorations: &mut Decorations, ast::Annotation { loc, kind }: ast::Annotation, site: Site) {
        let misplaced = |what: &str| format!("{what} cannot be used on {}", site.describe());
        match (kind, site) {
            (AnnotationKind::Semantic(_), Site::Local) => self.error(loc, misplaced("a semantic")),
            (AnnotationKind::Semantic(text), _) => decorations.semantic = Some(Semantic { text, loc }),
            (AnnotationKind::Register(register), Site::Global | Site::Buffer) => {
                self.add_register(decorations, register, loc)
            }
            (AnnotationKind::Register(_), Site::Local | Site::Parameter) => {
                self.warn("ignored-attributes", loc, format!("'register' has no effect on {}", site.describe()));
            }
            (AnnotationKind::Register(_), _) => self.error(loc, misplaced("'register'")),
            (AnnotationKind::PackOffset { register, component }, Site::Global) if self.context.buffer.is_some() => {
                let offset = register.saturating_mul(16).saturating_add(u32::from(component) * 4);
                if decorations.pack_offset.is_some_and(|(earlier, _)| earlier != offset) {
                    self.warn("packoffset-override", loc, "this 'packoffset' overrides an earlier one");
                }
                decorations.pack_offset = Some((offset, loc));
            }
            (AnnotationKind::PackOffset { .. }, _) => {
                self.error(loc, "'packoffset' is only for the members of a constant buffer")
            }
            (AnnotationKind::PayloadAccess { write, stages }, Site::Field) => {
                let stages = self.payload_stages(stages);
                let access = &mut decorations.payload_access;
                *(if write { &mut access.write } else { &mut access.read }) |= stages;
            }
            (AnnotationKind::PayloadAccess { .. }, _) => self.error(loc, misplaced("a payload qualifier")),
        }
    }

    fn payload_stages(&mut self, names: ast::List<ast::Ident>) -> PayloadStages {
        let mut stages = PayloadStages::empty();
        for name in &self.ast[names] {
            match self.text(name.symbol) {
                "caller" => stages |= PayloadStages::CALLER,
                "closesthit" => stages |= PayloadStages::CLOSEST_HIT,
                "miss" => stages |= PayloadStages::MISS,
                "anyhit" => stages |= PayloadStages::ANY_HIT,
                _ => self.error(name.loc, "a payload qualifier takes 'caller', 'anyhit', 'closesthit' or 'miss'"),
            }
        }
        stages
    }

    /// As in DXC, a profile only allows several registers of one letter: the last counts, or for SPIR-V the first.
    fn add_register(&mut self, decorations: &mut Decorations, written: ast::Register, loc: Loc) {
        let register = Register { loc, slot: written.slot, space: written.space };
        let letter = |register: &Register| register.slot.map(|(letter, _)| letter);
        match decorations.registers.iter_mut().find(|earlier| letter(earlier) == letter(&register)) {
            None => decorations.registers.push(register),
            Some(earlier) if (earlier.slot, earlier.space) == (register.slot, register.space) => {}
            Some(_) if written.profile.is_none() => self.error(loc, "this register conflicts with an earlier one"),
            Some(_) if self.options.spirv => {}
            Some(earlier) => *earlier = register,
        }
    }

    /// Keeps the registers that suit a resource of `class`, and reports if none does.
    pub(super) fn check_register_class(&mut self, decorations: &mut Decorations, class: ResourceClass) {
        let suits = |register: &Register| register.slot.is_none_or(|(letter, _)| letter == class.letter());
        if let Some(wrong) = decorations.registers.first().filter(|_| !decorations.registers.iter().any(suits)) {
            // Vulkan has one kind of binding, and there the letter only picks a shift.
            if self.options.spirv {
                return;
            }
            self.error(wrong.loc, format!("this resource needs a '{}' register", char::from(class.letter())));
        }
        decorations.registers.retain(suits);
    }

    pub(super) fn check_global_placement(&mut self, decorations: &mut Decorations, ty: TypeId, storage: Storage) {
        let object = self.types().object(self.types().innermost(ty));
        if let Some((kind, class)) = object.and_then(|object| Some((object.kind, object.kind.class()?))) {
            // Direct3D 9 had no separate textures and samplers, and their letters are still interchangeable.
            if let (
                ObjectKind::Texture(_, Access::Read) | ObjectKind::Sampler { .. },
                [Register { slot: Some((letter @ (b't' | b's'), _)), .. }],
                false,
            ) = (kind, &mut decorations.registers[..], self.options.spirv)
            {
                *letter = class.letter();
            }
            return self.check_register_class(decorations, class);
        }
        if self.types().contains_object(ty) || ty == TypeId::ERROR || !matches!(storage, Storage::Uniform(_)) {
            return;
        }
        for register in &decorations.registers {
            if matches!(register.slot, Some((b't' | b'u' | b's', _)))
                && self.types().numeric(self.types().innermost(ty)).is_some()
            {
                self.error(register.loc, "a numeric global takes a 'c' register");
            }
        }
    }
}
