// Inline ray tracing: for each point, how far away the nearest thing between it and a light is.
//
//   hlslc -T cs_6_5 samples/shadow_rays.hlsl -spirv -fspv-target-env=vulkan1.2 -Fo shadow_rays.spv

cbuffer Light : register(b0) {
    float3 lightPosition;
    uint pointCount;
};

RaytracingAccelerationStructure scene : register(t1);
StructuredBuffer<float4> points : register(t2);
// Negative where the point is lit. Soft shadows widen with this distance.
RWStructuredBuffer<float> blockerDistances : register(u3);

[numthreads(64, 1, 1)]
void main(uint index : SV_DispatchThreadID) {
    if (index >= pointCount)
        return;
    float3 toLight = lightPosition - points[index].xyz;
    RayDesc ray;
    ray.Origin = points[index].xyz;
    ray.Direction = normalize(toLight);
    ray.TMin = 0.001;
    ray.TMax = length(toLight);

    RayQuery<RAY_FLAG_FORCE_OPAQUE> query;
    query.TraceRayInline(scene, RAY_FLAG_NONE, 0xff, ray);
    query.Proceed();
    blockerDistances[index] = query.CommittedStatus() == COMMITTED_TRIANGLE_HIT ? query.CommittedRayT() : -1;
}
