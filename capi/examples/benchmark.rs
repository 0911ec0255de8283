//! Times two libraries side by side, through DXC's interfaces. `tests/benchmark` runs it.
//!
//!     benchmark libhlslc.so libdxcompiler.so FOLDER [FLAGS...]
//!
//! It finds the entry points of the folder's shaders by their names, and their stages by trying each.
//! With `-` for the folder, it reads cases instead: on each line a file and its flags, with tabs between them.

#[allow(unused, reason = "the tests use more of it")]
#[path = "../tests/library/client.rs"]
mod client;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Instant;

use client::{COMPILER, Library, Object, call};

const RUNS: usize = 3;
const EXTENSIONS: [&str; 12] =
    ["hlsl", "fx", "vert", "frag", "comp", "geom", "tesc", "tese", "mesh", "task", "usf", "compute"];
const PROFILES: [&str; 8] = ["cs_6_6", "vs_6_6", "ps_6_6", "gs_6_6", "hs_6_6", "ds_6_6", "ms_6_6", "as_6_6"];

/// A file, and then flags.
type Case = Vec<String>;

/// The least of `runs` times in milliseconds; `None` if the case fails. Without a `compiler`, each run has a new one.
fn time(library: &Library, compiler: Option<Object>, case: &[String], runs: usize) -> Option<f64> {
    let (source, args) = (std::fs::read(&case[0]).ok()?, case.iter().map(String::as_str).collect::<Vec<_>>());
    let handler = library.default_handler();
    let run = |_| {
        let start = Instant::now();
        let result = match compiler {
            Some(compiler) => compiler.compile(&source, &args, handler),
            None => library.compile(&source, &args, handler),
        };
        let (elapsed, succeeded) = (start.elapsed(), result.status() >= 0);
        call!(result, 2, () -> u32);
        succeeded.then_some(elapsed.as_secs_f64() * 1e3)
    };
    (0..runs).map(run).try_fold(f64::MAX, |least, time| Some(least.min(time?)))
}

fn shaders_in(folder: &Path, found: &mut BTreeSet<PathBuf>) {
    for entry in std::fs::read_dir(folder).expect("the folder can be read").flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            shaders_in(&entry.path(), found);
        } else if entry.path().extension().is_some_and(|extension| EXTENSIONS.iter().any(|known| extension == *known)) {
            found.insert(entry.path());
        }
    }
}

fn looks_like_entry_point(name: &str) -> bool {
    name.contains("main")
        || name.contains("Main")
        || ["VS", "PS", "CS"].iter().any(|tag| name.starts_with(tag) || name.ends_with(tag))
}

fn discover(library: &Library, folder: &str, flags: &[String]) -> Vec<Case> {
    let (mut files, mut cases) = (BTreeSet::new(), Vec::new());
    shaders_in(folder.as_ref(), &mut files);
    for file in files.iter().map(|file| file.to_string_lossy()) {
        let text = String::from_utf8_lossy(&std::fs::read(&*file).unwrap_or_default()).into_owned();
        let called = text
            .split('(')
            .filter_map(|before| before.trim_end().rsplit(|c: char| !c.is_alphanumeric() && c != '_').next());
        for entry in called.filter(|name| looks_like_entry_point(name)).chain(["main"]).collect::<BTreeSet<_>>() {
            let case = |profile| {
                [&*file, "-T", profile, "-E", entry, "-I", folder]
                    .map(str::to_owned)
                    .iter()
                    .chain(flags)
                    .cloned()
                    .collect()
            };
            cases.extend(PROFILES.into_iter().map(case).find(|case: &Case| time(library, None, case, 1).is_some()));
        }
    }
    cases
}

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [ours, theirs, folder, flags @ ..] = &args[..] else { panic!("give two libraries and a folder") };
    let (ours, theirs) = (Library::open(ours.as_ref()), Library::open(theirs.as_ref()));
    let listed =
        || std::io::stdin().lines().map_while(Result::ok).map(|line| line.split('\t').map(str::to_owned).collect());
    let cases: Vec<Case> = if folder == "-" { listed().collect() } else { discover(ours, folder, flags) };
    let kept = ours.create(COMPILER).ok();
    let (mut logarithms, mut count) = ([0.0; 4], 0);
    println!("   DXC ms  hlslc ms   warm ms     -P ms  speed-up");
    let print = |[theirs, ours, warm, preprocess]: [f64; 4], name: &str| {
        println!("{theirs:9.3} {ours:9.3} {warm:9.3} {preprocess:9.3} {:8.1}x  {name}", theirs / ours);
    };
    for case in &cases {
        let preprocess = [case.as_slice(), &["-P".to_owned()]].concat();
        let runs = [(theirs, None, case), (ours, None, case), (ours, kept, case), (ours, None, &preprocess)];
        let name = case[..case.len().min(5)].join(" ");
        let [Some(a), Some(b), Some(c), Some(d)] =
            runs.map(|(library, compiler, case)| time(library, compiler, case, RUNS))
        else {
            println!("{:>50} {name}", "does not compile with both: ");
            continue;
        };
        print([a, b, c, d], &name);
        logarithms.iter_mut().zip([a, b, c, d]).for_each(|(sum, time)| *sum += time.ln());
        count += 1;
    }
    assert!(count > 0, "no shader was found that both compile");
    print(logarithms.map(|sum| (sum / f64::from(count)).exp()), &format!("geometric mean of {count}"));
}
