//! The source map, as back ends see it for debug information.

use hlslc_frontend::{Loc, SourceMap};
use hlslc_ir::{SourcePosition, Sources};
use rustc_hash::FxHashMap;

pub(super) struct DebugSources<'a> {
    map: &'a SourceMap,
    files: Vec<(&'a str, &'a str)>,
    indices: FxHashMap<&'a str, u32>,
}

impl<'a> DebugSources<'a> {
    pub fn new(map: &'a SourceMap) -> Self {
        let (mut files, mut indices) = (Vec::new(), FxHashMap::default());
        let is_prelude = |index, file| index > 0 && map.included_at(file) == Loc::NONE;
        for (_, file) in map.files().enumerate().filter(|&(index, file)| !is_prelude(index, file)) {
            indices.entry(map.name(file)).or_insert_with(|| {
                files.push((map.name(file), map.text(file).as_str()));
                files.len() as u32 - 1
            });
        }
        Self { map, files, indices }
    }
}

impl Sources for DebugSources<'_> {
    fn files(&self) -> Vec<(&str, &str)> {
        self.files.clone()
    }

    /// `#line` is ignored, since lines must match the embedded text.
    fn position(&self, loc: hlslc_ir::Loc) -> Option<SourcePosition> {
        let position = self.map.position(Loc(loc))?;
        let line = self.map.text(position.file).line_index(position.offset) as u32 + 1;
        Some(SourcePosition { file: *self.indices.get(self.map.name(position.file))?, line, column: position.column })
    }
}
