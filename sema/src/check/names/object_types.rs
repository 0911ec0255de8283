//! The built-in templates and object types, and what may be put in them.

use hlslc_frontend::ast::{self, Segment, TemplateArg};
use hlslc_frontend::{Loc, Symbol, sym};

use crate::check::Checker;
use crate::*;

const FLOAT4: TypeId = TypeId::vector(Scalar::Float, 4);

impl ObjectKind {
    pub(crate) fn named(name: Symbol) -> Option<ObjectKind> {
        Self::NAMES.iter().find(|entry| entry.0 == name).map(|entry| entry.2)
    }

    pub(crate) fn is_node_object(self) -> bool {
        use ObjectKind::*;
        matches!(self, NodeInput { .. } | EmptyNodeInput | NodeOutput | NodeOutputArray | NodeOutputRecords { .. })
    }

    /// The fewest and the most template arguments.
    fn argument_range(self) -> (usize, usize) {
        use ObjectKind::*;
        match self {
            ByteAddressBuffer(_) | Sampler { .. } | AccelerationStructure | EmptyNodeInput => (0, 0),
            Texture(Dimension::D2Ms | Dimension::D2MsArray, _) => (1, 2),
            Texture(..) | Buffer(Access::Read) | SubpassInput { .. } => (0, 1),
            InputPatch | OutputPatch => (2, 2),
            _ => (1, 1),
        }
    }
}

