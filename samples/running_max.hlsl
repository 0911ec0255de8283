// A scan that HLSL lacks, in divergent code: each visible item gets the greatest depth among the visible items of
// its wave up to itself.
//   hlslc -T cs_6_6 running_max.hlsl -target gfx1100 -Fo running_max.hsaco

// Zero marks an item that is not visible.
RWStructuredBuffer<uint> Depths : register(u0);
static const uint Lanes = 32;

#if defined(__AMDGPU__) && !defined(ORDINARY)

// Five steps, because the lanes that are switched off help to pass values along.
[WholeWave]
uint ScanMax(bool active, uint depth)
{
    uint lane = WaveGetLaneIndex();
    uint greatest = active ? depth : 0;
    [unroll] for (uint distance = 1; distance < Lanes; distance *= 2)
        greatest = max(greatest, WaveReadLaneAt(greatest, max(lane, distance) - distance));
    return greatest;
}

uint RunningMax(uint depth) { return WholeWaveCall(ScanMax, depth); }

#else

// One step for each active lane, since no other lane may be read.
uint RunningMax(uint depth)
{
    uint greatest = 0;
    for (uint left = WaveActiveBallot(true).x; left != 0; left &= left - 1)
    {
        uint lane = firstbitlow(left);
        uint other = WaveReadLaneAt(depth, lane);
        greatest = max(greatest, lane <= WaveGetLaneIndex() ? other : 0);
    }
    return greatest;
}

#endif

[WaveSize(Lanes)]
[numthreads(Lanes, 1, 1)]
void main(uint item : SV_DispatchThreadID)
{
    uint depth = Depths[item];
    if (depth != 0)
        Depths[item] = RunningMax(depth);
}
