//! Moves the results of a value test into the grammar, so that an automaton can read them.
//!
//! Only the wanted columns are scanned. The commonest class of each becomes the meaning of its
//! unchanged leaves, and a batched relabelling gives the other nodes symbols of their own. It shares
//! equal copies as it goes, so values that repeat with the structure add few rules.
//!
//! A few columns are relabelled one by one, for a pass over the rules each. Many are first merged
//! into document order, by one walk over their nodes. Whichever costs less is taken.

mod exceptions;

use rustc_hash::FxHashMap;

use super::codes::{CodedChanges, Codes};
use super::ranks::{Scope, Tally};
use super::values::scan;
use super::{Document, ValueTest};
use crate::base::{Budget, Error, parallel};
use crate::forest::fslp::{ColumnId, Grammar, RuleId, SymbolId, ValueSource, Walk, relabel_many};
use exceptions::{Exceptions, MixedColumn};

const SUBJECT: &str = "testing the values";

/// The cost of walking over one node, and of copying the rules above one exception, where a pass over the
/// grammar costs one for each rule. Columns that are relabelled together share their copies.
const WALK_COST: u64 = 4;
const COPY_COST: u64 = 32;

/// A shorter pass is not worth starting a thread.
pub(crate) const RULES_PER_THREAD: usize = 20_000;

/// A grammar for the same forest, whose leaves also know the classes of their values.
#[derive(Clone, Debug)]
pub(crate) struct Marked {
    /// The document's rules under their own ids, then the new ones.
    pub(crate) grammar: Grammar,
    pub(crate) root: RuleId,
    /// By symbol of `grammar`, the document's symbol and, if that was wanted, the class. The
    /// document's symbols come first, under their own ids.
    pub(crate) leaves: Vec<(SymbolId, Option<u32>)>,
}

impl Document {
    /// Its own grammar, in which no leaf has a class.
    pub(crate) fn unmarked(&self) -> Marked {
        let symbols = (0..self.symbols.all().len()).map(SymbolId::new);
        let leaves = symbols.map(|symbol| (symbol, None)).collect();
        Marked { grammar: Grammar::clone(&self.grammar), root: self.root, leaves }
    }

    /// Classifies the value of each node whose symbol is `wanted`.
    pub(crate) fn mark(
        &self,
        wanted: &dyn Fn(SymbolId) -> bool,
        test: &dyn ValueTest,
        budget: &Budget,
    ) -> Result<Marked, Error> {
        let symbols = || (0..self.symbols.all().len()).map(SymbolId::new);
        let wanted: Vec<bool> = symbols().map(wanted).collect();
        let columns = symbols().filter(|id| wanted[id.index()]).filter_map(|id| self.column(id));
        let columns: Vec<ColumnId> = columns.collect();
        // One column is the usual case, and its tally does not have to wait for its values.
        let only = columns.first().filter(|&first| columns.iter().all(|column| column == first));
        let count = |&only: &ColumnId| {
            Tally::of(&self.grammar, self.root, Scope::Everywhere, |leaf| {
                self.column(leaf) == Some(only)
            })
        };
        let (tally, exceptions) = parallel::join(
            only.is_some() && self.grammar.len() > RULES_PER_THREAD,
            || only.map(count),
            || self.classify(&columns, test, budget),
        )?;
        let exceptions = exceptions?;
        let empty_class = test.class("");
        let class = |symbol: SymbolId| match &self.symbols.get(symbol).value {
            _ if !wanted[symbol.index()] => None,
            ValueSource::Empty => Some(empty_class),
            ValueSource::Inline(value) => Some(test.class(value)),
            ValueSource::Column(column) => exceptions.class(*column, 0),
        };
        let leaves = symbols().map(|symbol| (symbol, class(symbol))).collect();
        let mut marker = Marker {
            document: self,
            exceptions: &exceptions,
            marked: Marked { grammar: Grammar::clone(&self.grammar), root: self.root, leaves },
            variants: FxHashMap::default(),
            budget: budget.less(exceptions.codes.bytes()),
        };
        let more_passes = exceptions.mixed.len().saturating_sub(1) as u64;
        let one_by_one = more_passes * self.grammar.len() as u64 + COPY_COST * exceptions.count;
        if let (Some(tally), [only]) = (tally, &exceptions.mixed[..]) {
            marker.relabel(&tally, CodedChanges::new(&exceptions.codes, only.first))?;
        } else if more_passes == 0 || one_by_one < WALK_COST * exceptions.values {
            exceptions.mixed.iter().try_for_each(|&column| marker.mark_column(column))?;
        } else {
            marker.mark_all_columns()?;
        }
        Ok(marker.marked)
    }

