#define GLOBAL global
#define CONSTANT constant
#include "arithmetic.h"

kernel void per_thread(global uint *out, global const uint *restrict in) {
    uint i = __builtin_amdgcn_workitem_id_x();
    work(out + 256 * i, in[3 * i], in[3 * i + 1], in[3 * i + 2]);
}

// With one thread in each group all values are uniform, and the scalar unit does what it can.
kernel void per_group(global uint *out, global const uint *restrict in) {
    uint i = __builtin_amdgcn_workgroup_id_x();
    work(out + 256 * i, in[3 * i], in[3 * i + 1], in[3 * i + 2]);
}
