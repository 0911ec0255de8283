//! Globals that the application supplies: resources, members of constant buffers, and specialization constants.

use hlslc_frontend::Loc;
use hlslc_ir::layout::{ROW, Rule};
use hlslc_ir::{
    self as ir, Count, DataType, DataTypeId, Flavor, Member, Op, Resource, ResourceClass, ResourceId, ResourceKind,
    Type,
};
use hlslc_sema::{BufferId, Decorated, Decorations, TypeId, VariableId, VulkanAttribute};
use rustc_hash::FxHashMap;

use crate::data_type::{data_scalar, vulkan_attributes};
use crate::place::{Columns, Place, Sharing, Storage};
use crate::resource::{Declaration, apply_bindings};
use crate::{Lowerer, Target};

/// The most bytes that Direct3D binds as one constant buffer.
const MAX_CBUFFER_BYTES: u32 = 4096 * ROW;

#[derive(Clone, Copy, Default)]
struct Home {
    /// The constant buffer with its data, and which member that is, unless it is the whole buffer.
    data: Option<(ResourceId, Option<u32>)>,
    /// The first of its columns, if it holds resources.
    columns: Option<u32>,
    spec_constant: Option<ir::SpecConstantId>,
}

#[derive(Default)]
pub(crate) struct Uniforms {
    homes: FxHashMap<VariableId, Home>,
    pub heap_views: FxHashMap<TypeId, ResourceId>,
}

/// A `cbuffer`, a `tbuffer` or `$Globals`, with the members that have data.
struct Block {
    declared: Option<BufferId>,
    resource: ResourceId,
    members: Vec<VariableId>,
}

