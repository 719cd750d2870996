//! What a [`Forest`] holds, and the garbage collection of its grammar. `api` has its public methods.
//!
//! An edit only adds rules, so the rules of earlier versions pile up. Once they may be half of the
//! grammar, the rules in use are copied to a new one. That costs amortised constant time for each rule.

use std::sync::{Arc, Mutex, PoisonError};

use super::edit::{NodeEdit, edit_single};
use super::fslp::{RuleId, SymbolId};
use super::notation::RuleNames;
use super::sources::Sources;
use super::store::{BuildOptions, Document, Store};
use super::view::FullView;
use crate::base::{Budget, Diagnostic, Error};

/// With fewer wasted bytes than this, a grammar is not worth compacting.
const LEAST_WASTE: usize = 1 << 18;

/// The bytes that a rule takes, with its share of a query's tables.
const RULE_BYTES: usize = 32;

/// A non-empty sequence of ordered trees, held as a grammar.
///
/// Each node has a label, a kind and a value, and is named by its preorder number, from 0. A forest
/// is one version: a clone takes constant time, and a change to either leaves the other as it was.
///
/// ```
/// use msoc::{Forest, Format};
///
/// let mut forest = Forest::parse("book(title=\"Emma\" page^2)")?;
/// forest.relabel(3, "index")?;
/// let mut xml = Vec::new();
/// forest.decompress(Format::Xml, &mut xml)?;
/// assert!(xml.starts_with(b"<book><title>Emma</title><page/><index/></book>"));
/// # Ok::<(), msoc::Error>(())
/// ```
#[derive(Clone)]
pub struct Forest {
    pub(crate) store: Store,
    pub(crate) names: Arc<RuleNames>,
    /// The bytes that were added to the grammar for versions that are gone.
    pub(crate) waste: usize,
    /// The warnings and notes from loading it.
    pub(crate) remarks: Arc<[Diagnostic]>,
    pub(crate) sources: Sources,
    /// How it is compressed again, if saving has to cut it into segments.
    pub(crate) build: BuildOptions,
    /// The full view that a query last needed. It may be that of another version.
    full_view: Arc<Mutex<Option<Arc<FullView>>>>,
}

impl Forest {
    pub(crate) fn new(store: Store, names: RuleNames) -> Forest {
        let (remarks, sources, build, full_view) = Default::default();
        Forest { store, names: Arc::new(names), waste: 0, remarks, sources, build, full_view }
    }

    /// The view in which XML's comments, instructions and indentation are nodes.
    pub(crate) fn full_view(&self, budget: &Budget) -> Result<Arc<FullView>, Error> {
        let kept = || self.full_view.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept().clone();
        match known {
            Some(view) if view.is_of(&self.store)? => Ok(view),
            _ => {
                let view = Arc::new(FullView::of(&self.store, self.build, budget)?);
                Ok(Arc::clone(kept().insert(view)))
            }
        }
    }

    /// The same forest, as one grammar.
    pub(crate) fn joined(&self, budget: &Budget) -> Result<Forest, Error> {
        Ok(Forest {
            store: Store::Whole(self.store.document_within(budget)?.clone()),
            ..self.clone()
        })
    }

    /// A forest of another document, which keeps the remarks and the sources of this one.
    pub(crate) fn with_document(&self, document: Document, names: RuleNames) -> Forest {
        let (remarks, sources) = (Arc::clone(&self.remarks), self.sources.clone());
        Forest { remarks, sources, build: self.build, ..Forest::new(Store::Whole(document), names) }
    }

    /// The document of a forest that has been [joined](Store::document_mut), as each that was changed has.
    pub(crate) fn whole(&self) -> &Document {
        self.store.document().expect("the forest is one grammar")
    }

    pub(crate) fn whole_mut(&mut self) -> &mut Document {
        self.store.document_mut().expect("the forest is one grammar")
    }

    /// Edits one node. If that fails, the forest stays as it was.
    pub(crate) fn edit_single(&mut self, node: u64, edit: NodeEdit<'_>) -> Result<(), Error> {
        self.change(|document| {
            document.prime()?;
            let before = document.snapshot();
            let outcome = edit_single(document, (node, edit), &mut |_, _, _| Ok(()));
            outcome.inspect_err(|_| document.restore(before))
        })
    }

    /// Makes a change that only adds to the grammar. The version before it becomes garbage, whose size is
    /// estimated by what the change added.
    pub(crate) fn change(
        &mut self,
        change: impl FnOnce(&mut Document) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.store.document_mut()?;
        let (bytes, outcome) = (self.bytes(), change(self.whole_mut()));
        self.waste += self.bytes() - bytes;
        if self.is_wasteful() {
            *self = self.compacted(&mut Vec::new()).0;
        }
        outcome
    }

    /// An estimate of the memory of all its rules and symbols, which only grows until it is compacted.
    pub(crate) fn bytes(&self) -> usize {
        RULE_BYTES * self.whole().grammar().len() + self.whole().symbols().bytes()
    }

    /// Whether the edits that made the garbage took enough time to pay for compacting.
    pub(crate) fn is_wasteful(&self) -> bool {
        self.waste > LEAST_WASTE.max(self.bytes() / 2)
    }

    /// The same forest with only the rules that its root, its named rules and `other_roots` use.
    /// `other_roots` are updated to their new ids. Also returns the new id of each old symbol still in use.
    pub(crate) fn compacted(
        &self,
        other_roots: &mut Vec<RuleId>,
    ) -> (Forest, Vec<Option<SymbolId>>) {
        let (mut names, count) = (RuleNames::clone(&self.names), other_roots.len());
        other_roots.extend(names.forests.iter().map(|&(_, rule)| rule));
        let (document, renamed) = self.whole().compacted(other_roots);
        for ((_, rule), new) in names.forests.iter_mut().zip(other_roots.drain(count..)) {
            *rule = new;
        }
        (self.with_document(document, names), renamed)
    }
}

#[cfg(test)]
impl From<Document> for Forest {
    fn from(document: Document) -> Forest {
        Forest::new(Store::Whole(document), RuleNames::default())
    }
}
