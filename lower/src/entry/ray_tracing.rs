//! Parameters that are records: those of the ray-tracing stages, and a mesh shader's payload.

use hlslc_ir::{RecordKind, Stage};
use hlslc_sema::{Direction, TypeId, Variable};

use super::parameters::direction;
use crate::Lowerer;
use crate::place::{Place, Sharing};

/// The parameters that a stage must have.
pub(super) fn record_parameters(stage: Stage) -> &'static [RecordKind] {
    match stage {
        Stage::AnyHit | Stage::ClosestHit => &[RecordKind::IncomingPayload, RecordKind::IncomingAttributes],
        Stage::Miss => &[RecordKind::IncomingPayload],
        Stage::Callable => &[RecordKind::IncomingCallableData],
        _ => &[],
    }
}

impl Lowerer<'_> {
    pub(super) fn ray_tracing_parameter(&mut self, variable: &Variable, position: usize) -> Result<Place, String> {
        let stage = self.entry().stage;
        let kinds = record_parameters(stage);
        let &kind =
            kinds.get(position).ok_or_else(|| format!("is one too many: a {stage} shader has {}", kinds.len()))?;
        match (kind, direction(variable)) {
            (RecordKind::IncomingAttributes, Direction::In) => {}
            (RecordKind::IncomingAttributes, _) => return Err("holds a hit's attributes, and must be 'in'".to_owned()),
            (_, Direction::InOut) => {}
            _ => return Err("must be 'inout'".to_owned()),
        }
        self.record_parameter(self.symbols.text(variable.name), kind, variable.ty)
    }

    pub(super) fn record_parameter(&mut self, name: &str, kind: RecordKind, ty: TypeId) -> Result<Place, String> {
        let needs_struct = kind != RecordKind::IncomingMeshPayload;
        if (needs_struct && self.types.as_struct(ty).is_none()) || self.shape(ty).has_object {
            return Err("must be a struct that holds only numbers".to_owned());
        }
        let record = self.add_record(name, kind, ty);
        self.entry().records.push(record);
        let mut place = self.record_place(record, ty);
        if matches!(kind, RecordKind::IncomingAttributes | RecordKind::IncomingMeshPayload) {
            place.sharing = Sharing::ReadOnly;
        }
        Ok(place)
    }
}
