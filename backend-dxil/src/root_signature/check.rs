//! The rules that a root signature must keep, and those between it and a shader.

use super::{Parameter, Range, RegisterClass, Registers, RootSignature, StaticSampler, UNBOUNDED, Visibility, flag};
use std::fmt;

const FIRST_RESERVED_SPACE: u32 = 0xffff_fff0;

/// Registers that a shader uses.
pub(crate) struct Binding {
    pub class: RegisterClass,
    pub space: u32,
    pub first: u32,
    pub last: u32,
    /// Textures, typed buffers and counters cannot be root descriptors.
    pub needs_table: bool,
}

/// Registers that the signature provides.
#[derive(Clone, Copy)]
struct Slot {
    registers: Registers,
    visibility: Visibility,
    in_table: bool,
}

impl Registers {
    fn last(self) -> u64 {
        if self.count == UNBOUNDED { u32::MAX.into() } else { u64::from(self.first) + u64::from(self.count) - 1 }
    }
}

impl fmt::Display for Registers {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "`{}{}` in space {}", self.class.letter(), self.first, self.space)
    }
}

fn require(holds: bool, registers: Registers, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("{registers} {fault}")) }
}

fn check_flags(registers: Registers, flags: u32) -> Result<(), String> {
    let (data, descriptors) = (flags & flag::DATA, flags & !flag::DATA);
    require(data.count_ones() <= 1, registers, "has more than one `DATA_` flag")?;
    require(descriptors.count_ones() <= 1, registers, "has more than one `DESCRIPTORS_` flag")?;
    let static_but_volatile = flags == flag::DATA_STATIC | flag::DESCRIPTORS_VOLATILE;
    require(!static_but_volatile, registers, "cannot have both `DATA_STATIC` and `DESCRIPTORS_VOLATILE`")?;
    let for_buffers = flags & (flag::DATA | flag::DESCRIPTORS_STATIC_WITH_BOUNDS_CHECKS) != 0;
    require(
        registers.class != RegisterClass::Sampler || !for_buffers,
        registers,
        "is a sampler, and has a flag for data",
    )
}

fn check_table(ranges: &[Range]) -> Result<(), String> {
    let is_sampler = |range: &Range| range.registers.class == RegisterClass::Sampler;
    let mut next = 0;
    for range @ &Range { registers, flags, offset } in ranges {
        require(is_sampler(range) == is_sampler(&ranges[0]), registers, "mixes samplers and resources in one table")?;
        require(registers.count != 0, registers, "has no descriptors")?;
        require(registers.last() <= u32::MAX.into(), registers, "runs past the last register")?;
        check_flags(registers, flags)?;
        let start = if offset == UNBOUNDED { next } else { offset.into() };
        require(start <= u32::MAX.into(), registers, "follows an unbounded range, so it needs an `offset`")?;
        next = if registers.count == UNBOUNDED { 1 << 32 } else { start + u64::from(registers.count) };
        require(next <= 1 << 32, registers, "runs past the end of its table")?;
    }
    Ok(())
}

fn check_sampler(&StaticSampler { state, registers }: &StaticSampler) -> Result<(), String> {
    let [_, _, _, _, bias, anisotropy, ..] = state;
    require((-16.0..=15.99).contains(&f32::from_bits(bias)), registers, "has a `mipLODBias` outside -16 to 15.99")?;
    require(anisotropy <= 16, registers, "has a `maxAnisotropy` above 16")
}

impl Visibility {
    fn includes(self, other: Visibility) -> bool {
        self == Visibility::All || self == other
    }

    fn deny_flag(self) -> u32 {
        [0, 0x2, 0x4, 0x8, 0x10, 0x20, 0x100, 0x200][self as usize]
    }
}

impl RootSignature {
    fn slots(&self) -> impl Iterator<Item = Slot> {
        let parameters = self.parameters.iter().flat_map(|&(ref parameter, visibility)| {
            let (ranges, root) = match parameter {
                Parameter::Table(ranges) => (ranges.as_slice(), None),
                Parameter::Constants { registers, .. } | Parameter::Descriptor { registers, .. } => {
                    (&[][..], Some(*registers))
                }
            };
            let registers = ranges.iter().map(|range| range.registers).chain(root);
            registers.map(move |registers| Slot { registers, visibility, in_table: root.is_none() })
        });
        let samplers = self.samplers.iter();
        parameters.chain(samplers.map(|&(ref it, visibility)| Slot {
            registers: it.registers,
            visibility,
            in_table: true,
        }))
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.flags & flag::LOCAL_SIGNATURE != 0 && self.flags != flag::LOCAL_SIGNATURE {
            return Err("a local root signature can have no other flags".into());
        }
        for (parameter, _) in &self.parameters {
            match parameter {
                Parameter::Table(ranges) => check_table(ranges)?,
                Parameter::Descriptor { registers, flags } => check_flags(*registers, *flags)?,
                Parameter::Constants { .. } => {}
            }
        }
        self.samplers.iter().try_for_each(|(sampler, _)| check_sampler(sampler))?;

        let mut slots: Vec<Slot> = self.slots().collect();
        slots.sort_unstable_by_key(|Slot { registers, .. }| (registers.class, registers.space, registers.first));
        for (index, &Slot { registers, visibility, .. }) in slots.iter().enumerate() {
            require(registers.space < FIRST_RESERVED_SPACE, registers, "is in a space that the system reserves")?;
            let mut overlapping = slots[index + 1..].iter().take_while(|Slot { registers: later, .. }| {
                (later.class, later.space) == (registers.class, registers.space)
                    && u64::from(later.first) <= registers.last()
            });
            if let Some(other) =
                overlapping.find(|it| it.visibility.includes(visibility) || visibility == Visibility::All)
            {
                return Err(format!("{} is bound twice", other.registers));
            }
        }
        Ok(())
    }

    /// Checks that a shader of `stage` can reach a binding. The error ends a sentence that starts with its name.
    pub(crate) fn check_binding(&self, stage: Visibility, binding: &Binding) -> Result<(), &'static str> {
        let covers = |&Slot { registers, visibility, .. }: &Slot| {
            (registers.class, registers.space) == (binding.class, binding.space)
                && visibility.includes(stage)
                && registers.first <= binding.first
                && u64::from(binding.last) <= registers.last()
        };
        match self.slots().find(covers) {
            None => Err("is not bound in full by the root signature"),
            Some(slot) if binding.needs_table && !slot.in_table => {
                Err("needs a descriptor table: a root descriptor holds no texture, typed buffer or counter")
            }
            Some(_) if self.flags & stage.deny_flag() != 0 => {
                Err("is used by a stage that the root signature denies access")
            }
            Some(_) => Ok(()),
        }
    }
}
