//! What the passes that rebuild a function share: the map from old values to new ones, and the slots that carry
//! the arguments of jumps.

use hlslc_ir::{
    Builder, ControlId, Flags, Function, Hint, IdVec, Inst, InstId, Label, Module, Op, Operand, RegionId, Slot, Value,
    fold,
};
use smallvec::SmallVec;

pub type Args = SmallVec<[Value; 16]>;

const UNMAPPED: Value = Value(u32::MAX);

/// Where the jumps to an old construct go. Each list of slots is consecutive, and known by its first.
#[derive(Clone, Copy)]
pub struct Landing {
    pub label: Label,
    pub slots: Slot,
    /// Whether the label is that of a loop which goes on.
    pub continues: bool,
}

pub struct Copier<'a> {
    pub old: &'a Function,
    pub b: Builder<'a>,
    map: IdVec<Value, Value>,
    /// For `Exit`, then for `Continue`.
    landings: IdVec<ControlId, [Option<Landing>; 2]>,
}

impl<'a> Copier<'a> {
    pub fn new(module: &'a mut Module, old: &'a Function, size: usize) -> Self {
        let mut b = Builder::new(module, old.prototype.clone());
        b.reserve(size);
        let mut map = IdVec::filled(UNMAPPED, old.value_count());
        old.params().iter().for_each(|&param| map[param] = b.add_param(old.ty(param)));
        Copier { old, b, map, landings: IdVec::filled([None; 2], old.controls.len()) }
    }

    #[inline]
    pub fn get(&mut self, old: Value) -> Value {
        if self.map[old] == UNMAPPED {
            self.map_constant(old);
        }
        self.map[old]
    }

    #[cold]
    fn map_constant(&mut self, old: Value) {
        let ty = self.old.ty(old);
        self.map[old] = self.old.as_const(old).map_or(Value::undef(ty), |bits| self.b.constant(ty, bits));
    }

    #[inline]
    pub fn set(&mut self, old: Value, new: Value) {
        self.map[old] = new;
    }

    pub fn set_all(&mut self, old: impl IntoIterator<Item = Value>, new: impl IntoIterator<Item = Value>) {
        old.into_iter().zip(new).for_each(|(old, new)| self.map[old] = new);
    }

    #[inline]
    pub fn args(&mut self, inst: &Inst) -> Args {
        let mut args = Args::from_slice(self.old.args(inst));
        args.iter_mut().for_each(|arg| *arg = self.get(*arg));
        args
    }

    /// Makes new instructions look like `inst`.
    #[inline]
    pub fn imitate(&mut self, inst: &Inst) {
        self.b.loc = inst.loc;
        self.b.flags = Flags(inst.flags.0 & !Flags::READ_ONLY.0);
    }

    /// Copies an instruction that is neither a construct nor a jump.
    #[inline]
    pub fn plain(&mut self, inst: &Inst, args: &[Value]) {
        let &Inst { op, ty, imm, results, .. } = inst;
        let signature = op.info().results;
        match op {
            Op::Return => self.b.ret(args),
            Op::Unreachable => self.b.unreachable(),
            Op::Call => {
                let types: Vec<_> = results.map(|result| self.old.ty(result)).collect();
                let new = self.b.call(inst.callee(), args, &types);
                self.set_all(results, new);
            }
            Op::SplitDouble | Op::Unpack if let Some(whole) = self.b.as_const(args[0]) => {
                for (index, result) in results.enumerate() {
                    let bits = fold::evaluate_part(op, ty, imm, whole, index).unwrap_or(0);
                    self.map[result] = self.b.constant(self.old.ty(result), bits);
                }
            }
            _ if results.len() == 1 => self.map[results.at(0)] = self.b.value(op, ty, imm, args),
            _ => {
                let count = if signature.contains(&Operand::Ts) { results.len() + 1 - signature.len() } else { 1 };
                let new = self.b.emit_counted(op, ty, imm, args, count);
                self.set_all(results, new);
            }
        }
    }

    /// Makes a slot for each of some new values.
    pub fn slots(&mut self, values: impl IntoIterator<Item = Value>) -> Slot {
        values.into_iter().map(|value| self.b.slot(value)).min().unwrap_or(Slot(0))
    }

    /// Makes an undefined slot for each of some old values.
    pub fn slots_for(&mut self, receivers: impl IntoIterator<Item = Value>) -> Slot {
        let old = self.old;
        self.slots(receivers.into_iter().map(|receiver| Value::undef(old.ty(receiver))))
    }

    pub fn write(&mut self, first: Slot, values: &[Value]) {
        (first.0..).zip(values).for_each(|(slot, &value)| self.b.write(Slot(slot), value));
    }

    /// Maps old values to what their slots hold now.
    pub fn read(&mut self, first: Slot, receivers: impl IntoIterator<Item = Value>) {
        (first.0..).zip(receivers).for_each(|(slot, receiver)| self.map[receiver] = self.b.read(Slot(slot)));
    }

    pub fn params(&self, region: RegionId) -> impl Iterator<Item = Value> + use<'a> {
        self.old.regions[region].params.iter().copied()
    }

    pub fn set_landing(&mut self, construct: &Inst, op: Op, label: Label, slots: Slot) {
        let landing = Landing { label, slots, continues: false };
        self.landings[ControlId(construct.imm)][usize::from(op == Op::Continue)] = Some(landing);
    }

    /// Makes each `Continue` of the old loop one of a new loop.
    pub fn set_continuing(&mut self, construct: &Inst, label: Label, slots: Slot) {
        self.landings[ControlId(construct.imm)][1] = Some(Landing { label, slots, continues: true });
    }

    pub fn landing(&self, target: InstId, op: Op) -> Landing {
        let landings = self.landings[ControlId(self.old.insts[target].imm)];
        landings[usize::from(op == Op::Continue)].expect("a jump is inside its target")
    }

    /// Begins a loop like `inst`, which starts from `values`. Returns its label and the slots of its parameters.
    pub fn begin_loop(&mut self, inst: &Inst, values: &[Value], hint: Hint) -> (Label, Slot) {
        let regions = &self.old.control(inst).regions;
        let carried = self.slots(values.iter().copied());
        let label = self.b.begin_loop(hint);
        self.read(carried, self.params(regions[0]));
        (label, carried)
    }
}
