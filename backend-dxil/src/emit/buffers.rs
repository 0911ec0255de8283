//! Constant, raw and structured buffers; atomics and counters.

use super::{Emitter, Operands, fail};
use crate::Checked;
use crate::bindings::data_size;
use crate::component::value_type;
use crate::features::Feature;
use crate::llvm::{BinaryOp, CastOp, Type, Value};
use crate::ops::DxOp;
use hlslc_ir::layout::ROW;
use hlslc_ir::{self as ir, AtomicOp, Inst, Op, ResourceClass, ResourceKind};
use smallvec::SmallVec;

/// The minor shader models that brought `rawBufferLoad` and `rawBufferStore`, and their 64-bit forms.
const RAW_ACCESS_FROM: u8 = 2;
const WIDE_RAW_ACCESS_FROM: u8 = 3;

const STATUS_FIELD: u32 = 4;

impl Emitter<'_, '_> {
    /// The row that a dynamic index starts from.
    fn base_row(&self, row: ir::Value) -> u32 {
        match self.function.producer(row) {
            Some(inst) if matches!(inst.op, Op::IAdd | Op::Or | Op::IMad | Op::UMad) => {
                let terms = self.function.args(inst);
                let terms = if terms.len() == 3 { &terms[2..] } else { terms };
                terms.iter().find_map(|&term| self.function.as_const(term)).unwrap_or(0) as u32
            }
            _ => self.constant(row),
        }
    }

    pub(super) fn constant_load(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let bound = self.bound(inst, args[0])?;
        let rows = data_size(self.source, bound.resource).div_ceil(ROW);
        if self.function.as_const(args[1]).is_some_and(|row| row >= rows.into()) {
            // Out of bounds, which reads zero and which the validator refuses.
            return Ok(());
        }
        let operands = [bound.handle, self.value(args[1])];
        if bound.resource.kind == ResourceKind::TBuffer {
            self.texture_buffer_load(inst, operands);
            return Ok(());
        }
        if let Some(binding) = bound.binding.filter(|_| self.base_row(args[1]) < rows) {
            let halves_each = 8 / inst.results.len();
            let read = inst.results.enumerate().filter(|&(_, result)| self.is_used[result]);
            let halves = read.fold(0, |halves, (index, _)| halves | 1 << (index * halves_each));
            let row = self.base_row(args[1]) as usize;
            let read_halves = &mut self.program.usage[binding].read_halves;
            read_halves.resize(rows as usize, 0);
            read_halves[row] |= halves;
        }
        let row = self.dx(DxOp::CBufferLoadLegacy, value_type(inst.ty), &operands);
        self.extract(inst.results, row);
        Ok(())
    }

    /// A `tbuffer` is a typed buffer of four words.
    fn texture_buffer_load(&mut self, inst: &Inst, [handle, row]: [Value; 2]) {
        let no_offset = self.undef(Type::I32);
        let row = self.dx(DxOp::BufferLoad, Type::I32, &[handle, row, no_offset]);
        if inst.ty.bits() == 64 {
            return self.extract_pairs(inst.ty, inst.results, row);
        }
        let per_word = inst.results.len() as u32 / 4;
        for (index, result) in (0..).zip(inst.results) {
            if !self.is_used[result] {
                continue;
            }
            let mut value = self.body.extract_value(row, index / per_word);
            if index % per_word == 1 {
                let shift = self.i32(16);
                value = self.body.binary(BinaryOp::LogicalShiftRight, value, shift, false);
            }
            if per_word == 2 || inst.ty == ir::Type::I16 {
                value = self.resize(value, ir::Type::I32, ir::Type::I16, false);
            }
            if inst.ty.is_float() {
                let stored = if per_word == 2 { ir::Type::F16 } else { ir::Type::F32 };
                value = self.body.cast(CastOp::Bitcast, value, value_type(stored));
                value = self.resize(value, stored, inst.ty, false);
            }
            self.set(result, value);
        }
    }

    /// Makes up to two 64-bit results from the words of a load.
    fn extract_pairs(&mut self, ty: ir::Type, results: impl Iterator<Item = ir::Value>, words: Value) {
        for (low, result) in [0, 2].into_iter().zip(results) {
            if self.is_used[result] {
                let words = [low, low + 1].map(|field| self.body.extract_value(words, field));
                let value = self.join_words(ty, words);
                self.set(result, value);
            }
        }
    }

    /// The validator lets only `CheckAccessFullyMapped` see a status, so the program gets that one's answer.
    pub(super) fn extract_status(&mut self, inst: &Inst, loaded: Value) {
        let result = inst.results.at(inst.results.len() - 1);
        if self.is_used[result] {
            let status = self.body.extract_value(loaded, STATUS_FIELD);
            let is_mapped = self.dx(DxOp::CheckAccessFullyMapped, Type::I32, &[status]);
            self.values[result] = self.body.cast(CastOp::ZeroExtend, is_mapped, Type::I32);
        }
    }

    /// The handle and two coordinates of a raw or structured access, `extra` bytes further on.
    fn raw_address(&mut self, inst: &Inst, args: &[ir::Value], extra: u32) -> Checked<Operands> {
        let bound = self.bound(inst, args[0])?;
        let address = match bound.resource.kind {
            ResourceKind::StructuredBuffer => [self.value(args[1]), self.scaled_index(args[2], 1, extra)],
            _ => [self.scaled_index(args[1], 1, extra), self.undef(Type::I32)],
        };
        Ok(Operands::from_slice(&[bound.handle, address[0], address[1]]))
    }

