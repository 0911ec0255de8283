// A buffer, resource and signature of each kind that reflection describes.

struct Inner { float3 a; int2 b[2]; row_major float2x3 m; };
struct Base { float q; };
struct Derived : Base { bool z; double d; Inner inner[2]; uint low : 3; uint high : 4; min16float mf; uint64_t u; };
namespace Space { struct Wide { float3x4 m[2][3]; half h; }; }

cbuffer Constants : register(b2) { float x; Inner inner; Derived derived; float3x2 m; float list[3]; Space::Wide wide; float unused; }
ConstantBuffer<Inner> templated;
ConstantBuffer<Base> several[4];
tbuffer Table : register(t9) { float4 entry; }
float loose;

StructuredBuffer<Derived> records;
StructuredBuffer<float4x3> matrices[2];
RWStructuredBuffer<float3> points;
AppendStructuredBuffer<Base> appended;
Texture2D<unorm float2> normalized;
Texture2DMS<int4, 4> multisampled;
Texture2D unbounded[] : register(t0, space3);
Buffer<uint3> texels;
RWTexture3D<float> volume;
ByteAddressBuffer bytes;
RWByteAddressBuffer writtenBytes;
SamplerState plain;
SamplerComparisonState comparing;

float4 Pixel(float4 position : SV_Position, float2 uv[2] : TEXCOORD1, uint k : Index, min16float low : LOW,
             bool front : SV_IsFrontFace, out float depth : SV_Depth) : SV_Target1 {
    Base one = { 1 };
    appended.Append(one);
    points[0] = 1;
    volume[uint3(0, 0, 0)] = 1;
    writtenBytes.Store(0, 1);
    depth = 1;
    return x + inner.a.x + derived.q + m[0][0] + list[k] + wide.h + templated.a.x + several[k].q + entry + loose +
           records[0].q + matrices[k][0][0].x + normalized.Sample(plain, uv[1]).x + multisampled.Load(0, 0) +
           texels[0].x + bytes.Load(0) + unbounded[k].SampleCmp(comparing, position.xy, 0) + low + front;
}

struct Vertex { float4 position : SV_Position; };
struct Factors { float edges[3] : SV_TessFactor; float inside : SV_InsideTessFactor; };

[maxvertexcount(3)] [instance(2)]
void Geometry(triangle Vertex corners[3], inout LineStream<Vertex> lines) { lines.Append(corners[1]); }

Factors Tessellate() { return (Factors)loose; }

[domain("tri")] [partitioning("fractional_odd")] [outputtopology("triangle_cw")] [outputcontrolpoints(3)]
[patchconstantfunc("Tessellate")]
Vertex Hull(InputPatch<Vertex, 4> patch, uint index : SV_OutputControlPointID) { return patch[index]; }

[domain("tri")]
Vertex Domain(Factors factors, OutputPatch<Vertex, 3> patch) {
    Vertex vertex = { patch[0].position * factors.inside };
    return vertex;
}

[outputtopology("triangle")] [numthreads(3, 2, 1)]
void Mesh(uint index : SV_GroupIndex, out vertices Vertex corners[3], out indices uint3 triangles[1]) {
    SetMeshOutputCounts(3, 1);
    corners[index].position = index;
    triangles[0] = uint3(0, 1, 2);
}
