//! The state of one compilation, and the small steps that all its parts use to write code.

use hlslc_ir::{Def, Error, Function, FunctionId, IdVec, Inst, Loc, Module, Scalar, Type, Value, VariableId};
use smallvec::SmallVec;
use spirv::{Capability, GlslStd450Op, Op, StorageClass};

use crate::binding::Bindings;
use crate::control::Construct;
use crate::data_type::DataTypeIds;
use crate::debug::Lines;
use crate::entry::Entry;
use crate::layout::Layouts;
use crate::resource::Resources;
use crate::writer::{Id, Section, Words, Writer};
use crate::{Options, Version};

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

/// The function being written.
#[derive(Default)]
pub(crate) struct Body {
    pub locals: Section,
    /// Runs before `code`: what is loaded once.
    pub prologue: Section,
    pub code: Section,
    /// The label of the open block; zero after a terminator.
    pub block: Id,
    pub ids: IdVec<Value, Id>,
    pub used: IdVec<Value, bool>,
    pub constructs: Vec<Construct>,
    /// Variables that the prologue loads, with their values.
    pub loaded: Vec<(Id, Id)>,
}

pub(crate) struct Emitter<'a> {
    pub module: &'a Module,
    pub options: &'a Options,
    pub out: Writer,
    pub capabilities: SmallVec<[Capability; 16]>,
    pub extensions: SmallVec<[&'static str; 4]>,
    /// The first use of something that the options forbid.
    pub refusal: Option<Error>,
    pub loc: Loc,
    pub lines: Lines<'a>,
    pub bindings: Bindings,
    pub layouts: Layouts<'a>,
    pub data_type_ids: DataTypeIds,
    pub resources: Resources,
    pub variables: IdVec<VariableId, Id>,
    pub spec_constants: Vec<Id>,
    pub entry: Entry<'a>,
    pub function: &'a Function,
    pub function_id: FunctionId,
    pub body: Body,
    pub glsl: Id,
}

/// The type of a scalar in memory or in an interface.
pub(crate) fn stored(scalar: Scalar) -> Scalar {
    match scalar {
        Scalar::Bool | Scalar::MinU16 => Scalar::U32,
        Scalar::MinI16 => Scalar::I32,
        Scalar::MinF16 => Scalar::F32,
        _ => scalar,
    }
}

pub(crate) fn signed(scalar: Scalar) -> Scalar {
    match scalar {
        Scalar::U16 => Scalar::I16,
        Scalar::U32 => Scalar::I32,
        Scalar::U64 => Scalar::I64,
        _ => scalar,
    }
}

impl<'a> Emitter<'a> {
    pub fn error<T>(&self, message: impl Into<String>) -> Result<T> {
        Err(Error::new(self.loc, message))
    }

    /// The type that holds values of `ty`. Integers are unsigned.
    #[inline]
    pub fn scalar_of(&self, ty: Type) -> Scalar {
        match ty {
            Type::Bool => Scalar::Bool,
            Type::I16 => Scalar::U16,
            Type::I32 | Type::Handle => Scalar::U32,
            Type::I64 => Scalar::U64,
            Type::F16 => Scalar::F16,
            Type::F32 => Scalar::F32,
            Type::F64 => Scalar::F64,
        }
    }

    #[inline]
    pub fn scalar_of_value(&self, value: Value) -> Scalar {
        self.scalar_of(self.function.ty(value))
    }

