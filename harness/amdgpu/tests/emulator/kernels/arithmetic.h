// One thread's work. It is compiled for the GPU and for the host, and both must give the same words.
#define PUT(value) *out++ = (uint)(value)
#define BITS(type, value) __builtin_bit_cast(type, value)
#define MIN(a, b) __builtin_elementwise_min(a, b)
#define MAX(a, b) __builtin_elementwise_max(a, b)
#define INLINE static inline __attribute__((always_inline))
#define PUT_WIDE(value) PUT(value), PUT((ulong)(value) >> 32)
#define PUT_FLOAT(value) PUT(BITS(uint, (float)(value)))
#define PUT_HALF(value) PUT(BITS(ushort, (_Float16)(value)))
#define PUT_DOUBLE(value) PUT_WIDE(BITS(ulong, (double)(value)))
#define COMPARE(a, b) PUT((a < b) | (a <= b) << 1 | (a == b) << 2 | (a != b) << 3 | !(a > b) << 4 | !(a >= b) << 5)

typedef ushort ushort_pair __attribute__((ext_vector_type(2)));
typedef _Float16 half_pair __attribute__((ext_vector_type(2)));

INLINE GLOBAL uint *integers(GLOBAL uint *out, uint a, uint b, uint c) {
    int i = a, j = b, k = c;
    PUT(a + b + c), PUT(a - b), PUT(a * b), PUT(a / (b | 1)), PUT(a % (c >> 20 | 1)), PUT(i / (j >> 9 | 1));
    PUT((ulong)a * b >> 32), PUT((long)i * j >> 32), PUT((a & 0xffffff) * (b & 0xffffff) + c), PUT((i >> 8) * (j >> 9));
    PUT(a << (b & 31)), PUT(a >> (b & 31)), PUT(i >> (b & 31)), PUT((a << 3) + b), PUT((a + b) << 5), PUT(a << 7 | c);
    PUT((a & b) | c), PUT(a | b | c), PUT(a ^ b ^ c), PUT(~(a ^ b)), PUT((a & b) | (~a & c)), PUT((a ^ b) + c);
    PUT(a & ~b), PUT(a | ~c), PUT(a >> 5 & 0x3ff), PUT((int)(a << 4) >> 20), PUT((char)a), PUT((short)b);
    PUT(a >> 9 | b << 23);
    PUT(MIN(a, b)), PUT(MAX(i, j)), PUT(MIN(MIN(i, j), k)), PUT(MAX(MAX(a, b), c)), PUT(MIN(MAX(i, -5), 1 << 29));
    PUT(MAX(MIN(a, b), c)), PUT(__builtin_elementwise_abs(i)), PUT(__builtin_elementwise_add_sat(a, b));
    PUT(__builtin_popcount(a)), PUT(a ? __builtin_clz(a) : -1), PUT(b ? __builtin_ctz(b) : -1);
    PUT(__builtin_bitreverse32(a)), PUT(__builtin_bswap32(a)), PUT(a & 64 ? b : c), PUT((a & 0xffff) | b << 16);
    COMPARE(a, b), COMPARE(i, j);

    ulong x = (ulong)a << 32 | b, y = (ulong)c << 32 | a;
    PUT_WIDE(x + y), PUT_WIDE(x - y), PUT_WIDE(x * y), PUT_WIDE(x / (y >> 20 | 1));
    PUT_WIDE((long)x % ((long)y >> 9 | 1));
    PUT_WIDE(x << (c & 63)), PUT_WIDE(x >> (c & 63)), PUT_WIDE((long)x >> (c & 63)), PUT_WIDE(x & ~y), PUT_WIDE(x ^ y);
    PUT(__builtin_popcountl(x)), PUT(__builtin_clzl(x | 1)), COMPARE(x, y), COMPARE((long)x, (long)y);

    ushort p = a, q = b >> 16;
    PUT((ushort)(p + q)), PUT((ushort)(p - q)), PUT((ushort)((uint)p * q + c)), PUT(MIN(p, q));
    PUT(MAX((short)p, (short)q));
    PUT((ushort)(p << 3)), PUT((short)q >> 5), COMPARE(p, q), COMPARE((short)p, (short)q);
    ushort_pair pair = BITS(ushort_pair, a) * BITS(ushort_pair, b).yx + BITS(ushort_pair, c);
    PUT(BITS(uint, MAX(pair >> (ushort)2, BITS(ushort_pair, b) - pair)));
    return out;
}

