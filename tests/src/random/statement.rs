//! Statements: assignments, control flow, calls, and work that threads share.

use super::algebra::related_conditions;
use super::dice::Dice;
use super::expression::{Scope, convert};
use super::recipe::Step;
use super::types::{Access, BOOL, Class, INT, Type, UINT, Variable, Vector};

const WAVE_OPERATIONS: &[&str] = &[
    "WaveActiveSum($u)",
    "WaveActiveProduct($u)",
    "WaveActiveMin($u)",
    "(@u)WaveActiveMax($i)",
    "WaveActiveBitXor($u)",
    "WaveActiveBitAnd($u)",
    "WaveActiveBitOr($u)",
    "WavePrefixSum($u)",
    "WavePrefixProduct($u)",
    "WaveReadLaneFirst($u)",
    "(@u)WaveActiveAllEqual($u)",
    "(@u)WaveActiveCountBits($c)",
    "(@u)WavePrefixCountBits($c)",
    "(@u)WaveActiveAnyTrue($c)",
    "(@u)WaveActiveAllTrue($c)",
    "(@u)WaveIsFirstLane()",
    "(@u)dot(WaveActiveBallot($c), uint4(1, 3, 5, 7))",
    "(@u)(@i)WaveActiveSum($f)",
    "(@u)(@i)WaveActiveMin($f)",
    "(@u)(@i)WavePrefixSum($f)",
    "(@u)SUM_OF_WAVE($n)",
    "WaveReadLaneAt($u, WaveActiveMax(WaveGetLaneIndex()))",
];

const SIDE_EFFECTS: &[&str] = &[
    "fields.low = $n;",
    "fields.middle = (int)$n;",
    "fields.high += $n;",
    "fields.low++;",
    "history[1] = $n; history[$n % 3u] = $n; trace += history[1];",
    "trace += history[thread % 20u]; history[2] = $n; trace ^= history[thread % 20u];",
    "Totals.Store(32u * place + 32u + $n % 8u * 4u, $n);",
    "Totals.Store3(32u * place + 36u, uint3($n, $n, $n));",
    "trace += Totals.Load(32u * place + 40u); Totals.Store(32u * place + 36u + thread % 2u * 4u, $n); trace ^= Totals.Load(32u * place + 40u);",
    "trace = Mix(trace, fields.Next());",
    "if ($c || fields.Next() > 2u) trace += 5u;",
    "{ uint seen = $c ? fields.Next() : trace++; trace ^= seen; }",
    "{ uint2 halves; Split($n, halves.y, halves.x); trace = Mix(trace, halves); }",
];

/// Each has a counter of its own, so that the order of threads does not matter.
const ATOMICS: [&str; 6] = ["Add", "Xor", "Or", "And", "Min", "Max"];

/// A function that may change its arguments and the globals.
pub struct Procedure {
    pub name: String,
    /// Each with whether it is `inout`.
    pub parameters: Vec<(Type, bool)>,
}

/// Where a statement stands.
#[derive(Clone)]
pub struct Context<'a> {
    pub scope: Scope<'a>,
    pub procedures: &'a [Procedure],
    /// The statement that leaves the function, if it may be left early.
    pub exit: Option<String>,
    /// Whether memory outside the function may be written.
    pub has_effects: bool,
    pub uses_waves: bool,
    /// Whether all the group's threads come here together.
    pub is_uniform: bool,
    pub can_break: bool,
    pub can_continue: bool,
    pub nesting: usize,
}

/// Statements that mix all of a value into the variable `sum`.
pub fn checksum(sum: &str, path: &str, ty: &Type) -> String {
    let mix = |(path, vector): (String, Vector)| {
        let [signed, unsigned] = [INT, UINT].map(|scalar| scalar.of(vector.length));
        let words = match (vector.scalar.class, vector.scalar.width) {
            (Class::Float, _) => format!("({unsigned})({signed}){path}"),
            (_, 64) => format!("({unsigned}){path} + 77u * ({unsigned})({path} >> 32)"),
            _ => format!("({unsigned}){path}"),
        };
        format!("{sum} = Mix({sum}, {words});\n")
    };
    ty.vectors(path).into_iter().map(mix).collect()
}

