//! The types of a random program, and the places inside its variables.

use std::fmt;
use std::rc::Rc;

use super::dice::Dice;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Bool,
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Scalar {
    pub class: Class,
    pub width: u8,
}

pub const BOOL: Scalar = Scalar { class: Class::Bool, width: 32 };
pub const UINT: Scalar = Scalar { class: Class::Unsigned, width: 32 };
pub const INT: Scalar = Scalar { class: Class::Signed, width: 32 };
pub const FLOAT: Scalar = Scalar { class: Class::Float, width: 32 };

impl Scalar {
    pub fn of(self, length: usize) -> Vector {
        Vector { scalar: self, length }
    }

    pub fn is_integer(self) -> bool {
        matches!(self.class, Class::Signed | Class::Unsigned)
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = ["bool", "uint", "int", "float"][self.class as usize];
        if self.width == 32 { f.write_str(name) } else { write!(f, "{name}{}_t", self.width) }
    }
}

/// A vector of length 1 is a scalar.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Vector {
    pub scalar: Scalar,
    pub length: usize,
}

impl fmt::Display for Vector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.length == 1 { self.scalar.fmt(f) } else { write!(f, "{}{}", self.scalar, self.length) }
    }
}

#[derive(Clone, PartialEq)]
pub enum Type {
    Vector(Vector),
    Matrix { row: Vector, rows: usize },
    Array(Rc<Type>, usize),
    Struct { name: String, members: Rc<[Type]> },
}

impl Type {
    pub fn has_struct(&self) -> bool {
        match self {
            Type::Array(element, _) => element.has_struct(),
            _ => matches!(self, Type::Struct { .. }),
        }
    }

    /// Its name, and the brackets that follow a declared name.
    pub fn spelling(&self) -> (String, String) {
        match self {
            Type::Vector(vector) => (vector.to_string(), String::new()),
            Type::Matrix { row, rows } => (format!("{}{rows}x{}", row.scalar, row.length), String::new()),
            Type::Struct { name, .. } => (name.clone(), String::new()),
            Type::Array(element, length) => {
                let (name, brackets) = element.spelling();
                (name, format!("[{length}]{brackets}"))
            }
        }
    }

    pub fn declare(&self, name: &str) -> String {
        let (ty, brackets) = self.spelling();
        format!("{ty} {name}{brackets}")
    }

    /// Each vector in a value, with its path.
    pub fn vectors(&self, path: &str) -> Vec<(String, Vector)> {
        match self {
            Type::Vector(vector) => vec![(path.to_owned(), *vector)],
            Type::Matrix { row, rows } => (0..*rows).map(|index| (format!("{path}[{index}]"), *row)).collect(),
            Type::Array(element, length) => {
                (0..*length).flat_map(|index| element.vectors(&format!("{path}[{index}]"))).collect()
            }
            Type::Struct { members, .. } => members
                .iter()
                .enumerate()
                .flat_map(|(index, member)| member.vectors(&format!("{path}.m{index}")))
                .collect(),
        }
    }
}

/// The types that one program draws from.
pub struct Palette {
    pub scalars: Vec<Scalar>,
    pub structs: Vec<Type>,
}

impl Palette {
    pub fn new(dice: &mut Dice) -> Palette {
        let mut scalars = vec![BOOL, UINT, UINT, INT, INT, FLOAT, FLOAT];
        for width in [16, 64] {
            if dice.one_in(3) {
                scalars.extend([Class::Unsigned, Class::Signed, Class::Float].map(|class| Scalar { class, width }));
            }
        }
        let mut palette = Palette { scalars, structs: Vec::new() };
        for index in 0..2 {
            let members = (0..1 + dice.below(4)).map(|_| palette.any(dice, 1)).collect();
            palette.structs.push(Type::Struct { name: format!("S{index}"), members });
        }
        palette
    }

    pub fn scalar(&self, dice: &mut Dice) -> Scalar {
        *dice.pick(&self.scalars)
    }

    pub fn vector(&self, dice: &mut Dice) -> Vector {
        self.scalar(dice).of(*dice.pick(&[1, 1, 1, 2, 3, 4]))
    }

    /// `nesting` bounds the arrays of arrays.
    pub fn any(&self, dice: &mut Dice, nesting: u32) -> Type {
        match dice.below(10) {
            0 => Type::Matrix {
                row: dice.pick(&[FLOAT, FLOAT, INT, UINT]).of(2 + dice.below(3)),
                rows: 2 + dice.below(3),
            },
            1 | 2 if nesting > 0 => {
                Type::Array(Rc::new(self.any(dice, nesting - 1)), 1 + dice.below(1 + 2 * nesting as usize))
            }
            3 if !self.structs.is_empty() => dice.pick(&self.structs).clone(),
            _ => Type::Vector(self.vector(dice)),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Mutable,
    ReadOnly,
    /// Input memory, whose floats hold any bits.
    Raw,
}

#[derive(Clone)]
pub struct Variable {
    pub path: String,
    pub ty: Type,
    pub access: Access,
}
