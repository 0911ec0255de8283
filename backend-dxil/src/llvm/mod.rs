//! An LLVM 3.7 module, kept close to its records so that writing it is one pass.
//!
//! Nothing here checks types: the code that builds a module answers for them.

pub mod bitstream;
pub mod codes;
mod function;
mod metadata;
mod types;
mod write;

pub use function::{AtomicOp, BinaryOp, Body, CastOp, Label, Phi, Predicate};
pub use metadata::{AttachmentKind, Md};
pub use types::{AddressSpace, Type, Types};
pub use write::{Locate, SourcePosition};

use metadata::Metadata;
use rustc_hash::FxHashMap;
use types::Span;

/// A variable, function, constant, argument or instruction. Its number in the file is settled when that is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(u32);

/// What the top bits of a [`Value`], or of an instruction's operand, say that the rest is.
mod tag {
    pub const SHIFT: u32 = 29;
    pub const LITERAL: u32 = 0;
    pub const VARIABLE: u32 = 1;
    pub const FUNCTION: u32 = 2;
    pub const CONSTANT: u32 = 3;
    pub const LOCAL: u32 = 4;
    pub const LABEL: u32 = 5;
    /// A constant that its record names by number, not by distance.
    pub const ABSOLUTE_CONSTANT: u32 = 6;
}

impl Value {
    /// Stands where there is no value; it must never be an operand.
    pub const NONE: Value = Value(0);

    fn new(tag: u32, index: usize) -> Value {
        Value(tag << tag::SHIFT | index as u32)
    }

    fn tag(self) -> u32 {
        self.0 >> tag::SHIFT
    }

    fn index(self) -> usize {
        (self.0 & ((1 << tag::SHIFT) - 1)) as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    External = 0,
    Internal = 3,
}

/// The sets of function attributes that DXIL uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attributes {
    None,
    NoUnwind,
    ReadNone,
    ReadOnly,
    NoDuplicate,
    NoReturn,
    NoInline,
    /// Keys and their values, which may be empty.
    Text([Option<(&'static str, &'static str)>; 2]),
}

pub struct Variable {
    pub ty: Type,
    pub space: AddressSpace,
    pub linkage: Linkage,
    pub is_constant: bool,
    pub initializer: Option<Value>,
    pub alignment: u32,
}

struct Function {
    name: Span,
    ty: Type,
    linkage: Linkage,
    /// An index into the module's sets, plus one; zero for none.
    attributes: u32,
    returns_value: bool,
    body: Option<Box<Body>>,
}

#[derive(Clone, Copy)]
enum Constant {
    Undef,
    Null,
    Scalar(u64),
    Aggregate(Span),
    Data(Span),
    /// The element of an array variable: the array's type, the variable's pointer type, the variable and two indices.
    ElementPointer(Span),
    /// A pointer, and its own type.
    Bitcast(Value, Type),
}

const SMALL_INTEGERS: usize = 256;

pub struct Module {
    pub types: Types,
    variables: Vec<(Span, Variable)>,
    functions: Vec<Function>,
    attribute_sets: Vec<Attributes>,
    constants: Vec<(Type, Constant)>,
    constant_operands: Vec<u64>,
    /// Opcodes and most other operands are small 32-bit integers, which skip the hash table.
    small_integers: [Value; SMALL_INTEGERS],
    scalars: FxHashMap<(Type, u64), Value>,
    undefs: Vec<Value>,
    metadata: Metadata,
    text: Vec<u8>,
}

impl Module {
    pub fn new() -> Self {
        Self {
            types: Types::new(),
            variables: Vec::new(),
            functions: Vec::with_capacity(16),
            attribute_sets: Vec::new(),
            constants: Vec::with_capacity(96),
            constant_operands: Vec::new(),
            small_integers: [Value::NONE; SMALL_INTEGERS],
            scalars: FxHashMap::with_capacity_and_hasher(48, Default::default()),
            undefs: Vec::new(),
            metadata: Metadata::new(),
            text: Vec::with_capacity(1024),
        }
    }

    pub fn add_variable(&mut self, name: &[&str], variable: Variable) -> Value {
        self.variables.push((Span::of_text(&mut self.text, name), variable));
        Value::new(tag::VARIABLE, self.variables.len() - 1)
    }

