//! The `[[vk::...]]` attributes.

use hlslc_frontend::ast;

use super::attribute::Rule;
use super::decoration::Site::{self, *};
use crate::check::Checker;
use crate::{AttributeKind, Decorated, Numeric, Shape, TypeId, VariableId, VulkanAttribute};

const INTERFACE: &[Site] = &[Function, Parameter, Field];

const RULES: &[Rule] = &[
    ("binding", &[Global, Buffer], 1, 2),
    ("counter_binding", &[Global], 1, 1),
    ("location", INTERFACE, 1, 1),
    ("index", INTERFACE, 1, 1),
    ("builtin", &[Function, Parameter, Field, Global], 1, 1),
    ("offset", &[Field, Global], 1, 1),
    ("push_constant", &[Global, Buffer], 0, 0),
    ("constant_id", &[Global], 1, 1),
    ("input_attachment_index", &[Global], 1, 1),
    ("shader_record_ext", &[Global, Buffer], 0, 0),
    ("shader_record_nv", &[Global, Buffer], 0, 0),
    ("combinedImageSampler", &[Global], 0, 0),
    ("image_format", &[Global, Local, Parameter, Field, Function], 1, 1),
    ("post_depth_coverage", &[Function], 0, 0),
    ("depth_unchanged", &[Function], 0, 0),
    ("early_and_late_tests", &[Function], 0, 0),
    ("stencil_ref_unchanged_front", &[Function], 0, 0),
    ("stencil_ref_greater_equal_front", &[Function], 0, 0),
    ("stencil_ref_less_equal_front", &[Function], 0, 0),
    ("stencil_ref_unchanged_back", &[Function], 0, 0),
    ("stencil_ref_greater_equal_back", &[Function], 0, 0),
    ("stencil_ref_less_equal_back", &[Function], 0, 0),
];

/// In the order of SPIR-V's `ImageFormat`.
const IMAGE_FORMATS: &str = "unknown rgba32f rgba16f r32f rgba8 rgba8snorm rg32f rg16f r11g11b10f r16f rgba16 rgb10a2 \
    rg16 rg8 r16 r8 rgba16snorm rg16snorm rg8snorm r16snorm r8snorm rgba32i rgba16i rgba8i r32i rg32i rg16i rg8i r16i \
    r8i rgba32ui rgba16ui rgba8ui r32ui rgb10a2ui rg32ui rg16ui rg8ui r16ui r8ui r64ui r64i";

impl Checker<'_> {
    pub(super) fn check_vulkan_attribute(&mut self, syntax: &ast::Attribute, site: Site) -> Option<VulkanAttribute> {
        use VulkanAttribute::*;
        let (text, loc) = (self.text(syntax.name.symbol), syntax.name.loc);
        if !self.options.spirv {
            let message = (!self.has_ignored_vulkan)
                .then(|| format!("'vk::{text}' and any other 'vk' attributes are ignored without -spirv"));
            self.has_ignored_vulkan = true;
            message.into_iter().for_each(|message| self.warn("ignored-attributes", loc, message));
            return None;
        }
        if text.starts_with("ext_") {
            self.error(loc, format!("inline SPIR-V ('vk::{text}') is not supported"));
            return None;
        }
        let args = &self.ast[syntax.args];
        Some(match self.match_rule(RULES, syntax, site)? {
            "binding" => Binding { binding: self.count_argument(args[0])?, set: self.optional_count(args.get(1))? },
            "counter_binding" => CounterBinding(self.count_argument(args[0])?),
            "location" => Location(self.count_argument(args[0])?),
            "index" => Index(self.count_argument(args[0])?),
            "builtin" => BuiltIn(self.string_argument(args[0])?),
            "offset" => Offset(self.count_argument(args[0])?),
            "push_constant" => PushConstant,
            "constant_id" => ConstantId(self.count_argument(args[0])?),
            "input_attachment_index" => InputAttachmentIndex(self.count_argument(args[0])?),
            "shader_record_ext" => ShaderRecordExt,
            "shader_record_nv" => ShaderRecordNv,
            "combinedImageSampler" => CombinedImageSampler,
            "image_format" => {
                ImageFormat(self.choice_argument(args[0], &IMAGE_FORMATS.split(' ').zip(0..).collect::<Vec<_>>())?)
            }
            "depth_unchanged" => ExecutionMode(16),
            "post_depth_coverage" => ExecutionMode(4446),
            "early_and_late_tests" => ExecutionMode(5017),
            "stencil_ref_unchanged_front" => ExecutionMode(5079),
            "stencil_ref_greater_equal_front" => ExecutionMode(5080),
            "stencil_ref_less_equal_front" => ExecutionMode(5081),
            "stencil_ref_unchanged_back" => ExecutionMode(5082),
            "stencil_ref_greater_equal_back" => ExecutionMode(5083),
            "stencil_ref_less_equal_back" => ExecutionMode(5084),
            _ => return None,
        })
    }

    pub(super) fn is_specialization_constant(&self, id: VariableId) -> bool {
        let attributes = &self.program[id].decorations().attributes;
        attributes
            .iter()
            .any(|attribute| matches!(attribute.kind, AttributeKind::Vulkan(VulkanAttribute::ConstantId(_))))
    }

    pub(super) fn check_specialization_constant(&mut self, id: VariableId) {
        let variable = &self.program[id];
        let is_scalar = matches!(self.types().numeric(variable.ty), Some(Numeric { shape: Shape::Scalar, .. }));
        if !is_scalar && variable.ty != TypeId::ERROR {
            self.error(variable.loc, "a specialization constant must be a scalar");
        } else if variable.init.is_none_or(|init| self.program.evaluate_scalar(init).is_none()) {
            self.error(variable.loc, "a specialization constant needs a constant initializer");
        }
    }
}
