//! The table of flags, which serves the command, the C API and DXC's interfaces.

use std::path::PathBuf;

use super::*;

#[derive(Clone, Copy)]
pub(super) enum Takes {
    Nothing,
    /// A value in the next word, or after `=`.
    Value(&'static str),
    /// A value in the next word, or right after the name.
    Joinable(&'static str),
}

type Apply = fn(&mut CommandLine, &str) -> Result<(), String>;

pub(super) struct Flag {
    /// As `--help` shows them. Any of `-`, `--` and `/` may start a flag.
    pub names: &'static [&'static str],
    pub takes: Takes,
    help: &'static str,
    pub apply: Apply,
}

impl Flag {
    pub fn spelling(&self) -> &'static str {
        self.names[0]
    }
}

const fn switch(names: &'static [&'static str], help: &'static str, apply: Apply) -> Flag {
    Flag { names, takes: Takes::Nothing, help, apply }
}

const fn value(names: &'static [&'static str], what: &'static str, help: &'static str, apply: Apply) -> Flag {
    Flag { names, takes: Takes::Value(what), help, apply }
}

const fn joinable(names: &'static [&'static str], what: &'static str, help: &'static str, apply: Apply) -> Flag {
    Flag { names, takes: Takes::Joinable(what), help, apply }
}

fn set<T>(field: &mut T, value: T) -> Result<(), String> {
    *field = value;
    Ok(())
}

fn path(field: &mut Option<PathBuf>, value: &str) -> Result<(), String> {
    set(field, Some(value.into()))
}

fn push<T>(list: &mut Vec<T>, value: T) -> Result<(), String> {
    list.push(value);
    Ok(())
}

fn number(text: &str) -> Result<u32, String> {
    text.parse().map_err(|_| format!("'{text}' is not a number"))
}

fn parsed<T: std::str::FromStr<Err = OptionsError>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|OptionsError(message)| message)
}

fn define(line: &mut CommandLine, text: &str) -> Result<(), String> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    push(&mut line.options.defines, (name.to_owned(), value.to_owned()))
}

fn language_version(line: &mut CommandLine, year: &str) -> Result<(), String> {
    use LanguageVersion::*;
    line.names_language_version = true;
    let years = [("2016", Hlsl2016), ("2017", Hlsl2017), ("2018", Hlsl2018), ("2021", Hlsl2021), ("202x", Hlsl202x)];
    set(&mut line.options.language_version, choose(year, &years)?)
}

fn emit(line: &mut CommandLine, what: &str) -> Result<(), String> {
    let kinds =
        [("object", Emit::Object), ("ir", Emit::Ir), ("wgsl", Emit::Wgsl), ("msl", Emit::Msl), ("glsl", Emit::Glsl)];
    set(&mut line.options.emit, choose(what, &kinds)?)
}

fn diagnostic_format(line: &mut CommandLine, name: &str) -> Result<(), String> {
    use DiagnosticFormat::*;
    let formats = [("rich", Rich), ("clang", Clang), ("line", Line), ("msvc", Msvc), ("json", Json)];
    set(&mut line.options.diagnostic_format, choose(name, &formats)?)
}

fn denormals(line: &mut CommandLine, mode: &str) -> Result<(), String> {
    let modes = [("any", Denormals::Any), ("preserve", Denormals::Preserve), ("ftz", Denormals::Flush)];
    set(&mut line.options.dxil.denormals, Some(choose(&mode.to_ascii_lowercase(), &modes)?))
}

fn assembly_file(line: &mut CommandLine, file: &str) -> Result<(), String> {
    line.options.wants_assembly = true;
    path(&mut line.files.assembly, file)
}

fn debug_file(line: &mut CommandLine, file: &str) -> Result<(), String> {
    line.options.dxil.debug_name = Some(file.to_owned()).filter(|name| !name.ends_with(['/', '\\']));
    path(&mut line.files.debug, file)
}

