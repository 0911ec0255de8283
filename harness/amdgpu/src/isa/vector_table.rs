//! The vector operations, by their opcodes in the VOP3 and VOP3P encodings.

use super::Type::{self, *};
use super::float::{self, cube, exponent, fraction, greatest, least, median, rough, scale, sine_of_turns, to_real};

/// Exact arithmetic on sources that are extended as their types say.
pub(crate) type IntFn = fn(i128, i128, i128) -> i128;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Compute {
    Int(IntFn),
    /// The same, with a lane mask of the results that do not fit.
    Carry(IntFn),
    /// With the lane's number as the third source.
    ByLane(IntFn),
    Real(fn(f64, f64, f64) -> f64),
    /// The same, in the transcendental unit.
    Transcendental(fn(f64) -> f64),
    Fused,
    /// Bits for less, equal, greater and unordered.
    Compare(u32),
    Class,
    DivideScale,
    DivideFused,
    ReadFirstLane,
    ReadLane,
    WriteLane,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub name: &'static str,
    pub result: Type,
    pub sources: &'static [Type],
    pub compute: Compute,
}

pub(super) fn extract(value: i128, start: i128, width: i128, signed: bool) -> i128 {
    let field = value >> start & ((1 << width) - 1);
    if signed && width > 0 { field - (field >> (width - 1) << width) } else { field }
}

pub(super) fn trailing_zeros(value: i128) -> i128 {
    if value == 0 { -1 } else { value.trailing_zeros().into() }
}

pub(super) fn leading_zeros(value: i128, width: u32) -> i128 {
    if value == 0 { -1 } else { (value.leading_zeros() - (128 - width)).into() }
}

pub(super) fn leading_signs(value: i128, width: u32) -> i128 {
    leading_zeros(if value < 0 { !value } else { value }, width)
}

fn signed24(value: i128) -> i128 {
    extract(value, 0, 24, true)
}

fn unsigned24(value: i128) -> i128 {
    value & 0xff_ffff
}

fn middle(a: i128, b: i128, c: i128) -> i128 {
    a.min(b).max(a.max(b).min(c))
}

fn over_bytes(a: i128, b: i128, signed: bool, term: fn(i128, i128) -> i128) -> i128 {
    [0, 8, 16, 24].iter().map(|&start| term(extract(a, start, 8, signed), extract(b, start, 8, signed))).sum()
}

fn permute_bytes(high: i128, low: i128, selectors: i128) -> i128 {
    let bytes = high << 32 | low;
    let byte = |selector: i128| match selector {
        0..=7 => bytes >> (8 * selector) & 0xff,
        8..=11 => (bytes >> (16 * (selector - 8) + 15) & 1) * 0xff,
        12 => 0,
        _ => 0xff,
    };
    [0, 8, 16, 24].iter().map(|start| byte(selectors >> start & 0xff) << start).sum()
}

fn dot_halves(a: i128, b: i128, sum: i128) -> i128 {
    let product = |start: u32| to_real(F16, (a >> start) as u64) * to_real(F16, (b >> start) as u64);
    float::from_real(F32, product(0) + product(16) + to_real(F32, sum as u64)).into()
}

