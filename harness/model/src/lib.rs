//! What a shader runs against, and the interface of the things that run it.
//!
//! The runner turns a test file into a [`Pipeline`], compiles its shaders with the flags that the
//! [`Executor`] asks for, and checks the buffers that the executor leaves in the pipeline.
//! The executors that work in software also find their fixed-function units here.

mod buffer;
mod executor;
mod format;
mod pipeline;
mod sampler;
mod texture;

pub use buffer::{Buffer, Element, Extent};
pub use executor::{Error, Executor, Settings, Shader, Stage, Statistics, UNDEFINED_BITS};
pub use format::{Format, Scalar};
pub use pipeline::{
    Binding, Descriptor, Draw, HeapSlot, Pipeline, Register, RegisterClass, ResourceKind, Specialization, Topology,
    VertexAttribute, VulkanBinding, Work,
};
pub use sampler::{Address, Comparison, Filter, Lod, Lookup, Sampler};
pub use texture::{Dimension, Texture};
