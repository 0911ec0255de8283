// What only a GPU has. Each kernel runs one group of 64 threads, and gives each 32 words of output.
#define AMD(name) __builtin_amdgcn_##name
#define BEGIN uint i = AMD(workitem_id_x)(), a = in[i]; out += 32 * i
#define PUT(value) *out++ = (uint)(value)
#define PUT_FLOAT(value) PUT(__builtin_bit_cast(uint, (float)(value)))
#define BARRIER AMD(fence)(__ATOMIC_RELEASE, "workgroup"), AMD(s_barrier)(), AMD(fence)(__ATOMIC_ACQUIRE, "workgroup")
#define DPP(control, rows, banks, zero) PUT(AMD(update_dpp)(7u, a, control, rows, banks, zero))
#define ATOMIC(name, place, value) __atomic_fetch_##name(place, value, __ATOMIC_RELAXED)

kernel void lanes(global uint *out, global const uint *in) {
    BEGIN;
    PUT(AMD(mbcnt_hi)(~0u, AMD(mbcnt_lo)(~0u, 0))), PUT(AMD(readlane)(a, 5)), PUT(AMD(ds_bpermute)(4 * (i ^ 9), a));
    DPP(0x1b, 15, 15, 0), DPP(0x102, 15, 15, 0), DPP(0x113, 15, 15, 1), DPP(0x125, 5, 6, 0), DPP(0x140, 15, 15, 0);
    DPP(0x141, 15, 15, 0), DPP(0x153, 15, 15, 0), DPP(0x166, 15, 15, 0);
    PUT(AMD(permlane16)(0, a, 0x89abcdef, 0x01234567, 0, 0)), PUT(AMD(permlanex16)(0, a, 0x76543210, 0xfedcba98, 0, 0));
    PUT(AMD(wavefrontsize)() == 64 ? AMD(permlane64)(a) : a), PUT(__builtin_popcountl(AMD(ballot_w64)(a & 1)));
    if (i % 4 == 3) PUT(AMD(readfirstlane)(a)), DPP(0x111, 15, 15, 0);
}

kernel void special(global uint *out, global const uint *in) {
    BEGIN;
    float x = (i + 1) * 0.125f;
    PUT_FLOAT(AMD(rcpf)(x)), PUT_FLOAT(AMD(rsqf)(x)), PUT_FLOAT(AMD(exp2f)(x)), PUT_FLOAT(AMD(logf)(x));
    PUT_FLOAT(AMD(sinf)(x)), PUT_FLOAT(AMD(cosf)(x)), PUT_FLOAT(AMD(fractf)(-x));
    PUT_FLOAT(AMD(cubeid)(x, -2, 1)), PUT_FLOAT(AMD(cubesc)(x, -2, 1)), PUT_FLOAT(AMD(cubetc)(x, -2, 1));
    PUT_FLOAT(AMD(cubema)(x, -2, 1));
    PUT(AMD(udot4)(a, 0x01020304, 5, 0)), PUT(AMD(sudot4)(1, a, 1, 0x010203ff, 5, 0));
    PUT(AMD(msad_u8)(a, 0x00800010, 5));
    PUT(__builtin_bit_cast(uint, AMD(cvt_pkrtz)(1.0009f, -65535.0f * x)));
}

