//! The values of a forest after an edit of many nodes at once.
//!
//! Such an edit keeps the nodes that stay in their order. So a column only loses values, and those
//! that are new go into columns of their own. A column that loses none, or all, is never read.

use std::ops::Range;
use std::sync::Arc;

use super::repack::{Selection, push_range, repack};
use crate::base::{Budget, Error, parallel};
use crate::forest::fslp::{ColumnId, Grammar, Half, RuleId, SymbolId, Symbols, ValueSource, Walk};
use crate::forest::store::build::{ColumnWriter, DEFAULT_LEVEL, Settings};
use crate::forest::store::document::Columns;
use crate::forest::store::ranks::{Scope, Tally};
use crate::forest::store::values::{Block, Cache, Directory};
use crate::forest::store::{Document, Marked, Origin, RULES_PER_THREAD};

/// What it costs to walk over one node, in rules of a pass over the grammar.
const WALK_COST: u64 = 4;

/// How many nodes are walked over between two checks for cancelling.
const NODES_PER_CHECK: u64 = 1 << 16;

/// The columns that an edit adds. They are numbered after the document's own.
pub(crate) struct NewColumns {
    first: usize,
    writer: Option<ColumnWriter>,
}

impl NewColumns {
    pub(crate) fn add(&mut self) -> ColumnId {
        let start = || ColumnWriter::new(Settings::of_level(DEFAULT_LEVEL));
        ColumnId::new(self.first + self.writer.get_or_insert_with(start).add().index())
    }

    /// Appends a value, which is not empty.
    pub(crate) fn push(&mut self, column: ColumnId, value: &str) -> Result<(), Error> {
        let writer = self.writer.as_mut().expect("it has issued the column");
        writer.push(ColumnId::new(column.index() - self.first), value)
    }

    fn finish(self) -> Result<Vec<Block>, Error> {
        let directory =
            self.writer.map(|writer| writer.finish(false)).transpose()?.unwrap_or_default();
        Ok(directory.blocks().iter().map(|block| block.shifted(self.first)).collect())
    }
}

/// The blocks of a forest's old columns after an edit.
pub(crate) struct RevisedColumns(Vec<Block>);

/// A `marked` grammar that is passed here must stand for this document's forest.
impl Document {
    pub(crate) fn new_columns(&self) -> Result<NewColumns, Error> {
        Ok(NewColumns { first: self.directory()?.column_count(), writer: None })
    }

    /// Visits, in document order, each node whose leaf is `wanted`, with that leaf and its value.
    pub(crate) fn read_marked(
        &self,
        marked: &Marked,
        is_wanted: impl Fn(SymbolId) -> bool,
        mut visit: impl FnMut(SymbolId, &str) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (Marked { grammar, root, leaves }, directory) = (marked, self.directory()?);
        let source = |leaf: SymbolId| &self.symbols.get(leaves[leaf.index()].0).value;
        let mut next = vec![None; directory.column_count()];
        for leaf in (0..leaves.len()).map(SymbolId::new).filter(|&leaf| is_wanted(leaf)) {
            if let ValueSource::Column(column) = source(leaf) {
                next[column.index()] = Some(0);
            }
        }
        let tally = Tally::of(grammar, *root, Scope::Everywhere, |leaf| match source(leaf) {
            ValueSource::Column(column) => next[column.index()].is_some(),
            _ => is_wanted(leaf),
        });
        let (mut cache, mut walk) = (Cache::new(directory, false), Walk::of(*root));
        while let Some(leaf) = tally.next_leaf(grammar, &mut walk).map(|rule| grammar.symbol(rule))
        {
            match source(leaf) {
                ValueSource::Empty => visit(leaf, "")?,
                ValueSource::Inline(value) => visit(leaf, value)?,
                &ValueSource::Column(column) => {
                    let rank = next[column.index()].as_mut().expect("the tally counts its column");
                    if is_wanted(leaf) {
                        visit(leaf, cache.get(column, *rank)?)?;
                    }
                    *rank += 1;
                }
            }
        }
        Ok(())
    }

    /// The columns without the values of the nodes whose leaves `lose` theirs.
    pub(crate) fn revise(
        &self,
        marked: &Marked,
        loses: impl Fn(SymbolId) -> bool + Sync,
        budget: &Budget,
    ) -> Result<RevisedColumns, Error> {
        let selection = self.survivors(marked, &loses, budget)?;
        repack(self.directory()?, &selection, budget).map(RevisedColumns)
    }

