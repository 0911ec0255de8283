//! Seeded random programs, built without any folding. They are fully defined, and their floats stay small whole
//! numbers or quarters, so that even the inexact rules must keep every result.

use hlslc_ir::{
    Builder, Builtin, EntryPoint, Hint, Label, Module, Op, Prototype, Resource, ResourceClass, ResourceKind, Slot,
    Space, Stage, Type, Value, Variable, VariableId, WaveOp,
};

pub const THREADS: u32 = 8;
/// The words of the buffer that each thread has.
pub const WORDS: u32 = 16;

struct Generator<'m> {
    b: Builder<'m>,
    state: u64,
    slots: Vec<Slot>,
    /// Values that may be used again.
    recent: Vec<Value>,
    /// The open constructs, and whether each is a loop.
    labels: Vec<(Label, bool)>,
    budget: u32,
}

pub fn program(seed: u64) -> Module {
    let mut module = Module::default();
    let buffer = Resource::new("buffer".into(), ResourceClass::Uav, ResourceKind::RawBuffer, 0);
    module.resources.push(Resource { register: Some(0), used: true, ..buffer });
    for (len, width) in [(2, 1), (4, 2), (16, 1)] {
        let (name, init) = (String::new(), Vec::new());
        module.variables.push(Variable { name, space: Space::Function, ty: Type::I32, len, width, init, loc: 0 });
    }
    let b = Builder::new(&mut module, Prototype::default());
    let (slots, recent, labels) = (Vec::new(), Vec::new(), Vec::new());
    let mut generator = Generator { b, state: seed, slots, recent, labels, budget: 10 + seed as u32 % 50 };
    generator.body();
    let function = generator.b.finish();
    let function = module.functions.push(function);
    module
        .entry_points
        .push(EntryPoint { threads: [THREADS, 1, 1], ..EntryPoint::new("main".into(), Stage::Compute, function, 0) });
    module
}

