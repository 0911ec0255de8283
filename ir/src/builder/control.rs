//! Constructs and jumps. A jump records the slots that changed since its target began; the target's end compares
//! these records, and makes a result for each slot on which they differ.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Builder;
use super::slots::{LoopParam, Mark, Slot};
use crate::{Control, ControlId, Def, Flags, Function, Hint, Id, Inst, InstId, Op, Region, RegionId, Type, Value};

/// An open construct.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(usize);

pub(super) struct Frame {
    inst: InstId,
    first_region: RegionId,
    region: RegionId,
    /// Where the region's instructions start in `Builder::open`.
    start: usize,
    mark: Mark,
    first_jump: usize,
    first_operand: usize,
    was_reachable: bool,
}

/// An `Exit` or `Continue` whose arguments are not known yet.
pub(super) struct Jump {
    inst: InstId,
    target: Label,
    changes: Vec<(Slot, Value)>,
}

/// Slots for which every jump has the same value as for an earlier slot, each with that slot.
type Twins = Vec<(Slot, Slot)>;

/// How far back a twin is looked for.
const TWIN_DISTANCE: usize = 16;

fn change_of(changes: &[(Slot, Value)], slot: Slot) -> Result<Value, usize> {
    changes.binary_search_by_key(&slot, |&(changed, _)| changed).map(|index| changes[index].1)
}

