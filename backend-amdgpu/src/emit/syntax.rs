//! The text of one instruction, as LLVM's assembler reads it.

use std::fmt::{Display, Formatter, Result};

use super::encode::{data, scalar_condition};
use crate::mir::{Flags, Format, Inst, Op, Operand, Reg};
use crate::passes::dual;

impl Display for Reg {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let (letter, first) = match (self.unit, self.size) {
            (Reg::VCC, 2) => return f.write_str("vcc"),
            (Reg::VCC, _) => return f.write_str("vcc_lo"),
            (107, _) => return f.write_str("vcc_hi"),
            (Reg::NULL, _) => return f.write_str("null"),
            (Reg::EXEC, 2) => return f.write_str("exec"),
            (Reg::EXEC, _) => return f.write_str("exec_lo"),
            (127, _) => return f.write_str("exec_hi"),
            _ if self.is_virtual() => (if self.is_vector() { "%v" } else { "%s" }, self.unit),
            _ if self.is_vector() => ("v", self.unit - Reg::FIRST_VGPR),
            _ => ("s", self.unit),
        };
        match self.size {
            1 => write!(f, "{letter}{first}"),
            size => write!(f, "{letter}[{first}:{}]", first + u32::from(size) - 1),
        }
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match *self {
            Operand::None => f.write_str("off"),
            Operand::Reg(reg) => reg.fmt(f),
            Operand::Literal(bits) => write!(f, "{bits:#x}"),
            Operand::Inline(code) => match Operand::inline_integer(code) {
                Some(integer) => write!(f, "{integer}"),
                None => f.write_str(Operand::inline_float_name(code)),
            },
        }
    }
}

impl Display for Inst {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self.format() {
            Format::Vopd => {
                for (index, (half, _)) in dual::halves(self).iter().enumerate() {
                    write!(f, "{}v_dual_{}", if index == 0 { "" } else { " :: " }, &half.op.name()[2..])?;
                    let sources = half.sources().iter().take(if half.op == Op::v_cndmask_b32 { 2 } else { 3 });
                    list(f, [half.defs[0].into()].iter().chain(sources))?;
                }
                Ok(())
            }
            Format::Sopp | Format::Sopk => control(self, f),
            format if format.is_memory() => memory(self, f),
            _ => alu(self, f),
        }
    }
}

fn list(f: &mut Formatter<'_>, items: impl IntoIterator<Item = impl Display>) -> Result {
    items
        .into_iter()
        .enumerate()
        .try_for_each(|(index, item)| write!(f, "{} {item}", if index == 0 { "" } else { "," }))
}

fn flags(inst: &Inst, f: &mut Formatter<'_>, names: &[(Flags, &str)]) -> Result {
    names.iter().filter(|(flag, _)| inst.has(*flag)).try_for_each(|(_, name)| write!(f, " {name}"))
}

fn control(inst: &Inst, f: &mut Formatter<'_>) -> Result {
    const DELAYS: [&str; 10] = [
        "NO_DEP",
        "VALU_DEP_1",
        "VALU_DEP_2",
        "VALU_DEP_3",
        "VALU_DEP_4",
        "TRANS32_DEP_1",
        "TRANS32_DEP_2",
        "TRANS32_DEP_3",
        "FMA_ACCUM_CYCLE_1",
        "SALU_CYCLE_1",
    ];
    const SKIPS: [&str; 6] = ["SAME", "NEXT", "SKIP_1", "SKIP_2", "SKIP_3", "SKIP_4"];
    let imm = inst.imm as usize;
    f.write_str(inst.op.name())?;
    match inst.op {
        Op::s_barrier | Op::s_endpgm => Ok(()),
        Op::s_waitcnt_vscnt => write!(f, " null, {imm}"),
        Op::s_waitcnt_depctr => write!(f, " {imm:#x}"),
        Op::s_call_b64 => write!(f, " {}, {}", inst.defs[0], inst.imm),
        Op::s_waitcnt => {
            let counts = [("vmcnt", imm >> 10, 63), ("expcnt", imm & 7, 7), ("lgkmcnt", imm >> 4 & 63, 63)];
            counts
                .iter()
                .filter(|(_, count, most)| count < most)
                .try_for_each(|(name, count, _)| write!(f, " {name}({count})"))
        }
        Op::s_delay_alu if imm >> 7 == 0 => write!(f, " instid0({})", DELAYS[imm]),
        Op::s_delay_alu => {
            write!(
                f,
                " instid0({}) | instskip({}) | instid1({})",
                DELAYS[imm & 15],
                SKIPS[imm >> 4 & 7],
                DELAYS[imm >> 7]
            )
        }
        _ => write!(f, " {}", inst.imm),
    }
}

