//! What differs between chips and wave sizes.

/// A chip that code can be generated for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Chip {
    #[default]
    Gfx1100,
    Gfx1101,
    Gfx1102,
}

impl Chip {
    pub fn name(self) -> &'static str {
        match self {
            Chip::Gfx1100 => "gfx1100",
            Chip::Gfx1101 => "gfx1101",
            Chip::Gfx1102 => "gfx1102",
        }
    }

    /// `EF_AMDGPU_MACH` of the ELF header.
    pub(crate) fn elf_flags(self) -> u32 {
        match self {
            Chip::Gfx1100 => 0x41,
            Chip::Gfx1101 => 0x46,
            Chip::Gfx1102 => 0x47,
        }
    }
}

pub(crate) const MAX_VGPRS: u32 = 256;
pub(crate) const MAX_WAVES_PER_SIMD: u32 = 16;
pub(crate) const SIMDS_PER_CU: u32 = 2;
pub(crate) const LDS_BYTES_PER_CU: u32 = 65536;
pub(crate) const MAX_SCRATCH_BYTES_PER_WAVE: u32 = 256 * ((1 << 15) - 1);

/// A chip in one wave size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Target {
    pub chip: Chip,
    pub lanes: u32,
}

impl Target {
    pub fn is_wave64(self) -> bool {
        self.lanes == 64
    }

    /// SGPRs in a lane mask.
    pub fn mask_size(self) -> u8 {
        (self.lanes / 32) as u8
    }

    /// A wave is given VGPRs in blocks of this many.
    pub fn vgpr_granule(self) -> u32 {
        (if self.chip == Chip::Gfx1102 { 16 } else { 24 }) / u32::from(self.mask_size())
    }

    fn vgprs_per_simd(self) -> u32 {
        64 * self.vgpr_granule()
    }

    /// The most VGPRs that cost no more occupancy than `vgprs` do.
    pub fn allocated_vgprs(self, vgprs: u32) -> u32 {
        vgprs.max(1).next_multiple_of(self.vgpr_granule())
    }

    pub fn waves_with_vgprs(self, vgprs: u32) -> u32 {
        (self.vgprs_per_simd() / self.allocated_vgprs(vgprs)).min(MAX_WAVES_PER_SIMD)
    }

    /// The most VGPRs with which a whole group still fits on one compute unit.
    pub fn vgpr_limit(self, threads: u32) -> u32 {
        let waves_per_simd = threads.div_ceil(self.lanes).div_ceil(SIMDS_PER_CU).max(1);
        (self.vgprs_per_simd() / waves_per_simd / self.vgpr_granule() * self.vgpr_granule()).min(MAX_VGPRS)
    }

    /// Some chips start a wave32 wrongly unless at least 16 SGPRs are initialized.
    pub fn needs_16_initial_sgprs(self) -> bool {
        self.chip != Chip::Gfx1101 && !self.is_wave64()
    }
}
