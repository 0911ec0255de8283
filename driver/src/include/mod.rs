//! Finds included files, on disk or through the host's handler.

mod disk;

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

pub(crate) use disk::HeaderCache;
use disk::{Found, Identity};
use hlslc_frontend::{IncludeError, IncludeRequest, Included, Includer, SourceFile, SourceText, decode};
use rustc_hash::FxHashMap;

use crate::compiler::{Source, SourceKind};

/// Supplies included files in place of the disk.
pub trait IncludeHandler {
    /// The contents of the file at `path`, or `None` if there is none.
    ///
    /// The compiler asks for each place where an included file could be, in order, and for each at most once.
    fn read(&mut self, path: &str) -> Option<Vec<u8>>;
}

impl<F: FnMut(&str) -> Option<Vec<u8>>> IncludeHandler for F {
    fn read(&mut self, path: &str) -> Option<Vec<u8>> {
        self(path)
    }
}

/// What a compilation looked at: all that its result depends on, besides the options.
#[derive(Clone, Default)]
pub(crate) struct Inputs {
    /// The main file first, and each name once.
    pub files: Vec<SourceFile>,
    /// Paths that were tried, and would have been used had they existed.
    pub absent: Vec<String>,
    /// A file was found by ignoring case, which depends on more than these paths.
    pub ignored_case: bool,
}

/// The file lookups of one compilation.
pub(crate) struct Resolver<'a, 'h> {
    cache: &'a HeaderCache,
    handler: Option<&'a mut (dyn IncludeHandler + 'h)>,
    directories: &'a [PathBuf],
    by_path: FxHashMap<String, Option<SourceFile>>,
    by_identity: FxHashMap<Identity, Arc<SourceText>>,
    pub inputs: Inputs,
}

impl<'a, 'h> Resolver<'a, 'h> {
    pub fn new(
        cache: &'a HeaderCache,
        handler: Option<&'a mut (dyn IncludeHandler + 'h)>,
        directories: &'a [PathBuf],
    ) -> Self {
        let (by_path, by_identity, inputs) = Default::default();
        Self { cache, handler, directories, by_path, by_identity, inputs }
    }

    pub fn main_file(&mut self, source: Source) -> Result<SourceFile, String> {
        let path = Path::new(&source.name);
        let text = match source.kind {
            SourceKind::Bytes(bytes) => Arc::new(SourceText::new(decode(bytes))),
            SourceKind::File(path) => {
                let read = self.read_disk(&path).and_then(|text| text.map_or_else(|| disk::read_text(&path, 0), Ok));
                read.map_err(|error| format!("cannot read '{}': {error}", source.name))?
            }
        };
        self.by_identity.insert(Identity::Path(without_dots(path)), text.clone());
        let file = SourceFile { name: source.name.as_str().into(), text };
        self.inputs.files.push(file.clone());
        self.by_path.insert(source.name, Some(file.clone()));
        Ok(file)
    }

    fn read_disk(&mut self, path: &Path) -> io::Result<Option<Arc<SourceText>>> {
        let Some(found) = Found::at(path)? else { return Ok(None) };
        if let Some(text) = self.by_identity.get(&found.identity) {
            return Ok(Some(text.clone()));
        }
        let text = self.cache.read(path, &found)?;
        self.by_identity.insert(found.identity, text.clone());
        Ok(Some(text))
    }

    fn read(&mut self, path: &str) -> io::Result<Option<Arc<SourceText>>> {
        let Some(handler) = &mut self.handler else { return self.read_disk(Path::new(path)) };
        let identity = Identity::Path(without_dots(Path::new(path)));
        if let Some(text) = self.by_identity.get(&identity) {
            return Ok(Some(text.clone()));
        }
        let text = handler.read(path).map(|bytes| Arc::new(SourceText::new(decode(bytes))));
        Ok(text.inspect(|text| drop(self.by_identity.insert(identity, text.clone()))))
    }

    fn try_path(&mut self, path: &Path) -> Result<Option<SourceFile>, IncludeError> {
        let name = path.to_string_lossy();
        if let Some(known) = self.by_path.get(&*name) {
            return Ok(known.clone());
        }
        let text = self.read(&name).map_err(|error| IncludeError::Unreadable(error.to_string()))?;
        let file = text.map(|text| SourceFile { name: (*name).into(), text });
        match &file {
            Some(file) => self.inputs.files.push(file.clone()),
            None => self.inputs.absent.push(name.to_string()),
        }
        self.by_path.insert(name.into_owned(), file.clone());
        Ok(file)
    }
}

impl Includer for Resolver<'_, '_> {
    /// As in DXC, a name in quotes is sought beside each file being read, innermost first, and then under `-I`.
    /// One in angle brackets is sought under `-I` first.
    fn include(&mut self, request: &IncludeRequest) -> Result<Included, IncludeError> {
        let name = request.name.replace('\\', "/");
        let beside = request.stack.iter().rev().map(|file| directory_of(file));
        let listed = self.directories.iter().map(PathBuf::as_path);
        let (first, last) = (listed.clone().filter(|_| request.angled), listed.filter(|_| !request.angled));
        let candidates = first.chain(beside).chain(last).map(|directory| directory.join(&name));
        for path in candidates.clone() {
            if let Some(file) = self.try_path(&path)? {
                return Ok(Included { file, differs_in_case: false });
            }
        }
        let reads_disk = self.handler.is_none();
        for path in candidates.take_while(|_| reads_disk).filter_map(|path| disk::find_ignoring_case(&path)) {
            if let Some(file) = self.try_path(&path)? {
                self.inputs.ignored_case = true;
                return Ok(Included { file, differs_in_case: true });
            }
        }
        Err(IncludeError::NotFound)
    }
}

fn directory_of(file: &str) -> &Path {
    Path::new(file.rfind(['/', '\\']).map_or("", |slash| &file[..=slash]))
}

/// Resolves `.` and `..` by their spelling alone.
fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() && plain.pop() => {}
            _ => plain.push(component),
        }
    }
    plain
}
