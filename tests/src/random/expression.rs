//! Expressions, from tables of patterns.
//!
//! In a pattern, `$` and a letter is an operand and `@` and a letter is a type. `t` is the type of the
//! whole; `u`, `i`, `f` and `b` are 32-bit unsigned, signed, float and bool of its length; `w`
//! is unsigned of its width; `s` is its scalar and `l` a vector of that; `o` is some
//! other numeric type of its length; `c` is one bool and `n` one `uint`; `k` is a literal.
//! `v` is signed of its width. `x` and `y` are `w`s, and `p` and `q` literals, that stay the same in a pattern.
//! `@<` and `@>` enclose a float that has to be brought back into range.

use super::algebra;
use super::dice::Dice;
use super::types::{Access, BOOL, Class, FLOAT, INT, Palette, Scalar, Type, UINT, Variable, Vector};

const ANY: &[&str] = &["select($b, $t, $t)", "($c ? $t : $t)", "((@t)$s)"];

const BOOLS: &[&str] = &[
    "($o < $o)",
    "($o <= $o)",
    "($o > $o)",
    "($o >= $o)",
    "($o == $o)",
    "($o != $o)",
    "(!$t)",
    "and($t, $t)",
    "or($t, $t)",
    "($t == $t)",
    "(($u & 1u) != 0u)",
    "(($u & 3u) == 0u)",
    "($u % 3u < 2u)",
    "((@t)($c && $c))",
    "((@t)($c || $c))",
    "((@t)any($l))",
    "((@t)all($l))",
];

const INTEGERS: &[&str] = &[
    "($t & $t)",
    "($t | $t)",
    "($t ^ $t)",
    "(~$t)",
    "($t >> $t)",
    "($t >> $k)",
    "($t & $k)",
    "min($t, $t)",
    "max($t, $t)",
    "clamp($t, (@t)1, (@t)100)",
    "((@t)($w + $w))",
    "((@t)($w - $w))",
    "((@t)($w * $w))",
    "((@t)($w << $w))",
    "((@t)$b)",
    "($t / (@t)7)",
    "($t % (@t)10)",
    "($t / (@t)8)",
    "($t % (@t)4)",
];

const UNSIGNED: &[&str] = &[
    "($t + $t)",
    "($t - $t)",
    "($t * $t)",
    "($t + $k)",
    "($k - $t)",
    "($t * $k)",
    "($t << $k)",
    "($t / ($t | (@t)1))",
    "($t % ($t | (@t)1))",
    "($t / ($k | (@t)1))",
    "($t * $t + $t)",
    "mad($t, $t, $t)",
    "(($t >> $k) & $k)",
    "(($t << $k) | $t)",
    "(($t << $k) + $t)",
    "(($t & $k) | ($t & $k))",
    "($t + $t + $t)",
    "(($t & (@t)255) * ($t & (@t)255))",
    "((@t)dot($l, $l))",
    "min(min($t, $t), $t)",
];

const SIGNED: &[&str] = &[
    "(($t >> 2) + ($t >> 2))",
    "(($t >> 2) - ($t >> 2))",
    "(($t % (@t)100) * ($t % (@t)100))",
    "(-($t >> 1))",
    "abs($t >> 1)",
    "((@t)sign($t))",
    "(($t >> 1) / ($t | (@t)1))",
    "(($t >> 1) % ($t | (@t)1))",
    "(($t >> 1) / (@t)-3)",
    "((@t)($w << $k) >> $k)",
    "max(max($t, $t), $t)",
];

const WORDS: &[&str] = &[
    "((@t)countbits($u))",
    "((@t)reversebits($u))",
    "((@t)firstbitlow($u))",
    "((@t)firstbithigh($u))",
    "((@t)firstbithigh($i))",
    "((@t)asuint($f + 0.5f))",
    "((@t)f32tof16($f + 0.25f))",
    "((@t)dot4add_u8packed($n, $n, $n))",
    "((@t)(($u >> 8) * ($u >> 8)))",
    "((@t)Words[$n % 64u])",
    "((@t)($u + $i))",
    "((@t)($u * 3 - 1))",
    "((@t)($i >> 3 < $u))",
    "((@t)($b + $b * 2))",
    "((@t)($u ^ $n))",
    "((@t)(-$u))",
    "((@t)($c ? 1 : $u))",
    "((@t)($u >> 4 >> 27))",
    "((@t)($u * 6u / 3u))",
    "((@t)(($u & 255) + 1 > 7))",
    "((@t)fields.Joined())",
    "((@t)fields.middle)",
    "((@t)Totals.Load(32u * place + 32u + $n % 8u * 4u))",
    "((@t)Totals.Load2(32u * place + 36u).y)",
    "((@t)Larger($u, $u))",
];

