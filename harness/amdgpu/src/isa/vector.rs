//! The vector ALU's encodings: VOP1, VOP2, VOPC, VOP3, VOP3P, VOPD and DPP.

use super::vector_table::{self, Compute, Row};
use super::{Action, Decoded, Decoder, Operand, Register, Type, unknown};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Source {
    pub operand: Operand,
    pub ty: Type,
    /// A 16-bit value is in the upper half.
    pub high: bool,
    pub absolute: bool,
    pub negate: bool,
}

/// Which lane each lane takes its first source from.
#[derive(Clone, Copy, Debug)]
pub(crate) enum LaneSource {
    Dpp16 {
        control: u32,
        row_mask: u32,
        bank_mask: u32,
    },
    Dpp8(u32),
    /// By the selectors in the other two sources, from this row of 16 or from its neighbour.
    Permute {
        across: bool,
    },
    OtherHalf,
}

#[derive(Clone, Debug)]
pub(crate) struct VectorOp {
    pub compute: Compute,
    pub ty: Type,
    pub result: Register,
    pub high: bool,
    pub sources: Vec<Source>,
    /// Where a carry goes.
    pub flags: Option<Register>,
    pub clamp: bool,
    pub factor: f64,
    pub lanes: Option<LaneSource>,
    pub fetch_inactive: bool,
    /// A missing source lane gives zero; otherwise it leaves the result as it was.
    pub zero_if_missing: bool,
    pub relative: Relative,
}

/// Which register's number has M0 added to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relative {
    No,
    Result,
    Source,
}

/// The operands of an operation, whatever its encoding.
#[derive(Clone, Copy, Default)]
struct Fields {
    result: u32,
    sources: [u32; 3],
    flags: u32,
    /// One bit for each source; in `high`, the fourth is for the result.
    high: u32,
    absolute: u32,
    negate: u32,
}

const VCC: u32 = Register::VCC.0 as u32;
const LITERAL: u32 = 255;

fn accumulates(opcode: u32) -> bool {
    matches!(opcode, 0x102 | 0x12b | 0x136)
}

fn has_flags(row: &Row) -> bool {
    matches!(row.compute, Compute::Carry(_) | Compute::DivideScale)
}

/// The sources of a short encoding, where some operations have a literal or their own result as one.
fn short_sources(opcode: u32, first: u32, second: u32, result: u32) -> [u32; 3] {
    match opcode {
        0x12c | 0x137 => [first, LITERAL, 256 + second],
        0x12d | 0x138 => [first, 256 + second, LITERAL],
        _ if accumulates(opcode) => [first, 256 + second, 256 + result],
        _ => [first, 256 + second, VCC],
    }
}

impl Decoder {
    fn row(&mut self, opcode: u32) -> Decoded<Row> {
        let (row, name) = match opcode {
            0..=0xff => vector_table::comparison(opcode),
            _ => vector_table::plain(opcode).map(|row| (row, row.name.to_owned())),
        }
        .ok_or_else(unknown)?;
        self.name = format!("v_{name}");
        Ok(row)
    }

    pub(super) fn short_vector(&mut self) -> Decoded {
        let (opcode, result) = match self.field(25, 6) {
            0x3f => (0x180 + self.field(9, 8), self.field(17, 8)),
            0x3e => (self.field(17, 8), VCC),
            opcode => (0x100 + opcode, self.field(17, 8)),
        };
        if opcode == 0x180 {
            self.name = "v_nop".into();
            return Ok(Action::Nothing);
        }
        let row = self.row(opcode).ok().filter(|_| opcode < 0x200).ok_or_else(unknown)?;
        let sources = short_sources(opcode, self.field(0, 9), self.field(9, 8), result);
        let mut fields = Fields { result, sources, flags: VCC, ..Fields::default() };
        let dpp = self.dpp(&mut fields);
        if let Some((LaneSource::Dpp16 { .. }, ..)) = dpp {
            fields.negate = self.field(52, 1) | self.field(54, 1) << 1;
            fields.absolute = self.field(53, 1) | self.field(55, 1) << 1;
        }
        // The top bit of a 16-bit operand's register number picks the half.
        for (index, (code, ty)) in fields.sources.iter_mut().zip(row.sources).enumerate() {
            if ty.bits() == 16 && *code >= 256 + 128 {
                *code -= 128;
                fields.high |= 1 << index;
            }
        }
        if row.result.bits() == 16 && result >= 128 {
            fields.result -= 128;
            fields.high |= 8;
        }
        let op = self.operation(opcode, row, fields, dpp)?;
        if !matches!(opcode, 0x1e5 | 0x1e6) {
            return self.finish(opcode, vec![op]);
        }
        let (sources, high) = ([256 + fields.result, 0, 0], fields.high >> 3 | (fields.high & 1) << 3);
        let result = fields.sources[0].checked_sub(256).ok_or("a swap needs two VGPRs")?;
        let back = self.operation(opcode, row, Fields { result, sources, high, ..fields }, None)?;
        self.finish(opcode, vec![op, back])
    }