const NO_EFFECT: &str = "Accepted, with no effect";
const NOT_SUPPORTED: &str = "Not supported";

#[rustfmt::skip]
pub(super) static FLAGS: &[Flag] = &[
    joinable(&["-T"], "PROFILE", "vs, ps, gs, hs, ds, cs, ms, as or lib, then _6_0 to _6_8; or rootsig_1_0, rootsig_1_1",
        |c, v| set(&mut c.options.profile, Some(parsed(v)?))),
    joinable(&["-E"], "NAME", "The entry point (default: main)", |c, v| set(&mut c.options.entry_point, Some(v.into()))),
    joinable(&["-D"], "NAME[=VALUE]", "Define a macro", define),
    joinable(&["-I"], "DIR", "Look for included files here", |c, v| push(&mut c.options.include_directories, v.into())),
    switch(&["-spirv"], "Generate SPIR-V", |c, _| set(&mut c.options.target, Target::Spirv)),
    value(&["-target"], "NAME", "dxil (default), spirv, gfx1100, gfx1101 or gfx1102", |c, v| set(&mut c.options.target, parsed(v)?)),
    value(&["--emit"], "WHAT", "object (default), ir, wgsl, msl or glsl", emit),
    switch(&["-P", "-Po"], "Only preprocess", |c, _| set(&mut c.options.emit, Emit::Preprocessed)),
    switch(&["-dumpbin"], "Read a compiled shader instead of source", |c, _| set(&mut c.action, Action::DumpBinary)),

    joinable(&["-Fo", "-Fi"], "FILE", "Write the output here; without any output file, print it", |c, v| path(&mut c.files.object, v)),
    joinable(&["-Fc"], "FILE", "Write the assembly", assembly_file),
    joinable(&["-Fh"], "FILE", "Write the output as a C array", |c, v| path(&mut c.files.header, v)),
    joinable(&["-Vn"], "NAME", "The name of that array (default: g_ and the entry point)", |c, v| set(&mut c.variable_name, Some(v.into()))),
    joinable(&["-Fe"], "FILE", "Write errors and warnings here", |c, v| path(&mut c.files.messages, v)),
    joinable(&["-Fd"], "FILE", "Write debug information; into a folder, if the name ends in a slash", debug_file),
    value(&["-Fre"], "FILE", "Write DXIL's reflection part", |c, v| path(&mut c.files.reflection_blob, v)),
    value(&["-Frs"], "FILE", "Write the root signature", |c, v| path(&mut c.files.root_signature, v)),
    value(&["-Fsh"], "FILE", "Write the shader's hash", |c, v| path(&mut c.files.hash, v)),
    value(&["--reflect"], "FILE", "Write reflection as JSON", |c, v| path(&mut c.files.reflection, v)),
    value(&["--host-types"], "FILE", "Write buffer layouts as C (.h) or Rust (.rs) structs", |c, v| path(&mut c.files.host_types, v)),
    switch(&["-M"], "Only list the included files, as a depfile", |c, _| set(&mut c.action, Action::ListDependencies)),
    switch(&["-MD"], "Also write a depfile, beside the output", |c, _| set(&mut c.wants_depfile, true)),
    joinable(&["-MF"], "FILE", "Write a depfile here", |c, v| path(&mut c.files.depfile, v)),
    switch(&["-H", "-Vi"], "Print the included files", |c, _| set(&mut c.show_includes, true)),

    joinable(&["-HV"], "YEAR", "2016, 2017, 2018 or 2021 (default)", language_version),
    switch(&["-enable-16bit-types"], "Make half and the min types 16 bits wide", |c, _| set(&mut c.options.enable_16bit_types, true)),
    switch(&["-Zpr"], "Matrices are row-major by default", |c, _| set(&mut c.options.row_major, true)),
    switch(&["-Zpc"], "Matrices are column-major by default", |c, _| set(&mut c.options.row_major, false)),
    switch(&["-Gec"], "Allow what Direct3D 9 allowed; implies -HV 2016", |c, _| set(&mut c.options.backward_compatible, true)),
    switch(&["--check-unused"], "Also check the functions of included files that nothing calls", |c, _| set(&mut c.options.check_unused, true)),
    switch(&["-Gis"], "Keep floating-point arithmetic as written", |c, _| set(&mut c.options.strict_ieee, true)),
    switch(&["-flegacy-macro-expansion"], "Expand the operands of ## before pasting, as FXC does", |c, _| set(&mut c.options.legacy_macro_expansion, true)),
    switch(&["-Od", "-O0"], "Do not optimize", |c, _| set(&mut c.options.optimization, Optimization::Off)),
    switch(&["-O3", "-O2", "-O1"], "Optimize (default)", |c, _| set(&mut c.options.optimization, Optimization::Full)),
    switch(&["-Zi", "-Zs"], "Add source lines and the source", |c, _| set(&mut c.options.debug_info, true)),
    value(&["-auto-binding-space"], "N", "The space of resources that name none", |c, v| set(&mut c.options.auto_binding_space, Some(number(v)?))),
    value(&["-exports"], "LIST", "What a library exports: name or new=old, with ; between", |c, v| push(&mut c.options.library.exports, v.into())),
    switch(&["-export-shaders-only"], "A library exports only its entry points", |c, _| set(&mut c.options.library.shaders_only, true)),
    value(&["-default-linkage"], "KIND", "internal or external, for a library's functions",
        |c, v| set(&mut c.options.library.external_by_default, Some(choose(v, &[("internal", false), ("external", true)])?))),

    switch(&["-WX", "-Werror"], "Make warnings errors", |c, _| set(&mut c.options.warnings_as_errors, true)),
    switch(&["-no-warnings", "-w"], "Show no warnings", |c, _| set(&mut c.options.no_warnings, true)),
    value(&["-fdiagnostics-format"], "FORM", "rich (default), clang, line, msvc or json", diagnostic_format),
    switch(&["-fcolor-diagnostics", "-fdiagnostics-color"], "Use colour even without a terminal", |c, _| set(&mut c.color, Some(true))),
    switch(&["-fno-color-diagnostics"], "Use no colour", |c, _| set(&mut c.color, Some(false))),

    switch(&["-all-resources-bound", "-all_resources_bound"], "DXIL: every declared resource is bound", |c, _| set(&mut c.options.dxil.all_resources_bound, true)),
    switch(&["-res-may-alias", "-res_may_alias"], "DXIL: UAVs and SRVs may overlap", |c, _| set(&mut c.options.dxil.resources_may_alias, true)),
    joinable(&["-denorm"], "MODE", "any, preserve or ftz, for 32-bit denormals", denormals),
    switch(&["-pack-optimized", "-pack_optimized"], "Pack signatures tightly", |c, _| set(&mut c.options.dxil.pack_optimized, true)),
    switch(&["-pack-prefix-stable", "-pack_prefix_stable"], "Pack signatures in order (default)", |c, _| set(&mut c.options.dxil.pack_optimized, false)),
    switch(&["-enable-payload-qualifiers"], "DXIL: heed ray payload qualifiers", |c, _| set(&mut c.options.dxil.payload_qualifiers, Some(true))),
    switch(&["-disable-payload-qualifiers"], "DXIL: ignore them", |c, _| set(&mut c.options.dxil.payload_qualifiers, Some(false))),
    value(&["-rootsig-define"], "MACRO", "DXIL: take the root signature from this macro", |c, v| set(&mut c.options.dxil.root_signature_macro, Some(v.into()))),
    value(&["-force-rootsig-ver", "-force_rootsig_ver"], "PROFILE", "DXIL: rootsig_1_0 or rootsig_1_1 (default)",
        |c, v| set(&mut c.options.dxil.root_signature_minor, Some(choose(v, &[("rootsig_1_0", 0), ("rootsig_1_1", 1)])?))),
    switch(&["-Qembed_debug"], "DXIL: keep debug information in the container", |c, _| set(&mut c.options.dxil.embed_debug, true)),
    switch(&["-Qstrip_debug"], "DXIL: leave it out", |c, _| set(&mut c.options.dxil.strip_debug, true)),
    switch(&["-Qstrip_reflect"], "DXIL: leave reflection out", |c, _| set(&mut c.options.dxil.strip_reflection, true)),
    switch(&["-Qstrip_rootsignature"], "DXIL: leave the root signature out", |c, _| set(&mut c.options.dxil.strip_root_signature, true)),
    switch(&["-Zss"], "DXIL: the hash covers the source", |c, _| set(&mut c.options.dxil.hash_source, true)),
    switch(&["-Zsb"], "DXIL: the hash covers only the code (default)", |c, _| set(&mut c.options.dxil.hash_source, false)),

    value(&["--wave-size"], "N", "AMDGPU: 32 (default) or 64", |c, v| set(&mut c.options.wave_size, Some(choose(v, &[("32", 32), ("64", 64)])?))),
    value(&["--max-vgprs"], "N", "AMDGPU: spill rather than use more registers", |c, v| set(&mut c.options.max_vgprs, Some(number(v)?))),
    switch(&["--stats"], "Print instruction counts; for AMDGPU also registers and occupancy", |c, _| set(&mut c.show_statistics, true)),
    value(&["--stats-json"], "FILE", "Write those as JSON", |c, v| path(&mut c.files.statistics, v)),
    switch(&["--time-passes", "-ftime-report"], "Print the time that each stage takes", |c, _| set(&mut c.options.time_passes, true)),
    value(&["--ir-after"], "N", "With --emit ir, print it as it is after N passes", |c, v| set(&mut c.options.ir_passes, Some(number(v)?))),
    switch(&["--verify-ir"], "Check the compiler's own work after each pass", |c, _| set(&mut c.options.verify_ir, true)),
    switch(&["--help", "-h", "-?"], "Print this", |c, _| set(&mut c.action, Action::Help)),
    switch(&["--version"], "Print the version", |c, _| set(&mut c.action, Action::Version)),

    switch(&[
        "-nologo", "-Vd", "-Ges", "-Cc", "-Ni", "-No", "-Lx", "-Qstrip_priv", "-Qsource_in_debug_module",
        "-Qkeep_reflect_in_dxil", "-Qstrip_reflect_from_dxil", "-Qunused-arguments", "-fdiagnostics-show-option",
        "-fno-diagnostics-show-option", "-Gfa", "-Gfp", "-enable-lifetime-markers",
        "-disable-lifetime-markers", "-force-zero-store-lifetimes", "-fdisable-loc-tracking", "-fnew-inlining-behavior",
        "-ffinite-math-only", "-fspv-fix-func-call-arguments",
    ], NO_EFFECT, |_, _| Ok(())),
    value(&["-validator-version", "-encoding", "-opt-enable", "-opt-disable", "-memdep-block-scan-limit", "-ferror-limit", "-Oconfig"], "VALUE", NO_EFFECT, |_, _| Ok(())),
    switch(&[
        "-link", "-recompile", "-fcgl", "-ast-dump", "-Odump", "-metal", "-extractrootsignature", "-setrootsignature",
        "-verifyrootsignature", "-setprivate", "-getprivate", "-Qpdb_in_private", "-flegacy-resource-reservation",
        "-no-legacy-cbuf-layout", "-not_use_legacy_cbuf_load", "-ignore-line-directives", "-import-binding-table",
        "-binding-table-define", "-precise-output",
    ], NOT_SUPPORTED, |_, _| Err("hlslc does not support this flag of DXC".into())),
];

