//! Instructions in LLVM's syntax.

use super::values::{CASTS, Printer};
use super::{joined, name_in};
use crate::llvm::codes::inst;
use crate::read::{Instruction, Type};

const INTEGER_OPS: &str = "add sub mul udiv sdiv urem srem shl lshr ashr and or xor";
const FLOAT_OPS: &str = "fadd fsub fmul ? fdiv ? frem";
const FLOAT_PREDICATES: &str = "false oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une true";
const INTEGER_PREDICATES: &str = "eq ne ugt uge ult ule sgt sge slt sle";
const FIRST_INTEGER_PREDICATE: u64 = 32;
const ATOMICS: &str = "xchg add sub and nand or xor max min umax umin";
const ORDERINGS: &str = "notatomic unordered monotonic acquire release acq_rel seq_cst";

pub fn is_terminator(instruction: &Instruction) -> bool {
    matches!(instruction.code, inst::BRANCH | inst::SWITCH | inst::RETURN | inst::UNREACHABLE)
}

fn alignment(field: u64) -> String {
    (field % 32).checked_sub(1).map_or(String::new(), |log| format!(", align {}", 1u64 << log))
}

impl Printer<'_> {
    fn has_floats(&self, value: usize) -> bool {
        let ty = |index| self.module.types.get(index);
        match self.get(value).and_then(|value| ty(value.ty)) {
            Some(&Type::Vector { element, .. }) => matches!(ty(element), Some(Type::Float(_))),
            other => matches!(other, Some(Type::Float(_))),
        }
    }

    /// The operation and its flags, for arithmetic and comparisons.
    fn operator(&self, code: u32, operand: usize, op: u64, flags: u64) -> String {
        let fast = if flags & 1 != 0 { " fast" } else { "" };
        match (code, self.has_floats(operand), name_in(INTEGER_OPS, op)) {
            (inst::COMPARE, true, _) => format!("fcmp{fast} {}", name_in(FLOAT_PREDICATES, op)),
            (inst::COMPARE, false, _) => {
                format!("icmp {}", name_in(INTEGER_PREDICATES, op.wrapping_sub(FIRST_INTEGER_PREDICATE)))
            }
            (_, true, _) => format!("{}{fast}", name_in(FLOAT_OPS, op)),
            (_, false, name @ ("add" | "sub" | "mul" | "shl")) => {
                format!("{name}{}", ["", " nuw", " nsw", " nuw nsw"][flags as usize % 4])
            }
            (_, false, name) => format!("{name}{}", if flags == 0 { "" } else { " exact" }),
        }
    }

    /// `labels` are the numbers of the function's blocks.
    pub fn instruction(&self, instruction: &Instruction, labels: &[usize]) -> Option<String> {
        let Instruction { code, operands, literals, blocks, .. } = instruction;
        let label = |index: usize| {
            blocks.get(index).and_then(|&block| labels.get(block)).map_or("?".into(), |number| format!("%{number}"))
        };
        let result = || instruction.result.map_or("void".into(), |result| self.type_of(result));
        let all = || self.typed_list(operands);
        Some(match (*code, &operands[..], &literals[..]) {
            (inst::BINARY | inst::COMPARE, &[a, b], &[op, ref flags @ ..]) => {
                format!(
                    "{} {}, {}",
                    self.operator(*code, a, op, flags.first().copied().unwrap_or(0)),
                    self.typed(a),
                    self.value(b)
                )
            }
            (inst::CAST, _, &[op]) => format!("{} {} to {}", name_in(CASTS, op), all(), result()),
            (inst::SELECT, &[if_true, if_false, condition], _) => {
                format!("select {}", self.typed_list(&[condition, if_true, if_false]))
            }
            (inst::CALL, &[callee, ref arguments @ ..], _) => {
                format!("call {} {}({})", result(), self.value(callee), self.typed_list(arguments))
            }
            (inst::EXTRACT_VALUE | inst::INSERT_VALUE, _, _) => {
                let name = if *code == inst::EXTRACT_VALUE { "extractvalue" } else { "insertvalue" };
                format!("{name} {}, {}", all(), joined(literals.iter().map(u64::to_string)))
            }
            (inst::EXTRACT_ELEMENT, ..) => format!("extractelement {}", all()),
            (inst::INSERT_ELEMENT, ..) => format!("insertelement {}", all()),
            (inst::SHUFFLE, ..) => format!("shufflevector {}", all()),
            (inst::ELEMENT_POINTER, _, &[in_bounds, ty]) => {
                format!(
                    "getelementptr {}{}, {}",
                    if in_bounds == 0 { "" } else { "inbounds " },
                    self.ty(ty as usize),
                    all()
                )
            }
            (inst::ALLOCA, _, &[ty, _, _, align]) => format!("alloca {}{}", self.ty(ty as usize), alignment(align)),
            (inst::LOAD, _, &[align, ..]) => format!("load {}, {}{}", result(), all(), alignment(align)),
            (inst::STORE, &[address, value], &[align, ..]) => {
                format!("store {}{}", self.typed_list(&[value, address]), alignment(align))
            }
            (inst::ATOMIC, _, &[op, _, order, ..]) => {
                format!("atomicrmw {} {} {}", name_in(ATOMICS, op), all(), name_in(ORDERINGS, order))
            }
            (inst::COMPARE_EXCHANGE, _, &[_, success, _, failure, ..]) => {
                format!("cmpxchg {} {} {}", all(), name_in(ORDERINGS, success), name_in(ORDERINGS, failure))
            }
            (inst::PHI, ..) => {
                let incoming = operands
                    .iter()
                    .enumerate()
                    .map(|(index, &value)| format!("[ {}, {} ]", self.value(value), label(index)));
                format!("phi {} {}", result(), joined(incoming))
            }
            (inst::BRANCH, [], _) => format!("br label {}", label(0)),
            (inst::BRANCH, ..) => format!("br {}, label {}, label {}", all(), label(0), label(1)),
            (inst::SWITCH, &[selector, ref cases @ ..], _) => {
                let cases: String = (1..)
                    .zip(cases)
                    .map(|(index, &case)| format!("    {}, label {}\n", self.typed(case), label(index)))
                    .collect();
                format!("switch {}, label {} [\n{cases}  ]", self.typed(selector), label(0))
            }
            (inst::RETURN, [], _) => "ret void".into(),
            (inst::RETURN, ..) => format!("ret {}", all()),
            (inst::UNREACHABLE, ..) => "unreachable".into(),
            _ => return None,
        })
    }
}
