//! Sets of XPath nodes as formulas, and the context in which an expression is lowered.
//!
//! Each set also has `known`, a looser formula that mentions no context node. It bounds the nodes that a
//! filter can be asked about, so that a computed filter is evaluated on no others.

use super::axes::{Kinds, Point};
use crate::compiler::logic::{Formula, Variable};
use crate::language::clauses::Members;
use crate::language::dialects::core::{Core, moved};

/// Which of a filter's candidates count towards a node's position, and in which direction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Peers {
    /// The node is the only candidate.
    None,
    Siblings,
    Forwards,
    Backwards,
    /// The namespace nodes of this element.
    Namespaces(Variable),
}

/// A node among the candidates of a filter, which determine `position()` and `last()`.
pub(super) struct Candidate<'a> {
    pub(super) own: Point,
    pub(super) layers: &'a [Layer],
    pub(super) peers: Peers,
}

/// XPath's context.
#[derive(Clone)]
pub(super) struct Focus<'a> {
    /// The context node. It is `None` at the top, where a path starts from every document at once.
    pub(super) point: Option<Point>,
    /// A regular formula of the node alone, which holds wherever the expression's value matters.
    pub(super) known: Formula,
    /// It is `None` where the position and the size are both 1.
    pub(super) candidate: Option<&'a Candidate<'a>>,
}

impl Focus<'_> {
    pub(super) fn on(point: Point, known: Formula) -> Focus<'static> {
        Focus { point: Some(point), known, candidate: None }
    }

    /// If the context is a namespace node, its element.
    pub(super) fn owner(&self) -> Option<Variable> {
        let Peers::Namespaces(owner) = self.candidate?.peers else { return None };
        Some(owner)
    }
}

/// The members of a set of XPath nodes that belong to one [part](super::axes::Part).
#[derive(Clone)]
pub(super) struct Layer {
    pub(super) point: Point,
    pub(super) formula: Formula,
    /// As in [`Focus`].
    pub(super) known: Formula,
}

#[derive(Clone, Default)]
pub(super) struct Nodes {
    /// At most one for each part. They share their variable.
    pub(super) layers: Vec<Layer>,
    /// Whether the set is known to have at most one member.
    pub(super) is_single: bool,
    /// Whether the set is just its one layer's node, such as the context node, which must not be
    /// quantified.
    pub(super) is_given: bool,
}

impl Nodes {
    pub(super) fn given(point: Point, known: Formula) -> Nodes {
        let layers = vec![Layer { point, formula: Formula::TRUE, known }];
        Nodes { layers, is_single: true, is_given: true }
    }

    pub(super) fn kinds(&self) -> Kinds {
        self.layers.iter().fold(Kinds::NONE, |kinds, layer| kinds | layer.point.kinds)
    }

    /// The layers, with `member` for their variable.
    pub(super) fn at(&self, core: &Core<'_>, member: Variable) -> Vec<Layer> {
        let at_member = |Layer { point, formula, known }: &Layer| Layer {
            point: point.at(member),
            formula: match self.is_given {
                true => core.same(point.node, member),
                false => moved(formula, point.node, member),
            },
            known: moved(known, point.node, member),
        };
        self.layers.iter().map(at_member).collect()
    }

    /// The set has some [part](super::axes::Part) of `member`.
    pub(super) fn all(&self, core: &Core<'_>, member: Variable) -> Formula {
        core.or(self.at(core, member).into_iter().map(|layer| layer.formula))
    }

    pub(super) fn members(&self, core: &Core<'_>) -> Members {
        core.members(|member| [self.all(core, member)])
    }

    /// Some member meets the condition.
    pub(super) fn any(&self, core: &Core<'_>, condition: impl Fn(&Layer) -> Formula) -> Formula {
        core.or(self.layers.iter().map(|layer| {
            let both = core.and([layer.formula.clone(), condition(layer)]);
            if self.is_given { both } else { core.bind(layer.point.node, both) }
        }))
    }
}
