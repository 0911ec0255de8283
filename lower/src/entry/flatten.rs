//! Splits a parameter into the members that become elements of a signature, and numbers their semantics.

use hlslc_frontend::Loc;
use hlslc_ir::{Interpolation, VulkanElement};
use hlslc_sema::{Decorated, Decorations, Modifiers, Numeric, Shape, TypeId, VulkanAttribute};

use crate::data_type::vulkan_attributes;
use crate::shape::Parts;
use crate::{Lowerer, Target};

/// Far more rows than any signature can have.
const MAX_ROWS: u32 = 4096;

/// A numeric member, or the same member of every element of the arrays around it.
pub(super) struct Leaf<'a> {
    /// `None` for an object.
    pub numeric: Option<Numeric>,
    /// Its type, without the arrays.
    pub ty: TypeId,
    /// The lengths of the arrays around it, outermost first.
    pub lengths: Vec<u32>,
    pub name: &'a str,
    /// The semantic without its number.
    pub semantic: Option<&'a str>,
    pub indices: Vec<u32>,
    pub interpolation: Interpolation,
    pub precise: bool,
    pub vulkan: VulkanElement,
    pub loc: Loc,
}

/// A declaration on the way down to the leaves.
#[derive(Clone, Copy)]
pub(super) struct Declared<'a> {
    pub ty: TypeId,
    pub name: &'a str,
    pub decorations: &'a Decorations,
    pub loc: Loc,
}

#[derive(Clone, Default)]
struct Inherited {
    lengths: Vec<u32>,
    has_semantic: bool,
    interpolation: Interpolation,
    precise: bool,
}

fn interpolation(modifiers: Modifiers) -> Interpolation {
    Interpolation {
        linear: modifiers.intersects(Modifiers::LINEAR | Modifiers::CENTER),
        flat: modifiers.contains(Modifiers::NO_INTERPOLATION),
        no_perspective: modifiers.contains(Modifiers::NO_PERSPECTIVE),
        centroid: modifiers.contains(Modifiers::CENTROID),
        sample: modifiers.contains(Modifiers::SAMPLE),
    }
}

fn split_semantic(text: &str) -> (&str, u32) {
    let name = text.trim_end_matches(|c: char| c.is_ascii_digit());
    let digits = &text[name.len()..];
    (name, if digits.is_empty() { 0 } else { digits.parse().unwrap_or(u32::MAX) })
}

impl<'a> Lowerer<'a> {
    /// One leaf for each column of the type.
    pub(super) fn flatten(&mut self, declared: Declared<'a>) -> Vec<Leaf<'a>> {
        let mut leaves = Vec::new();
        if self.shape(declared.ty).scalars > MAX_ROWS * 4 {
            self.error(declared.loc, format!("'{}' is too large for a shader's signature", declared.name));
        }
        self.collect_leaves(declared, Inherited::default(), &mut leaves);
        leaves
    }

    fn collect_leaves(&mut self, declared: Declared<'a>, mut inherited: Inherited, leaves: &mut Vec<Leaf<'a>>) {
        let modifiers = declared.decorations.modifiers;
        if interpolation(modifiers) != Interpolation::default() {
            inherited.interpolation = interpolation(modifiers);
        }
        inherited.precise |= modifiers.contains(Modifiers::PRECISE);
        // A semantic overrides those within, and its numbers run on through all members.
        let semantic = declared.decorations.semantic.filter(|_| !inherited.has_semantic);
        inherited.has_semantic |= semantic.is_some();
        let copies = inherited.lengths.iter().fold(1, |product: u32, &len| product.saturating_mul(len));
        let first = leaves.len();

        let mut ty = declared.ty;
        while let Parts::Array(element, len) = self.parts(ty) {
            inherited.lengths.push(len);
            ty = element;
        }
        if let Parts::Struct(fields) = self.parts(ty) {
            for field in fields {
                let name = self.symbols.text(field.name);
                let field = Declared { ty: field.ty, name, decorations: field.decorations(), loc: field.loc };
                self.collect_leaves(field, inherited.clone(), leaves);
            }
        } else {
            leaves.push(Leaf {
                numeric: self.types.numeric(ty),
                ty,
                lengths: inherited.lengths,
                name: declared.name,
                semantic: None,
                indices: Vec::new(),
                interpolation: inherited.interpolation,
                precise: inherited.precise,
                vulkan: self.vulkan_element(declared.decorations),
                loc: declared.loc,
            });
        }

        if let Some(semantic) = semantic {
            let (name, mut next) = split_semantic(self.symbols.text(semantic.text));
            leaves[first..].iter_mut().for_each(|leaf| leaf.semantic = Some(name));
            for _ in 0..copies.min(MAX_ROWS) {
                self.number_rows(declared.ty, &mut leaves[first..], &mut next);
            }
        }
    }

    fn number_rows(&mut self, ty: TypeId, leaves: &mut [Leaf], next: &mut u32) {
        match self.parts(ty) {
            _ if leaves.first().is_none_or(|leaf| leaf.indices.len() > MAX_ROWS as usize) => {}
            Parts::Array(element, len) => (0..len.min(MAX_ROWS)).for_each(|_| self.number_rows(element, leaves, next)),
            Parts::Struct(fields) => {
                for (index, field) in fields.iter().enumerate() {
                    let first = self.field_start(ty, index as u32).column as usize;
                    self.number_rows(field.ty, &mut leaves[first..], next);
                }
            }
            Parts::Numeric(_) => {
                let rows = self.signature_shape(ty).0;
                leaves[0].indices.extend((0..rows).map(|row| next.saturating_add(row)));
                *next = next.saturating_add(rows);
            }
            Parts::Object(_) => {}
        }
    }

    /// The rows and columns that a numeric type takes in a signature, and whether it is a transposed matrix.
    pub(super) fn signature_shape(&self, ty: TypeId) -> (u32, u32, bool) {
        let shape = self.types.numeric(ty).map_or(Shape::Scalar, |numeric| numeric.shape);
        let (rows, columns) = shape.dimensions();
        if shape.is_matrix() && self.options.target != Target::Spirv && !self.types.is_row_major(ty) {
            (columns.into(), rows.into(), true)
        } else {
            (rows.into(), columns.into(), false)
        }
    }

    fn vulkan_element(&self, decorations: &Decorations) -> VulkanElement {
        let mut vulkan = VulkanElement::default();
        for attribute in vulkan_attributes(decorations) {
            match attribute {
                VulkanAttribute::Location(location) => vulkan.location = Some(location),
                VulkanAttribute::Index(index) => vulkan.index = Some(index),
                VulkanAttribute::BuiltIn(name) => vulkan.builtin = Some(self.text(name)),
                _ => {}
            }
        }
        vulkan
    }
}