impl Checker<'_> {
    /// `None` if the name is not that of a built-in type.
    pub(super) fn resolve_builtin_type(&mut self, segment: Segment) -> Option<TypeId> {
        let args = segment.args.map_or(&[][..], |args| &self.ast[args]);
        let ast::Ident { symbol, loc } = segment.name;
        let ty = match symbol {
            sym::vector | sym::matrix => self.resolve_vector_or_matrix(symbol, args, loc),
            sym::string => Some(TypeId::STRING),
            sym::RAY_FLAG | sym::COMMITTED_STATUS | sym::CANDIDATE_TYPE => Some(TypeId::UINT),
            _ => self.resolve_object(ObjectKind::named(symbol)?, segment.name, args),
        };
        Some(ty.unwrap_or(TypeId::ERROR))
    }

    fn check_argument_count(&mut self, name: ast::Ident, count: usize, (fewest, most): (usize, usize)) -> Option<()> {
        if (fewest..=most).contains(&count) {
            return Some(());
        }
        let problem = if count < fewest { "few" } else { "many" };
        self.error(name.loc, format!("too {problem} template arguments for '{}'", self.text(name.symbol)));
        None
    }

    fn resolve_vector_or_matrix(&mut self, symbol: Symbol, args: &[TemplateArg], loc: Loc) -> Option<TypeId> {
        let most = if symbol == sym::vector { 2 } else { 3 };
        self.check_argument_count(ast::Ident { symbol, loc }, args.len(), (0, most))?;
        let element = args.first().map_or(Some(TypeId::FLOAT), |&arg| self.type_argument(arg))?;
        let Some(Numeric { scalar, shape: Shape::Scalar }) = self.types().numeric(element) else {
            self.error(loc, format!("a {} holds scalars, not '{}'", self.text(symbol), self.type_name(element)));
            return None;
        };
        let mut sizes = [4; 2];
        for (size, &arg) in sizes.iter_mut().zip(args.iter().skip(1)) {
            let value = self.value_argument(arg)?;
            if !(1..=4).contains(&value) {
                self.error(loc, format!("a dimension of a {} must be from 1 to 4, not {value}", self.text(symbol)));
                return None;
            }
            *size = value as u8;
        }
        let [rows, columns] = sizes;
        let shape = if symbol == sym::vector { Shape::Vector(rows) } else { Shape::Matrix { rows, columns } };
        Some(TypeId::numeric(scalar, shape).with(element.qualifiers() - Qualifiers::CONST))
    }

    fn resolve_object(&mut self, kind: ObjectKind, name: ast::Ident, args: &[TemplateArg]) -> Option<TypeId> {
        let is_empty_output = matches!(name.symbol, sym::EmptyNodeOutput | sym::EmptyNodeOutputArray);
        let range = if is_empty_output { (0, 0) } else { kind.argument_range() };
        self.check_argument_count(name, args.len(), range)?;
        let mut object = Object { kind, element: TypeId::VOID, count: 0 };
        match (kind, args.first()) {
            (ObjectKind::SubpassInput { .. }, _) if !self.options.spirv => {
                self.error(name.loc, "subpass inputs exist only with -spirv");
                return None;
            }
            (ObjectKind::RayQuery, Some(&flags)) => object.count = self.value_argument(flags)? as u32,
            (ObjectKind::FeedbackTexture { .. }, Some(&arg)) => object.count = self.feedback_kind(arg, name.loc)?,
            (_, Some(&arg)) => {
                let element = self.type_argument(arg)?;
                object.element = self.require_complete(element, name.loc).without(Qualifiers::CONST);
                // Direct3D's buffers have always ignored a matrix order in their template argument.
                if !self.options.spirv
                    && self
                        .types()
                        .numeric(self.types().innermost(element))
                        .is_some_and(|numeric| numeric.shape.is_matrix())
                {
                    object.element = self.types().plain(element);
                }
                if object.element == TypeId::ERROR {
                    return None;
                }
                if let Err(problem) = self.check_element(kind, object.element) {
                    let element = self.type_name(object.element);
                    self.error(name.loc, format!("'{}' cannot hold '{element}': {problem}", kind.name()));
                    return None;
                }
            }
            (_, None) if range.1 > 0 => object.element = FLOAT4,
            (_, None) => {}
        }
        if let Some(&count) = args.get(1) {
            object.count = self.value_argument(count)? as u32;
            let most = if self.options.spirv { u32::MAX } else { 32 };
            if !matches!(kind, ObjectKind::Texture(..)) && !(1..=most).contains(&object.count) {
                self.error(name.loc, "a patch has 1 to 32 control points");
                return None;
            }
        }
        let ty = self.program.types.object_of(object);
        Some(self.within_limits(ty, name.loc))
    }

    fn feedback_kind(&mut self, arg: TemplateArg, loc: Loc) -> Option<u32> {
        match self.argument_name(arg) {
            Some(sym::SAMPLER_FEEDBACK_MIN_MIP) => Some(0),
            Some(sym::SAMPLER_FEEDBACK_MIP_REGION_USED) => Some(1),
            _ => {
                self.error(
                    loc,
                    "a feedback texture takes SAMPLER_FEEDBACK_MIN_MIP or SAMPLER_FEEDBACK_MIP_REGION_USED",
                );
                None
            }
        }
    }

    fn check_element(&self, kind: ObjectKind, element: TypeId) -> Result<(), &'static str> {
        let types = self.types();
        let require = |holds, problem| if holds { Ok(()) } else { Err(problem) };
        require(!matches!(types.kind(element), TypeKind::Void | TypeKind::Opaque), "it has no values")?;
        let is_struct = types.as_struct(element).is_some();
        match kind {
            ObjectKind::Texture(..) | ObjectKind::Buffer(_) | ObjectKind::SubpassInput { .. } => {
                self.check_texel(element, !matches!(kind, ObjectKind::Buffer(_)))
            }
            ObjectKind::ConstantBuffer | ObjectKind::TextureBuffer => require(is_struct, "it needs a struct"),
            _ if kind.is_node_object() => {
                require(is_struct, "a record must be a struct")?;
                require(!types.contains_object(element), "a record cannot contain objects")?;
                require(types.leaf_count(element) > 0, "a record cannot be empty")
            }
            _ => require(!types.contains_object(element) || self.options.spirv, "an element cannot contain objects"),
        }
    }

    fn check_texel(&self, element: TypeId, is_texture: bool) -> Result<(), &'static str> {
        const TEXEL_BYTES: u32 = 16;
        let types = self.types();
        if types.contains_object(element) {
            return Err("an element cannot contain objects");
        }
        if types.leaf_count(element) > 4 || self.size_of(element) > TEXEL_BYTES {
            return Err("an element must fit in four 32-bit values");
        }
        match types.kind(element) {
            TypeKind::Array { .. } => Err("an element cannot be an array"),
            TypeKind::Numeric(numeric) if numeric.shape.is_matrix() && is_texture => {
                Err("an element cannot be a matrix")
            }
            TypeKind::Struct(_) => {
                let mut leaves = Vec::new();
                types.for_each_leaf(element, &mut |leaf| leaves.push(leaf));
                leaves.dedup();
                if leaves.len() == 1 { Ok(()) } else { Err("the fields of an element must have one scalar type") }
            }
            _ => Ok(()),
        }
    }
}
