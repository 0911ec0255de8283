//! Indexed variables: in LDS, in the code object's constants, in VGPRs if they are small, and otherwise in scratch.

use hlslc_ir::{self as ir, AtomicOp, Error, IdVec, Module, Space, Type, Value, Variable, VariableId};
use rustc_hash::FxHashMap;

use super::condition::Test;
use super::{Memo, Selector, Val, by_width, words};
use crate::mir::{Bank, Flags, Inst, Op, Operand, Reg, Symbol};
use crate::placement::{scalar_bytes, variable_bytes};
use crate::target::MAX_SCRATCH_BYTES_PER_WAVE;

/// An indexed access to registers costs a selection for each element.
const MOST_ELEMENTS_IN_REGISTERS: u32 = 8;
const MOST_WORDS_IN_REGISTERS: u32 = 32;
const LARGEST_FLAT_OFFSET: u32 = 4095;

/// The constant tables of a code object.
pub(crate) struct Constants {
    pub bytes: Vec<u8>,
    tables: IdVec<VariableId, Option<Symbol>>,
}

impl Constants {
    pub fn new(module: &Module) -> Constants {
        Constants { bytes: Vec::new(), tables: IdVec::filled(None, module.variables.len()) }
    }
}

#[derive(Clone, Copy)]
enum Place {
    /// The first of consecutive virtual registers, one for each scalar.
    Registers(Reg),
    /// An offset, from the frame's locals or from zero.
    Scratch(u32, Flags),
    Lds(u32),
    Table(Symbol),
}

pub(super) struct Variables<'a> {
    constants: &'a mut Constants,
    places: FxHashMap<VariableId, Place>,
}

impl<'a> Variables<'a> {
    pub fn new(constants: &'a mut Constants) -> Variables<'a> {
        Variables { constants, places: FxHashMap::default() }
    }
}

impl Selector<'_> {
    pub(super) fn place_variables(&mut self) -> Result<(), Error> {
        for &id in &self.context.references.variables {
            let variable = &self.context.module.variables[id];
            let bytes = variable_bytes(variable);
            if bytes.saturating_add(self.out.code.frame.locals) > MAX_SCRATCH_BYTES_PER_WAVE {
                return Err(Error::new(variable.loc, "this array is too large for AMDGPU"));
            }
            let place = match (variable.space, self.context.placement.address_of[id]) {
                (Space::Shared, address) => Place::Lds(address.unwrap_or(0)),
                (Space::Constant, _) => Place::Table(self.table(id)),
                (_, Some(address)) => Place::Scratch(address, Flags::NONE),
                _ if variable.len <= MOST_ELEMENTS_IN_REGISTERS && bytes <= 4 * MOST_WORDS_IN_REGISTERS => {
                    let first =
                        Reg { unit: self.out.code.units.len() as u32, size: words(variable.ty), bank: Bank::Vector };
                    for _ in 0..variable.len * variable.width {
                        let scalar = self.register(Bank::Vector, first.size);
                        self.emit(Inst::new(Op::p_undefined, &[scalar], &[]));
                    }
                    Place::Registers(first)
                }
                _ => {
                    self.out.code.frame.locals += bytes;
                    Place::Scratch(self.out.code.frame.locals - bytes, Flags::FRAME_LOCAL)
                }
            };
            self.variables.places.insert(id, place);
        }
        if self.context.kernel.is_some() {
            self.initialize_statics();
        }
        Ok(())
    }

    /// In a library, static variables come with initial values, which each kernel stores.
    fn initialize_statics(&mut self) {
        for (id, variable) in
            self.context.module.variables.entries().filter(|(_, variable)| variable.space == Space::Private)
        {
            let shared = self.context.placement.address_of[id].map(|address| Place::Scratch(address, Flags::NONE));
            let Some(place) = shared.or(self.variables.places.get(&id).copied()) else { continue };
            for (index, &bits) in (0..).zip(&variable.init) {
                match place {
                    Place::Registers(first) => self.copy(nth(first, index), Val::Const(bits)),
                    Place::Scratch(start, area) => {
                        let data = self.in_vgprs(Val::Const(bits), words(variable.ty));
                        self.access_scratch(data, true, None, start + index * scalar_bytes(variable), area);
                    }
                    Place::Lds(_) | Place::Table(_) => {}
                }
            }
        }
    }

    fn table(&mut self, id: VariableId) -> Symbol {
        let variable = &self.context.module.variables[id];
        let parts = variable
            .init
            .iter()
            .flat_map(|&bits| [bits as u32, (bits >> 32) as u32].into_iter().take(words(variable.ty).into()));
        let table = self.variables.constants.tables[id].unwrap_or_else(|| self.add_constants(parts));
        *self.variables.constants.tables[id].insert(table)
    }