INLINE GLOBAL uint *floats(GLOBAL uint *out, uint a, uint b, uint c) {
    float x = (int)a * 0x1p-24f, y = (b | 1) * 0x1p-28f, z = (c >> 8 & 0xff) - 99.5f;
    PUT_FLOAT(x + y), PUT_FLOAT(y - x), PUT_FLOAT(-x * __builtin_fabsf(z)), PUT_FLOAT(x / y);
    PUT_FLOAT(__builtin_sqrtf(y));
    PUT_FLOAT(x * 0x1p-100f / (y * 0x1p30f)), PUT_FLOAT(x * 0x1p70f / (y * 0x1p-30f));
    PUT_FLOAT(x / (z - z + (a & 1)) > 0);
    PUT_FLOAT(__builtin_fmaf(x, y, z)), PUT_FLOAT(__builtin_fmaf(x, 1.7f, y)), PUT_FLOAT(__builtin_fmaf(x, z, 2.3f));
    PUT_FLOAT(__builtin_fminf(x, y)), PUT_FLOAT(__builtin_fmaxf(__builtin_fmaxf(x, y), z));
    PUT_FLOAT(__builtin_fminf(__builtin_fmaxf(x, 0.0f), 1.0f));
    PUT_FLOAT(__builtin_fminf(__builtin_fmaxf(x, -2.0f), 4.0f));
    PUT_FLOAT(__builtin_floorf(x)), PUT_FLOAT(__builtin_ceilf(x)), PUT_FLOAT(__builtin_truncf(x));
    PUT_FLOAT(__builtin_rintf(z));
    PUT_FLOAT(__builtin_ldexpf(x, (int)c >> 26)), PUT((int)x), PUT((uint)y), PUT_FLOAT((long)a << 20 | b);
    PUT_WIDE((long)(x * 1e9f));
    int exponent;
    PUT_FLOAT(__builtin_frexpf(x, &exponent)), PUT(exponent), COMPARE(x, z), COMPARE(BITS(float, a | 0x7f000000), y);
    PUT(__builtin_isinf(BITS(float, a & 0xff800000)) != 0), PUT(__builtin_isnormal(BITS(float, b)));

    double u = (int)a * 0x1p-7 + y, v = (b | 1) * 1.1e-3;
    PUT_DOUBLE(u + v), PUT_DOUBLE(-u * v), PUT_DOUBLE(u / v), PUT_DOUBLE(__builtin_sqrt(v));
    PUT_DOUBLE(__builtin_fma(u, v, 0.5));
    PUT_DOUBLE(__builtin_floor(u)), PUT_DOUBLE(__builtin_rint(u)), PUT_DOUBLE(__builtin_fmin(u, v));
    PUT((int)u), PUT((uint)v);
    PUT_FLOAT(u), PUT_WIDE((long)(u * v)), COMPARE(u, v);

    _Float16 h = x, g = z;
    PUT_HALF(h + g), PUT_HALF(h - g), PUT_HALF(h * g), PUT_HALF(__builtin_elementwise_floor(h));
    PUT_HALF((short)a >> 6);
    PUT_HALF(__builtin_elementwise_minnum(h, g)), PUT((short)h), PUT_FLOAT(__builtin_fmaf(h, g, y)), COMPARE(h, g);
    half_pair pair = {h, g};
    half_pair product = pair * -pair.yx;
    PUT(BITS(uint, product + pair));
    return out;
}

static __attribute__((noinline)) uint steps(uint n) {
    uint count = 0;
    for (; n > 1; count++) {
        if (count == 40) return n;
        n = n & 1 ? 3 * n + 1 : n / 2;
    }
    return count;
}

static CONSTANT ushort squares[8] = {0, 1, 4, 9, 16, 25, 36, 49};

INLINE void control(GLOBAL uint *out, uint a, uint b, uint c) {
    uint small[6], large[40], sum = 0;
    for (uint i = 0; i < 6; i++) small[i] = a * i + b;
    for (uint i = 0; i < 40; i++) large[i] = c ^ i * b;
    for (uint i = 0; i < (a & 15); i++) {
        switch (large[(b + i) % 40] >> 3 & 3) {
        case 0: continue;
        case 1: sum += small[(c + i) % 6]; break;
        case 2: small[i % 6] ^= sum; break;
        default: large[i] = steps(sum & 255);
        }
        if (sum % 7 == 3) break;
    }
    PUT(sum), PUT(small[b % 6]), PUT(large[c % 40]), PUT(steps(a & 1023)), PUT(squares[b & 7]);
}

INLINE void work(GLOBAL uint *out, uint a, uint b, uint c) {
    control(floats(integers(out, a, b, c), a, b, c), a, b, c);
}