const FLOATS: &[&str] = &[
    "@<$t + $t@>",
    "@<$t - $t@>",
    "@<$t * $t@>",
    "@<$t * $t + $t@>",
    "@<$t - $t * $t@>",
    "@<$t * $k@>",
    "(-$t)",
    "abs($t)",
    "min($t, $t)",
    "max($t, $t)",
    "saturate($t)",
    "@<mad($t, $t, $t)@>",
    "@<-abs($t) * $t@>",
    "((@t)sign($t))",
    "((@t)$b)",
];

const NARROW_FLOATS: &[&str] = &[
    "floor($t * (@t)0.25)",
    "ceil($t * (@t)0.25)",
    "trunc($t * (@t)0.25)",
    "round($t * (@t)0.5)",
    // DXC folds `frac` of a negative constant wrongly.
    "(frac($t * (@t)0.25 + (@t)4) * (@t)4)",
    "round($t / (@t)3)",
    "round(sqrt(abs($t)))",
    "step($t, $t)",
    "@<(@t)($f * 2 + 0.5 * 2)@>",
    "@<(@t)($f - $b)@>",
    "@<(@t)($f * ($u & 3))@>",
    "@<(@t)cross(float3($s, $s, 1), (float3)$s + float3(0, 1, 2)).z@>",
    "@<(@t)dot($l, $l)@>",
    "@<lerp($t, $t, (@t)0.5) * (@t)2@>",
    "(saturate($t * (@t)0.125) * (@t)8)",
    "round(exp2((@t)($u & 3u)))",
    "round(log2(abs($t) + (@t)1))",
    "round(fmod($t + (@t)0.25, (@t)4))",
    "round($t / (abs($t) * (@t)2 + (@t)1))",
];

/// A function without side effects.
pub struct Pure {
    pub name: String,
    pub parameters: Vec<Vector>,
    pub result: Vector,
}

/// What an expression can use.
#[derive(Clone)]
pub struct Scope<'a> {
    pub palette: &'a Palette,
    pub variables: Vec<Variable>,
    pub functions: &'a [Pure],
}

pub fn literal(dice: &mut Dice, scalar: Scalar) -> String {
    let top = 1u64 << (scalar.width - 1);
    let edges = [0, 1, 1, 2, 3, 4, 5, 7, 8, 15, 16, 24, 31, 32, 33, 255, 0xffff, top, top - 1, u64::MAX];
    let bits = if dice.one_in(5) { dice.bits() } else { *dice.pick(&edges) } & (top | (top - 1));
    match scalar.class {
        Class::Bool => dice.one_in(2).to_string(),
        Class::Float => format!("(({scalar}){})", [dice.below(31) as i32 - 15, dice.below(3) as i32][dice.below(2)]),
        _ if scalar == UINT => format!("{bits}u"),
        _ => format!("(({scalar}){bits}{})", if scalar.width == 64 { "ull" } else { "u" }),
    }
}

/// Converts between vectors of one length, within the range of each.
pub fn convert(value: &str, from: Scalar, to: Vector) -> String {
    match (from.class, to.scalar.class) {
        _ if from == to.scalar => value.to_owned(),
        (Class::Unsigned | Class::Signed, Class::Float) => format!("(({to})({value} % ({from})16))"),
        (Class::Float, Class::Unsigned) => format!("(({to})abs({value}))"),
        _ => format!("(({to}){value})"),
    }
}

/// The bits of a float in input memory, as `uint`s.
fn raw_bits(path: &str, vector: Vector) -> String {
    match vector.scalar.width {
        16 => format!("(({})asuint16({path}))", UINT.of(vector.length)),
        32 => format!("asuint({path})"),
        _ => format!("asuint(({}){path})", FLOAT.of(vector.length)),
    }
}