    pub(super) fn add_constants(&mut self, words: impl Iterator<Item = u32>) -> Symbol {
        let bytes = &mut self.variables.constants.bytes;
        let table = Symbol::Constants(bytes.len() as u32);
        bytes.extend(words.flat_map(u32::to_le_bytes));
        table
    }

    pub(super) fn load_constants(&mut self, table: Symbol, offset: Val, constant: u32, size: u8) -> Val {
        let base = self.address(table);
        if !offset.is_vector() {
            return self.scalar_load(Op::s_load_b32, base, size, Some(offset), constant).into();
        }
        let (offset, to) =
            (self.add(offset, Val::word(constant & !LARGEST_FLAT_OFFSET)), self.register(Bank::Vector, size));
        let load = Inst::new(
            Op::global_load_b32.sibling(u32::from(size) - 1),
            &[to],
            &[self.in_vgprs(offset, 1).into(), base.into()],
        );
        self.emit(load.with_imm((constant & LARGEST_FLAT_OFFSET) as i32).with_flags(Flags::INVARIANT));
        to.into()
    }

    /// `min(index, last) * scale`, in an SGPR or else in a VGPR. It is only exact for an index that is in range.
    pub(super) fn scaled_index(&mut self, index: Value, scale: u32, is_scalar: bool, last: Option<u32>) -> Val {
        self.memoized(Memo::Scaled { index, scale, is_scalar, last }, |this| {
            let (index, scale) = if last.is_some() { (index, scale) } else { this.absorb_factor(index, scale) };
            let mut value = this.val(index);
            if is_scalar {
                value = this.scalar(value, 1);
            }
            if let Some(last) = last.filter(|&last| last < this.range(index).max) {
                value = this.unsigned_min(value, Val::word(last));
            }
            let sum =
                this.foldable(index, ir::Op::IAdd).filter(|_| last.is_none() && !is_scalar && scale.is_power_of_two());
            let product = match sum {
                Some(terms) => {
                    let [a, b] = this.vals(terms);
                    this.valu(Op::v_add_lshl_u32, [a, b, Val::word(scale.ilog2())])
                }
                // The signed form, since a constant that was split off may have left the index negative.
                None if value.is_vector() && !scale.is_power_of_two() => {
                    this.valu(Op::v_mul_i32_i24, [Val::word(scale), value])
                }
                None => this.scale(value, scale, false),
            };
            if is_scalar { product } else { this.in_vgprs(product, 1).into() }
        })
    }

    /// Moves a constant factor of an index into its scale.
    fn absorb_factor(&self, index: Value, scale: u32) -> (Value, u32) {
        let shifted = self.with_constant(index, ir::Op::Shl).map(|(inner, count)| (inner, 1 << (count % 32)));
        let absorbed = shifted
            .or(self.with_constant(index, ir::Op::IMul))
            .map(|(inner, factor)| (inner, scale.saturating_mul(factor)));
        let is_exact =
            |&(inner, scale): &(Value, u32)| scale < 1 << 23 && (scale.is_power_of_two() || self.range(inner).fits(23));
        absorbed.filter(is_exact).unwrap_or((index, scale))
    }

    pub(super) fn variable_access(&mut self, inst: &ir::Inst) {
        let (args, variable) = (self.args(inst), &self.context.module.variables[inst.variable()]);
        let (lane, stride) = (self.word_constant(args[1]).unwrap_or(0), variable.width * scalar_bytes(variable));
        let lane_offset = lane * scalar_bytes(variable);
        let stored = (inst.op == ir::Op::Store).then(|| self.val(args[2]));
        // What is split off has to be in range, so that it fits an offset. A scratch address may not be negative.
        let split = |may_wrap| {
            let is_usable = |&(base, elements): &(Option<Value>, u32)| {
                elements < variable.len && (may_wrap || base.is_none_or(|base| self.range(base).fits(31)))
            };
            Some(self.split_constant(args[0], may_wrap)).filter(is_usable).unwrap_or((Some(args[0]), 0))
        };
        let loaded = match self.variables.places[&inst.variable()] {
            Place::Registers(first) => self.access_registers(variable, first, args[0], lane, stored),
            Place::Table(table) => {
                let offset = self.scaled_index(args[0], stride, self.is_uniform(args[0]), Some(variable.len - 1));
                Some(self.load_constants(table, offset, lane_offset, words(inst.ty)))
            }
            Place::Lds(start) => {
                let (base, elements) = split(true);
                self.access_lds(inst, base, stride, start + elements * stride + lane_offset, stored)
            }
            Place::Scratch(start, area) => {
                let (base, elements) = split(false);
                let address = base.map(|base| self.scaled_index(base, stride, false, None));
                let data = match stored {
                    Some(value) => self.in_vgprs(value, words(inst.ty)),
                    None => self.register(Bank::Vector, words(inst.ty)),
                };
                self.access_scratch(data, stored.is_some(), address, start + elements * stride + lane_offset, area);
                stored.is_none().then_some(data.into())
            }
        };
        loaded.into_iter().for_each(|loaded| self.define(inst.result(), loaded));
    }