    fn classify(
        &self,
        columns: &[ColumnId],
        test: &dyn ValueTest,
        budget: &Budget,
    ) -> Result<Exceptions, Error> {
        if columns.is_empty() {
            return Exceptions::new(&[], budget);
        }
        let directory = self.directory()?;
        let mut wanted = vec![false; self.symbols.all().len().max(directory.column_count())];
        for column in columns {
            wanted[column.index()] = true;
        }
        Exceptions::new(&scan(directory, &wanted, test, budget)?, budget)
    }
}

struct Marker<'a> {
    document: &'a Document,
    exceptions: &'a Exceptions,
    marked: Marked,
    /// The new symbols, by the document's symbol and the code of the class.
    variants: FxHashMap<(SymbolId, u32), SymbolId>,
    budget: Budget,
}

impl Marker<'_> {
    fn mark_column(&mut self, MixedColumn { column, first }: MixedColumn) -> Result<(), Error> {
        let tally = self.tally(|other| other == column)?;
        self.relabel(&tally, CodedChanges::new(&self.exceptions.codes, first))
    }

    fn mark_all_columns(&mut self) -> Result<(), Error> {
        let Exceptions { mixed, codes, values, .. } = self.exceptions;
        let mut next = vec![None; mixed.last().map_or(0, |last| last.column.index() + 1)];
        for &MixedColumn { column, first } in mixed {
            next[column.index()] = Some(first);
        }
        let tally = self.tally(|column| matches!(next.get(column.index()), Some(Some(_))))?;
        self.budget = self.budget.less(codes.bytes());
        self.budget.check_memory(tally.bytes(), SUBJECT)?;
        let mut merged = Codes::zeros(*values, self.exceptions.code_bound());
        let (grammar, mut walk) = (&self.marked.grammar, Walk::of(self.marked.root));
        for ordinal in 0..*values {
            if ordinal.is_multiple_of(1 << 16) {
                self.budget.check_cancelled()?;
            }
            let leaf = tally.next_leaf(grammar, &mut walk).expect("each value has its node");
            let column = self.document.column(grammar.symbol(leaf));
            let index = column.and_then(|column| next[column.index()].as_mut());
            let index = index.expect("the tally counts the mixed columns");
            merged.set(ordinal, codes.get(*index));
            *index += 1;
        }
        self.relabel(&tally, CodedChanges::new(&merged, 0))
    }

    /// Counts the nodes of some columns in the grammar as it now is.
    fn tally(&self, is_counted: impl Fn(ColumnId) -> bool) -> Result<Tally, Error> {
        let Marked { grammar, root, leaves } = &self.marked;
        self.budget.check_cancelled()?;
        let column = |leaf: SymbolId| self.document.column(leaves[leaf.index()].0);
        Ok(Tally::of(grammar, *root, Scope::Everywhere, |leaf| {
            column(leaf).is_some_and(&is_counted)
        }))
    }

    fn relabel(&mut self, tally: &Tally, changes: CodedChanges<'_>) -> Result<(), Error> {
        let Marker { document, exceptions, marked, variants, budget } = self;
        let Marked { grammar, root, leaves } = marked;
        let mut last: Option<(SymbolId, u32, SymbolId)> = None;
        let variant = |code: u32, symbol: SymbolId| {
            // A relabelled node keeps its column, and its value may no longer matter.
            if leaves[symbol.index()].1.is_none() {
                return symbol;
            }
            if let Some((_, _, variant)) = last.filter(|last| (last.0, last.1) == (symbol, code)) {
                return variant;
            }
            let variant = *variants.entry((symbol, code)).or_insert_with(|| {
                let class =
                    document.column(symbol).and_then(|column| exceptions.class(column, code));
                leaves.push((symbol, class));
                SymbolId::new(leaves.len() - 1)
            });
            last = Some((symbol, code, variant));
            variant
        };
        let check = |bytes| budget.check_memory(bytes, SUBJECT);
        *root = relabel_many(grammar, *root, |_, rule| tally.get(rule), changes, variant, check)?;
        Ok(())
    }
}
