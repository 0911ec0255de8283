//! Which outputs of a stage depend on which inputs, and on the view id. The runtime needs this to check view instancing.

use crate::signature::{Side, Signatures};
use hlslc_ir::{self as ir, Builtin, ControlId, IdVec, Inst, Op, RegionId, Stage, VariableId};

/// A set of the components of a signature, four to a row.
type Components = u128;

const STREAMS: usize = 4;
/// Patch constants are numbered as one more stream.
const PATCH: usize = STREAMS;

/// What an analysis follows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Signature(Side),
    ViewId,
}

/// For each stream, what each output component depends on.
type Outputs = [Vec<Components>; STREAMS + 1];

/// The jumps so far that leave more than their own construct.
#[derive(Clone, Copy)]
struct Escape {
    /// That of the outermost construct which is left; the function's is zero.
    depth: u32,
    conditions: Components,
}

impl Escape {
    const NONE: Escape = Escape { depth: u32::MAX, conditions: 0 };

    fn add(&mut self, other: Escape) {
        *self = Escape { depth: self.depth.min(other.depth), conditions: self.conditions | other.conditions };
    }
}

struct Analysis<'a> {
    function: &'a ir::Function,
    signatures: &'a Signatures<'a>,
    origin: Origin,
    values: IdVec<ir::Value, Components>,
    variables: &'a mut IdVec<VariableId, Components>,
    depths: IdVec<ControlId, u32>,
    depth: u32,
    escape: Escape,
    outputs: &'a mut Outputs,
    /// Whether something that earlier code reads has grown.
    is_stale: bool,
    loop_depth: u32,
}

impl Analysis<'_> {
    fn grow(&mut self, value: ir::Value, more: Components) -> bool {
        let before = self.values[value];
        self.values[value] |= more;
        self.values[value] != before
    }

    /// `control` is what decides whether the region runs.
    fn region(&mut self, region: RegionId, mut control: Components) {
        let function = self.function;
        for &id in &function.regions[region].insts {
            let inst = &function.insts[id];
            let args = function.args(inst);
            let operands = args.iter().fold(0, |all, &arg| all | self.values[arg]);
            let result = match inst.op {
                Op::If | Op::Switch | Op::Loop | Op::Block => {
                    let outer = std::mem::replace(&mut self.escape, Escape::NONE);
                    self.construct(inst, operands, control);
                    // What follows runs only if no construct around it has been left.
                    if self.escape.depth <= self.depth {
                        control |= self.escape.conditions;
                        self.escape.add(outer);
                    } else {
                        self.escape = outer;
                    }
                    continue;
                }
                Op::Exit | Op::Continue | Op::Repeat => return self.leave(inst, region, control),
                Op::Return => return self.escape.add(Escape { depth: 0, conditions: control }),
                Op::LoadInput | Op::EvalCentroid | Op::EvalSample | Op::EvalSnapped | Op::AttributeAtVertex => {
                    operands | self.read(Side::Input, inst)
                }
                Op::LoadPatchConstant => operands | self.read(Side::Patch, inst),
                Op::LoadOutputControlPoint => {
                    self.touched(Side::Output, inst).fold(operands, |all, at| all | self.outputs[0][at])
                }
                Op::Builtin => (self.origin == Origin::ViewId && Builtin::from_imm(inst.imm) == Builtin::ViewId).into(),
                Op::Load => operands | self.variables[inst.variable()],
                Op::Store | Op::SharedAtomic | Op::StoreOutput | Op::StorePatchConstant => {
                    self.write(inst, operands | control)
                }
                _ => operands,
            };
            if result != 0 {
                inst.results.for_each(|value| self.values[value] = result);
            }
        }
    }

    fn construct(&mut self, inst: &Inst, operands: Components, mut control: Components) {
        let (function, id) = (self.function, ControlId(inst.imm));
        let regions = &function.control(inst).regions;
        if inst.op == Op::Loop {
            for (&param, &arg) in function.regions[regions[0]].params.iter().zip(function.args(inst)) {
                self.grow(param, self.values[arg]);
            }
        } else {
            control |= operands;
        }
        self.loop_depth += u32::from(inst.op == Op::Loop);
        self.depth += 1;
        self.depths[id] = self.depth;
        loop {
            let control = if inst.op == Op::Loop { control | self.escape.conditions } else { control };
            regions.iter().for_each(|&region| self.region(region, control));
            // Only outermost loops are repeated, so that nesting costs nothing.
            if inst.op != Op::Loop || self.loop_depth > 1 || !std::mem::take(&mut self.is_stale) {
                break;
            }
        }
        self.depth -= 1;
        self.loop_depth -= u32::from(inst.op == Op::Loop);
    }

    fn leave(&mut self, inst: &Inst, region: RegionId, control: Components) {
        let function = self.function;
        let target = &function.insts[inst.target()];
        let regions = &function.control(target).regions;
        if !regions.contains(&region) {
            self.escape.add(Escape { depth: self.depths[ControlId(target.imm)], conditions: control });
        }
        for (index, &arg) in function.args(inst).iter().enumerate() {
            let (receiver, decided_by) = match inst.op {
                Op::Exit => (target.results.at(index), control),
                Op::Continue => (function.regions[regions[1]].params[index], control),
                _ => (function.regions[regions[0]].params[index], 0),
            };
            self.is_stale |= self.grow(receiver, self.values[arg] | decided_by) && inst.op == Op::Repeat;
        }
    }

    /// The components that an access to an element may touch.
    fn touched(&self, side: Side, inst: &Inst) -> impl Iterator<Item = usize> + use<> {
        let args = self.function.args(inst);
        let (index, row) = self.signatures.locate(side, inst.imm, self.function.as_const(args[0]));
        let element = &self.signatures[side][index];
        let column = self.function.as_const(args[1]).unwrap_or(0) as u32;
        let (rows, place) = (row.map_or(0..element.rows(), |row| row as u32..row as u32 + 1), element.place);
        rows.filter_map(move |row| place.map(|place| ((place.row + row) * 4 + place.column + column) as usize))
    }

    fn read(&self, side: Side, inst: &Inst) -> Components {
        if self.origin == Origin::Signature(side) {
            self.touched(side, inst).fold(0, |all, at| all | 1 << at)
        } else {
            0
        }
    }

    /// Returns what the result of an atomic depends on.
    fn write(&mut self, inst: &Inst, sources: Components) -> Components {
        let (side, stream) = match inst.op {
            Op::StoreOutput => (Side::Output, self.signatures[Side::Output][inst.imm as usize].source.stream as usize),
            Op::StorePatchConstant => (Side::Patch, PATCH),
            _ => {
                let variable = &mut self.variables[inst.variable()];
                self.is_stale |= self.loop_depth > 0 && sources & !*variable != 0;
                *variable |= sources;
                return *variable;
            }
        };
        self.touched(side, inst).for_each(|at| self.outputs[stream][at] |= sources);
        0
    }
}

