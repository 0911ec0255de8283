//! Loads, stores and atomics on buffers, global memory, scratch and LDS.

use super::Machine;
use crate::checks::Queue;
use crate::descriptor::BufferView;
use crate::fault::{Check, Result};
use crate::isa::{
    Access, Half, PRIVATE_APERTURE, Piece, Register, SHARED_APERTURE, ScalarLoad, Segment, Space, Transfer, Type,
};
use crate::memory::{from_bytes, to_bytes};
use crate::wave::Tracked;

/// Where one lane's access starts.
#[derive(Clone, Copy)]
enum Place {
    Global(u64),
    Shared(u64),
    Scratch(u64),
    Buffer { view: BufferView, index: u64, offset: u64 },
}

impl Machine<'_> {
    pub(super) fn scalar_load(&mut self, load: &ScalarLoad) -> Result {
        let registers = &self.wave.registers;
        let offset = self.wave.operand(load.offset, Type::U32, 0).require("an address")?;
        let offset = offset.wrapping_add_signed(load.immediate) & !3;
        let (base, size) = if load.is_descriptor {
            let view = BufferView::decode(registers.descriptor(load.base)?);
            (view.base, view.records * view.stride.max(1))
        } else {
            (registers.read(load.base, Type::U64, 0).require("an address")?, u64::MAX)
        };
        for word in 0..load.words {
            let offset = offset.wrapping_add(4 * u64::from(word));
            let inside = !load.is_descriptor || offset.saturating_add(4) <= size;
            let bits = if inside { self.memory.load((base & !3).wrapping_add(offset), 4)? } else { 0 };
            self.wave.registers.set(load.result.plus(word), 0, Tracked::known(bits));
        }
        Ok(())
    }

    pub(super) fn access(&mut self, access: &Access) -> Result {
        let mut places = Vec::new();
        for lane in self.wave.registers.active_lanes() {
            for piece in &access.pieces {
                places.push((lane, piece, self.place(&access.space, piece.offset, lane)?));
            }
        }
        self.counts.scratch_accesses += u64::from(places.iter().any(|place| matches!(place.2, Place::Scratch(_))));
        if let Transfer::Permute = access.transfer {
            self.permute(&places);
            return Ok(());
        }
        for (lane, piece, place) in places {
            self.transfer(access.transfer, piece, place, lane)?;
            if let Some(status) = access.status {
                self.wave.registers.set(status, lane, Tracked::known(0));
            }
        }
        Ok(())
    }

    fn place(&self, space: &Space, immediate: i64, lane: usize) -> Result<Place> {
        let part = |part: Option<(Register, Type)>| {
            part.map_or(Ok(0), |(register, ty)| self.wave.registers.read(register, ty, lane).require("an address"))
        };
        Ok(match *space {
            Space::Buffer { descriptor, index, offset, scalar } => {
                let view = BufferView::decode(self.wave.registers.descriptor(descriptor)?);
                let [index, offset] =
                    [index, offset].map(|register| part(register.map(|register| (register, Type::U32))));
                let scalar = self.wave.operand(scalar, Type::U32, 0).require("an address")? as u32;
                Place::Buffer { view, index: index?, offset: offset? + u64::from(scalar) + immediate as u64 }
            }
            Space::Address { segment, parts } => {
                let address = part(parts[0])?.wrapping_add(part(parts[1])?).wrapping_add_signed(immediate);
                match (segment, address >> 32 << 32) {
                    (Segment::Shared, _) | (Segment::Flat, SHARED_APERTURE) => Place::Shared(address),
                    (Segment::Scratch, _) | (Segment::Flat, PRIVATE_APERTURE) => Place::Scratch(address),
                    _ => Place::Global(address),
                }
            }
        })
    }

    /// Each lane reads a register of another in its own half of the wave; an inactive lane gives zero.
    fn permute(&mut self, places: &[(usize, &Piece, Place)]) {
        let before = self.wave.registers.clone();
        for &(lane, piece, place) in places {
            let Place::Shared(address) = place else { continue };
            let from = lane & 32 | (address as usize / 4 % 32);
            let value = if before.exec() >> from & 1 == 1 { before.get(piece.data, from) } else { Tracked::known(0) };
            self.wave.registers.set(piece.result, lane, value);
        }
    }

    fn transfer(&mut self, transfer: Transfer, piece: &Piece, place: Place, lane: usize) -> Result {
        match transfer {
            Transfer::Load { bytes, signed, half } => {
                for word in 0..bytes.div_ceil(4) {
                    let unused = 64 - 8 * bytes.min(4);
                    let value = self.load(place, lane, 4 * word, bytes.min(4))?;
                    let value =
                        if signed { value.map(|bits| ((bits << unused) as i64 >> unused) as u64) } else { value };
                    match half {
                        Some(half) => self.wave.registers.set_half(piece.result, lane, half, value),
                        None => self.wave.registers.set(piece.result.plus(word), lane, value),
                    }
                }
            }
            Transfer::Store { bytes, half } => {
                for word in 0..bytes.div_ceil(4) {
                    let (shift, mask) = (if half == Half::High { 16 } else { 0 }, u64::MAX >> (64 - 8 * bytes.min(4)));
                    let value = self.wave.registers.get(piece.data.plus(word), lane).map(|bits| bits >> shift & mask);
                    self.store(place, lane, 4 * word, bytes.min(4), value)?;
                }
            }
            Transfer::Atomic { ty, compute, comparand, returns } => {
                let operand = |register| self.wave.registers.read(register, ty, lane).require("an atomic");
                let (value, comparand) = (operand(piece.data)?, comparand.map_or(Ok(0), operand)?);
                let old = self.load(place, lane, 0, ty.bits() / 8)?;
                let new = compute(ty.extend(old.bits), ty.extend(value), ty.extend(comparand));
                self.store(place, lane, 0, ty.bits() / 8, Tracked::known(new as u64))?;
                if returns {
                    self.wave.registers.write(piece.result, ty, lane, old);
                }
            }
            Transfer::LoadFormat { channels, narrow } | Transfer::StoreFormat { channels, narrow } => {
                let stores = matches!(transfer, Transfer::StoreFormat { .. });
                self.texel(place, piece.data, lane, channels, narrow, stores)?;
            }
            Transfer::Permute => {}
        }
        Ok(())
    }

    fn texel(
        &mut self,
        place: Place,
        data: Register,
        lane: usize,
        channels: u32,
        narrow: bool,
        stores: bool,
    ) -> Result {
        let Place::Buffer { view, index, offset } = place else { return Ok(()) };
        let layout = view.layout()?;
        let (scalar, registers) = (layout.scalar(narrow), &mut self.wave.registers);
        let bytes = view.address(index, offset, layout.size()).map(|address| self.memory.bytes(address, layout.size()));
        let bytes = bytes.transpose()?;
        if !stores {
            let texel = bytes.map_or([0; 4], |bytes| layout.format.decode_texel(bytes, scalar));
            let selected = layout.select(texel, scalar);
            (0..channels).for_each(|index| registers.set_channel(data, lane, index, narrow, selected[index as usize]));
            return Ok(());
        }
        for (index, channel) in (0..).zip(bytes.unwrap_or_default().chunks_exact_mut(layout.format.size())) {
            let bits =
                if index < channels { registers.channel(data, lane, index, narrow).require("memory")? } else { 0 };
            layout.format.write(channel, layout.format.encode(bits, scalar));
        }
        Ok(())
    }

    fn scratch(&mut self, lane: usize, address: u64, size: usize) -> Result<[&mut [u8]; 2]> {
        let start = address as u32 as usize;
        if start + size > self.scratch_size {
            return Check::Bounds
                .fail(format!("scratch offset {start} is beyond the {} bytes declared", self.scratch_size));
        }
        Ok(self.wave.scratch[lane].each_mut().map(|bytes| {
            bytes.resize(bytes.len().max(start + size), 0xff);
            &mut bytes[start..start + size]
        }))
    }

    fn load(&mut self, place: Place, lane: usize, skip: u32, size: u32) -> Result<Tracked> {
        let (skip, size) = (u64::from(skip), size as usize);
        Ok(Tracked::known(match place {
            Place::Global(address) => self.memory.load(address.wrapping_add(skip), size)?,
            Place::Shared(address) => self.shared.load(self.wave.index, address.wrapping_add(skip), size)?,
            Place::Buffer { view, index, offset } => {
                view.address(index, offset + skip, size).map_or(Ok(0), |address| self.memory.load(address, size))?
            }
            Place::Scratch(address) => {
                let [bits, unset] =
                    self.scratch(lane, address.wrapping_add(skip), size)?.map(|bytes| from_bytes(bytes));
                return Ok(Tracked { bits, unset });
            }
        }))
    }

    /// Only scratch may hold bits that were never written, since registers are saved there.
    fn store(&mut self, place: Place, lane: usize, skip: u32, size: u32, value: Tracked) -> Result {
        let (skip, size, bits) = (u64::from(skip), size as usize, value.require("memory"));
        match place {
            Place::Global(address) => self.memory.store(address.wrapping_add(skip), size, bits?),
            Place::Shared(address) => {
                let number = self.wave.waits.issued(Queue::Shared);
                self.shared.store(self.wave.index, number, address.wrapping_add(skip), size, bits?)
            }
            Place::Buffer { view, index, offset } => view
                .address(index, offset + skip, size)
                .map_or(Ok(()), |address| self.memory.store(address, size, bits?)),
            Place::Scratch(address) => {
                let [bits, unset] = self.scratch(lane, address.wrapping_add(skip), size)?;
                to_bytes(bits, value.bits);
                to_bytes(unset, value.unset);
                Ok(())
            }
        }
    }
}
