//! The options of a compilation, and the command line that sets them.

mod command_line;
mod flags;
mod profile;
mod words;

use std::fmt;
use std::path::PathBuf;

pub use command_line::{Action, CommandLine, OutputFiles};
pub use flags::help;
pub use profile::{Gpu, Profile, ProfileKind, Target};
pub use words::{expand_response_files, split_words};

use crate::DiagnosticFormat;

/// How to compile. The common options are fields; [`Options::apply`] sets any of them from DXC's flags.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `-T`. Only preprocessing can do without one.
    pub profile: Option<Profile>,
    /// `-E`; `main` if absent.
    pub entry_point: Option<String>,
    /// `-spirv` or `-target`.
    pub target: Target,
    /// `--emit` or `-P`.
    pub emit: Emit,
    /// `-D`: names and values.
    pub defines: Vec<(String, String)>,
    /// `-I`.
    pub include_directories: Vec<PathBuf>,
    /// `-HV`.
    pub language_version: LanguageVersion,
    /// `-O0` to `-O3`, or `-Od`.
    pub optimization: Optimization,
    /// `-enable-16bit-types`.
    pub enable_16bit_types: bool,
    /// `-Zpr`.
    pub row_major: bool,
    /// `-Zi`.
    pub debug_info: bool,
    /// `-WX`.
    pub warnings_as_errors: bool,
    /// The form of [`Output::messages`](crate::Output::messages).
    pub diagnostic_format: DiagnosticFormat,
    pub(crate) no_warnings: bool,
    /// In order: the name of a warning, and what to do with it.
    pub(crate) warning_levels: Vec<(String, WarningLevel)>,
    pub(crate) backward_compatible: bool,
    pub(crate) check_unused: bool,
    pub(crate) strict_ieee: bool,
    pub(crate) legacy_macro_expansion: bool,
    pub(crate) auto_binding_space: Option<u32>,
    pub(crate) library: LibraryOptions,
    pub(crate) dxil: DxilOptions,
    pub(crate) spirv: hlslc_backend_spirv::Options,
    pub(crate) wave_size: Option<u32>,
    pub(crate) max_vgprs: Option<u32>,
    pub(crate) wants_assembly: bool,
    pub(crate) verify_ir: bool,
    /// How many passes the printed IR has been through, if not all.
    pub(crate) ir_passes: Option<u32>,
    pub(crate) time_passes: bool,
}

