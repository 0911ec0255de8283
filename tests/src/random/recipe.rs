//! The outline of a program, which is what proptest generates and shrinks.

use proptest::collection::vec;
use proptest::prelude::*;

/// A statement. Its seed decides what it is; it has its two blocks only if it is of a kind that does.
#[derive(Clone, Debug)]
pub struct Step {
    pub seed: u64,
    /// How deep its expressions go.
    pub depth: u8,
    pub blocks: [Vec<Step>; 2],
}

#[derive(Clone, Debug)]
pub struct Recipe {
    /// Decides the types, the variables and the signatures.
    pub seed: u64,
    pub functions: [Vec<Step>; 3],
    pub main: Vec<Step>,
    /// Variables of the entry point, which all stay live to its end.
    pub variables: usize,
}

fn step(nesting: u32) -> BoxedStrategy<Step> {
    let block = || if nesting == 0 { Just(Vec::new()).boxed() } else { vec(step(nesting - 1), 0..4).boxed() };
    (block(), block(), any::<u64>().no_shrink(), 0..4u8)
        .prop_map(|(first, second, seed, depth)| Step { seed, depth, blocks: [first, second] })
        .boxed()
}

pub fn recipes() -> impl Strategy<Value = Recipe> {
    let function = || vec(step(2), 0..4);
    let variables = prop_oneof![7 => 1..8usize, 1 => 20..48usize];
    (vec(step(3), 0..20), [function(), function(), function()], any::<u64>().no_shrink(), variables)
        .prop_map(|(main, functions, seed, variables)| Recipe { seed, functions, main, variables })
}