impl Generator<'_> {
    fn below(&mut self, bound: u32) -> u32 {
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.state >> 33) as u32 % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    fn raw(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        self.b.emit(op, ty, 0, args).at(0)
    }

    fn with(&mut self, op: Op, x: Value, k: u32) -> Value {
        let k = self.b.u32(k);
        self.raw(op, Type::I32, &[x, k])
    }

    fn thread(&mut self) -> Value {
        let axis = self.b.u32(0);
        self.b.emit(Op::Builtin, Type::I32, Builtin::GroupIndex as u32, &[axis]).at(0)
    }

    fn address(&mut self, word: u32) -> [Value; 3] {
        let (zero, thread) = (self.b.u32(0), self.thread());
        let base = self.with(Op::IMul, thread, 4 * WORDS);
        [self.raw(Op::Handle, Type::I32, &[zero, zero]), self.with(Op::IAdd, base, 4 * word), Value::undef(Type::I32)]
    }

    fn output(&mut self, word: u32, value: Value) {
        let [handle, offset, nothing] = self.address(word);
        self.b.emit(Op::RawStore, Type::I32, 4, &[handle, offset, nothing, value]);
    }

    fn body(&mut self) {
        for _ in 0..6 {
            let value = self.integer(0);
            self.slots.push(self.b.slot(value));
        }
        for variable in self.b.module.variables.ids() {
            let Variable { len, width, .. } = self.b.module.variables[variable];
            let is_table = self.below(2) == 0;
            for position in 0..len * width {
                let value = if is_table { self.constant() } else { self.integer(0) };
                let index = self.b.u32(position / width);
                self.b.store(variable, index, position % width, value);
            }
        }
        while self.budget > 0 {
            self.statements();
        }
        for word in 0..4 {
            let value = self.b.read(self.slots[word]);
            self.output(word as u32, value);
        }
        self.b.ret(&[]);
    }

    fn constant(&mut self) -> Value {
        let bits = self.pick(&[0, 0, 1, 1, 2, 3, 4, 5, 7, 8, 16, 31, 255, 0xff00, 0x7fff_ffff, 1 << 31, !7, !1, !0]);
        self.b.u32(bits)
    }

    fn cell(&mut self) -> (VariableId, Value, u32) {
        let variable = VariableId(self.below(3));
        let Variable { len, width, .. } = self.b.module.variables[variable];
        let index = if self.below(3) == 0 { self.integer(0) } else { self.constant() };
        (variable, self.with(Op::And, index, len - 1), self.below(width))
    }

    /// An earlier value of this type, sometimes.
    fn again(&mut self, ty: Type) -> Option<Value> {
        let candidates: Vec<Value> =
            self.recent.iter().rev().copied().filter(|&value| self.b.ty(value) == ty).take(4).collect();
        (!candidates.is_empty() && self.below(4) == 0).then(|| self.pick(&candidates))
    }

    fn integer(&mut self, depth: u32) -> Value {
        let value =
            self.again(Type::I32).unwrap_or_else(|| if depth == 0 { self.leaf() } else { self.operation(depth - 1) });
        self.recent.push(value);
        value
    }

    fn leaf(&mut self) -> Value {
        match self.below(8) {
            0 => self.thread(),
            1 => {
                let word = self.below(WORDS);
                let address = self.address(word);
                self.b.emit(Op::RawLoad, Type::I32, 4, &address).at(0)
            }
            2..6 if !self.slots.is_empty() => {
                let slot = self.pick(&self.slots.clone());
                self.b.read(slot)
            }
            _ => self.constant(),
        }
    }

    fn operation(&mut self, depth: u32) -> Value {
        use Op::*;
        let x = self.integer(depth);
        match self.below(16) {
            0..8 => {
                let op = self.pick(&[
                    IAdd, IAdd, ISub, ISub, IMul, And, And, Or, Xor, SMin, SMax, UMin, UMax, UDiv, URem, SDiv, SRem,
                ]);
                let y = if self.below(2) == 0 { self.constant() } else { self.integer(depth) };
                let args = if self.below(4) == 0 { [y, x] } else { [x, y] };
                self.raw(op, Type::I32, &args)
            }
            8 | 9 => {
                let (op, count) = (self.pick(&[Shl, LShr, AShr]), self.pick(&[0, 1, 2, 3, 8, 16, 31]));
                self.with(op, x, count)
            }
            10 => {
                let args = [self.condition(depth), x, self.integer(0)];
                self.raw(Select, Type::I32, &args)
            }
            11 => {
                let op = self.pick(&[Not, BitReverse, BitCount, FirstBitLow, LeadingZeros, LeadingSigns]);
                self.raw(op, Type::I32, &[x])
            }
            12 => {
                let narrow = if self.below(2) == 0 { self.raw(Trunc, Type::I16, &[x]) } else { self.condition(depth) };
                let op = if self.b.ty(narrow) == Type::Bool { ZExt } else { self.pick(&[SExt, ZExt]) };
                self.raw(op, Type::I32, &[narrow])
            }
            13 => {
                let (variable, index, lane) = self.cell();
                self.b.load(variable, index, lane)
            }
            14 if self.below(3) == 0 => self.product_of_vector(),
            14 => {
                let number = self.float(depth.min(1) + 1);
                let scale = self.b.float(Type::F32, 64.0);
                let scaled = self.raw(FMul, Type::F32, &[number, scale]);
                self.raw(FToS, Type::I32, &[scaled])
            }
            _ => {
                let op = self.pick(&[WaveReduce, WavePrefix, WaveReadFirst]);
                self.b.emit(op, Type::I32, WaveOp::Sum as u32, &[x]).at(0)
            }
        }
    }

    /// Chains of products that draw on the same few factors.
    fn product_of_vector(&mut self) -> Value {
        let mut parts = [(); 3].map(|()| self.small_float());
        let factors = [(); 3].map(|()| self.small_float());
        for _ in 0..8 {
            let (part, factor) = (self.below(3) as usize, self.pick(&factors));
            parts[part] = self.raw(Op::FMul, Type::F32, &[parts[part], factor]);
        }
        let words = parts.map(|part| self.raw(Op::FToS, Type::I32, &[part]));
        self.raw(Op::IMad, Type::I32, &words)
    }

    fn small_float(&mut self) -> Value {
        let integer = self.integer(0);
        let small = self.with(Op::And, integer, 3);
        self.raw(Op::UToF, Type::F32, &[small])
    }

    fn float(&mut self, depth: u32) -> Value {
        use Op::*;
        if depth == 0 && self.below(2) == 0 {
            let number = self.pick(&[0.0, 1.0, -1.0, 2.0, 0.5, -3.0]);
            return self.b.float(Type::F32, number);
        }
        if depth == 0 {
            return self.small_float();
        }
        let (op, count) = self.pick(&[
            (FAdd, 2),
            (FSub, 2),
            (FMul, 2),
            (FMin, 2),
            (FMax, 2),
            (FMad, 3),
            (Dot, 6),
            (FNeg, 1),
            (FAbs, 1),
            (Saturate, 1),
            (Floor, 1),
        ]);
        let mut args = Vec::new();
        for _ in 0..count {
            let depth = self.below(depth);
            args.push(if !args.is_empty() && self.below(6) == 0 { args[0] } else { self.float(depth) });
        }
        self.raw(op, Type::F32, &args)
    }

    fn condition(&mut self, depth: u32) -> Value {
        use Op::*;
        let value = self.again(Type::Bool).unwrap_or_else(|| match self.below(if depth == 0 { 6 } else { 14 }) {
            0..5 => {
                let (op, args) = (self.pick(&[IEq, INe, SLt, SLe, ULt, ULe]), [self.integer(depth), self.integer(0)]);
                let args = if self.below(2) == 0 { args } else { [args[1], args[0]] };
                self.raw(op, Type::I32, &args)
            }
            5 => {
                let (op, args) = (self.pick(&[FEq, FNe, FLt, FLe]), [self.float(1), self.float(0)]);
                self.raw(op, Type::F32, &args)
            }
            6..10 => self.short_circuit(depth - 1),
            _ => {
                let (op, count) = self.pick(&[(And, 2), (Or, 2), (Xor, 2), (IEq, 2), (Not, 1), (Select, 3)]);
                let args: Vec<Value> = (0..count).map(|_| self.condition(depth - 1)).collect();
                self.raw(op, Type::Bool, &args)
            }
        });
        self.recent.push(value);
        value
    }

    /// `&&` or `||`.
    fn short_circuit(&mut self, depth: u32) -> Value {
        let (left, is_or) = (self.condition(depth), self.below(2) == 0);
        let decided = self.b.bool(is_or);
        let (result, visible) = (self.b.slot(decided), self.recent.len());
        let label = self.b.begin_if(left, Hint::None);
        if is_or {
            self.b.next_region(label);
        }
        let right = self.condition(depth);
        self.b.write(result, right);
        self.b.end(label);
        self.recent.truncate(visible);
        self.b.read(result)
    }

    fn statements(&mut self) {
        let visible = self.recent.len();
        for _ in 0..self.below(4) {
            self.statement();
        }
        if !self.labels.is_empty() && self.below(4) == 0 {
            match self.pick(&self.labels.clone()) {
                _ if self.below(16) == 0 => self.b.ret(&[]),
                (label, true) if self.below(2) == 0 => self.b.continue_loop(label),
                (label, _) => self.b.exit(label),
            }
        }
        self.recent.truncate(visible);
    }

    fn statement(&mut self) {
        self.budget = self.budget.saturating_sub(1);
        let may_nest = self.budget > 0 && self.labels.len() < 5;
        let depth = self.below(4);
        match self.below(if may_nest { 13 } else { 6 }) {
            0..4 => {
                let (slot, value) = (self.pick(&self.slots.clone()), self.integer(depth));
                self.b.write(slot, value);
            }
            4 => {
                let ((variable, index, lane), value) = (self.cell(), self.integer(depth));
                self.b.store(variable, index, lane, value);
            }
            5 => {
                let (word, value) = (self.below(WORDS), self.integer(depth));
                self.output(word, value);
            }
            6..9 => {
                let (condition, hint) =
                    (self.condition(depth.min(2)), self.pick(&[Hint::None, Hint::None, Hint::Flatten, Hint::Branch]));
                let (label, sides) = (self.b.begin_if(condition, hint), 1 + self.below(2));
                self.regions(label, sides);
            }
            9 => {
                let selector = self.integer(1);
                let selector = self.with(Op::And, selector, 7);
                let label = self.b.begin_switch(selector, vec![vec![0, 5], vec![1]], Hint::None);
                self.regions(label, 3);
            }
            10 => {
                let label = self.b.begin_block();
                self.regions(label, 1);
            }
            _ => self.counted_loop(),
        }
    }

    fn regions(&mut self, label: Label, count: u32) {
        self.labels.push((label, false));
        for index in 0..count {
            if index > 0 {
                self.b.next_region(label);
            }
            self.statements();
        }
        self.labels.pop();
        self.b.end(label);
    }

    fn counted_loop(&mut self) {
        let bound = if self.below(3) == 0 { self.integer(0) } else { self.constant() };
        let (bound, zero) = (self.with(Op::And, bound, 3), self.b.u32(0));
        let (counter, visible) = (self.b.slot(zero), self.recent.len());
        let hint = self.pick(&[Hint::None, Hint::Loop, Hint::Unroll(None), Hint::Unroll(Some(3))]);
        let label = self.b.begin_loop(hint);
        let count = self.b.read(counter);
        self.recent.push(count);
        let goes_on = self.raw(Op::ULt, Type::I32, &[count, bound]);
        let test = self.b.begin_if(goes_on, Hint::None);
        self.b.next_region(test);
        self.b.exit(label);
        self.b.end(test);
        self.labels.push((label, true));
        self.statements();
        self.labels.pop();
        self.b.begin_continuing(label);
        let next = self.with(Op::IAdd, count, 1);
        self.b.write(counter, next);
        self.b.end(label);
        self.recent.truncate(visible);
    }
}
