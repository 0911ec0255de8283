// A lit and textured material: one directional light, GGX highlights and a hemisphere of ambient light.
//
//   hlslc -T vs_6_0 -E VertexMain samples/material.hlsl -Fo material.vs.dxil
//   hlslc -T ps_6_0 -E PixelMain samples/material.hlsl -Fo material.ps.dxil

cbuffer Scene : register(b0) {
    row_major float4x4 viewProjection;
    row_major float3x4 objectToWorld;
    float3 eye;
    float3 towardLight;
    float3 lightColor;
    float3 skyColor;
    float3 groundColor;
};

// Linear color in rgb, roughness in alpha.
Texture2D<float4> surfaceMap : register(t1);
SamplerState surfaceSampler : register(s2);

static const float PI = 3.14159265;
static const float REFLECTANCE = 0.04;

struct Vertex {
    float3 position : POSITION;
    float3 normal : NORMAL;
    float2 uv : TEXCOORD0;
};

struct Fragment {
    float4 clipPosition : SV_Position;
    float3 position : POSITION;
    float3 normal : NORMAL;
    float2 uv : TEXCOORD0;
};

Fragment VertexMain(Vertex vertex) {
    Fragment fragment;
    fragment.position = mul(objectToWorld, float4(vertex.position, 1));
    fragment.clipPosition = mul(viewProjection, float4(fragment.position, 1));
    fragment.normal = mul((float3x3)objectToWorld, vertex.normal);
    fragment.uv = vertex.uv;
    return fragment;
}

float Highlight(float3 normal, float3 towardEye, float roughness) {
    float3 halfway = normalize(towardEye + towardLight);
    float alpha = roughness * roughness;
    float alignment = saturate(dot(normal, halfway));
    float spread = alpha / (alignment * alignment * (alpha * alpha - 1) + 1);
    float lit = saturate(dot(normal, towardLight));
    float seen = saturate(dot(normal, towardEye));
    float visibility = 0.5 / max(lerp(2 * lit * seen, lit + seen, alpha), 1e-3);
    float fresnel = lerp(REFLECTANCE, 1, pow(1 - saturate(dot(towardEye, halfway)), 5));
    return spread * spread / PI * visibility * fresnel;
}

float4 PixelMain(Fragment fragment) : SV_Target {
    float4 surface = surfaceMap.Sample(surfaceSampler, fragment.uv);
    float3 normal = normalize(fragment.normal);
    float highlight = Highlight(normal, normalize(eye - fragment.position), surface.a);
    float3 direct = (surface.rgb / PI + highlight) * lightColor * saturate(dot(normal, towardLight));
    float3 ambient = surface.rgb * lerp(groundColor, skyColor, normal.y * 0.5 + 0.5);
    return float4(pow(saturate(direct + ambient), 1 / 2.2), 1);
}