fn alu(inst: &Inst, f: &mut Formatter<'_>) -> Result {
    mnemonic(inst, f)?;
    let results = inst.defs.iter().take(if inst.format().is_salu() { 1 } else { 2 }).filter(|_| !inst.has(Flags::CMPX));
    let is_dot = inst.op == Op::v_dot4_i32_iu8;
    let sources = inst.sources().iter().enumerate().map(|(index, source)| {
        let text = if inst.abs >> index & 1 != 0 { format!("|{source}|") } else { source.to_string() };
        match source {
            _ if inst.neg >> index & 1 == 0 || is_dot => text,
            Operand::Reg(_) => format!("-{text}"),
            _ => format!("neg({text})"),
        }
    });
    list(f, results.map(Reg::to_string).chain(sources))?;
    let bits = |bits: i32| format!("[{},{},{}]", bits & 1, bits >> 1 & 1, bits >> 2 & 1);
    match inst.op {
        _ if inst.has(Flags::DPP) => dpp(inst.imm, f)?,
        Op::v_fma_mix_f32 => write!(f, " op_sel:{} op_sel_hi:{}", bits(inst.imm), bits(inst.imm >> 4))?,
        Op::v_dot4_i32_iu8 => write!(f, " neg_lo:{}", bits(inst.neg.into()))?,
        _ => {}
    }
    flags(inst, f, &[(Flags::CLAMP, "clamp")])
}

fn mnemonic(inst: &Inst, f: &mut Formatter<'_>) -> Result {
    const CONDITIONS: [&str; 16] =
        ["f", "lt", "eq", "le", "gt", "lg", "ge", "o", "u", "nge", "nlg", "ngt", "nle", "neq", "nlt", "t"];
    let name = inst.op.name();
    match inst.format() {
        Format::Sopc => write!(f, "s_cmp_{}_{}", scalar_condition(inst.condition).1, &name[6..])?,
        Format::Vopc => {
            f.write_str(if inst.has(Flags::CMPX) { "v_cmpx_" } else { "v_cmp_" })?;
            match CONDITIONS[usize::from(inst.condition.0)] {
                _ if inst.op.is_class_test() => {}
                "lg" if !inst.op.source(0).is_float() => f.write_str("ne_")?,
                condition => write!(f, "{condition}_")?,
            }
            f.write_str(&name[6..])?;
        }
        _ => f.write_str(name)?,
    }
    let has_one_form =
        matches!(inst.op, Op::v_fmaak_f32 | Op::v_fmamk_f32 | Op::v_readfirstlane_b32 | Op::v_permlane64_b32);
    f.write_str(match inst.format() {
        _ if inst.has(Flags::DPP) => "_dpp",
        Format::Vop1 | Format::Vop2 | Format::Vopc if !has_one_form => ["_e64", "_e32"][usize::from(inst.is_short())],
        _ => "",
    })
}

fn dpp(imm: i32, f: &mut Formatter<'_>) -> Result {
    let control = imm & 0x1ff;
    match control >> 4 {
        0..=15 => write!(f, " quad_perm:[{},{},{},{}]", control & 3, control >> 2 & 3, control >> 4 & 3, control >> 6)?,
        0x11 => write!(f, " row_shr:{}", control & 15)?,
        _ => write!(f, " row_xmask:{}", control & 15)?,
    }
    write!(f, " row_mask:{:#x} bank_mask:{:#x}", imm >> 20 & 15, imm >> 16 & 15)?;
    [(11, " bound_ctrl:1"), (10, " fi:1")]
        .iter()
        .filter(|(bit, _)| imm >> bit & 1 != 0)
        .try_for_each(|(_, name)| f.write_str(name))
}

fn memory(inst: &Inst, f: &mut Formatter<'_>) -> Result {
    const DIMENSIONS: [&str; 8] = ["1D", "2D", "3D", "CUBE", "1D_ARRAY", "2D_ARRAY", "2D_MSAA", "2D_MSAA_ARRAY"];
    f.write_str(inst.op.name())?;
    let [first, second, third] = [0, 1, 2].map(|index| inst.operand(index));
    let result = inst.defs.first().map(|&def| Operand::Reg(def));
    match inst.format() {
        Format::Smem if second == Operand::None => return write!(f, " {}, {first}, {:#x}", inst.defs[0], inst.imm),
        Format::Mubuf if inst.uses.is_empty() => return Ok(()),
        Format::Mubuf => {
            list(f, [data(inst, 3), second, first, third])?;
            flags(inst, f, &[(Flags::IDXEN, "idxen"), (Flags::OFFEN, "offen")])?;
        }
        Format::Mimg => {
            let addresses: Vec<_> = inst.uses[3..].iter().map(Operand::to_string).collect();
            let addresses =
                if let [only] = &addresses[..] { only.clone() } else { format!("[{}]", addresses.join(", ")) };
            let sampler = second.reg().map(|sampler| sampler.to_string());
            list(f, [data(inst, 2).to_string(), addresses, first.to_string()].into_iter().chain(sampler))?;
            write!(f, " dmask:{:#x} dim:SQ_RSRC_IMG_{}", inst.imm & 15, DIMENSIONS[inst.imm as usize >> 4])?;
        }
        Format::Scratch if result.is_none() => list(f, [first, third, second])?,
        _ => list(f, result.iter().chain(&inst.uses))?,
    }
    if inst.op.has_two_offsets() {
        write!(f, " offset0:{} offset1:{}", inst.imm & 255, inst.imm >> 8)?;
    } else if inst.imm != 0 && inst.format() != Format::Mimg {
        write!(f, " offset:{}", inst.imm)?;
    }
    flags(inst, f, &[(Flags::GLC, "glc"), (Flags::TFE, "tfe")])
}
