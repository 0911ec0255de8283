//! Runs one test file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use hlslc_test_dxil::RootSignature;
use hlslc_test_model::{Error, Pipeline};

use crate::check::check_lines;
use crate::file::Command;
use crate::pipeline::Description;
use crate::text::{explain, folder_of};
use crate::{Platform, TestFile, dump, read_text};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Passed,
    Failed(String),
    Skipped(String),
}

pub struct Runner {
    pub platform: Platform,
    /// Replace the golden images that do not match.
    pub bless: bool,
}

struct Object {
    source: PathBuf,
    flags: Vec<String>,
    code: Vec<u8>,
}

impl Runner {
    pub fn run(&mut self, test: &TestFile) -> Outcome {
        self.judge(test).unwrap_or_else(|error| Outcome::Failed(format!("{error:#}")))
    }

    fn judge(&mut self, test: &TestFile) -> Result<Outcome> {
        let has_feature = |feature: &str| self.platform.has_feature(feature);
        if let Some(reason) = test.reason_to_skip(&has_feature)? {
            return Ok(Outcome::Skipped(reason));
        }
        let (scratch, reason_to_fail) = (tempfile::tempdir()?, test.reason_to_fail(&has_feature)?);
        let commands = test.commands(scratch.path(), &has_feature)?;
        for part in test.parts()? {
            std::fs::write(scratch.path().join(part.name), part.text)?;
        }
        let Err(error) = self.execute(test, commands) else { return Ok(Outcome::Passed) };
        Ok(match (error.downcast_ref(), reason_to_fail) {
            (Some(unsupported @ Error::Unsupported(_)), _) => Outcome::Skipped(unsupported.to_string()),
            (_, Some(reason)) => Outcome::Skipped(reason),
            _ => Outcome::Failed(format!("{error:#}").replace(&format!("{}/", scratch.path().display()), "")),
        })
    }

    fn execute(&mut self, test: &TestFile, commands: Vec<Command>) -> Result<()> {
        let mut made = HashMap::new();
        for command in commands {
            let find = |name: &String| made.get(name).with_context(|| format!("no RUN line makes {name}"));
            let (output, check_prefix) = match command {
                Command::Compile { source, flags, object } => {
                    let code = self.platform.compile(&source, &flags).map_err(|error| explain(error, &flags.concat()));
                    let code = code.context("the shader does not compile")?;
                    made.insert(object, Object { source, flags, code });
                    continue;
                }
                Command::Offload { pipeline, objects, must_fail, check_prefix } => {
                    let objects = objects.iter().map(find).collect::<Result<Vec<_>>>()?;
                    let output = match (self.offload(test, &pipeline, &objects), must_fail) {
                        (Ok(_), true) => bail!("the run should have failed"),
                        (Ok(_), false) if check_prefix.is_none() => continue,
                        (Ok(pipeline), false) => dump::buffers(&pipeline),
                        (Err(error), true) => format!("gpu-exec: error: {error:#}"),
                        (Err(error), false) => return Err(error),
                    };
                    (output, check_prefix)
                }
                Command::DumpContainer { object, check_prefix } => {
                    let signature = self.root_signature(find(&object)?)?;
                    (signature.as_ref().map(dump::root_signature).unwrap_or_default(), check_prefix)
                }
            };
            check_prefix.map_or(Ok(()), |prefix| check_lines(&test.text, &prefix, &output))?;
        }
        Ok(())
    }

    /// Only DXIL holds a root signature, so for other code the shader is compiled once more.
    fn root_signature(&self, object: &Object) -> Result<Option<RootSignature>> {
        if object.code.starts_with(b"DXBC") {
            Ok(RootSignature::read(&object.code)?)
        } else if read_text(&object.source)?.contains("[RootSignature") {
            Ok(RootSignature::read(&self.platform.compiler.compile(&object.source, &object.flags)?)?)
        } else {
            Ok(None)
        }
    }

    fn offload(&mut self, test: &TestFile, description: &Path, objects: &[&Object]) -> Result<Pipeline> {
        let (text, folder) = (read_text(description)?, folder_of(&test.path));
        let description = Description::parse(&text).map_err(|error| explain(error, &text))?;
        let shaders = description.shaders(objects.iter().map(|object| object.code.clone()).collect())?;
        let root_signature = objects.iter().find_map(|object| self.root_signature(object).transpose()).transpose()?;
        let mut pipeline = description.build(folder, root_signature.as_ref())?;
        self.platform.executor.run(&shaders, &mut pipeline)?;
        description.check(&pipeline, folder, self.bless)?;
        Ok(pipeline)
    }
}
