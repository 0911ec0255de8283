//! The rules of work-graph nodes: which attributes and parameters go with which launch mode.

use hlslc_frontend::Loc;

use super::Checker;
use super::decls::LAUNCHES;
use crate::*;

fn launch_name(launch: NodeLaunch) -> &'static str {
    LAUNCHES.iter().find(|entry| entry.1 == launch).map_or("", |entry| entry.0)
}

impl Checker<'_> {
    pub(super) fn reject_node_attributes(&mut self, id: FunctionId) {
        use AttributeKind::*;
        for Attribute { loc, kind } in self.program[id].decorations().attributes.clone() {
            if matches!(
                kind,
                NodeLaunch(_)
                    | NodeIsProgramEntry
                    | NodeId { .. }
                    | NodeLocalRootArgumentsTableIndex(_)
                    | NodeShareInputOf { .. }
                    | NodeDispatchGrid(_)
                    | NodeMaxDispatchGrid(_)
                    | NodeMaxRecursionDepth(_)
            ) {
                self.error(loc, "this attribute is only for node shaders");
            }
        }
    }

    pub(super) fn check_node(&mut self, id: FunctionId) {
        let Function { loc, result, .. } = self.program[id];
        let (mut launch, mut threads, mut grid, mut max_grid) = (NodeLaunch::Broadcasting, None, None, None);
        for &Attribute { loc, kind } in &self.program[id].decorations().attributes {
            match kind {
                AttributeKind::NodeLaunch(written) => launch = written,
                AttributeKind::NumThreads(size) => threads = Some((size, loc)),
                AttributeKind::NodeDispatchGrid(_) => grid = Some(loc),
                AttributeKind::NodeMaxDispatchGrid(_) => max_grid = Some(loc),
                _ => {}
            }
        }
        if result != TypeId::VOID {
            self.error(loc, "a node shader must return 'void'");
        }
        match (launch, threads) {
            (NodeLaunch::Thread, Some((size, loc))) if size != [1; 3] => {
                self.error(loc, "a thread launch has one thread in a group")
            }
            (NodeLaunch::Broadcasting | NodeLaunch::Coalescing, None) => {
                self.error(loc, "this node needs the attribute 'numthreads'")
            }
            _ => {}
        }
        match (launch, grid, max_grid) {
            (NodeLaunch::Broadcasting, None, None) => {
                self.error(loc, "a broadcasting node needs 'NodeDispatchGrid' or 'NodeMaxDispatchGrid'")
            }
            (NodeLaunch::Broadcasting, Some(_), Some(loc)) => {
                self.error(loc, "a node cannot have both a fixed and a largest dispatch grid")
            }
            (NodeLaunch::Coalescing | NodeLaunch::Thread, Some(loc), _)
            | (NodeLaunch::Coalescing | NodeLaunch::Thread, _, Some(loc)) => {
                self.error(loc, "only a broadcasting node has a dispatch grid");
            }
            _ => {}
        }
        let params = self.program[id].params.clone();
        let (mut inputs, mut has_grid_field) = (0, false);
        for &param in &params {
            let Variable { loc, ty, .. } = self.program[param];
            let Some(object) = self.types().object(ty).filter(|object| object.kind.is_node_object()) else {
                self.check_node_system_value(param, launch);
                continue;
            };
            let grid_fields = self.check_dispatch_grid_fields(object.element);
            if grid_fields > 1 {
                self.error(loc, "a record can have only one 'SV_DispatchGrid' field");
            }
            let needed = match object.kind {
                ObjectKind::NodeInput { launch, .. } => Some(launch),
                ObjectKind::EmptyNodeInput => Some(NodeLaunch::Coalescing),
                _ => None,
            };
            if let Some(needed) = needed {
                (inputs, has_grid_field) = (inputs + 1, grid_fields > 0);
                if needed != launch {
                    self.error(
                        loc,
                        format!("'{}' is not an input of a {} node", object.kind.name(), launch_name(launch)),
                    );
                } else if inputs > 1 {
                    self.error(loc, "a node can have only one input");
                }
            }
            self.check_node_parameter_attributes(param, object.kind, &params);
        }
        if launch == NodeLaunch::Broadcasting && max_grid.is_some() && !has_grid_field {
            self.error(loc, "with 'NodeMaxDispatchGrid', the input record needs an 'SV_DispatchGrid' field");
        }
    }

    fn check_node_system_value(&mut self, param: VariableId, launch: NodeLaunch) {
        let variable = &self.program[param];
        let allowed: &[&str] = match launch {
            NodeLaunch::Broadcasting => &["SV_GroupIndex", "SV_GroupThreadID", "SV_GroupID", "SV_DispatchThreadID"],
            NodeLaunch::Coalescing => &["SV_GroupIndex", "SV_GroupThreadID"],
            NodeLaunch::Thread => &[],
        };
        let is_array_of_objects = self.types().object(self.types().innermost(variable.ty)).is_some();
        match variable.decorations().semantic.map(|semantic| self.text(semantic.text)) {
            _ if is_array_of_objects => self.error(variable.loc, "this cannot be a parameter of a node"),
            Some(text) if !allowed.iter().any(|name| name.eq_ignore_ascii_case(text)) => {
                self.error(variable.loc, format!("a {} node has no input '{text}'", launch_name(launch)));
            }
            _ => {}
        }
    }

    /// Returns how many `SV_DispatchGrid` fields a record has.
    fn check_dispatch_grid_fields(&mut self, record: TypeId) -> usize {
        let is_grid = |field: &Field| {
            field
                .decorations()
                .semantic
                .is_some_and(|semantic| self.text(semantic.text).eq_ignore_ascii_case("SV_DispatchGrid"))
        };
        let fields: Vec<(TypeId, Loc, bool)> = self
            .types()
            .as_struct(record)
            .into_iter()
            .flat_map(|record| &record.fields)
            .map(|field| (field.ty, field.loc, is_grid(field)))
            .collect();
        let mut count = 0;
        for (ty, loc, is_grid) in fields {
            if !is_grid {
                count += self.check_dispatch_grid_fields(ty);
                continue;
            }
            count += 1;
            let element = self.types().numeric(self.types().innermost(ty));
            let is_unsigned = element.is_some_and(|element| {
                matches!(element.scalar, Scalar::Uint | Scalar::Uint16) && !element.shape.is_matrix()
            });
            if !is_unsigned || self.types().leaf_count(ty) > 3 {
                self.error(loc, "'SV_DispatchGrid' needs one to three 16-bit or 32-bit unsigned integers");
            }
        }
        count
    }

    fn check_node_parameter_attributes(&mut self, param: VariableId, kind: ObjectKind, params: &[VariableId]) {
        let attributes = self.program[param].decorations().attributes.clone();
        let has = |wanted| attributes.iter().any(|attribute| attribute.kind.is_same_attribute(wanted));
        let is_output = matches!(kind, ObjectKind::NodeOutput | ObjectKind::NodeOutputArray);
        let is_single_record =
            matches!(kind, ObjectKind::NodeInput { launch: NodeLaunch::Broadcasting | NodeLaunch::Thread, .. });
        for &Attribute { loc, kind: attribute } in &attributes {
            let problem = match attribute {
                AttributeKind::MaxRecords(_) if is_single_record => "an input of one record cannot have 'MaxRecords'",
                AttributeKind::MaxRecordsSharedWith(_) if has(AttributeKind::MaxRecords(0)) => {
                    "an output cannot have both 'MaxRecords' and 'MaxRecordsSharedWith'"
                }
                AttributeKind::MaxRecordsSharedWith(name)
                    if !params.iter().any(|&other| other != param && self.program[other].name == name) =>
                {
                    "'MaxRecordsSharedWith' must name another output"
                }
                AttributeKind::NodeArraySize(_) | AttributeKind::UnboundedSparseNodes
                    if kind != ObjectKind::NodeOutputArray =>
                {
                    "this attribute is only for arrays of outputs"
                }
                AttributeKind::NodeArraySize(size) if size != u32::MAX && has(AttributeKind::UnboundedSparseNodes) => {
                    "an unbounded array of outputs cannot have a size"
                }
                AttributeKind::AllowSparseNodes | AttributeKind::MaxRecordsSharedWith(_) if !is_output => {
                    "this attribute is only for outputs"
                }
                _ => continue,
            };
            self.error(loc, problem);
        }
    }
}
