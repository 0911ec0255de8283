//! The AMDGPU back end of hlslc.
