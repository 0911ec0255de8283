//! A whole program as assembly.

use std::fmt::{Result, Write};

use super::text::{CACHE_LINE, CODE_END, KERNEL_ALIGNMENT, Link, PADDING_WORDS, Reference, expand};
use super::{descriptor, metadata};
use crate::mir::{Inst, Symbol};
use crate::program::{HANDLE_BYTES, Program, Routine};

pub(crate) fn write(program: &Program) -> String {
    let mut out = String::new();
    write_program(program, &mut out).expect("writing to a string cannot fail");
    out
}

/// A symbol's name, in quotes if it has a character that the assembler would stop at.
fn quoted(name: &str) -> String {
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c));
    if is_plain { name.to_owned() } else { format!("{name:?}") }
}

fn write_program(program: &Program, out: &mut String) -> Result {
    writeln!(out, "\t.amdgcn_target \"{}\"\n\t.amdhsa_code_object_version 5\n\t.text", metadata::target_name(program))?;
    for (index, routine) in (0..).zip(&program.routines) {
        write_routine(program, index, routine, out)?;
    }
    writeln!(out, "\t.balignl {CACHE_LINE}, {CODE_END:#x}\n\t.fill {PADDING_WORDS}, 4, {CODE_END:#x}")?;

    writeln!(out, "\n\t.rodata\n\t.balign {}", descriptor::BYTES)?;
    for (_, routine, kernel) in program.kernels() {
        writeln!(out, "\t.amdhsa_kernel {}", quoted(&routine.name))?;
        for field in descriptor::fields(program, routine, kernel) {
            writeln!(out, "\t\t.amdhsa_{} {}", field.name, field.value)?;
        }
        writeln!(out, "\t.end_amdhsa_kernel")?;
    }
    if !program.constants.is_empty() {
        writeln!(out, ".Lconstants:")?;
    }
    for line in program.constants.chunks(32) {
        let words: Vec<_> = line.as_chunks().0.iter().map(|&word| format!("{:#x}", u32::from_le_bytes(word))).collect();
        writeln!(out, "\t.long {}", words.join(", "))?;
    }

    writeln!(out, "\n\t.data\n\t.balign 16")?;
    for (_, name) in program.handles() {
        let name = quoted(&name);
        writeln!(out, "\t.globl {name}\n\t.protected {name}\n\t.type {name},@object\n\t.size {name}, {HANDLE_BYTES}")?;
        writeln!(out, "{name}:\n\t.zero {HANDLE_BYTES}")?;
    }
    for (index, name) in program.imports.iter().enumerate() {
        writeln!(out, ".Limport{index}:\n\t.quad {}", quoted(name))?;
    }
    write!(out, "\n\t.amdgpu_metadata\n---")?;
    metadata::describe(program).write_yaml(out, 0)?;
    writeln!(out, "...\n\t.end_amdgpu_metadata")
}

fn write_routine(program: &Program, index: u32, routine: &Routine, out: &mut String) -> Result {
    let name = quoted(&routine.name);
    writeln!(out)?;
    if routine.kernel.is_some() {
        writeln!(out, "\t.balignl {KERNEL_ALIGNMENT}, {CODE_END:#x}")?;
    }
    if routine.is_visible {
        writeln!(out, "\t.globl {name}\n\t.protected {name}")?;
    }
    writeln!(out, "\t.type {name},@function\n{name}:")?;
    let mut is_target = vec![false; routine.code.blocks.len()];
    is_target[0] = routine.kernel.is_none();
    routine.code.insts().filter_map(Inst::branch_target).for_each(|target| is_target[target as usize] = true);
    for ((block_index, block), is_target) in routine.code.blocks.iter().enumerate().zip(is_target) {
        if is_target {
            writeln!(out, ".L{index}_{block_index}:")?;
        }
        for inst in &block.insts {
            expand(&routine.code, index, inst, &mut |inst, link| {
                *out += &format!("\t{}\n", line(program, inst, link));
            });
        }
    }
    writeln!(out, "\t.size {name}, .-{name}")
}

fn line(program: &Program, inst: &Inst, link: Reference) -> String {
    let text = inst.to_string();
    let Some((link, symbol)) = link else { return text };
    let (name, offset) = match symbol {
        Symbol::Code { function, block } => (format!(".L{function}_{block}"), 0),
        Symbol::Import(index) => (format!(".Limport{index}"), 0),
        Symbol::Handle(_) => {
            (program.handles().filter(|handle| handle.0 == symbol).map(|handle| quoted(&handle.1)).collect(), 0)
        }
        Symbol::Constants(offset) => (".Lconstants".to_owned(), offset),
    };
    // The symbol takes the place of the last operand.
    let start = text.rsplit_once(' ').map_or("", |(start, _)| start);
    match link {
        Link::Near => format!("{start} {name}"),
        Link::Low => format!("{start} {name}@rel32@lo+{}", offset + 4),
        Link::High => format!("{start} {name}@rel32@hi+{}", offset + 12),
    }
}
