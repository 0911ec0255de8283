//! Textures: loads, stores, atomics, samples, gathers and queries.

use hlslc_ir::{self as ir, AtomicOp, ResourceKind, Value};

use super::descriptor::Request;
use super::{Selector, Val, Words, words};
use crate::mir::{Condition, Flags, Inst, Op, Operand, Reg};

/// An instruction can name this many address registers apart; any more follow the last.
const SCATTERED_ADDRESSES: usize = 5;
const DATA: usize = 2;

/// Direct3D's standard sample positions in sixteenths of a pixel. Those of `n` samples start at entry `n`.
#[rustfmt::skip]
const SAMPLE_POSITIONS: [[i8; 2]; 32] = [
    [0, 0], [0, 0],
    [4, 4], [-4, -4],
    [-2, -6], [6, -2], [-6, 2], [2, 6],
    [1, -3], [-1, 3], [5, 1], [-3, -5], [-5, 5], [-7, -1], [3, 7], [7, -7],
    [1, 1], [-1, -3], [-3, 2], [4, -1], [-5, -2], [2, 5], [5, 3], [3, -5],
    [-2, 6], [0, -7], [-4, -6], [-6, 4], [-8, 0], [7, -4], [6, 7], [-7, -8],
];

/// How a sample finds its level.
#[derive(Clone, Copy)]
enum Level<'a> {
    Implicit,
    Bias(Value),
    Explicit(Value),
    Zero,
    /// Three derivatives in x, then three in y.
    Gradients(&'a [Value]),
}

fn dimension(kind: ResourceKind) -> i32 {
    use ResourceKind::*;
    match kind {
        Texture1D => 0,
        Texture3D => 2,
        TextureCube | TextureCubeArray => 3,
        Texture1DArray => 4,
        Texture2DArray => 5,
        Texture2DMs => 6,
        Texture2DMsArray => 7,
        _ => 1,
    }
}

fn sample_op(level: Level, has_clamp: bool, compares: bool, has_offset: bool) -> Op {
    use Op::*;
    let ops = match (level, has_clamp) {
        (Level::Implicit, false) => [image_sample, image_sample_o, image_sample_c, image_sample_c_o],
        (Level::Implicit, true) => [image_sample_cl, image_sample_cl_o, image_sample_c_cl, image_sample_c_cl_o],
        (Level::Bias(_), false) => [image_sample_b, image_sample_b_o, image_sample_c_b, image_sample_c_b_o],
        (Level::Bias(_), true) => [image_sample_b_cl, image_sample_b_cl_o, image_sample_c_b_cl, image_sample_c_b_cl_o],
        (Level::Gradients(_), false) => [image_sample_d, image_sample_d_o, image_sample_c_d, image_sample_c_d_o],
        (Level::Gradients(_), true) => {
            [image_sample_d_cl, image_sample_d_cl_o, image_sample_c_d_cl, image_sample_c_d_cl_o]
        }
        (Level::Explicit(_), _) => [image_sample_l, image_sample_l_o, image_sample_c_l, image_sample_c_l_o],
        (Level::Zero, _) => [image_sample_lz, image_sample_lz_o, image_sample_c_lz, image_sample_c_lz_o],
    };
    ops[2 * usize::from(compares) + usize::from(has_offset)]
}