    #[inline]
    pub fn args(&self, inst: &Inst) -> &'a [Value] {
        self.function.args(inst)
    }

    #[inline]
    pub fn value(&mut self, value: Value) -> Id {
        match self.body.ids[value] {
            0 => self.declare_constant(value),
            id => id,
        }
    }

    fn declare_constant(&mut self, value: Value) -> Id {
        let ty = self.function.ty(value);
        let id = match self.function.def(value) {
            Def::Const(bits) if self.options.portable && ty.is_float() && !ty.decode_float(bits).is_finite() => {
                self.computed_constant(ty, bits)
            }
            Def::Const(bits) => self.constant(ty, bits),
            _ => {
                let ty = self.out.scalar(self.scalar_of(ty));
                self.out.constant(Op::Undef, &[ty])
            }
        };
        self.body.ids[value] = id;
        id
    }

    /// WGSL has no constant that is infinite or NaN, so it is made from its bits when the function starts.
    fn computed_constant(&mut self, ty: Type, bits: u64) -> Id {
        let (word, bits) = (self.out.scalar(Scalar::U32), self.out.uint((ty.decode_float(bits) as f32).to_bits()));
        let variable = self.out.variable(StorageClass::Private, word, Some(bits));
        let bits = self.load_once(word, variable);
        std::mem::swap(&mut self.body.code, &mut self.body.prologue);
        let single = self.convert(bits, Scalar::U32, Scalar::F32);
        let id = self.convert(single, Scalar::F32, self.scalar_of(ty));
        std::mem::swap(&mut self.body.code, &mut self.body.prologue);
        id
    }

    pub fn constant(&mut self, ty: Type, bits: u64) -> Id {
        match self.scalar_of(ty) {
            Scalar::U32 => self.out.uint(bits as u32),
            scalar => self.out.number(scalar, bits),
        }
    }

    pub fn values(&mut self, values: &[Value]) -> Words {
        values.iter().map(|&value| self.value(value)).collect()
    }

    /// An operand that the IR promises is constant.
    pub fn literal(&self, value: Value) -> u32 {
        self.function.as_const(value).unwrap_or(0) as u32
    }

    #[inline]
    pub fn define(&mut self, value: Value, id: Id) {
        self.body.ids[value] = id;
    }

    /// Defines a value from an id of another scalar type.
    pub fn define_from(&mut self, value: Value, id: Id, from: Scalar) {
        let id = self.convert(id, from, self.scalar_of_value(value));
        self.define(value, id);
    }

    /// Defines those of `values` that are used from the components of a vector.
    pub fn define_components(&mut self, values: impl Iterator<Item = Value>, vector: Id, scalar: Scalar, len: u32) {
        for (index, value) in (0..len).zip(values) {
            if self.body.used[value] {
                let component = if len == 1 { vector } else { self.extract(scalar, vector, &[index]) };
                self.define_from(value, component, scalar);
            }
        }
    }

    /// An instruction with a result.
    #[inline]
    pub fn emit(&mut self, op: Op, ty: Id, operands: &[u32]) -> Id {
        let id = self.out.id();
        self.body.code.push_parts(op, &[ty, id], operands);
        id
    }

    /// An instruction with a scalar result.
    #[inline]
    pub fn op(&mut self, op: Op, scalar: Scalar, operands: &[u32]) -> Id {
        let ty = self.out.scalar(scalar);
        self.emit(op, ty, operands)
    }

    /// An operation on a 32-bit integer and a constant.
    pub fn op_by(&mut self, op: Op, left: Id, right: u32) -> Id {
        let right = self.out.uint(right);
        self.op(op, Scalar::U32, &[left, right])
    }

    pub fn effect(&mut self, op: Op, operands: &[u32]) {
        self.body.code.push(op, operands);
    }

    pub fn glsl(&mut self, op: GlslStd450Op, ty: Id, operands: &[Id]) -> Id {
        if self.glsl == 0 {
            self.glsl = self.out.id();
            self.out.imports.push_text(Op::ExtInstImport, &[self.glsl], &["GLSL.std.450"], &[]);
        }
        let id = self.out.id();
        self.body.code.push_parts(Op::ExtInst, &[ty, id, self.glsl, op as u32], operands);
        id
    }

    pub fn math(&mut self, op: GlslStd450Op, scalar: Scalar, operands: &[Id]) -> Id {
        let ty = self.out.scalar(scalar);
        self.glsl(op, ty, operands)
    }

    pub fn extract(&mut self, scalar: Scalar, composite: Id, path: &[u32]) -> Id {
        let (ty, id) = (self.out.scalar(scalar), self.out.id());
        self.body.code.push_parts(Op::CompositeExtract, &[ty, id, composite], path);
        id
    }

    pub fn construct(&mut self, scalar: Scalar, components: &[Id]) -> Id {
        if let [only] = components {
            return *only;
        }
        let ty = self.out.vector(scalar, components.len() as u32);
        self.emit(Op::CompositeConstruct, ty, components)
    }

    pub fn value_as(&mut self, value: Value, scalar: Scalar) -> Id {
        let own = self.scalar_of_value(value);
        match self.function.as_const(value) {
            Some(bits) if own != scalar && signed(own) == scalar => self.out.number(scalar, bits),
            _ => {
                let id = self.value(value);
                self.convert(id, own, scalar)
            }
        }
    }

    /// A vector of `scalar`, or one scalar.
    pub fn vector(&mut self, scalar: Scalar, values: &[Value]) -> Id {
        let components: Words = values.iter().map(|&value| self.value_as(value, scalar)).collect();
        self.construct(scalar, &components)
    }

    /// Changes the width of a number, or else keeps its bits.
    #[inline]
    pub fn convert(&mut self, id: Id, from: Scalar, to: Scalar) -> Id {
        if from == to { id } else { self.convert_unequal(id, from, to) }
    }

    fn convert_unequal(&mut self, id: Id, from: Scalar, to: Scalar) -> Id {
        if from == Scalar::Bool {
            let [no, yes] = [0, 1].map(|n| if to.is_float() { to.memory_type().encode_float(n as f64) } else { n });
            let operands = [id, self.out.number(to, yes), self.out.number(to, no)];
            self.op(Op::Select, to, &operands)
        } else if to == Scalar::Bool {
            let zero = self.out.number(from, 0);
            self.op(Op::INotEqual, to, &[id, zero])
        } else if from.bytes() == to.bytes() {
            self.op(Op::Bitcast, to, &[id])
        } else if from.is_float() {
            self.op(Op::FConvert, to, &[id])
        } else if from.is_signed_int() || to.is_signed_int() {
            let wide = self.op(Op::SConvert, signed(to), &[id]);
            self.convert(wide, signed(to), to)
        } else {
            self.op(Op::UConvert, to, &[id])
        }
    }

    pub fn access(&mut self, class: StorageClass, pointee: Id, base: Id, path: &[Id]) -> Id {
        if path.is_empty() {
            return base;
        }
        let (ty, id) = (self.out.pointer(class, pointee), self.out.id());
        self.body.code.push_parts(Op::AccessChain, &[ty, id, base], path);
        id
    }

    /// The value of a variable that never changes, loaded at the start of the function.
    pub fn load_once(&mut self, ty: Id, variable: Id) -> Id {
        if let Some(&(_, value)) = self.body.loaded.iter().find(|(known, _)| *known == variable) {
            return value;
        }
        let id = self.out.id();
        self.body.prologue.push(Op::Load, &[ty, id, variable]);
        self.body.loaded.push((variable, id));
        id
    }

    pub fn local(&mut self, pointee: Id) -> Id {
        let (ty, id) = (self.out.pointer(StorageClass::Function, pointee), self.out.id());
        self.body.locals.push(Op::Variable, &[ty, id, StorageClass::Function as u32]);
        id
    }

    /// Lists a module-scope variable in the entry point's interface, if this version of SPIR-V wants it there.
    pub fn mention(&mut self, variable: Id, class: StorageClass) {
        if self.options.version >= Version::V1_4 || matches!(class, StorageClass::Input | StorageClass::Output) {
            self.entry.interface.insert(variable);
        }
    }

    pub fn global(&mut self, class: StorageClass, pointee: Id) -> Id {
        let variable = self.out.variable(class, pointee, None);
        self.mention(variable, class);
        variable
    }
}