/// An initializer list with the values that `value` makes.
pub fn initializer(ty: &Type, mut value: impl FnMut(Vector) -> String) -> String {
    format!("{{ {} }}", Vec::from_iter(ty.vectors("").into_iter().map(|(_, vector)| value(vector))).join(", "))
}

impl Context<'_> {
    pub fn block(&self, steps: &[Step]) -> String {
        let text: String = steps.iter().map(|step| self.statement(step) + "\n").collect();
        text.lines().map(|line| format!("    {line}\n")).collect()
    }

    fn nested(&self) -> Self {
        Context { is_uniform: false, nesting: self.nesting + 1, ..self.clone() }
    }

    fn writable(&self, dice: &mut Dice) -> &Variable {
        let mutable = Vec::from_iter(self.scope.variables.iter().filter(|variable| variable.access == Access::Mutable));
        mutable[dice.below(mutable.len())]
    }

    /// Conditions that hang on the thread are made common, since they make waves diverge.
    fn condition(&self, dice: &mut Dice, depth: u8) -> String {
        if dice.one_in(4) {
            let conditions = related_conditions(dice);
            return dice.pick(&conditions).clone();
        }
        let pattern =
            *dice.pick(&["$c", "$c", "(($n ^ thread) & 1u) != 0u", "($n + thread) % 3u != 0u", "Words[$k % 64u] > $k"]);
        self.scope.expand(dice, pattern, UINT.of(1), depth)
    }

    fn statement(&self, step: &Step) -> String {
        let (dice, depth) = (&mut Dice(step.seed), step.depth);
        let is_compound = step.blocks.iter().any(|block| !block.is_empty());
        match (dice.below(30), &self.exit) {
            (0..4, _) if is_compound => {
                let (attribute, inner) = (dice.pick(&["", "", "", "[branch] ", "[flatten] "]), self.nested());
                let [first, second] = step.blocks.each_ref().map(|steps| inner.block(steps));
                let otherwise = if second.is_empty() { second } else { format!(" else {{\n{second}}}") };
                format!("{attribute}if ({}) {{\n{first}}}{otherwise}", self.condition(dice, depth))
            }
            (4..7, _) if is_compound => self.repetition(dice, step),
            (7, _) if is_compound => self.switch(dice, step),
            (0..3 | 8, _) if self.can_break => {
                let last = if self.uses_waves && self.has_effects && dice.one_in(2) {
                    self.wave_operation(dice, 0)
                } else {
                    String::new()
                };
                format!("if ({}) {{ AT_EXIT({last}) break; }}", self.condition(dice, depth))
            }
            (4 | 5 | 9, _) if self.can_continue => format!("if ({}) continue;", self.condition(dice, depth)),
            (10, Some(exit)) if self.nesting > 0 || !self.has_effects => {
                format!("if ({}) {{ {exit} }}", self.condition(dice, depth))
            }
            (11 | 12, _) if !self.procedures.is_empty() => self.call(dice, depth),
            (13 | 14, _) if self.uses_waves && self.has_effects => self.wave_operation(dice, depth.min(1)),
            (21, _) if self.uses_waves && self.has_effects => {
                let operation = self.wave_operation(dice, 0);
                let pattern = format!(
                    "{{ uint key = $n % 3u; while (true) if (key == WaveReadLaneFirst(key)) {{ AT_EXIT({operation}) break; }} }}"
                );
                self.scope.expand(dice, &pattern, UINT.of(1), 0)
            }
            (22, _) => {
                let (conditions, sum) = (related_conditions(dice), self.sum());
                let all: String =
                    conditions.iter().map(|condition| format!("if ({condition}) {sum} = {sum} * 3u + 1u; ")).collect();
                format!("if ({}) {{ {all}{} }} else {{ {all}}}", dice.pick(&conditions), self.observation(dice, 0))
            }
            (15, _) if self.has_effects => self.atomic(dice, depth),
            (16, _) if self.is_uniform && self.exit.is_none() => {
                let exchange = "Mailbox[thread] = $n;\nGroupMemoryBarrierWithGroupSync();\n\
                    trace = Mix(trace, Mailbox[$n % THREADS]);\nGroupMemoryBarrierWithGroupSync();";
                self.scope.expand(dice, exchange, UINT.of(1), depth)
            }
            (17 | 23..26, _) => [(); 3].map(|()| self.observation(dice, depth.max(1))).join("\n"),
            (19 | 20, _) if self.has_effects => {
                let pattern = dice.pick(SIDE_EFFECTS);
                self.scope.expand(dice, pattern, UINT.of(1), depth)
            }
            (18, _) => self.copy(dice, depth),
            _ => self.assignment(dice, depth),
        }
    }

    /// The variable that keeps a record of what happened.
    fn sum(&self) -> &str {
        if self.has_effects { "trace" } else { "sum" }
    }

    /// An expression whose value is sure to reach the results.
    fn observation(&self, dice: &mut Dice, depth: u8) -> String {
        let ty = self.scope.palette.vector(dice);
        format!(
            "{{ {ty} seen = {}; {} }}",
            self.scope.value(dice, ty, depth),
            checksum(self.sum(), "seen", &Type::Vector(ty)).trim()
        )
    }

    fn wave_operation(&self, dice: &mut Dice, depth: u8) -> String {
        let (length, pattern) = (*dice.pick(&[1, 1, 2]), dice.pick(WAVE_OPERATIONS));
        format!("trace = Mix(trace, {});", self.scope.expand(dice, pattern, UINT.of(length), depth))
    }

    fn assignment(&self, dice: &mut Dice, depth: u8) -> String {
        let variable = self.writable(dice);
        let (place, ty) = self.scope.place(dice, variable, depth);
        let operators: &[&str] = match ty.scalar.class {
            Class::Unsigned => &["=", "=", "+=", "-=", "*=", "^=", "|=", ">>=", "<<=", "++"],
            Class::Signed => &["=", "=", "^=", "&=", ">>="],
            _ => &["="],
        };
        match *dice.pick(operators) {
            "++" => format!("{place}++;"),
            operator @ ("=" | "^=" | "&=" | "|=") if ty.scalar.is_integer() && dice.one_in(4) => {
                let other = Some(self.scope.palette.scalar(dice)).filter(|scalar| scalar.is_integer()).unwrap_or(BOOL);
                format!("{place} {operator} {};", self.scope.value(dice, other.of(ty.length), depth))
            }
            operator => format!("{place} {operator} {};", self.scope.value(dice, ty, depth)),
        }
    }

    /// Some variable, or part of one, that has this type.
    fn find(&self, dice: &mut Dice, ty: &Type, must_be_mutable: bool, depth: u8) -> Option<String> {
        (0..24).find_map(|_| {
            let mut place = dice.pick(&self.scope.variables).clone();
            while place.ty != *ty && !matches!(place.ty, Type::Vector(_)) {
                place = self.scope.enter(&mut dice.fork(), &place, depth);
            }
            let is_allowed = place.access == Access::Mutable || (place.access == Access::ReadOnly && !must_be_mutable);
            (place.ty == *ty && is_allowed).then_some(place.path)
        })
    }

    /// Assigns a whole aggregate.
    fn copy(&self, dice: &mut Dice, depth: u8) -> String {
        let mut place = self.writable(dice).clone();
        if dice.one_in(2) {
            place = self.scope.enter(&mut dice.fork(), &place, depth);
        }
        let Variable { path, ty, .. } = &place;
        match (ty, self.find(dice, ty, false, depth).filter(|source| source != path)) {
            (&Type::Matrix { row, rows }, _) => format!("{path} = {};", self.scope.matrix(dice, row, rows, depth)),
            (_, Some(source)) => format!("{path} = {source};"),
            (_, None) => {
                let list = initializer(ty, |vector| self.scope.value(dice, vector, 0));
                format!("{{ {} = {list}; {path} = made; }}", ty.declare("made"))
            }
        }
    }

    fn call(&self, dice: &mut Dice, depth: u8) -> String {
        let (Procedure { name, parameters }, mut temporaries) = (dice.pick(self.procedures), String::new());
        // An index with no variable in it cannot be changed by another argument's copying back.
        let mut argument = |(index, (ty, is_inout)): (usize, &(Type, bool))| {
            self.find(dice, ty, *is_inout, 0).unwrap_or_else(|| {
                let list = initializer(ty, |vector| self.scope.value(dice, vector, 0));
                temporaries += &format!("{} = {list}; ", ty.declare(&format!("given{index}")));
                format!("given{index}")
            })
        };
        let arguments = Vec::from_iter(parameters.iter().enumerate().map(&mut argument)).join(", ");
        let guard = if dice.one_in(4) { format!("({}) && ", self.condition(dice, depth)) } else { String::new() };
        format!("{{ {temporaries}bool odd = {guard}({name}({arguments}) & 1u) != 0u; trace = Mix(trace, (uint)odd); }}")
    }

    fn atomic(&self, dice: &mut Dice, depth: u8) -> String {
        let index = dice.below(ATOMICS.len());
        let operation = ATOMICS[index];
        let pattern = match dice.below(5) {
            0 => format!("Interlocked{operation}(Tallies[{index}], $n);"),
            1 => format!("Totals.Interlocked{operation}({}, $n);", 4 * index),
            2 => "{ uint old; InterlockedCompareExchange(Cells[thread], $n & 1u, $n & 3u, old); trace = Mix(trace, old); }".into(),
            3 => format!("{{ int old; Interlocked{operation}(Signed[place], (int)$n, old); trace = Mix(trace, (uint)old); }}"),
            _ => format!("{{ uint old; Interlocked{operation}(Cells[thread], $n, old); trace = Mix(trace, old); }}"),
        };
        self.scope.expand(dice, &pattern, UINT.of(1), depth)
    }

    fn repetition(&self, dice: &mut Dice, step: &Step) -> String {
        let (counter, scalar) = (format!("i{}", self.nesting), *dice.pick(&[UINT, INT]));
        let mut inner = Context { can_break: true, can_continue: true, ..self.nested() };
        let read_only = Variable { path: counter.clone(), ty: Type::Vector(scalar.of(1)), access: Access::ReadOnly };
        inner.scope.variables.extend([read_only.clone(), read_only]);
        let is_fixed = dice.one_in(2);
        let attribute = dice.pick(&["", "", "[loop] ", "[unroll] "][..if is_fixed { 4 } else { 3 }]);
        let limit = self.scope.expand(dice, "(($n + thread) % 5u)", UINT.of(1), step.depth);
        let limit = if is_fixed { dice.below(5).to_string() } else { convert(&limit, UINT, scalar.of(1)) };
        let body = inner.block(&step.blocks.concat());
        match dice.below(6) {
            0 => format!(
                "{attribute}for ({scalar} {counter} = {limit}; (int){counter} > 0; {counter} -= 2) {{\n{body}}}"
            ),
            1 => format!("{{ {scalar} {counter} = 0; {attribute}do {{\n{body}}} while (++{counter} < {limit}); }}"),
            2 => format!("{{ {scalar} {counter} = 0; {attribute}while ({counter}++ < {limit}) {{\n{body}}} }}"),
            3 if !is_fixed => {
                let condition = self.scope.value(dice, BOOL.of(1), step.depth);
                format!(
                    "{{ {scalar} {counter} = 0; while (true) {{ if (++{counter} > 3 || {condition}) break;\n{body}}} }}"
                )
            }
            _ => format!("{attribute}for ({scalar} {counter} = 0; {counter} < {limit}; ++{counter}) {{\n{body}}}"),
        }
    }

    fn switch(&self, dice: &mut Dice, step: &Step) -> String {
        // Where lanes that fall through meet those that jump in is left to the device.
        let inner = Context { can_break: true, uses_waves: false, procedures: &[], ..self.nested() };
        let mut text =
            format!("switch ({}) {{\n", self.scope.expand(dice, "($n + thread) % 6u", UINT.of(1), step.depth));
        let mut labels = vec!["case 0:", "case 1: case 4:", "case 2:", "case 5:", "case 9:", "default:"];
        for step in step.blocks.iter().flatten() {
            let dice = &mut Dice(!step.seed);
            let (label, end) =
                (labels.remove(dice.below(labels.len())), if dice.one_in(3) { "" } else { "    break;\n" });
            text += &format!("{label}\n{}{end}", inner.block(std::slice::from_ref(step)));
        }
        text + "    break;\n}"
    }
}
