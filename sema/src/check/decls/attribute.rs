//! The attributes of declarations. Their names ignore letter case.

use hlslc_frontend::{Diagnostic, Loc, Symbol, ast, sym};

use super::decoration::Site;
use crate::check::Checker;
use crate::check::names::nearest;
use crate::*;

/// The name, where it may stand, and the fewest and most arguments.
pub(super) type Rule = (&'static str, &'static [Site], usize, usize);

const FUNCTION: &[Site] = &[Site::Function];
const PARAMETER: &[Site] = &[Site::Parameter];

const RULES: &[Rule] = &[
    ("shader", FUNCTION, 1, 1),
    ("numthreads", FUNCTION, 3, 3),
    ("RootSignature", FUNCTION, 1, 1),
    ("earlydepthstencil", FUNCTION, 0, 0),
    ("maxvertexcount", FUNCTION, 1, 1),
    ("instance", FUNCTION, 1, 1),
    ("domain", FUNCTION, 1, 1),
    ("partitioning", FUNCTION, 1, 1),
    ("outputtopology", FUNCTION, 1, 1),
    ("outputcontrolpoints", FUNCTION, 1, 1),
    ("patchconstantfunc", FUNCTION, 1, 1),
    ("maxtessfactor", FUNCTION, 1, 1),
    ("clipplanes", FUNCTION, 1, 6),
    ("WaveSize", FUNCTION, 1, 3),
    ("WaveOpsIncludeHelperLanes", FUNCTION, 0, 0),
    ("noinline", FUNCTION, 0, 0),
    ("experimental", FUNCTION, 2, 2),
    ("maybe_unused", PARAMETER, 0, 0),
    ("WholeWave", FUNCTION, 0, 0),
    ("NodeLaunch", FUNCTION, 1, 1),
    ("NodeIsProgramEntry", FUNCTION, 0, 0),
    ("NodeID", &[Site::Function, Site::Parameter], 1, 2),
    ("NodeLocalRootArgumentsTableIndex", FUNCTION, 1, 1),
    ("NodeShareInputOf", FUNCTION, 1, 2),
    ("NodeDispatchGrid", FUNCTION, 3, 3),
    ("NodeMaxDispatchGrid", FUNCTION, 3, 3),
    ("NodeMaxRecursionDepth", FUNCTION, 1, 1),
    ("MaxRecords", PARAMETER, 1, 1),
    ("MaxRecordsSharedWith", PARAMETER, 1, 1),
    ("NodeArraySize", PARAMETER, 1, 1),
    ("UnboundedSparseNodes", PARAMETER, 0, 0),
    ("AllowSparseNodes", PARAMETER, 0, 0),
    ("raypayload", &[Site::Struct], 0, 0),
    ("NodeTrackRWInputSharing", &[Site::Struct], 0, 0),
];

pub const STAGES: &[(&str, Stage)] = &[
    ("vertex", Stage::Vertex),
    ("pixel", Stage::Pixel),
    ("geometry", Stage::Geometry),
    ("hull", Stage::Hull),
    ("domain", Stage::Domain),
    ("compute", Stage::Compute),
    ("mesh", Stage::Mesh),
    ("amplification", Stage::Amplification),
    ("raygeneration", Stage::RayGeneration),
    ("intersection", Stage::Intersection),
    ("anyhit", Stage::AnyHit),
    ("closesthit", Stage::ClosestHit),
    ("miss", Stage::Miss),
    ("callable", Stage::Callable),
    ("node", Stage::Node),
];
const DOMAINS: &[(&str, Domain)] = &[("isoline", Domain::Isoline), ("tri", Domain::Triangle), ("quad", Domain::Quad)];
const PARTITIONINGS: &[(&str, Partitioning)] = &[
    ("integer", Partitioning::Integer),
    ("pow2", Partitioning::Pow2),
    ("fractional_odd", Partitioning::FractionalOdd),
    ("fractional_even", Partitioning::FractionalEven),
];
const TOPOLOGIES: &[(&str, OutputTopology)] = &[
    ("point", OutputTopology::Point),
    ("line", OutputTopology::Line),
    ("triangle", OutputTopology::Triangle),
    ("triangle_cw", OutputTopology::TriangleCw),
    ("triangle_ccw", OutputTopology::TriangleCcw),
];
pub const LAUNCHES: &[(&str, NodeLaunch)] = &[
    ("broadcasting", NodeLaunch::Broadcasting),
    ("coalescing", NodeLaunch::Coalescing),
    ("thread", NodeLaunch::Thread),
];

impl AttributeKind {
    /// Whether the two have the same name, whatever their arguments.
    pub(crate) fn is_same_attribute(self, other: AttributeKind) -> bool {
        use std::mem::discriminant;
        match (self, other) {
            (Self::Vulkan(a @ VulkanAttribute::ExecutionMode(_)), Self::Vulkan(b)) => a == b,
            (Self::Vulkan(a), Self::Vulkan(b)) => discriminant(&a) == discriminant(&b),
            _ => discriminant(&self) == discriminant(&other),
        }
    }
}

