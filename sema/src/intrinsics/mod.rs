//! The built-in functions and methods: their names, the calls that they accept, and their constant values.
//!
//! Each has a short list of *forms*, written in the patterns of `pattern.rs`. A call takes the first form
//! that matches. Which stages and shader models have an intrinsic is checked after optimization, since a
//! call in code that folds away is not an error.

mod fold;
mod functions;
mod matcher;
mod methods;
mod names;
mod pattern;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

pub use fold::fold;
pub use methods::{Plane, Subscript, has_method, has_plane, subscript};
pub use names::Intrinsic;

use crate::types::{TypeId, Types};

#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub intrinsic: Intrinsic,
    /// The type of the object whose method is called.
    pub object: Option<TypeId>,
    pub template_args: &'a [TypeId],
    pub args: &'a [TypeId],
    /// The value of each argument that is a literal integer, as far as known. It decides the type of a
    /// literal that meets no other type.
    pub literals: &'a [Option<i64>],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    In,
    Out,
    InOut,
    /// A writable place that is neither copied nor converted.
    Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Param {
    pub ty: TypeId,
    pub passing: Passing,
}

/// The types of one call. They are literal types only if [`fold`] knows the intrinsic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub result: TypeId,
    /// One for each argument.
    pub params: SmallVec<[Param; 8]>,
}

/// Why a call matches no form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    pub message: String,
    /// The argument at fault, if it is just one.
    pub argument: Option<usize>,
    /// The forms that were tried.
    pub notes: Vec<String>,
}

pub fn resolve(types: &mut Types, call: &Call) -> Result<Signature, Mismatch> {
    let name = call.intrinsic.name();
    let object = call.object.and_then(|object| types.object(object));
    let forms = match object {
        Some(object) => methods::forms(call.intrinsic, object),
        None if call.object.is_some() => pattern::Forms::new(),
        None => functions::forms(call.intrinsic).into(),
    };
    if forms.is_empty() {
        let owner = object.map_or("this type", |object| object.kind.name());
        return Err(Mismatch { message: format!("{owner} has no method '{name}'"), argument: None, notes: Vec::new() });
    }
    let mut nearest = matcher::Fault::Count;
    for form in &forms {
        match matcher::matches(types, call, object, form) {
            Ok(signature) => return Ok(signature),
            Err(fault) if fault.progress() > nearest.progress() => nearest = fault,
            Err(_) => {}
        }
    }
    let (argument, reason) = match nearest {
        matcher::Fault::Count => (None, format!("it cannot take {} arguments", call.args.len())),
        matcher::Fault::Argument(index, wanted) => (Some(index), format!("argument {} must be {wanted}", index + 1)),
        matcher::Fault::Other(reason) => (None, reason.to_owned()),
    };
    let what = if object.is_some() { "member function" } else { "function" };
    let notes = forms.iter().map(|form| format!("candidate: {}", form.describe(name, object))).collect();
    Err(Mismatch { message: format!("no matching {what} for call to '{name}': {reason}"), argument, notes })
}
