//! The symbols of a library's functions, in Microsoft's C++ scheme, so that libraries from other compilers link.

use hlslc_frontend::Symbols;
use hlslc_ir::Direction;
use hlslc_sema::{FunctionId, Numeric, Scalar, Shape, TypeId, TypeKind, Types};

use crate::Lowerer;

/// So many names, and so many parameter types, are written as a digit when they come again.
const REMEMBERED: usize = 10;

struct Mangler<'a> {
    types: &'a Types,
    symbols: &'a Symbols,
    out: String,
    names: Vec<String>,
}

fn scalar_code(scalar: Scalar) -> &'static str {
    match scalar {
        Scalar::Bool => "_N",
        Scalar::Int16 => "F",
        Scalar::Uint16 => "G",
        Scalar::Int | Scalar::LiteralInt => "H",
        Scalar::Uint => "I",
        Scalar::Int64 => "_J",
        Scalar::Uint64 => "_K",
        Scalar::Half => "$f16@",
        Scalar::HalfAsFloat => "$halff@",
        Scalar::Float | Scalar::LiteralFloat => "M",
        Scalar::Double => "N",
        Scalar::Min16Int => "$min16i@",
        Scalar::Min16Uint => "$min16ui@",
        Scalar::Min16Float => "$min16f@",
        Scalar::Int8x4Packed => "$i8_4pk@",
        Scalar::Uint8x4Packed => "$ui8_4pk@",
    }
}

fn number(value: u32) -> String {
    if (1..=10).contains(&value) {
        return (value - 1).to_string();
    }
    let digits = (0..=value.checked_ilog(16).unwrap_or(0)).rev().map(|place| (value >> (4 * place) & 0xf) as u8);
    digits.map(|digit| char::from(b'A' + digit)).chain(['@']).collect()
}

impl Mangler<'_> {
    /// Template arguments have a memory of their own.
    fn fresh(&self) -> Self {
        Self { out: String::new(), names: Vec::new(), ..*self }
    }

    /// The innermost name comes first.
    fn qualified<'n>(&mut self, names: impl Iterator<Item = &'n str>) {
        for name in names.filter(|name| !name.is_empty()) {
            match self.names.iter().position(|known| known == name) {
                Some(index) => self.out += &index.to_string(),
                None => {
                    self.out += &format!("{name}@");
                    self.names.extend((self.names.len() < REMEMBERED).then(|| name.to_owned()));
                }
            }
        }
        self.out.push('@');
    }

    fn template(&mut self, name: &str, argument: TypeId, sizes: &[u32]) {
        let mut inner = self.fresh();
        inner.names.push(name.to_owned());
        inner.ty(argument, false);
        let sizes: String = sizes.iter().map(|&size| format!("$0{}", number(size))).collect();
        self.out.push('V');
        self.qualified([format!("?${name}@{}{sizes}", inner.out).as_str()].into_iter());
    }

    fn ty(&mut self, ty: TypeId, is_output: bool) {
        match self.types.kind(ty) {
            TypeKind::Void | TypeKind::Opaque => self.out.push('X'),
            TypeKind::Numeric(Numeric { scalar, shape }) => match shape {
                Shape::Scalar => self.out += scalar_code(scalar),
                Shape::Vector(length) => self.template("vector", TypeId::scalar(scalar), &[length.into()]),
                Shape::Matrix { rows, columns } => {
                    self.template("matrix", TypeId::scalar(scalar), &[rows.into(), columns.into()])
                }
            },
            TypeKind::Object(object) => {
                self.template(object.kind.name(), object.element, &[object.count][..usize::from(object.count > 0)])
            }
            TypeKind::Struct(id) => {
                self.out.push('U');
                self.qualified(self.symbols.text(self.types.structs()[id.0 as usize].name).rsplit("::"));
            }
            TypeKind::Array { .. } => {
                let (mut element, mut lengths) = (ty, Vec::new());
                while let TypeKind::Array { element: inner, length } = self.types.kind(element) {
                    lengths.push(number(length.unwrap_or(0)));
                    element = inner;
                }
                self.out += &format!(
                    "Y{}{}{}",
                    number(lengths.len() as u32),
                    lengths.concat(),
                    if is_output { "$$CA" } else { "" }
                );
                self.ty(element, false);
            }
        }
    }
}

impl Lowerer<'_> {
    pub fn mangled(&self, id: FunctionId, name: &str) -> String {
        let function = &self.program[id];
        let mut mangler = Mangler { types: self.types, symbols: self.symbols, out: "\u{1}?".into(), names: Vec::new() };
        mangler.qualified([name].into_iter().chain(self.symbols.text(function.scope).rsplit("::")));
        mangler.out += match self.types.kind(function.result) {
            TypeKind::Void | TypeKind::Numeric(Numeric { shape: Shape::Scalar, .. }) => "YA",
            TypeKind::Array { .. } => "YA$$B",
            _ => "YA?A",
        };
        mangler.ty(function.result, false);

        let mut seen = Vec::new();
        for &param in &function.params {
            let (ty, is_output) = (self.program[param].ty, self.direction(param) != Direction::In);
            // Types that differ only in their qualifiers are one type here.
            let mut alone = mangler.fresh();
            alone.ty(ty, false);
            let key = (alone.out, is_output);
            if let Some(index) = seen.iter().position(|known| *known == key) {
                mangler.out += &index.to_string();
                continue;
            }
            let start = mangler.out.len();
            if is_output && self.types.numeric(ty).is_some() {
                mangler.out += "AIA";
            }
            mangler.ty(ty, is_output);
            if mangler.out.len() - start > 1 && seen.len() < REMEMBERED {
                seen.push(key);
            }
        }
        mangler.out + if function.params.is_empty() { "XZ" } else { "@Z" }
    }
}
