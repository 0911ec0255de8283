//! The names of a library's functions, in Microsoft's C++ scheme, so that libraries from other compilers link.

use hlslc_ir::{DataType, DataTypeId, DataTypes, Direction, Scalar};
use std::fmt::Write;

const REMEMBERED: usize = 10;

#[derive(Default)]
struct Mangler {
    out: String,
    /// Names that have appeared, which are then written as a digit.
    names: Vec<String>,
    is_output: bool,
}

fn scalar_code(scalar: Scalar) -> &'static str {
    match scalar {
        Scalar::Bool => "_N",
        Scalar::I16 => "F",
        Scalar::U16 => "G",
        Scalar::I32 => "H",
        Scalar::U32 => "I",
        Scalar::I64 => "_J",
        Scalar::U64 => "_K",
        Scalar::F16 => "$f16@",
        Scalar::F32 => "M",
        Scalar::F64 => "N",
        Scalar::MinI16 => "$min16i@",
        Scalar::MinU16 => "$min16ui@",
        Scalar::MinF16 => "$min16f@",
    }
}

fn number(value: u32) -> String {
    match value {
        1..=10 => (value - 1).to_string(),
        _ => format!("{value:x}")
            .chars()
            .filter_map(|digit| digit.to_digit(16))
            .map(|digit| char::from(b'A' + digit as u8))
            .chain(['@'])
            .collect(),
    }
}

impl Mangler {
    fn name(&mut self, name: &str) {
        if let Some(index) = self.names.iter().position(|known| known == name) {
            let _ = write!(self.out, "{index}");
            return;
        }
        if self.names.len() < REMEMBERED {
            self.names.push(name.to_owned());
        }
        let _ = write!(self.out, "{name}@");
    }

    /// The innermost name comes first.
    fn qualified<'n>(&mut self, names: impl Iterator<Item = &'n str>) {
        names.for_each(|name| self.name(name));
        self.out.push('@');
    }

    fn builtin_template(&mut self, name: &str, scalar: Scalar, sizes: &[u32]) {
        let sizes: String = sizes.iter().map(|&size| format!("$0{}", number(size))).collect();
        self.out.push('V');
        self.qualified([format!("?${name}@{}{sizes}", scalar_code(scalar)).as_str()].into_iter());
    }

    fn ty(&mut self, types: &DataTypes, id: DataTypeId) {
        match types[id] {
            DataType::Scalar(scalar) => self.out.push_str(scalar_code(scalar)),
            DataType::Vector(scalar, length) => self.builtin_template("vector", scalar, &[length]),
            DataType::Matrix { scalar, rows, columns, .. } => self.builtin_template("matrix", scalar, &[rows, columns]),
            DataType::Struct(ref declared) => {
                self.out.push('U');
                self.qualified(declared.name.rsplit("::"));
            }
            DataType::Array(..) => {
                let (mut element, mut lengths) = (id, Vec::new());
                while let DataType::Array(inner, length) = types[element] {
                    lengths.push(number(length));
                    element = inner;
                }
                let _ = write!(self.out, "Y{}{}", number(lengths.len() as u32), lengths.concat());
                self.out.push_str(if self.is_output { "$$CA" } else { "" });
                self.ty(types, element);
            }
        }
    }
}

pub fn is_aggregate(ty: &DataType) -> bool {
    matches!(ty, DataType::Struct(_) | DataType::Array(..))
}

pub fn function_name(
    types: &DataTypes,
    name: &str,
    scopes: &[String],
    result: Option<DataTypeId>,
    parameters: &[(DataTypeId, Direction)],
) -> String {
    let mut mangler = Mangler { out: "\u{1}?".into(), ..Mangler::default() };
    mangler.qualified([name].into_iter().chain(scopes.iter().rev().map(String::as_str)));
    mangler.out.push_str("YA");
    match result {
        None => mangler.out.push('X'),
        Some(ty) => {
            if !matches!(types[ty], DataType::Scalar(_) | DataType::Array(..)) {
                mangler.out.push_str("?A");
            }
            mangler.ty(types, ty);
        }
    }
    let mut seen = Vec::new();
    for &(ty, direction) in parameters {
        let by_reference = direction != Direction::In && !is_aggregate(&types[ty]);
        // Types that differ only in a matrix's orientation are one type here.
        let mut alone = Mangler::default();
        alone.ty(types, ty);
        let key = (alone.out, direction == Direction::In);
        if let Some(index) = seen.iter().position(|known| *known == key) {
            let _ = write!(mangler.out, "{index}");
            continue;
        }
        let start = mangler.out.len();
        mangler.is_output = direction != Direction::In;
        if by_reference {
            mangler.out.push_str("AIA");
        }
        mangler.ty(types, ty);
        if mangler.out.len() - start > 1 && seen.len() < REMEMBERED {
            seen.push(key);
        }
    }
    mangler.out + if parameters.is_empty() { "XZ" } else { "@Z" }
}
