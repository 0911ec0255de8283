//! Compiles one file, and writes what the flags ask for.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use hlslc::internal::{Action, CommandLine, depfile};
use hlslc::{Compiler, Emit, Output, Source, Status};
use serde_json::Value;

use crate::{Failure, console};

/// `EX_SOFTWARE`, which tells a fault of the compiler from one of the shader.
const INTERNAL_ERROR: u8 = 70;

fn input(line: &CommandLine) -> Result<&str, Failure> {
    match line.inputs.as_slice() {
        [only] => Ok(only),
        [] => Err("no input file is given".into()),
        [first, second, ..] => {
            Err(format!("only one input file can be given, but there are '{first}' and '{second}'").into())
        }
    }
}

fn source(name: &str) -> Result<Source, Failure> {
    if name != "-" {
        return Ok(Source::file(name));
    }
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes).map_err(|error| format!("cannot read the standard input: {error}"))?;
    Ok(Source::text("<stdin>", bytes))
}

pub fn run(line: &CommandLine) -> Result<ExitCode, Failure> {
    let name = input(line)?;
    let mut options = Cow::Borrowed(&line.options);
    let prints_assembly = line.options.emit == Emit::Object && !line.files.has_product() && !line.show_statistics;
    if prints_assembly {
        options = Cow::Owned(line.options.clone().apply(["-Fc", "-"])?);
    }
    let output = match line.action {
        Action::DumpBinary => Output::from_object(
            std::fs::read(name).map_err(|error| format!("cannot read '{name}': {error}"))?,
            &options,
        ),
        _ => Compiler::new().compile(source(name)?, &options),
    };
    report(line, &output)?;
    match output.status() {
        Status::Success => {}
        Status::InternalError => return Ok(ExitCode::from(INTERNAL_ERROR)),
        _ => return Ok(ExitCode::FAILURE),
    }
    // Everything is made before anything is written, so that a failure leaves the old files.
    for (path, bytes) in products(line, name, &output, prints_assembly)? {
        console::write_file(&path, &bytes)?;
    }
    // The process is about to end, which frees memory faster.
    std::mem::forget(output);
    Ok(ExitCode::SUCCESS)
}

fn report(line: &CommandLine, output: &Output) -> Result<(), Failure> {
    if line.show_includes {
        console::report(&output.included_files().map(|file| format!("included: {file}\n")).collect::<String>());
    }
    match &line.files.messages {
        Some(path) => console::write_file(path, output.messages().as_bytes())?,
        None if output.diagnostics().is_empty() => {}
        None => console::report(&output.messages_in_color(line.color.unwrap_or_else(console::wants_color))),
    }
    if !output.times().is_empty() {
        let total: std::time::Duration = output.times().iter().map(|stage| stage.1).sum();
        for (stage, time) in output.times().iter().chain(&[("total", total)]) {
            let (micros, share) = (time.as_secs_f64() * 1e6, time.div_duration_f64(total) * 100.0);
            console::report(&format!("{micros:10.0} us {share:5.1}%  {stage}\n"));
        }
    }
    Ok(())
}

type Products<'a> = Vec<(PathBuf, Cow<'a, [u8]>)>;