    fn splits_wide_values(&self, inst: &Inst) -> bool {
        inst.ty.bits() == 64 && self.minor() < WIDE_RAW_ACCESS_FROM
    }

    fn load_values(&mut self, ty: Type, mut operands: Operands, count: usize, alignment: u32) -> Value {
        if self.minor() < RAW_ACCESS_FROM {
            return self.dx(DxOp::BufferLoad, ty, &operands);
        }
        operands.extend([self.i8((1 << count) - 1), self.i32(alignment)]);

        self.dx(DxOp::RawBufferLoad, ty, &operands)
    }

    pub(super) fn raw_load(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let values = inst.results.take(inst.results.len() - 1);
        let count =
            values.clone().enumerate().filter(|&(_, it)| self.is_used[it]).last().map_or(1, |(index, _)| index + 1);
        let splits = self.splits_wide_values(inst);
        let address = self.raw_address(inst, args, 0)?;
        let loaded = match splits {
            true => self.load_values(Type::I32, address, (count * 2).min(4), inst.imm),
            false => self.load_values(value_type(inst.ty), address, count, inst.imm),
        };
        self.extract_status(inst, loaded);
        if !splits {
            self.extract(values, loaded);
            return Ok(());
        }
        self.extract_pairs(inst.ty, values.clone(), loaded);
        if count > 2 {
            let address = self.raw_address(inst, args, ROW)?;
            let loaded = self.load_values(Type::I32, address, count * 2 - 4, inst.imm);
            self.extract_pairs(inst.ty, values.skip(2), loaded);
        }
        Ok(())
    }

    pub(super) fn require_writable(&mut self, inst: &Inst, handle: ir::Value) -> Checked<()> {
        let resource = self.bound(inst, handle)?.resource;
        crate::require(resource.class == ResourceClass::Uav, inst.loc, || format!("'{}' is read-only", resource.name))
    }

    /// The values of a store, with 64-bit ones as words if `splits`, and their type.
    fn stored_values(&mut self, inst: &Inst, values: &[ir::Value], splits: bool) -> (SmallVec<[Value; 20]>, Type) {
        match splits {
            true => (values.iter().flat_map(|&value| self.split_words(value)).collect(), Type::I32),
            false => (self.operands(values), value_type(inst.ty)),
        }
    }

    pub(super) fn raw_store(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        self.require_writable(inst, args[0])?;
        let (values, ty) = self.stored_values(inst, &args[3..], self.splits_wide_values(inst));
        for (extra, values) in [0, ROW].into_iter().zip(values.chunks(4)) {
            let mut operands = self.raw_address(inst, args, extra)?;
            operands.extend_from_slice(values);
            operands.resize(7, self.undef(ty));
            operands.push(self.i8((1 << values.len()) - 1));
            if self.minor() < RAW_ACCESS_FROM {
                self.dx(DxOp::BufferStore, ty, &operands);
            } else {
                let is_raw = self.bound(inst, args[0])?.resource.kind == ResourceKind::RawBuffer;
                operands.push(self.i32((ty.bits() / 8).min(if is_raw { 4 } else { 8 })));

                self.dx(DxOp::RawBufferStore, ty, &operands);
            }
        }
        Ok(())
    }

    pub(super) fn resource_atomic(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        self.require_writable(inst, args[0])?;
        let bound = self.bound(inst, args[0])?;
        if inst.ty == ir::Type::I64 {
            self.needs.least_minor = self.needs.least_minor.max(6);
            self.needs.features.add_if(bound.resource.texel.is_some(), Feature::WideTypedAtomics);
            match bound.binding {
                Some(binding) => self.program.usage[binding].has_wide_atomics = true,
                None => self.needs.features.add(Feature::WideHeapAtomics),
            }
        } else if inst.ty != ir::Type::I32 {
            return fail(inst, "an atomic operation needs a value of 32 or 64 bits");
        }
        let op = AtomicOp::from_imm(inst.imm);
        let mut operands = Operands::from_slice(&[bound.handle]);
        if op != AtomicOp::CompareExchange {
            operands.push(self.i32(op as u32));
        }
        let kind = bound.resource.kind;
        let count = if kind == ResourceKind::StructuredBuffer { 2 } else { super::textures::coordinate_count(kind) };
        self.push_counted(&mut operands, &args[1..4], count);
        if op == AtomicOp::CompareExchange {
            operands.push(self.value(args[5]));
        }
        operands.push(self.value(args[4]));
        let op = if op == AtomicOp::CompareExchange { DxOp::AtomicCompareExchange } else { DxOp::AtomicBinOp };
        self.dx_for(inst, op, value_type(inst.ty), &operands);
        Ok(())
    }

    pub(super) fn update_counter(&mut self, inst: &Inst, args: &[ir::Value]) -> Checked<()> {
        let bound = self.bound(inst, args[0])?;
        let step = if inst.op == Op::IncrementCounter { 1 } else { -1 };
        if bound
            .binding
            .is_some_and(|binding| std::mem::replace(&mut self.program.usage[binding].counter_step, step) == -step)
        {
            return fail(
                inst,
                format!("a shader may increment or decrement the counter of '{}', but not both", bound.resource.name),
            );
        }
        let operands = [bound.handle, self.i8(step as u32)];
        self.dx_for(inst, DxOp::BufferUpdateCounter, Type::VOID, &operands);
        Ok(())
    }
}
