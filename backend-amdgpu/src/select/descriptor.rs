//! Gives an instruction its descriptors, which have to be in SGPRs. Where lanes name different ones, it runs once for
//! each, in a *waterfall* loop.

use hlslc_ir::{self as ir, Count, Error, Resource, ResourceId, ResourceKind, Value};
use smallvec::SmallVec;

use super::{Context, Memo, Selector, Val, Words, unsupported};
use crate::arguments::Argument;
use crate::mir::{Bank, Flags, Inst, Op, Reg};

/// The use of an instruction that is to be some words of a handle's slot.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub operand: usize,
    pub handle: Value,
    pub first: u8,
    pub count: u8,
}

impl Request {
    pub fn buffer(handle: Value) -> Request {
        Request { operand: 0, handle, first: 0, count: 4 }
    }

    pub fn image(handle: Value) -> Request {
        Request { operand: 0, handle, first: 0, count: 8 }
    }
}

impl<'a> Context<'a> {
    pub(super) fn argument(&self, resource: ResourceId) -> &'a Argument {
        let index = self.placement.argument_of[resource].expect("every resource that a function names has a place");
        &self.placement.arguments.list[index as usize]
    }
}

impl<'a> Selector<'a> {
    pub(super) fn resource_access(&mut self, inst: &ir::Inst) -> Result<(), Error> {
        use ResourceKind::*;
        let args = self.args(inst);
        let mut handles = args.iter().take(2).filter(|&&arg| self.function.ty(arg) == ir::Type::Handle);
        if handles.any(|&handle| self.function.resource_of(handle).is_none()) {
            return Err(unsupported(inst, "a resource that is not known at compile time is"));
        }
        match self.resource(args[0]).kind {
            CBuffer | TBuffer | RawBuffer | StructuredBuffer | TypedBuffer => self.buffer_access(inst)?,
            _ => self.image_access(inst),
        }
        Ok(())
    }

    pub(super) fn resource_id(&self, handle: Value) -> ResourceId {
        self.function.resource_of(handle).expect("handles are checked before an access is selected")
    }

    pub(super) fn resource(&self, handle: Value) -> &'a Resource {
        &self.context.module.resources[self.resource_id(handle)]
    }

    /// The index of a handle, if its resource has more than one slot.
    fn slot_index(&self, handle: Value) -> Option<Value> {
        self.operands_of(handle, ir::Op::Handle)
            .filter(|_| self.resource(handle).count != Count::One)
            .map(|operands| operands[1])
    }

    pub(super) fn has_uniform_slot(&self, handle: Value) -> bool {
        self.slot_index(handle).is_none_or(|index| self.is_uniform(index) || !self.is_in_vgpr(index))
    }

    /// The flags of a load from a resource.
    pub(super) fn load_flags(&self, inst: &ir::Inst) -> Flags {
        let resource = self.resource(self.args(inst)[0]);
        let is_invariant = resource.class != ir::ResourceClass::Uav || inst.flags.contains(ir::Flags::READ_ONLY);
        Flags::INVARIANT.when(is_invariant) | Flags::GLC.when(resource.globally_coherent)
    }

    /// The words that a request names, of a handle with a uniform slot.
    pub(super) fn descriptor(&mut self, Request { handle, first, count, .. }: Request) -> Reg {
        let (resource, index) =
            (self.resource_id(handle), self.slot_index(handle).map_or(Val::ZERO, |index| self.val(index)));
        if matches!(index, Val::Const(_)) && !self.context.argument(resource).is_table {
            return self.slot_words(resource, index, first.into(), count);
        }
        let words = self.memoized(Memo::Descriptor { handle, word: first }, |this| {
            let index = this.scalar(index, 1);
            this.slot_words(resource, index, first.into(), count).into()
        });
        self.in_sgprs(words, count)
    }

    /// One word of a handle's slot.
    pub(super) fn descriptor_word(&mut self, handle: Value, word: u8) -> Val {
        let request = Request { operand: 0, handle, first: word, count: 1 };
        if self.has_uniform_slot(handle) {
            return self.descriptor(request).into();
        }
        let to = self.register(Bank::Vector, 1);
        self.emit_with_descriptors(Inst::copy(to, to), &[request]);
        to.into()
    }

    pub(super) fn emit_with_descriptors(&mut self, mut inst: Inst, requests: &[Request]) {
        let (mut divergent, mut indices) = (SmallVec::<[Request; 2]>::new(), Words::new());
        for &request in requests {
            if let Some(index) = self.slot_index(request.handle).filter(|_| !self.has_uniform_slot(request.handle)) {
                divergent.push(request);
                indices.push(self.val(index));
            } else {
                inst.uses[request.operand] = self.descriptor(request).into();
            }
        }
        if divergent.is_empty() {
            return self.emit(inst);
        }
        self.waterfall(&indices, |this, indices, _| {
            for (request, &index) in divergent.iter().zip(indices) {
                let resource = this.resource_id(request.handle);
                inst.uses[request.operand] =
                    this.slot_words(resource, index, request.first.into(), request.count).into();
            }
            this.emit(inst);
        });
    }

    /// Runs `body` once for each combination of words that active lanes have, with just those lanes on. It is given
    /// the words as scalars, and the mask of the lanes. Each lane passes once, so to the lanes this is no loop.
    pub(super) fn waterfall(&mut self, words: &[Val], body: impl FnOnce(&mut Self, &[Val], Val)) {
        let (exec, all, depth) = (self.exec(), self.copied_exec(), self.out.loop_depth);
        self.out.loop_depth = depth.saturating_add(1);
        let header = self.next_block();
        let scalars: Words = words.iter().map(|&word| self.scalar(word, 1)).collect();
        let mut same = Val::ONES;
        for (&word, &scalar) in words.iter().zip(&scalars) {
            let equal = self.equal_mask(scalar, word);
            same = if same == Val::ONES { equal } else { self.mask_op(Op::s_and_b32, &[same, equal]) };
        }
        let remaining = self.save_exec(Op::s_and_saveexec_b32, same);
        body(self, &scalars, exec.into());
        self.mask_op_into(Op::s_xor_b32, exec, &[exec.into(), remaining.into()]);
        self.branch(Op::s_cbranch_execnz, header);
        self.out.loop_depth = depth;
        self.next_block();
        self.copy(exec, all.into());
    }
}
