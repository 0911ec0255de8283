//! The linked code object: a shared ELF with a read-only, an executable and a writable segment.

use object::Endianness;
use object::elf::*;
use object::write::elf::{FileHeader, ProgramHeader, Rel, SectionHeader, SectionIndex, Sym, Writer};
use rmp::encode::ByteBuf;

use super::text::{KERNEL_ALIGNMENT, Text};
use super::{descriptor, metadata};
use crate::mir::Symbol;
use crate::program::{HANDLE_BYTES, Program};

const ELFOSABI_AMDGPU_HSA: u8 = 64;
const CODE_OBJECT_V5: u8 = 3;
const NT_AMDGPU_METADATA: u32 = 32;
const R_AMDGPU_ABS64: u32 = 3;
/// Each segment is loaded one page further from its place in the file than the one before.
const PAGE: usize = 0x1000;
const HASH_BUCKETS: u32 = 7;
const IMPORT_BYTES: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Note,
    Rodata,
    Text,
    Data,
}

struct ElfSymbol {
    name: String,
    /// An import has no section.
    section: Option<Section>,
    offset: usize,
    size: usize,
    is_visible: bool,
}

/// The hidden symbols, and then the visible ones, with the imports last.
fn symbols(program: &Program, text: &Text) -> Vec<ElfSymbol> {
    let visible = |name, section, offset, size| ElfSymbol { name, section, offset, size, is_visible: true };
    let mut symbols = Vec::new();
    for (routine, extent) in program.routines.iter().zip(&text.extents) {
        let symbol = visible(routine.name.clone(), Some(Section::Text), extent.start, extent.len());
        symbols.push(ElfSymbol { is_visible: routine.is_visible, ..symbol });
    }
    for (index, (_, routine, _)) in program.kernels().enumerate() {
        symbols.push(visible(
            routine.descriptor_name(),
            Some(Section::Rodata),
            index * descriptor::BYTES,
            descriptor::BYTES,
        ));
    }
    for (index, (_, name)) in program.handles().enumerate() {
        symbols.push(visible(name, Some(Section::Data), index * HANDLE_BYTES, HANDLE_BYTES));
    }
    symbols.extend(program.imports.iter().map(|name| visible(name.clone(), None, 0, 0)));
    symbols.sort_by_key(|symbol| symbol.is_visible);
    symbols
}

fn note(program: &Program) -> Vec<u8> {
    let mut packed = ByteBuf::new();
    metadata::describe(program).pack(&mut packed);
    let header = [7, packed.as_slice().len() as u32, NT_AMDGPU_METADATA].map(u32::to_le_bytes);
    let mut note = [header.as_flattened(), b"AMDGPU\0\0", packed.as_slice()].concat();
    note.resize(note.len().next_multiple_of(4), 0);
    note
}

/// A section with contents of our own.
#[derive(Clone, Copy)]
struct Placed {
    index: SectionIndex,
    name: object::write::StringId,
    offset: usize,
    address: usize,
    size: usize,
    alignment: usize,
}

/// Where everything is.
struct Layout {
    sections: [Placed; 4],
    dynsym: usize,
    hash: usize,
    dynstr: usize,
    relocations: usize,
    relocations_name: Option<object::write::StringId>,
    dynamic: usize,
    dynamic_entries: Vec<(u32, usize)>,
    /// Offsets from the start of `.rodata` and of `.data`.
    constants: usize,
    imports: usize,
}

pub(crate) fn write(program: &Program, text: &Text) -> Vec<u8> {
    let (symbols, note) = (symbols(program, text), note(program));
    let mut file = Vec::new();
    let mut writer = Writer::new(Endianness::Little, true, &mut file);
    let names: Vec<_> = symbols.iter().map(|symbol| writer.add_string(symbol.name.as_bytes())).collect();
    let hidden = symbols.partition_point(|symbol| !symbol.is_visible);
    let visible = &symbols[hidden..];
    let dynamic_names: Vec<_> =
        visible.iter().map(|symbol| writer.add_dynamic_string(symbol.name.as_bytes())).collect();
    let layout = Layout::reserve(&mut writer, program, text, &symbols, note.len());

    let header = FileHeader {
        os_abi: ELFOSABI_AMDGPU_HSA,
        abi_version: CODE_OBJECT_V5,
        e_type: ET_DYN,
        e_machine: EM_AMDGPU,
        e_entry: 0,
        e_flags: program.chip.elf_flags(),
    };
    writer.write_file_header(&header).expect("a vector has room for the file");
    layout.write_segments(&mut writer);
    writer.write(&note);
    writer.write_null_dynamic_symbol();
    visible.iter().zip(dynamic_names).for_each(|(symbol, name)| writer.write_dynamic_symbol(&layout.sym(symbol, name)));
    let hash_of = |index: u32| Some(hash(visible[index.checked_sub(1)? as usize].name.as_bytes()));
    writer.write_hash(HASH_BUCKETS, visible.len() as u32 + 1, hash_of);
    writer.write_dynstr();
    for index in 0..program.imports.len() {
        let r_offset = layout.address(program, Symbol::Import(index as u32)) as u64;
        let r_sym = (visible.len() - program.imports.len() + index + 1) as u32;
        writer.write_align_relocation();
        writer.write_relocation(true, &Rel { r_offset, r_sym, r_type: R_AMDGPU_ABS64, r_addend: 0 });
    }
    layout.write_contents(&mut writer, program, text);
    writer.write_null_symbol();
    symbols.iter().zip(names).for_each(|(symbol, name)| writer.write_symbol(&layout.sym(symbol, name)));
    writer.write_strtab();
    writer.write_shstrtab();
    layout.write_section_headers(&mut writer, program, hidden);
    file
}

