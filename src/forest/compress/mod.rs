//! Turns a stream of nodes into a small f-SLP, in memory that follows the grammar.
//!
//! 1. The input is read in bounded *pieces*. Within one, equal lists of children are shared ([`piece`]).
//! 2. When a piece is full, its frequent pairs become rules, in rounds ([`pairs`], [`scores`]).
//! 3. What did not repeat is joined into rules of low height ([`assemble`]).
//!
//! Every piece adds to one grammar and prefers the rules that are already there. The result
//! depends only on the input and the [`Effort`]. Time is linear in the input for a fixed effort.

mod assemble;
mod output;
mod pairs;
mod piece;
mod scores;

use crate::base::Error;
use crate::forest::fslp::{Grammar, Rule, RuleId, SymbolId};
use crate::forest::reshape::balance;
use output::Output;
use piece::{Item, ListId, Piece};
use scores::Scores;

/// A grammar higher than this, for each bit of its number of nodes, is balanced afterwards. Only
/// shared subtrees that nest deeply, or depth that spans very many pieces, can make one so high.
const MAX_HEIGHT_PER_BIT: u32 = 5;

/// A piece ends at this many nodes however few items it has, so that scores fit in 32 bits.
const MAX_PIECE_NODES: u32 = 1 << 28;

/// Input that fills a piece shares few of its subtrees, and each round is then a pass over much of it. A
/// third as many rounds save a quarter of the time there, and cost about 2% more rules.
const COARSE_STEPS: u32 = 3;

/// What a rule takes in the grammar's growing arrays, and for its score.
const RULE_BYTES: usize = 40;

/// How hard the compressor tries.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// How many items are gathered before they are contracted. This bounds the working memory.
    pub(crate) piece_items: usize,
    /// A round contracts the pairs that score at least this percentage of the best pair's score.
    /// Once the input has filled a piece, a round goes as far as `COARSE_STEPS` would.
    pub(crate) round_percent: u32,
}

/// The children of an open node, or the roots: a range of the compressor's `items`.
#[derive(Clone, Copy)]
struct Siblings {
    start: usize,
    /// The index of its first item from the current piece. Each one before is what an earlier piece left.
    fresh: usize,
}

pub(crate) struct Compressor {
    effort: Effort,
    output: Output,
    scores: Scores,
    piece: Piece,
    /// By symbol, its rules `a` and `a(*)`.
    leaves: Vec<[Option<RuleId>; 2]>,
    /// The finished trees whose parents are still open.
    items: Vec<Item>,
    /// How many of `items` belong to the current piece.
    fresh_items: usize,
    piece_nodes: u32,
    /// How many steps of the effort's percentage a round takes at once.
    steps: u32,
    /// The roots, then the children of each open node. Never empty.
    levels: Vec<Siblings>,
    /// The levels before this one have had no new item since the last piece.
    lowest_fresh_level: usize,
}

impl Compressor {
    pub(crate) fn new(effort: Effort) -> Compressor {
        Compressor {
            effort,
            output: Output::default(),
            scores: Scores::default(),
            piece: Piece::default(),
            leaves: Vec::new(),
            items: Vec::new(),
            fresh_items: 0,
            piece_nodes: 0,
            steps: 1,
            levels: vec![Siblings { start: 0, fresh: 0 }],
            lowest_fresh_level: 0,
        }
    }

    /// About the memory of what it has made so far, with the tables that find it.
    pub(crate) fn bytes(&self) -> usize {
        let Output { grammar, interner } = &self.output;
        RULE_BYTES * grammar.len() + interner.bytes() + size_of_val(&*self.leaves)
    }

    /// Starts a node that will have children.
    #[inline]
    pub(crate) fn open(&mut self) {
        self.levels.push(Siblings { start: self.items.len(), fresh: self.items.len() });
    }

    /// A whole node with no children.
    #[inline]
    pub(crate) fn leaf(&mut self, symbol: SymbolId) -> Result<(), Error> {
        let rule = self.leaf_rule(symbol, false)?;
        self.push(Item { rule, hole: None })
    }