impl Selector<'_> {
    pub(super) fn image_access(&mut self, inst: &ir::Inst) {
        use ir::Op::*;
        let args = self.args(inst);
        match inst.op {
            TextureLoad => self.load_texel(inst),
            TextureStore => {
                let (addresses, data) = (self.texel_address(args[0], &args[1..4], &[], args[4]), self.texel_data(inst));
                let mut store = self.image_inst(Op::image_store, args[0], &addresses, (1 << data.size) - 1);
                store.uses[DATA] = data.into();
                self.emit_with_descriptors(store, &[Request::image(args[0])]);
            }
            Atomic => self.image_atomic(inst),
            Dimensions => self.image_dimensions(inst),
            SamplePosition => self.sample_position(inst),
            CalculateLod => {
                let (addresses, _) = self.sample_coordinates(args[0], &args[2..], &[]);
                let query = self.image_inst(Op::image_get_lod, args[0], &addresses, if inst.imm == 1 { 1 } else { 2 });
                let level = self.emit_sample(inst, query.with_flags(Flags::READS_QUAD), 1);
                self.define(inst.result(), level);
            }
            Gather | GatherCmp => self.gather(inst),
            _ => self.sample(inst),
        }
    }

    fn image_inst(&mut self, op: Op, handle: Value, addresses: &[Val], channels: u8) -> Inst {
        let mut inst = Inst::new(op, &[], &[Operand::None; 3])
            .with_imm(dimension(self.resource(handle).kind) << 4 | i32::from(channels));
        let (apart, rest) = addresses.split_at(addresses.len().min(SCATTERED_ADDRESSES) - 1);
        for parts in apart.chunks(1).chain([rest]) {
            inst.uses.push(self.vector(parts).into());
        }
        inst
    }

    /// A bit for each channel of a load that is used. A load needs at least one.
    pub(super) fn used_channels(&self, inst: &ir::Inst) -> u8 {
        (0..4).fold(0, |channels, index| channels | u8::from(self.is_used(inst.results.at(index))) << index).max(1)
    }

    /// Defines the results of a load whose `data` holds these channels.
    pub(super) fn define_channels(&mut self, inst: &ir::Inst, data: Reg, channels: u8) {
        for (position, channel) in (0..).zip(crate::bits::ones(channels.into())) {
            let value = self.narrow(data.part(position).into(), inst.ty);
            self.define(inst.results.at(channel), value);
        }
    }

    /// The values of a `TextureStore`, as 32-bit channels.
    pub(super) fn texel_data(&mut self, inst: &ir::Inst) -> Reg {
        let args = self.args(inst);
        let is_signed = self.resource(args[0]).texel.is_some_and(|texel| texel.scalar.is_signed_int());
        let channels = self.vals::<4>(&args[5..]).map(|value| self.widen(value, inst.ty, is_signed));
        self.vector(&channels[..args.len() - 5])
    }

    fn texel_address(&mut self, handle: Value, coordinates: &[Value], offsets: &[Value], sample: Value) -> Words {
        let kind = self.resource(handle).kind;
        let count = kind.dimensions() as usize;
        let (coordinates, offsets) = (self.vals::<3>(coordinates), self.vals::<3>(offsets));
        let mut addresses: Words = (0..count).map(|axis| self.add(coordinates[axis], offsets[axis])).collect();
        addresses.extend(coordinates.get(count).copied().filter(|_| kind.is_layered()));
        addresses.extend(kind.is_multisampled().then(|| self.val(sample)));
        addresses
    }

    fn load_channels(&mut self, inst: &ir::Inst, op: Op, addresses: &[Val], flags: Flags) {
        let (handle, channels) = (self.args(inst)[0], self.used_channels(inst));
        let load = self.image_inst(op, handle, addresses, channels).with_flags(flags);
        let data = self.emit_load(inst, load, channels.count_ones() as u8, DATA, &[Request::image(handle)]);
        self.define_channels(inst, data, channels);
    }

    fn load_texel(&mut self, inst: &ir::Inst) {
        let args = self.args(inst);
        let mut addresses = self.texel_address(args[0], &args[2..5], &args[5..8], args[1]);
        let level = Some(self.val(args[1]))
            .filter(|&level| level != Val::ZERO && !self.resource(args[0]).kind.is_multisampled());
        addresses.extend(level);
        self.load_channels(
            inst,
            if level.is_some() { Op::image_load_mip } else { Op::image_load },
            &addresses,
            self.load_flags(inst),
        );
    }

    fn image_atomic(&mut self, inst: &ir::Inst) {
        let op = match AtomicOp::from_imm(inst.imm) {
            AtomicOp::Add => Op::image_atomic_add,
            AtomicOp::And => Op::image_atomic_and,
            AtomicOp::Or => Op::image_atomic_or,
            AtomicOp::Xor => Op::image_atomic_xor,
            AtomicOp::SMin => Op::image_atomic_smin,
            AtomicOp::SMax => Op::image_atomic_smax,
            AtomicOp::UMin => Op::image_atomic_umin,
            AtomicOp::UMax => Op::image_atomic_umax,
            AtomicOp::Exchange => Op::image_atomic_swap,
            AtomicOp::CompareExchange => Op::image_atomic_cmpswap,
        };
        let args = self.args(inst);
        let (addresses, operands) =
            (self.texel_address(args[0], &args[1..4], &[], args[3]), self.atomic_operands(inst));
        let mut atomic = self.image_inst(op, args[0], &addresses, (1 << (operands.len() as u8 * words(inst.ty))) - 1);
        atomic.uses[DATA] = self.atomic_data(inst.result(), &mut atomic, &operands).into();
        self.emit_with_descriptors(atomic, &[Request::image(args[0])]);
    }

    fn sample_count(&mut self, handle: Value) -> Val {
        let word = self.descriptor_word(handle, 3);
        let last_level = self.bit_field(word, 16, 4);
        self.shift_left(Val::word(1), last_level)
    }

    fn image_dimensions(&mut self, inst: &ir::Inst) {
        let args = self.args(inst);
        let (kind, level) = (self.resource(args[0]).kind, self.val(args[1]));
        self.load_channels(inst, Op::image_get_resinfo, &[level], Flags::INVARIANT);
        if kind == ResourceKind::TextureCubeArray {
            let faces = self.val(inst.results.at(2));
            let cubes = self.multiply_high(faces, Val::word(u32::MAX / 6 + 1));
            self.define(inst.results.at(2), cubes);
        } else if kind.is_multisampled() {
            let samples = self.sample_count(args[0]);
            self.define(inst.results.at(3), samples);
        }
    }

    fn sample_position(&mut self, inst: &ir::Inst) {
        let args = self.args(inst);
        let (count, sample) = (self.sample_count(args[0]), self.val(args[1]));
        let (exists, sum) = (self.compare(Condition::LESS, sample, count), self.add(count, sample));
        let entry = self.choose(exists, sum, Val::ZERO);
        let offset = self.scale(entry, 8, true);
        let table = self.add_constants(
            SAMPLE_POSITIONS.iter().flatten().map(|&sixteenths| (f32::from(sixteenths) / 16.0).to_bits()),
        );
        let position = self.load_constants(table, offset, 0, 2);
        (0..).zip(inst.results).for_each(|(axis, result)| self.define(result, position.part(axis)));
    }

    fn emit_sample(&mut self, inst: &ir::Inst, sample: Inst, count: u8) -> Reg {
        let args = self.args(inst);
        let requests = [Request::image(args[0]), Request { operand: 1, ..Request::buffer(args[1]) }];
        self.emit_load(inst, sample.with_flags(Flags::INVARIANT), count, DATA, &requests)
    }

    /// Six bits for each axis, a byte apart. None if all are zero.
    fn packed_offsets(&mut self, offsets: &[Value]) -> Option<Val> {
        let packed = (0..).zip(self.vals::<3>(offsets)).fold(Val::ZERO, |packed, (axis, offset)| {
            let field = self.bit_field(offset, 0, 6);
            let field = self.scale(field, 1 << (8 * axis), true);
            self.add(packed, field)
        });
        (packed != Val::ZERO).then_some(packed)
    }

    /// The coordinates and the gradients as the hardware takes them.
    fn sample_coordinates(&mut self, handle: Value, coordinates: &[Value], gradients: &[Value]) -> (Words, Words) {
        let kind = self.resource(handle).kind;
        let (count, position) = (kind.dimensions() as usize, self.vals::<4>(coordinates));
        let gradients =
            gradients.chunks(3).flat_map(|gradient| &gradient[..count]).map(|&slope| self.val(slope)).collect();
        let layer_op = coordinates.get(count).and_then(|&layer| self.function.producer(layer)).map(|inst| inst.op);
        let layer = kind.is_layered().then(|| match position[count] {
            Val::Const(bits) => Val::float(f32::from_bits(bits as u32).round_ties_even()),
            layer if matches!(layer_op, Some(ir::Op::SToF | ir::Op::UToF)) => layer,
            layer => self.valu(Op::v_rndne_f32, [layer]),
        });
        if kind.is_cube() {
            return self.project_on_cube([position[0], position[1], position[2]], layer, gradients);
        }
        (position.into_iter().take(count).chain(layer).collect(), gradients)
    }

    /// A cube is addressed by a position from 1 to 2 on a face, and the face plus eight times the layer.
    fn project_on_cube(&mut self, direction: [Val; 3], layer: Option<Val>, gradients: Words) -> (Words, Words) {
        let ops = [Op::v_cubesc_f32, Op::v_cubetc_f32, Op::v_cubema_f32, Op::v_cubeid_f32];
        let [s, t, major, face] = ops.map(|op| self.valu(op, direction));
        let scale = self.valu(Op::v_rcp_f32, [major.absolute()]);
        let mut position: Words =
            [s, t].into_iter().map(|axis| self.valu(Op::v_fma_f32, [axis, scale, Val::float(1.5)])).collect();
        position.push(layer.map_or(face, |layer| {
            let layer = self.valu(Op::v_max_f32, [Val::ZERO, layer]);
            self.valu(Op::v_fma_f32, [layer, Val::float(8.0), face])
        }));
        let mut projected = Words::new();
        for &[x, y, z] in gradients.as_chunks().0 {
            let [is_y_or_z, is_z] = [2.0, 4.0]
                .map(|first| self.compare_lanes(Op::v_cmp_f32, Condition::GREATER_EQUAL, face, Val::float(first)));
            let sign = self.with_sign_of(Val::float(1.0), major.into());
            let [signed_x, signed_y, signed_z] = [x, y, z].map(|slope| self.valu(Op::v_mul_f32, [slope, sign]));
            // The slopes of s, t and half of the major axis's size, on the x, y and z faces.
            let by_face = [
                [signed_z.negated(), x.into(), signed_x.into()],
                [y.negated(), signed_z.into(), y.negated()],
                [signed_x.into(), signed_y.into(), signed_z.into()],
            ];
            let [ds, dt, half_growth] = by_face.map(|[on_x, on_y, on_z]| {
                let on_y_or_z = self.choose(is_z, on_z, on_y);
                self.choose(is_y_or_z, on_y_or_z, on_x)
            });
            let relative = self.valu(Op::v_mul_f32, [half_growth, scale]);
            let shrinking = self.valu(Op::v_mul_f32, [Val::float(-2.0), relative]);
            for (slope, axis) in [(ds, s), (dt, t)] {
                let change = self.valu(Op::v_fma_f32, [axis, shrinking, slope]);
                projected.push(self.valu(Op::v_mul_f32, [change, scale]));
            }
        }
        (position, projected)
    }

    fn sample(&mut self, inst: &ir::Inst) {
        use ir::Op::*;
        let args = self.args(inst);
        let compares =
            matches!(inst.op, SampleCmp | SampleCmpBias | SampleCmpLevelZero | SampleCmpLevel | SampleCmpGrad);
        let (reference, rest) = args[9..].split_at(compares.into());
        let (level, clamp) = match (inst.op, rest) {
            (Sample | SampleCmp, _) => (Level::Implicit, rest.first()),
            (SampleBias | SampleCmpBias, _) => (Level::Bias(rest[0]), rest.get(1)),
            (SampleGrad | SampleCmpGrad, _) => (Level::Gradients(&rest[..6]), rest.get(6)),
            (_, &[level]) if self.word_constant(level) != Some(0) => (Level::Explicit(level), None),
            _ => (Level::Zero, None),
        };
        let clamp = clamp.copied().filter(|clamp| !clamp.is_undef());
        let gradients = if let Level::Gradients(gradients) = level { gradients } else { &[] };
        let (position, gradients) = self.sample_coordinates(args[0], &args[2..6], gradients);
        let offsets = self.packed_offsets(&args[6..9]);

        let mut addresses: Words = offsets.into_iter().collect();
        if let Level::Bias(bias) = level {
            addresses.push(self.val(bias));
        }
        addresses.extend(reference.iter().map(|&reference| self.val(reference)));
        addresses.extend(gradients.into_iter().chain(position));
        addresses
            .extend(if let Level::Explicit(level) = level { Some(level) } else { clamp }.map(|last| self.val(last)));

        let channels = if compares { 1 } else { self.used_channels(inst) };
        let op = sample_op(level, clamp.is_some(), compares, offsets.is_some());
        let reads_quad = Flags::READS_QUAD.when(matches!(level, Level::Implicit | Level::Bias(_)));
        let sample = self.image_inst(op, args[0], &addresses, channels).with_flags(reads_quad);
        let data = self.emit_sample(inst, sample, channels.count_ones() as u8);
        self.define_channels(inst, data, channels);
    }

    fn gather(&mut self, inst: &ir::Inst) {
        let args = self.args(inst);
        let (offsets, reference) =
            (self.packed_offsets(&args[6..8]), args.get(8).map(|&reference| self.val(reference)));
        let ops = [Op::image_gather4_lz, Op::image_gather4_lz_o, Op::image_gather4_c_lz, Op::image_gather4_c_lz_o];
        let op = ops[2 * usize::from(reference.is_some()) + usize::from(offsets.is_some())];
        let (position, _) = self.sample_coordinates(args[0], &args[2..6], &[]);
        let addresses: Words = offsets.into_iter().chain(reference).chain(position).collect();
        let gather = self.image_inst(op, args[0], &addresses, 1 << inst.imm);
        let data = self.emit_sample(inst, gather, 4);
        self.define_channels(inst, data, 15);
    }
}