macro_rules! rows {
    ($(#[$doc:meta])* $table:ident {
        $($($opcode:literal $name:ident $result:ident $sources:tt)|+ => $compute:expr;)*
    }) => {
        $(#[$doc])*
        pub(super) fn $table(opcode: u32) -> Option<Row> {
            use Compute::*;
            Some(match opcode {
                $($($opcode => {
                    Row { name: stringify!($name), result: $result, sources: &$sources, compute: $compute }
                })+)*
                _ => return None,
            })
        }
    };
}

rows! {
    /// VOP2 starts at 0x100 and VOP1 at 0x180.
    plain {
        0x181 mov_b32 U32 [U32] | 0x19c mov_b16 U16 [U16] | 0x1ea cvt_i32_i16 I32 [I16] | 0x1eb cvt_u32_u16 U32 [U16]
            | 0x1c2 movreld_b32 U32 [U32] | 0x1c3 movrels_b32 U32 [U32] | 0x1e5 swap_b32 U32 [U32]
            | 0x1e6 swap_b16 U16 [U16] | 0x1e7 permlane64_b32 U32 [U32] | 0x25b permlane16_b32 U32 [U32, U32, U32]
            | 0x25c permlanex16_b32 U32 [U32, U32, U32] => Int(|a, _, _| a);
        0x101 cndmask_b32 U32 [U32, U32, Bit] | 0x25d cndmask_b16 U16 [U16, U16, Bit]
            => Int(|a, b, mask| if mask != 0 { b } else { a });
        0x182 readfirstlane_b32 U32 [U32] => ReadFirstLane;
        0x360 readlane_b32 U32 [U32, U32] => ReadLane;
        0x361 writelane_b32 U32 [U32, U32] => WriteLane;
        0x31f mbcnt_lo_u32_b32 U32 [U32, U32]
            => ByLane(|a, b, lane| b + i128::from((a & ((1 << lane) - 1)).count_ones()));
        0x320 mbcnt_hi_u32_b32 U32 [U32, U32]
            => ByLane(|a, b, lane| b + i128::from((a << 32 & ((1 << lane) - 1)).count_ones()));

        0x125 add_nc_u32 U32 [U32, U32] | 0x326 add_nc_i32 I32 [I32, I32] | 0x303 add_nc_u16 U16 [U16, U16]
            | 0x30d add_nc_i16 I16 [I16, I16] | 0x255 add3_u32 U32 [U32, U32, U32] => Int(|a, b, c| a + b + c);
        0x126 sub_nc_u32 U32 [U32, U32] | 0x325 sub_nc_i32 I32 [I32, I32] | 0x304 sub_nc_u16 U16 [U16, U16]
            | 0x30e sub_nc_i16 I16 [I16, I16] => Int(|a, b, _| a - b);
        0x127 subrev_nc_u32 U32 [U32, U32] => Int(|a, b, _| b - a);
        0x300 add_co_u32 U32 [U32, U32] | 0x120 add_co_ci_u32 U32 [U32, U32, Bit] => Carry(|a, b, c| a + b + c);
        0x301 sub_co_u32 U32 [U32, U32] | 0x121 sub_co_ci_u32 U32 [U32, U32, Bit] => Carry(|a, b, c| a - b - c);
        0x302 subrev_co_u32 U32 [U32, U32] | 0x122 subrev_co_ci_u32 U32 [U32, U32, Bit] => Carry(|a, b, c| b - a - c);
        0x2fe mad_u64_u32 U64 [U32, U32, U64] | 0x2ff mad_i64_i32 I64 [I32, I32, I64] => Carry(|a, b, c| a * b + c);
        0x32c mul_lo_u32 U32 [U32, U32] | 0x305 mul_lo_u16 U16 [U16, U16] | 0x241 mad_u16 U16 [U16, U16, U16]
            | 0x253 mad_i16 I16 [I16, I16, I16] | 0x259 mad_u32_u16 U32 [U16, U16, U32]
            | 0x25a mad_i32_i16 I32 [I16, I16, I32] => Int(|a, b, c| a * b + c);
        0x32d mul_hi_u32 U32 [U32, U32] | 0x32e mul_hi_i32 I32 [I32, I32] => Int(|a, b, _| (a * b) >> 32);
        0x109 mul_i32_i24 I32 [I32, I32] | 0x20a mad_i32_i24 I32 [I32, I32, I32]
            => Int(|a, b, c| signed24(a) * signed24(b) + c);
        0x10b mul_u32_u24 U32 [U32, U32] | 0x20b mad_u32_u24 U32 [U32, U32, U32]
            => Int(|a, b, c| unsigned24(a) * unsigned24(b) + c);
        0x10a mul_hi_i32_i24 I32 [I32, I32] => Int(|a, b, _| (signed24(a) * signed24(b)) >> 32);
        0x10c mul_hi_u32_u24 U32 [U32, U32] => Int(|a, b, _| (unsigned24(a) * unsigned24(b)) >> 32);
        0x111 min_i32 I32 [I32, I32] | 0x113 min_u32 U32 [U32, U32] | 0x30c min_i16 I16 [I16, I16]
            | 0x30b min_u16 U16 [U16, U16] => Int(|a, b, _| a.min(b));
        0x112 max_i32 I32 [I32, I32] | 0x114 max_u32 U32 [U32, U32] | 0x30a max_i16 I16 [I16, I16]
            | 0x309 max_u16 U16 [U16, U16] => Int(|a, b, _| a.max(b));
        0x21a min3_i32 I32 [I32; 3] | 0x21b min3_u32 U32 [U32; 3] | 0x24a min3_i16 I16 [I16; 3]
            | 0x24b min3_u16 U16 [U16; 3] => Int(|a, b, c| a.min(b).min(c));
        0x21d max3_i32 I32 [I32; 3] | 0x21e max3_u32 U32 [U32; 3] | 0x24d max3_i16 I16 [I16; 3]
            | 0x24e max3_u16 U16 [U16; 3] => Int(|a, b, c| a.max(b).max(c));
        0x220 med3_i32 I32 [I32; 3] | 0x221 med3_u32 U32 [U32; 3] | 0x250 med3_i16 I16 [I16; 3]
            | 0x251 med3_u16 U16 [U16; 3] => Int(middle);
        0x262 maxmin_u32 U32 [U32; 3] | 0x264 maxmin_i32 I32 [I32; 3] => Int(|a, b, c| a.max(b).min(c));
        0x263 minmax_u32 U32 [U32; 3] | 0x265 minmax_i32 I32 [I32; 3] => Int(|a, b, c| a.min(b).max(c));
        0x222 sad_u8 U32 [U32; 3] => Int(|a, b, c| c + over_bytes(a, b, false, |a, b| (a - b).abs()));
        0x225 sad_u32 U32 [U32; 3] => Int(|a, b, c| c + (a - b).abs());
        0x239 msad_u8 U32 [U32; 3] => Int(|a, b, c| c + over_bytes(a, b, false, |a, b| (a - b).abs() * b.signum()));

        0x11b and_b32 U32 [U32, U32] | 0x362 and_b16 U16 [U16, U16] | 0x257 and_or_b32 U32 [U32; 3]
            => Int(|a, b, c| a & b | c);
        0x11c or_b32 U32 [U32, U32] | 0x363 or_b16 U16 [U16, U16] | 0x258 or3_b32 U32 [U32; 3]
            => Int(|a, b, c| a | b | c);
        0x11d xor_b32 U32 [U32, U32] | 0x364 xor_b16 U16 [U16, U16] | 0x240 xor3_b32 U32 [U32; 3]
            => Int(|a, b, c| a ^ b ^ c);
        0x11e xnor_b32 U32 [U32, U32] | 0x1b7 not_b32 U32 [U32] | 0x1e9 not_b16 U16 [U16] => Int(|a, b, _| !(a ^ b));
        0x245 xad_u32 U32 [U32; 3] => Int(|a, b, c| (a ^ b) + c);
        0x338 lshlrev_b16 U16 [U16, U16] => Int(|a, b, _| b << (a & 15));
        0x118 lshlrev_b32 U32 [U32, U32] => Int(|a, b, _| b << (a & 31));
        0x33c lshlrev_b64 U64 [U32, U64] => Int(|a, b, _| b << (a & 63));
        0x339 lshrrev_b16 U16 [U16, U16] | 0x33a ashrrev_i16 I16 [U16, I16] => Int(|a, b, _| b >> (a & 15));
        0x119 lshrrev_b32 U32 [U32, U32] | 0x11a ashrrev_i32 I32 [U32, I32] => Int(|a, b, _| b >> (a & 31));
        0x33d lshrrev_b64 U64 [U32, U64] | 0x33e ashrrev_i64 I64 [U32, I64] => Int(|a, b, _| b >> (a & 63));
        0x246 lshl_add_u32 U32 [U32; 3] => Int(|a, b, c| (a << (b & 31)) + c);
        0x247 add_lshl_u32 U32 [U32; 3] => Int(|a, b, c| (a + b) << (c & 31));
        0x256 lshl_or_b32 U32 [U32; 3] => Int(|a, b, c| a << (b & 31) | c);
        0x210 bfe_u32 U32 [U32; 3] => Int(|a, b, c| extract(a, b & 31, c & 31, false));
        0x211 bfe_i32 I32 [I32, U32, U32] => Int(|a, b, c| extract(a, b & 31, c & 31, true));
        0x212 bfi_b32 U32 [U32; 3] => Int(|a, b, c| a & b | !a & c);
        0x31d bfm_b32 U32 [U32, U32] => Int(|a, b, _| ((1 << (a & 31)) - 1) << (b & 31));
        0x216 alignbit_b32 U32 [U32, U32, U16] => Int(|a, b, c| (a << 32 | b) >> (c & 31));
        0x217 alignbyte_b32 U32 [U32, U32, U16] => Int(|a, b, c| (a << 32 | b) >> (8 * (c & 3)));
        0x244 perm_b32 U32 [U32; 3] => Int(permute_bytes);
        0x1b8 bfrev_b32 U32 [U32] => Int(|a, _, _| (a as u32).reverse_bits().into());
        0x31e bcnt_u32_b32 U32 [U32, U32] => Int(|a, b, _| b + i128::from(a.count_ones()));
        0x1b9 clz_i32_u32 I32 [U32] => Int(|a, _, _| leading_zeros(a, 32));
        0x1ba ctz_i32_b32 I32 [U32] => Int(|a, _, _| trailing_zeros(a));
        0x1bb cls_i32 I32 [I32] => Int(|a, _, _| leading_signs(a, 32));
        0x311 pack_b32_f16 U32 [F16, F16] => Int(|a, b, _| a | b << 16);
        0x323 cvt_pk_u16_u32 U32 [U32, U32] => Int(|a, b, _| U16.saturate(a) | U16.saturate(b) << 16);
        0x324 cvt_pk_i16_i32 U32 [I32, I32] => Int(|a, b, _| I16.saturate(a) & 0xffff | I16.saturate(b) << 16);
        0x12f cvt_pk_rtz_f16_f32 U32 [F32, F32]
            => Int(|a, b, _| float::half_toward_zero(a) | float::half_toward_zero(b) << 16);
        0x191 cvt_f32_ubyte0 F32 [U32] => Int(|a, _, _| f32::from(a as u8).to_bits().into());
        0x192 cvt_f32_ubyte1 F32 [U32] => Int(|a, _, _| f32::from((a >> 8) as u8).to_bits().into());
        0x193 cvt_f32_ubyte2 F32 [U32] => Int(|a, _, _| f32::from((a >> 16) as u8).to_bits().into());
        0x194 cvt_f32_ubyte3 F32 [U32] => Int(|a, _, _| f32::from((a >> 24) as u8).to_bits().into());
        0x102 dot2acc_f32_f16 F32 [U32, U32, F32] => Int(dot_halves);

        0x183 cvt_i32_f64 I32 [F64] | 0x184 cvt_f64_i32 F64 [I32] | 0x185 cvt_f32_i32 F32 [I32]
            | 0x186 cvt_f32_u32 F32 [U32] | 0x187 cvt_u32_f32 U32 [F32] | 0x188 cvt_i32_f32 I32 [F32]
            | 0x18a cvt_f16_f32 F16 [F32] | 0x18b cvt_f32_f16 F32 [F16] | 0x18f cvt_f32_f64 F32 [F64]
            | 0x190 cvt_f64_f32 F64 [F32] | 0x195 cvt_u32_f64 U32 [F64] | 0x196 cvt_f64_u32 F64 [U32]
            | 0x1d0 cvt_f16_u16 F16 [U16] | 0x1d1 cvt_f16_i16 F16 [I16] | 0x1d2 cvt_u16_f16 U16 [F16]
            | 0x1d3 cvt_i16_f16 I16 [F16] => Real(|a, _, _| a);
        0x103 add_f32 F32 [F32, F32] | 0x132 add_f16 F16 [F16, F16] | 0x327 add_f64 F64 [F64, F64]
            => Real(|a, b, _| a + b);
        0x104 sub_f32 F32 [F32, F32] | 0x133 sub_f16 F16 [F16, F16] => Real(|a, b, _| a - b);
        0x105 subrev_f32 F32 [F32, F32] | 0x134 subrev_f16 F16 [F16, F16] => Real(|a, b, _| b - a);
        0x108 mul_f32 F32 [F32, F32] | 0x135 mul_f16 F16 [F16, F16] | 0x328 mul_f64 F64 [F64, F64]
            => Real(|a, b, _| a * b);
        0x107 mul_dx9_zero_f32 F32 [F32, F32] => Real(|a, b, _| if a == 0.0 || b == 0.0 { 0.0 } else { a * b });
        0x213 fma_f32 F32 [F32; 3] | 0x12b fmac_f32 F32 [F32; 3] | 0x12c fmamk_f32 F32 [F32; 3]
            | 0x12d fmaak_f32 F32 [F32; 3] | 0x248 fma_f16 F16 [F16; 3] | 0x136 fmac_f16 F16 [F16; 3]
            | 0x137 fmamk_f16 F16 [F16; 3] | 0x138 fmaak_f16 F16 [F16; 3] | 0x214 fma_f64 F64 [F64; 3] => Fused;
        0x10f min_f32 F32 [F32, F32] | 0x13a min_f16 F16 [F16, F16] | 0x329 min_f64 F64 [F64, F64]
            => Real(|a, b, _| least(a, b));
        0x110 max_f32 F32 [F32, F32] | 0x139 max_f16 F16 [F16, F16] | 0x32a max_f64 F64 [F64, F64]
            => Real(|a, b, _| greatest(a, b));
        0x219 min3_f32 F32 [F32; 3] | 0x249 min3_f16 F16 [F16; 3] => Real(|a, b, c| least(least(a, b), c));
        0x21c max3_f32 F32 [F32; 3] | 0x24c max3_f16 F16 [F16; 3] => Real(|a, b, c| greatest(greatest(a, b), c));
        0x21f med3_f32 F32 [F32; 3] | 0x24f med3_f16 F16 [F16; 3] => Real(median);
        0x25e maxmin_f32 F32 [F32; 3] | 0x260 maxmin_f16 F16 [F16; 3] => Real(|a, b, c| least(greatest(a, b), c));
        0x25f minmax_f32 F32 [F32; 3] | 0x261 minmax_f16 F16 [F16; 3] => Real(|a, b, c| greatest(least(a, b), c));
        0x1a1 trunc_f32 F32 [F32] | 0x1dd trunc_f16 F16 [F16] | 0x197 trunc_f64 F64 [F64] => Real(|a, _, _| a.trunc());
        0x1a2 ceil_f32 F32 [F32] | 0x1dc ceil_f16 F16 [F16] | 0x198 ceil_f64 F64 [F64] => Real(|a, _, _| a.ceil());
        0x1a4 floor_f32 F32 [F32] | 0x1db floor_f16 F16 [F16] | 0x19a floor_f64 F64 [F64]
            | 0x18d cvt_floor_i32_f32 I32 [F32] => Real(|a, _, _| a.floor());
        0x18c cvt_nearest_i32_f32 I32 [F32] => Real(|a, _, _| (a + 0.5).floor());
        0x1a3 rndne_f32 F32 [F32] | 0x1de rndne_f16 F16 [F16] | 0x199 rndne_f64 F64 [F64]
            => Real(|a, _, _| a.round_ties_even());
        0x1df fract_f16 F16 [F16] => Real(|a, _, _| fraction(a, 11));
        0x1a0 fract_f32 F32 [F32] => Real(|a, _, _| fraction(a, 24));
        0x1be fract_f64 F64 [F64] => Real(|a, _, _| fraction(a, 53));
        0x31c ldexp_f32 F32 [F32, I32] | 0x13b ldexp_f16 F16 [F16, I16] | 0x32b ldexp_f64 F64 [F64, I32]
            => Real(|a, b, _| scale(a, b));
        0x1bf frexp_exp_i32_f32 I32 [F32] | 0x1da frexp_exp_i16_f16 I16 [F16] | 0x1bc frexp_exp_i32_f64 I32 [F64]
            => Real(|a, _, _| exponent(a).into());
        0x1c0 frexp_mant_f32 F32 [F32] | 0x1d9 frexp_mant_f16 F16 [F16] | 0x1bd frexp_mant_f64 F64 [F64]
            => Real(|a, _, _| scale(a, (-exponent(a)).into()));
        0x20c cubeid_f32 F32 [F32; 3] => Real(|x, y, z| cube(x, y, z)[0]);
        0x20d cubesc_f32 F32 [F32; 3] => Real(|x, y, z| cube(x, y, z)[1]);
        0x20e cubetc_f32 F32 [F32; 3] => Real(|x, y, z| cube(x, y, z)[2]);
        0x20f cubema_f32 F32 [F32; 3] => Real(|x, y, z| cube(x, y, z)[3]);
        0x2fc div_scale_f32 F32 [F32; 3] | 0x2fd div_scale_f64 F64 [F64; 3] => DivideScale;
        0x237 div_fmas_f32 F32 [F32; 3] | 0x238 div_fmas_f64 F64 [F64; 3] => DivideFused;
        0x227 div_fixup_f32 F32 [F32; 3] | 0x254 div_fixup_f16 F16 [F16; 3] | 0x228 div_fixup_f64 F64 [F64; 3]
            => Real(float::divide_fixup);

        0x1a5 exp_f32 F32 [F32] | 0x1d8 exp_f16 F16 [F16] => Transcendental(f64::exp2);
        0x1a7 log_f32 F32 [F32] | 0x1d7 log_f16 F16 [F16] => Transcendental(f64::log2);
        0x1aa rcp_f32 F32 [F32] | 0x1ab rcp_iflag_f32 F32 [F32] | 0x1d4 rcp_f16 F16 [F16] => Transcendental(f64::recip);
        0x1ae rsq_f32 F32 [F32] | 0x1d6 rsq_f16 F16 [F16] => Transcendental(|a| a.sqrt().recip());
        0x1b3 sqrt_f32 F32 [F32] | 0x1d5 sqrt_f16 F16 [F16] => Transcendental(f64::sqrt);
        0x1b5 sin_f32 F32 [F32] | 0x1e0 sin_f16 F16 [F16] => Transcendental(sine_of_turns);
        0x1b6 cos_f32 F32 [F32] | 0x1e1 cos_f16 F16 [F16] => Transcendental(|a| sine_of_turns(a.fract() + 0.25));
        0x1af rcp_f64 F64 [F64] => Transcendental(|a| rough(a.recip()));
        0x1b1 rsq_f64 F64 [F64] => Transcendental(|a| rough(a.sqrt().recip()));
        0x1b4 sqrt_f64 F64 [F64] => Transcendental(|a| rough(a.sqrt()));
    }
}

rows! {
    /// Those below 19 work on each half.
    packed {
        0 pk_mad_i16 I16 [I16; 3] | 9 pk_mad_u16 U16 [U16; 3] | 1 pk_mul_lo_u16 U16 [U16, U16]
            => Int(|a, b, c| a * b + c);
        2 pk_add_i16 I16 [I16, I16] | 10 pk_add_u16 U16 [U16, U16] => Int(|a, b, _| a + b);
        3 pk_sub_i16 I16 [I16, I16] | 11 pk_sub_u16 U16 [U16, U16] => Int(|a, b, _| a - b);
        4 pk_lshlrev_b16 U16 [U16, U16] => Int(|a, b, _| b << (a & 15));
        5 pk_lshrrev_b16 U16 [U16, U16] | 6 pk_ashrrev_i16 I16 [U16, I16] => Int(|a, b, _| b >> (a & 15));
        7 pk_max_i16 I16 [I16, I16] | 12 pk_max_u16 U16 [U16, U16] => Int(|a, b, _| a.max(b));
        8 pk_min_i16 I16 [I16, I16] | 13 pk_min_u16 U16 [U16, U16] => Int(|a, b, _| a.min(b));
        15 pk_add_f16 F16 [F16, F16] => Real(|a, b, _| a + b);
        16 pk_mul_f16 F16 [F16, F16] => Real(|a, b, _| a * b);
        17 pk_min_f16 F16 [F16, F16] => Real(|a, b, _| least(a, b));
        18 pk_max_f16 F16 [F16, F16] => Real(|a, b, _| greatest(a, b));
        19 dot2_f32_f16 F32 [U32, U32, F32] => Int(dot_halves);
        22 dot4_i32_iu8 I32 [U32, U32, I32] => Int(|a, b, c| c + over_bytes(a, b, true, |a, b| a * b));
        23 dot4_u32_u8 U32 [U32; 3] => Int(|a, b, c| c + over_bytes(a, b, false, |a, b| a * b));
        14 pk_fma_f16 F16 [F16; 3] | 32 fma_mix_f32 F32 [F32; 3] | 33 fma_mixlo_f16 F16 [F32; 3]
            | 34 fma_mixhi_f16 F16 [F32; 3] => Fused;
    }
}

/// A comparison, and its name. The high bit of the opcode sends the result to EXEC.
pub(super) fn comparison(opcode: u32) -> Option<(Row, String)> {
    const FLOAT: [&str; 16] =
        ["f", "lt", "eq", "le", "gt", "lg", "ge", "o", "u", "nge", "nlg", "ngt", "nle", "neq", "nlt", "t"];
    const INTEGER: [&str; 8] = ["f", "lt", "eq", "le", "gt", "ne", "ge", "t"];
    let code = opcode & 0x7f;
    let sources: &[Type] = match code {
        0x00..=0x0f => &[F16, F16],
        0x10..=0x1f => &[F32, F32],
        0x20..=0x2f => &[F64, F64],
        0x31..=0x36 => &[I16, I16],
        0x39..=0x3e => &[U16, U16],
        0x40..=0x47 => &[I32, I32],
        0x48..=0x4f => &[U32, U32],
        0x50..=0x57 => &[I64, I64],
        0x58..=0x5f => &[U64, U64],
        0x7d => &[F16, U16],
        0x7e => &[F32, U32],
        0x7f => &[F64, U32],
        _ => return None,
    };
    let (name, compute) = match code {
        0x7d.. => ("class", Compute::Class),
        0x30.. => (INTEGER[code as usize % 8], Compute::Compare(code % 8)),
        _ => (FLOAT[code as usize % 16], Compute::Compare(code % 16)),
    };
    let full_name = format!("{}_{name}_{:?}", if opcode < 0x80 { "cmp" } else { "cmpx" }, sources[0]).to_lowercase();
    Some((Row { name, result: Bit, sources, compute }, full_name))
}

/// The opcode of the operation that one half of a VOPD instruction performs.
pub(super) fn dual(opcode: u32) -> Option<u32> {
    const OPCODES: [u32; 19] = [
        0x12b, 0x12d, 0x12c, 0x108, 0x103, 0x104, 0x105, 0x107, 0x181, 0x101, 0x110, 0x10f, 0x102, 0, 0, 0, 0x125,
        0x118, 0x11b,
    ];
    OPCODES.get(opcode as usize).copied().filter(|&opcode| opcode != 0)
}
