//! The inputs and outputs of a work graph's node.

use hlslc_ir::{
    NodeGranularity, NodeId, NodeInput, NodeLaunch, NodeOutput, NodeSettings, Op, StageSettings, Type, Value,
};
use hlslc_sema::{AttributeKind, Decorated, FunctionId, Object, ObjectKind, Qualifiers, TypeId, Variable};

use crate::Lowerer;
use crate::place::Place;

pub(super) fn ir_launch(launch: hlslc_sema::NodeLaunch) -> NodeLaunch {
    match launch {
        hlslc_sema::NodeLaunch::Broadcasting => NodeLaunch::Broadcasting,
        hlslc_sema::NodeLaunch::Coalescing => NodeLaunch::Coalescing,
        hlslc_sema::NodeLaunch::Thread => NodeLaunch::Thread,
    }
}

fn max_records(variable: &Variable) -> Option<u32> {
    variable.decorations().attributes.iter().find_map(|attribute| match attribute.kind {
        AttributeKind::MaxRecords(count) => Some(count),
        _ => None,
    })
}

impl Lowerer<'_> {
    fn node(&mut self, object: Object) -> Result<&mut NodeSettings, String> {
        match &mut self.entry().settings {
            StageSettings::Node(node) => Ok(node),
            _ => Err(format!("is a {}, which this stage cannot take", object.kind.name())),
        }
    }

    pub(super) fn node_parameter(
        &mut self,
        id: FunctionId,
        variable: &Variable,
        object: Object,
    ) -> Result<Place, String> {
        let record = (!self.types.same(object.element, TypeId::VOID)).then(|| self.data_type(object.element));
        let (launch, writable) = match object.kind {
            ObjectKind::NodeInput { launch, writable } => (ir_launch(launch), writable),
            ObjectKind::EmptyNodeInput => (NodeLaunch::Coalescing, false),
            ObjectKind::NodeOutput | ObjectKind::NodeOutputArray => {
                let output = NodeOutput { record, ..self.node_output(id, variable, object)? };
                let outputs = &mut self.node(object)?.outputs;
                outputs.push(output);
                let position = outputs.len() as u32 - 1;
                let handle = self.b.value(Op::NodeOutput, Type::I32, position, &[Value::undef(Type::I32)]);
                return Ok(self.temporary(variable.ty, &[handle]));
            }
            kind => return Err(format!("is a {}, which no entry point can take", kind.name())),
        };
        let node = self.node(object)?;
        if node.input.is_some() {
            return Err("is a second input, and a node has one".to_owned());
        }
        if node.launch != launch {
            return Err(format!("is a {}, which does not fit the node's launch mode", object.kind.name()));
        }
        node.input = Some(NodeInput {
            granularity: match launch {
                NodeLaunch::Broadcasting => NodeGranularity::Dispatch,
                NodeLaunch::Coalescing => NodeGranularity::Group,
                NodeLaunch::Thread => NodeGranularity::Thread,
            },
            writable,
            globally_coherent: variable.ty.qualifiers().contains(Qualifiers::GLOBALLY_COHERENT),
            record,
            max_records: max_records(variable),
        });
        let handle = self.b.value(Op::NodeInput, Type::I32, 0, &[]);
        Ok(self.temporary(variable.ty, &[handle]))
    }

    fn node_output(&mut self, id: FunctionId, variable: &Variable, object: Object) -> Result<NodeOutput, String> {
        let mut output = NodeOutput {
            id: NodeId { name: self.text(variable.name), index: 0 },
            record: None,
            is_array: object.kind == ObjectKind::NodeOutputArray,
            array_size: None,
            max_records: max_records(variable),
            shares_records_with: None,
            allows_sparse_nodes: false,
        };
        for attribute in &variable.decorations().attributes {
            match attribute.kind {
                AttributeKind::NodeId { name, index } => output.id = NodeId { name: self.text(name), index },
                AttributeKind::NodeArraySize(size) => output.array_size = Some(size),
                AttributeKind::AllowSparseNodes => output.allows_sparse_nodes = true,
                AttributeKind::UnboundedSparseNodes => {
                    (output.array_size, output.allows_sparse_nodes) = (Some(u32::MAX), true)
                }
                AttributeKind::MaxRecordsSharedWith(name) => {
                    let is_output = |other: &&Variable| {
                        let kind = self.types.object(other.ty).map(|object| object.kind);
                        matches!(kind, Some(ObjectKind::NodeOutput | ObjectKind::NodeOutputArray))
                    };
                    let mut outputs =
                        self.program[id].params.iter().map(|&param| &self.program[param]).filter(is_output);
                    let position = outputs.position(|other| other.name == name && name != variable.name);
                    let missing =
                        || format!("shares records with '{}', which is not another output", self.symbols.text(name));
                    output.shares_records_with = Some(position.ok_or_else(missing)? as u32);
                }
                _ => {}
            }
        }
        Ok(output)
    }
}