    /// Ends the innermost open node, which has had a child.
    #[inline]
    pub(crate) fn close(&mut self, symbol: SymbolId) -> Result<(), Error> {
        let rule = self.leaf_rule(symbol, true)?;
        let hole = Some(self.close_level());
        self.push(Item { rule, hole })
    }

    /// The grammar and its root, leaving a new compressor. There has been a node, and none is open.
    pub(crate) fn finish(&mut self) -> Result<(Grammar, RuleId), Error> {
        let roots = self.close_level();
        let root = self.contract(&[roots])?[0];
        let grammar = std::mem::replace(self, Compressor::new(self.effort)).output.grammar;
        let bits = grammar.size(root).ilog2() + 1;
        if grammar.height(root) <= MAX_HEIGHT_PER_BIT * bits {
            return Ok((grammar, root));
        }
        balance(&grammar, root)
    }

    #[inline]
    fn leaf_rule(&mut self, symbol: SymbolId, has_children: bool) -> Result<RuleId, Error> {
        if symbol.index() >= self.leaves.len() {
            self.leaves.resize(symbol.index() + 1, [None; 2]);
        }
        let slot = &mut self.leaves[symbol.index()][usize::from(has_children)];
        match *slot {
            Some(known) => Ok(known),
            None => {
                let rule = if has_children { Rule::Parent(symbol) } else { Rule::Leaf(symbol) };
                Ok(*slot.insert(self.output.grammar.add(rule)?))
            }
        }
    }

    #[inline]
    fn close_level(&mut self) -> ListId {
        let level = self.levels.pop().expect("every close has its open");
        self.lowest_fresh_level = self.lowest_fresh_level.min(self.levels.len().saturating_sub(1));
        self.fresh_items -= self.items.len() - level.fresh;
        let list = self.piece.share(&self.items[level.start..]);
        self.items.truncate(level.start);
        list
    }

    #[inline]
    fn push(&mut self, item: Item) -> Result<(), Error> {
        self.items.push(item);
        self.fresh_items += 1;
        self.piece_nodes += 1;
        if self.piece.len() + self.fresh_items >= self.effort.piece_items
            || self.piece_nodes == MAX_PIECE_NODES
        {
            self.end_piece()?;
        }
        Ok(())
    }

    /// Replaces the fresh items of each level by one rule, which frees the piece.
    #[cold]
    fn end_piece(&mut self) -> Result<(), Error> {
        self.steps = COARSE_STEPS;
        let first = self.lowest_fresh_level;
        let ends = self.levels[first + 1..].iter().map(|level| level.start);
        let ends: Vec<usize> = ends.chain([self.items.len()]).collect();
        let ranges = self.levels[first..].iter().zip(&ends).map(|(level, &end)| level.fresh..end);
        let lists: Vec<ListId> = ranges
            .filter(|range| !range.is_empty())
            .map(|range| self.piece.share(&self.items[range]))
            .collect();
        let mut forests = self.contract(&lists)?.into_iter();

        let mut length = self.levels[first].start;
        for (level, end) in self.levels[first..].iter_mut().zip(ends) {
            let start = length;
            if start != level.start {
                self.items.copy_within(level.start..level.fresh, start);
            }
            length += level.fresh - level.start;
            if level.fresh < end {
                let rule = forests.next().expect("there is a forest for each range");
                self.items[length] = Item { rule, hole: None };
                length += 1;
            }
            *level = Siblings { start, fresh: length };
        }
        self.items.truncate(length);
        (self.fresh_items, self.piece_nodes) = (0, 0);
        self.lowest_fresh_level = self.levels.len() - 1;
        Ok(())
    }

    /// A rule for each of `lists`. Empties the piece.
    fn contract(&mut self, lists: &[ListId]) -> Result<Vec<RuleId>, Error> {
        let Compressor { piece, scores, output, effort, steps, .. } = self;
        let percent = (0..*steps).fold(100, |percent, _| percent * effort.round_percent / 100);
        pairs::contract(piece, lists, scores, output, percent)?;
        let forests = assemble::assemble(piece, lists, output)?;
        piece.clear();
        Ok(forests)
    }
}
