//! `IDxcResult`. Each blob is made when it is first asked for, and lives as long as the result.

use std::sync::OnceLock;

use hlslc::internal::CommandLine;
use hlslc::{DiagnosticFormat, Emit, Output};

use super::{blob, ids};
use crate::com::*;
use crate::foreign::{Out, or_default};

/// `DXC_OUT_KIND`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Object = 1,
    Errors = 2,
    Debug = 3,
    Hash = 4,
    Disassembly = 5,
    Hlsl = 6,
    Reflection = 8,
    RootSignature = 9,
}

const KINDS: [Kind; 8] = [
    Kind::Object,
    Kind::Errors,
    Kind::Debug,
    Kind::Hash,
    Kind::Disassembly,
    Kind::Hlsl,
    Kind::Reflection,
    Kind::RootSignature,
];

pub struct Outcome {
    status: HResult,
    primary: Kind,
    object_name: Option<String>,
    output: Option<Output>,
    blobs: [OnceLock<Option<Owned>>; Kind::RootSignature as usize + 1],
}

impl Outcome {
    pub fn compiled(output: Output, line: &CommandLine) -> Self {
        let is_text = line.options.emit == Emit::Preprocessed;
        Self {
            status: if output.succeeded() { HResult::OK } else { HResult::FAIL },
            primary: if is_text { Kind::Hlsl } else { Kind::Object },
            object_name: line.files.object.as_ref().map(|path| path.to_string_lossy().into_owned()),
            output: Some(output),
            blobs: Default::default(),
        }
    }

    pub fn refused(message: String) -> Self {
        let output = Some(Output::from_error(message, DiagnosticFormat::Line));
        Self {
            status: HResult::INVALID_ARGUMENT,
            primary: Kind::Object,
            object_name: None,
            output,
            blobs: Default::default(),
        }
    }

    pub fn disassembled(text: String) -> Self {
        let outcome = Self {
            status: HResult::OK,
            primary: Kind::Disassembly,
            object_name: None,
            output: None,
            blobs: Default::default(),
        };
        outcome.blobs[Kind::Disassembly as usize].get_or_init(|| Some(blob::utf8(text)));
        outcome
    }

    pub fn blob(&self, kind: Kind) -> Option<&Owned> {
        self.blobs[kind as usize].get_or_init(|| self.make_blob(kind)).as_ref()
    }

    fn make_blob(&self, kind: Kind) -> Option<Owned> {
        if kind == Kind::Errors {
            return Some(blob::utf8(self.output.as_ref().map(Output::messages).unwrap_or_default()));
        }
        let output = self.output.as_ref()?;
        let product = output.product();
        match kind {
            Kind::Object if self.primary == kind => Some(blob::binary(output.object())),
            Kind::Hlsl if self.primary == kind => Some(blob::utf8(output.object())),
            Kind::Debug => product.debug.as_ref().map(|(_, bytes)| blob::binary(bytes)),
            Kind::Hash => product.shader_hash().map(blob::binary),
            Kind::Reflection => product.reflection_blob.as_deref().map(blob::binary),
            Kind::RootSignature => product.root_signature.as_deref().map(blob::binary),
            _ => None,
        }
    }

    pub fn name(&self, kind: Kind) -> Option<&str> {
        match kind {
            Kind::Object => self.object_name.as_deref(),
            Kind::Debug => self.output.as_ref()?.product().debug.as_ref().map(|(name, _)| name.as_str()),
            _ => None,
        }
    }

    fn kinds(&self) -> impl Iterator<Item = Kind> {
        KINDS.into_iter().filter(|&kind| self.blob(kind).is_some())
    }
}

impl Class for Outcome {
    fn interfaces() -> &'static [Interface] {
        static INTERFACES: [Interface; 1] = [interface!(
            Outcome,
            [ids::OPERATION_RESULT, ids::RESULT],
            [status, primary_blob, error_buffer, has_output, output, output_count, output_by_index, primary_kind]
        )];
        &INTERFACES
    }
}

fn kind_of(number: u32) -> Option<Kind> {
    KINDS.into_iter().find(|&kind| kind as u32 == number)
}

extern "system" fn status(this: &Face<Outcome>, out: Out<HResult>) -> HResult {
    answer(out, || Ok(this.status))
}

extern "system" fn primary_blob(this: &Face<Outcome>, out: OutObject) -> HResult {
    give(out, || required(this.blob(this.primary).cloned()))
}

extern "system" fn error_buffer(this: &Face<Outcome>, out: OutObject) -> HResult {
    give(out, || required(this.blob(Kind::Errors).cloned()))
}

extern "system" fn has_output(this: &Face<Outcome>, kind: u32) -> i32 {
    or_default(|| kind_of(kind).and_then(|kind| this.blob(kind)).is_some().into())
}

extern "system" fn output(
    this: &Face<Outcome>,
    kind: u32,
    id: Option<&Guid>,
    out: OutObject,
    mut name: OutObject,
) -> HResult {
    name.put(None);
    give(out, || {
        let kind = required(kind_of(kind))?;
        let found = required(this.blob(kind))?.borrow().query(required(id)?)?;
        name.put(this.name(kind).map(blob::wide));
        Ok(found)
    })
}

extern "system" fn output_count(this: &Face<Outcome>) -> u32 {
    or_default(|| this.kinds().count() as u32)
}

extern "system" fn output_by_index(this: &Face<Outcome>, index: u32) -> u32 {
    or_default(|| this.kinds().nth(index as usize).map_or(0, |kind| kind as u32))
}

extern "system" fn primary_kind(this: &Face<Outcome>) -> u32 {
    this.primary as u32
}
