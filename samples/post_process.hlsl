// A full-screen pass: sharpening, exposure, a vignette and tone mapping. Draw three vertices, with no buffer.
//
//   hlslc -T vs_6_0 -E VertexMain samples/post_process.hlsl -Fo post_process.vs.dxil
//   hlslc -T ps_6_0 -E PixelMain samples/post_process.hlsl -Fo post_process.ps.dxil

cbuffer Grading : register(b0) {
    float exposure;
    float sharpening;
    float vignette;
};

Texture2D<float4> scene : register(t1);
SamplerState clampingSampler : register(s2);

struct Fragment {
    float4 position : SV_Position;
    float2 uv : TEXCOORD0;
};

Fragment VertexMain(uint index : SV_VertexID) {
    Fragment fragment;
    fragment.uv = float2(index & 2, (index << 1) & 2);
    fragment.position = float4(fragment.uv * float2(2, -2) + float2(-1, 1), 0, 1);
    return fragment;
}

float3 Sharpened(float2 uv) {
    static const float2 NEIGHBORS[4] = { float2(-1, 0), float2(1, 0), float2(0, -1), float2(0, 1) };
    float2 size;
    scene.GetDimensions(size.x, size.y);
    float3 center = scene.Sample(clampingSampler, uv).rgb;
    float3 blurred = 0;
    [unroll] for (uint i = 0; i < 4; ++i)
        blurred += scene.Sample(clampingSampler, uv + NEIGHBORS[i] / size).rgb / 4;
    return max(center + (center - blurred) * sharpening, 0);
}

float4 PixelMain(Fragment fragment) : SV_Target {
    float2 fromCenter = fragment.uv - 0.5;
    float3 color = Sharpened(fragment.uv) * exp2(exposure) * saturate(1 - vignette * dot(fromCenter, fromCenter));
    return float4(color / (1 + color), 1);
}
