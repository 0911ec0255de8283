//! From tokens to optimized IR.

use hlslc_frontend::Preprocessed;
use hlslc_ir as ir;

use super::{Pipeline, Stop};
use crate::Profile;

impl Pipeline<'_, '_> {
    pub(super) fn lower(&mut self, unit: &mut Preprocessed, _profile: Profile) -> Result<ir::Module, Stop> {
        let _parsed = hlslc_frontend::parse(unit, self.options.language_version as u16);
        self.finish("parse")?;
        self.stop_on_errors(unit)?;
        Err(ir::Error::new(0, "lowering is not supported").into())
    }

    pub(super) fn optimize(&mut self, module: &mut ir::Module) -> Result<(), Stop> {
        self.after_pass("lower", module)
    }

    fn after_pass(&mut self, pass: &'static str, module: &ir::Module) -> Result<(), Stop> {
        if let Some(observer) = &mut self.observer {
            observer(pass, module);
        }
        self.finish(pass)
    }
}
