//! The code object's metadata, as MessagePack for the note and as YAML for assembly.

use std::fmt::Write;

use rmp::encode::{self, ByteBuf};

use crate::arguments::Argument;
use crate::convention::FIRST_SAVED_VGPR;
use crate::program::{Kernel, Program, Routine};

pub(super) enum Node {
    Flag(bool),
    Number(u32),
    Text(String),
    List(Vec<Node>),
    /// Sorted by key, as LLVM stores them.
    Map(Vec<(&'static str, Node)>),
}

fn text(text: &str) -> Node {
    Node::Text(text.to_owned())
}

fn map(entries: impl IntoIterator<Item = (&'static str, Option<Node>)>) -> Node {
    let mut entries: Vec<_> = entries.into_iter().filter_map(|(key, node)| Some((key, node?))).collect();
    entries.sort_by_key(|entry| entry.0);
    Node::Map(entries)
}

fn number(number: u32) -> Option<Node> {
    Some(Node::Number(number))
}

pub(super) fn target_name(program: &Program) -> String {
    format!("amdgcn-amd-amdhsa--{}", program.chip.name())
}

pub(super) fn describe(program: &Program) -> Node {
    let kernels = program.kernels().map(|(_, routine, kernel)| describe_kernel(program, routine, kernel));
    Node::Map(vec![
        ("amdhsa.kernels", Node::List(kernels.collect())),
        ("amdhsa.target", Node::Text(target_name(program))),
        ("amdhsa.version", Node::List(vec![Node::Number(1), Node::Number(2)])),
    ])
}

fn describe_kernel(program: &Program, routine: &Routine, kernel: &Kernel) -> Node {
    const VCC_SGPRS: u32 = 2;
    map([
        (".args", Some(Node::List(kernel.arguments.list.iter().map(describe_argument).collect()))),
        (".device_enqueue_symbol", kernel.has_handle.then(|| Node::Text(routine.handle_name()))),
        (".group_segment_fixed_size", number(kernel.lds_bytes)),
        (".kernarg_segment_align", number(32)),
        (".kernarg_segment_size", number(kernel.arguments.bytes)),
        (".max_flat_workgroup_size", number(kernel.threads.iter().product())),
        (".name", Some(text(&routine.name))),
        (".private_segment_fixed_size", number(routine.needs.stack)),
        (".reqd_workgroup_size", Some(Node::List(kernel.threads.map(Node::Number).into()))),
        (".sgpr_count", number(routine.needs.sgprs + VCC_SGPRS)),
        (".sgpr_spill_count", number(routine.code.spilled_sgprs)),
        (".symbol", Some(Node::Text(routine.descriptor_name()))),
        (".uniform_work_group_size", number(1)),
        (".uses_dynamic_stack", Some(Node::Flag(routine.needs.calls_unknown))),
        (".vgpr_count", number(routine.needs.vgprs)),
        (".vgpr_spill_count", number(routine.code.spilled_vgprs)),
        (".wavefront_size", number(routine.code.target.lanes)),
        (".workgroup_processor_mode", number(0)),
        ("hlslc.result_vgprs", (program.result_vgprs > FIRST_SAVED_VGPR).then_some(Node::Number(program.result_vgprs))),
    ])
}

fn describe_argument(argument: &Argument) -> Node {
    map([
        (".address_space", argument.is_table.then(|| text("global"))),
        (".name", Some(text(&argument.name))),
        (".offset", number(argument.offset)),
        (".size", number(argument.size)),
        (".value_kind", Some(text(if argument.is_table { "global_buffer" } else { "by_value" }))),
        ("hlslc.class", Some(Node::Text(argument.class.register_letter().into()))),
        ("hlslc.count", number(argument.count)),
        ("hlslc.counter", argument.has_counter.then_some(Node::Flag(true))),
        ("hlslc.heap", argument.binding.is_none().then_some(Node::Flag(true))),
        ("hlslc.kind", Some(text(argument.kind))),
        ("hlslc.register", argument.binding.map(|binding| Node::Number(binding.register))),
        ("hlslc.slot_size", number(argument.slot_size)),
        ("hlslc.space", argument.binding.map(|binding| Node::Number(binding.space))),
        ("hlslc.stride", argument.stride.map(Node::Number)),
    ])
}

impl Node {
    /// Writing to a `ByteBuf` cannot fail.
    pub fn pack(&self, out: &mut ByteBuf) {
        match self {
            Node::Flag(flag) => _ = encode::write_bool(out, *flag),
            Node::Number(number) => _ = encode::write_uint(out, (*number).into()),
            Node::Text(text) => _ = encode::write_str(out, text),
            Node::List(items) => {
                _ = encode::write_array_len(out, items.len() as u32);
                items.iter().for_each(|item| item.pack(out));
            }
            Node::Map(entries) => {
                _ = encode::write_map_len(out, entries.len() as u32);
                for (key, node) in entries {
                    _ = encode::write_str(out, key);
                    node.pack(out);
                }
            }
        }
    }

    /// Writes what follows a key or a dash.
    pub fn write_yaml(&self, out: &mut String, indent: usize) -> std::fmt::Result {
        match self {
            Node::Flag(flag) => writeln!(out, " {flag}"),
            Node::Number(number) => writeln!(out, " {number}"),
            // The tag keeps a variable called `y` or `inf` a string.
            Node::Text(text) => writeln!(out, " !str '{}'", text.replace('\'', "''")),
            Node::List(items) if items.is_empty() => writeln!(out, " []"),
            Node::List(items) => {
                writeln!(out)?;
                items
                    .iter()
                    .try_for_each(|item| write!(out, "{:indent$}-", "").and_then(|()| item.write_yaml(out, indent + 2)))
            }
            Node::Map(entries) => {
                writeln!(out)?;
                let mut entry = |key, node: &Node| {
                    write!(out, "{:indent$}{key}:", "").and_then(|()| node.write_yaml(out, indent + 2))
                };
                entries.iter().try_for_each(|(key, node)| entry(key, node))
            }
        }
    }
}
