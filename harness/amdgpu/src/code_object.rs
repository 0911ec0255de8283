//! The loader: segments, relocations, kernel descriptors, metadata and runtime handles.

use object::elf::{EM_AMDGPU, ET_DYN, PT_LOAD};
use object::read::elf::{ElfFile64, FileHeader, ProgramHeader};
use object::{LittleEndian as Le, Object, ObjectSymbol, ObjectSymbolTable, RelocationFlags, RelocationTarget};
use rmpv::Value;
use rustc_hash::FxHashMap;

use crate::fault::{Check, Fault, Result};
use crate::memory::{Memory, from_bytes};

const NT_AMDGPU_METADATA: u32 = 32;
const R_AMDGPU_ABS64: u32 = 3;
const R_AMDGPU_RELATIVE64: u32 = 13;
const GFX1101: u32 = 0x46;
/// `EF_AMDGPU_MACH` of gfx1100, gfx1101 and gfx1102.
const MACHINES: [u32; 3] = [0x41, GFX1101, 0x47];
const LARGEST_IMAGE: u64 = 1 << 28;

/// A loaded code object.
#[derive(Clone, Debug)]
pub struct CodeObject {
    pub kernels: Vec<Kernel>,
}

#[derive(Clone, Debug)]
pub struct Kernel {
    pub name: String,
    pub descriptor_address: u64,
    /// Where its runtime handle is, if it has one.
    pub handle: Option<u64>,
    pub arguments: Vec<Argument>,
    /// `.reqd_workgroup_size`.
    pub group_size: Option<[u32; 3]>,
    pub(crate) descriptor: KernelDescriptor,
    /// Whether its processor mis-initializes fewer than 16 SGPRs in wave32.
    pub(crate) needs_16_sgprs: bool,
    /// `hlslc.result_vgprs`: how far the results of the functions that it calls may reach.
    pub(crate) result_vgprs: u32,
}

/// An entry of a kernel's `.args`.
#[derive(Clone, Debug)]
pub struct Argument(Value);

#[derive(Clone, Copy, Debug)]
pub(crate) struct KernelDescriptor {
    pub shared_size: u32,
    pub scratch_size: u32,
    pub arguments_size: u32,
    pub entry: u64,
    pub rsrc1: u32,
    pub rsrc2: u32,
    pub properties: u32,
}

impl Argument {
    pub fn number(&self, key: &str) -> Option<u32> {
        self.0[key].as_u64()?.try_into().ok()
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.0[key].as_str()
    }

    pub fn flag(&self, key: &str) -> bool {
        self.0[key].as_bool() == Some(true)
    }
}

impl KernelDescriptor {
    pub fn lanes(&self) -> usize {
        if self.properties & 1 << 10 != 0 { 32 } else { 64 }
    }
}

impl Kernel {
    pub fn wave_size(&self) -> usize {
        self.descriptor.lanes()
    }
}

impl CodeObject {
    pub fn kernel(&self, name: &str) -> Result<&Kernel> {
        self.kernels.iter().find(|kernel| kernel.name == name).ok_or_else(|| malformed(format!("no kernel '{name}'")))
    }
}

fn malformed(why: impl std::fmt::Display) -> Fault {
    Check::Setup.fault(format!("cannot load the code object: {why}"))
}

/// Maps `bytes` into memory. `symbols` has the exports of what is loaded already, and gains this one's.
pub(crate) fn load(bytes: &[u8], memory: &mut Memory, symbols: &mut FxHashMap<String, u64>) -> Result<CodeObject> {
    let file = ElfFile64::<Le>::parse(bytes).map_err(malformed)?;
    let header = file.elf_header();
    let machine = header.e_flags(Le) & 0xff;
    if (header.e_type(Le), header.e_machine(Le)) != (ET_DYN, EM_AMDGPU) || !MACHINES.contains(&machine) {
        return Err(malformed("it is not a shared object for gfx1100, gfx1101 or gfx1102"));
    }
    let image = image(&file, bytes)?;
    let (size, base) = (image.len() as u64, memory.allocate(image));
    let place = |offset: u64| {
        (offset <= size).then(|| base + offset).ok_or_else(|| malformed(format!("{offset:#x} is past its segments")))
    };
    for symbol in file.dynamic_symbols().filter(|symbol| !symbol.is_undefined()) {
        symbols.insert(symbol.name().map_err(malformed)?.to_owned(), place(symbol.address())?);
    }
    let find = |name: &str| symbols.get(name).copied().ok_or_else(|| malformed(format!("'{name}' is not defined")));
    for (offset, relocation) in file.dynamic_relocations().into_iter().flatten() {
        let target = match (relocation.flags(), relocation.target(), file.dynamic_symbol_table()) {
            (RelocationFlags::Elf { r_type: R_AMDGPU_RELATIVE64 }, ..) => base,
            (RelocationFlags::Elf { r_type: R_AMDGPU_ABS64 }, RelocationTarget::Symbol(index), Some(table)) => {
                find(table.symbol_by_index(index).and_then(|symbol| symbol.name()).map_err(malformed)?)?
            }
            (flags, ..) => return Err(malformed(format!("unknown relocation {flags:?}"))),
        };
        memory.store(place(offset)?, 8, target.wrapping_add_signed(relocation.addend()))?;
    }
    let metadata = metadata(&file, bytes)?;
    let kernels = metadata["amdhsa.kernels"].as_array().into_iter().flatten();
    let kernels = kernels.map(|entry| kernel(entry, memory, &find, machine != GFX1101)).collect::<Result<_>>()?;
    Ok(CodeObject { kernels })
}

