// Sums a buffer, and leaves one total for each group. Run it again on the totals until one is left.
//
//   hlslc -T cs_6_0 samples/reduction.hlsl -Fo reduction.dxil

#ifndef GROUP_SIZE
#define GROUP_SIZE 64
#endif

cbuffer Range : register(b0) {
    uint count;
};

StructuredBuffer<float> values : register(t1);
RWStructuredBuffer<float> sums : register(u2);

groupshared float partial[GROUP_SIZE];

[numthreads(GROUP_SIZE, 1, 1)]
void main(uint index : SV_DispatchThreadID, uint thread : SV_GroupIndex, uint group : SV_GroupID) {
    partial[thread] = index < count ? values[index] : 0;
    for (uint stride = GROUP_SIZE / 2; stride > 0; stride /= 2) {
        GroupMemoryBarrierWithGroupSync();
        if (thread < stride)
            partial[thread] += partial[thread + stride];
    }
    if (thread == 0)
        sums[group] = partial[0];
}