impl Lowerer<'_> {
    /// Declares every resource, in order. Only those that reachable code names get their data types.
    pub fn declare_resources(&mut self) {
        let program = self.program;
        let mut blocks: Vec<Block> = Vec::new();
        // Direct3D gives `$Globals` the first free register, wherever its members stand.
        if self.options.target != Target::Spirv {
            let first = program.globals.iter().find(|&&id| {
                program[id].storage == hlslc_sema::Storage::Uniform(None) && self.shape(program[id].ty).has_data
            });
            blocks.extend(first.map(|&id| self.block(None, program[id].loc)));
        }
        let mut positions: FxHashMap<Option<BufferId>, usize> = blocks.iter().map(|_| (None, 0)).collect();
        for id in self.binding_order() {
            let variable = &program[id];
            let hlslc_sema::Storage::Uniform(buffer) = variable.storage else { continue };
            let shape = self.shape(variable.ty);
            let mut home = Home::default();
            if shape.has_data && !self.declare_vulkan_uniform(id, &mut home) {
                let position = *positions.entry(buffer).or_insert_with(|| {
                    blocks.push(self.block(buffer, variable.loc));
                    blocks.len() - 1
                });
                let block = &mut blocks[position];
                home.data = Some((block.resource, Some(block.members.len() as u32)));
                block.members.push(id);
            }
            if shape.has_object {
                let first = self.b.module.resources.len();
                home.columns = Some(self.declare_resource_variable(
                    id,
                    self.survey.used[id.index()] || self.options.keeps_unused_resources,
                ));
                self.b
                    .module
                    .resources
                    .iter_mut()
                    .skip(first)
                    .for_each(|resource| resource.is_in_block = buffer.is_some());
            }
            if self.survey.used[id.index()] {
                self.uniforms.homes.insert(id, home);
            }
        }
        blocks.retain(|block| {
            self.options.keeps_unused_resources || block.members.iter().any(|id| self.survey.used[id.index()])
        });
        blocks.iter().for_each(|block| self.lay_out(block));
    }

    /// Declares the resources in a global or in an entry point's parameter, and gives their first column.
    pub fn declare_resource_variable(&mut self, id: VariableId, is_used: bool) -> u32 {
        let variable = &self.program[id];
        let first = self.columns.len() as u32;
        let mut declaration =
            Declaration { decorations: variable.decorations(), loc: variable.loc, is_used, taken: [0; 4] };
        let name = self.symbols.text(variable.name);
        let is_member = matches!(variable.storage, hlslc_sema::Storage::Uniform(Some(_)))
            || self.types.as_struct(self.types.innermost(variable.ty)).is_some();
        if is_member && self.options.target != Target::Spirv && self.shape(variable.ty).has_array {
            self.declare_split(variable.ty, name, &mut declaration);
        } else {
            self.declare_members(variable.ty, name, Count::One, &mut declaration);
        }
        // With a register for each class, the members are numbered by class, as in Direct3D.
        if self.options.target == Target::Spirv && variable.decorations().registers.len() < 2 {
            self.number_struct_members(variable.ty, first);
        }
        first
    }

    fn block(&mut self, declared: Option<BufferId>, first_member: Loc) -> Block {
        let mut resource =
            Resource::new("$Globals".to_owned(), ResourceClass::Cbv, ResourceKind::CBuffer, first_member.0);
        match declared.map(|id| &self.program[id]) {
            Some(buffer) => {
                (resource.name, resource.loc) = (self.text(buffer.name), buffer.loc.0);
                if buffer.is_tbuffer {
                    (resource.class, resource.kind) = (ResourceClass::Srv, ResourceKind::TBuffer);
                }
                apply_bindings(&mut resource, buffer.decorations(), 0);
            }
            None => {
                (resource.flavor, resource.space) =
                    (Flavor::Globals, (self.options.target == Target::Dxil).then_some(0))
            }
        }
        Block { declared, resource: self.b.module.resources.push(resource), members: Vec::new() }
    }

    /// Declares a push constant, a shader record or a specialization constant, if the variable is one.
    fn declare_vulkan_uniform(&mut self, id: VariableId, home: &mut Home) -> bool {
        let variable = &self.program[id];
        for attribute in vulkan_attributes(variable.decorations()) {
            match attribute {
                VulkanAttribute::ConstantId(constant_id) => {
                    let scalar = self.scalar_of(variable.ty);
                    let value = variable.init.and_then(|init| self.program.evaluate_scalar(init));
                    let default =
                        value.map(|value| self.constant(value, scalar)).and_then(|value| self.b.as_const(value));
                    home.spec_constant = Some(self.b.module.spec_constants.push(ir::SpecConstant {
                        name: self.symbols.text(variable.name).to_owned(),
                        id: constant_id,
                        scalar: data_scalar(scalar),
                        default: default.unwrap_or(0),
                    }));
                }
                VulkanAttribute::PushConstant | VulkanAttribute::ShaderRecordExt | VulkanAttribute::ShaderRecordNv => {
                    let name = self.text(variable.name);
                    let mut resource = Resource::new(name, ResourceClass::Cbv, ResourceKind::CBuffer, variable.loc.0);
                    apply_bindings(&mut resource, variable.decorations(), 0);
                    (resource.flavor, resource.data) = (Flavor::Templated, Some(self.data_type(variable.ty)));
                    home.data = Some((self.b.module.resources.push(resource), None));
                }
                _ => continue,
            }
            return true;
        }
        false
    }

    fn lay_out(&mut self, block: &Block) {
        let member = |&id: &VariableId| {
            let variable = &self.program[id];
            let pack_offset = pack_offset(variable.decorations(), block.declared.is_none());
            Member { pack_offset, ..self.member(variable.name, variable.ty, variable.decorations(), variable.loc) }
        };
        let members = block.members.iter().map(member).collect();
        let name = self.b.module.resources[block.resource].name.clone();
        let data = self.b.module.data_types.add(DataType::Struct(ir::Struct {
            name,
            members,
            separates_precisions: !self.options.native_16bit,
            ..ir::Struct::default()
        }));
        self.b.module.resources[block.resource].data = Some(data);
        self.check_placement(data);
        let resource = &self.b.module.resources[block.resource];
        let size = self.b.module.data_types.layout(data, Rule::CBuffer).size;
        if self.options.target == Target::Dxil && resource.kind == ResourceKind::CBuffer && size > MAX_CBUFFER_BYTES {
            let message =
                format!("'{}' has {size} bytes, and a constant buffer may have {MAX_CBUFFER_BYTES}", resource.name);
            self.error(Loc(resource.loc), message);
        }
    }

    /// Checks the members that the user placed.
    fn check_placement(&mut self, data: DataTypeId) {
        let types = &self.b.module.data_types;
        let placed = types.members(data).iter().filter_map(|member| Some((member.pack_offset?, member)));
        let mut placed: Vec<(u32, &Member)> = placed.collect();
        placed.sort_by_key(|&(offset, _)| offset);
        let mut errors = Vec::new();
        let mut previous: Option<(u32, &Member)> = None;
        for (offset, member) in placed {
            let layout = types.layout(member.ty, Rule::CBuffer);
            if offset % ROW != 0 && (layout.align == ROW || offset % ROW + layout.size > ROW) {
                errors.push((member.loc, format!("'{}' would cross a 16-byte register at this offset", member.name)));
            }
            if let Some((_, other)) = previous.filter(|&(end, _)| offset < end) {
                errors.push((member.loc, format!("'{}' overlaps '{}'", member.name, other.name)));
            }
            previous = Some((offset.saturating_add(layout.size), member));
        }
        errors.into_iter().for_each(|(loc, message)| self.error(Loc(loc), message));
    }

    pub fn uniform_place(&mut self, id: VariableId) -> Place {
        let variable = &self.program[id];
        let Some(&home) = self.uniforms.homes.get(&id) else {
            self.error_here(format!("'{}' is used before it has a value", self.symbols.text(variable.name)));
            return self.local(variable.ty, false);
        };
        if let Some(constant) = home.spec_constant {
            let value = self.b.value(Op::SpecConstant, self.ir_type(self.scalar_of(variable.ty)), constant.0, &[]);
            return self.temporary(variable.ty, &[value]);
        }
        let resources = home.columns.map(Columns::at);
        let Some((resource, member)) = home.data else {
            return Place::new(variable.ty, Storage::Columns(resources.unwrap_or(Columns::at(0))), Sharing::ReadOnly);
        };
        let args = [self.b.u32(resource.0), self.b.u32(0)];
        let handle = self.b.value(Op::Handle, Type::I32, 0, &args);
        let data = self.b.module.resources[resource].data.unwrap_or(DataTypeId(0));
        self.block_member_place(handle, data, member, resources, variable.ty)
    }
}

/// `register(c…)` places a member of `$Globals` only.
fn pack_offset(decorations: &Decorations, in_globals: bool) -> Option<u32> {
    let row = decorations.registers.iter().find_map(|register| register.slot.filter(|&(letter, _)| letter == b'c'));
    let from_register = row.filter(|_| in_globals).map(|(_, row)| row.saturating_mul(ROW));
    decorations.pack_offset.map(|(offset, _)| offset).or(from_register)
}
