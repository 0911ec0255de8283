//! Choosing among overloads. Each conversion has a cost, and the lowest total wins.

use hlslc_frontend::Diagnostic;
use hlslc_frontend::ast::Segment;
use smallvec::SmallVec;

use super::convert::{Implicit, Resize};
use crate::check::Checker;
use crate::check::names::Entity;
use crate::*;

/// Each kind of change outweighs any number of those before it.
type Cost = u128;
const COST_BITS: u32 = 12;
const RESPELL: Cost = 1;
const RESHAPE: Cost = RESPELL << COST_BITS;
const SPLAT: Cost = RESHAPE << COST_BITS;
const WIDEN: Cost = SPLAT << COST_BITS;
const TO_SIGNED: Cost = WIDEN << COST_BITS;
const TO_UNSIGNED: Cost = TO_SIGNED << COST_BITS;
const NARROW: Cost = TO_UNSIGNED << COST_BITS;
const CHANGE_KIND: Cost = NARROW << COST_BITS;
const TRUNCATE: Cost = CHANGE_KIND << COST_BITS;

/// The cost of getting both the argument and the parameter to the type in which they meet.
fn scalar_cost(from: Scalar, to: Scalar) -> Cost {
    let side = |scalar: Scalar, common: Scalar, [widen, sign, kind]: [Cost; 3]| match scalar {
        _ if scalar == common => 0,
        _ if scalar == Scalar::Bool || scalar.is_float() != common.is_float() => kind,
        Scalar::Min16Int if common.is_unsigned_integer() => kind,
        _ if scalar.bits() < common.bits() || scalar.is_float() => widen,
        _ => sign,
    };
    match (from, to) {
        _ if from == to => 0,
        (Scalar::LiteralInt, Scalar::Bool | Scalar::Int8x4Packed | Scalar::Uint8x4Packed) => NARROW,
        (Scalar::LiteralFloat, _) if !to.is_float() => NARROW,
        (Scalar::LiteralInt | Scalar::LiteralFloat, _) if to.is_min_precision() => CHANGE_KIND,
        (Scalar::LiteralInt, _) if to.is_integer() => 0,
        (Scalar::LiteralFloat, _) => 0,
        (Scalar::LiteralInt, _) => CHANGE_KIND,
        _ => {
            let common = from.combine(to);
            side(from, common, [WIDEN, TO_UNSIGNED, CHANGE_KIND]) + side(to, common, [NARROW, TO_SIGNED, NARROW])
        }
    }
}

/// Why a function cannot take some arguments.
#[derive(Clone, Copy)]
enum Rejection {
    Count,
    Type(usize),
    NotWritable(usize),
}

