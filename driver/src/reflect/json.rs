//! Reflection as JSON.

use serde_json::{Value, json};

use super::*;

/// Keys may be added within a version, but none is removed or changes its meaning.
const VERSION: u32 = 1;

impl Reflection {
    /// The form that `--reflect` writes.
    pub fn to_json(&self) -> String {
        let constant =
            |it: &SpecializationConstant| json!({ "name": it.name, "id": it.id, "scalar": scalar(it.scalar) });
        let whole = json!({
            "version": VERSION,
            "target": self.target.to_string(),
            "entry_points": list(&self.entry_points, entry_point),
            "resources": list(&self.resources, resource),
            "structs": list(&self.structs, structure),
            "specialization_constants": list(&self.specialization_constants, constant),
        });
        format!("{whole:#}\n")
    }
}

fn list<T>(items: &[T], describe: impl Fn(&T) -> Value) -> Value {
    items.iter().map(describe).collect()
}

fn scalar(scalar: Scalar) -> String {
    format!("{scalar:?}").to_lowercase()
}

fn entry_point(entry: &EntryPoint) -> Value {
    let varying = |it: &Varying| {
        json!({
            "semantic": it.semantic,
            "semantic_index": it.semantic_index,
            "scalar": scalar(it.scalar),
            "rows": it.rows,
            "columns": it.columns,
            "location": it.location,
        })
    };
    json!({
        "name": entry.name,
        "stage": entry.stage,
        "threads": entry.threads,
        "inputs": list(&entry.inputs, varying),
        "outputs": list(&entry.outputs, varying),
        "arguments": list(&entry.arguments, |it| json!({ "resource": it.resource, "offset": it.offset, "size": it.size })),
    })
}

fn resource(resource: &Resource) -> Value {
    let binding = match resource.binding {
        Binding::Register { register, space } => json!({ "kind": "register", "register": register, "space": space }),
        Binding::Descriptor { set, binding, counter } => {
            json!({ "kind": "descriptor", "set": set, "binding": binding, "counter": counter })
        }
        Binding::PushConstant => json!({ "kind": "push_constant" }),
        Binding::ShaderRecord => json!({ "kind": "shader_record" }),
        Binding::Heap => json!({ "kind": "heap" }),
    };
    json!({
        "name": resource.name,
        "kind": resource.kind,
        "class": resource.class,
        "binding": binding,
        "count": resource.count,
        "element": resource.element.as_ref().map(ty),
        "size": resource.size,
    })
}

fn structure(it: &Struct) -> Value {
    let member = |it: &Member| json!({ "name": it.name, "offset": it.offset, "size": it.size, "type": ty(&it.ty) });
    json!({ "name": it.name, "size": it.size, "members": list(&it.members, member) })
}

fn ty(it: &Type) -> Value {
    match *it {
        Type::Scalar(only) => json!({ "kind": "scalar", "scalar": scalar(only) }),
        Type::Vector { scalar: each, components } => {
            json!({ "kind": "vector", "scalar": scalar(each), "components": components })
        }
        Type::Matrix { scalar: each, rows, columns, row_major, stride } => json!({
            "kind": "matrix",
            "scalar": scalar(each),
            "rows": rows,
            "columns": columns,
            "row_major": row_major,
            "stride": stride,
        }),
        Type::Array { ref element, len, stride } => {
            json!({ "kind": "array", "element": ty(element), "length": len, "stride": stride })
        }
        Type::Struct(index) => json!({ "kind": "struct", "struct": index }),
    }
}
