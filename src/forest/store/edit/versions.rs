//! The versions of a forest that share one grammar: splicing, snapshots and compaction.
//!
//! A change only adds rules and symbols, so a [`Snapshot`] of a version's other fields stays valid.
//! Compacting copies what some snapshots use, in time linear in the grammar.

use std::sync::Arc;

use super::displaced::{Age, Displaced};
use crate::base::Error;
use crate::forest::fslp::{Grammar, Relatives, RuleId, SymbolId, Symbols, ValueSource};
use crate::forest::reshape::{Shift, Splice, Spliced};
use crate::forest::store::document::Columns;
use crate::forest::store::{Document, Origin, Provenance, Scopes};

/// A version, less the rules and the symbols.
#[derive(Clone)]
pub(crate) struct Snapshot {
    pub(crate) forest: Spliced,
    values: Arc<Columns>,
    origin: Arc<Origin>,
}

impl Document {
    pub(crate) fn snapshot(&self) -> Snapshot {
        let (values, origin) = (Arc::clone(&self.values), Arc::clone(&self.origin));
        Snapshot { forest: self.spliced(), values, origin }
    }

    pub(crate) fn restore(&mut self, Snapshot { forest, values, origin }: Snapshot) {
        (self.root, self.slack, self.values, self.origin) =
            (forest.root, forest.slack, values, origin);
    }

    fn spliced(&self) -> Spliced {
        Spliced { root: self.root, slack: self.slack }
    }

    /// For adding symbols.
    pub(crate) fn symbols_mut(&mut self) -> &mut Symbols {
        Arc::make_mut(&mut self.symbols)
    }

    /// The summaries of all the rules so far, and their grammar, unless the forest has no namespaces.
    pub(crate) fn scopes(&mut self) -> Option<(&mut Scopes, &Grammar)> {
        let scopes = Arc::make_mut(self.scopes.get_or_insert_default());
        scopes.update(&self.grammar, &self.symbols).then_some((scopes, &*self.grammar))
    }

    /// Lets [`value_of`](Self::value_of) read this version and all that come from it.
    pub(crate) fn track_values(&mut self) {
        let has_columns = match &*self.values {
            Columns::Known(directory) => directory.column_count() > 0,
            Columns::Stored(..) => true,
            Columns::Displaced(_) => false,
        };
        if has_columns {
            self.values = Arc::new(Columns::Displaced(Displaced::new(self.clone())));
        }
    }

    /// Prepares for [`splice`](Self::splice): tracks the values, and balances the grammar if need be.
    pub(crate) fn prime(&mut self) -> Result<(), Error> {
        self.track_values();
        let mut forest = self.spliced();
        forest.prime(Arc::make_mut(&mut self.grammar))?;
        (self.root, self.slack) = (forest.root, forest.slack);
        Ok(())
    }

    /// Moves to the version in which `node` has changed. No new symbol may name a column, unless it
    /// replaces one of that column. The files are left for the caller to move. Any new nodes have this `provenance`.
    pub(crate) fn splice(
        &mut self,
        node: u64,
        splice: Splice<'_>,
        provenance: Provenance,
    ) -> Result<Shift, Error> {
        self.prime()?;
        self.start_revision();
        let leaves_column = matches!(splice, Splice::Replace(new)
            if self.column(new).is_none() && self.column(self.symbol_of(node)).is_some());
        let mut forest = self.spliced();
        let shift =
            forest.splice(Arc::make_mut(&mut self.grammar), (node, splice), |symbol| symbol)?;
        (self.root, self.slack) = (forest.root, forest.slack);
        self.note_edit(
            Some((&shift, provenance)).filter(|_| !matches!(splice, Splice::Replace(_))),
        );
        if let Columns::Displaced(values) = &*self.values {
            let values = match splice {
                Splice::Replace(_) if leaves_column => {
                    values.changed(|pieces| pieces.renewed(node, Age::New))
                }
                Splice::Replace(_) => return Ok(shift),
                _ => values.changed(|pieces| pieces.shifted(&shift, Age::New)),
            };
            self.values = Arc::new(Columns::Displaced(values));
        }
        Ok(shift)
    }

    fn symbol_of(&self, node: u64) -> SymbolId {
        self.grammar.symbol(Relatives::of(&self.grammar, self.root, node).own.rule)
    }

    /// The value of a node that has this symbol, once values are [tracked](Self::track_values).
    pub(crate) fn value_of(&self, node: u64, symbol: SymbolId) -> Result<String, Error> {
        let mut value = String::new();
        match (&self.symbols.get(symbol).value, &*self.values) {
            (ValueSource::Empty, _) => {}
            (ValueSource::Inline(text), _) => value.push_str(text),
            (ValueSource::Column(_), Columns::Displaced(values)) => {
                values.read(node, &mut value)?
            }
            (ValueSource::Column(_), _) => unreachable!("the values are tracked"),
        }
        Ok(value)
    }

    /// This version with only the rules and the symbols that it and `others` use. `others` are updated to
    /// their new ids. Also returns the new id of each old symbol still in use.
    pub(crate) fn compacted(&self, others: &mut Vec<RuleId>) -> (Document, Vec<Option<SymbolId>>) {
        let (mut symbols, mut renamed) = (Symbols::default(), vec![None; self.symbols.all().len()]);
        let rename = |old: SymbolId| {
            *renamed[old.index()].get_or_insert_with(|| symbols.import(&self.symbols, old))
        };
        others.push(self.root);
        let grammar: Grammar = self.grammar.compacted(others, rename).into_shared();
        let (grammar, root) = (Arc::new(grammar), others.pop().expect("it was just added"));
        (
            Document { grammar, symbols: Arc::new(symbols), root, scopes: None, ..self.clone() },
            renamed,
        )
    }
}
