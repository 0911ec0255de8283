//! The intermediate representation of hlslc: scalar SSA with structured control flow.
//!
//! - [`Function`] holds values, instructions and regions, and specifies control flow.
//! - [`Op`] is the table of operations, and specifies each one.
//! - [`Module`] holds functions and the interface of a shader: resources, signatures and entry points.
//! - [`Builder`] makes functions. It builds SSA form, folds and numbers values as it goes.
//!
//! Nothing here knows HLSL's syntax or an instruction set.

mod availability;
mod builder;
mod error;
pub mod fold;
mod function;
mod id;
pub mod layout;
mod module;
mod op;
mod stage;
pub mod text;
mod value;
mod verify;

pub use availability::check_availability;
pub use builder::{Builder, Label, Slot};
pub use error::{Error, Loc, SourcePosition, Sources};
pub use function::*;
pub use id::{Id, IdVec};
pub use module::*;
pub use op::*;
pub use stage::{ShaderModel, Stage, Stages};
pub use value::{Def, Type, Value, Values};
pub use verify::verify;