impl Checker<'_> {
    fn conversion_cost(&self, from: TypeId, to: TypeId) -> Option<Cost> {
        let respelling =
            RESPELL * Cost::from((from.spelling() ^ to.spelling()).bits() / Qualifiers::MIN_PRECISION_NAME.bits());
        Some(
            respelling
                + match self.implicit_conversion(from, to)? {
                    Implicit::Identity => 0,
                    Implicit::Numeric(from, to, resize) => {
                        scalar_cost(from.scalar, to.scalar)
                            + match resize {
                                Resize::Same if from == to => RESHAPE,
                                Resize::Same => 0,
                                Resize::Reshape => RESHAPE,
                                Resize::Splat => SPLAT,
                                Resize::Truncate => TRUNCATE,
                            }
                    }
                    Implicit::Base(distance) => WIDEN * distance as Cost,
                    Implicit::Contents | Implicit::Heap => RESHAPE,
                    Implicit::Flat | Implicit::Operator(_) => CHANGE_KIND,
                },
        )
    }

    /// The cost of passing a value of type `arg` for a parameter.
    fn passing_cost(&self, arg: TypeId, param: TypeId, direction: Direction) -> Option<Cost> {
        match direction {
            Direction::In => self.conversion_cost(arg, param),
            _ if self.distance_to_base(arg, param).is_some() => self.conversion_cost(arg, param),
            Direction::Out => self.conversion_cost(param, arg).filter(|_| {
                self.types().leaf_count(param) >= self.types().leaf_count(arg) || self.types().numeric(param).is_none()
            }),
            Direction::InOut => {
                Some(self.conversion_cost(arg, param)? + self.passing_cost(arg, param, Direction::Out)?)
            }
        }
    }

    /// The first `skipped` parameters take no argument.
    fn call_cost(&mut self, id: FunctionId, args: &[ExprId], skipped: usize) -> Result<Cost, Rejection> {
        if !(self.functions[id.index()].required as usize..=self.written_params(id).len())
            .contains(&(args.len() + skipped))
        {
            return Err(Rejection::Count);
        }
        let mut total = 0;
        for (position, &arg) in args.iter().enumerate() {
            let Variable { ty, storage, .. } = self.program[self.written_params(id)[skipped + position]];
            let direction = if let Storage::Parameter(direction) = storage { direction } else { Direction::In };
            if ty != TypeId::ERROR {
                total += self.passing_cost(self.ty(arg), ty, direction).ok_or(Rejection::Type(position))?;
            }
            if direction != Direction::In && self.types().object(ty).is_none() && self.written_variable(arg).is_err() {
                return Err(Rejection::NotWritable(position));
            }
        }
        Ok(total)
    }

    fn candidate(&mut self, entity: Entity, callee: Segment, args: &[ExprId], skipped: usize) -> Option<FunctionId> {
        match entity {
            Entity::Function(id) if callee.args.is_none() => Some(id),
            Entity::FunctionTemplate(template) => {
                let types = std::iter::repeat_n(TypeId::BOOL, skipped).chain(args.iter().map(|&arg| self.ty(arg)));
                let types: SmallVec<[TypeId; 8]> = types.collect();
                self.deduce_function(template, callee.args, &types, None, callee.name.loc)
            }
            _ => None,
        }
    }

    /// The function that a call means; `None` once that has been reported.
    pub(super) fn choose_overload(
        &mut self,
        found: &[Entity],
        callee: Segment,
        object: Option<ExprId>,
        args: &[ExprId],
        skipped: usize,
    ) -> Option<FunctionId> {
        let mut viable: SmallVec<[(Cost, FunctionId); 4]> = SmallVec::new();
        for &entity in found.iter().rev() {
            if let Some(id) = self.candidate(entity, callee, args, skipped)
                && let Ok(cost) = self.call_cost(id, args, skipped)
            {
                viable.push((cost, id));
            }
        }
        let Some(lowest) = viable.iter().map(|&(cost, _)| cost).min() else {
            self.report_no_overload(found, callee, args, skipped);
            return None;
        };
        viable.retain(|&mut (cost, _)| cost == lowest);
        if viable.len() > 1 {
            let is_const = object.is_some_and(|object| self.written_variable(object).is_err());
            let rank =
                |id: FunctionId| (self.function_specificity(id), self.functions[id.index()].is_const == is_const);
            let best = viable.iter().map(|&(_, id)| rank(id)).max();
            viable.retain(|&mut (_, id)| Some(rank(id)) == best);
        }
        let first = viable[0].1;
        // A template that is declared and then defined is found twice.
        let is_twin = |id: FunctionId| {
            let [a, b] = [first, id].map(|id| &self.functions[id.index()]);
            a.instance.is_some()
                && b.instance.is_some()
                && [a, b].iter().any(|info| self.ast[info.declaration.syntax].body.is_none())
                && self.has_same_parameters(first, id)
        };
        if !viable[1..].iter().all(|&(_, id)| is_twin(id)) {
            let message =
                format!("the call of '{}({})' is ambiguous", self.callee_name(callee), self.argument_types(args));
            let diagnostic = viable.iter().fold(Diagnostic::error(callee.name.loc, message), |diagnostic, &(_, id)| {
                diagnostic.with_label(self.program[id].loc, "this candidate fits as well as another")
            });
            self.report(diagnostic);
            return None;
        }
        Some(first)
    }

    fn callee_name(&self, callee: Segment) -> String {
        match self.text(callee.name.symbol) {
            "(" => "operator()".to_owned(),
            "[" => "operator[]".to_owned(),
            sign if sign.starts_with(|first: char| first.is_ascii_punctuation() && first != '_' && first != '$') => {
                format!("operator{sign}")
            }
            name => name.to_owned(),
        }
    }

    #[cold]
    fn report_no_overload(&mut self, found: &[Entity], callee: Segment, args: &[ExprId], skipped: usize) {
        const CANDIDATES_SHOWN: usize = 8;
        let message =
            format!("no matching function for the call '{}({})'", self.callee_name(callee), self.argument_types(args));
        let mut diagnostic = Diagnostic::error(callee.name.loc, message);
        for &entity in found.iter().rev().take(CANDIDATES_SHOWN) {
            diagnostic = match (self.candidate(entity, callee, args, skipped), entity) {
                (Some(id), _) => {
                    let why = self
                        .call_cost(id, args, skipped)
                        .err()
                        .map(|why| self.explain_rejection(why, id, args, skipped));
                    diagnostic.with_label(self.program[id].loc, why.unwrap_or_default())
                }
                (None, Entity::FunctionTemplate(template)) => diagnostic
                    .with_label(self.templates[template].name.loc, "no template arguments make this candidate fit"),
                (None, Entity::Function(id)) => {
                    diagnostic.with_label(self.program[id].loc, "this candidate is not a template")
                }
                _ => diagnostic,
            };
        }
        self.report(diagnostic);
    }

    fn explain_rejection(&self, why: Rejection, id: FunctionId, args: &[ExprId], skipped: usize) -> String {
        let params = &self.written_params(id)[skipped.min(self.written_params(id).len())..];
        match why {
            Rejection::Count => {
                format!("this candidate has {} parameters, and the call has {} arguments", params.len(), args.len())
            }
            Rejection::Type(position) => {
                let param = params[position];
                let to = self.quoted_type(self.program[param].ty, self.type_aliases.get(&param).copied());
                format!(
                    "argument {} is a {}, and this candidate takes a {to}",
                    position + 1,
                    self.quoted_type_of(args[position])
                )
            }
            Rejection::NotWritable(position) => {
                format!("this candidate writes to argument {}, which cannot be written", position + 1)
            }
        }
    }
}
