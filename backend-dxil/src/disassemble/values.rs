//! Types, names and constants in LLVM's syntax.

use super::{joined, name_in};
use crate::read::{Body, Module, Type, TypeIndex, Value, ValueIndex, ValueKind};
use std::cell::Cell;

pub const CASTS: &str =
    "trunc zext sext fptoui fptosi uitofp sitofp fptrunc fpext ptrtoint inttoptr bitcast addrspacecast";

/// A damaged module may nest types and constants without end; past these bounds they are printed as `?`.
const MAX_DEPTH: u32 = 40;
const MAX_PIECES: u32 = 1 << 20;

pub struct Printer<'a> {
    pub module: &'a Module,
    pub body: Option<&'a Body>,
    /// The number that each of the body's values is printed with.
    pub numbers: Vec<usize>,
    depth: Cell<u32>,
    pieces: Cell<u32>,
}

pub fn escaped(bytes: impl Iterator<Item = u8>) -> String {
    let is_plain = |byte: u8| (b' '..=b'~').contains(&byte) && byte != b'"' && byte != b'\\';
    bytes.map(|byte| if is_plain(byte) { char::from(byte).to_string() } else { format!("\\{byte:02X}") }).collect()
}

pub fn identifier(sigil: char, name: &str) -> String {
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
    if is_plain { format!("{sigil}{name}") } else { format!("{sigil}\"{}\"", escaped(name.bytes())) }
}

pub fn address_space(space: u32) -> String {
    if space == 0 { String::new() } else { format!(" addrspace({space})") }
}

/// Decimal if six places hold it exactly, and otherwise the bits of the equal double.
fn float(width: u32, bits: u64) -> String {
    let number = match width {
        16 => return format!("0xH{bits:04X}"),
        32 => f32::from_bits(bits as u32).into(),
        _ => f64::from_bits(bits),
    };
    let decimal = format!("{number:.6e}");
    match decimal.split_once('e').filter(|_| decimal.parse() == Ok(number)) {
        Some((mantissa, exponent)) => format!("{mantissa}e{:+03}", exponent.parse().unwrap_or(0)),
        None => format!("0x{:X}", number.to_bits()),
    }
}

impl<'a> Printer<'a> {
    pub fn new(module: &'a Module, body: Option<&'a Body>) -> Self {
        Self { module, body, numbers: Vec::new(), depth: Cell::new(0), pieces: Cell::new(0) }
    }

    fn nested(&self, print: impl FnOnce() -> Option<String>) -> String {
        let depth = self.depth.replace(self.depth.get() + 1);
        self.pieces.set(if depth == 0 { 0 } else { self.pieces.get() + 1 });
        let text = if depth < MAX_DEPTH && self.pieces.get() < MAX_PIECES { print() } else { None };
        self.depth.set(depth);
        text.unwrap_or_else(|| "?".into())
    }

    pub fn types(&self, types: &[TypeIndex]) -> String {
        joined(types.iter().map(|&ty| self.ty(ty)))
    }

    pub fn fields(&self, fields: &[TypeIndex]) -> String {
        if fields.is_empty() { "{}".into() } else { format!("{{ {} }}", self.types(fields)) }
    }

    pub fn ty(&self, ty: TypeIndex) -> String {
        self.nested(|| {
            Some(match self.module.types.get(ty)? {
                Type::Void => "void".into(),
                Type::Label => "label".into(),
                Type::Metadata => "metadata".into(),
                Type::Integer(bits) => format!("i{bits}"),
                Type::Float(bits) => name_in("half float double", u64::from(bits / 32)).into(),
                Type::Pointer { pointee, address_space: space } => {
                    format!("{}{}*", self.ty(*pointee), address_space(*space))
                }
                Type::Array { element, length } => format!("[{length} x {}]", self.ty(*element)),
                Type::Vector { element, length } => format!("<{length} x {}>", self.ty(*element)),
                Type::Struct { name: Some(name), .. } => identifier('%', name),
                Type::Struct { name: None, fields } => self.fields(fields),
                Type::Function { result, parameters } => format!("{} ({})", self.ty(*result), self.types(parameters)),
            })
        })
    }

    pub fn get(&self, value: ValueIndex) -> Option<&'a Value> {
        self.module.value(self.body, value)
    }

    pub fn type_of(&self, value: ValueIndex) -> String {
        match self.get(value) {
            Some(&Value { ty, kind: ValueKind::Variable { address_space: space, .. }, .. }) => {
                format!("{}{}*", self.ty(ty), address_space(space))
            }
            Some(&Value { ty, kind: ValueKind::Function { .. }, .. }) => format!("{}*", self.ty(ty)),
            Some(value) => self.ty(value.ty),
            None => "metadata".into(),
        }
    }

    pub fn typed(&self, value: ValueIndex) -> String {
        format!("{} {}", self.type_of(value), self.value(value))
    }

    pub fn typed_list(&self, values: &[ValueIndex]) -> String {
        joined(values.iter().map(|&value| self.typed(value)))
    }

    fn scalar(&self, ty: &Type, bits: u64) -> Option<String> {
        match *ty {
            Type::Integer(1) => Some((bits != 0).to_string()),
            Type::Integer(width) => Some(((bits << (64 - width)) as i64 >> (64 - width)).to_string()),
            Type::Float(width) => Some(float(width, bits)),
            _ => None,
        }
    }

    pub fn value(&self, index: ValueIndex) -> String {
        self.nested(|| {
            let value = self.get(index)?;
            let ty = self.module.types.get(value.ty);
            let bracketed = |items: String| match ty {
                Some(Type::Array { .. }) => format!("[{items}]"),
                Some(Type::Vector { .. }) => format!("<{items}>"),
                _ => format!("{{ {items} }}"),
            };
            Some(match &value.kind {
                ValueKind::Variable { .. } | ValueKind::Function { .. } => identifier('@', &value.name),
                ValueKind::Local => format!("%{}", self.numbers.get(index - self.module.values.len())?),
                ValueKind::Undef => "undef".into(),
                ValueKind::Null if matches!(ty?, Type::Pointer { .. }) => "null".into(),
                ValueKind::Null => self.scalar(ty?, 0).unwrap_or_else(|| "zeroinitializer".into()),
                ValueKind::Integer(number) => self.scalar(ty?, *number as u64)?,
                ValueKind::Float(bits) => self.scalar(ty?, *bits)?,
                ValueKind::Aggregate(fields) => bracketed(self.typed_list(fields)),
                ValueKind::Data(elements) => {
                    let (&Type::Array { element, .. } | &Type::Vector { element, .. }) = ty? else { return None };
                    let (name, element) = (self.ty(element), &self.module.types[element]);
                    if *element == Type::Integer(8) {
                        return Some(format!("c\"{}\"", escaped(elements.iter().map(|&byte| byte as u8))));
                    }
                    bracketed(joined(
                        elements.iter().filter_map(|&bits| Some(format!("{name} {}", self.scalar(element, bits)?))),
                    ))
                }
                ValueKind::Cast { op, operand } => {
                    format!("{} ({} to {})", name_in(CASTS, *op), self.typed(*operand), self.ty(value.ty))
                }
                ValueKind::ElementPointer { in_bounds, operands } => {
                    let pointee = self.ty(self.get(*operands.first()?)?.ty);
                    format!(
                        "getelementptr {}({pointee}, {})",
                        if *in_bounds { "inbounds " } else { "" },
                        self.typed_list(operands)
                    )
                }
            })
        })
    }
}