/// The flags that the SPIR-V back end reads: each name, its values and its use.
#[rustfmt::skip]
pub(super) static SPIRV_FLAGS: &[(&str, &str, &str)] = &[
    ("-fspv-target-env", "=ENV", "vulkan1.0 (default) to vulkan1.4, vulkan1.1spirv1.4 or universal1.5"),
    ("-fspv-extension", "=NAME", "Use only the extensions so named; KHR names all of Khronos"),
    ("-fspv-entrypoint-name", "=NAME", "Rename the entry point"),
    ("-fspv-debug", "=WHAT", "Add source lines"),
    ("-fspv-reflect", "", "Add semantics and HLSL types"),
    ("-fspv-flatten-resource-arrays", "", "Give each element of a resource array its own binding"),
    ("-fspv-preserve-bindings", "", "Keep unused resources"),
    ("-fspv-preserve-interface", "", "Keep unused inputs"),
    ("-fspv-enable-maximal-reconvergence", "", "Ask for maximal reconvergence"),
    ("-fspv-use-legacy-buffer-matrix-order", "", "Matrices in byte address buffers are row-major"),
    ("-fspv-use-unknown-image-format", "", "Storage images have no declared format"),
    ("-fvk-b-shift", " N SPACE", "Add N to b registers in SPACE or in all; likewise -fvk-s-shift, -t- and -u-"),
    ("-fvk-auto-shift-bindings", "", "Also shift resources that have no register"),
    ("-fvk-bind-register", " REGISTER SPACE BINDING SET", "Bind one register"),
    ("-fvk-bind-globals", " BINDING SET", "Bind $Globals"),
    ("-fvk-bind-resource-heap", " BINDING SET", "Bind the resource heap; likewise -sampler-heap and -counter-heap"),
    ("-fvk-use-dx-layout", "", "Lay buffers out as Direct3D does"),
    ("-fvk-use-gl-layout", "", "Lay buffers out by std140 and std430"),
    ("-fvk-use-scalar-layout", "", "Lay buffers out as C does"),
    ("-fvk-invert-y", "", "Negate the y of SV_Position"),
    ("-fvk-use-dx-position-w", "", "Give pixel shaders w instead of 1/w"),
    ("-fvk-support-nonzero-base-instance", "", "SV_InstanceID starts at zero"),
    ("-fvk-support-nonzero-base-vertex", "", "SV_VertexID starts at zero"),
    ("-fvk-stage-io-order", "=ORDER", "Number locations by decl (default) or alpha"),
    ("--typed-buffers-as-storage", "", "Declare Buffer and RWBuffer as storage buffers"),
];

