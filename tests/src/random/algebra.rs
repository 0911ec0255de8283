//! Dense integer expressions over few operands, which is what an optimizer's rewrite rules look for.

use super::dice::Dice;

const UNARY: &[&str] = &["(~#)", "((@w)0 - #)"];

const BINARY: &[&str] = &[
    "(# + #)",
    "(# - #)",
    "(# * #)",
    "(# & #)",
    "(# | #)",
    "(# ^ #)",
    "(# << #)",
    "(# >> #)",
    "min(#, #)",
    "max(#, #)",
    "(@w)((@v)# >> (@v)#)",
    "(@w)min((@v)#, (@v)#)",
    "(@w)max((@v)#, (@v)#)",
    "(# / (# | (@w)1))",
    "(# % (# | (@w)1))",
    "(@w)(((@v)# >> 1) / (@v)(# | (@w)1))",
    "(@w)(((@v)# >> 1) % (@v)(# | (@w)1))",
];

const BY_CONSTANT: &[&str] = &[
    "(# / (@w)8)",
    "(# % (@w)8)",
    "(# / (@w)5)",
    "(# % (@w)6)",
    "(@w)((@v)# / (@v)4)",
    "(@w)((@v)# % (@v)8)",
    "(@w)((@v)# / (@v)-6)",
    "(# & (@w)255)",
    "(# >> (@w)9)",
    "(# << (@w)9)",
    "(# << (@w)13 << (@w)27)",
    "(# >> (@w)27 >> (@w)13)",
    "(# << (@w)9 >> (@w)9)",
    "(# >> (@w)9 << (@w)9)",
];

const RELATIONS: &[&str] = &["<", "<=", ">", ">=", "==", "!="];

/// A pattern for an unsigned value, in which `$x` and `$y` are two operands and `$p` and `$q` two literals.
pub fn pattern(dice: &mut Dice, depth: u8) -> String {
    let Some(inner) = depth.checked_sub(1) else { return (*dice.pick(&["$x", "$x", "$y"])).to_owned() };
    let operand = |dice: &mut Dice| {
        let depth = if dice.one_in(4) { 0 } else { inner };
        pattern(dice, depth)
    };
    let second = |dice: &mut Dice| {
        if dice.one_in(2) { format!("(@w){}", dice.pick(&["$p", "$p", "$q"])) } else { operand(dice) }
    };
    match dice.below(12) {
        0 => dice.pick(UNARY).replace('#', &operand(dice)),
        1 | 2 => dice.pick(BY_CONSTANT).replace('#', &operand(dice)),
        3 => format!("(@w){}", condition(dice, inner)),
        4 => format!("select({}, {}, {})", condition(dice, inner), operand(dice), second(dice)),
        _ => {
            let mut sides = [operand(dice), second(dice)];
            if dice.one_in(5) {
                sides.reverse();
            }
            dice.pick(BINARY).replacen('#', &sides[0], 1).replacen('#', &sides[1], 1)
        }
    }
}

/// Every comparison of the same two values, so that one test often decides a later one.
pub fn related_conditions(dice: &mut Dice) -> Vec<String> {
    let cast = dice.pick(&["", "(int)"]);
    let mut sides = ["(thread % 4u)", "(place % 3u)"];
    sides.rotate_left(dice.below(2));
    RELATIONS.iter().map(|relation| format!("{cast}{} {relation} {cast}{}", sides[0], sides[1])).collect()
}

fn condition(dice: &mut Dice, depth: u8) -> String {
    match dice.below(8) {
        0 => format!("(!{})", condition(dice, depth)),
        1 | 2 if depth > 0 => {
            format!("{}({}, {})", dice.pick(&["and", "or"]), condition(dice, depth - 1), condition(dice, depth - 1))
        }
        _ => {
            let (left, cast) = (pattern(dice, depth), *dice.pick(&["(@w)", "(@v)"]));
            format!("({cast}{left} {} {cast}{})", dice.pick(RELATIONS), dice.pick(&["$p", "$q", "0", "$x", "$y"]))
        }
    }
}
