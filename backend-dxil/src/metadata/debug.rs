//! Source lines for instructions, and the source itself.

use crate::emit::Program;
use crate::llvm::codes::metadata as code;
use crate::llvm::{self, Md, SourcePosition, Value};
use hlslc_ir as ir;

const LANGUAGE_CPP: u32 = 4;
const FULL_EMISSION: u32 = 1;
const FLAG_PROTOTYPED: u32 = 0x100;
const MODULE_FLAG_WARN: u32 = 2;

pub struct DebugInfo<'a> {
    sources: &'a dyn ir::Sources,
    /// Each function, and its scope in each file. Code is inlined, so it may come from any.
    scopes: Vec<(Value, Vec<Md>)>,
}

fn module_flag(module: &mut llvm::Module, name: &str, number: u32) -> Md {
    let operands = [module.md_i32(MODULE_FLAG_WARN), module.md_string(name), module.md_i32(number)];
    module.md_node(&operands)
}

impl<'a> DebugInfo<'a> {
    pub fn add(program: &Program, sources: &'a dyn ir::Sources, module: &mut llvm::Module) -> Self {
        let (nothing, empty) = (module.md_string(""), module.md_node(&[]));
        let (mut names, mut files, mut contents) = (Vec::new(), Vec::new(), Vec::new());
        for (name, text) in sources.files() {
            let [name, text] = [name, text].map(|string| module.md_string(string));
            names.push(name);
            files.push(module.md_record(code::FILE, [0, name.field(), nothing.field()]).field());
            contents.push(module.md_node(&[name, text]));
        }
        let returns_nothing = module.md_node(&[Md::NULL]);
        let function_type = module.md_record(code::SUBROUTINE_TYPE, [0, 0, returns_nothing.field()]).field();

        let (mut subprograms, mut scopes) = (Vec::new(), Vec::new());
        for function in program.functions.iter().filter(|function| function.instruction_count > 0) {
            let declared = &program.source.functions[function.id].prototype;
            let (file, line) =
                sources.position(declared.loc).map_or((files[0], 0), |at| (files[at.file as usize], at.line));
            let (name, value) = (module.md_string(&declared.name).field(), module.md_value(function.value).field());
            let fields =
                [0, file, name, 0, file, line, function_type, 0, 1, line, 0, 0, 0, FLAG_PROTOTYPED, 0, value, 0, 0, 0];
            let subprogram = module.md_record(code::SUBPROGRAM, fields);
            let scope_in = |&other: &u32| {
                if other == file {
                    subprogram
                } else {
                    module.md_record(code::LEXICAL_BLOCK_FILE, [0, subprogram.field(), other, 0])
                }
            };
            scopes.push((function.value, files.iter().map(scope_in).collect()));
            subprograms.push(subprogram);
        }
        let (producer, subprograms) =
            (module.md_string(crate::COMPILER_NAME).field(), module.md_node(&subprograms).field());
        let fields =
            [1, LANGUAGE_CPP, files[0], producer, 0, 0, 0, 0, FULL_EMISSION, empty.field(), 0, subprograms, 0, 0, 0];
        let unit = module.md_record(code::COMPILE_UNIT, fields);
        let flags = [module_flag(module, "Dwarf Version", 4), module_flag(module, "Debug Info Version", 3)];
        let main_file = module.md_node(&names[..1]);
        module.name_metadata("llvm.dbg.cu", &[unit]);
        module.name_metadata("llvm.module.flags", &flags);
        module.name_metadata("dx.source.contents", &contents);
        module.name_metadata("dx.source.defines", &[empty]);
        module.name_metadata("dx.source.mainFileName", &[main_file]);
        module.name_metadata("dx.source.args", &[empty]);
        Self { sources, scopes }
    }

    pub fn locate(&self, function: Value, loc: ir::Loc) -> Option<SourcePosition> {
        let at = self.sources.position(loc)?;
        let (_, scopes) = self.scopes.iter().find(|(known, _)| *known == function)?;
        Some(SourcePosition { line: at.line, column: at.column, scope: scopes[at.file as usize] })
    }
}