    /// The fields that VOP3 and VOP3P have in the same places.
    fn long_fields(&self) -> Fields {
        let sources = [32, 41, 50].map(|start| self.field(start, 9));
        let (flags, high, absolute, negate) =
            (self.field(8, 7), self.field(11, 4), self.field(8, 3), self.field(61, 3));
        Fields { result: self.field(0, 8), sources, flags, high, absolute, negate }
    }

    pub(super) fn long_vector(&mut self) -> Decoded {
        let opcode = self.field(16, 10);
        if matches!(opcode, 0x12c | 0x12d | 0x137 | 0x138 | 0x102 | 0x182 | 0x1e5..=0x1e7) {
            return Err(unknown());
        }
        let (row, mut fields) = (self.row(opcode)?, self.long_fields());
        let mut dpp = self.dpp(&mut fields);
        if has_flags(&row) {
            (fields.high, fields.absolute) = (0, 0);
        } else if accumulates(opcode) {
            fields.sources[2] = 256 + fields.result;
            fields.high |= fields.high >> 1 & 4;
        } else if let 0x25b | 0x25c = opcode {
            dpp = Some((LaneSource::Permute { across: opcode == 0x25c }, self.bit(11), self.bit(12)));
        }
        let op = self.operation(opcode, row, fields, dpp)?;
        let factor = [1.0, 2.0, 4.0, 0.5][self.field(59, 2) as usize];
        self.finish(opcode, vec![VectorOp { clamp: self.bit(15), factor, ..op }])
    }

    pub(super) fn packed(&mut self) -> Decoded {
        let (opcode, fields, clamp) = (self.field(16, 7), self.long_fields(), self.bit(15));
        let row = vector_table::packed(opcode).ok_or_else(unknown)?;
        self.name = format!("v_{}", row.name);
        let (low_halves, high_halves) = (fields.high & 7, self.field(59, 2) | self.field(14, 1) << 2);
        let parts = match opcode {
            ..19 => vec![
                Fields { high: low_halves, absolute: 0, ..fields },
                Fields { high: high_halves | 8, negate: fields.absolute, absolute: 0, ..fields },
            ],
            32.. => vec![Fields { high: low_halves | u32::from(opcode == 34) << 3, ..fields }],
            _ if fields.negate == if opcode == 22 { 3 } else { 0 } && fields.absolute == 0 => {
                vec![Fields { negate: 0, ..fields }]
            }
            _ => return Err("a dot product with these modifiers is not emulated".into()),
        };
        let mut types = row.sources.to_vec();
        for (index, ty) in types.iter_mut().enumerate().filter(|_| opcode >= 32) {
            *ty = if high_halves >> index & 1 == 1 { Type::F16 } else { Type::F32 };
        }
        let mut ops = Vec::new();
        for part in parts {
            let op = self.operation(0x400, Row { sources: &[], ..row }, part, None)?;
            ops.push(VectorOp { sources: self.sources(&types, part)?, clamp, ..op });
        }
        self.finish(0x400, ops)
    }

    pub(super) fn dual(&mut self) -> Decoded {
        if self.wave64 {
            return Err("VOPD exists only in wave32".into());
        }
        let first_result = self.field(56, 8);
        let halves =
            [(self.field(22, 4), 0, first_result), (self.field(17, 5), 32, self.field(49, 7) << 1 | !first_result & 1)];
        let (mut ops, mut names, mut banks) = (Vec::new(), Vec::new(), Vec::new());
        for (opcode, start, result) in halves {
            let opcode = vector_table::dual(opcode).ok_or_else(unknown)?;
            let row = self.row(opcode)?;
            let sources = short_sources(opcode, self.field(start, 9), self.field(start + 9, 8), result);
            let bank = |port: usize| (port < row.sources.len() && sources[port] >= 256).then_some(sources[port]);
            banks.push([bank(0).map(|code| code % 4), bank(1).map(|code| code % 4), bank(2).map(|code| code % 2)]);
            ops.push(self.operation(opcode, row, Fields { result, sources, ..Fields::default() }, None)?);
            names.push(format!("v_dual_{}", row.name));
        }
        self.name = names.join(" :: ");
        if banks[0].iter().zip(banks[1]).any(|(&first, second)| first.is_some() && first == second) {
            return Err(format!("the halves of {} read the same VGPR bank", self.name));
        }
        self.finish(0x400, ops)
    }

