//! How plain data is written and read: numbers, strings, lists, structs and enumerations.

use super::reader::Reader;
use crate::Error;

pub trait Text: Sized + PartialEq {
    fn write(&self, out: &mut String);

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error>;

    /// The value of a field that is left out.
    fn absent() -> Option<Self> {
        None
    }
}

/// Writes a space, unless a list has just begun.
pub fn separate(out: &mut String) {
    if !out.ends_with(['(', '[', '{']) {
        out.push(' ');
    }
}

pub fn write_field<T: Text>(out: &mut String, key: &str, value: &T) {
    if T::absent().as_ref() != Some(value) {
        separate(out);
        out.extend([key, "="]);
        value.write(out);
    }
}

pub fn read_field<T: Text>(reader: &mut Reader<'_>, key: &str) -> Result<T, Error> {
    if reader.eat_key(key) {
        T::read(reader)
    } else {
        T::absent().ok_or_else(|| reader.error(format_args!("expected '{key}='")))
    }
}

macro_rules! primitives {
    ($($ty:ty),*) => {$(
        impl Text for $ty {
            fn write(&self, out: &mut String) {
                out.push_str(&self.to_string());
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
                reader.parsed()
            }

            fn absent() -> Option<Self> {
                Some(Self::default())
            }
        }
    )*};
}
primitives!(bool, u8, u16, u32, u64, f32);

impl Text for String {
    fn write(&self, out: &mut String) {
        out.push('"');
        for character in self.chars() {
            match character.is_control() || matches!(character, '"' | '\\') {
                true => out.push_str(&format!("\\{:x};", u32::from(character))),
                false => out.push(character),
            }
        }
        out.push('"');
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        reader.string()
    }

    fn absent() -> Option<Self> {
        Some(String::new())
    }
}

impl<T: Text> Text for Option<T> {
    fn write(&self, out: &mut String) {
        match self {
            Some(value) => value.write(out),
            None => out.push('_'),
        }
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        if reader.eat("_") { Ok(None) } else { T::read(reader).map(Some) }
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

fn write_list<T: Text>(out: &mut String, items: &[T]) {
    out.push('[');
    for item in items {
        separate(out);
        item.write(out);
    }
    out.push(']');
}

impl<T: Text> Text for Vec<T> {
    fn write(&self, out: &mut String) {
        write_list(out, self);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        reader.expect("[")?;
        reader.list("]", T::read)
    }

    fn absent() -> Option<Self> {
        Some(Vec::new())
    }
}

impl<T: Text + Copy, const N: usize> Text for [T; N] {
    fn write(&self, out: &mut String) {
        write_list(out, self);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        Vec::read(reader)?.try_into().map_err(|_| reader.error(format_args!("expected {N} items")))
    }

    fn absent() -> Option<Self> {
        Some([T::absent()?; N])
    }
}

/// A string with its location.
impl Text for (String, crate::Loc) {
    fn write(&self, out: &mut String) {
        self.0.write(out);
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        Ok((reader.string()?, 0))
    }
}

/// A struct as `{field=value …}`. The fields after `;` are not written.
macro_rules! records {
    ($($name:ident { $($field:ident)* $(; $($skipped:ident)*)? })*) => {$(
        impl Text for $name {
            fn write(&self, out: &mut String) {
                out.push('{');
                $(write_field(out, stringify!($field), &self.$field);)*
                out.push('}');
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
                reader.expect("{")?;
                let record =
                    $name { $($field: read_field(reader, stringify!($field))?,)* $($($skipped: Default::default(),)*)? };
                reader.expect("}")?;
                Ok(record)
            }

            fn absent() -> Option<Self> {
                Some($name { $($field: Text::absent()?,)* $($($skipped: Default::default(),)*)? })
            }
        }
    )*};
}
pub(super) use records;

/// An enumeration as `Variant` or `Variant(value …)`. The variant after `=` is the one that is left out.
macro_rules! choices {
    ($($name:ident $(= $absent:ident)? { $($variant:ident $(($($item:ident)*))? $({$($field:ident)*})?),* })*) => {$(
        impl Text for $name {
            fn write(&self, out: &mut String) {
                match self {$(
                    $name::$variant $(($($item),*))? $({$($field),*})? => {
                        out.push_str(stringify!($variant));
                        $(choices!(@write out $($item)*);)?
                        $(choices!(@write out $($field)*);)?
                    }
                )*}
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
                match reader.word() {
                    $(stringify!($variant) => {
                        $(choices!(@read reader $($item)*);)?
                        $(choices!(@read reader $($field)*);)?
                        Ok($name::$variant $(($($item),*))? $({$($field),*})?)
                    })*
                    word => Err(reader.error(format_args!("'{word}' is no {}", stringify!($name)))),
                }
            }

            $(fn absent() -> Option<Self> {
                Some($name::$absent)
            })?
        }
    )*};
    (@write $out:ident $($item:ident)*) => {
        $out.push('(');
        $(separate($out); $item.write($out);)*
        $out.push(')');
    };
    (@read $reader:ident $($item:ident)*) => {
        $reader.expect("(")?;
        $(let $item = Text::read($reader)?;)*
        $reader.expect(")")?;
    };
}
pub(super) use choices;
