//! The gfx11 instruction set: what each encoding means.

mod float;
mod image;
mod memory;
mod scalar;
#[cfg(test)]
mod tests;
mod vector;
mod vector_table;

pub(crate) use float::{divide_scale, from_real, fused, to_real};
pub(crate) use image::{DIMENSIONS, ImageAccess, ImageOp, Level, Sampling};
pub(crate) use memory::{Access, Half, Piece, ScalarLoad, Segment, Space, Transfer};
pub(crate) use scalar::{Condition, Flag, ScalarOp};
pub(crate) use vector::{LaneSource, Relative, Source, VectorOp};
pub(crate) use vector_table::{Compute, IntFn};

/// A register, numbered as in a source operand: SGPRs and special registers below 128, VGPRs from 256.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Register(pub u16);

impl Register {
    pub const COUNT: usize = 512;
    pub const VCC: Register = Register(106);
    pub const NULL: Register = Register(124);
    pub const M0: Register = Register(125);
    pub const EXEC: Register = Register(126);

    pub fn scalar(index: u32) -> Register {
        Register(index as u16)
    }

    pub fn vector(index: u32) -> Register {
        Register(256 + index as u16)
    }

    pub fn is_vector(self) -> bool {
        self.0 >= 256
    }

    pub fn is_exec(self) -> bool {
        self.0 & !1 == Self::EXEC.0
    }

    /// The register `count` places on.
    pub fn plus(self, count: u32) -> Register {
        if self == Self::NULL { self } else { Register(self.0 + count as u16) }
    }
}

impl std::fmt::Display for Register {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0 {
            106 => f.write_str("vcc_lo"),
            107 => f.write_str("vcc_hi"),
            125 => f.write_str("m0"),
            126 => f.write_str("exec_lo"),
            127 => f.write_str("exec_hi"),
            code @ 256.. => write!(f, "v{}", code - 256),
            code => write!(f, "s{code}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Register(Register),
    Constant(u64),
    Scc,
}

/// How an operation reads a source or writes its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    U16,
    I16,
    F16,
    U32,
    I32,
    F32,
    U64,
    I64,
    F64,
    /// Each lane's bit of a lane mask.
    Bit,
}

impl Type {
    pub fn bits(self) -> u32 {
        match self {
            Type::Bit => 1,
            Type::U16 | Type::I16 | Type::F16 => 16,
            Type::U32 | Type::I32 | Type::F32 => 32,
            Type::U64 | Type::I64 | Type::F64 => 64,
        }
    }

    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    pub fn is_float(self) -> bool {
        matches!(self, Type::F16 | Type::F32 | Type::F64)
    }

    /// The integer that `bits` stand for; a float's bits count as unsigned.
    pub fn extend(self, bits: u64) -> i128 {
        match self {
            Type::I16 => (bits as i16).into(),
            Type::I32 => (bits as i32).into(),
            Type::I64 => (bits as i64).into(),
            _ => (bits & self.mask()).into(),
        }
    }

