//! The instructions of gfx11 that the compiler emits, grouped by format, the type of their sources, and traits.

use super::opcode::{Format, Row, Source, Traits};

macro_rules! opcodes {
    ($($format:ident $source:ident $traits:tt { $($(#[$doc:meta])* $name:ident = $code:literal),* $(,)? })*) => {
        /// Named by their mnemonics. Comparisons leave their condition out, and pseudo-instructions begin with `p_`.
        #[allow(non_camel_case_types)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Op { $($($(#[$doc])* $name,)*)* }

        pub(super) static ROWS: &[Row] = &[$($(Row {
            op: Op::$name,
            name: stringify!($name),
            format: Format::$format,
            source: Source::$source,
            traits: opcodes!(@traits $traits),
            code: $code,
        },)*)*];
    };
    (@traits [$($name:ident)|*]) => { Traits(0 $(| Traits::$name.0)*) };
}

opcodes! {
    Sop2 Word [WRITES_SCC] {
        s_add_u32 = 0, s_sub_u32 = 1, s_lshl1_add_u32 = 14, s_lshl2_add_u32 = 15, s_lshl3_add_u32 = 16,
        s_lshl4_add_u32 = 17, s_min_i32 = 18, s_min_u32 = 19, s_max_i32 = 20, s_max_u32 = 21,
    }
    Sop2 Word [READS_SCC | WRITES_SCC] { s_addc_u32 = 4, s_subb_u32 = 5 }
    Sop2 Word [SETS_SCC_IF_NONZERO] {
        s_lshl_b32 = 8, s_lshr_b32 = 10, s_ashr_i32 = 12, s_and_b32 = 22, s_or_b32 = 24, s_xor_b32 = 26,
        s_nor_b32 = 30, s_xnor_b32 = 32, s_and_not1_b32 = 34, s_or_not1_b32 = 36, s_bfe_u32 = 38,
        s_bfe_i32 = 39,
    }
    Sop2 Long [SETS_SCC_IF_NONZERO] {
        s_lshl_b64 = 9, s_lshr_b64 = 11, s_ashr_i64 = 13, s_and_b64 = 23, s_or_b64 = 25, s_xor_b64 = 27,
        s_nor_b64 = 31, s_xnor_b64 = 33, s_and_not1_b64 = 35, s_or_not1_b64 = 37,
    }
    Sop2 Word [NONE] { s_mul_i32 = 44, s_mul_hi_u32 = 45, s_mul_hi_i32 = 46, s_pack_ll_b32_b16 = 50 }
    Sop2 Word [READS_SCC] { s_cselect_b32 = 48 }
    Sop2 Long [READS_SCC] { s_cselect_b64 = 49 }
    Sop1 Word [NONE] {
        s_mov_b32 = 0, s_brev_b32 = 4, s_ctz_i32_b32 = 8, s_clz_i32_u32 = 10, s_cls_i32 = 12,
        s_sext_i32_i16 = 15,
    }
    Sop1 Long [NONE] { s_mov_b64 = 1, s_ctz_i32_b64 = 9, s_getpc_b64 = 71 }
    Sop1 Word [SETS_SCC_IF_NONZERO] { s_abs_i32 = 21, s_bcnt1_i32_b32 = 24, s_not_b32 = 30 }
    Sop1 Long [SETS_SCC_IF_NONZERO] { s_bcnt1_i32_b64 = 25, s_not_b64 = 31 }
    Sop1 Word [WRITES_SCC | READS_EXEC] {
        s_and_saveexec_b32 = 32, s_or_saveexec_b32 = 34, s_xor_saveexec_b32 = 36,

    }
    Sop1 Long [WRITES_SCC | READS_EXEC] {
        s_and_saveexec_b64 = 33, s_or_saveexec_b64 = 35, s_xor_saveexec_b64 = 37,

    }
    Sop1 Long [FIXED | READS_EXEC | NO_FALL_THROUGH] { s_setpc_b64 = 72 }
    Sop1 Long [FIXED] { s_swappc_b64 = 73 }
    Sopc Word [WRITES_SCC] { s_cmp_i32 = 0, s_cmp_u32 = 6 }
    Sopc Long [WRITES_SCC] { s_cmp_u64 = 16 }
    Sopk Word [FIXED] { s_call_b64 = 20, s_waitcnt_vscnt = 24 }
    Sopp Word [FIXED] { s_clause = 5, s_delay_alu = 7, s_waitcnt_depctr = 8, s_waitcnt = 9, s_barrier = 61 }
    Sopp Word [FIXED | BRANCH | NO_FALL_THROUGH] { s_branch = 32 }
    Sopp Word [FIXED | BRANCH | READS_SCC] { s_cbranch_scc0 = 33, s_cbranch_scc1 = 34 }
    Sopp Word [FIXED | BRANCH] { s_cbranch_vccz = 35, s_cbranch_vccnz = 36 }
    Sopp Word [FIXED | BRANCH | READS_EXEC] { s_cbranch_execz = 37, s_cbranch_execnz = 38 }
    Sopp Word [FIXED | NO_FALL_THROUGH] { s_endpgm = 48 }
    Smem Word [NONE] {
        s_load_b32 = 0, s_load_b64 = 1, s_load_b128 = 2, s_load_b256 = 3, s_load_b512 = 4,
        s_buffer_load_b32 = 8, s_buffer_load_b64 = 9, s_buffer_load_b128 = 10, s_buffer_load_b256 = 11,
        s_buffer_load_b512 = 12,
    }
    Vop2 Word [READS_MASK] { v_cndmask_b32 = 1, v_sub_co_ci_u32 = 33 }
    Vop2 Word [READS_MASK | COMMUTES] { v_add_co_ci_u32 = 32 }
    Vop2 Float [COMMUTES] {
        v_add_f32 = 3, v_mul_f32 = 8, v_min_f32 = 15, v_max_f32 = 16, v_fmac_f32 = 43, v_fmaak_f32 = 45,
    }
    Vop2 Float [NONE] { v_sub_f32 = 4, v_subrev_f32 = 5, v_fmamk_f32 = 44, v_cvt_pk_rtz_f16_f32 = 47 }
    Vop2 Word [COMMUTES] {
        v_mul_i32_i24 = 9, v_mul_u32_u24 = 11, v_min_i32 = 17, v_max_i32 = 18, v_min_u32 = 19, v_max_u32 = 20,
        v_and_b32 = 27, v_or_b32 = 28, v_xor_b32 = 29, v_add_nc_u32 = 37,
    }
    Vop2 Word [NONE] {
        v_lshlrev_b32 = 24, v_lshrrev_b32 = 25, v_ashrrev_i32 = 26, v_sub_nc_u32 = 38, v_subrev_nc_u32 = 39,
    }
    Vop2 Half [HALF_REGISTERS | COMMUTES] { v_add_f16 = 50, v_mul_f16 = 53, v_max_f16 = 57, v_min_f16 = 58 }
    Vop2 Half [HALF_REGISTERS] { v_sub_f16 = 51 }
    Vop1 Word [NONE] {
        v_mov_b32 = 1, v_readfirstlane_b32 = 2, v_cvt_f64_i32 = 4, v_cvt_f32_i32 = 5, v_cvt_f32_u32 = 6,
        v_cvt_f32_ubyte0 = 17, v_cvt_f32_ubyte1 = 18, v_cvt_f32_ubyte2 = 19, v_cvt_f32_ubyte3 = 20,
        v_cvt_f64_u32 = 22, v_not_b32 = 55, v_bfrev_b32 = 56, v_clz_i32_u32 = 57, v_ctz_i32_b32 = 58,
        v_cls_i32 = 59, v_permlane64_b32 = 103,
    }
    Vop1 Float [NONE] {
        v_cvt_u32_f32 = 7, v_cvt_i32_f32 = 8, v_cvt_floor_i32_f32 = 13, v_cvt_f64_f32 = 16, v_fract_f32 = 32,
        v_trunc_f32 = 33, v_ceil_f32 = 34, v_rndne_f32 = 35, v_floor_f32 = 36,
    }
    Vop1 Float [TRANS] {
        v_exp_f32 = 37, v_log_f32 = 39, v_rcp_f32 = 42, v_rsq_f32 = 46, v_sqrt_f32 = 51, v_sin_f32 = 53,
        v_cos_f32 = 54,
    }
    Vop1 Float [HALF_REGISTERS] { v_cvt_f16_f32 = 10 }
    Vop1 Double [NONE] {
        v_cvt_i32_f64 = 3, v_cvt_f32_f64 = 15, v_cvt_u32_f64 = 21, v_trunc_f64 = 23, v_ceil_f64 = 24,
        v_rndne_f64 = 25, v_floor_f64 = 26, v_fract_f64 = 62,
    }
    Vop1 Double [TRANS] { v_rcp_f64 = 47, v_sqrt_f64 = 52 }
    Vop1 Short [HALF_REGISTERS] { v_cvt_f16_u16 = 80, v_cvt_f16_i16 = 81 }
    Vop1 Half [HALF_REGISTERS] {
        v_cvt_f32_f16 = 11, v_cvt_u16_f16 = 82, v_cvt_i16_f16 = 83, v_floor_f16 = 91, v_ceil_f16 = 92,
        v_trunc_f16 = 93, v_rndne_f16 = 94, v_fract_f16 = 95,
    }
    Vop1 Half [HALF_REGISTERS | TRANS] {
        v_rcp_f16 = 84, v_sqrt_f16 = 85, v_rsq_f16 = 86, v_log_f16 = 87, v_exp_f16 = 88,
    }
    Vop3 Word [NONE] {
        v_mad_i32_i24 = 10, v_mad_u32_u24 = 11, v_bfe_u32 = 16, v_bfe_i32 = 17, v_bfi_b32 = 18,
        v_alignbit_b32 = 22, v_min3_i32 = 26, v_min3_u32 = 27, v_max3_i32 = 29, v_max3_u32 = 30,
        v_msad_u8 = 57, v_xor3_b32 = 64, v_perm_b32 = 68, v_xad_u32 = 69, v_lshl_add_u32 = 70,
        v_add_lshl_u32 = 71, v_add3_u32 = 85, v_lshl_or_b32 = 86, v_and_or_b32 = 87, v_or3_b32 = 88,
        v_permlanex16_b32 = 92, v_maxmin_u32 = 98, v_minmax_u32 = 99, v_maxmin_i32 = 100, v_minmax_i32 = 101,
        v_add_co_u32 = 256, v_sub_co_u32 = 257, v_bcnt_u32_b32 = 286, v_mbcnt_lo_u32_b32 = 287,
        v_mbcnt_hi_u32_b32 = 288, v_mul_lo_u32 = 300, v_mul_hi_u32 = 301, v_mul_hi_i32 = 302,
        v_readlane_b32 = 352, v_writelane_b32 = 353,
    }
    Vop3 Word [EARLY_CLOBBER] { v_mad_u64_u32 = 254 }
    Vop3 Float [NONE] {
        v_cubeid_f32 = 12, v_cubesc_f32 = 13, v_cubetc_f32 = 14, v_cubema_f32 = 15,
        v_div_fixup_f32 = 39, v_min3_f32 = 25,
        v_max3_f32 = 28, v_maxmin_f32 = 94, v_minmax_f32 = 95, v_ldexp_f32 = 284,
    }
    Vop3 Float [COMMUTES] { v_fma_f32 = 19 }
    Vop3 Half [NONE] {
        v_fma_f16 = 72, v_min3_f16 = 73, v_max3_f16 = 76, v_maxmin_f16 = 96, v_minmax_f16 = 97,
        v_pack_b32_f16 = 273,
    }
    Vop3 Short [NONE] {
        v_max_u16 = 265, v_max_i16 = 266, v_min_u16 = 267, v_min_i16 = 268, v_add_nc_u16 = 259,
        v_sub_nc_u16 = 260, v_mul_lo_u16 = 261, v_lshlrev_b16 = 312, v_lshrrev_b16 = 313, v_ashrrev_i16 = 314,
    }
    Vop3 Double [NONE] {
        v_fma_f64 = 20, v_div_fixup_f64 = 40, v_div_fmas_f64 = 56, v_div_scale_f64 = 253, v_add_f64 = 295,
        v_mul_f64 = 296, v_min_f64 = 297, v_max_f64 = 298, v_ldexp_f64 = 299,
    }
    Vop3 Long [NONE] { v_lshlrev_b64 = 316, v_lshrrev_b64 = 317, v_ashrrev_i64 = 318 }
    Vop3p Word [NONE] { v_dot4_i32_iu8 = 22, v_dot4_u32_u8 = 23 }
    Vop3p Float [NONE] { v_fma_mix_f32 = 32 }
    Vopc Half [HALF_REGISTERS | COMMUTES] { v_cmp_f16 = 0 }
    Vopc Float [COMMUTES] { v_cmp_f32 = 16 }
    Vopc Float [NONE] { v_cmp_class_f32 = 126 }
    Vopc Double [COMMUTES] { v_cmp_f64 = 32 }
    Vopc Double [NONE] { v_cmp_class_f64 = 127 }
    Vopc Short [HALF_REGISTERS | COMMUTES] { v_cmp_i16 = 48, v_cmp_u16 = 56 }
    Vopc Word [COMMUTES] { v_cmp_i32 = 64, v_cmp_u32 = 72 }
    Vopc Long [COMMUTES] { v_cmp_i64 = 80, v_cmp_u64 = 88 }
    Vopc Half [HALF_REGISTERS] { v_cmp_class_f16 = 125 }
    Vopd Word [NONE] { v_dual = 0 }
    Mubuf Word [NONE] {
        buffer_load_format_x = 0, buffer_load_format_xy = 1, buffer_load_format_xyz = 2,
        buffer_load_format_xyzw = 3, buffer_load_u16 = 18, buffer_load_b32 = 20, buffer_load_b64 = 21,
        buffer_load_b96 = 22, buffer_load_b128 = 23,
    }
    Mubuf Word [EFFECT] {
        buffer_store_format_x = 4, buffer_store_format_xy = 5, buffer_store_format_xyz = 6,
        buffer_store_format_xyzw = 7, buffer_store_b16 = 25, buffer_store_b32 = 26, buffer_store_b64 = 27,
        buffer_store_b96 = 28, buffer_store_b128 = 29, buffer_atomic_swap_b32 = 51,
        buffer_atomic_cmpswap_b32 = 52, buffer_atomic_add_u32 = 53, buffer_atomic_min_i32 = 56,
        buffer_atomic_min_u32 = 57, buffer_atomic_max_i32 = 58, buffer_atomic_max_u32 = 59,
        buffer_atomic_and_b32 = 60, buffer_atomic_or_b32 = 61, buffer_atomic_xor_b32 = 62,
        buffer_atomic_swap_b64 = 65, buffer_atomic_cmpswap_b64 = 66, buffer_atomic_add_u64 = 67,
        buffer_atomic_min_i64 = 69, buffer_atomic_min_u64 = 70, buffer_atomic_max_i64 = 71,
        buffer_atomic_max_u64 = 72, buffer_atomic_and_b64 = 73, buffer_atomic_or_b64 = 74,
        buffer_atomic_xor_b64 = 75,
    }
    Mubuf Word [FIXED] { buffer_gl0_inv = 43, buffer_gl1_inv = 44 }
    Ds Word [NONE] {
        ds_load_b32 = 54, ds_load_2addr_b32 = 55, ds_load_2addr_stride64_b32 = 56, ds_load_u16 = 60,
        ds_load_b64 = 118, ds_load_b96 = 254, ds_load_b128 = 255, ds_bpermute_b32 = 179,
    }
    Ds Word [EFFECT] {
        ds_store_b16 = 31, ds_store_b32 = 13, ds_store_2addr_b32 = 14, ds_store_2addr_stride64_b32 = 15,
        ds_store_b64 = 77, ds_store_b96 = 222, ds_store_b128 = 223, ds_add_u32 = 0, ds_min_i32 = 5,
        ds_max_i32 = 6, ds_min_u32 = 7, ds_max_u32 = 8, ds_and_b32 = 9, ds_or_b32 = 10, ds_xor_b32 = 11,
        ds_cmpstore_b32 = 16, ds_add_rtn_u32 = 32, ds_min_rtn_i32 = 37, ds_max_rtn_i32 = 38,
        ds_min_rtn_u32 = 39, ds_max_rtn_u32 = 40, ds_and_rtn_b32 = 41, ds_or_rtn_b32 = 42,
        ds_xor_rtn_b32 = 43, ds_storexchg_rtn_b32 = 45, ds_cmpstore_rtn_b32 = 48, ds_add_u64 = 64,
        ds_min_i64 = 69, ds_max_i64 = 70, ds_min_u64 = 71, ds_max_u64 = 72, ds_and_b64 = 73, ds_or_b64 = 74,
        ds_xor_b64 = 75, ds_cmpstore_b64 = 80, ds_add_rtn_u64 = 96, ds_min_rtn_i64 = 101,
        ds_max_rtn_i64 = 102, ds_min_rtn_u64 = 103, ds_max_rtn_u64 = 104, ds_and_rtn_b64 = 105,
        ds_or_rtn_b64 = 106, ds_xor_rtn_b64 = 107, ds_storexchg_rtn_b64 = 109, ds_cmpstore_rtn_b64 = 112,
    }
    Mimg Word [NONE] {
        image_load = 0, image_load_mip = 1, image_get_resinfo = 23, image_sample = 27, image_sample_d = 28,
        image_sample_l = 29, image_sample_b = 30, image_sample_lz = 31, image_sample_c = 32,
        image_sample_c_d = 33, image_sample_c_l = 34, image_sample_c_b = 35, image_sample_c_lz = 36,
        image_sample_o = 37, image_sample_d_o = 38, image_sample_l_o = 39, image_sample_b_o = 40,
        image_sample_lz_o = 41, image_sample_c_o = 42, image_sample_c_d_o = 43, image_sample_c_l_o = 44,
        image_sample_c_b_o = 45, image_sample_c_lz_o = 46, image_gather4_lz = 50, image_gather4_c_lz = 52,
        image_gather4_lz_o = 54, image_gather4_c_lz_o = 55, image_get_lod = 56, image_sample_cl = 64,
        image_sample_d_cl = 65, image_sample_b_cl = 66, image_sample_c_cl = 67, image_sample_c_d_cl = 68,
        image_sample_c_b_cl = 69, image_sample_cl_o = 70, image_sample_d_cl_o = 71, image_sample_b_cl_o = 72,
        image_sample_c_cl_o = 73, image_sample_c_d_cl_o = 74, image_sample_c_b_cl_o = 75,
    }
    Mimg Word [EFFECT] {
        image_store = 6, image_atomic_swap = 10, image_atomic_cmpswap = 11, image_atomic_add = 12,
        image_atomic_smin = 14, image_atomic_umin = 15, image_atomic_smax = 16, image_atomic_umax = 17,
        image_atomic_and = 18, image_atomic_or = 19, image_atomic_xor = 20,
    }
    Scratch Word [NONE] { scratch_load_b32 = 20, scratch_load_b64 = 21, scratch_load_b96 = 22, scratch_load_b128 = 23 }
    Scratch Word [EFFECT] {
        scratch_store_b32 = 26, scratch_store_b64 = 27, scratch_store_b96 = 28, scratch_store_b128 = 29,
    }
    Global Word [NONE] { global_load_b32 = 20, global_load_b64 = 21, global_load_b96 = 22, global_load_b128 = 23 }
    Pseudo Word [NONE] {
        /// Copies a register of any size, or a constant.
        p_copy = 0,
        /// Starts the life of a register without giving it a value.
        p_undefined = 1,
    }
    Pseudo Word [WRITES_SCC] {
        /// The address of the function's symbol number `imm`.
        p_address = 2,
    }
    Pseudo Word [FIXED] {
        /// Defines the registers that hold something on entry.
        p_entry = 3,
        /// Waits for earlier memory accesses.
        p_fence = 4,
    }
    Pseudo Word [FIXED | READS_EXEC | WRITES_SCC] {
        /// Makes the function's call number `imm`.
        p_call = 5,
    }
    Pseudo Word [FIXED | READS_EXEC | NO_FALL_THROUGH] {
        /// Uses the results; in a whole-wave function, the caller's EXEC comes before them.
        p_return = 6,
    }
}
