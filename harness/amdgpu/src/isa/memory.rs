//! The memory encodings other than images: SMEM, MUBUF, FLAT and DS.

use super::Type::{self, *};
use super::{Action, Decoded, Decoder, Operand, Register, unknown};

/// The new value, from the old one and the one or two operands.
pub(crate) type AtomicFn = fn(i128, i128, i128) -> i128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Half {
    Low,
    High,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Transfer {
    /// With a half, the rest of the register is kept.
    Load {
        bytes: u32,
        signed: bool,
        half: Option<Half>,
    },
    Store {
        bytes: u32,
        half: Half,
    },
    LoadFormat {
        channels: u32,
        narrow: bool,
    },
    StoreFormat {
        channels: u32,
        narrow: bool,
    },
    Atomic {
        ty: Type,
        compute: AtomicFn,
        comparand: Option<Register>,
        returns: bool,
    },
    /// `ds_bpermute_b32`.
    Permute,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Segment {
    Flat,
    Scratch,
    Global,
    Shared,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Space {
    Buffer {
        descriptor: Register,
        index: Option<Register>,
        offset: Option<Register>,
        scalar: Operand,
    },
    /// The sum of a vector and a scalar part.
    Address {
        segment: Segment,
        parts: [Option<(Register, Type)>; 2],
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub offset: i64,
    pub data: Register,
    pub result: Register,
}

#[derive(Clone, Debug)]
pub(crate) struct Access {
    pub space: Space,
    pub transfer: Transfer,
    /// Two for the `2addr` forms.
    pub pieces: Vec<Piece>,
    /// Receives zero if all memory was resident.
    pub status: Option<Register>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ScalarLoad {
    pub result: Register,
    pub words: u32,
    pub base: Register,
    pub is_descriptor: bool,
    pub offset: Operand,
    pub immediate: i64,
}

impl Transfer {
    /// The registers of the data and of the result.
    fn words(self) -> (u32, u32) {
        let texel = |channels: u32, narrow| if narrow { channels.div_ceil(2) } else { channels };
        match self {
            Transfer::Load { bytes, .. } => (0, bytes.div_ceil(4)),
            Transfer::Store { bytes, .. } => (bytes.div_ceil(4), 0),
            Transfer::LoadFormat { channels, narrow } => (0, texel(channels, narrow)),
            Transfer::StoreFormat { channels, narrow } => (texel(channels, narrow), 0),
            Transfer::Atomic { ty, returns, .. } => (ty.bits() / 32, ty.bits() / 32 * u32::from(returns)),
            Transfer::Permute => (1, 1),
        }
    }
}

/// The atomics of buffers, flat memory and images, in the order of their opcodes: name, whether signed, and effect.
pub(super) const ATOMICS: [(&str, bool, AtomicFn); 13] = [
    ("swap", false, |_, new, _| new),
    ("cmpswap", false, |old, new, comparand| if old == comparand { new } else { old }),
    ("add", false, |old, value, _| old + value),
    ("sub", false, |old, value, _| old - value),
    ("min", true, |old, value, _| old.min(value)),
    ("min", false, |old, value, _| old.min(value)),
    ("max", true, |old, value, _| old.max(value)),
    ("max", false, |old, value, _| old.max(value)),
    ("and", false, |old, value, _| old & value),
    ("or", false, |old, value, _| old | value),
    ("xor", false, |old, value, _| old ^ value),
    ("inc", false, |old, limit, _| if old >= limit { 0 } else { old + 1 }),
    ("dec", false, |old, limit, _| if old == 0 || old > limit { limit } else { old - 1 }),
];

pub(super) fn atomic_type(signed: bool, wide: bool) -> Type {
    [U32, I32, U64, I64][usize::from(signed) + 2 * usize::from(wide)]
}

/// A row of [`ATOMICS`] and the suffix of its name. `second` is where a comparand would be.
fn atomic(index: u32, wide: bool, returns: bool, second: Register) -> (&'static str, String, Transfer) {
    let (name, signed, compute) = ATOMICS[index as usize];
    let ty = atomic_type(signed, wide);
    let letter = if matches!(index, 0 | 1 | 8..=10) {
        'b'
    } else if signed {
        'i'
    } else {
        'u'
    };
    let transfer = Transfer::Atomic { ty, compute, comparand: (index == 1).then_some(second), returns };
    (name, format!("{letter}{}", ty.bits()), transfer)
}

fn load(name: &str, bytes: u32, half: Option<Half>) -> (String, Transfer) {
    (format!("load_{name}"), Transfer::Load { bytes, signed: name.contains("i8") || name.contains("i16"), half })
}

fn store(name: &str, bytes: u32, half: Half) -> (String, Transfer) {
    (format!("store_{name}"), Transfer::Store { bytes, half })
}

/// The operations that buffers and flat memory share.
fn untyped(opcode: u32, returns: bool, data: Register) -> Option<(String, Transfer)> {
    use Half::*;
    let index = opcode as usize;
    Some(match opcode {
        16..=19 => load(["u8", "i8", "u16", "i16"][index - 16], opcode / 2 - 7, None),
        20..=23 => load(&format!("b{}", 32 * (opcode - 19)), 4 * (opcode - 19), None),
        24..=29 => {
            let bytes = [1, 2, 4, 8, 12, 16][index - 24];
            store(&format!("b{}", 8 * bytes), bytes, Low)
        }
        30..=32 => load(["d16_u8", "d16_i8", "d16_b16"][index - 30], 1 + opcode / 32, Some(Low)),
        33..=35 => load(["d16_hi_u8", "d16_hi_i8", "d16_hi_b16"][index - 33], 1 + opcode / 35, Some(High)),
        36 | 37 => store(["d16_hi_b8", "d16_hi_b16"][index - 36], opcode - 35, High),
        51..=54 | 56..=77 => {
            let wide = opcode >= 65;
            let row = if wide { opcode - 65 } else { opcode - 51 - u32::from(opcode > 55) };
            let (name, suffix, transfer) = atomic(row, wide, returns, data.plus(1 + u32::from(wide)));
            (format!("atomic_{name}_{suffix}"), transfer)
        }
        _ => return None,
    })
}

/// An LDS operation, and for a `2addr` form the unit of its two offsets.
fn shared(opcode: u32, second: Register) -> Option<((String, Transfer), Option<u32>)> {
    use Half::*;
    let index = opcode as usize;
    let bytes = if opcode < 64 { 4 } else { 8 };
    let form = |first: usize| {
        let (name, unit) =
            [("", None), ("2addr_", Some(bytes)), ("2addr_stride64_", Some(64 * bytes))][index % 64 - first];
        (format!("{name}b{}", 8 * bytes), unit)
    };
    let single = match opcode {
        13..=15 | 77..=79 => return Some((store(&form(13).0, bytes, Low), form(13).1)),
        54..=56 | 118..=120 => return Some((load(&form(54).0, bytes, None), form(54).1)),
        30 | 31 => store(["b8", "b16"][index - 30], opcode - 29, Low),
        57..=60 => load(["i8", "u8", "i16", "u16"][index - 57], (opcode - 55) / 2, None),
        160 | 161 => store(["b8_d16_hi", "b16_d16_hi"][index - 160], opcode - 159, High),
        162..=167 => {
            let (suffix, half) = [("", Low), ("_hi", High)][index % 2];
            load(&format!("{}_d16{suffix}", ["u8", "i8", "u16"][index / 2 - 81]), 1 + opcode / 166, Some(half))
        }
        179 => ("bpermute_b32".into(), Transfer::Permute),
        222 | 223 => store(["b96", "b128"][index - 222], 4 * (opcode - 219), Low),
        254 | 255 => load(["b96", "b128"][index - 254], 4 * (opcode - 251), None),
        ..128 => {
            let returns = opcode & 32 != 0;
            let row = match opcode % 32 {
                code @ 0..=1 => code + 2,
                code @ 3..=4 => code + 8,
                code @ 5..=11 => [4, 6, 5, 7, 8, 9, 10][code as usize - 5],
                13 => 0,
                16 => 1,
                _ => return None,
            };
            let (name, suffix, transfer) = atomic(row, opcode >= 64, returns, second);
            let name = ["storexchg", "cmpstore"].get(row as usize).unwrap_or(&name);
            (format!("{name}{}_{suffix}", if returns { "_rtn" } else { "" }), transfer)
        }
        _ => return None,
    };
    Some((single, None))
}

impl Decoder {
    pub(super) fn vgpr(&self, start: u32) -> Register {
        Register::vector(self.field(start, 8))
    }

    fn access(&mut self, space: Space, transfer: Transfer, pieces: Vec<Piece>, has_status: bool) -> Decoded {
        let (data_words, result_words) = transfer.words();
        if has_status && data_words != 0 {
            return Err("only a load can have tfe".into());
        }
        for piece in &pieces {
            self.read(piece.data, data_words)?;
            self.write(piece.result, result_words + u32::from(has_status))?;
        }
        if let Transfer::Atomic { comparand: Some(comparand), .. } = transfer {
            self.read(comparand, data_words)?;
        }
        let status = has_status.then(|| pieces[0].result.plus(result_words));
        Ok(Action::Memory(Access { space, transfer, pieces, status }))
    }

    pub(super) fn scalar_load(&mut self) -> Decoded {
        let (is_descriptor, words) = match self.field(18, 8) {
            opcode @ (0..=4 | 8..=12) => (opcode >= 8, 1 << (opcode % 8)),
            _ => return Err(unknown()),
        };
        self.name = format!("s_{}load_b{}", if is_descriptor { "buffer_" } else { "" }, 32 * words);
        Ok(Action::ScalarLoad(ScalarLoad {
            base: self.read(Register::scalar(2 * self.field(0, 6)), if is_descriptor { 4 } else { 2 })?,
            offset: self.operand(self.field(57, 7), U32)?,
            result: self.write(Register::scalar(self.field(6, 7)), words)?,
            words,
            is_descriptor,
            immediate: self.signed_field(32, 21),
        }))
    }

    pub(super) fn buffer(&mut self) -> Decoded {
        let (opcode, data) = (self.field(18, 8), self.vgpr(40));
        let (name, transfer) = match opcode {
            0..=15 => {
                let (channels, narrow) = (opcode % 4 + 1, opcode >= 8);
                let suffix = format!("{}format_{}", if narrow { "d16_" } else { "" }, &"xyzw"[..channels as usize]);
                match opcode & 4 {
                    0 => (format!("load_{suffix}"), Transfer::LoadFormat { channels, narrow }),
                    _ => (format!("store_{suffix}"), Transfer::StoreFormat { channels, narrow }),
                }
            }
            43 | 44 => {
                self.name = format!("buffer_gl{}_inv", opcode - 43);
                return Ok(Action::Nothing);
            }
            _ => untyped(opcode, self.bit(14), data).ok_or_else(unknown)?,
        };
        self.name = format!("buffer_{name}");
        let (address, indexed) = (self.vgpr(32), self.bit(55));
        let space = Space::Buffer {
            descriptor: self.read(Register::scalar(4 * self.field(48, 5)), 4)?,
            index: indexed.then(|| self.read(address, 1)).transpose()?,
            offset: self.bit(54).then(|| self.read(address.plus(indexed.into()), 1)).transpose()?,
            scalar: self.operand(self.field(56, 8), U32)?,
        };
        if self.has_literal {
            return Err("a buffer's scalar offset cannot be a literal".into());
        }
        self.access(space, transfer, vec![Piece { offset: self.field(0, 12).into(), data, result: data }], self.bit(53))
    }

    pub(super) fn flat(&mut self) -> Decoded {
        let (data, base) = (self.vgpr(40), Register::scalar(self.field(48, 7)));
        let (name, transfer) = untyped(self.field(18, 7), self.bit(14), data).ok_or_else(unknown)?;
        let (segment, vector, scalar) = match (self.field(16, 2), base != Register::NULL) {
            (0, false) => (Segment::Flat, Some(U64), None),
            (1, _) if matches!(transfer, Transfer::Atomic { .. }) => return Err(unknown()),
            (1, has_base) => (Segment::Scratch, self.bit(55).then_some(U32), has_base.then_some(U32)),
            (2, false) => (Segment::Global, Some(U64), None),
            (2, true) => (Segment::Global, Some(U32), Some(U64)),
            _ => return Err(unknown()),
        };
        self.name = format!("{segment:?}_{name}").to_lowercase();
        let parts = [vector.map(|ty| (self.vgpr(32), ty)), scalar.map(|ty| (base, ty))];
        for (register, ty) in parts.into_iter().flatten() {
            self.read(register, self.words_of(ty))?;
        }
        let piece = Piece { offset: self.signed_field(0, 13), data, result: self.vgpr(56) };
        self.access(Space::Address { segment, parts }, transfer, vec![piece], false)
    }

    pub(super) fn shared(&mut self) -> Decoded {
        let (data, second, result) = (self.vgpr(40), self.vgpr(48), self.vgpr(56));
        let ((name, transfer), unit) =
            shared(self.field(18, 8), second).filter(|_| !self.bit(17)).ok_or_else(unknown)?;
        self.name = format!("ds_{name}");
        let pieces = match unit {
            None => vec![Piece { offset: self.field(0, 16).into(), data, result }],
            Some(unit) => vec![
                Piece { offset: (unit * self.field(0, 8)).into(), data, result },
                Piece {
                    offset: (unit * self.field(8, 8)).into(),
                    data: second,
                    result: result.plus(transfer.words().1),
                },
            ],
        };
        let parts = [Some((self.read(self.vgpr(32), 1)?, U32)), None];
        self.access(Space::Address { segment: Segment::Shared, parts }, transfer, pieces, false)
    }
}
