//! A `build.rs` that compiles a shader, and generates Rust structs for its buffers. The crate then has
//!
//! ```ignore
//! const FOG: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/fog.spv"));
//! include!(concat!(env!("OUT_DIR"), "/fog.rs"));
//! ```

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use hlslc::{Compiler, Options, Source, Target};

const SHADER: &str = "shaders/fog.hlsl";

fn main() -> Result<(), Box<dyn Error>> {
    let mut options = Options::new("ps_6_0".parse()?);
    options.target = Target::Spirv;
    options.defines.push(("HEIGHT_FOG".into(), "1".into()));

    let output = Compiler::new().compile(Source::file(SHADER), &options);
    for file in output.included_files().chain([SHADER]) {
        println!("cargo::rerun-if-changed={file}");
    }
    eprint!("{}", output.messages());
    let reflection = output.reflection().ok_or("the shader has errors")?;

    let folder = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(folder.join("fog.spv"), output.object())?;
    fs::write(folder.join("fog.rs"), reflection.to_rust_types()?)?;
    Ok(())
}