impl Scope<'_> {
    fn index(&self, dice: &mut Dice, length: usize, depth: u8) -> String {
        let (mut own, fixed) = (dice.fork(), dice.below(length));
        if dice.one_in(2) || depth == 0 {
            return fixed.to_string();
        }
        format!("{} % {length}u", self.value(&mut own, UINT.of(1), depth - 1))
    }

    /// Goes one level into an aggregate.
    pub fn enter(&self, dice: &mut Dice, place: &Variable, depth: u8) -> Variable {
        let (step, ty) = match &place.ty {
            Type::Vector(_) => return place.clone(),
            Type::Matrix { row, rows } if dice.one_in(3) => {
                (format!("._m{}{}", dice.below(*rows), dice.below(row.length)), Type::Vector(row.scalar.of(1)))
            }
            Type::Matrix { row, rows } => (format!("[{}]", self.index(dice, *rows, depth)), Type::Vector(*row)),
            Type::Array(element, length) => (format!("[{}]", self.index(dice, *length, depth)), Type::clone(element)),
            Type::Struct { members, .. } => {
                let index = dice.below(members.len());
                (format!(".m{index}"), members[index].clone())
            }
        };
        Variable { path: format!("{}{step}", place.path), ty, access: place.access }
    }

    /// A vector or a scalar inside a variable.
    pub fn place(&self, dice: &mut Dice, variable: &Variable, depth: u8) -> (String, Vector) {
        let Type::Vector(vector) = variable.ty else {
            let inner = self.enter(dice, variable, depth);
            return self.place(dice, &inner, depth);
        };
        let path = &variable.path;
        match dice.below(4) {
            0 if vector.length > 1 => {
                (format!("{path}[{}]", self.index(dice, vector.length, depth)), vector.scalar.of(1))
            }
            1 if vector.length > 1 => {
                let (mut letters, length) =
                    (Vec::from_iter("xyzw".chars().take(vector.length)), 1 + dice.below(vector.length));
                let swizzle: String = (0..length).map(|_| letters.remove(dice.below(letters.len()))).collect();
                (format!("{path}.{swizzle}"), vector.scalar.of(length))
            }
            _ => (path.clone(), vector),
        }
    }

    fn read(&self, dice: &mut Dice, wanted: Vector, depth: u8) -> String {
        let variable = dice.pick(&self.variables);
        let (mut value, mut vector) = self.place(dice, variable, depth);
        if variable.access == Access::Raw && vector.scalar.class == Class::Float {
            (value, vector) = (raw_bits(&value, vector), UINT.of(vector.length));
        }
        // DXC crashes on a swizzle of a matrix's element.
        if vector.length == 1 && (value.contains("._m") || dice.one_in(2)) {
            value = format!("(({}){value})", vector.scalar.of(wanted.length));
        } else if vector.length != wanted.length {
            value.push('.');
            value.extend((0..wanted.length).map(|_| *dice.pick(&['x', 'y', 'z', 'w'][..vector.length])));
        }
        if wanted.scalar.is_integer() && vector.scalar.is_integer() && dice.one_in(3) {
            // This fills the high bits, which are otherwise mostly zero.
            let wide = Scalar { class: Class::Unsigned, ..wanted.scalar }.of(wanted.length);
            return format!("(({wanted})(({wide}){value} * ({wide})0x9e3779b97f4a7c15ull))");
        }
        convert(&value, vector.scalar, wanted)
    }

    pub fn value(&self, dice: &mut Dice, ty: Vector, depth: u8) -> String {
        let dice = &mut dice.fork();
        let Some(inner) = depth.checked_sub(1) else {
            return match dice.one_in(6) {
                true => {
                    format!("{ty}({})", Vec::from_iter((0..ty.length).map(|_| literal(dice, ty.scalar))).join(", "))
                }
                false => self.read(dice, ty, 0),
            };
        };
        match dice.below(16) {
            0 | 1 => self.read(dice, ty, depth),
            2 => {
                let from = self.palette.scalar(dice);
                convert(&self.value(dice, from.of(ty.length), inner), from, ty)
            }
            3 if ty.length > 1 => {
                let first = 1 + dice.below(ty.length - 1);
                let [a, b] = [first, ty.length - first].map(|length| self.value(dice, ty.scalar.of(length), inner));
                format!("{ty}({a}, {b})")
            }
            4 if !self.functions.is_empty() => {
                let Pure { name, parameters, result } = dice.pick(self.functions);
                let arguments =
                    Vec::from_iter(parameters.iter().map(|&parameter| self.value(dice, parameter, inner.min(1))));
                convert(&format!("{name}({}).{}", arguments.join(", "), "x".repeat(ty.length)), result.scalar, ty)
            }
            6..10 if ty.scalar.is_integer() => {
                let pattern = format!("((@t){})", algebra::pattern(dice, 1 + depth.min(2)));
                self.expand(dice, &pattern, ty, 0)
            }
            5 if ty.scalar == FLOAT && ty.length > 1 => {
                let row = FLOAT.of(2 + dice.below(3));
                let (matrix, vector) = (self.matrix(dice, row, ty.length, inner), self.value(dice, row, inner));
                let product = match dice.one_in(2) {
                    true => format!("@<mul({matrix}, {vector})@>"),
                    false => format!("@<mul({vector}, transpose({matrix}))@>"),
                };
                self.expand(dice, &product, ty, 0)
            }
            _ => {
                let tables: &[&[&str]] = match ty.scalar.class {
                    Class::Bool => &[BOOLS],
                    Class::Unsigned => &[INTEGERS, UNSIGNED, WORDS],
                    Class::Signed => &[INTEGERS, SIGNED, WORDS],
                    Class::Float if ty.scalar.width == 64 => &[FLOATS],
                    Class::Float => &[FLOATS, NARROW_FLOATS],
                };
                let pattern = *dice.pick(&[ANY, &tables.concat()].concat());
                self.expand(dice, pattern, ty, inner)
            }
        }
    }

    pub fn matrix(&self, dice: &mut Dice, row: Vector, rows: usize, depth: u8) -> String {
        let ty = Type::Matrix { row, rows };
        let same = Vec::from_iter(
            self.variables.iter().filter(|variable| variable.ty == ty && variable.access != Access::Raw),
        );
        match dice.below(4) {
            0 | 1 if !same.is_empty() => dice.pick(&same).path.clone(),
            2 if depth > 0 => {
                let middle = 2 + dice.below(2);
                let left = self.matrix(dice, row.scalar.of(middle), rows, depth - 1);
                let right = self.matrix(dice, row, middle, depth - 1);
                match row.scalar.class {
                    Class::Float => format!("clamp(mul({left}, {right}), -15.0f, 15.0f)"),
                    Class::Signed => format!("mul({left} % 99, {right} % 99)"),
                    _ => format!("mul({left}, {right})"),
                }
            }
            3 if depth > 0 => format!("transpose({})", self.matrix(dice, row.scalar.of(rows), row.length, depth - 1)),
            _ => format!(
                "{}({})",
                ty.spelling().0,
                Vec::from_iter((0..rows).map(|_| self.value(dice, row, 0))).join(", ")
            ),
        }
    }

    /// Fills in a pattern.
    pub fn expand(&self, dice: &mut Dice, pattern: &str, ty: Vector, depth: u8) -> String {
        let other = Some(self.palette.scalar(dice)).filter(|&scalar| scalar != BOOL).unwrap_or(INT);
        let (long, clamps, repeated) = (2 + dice.below(3), dice.one_in(2), dice.bits());
        let named = |letter| match letter {
            'u' => UINT.of(ty.length),
            'i' => INT.of(ty.length),
            'f' => FLOAT.of(ty.length),
            'b' => BOOL.of(ty.length),
            'v' => Scalar { class: Class::Signed, ..ty.scalar }.of(ty.length),
            'w' | 'x' | 'y' | 'p' | 'q' => Scalar { class: Class::Unsigned, ..ty.scalar }.of(ty.length),
            's' => ty.scalar.of(1),
            'l' => ty.scalar.of(long),
            'o' => other.of(ty.length),
            'c' => BOOL.of(1),
            'n' => UINT.of(1),
            _ => ty,
        };
        let (mut text, mut characters) = (String::new(), pattern.chars());
        while let Some(character) = characters.next() {
            let letter = matches!(character, '$' | '@').then(|| characters.next()).flatten();
            text += &match (character, letter) {
                (_, None) => character.to_string(),
                (_, Some('<')) if clamps => "clamp(".to_owned(),
                (_, Some('>')) if clamps => format!(", ({ty})-15, ({ty})15)"),
                (_, Some('<')) => format!("(({ty})(({})(", named('i')),
                (_, Some('>')) => ") % 16))".to_owned(),
                ('$', Some(letter @ ('p' | 'q'))) => literal(&mut Dice(repeated ^ letter as u64), named(letter).scalar),
                ('$', Some(letter @ ('x' | 'y'))) => self.value(&mut Dice(repeated ^ letter as u64), named(letter), 0),
                ('$', Some('k')) => literal(dice, ty.scalar),
                ('$', Some(letter)) => self.value(dice, named(letter), depth),
                (_, Some(letter)) => named(letter).to_string(),
            };
        }
        text
    }
}
