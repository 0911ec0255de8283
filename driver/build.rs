//! Links the release command statically on Linux: loading shared libraries takes longer than compiling a small shader.
//!
//! Cargo can only set `crt-static` for a whole build, which would rule out `libhlslc.so`. So the command alone gets
//! a search folder in which each system library is a linker script that names its static form.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// What the standard library links, and the archives that stand in for each.
const LIBRARIES: [(&str, &[&str]); 3] =
    [("gcc_s", &["libgcc_eh.a", "libgcc.a"]), ("m", &["libm.a"]), ("c", &["libc.a", "libgcc_eh.a", "libgcc.a"])];

fn find_archive(name: &str) -> Option<String> {
    let output = Command::new("cc").arg(format!("-print-file-name={name}")).output().ok()?;
    let path = String::from_utf8(output.stdout).ok()?.trim().to_owned();
    Path::new(&path).is_absolute().then(|| format!("\"{path}\" "))
}

fn is_wanted() -> bool {
    let variable = |name| env::var(name).unwrap_or_default();
    env::var_os("CARGO_FEATURE_STATIC_COMMAND").is_some()
        && variable("PROFILE") == "release"
        && variable("TARGET") == "x86_64-unknown-linux-gnu"
        && variable("HOST") == variable("TARGET")
        // Flags or a linker of the user's own, such as a sanitizer's, may need dynamic linking.
        && variable("CARGO_ENCODED_RUSTFLAGS").is_empty()
        && variable("RUSTC_LINKER").is_empty()
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let Some(folder) = env::var_os("OUT_DIR").map(PathBuf::from).filter(|_| is_wanted()) else { return Ok(()) };
    for (library, archives) in LIBRARIES {
        let Some(paths) = archives.iter().map(|name| find_archive(name)).collect::<Option<String>>() else {
            return Ok(());
        };
        fs::write(folder.join(format!("lib{library}.so")), format!("GROUP({paths})"))?;
    }
    for argument in [&format!("-L{}", folder.display()), "-static", "-no-pie"] {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
    Ok(())
}
