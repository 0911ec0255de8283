//! The order in which resources take Vulkan's bindings.

use hlslc_sema::{Storage, TypeId, TypeKind, VariableId};

use crate::place::Source;
use crate::{Lowerer, Target};

/// More descriptors than any device binds one by one.
const MAX_ELEMENTS: u32 = 1 << 16;

impl Lowerer<'_> {
    /// The globals. For Vulkan, the resources in a `cbuffer` come before the buffer itself.
    pub fn binding_order(&mut self) -> Vec<VariableId> {
        let (program, mut order) = (self.program, self.program.globals.to_vec());
        if self.options.target == Target::Spirv {
            let in_one_block = |&left: &VariableId, &right: &VariableId| {
                matches!(program[left].storage, Storage::Uniform(Some(_)))
                    && program[left].storage == program[right].storage
            };
            order
                .chunk_by_mut(in_one_block)
                .for_each(|block| block.sort_by_key(|&id| self.shape(program[id].ty).has_data));
        }
        order
    }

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