fn analyze(module: &ir::Module, entry: &ir::EntryPoint, signatures: &Signatures, origin: Origin) -> Outputs {
    let count = |stream: usize| match stream {
        PATCH => signatures.component_count(Side::Patch, 0),
        _ => signatures.component_count(Side::Output, stream as u32),
    };
    let mut outputs: Outputs = std::array::from_fn(|stream| vec![0; count(stream) as usize]);
    if matches!(origin, Origin::Signature(side) if signatures[side].iter().all(|element| element.used_columns == 0)) {
        return outputs;
    }
    let mut variables = IdVec::filled(0, module.variables.len());
    for function in entry.functions().map(|id| &module.functions[id]) {
        let mut analysis = Analysis {
            function,
            signatures,
            origin,
            values: IdVec::filled(0, function.value_count()),
            variables: &mut variables,
            depths: IdVec::filled(0, function.controls.len()),
            depth: 0,
            escape: Escape::NONE,
            outputs: &mut outputs,
            is_stale: false,
            loop_depth: 0,
        };

        analysis.region(ir::Function::BODY, 0);
    }
    outputs
}

/// A bit matrix: for each of `inputs` components, the outputs that depend on it.
pub struct Table {
    pub inputs: u32,
    pub outputs: u32,
    pub words: Vec<u32>,
}

impl Table {
    fn new(inputs: u32, outputs: &[Components]) -> Self {
        let stride = outputs.len().div_ceil(32);
        let mut words = vec![0; inputs as usize * stride];
        for (output, mut sources) in outputs.iter().copied().enumerate() {
            while sources != 0 {
                words[sources.trailing_zeros() as usize * stride + output / 32] |= 1 << (output % 32);
                sources &= sources - 1;
            }
        }
        Self { inputs, outputs: outputs.len() as u32, words }
    }
}

/// One set of outputs: a stream, or the patch constants or primitives.
pub struct Stream {
    /// A table of one input; `None` unless the shader uses the view id.
    pub on_view_id: Option<Table>,
    pub on_inputs: Table,
}

#[derive(Default)]
pub struct Dependencies {
    pub streams: Vec<Stream>,
    /// How a domain shader's outputs depend on its patch constants.
    pub on_patch_constants: Option<Table>,
}

impl Dependencies {
    pub fn new(module: &ir::Module, entry: &ir::EntryPoint, signatures: &Signatures, uses_view_id: bool) -> Self {
        let streams: &[usize] = match entry.stage {
            Stage::Vertex | Stage::Domain | Stage::Pixel => &[0],
            Stage::Geometry => &[0, 1, 2, 3],
            Stage::Hull | Stage::Mesh => &[0, PATCH],
            _ => return Self::default(),
        };
        let follow = |origin| analyze(module, entry, signatures, origin);
        let (on_inputs, on_view_id) =
            (follow(Origin::Signature(Side::Input)), uses_view_id.then(|| follow(Origin::ViewId)));
        let stream = |&stream: &usize| Stream {
            on_view_id: on_view_id.as_ref().map(|outputs| Table::new(1, &outputs[stream])),
            on_inputs: Table::new(signatures.component_count(Side::Input, 0), &on_inputs[stream]),
        };
        let on_patch_constants = (entry.stage == Stage::Domain).then(|| {
            Table::new(signatures.component_count(Side::Patch, 0), &follow(Origin::Signature(Side::Patch))[0])
        });
        Self { streams: streams.iter().map(stream).collect(), on_patch_constants }
    }

    /// The words of the `dx.viewIdState` metadata.
    pub fn serialize(&self) -> Vec<u32> {
        let mut words: Vec<u32> = self.streams.first().map(|stream| stream.on_inputs.inputs).into_iter().collect();
        for stream in &self.streams {
            words.push(stream.on_inputs.outputs);
            stream.on_view_id.iter().chain([&stream.on_inputs]).for_each(|table| words.extend(&table.words));
        }
        if let Some(table) = &self.on_patch_constants {
            words.push(table.inputs);
            words.extend(&table.words);
        }
        words
    }
}
