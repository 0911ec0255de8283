//! The choices that a user makes about SPIR-V, and the flags that make them.

/// A version of SPIR-V, as its header holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version(pub(crate) u32);

impl Version {
    pub(crate) const V1_0: Version = Version(0x1_0000);
    pub(crate) const V1_3: Version = Version(0x1_0300);
    pub(crate) const V1_4: Version = Version(0x1_0400);
    pub(crate) const V1_5: Version = Version(0x1_0500);
    pub(crate) const V1_6: Version = Version(0x1_0600);

    /// The major and minor numbers.
    pub fn numbers(self) -> (u32, u32) {
        (self.0 >> 16, self.0 >> 8 & 0xff)
    }
}

impl Default for Version {
    fn default() -> Self {
        Version::V1_0
    }
}

/// Which rules place the members of buffers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BufferLayout {
    /// std140 and std430, with vectors aligned as their components.
    #[default]
    Vulkan,
    OpenGl,
    DirectX,
    Scalar,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DescriptorBinding {
    pub set: u32,
    pub binding: u32,
}

/// An amount added to the registers of one letter, in one space or (`None`) in all.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shift {
    pub letter: u8,
    pub amount: u32,
    pub space: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundRegister {
    pub letter: u8,
    pub index: u32,
    pub space: u32,
    pub to: DescriptorBinding,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub version: Version,
    pub layout: BufferLayout,
    /// The set of resources that name none: `-auto-binding-space`.
    pub default_set: u32,
    /// Whether `-fspv-debug` asks for the sources, as `-Zi` does.
    pub debug_lines: bool,
    /// Whether 32-bit denormals are kept or flushed, unless the device may choose: `-denorm`.
    pub keeps_denormals: Option<bool>,
    /// Let stage variables share locations: `-pack-optimized`.
    pub pack_locations: bool,
    /// Declare `Buffer<T>` and `RWBuffer<T>` as storage buffers of `T`, for APIs without texel buffers.
    pub typed_buffers_as_storage: bool,
    /// Load and store matrices of byte address buffers row by row, as DXC did before 1.8.
    pub legacy_buffer_matrix_order: bool,
    /// Declare the resources that are not used too.
    pub preserve_bindings: bool,
    /// Keep to what translators into other shading languages can read.
    pub(crate) portable: bool,
    /// Extensions that may be used; when empty, all.
    pub(crate) extensions: Vec<String>,
    pub(crate) shifts: Vec<Shift>,
    pub(crate) bound_registers: Vec<BoundRegister>,
    pub(crate) globals: Option<DescriptorBinding>,
    pub(crate) resource_heap: Option<DescriptorBinding>,
    pub(crate) sampler_heap: Option<DescriptorBinding>,
    pub(crate) counter_heap: Option<DescriptorBinding>,
    pub(crate) entry_point_name: Option<String>,
    pub(crate) auto_shift_bindings: bool,
    pub(crate) flatten_resource_arrays: bool,
    pub(crate) invert_y: bool,
    pub(crate) direct3d_position_w: bool,
    pub(crate) subtract_base_instance: bool,
    pub(crate) subtract_base_vertex: bool,
    pub(crate) alphabetical_locations: bool,
    pub(crate) reflect: bool,
    pub(crate) preserve_interface: bool,
    pub(crate) maximal_reconvergence: bool,
    pub(crate) unknown_image_formats: bool,
}

const TARGET_ENVIRONMENTS: [(&str, Version); 7] = [
    ("vulkan1.0", Version::V1_0),
    ("vulkan1.1", Version::V1_3),
    ("vulkan1.1spirv1.4", Version::V1_4),
    ("vulkan1.2", Version::V1_5),
    ("vulkan1.3", Version::V1_6),
    ("vulkan1.4", Version::V1_6),
    ("universal1.5", Version::V1_5),
];

/// The words that follow a flag.
struct Values<'a, 'b> {
    flag: &'a str,
    rest: &'a mut dyn Iterator<Item = &'b str>,
}

impl<'b> Values<'_, 'b> {
    fn word(&mut self) -> Result<&'b str, String> {
        self.rest.next().ok_or_else(|| format!("'{}' needs more values", self.flag))
    }

    fn parse(&self, word: &str) -> Result<u32, String> {
        word.parse().map_err(|_| format!("'{}' takes a number that is not negative, not '{word}'", self.flag))
    }

    fn number(&mut self) -> Result<u32, String> {
        self.word().and_then(|word| self.parse(word))
    }

    fn binding(&mut self) -> Result<DescriptorBinding, String> {
        Ok(DescriptorBinding { binding: self.number()?, set: self.number()? })
    }
}

