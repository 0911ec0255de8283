//! Facts about opcodes.

use super::opcode_table::{Op, ROWS};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Format {
    Sop1,
    Sop2,
    Sopc,
    Sopk,
    Sopp,
    Smem,
    Mubuf,
    Mimg,
    Scratch,
    Global,
    Ds,
    Vop1,
    Vop2,
    Vopc,
    Vop3,
    Vop3p,
    Vopd,
    Pseudo,
}

impl Format {
    #[inline]
    pub fn is_salu(self) -> bool {
        self <= Format::Sopc
    }

    #[inline]
    pub fn is_scalar(self) -> bool {
        self <= Format::Smem
    }

    #[inline]
    pub fn is_memory(self) -> bool {
        (Format::Smem..=Format::Ds).contains(&self)
    }

    #[inline]
    pub fn is_vector_memory(self) -> bool {
        (Format::Mubuf..=Format::Global).contains(&self)
    }

    #[inline]
    pub fn is_valu(self) -> bool {
        (Format::Vop1..=Format::Vopd).contains(&self)
    }
}

/// How an instruction reads a source, which decides the encoding of constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Short,
    Word,
    Long,
    Half,
    Float,
    Double,
}

impl Source {
    pub fn is_float(self) -> bool {
        matches!(self, Source::Half | Source::Float | Source::Double)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Traits(pub(super) u16);

impl Traits {
    pub(super) const NONE: Traits = Traits(0);
    pub const COMMUTES: Traits = Traits(1);
    pub const READS_SCC: Traits = Traits(1 << 1);
    pub const WRITES_SCC: Traits = Traits(1 << 2);
    /// Implies [`Traits::WRITES_SCC`].
    pub const SETS_SCC_IF_NONZERO: Traits = Traits(1 << 3 | 1 << 2);
    pub const READS_EXEC: Traits = Traits(1 << 4);
    /// Its third source is a lane mask.
    pub const READS_MASK: Traits = Traits(1 << 5);
    /// Runs on the transcendental unit.
    pub const TRANS: Traits = Traits(1 << 6);
    pub const HALF_REGISTERS: Traits = Traits(1 << 7);
    /// Its destination may not overlap its sources.
    pub const EARLY_CLOBBER: Traits = Traits(1 << 8);
    /// Needed even if nothing reads its results.
    pub const EFFECT: Traits = Traits(1 << 9);
    /// Nothing moves across it. Implies [`Traits::EFFECT`].
    pub const FIXED: Traits = Traits(1 << 10 | 1 << 9);
    pub const BRANCH: Traits = Traits(1 << 11);
    pub const NO_FALL_THROUGH: Traits = Traits(1 << 12);
}

pub(super) struct Row {
    pub op: Op,
    pub name: &'static str,
    pub format: Format,
    pub source: Source,
    pub traits: Traits,
    pub code: u16,
}

impl Op {
    #[inline]
    fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.row().name
    }

    #[inline]
    pub fn format(self) -> Format {
        self.row().format
    }

    #[inline]
    pub fn code(self) -> u32 {
        self.row().code.into()
    }

    #[inline]
    pub fn is(self, traits: Traits) -> bool {
        self.row().traits.0 & traits.0 == traits.0
    }

    /// How it reads its source number `index`.
    pub fn source(self, index: usize) -> Source {
        use Op::*;
        match (self, index) {
            (s_lshl_b64 | s_lshr_b64 | s_ashr_i64 | v_ldexp_f32 | v_ldexp_f64, 1)
            | (v_cmp_class_f32 | v_cmp_class_f64, 1)
            | (v_lshlrev_b64 | v_lshrrev_b64 | v_ashrrev_i64, 0) => Source::Word,
            (v_cmp_class_f16, 1) => Source::Short,
            (v_mad_u64_u32, 2) => Source::Long,
            _ => self.row().source,
        }
    }

    /// The op of the same format whose code is `distance` further, as in a family of widths.
    pub fn sibling(self, distance: u32) -> Op {
        let wanted = |row: &&Row| row.format == self.format() && u32::from(row.code) == self.code() + distance;
        let (before, after) = ROWS.split_at(self as usize);
        after.iter().chain(before).find(wanted).expect("the opcode table lacks a member of a family").op
    }

    /// The 64-bit form of a 32-bit scalar op.
    pub fn widened(self) -> Op {
        self.sibling(1)
    }

    /// The op that does the same with its first two sources exchanged.
    pub fn commuted(self) -> Option<Op> {
        match self {
            Op::v_sub_f32 => Some(Op::v_subrev_f32),
            Op::v_subrev_f32 => Some(Op::v_sub_f32),
            Op::v_sub_nc_u32 => Some(Op::v_subrev_nc_u32),
            Op::v_subrev_nc_u32 => Some(Op::v_sub_nc_u32),
            _ => self.is(Traits::COMMUTES).then_some(self),
        }
    }

    /// The branch that is taken when this one is not.
    pub fn inverse(self) -> Option<Op> {
        const PAIRS: [[Op; 2]; 3] = [
            [Op::s_cbranch_scc0, Op::s_cbranch_scc1],
            [Op::s_cbranch_vccz, Op::s_cbranch_vccnz],
            [Op::s_cbranch_execz, Op::s_cbranch_execnz],
        ];
        PAIRS.into_iter().find(|pair| pair.contains(&self)).map(|pair| pair[usize::from(pair[0] == self)])
    }

    pub fn is_class_test(self) -> bool {
        matches!(self, Op::v_cmp_class_f16 | Op::v_cmp_class_f32 | Op::v_cmp_class_f64)
    }

    pub fn has_two_offsets(self) -> bool {
        use Op::*;
        matches!(
            self,
            ds_load_2addr_b32 | ds_load_2addr_stride64_b32 | ds_store_2addr_b32 | ds_store_2addr_stride64_b32
        )
    }
}
