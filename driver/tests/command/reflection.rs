use serde_json::{Value, json};

use crate::Folder;

const SHADER: &str = "
struct Light { float3 direction; double power; float type; };
cbuffer Frame : register(b2, space1) { float weights[3]; float after; float3x3 turn; float last; Light light; float2 tail; }
[[vk::binding(5, 3)]] RWStructuredBuffer<Light> lights;
Texture2D<float> unused;
[numthreads(4, 2, 1)] void main() { lights[0] = light; }";

fn reflected(flags: &str) -> Value {
    let folder = Folder::with(&[("a.hlsl", SHADER)]);
    folder.succeeds(&format!("hlslc -T cs_6_0 a.hlsl --reflect r.json {flags}"));
    serde_json::from_slice(&folder.read("r.json")).unwrap()
}

fn offsets(reflection: &Value, resource: usize) -> Value {
    let index = reflection["resources"][resource]["element"]["struct"].as_u64().unwrap() as usize;
    reflection["structs"][index]["members"].as_array().unwrap().iter().map(|member| member["offset"].clone()).collect()
}

#[test]
fn each_target_has_its_bindings_and_layouts() {
    let dxil = reflected("");
    assert_eq!(dxil["entry_points"][0]["threads"], json!([4, 2, 1]));
    assert_eq!(dxil["resources"].as_array().unwrap().len(), 2);
    assert_eq!(dxil["resources"][0]["binding"], json!({ "kind": "register", "register": 2, "space": 1 }));
    assert_eq!((offsets(&dxil, 0), offsets(&dxil, 1)), (json!([0, 36, 48, 92, 96, 128]), json!([0, 16, 24])));

    let spirv = reflected("-spirv");
    assert_eq!(
        spirv["resources"][1]["binding"],
        json!({ "kind": "descriptor", "set": 3, "binding": 5, "counter": null })
    );
    assert_eq!(offsets(&spirv, 0), json!([0, 48, 64, 112, 128, 160]));

    let amdgpu = reflected("-target gfx1100");
    let arguments = json!([{ "resource": 0, "offset": 0, "size": 16 }, { "resource": 1, "offset": 16, "size": 16 }]);
    assert_eq!((&amdgpu["entry_points"][0]["arguments"], offsets(&amdgpu, 0)), (&arguments, offsets(&dxil, 0)));
}

#[test]
fn c_types_pass_their_own_assertions() {
    let folder = Folder::with(&[("a.hlsl", SHADER)]);
    for flags in ["", "-spirv", "-spirv -fvk-use-scalar-layout", "-Zpr"] {
        folder.succeeds(&format!("hlslc -T cs_6_0 a.hlsl --host-types t.h {flags}"));
        folder.write("use.c", "#include \"t.h\"\nfloat last(const Frame *frame) { return frame->last; }");
        folder.succeeds("cc -std=c11 -Wall -Wpadded -Werror -c use.c");
        folder.succeeds("c++ -Wall -Werror -x c++ -c use.c");
    }
}

/// Compiling this proves that what the command writes is `Pod`, and that its assertions hold.
#[rustfmt::skip]
mod host_types;

#[test]
fn rust_types_are_those_that_compile_here() {
    let folder = Folder::with(&[("a.hlsl", SHADER)]);
    folder.succeeds("hlslc -T cs_6_0 a.hlsl --host-types t.rs");
    if std::env::var_os("HLSLC_BLESS").is_some() {
        std::fs::write(
            concat!(env!("CARGO_MANIFEST_DIR"), "/tests/command/reflection/host_types.rs"),
            folder.read("t.rs"),
        )
        .unwrap();
    }
    assert_eq!(folder.text("t.rs"), include_str!("reflection/host_types.rs"), "HLSLC_BLESS=1 updates it");
    assert_eq!(size_of::<host_types::Frame>(), 144);
}
