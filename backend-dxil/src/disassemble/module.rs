//! A module in LLVM's syntax.

use super::instructions::is_terminator;
use super::values::{Printer, address_space, escaped, identifier};
use super::{joined, print_line};
use crate::ops::DxOp;
use crate::read::{Body, Metadata, MetadataIndex, Module, Type, Value, ValueKind};

/// The numbers of metadata nodes, in the order in which they are first met.
struct Slots<'a> {
    module: &'a Module,
    numbers: Vec<Option<usize>>,
    order: Vec<MetadataIndex>,
}

impl Slots<'_> {
    fn reference(&mut self, root: MetadataIndex) -> String {
        let mut pending = vec![root];
        while let Some(index) = pending.pop() {
            let operands = match self.module.metadata.get(index) {
                Some(Metadata::Node { operands, .. }) => &operands[..],
                Some(Metadata::Debug(..)) => &[],
                _ => continue,
            };
            if self.numbers[index].is_none() {
                self.numbers[index] = Some(self.order.len());
                self.order.push(index);
                pending.extend(operands.iter().rev().flatten());
            }
        }
        match self.module.metadata.get(root) {
            Some(Metadata::String(text)) => format!("!\"{}\"", escaped(text.bytes())),
            Some(&Metadata::Value(value)) => Printer::new(self.module, None).typed(value),
            _ => self.numbers.get(root).copied().flatten().map_or("?".into(), |number| format!("!{number}")),
        }
    }
}

pub fn print(module: &Module, out: &mut String) {
    let printer = Printer::new(module, None);
    let mut slots = Slots { module, numbers: vec![None; module.metadata.len()], order: Vec::new() };
    let name_list = |(name, nodes): &(String, Vec<usize>)| {
        format!("!{name} = !{{{}}}\n", joined(nodes.iter().map(|&node| slots.reference(node))))
    };
    let named: String = module.named_metadata.iter().map(name_list).collect();

    print_line!(out, "target datalayout = \"{}\"\ntarget triple = \"{}\"\n", module.data_layout, module.triple);
    for ty in &module.types {
        if let Type::Struct { name: Some(name), fields } = ty {
            print_line!(out, "{} = type {}", identifier('%', name), printer.fields(fields));
        }
    }
    out.push('\n');
    module.values.iter().for_each(|value| variable(&printer, value, out));
    module.bodies.iter().for_each(|body| definition(module, body, &mut slots, out));
    for (index, value) in module.values.iter().enumerate() {
        if matches!(value.kind, ValueKind::Function { .. }) && module.bodies.iter().all(|body| body.function != index) {
            print_line!(out, "\ndeclare {}", heading(&printer, value));
        }
    }
    out.push('\n');
    for (index, words) in module.attributes.iter().enumerate().filter(|(_, words)| !words.is_empty()) {
        print_line!(out, "attributes #{index} = {{ {words} }}");
    }
    print_line!(out, "\n{named}");
    for (number, index) in slots.order.clone().into_iter().enumerate() {
        let Metadata::Node { is_distinct, operands } = &module.metadata[index] else {
            print_line!(out, "!{number} = !{{}} ; debug information");
            continue;
        };
        let operands =
            joined(operands.iter().map(|operand| operand.map_or("null".into(), |operand| slots.reference(operand))));
        print_line!(out, "!{number} = {}!{{{operands}}}", if *is_distinct { "distinct " } else { "" });
    }
}

fn variable(printer: &Printer, value: &Value, out: &mut String) {
    let ValueKind::Variable { address_space: space, is_constant, is_internal, initializer, alignment } = value.kind
    else {
        return;
    };
    let linkage = if is_internal {
        " internal"
    } else if initializer.is_none() {
        " external"
    } else {
        ""
    };
    let content = initializer.map_or_else(|| printer.ty(value.ty), |initializer| printer.typed(initializer));
    let alignment = if alignment == 0 { String::new() } else { format!(", align {alignment}") };
    let kind = if is_constant { "constant" } else { "global" };
    print_line!(out, "{} ={linkage}{} {kind} {content}{alignment}", identifier('@', &value.name), address_space(space));
}

fn heading(printer: &Printer, function: &Value) -> String {
    let (&ValueKind::Function { is_internal, attributes }, Some(Type::Function { result, parameters })) =
        (&function.kind, printer.module.types.get(function.ty))
    else {
        return "?".into();
    };
    let has_words = |&index: &usize| printer.module.attributes.get(index).is_some_and(|words| !words.is_empty());
    let attributes = attributes.filter(has_words).map_or(String::new(), |index| format!(" #{index}"));
    let linkage = if is_internal { "internal " } else { "" };
    format!(
        "{linkage}{} {}({}){attributes}",
        printer.ty(*result),
        identifier('@', &function.name),
        printer.types(parameters)
    )
}

/// Numbers the arguments, blocks and results in one sequence, and returns those of the blocks.
fn number_locals(printer: &mut Printer, body: &Body) -> Vec<usize> {
    printer.numbers = (0..body.values.len()).collect();
    let results = body.instructions.iter().filter(|instruction| instruction.result.is_some()).count();
    let mut next = body.values.iter().filter(|value| value.kind == ValueKind::Local).count() - results..;
    let mut labels: Vec<usize> = next.next().into_iter().collect();
    for instruction in &body.instructions {
        if let Some(result) = instruction.result {
            printer.numbers[result - printer.module.values.len()] = next.next().unwrap_or_default();
        }
        labels.extend(is_terminator(instruction).then(|| next.next()).flatten());
    }
    labels
}

fn definition(module: &Module, body: &Body, slots: &mut Slots, out: &mut String) {
    let mut printer = Printer::new(module, Some(body));
    let labels = number_locals(&mut printer, body);
    print_line!(out, "\ndefine {} {{", heading(&printer, &module.values[body.function]));
    let mut later_labels = labels[1..].iter().take(labels.len().saturating_sub(2));
    for instruction in &body.instructions {
        let result = instruction.result.map_or(String::new(), |result| format!("{} = ", printer.value(result)));
        let mut text = printer.instruction(instruction, &labels).unwrap_or_else(|| "?".into());
        for &(kind, node) in &instruction.attachments {
            let name = module.attachment_kinds.iter().find(|(known, _)| *known == kind).map_or("?", |(_, name)| name);
            text += &format!(", !{name} {}", slots.reference(node));
        }
        let operation = module.opcode(body, instruction).and_then(DxOp::from_opcode).map(|op| format!("  ; {op:?}"));
        let position = instruction.position.map(|(line, column)| format!("  ; line:{line} col:{column}"));
        print_line!(out, "  {result}{text}{}{}", operation.unwrap_or_default(), position.unwrap_or_default());
        if let Some(label) = is_terminator(instruction).then(|| later_labels.next()).flatten() {
            print_line!(out, "\n; <label>:{label}");
        }
    }
    out.push_str("}\n");
}
