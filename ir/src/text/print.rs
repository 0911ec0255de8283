//! Writes a module. Values and labels are numbered in order, so equal programs have equal text.

use super::data::{Text, separate};
use super::declarations::Header;
use super::{FLAGS, VERSION, immediate_name};
use crate::{Def, Function, Hint, IdVec, Inst, InstId, Module, Op, Operand, Overloads, RegionId, Type, Value};

pub fn print(module: &Module) -> String {
    let mut out = format!("ir {VERSION} ");
    Header { model: module.model.minor, is_library: module.is_library, native_16bit: module.native_16bit }
        .write(&mut out);
    out.push('\n');
    declare(&mut out, "type", module.data_types.all());
    declare(&mut out, "resource", &module.resources);
    declare(&mut out, "variable", &module.variables);
    declare(&mut out, "record", &module.records);
    declare(&mut out, "constant", &module.spec_constants);
    declare(&mut out, "subobject", &module.subobjects);
    declare(&mut out, "string", &module.strings);
    declare(&mut out, "entry", &module.entry_points);
    for function in module.functions.iter() {
        out.push_str("function ");
        function.prototype.write(&mut out);
        let names = IdVec::filled(None, function.value_count());
        let mut printer = Printer { out: &mut out, function, names, values: 0, labels: Vec::new(), constructs: 0 };
        printer.region(Function::BODY);
        out.push('\n');
    }
    out
}

fn declare<T: Text>(out: &mut String, keyword: &str, items: &[T]) {
    for (id, item) in items.iter().enumerate() {
        out.extend([keyword, " "]);
        item.write(out);
        out.push_str(&format!(" ; {id}\n"));
    }
}

struct Printer<'a> {
    out: &'a mut String,
    function: &'a Function,
    names: IdVec<Value, Option<u32>>,
    values: u32,
    /// The open constructs and their numbers.
    labels: Vec<(InstId, u32)>,
    constructs: u32,
}

impl Printer<'_> {
    fn indent(&mut self, depth: usize) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", depth));
    }

    fn annotate(&mut self, ty: Type) {
        self.out.push(':');
        ty.write(self.out);
    }

    fn name(&mut self, value: Value) {
        let name = *self.names[value].get_or_insert(self.values);
        self.values += u32::from(name == self.values);
        self.out.push_str(&format!("%{name}"));
    }

    fn operand(&mut self, value: Value) {
        let ty = self.function.ty(value);
        self.out.push(' ');
        let literal = match (self.function.def(value), ty) {
            (Def::Result(..) | Def::Param(_), _) => return self.name(value),
            (Def::Undef, _) => "undef".to_owned(),
            (Def::Const(bits), Type::Bool) => (bits != 0).to_string(),
            (Def::Const(bits), _) if !ty.is_float() => ty.sign_extend(bits).to_string(),
            (Def::Const(bits), _) if !ty.decode_float(bits).is_finite() => format!("{bits:#x}"),
            (Def::Const(bits), Type::F32) => format!("{:?}", f32::from_bits(bits as u32)),
            (Def::Const(bits), _) => format!("{:?}", ty.decode_float(bits)),
        };
        self.out.push_str(&literal);
        if ty != super::parse::implied_type(&literal) {
            self.annotate(ty);
        }
    }

    fn region(&mut self, id: RegionId) {
        let function = self.function;
        let region = &function.regions[id];
        if !region.params.is_empty() {
            self.out.push_str(" (");
            for &param in &region.params {
                separate(self.out);
                self.name(param);
                self.annotate(function.ty(param));
            }
            self.out.push(')');
        }
        self.out.push_str(" {");
        for &id in &region.insts {
            self.indent(self.labels.len() + 1);
            self.instruction(id, &function.insts[id]);
        }
        self.indent(self.labels.len());
        self.out.push('}');
    }

    fn instruction(&mut self, id: InstId, inst: &Inst) {
        let (function, info) = (self.function, inst.op.info());
        for result in inst.results {
            self.name(result);
            if info.results == [Operand::Rest] {
                self.annotate(function.ty(result));
            }
            self.out.push(' ');
        }
        self.out.extend([if inst.results.is_empty() { "" } else { "= " }, info.name]);
        if info.overloads != Overloads::Fixed {
            self.out.push('.');
            inst.ty.write(self.out);
        }
        self.immediate(id, inst);
        function.args(inst).iter().for_each(|&arg| self.operand(arg));
        for (_, name) in FLAGS.iter().filter(|&&(flag, _)| inst.flags.contains(flag)) {
            self.out.extend([" !", name]);
        }
        if inst.op.is_construct() {
            let control = function.control(inst);
            if inst.op == Op::Switch {
                self.out.push_str(" cases=");
                control.cases.write(self.out);
            }
            if control.hint != Hint::None {
                self.out.push_str(" hint=");
                control.hint.write(self.out);
            }
            control.regions.iter().for_each(|&region| self.region(region));
            self.labels.pop();
        }
    }

    fn immediate(&mut self, id: InstId, inst: &Inst) {
        let text = match inst.op {
            op if op.is_construct() => {
                self.labels.push((id, self.constructs));
                self.constructs += 1;
                format!(" @{}", self.constructs - 1)
            }
            Op::Exit | Op::Continue | Op::Repeat => match self.labels.iter().rfind(|label| label.0 == inst.target()) {
                Some((_, label)) => format!(" @{label}"),
                None => " @nowhere".to_owned(),
            },
            op if let Some(name) = immediate_name(op, inst.imm) => format!("[{name}]"),
            op if inst.imm != 0 || matches!(op, Op::Load | Op::Store | Op::Call) => format!("[{}]", inst.imm),
            _ => return,
        };
        self.out.push_str(&text);
    }
}