    /// Takes the word that follows the encoding, if the first source says that there is one. Also gives the
    /// `fetch_inactive` and `zero_if_missing` bits.
    fn dpp(&mut self, fields: &mut Fields) -> Option<(LaneSource, bool, bool)> {
        let start = 32 * self.length as u32;
        let dpp = match fields.sources[0] {
            250 => {
                let (row_mask, bank_mask) = (self.field(start + 28, 4), self.field(start + 24, 4));
                let lanes = LaneSource::Dpp16 { control: self.field(start + 8, 9), row_mask, bank_mask };
                (lanes, self.bit(start + 18), self.bit(start + 19))
            }
            code @ (233 | 234) => (LaneSource::Dpp8(self.field(start + 8, 24)), code == 234, true),
            _ => return None,
        };
        fields.sources[0] = 256 + self.field(start, 8);
        self.length += 1;
        Some(dpp)
    }

    fn sources(&mut self, types: &[Type], fields: Fields) -> Decoded<Vec<Source>> {
        let source = |(index, &ty): (usize, &Type)| {
            let [high, absolute, negate] =
                [fields.high, fields.absolute, fields.negate].map(|bits| bits >> index & 1 == 1);
            let operand = self.operand(fields.sources[index], ty)?;
            Ok(Source { operand, ty, high: high && ty.bits() == 16, absolute, negate })
        };
        types.iter().enumerate().map(source).collect()
    }

    fn operation(
        &mut self,
        opcode: u32,
        row: Row,
        fields: Fields,
        dpp: Option<(LaneSource, bool, bool)>,
    ) -> Decoded<VectorOp> {
        let dpp = dpp.or((opcode == 0x1e7).then_some((LaneSource::OtherHalf, true, false)));
        let mut sources = self.sources(row.sources, fields)?;
        let result = match row.compute {
            _ if (0x80..0x100).contains(&opcode) => Register::EXEC,
            Compute::Compare(_) | Compute::Class | Compute::ReadFirstLane | Compute::ReadLane => {
                Register::scalar(fields.result)
            }
            Compute::DivideFused => {
                sources.extend(self.sources(&[Type::Bit], Fields { sources: [VCC; 3], ..Fields::default() })?);
                Register::vector(fields.result)
            }
            _ => Register::vector(fields.result),
        };
        let mask_words = self.words_of(Type::Bit);
        Ok(VectorOp {
            compute: row.compute,
            ty: row.result,
            result: self.write(result, self.words_of(row.result))?,
            high: fields.high & 8 != 0 && row.result.bits() == 16,
            sources,
            flags: has_flags(&row).then(|| self.write(Register::scalar(fields.flags), mask_words)).transpose()?,
            clamp: false,
            factor: 1.0,
            lanes: dpp.map(|dpp| dpp.0),
            fetch_inactive: dpp.is_some_and(|dpp| dpp.1),
            zero_if_missing: dpp.is_some_and(|dpp| dpp.2),
            relative: match opcode {
                0x1c2 => Relative::Result,
                0x1c3 => Relative::Source,
                _ => Relative::No,
            },
        })
    }

    /// Checks the limit on SGPRs and literals that one instruction reads.
    fn finish(&mut self, opcode: u32, ops: Vec<VectorOp>) -> Decoded {
        let operands = ops.iter().flat_map(|op| &op.sources).map(|source| source.operand);
        let mut scalars: Vec<_> = operands
            .filter_map(|operand| match operand {
                Operand::Register(register) if !register.is_vector() && register != Register::NULL => Some(register),
                _ => None,
            })
            .collect();
        scalars.sort();
        scalars.dedup();
        let limit = if (0x33c..=0x33e).contains(&opcode) { 1 } else { 2 };
        if scalars.len() + usize::from(self.has_literal) > limit {
            return Err(format!("{} reads more than {limit} SGPRs and literals", self.name));
        }
        Ok(Action::Vector(ops))
    }
}
