//! Multiplies the scalars of `vector * a * b` first. In scalar code that is several products `(x * a) * b` with the
//! same `a` and `b`, which become `x * (a * b)` in place and share the inner product.

use hlslc_ir::{Def, Flags, Function, IdVec, InstId, Module, Op, RegionId, Value};
use rustc_hash::FxHashMap;

pub fn run(module: &mut Module) {
    for function in module.functions.iter_mut() {
        let mut uses: IdVec<Value, u8> = IdVec::filled(0, function.value_count());
        let mut regions = vec![Function::BODY];
        let mut products = 0;
        function.walk(Function::BODY, &mut |_, inst| {
            function.args(inst).iter().for_each(|&arg| uses[arg] = uses[arg].saturating_add(1));
            products += usize::from(inst.op == Op::FMul);
            if inst.op.is_construct() {
                regions.extend(&function.control(inst).regions);
            }
        });
        if products >= 4 {
            let states = IdVec::filled(State::default(), function.insts.len());
            let mut regrouper = Regrouper { function, uses, states, pairs: FxHashMap::default() };
            regions.into_iter().for_each(|region| regrouper.region(region));
        }
    }
}

#[derive(Clone, Copy, Default)]
struct State {
    /// Set for the products that may be regrouped.
    region: Option<RegionId>,
    has_left: bool,
    /// The shared product that now comes before this place.
    preceded_by: Option<InstId>,
}

/// What is known of two factors.
#[derive(Clone, Copy)]
enum Pair {
    /// This outer product has them.
    Seen(InstId),
    Multiplied(Value),
}

/// The product `(own * shared[0]) * shared[1]`, whose inner part has no other use.
#[derive(Clone, Copy)]
struct Shape {
    inner: InstId,
    own: Value,
    shared: [Value; 2],
}

impl Shape {
    fn key(&self) -> (Value, Value) {
        let [a, b] = self.shared;
        (a.min(b), a.max(b))
    }
}

struct Regrouper<'a> {
    function: &'a mut Function,
    uses: IdVec<Value, u8>,
    states: IdVec<InstId, State>,
    pairs: FxHashMap<(Value, Value), (RegionId, Pair)>,
}

impl Regrouper<'_> {
    fn region(&mut self, region: RegionId) {
        let mut insts = std::mem::take(&mut self.function.regions[region].insts);
        let mut has_changed = false;
        for &id in &insts {
            let inst = &self.function.insts[id];
            if inst.op == Op::FMul && !inst.flags.contains(Flags::PRECISE) {
                self.states[id].region = Some(region);
                has_changed |= self.product(id, region);
            }
        }
        if has_changed {
            let placed =
                |&id: &InstId| self.states[id].preceded_by.into_iter().chain((!self.states[id].has_left).then_some(id));
            insts = insts.iter().flat_map(placed).collect();
        }
        self.function.regions[region].insts = insts;
    }

    fn shapes(&self, outer: InstId) -> [Option<Shape>; 4] {
        let args = |id: InstId| self.function.args(&self.function.insts[id]);
        [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(side, own)| {
            let product = args(outer)[side];
            let Def::Result(inner, _) = self.function.def(product) else { return None };
            let is_free = self.uses[product] == 1 && self.states[inner].region == self.states[outer].region;
            is_free.then(|| Shape {
                inner,
                own: args(inner)[own],
                shared: [args(inner)[1 - own], args(outer)[1 - side]],
            })
        })
    }

    /// Returns whether it regrouped the product.
    fn product(&mut self, outer: InstId, region: RegionId) -> bool {
        let shapes = self.shapes(outer);
        for shape in shapes.into_iter().flatten() {
            let shared = match self.pairs.get(&shape.key()) {
                Some(&(home, Pair::Multiplied(shared))) if home == region => Some(shared),
                Some(&(home, Pair::Seen(first))) if home == region && first != shape.inner => {
                    self.share(first, shape.key())
                }
                _ => None,
            };
            if let Some(shared) = shared {
                self.pairs.insert(shape.key(), (region, Pair::Multiplied(shared)));
                self.rewrite(outer, shape, shared);
                return true;
            }
        }
        self.pairs.extend(shapes.into_iter().flatten().map(|shape| (shape.key(), (region, Pair::Seen(outer)))));
        false
    }

    /// Makes the inner part of an earlier product the product of two factors, if it still has them.
    fn share(&mut self, outer: InstId, key: (Value, Value)) -> Option<Value> {
        let state = self.states[outer];
        let shapes =
            self.shapes(outer).into_iter().flatten().filter(|_| !state.has_left && state.preceded_by.is_none());
        let shape = shapes.into_iter().find(|shape| shape.key() == key)?;
        let shared = self.function.insts[shape.inner].result();
        self.set_factors(shape.inner, shape.shared);
        self.rewrite(outer, shape, shared);
        self.states[outer].preceded_by = Some(shape.inner);
        self.uses[shared] = u8::MAX;
        Some(shared)
    }

    fn rewrite(&mut self, outer: InstId, shape: Shape, shared: Value) {
        self.states[shape.inner].has_left = true;
        self.set_factors(outer, [shape.own, shared]);
    }

    /// A constant stays on the right.
    fn set_factors(&mut self, product: InstId, mut factors: [Value; 2]) {
        factors.sort_by_key(|&factor| self.function.as_const(factor).is_some());
        self.function.args_mut(product).copy_from_slice(&factors);
    }
}