impl Layout {
    fn reserve(
        writer: &mut Writer,
        program: &Program,
        text: &Text,
        symbols: &[ElfSymbol],
        note_bytes: usize,
    ) -> Layout {
        let place = |writer: &mut Writer, name: &'static str, size, alignment, segment: usize| {
            let offset = writer.reserve(size, alignment);
            let (index, name) = (writer.reserve_section_index(), writer.add_section_name(name.as_bytes()));
            Placed { index, name, offset, address: offset + segment * PAGE, size, alignment }
        };
        writer.reserve_file_header();
        writer.reserve_program_headers(5);
        let note = place(writer, ".note", note_bytes, 4, 0);

        writer.reserve_null_dynamic_symbol_index();
        symbols.iter().filter(|symbol| symbol.is_visible).for_each(|_| _ = writer.reserve_dynamic_symbol_index());
        writer.require_dynstr();
        let chains = writer.dynamic_symbol_count();
        let (dynsym, hash, dynstr) =
            (writer.reserve_dynsym(), writer.reserve_hash(HASH_BUCKETS, chains), writer.reserve_dynstr());
        writer.reserve_dynsym_section_index();
        writer.reserve_hash_section_index();
        writer.reserve_dynstr_section_index();
        let mut dynamic_entries = vec![
            (DT_SYMTAB, dynsym),
            (DT_SYMENT, 24),
            (DT_STRTAB, dynstr),
            (DT_STRSZ, writer.dynstr_len()),
            (DT_HASH, hash),
        ];
        let (mut relocations, mut relocations_name) = (0, None);
        if !program.imports.is_empty() {
            relocations = writer.reserve_relocations(program.imports.len(), true);
            relocations_name = Some(writer.add_section_name(b".rela.dyn"));
            writer.reserve_section_index();
            dynamic_entries.extend([(DT_RELA, relocations), (DT_RELASZ, 24 * program.imports.len()), (DT_RELAENT, 24)]);
        }
        dynamic_entries.push((DT_NULL, 0));

        let constants = program.kernels().count() * descriptor::BYTES;
        let imports = program.handles().count() * HANDLE_BYTES;
        let rodata = place(writer, ".rodata", constants + program.constants.len(), descriptor::BYTES, 0);
        let code = place(writer, ".text", 4 * text.words.len(), KERNEL_ALIGNMENT, 1);
        let dynamic = writer.reserve_dynamic(dynamic_entries.len());
        writer.reserve_dynamic_section_index();
        let data = place(writer, ".data", imports + IMPORT_BYTES * program.imports.len(), 16, 2);
        let sections = [note, rodata, code, data];