    fn survivors(
        &self,
        Marked { grammar, root, leaves }: &Marked,
        loses: &(dyn Fn(SymbolId) -> bool + Sync),
        budget: &Budget,
    ) -> Result<Selection, Error> {
        let directory = self.directory()?;
        let columns: Vec<Option<ColumnId>> =
            leaves.iter().map(|leaf| self.column(leaf.0)).collect();
        let is_lost = |leaf: SymbolId| columns[leaf.index()].is_some() && loses(leaf);
        let mut lost = vec![0; directory.column_count()];
        for (rule, occurrences) in grammar.ids().zip(grammar.occurrences(*root)) {
            let leaf = grammar.rule(rule).symbol().filter(|&leaf| occurrences > 0 && is_lost(leaf));
            if let Some(column) = leaf.and_then(|leaf| columns[leaf.index()]) {
                lost[column.index()] += occurrences;
            }
        }
        let mut selection: Selection = lost.iter().map(|&lost| (lost > 0).then(Vec::new)).collect();
        let is_mixed =
            |&column: &ColumnId| (1..directory.length(column)).contains(&lost[column.index()]);
        let (long, short): (Vec<_>, Vec<_>) = ((0..lost.len()).map(ColumnId::new).filter(is_mixed))
            .partition(|&column| WALK_COST * directory.length(column) > root.index() as u64);
        let tally = |is_counted: &dyn Fn(SymbolId) -> bool| {
            Tally::of(grammar, *root, Scope::Everywhere, is_counted)
        };

        // A long column is worth a pass of its own, which lets the walk step over all that is uniform.
        if !long.is_empty() {
            let [losing, keeping] = [true, false].map(|wanted| {
                tally(&|leaf| columns[leaf.index()].is_some() && loses(leaf) == wanted)
            });
            let of_column = |(): &mut (), &column: &ColumnId| {
                budget.check_cancelled()?;
                let own = tally(&|leaf| columns[leaf.index()] == Some(column));
                Ok((column, kept_ranks((grammar, *root), &own, [&losing, &keeping])))
            };
            let threads = if grammar.len() > RULES_PER_THREAD { long.len() } else { 1 };
            for (column, kept) in parallel::try_map(threads, &long, || (), of_column)? {
                selection[column.index()] = Some(kept);
            }
        }

        let mut next: Vec<Option<u64>> = vec![None; lost.len()];
        short.iter().for_each(|column| next[column.index()] = Some(0));
        let walked =
            tally(&|leaf| columns[leaf.index()].is_some_and(|id| next[id.index()].is_some()));
        let mut walk = Walk::of(*root);
        for ordinal in 0..walked.get(*root).total() {
            if ordinal.is_multiple_of(NODES_PER_CHECK) {
                budget.check_cancelled()?;
            }
            let leaf =
                grammar.symbol(walked.next_leaf(grammar, &mut walk).expect("it was counted"));
            let column = columns[leaf.index()].expect("it was counted").index();
            let rank = next[column].as_mut().expect("it was counted");
            let ranks: Range<u64> = *rank..*rank + u64::from(!loses(leaf));
            push_range(selection[column].get_or_insert_default(), ranks);
            *rank += 1;
        }
        Ok(selection)
    }

    /// The forest of a grammar whose symbols name the columns of a revision, and new ones.
    pub(crate) fn revised(
        (grammar, root): (Grammar, RuleId),
        symbols: Symbols,
        (RevisedColumns(mut blocks), new): (RevisedColumns, NewColumns),
        origin: Origin,
    ) -> Result<Document, Error> {
        blocks.extend(new.finish()?);
        let columns = symbols.all().iter().filter_map(|symbol| symbol.value.column());
        let count = columns.map(|column| column.index() + 1).max().unwrap_or(0);
        let directory = Directory::with_columns(blocks, count);
        Document::new(grammar, symbols, root, directory.into(), origin).without_empty_columns()
    }

    /// The same forest, with its columns numbered so that each has a value, as a file needs them.
    pub(in crate::forest::store) fn without_empty_columns(&self) -> Result<Document, Error> {
        let (directory, mut count) = (self.directory()?, 0);
        let number = |column| {
            let is_used = directory.length(ColumnId::new(column)) > 0;
            count += usize::from(is_used);
            is_used.then(|| ColumnId::new(count - 1))
        };
        let numbers: Vec<Option<ColumnId>> = (0..directory.column_count()).map(number).collect();
        let mut document = self.clone();
        if count < numbers.len() {
            let renumber = |column: ColumnId| numbers[column.index()].expect("it has a chunk");
            let blocks =
                directory.blocks().iter().map(|block| block.renumbered(renumber)).collect();
            document.values = Arc::new(Columns::from(Directory::new(blocks)));
            document.symbols =
                Arc::new(self.symbols.with_columns(|column| numbers[column.index()]));
        }
        Ok(document)
    }
}

/// The ranks of the values of a column that stay. `losing` and `keeping` count the values of all
/// columns that are dropped and that stay.
fn kept_ranks(
    (grammar, root): (&Grammar, RuleId),
    column: &Tally,
    [losing, keeping]: [&Tally; 2],
) -> Vec<Range<u64>> {
    let (mut kept, mut rank) = (Vec::new(), 0);
    // The walk enters only rules with both sorts of value. No leaf has both, so this one call walks it all.
    Walk::of(root).next(grammar, |Half { rule, side }| {
        let values = column.get(rule)[side];
        if values == 0 {
            return false;
        }
        if losing.get(rule)[side] == 0 {
            push_range(&mut kept, rank..rank + values);
        } else if keeping.get(rule)[side] > 0 {
            return true;
        }
        rank += values;
        false
    });
    kept
}
