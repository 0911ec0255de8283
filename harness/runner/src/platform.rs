//! A compiler, and the executor that runs its output.

use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use clap::ValueEnum;
use hlslc_test_dxil::DxilExecutor;
use hlslc_test_model::{Executor, Settings};

use crate::Compiler;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum ExecutorKind {
    /// SPIR-V on a Vulkan device
    Wgpu,
    /// The DXIL container, in software
    Dxil,
    /// The IR of hlslc, interpreted
    Ir,
    /// RDNA3 machine code, on a strict emulator
    Amdgpu,
}

pub struct Platform {
    pub kind: ExecutorKind,
    pub settings: Settings,
    pub compiler: Rc<Compiler>,
    /// Added to every compilation.
    pub flags: Vec<String>,
    pub executor: Box<dyn Executor>,
}

impl Platform {
    pub fn new(kind: ExecutorKind, compiler: Rc<Compiler>, settings: &Settings) -> Result<Platform> {
        let executor: Box<dyn Executor> = match kind {
            #[cfg(feature = "wgpu")]
            ExecutorKind::Wgpu => Box::new(hlslc_test_wgpu::WgpuExecutor::new(settings.clone())?),
            #[cfg(not(feature = "wgpu"))]
            ExecutorKind::Wgpu => anyhow::bail!("this hlslc-test was built without its `wgpu` feature"),
            ExecutorKind::Ir => Box::new(hlslc_test_ir::IrExecutor::new(settings)),
            ExecutorKind::Amdgpu => Box::new(hlslc_test_amdgpu::Emulator::new(settings.clone())),
            ExecutorKind::Dxil => Box::new(DxilExecutor::new(settings)),
        };
        Ok(Platform { kind, settings: settings.clone(), compiler, flags: Vec::new(), executor })
    }

    /// Whether a word of a `REQUIRES`, `UNSUPPORTED` or `XFAIL` line holds.
    pub fn has_feature(&self, feature: &str) -> bool {
        match feature {
            "DXC" => self.compiler.is_dxc(),
            "hlslc" => !self.compiler.is_dxc(),
            _ => {
                self.kind.to_possible_value().is_some_and(|kind| kind.get_name() == feature)
                    || self.executor.has_feature(feature)
            }
        }
    }

    /// Compiles to what the executor takes.
    pub fn compile(&self, source: &Path, flags: &[String]) -> Result<Vec<u8>> {
        self.compiler.compile(source, &[&self.executor.compile_flags(), flags, &self.flags].concat())
    }
}
