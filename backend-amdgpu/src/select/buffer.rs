//! Constant, raw, structured and typed buffers. The descriptor's range check gives Direct3D's out-of-bounds behaviour,
//! as long as no address wraps on its way there.

use hlslc_ir::{self as ir, AtomicOp, Error, ResourceKind, Type, Value};

use super::descriptor::Request;
use super::survey::fixed_row;
use super::{Home, Selector, Val, Words, unsupported, words};
use crate::mir::{Bank, Flags, Inst, Op, Operand, Reg};

const LARGEST_OFFSET: u32 = 4095;
const DATA: usize = 3;

#[derive(Clone, Copy)]
struct Address {
    handle: Value,
    index: Option<Value>,
    offset: Option<Val>,
    is_uniform: bool,
    constant: u32,
}

impl Address {
    fn plus(self, bytes: u32) -> Address {
        Address { constant: self.constant.saturating_add(bytes), ..self }
    }
}

impl Selector<'_> {
    pub(super) fn buffer_access(&mut self, inst: &ir::Inst) -> Result<(), Error> {
        use ir::Op::*;
        let args = self.args(inst);
        match inst.op {
            CBufferLoad => self.load_row(inst),
            RawLoad => self.load_raw(inst),
            RawStore => self.store_raw(inst),
            TextureLoad => {
                let address = self.element_address(args[0], args[2], Value::undef(Type::I32));
                let channels = self.used_channels(inst).ilog2() + 1;
                let data = self.load(inst, Op::buffer_load_format_x.sibling(channels - 1), address, channels as u8);
                self.define_channels(inst, data, (1 << channels) - 1);
            }
            TextureStore => {
                let address = self.element_address(args[0], args[1], Value::undef(Type::I32));
                let data = self.texel_data(inst);
                self.store(Op::buffer_store_format_x.sibling(u32::from(data.size) - 1), address, data);
            }
            Atomic => self.buffer_atomic(inst),
            IncrementCounter | DecrementCounter => self.step_counter(inst),
            Dimensions => {
                let records = self.descriptor_word(args[0], 2);
                self.define(inst.result(), records);
            }
            op => return Err(unsupported(inst, &format!("'{}' on a buffer is", op.name()))),
        }
        Ok(())
    }

    /// The address that `RawLoad`'s two operands, or a typed buffer's index, give.
    fn element_address(&mut self, handle: Value, first: Value, second: Value) -> Address {
        let (index, offset) =
            if self.resource(handle).kind == ResourceKind::RawBuffer { (None, first) } else { (Some(first), second) };
        let (base, constant) = self.split_constant(offset, false);
        let is_uniform = self.has_uniform_slot(handle) && [first, second].iter().all(|&part| self.is_uniform(part));
        Address { handle, index, offset: base.map(|base| self.val(base)), is_uniform, constant }
    }

    fn buffer_inst(&mut self, op: Op, address: Address) -> Inst {
        let index = address.index.map(|index| self.val(index)).filter(|&index| index != Val::ZERO);
        let mut offset = address.offset;
        if address.constant > LARGEST_OFFSET {
            offset = Some(self.add(offset.unwrap_or(Val::ZERO), Val::word(address.constant & !LARGEST_OFFSET)));
        }
        let parts: Words = index.into_iter().chain(offset).collect();
        let vector = if parts.is_empty() { Operand::None } else { self.vector(&parts).into() };
        Inst::new(op, &[], &[Operand::None, vector, Operand::ZERO])
            .with_imm((address.constant & LARGEST_OFFSET) as i32)
            .with_flags(Flags::IDXEN.when(index.is_some()) | Flags::OFFEN.when(offset.is_some()))
    }

    fn load(&mut self, inst: &ir::Inst, op: Op, address: Address, count: u8) -> Reg {
        let load = self.buffer_inst(op, address).with_flags(self.load_flags(inst));
        self.emit_load(inst, load, count, DATA, &[Request::buffer(address.handle)])
    }

    /// Emits a vector load of `count` words, and defines the status if that is wanted. `data_operand` is where the
    /// instruction has its data.
    pub(super) fn emit_load(
        &mut self,
        inst: &ir::Inst,
        mut load: Inst,
        count: u8,
        data_operand: usize,
        requests: &[Request],
    ) -> Reg {
        let mut to = self.register(Bank::Vector, count);
        if let Some(status) = self.used_status(inst) {
            // A load that fails leaves its destination as it was.
            to = self.gathered(Bank::Vector, &[Val::ZERO; 5][..=count.into()]);
            load.uses.resize(load.uses.len().max(data_operand + 1), Operand::None);
            load.uses[data_operand] = to.into();
            load.flags |= Flags::TFE;
            self.define(status, to.part(count));
        }
        load.defs.push(to);
        self.emit_with_descriptors(load, requests);
        to
    }

    fn used_status(&self, inst: &ir::Inst) -> Option<Value> {
        let has_status = !matches!(inst.op, ir::Op::CBufferLoad | ir::Op::Dimensions | ir::Op::CalculateLod);
        inst.results.last().filter(|&status| has_status && self.is_used(status))
    }

    /// Loads up to eight consecutive words: by the scalar unit if they are uniform and nothing writes them.
    fn load_words(&mut self, inst: &ir::Inst, address: Address, count: u8) -> Words {
        if address.is_uniform && self.load_flags(inst) == Flags::INVARIANT && self.used_status(inst).is_none() {
            let (offset, constant) = self.scalar_offset(address);
            let descriptor = self.descriptor(Request::buffer(address.handle));
            let data = self.scalar_load(Op::s_buffer_load_b32, descriptor, count, offset, constant);
            return (0..count).map(|word| data.part(word).into()).collect();
        }
        let mut loaded = Words::new();
        for first in (0..count).step_by(4) {
            let size = (count - first).min(4);
            let data = self.load(
                inst,
                Op::buffer_load_b32.sibling(u32::from(size) - 1),
                address.plus(4 * u32::from(first)),
                size,
            );
            loaded.extend((0..size).map(|word| Val::from(data.part(word))));
        }
        loaded
    }

    /// Scalar loads take no index, so it is multiplied out, after a clamp that keeps the product from wrapping.
    fn scalar_offset(&mut self, address: Address) -> (Option<Val>, u32) {
        let offset = address.offset.map(|offset| self.scalar(offset, 1));
        let Some(index) = address.index else { return (offset, address.constant) };
        let stride = self.context.argument(self.resource_id(address.handle)).stride.unwrap_or(1).max(1);
        let last = u32::MAX / stride - 1;
        if let Some(index) = self.word_constant(index) {
            return (offset, (index.min(last) * stride).saturating_add(address.constant));
        }
        let start = self.scaled_index(index, stride, true, Some(last));
        (Some(self.add(start, offset.unwrap_or(Val::ZERO))), address.constant)
    }

    /// The bytes that a scalar takes in a buffer, where minimum precision has 32 bits.
    fn stored_bytes(&self, ty: Type) -> u32 {
        if ty.bits() == 16 && !self.context.module.native_16bit { 4 } else { ty.bits() / 8 }
    }

    /// The scalar that starts `offset` bytes into some words, and takes `bytes` there.
    fn unpack(&mut self, loaded: &[Val], offset: u32, bytes: u32, ty: Type) -> Val {
        let word = loaded[offset as usize / 4];
        match bytes {
            8 => self.pair(word, loaded[offset as usize / 4 + 1]),
            4 => self.narrow(word, ty),
            _ => self.shift_right(word, 8 * (offset % 4)),
        }
    }

    /// Loads as much of an instruction's values as is used.
    fn load_values(&mut self, inst: &ir::Inst, address: Address, count: usize, bytes: u32) {
        let used = || (0..count).filter(|&index| self.is_used(inst.results.at(index))).map(|index| index as u32);
        let (first, last) = (used().next().unwrap_or(0), used().next_back().unwrap_or(0));
        let start = first * bytes / 4;
        let loaded = self.load_words(inst, address.plus(4 * start), (((last + 1) * bytes).div_ceil(4) - start) as u8);
        for index in first..=last {
            let value = self.unpack(&loaded, index * bytes - 4 * start, bytes, inst.ty);
            self.define(inst.results.at(index as usize), value);
        }
    }

    fn load_row(&mut self, inst: &ir::Inst) {
        let (args, count) = (self.args(inst), inst.results.len());
        let bytes = 16 / count as u32;
        if let Some((buffer, row)) = fixed_row(self.context.module, self.function, args) {
            for (index, result) in (0..).zip(inst.results) {
                self.homes[result] = Home::Constant { buffer, word: (4 * row + index * bytes / 4) as u16 };
                if inst.ty.bits() == 16 && self.is_used(result) {
                    let loaded = self.val(result);
                    let value = self.unpack(&[loaded], index * bytes % 4, bytes, inst.ty);
                    self.define(result, value);
                }
            }
            return;
        }
        // A row far out of range may wrap: Direct3D leaves reads beyond a declared array undefined.
        let is_uniform = self.has_uniform_slot(args[0]) && self.is_uniform(args[1]);
        let split = Some(self.split_constant(args[1], false))
            .filter(|&(base, rows)| rows < 4096 && base.is_none_or(|base| self.range(base).fits(28)));
        let (base, rows) = split.unwrap_or((Some(args[1]), 0));
        let offset = base.map(|base| self.scaled_index(base, 16, is_uniform, None));
        self.load_values(
            inst,
            Address { handle: args[0], index: None, offset, is_uniform, constant: 16 * rows },
            count,
            bytes,
        );
    }

    fn load_raw(&mut self, inst: &ir::Inst) {
        let (args, count, bytes) = (self.args(inst), inst.results.len() - 1, self.stored_bytes(inst.ty));
        let address = self.element_address(args[0], args[1], args[2]);
        let stride = self.context.argument(self.resource_id(args[0])).stride.unwrap_or(0);
        let is_aligned = inst.imm >= 4 && (stride | address.constant).is_multiple_of(4);
        let in_words = if bytes > 2 {
            count
        } else if is_aligned {
            count / 2 * 2
        } else {
            0
        };
        if in_words > 0 {
            self.load_values(inst, address, in_words, bytes);
        }
        for index in in_words..count {
            let half = self.load(inst, Op::buffer_load_u16, address.plus(2 * index as u32), 1);
            self.define(inst.results.at(index), half.part(0));
        }
    }

    fn store(&mut self, op: Op, address: Address, data: Reg) {
        let mut store = self.buffer_inst(op, address);
        store.uses.push(data.into());
        self.emit_with_descriptors(store, &[Request::buffer(address.handle)]);
    }

    fn store_raw(&mut self, inst: &ir::Inst) {
        let (args, bytes) = (self.args(inst), self.stored_bytes(inst.ty));
        let address = self.element_address(args[0], args[1], args[2]);
        let mut stored = Words::new();
        for &arg in &args[3..] {
            let value = self.val(arg);
            let value = if bytes == 4 { self.widen(value, inst.ty, true) } else { value };
            stored.extend((0..words(inst.ty)).map(|part| value.part(part)));
        }
        let (step, size) = if bytes == 2 { (1, 2) } else { (4, 16) };
        for (index, chunk) in (0..).zip(stored.chunks(step)) {
            let op =
                if bytes == 2 { Op::buffer_store_b16 } else { Op::buffer_store_b32.sibling(chunk.len() as u32 - 1) };
            let data = self.vector(chunk);
            self.store(op, address.plus(index * size), data);
        }
    }

    /// Gives an atomic its data, which it overwrites with the old value if that is wanted.
    pub(super) fn atomic_data(&mut self, result: Value, atomic: &mut Inst, operands: &[Val]) -> Reg {
        let size = words(self.function.ty(result));
        let parts: Words = operands.iter().flat_map(|operand| (0..size).map(|part| operand.part(part))).collect();
        if !self.is_used(result) {
            return self.vector(&parts);
        }
        let data = self.gathered(Bank::Vector, &parts);
        atomic.defs.push(data.slice(0, size));
        atomic.flags |= Flags::GLC;
        self.define(result, data.slice(0, size));
        data
    }

    /// The value of an `Atomic`, and its comparand if it has one.
    pub(super) fn atomic_operands(&mut self, inst: &ir::Inst) -> Words {
        let count = 1 + usize::from(AtomicOp::from_imm(inst.imm) == AtomicOp::CompareExchange);
        self.args(inst)[4..4 + count].iter().map(|&arg| self.val(arg)).collect()
    }

    fn buffer_atomic(&mut self, inst: &ir::Inst) {
        let ops = match AtomicOp::from_imm(inst.imm) {
            AtomicOp::Add => [Op::buffer_atomic_add_u32, Op::buffer_atomic_add_u64],
            AtomicOp::And => [Op::buffer_atomic_and_b32, Op::buffer_atomic_and_b64],
            AtomicOp::Or => [Op::buffer_atomic_or_b32, Op::buffer_atomic_or_b64],
            AtomicOp::Xor => [Op::buffer_atomic_xor_b32, Op::buffer_atomic_xor_b64],
            AtomicOp::SMin => [Op::buffer_atomic_min_i32, Op::buffer_atomic_min_i64],
            AtomicOp::SMax => [Op::buffer_atomic_max_i32, Op::buffer_atomic_max_i64],
            AtomicOp::UMin => [Op::buffer_atomic_min_u32, Op::buffer_atomic_min_u64],
            AtomicOp::UMax => [Op::buffer_atomic_max_u32, Op::buffer_atomic_max_u64],
            AtomicOp::Exchange => [Op::buffer_atomic_swap_b32, Op::buffer_atomic_swap_b64],
            AtomicOp::CompareExchange => [Op::buffer_atomic_cmpswap_b32, Op::buffer_atomic_cmpswap_b64],
        };
        let args = self.args(inst);
        let address = self.element_address(args[0], args[1], args[2]);
        let (mut atomic, operands) =
            (self.buffer_inst(ops[usize::from(inst.ty == Type::I64)], address), self.atomic_operands(inst));
        let data = self.atomic_data(inst.result(), &mut atomic, &operands);
        atomic.uses.push(data.into());
        self.emit_with_descriptors(atomic, &[Request::buffer(args[0])]);
    }

    fn step_counter(&mut self, inst: &ir::Inst) {
        let decrements = inst.op == ir::Op::DecrementCounter;
        let step = Val::word(if decrements { u32::MAX } else { 1 });
        let mut atomic = Inst::new(Op::buffer_atomic_add_u32, &[], &[Operand::None, Operand::None, Operand::ZERO]);
        let data = self.atomic_data(inst.result(), &mut atomic, &[step]);
        atomic.uses.push(data.into());
        self.emit_with_descriptors(atomic, &[Request { first: 4, ..Request::buffer(self.args(inst)[0]) }]);
        if decrements {
            let new = self.add(data.into(), step);
            self.define(inst.result(), new);
        }
    }
}
