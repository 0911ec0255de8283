//! Descriptor sets and binding numbers, assigned as DXC assigns them.
//!
//! `[[vk::binding]]` comes first, then `register`; the rest take the lowest free numbers in the order of their
//! declarations, whether they are used or not. The counters of `RWStructuredBuffer`s and the heaps come last, as
//! code first uses them.

use hlslc_ir::{Count, Error, Flavor, IdVec, Module, Resource, ResourceClass, ResourceId};

use crate::emitter::Result;
use crate::taken_bindings::TakenBindings;
use crate::{DescriptorBinding, Options};

#[derive(Default)]
pub(crate) struct Bindings {
    pub resources: IdVec<ResourceId, Option<DescriptorBinding>>,
    pub counters: IdVec<ResourceId, Option<DescriptorBinding>>,
    /// Whether each element of an array has a binding of its own.
    pub flattens_arrays: bool,
    taken: TakenBindings,
    counter_heap: Option<DescriptorBinding>,
}

fn has_descriptor(resource: &Resource) -> bool {
    !resource.vulkan.push_constant && !resource.vulkan.shader_record && resource.count != Count::Heap
}

/// Whether it is in a global struct, and not first there.
fn follows_in_struct(resource: &Resource) -> bool {
    resource.vulkan.in_struct.first().is_some_and(|&before| before > 0)
}

impl DescriptorBinding {
    fn plus(self, count: u32) -> DescriptorBinding {
        DescriptorBinding { binding: self.binding.saturating_add(count), ..self }
    }

    /// That of one element of a flattened array that starts here.
    pub(crate) fn of_element(self, resource: &Resource, element: u32) -> DescriptorBinding {
        let in_struct = &resource.vulkan.in_struct;
        self.plus(in_struct.get(element as usize).map_or(element, |before| before - in_struct[0]))
    }
}

pub(crate) fn flattens_arrays(module: &Module, options: &Options) -> bool {
    options.flatten_resource_arrays || module.resources.iter().any(|resource| !resource.vulkan.in_struct.is_empty())
}

fn set_of(resource: &Resource, options: &Options) -> u32 {
    let set = if resource.vulkan.binding.is_some() { resource.vulkan.set } else { resource.space };
    set.unwrap_or(options.default_set)
}

fn letter_of(resource: &Resource) -> u8 {
    if resource.vulkan.combined_sampler { b't' } else { resource.class.register_letter() as u8 }
}

fn shift_of(resource: &Resource, options: &Options) -> u32 {
    let (letter, set) = (letter_of(resource), set_of(resource, options));
    let shift = |space| options.shifts.iter().rfind(|shift| shift.letter == letter && shift.space == space);
    shift(Some(set)).or_else(|| shift(None)).map_or(0, |shift| shift.amount)
}

/// The binding that the source or the flags fix.
fn given(resource: &Resource, options: &Options) -> Result<Option<DescriptorBinding>> {
    let set = set_of(resource, options);
    if resource.flavor == Flavor::Globals {
        return Ok(options.globals);
    }
    if !options.bound_registers.is_empty() {
        let place = (letter_of(resource), resource.register, resource.space.unwrap_or(0));
        let found =
            options.bound_registers.iter().find(|bound| (bound.letter, Some(bound.index), bound.space) == place);
        let error =
            || Error::new(resource.loc, format!("no -fvk-bind-register names the register of '{}'", resource.name));
        return found.map(|bound| Some(bound.to)).ok_or_else(error);
    }
    let shifted = || Some(resource.register?.saturating_add(shift_of(resource, options)));
    Ok(resource.vulkan.binding.or_else(shifted).map(|binding| DescriptorBinding { set, binding }))
}

impl Bindings {
    pub fn assign(module: &Module, options: &Options) -> Result<Bindings> {
        let mut this = Bindings {
            resources: IdVec::filled(None, module.resources.len()),
            counters: IdVec::filled(None, module.resources.len()),
            flattens_arrays: flattens_arrays(module, options),
            counter_heap: options.counter_heap,
            ..Bindings::default()
        };
        for heap in [options.resource_heap, options.sampler_heap, options.counter_heap].into_iter().flatten() {
            this.taken.take(heap, 1);
        }
        let bound = || module.resources.entries().filter(|(_, resource)| has_descriptor(resource));
        for (id, resource) in bound() {
            if !follows_in_struct(resource) {
                this.resources[id] = given(resource, options)?;
            }
            if let Some(first) = this.resources[id] {
                this.taken.take(first, this.span(module.resources.split_at(id.0 as usize).1));
            }
            let set = set_of(resource, options);
            this.counters[id] = resource.vulkan.counter_binding.map(|binding| DescriptorBinding { set, binding });
            if let Some(counter) = this.counters[id] {
                this.taken.take(counter, 1);
            }
        }
        let mut start_of_struct = None;
        for (id, resource) in bound() {
            let set = set_of(resource, options);
            if follows_in_struct(resource) {
                this.resources[id] =
                    start_of_struct.map(|start: DescriptorBinding| start.plus(resource.vulkan.in_struct[0]));
            } else {
                let lowest = if options.auto_shift_bindings { shift_of(resource, options) } else { 0 };
                let span = this.span(module.resources.split_at(id.0 as usize).1);
                start_of_struct = this.resources[id].or_else(|| Some(this.taken.allocate(set, lowest, span)));
                this.resources[id] = start_of_struct;
            }
            if matches!(resource.flavor, Flavor::Append | Flavor::Consume) && this.counters[id].is_none() {
                this.counters[id] = Some(this.taken.allocate(set, 0, 1));
            }
        }
        for (is_sampler, mut heap) in [(false, options.resource_heap), (true, options.sampler_heap)] {
            let views = module.resources.entries().filter(|(_, view)| view.count == Count::Heap && view.used);
            for (id, _) in views.filter(|(_, view)| (view.class == ResourceClass::Sampler) == is_sampler) {
                this.resources[id] = Some(*heap.get_or_insert_with(|| this.taken.allocate(options.default_set, 0, 1)));
            }
        }
        Ok(this)
    }

    pub fn counter(&mut self, id: ResourceId, resource: &Resource, options: &Options) -> DescriptorBinding {
        let in_heap = resource.count == Count::Heap;
        let known = if in_heap { self.counter_heap } else { self.counters[id] };
        let binding = known.unwrap_or_else(|| self.taken.allocate(set_of(resource, options), 0, 1));
        if in_heap {
            self.counter_heap = Some(binding);
        }
        *self.counters[id].insert(binding)
    }

    /// How many bindings the declaration takes that the first of `resources` starts.
    fn span(&self, resources: &[Resource]) -> u32 {
        let members = 1 + resources[1..].iter().take_while(|next| follows_in_struct(next)).count();
        let last = resources[..members].iter().filter_map(|member| member.vulkan.in_struct.last()).max();
        match (last, resources[0].count) {
            (Some(last), _) => last + 1,
            (None, Count::Array(len)) if self.flattens_arrays => len,
            _ => 1,
        }
    }
}
