//! The body of a function, built in the order in which it is written.
//!
//! Only phis may use a value that is defined after them.

use super::codes::inst as code;
use super::types::Span;
use super::{AttachmentKind, Md, Module, Type, Value, tag};

/// A basic block, which branches can name before it is placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(u32);

impl Label {
    fn operand(self) -> u32 {
        Value::new(tag::LABEL, self.0 as usize).0
    }
}

/// A phi that waits for its operands.
#[derive(Clone, Copy)]
pub struct Phi {
    pub value: Value,
    instruction: u32,
    ty: Type,
}

/// Float operations share the numbers of the signed ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    UnsignedDiv,
    Div,
    UnsignedRem,
    Rem,
    ShiftLeft,
    LogicalShiftRight,
    ArithmeticShiftRight,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CastOp {
    Truncate,
    ZeroExtend,
    SignExtend,
    FloatToUnsigned,
    FloatToSigned,
    UnsignedToFloat,
    SignedToFloat,
    FloatTruncate,
    FloatExtend,
    Bitcast = 11,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Predicate {
    OrderedEqual = 1,

    OrderedLess = 4,
    OrderedLessEqual = 5,
    UnorderedGreater = 10,
    UnorderedGreaterEqual = 11,
    UnorderedNotEqual = 14,
    Equal = 32,
    NotEqual = 33,
    UnsignedLess = 36,
    UnsignedLessEqual = 37,
    SignedLess = 40,
    SignedLessEqual = 41,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AtomicOp {
    Exchange = 0,
    Add = 1,
    And = 3,
    Or = 5,
    Xor = 6,
    SignedMax = 7,
    SignedMin = 8,
    UnsignedMax = 9,
    UnsignedMin = 10,
}

const FAST_MATH: u32 = 31;
const SEQUENTIALLY_CONSISTENT: u32 = 6;
const CROSS_THREAD: u32 = 1;

pub(super) struct Instruction {
    pub code: u8,
    pub has_value: bool,
    pub operands: Span,
    pub location: u32,
}

pub struct Body {
    pub(super) instructions: Vec<Instruction>,
    pub(super) operands: Vec<u32>,
    pub(super) block_of_label: Vec<u32>,
    pub(super) block_count: u32,
    pub(super) attachments: Vec<(u32, AttachmentKind, Md)>,
    pub(super) argument_count: u32,
    value_count: u32,
    current: Label,
    /// The source location that new instructions get.
    pub location: u32,
}

fn encoded_alignment(bytes: u32) -> u32 {
    bytes.trailing_zeros() + 1
}

impl Body {
    pub fn new(argument_count: usize, expected_instructions: usize) -> Self {
        Self {
            instructions: Vec::with_capacity(expected_instructions),
            operands: Vec::with_capacity(expected_instructions * 6),
            block_of_label: vec![0],
            block_count: 1,
            attachments: Vec::new(),
            argument_count: argument_count as u32,
            value_count: argument_count as u32,
            current: Label(0),
            location: 0,
        }
    }

    pub fn argument(index: usize) -> Value {
        Value::new(tag::LOCAL, index)
    }

    pub fn instruction_count(&self) -> usize {
        self.instructions.len()
    }

    pub fn new_label(&mut self) -> Label {
        self.block_of_label.push(0);
        Label(self.block_of_label.len() as u32 - 1)
    }

    /// Starts a block. The one before must have its terminator.
    pub fn place(&mut self, label: Label) {
        self.block_of_label[label.0 as usize] = self.block_count;
        self.block_count += 1;
        self.current = label;
    }

    pub fn current_block(&self) -> Label {
        self.current
    }

    /// Attaches metadata to the latest instruction.
    pub fn attach(&mut self, kind: AttachmentKind, node: Md) {
        self.attachments.push((self.instructions.len() as u32 - 1, kind, node));
    }

    #[inline]
    fn push(&mut self, code: u32, has_value: bool, head: &[u32], values: &[Value]) -> Value {
        debug_assert!(!values.contains(&Value::NONE), "an operand is missing");
        let start = self.operands.len() as u32;
        self.operands.extend_from_slice(head);
        self.operands.extend(values.iter().map(|value| value.0));
        let operands = Span { start, end: self.operands.len() as u32 };
        self.instructions.push(Instruction { code: code as u8, has_value, operands, location: self.location });
        self.value_count += u32::from(has_value);
        if has_value { Value::new(tag::LOCAL, self.value_count as usize - 1) } else { Value::NONE }
    }

    fn push_float_op(&mut self, code: u32, a: Value, b: Value, op: u32, fast: bool) -> Value {
        self.push(code, true, &[a.0, b.0, op, FAST_MATH][..3 + usize::from(fast)], &[])
    }

    pub fn binary(&mut self, op: BinaryOp, a: Value, b: Value, fast: bool) -> Value {
        self.push_float_op(code::BINARY, a, b, op as u32, fast)
    }

    pub fn compare(&mut self, predicate: Predicate, a: Value, b: Value, fast: bool) -> Value {
        self.push_float_op(code::COMPARE, a, b, predicate as u32, fast)
    }

    pub fn cast(&mut self, op: CastOp, value: Value, to: Type) -> Value {
        self.push(code::CAST, true, &[value.0, to.0, op as u32], &[])
    }

    pub fn select(&mut self, condition: Value, if_true: Value, if_false: Value) -> Value {
        self.push(code::SELECT, true, &[], &[if_true, if_false, condition])
    }

    pub fn extract_value(&mut self, aggregate: Value, field: u32) -> Value {
        self.push(code::EXTRACT_VALUE, true, &[aggregate.0, field], &[])
    }

    pub fn extract_element(&mut self, vector: Value, index: Value) -> Value {
        self.push(code::EXTRACT_ELEMENT, true, &[], &[vector, index])
    }

    pub fn insert_element(&mut self, vector: Value, element: Value, index: Value) -> Value {
        self.push(code::INSERT_ELEMENT, true, &[], &[vector, element, index])
    }

    pub fn call(&mut self, module: &Module, callee: Value, arguments: &[Value]) -> Value {
        let function = &module.functions[callee.index()];
        self.push(code::CALL, function.returns_value, &[function.ty.0, callee.0], arguments)
    }

    /// A call whose first argument is given apart from the others.
    #[inline]
    pub fn call_with(&mut self, module: &Module, callee: Value, first: Value, rest: &[Value]) -> Value {
        let function = &module.functions[callee.index()];
        self.push(code::CALL, function.returns_value, &[function.ty.0, callee.0, first.0], rest)
    }

    pub fn alloca(&mut self, module: &mut Module, ty: Type, alignment: u32) -> Value {
        const EXPLICIT_TYPE: u32 = 1 << 6;
        let one = Value::new(tag::ABSOLUTE_CONSTANT, module.i32(1).index());
        self.push(code::ALLOCA, true, &[ty.0, Type::I32.0, one.0, encoded_alignment(alignment) | EXPLICIT_TYPE], &[])
    }

    /// `getelementptr inbounds`; the operands are the pointer and then the indices.
    pub fn element_pointer(&mut self, pointee: Type, operands: &[Value]) -> Value {
        self.push(code::ELEMENT_POINTER, true, &[1, pointee.0], operands)
    }

    pub fn load(&mut self, ty: Type, pointer: Value, alignment: u32) -> Value {
        self.push(code::LOAD, true, &[pointer.0, ty.0, encoded_alignment(alignment), 0], &[])
    }

    pub fn store(&mut self, pointer: Value, value: Value, alignment: u32) {
        self.push(code::STORE, false, &[pointer.0, value.0, encoded_alignment(alignment), 0], &[]);
    }

    pub fn atomic(&mut self, op: AtomicOp, pointer: Value, value: Value) -> Value {
        self.push(code::ATOMIC, true, &[pointer.0, value.0, op as u32, 0, SEQUENTIALLY_CONSISTENT, CROSS_THREAD], &[])
    }

    /// Gives a struct of the old value and whether it was replaced.
    pub fn compare_exchange(&mut self, pointer: Value, expected: Value, value: Value) -> Value {
        let order = SEQUENTIALLY_CONSISTENT;
        self.push(
            code::COMPARE_EXCHANGE,
            true,
            &[pointer.0, expected.0, value.0, 0, order, CROSS_THREAD, order, 0],
            &[],
        )
    }

    pub fn phi(&mut self, ty: Type) -> Phi {
        let instruction = self.instructions.len() as u32;
        Phi { value: self.push(code::PHI, true, &[], &[]), instruction, ty }
    }

    pub fn set_incoming(&mut self, phi: Phi, incoming: impl Iterator<Item = (Value, Label)>) {
        let pairs = incoming.flat_map(|(value, from)| [value.0, from.operand()]);
        let operands = Span::append(&mut self.operands, [phi.ty.0].into_iter().chain(pairs));
        self.instructions[phi.instruction as usize].operands = operands;
    }

    pub fn jump(&mut self, target: Label) {
        self.push(code::BRANCH, false, &[target.operand()], &[]);
    }

    /// If the last instruction only jumps to `target`, removes it, so that its block goes on.
    pub fn take_back_jump(&mut self, target: Label) -> bool {
        let is_jump = |last: &mut Instruction| last.operands.of(&self.operands) == [target.operand()];
        self.instructions.pop_if(is_jump).is_some()
    }

    pub fn branch(&mut self, condition: Value, if_true: Label, if_false: Label) {
        self.push(code::BRANCH, false, &[if_true.operand(), if_false.operand()], &[condition]);
    }

    pub fn switch(&mut self, ty: Type, selector: Value, default: Label, cases: &[(Value, Label)]) {
        let mut operands = vec![ty.0, selector.0, default.operand()];
        for (constant, target) in cases {
            operands.extend([Value::new(tag::ABSOLUTE_CONSTANT, constant.index()).0, target.operand()]);
        }
        self.push(code::SWITCH, false, &operands, &[]);
    }

    pub fn ret(&mut self, value: Option<Value>) {
        self.push(code::RETURN, false, &[], value.as_slice());
    }

    pub fn unreachable(&mut self) {
        self.push(code::UNREACHABLE, false, &[], &[]);
    }
}
