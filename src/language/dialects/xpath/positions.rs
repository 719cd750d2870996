//! `position()`, `last()` and `count()`, and the comparisons of them that are regular.
//!
//! Each is the total size of some sets, plus a constant. So is `last() - position()`.

use super::Lowering;
use super::axes::{Kinds, Part, Point};
use super::names::Builtin;
use super::sets::{Candidate, Focus, Layer, Peers};
use super::tree::{Expression, ExpressionId};
use crate::base::with_stack;
use crate::compiler::logic::{Comparison, Formula, Sort};
use crate::language::clauses::{Members, Sign, XPathFunction};
use crate::language::dialects::core::moved;
use crate::language::dialects::counts::Ranked;
use crate::language::dialects::numbers::EXACT;
use crate::language::dialects::text::Place;

/// A linear combination of `position()`, `last()` and at most one `count()`, plus a constant.
#[derive(Clone, Copy, Default)]
pub(super) struct Linear {
    position: i32,
    last: i32,
    count: Option<(ExpressionId, i32)>,
    constant: f64,
}

impl Linear {
    pub(super) const POSITION: Linear = Linear { position: 1, last: 0, count: None, constant: 0.0 };

    fn negated(self) -> Linear {
        Linear {
            position: -self.position,
            last: -self.last,
            count: self.count.map(|(set, times)| (set, -times)),
            constant: -self.constant,
        }
    }

    fn plus(self, other: Linear) -> Option<Linear> {
        // Adding a fraction to a count would round.
        let is_exact = |one: Linear| one.as_constant().is_some() || one.constant.fract() == 0.0;
        let sum = Linear {
            position: self.position.checked_add(other.position)?,
            last: self.last.checked_add(other.last)?,
            count: self.count.xor(other.count),
            constant: self.constant + other.constant,
        };
        (self.count.zip(other.count).is_none() && is_exact(self) && is_exact(other)).then_some(sum)
    }

    fn as_constant(self) -> Option<f64> {
        (self.position == 0 && self.last == 0 && self.count.is_none()).then_some(self.constant)
    }
}

impl Lowering<'_, '_> {
    /// The value of an expression that is made of numbers alone.
    pub(super) fn constant(&self, id: ExpressionId) -> Option<f64> {
        self.linear(id)?.as_constant()
    }

