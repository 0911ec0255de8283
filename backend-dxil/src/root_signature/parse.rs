//! Parses the text of a root signature.

use super::keywords::{self, Keywords};
use super::{
    Parameter, Range, RegisterClass, Registers, RootSignature, RootSignatureVersion, StaticSampler, UNBOUNDED,
    Visibility,
};

type Parsed<T> = Result<T, String>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Clause {
    Flags,
    Constants,
    Descriptor(RegisterClass),
    Table,
    StaticSampler,
}

const CLAUSES: Keywords<Clause> = &[
    ("CBV", Clause::Descriptor(RegisterClass::ConstantBuffer)),
    ("SRV", Clause::Descriptor(RegisterClass::ShaderResource)),
    ("UAV", Clause::Descriptor(RegisterClass::UnorderedAccess)),
    ("DescriptorTable", Clause::Table),
    ("StaticSampler", Clause::StaticSampler),
    ("RootConstants", Clause::Constants),
    ("RootFlags", Clause::Flags),
];

const RANGES: Keywords<RegisterClass> = &[
    ("CBV", RegisterClass::ConstantBuffer),
    ("SRV", RegisterClass::ShaderResource),
    ("UAV", RegisterClass::UnorderedAccess),
    ("Sampler", RegisterClass::Sampler),
];

/// The named arguments of all clauses. The first ten are a sampler's state, in its order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    Filter,
    AddressU,
    AddressV,
    AddressW,
    MipBias,
    MaxAnisotropy,
    Comparison,
    BorderColor,
    MinLod,
    MaxLod,
    Space,
    Visibility,
    Words,
    DescriptorFlags,
    RangeFlags,
    Count,
    Offset,
}

const SPACE: (&str, Key) = ("space", Key::Space);
const VISIBILITY: (&str, Key) = ("visibility", Key::Visibility);
const CONSTANT_KEYS: Keywords<Key> = &[SPACE, VISIBILITY, ("num32BitConstants", Key::Words)];
const DESCRIPTOR_KEYS: Keywords<Key> = &[SPACE, VISIBILITY, ("flags", Key::DescriptorFlags)];
const RANGE_KEYS: Keywords<Key> =
    &[SPACE, ("numDescriptors", Key::Count), ("offset", Key::Offset), ("flags", Key::RangeFlags)];
const SAMPLER_KEYS: Keywords<Key> = &[
    SPACE,
    VISIBILITY,
    ("filter", Key::Filter),
    ("addressU", Key::AddressU),
    ("addressV", Key::AddressV),
    ("addressW", Key::AddressW),
    ("mipLODBias", Key::MipBias),
    ("maxAnisotropy", Key::MaxAnisotropy),
    ("comparisonFunc", Key::Comparison),
    ("borderColor", Key::BorderColor),
    ("minLOD", Key::MinLod),
    ("maxLOD", Key::MaxLod),
];

/// Anisotropic, wrapping, less-or-equal, opaque white, all levels.
const DEFAULT_SAMPLER: [u32; 10] = [0x55, 1, 1, 1, 0, 16, 4, 2, 0, f32::MAX.to_bits()];

struct Arguments {
    registers: Registers,
    visibility: Visibility,
    values: [Option<u32>; Key::Offset as usize + 1],
}

impl Arguments {
    fn get(&self, key: Key) -> Option<u32> {
        self.values[key as usize]
    }
}

struct Parser<'a> {
    rest: &'a str,
    version: RootSignatureVersion,
}

pub fn parse(text: &str, version: RootSignatureVersion) -> Parsed<RootSignature> {
    let mut parser = Parser { rest: text, version };
    let mut signature = RootSignature { version, flags: 0, parameters: Vec::new(), samplers: Vec::new() };
    let mut has_flags = false;
    while !parser.rest.trim_ascii().is_empty() {
        let clause = parser.keyword(CLAUSES, "a root parameter, `RootFlags` or `StaticSampler`")?;
        if clause == Clause::Flags && std::mem::replace(&mut has_flags, true) {
            return Err("`RootFlags` is given twice".into());
        }
        parser.clause(clause, &mut signature)?;
        if !parser.rest.trim_ascii().is_empty() {
            parser.expect(",")?;
        }
    }
    Ok(signature)
}

