//! Buffers as arrays of 32-bit words.
//!
//! Byte address buffers are always so. For translation into other languages all buffers are, since those cannot
//! state every layout; a constant buffer is then an array of rows of four words.

use hlslc_ir::{AtomicOp, DataType, Inst, Op as I, ResourceKind, Scalar, Type, Value};
use spirv::{Capability, MemoryAccess, Op, Scope, StorageClass};

use crate::emitter::{Emitter, Result, stored};
use crate::layout::Rule;
use crate::resource::{Descriptor, Part};
use crate::writer::{Id, Words};

/// Some values of one type, a fixed distance apart.
struct Run<'a> {
    buffer: Descriptor<'a>,
    /// The byte address is the sum of these two.
    dynamic: Option<Id>,
    constant: u32,
    step: u32,
    scalar: Scalar,
}

impl<'a> Emitter<'a> {
    fn run_at(&mut self, inst: &Inst, part: Part) -> Result<Run<'a>> {
        let (args, scalar) = (self.args(inst), self.scalar_of(inst.ty));
        let buffer = self.descriptor(args[0], part)?;
        let mut run = Run { buffer, dynamic: None, constant: 0, step: scalar.bytes(), scalar };
        self.advance(&mut run, args[1], 1);
        Ok(run)
    }

    fn advance(&mut self, run: &mut Run, count: Value, stride: u32) {
        if let Some(count) = self.function.as_const(count) {
            run.constant = run.constant.wrapping_add((count as u32).wrapping_mul(stride));
            return;
        }
        let count = self.value(count);
        let bytes = if stride == 1 { count } else { self.op_by(Op::IMul, count, stride) };
        run.dynamic = Some(run.dynamic.map_or(bytes, |before| self.op(Op::IAdd, Scalar::U32, &[before, bytes])));
    }

    /// Some bits of the address that is `skip` bytes into a run: shifted down, then masked.
    fn address_bits(&mut self, run: &Run, skip: u32, shift: u32, mask: u32) -> Id {
        let constant = run.constant.wrapping_add(skip);
        let Some(mut bits) = run.dynamic else { return self.out.uint(constant >> shift & mask) };
        let steps = [(Op::IAdd, constant, 0), (Op::ShiftRightLogical, shift, 0), (Op::BitwiseAnd, mask, u32::MAX)];
        for (op, operand, _) in steps.into_iter().filter(|(_, operand, neutral)| operand != neutral) {
            bits = self.op_by(op, bits, operand);
        }
        bits
    }

    fn word_pointer(&mut self, run: &Run, skip: u32) -> Id {
        let (ty, member) = (self.out.scalar(Scalar::U32), self.out.uint(0));
        if run.buffer.resource.kind == ResourceKind::CBuffer {
            let path = [member, self.address_bits(run, skip, 4, u32::MAX), self.address_bits(run, skip, 2, 3)];
            return self.pointer_into(&run.buffer, ty, &path);
        }
        // Words that the driver can see are neighbours become one wide access.
        let index = match run.dynamic {
            Some(_) if run.scalar.bytes() >= 4 && skip > 0 => {
                let first = self.address_bits(run, 0, 2, u32::MAX);
                self.op_by(Op::IAdd, first, skip / 4)
            }
            _ => self.address_bits(run, skip, 2, u32::MAX),
        };
        self.pointer_into(&run.buffer, ty, &[member, index])
    }

    /// The position of a 16-bit value's lowest bit in its word.
    fn half_shift(&mut self, run: &Run, skip: u32) -> Id {
        let within = self.address_bits(run, skip, 0, 2);
        self.op_by(Op::ShiftLeftLogical, within, 3)
    }

    /// WGSL's push constants hold no arrays, so each word is a member, and a computed address chooses among all.
    fn load_pushed_word(&mut self, run: &Run, skip: u32, words: u32) -> Id {
        let ty = self.out.scalar(Scalar::U32);
        let load = |this: &mut Self, member: Id| {
            let pointer = this.pointer_into(&run.buffer, ty, &[member]);
            this.emit(Op::Load, ty, &[pointer])
        };
        let wanted = self.address_bits(run, skip, 2, u32::MAX);
        if run.dynamic.is_none() {
            return load(self, wanted);
        }
        (0..words).fold(self.out.uint(0), |otherwise, member| {
            let member = self.out.uint(member);
            let operands = [self.op(Op::IEqual, Scalar::Bool, &[wanted, member]), load(self, member), otherwise];
            self.emit(Op::Select, ty, &operands)
        })
    }

    fn load_word(&mut self, run: &Run, skip: u32) -> Id {
        let resource = run.buffer.resource;
        if let Some(data) = resource.data.filter(|_| resource.vulkan.push_constant) {
            let words = self.layouts.in_resource(resource, data).size.div_ceil(4);
            return self.load_pushed_word(run, skip, words);
        }
        let pointer = self.word_pointer(run, skip);
        self.op(Op::Load, Scalar::U32, &[pointer])
    }

    fn load_run(&mut self, run: &Run, results: impl Iterator<Item = Value>) {
        for (skip, result) in (0..).step_by(run.step as usize).zip(results) {
            if !self.body.used[result] {
                continue;
            }
            let word = self.load_word(run, skip);
            let id = match run.scalar.bytes() {
                2 => {
                    let shift = self.half_shift(run, skip);
                    let low = self.op(Op::ShiftRightLogical, Scalar::U32, &[word, shift]);
                    self.half_from_word(low, run.scalar)
                }
                4 => self.convert(word, Scalar::U32, run.scalar),
                _ => {
                    let high = self.load_word(run, skip + 4);
                    self.long_from_words([word, high], run.scalar)
                }
            };
            self.define_from(result, id, run.scalar);
        }
    }

    fn long_from_words(&mut self, words: [Id; 2], scalar: Scalar) -> Id {
        if scalar.is_float() {
            let words = self.construct(Scalar::U32, &words);
            return self.op(Op::Bitcast, scalar, &[words]);
        }
        let long = self.join_words(words[0], words[1]);
        self.convert(long, Scalar::U64, scalar)
    }

    fn words_from_long(&mut self, value: Value) -> Words {
        if let Some(bits) = self.function.as_const(value) {
            return [bits as u32, (bits >> 32) as u32].into_iter().map(|word| self.out.uint(word)).collect();
        }
        let (scalar, long) = (self.scalar_of_value(value), self.value(value));
        if !scalar.is_float() {
            return self.words_of(long, scalar);
        }
        let ty = self.out.vector(Scalar::U32, 2);
        let words = self.emit(Op::Bitcast, ty, &[long]);
        (0..2).map(|half| self.extract(Scalar::U32, words, &[half])).collect()
    }

    fn half_from_word(&mut self, word: Id, scalar: Scalar) -> Id {
        if scalar == Scalar::F16 && self.options.portable {
            let wide = self.unpack_half(word);
            return self.convert(wide, Scalar::F32, scalar);
        }
        let bits = self.convert(word, Scalar::U32, Scalar::U16);
        self.convert(bits, Scalar::U16, scalar)
    }

    fn word_from_half(&mut self, half: Id, scalar: Scalar) -> Id {
        if scalar == Scalar::F16 && self.options.portable {
            let wide = self.convert(half, scalar, Scalar::F32);
            return self.pack_half(wide);
        }
        let bits = self.convert(half, scalar, Scalar::U16);
        self.convert(bits, Scalar::U16, Scalar::U32)
    }

    fn store_run(&mut self, run: &Run, values: &[Value]) {
        for (skip, &value) in (0..).step_by(run.step as usize).zip(values).filter(|(_, value)| !value.is_undef()) {
            match run.scalar.bytes() {
                2 => self.store_half(run, skip, value),
                4 => {
                    let stored = if run.scalar.is_float() { run.scalar } else { Scalar::U32 };
                    let value = self.value_as(value, stored);
                    let operands = [self.word_pointer(run, skip), self.convert(value, stored, Scalar::U32)];
                    self.effect(Op::Store, &operands);
                }
                _ => {
                    for (skip, word) in [skip, skip + 4].into_iter().zip(self.words_from_long(value)) {
                        let pointer = self.word_pointer(run, skip);
                        self.effect(Op::Store, &[pointer, word]);
                    }
                }
            }
        }
    }

    /// Another thread may be writing the other half of the word, so this takes atomics.
    fn store_half(&mut self, run: &Run, skip: u32, value: Value) {
        let (pointer, shift, half) =
            (self.word_pointer(run, skip), self.half_shift(run, skip), self.value_as(value, run.scalar));
        let parts = [self.out.uint(0xffff), self.word_from_half(half, run.scalar)];
        let [mask, bits] = parts.map(|part| self.op(Op::ShiftLeftLogical, Scalar::U32, &[part, shift]));
        let kept = self.op(Op::Not, Scalar::U32, &[mask]);
        let (scope, relaxed) = (self.out.uint(Scope::Device as u32), self.out.uint(0));
        self.op(Op::AtomicAnd, Scalar::U32, &[pointer, scope, relaxed, kept]);
        self.op(Op::AtomicOr, Scalar::U32, &[pointer, scope, relaxed, bits]);
    }

    fn run_atomic(&mut self, inst: &Inst, run: &Run, operands: &[Value]) -> Result {
        let scalar = self.scalar_of(inst.ty);
        let pointer = if scalar == Scalar::U64 {
            let (ty, path) = (self.out.scalar(scalar), [self.out.uint(0), self.address_bits(run, 0, 3, u32::MAX)]);
            self.pointer_into(&run.buffer, ty, &path)
        } else {
            self.word_pointer(run, 0)
        };
        self.atomic(inst, AtomicOp::from_imm(inst.imm), (pointer, scalar, Scope::Device), operands)
    }

    /// `vk::RawBufferLoad` and `vk::RawBufferStore`, where `base` made the handle from a device address.
    fn access_by_address(&mut self, inst: &Inst, base: &Inst) {
        self.need(Capability::PhysicalStorageBufferAddresses);
        let (args, scalar) = (self.args(inst), self.scalar_of(inst.ty));
        if scalar.bytes() == 2 {
            self.need(Capability::StorageBuffer16BitAccess);
        }
        let operands = [self.value(self.args(base)[0]), self.value_as(args[1], Scalar::U64)];
        let (first, pointee) = (self.op(Op::IAdd, Scalar::U64, &operands), self.out.scalar(scalar));
        let ty = self.out.pointer(StorageClass::PhysicalStorageBuffer, pointee);
        let count = if inst.op == I::RawLoad { inst.results.len() - 1 } else { args.len() - 3 };
        let access = [MemoryAccess::ALIGNED.bits(), scalar.bytes()];
        for index in 0..count {
            let skip = self.out.number(Scalar::U64, index as u64 * u64::from(scalar.bytes()));
            let address = self.op(Op::IAdd, Scalar::U64, &[first, skip]);
            let pointer = self.emit(Op::ConvertUToPtr, ty, &[address]);
            if inst.op == I::RawLoad {
                let id = self.emit(Op::Load, pointee, &[pointer, access[0], access[1]]);
                self.define(inst.results.at(index), id);
            } else {
                let value = self.value(args[3 + index]);
                self.effect(Op::Store, &[pointer, value, access[0], access[1]]);
            }
        }
    }

    pub fn raw_access(&mut self, inst: &Inst) -> Result {
        if let Some(base) = self.function.producer(self.args(inst)[0]).filter(|base| base.op == I::AddressHandle) {
            self.access_by_address(inst, base);
            return Ok(());
        }
        let (args, run) = (self.args(inst), self.run_at(inst, part_for(inst))?);
        match inst.op {
            I::RawLoad if inst.results.last().is_some_and(|status| self.body.used[status]) => {
                return self.error("Vulkan cannot tell whether a load from a byte address buffer was mapped");
            }
            I::RawLoad => self.load_run(&run, inst.results),
            I::RawStore => self.store_run(&run, &args[3..]),
            _ => self.run_atomic(inst, &run, &args[4..])?,
        }
        Ok(())
    }

    /// An access by member path to a buffer that is declared as words.
    pub fn member_as_words(&mut self, inst: &Inst, path: &[Value], values: &[Value]) -> Result {
        let buffer = self.descriptor(self.args(inst)[0], part_for(inst))?;
        let (resource, mut path) = (buffer.resource, path.iter().copied());
        let (rule, mut ty) = (Rule::of(resource, self.options.layout), resource.data.expect("a buffer has contents"));
        let mut run = Run { buffer, dynamic: None, constant: 0, step: 0, scalar: Scalar::U32 };
        if resource.kind == ResourceKind::StructuredBuffer {
            let stride = self.layouts.element_stride(resource, ty);
            path.next().into_iter().for_each(|element| self.advance(&mut run, element, stride));
        }
        let (scalar, strides) = loop {
            let stride = self.layouts.of(ty, rule).stride;
            match self.module.data_types[ty] {
                DataType::Struct(ref declared) => {
                    let member = path.next().map_or(0, |member| self.literal(member)) as usize;
                    run.constant = run.constant.wrapping_add(self.layouts.of(ty, rule).offsets[member]);
                    ty = declared.members[member].ty;
                }
                DataType::Array(element, _) => {
                    path.next().into_iter().for_each(|index| self.advance(&mut run, index, stride));
                    ty = element;
                }
                DataType::Scalar(scalar) | DataType::Vector(scalar, _) => break (scalar, vec![scalar.bytes()]),
                DataType::Matrix { scalar, row_major, .. } => {
                    let (along, across) = (scalar.bytes(), stride.max(scalar.bytes()));
                    break (scalar, if row_major { vec![across, along] } else { vec![along, across] });
                }
            }
        };
        strides.iter().zip(path).for_each(|(&stride, index)| self.advance(&mut run, index, stride));
        (run.scalar, run.step) = (stored(scalar), strides[strides.len() - 1]);
        match inst.op {
            I::MemberLoad => self.load_run(&run, inst.results),
            I::MemberStore => self.store_run(&run, values),
            _ => self.run_atomic(inst, &run, values)?,
        }
        Ok(())
    }
}

fn part_for(inst: &Inst) -> Part {
    if matches!(inst.op, I::Atomic | I::MemberAtomic) && inst.ty == Type::I64 { Part::LongWords } else { Part::Data }
}
