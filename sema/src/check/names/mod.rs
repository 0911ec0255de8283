//! Names and what they stand for.

mod builtins;
mod display;
mod lookup;
mod object_types;
mod scope;
mod suggest;
mod types;

pub(super) use lookup::{Found, Wanted};
pub(super) use scope::{Entity, ScopeId, ScopeKind, Scopes};
pub(super) use suggest::nearest;
