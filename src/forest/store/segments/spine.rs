//! Joins the forests of consecutive segments into one grammar, in which the copies of each spine node
//! become one node.
//!
//! A segment's copies are its first root, that node's first child, and so on. The nodes that go on in the
//! next segment are likewise its last. Taking one off costs the grammar's height.

use super::Ancestor;
use crate::base::Error;
use crate::forest::fslp::{Grammar, Rule, RuleId, SymbolId};
use crate::forest::store::document::side_by_side;

#[derive(Clone, Copy, PartialEq)]
enum End {
    First,
    Last,
}

/// A forest taken apart at its first or its last root.
struct Peeled {
    symbol: SymbolId,
    children: Option<RuleId>,
    siblings: Option<RuleId>,
}

/// How a segment's forest meets its neighbours.
pub(super) struct Seams<'a> {
    pub(super) head: &'a [Ancestor],
    /// Whether the forest has the copies of the head's namespace declarations.
    pub(super) has_declarations: bool,
    /// How many of the head's nodes are still open at its end.
    pub(super) shared: usize,
    /// How many nodes are open at its end.
    pub(super) tail: usize,
}

/// The spine nodes that are open, and what each holds so far.
#[derive(Default)]
pub(super) struct Spine {
    roots: Vec<RuleId>,
    open: Vec<(SymbolId, Vec<RuleId>)>,
}

impl Spine {
    /// Adds the next segment's forest. Returns false if it lacks a node that its seams call for.
    pub(super) fn add(
        &mut self,
        grammar: &mut Grammar,
        forest: RuleId,
        seams: &Seams<'_>,
    ) -> Result<bool, Error> {
        let (mut inner, mut later) = (Some(forest), Vec::new());
        for ancestor in seams.head {
            let Some(forest) = inner else { return Ok(false) };
            let Peeled { children, siblings, .. } = peel(grammar, forest, End::First)?;
            inner = children;
            later.push(siblings);
            for _ in 0..if seams.has_declarations { ancestor.declarations } else { 0 } {
                let Some(forest) = inner else { return Ok(false) };
                inner = peel(grammar, forest, End::First)?.siblings;
            }
        }
        while self.open.len() > seams.shared {
            self.push(inner);
            let (symbol, children) = self.open.pop().expect("a node is open");
            let tree = if children.is_empty() {
                grammar.add(Rule::Leaf(symbol))?
            } else {
                let parts = (grammar.add(Rule::Parent(symbol))?, side_by_side(grammar, children)?);
                grammar.add(Rule::Vertical(parts.0, parts.1))?
            };
            self.push(Some(tree));
            inner = later.pop().flatten();
        }
        while self.open.len() < seams.tail {
            let Some(forest) = inner else { return Ok(false) };
            let Peeled { symbol, children, siblings } = peel(grammar, forest, End::Last)?;
            self.push(siblings);
            self.open.push((symbol, Vec::new()));
            inner = children;
        }
        self.push(inner);
        Ok(later.iter().all(Option::is_none))
    }

    fn push(&mut self, forest: Option<RuleId>) {
        self.open.last_mut().map_or(&mut self.roots, |(_, children)| children).extend(forest);
    }

    /// The whole forest. The last segment must have left no node open.
    pub(super) fn finish(self, grammar: &mut Grammar) -> Result<RuleId, Error> {
        side_by_side(grammar, self.roots)
    }
}

fn peel(grammar: &mut Grammar, mut rule: RuleId, end: End) -> Result<Peeled, Error> {
    // The forest that fills the hole of `rule`, if it has one, and the siblings from the farthest on.
    let (mut filler, mut siblings) = (None, Vec::new());
    let filled = |grammar: &mut Grammar, rule, filler: &mut Option<RuleId>| {
        let filler = filler.take_if(|_| grammar.is_context(rule));
        filler.map_or(Ok(rule), |filler| grammar.add(Rule::Vertical(rule, filler)))
    };
    let symbol = loop {
        match grammar.rule(rule) {
            Rule::Leaf(symbol) | Rule::Parent(symbol) => break symbol,
            Rule::Horizontal(left, right) => {
                let (near, far) = if end == End::First { (left, right) } else { (right, left) };
                siblings.push(filled(grammar, far, &mut filler)?);
                rule = near;
            }
            Rule::Vertical(upper, lower) => {
                (rule, filler) = (upper, Some(filled(grammar, lower, &mut filler)?));
            }
        }
    };
    // The nearest are the lowest, so joining from them keeps the result low.
    let mut joined = siblings.pop();
    while let (Some(near), Some(far)) = (joined, siblings.pop()) {
        let (left, right) = if end == End::First { (near, far) } else { (far, near) };
        joined = Some(grammar.add(Rule::Horizontal(left, right))?);
    }
    Ok(Peeled { symbol, children: filler, siblings: joined })
}
