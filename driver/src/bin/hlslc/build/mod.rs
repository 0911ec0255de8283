//! `hlslc build`: many shaders and their permutations, on all cores, and only those that have changed.

mod cache;
mod inputs;
mod job;
mod manifest;
mod ninja;
mod parallel;
mod run;
mod shadermake;
mod state;
mod stored;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use hlslc::Compiler;
use rustc_hash::{FxBuildHasher, FxHashSet};

use self::cache::Cache;
use self::inputs::Contents;
use self::job::Plan;
use crate::{Failure, console};

/// Compiles the shaders that a manifest lists. Paths are relative to the manifest's folder.
#[derive(Parser)]
#[command(name = "hlslc build", bin_name = "hlslc build")]
struct Arguments {
    /// A TOML manifest, or ShaderMake's .cfg
    #[arg(default_value = "shaders.toml")]
    manifest: PathBuf,
    /// The folder for outputs, instead of the manifest's
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Build for this target, instead of the manifest's
    #[arg(long = "target", value_name = "NAME")]
    targets: Vec<String>,
    /// Define a macro in every shader, and for #ifdef in a .cfg
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// The shader model for a .cfg's profiles
    #[arg(long, value_name = "6_N", default_value = "6_5")]
    shader_model: String,
    /// How many shaders to compile at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Build again whenever an input changes
    #[arg(long)]
    watch: bool,
    /// The folder of the cache, which builds may share [default: .hlslc-cache beside the manifest]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// The most that the cache may hold; 0 turns it off
    #[arg(long, value_name = "MiB", default_value_t = 512)]
    cache_size: u64,
    /// Build nothing, but write build.ninja beside the manifest
    #[arg(long, conflicts_with = "watch")]
    emit_ninja: bool,
    /// More flags for every shader
    #[arg(last = true)]
    flags: Vec<String>,
}

pub fn run(args: &[String]) -> Result<ExitCode, Failure> {
    let mut arguments = match Arguments::try_parse_from(args) {
        Ok(arguments) => arguments,
        Err(help) if !help.use_stderr() => {
            return console::print(help.to_string().as_bytes()).map(|()| ExitCode::SUCCESS);
        }
        Err(error) => return Err(error.to_string().trim_start_matches("error: ").trim_end().into()),
    };
    enter_manifest_folder(&mut arguments)?;
    if arguments.emit_ninja {
        let text = ninja::write(&plan(&arguments, &Contents::default())?.jobs)?;
        return console::write_file(Path::new("build.ninja"), text.as_bytes()).map(|()| ExitCode::SUCCESS);
    }
    let compiler = Compiler::new();
    let cache = Cache::new(
        arguments.cache.clone().unwrap_or_else(|| ".hlslc-cache".into()),
        arguments.cache_size.saturating_mul(1 << 20),
    );
    let threads = arguments.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    loop {
        let contents = Contents::default();
        let built = plan(&arguments, &contents).and_then(|plan| {
            let built = run::build(&plan, &compiler, &cache, &contents, threads);
            if !arguments.watch {
                // The process ends next, and freeing each job takes a tenth of a build with nothing to do.
                std::mem::forget(plan);
            }
            built
        });
        match built {
            _ if !arguments.watch => {
                return built.map(|all_built| if all_built { ExitCode::SUCCESS } else { ExitCode::FAILURE });
            }
            Err(failure) => console::report(&format!("error: {failure}\n")),
            Ok(_) => {}
        }
        console::report("watching for changes\n");
        contents.wait_for_change();
    }
}

/// Works from the manifest's folder, so that no path in a command, a key or an output depends on where that is.
fn enter_manifest_folder(arguments: &mut Arguments) -> Result<(), Failure> {
    let Some(folder) = arguments.manifest.parent().filter(|folder| !folder.as_os_str().is_empty()) else {
        return Ok(());
    };
    for path in arguments.output.iter_mut().chain(&mut arguments.cache) {
        *path = std::path::absolute(&path)?;
    }
    std::env::set_current_dir(folder).map_err(|error| format!("cannot enter '{}': {error}", folder.display()))?;
    arguments.manifest = arguments.manifest.file_name().unwrap_or_default().into();
    Ok(())
}

fn plan(arguments: &Arguments, contents: &Contents) -> Result<Plan, Failure> {
    let name = arguments.manifest.to_string_lossy();
    let text = contents.read(&name).map_err(|error| format!("cannot read '{name}': {error}"))?;
    let is_shadermake = arguments.manifest.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("cfg"));
    let plan = if is_shadermake { shadermake::plan(&text, arguments) } else { manifest::plan(&text, arguments) };
    let plan = plan.map_err(|why| format!("{name}: {why}"))?;
    warn_of_guessed_text(&name, &plan);
    let mut outputs = FxHashSet::with_capacity_and_hasher(plan.jobs.len(), FxBuildHasher);
    match plan.jobs.iter().find(|job| !outputs.insert(job.output.as_str())) {
        Some(job) => Err(format!("{name}: two shaders would both be written to '{}'; rename one", job.output).into()),
        None => Ok(plan),
    }
}

fn warn_of_guessed_text(manifest: &str, plan: &Plan) {
    let shaders = plan.jobs.chunk_by(|one, other| Arc::ptr_eq(&one.common, &other.common));
    let mut words = shaders.flat_map(|jobs| jobs[0].flags().chain([&*jobs[0].common.file, &jobs[0].output]));
    if let Some(word) = words.find(|word| !word.is_ascii())
        && std::fs::read(manifest).is_ok_and(|bytes| !hlslc::internal::is_unicode(&bytes))
    {
        console::report(&format!("warning: {manifest} is not UTF-8, so '{word}' was read as Windows-1252\n"));
    }
}
