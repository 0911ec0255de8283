// The same functions as in functions.ll. Those whose names start with Whole are whole-wave functions.

// Gives 48 values that must all be in registers at once.
#define CHURN(x, y) \
    uint v[48]; \
    [unroll] for (uint i = 0; i < 48; i++) v[i] = x + i; \
    uint left = y & 3; \
    [loop] do { [unroll] for (uint j = 0; j < 48; j++) v[j] = v[j] * v[j] + x; } while (left-- != 0)

uint Mix(uint v[48], uint factor) {
    uint all = 0;
    [unroll] for (uint i = 0; i < 48; i++) all ^= v[i] * factor;
    return all;
}

[noinline] export uint Leaf(uint x, uint y) { return x * y + (x >> 3); }

export uint Loop(uint x, uint y) {
    do { y = y * 3 + x; x &= x - 1; } while (x != 0);
    return y;
}

export uint Nested(uint x, uint y) { return Leaf(x, y) + x; }

export uint NestedTwice(uint x, uint y) { return Leaf(Leaf(x, y), x) + y; }

export uint EarlyExit(uint x, uint y) {
    if (!WaveActiveAnyTrue(y != 0)) return x;
    return Leaf(x, y) + x;
}

export uint Pressure(uint x, uint y) { CHURN(x, y); return Mix(v, y); }

export uint PressureAcrossCall(uint x, uint y) { CHURN(x, y); return Mix(v, Leaf(x, y)); }

[WholeWave] export uint WholeLeaf(bool active, uint x, uint y) { return WaveReadLaneAt(active ? x : 7, 5) + y; }

[WholeWave] export uint WholeNested(bool active, uint x, uint y) {
    uint own = active ? x : 7;
    return WaveReadLaneAt(Leaf(own, own), 5) + y;
}

[WholeWave] export uint WholeEarlyExit(bool active, uint x, uint y) {
    uint own = active ? y : 0;
    if (!WaveActiveAnyTrue(own != 0)) return x;
    return Leaf(own, own) + x;
}

[WholeWave] export uint WholePressure(bool active, uint x, uint y) {
    uint own = active ? y : 0;
    CHURN(x, own);
    return Mix(v, own);
}

export uint CallsWhole(uint x, uint y) { return WholeWaveCall(WholeLeaf, x, y) * x + y; }