/// What [`Output::object`](crate::Output::object) holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Emit {
    /// The target's binary.
    #[default]
    Object,
    Preprocessed,
    /// The compiler's own representation after optimization, as text. Its form may change.
    Ir,
    Wgsl,
    Msl,
    Glsl,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LanguageVersion {
    Hlsl2016 = 2016,
    Hlsl2017 = 2017,
    Hlsl2018 = 2018,
    #[default]
    Hlsl2021 = 2021,
    /// HLSL 2021 with the literals of C: `1.0` is a `float`, and `1` an `int`.
    Hlsl202x = 2029,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Optimization {
    /// Only what the target needs.
    Off,
    #[default]
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WarningLevel {
    Ignore,
    Warn,
    /// A warning even under `-WX`.
    NeverError,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Denormals {
    Any,
    Preserve,
    Flush,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct LibraryOptions {
    /// The value of each `-exports`.
    pub exports: Vec<String>,
    pub shaders_only: bool,
    /// `-default-linkage`: whether it is `external`.
    pub external_by_default: Option<bool>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct DxilOptions {
    pub all_resources_bound: bool,
    pub resources_may_alias: bool,
    pub denormals: Option<Denormals>,
    pub pack_optimized: bool,
    pub payload_qualifiers: Option<bool>,
    pub root_signature_macro: Option<String>,
    pub root_signature_minor: Option<u8>,
    pub strip_reflection: bool,
    pub strip_debug: bool,
    pub strip_root_signature: bool,
    pub embed_debug: bool,
    pub hash_source: bool,
    /// `-Fd`.
    pub debug_name: Option<String>,
}

impl Options {
    pub fn new(profile: Profile) -> Self {
        Self { profile: Some(profile), ..Self::default() }
    }

    /// Reads DXC's flags, one word an item. Those that name input and output files have no effect here.
    pub fn parse<S: AsRef<str>>(args: impl IntoIterator<Item = S>) -> Result<Self, OptionsError> {
        Self::default().apply(args)
    }

    /// These options, changed by more flags.
    pub fn apply<S: AsRef<str>>(self, args: impl IntoIterator<Item = S>) -> Result<Self, OptionsError> {
        let args: Vec<S> = args.into_iter().collect();
        CommandLine::parse(self, &args).map(|line| line.options)
    }

    pub(crate) fn entry_name(&self) -> &str {
        self.entry_point.as_deref().filter(|name| !name.is_empty()).unwrap_or("main")
    }

    pub(crate) fn exports_by_default(&self) -> bool {
        let is_offline = self.profile.is_some_and(Profile::is_offline_library);
        self.library.external_by_default.unwrap_or(is_offline)
    }

    /// The shader languages are made from SPIR-V.
    pub(crate) fn effective_target(&self) -> Target {
        if matches!(self.emit, Emit::Wgsl | Emit::Msl | Emit::Glsl) { Target::Spirv } else { self.target }
    }

    /// Finds options that contradict each other.
    pub(crate) fn check(&self) -> Result<(), OptionsError> {
        let has_line_break = |text: &str| text.contains(['\n', '\r']) || text.trim_end().ends_with('\\');
        if let Some((name, _)) = self.defines.iter().find(|(name, value)| has_line_break(name) || has_line_break(value))
        {
            return Err(format!("the definition of '{}' must be one line", name.escape_debug()).into());
        }
        let Some(profile) = self.profile else {
            let is_needed = self.emit != Emit::Preprocessed;
            return if is_needed {
                Err("no profile is given; pass one with -T, such as -T ps_6_0".into())
            } else {
                Ok(())
            };
        };
        let conflicts = [
            (
                self.enable_16bit_types && (profile.minor() < 2 || self.language_version < LanguageVersion::Hlsl2018),
                "-enable-16bit-types needs shader model 6.2 or later, and -HV 2018 or later",
            ),
            (
                self.dxil.denormals.is_some() && profile.minor() < 2 && self.effective_target() != Target::Spirv,
                "-denorm needs shader model 6.2 or later",
            ),
            (
                self.dxil.payload_qualifiers == Some(true) && profile.minor() < 6,
                "-enable-payload-qualifiers needs shader model 6.6 or later",
            ),
            (self.backward_compatible && self.language_version > LanguageVersion::Hlsl2016, "-Gec needs -HV 2016"),
            (self.dxil.embed_debug && !self.debug_info, "-Qembed_debug needs -Zi"),
            (self.dxil.hash_source && !self.debug_info, "-Zss needs -Zi"),
            (
                !self.library.exports.is_empty() && profile.kind() != ProfileKind::Library,
                "-exports needs a library profile",
            ),
            (
                profile.kind() == ProfileKind::RootSignature && self.effective_target() != Target::Dxil,
                "only DXIL has root signatures",
            ),
        ];
        conflicts.into_iter().find(|conflict| conflict.0).map_or(Ok(()), |(_, message)| Err(message.into()))
    }
}

/// A flag that is unknown, or has a wrong value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OptionsError(String);

impl From<String> for OptionsError {
    fn from(message: String) -> Self {
        Self(message)
    }
}

impl From<&str> for OptionsError {
    fn from(message: &str) -> Self {
        Self(message.to_owned())
    }
}

impl fmt::Display for OptionsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for OptionsError {}

/// The choice called `name`; or else a sentence that lists the choices.
fn choose<T: Copy>(name: &str, choices: &[(&str, T)]) -> Result<T, String> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        format!("'{name}' is not one of {}", names.join(", "))
    })
}