    pub fn saturate(self, value: i128) -> i128 {
        let least = self.extend(1 << (self.bits() - 1)).min(0);
        value.clamp(least, least + i128::from(self.mask()))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Absolute(Operand),
    /// In bytes, from the next instruction.
    Relative(i64),
}

/// What an `s_waitcnt` lets stay outstanding.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wait {
    pub vector_loads: Option<u32>,
    pub vector_stores: Option<u32>,
    pub shared_and_scalar: Option<u32>,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Nothing,
    Scalar(ScalarOp),
    /// One operation, or two that both read before either writes.
    Vector(Vec<VectorOp>),
    ScalarLoad(ScalarLoad),
    Memory(Access),
    Image(ImageAccess),
    /// The offset is in bytes, from the next instruction.
    Branch(Condition, i64),
    /// Saves the next instruction's address, jumps, or both.
    Jump {
        link: Option<Register>,
        target: Option<Target>,
    },
    Wait(Wait),
    /// `s_waitcnt_depctr`: whether it waits for all VALU results, and for SALU writes of SGPRs.
    Settle {
        vector: bool,
        scalar: bool,
    },
    SetDenormals(u32),
    ReleaseRegisters,
    Barrier,
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    /// As LLVM spells it, without the suffix of the encoding.
    pub name: String,
    pub size: u64,
    pub has_literal: bool,
    pub action: Action,
    pub reads: Vec<Register>,
    pub writes: Vec<Register>,
}

pub(crate) const SHARED_APERTURE: u64 = 0x1000_0000 << 32;
pub(crate) const PRIVATE_APERTURE: u64 = 0x2000_0000 << 32;

type Decoded<T = Action> = Result<T, String>;

/// Collects what one instruction's operands read and write.
struct Decoder {
    words: [u32; 3],
    /// The words of the encoding itself; a literal follows them.
    length: usize,
    has_literal: bool,
    wave64: bool,
    name: String,
    reads: Vec<Register>,
    writes: Vec<Register>,
}

pub(crate) fn decode(words: [u32; 3], wave64: bool) -> Result<Instruction, String> {
    let mut decoder =
        Decoder { words, length: 1, has_literal: false, wave64, name: String::new(), reads: vec![], writes: vec![] };
    let action = match words[0] >> 26 {
        0b000000..=0b011111 => decoder.short_vector(),
        0b100000..=0b101111 => decoder.scalar(),
        encoding => {
            decoder.length = 2;
            match (encoding, decoder.field(24, 2)) {
                (0b110010, _) => decoder.dual(),
                (0b110011, 0) => decoder.packed(),
                (0b110101, _) => decoder.long_vector(),
                (0b110110, _) => decoder.shared(),
                (0b110111, _) => decoder.flat(),
                (0b111000, _) => decoder.buffer(),
                (0b111100, _) => decoder.image(),
                (0b111101, _) => decoder.scalar_load(),
                _ => Err(unknown()),
            }
        }
    };
    let action = action.map_err(|why| format!("{why} ({:08x} {:08x})", words[0], words[1]))?;
    let size = 4 * (decoder.length as u64 + u64::from(decoder.has_literal));
    Ok(Instruction {
        name: decoder.name,
        size,
        has_literal: decoder.has_literal,
        action,
        reads: decoder.reads,
        writes: decoder.writes,
    })
}

fn unknown() -> String {
    "an instruction that the emulator does not know".to_owned()
}

impl Decoder {
    /// Bits of the instruction; the second word starts at 32.
    fn field(&self, start: u32, width: u32) -> u32 {
        self.words[start as usize / 32] >> (start % 32) & ((1 << width) - 1)
    }

    fn bit(&self, position: u32) -> bool {
        self.field(position, 1) == 1
    }

    fn signed_field(&self, start: u32, width: u32) -> i64 {
        i64::from(self.field(start, width)) << (64 - width) >> (64 - width)
    }

    fn words_of(&self, ty: Type) -> u32 {
        if ty.bits() == 64 || (ty == Type::Bit && self.wave64) { 2 } else { 1 }
    }

    fn span(first: Register, count: u32) -> Decoded<impl Iterator<Item = Register>> {
        let aligned = first.is_vector() || u32::from(first.0) % count.next_power_of_two().min(4) == 0;
        let last = first.plus(count.max(1) - 1);
        let exists = matches!((first.0, last.0), (0..=107, 0..=107) | (124..=127, 124..=127) | (256.., ..512));
        if !aligned || !exists {
            return Err(format!("{count} registers cannot start at {first}"));
        }
        Ok((0..count).map(move |index| first.plus(index)).filter(|&register| register != Register::NULL))
    }

    fn read(&mut self, first: Register, count: u32) -> Decoded<Register> {
        self.reads.extend(Self::span(first, count)?);
        Ok(first)
    }

    fn write(&mut self, first: Register, count: u32) -> Decoded<Register> {
        self.writes.extend(Self::span(first, count)?);
        Ok(first)
    }

    fn literal(&mut self) -> Decoded<u32> {
        self.has_literal = true;
        self.words.get(self.length).copied().ok_or_else(|| "a literal cannot follow DPP".to_owned())
    }

    fn operand(&mut self, code: u32, ty: Type) -> Decoded<Operand> {
        const FLOATS: [f64; 9] = [0.5, -0.5, 1.0, -1.0, 2.0, -2.0, 4.0, -4.0, 0.159_154_943_091_895_32];
        Ok(Operand::Constant(match code {
            0..=127 | 256.. => return self.read(Register::scalar(code), self.words_of(ty)).map(Operand::Register),
            128..=192 => u64::from(code - 128),
            193..=208 => (192 - i64::from(code)) as u64,
            235 if ty.bits() == 64 => SHARED_APERTURE,
            237 if ty.bits() == 64 => PRIVATE_APERTURE,
            240..=248 => {
                let format = match ty {
                    Type::F16 => Type::F16,
                    _ if ty.bits() == 64 => Type::F64,
                    _ => Type::F32,
                };
                from_real(format, FLOATS[code as usize - 240])
            }
            253 => return Ok(Operand::Scc),
            255 => match ty {
                Type::F64 => u64::from(self.literal()?) << 32,
                Type::I64 => self.literal()? as i32 as u64,
                _ => self.literal()?.into(),
            },
            _ => return Err(format!("operand {code} is not one that the emulator knows")),
        }))
    }
}