impl Builder<'_> {
    /// Begins the region for a true condition. The condition is not checked for being constant.
    pub fn begin_if(&mut self, condition: Value, hint: Hint) -> Label {
        self.begin(Op::If, &[condition], Control { hint, ..Control::default() })
    }

    /// Begins the first region. There must be one for each list of `cases`, and then the default one.
    pub fn begin_switch(&mut self, selector: Value, cases: Vec<Vec<u64>>, hint: Hint) -> Label {
        self.begin(Op::Switch, &[selector], Control { cases, hint, ..Control::default() })
    }

    /// A block that nothing leaves early costs nothing: its instructions join the enclosing region.
    pub fn begin_block(&mut self) -> Label {
        self.begin(Op::Block, &[], Control::default())
    }

    pub fn begin_loop(&mut self, hint: Hint) -> Label {
        let label = self.begin(Op::Loop, &[], Control { hint, ..Control::default() });
        self.slots.begin_loop(self.region());
        label
    }

    /// Ends a region of an `if` or `switch`, and begins the next.
    pub fn next_region(&mut self, label: Label) {
        self.exit(label);
        self.close_region();
        self.open_region();
    }

    /// Joins the paths that `continue`. If none does, the body simply goes on.
    pub fn begin_continuing(&mut self, label: Label) {
        if !self.is_continued(label) {
            return;
        }
        self.continue_loop(label);
        self.close_region();
        self.open_region();
        let jumps = self.take_jumps(label, Op::Continue);
        let body = self.frames[label.0].first_region;
        let (merged, twins) = self.merge(label, &jumps, Some(body));
        for slot in merged {
            let param = self.function.add_param(self.region(), self.slot_type(slot));
            self.write(slot, param);
        }
        self.copy_twins(twins);
    }

    pub fn is_continued(&self, label: Label) -> bool {
        let jumps = &self.jumps[self.frames[label.0].first_jump..];
        jumps.iter().any(|jump| jump.target == label && self.function.insts[jump.inst].op == Op::Continue)
    }

    pub fn exit(&mut self, label: Label) {
        self.jump(Op::Exit, label);
    }

    pub fn continue_loop(&mut self, label: Label) {
        self.jump(Op::Continue, label);
    }

    pub fn ret(&mut self, values: &[Value]) {
        self.terminate(Op::Return, 0, values);
    }

    pub fn unreachable(&mut self) {
        self.terminate(Op::Unreachable, 0, &[]);
    }

    /// Ends the innermost construct. An `if` that has had one region gets an empty second one.
    pub fn end(&mut self, label: Label) {
        assert_eq!(label.0 + 1, self.frames.len(), "constructs end from the inside out");
        self.drop_final_exit(label);
        let frame = &self.frames[label.0];
        let (inst, is_first_region) = (frame.inst, frame.region == frame.first_region);
        match self.function.insts[inst].op {
            Op::Loop => self.close_loop(label),
            Op::Block if !self.jumps[frame.first_jump..].iter().any(|jump| jump.target == label) => {
                return self.dissolve_block();
            }
            op => {
                if op == Op::If && is_first_region {
                    self.next_region(label);
                }
                self.exit(label);
                self.close_region();
            }
        }
        self.join(label);
    }

    pub(super) fn region(&self) -> RegionId {
        self.frames.last().map_or(Function::BODY, |frame| frame.region)
    }

    fn begin(&mut self, op: Op, args: &[Value], control: Control) -> Label {
        let control = self.function.controls.push(control);
        let ty = if op == Op::Switch { self.ty(args[0]) } else { Type::I32 };
        let inst = self.append(Inst::new(op, ty, control.0, Flags::NONE, self.loc), args);
        let region = self.function.regions.next_id();
        self.frames.push(Frame {
            inst,
            first_region: region,
            region,
            start: self.open.len(),
            mark: self.slots.mark(),
            first_jump: self.jumps.len(),
            first_operand: self.function.operands.len(),
            was_reachable: self.reachable,
        });
        self.open_region();
        Label(self.frames.len() - 1)
    }

    fn open_region(&mut self) {
        let Some(frame) = self.frames.last_mut() else { return };
        frame.region = self.function.regions.push(Region::default());
        let control = ControlId(self.function.insts[frame.inst].imm);
        self.function.controls[control].regions.push(frame.region);
        self.reachable = frame.was_reachable;
    }

    fn close_region(&mut self) {
        let Some(frame) = self.frames.last() else { return };
        let insts = self.open.split_off(frame.start);
        self.closed.resize(self.function.insts.len(), false);
        for inst in &insts {
            self.closed[inst.index()] = true;
        }
        self.function.regions[frame.region].insts = insts;
        self.slots.roll_back(frame.mark);
    }

    /// If the only exit of a block is its last instruction, control may as well fall through.
    fn drop_final_exit(&mut self, label: Label) {
        let frame = &self.frames[label.0];
        let mut exits = self.jumps[frame.first_jump..].iter().filter(|jump| jump.target == label);
        let is_final = |jump: &Jump| self.open[frame.start..].last() == Some(&jump.inst);
        if self.function.insts[frame.inst].op == Op::Block && exits.next().is_some_and(is_final) {
            self.open.pop();
            self.jumps.pop();
            self.reachable = true;
        }
    }

    fn dissolve_block(&mut self) {
        let Some(frame) = self.frames.pop() else { return };
        if frame.was_reachable {
            self.open.remove(frame.start - 1);
        }
        let region = self.region();
        self.slots.keep_writes(frame.mark, region);
    }

    fn terminate(&mut self, op: Op, imm: u32, args: &[Value]) -> Option<InstId> {
        let inst = Inst::new(op, Type::I32, imm, Flags::NONE, self.loc);
        let inst = self.reachable.then(|| self.append(inst, args));
        self.reachable = false;
        inst
    }

    fn jump(&mut self, op: Op, target: Label) {
        let Frame { inst, mark, .. } = self.frames[target.0];
        if let Some(inst) = self.terminate(op, inst.0, &[]) {
            let changes = self.changes_since(mark);
            self.jumps.push(Jump { inst, target, changes });
        }
    }

    fn take_jumps(&mut self, target: Label, op: Op) -> SmallVec<[Jump; 2]> {
        let insts = &self.function.insts;
        let first = self.frames[target.0].first_jump;
        self.jumps.extract_if(first.., |jump| jump.target == target && insts[jump.inst].op == op).collect()
    }

    /// Ends the loop's last region, and keeps the parameters that really change.
    fn close_loop(&mut self, label: Label) {
        self.begin_continuing(label);
        let Frame { inst, mark, first_region: body, region, first_jump, first_operand, .. } = self.frames[label.0];
        let changes = if self.reachable { self.changes_since(mark) } else { Vec::new() };
        let repeat = self.terminate(Op::Repeat, inst.0, &[]);
        self.close_region();
        for &(slot, _) in &changes {
            self.read(slot);
        }

        let mut unchanged = FxHashMap::default();
        let mut carried = self.slots.end_loop();
        carried.retain(|&LoopParam { slot, param, init }| {
            let is_carried = change_of(&changes, slot).is_ok_and(|next| next != param && next != init);
            if !is_carried {
                unchanged.insert(param, init);
            }
            is_carried
        });
        let inits: Vec<Value> = carried.iter().map(|carried| carried.init).collect();
        let nexts: Vec<Value> = carried.iter().filter_map(|carried| change_of(&changes, carried.slot).ok()).collect();
        self.function.regions[body].params = carried.iter().map(|carried| carried.param).collect();
        self.function.set_args(inst, &inits);
        match repeat {
            Some(repeat) => self.function.set_args(repeat, &nexts),
            None if region == body => self.function.insts[inst].op = Op::Block,
            None => {}
        }

        let resolve = |value: &mut Value| *value = unchanged.get(value).copied().unwrap_or(*value);
        if !unchanged.is_empty() {
            self.function.operands[first_operand..].iter_mut().for_each(resolve);
        }
        // A jump out of the loop that comes before a slot's write still sees the write of the last iteration.
        for jump in &mut self.jumps[first_jump..] {
            jump.changes.iter_mut().for_each(|(_, value)| resolve(value));
            for carried in carried.iter().filter(|carried| self.frames[jump.target.0].mark.outlives(carried.slot)) {
                if let Err(place) = change_of(&jump.changes, carried.slot) {
                    jump.changes.insert(place, (carried.slot, carried.param));
                }
            }
        }
    }

    /// Gives the innermost construct, whose regions are closed, its results.
    fn join(&mut self, label: Label) {
        let Frame { inst, was_reachable, .. } = self.frames[label.0];
        let jumps = self.take_jumps(label, Op::Exit);
        self.reachable = was_reachable;
        let (merged, twins) = self.merge(label, &jumps, None);
        let construct = self.function.insts[inst];
        let regions = &self.function.control(&construct).regions;
        let is_empty =
            regions.len() == jumps.len() && regions.iter().all(|&r| self.function.regions[r].insts.len() == 1);
        if jumps.is_empty() {
            self.unreachable();
        } else if is_empty && construct.op == Op::If {
            self.open.pop();
            let condition = self.function.args(&construct)[0];
            for (index, slot) in merged.into_iter().enumerate() {
                let [yes, no] = [0, 1].map(|side| self.function.args(&self.function.insts[jumps[side].inst])[index]);
                let value = self.select(condition, yes, no);
                self.write(slot, value);
            }
        } else {
            let types: SmallVec<[Type; 16]> = merged.iter().map(|&slot| self.slot_type(slot)).collect();
            for (slot, result) in merged.into_iter().zip(self.function.set_results(inst, types)) {
                self.write(slot, result);
            }
        }
        self.copy_twins(twins);
        // The writes above were journalled as the construct's own.
        if let Some(frame) = self.frames.pop() {
            let region = self.region();
            self.slots.keep_writes(frame.mark, region);
        }
    }

    fn copy_twins(&mut self, twins: Twins) {
        for (slot, twin) in twins {
            let value = self.read(twin);
            self.write(slot, value);
        }
    }

    /// Writes the slots on which all jumps agree. The others become the jumps' arguments, unless they have a twin,
    /// and are returned.
    fn merge(&mut self, label: Label, jumps: &[Jump], visible_params: Option<RegionId>) -> (Vec<Slot>, Twins) {
        let Frame { inst, first_region, .. } = self.frames[label.0];
        let mut slots: Vec<Slot> = jumps.iter().flat_map(|jump| &jump.changes).map(|&(slot, _)| slot).collect();
        slots.sort_unstable();
        slots.dedup();
        let mut table: Vec<Value> = Vec::with_capacity(slots.len() * jumps.len());
        let (mut twins, mut kept) = (Twins::new(), 0);
        let mut unread: SmallVec<[&[(Slot, Value)]; 4]> = jumps.iter().map(|jump| &jump.changes[..]).collect();
        // A digest of each of the last rows that were kept.
        let mut digests = [0u32; TWIN_DISTANCE];
        for index in 0..slots.len() {
            let slot = slots[index];
            let row = table.len();
            let mut digest = 1u32;
            for changes in &mut unread {
                let value = match **changes {
                    [(changed, value), ref rest @ ..] if changed == slot => {
                        *changes = rest;
                        value
                    }
                    _ => self.read(slot),
                };
                table.push(value);
                digest = digest.wrapping_mul(0x9e37_79b9).wrapping_add(value.0);
            }
            let mut defined = table[row..].iter().copied().filter(|value| !value.is_undef());
            let first = defined.next().unwrap_or(table[row]);
            let is_visible = match self.function.def(first) {
                Def::Undef | Def::Const(_) => true,
                Def::Result(producer, _) => producer < inst,
                Def::Param(region) => region < first_region || Some(region) == visible_params,
            };
            let is_twin = |&earlier: &usize| table[earlier * jumps.len()..][..jumps.len()] == table[row..];
            if is_visible && defined.all(|value| value == first) {
                table.truncate(row);
                self.write(slot, first);
            } else if digests.contains(&digest)
                && let Some(earlier) = (0..kept).rev().take(TWIN_DISTANCE).find(is_twin)
            {
                table.truncate(row);
                twins.push((slot, slots[earlier]));
            } else {
                (slots[kept], digests[kept % TWIN_DISTANCE]) = (slot, digest);
                kept += 1;
            }
        }
        slots.truncate(kept);
        let mut args: SmallVec<[Value; 16]> = smallvec::smallvec![Value::undef(Type::Bool); kept];
        for (column, jump) in jumps.iter().enumerate() {
            args.iter_mut().enumerate().for_each(|(row, arg)| *arg = table[row * jumps.len() + column]);
            self.function.set_args(jump.inst, &args);
        }
        (slots, twins)
    }
}
