//! A container as text: comments on its interface, then its module in LLVM's syntax.

mod instructions;
mod interface;
mod module;
mod values;

use crate::container::{PartKind, find_part, parts};
use crate::read::Module;

/// The error is a message for the user.
pub fn disassemble(container: &[u8]) -> Result<String, String> {
    parts(container).ok_or("this is not a DXIL container")?;
    let read = |kind| {
        find_part(container, kind)
            .map(|part| Module::read(part).ok_or("the container's bitcode is damaged"))
            .transpose()
    };
    let program = match read(PartKind::DEBUG_PROGRAM)? {
        Some(module) => module,
        None => read(PartKind::PROGRAM)?.ok_or("the container holds no program")?,
    };
    let mut out = String::new();
    interface::print(container, read(PartKind::REFLECTION)?.as_ref().unwrap_or(&program), &mut out);
    module::print(&program, &mut out);
    Ok(out)
}

/// Appends a line.
macro_rules! print_line {
    ($out:expr, $($format:tt)*) => {{
        $out.push_str(&format!($($format)*));
        $out.push('\n');
    }};
}
use print_line;

fn joined(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

/// The name at a place in a list whose names are parted by spaces.
fn name_in(names: &'static str, index: u64) -> &'static str {
    names.split(' ').nth(index as usize).unwrap_or("?")
}