kernel void memory(global uint *out, global const uint *in) {
    local uint words[256] __attribute__((aligned(16))), totals[8];
    local ushort halves[64];
    local ulong wide;
    BEGIN;
    ((local uint4 *)words)[i] = (uint4)(a, a + 1, a + 2, a + 3), halves[i] = a >> 8, totals[i % 8] = 0, wide = 0;
    BARRIER;
    ATOMIC(add, &totals[0], a), ATOMIC(max, &totals[1], a), ATOMIC(min, (local int *)&totals[2], (int)a);
    ATOMIC(xor, &totals[3], a), ATOMIC(add, &wide, (ulong)a);
    uint expected = 0;
    __atomic_compare_exchange_n(&totals[4], &expected, 9, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    BARRIER;
    PUT(words[255 - i] + words[191 - i]), PUT((short)halves[63 - i]), PUT(totals[i % 5]), PUT(wide >> 32);
    uint4 four = ((volatile local uint4 *)words)[i ^ 1];
    PUT(four.x ^ four.w), PUT(words[i] ^ words[i + 3]), PUT(words[i + 128] ^ words[i + 192]);
    PUT(((global const char *)in)[i]), ATOMIC(or, out, a), ATOMIC(sub, out, 3);
}

typedef __amdgpu_buffer_rsrc_t Buffer;
#define INTRINSIC(name) __asm("llvm.amdgcn." name)
float4 load_format(Buffer, uint, uint, uint, uint) INTRINSIC("struct.ptr.buffer.load.format.v4f32");
void store_format(float4, Buffer, uint, uint, uint, uint) INTRINSIC("struct.ptr.buffer.store.format.v4f32");
uint2 load_element(Buffer, uint, uint, uint, uint) INTRINSIC("struct.ptr.buffer.load.v2i32");
uint add_element(uint, Buffer, uint, uint, uint, uint) INTRINSIC("struct.ptr.buffer.atomic.add.i32");
uint load_uniform(uint4, uint, uint) INTRINSIC("s.buffer.load.i32");
float4 load_mip(uint, uint, uint, uint, uint8, uint, uint) INTRINSIC("image.load.mip.2d.v4f32.i32.v8i32");
void store_texel(float4, uint, uint, uint, uint8, uint, uint) INTRINSIC("image.store.2d.v4f32.i32.v8i32");
float4 size_of(uint, uint, uint8, uint, uint) INTRINSIC("image.getresinfo.2d.v4f32.i32.v8i32");
uint max_texel(uint, uint, uint, uint8, uint, uint) INTRINSIC("image.atomic.umax.2d.i32.i32.v8i32");
#define SAMPLED uint8, uint4, bool, uint, uint
float4 sample_level(uint, float, float, float, SAMPLED) INTRINSIC("image.sample.l.2d.v4f32.f32.v8i32.v4i32");
float4 sample_gradients(uint, uint, float, float, float, float, float, float, SAMPLED)
    INTRINSIC("image.sample.d.o.2d.v4f32.f32.f32.v8i32.v4i32");
float4 sample_compare(uint, float, float, float, SAMPLED) INTRINSIC("image.sample.c.lz.2d.v4f32.f32.v8i32.v4i32");
float4 sample_all(uint, uint, float, float, float, float, float, SAMPLED)
    INTRINSIC("image.sample.c.b.cl.o.2d.v4f32.f32.f32.v8i32.v4i32");
float4 level_of(uint, float, float, SAMPLED) INTRINSIC("image.getlod.2d.v4f32.f32.v8i32.v4i32");
float4 gather(uint, float, float, SAMPLED) INTRINSIC("image.gather4.lz.2d.v4f32.f32.v8i32.v4i32");

// `table` has the descriptors of: `in` as bytes, in elements of 8 bytes, and as RGBA8; then a buffer like the last.
kernel void buffers(global uint *out, global const uint *in, constant Buffer *table) {
    BEGIN;
    PUT(AMD(raw_buffer_load_b32)(table[0], 8 * i, 4, 0)), PUT(AMD(raw_buffer_load_b128)(table[0], 248, 0, 0)[2]);
    PUT(load_element(table[1], i, 0, 0, 0).y), PUT(load_uniform(((constant uint4 *)table)[0], 12, 0));
    float4 color = load_format(table[2], i, 0, 0, 0);
    PUT_FLOAT(color.y), store_format(color.wzyx, table[3], i, 0, 0, 0);
    PUT(add_element(1, table[3], i, 0, 0, 0));
    Buffer own = AMD(make_buffer_rsrc)(out - 32 * i, 0, 8192, 0x30016fac);
    AMD(raw_buffer_store_b128)((uint4)(a, 1, 2, i), own, 128 * i, 0, 0);
}

// `table` has the descriptors of an image of 8 by 8 floats with two levels, of one of words, and of a sampler.
kernel void images(global uint *out, global const uint *in, constant uint8 *table) {
    BEGIN;
    uint x = i % 8, y = i / 8;
    uint4 sampler = table[2].lo;
    float step = in[3] / 8.0f, u = (x + 0.5f) / 8, v = (y + 0.5f) / 8;
    float4 texel = load_mip(15, x, y, in[3], table[0], 0, 0);
    PUT_FLOAT(texel.x), PUT_FLOAT(texel.w), PUT(__builtin_bit_cast(uint4, size_of(15, in[3], table[0], 0, 0)).y);
    PUT_FLOAT(sample_level(15, u + 0.0625f, v, 0, table[0], sampler, 0, 0, 0).x);
    PUT_FLOAT(sample_gradients(15, 0x3f01, step, 0, 0, step, u, v, table[0], sampler, 0, 0, 0).x);
    PUT_FLOAT(sample_compare(1, 20, u, v, table[0], sampler, 0, 0, 0).x);
    PUT_FLOAT(gather(1, u + 0.03f, v + 0.03f, table[0], sampler, 0, 0, 0).x);
    PUT_FLOAT(sample_all(1, 0x0102, -16 * step, 20, u, v, in[0], table[0], sampler, 0, 0, 0).x);
    PUT_FLOAT(level_of(1, u, v, table[0], sampler, 0, 0, 0).x), PUT_FLOAT(load_mip(1, x, y, 0, table[0], 0, 0).x);
    store_texel(__builtin_bit_cast(float, a), 15, x, y, table[1], 0, 0);
    PUT(max_texel(5, x, y, table[1], 0, 0));
}
