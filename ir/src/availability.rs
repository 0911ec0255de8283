//! Finds what a stage or shader model lacks. It runs on optimized code, since dead code may use anything.

use crate::{
    Barrier, Builtin, Count, Effect, Error, Function, FunctionId, IdVec, Inst, Module, Op, ShaderModel, Space, Stage,
    Stages, Type,
};

/// Reports each operation that is not available, once for each place in the source.
pub fn check_availability(module: &Module, target: ShaderModel) -> Vec<Error> {
    let mut errors = Vec::new();
    let mut reached = IdVec::filled(false, module.functions.len());
    for entry in &module.entry_points {
        let mut pending: Vec<FunctionId> = entry.functions().collect();
        let mut next = 0;
        while let Some(&id) = pending.get(next) {
            next += 1;
            reached[id] = true;
            let function = &module.functions[id];
            function.walk(Function::BODY, &mut |_, inst| {
                if inst.op == Op::Call && !pending.contains(&inst.callee()) {
                    pending.push(inst.callee());
                }
                errors.extend(check(module, target, function, inst, Some(entry.stage)));
            });
        }
    }
    for (_, function) in module.functions.entries().filter(|&(id, _)| !reached[id]) {
        function.walk(Function::BODY, &mut |_, inst| errors.extend(check(module, target, function, inst, None)));
    }
    errors.dedup_by_key(|error| error.loc);
    errors
}

fn check(
    module: &Module,
    target: ShaderModel,
    function: &Function,
    inst: &Inst,
    stage: Option<Stage>,
) -> Option<Error> {
    let effect = inst.op.effect();
    if matches!(effect, Effect::Construct | Effect::Terminator)
        || (inst.op != Op::Builtin && effect == Effect::Pure && inst.op.info().model.minor == 0)
    {
        return None;
    }
    if offsets(function, inst).flatten().any(|offset| !(-8..=7).contains(&offset)) {
        return Some(Error::new(inst.loc, "a texel offset must be from -8 to 7"));
    }
    let (feature, stages, model) = requirement(module, function, inst, stage);
    let name = || match inst.op {
        _ if !feature.is_empty() => feature.to_owned(),
        Op::Builtin => format!("'{:?}'", Builtin::from_imm(inst.imm)),
        op => format!("'{}'", op.name()),
    };
    if let Some(stage) = stage.filter(|&stage| !stages.contains(stage)) {
        let error = Error::new(inst.loc, format!("{} is not available in a {stage} shader", name()));
        let needs_quads = effect == Effect::Derivative;
        return Some(if needs_quads { error.with_note("it needs derivatives, which this stage lacks") } else { error });
    }
    (model > target)
        .then(|| Error::new(inst.loc, format!("{} needs shader model {model}, and the target is {target}", name())))
}

/// What to call the feature if not by the operation's name, and where it is available.
fn requirement(
    module: &Module,
    function: &Function,
    inst: &Inst,
    stage: Option<Stage>,
) -> (&'static str, Stages, ShaderModel) {
    let info = inst.op.info();
    let from = |minor| info.model.max(ShaderModel { minor });
    match inst.op {
        Op::Builtin => {
            let (stages, model) = Builtin::from_imm(inst.imm).availability();
            ("", stages, model)
        }
        Op::Load | Op::Store | Op::SharedAtomic if module.variables[inst.variable()].space == Space::Shared => {
            let is_wide_atomic = inst.op == Op::SharedAtomic && inst.ty == Type::I64;
            let (feature, minor) = if is_wide_atomic { ("a 64-bit atomic", 6) } else { ("groupshared memory", 0) };
            (feature, Stages::GROUPS, from(minor))
        }
        Op::Atomic | Op::MemberAtomic if inst.ty == Type::I64 => ("a 64-bit atomic", Stages::ALL, from(6)),
        Op::Barrier | Op::HandleBarrier => {
            let (barrier, is_general) = (Barrier(inst.imm), Barrier(inst.imm).has(Barrier::GENERAL));
            // `ALL_MEMORY` means whatever memory the stage has.
            let names_shared = barrier.has(Barrier::SHARED) && !(is_general && barrier.has(Barrier::NODE_OUTPUT));
            let needs_group = names_shared || barrier.has(Barrier::GROUP_SYNC | Barrier::GROUP_SCOPE);
            let (feature, stages) = if needs_group { ("a group barrier", Stages::GROUPS) } else { ("", Stages::ALL) };
            (feature, stages, from(if is_general { 8 } else { 0 }))
        }
        _ if offsets(function, inst).any(|offset| offset.is_none()) => {
            ("a texel offset that is not a constant", info.stages, from(7))
        }
        Op::Handle if function.resource_of(inst.result()).is_some_and(|r| module.resources[r].count == Count::Heap) => {
            ("a descriptor heap", Stages::ALL, from(6))
        }
        _ if info.effect == Effect::Derivative && stage.is_some_and(Stage::has_groups) => {
            ("an operation with derivatives outside a pixel shader", info.stages, from(6))
        }
        _ => ("", info.stages, info.model),
    }
}

/// The value of each texel offset, if it is a constant.
fn offsets(function: &Function, inst: &Inst) -> impl Iterator<Item = Option<i32>> {
    let given = function.texel_offsets(inst).iter().filter(|offset| !offset.is_undef());
    given.map(|&offset| function.as_const(offset).map(|bits| bits as i32))
}
