//! Moves the values of a forest from its columns into its leaves, as the text form and ranking need them.
//!
//! It is a batched relabelling, so it costs at most the height for each value in a column, and
//! leaves the parts of the grammar that have none as they are.

use std::sync::Arc;

use super::Document;
use super::document::Columns;
use super::ranks::{Scope, Tally};
use super::values::Cache;
use crate::base::{Budget, Error};
use crate::forest::fslp::{
    Change, ChangeList, Grammar, Symbol, SymbolId, Symbols, ValueSource, Walk, relabel_many,
};

const MAX_VALUES: u64 = 1 << 28;
const SUBJECT: &str = "giving each value a leaf of its own";
/// The least memory that moving one value takes: a `Change`, a `Symbol` and its text.
const BYTES_PER_VALUE: usize = 96;

impl Document {
    /// The same forest, with no columns and no unused rules or symbols.
    pub(crate) fn with_inline_values(&self) -> Result<Document, Error> {
        self.inline(
            &vec![true; self.directory()?.column_count()],
            &Budget::default().with_max_memory(usize::MAX),
        )
    }

    /// The same forest, where no symbol that is `wanted` has its values in a column.
    pub(crate) fn with_values_inline_of(
        &self,
        wanted: &[bool],
        budget: &Budget,
    ) -> Result<Document, Error> {
        let symbols = (0..wanted.len()).filter(|&symbol| wanted[symbol]).map(SymbolId::new);
        let mut columns = symbols.filter_map(|symbol| self.column(symbol)).peekable();
        if columns.peek().is_none() {
            return Ok(self.clone());
        }
        let mut moved = vec![false; self.directory()?.column_count()];
        columns.for_each(|column| moved[column.index()] = true);
        self.inline(&moved, budget)
    }

    /// The value of each symbol, which is empty for one whose values are in a column.
    pub(crate) fn inline_values(&self) -> impl Iterator<Item = &str> {
        self.symbols.all().iter().map(|symbol| match &symbol.value {
            ValueSource::Inline(value) => value,
            ValueSource::Empty | ValueSource::Column(_) => "",
        })
    }

    /// Moves into the leaves the values of each column for which `moved` is true.
    fn inline(&self, moved: &[bool], budget: &Budget) -> Result<Document, Error> {
        let in_column = |symbol| self.column(symbol).is_some_and(|column| moved[column.index()]);
        let tally = Tally::of(&self.grammar, self.root, Scope::Everywhere, in_column);
        let values = tally.get(self.root).total();
        if values > MAX_VALUES {
            return Err(Error::limit(format!(
                "the text form can take {MAX_VALUES} values, and this forest has {values}"
            )));
        }
        // The work is done on a copy of the rules and the symbols.
        let budget = budget.less(self.bytes());
        budget.check_memory(values as usize * BYTES_PER_VALUE, SUBJECT)?;
        let mut all_symbols = Symbols::clone(&self.symbols);
        let changes = self.inline_symbols(&tally, &mut all_symbols)?;
        let mut all_rules = Grammar::clone(&self.grammar);
        let root = relabel_many(
            &mut all_rules,
            self.root,
            |_, rule| tally.get(rule),
            ChangeList::new(&changes),
            |new, _| SymbolId::new(new as usize),
            |bytes| budget.check_memory(2 * bytes, SUBJECT),
        )?;

        let (mut grammar, mut symbols) = (Grammar::default(), Symbols::default());
        let root = grammar.append(&all_rules, root, |id| symbols.import(&all_symbols, id))?;
        let rest =
            if moved.contains(&false) { Arc::clone(self.directory()?) } else { Arc::default() };
        Ok(Document::new(grammar, symbols, root, Columns::Known(rest), self.origin().clone()))
    }

    /// For each node that `tally` counts, a symbol that holds its value.
    fn inline_symbols(&self, tally: &Tally, symbols: &mut Symbols) -> Result<Vec<Change>, Error> {
        let directory = self.directory()?;
        let (mut cache, mut next) =
            (Cache::new(directory, true), vec![0; directory.column_count()]);
        let (mut walk, mut changes) = (Walk::of(self.root), Vec::new());
        while let Some(leaf) = tally.next_leaf(&self.grammar, &mut walk) {
            let symbol = self.grammar.symbol(leaf);
            let column = self.column(symbol).expect("the tally counts the nodes in columns");
            let value = ValueSource::of(cache.get(column, next[column.index()])?);
            next[column.index()] += 1;
            let inline = symbols.intern(Symbol { value, ..*self.symbols.get(symbol) });
            changes.push(Change { rank: changes.len() as u64, to: inline.index() as u32 });
        }
        Ok(changes)
    }
}
