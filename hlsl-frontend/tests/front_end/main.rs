//! Tests of the preprocessor and the parser, through the crate's interface.

mod parser;
mod preprocessor;

use std::collections::HashMap;
use std::sync::Arc;

use hlslc_frontend::*;

struct Files(HashMap<&'static str, SourceFile>);

impl Includer for Files {
    fn include(&mut self, request: &IncludeRequest) -> Result<Included, IncludeError> {
        let file = self.0.get(request.name).cloned().ok_or(IncludeError::NotFound)?;
        Ok(Included { file, differs_in_case: false })
    }
}

fn file(name: &str, text: &str) -> SourceFile {
    SourceFile { name: name.into(), text: Arc::new(SourceText::new(text.into())) }
}

fn unit_with(source: &str, headers: &[(&'static str, &str)]) -> Preprocessed {
    let mut files = Files(headers.iter().map(|&(name, text)| (name, file(name, text))).collect());
    preprocess(file("main", source), Settings::default(), &mut files)
}

/// Each as `line: message`.
fn messages(unit: &Preprocessed) -> Vec<String> {
    let line = |diagnostic: &Diagnostic| unit.sources.position(diagnostic.loc).map_or(0, |position| position.line);
    unit.diagnostics.iter().map(|diagnostic| format!("{}: {}", line(diagnostic), diagnostic.message)).collect()
}