fn image(file: &ElfFile64<Le>, bytes: &[u8]) -> Result<Vec<u8>> {
    let mut image = Vec::new();
    for segment in file.elf_program_headers().iter().filter(|segment| segment.p_type(Le) == PT_LOAD) {
        let (start, size) = (segment.p_vaddr(Le), segment.p_memsz(Le));
        let data = segment.data(Le, bytes).ok().filter(|data| data.len() as u64 <= size);
        let data =
            data.filter(|_| start.saturating_add(size) <= LARGEST_IMAGE).ok_or_else(|| malformed("a bad segment"))?;
        image.resize(image.len().max((start + size) as usize), 0);
        image[start as usize..][..data.len()].copy_from_slice(data);
    }
    Ok(image)
}

/// `Nil` if there is none, as in an object of functions alone.
fn metadata(file: &ElfFile64<Le>, bytes: &[u8]) -> Result<Value> {
    for segment in file.elf_program_headers() {
        let Some(mut notes) = segment.notes(Le, bytes).map_err(malformed)? else { continue };
        while let Some(note) = notes.next().map_err(malformed)? {
            if note.name() == b"AMDGPU" && note.n_type(Le) == NT_AMDGPU_METADATA {
                let value = rmpv::decode::read_value(&mut note.desc()).map_err(malformed)?;
                if value["amdhsa.kernels"].is_array() {
                    return Ok(value);
                }
            }
        }
    }
    Ok(Value::Nil)
}

fn kernel(
    entry: &Value,
    memory: &mut Memory,
    find: &dyn Fn(&str) -> Result<u64>,
    needs_16_sgprs: bool,
) -> Result<Kernel> {
    let text = |key: &str| entry[key].as_str().ok_or_else(|| malformed(format!("a kernel has no {key}")));
    let descriptor_address = find(text(".symbol")?)?;
    let bytes = memory.bytes(descriptor_address, 64)?;
    let word = |offset: usize| from_bytes(&bytes[offset..offset + 4]) as u32;
    let descriptor = KernelDescriptor {
        shared_size: word(0),
        scratch_size: word(4),
        arguments_size: word(8),
        entry: descriptor_address.wrapping_add(from_bytes(&bytes[16..24])),
        rsrc1: word(48),
        rsrc2: word(52),
        properties: word(56) & 0xffff,
    };
    if descriptor_address % 64 != 0 || !descriptor.entry.is_multiple_of(256) {
        return Err(malformed("a kernel or its descriptor is misaligned"));
    }
    for (key, value) in [
        (".group_segment_fixed_size", descriptor.shared_size),
        (".private_segment_fixed_size", descriptor.scratch_size),
        (".kernarg_segment_size", descriptor.arguments_size),
        (".wavefront_size", descriptor.lanes() as u32),
    ] {
        if entry[key].as_u64() != Some(value.into()) {
            return Err(malformed(format!("{key} is {}, and the kernel descriptor says {value}", entry[key])));
        }
    }
    let handle = text(".device_enqueue_symbol").ok().map(find).transpose()?;
    if let Some(handle) = handle {
        memory.store(handle, 8, descriptor_address)?;
        memory.store(handle + 8, 4, descriptor.scratch_size.into())?;
        memory.store(handle + 12, 4, descriptor.shared_size.into())?;
    }
    let sizes = &entry[".reqd_workgroup_size"];
    Ok(Kernel {
        name: text(".name")?.to_owned(),
        descriptor_address,
        handle,
        arguments: entry[".args"].as_array().into_iter().flatten().cloned().map(Argument).collect(),
        group_size: sizes.is_array().then(|| [0, 1, 2].map(|axis: usize| sizes[axis].as_u64().unwrap_or(0) as u32)),
        descriptor,
        needs_16_sgprs,
        result_vgprs: entry["hlslc.result_vgprs"].as_u64().unwrap_or(0) as u32,
    })
}
