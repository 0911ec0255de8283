//! The subobjects of ray-tracing libraries, which look like globals with initializer lists.

use hlslc_frontend::{Symbol, ast, sym};

use crate::check::Checker;
use crate::check::names::Wanted;
use crate::*;

/// How many values a subobject of this type takes.
fn value_count(type_name: Symbol) -> Option<usize> {
    Some(match type_name {
        sym::StateObjectConfig | sym::GlobalRootSignature | sym::LocalRootSignature | sym::RaytracingPipelineConfig => {
            1
        }
        sym::SubobjectToExportsAssociation
        | sym::RaytracingShaderConfig
        | sym::RaytracingPipelineConfig1
        | sym::TriangleHitGroup => 2,
        sym::ProceduralPrimitiveHitGroup => 3,
        _ => return None,
    })
}

impl Checker<'_> {
    /// Returns false if the variable is not a subobject.
    pub(super) fn declare_subobject(&mut self, syntax: &ast::Variable) -> bool {
        let ast::TypeKind::Name(type_name) = self.ast[syntax.ty].kind else { return false };
        let Some(count) = value_count(type_name).filter(|_| self.lookup(type_name, Wanted::TypeOrNamespace).is_empty())
        else {
            return false;
        };
        let ast::Ident { symbol: name, loc } = syntax.name;
        match syntax.init.map(|init| self.ast[init].kind) {
            Some(ast::ExprKind::InitList(values)) if values.len() == count => {
                if let Some(earlier) = self.program.subobjects.iter().find(|earlier| earlier.name == name) {
                    self.report_redefinition(syntax.name, earlier.loc);
                } else if let Some(kind) = self.subobject_kind(type_name, &self.ast[values]) {
                    self.program.subobjects.push(Subobject { name, loc, kind });
                }
            }
            _ => self.error(loc, format!("a '{}' needs a list of {count} values in braces", self.text(type_name))),
        }
        true
    }

    fn subobject_kind(&mut self, type_name: Symbol, values: &[ast::ExprId]) -> Option<SubobjectKind> {
        Some(match type_name {
            sym::StateObjectConfig => SubobjectKind::StateObjectConfig { flags: self.count_argument(values[0])? },
            sym::GlobalRootSignature | sym::LocalRootSignature => SubobjectKind::RootSignature {
                local: type_name == sym::LocalRootSignature,
                text: self.nonempty_string(values[0])?,
            },
            sym::SubobjectToExportsAssociation => SubobjectKind::ExportsAssociation {
                subobject: self.nonempty_string(values[0])?,
                exports: self.string_argument(values[1])?,
            },
            sym::RaytracingShaderConfig => SubobjectKind::ShaderConfig {
                max_payload_bytes: self.count_argument(values[0])?,
                max_attribute_bytes: self.count_argument(values[1])?,
            },
            sym::RaytracingPipelineConfig | sym::RaytracingPipelineConfig1 => SubobjectKind::PipelineConfig {
                max_recursion: self.count_argument(values[0])?,
                flags: self.optional_count(values.get(1))?,
            },
            _ => SubobjectKind::HitGroup {
                procedural: type_name == sym::ProceduralPrimitiveHitGroup,
                any_hit: self.string_argument(values[0])?,
                closest_hit: self.string_argument(values[1])?,
                intersection: values.get(2).map_or(Some(sym::EMPTY), |&value| self.nonempty_string(value))?,
            },
        })
    }

    fn nonempty_string(&mut self, value: ast::ExprId) -> Option<Symbol> {
        let text = self.string_argument(value)?;
        if text == sym::EMPTY {
            self.error(self.ast[value].loc, "this string cannot be empty");
        }
        Some(text)
    }
}
