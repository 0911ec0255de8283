//! What only Vulkan needs to know of a global struct of resources: their order, in which each takes a binding.

use hlslc_sema::{TypeId, TypeKind};

use crate::Lowerer;
use crate::place::Source;

/// More descriptors than any device binds one by one.
const MAX_ELEMENTS: u32 = 1 << 16;

impl Lowerer<'_> {
    /// `first` is the first column of a global of type `ty`.
    pub fn number_struct_members(&mut self, ty: TypeId, first: u32) {
        let mut element = ty;
        while let TypeKind::Array { element: inner, .. } = self.types.kind(element) {
            element = inner;
        }
        if matches!(self.types.kind(element), TypeKind::Struct(_)) {
            self.number_members(ty, first as usize, &mut 0);
        }
    }

    /// Gives the column after those of `ty`.
    fn number_members(&mut self, ty: TypeId, column: usize, next: &mut u32) -> usize {
        match self.types.kind(ty) {
            TypeKind::Array { element, length } => {
                let before = *next;
                let end = self.number_members(element, column, next);
                for _ in 1..length.unwrap_or(1) {
                    if *next == before || *next > MAX_ELEMENTS {
                        break;
                    }
                    self.number_members(element, column, next);
                }
                end
            }
            TypeKind::Struct(id) => {
                self.types[id].fields.iter().fold(column, |column, field| self.number_members(field.ty, column, next))
            }
            _ => {
                if let Source::Resource(id) = self.columns[column].source {
                    self.b.module.resources[id].vulkan.in_struct.push(*next);
                    *next += 1;
                }
                column + 1
            }
        }
    }
}