impl Options {
    /// Takes a `-fspv-` or `-fvk-` flag, and its values from `rest`. Returns false for any other flag.
    pub fn parse_flag(&mut self, flag: &str, rest: &mut dyn Iterator<Item = &str>) -> Result<bool, String> {
        let mut values = Values { flag, rest };
        if let Some((name, value)) = flag.split_once('=') {
            return self.parse_joined(name, value);
        }
        match flag {
            "-fvk-use-gl-layout" => self.choose_layout(BufferLayout::OpenGl)?,
            "-fvk-use-dx-layout" => self.choose_layout(BufferLayout::DirectX)?,
            "-fvk-use-scalar-layout" => self.choose_layout(BufferLayout::Scalar)?,
            "-fvk-b-shift" | "-fvk-s-shift" | "-fvk-t-shift" | "-fvk-u-shift" => {
                let (amount, space) = (values.number()?, values.word()?);
                let space = if space == "all" { None } else { Some(values.parse(space)?) };
                self.shifts.push(Shift { letter: flag.as_bytes()["-fvk-".len()], amount, space });
            }
            "-fvk-bind-register" | "-vkbr" => {
                let register = values.word()?;
                let Some(index) = register.strip_prefix(['b', 's', 't', 'u']) else {
                    return Err(format!("'{flag}' takes a register such as t0, not '{register}'"));
                };
                let (index, space, to) = (values.parse(index)?, values.number()?, values.binding()?);
                self.bound_registers.push(BoundRegister { letter: register.as_bytes()[0], index, space, to });
            }
            "-fvk-bind-globals" => self.globals = Some(values.binding()?),
            "-fvk-bind-resource-heap" => self.resource_heap = Some(values.binding()?),
            "-fvk-bind-sampler-heap" => self.sampler_heap = Some(values.binding()?),
            "-fvk-bind-counter-heap" => self.counter_heap = Some(values.binding()?),
            "-fvk-auto-shift-bindings" => self.auto_shift_bindings = true,
            "-fvk-invert-y" => self.invert_y = true,
            "-fvk-use-dx-position-w" => self.direct3d_position_w = true,
            "-fvk-support-nonzero-base-instance" => self.subtract_base_instance = true,
            "-fvk-support-nonzero-base-vertex" => self.subtract_base_vertex = true,
            "-fspv-flatten-resource-arrays" => self.flatten_resource_arrays = true,
            "-fspv-reflect" => self.reflect = true,
            "-fspv-preserve-bindings" => self.preserve_bindings = true,
            "-fspv-preserve-interface" => self.preserve_interface = true,
            "-fspv-enable-maximal-reconvergence" => self.maximal_reconvergence = true,
            "-fspv-use-legacy-buffer-matrix-order" => self.legacy_buffer_matrix_order = true,
            "-fspv-use-unknown-image-format" => self.unknown_image_formats = true,
            // Loads are never wider than what the shader reads.
            "-fspv-reduce-load-size" => {}
            "--typed-buffers-as-storage" => self.typed_buffers_as_storage = true,
            _ => return Ok(false),
        }
        if !self.shifts.is_empty() && !self.bound_registers.is_empty() {
            return Err("'-fvk-bind-register' cannot be used with the '-fvk-*-shift' flags".into());
        }
        Ok(true)
    }

    fn parse_joined(&mut self, name: &str, value: &str) -> Result<bool, String> {
        let unknown = |known: &str| format!("unknown value '{value}' for '{name}'; use {known}");
        match (name, value) {
            ("-fspv-target-env", _) => {
                let found = TARGET_ENVIRONMENTS.iter().find(|(environment, _)| *environment == value);
                self.version = found.ok_or_else(|| unknown(&TARGET_ENVIRONMENTS.map(|known| known.0).join(", ")))?.1;
            }
            ("-fspv-extension", _) if value == "KHR" || value.starts_with("SPV_") => self.extensions.push(value.into()),
            ("-fspv-extension", _) => return Err(unknown("KHR, or a name such as SPV_KHR_ray_query")),
            ("-fspv-entrypoint-name", _) => self.entry_point_name = Some(value.into()),
            ("-fspv-debug", "file" | "source" | "line" | "tool" | "vulkan" | "vulkan-with-source") => {
                self.debug_lines = true;
            }
            ("-fspv-debug", _) => return Err(unknown("file, source, line, tool, vulkan or vulkan-with-source")),
            ("-fvk-stage-io-order", "alpha" | "decl") => self.alphabetical_locations = value == "alpha",
            ("-fvk-stage-io-order", _) => return Err(unknown("alpha or decl")),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn choose_layout(&mut self, layout: BufferLayout) -> Result<(), String> {
        if self.layout != BufferLayout::Vulkan && self.layout != layout {
            return Err("only one of the '-fvk-use-*-layout' flags can be given".into());
        }
        self.layout = layout;
        Ok(())
    }

    pub(crate) fn allows_extension(&self, name: &str) -> bool {
        let allows = |allowed: &String| allowed == name || allowed == "KHR" && name.starts_with("SPV_KHR_");
        self.extensions.is_empty() || self.extensions.iter().any(allows)
    }

    /// Whether the user named an extension that is not used unasked.
    pub(crate) fn names_extension(&self, name: &str) -> bool {
        self.extensions.iter().any(|named| named == name)
    }
}
