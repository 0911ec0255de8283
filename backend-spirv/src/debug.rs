//! Source lines and `printf`.

use hlslc_ir::{Inst, Loc, Sources};
use spirv::{NonsemanticDebugprintfOp, Op, SourceLanguage};

use crate::Version;
use crate::emitter::Emitter;
use crate::writer::{Id, Words};

pub(crate) struct Lines<'a> {
    sources: Option<&'a dyn Sources>,
    /// The name of each file.
    files: Vec<Id>,
    /// What the last `OpLine` of the open block stands for.
    marked: Loc,
    printf: Id,
}

impl<'a> Lines<'a> {
    pub fn new(sources: Option<&'a dyn Sources>) -> Self {
        Lines { sources, files: Vec::new(), marked: 0, printf: 0 }
    }

    pub fn forget(&mut self) {
        self.marked = 0;
    }
}

impl Emitter<'_> {
    /// Names the language, and under `-Zi` embeds the source files.
    pub fn describe_source(&mut self) {
        /// Well within the longest instruction.
        const PIECE_BYTES: usize = 200_000;
        let language = [SourceLanguage::HLSL as u32, 600 + 10 * u32::from(self.module.model.minor)];
        let Some(sources) = self.lines.sources else { return self.out.strings.push(Op::Source, &language) };
        for (name, mut text) in sources.files() {
            let file = self.out.string(name);
            self.lines.files.push(file);
            let (mut op, mut head) = (Op::Source, &[language[0], language[1], file][..]);
            text = text.split('\0').next().unwrap_or(text);
            while op == Op::Source || !text.is_empty() {
                let (piece, rest) = text.split_at(text.floor_char_boundary(PIECE_BYTES));
                self.out.strings.push_text(op, head, &[piece], &[]);
                (op, head, text) = (Op::SourceContinued, &[], rest);
            }
        }
    }

    #[inline]
    pub fn mark_line(&mut self) {
        let Some(sources) = self.lines.sources else { return };
        if std::mem::replace(&mut self.lines.marked, self.loc) != self.loc
            && let Some(position) = sources.position(self.loc)
        {
            self.effect(Op::Line, &[self.lines.files[position.file as usize], position.line, position.column]);
        }
    }

    pub fn print(&mut self, inst: &Inst) {
        if self.lines.printf == 0 {
            if self.options.version < Version::V1_6 {
                self.need_extension("SPV_KHR_non_semantic_info");
            }
            self.lines.printf = self.out.id();
            self.out.imports.push_text(Op::ExtInstImport, &[self.lines.printf], &["NonSemantic.DebugPrintf"], &[]);
        }
        let format = self.out.string(&self.module.strings[inst.imm as usize]);
        let mut operands =
            Words::from_slice(&[self.lines.printf, NonsemanticDebugprintfOp::DebugPrintf as u32, format]);
        operands.extend(self.values(self.args(inst)));
        let void = self.result_type(&[]);
        self.emit(Op::ExtInst, void, &operands);
    }
}
