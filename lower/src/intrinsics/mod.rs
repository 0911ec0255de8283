//! Built-in functions and methods.

use hlslc_sema::intrinsics::Intrinsic;
use hlslc_sema::{ExprId, TypeId};

use crate::place::TexelPlace;
use crate::{Lowerer, Scalars};

impl Lowerer<'_> {
    pub fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        _object: Option<ExprId>,
        _args: &[ExprId],
        ty: TypeId,
    ) -> Scalars {
        self.error_here(format!("'{}' is not supported", intrinsic.name()));
        self.undefined(ty)
    }

    /// All scalars of the element.
    pub fn load_texel(&mut self, texel: &TexelPlace) -> Scalars {
        self.error_here("reading a texel is not supported");
        self.undefined(texel.object.element)
    }

    pub fn store_texel(&mut self, _texel: &TexelPlace, _values: &[hlslc_ir::Value]) {
        self.error_here("writing a texel is not supported");
    }
}
