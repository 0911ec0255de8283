//! Parts of variables and buffers, read and written.

use hlslc_tests::{Case, agrees_with_dxc};

use crate::calls::computes;

#[test]
fn dynamic_indices_and_swizzles_compose() {
    computes(
        "void main() {
            int3x2 m = { 1, 2, 3, 4, 5, 6 };
            m[n[2]].yx[n[1]] = 9;
            m._m01_m10.yx = int2(7, 8);
            for (int i = 0; i < n[6]; i++) result[i] = m[i / 2][i % 2];
        }",
        &[1, 8, 7, 4, 9, 6],
    )
    .unlike_dxc()
    .run();
}

#[test]
fn threads_write_different_components_of_one_shared_vector() {
    Case::new(
        "groupshared int4 cells; RWStructuredBuffer<int4> result;
        [numthreads(4, 1, 1)] void main(uint i : SV_GroupIndex) {
            cells[i] = i + 1;
            GroupMemoryBarrierWithGroupSync();
            InterlockedAdd(cells[3 - i], 10 * i);
            GroupMemoryBarrierWithGroupSync();
            result[0][i] = cells[i];
        }",
    )
    .expect("result", &[31, 22, 13, 4])
    .unlike_dxc()
    .run();
}

#[test]
fn a_constant_table_of_structs_is_indexed_at_every_level() {
    computes(
        "struct Row { bool flag; int2 pairs[2]; };
        static const Row rows[2] = { { false, 1, 2, 3, 4 }, { true, 5, 6, 7, 8 } };
        void main() { result[0] = rows[n[1]].pairs[n[0]].y; result[1] = rows[0].pairs[n[1]][n[0]]; result[2] = rows[n[1]].flag; }",
        &[6, 3, 1],
    )
    .run();
}

#[test]
fn bit_fields_wrap_and_keep_their_neighbours() {
    computes(
        "struct Packed { int low : 4; int middle : 8; int high : 20; };
        void main() {
            Packed packed;
            packed.middle = n[5]; packed.low = n[15]; packed.high = -n[2];
            packed.middle += 250;
            result[0] = packed.low; result[1] = packed.middle; result[2] = packed.high;
        }",
        &[-1, -1, -2],
    )
    .unlike_dxc()
    .run();
}

#[test]
fn constant_buffers_are_packed_as_dxc_packs_them() {
    agrees_with_dxc(
        "struct Inner { float a; float2 b[2]; uint c; };
        cbuffer Data { float first; Inner inner[2]; float3 after; bool flag; row_major float2x3 rows; float2x3 columns;
            float last; double wide; int64_t2 wider; float3x1 tall; float1x3 flat; };
        RWStructuredBuffer<float> result;
        [numthreads(2, 1, 1)] void main(uint i : SV_GroupIndex) {
            float all[] = { first, inner[i], after, flag, rows, columns, last, (float)wide, (int)wider.y, tall, flat };
            for (uint j = 0; j < 32; j++) result[i * 32 + j] = all[j];
        }",
        "-T cs_6_0",
    );
}

#[test]
fn structured_elements_are_laid_out_as_dxc_lays_them_out() {
    agrees_with_dxc(
        "struct Item { half a; float2x3 columns; uint16_t3 b; uint64_t c; row_major int3x2 rows[2]; uint d; };
        StructuredBuffer<Item> items; RWStructuredBuffer<Item> result;
        [numthreads(2, 1, 1)] void main(uint i : SV_GroupIndex) {
            result[i] = items[1 - i];
            result[i].columns[1].zx = items[i].rows[i][2];
            result[i].b[i] = 7;
        }",
        "-T cs_6_2 -enable-16bit-types",
    );
}

#[test]
fn signatures_hold_matrices_arrays_and_structs() {
    agrees_with_dxc(
        "struct Pair { float2 a; float b; };
        struct Output { float4 position : SV_Position; Pair pairs[2] : PAIR; row_major float2x3 rows : ROWS; };
        Output main(float2x3 columns : COLUMNS, float weights[3] : WEIGHT, uint id : SV_VertexID, out bool odd : ODD) {
            Output output = { weights[id % 3].xxxx, columns, columns * 2 };
            odd = id & 1;
            return output;
        }",
        "-T vs_6_0",
    );
}

#[test]
fn arrays_of_resources_in_a_struct_take_registers_element_by_element() {
    agrees_with_dxc(
        "struct Set { Buffer<float> one; Buffer<float> pair[2]; };
        Set sets[2] : register(t3); RWStructuredBuffer<float> result;
        [numthreads(1, 1, 1)] void main() {
            result[0] = sets[0].one[0] + 2 * sets[0].pair[1][0];
            result[1] = sets[1].one[0] + 2 * sets[1].pair[0][0];
        }",
        "-T cs_6_0",
    );
}

#[test]
fn a_shared_matrix_is_indexed_by_row_and_column() {
    computes(
        "groupshared int2x3 cells[2];
        void main() {
            cells[n[1]] = int2x3(1, 2, 3, 4, 5, 6);
            cells[1][n[1]].zx = int2(7, 8);
            cells[1][0][n[1]] = 9;
            for (int i = 0; i < n[6]; i++) result[i] = cells[1][i / 3][i % 3];
            result[6] = cells[1]._m12;
        }",
        &[1, 9, 3, 8, 5, 7, 7],
    )
    .run();
}