    pub(super) fn linear(&self, id: ExpressionId) -> Option<Linear> {
        let (zero, operand) = (Linear::default(), |id| with_stack(|| self.linear(id)));
        match *self.tree.expression(id) {
            Expression::Number(constant) => Some(Linear { constant, ..zero }),
            Expression::Call(Builtin::Position, _) => Some(Linear::POSITION),
            Expression::Call(Builtin::Last, _) => Some(Linear { last: 1, ..zero }),
            Expression::Call(Builtin::Count, ref set)
                if self.tree.facts(set[0]).gives == super::Type::Nodes =>
            {
                Some(Linear { count: Some((set[0], 1)), ..zero })
            }
            Expression::Negate(inner) => operand(inner).map(Linear::negated),
            Expression::Arithmetic(left, sign, right) => {
                let (left, right) = (operand(left)?, operand(right)?);
                match (left.as_constant().zip(right.as_constant()), sign) {
                    (Some((left, right)), _) => Some(Linear {
                        constant: XPathFunction::calculate(left, sign, right),
                        ..zero
                    }),
                    (None, Sign::Add) => left.plus(right),
                    (None, Sign::Subtract) => left.plus(right.negated()),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The comparison as a condition on the size of some sets, if it is one.
    pub(super) fn compare_linear(
        &self,
        place: &Place,
        (left, comparison, right): (Linear, Comparison, Linear),
        focus: &Focus<'_>,
    ) -> Option<Formula> {
        if let Some((left, right)) = left.as_constant().zip(right.as_constant()) {
            return Some(Formula::constant(comparison.holds_of_doubles(left, right)));
        }
        let difference = left.plus(right.negated())?;
        [(difference, comparison), (difference.negated(), comparison.flipped())]
            .into_iter()
            .find_map(|(sum, comparison)| {
                let ((sets, offset), ranked) =
                    (self.as_size(sum, focus)?, self.as_rank(sum, focus));
                Some(compare_whole(comparison, -offset, |comparison, bound| {
                    let rank =
                        ranked.and_then(|own| self.core.rank_is(place, &own, comparison, bound));
                    rank.unwrap_or_else(|| {
                        self.core.size_is(place, &sets, comparison, bound.into())
                    })
                }))
            })
    }

    /// The size that [`as_size`](Self::as_size) gives for the sum, if that is the node's rank in one set.
    fn as_rank(&self, sum: Linear, focus: &Focus<'_>) -> Option<Ranked> {
        let candidate = focus.candidate?;
        let is_from_end = match (sum.position, sum.last, sum.count, candidate.peers) {
            (1, 0, None, Peers::Forwards) | (-1, 1, None, Peers::Backwards) => false,
            (1, 0, None, Peers::Backwards) | (-1, 1, None, Peers::Forwards) => true,
            _ => return None,
        };
        // An element's own text has the element's id, but comes after its attributes.
        let has = |kinds| candidate.layers.iter().any(|layer| layer.point.kinds.meets(kinds));
        let is_in_order = !(has(Kinds::OWN_TEXT) && has(Kinds::ATTRIBUTE));
        let [set] = self.peers(candidate, |_| Formula::TRUE).try_into().ok()?;
        is_in_order.then_some(Ranked { set, node: candidate.own.node, is_from_end })
    }

    /// `size mod modulus = remainder`, if `dividend` is a size.
    pub(super) fn has_remainder(
        &self,
        place: &Place,
        [dividend, modulus, remainder]: [ExpressionId; 3],
        focus: &Focus<'_>,
    ) -> Option<Formula> {
        let (dividend, modulus, remainder) =
            (self.linear(dividend)?, self.constant(modulus)?, self.constant(remainder)?);
        let is_whole = |number: f64| number.fract() == 0.0 && number.abs() < EXACT;
        if ![modulus, remainder, dividend.constant].into_iter().all(is_whole)
            || modulus < 1.0
            || remainder < 0.0
        {
            return None;
        }
        let (core, (sets, offset)) = (self.core, self.as_size(dividend, focus)?);
        // A negative number leaves no positive remainder.
        let least = if remainder > 0.0 { -offset } else { 0.0 };
        Some(core.and([
            Formula::constant(remainder < modulus),
            self.size_compares(place, &sets, Comparison::GreaterOrEqual, least),
            core.size_has_remainder(place, &sets, modulus as u64, (remainder - offset) as i128),
        ]))
    }

    pub(super) fn size_compares(
        &self,
        place: &Place,
        sets: &[Members],
        comparison: Comparison,
        bound: f64,
    ) -> Formula {
        compare_whole(comparison, bound, |comparison, bound| {
            self.core.size_is(place, sets, comparison, bound.into())
        })
    }

    /// Writes the sum as the total size of some sets plus an offset, if that can be done.
    pub(super) fn as_size(&self, sum: Linear, focus: &Focus<'_>) -> Option<(Vec<Members>, f64)> {
        let peers = |find: fn(&Self, &Candidate<'_>) -> Vec<Members>| {
            focus.candidate.map(|candidate| find(self, candidate)).unwrap_or_default()
        };
        Some(match (sum.position, sum.last, sum.count) {
            (0, 0, None) => (Vec::new(), sum.constant),
            (1, 0, None) => (peers(Self::earlier), sum.constant + 1.0),
            (-1, 1, None) => (peers(Self::later), sum.constant),
            (0, 1, None) => (peers(Self::others), sum.constant + 1.0),
            (0, 0, Some((set, 1))) if !self.gives_namespaces(set, focus) => {
                let layers = self.nodes(set, focus).at(self.core, self.core.fresh(Sort::Node));
                (self.disjoint(layers), sum.constant)
            }
            _ => return None,
        })
    }

    /// The candidates whose positions are lower than the node's own.
    pub(super) fn earlier(&self, candidate: &Candidate<'_>) -> Vec<Members> {
        self.peers(candidate, |other| self.is_ahead(candidate, other, candidate.own))
    }

    fn later(&self, candidate: &Candidate<'_>) -> Vec<Members> {
        self.peers(candidate, |other| self.is_ahead(candidate, candidate.own, other))
    }

    fn others(&self, candidate: &Candidate<'_>) -> Vec<Members> {
        let own = candidate.own;
        self.peers(candidate, |other| {
            self.core
                .or([self.is_ahead(candidate, other, own), self.is_ahead(candidate, own, other)])
        })
    }

    fn is_ahead(&self, candidate: &Candidate<'_>, first: Point, second: Point) -> Formula {
        match (candidate.peers, first.part(), second.part()) {
            (Peers::Forwards, ..) => self.precedes(first, second),
            (Peers::Backwards, ..) => self.precedes(second, first),
            (Peers::Namespaces(_), ..) => self.declaration_precedes(first.node, second.node),
            (Peers::Siblings, Part::Node, Part::Node) => self.later_sibling(first, second),
            _ => Formula::FALSE,
        }
    }

    fn peers(
        &self,
        candidate: &Candidate<'_>,
        is_counted: impl Fn(Point) -> Formula,
    ) -> Vec<Members> {
        let member = self.core.fresh(Sort::Node);
        let counted = |layer: &Layer| {
            let (point, formula) =
                (layer.point.at(member), moved(&layer.formula, layer.point.node, member));
            Layer {
                point,
                formula: self.core.and([formula, is_counted(point)]),
                known: Formula::TRUE,
            }
        };
        self.disjoint(candidate.layers.iter().map(counted).collect())
    }

    /// The fewest sets that count each XPath node of the layers once. They share their variable.
    pub(super) fn disjoint(&self, mut layers: Vec<Layer>) -> Vec<Members> {
        layers.retain(|layer| layer.formula != Formula::FALSE);
        let has_elements = layers.iter().any(|layer| layer.point.kinds.meets(Kinds::ELEMENT));
        let (apart, merged): (Vec<_>, Vec<_>) = layers
            .into_iter()
            .partition(|layer| has_elements || layer.point.part() == Part::Document);
        let union = merged.first().map(|first| Members {
            member: first.point.node,
            formula: self.core.or(merged.iter().map(|layer| layer.formula.clone())),
        });
        let own = |layer: Layer| Members { member: layer.point.node, formula: layer.formula };
        apart.into_iter().map(own).chain(union).collect()
    }
}

/// Reduces the comparison of a size with any double to one with a whole number, which `size_is` lowers.
fn compare_whole(
    comparison: Comparison,
    bound: f64,
    size_is: impl FnOnce(Comparison, u64) -> Formula,
) -> Formula {
    match comparison {
        _ if !(0.0..u64::MAX as f64).contains(&bound) => {
            Formula::constant(comparison.holds_of_doubles(0.0, bound))
        }
        _ if bound.fract() == 0.0 => size_is(comparison, bound as u64),
        Comparison::Equal => Formula::FALSE,
        Comparison::NotEqual => Formula::TRUE,
        Comparison::Less | Comparison::LessOrEqual => {
            size_is(Comparison::Less, bound.ceil() as u64)
        }
        _ => size_is(Comparison::GreaterOrEqual, bound.ceil() as u64),
    }
}