    /// Declares a function; [`Module::define`] gives it a body.
    pub fn declare(&mut self, name: &[&str], result: Type, parameters: &[Type], attributes: Attributes) -> Value {
        let attributes = match self.attribute_sets.iter().position(|&set| set == attributes) {
            _ if attributes == Attributes::None => 0,
            Some(index) => index + 1,
            None => {
                self.attribute_sets.push(attributes);
                self.attribute_sets.len()
            }
        };
        self.functions.push(Function {
            name: Span::of_text(&mut self.text, name),
            ty: self.types.function(result, parameters),
            linkage: Linkage::External,
            attributes: attributes as u32,
            returns_value: result != Type::VOID,
            body: None,
        });
        Value::new(tag::FUNCTION, self.functions.len() - 1)
    }

    pub fn define(&mut self, function: Value, linkage: Linkage, body: Body) {
        let function = &mut self.functions[function.index()];
        function.linkage = linkage;
        function.body = Some(Box::new(body));
    }

    /// The type of a variable, function or constant.
    fn type_of(&mut self, value: Value) -> Type {
        match value.tag() {
            tag::VARIABLE => {
                let (_, variable) = &self.variables[value.index()];
                self.types.pointer(variable.ty, variable.space)
            }
            tag::FUNCTION => self.types.pointer(self.functions[value.index()].ty, AddressSpace::Thread),
            _ => self.constants[value.index()].0,
        }
    }

    fn add_constant(&mut self, ty: Type, constant: Constant) -> Value {
        self.constants.push((ty, constant));
        Value::new(tag::CONSTANT, self.constants.len() - 1)
    }

    /// An integer or a float, from its bits.
    pub fn scalar(&mut self, ty: Type, bits: u64) -> Value {
        if ty == Type::I32 && bits < SMALL_INTEGERS as u64 {
            return self.i32(bits as u32);
        }
        let next = Value::new(tag::CONSTANT, self.constants.len());
        let value = *self.scalars.entry((ty, bits)).or_insert(next);
        if value == next {
            self.constants.push((ty, Constant::Scalar(bits)));
        }
        value
    }

    #[inline]
    pub fn i32(&mut self, number: u32) -> Value {
        match self.small_integers.get(number as usize) {
            Some(&Value::NONE) => {
                let value = self.add_constant(Type::I32, Constant::Scalar(number.into()));
                self.small_integers[number as usize] = value;
                value
            }
            Some(&value) => value,
            None => self.scalar(Type::I32, number.into()),
        }
    }

    pub fn i8(&mut self, number: u8) -> Value {
        self.scalar(Type::I8, number.into())
    }

    pub fn i1(&mut self, truth: bool) -> Value {
        self.scalar(Type::I1, truth.into())
    }

    pub fn undef(&mut self, ty: Type) -> Value {
        let index = ty.0 as usize;
        if index >= self.undefs.len() {
            self.undefs.resize(index + 32, Value::NONE);
        }
        if self.undefs[index] == Value::NONE {
            self.undefs[index] = self.add_constant(ty, Constant::Undef);
        }
        self.undefs[index]
    }

    pub fn null(&mut self, ty: Type) -> Value {
        self.add_constant(ty, Constant::Null)
    }

    pub fn aggregate(&mut self, ty: Type, fields: &[Value]) -> Value {
        let fields = Span::append(&mut self.constant_operands, fields.iter().map(|field| field.0.into()));
        self.add_constant(ty, Constant::Aggregate(fields))
    }

    /// An array of scalars, from their bits.
    pub fn data(&mut self, element: Type, bits: impl ExactSizeIterator<Item = u64>) -> Value {
        let ty = self.types.array(element, bits.len() as u32);
        if element == Type::F16 {
            // LLVM 3.7 has no packed form for arrays of halves.
            let elements: Vec<Value> = bits.map(|bits| self.scalar(element, bits)).collect();
            return self.aggregate(ty, &elements);
        }
        let elements = Span::append(&mut self.constant_operands, bits);
        self.add_constant(ty, Constant::Data(elements))
    }

    pub fn bitcast(&mut self, pointer: Value, to: Type) -> Value {
        let from = self.type_of(pointer);
        self.add_constant(to, Constant::Bitcast(pointer, from))
    }

    /// The constant address of an element of an array variable.
    pub fn element_address(&mut self, variable: Value, element: Type, index: u32) -> Value {
        let Variable { ty: array, space, .. } = self.variables[variable.index()].1;
        let operands = [array.0, self.type_of(variable).0, variable.0, self.i32(0).0, self.i32(index).0];
        let operands = Span::append(&mut self.constant_operands, operands.map(u64::from));
        let ty = self.types.pointer(element, space);
        self.add_constant(ty, Constant::ElementPointer(operands))
    }
}