/// What `--help` prints.
pub fn help() -> String {
    const INDENT: usize = 34;
    let row = |name: String, help: &str| match name.len() < INDENT - 2 {
        true => format!("  {name:width$}{help}\n", width = INDENT - 2),
        false => format!("  {name}\n{:INDENT$}{help}\n", ""),
    };
    let mut text = String::from(
        "Usage: hlslc -T PROFILE [FLAGS] FILE    compile FILE; - is the standard input\n       \
         hlslc build [MANIFEST]           compile many shaders; see hlslc build --help\n\n\
         Flags start with - or /, and @FILE reads more of them.\n\n",
    );
    for flag in FLAGS {
        let lines: Vec<String> = flag.names.chunks(4).map(|names| names.join(", ")).collect();
        let names = lines.join(",\n  ");
        text += &match flag.takes {
            Takes::Nothing => row(names, flag.help),
            Takes::Value(what) | Takes::Joinable(what) => row(format!("{names} {what}"), flag.help),
        };
    }
    text += &row("-Wno-NAME, -Werror=NAME".into(), "Silence one warning, or make it an error");
    text += "\nFor SPIR-V:\n";
    text.extend(SPIRV_FLAGS.iter().map(|(name, values, help)| row(format!("{name}{values}"), help)));
    text
}
