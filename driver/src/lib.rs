//! An HLSL compiler for DXIL, SPIR-V and AMDGPU.