    fn access_scratch(&mut self, data: Reg, is_store: bool, mut address: Option<Val>, mut offset: u32, area: Flags) {
        if area == Flags::NONE && offset > LARGEST_FLAT_OFFSET {
            address = Some(self.add(address.unwrap_or(Val::ZERO), Val::word(offset & !LARGEST_FLAT_OFFSET)));
            offset &= LARGEST_FLAT_OFFSET;
        }
        let mut access = Inst::scratch(data, is_store, Operand::None, offset as i32).with_flags(area);
        access.uses[0] = address.map_or(Operand::None, |address| self.in_vgprs(address, 1).into());
        self.emit(access);
    }

    fn access_registers(
        &mut self,
        variable: &Variable,
        first: Reg,
        index: Value,
        lane: u32,
        stored: Option<Val>,
    ) -> Option<Val> {
        let scalar = |element: u32| nth(first, element * variable.width + lane);
        let is_chosen = |this: &mut Self, element: u32| {
            this.memoized(Memo::IndexIs(index, element), |this| {
                let index = this.val(index);
                this.equal_mask(index, Val::word(element))
            })
        };
        let constant = self.word_constant(index);
        let mut elements = constant.unwrap_or(0)..variable.len.min(self.range(index).max.saturating_add(1));
        let Some(value) = stored else {
            let start = elements
                .next()
                .map_or(Val::ZERO, |start| self.copied(Bank::Vector, first.size, scalar(start).into()).into());
            return Some(elements.fold(start, |others, element| {
                let mask = is_chosen(self, element);
                self.choose_sized(Test::Mask(mask), first.size, scalar(element).into(), others)
            }));
        };
        for element in elements {
            if constant.is_some() {
                self.copy(scalar(element), value);
                continue;
            }
            let mask = is_chosen(self, element);
            for part in 0..first.size {
                let word = scalar(element).part(part);
                self.choose_into(word, mask, value.part(part).into(), word.into());
            }
        }
        None
    }

    fn access_lds(
        &mut self,
        inst: &ir::Inst,
        index: Option<Value>,
        stride: u32,
        offset: u32,
        stored: Option<Val>,
    ) -> Option<Val> {
        let (args, size) = (self.args(inst), words(inst.ty));
        let address = index.map_or(Val::ZERO, |index| self.scaled_index(index, stride, false, None));
        let zeros = index.map_or(32, |index| self.range(index).zeros + stride.trailing_zeros());
        let load = by_width(inst.ty, [Op::ds_load_u16, Op::ds_load_b32, Op::ds_load_b64]);
        let mut access = Inst::new(load, &[], &[self.in_vgprs(address, 1).into()])
            .with_imm(offset as i32)
            .with_flags(Flags::ALIGNED_8.when(zeros >= 3) | Flags::ALIGNED_16.when(zeros >= 4));
        let mut has_result = stored.is_none();
        if let Some(value) = stored {
            access.op = by_width(inst.ty, [Op::ds_store_b16, Op::ds_store_b32, Op::ds_store_b64]);
            access.uses.push(self.in_vgprs(value, size).into());
        } else if inst.op == ir::Op::SharedAtomic {
            let atomic = AtomicOp::from_imm(self.word_constant(args[2]).unwrap_or(0));
            has_result = self.is_used(inst.result()) || atomic == AtomicOp::Exchange;
            access.op = lds_atomic(atomic, inst.ty, has_result);
            for &operand in &args[3..if atomic == AtomicOp::CompareExchange { 5 } else { 4 }] {
                let operand = self.val(operand);
                access.uses.push(self.in_vgprs(operand, size).into());
            }
        }
        let result = has_result.then(|| self.register(Bank::Vector, size));
        access.defs.extend(result);
        self.emit(access);
        result.map(Val::Reg)
    }
}

/// One of a variable's consecutive registers.
fn nth(first: Reg, index: u32) -> Reg {
    Reg { unit: first.unit + index * u32::from(first.size), ..first }
}

fn lds_atomic(atomic: AtomicOp, ty: Type, has_result: bool) -> Op {
    let plain = match atomic {
        AtomicOp::Add => Op::ds_add_u32,
        AtomicOp::And => Op::ds_and_b32,
        AtomicOp::Or => Op::ds_or_b32,
        AtomicOp::Xor => Op::ds_xor_b32,
        AtomicOp::SMin => Op::ds_min_i32,
        AtomicOp::SMax => Op::ds_max_i32,
        AtomicOp::UMin => Op::ds_min_u32,
        AtomicOp::UMax => Op::ds_max_u32,
        AtomicOp::Exchange => Op::ds_store_b32,
        AtomicOp::CompareExchange => Op::ds_cmpstore_b32,
    };
    plain.sibling(32 * u32::from(has_result) + 64 * u32::from(ty == Type::I64))
}