fn unexpected<T>(expected: &str, found: &str) -> Parsed<T> {
    Err(match found {
        "" => format!("expected {expected}, but the text ends"),
        _ => format!("expected {expected}, found `{found}`"),
    })
}

impl<'a> Parser<'a> {
    /// A word, a number or one other character; empty at the end.
    fn token(&mut self) -> &'a str {
        let text = self.rest.trim_ascii_start();
        let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'+' | b'-');
        let length = match text.bytes().take_while(in_word).count() {
            0 => text.chars().next().map_or(0, char::len_utf8),
            length => length,
        };
        let token;
        (token, self.rest) = text.split_at(length);
        token
    }

    fn accept(&mut self, punctuation: &str) -> bool {
        self.rest.trim_ascii_start().strip_prefix(punctuation).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, punctuation: &str) -> Parsed<()> {
        if self.accept(punctuation) { Ok(()) } else { unexpected(&format!("`{punctuation}`"), self.token()) }
    }

    fn read<T>(&mut self, expected: &str, convert: impl FnOnce(&str) -> Option<T>) -> Parsed<T> {
        let token = self.token();
        convert(token).map_or_else(|| unexpected(expected, token), Ok)
    }

    fn keyword<T: Copy>(&mut self, keywords: Keywords<T>, expected: &str) -> Parsed<T> {
        self.read(expected, |token| keywords::find(keywords, token))
    }

    fn number_or(&mut self, unbounded: &str) -> Parsed<u32> {
        self.read("a number", |token| token.parse().ok().or(token.eq_ignore_ascii_case(unbounded).then_some(UNBOUNDED)))
    }

    fn number(&mut self) -> Parsed<u32> {
        self.read("a number", |token| token.parse().ok())
    }

    fn float(&mut self) -> Parsed<u32> {
        let float = |token: &str| token.trim_end_matches(['f', 'F']).parse::<f32>().ok().filter(|x| x.is_finite());
        self.read("a number in the range of `float`", float).map(f32::to_bits)
    }

    fn flags(&mut self, keywords: Keywords<u32>) -> Parsed<u32> {
        let mut flags = 0;
        loop {
            flags |= self
                .read("a flag or `0`", |token| if token == "0" { Some(0) } else { keywords::find(keywords, token) })?;
            if !self.accept("|") {
                return Ok(flags);
            }
        }
    }

    fn clause(&mut self, clause: Clause, signature: &mut RootSignature) -> Parsed<()> {
        self.expect("(")?;
        match clause {
            Clause::Flags => signature.flags = self.flags(keywords::ROOT_FLAGS)?,
            Clause::Table => signature.parameters.push(self.table()?),
            Clause::Constants => {
                let given = self.arguments(RegisterClass::ConstantBuffer, CONSTANT_KEYS)?;
                let words = given.get(Key::Words).ok_or("`RootConstants` needs `num32BitConstants`")?;
                signature
                    .parameters
                    .push((Parameter::Constants { registers: given.registers, words }, given.visibility));
            }
            Clause::Descriptor(class) => {
                let given = self.arguments(class, DESCRIPTOR_KEYS)?;
                let flags = given.get(Key::DescriptorFlags).unwrap_or(0);
                signature
                    .parameters
                    .push((Parameter::Descriptor { registers: given.registers, flags }, given.visibility));
            }
            Clause::StaticSampler => {
                let given = self.arguments(RegisterClass::Sampler, SAMPLER_KEYS)?;
                let state = std::array::from_fn(|index| given.values[index].unwrap_or(DEFAULT_SAMPLER[index]));
                signature.samplers.push((StaticSampler { state, registers: given.registers }, given.visibility));
            }
        }
        self.expect(")")
    }

    fn table(&mut self) -> Parsed<(Parameter, Visibility)> {
        let (mut ranges, mut visibility) = (Vec::new(), None);
        loop {
            let token = self.token();
            if let Some(class) = keywords::find(RANGES, token) {
                self.expect("(")?;
                let given = self.arguments(class, RANGE_KEYS)?;
                self.expect(")")?;
                let (flags, offset) = (given.get(Key::RangeFlags), given.get(Key::Offset));
                ranges.push(Range {
                    registers: given.registers,
                    flags: flags.unwrap_or(0),
                    offset: offset.unwrap_or(UNBOUNDED),
                });
            } else if token.eq_ignore_ascii_case("visibility") && visibility.is_none() {
                self.expect("=")?;
                visibility = Some(self.keyword(keywords::VISIBILITIES, "a shader visibility")?);
            } else {
                return unexpected("`CBV`, `SRV`, `UAV`, `Sampler` or one `visibility`", token);
            }
            if !self.accept(",") {
                return Ok((Parameter::Table(ranges), visibility.unwrap_or(Visibility::All)));
            }
        }
    }

    /// A register and named values, in any order.
    fn arguments(&mut self, class: RegisterClass, keys: Keywords<Key>) -> Parsed<Arguments> {
        let registers = Registers { class, first: 0, count: 1, space: 0 };
        let mut given = Arguments { registers, visibility: Visibility::All, values: [None; _] };
        let mut first = None;
        loop {
            let token = self.token();
            let register = token.strip_prefix([class.letter(), class.letter().to_ascii_uppercase()]);
            let repeated = if let Some(number) = register.and_then(|digits| digits.parse().ok()) {
                first.replace(number).is_some()
            } else if let Some(key) = keywords::find(keys, token) {
                self.expect("=")?;
                let value = self.value(key, &mut given.visibility)?;
                given.values[key as usize].replace(value).is_some()
            } else {
                let names: Vec<_> = keys.iter().map(|(name, _)| *name).collect();
                return unexpected(&format!("a `{}` register or one of {}", class.letter(), names.join(", ")), token);
            };
            if repeated {
                return Err(format!("`{token}` repeats an earlier argument"));
            }
            if !self.accept(",") {
                break;
            }
        }
        given.registers.first = first.ok_or_else(|| format!("a `{}` register is missing", class.letter()))?;
        given.registers.count = given.get(Key::Count).unwrap_or(1);
        given.registers.space = given.get(Key::Space).unwrap_or(0);
        Ok(given)
    }

    fn value(&mut self, key: Key, visibility: &mut Visibility) -> Parsed<u32> {
        match key {
            Key::Filter => self.read("a filter", keywords::filter),
            Key::AddressU | Key::AddressV | Key::AddressW => self.keyword(keywords::ADDRESS_MODES, "an address mode"),
            Key::Comparison => self.keyword(keywords::COMPARISONS, "a comparison"),
            Key::BorderColor => self.keyword(keywords::BORDER_COLORS, "a border color"),
            Key::MipBias | Key::MinLod | Key::MaxLod => self.float(),
            Key::MaxAnisotropy | Key::Space | Key::Words => self.number(),
            Key::Count => self.number_or("unbounded"),
            Key::Offset => self.number_or("DESCRIPTOR_RANGE_OFFSET_APPEND"),
            Key::DescriptorFlags | Key::RangeFlags if self.version == RootSignatureVersion::V1_0 => {
                Err("`flags` needs root signature version 1.1".into())
            }
            Key::DescriptorFlags => self.flags(keywords::DESCRIPTOR_FLAGS),
            Key::RangeFlags => self.flags(keywords::RANGE_FLAGS),
            Key::Visibility => {
                *visibility = self.keyword(keywords::VISIBILITIES, "a shader visibility")?;
                Ok(*visibility as u32)
            }
        }
    }
}
