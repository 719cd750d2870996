//! Core formulas, shared up to the names of their variables.
//!
//! A *shape* is a formula whose free variables are numbered 0, 1, … by first occurrence. A
//! `Formula` applies a shape to variables. So `child(a, b)` and `child(x, y)` are one shape,
//! which is compiled once, and calling a predicate costs only its number of arguments.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Comparison, Pattern, Test};
use crate::base::define_id;

define_id! {
    /// A shape, meaningful only in the `Logic` that issued it.
    ShapeId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Sort {
    Node,
    Set,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Variable {
    pub(super) number: u32,
    pub(super) sort: Sort,
}

impl Variable {
    /// Inside a shape, its position: the parameters come first, then the bound variables.
    pub(crate) fn position(self) -> usize {
        self.number as usize
    }

    pub(crate) fn sort(self) -> Sort {
        self.sort
    }
}

pub(super) type Arguments = SmallVec<[Variable; 4]>;

/// A shape applied to variables, perhaps negated. Cheap to clone; equal formulas are equivalent.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Formula {
    pub(super) shape: ShapeId,
    pub(super) arguments: Arguments,
    pub(super) negated: bool,
}

impl Formula {
    pub(crate) const TRUE: Formula =
        Formula { shape: ShapeId::new(0), arguments: SmallVec::new_const(), negated: false };
    pub(crate) const FALSE: Formula =
        Formula { shape: ShapeId::new(0), arguments: SmallVec::new_const(), negated: true };

    pub(crate) fn constant(truth: bool) -> Formula {
        Formula::TRUE.negate_if(!truth)
    }

    pub(crate) fn shape(&self) -> ShapeId {
        self.shape
    }

    /// The variable for each parameter of the shape. The same variable may occur several times.
    pub(crate) fn arguments(&self) -> &[Variable] {
        &self.arguments
    }

    pub(crate) fn is_negated(&self) -> bool {
        self.negated
    }

    pub(crate) fn mentions(&self, variable: Variable) -> bool {
        self.arguments.contains(&variable)
    }

    /// Replaces each free variable by one of the same sort. Nothing can be captured.
    pub(crate) fn rename(&self, rename: impl FnMut(Variable) -> Variable) -> Formula {
        Formula { arguments: self.arguments.iter().copied().map(rename).collect(), ..*self }
    }

    /// Renames the two ends of a step from `old` to `new`. Other variables stay.
    pub(super) fn move_ends(&self, old: [Variable; 2], new: [Variable; 2]) -> Formula {
        self.rename(|variable| {
            old.iter().position(|&end| end == variable).map_or(variable, |end| new[end])
        })
    }

    /// Replaces each free variable by its position among `variables`, which must list them all.
    pub(crate) fn over_positions(&self, variables: &[Variable]) -> Formula {
        self.close(variables, &[])
    }

    /// Replaces each variable by its position among the parameters and then the bound variables.
    pub(super) fn close(&self, parameters: &[Variable], bound: &[Variable]) -> Formula {
        self.rename(|variable| {
            let position = parameters.iter().chain(bound).position(|&other| other == variable);
            Variable { number: position.expect("every variable is listed") as u32, ..variable }
        })
    }

    pub(crate) fn negate_if(mut self, negate: bool) -> Formula {
        self.negated ^= negate;
        self
    }
}

impl std::ops::Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        self.negate_if(true)
    }
}

/// The relations between two nodes x and y that the compiler builds directly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Axis {
    /// x is y.
    Same,
    /// x comes before y in document order.
    Before,
    /// y is a child of x.
    Child,
    /// y lies strictly below x.
    Descendant,
    /// y is the sibling right after x.
    Next,
    /// y is a later sibling of x.
    FollowingSibling,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    /// Of one node: it passes at least one of these tests.
    Test(Arc<[Test]>),
    /// Of a node and a set.
    Member,
    /// Of two nodes.
    Axis(Axis),
    /// Of two nodes: the siblings from one to the other spell a whole match of some alternative.
    Spells(Arc<[Pattern]>),
    /// A condition of a clause that is not regular, by its number. No automaton is built for a formula
    /// that holds one.
    Computed(usize),
}

/// What a number of nodes must satisfy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Condition {
    Compare(Comparison, u64),
    /// The modulus is at least 1.
    Remainder {
        modulus: u64,
        remainder: u64,
    },
}

impl Condition {
    pub(crate) fn holds(self, count: u64) -> bool {
        match self {
            Condition::Compare(comparison, bound) => comparison.holds(count.cmp(&bound)),
            Condition::Remainder { modulus, remainder } => count % modulus == remainder,
        }
    }

    /// `first + second`, saturated or reduced so that counts which behave alike are equal.
    pub(crate) fn add(self, first: u64, second: u64) -> u64 {
        match self {
            Condition::Compare(..) => first.saturating_add(second).min(self.ceiling()),
            Condition::Remainder { modulus, .. } => {
                ((u128::from(first) + u128::from(second)) % u128::from(modulus)) as u64
            }
        }
    }

    /// The count from which on the verdict never changes.
    pub(crate) fn ceiling(self) -> u64 {
        match self {
            Condition::Compare(Comparison::Less | Comparison::GreaterOrEqual, bound) => bound,
            Condition::Compare(_, bound) => bound.saturating_add(1),
            Condition::Remainder { .. } => u64::MAX,
        }
    }
}

/// The top of a shape with k parameters. Its parts use positions 0..k for those, and k and
/// k + 1 for the variables that it binds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The atom, applied to the parameters in order.
    Atom(Atom),
    /// With no parts it is `true`. A disjunction is a negated conjunction of negations.
    And(Box<[Formula]>),
    Iff(Formula, Formula),
    /// Binds position k, which the body mentions.
    Exists(Sort, Formula),
    /// Counts the nodes at position k that satisfy the body.
    Count(Condition, Formula),
    /// One step or more lead from parameter 0 to parameter 1. A step goes from k to k + 1.
    Closure(Formula),
    /// As `Closure`, in exactly this many steps, at least 2.
    Power(u64, Formula),
}

impl Node {
    /// The formulas directly below.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Formula> {
        let (first, rest): (Option<&Formula>, &[Formula]) = match self {
            Node::Atom(_) => (None, &[]),
            Node::And(parts) => (None, parts),
            Node::Iff(left, right) => (Some(left), std::slice::from_ref(right)),
            Node::Exists(_, body)
            | Node::Count(_, body)
            | Node::Closure(body)
            | Node::Power(_, body) => (Some(body), &[]),
        };
        first.into_iter().chain(rest)
    }
}
