//! The openings and closings of a forest's nodes, for a caller that asks for one after another. It reads no value.

use super::Moment;
use crate::base::Kind;
use crate::forest::fslp::{Grammar, Half, Side, SymbolId, ValueSource, Walk};
use crate::forest::store::Document;

/// One event.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub(crate) node: u64,
    pub(crate) moment: Moment,
    pub(crate) symbol: SymbolId,
    pub(crate) kind: Kind,
    pub(crate) has_value: bool,
    pub(crate) is_root: bool,
    /// At an opening, whether the node has a child. At a closing, whether it has one that is no attribute.
    pub(crate) has_children: bool,
}

impl Stop {
    #[inline]
    pub(crate) fn is_opening(&self) -> bool {
        self.moment.closings == 0
    }
}

/// What the events of a half come to.
#[derive(Clone, Copy, Default)]
struct Swing {
    /// Its openings less its closings.
    descent: i64,
    /// The closings after its last opening.
    closings: u64,
}

/// By rule, the swing of each half. It takes a pass over the rules.
fn swings(grammar: &Grammar) -> Vec<[Swing; 2]> {
    let mut swings = Vec::<[Swing; 2]>::with_capacity(grammar.len());
    for rule in grammar.ids() {
        let then = |sum: Swing, half: Half| {
            let own = swings[half.rule.index()][half.side as usize];
            let earlier = if grammar.extent(half.rule)[half.side] == 0 { sum.closings } else { 0 };
            Swing { descent: sum.descent + own.descent, closings: earlier + own.closings }
        };
        let own = match grammar.concatenation(rule) {
            Some(whole) => [Side::Before, Side::After].map(|side| {
                whole.nesting.order()[side]
                    .iter()
                    .map(|&part| whole.half(part))
                    .fold(Swing::default(), then)
            }),
            None if grammar.is_context(rule) => {
                [Swing { descent: 1, closings: 0 }, Swing { descent: -1, closings: 1 }]
            }
            None => [Swing { descent: 0, closings: 1 }, Swing::default()],
        };
        swings.push(own);
    }
    swings
}

pub(crate) struct Tour<'a> {
    document: &'a Document,
    walk: Walk,
    /// The closing of each open node, as far as it is known.
    open: Vec<Stop>,
    /// The event that [`advance`](Self::advance) returns next.
    pub(crate) next: Option<Stop>,
    /// Whether the closing of that node is to follow it at once.
    is_pruned: bool,
    /// Empty until a node is pruned.
    swings: Vec<[Swing; 2]>,
}

impl<'a> Tour<'a> {
    pub(crate) fn new(document: &'a Document) -> Tour<'a> {
        let mut tour = Tour {
            document,
            walk: Walk::of(document.root()),
            open: Vec::new(),
            next: None,
            is_pruned: false,
            swings: Vec::new(),
        };
        tour.next = tour.stop_after(None);
        tour
    }

    #[inline]
    pub(crate) fn advance(&mut self) -> Option<Stop> {
        let stop = self.next?;
        self.next =
            if self.is_pruned { self.closing_of(stop) } else { self.stop_after(Some(stop)) };
        Some(stop)
    }

    /// Leaves out the descendants of the node that opens next, which has some. That takes the grammar's height, and its closing
    /// does not tell what children it has.
    pub(super) fn prune(&mut self) {
        if self.swings.is_empty() {
            self.swings = swings(self.document.grammar());
        }
        self.is_pruned = true;
    }

    fn closing_of(&mut self, opening: Stop) -> Option<Stop> {
        let (grammar, mut depth, mut moment) = (self.document.grammar(), 0, opening.moment);
        self.is_pruned = false;
        self.walk.next(grammar, |half| {
            let Swing { descent, closings } = self.swings[half.rule.index()][half.side as usize];
            if depth + descent < 0 {
                return true;
            }
            depth += descent;
            moment = match grammar.extent(half.rule)[half.side] {
                0 => Moment { closings: moment.closings + closings, ..moment },
                nodes => Moment { node: moment.node + nodes, closings },
            };
            false
        })?;
        Some(Stop { moment: moment.after_closing(), ..self.open.pop()? })
    }

    /// Whether the opening of a node has been returned, and its closing has not.
    #[inline]
    pub(super) fn is_within(&self, node: u64) -> bool {
        match self.next {
            Some(next) if next.node == node => !next.is_opening(),
            _ => self.open.binary_search_by_key(&node, |own| own.node).is_ok(),
        }
    }

    #[inline]
    fn stop_after(&mut self, last: Option<Stop>) -> Option<Stop> {
        let grammar = self.document.grammar();
        let is_leaf = last.is_some_and(|last| last.is_opening() && !last.has_children);
        let half = if is_leaf { None } else { Some(self.walk.next(grammar, |_| true)?) };
        let Some(half) = half.filter(|half| half.side == Side::Before) else {
            return Some(Stop { moment: last?.moment.after_closing(), ..self.open.pop()? });
        };
        let (node, symbol) =
            (last.map_or(0, |last| last.moment.node + 1), grammar.symbol(half.rule));
        let own = self.document.symbols().get(symbol);
        if let Some(parent) = self.open.last_mut() {
            parent.has_children |= own.kind != Kind::Attribute;
        }
        let stop = Stop {
            node,
            moment: Moment::opening(node),
            symbol,
            kind: own.kind,
            has_value: own.value != ValueSource::Empty,
            is_root: self.open.is_empty(),
            has_children: false,
        };
        self.open.push(stop);
        Some(Stop { has_children: grammar.is_context(half.rule), ..stop })
    }
}