fn products<'a>(
    line: &CommandLine,
    name: &str,
    output: &'a Output,
    prints_assembly: bool,
) -> Result<Products<'a>, Failure> {
    let (files, product) = (&line.files, output.product());
    let stdout = || PathBuf::from("-");
    let mut products = Products::new();
    let lists_only = line.action == Action::ListDependencies;
    let target = files.object.as_ref().or(files.header.as_ref()).map_or(Path::new(name), PathBuf::as_path);
    let default_depfile =
        if lists_only { Some(stdout()) } else { line.wants_depfile.then(|| target.with_extension("d")) };
    if let Some(path) = files.depfile.clone().or(default_depfile) {
        let target = target.to_string_lossy();
        let rule = depfile(&target, output.files_read().skip(usize::from(name == "-")).map(|file| file.0));
        let rule = rule.map_err(|name| format!("a depfile cannot name '{}'", name.escape_debug()))?;
        products.push((path, rule.into_bytes().into()));
    }
    if lists_only {
        return Ok(products);
    }
    let prints_text = line.options.emit != Emit::Object && !files.has_product();
    if let Some(path) = files.assembly.clone().or(prints_assembly.then(stdout)) {
        products.push((path, output.assembly()?.into_bytes().into()));
    }
    if let Some(path) = &files.header {
        products.push((path.clone(), c_array(line, output.object())?.into_bytes().into()));
    }
    if let Some(path) = &files.debug {
        let (name, bytes) = product.debug.as_ref().ok_or("-Fd needs -Zi, and DXIL as the target")?;
        let is_folder = path.to_string_lossy().ends_with(['/', '\\']);
        products.push((if is_folder { path.join(name) } else { path.clone() }, bytes.into()));
    }
    let parts = [
        (&files.reflection_blob, product.reflection_blob.as_deref(), "-Fre needs DXIL as the target"),
        (&files.root_signature, product.root_signature.as_deref(), "-Frs needs a shader with a root signature"),
        (&files.hash, product.shader_hash(), "-Fsh needs DXIL as the target"),
    ];
    for (path, bytes, complaint) in parts {
        if let Some(path) = path {
            products.push((path.clone(), bytes.ok_or(complaint)?.into()));
        }
    }
    describe(line, output, &mut products)?;
    if let Some(path) = files.object.clone().or(prints_text.then(stdout)) {
        products.push((path, output.object().into()));
    }
    Ok(products)
}

/// Adds reflection, host types and statistics.
fn describe(line: &CommandLine, output: &Output, products: &mut Products) -> Result<(), Failure> {
    let mut add = |path: &Path, text: String| products.push((path.to_owned(), text.into_bytes().into()));
    let reflection = || output.reflection().ok_or("there is no shader to reflect");
    let statistics = || output.statistics().ok_or("there is no shader to count");
    if let Some(path) = &line.files.reflection {
        add(path, reflection()?.to_json());
    }
    if let Some(path) = &line.files.host_types {
        let text = match path.extension().and_then(|extension| extension.to_str()) {
            Some("h" | "hpp") => reflection()?.to_c_types()?,
            Some("rs") => reflection()?.to_rust_types()?,
            _ => return Err("the file for --host-types must end in .h or .rs".into()),
        };
        add(path, text);
    }
    if let Some(path) = &line.files.statistics {
        add(path, format!("{:#}\n", statistics()?));
    }
    if line.show_statistics {
        add(Path::new("-"), outline(&statistics()?, 0));
    }
    Ok(())
}

/// JSON as indented lines of names and values.
fn outline(value: &Value, indent: usize) -> String {
    let line = |(name, value): (&String, &Value)| match value {
        Value::Object(_) | Value::Array(_) => format!("{:indent$}{name}\n{}", "", outline(value, indent + 2)),
        _ => format!("{:indent$}{name:width$} {}", "", outline(value, 0), width = 28usize.saturating_sub(indent)),
    };
    match value {
        Value::Object(fields) => fields.iter().map(line).collect(),
        Value::Array(items) => items.iter().map(|item| outline(item, indent)).collect(),
        Value::String(text) => format!("{:indent$}{text}\n", ""),
        _ => format!("{:indent$}{value}\n", ""),
    }
}

fn c_array(line: &CommandLine, object: &[u8]) -> Result<String, Failure> {
    let default_name = || format!("g_{}", line.options.entry_point.as_deref().unwrap_or("main").replace("::", "_"));
    let name = line.variable_name.clone().unwrap_or_else(default_name);
    if name.starts_with(|c: char| c.is_ascii_digit())
        || name.is_empty()
        || name.contains(|c: char| !c.is_alphanumeric() && c != '_')
    {
        return Err(format!("'{}' is not a name that C allows; give one with -Vn", name.escape_debug()).into());
    }
    let row = |bytes: &[u8]| format!(" {}\n", bytes.iter().map(|byte| format!(" {byte:#04x},")).collect::<String>());
    Ok(format!("const unsigned char {name}[] = {{\n{}}};\n", object.chunks(16).map(row).collect::<String>()))
}