        writer.reserve_null_symbol_index();
        for symbol in symbols {
            writer.reserve_symbol_index(symbol.section.map(|section| sections[section as usize].index));
        }
        writer.reserve_symtab_section_index();
        writer.reserve_strtab_section_index();
        writer.reserve_shstrtab_section_index();
        writer.reserve_symtab();
        writer.reserve_strtab();
        writer.reserve_shstrtab();
        writer.reserve_section_headers();
        Layout {
            sections,
            dynsym,
            hash,
            dynstr,
            relocations,
            relocations_name,
            dynamic,
            dynamic_entries,
            constants,
            imports,
        }
    }

    fn section(&self, section: Section) -> Placed {
        self.sections[section as usize]
    }

    fn address(&self, program: &Program, symbol: Symbol) -> usize {
        let data = self.section(Section::Data).address;
        match symbol {
            Symbol::Constants(offset) => self.section(Section::Rodata).address + self.constants + offset as usize,
            Symbol::Import(index) => data + self.imports + IMPORT_BYTES * index as usize,
            _ => data + HANDLE_BYTES * program.handles().take_while(|(handle, _)| *handle != symbol).count(),
        }
    }

    fn sym(&self, symbol: &ElfSymbol, name: object::write::StringId) -> Sym {
        let placed = symbol.section.map(|section| self.section(section));
        let kind =
            symbol.section.map_or(STT_NOTYPE, |section| if section == Section::Text { STT_FUNC } else { STT_OBJECT });
        Sym {
            name: Some(name),
            section: placed.map(|placed| placed.index),
            st_info: if symbol.is_visible { STB_GLOBAL } else { STB_LOCAL } << 4 | kind,
            st_other: if symbol.is_visible && placed.is_some() { STV_PROTECTED } else { STV_DEFAULT },
            st_shndx: SHN_UNDEF,
            st_value: placed.map_or(0, |placed| placed.address + symbol.offset) as u64,
            st_size: symbol.size as u64,
        }
    }

    fn write_segments(&self, writer: &mut Writer) {
        let [note, rodata, code, data] = self.sections;
        let dynamic_bytes = 16 * self.dynamic_entries.len();
        let writable_bytes = (data.offset + data.size - self.dynamic).max(dynamic_bytes);
        writer.write_align_program_headers();
        for (p_type, p_flags, offset, size, segment, alignment) in [
            (PT_LOAD, PF_R, 0, rodata.offset + rodata.size, 0, PAGE),
            (PT_LOAD, PF_R | PF_X, code.offset, code.size, 1, PAGE),
            (PT_LOAD, PF_R | PF_W, self.dynamic, writable_bytes, 2, PAGE),
            (PT_DYNAMIC, PF_R | PF_W, self.dynamic, dynamic_bytes, 2, 8),
            (PT_NOTE, PF_R, note.offset, note.size, 0, 4),
        ] {
            let (p_offset, p_vaddr, size) = (offset as u64, (offset + segment * PAGE) as u64, size as u64);
            let p_align = alignment as u64;
            let header = ProgramHeader {
                p_type,
                p_flags,
                p_offset,
                p_vaddr,
                p_paddr: p_vaddr,
                p_filesz: size,
                p_memsz: size,
                p_align,
            };
            writer.write_program_header(&header);
        }
    }

    fn write_contents(&self, writer: &mut Writer, program: &Program, text: &Text) {
        let [_, rodata, code, data] = self.sections;
        writer.pad_until(rodata.offset);
        for (position, (index, routine, kernel)) in program.kernels().enumerate() {
            let entry =
                code.address + text.extents[index as usize].start - (rodata.address + position * descriptor::BYTES);
            writer.write(
                &descriptor::bytes(&descriptor::fields(program, routine, kernel), entry as i64).collect::<Vec<_>>(),
            );
        }
        writer.write(&program.constants);
        writer.pad_until(code.offset);
        writer.write(&text.link(|symbol| self.address(program, symbol) as i64 - code.address as i64));
        writer.write_align_dynamic();
        self.dynamic_entries.iter().for_each(|&(tag, value)| writer.write_dynamic(tag, value as u64));
        writer.pad_until(data.offset + data.size);
    }

    fn write_section_headers(&self, writer: &mut Writer, program: &Program, hidden_symbols: usize) {
        let header = |section, sh_type, flags: u32| {
            let placed = self.section(section);
            SectionHeader {
                name: Some(placed.name),
                sh_type,
                sh_flags: (SHF_ALLOC | flags).into(),
                sh_addr: placed.address as u64,
                sh_offset: placed.offset as u64,
                sh_size: placed.size as u64,
                sh_link: 0,
                sh_info: 0,
                sh_addralign: placed.alignment as u64,
                sh_entsize: 0,
            }
        };
        writer.write_null_section_header();
        writer.write_section_header(&header(Section::Note, SHT_NOTE, 0));
        writer.write_dynsym_section_header(self.dynsym as u64, 1);
        writer.write_hash_section_header(self.hash as u64);
        writer.write_dynstr_section_header(self.dynstr as u64);
        if self.relocations_name.is_some() {
            let relocations = SectionHeader {
                name: self.relocations_name,
                sh_addr: self.relocations as u64,
                sh_offset: self.relocations as u64,
                sh_size: 24 * program.imports.len() as u64,
                sh_link: writer.dynsym_index().0,
                sh_addralign: 8,
                sh_entsize: 24,
                ..header(Section::Note, SHT_RELA, 0)
            };
            writer.write_section_header(&relocations);
        }
        writer.write_section_header(&header(Section::Rodata, SHT_PROGBITS, 0));
        writer.write_section_header(&header(Section::Text, SHT_PROGBITS, SHF_EXECINSTR));
        writer.write_dynamic_section_header((self.dynamic + 2 * PAGE) as u64);
        writer.write_section_header(&header(Section::Data, SHT_PROGBITS, SHF_WRITE));
        writer.write_symtab_section_header(hidden_symbols as u32 + 1);
        writer.write_strtab_section_header();
        writer.write_shstrtab_section_header();
    }
}
