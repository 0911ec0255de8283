//! Elements of textures and typed buffers, which are read and written whole.

use hlslc_ir::Value;
use hlslc_sema::Object;

use crate::{Lowerer, Scalars};

#[derive(Clone)]
pub(crate) struct TexelPlace {
    pub object: Object,
    pub handle: Value,
    pub coordinates: Scalars,
    /// The mip level or the sample.
    pub level: Option<Value>,
    /// Where a member of a struct element starts.
    pub first: u32,
}

impl Lowerer<'_> {
    pub(super) fn store_texel_lanes(&mut self, texel: &TexelPlace, lanes: &[u8], values: &[Value]) {
        let element = texel.object.element;
        let is_whole = lanes.len() as u32 == self.types.leaf_count(element);
        let mut all = if is_whole { self.undefined(element) } else { self.load_texel(texel) };
        for (&lane, &value) in lanes.iter().zip(values) {
            all[texel.first as usize + lane as usize] = value;
        }
        self.store_texel(texel, &all);
    }
}