impl Checker<'_> {
    pub(super) fn check_attributes(&mut self, list: ast::List<ast::Attribute>, site: Site) -> Vec<Attribute> {
        let mut attributes: Vec<Attribute> = Vec::new();
        for syntax in &self.ast[list] {
            let kind = match syntax.scope {
                // In `[[vk::push_constant]] struct { } name;` the variable has the attribute too.
                Some(sym::vk) if site == Site::Struct => None,
                Some(sym::vk) => self.check_vulkan_attribute(syntax, site).map(AttributeKind::Vulkan),
                _ => self.match_rule(RULES, syntax, site).and_then(|name| self.evaluate_attribute(name, syntax)),
            };
            let (Some(kind), loc) = (kind, syntax.name.loc) else { continue };
            match attributes.iter().find(|earlier| earlier.kind.is_same_attribute(kind)) {
                None => attributes.push(Attribute { loc, kind }),
                Some(earlier) if earlier.kind == kind => {}
                Some(earlier) => {
                    let message = format!("this '{}' conflicts with a later one", self.text(syntax.name.symbol));
                    self.report(Diagnostic::error(earlier.loc, message).with_label(loc, "the later attribute"));
                }
            }
        }
        attributes
    }

    /// The name of the rule that an attribute follows.
    pub(super) fn match_rule(&mut self, rules: &[Rule], syntax: &ast::Attribute, site: Site) -> Option<&'static str> {
        let (text, loc) = (self.text(syntax.name.symbol), syntax.name.loc);
        let Some(&(name, sites, fewest, most)) = rules.iter().find(|rule| rule.0.eq_ignore_ascii_case(text)) else {
            self.warn_unknown_attribute(syntax.name, &mut rules.iter().map(|rule| rule.0));
            return None;
        };
        if !sites.contains(&site) {
            let message = format!("the attribute '{name}' does not apply to {}", site.describe());
            if syntax.scope.is_some() {
                self.error(loc, message)
            } else {
                self.warn("attribute-type", loc, message)
            }
            return None;
        }
        if !(fewest..=most).contains(&syntax.args.len()) {
            let range = if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
            self.error(loc, format!("the attribute '{name}' takes {range} arguments"));
            return None;
        }
        Some(name)
    }

    pub(in crate::check) fn warn_unknown_attribute(
        &mut self,
        name: ast::Ident,
        known: &mut dyn Iterator<Item = &'static str>,
    ) {
        let text = self.text(name.symbol);
        let hint = nearest(text, known.map(|name| name as &str))
            .map_or(String::new(), |nearest| format!("; did you mean '{nearest}'?"));
        self.warn("unknown-attributes", name.loc, format!("unknown attribute '{text}' ignored{hint}"));
    }

    fn evaluate_attribute(&mut self, name: &str, syntax: &ast::Attribute) -> Option<AttributeKind> {
        use AttributeKind as Kind;
        let (args, loc) = (&self.ast[syntax.args], syntax.name.loc);
        Some(match name {
            "shader" => Kind::Shader(self.choice_argument(args[0], STAGES)?),
            "numthreads" => Kind::NumThreads(self.three_counts(args)?),
            "RootSignature" => Kind::RootSignature(self.string_argument(args[0])?),
            "earlydepthstencil" => Kind::EarlyDepthStencil,
            "maxvertexcount" => Kind::MaxVertexCount(self.count_argument(args[0])?),
            "instance" => Kind::Instance(self.count_argument(args[0])?),
            "domain" => Kind::Domain(self.choice_argument(args[0], DOMAINS)?),
            "partitioning" => Kind::Partitioning(self.choice_argument(args[0], PARTITIONINGS)?),
            "outputtopology" => Kind::OutputTopology(self.choice_argument(args[0], TOPOLOGIES)?),
            "outputcontrolpoints" => Kind::OutputControlPoints(self.count_argument(args[0])?),
            "maxtessfactor" => Kind::MaxTessFactor(self.number_argument(args[0])? as f32),
            "clipplanes" => Kind::ClipPlanes(std::array::from_fn(|index| {
                let plane = self.check_expr(*args.get(index)?);
                Some(self.convert(plane, TypeId::vector(Scalar::Float, 4)))
            })),
            "WaveSize" => self.wave_size(args, loc)?,
            "WaveOpsIncludeHelperLanes" => Kind::WaveOpsIncludeHelperLanes,
            "noinline" => Kind::NoInline,
            "WholeWave" => Kind::WholeWave,
            "NodeLaunch" => Kind::NodeLaunch(self.choice_argument(args[0], LAUNCHES)?),
            "NodeIsProgramEntry" => Kind::NodeIsProgramEntry,
            "NodeID" => Kind::NodeId {
                name: self.string_argument(args[0])?,
                index: self.optional_count(args.get(1))?.unwrap_or(0),
            },
            "NodeShareInputOf" => Kind::NodeShareInputOf {
                name: self.string_argument(args[0])?,
                index: self.optional_count(args.get(1))?.unwrap_or(0),
            },
            "NodeLocalRootArgumentsTableIndex" => Kind::NodeLocalRootArgumentsTableIndex(self.count_argument(args[0])?),
            "NodeDispatchGrid" => Kind::NodeDispatchGrid(self.dispatch_grid(args, loc)?),
            "NodeMaxDispatchGrid" => Kind::NodeMaxDispatchGrid(self.dispatch_grid(args, loc)?),
            "NodeMaxRecursionDepth" => Kind::NodeMaxRecursionDepth(self.count_argument(args[0])?),
            "MaxRecords" => Kind::MaxRecords(self.count_argument(args[0])?),
            "MaxRecordsSharedWith" => {
                let ast::ExprKind::Name(name) = self.ast[args[0]].kind else {
                    self.error(loc, "'MaxRecordsSharedWith' takes the name of a parameter");
                    return None;
                };
                Kind::MaxRecordsSharedWith(name)
            }
            "NodeArraySize" => Kind::NodeArraySize(self.count_argument(args[0])?),
            "UnboundedSparseNodes" => Kind::UnboundedSparseNodes,
            "AllowSparseNodes" => Kind::AllowSparseNodes,
            "maybe_unused" => Kind::MaybeUnused,
            "raypayload" => Kind::RayPayload,
            "NodeTrackRWInputSharing" => Kind::NodeTrackRwInputSharing,
            // `experimental` means nothing, and the patch constant function is found with the entry points.
            _ => return None,
        })
    }

    fn number_argument(&mut self, arg: ast::ExprId) -> Option<f64> {
        let value = self.check_unevaluated(arg);
        let value = self.convert(value, TypeId::scalar(Scalar::Double));
        let constant = self.program.evaluate_scalar(value);
        if constant.is_none() && self.ty(value) != TypeId::ERROR {
            self.error(self.ast[arg].loc, "this argument must be a constant");
        }
        constant.map(|constant| constant.as_f64(Scalar::Double))
    }

    pub(in crate::check) fn count_argument(&mut self, arg: ast::ExprId) -> Option<u32> {
        let value = self.number_argument(arg)?;
        if !(0.0..=u32::MAX.into()).contains(&value) {
            self.error(self.ast[arg].loc, format!("this argument must be from 0 to {}, not {value}", u32::MAX));
            return None;
        }
        Some(value as u32)
    }

    pub(super) fn optional_count(&mut self, arg: Option<&ast::ExprId>) -> Option<Option<u32>> {
        arg.map_or(Some(None), |&arg| self.count_argument(arg).map(Some))
    }

    fn three_counts(&mut self, args: &[ast::ExprId]) -> Option<[u32; 3]> {
        Some([self.count_argument(args[0])?, self.count_argument(args[1])?, self.count_argument(args[2])?])
    }

    pub(in crate::check) fn string_argument(&mut self, arg: ast::ExprId) -> Option<Symbol> {
        let value = self.check_unevaluated(arg);
        if let ExprKind::String(text) = self.program[value].kind {
            return Some(text);
        }
        if self.ty(value) != TypeId::ERROR {
            self.error(self.ast[arg].loc, "this must be a string");
        }
        None
    }

    pub(super) fn choice_argument<T: Copy>(&mut self, arg: ast::ExprId, choices: &[(&str, T)]) -> Option<T> {
        let text = self.string_argument(arg)?;
        let choice = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(self.text(text)));
        if choice.is_none() {
            let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
            self.error(self.ast[arg].loc, format!("\"{}\" is not one of: {}", self.text(text), names.join(", ")));
        }
        choice.map(|choice| choice.1)
    }

    fn dispatch_grid(&mut self, args: &[ast::ExprId], loc: Loc) -> Option<[u32; 3]> {
        let grid = self.three_counts(args)?;
        if grid.iter().any(|size| !(1..=0xffff).contains(size)) {
            self.error(loc, "each dimension of a dispatch grid must be from 1 to 65535");
        } else if grid.iter().map(|&size| u64::from(size)).product::<u64>() > 0xff_ffff {
            self.error(loc, "a dispatch grid can have at most 16777215 groups");
        }
        Some(grid)
    }

    fn wave_size(&mut self, args: &[ast::ExprId], loc: Loc) -> Option<AttributeKind> {
        let min = self.count_argument(args[0])?;
        let max = self.optional_count(args.get(1))?.filter(|&max| max != 0);
        let preferred = self.optional_count(args.get(2))?.filter(|&preferred| preferred != 0);
        let is_valid = |size: u32| size.is_power_of_two() && (4..=128).contains(&size);
        if ![Some(min), max, preferred].into_iter().flatten().all(is_valid) {
            self.error(loc, "a wave size must be a power of two from 4 to 128");
        } else if max.is_some_and(|max| max < min) {
            self.error(loc, "the smallest wave size is larger than the largest");
        } else if preferred.is_some_and(|preferred| !(min..=max.unwrap_or(min)).contains(&preferred)) {
            self.error(loc, "the preferred wave size is outside the range");
        } else if max == Some(min) {
            self.optional_error("hlsl-wave-size-min-eq-max", loc, "a range of wave sizes needs two different sizes");
            return Some(AttributeKind::WaveSize { min, max: None, preferred: None });
        }
        Some(AttributeKind::WaveSize { min, max, preferred })
    }
}
