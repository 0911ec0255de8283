//! The inputs and outputs of work-graph nodes.

use super::{Emitter, fail};
use crate::Checked;
use crate::data_types::Form;
use crate::llvm::{AddressSpace, Type, Value};
use crate::ops::DxOp;
use hlslc_ir::layout::Rule;
use hlslc_ir::{
    self as ir, DataType, DataTypeId, Inst, NodeGranularity, NodeInput, NodeOutput, NodeSettings, Op, StageSettings,
};

mod flag {
    pub const INPUT: u32 = 0x1;
    pub const OUTPUT: u32 = 0x2;
    pub const WRITABLE: u32 = 0x4;
    pub const EMPTY: u32 = 0x8;
    pub const ARRAY: u32 = 0x10;
    pub const THREAD: u32 = 0x20;
    pub const GROUP: u32 = 0x40;
    pub const DISPATCH: u32 = 0x60;
    pub const TRACKS_SHARING: u32 = 0x100;
    pub const GLOBALLY_COHERENT: u32 = 0x200;
}

fn flag_if(condition: bool, flag: u32) -> u32 {
    if condition { flag } else { 0 }
}

fn sharing_flag(module: &ir::Module, record: DataTypeId) -> u32 {
    flag_if(matches!(&module.data_types[record], DataType::Struct(it) if it.tracks_input_sharing), flag::TRACKS_SHARING)
}

pub fn input_flags(module: &ir::Module, input: &NodeInput) -> u32 {
    let Some(record) = input.record else { return flag::INPUT | flag::EMPTY };
    let granularity = match input.granularity {
        NodeGranularity::Dispatch => flag::DISPATCH,
        NodeGranularity::Group => flag::GROUP,
        NodeGranularity::Thread => flag::THREAD,
    };
    let access = flag_if(input.writable, flag::WRITABLE) | flag_if(input.globally_coherent, flag::GLOBALLY_COHERENT);
    flag::INPUT | granularity | access | sharing_flag(module, record)
}

pub fn output_flags(module: &ir::Module, output: &NodeOutput) -> u32 {
    let content = output.record.map_or(flag::EMPTY, |record| flag::WRITABLE | sharing_flag(module, record));
    flag::OUTPUT | content | flag_if(output.is_array, flag::ARRAY)
}

impl<'a> Emitter<'_, 'a> {
    fn node(&self, inst: &Inst) -> Checked<&'a NodeSettings> {
        match self.entry.map(|(_, entry)| &entry.settings) {
            Some(StageSettings::Node(node)) => Ok(node),
            _ => fail(inst, "a node's inputs and outputs cannot be used in a function that is not inlined"),
        }
    }

    fn node_producer(&self, inst: &Inst, handle: ir::Value) -> Checked<&'a Inst> {
        match self.function.producer(handle) {
            Some(producer) if matches!(producer.op, Op::NodeInput | Op::NodeOutput | Op::AllocateNodeRecords) => {
                Ok(producer)
            }
            _ => fail(inst, "this node object is not known at compile time: it must be the same one on every path"),
        }
    }

    pub(super) fn node_handle(&self, inst: &Inst, handle: ir::Value) -> Checked<Value> {
        self.node_producer(inst, handle)?;
        if self.flow.completed_records.contains(&handle) {
            return fail(inst, "these records are used after 'OutputComplete'");
        }
        Ok(self.values[handle])
    }

    fn annotate_node(&mut self, op: DxOp, handle: Value, flags: u32, record: Option<DataTypeId>) -> Value {
        let size = record.map_or(0, |record| self.source.data_types.layout(record, Rule::Structured).size);
        self.annotate(op, handle, [flags, size])
    }

    pub(super) fn node_operation(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        if !matches!(inst.op, Op::NodeInput | Op::NodeOutput) {
            self.node_handle(inst, args[0])?;
        }
        let node = self.node(inst)?;
        let mut operands = self.operands(args);
        let (op, overload) = match (inst.op, &node.input) {
            (Op::NodeInput, Some(input)) => {
                let index = self.i32(0);
                let handle = self.dx(DxOp::CreateNodeInputRecordHandle, Type::VOID, &[index]);
                let flags = input_flags(self.source, input);
                self.values[inst.result()] =
                    self.annotate_node(DxOp::AnnotateNodeRecordHandle, handle, flags, input.record);
                return Ok(());
            }
            (Op::NodeInput, None) => return fail(inst, "this node has no input"),
            (Op::NodeOutput, _) => {
                self.values[inst.result()] = self.output_handle(node, inst.imm, args[0]);
                return Ok(());
            }
            (Op::AllocateNodeRecords, _) => {
                let output = &node.outputs[self.node_producer(inst, args[0])?.imm as usize];
                operands.push(self.i1(inst.imm != 0));
                let handle = self.dx(DxOp::AllocateNodeOutputRecords, Type::VOID, &operands);
                let flags = output_flags(self.source, output) & !flag::ARRAY
                    | if inst.imm != 0 { flag::THREAD } else { flag::GROUP };
                self.values[inst.result()] =
                    self.annotate_node(DxOp::AnnotateNodeRecordHandle, handle, flags, output.record);
                return Ok(());
            }
            (Op::NodeRecord, _) => {
                let record = self.data_type(DataTypeId(inst.imm), Form::Arrays);
                (DxOp::GetNodeRecordPtr, self.program.module.types.pointer(record, AddressSpace::NodeRecord))
            }
            (Op::IncrementOutputCount, _) => {
                operands.push(self.i1(inst.imm != 0));
                (DxOp::IncrementOutputCount, Type::VOID)
            }
            (Op::OutputComplete, _) => {
                self.flow.completed_records.push(args[0]);
                (DxOp::OutputComplete, Type::VOID)
            }
            (Op::NodeRecordCount, _) => (DxOp::GetInputRecordCount, Type::VOID),
            (Op::NodeOutputIsValid, _) => (DxOp::NodeOutputIsValid, Type::VOID),
            _ => (DxOp::FinishedCrossGroupSharing, Type::VOID),
        };
        self.dx_for(inst, op, overload, &operands);
        Ok(())
    }

    fn output_handle(&mut self, node: &NodeSettings, number: u32, index: ir::Value) -> Value {
        let output = &node.outputs[number as usize];
        let (number, flags) = (self.i32(number), output_flags(self.source, output));
        let handle = self.dx(DxOp::CreateNodeOutputHandle, Type::VOID, &[number]);
        let handle = self.annotate_node(DxOp::AnnotateNodeHandle, handle, flags, output.record);
        if !output.is_array {
            return handle;
        }
        let operands = [handle, self.value(index)];
        let handle = self.dx(DxOp::IndexNodeHandle, Type::VOID, &operands);
        self.annotate_node(DxOp::AnnotateNodeHandle, handle, flags, output.record)
    }
}
