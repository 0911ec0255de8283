// Sprites drawn without a vertex buffer: an amplification shader drops those off the screen, and a mesh shader
// makes a quad of each one that is left. Launch a group for every 32 sprites.
//
//   hlslc -T as_6_5 -E Cull samples/meshlets.hlsl -spirv -fspv-target-env=vulkan1.2 -Fo meshlets.as.spv
//   hlslc -T ms_6_5 -E Expand samples/meshlets.hlsl -spirv -fspv-target-env=vulkan1.2 -Fo meshlets.ms.spv
//   hlslc -T ps_6_5 -E Shade samples/meshlets.hlsl -spirv -fspv-target-env=vulkan1.2 -Fo meshlets.ps.spv

static const uint BATCH = 32;

struct Sprite {
    float2 center;
    float2 halfSize;
    float4 color;
};

StructuredBuffer<Sprite> sprites : register(t0);

struct Survivors {
    uint indices[BATCH];
};

groupshared Survivors survivors;
groupshared uint survivorCount;

[numthreads(BATCH, 1, 1)]
void Cull(uint index : SV_DispatchThreadID, uint thread : SV_GroupIndex) {
    if (thread == 0)
        survivorCount = 0;
    GroupMemoryBarrierWithGroupSync();

    uint count, stride;
    sprites.GetDimensions(count, stride);
    if (index < count && all(abs(sprites[index].center) - sprites[index].halfSize < 1)) {
        uint slot;
        InterlockedAdd(survivorCount, 1, slot);
        survivors.indices[slot] = index;
    }
    GroupMemoryBarrierWithGroupSync();
    DispatchMesh(survivorCount, 1, 1, survivors);
}

struct Corner {
    float4 position : SV_Position;
    float4 color : COLOR;
};

[outputtopology("triangle")]
[numthreads(4, 1, 1)]
void Expand(uint group : SV_GroupID, uint thread : SV_GroupIndex, in payload Survivors visible,
            out vertices Corner corners[4], out indices uint3 triangles[2]) {
    SetMeshOutputCounts(4, 2);
    Sprite sprite = sprites[visible.indices[group]];
    float2 side = float2(thread & 1, thread >> 1) * 2 - 1;
    corners[thread].position = float4(sprite.center + side * sprite.halfSize, 0.5, 1);
    corners[thread].color = sprite.color;
    if (thread < 2)
        triangles[thread] = thread == 0 ? uint3(0, 1, 2) : uint3(2, 1, 3);
}

float4 Shade(Corner corner) : SV_Target {
    return corner.color;
}
