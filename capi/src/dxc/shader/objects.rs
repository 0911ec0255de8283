//! The objects that `ID3D12ShaderReflection` hands out. They are not counted: they live as long as it does.
//!
//! Asking for one that does not exist gives an invalid object, whose `GetDesc` fails, and never null.

use std::ptr::{null, null_mut};

use super::desc::{BufferDesc, Name, TypeDesc, VariableDesc};
use crate::com::{HResult, Slot, answer};
use crate::foreign::{Out, Text};

macro_rules! table {
    ($($method:expr),*) => { &[$(Slot($method as *const ())),*] };
}

/// An object for C++: a table of methods and, unless it is the invalid one, its data.
#[repr(C)]
pub struct Object<T> {
    table: *const Slot,
    pub data: Option<T>,
}

/// The invalid object of a kind.
struct Invalid<T>(Object<T>);

// SAFETY: it holds no data, only the address of a constant table.
unsafe impl<T> Sync for Invalid<T> {}

pub struct Buffer {
    pub name: String,
    pub desc: BufferDesc,
    pub variables: Vec<Object<Variable>>,
}

pub struct Variable {
    pub name: String,
    pub desc: VariableDesc,
    pub ty: Object<Type>,
    /// Set once the buffer has its place.
    pub buffer: *const Object<Buffer>,
}

pub struct Type {
    pub desc: TypeDesc,
    pub members: Vec<Member>,
}

pub struct Member {
    pub name: String,
    pub c_name: Name,
    pub ty: Object<Type>,
}

static BUFFER: &[Slot] = table![buffer_desc, variable_by_index, variable_by_name];
static VARIABLE: &[Slot] = table![variable_desc, variable_type, variable_buffer, interface_slot];
static TYPE: &[Slot] = table![
    type_desc,
    member_by_index,
    member_by_name,
    member_name,
    is_equal,
    no_type,
    no_type,
    no_count,
    no_type,
    is_equal,
    implements
];

static NO_BUFFER: Invalid<Buffer> = Invalid(Object { table: BUFFER.as_ptr(), data: None });
static NO_VARIABLE: Invalid<Variable> = Invalid(Object { table: VARIABLE.as_ptr(), data: None });
static NO_TYPE: Invalid<Type> = Invalid(Object { table: TYPE.as_ptr(), data: None });

impl Buffer {
    pub fn into_object(self) -> Object<Self> {
        Object { table: BUFFER.as_ptr(), data: Some(self) }
    }

    pub fn or_invalid(found: Option<&Object<Self>>) -> &Object<Self> {
        found.unwrap_or(&NO_BUFFER.0)
    }

    pub fn variable(&self, name: &str) -> Option<&Object<Variable>> {
        self.variables.iter().find(|variable| variable.data.as_ref().is_some_and(|variable| variable.name == name))
    }
}

impl Variable {
    pub fn into_object(self) -> Object<Self> {
        Object { table: VARIABLE.as_ptr(), data: Some(self) }
    }

    pub fn or_invalid(found: Option<&Object<Self>>) -> &Object<Self> {
        found.unwrap_or(&NO_VARIABLE.0)
    }
}

impl Type {
    pub fn into_object(self) -> Object<Self> {
        Object { table: TYPE.as_ptr(), data: Some(self) }
    }
}

impl Object<Type> {
    fn members(&self) -> &[Member] {
        self.data.as_ref().map_or(&[], |ty| &ty.members)
    }
}

extern "system" fn buffer_desc(this: &Object<Buffer>, out: Out<BufferDesc>) -> HResult {
    answer(out, || this.data.as_ref().map(|buffer| buffer.desc).ok_or(HResult::FAIL))
}

extern "system" fn variable_by_index(this: &Object<Buffer>, index: u32) -> &Object<Variable> {
    Variable::or_invalid(this.data.as_ref().and_then(|buffer| buffer.variables.get(index as usize)))
}

extern "system" fn variable_by_name(this: &Object<Buffer>, name: Text) -> &Object<Variable> {
    Variable::or_invalid(this.data.as_ref().and_then(|buffer| buffer.variable(name.to_str()?)))
}

extern "system" fn variable_desc(this: &Object<Variable>, out: Out<VariableDesc>) -> HResult {
    answer(out, || this.data.as_ref().map(|variable| variable.desc).ok_or(HResult::FAIL))
}

extern "system" fn variable_type(this: &Object<Variable>) -> &Object<Type> {
    this.data.as_ref().map_or(&NO_TYPE.0, |variable| &variable.ty)
}

extern "system" fn variable_buffer(this: &Object<Variable>) -> *const Object<Buffer> {
    this.data.as_ref().map_or(&NO_BUFFER.0, |variable| variable.buffer)
}

extern "system" fn interface_slot(_: &Object<Variable>, _index: u32) -> u32 {
    u32::MAX
}

extern "system" fn type_desc(this: &Object<Type>, out: Out<TypeDesc>) -> HResult {
    answer(out, || this.data.as_ref().map(|ty| ty.desc).ok_or(HResult::FAIL))
}

extern "system" fn member_by_index(this: &Object<Type>, index: u32) -> &Object<Type> {
    this.members().get(index as usize).map_or(&NO_TYPE.0, |member| &member.ty)
}

extern "system" fn member_by_name(this: &Object<Type>, name: Text) -> &Object<Type> {
    this.members()
        .iter()
        .find(|member| Some(member.name.as_str()) == name.to_str())
        .map_or(&NO_TYPE.0, |member| &member.ty)
}

extern "system" fn member_name(this: &Object<Type>, index: u32) -> Name {
    this.members().get(index as usize).map_or(Name(null()), |member| member.c_name)
}

extern "system" fn is_equal(this: &Object<Type>, other: *const Object<Type>) -> HResult {
    if std::ptr::eq(this, other) { HResult::OK } else { HResult::FALSE }
}

/// DXIL keeps no base classes or interfaces.
extern "system" fn no_type(_: &Object<Type>) -> *mut Object<Type> {
    null_mut()
}

extern "system" fn no_count(_: &Object<Type>) -> u32 {
    0
}

extern "system" fn implements(_: &Object<Type>, _interface: *const Object<Type>) -> HResult {
    HResult::FALSE
}
