//! The versions of a prepared query's forest, and the garbage collection of those that are forgotten.
//!
//! Versions that arise from each other by edits of single nodes share one growing grammar and the
//! query's tables for it: a *lineage*. An edit by query starts a new lineage. A version is *held* from
//! when the user is given its [`Version`] until they forget it. What other versions added to the grammar
//! is garbage, and a lineage that is half garbage is compacted, in amortised constant time for each rule.

use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;

use crate::base::{Error, Identity};
use crate::compiler::plan::Plan;
use crate::engine::QueryRun;
use crate::forest::Forest;
use crate::forest::fslp::RuleId;
use crate::forest::reshape::Spliced;
use crate::forest::store::Snapshot;

/// One of the forests that a [`Prepared`](crate::Prepared) query has stood on. It stays valid until it
/// is [forgotten](crate::Prepared::forget).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Version {
    owner: Identity,
    lineage: Identity,
    key: Key,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Key {
    /// The forest of the named rule with this index.
    Named(usize),
    /// The result of the n-th edit in its lineage. Edits are counted across all branches.
    Edited(u64),
}

/// What is needed to return to a version, given its lineage.
pub(crate) struct Record {
    stored: Snapshot,
    /// Its root in the grammar that the query runs on, which may be a marked copy of the document's.
    run: Spliced,
    /// The bytes that its edit added to the grammar, which are garbage once it is forgotten.
    cost: usize,
}

pub(crate) struct Lineage {
    id: Identity,
    pub(crate) forest: Forest,
    pub(crate) run: QueryRun,
    /// Its held versions, except the one that the query is on.
    held: FxHashMap<Key, Record>,
    edits: u64,
    /// Whether the version of a named rule was handed out. Those are never forgotten.
    has_lent_names: AtomicBool,
}

pub(crate) struct History {
    pub(crate) current: Lineage,
    /// The other lineages that have a held version.
    parked: FxHashMap<Identity, Lineage>,
    owner: Identity,
    /// The key of the current version. `is_held` and `cost` describe it too.
    key: Key,
    is_held: AtomicBool,
    cost: usize,
}

impl Lineage {
    fn new(forest: Forest, run: QueryRun) -> (Lineage, Key) {
        let key = named(&forest, forest.whole().root()).unwrap_or(Key::Edited(0));
        let (held, has_lent_names) = Default::default();
        (Lineage { id: Identity::fresh(), forest, run, held, edits: 0, has_lent_names }, key)
    }

    fn has(&self, key: Key) -> bool {
        self.held.contains_key(&key) || matches!(key, Key::Named(_)) && self.lends_names()
    }

    fn lends_names(&self) -> bool {
        self.has_lent_names.load(Ordering::Relaxed)
    }

    fn is_needed(&self) -> bool {
        !self.held.is_empty() || self.lends_names()
    }

    fn restore(&mut self, Record { stored, run, .. }: Record) {
        self.forest.whole_mut().restore(stored);
        self.run.switch_to(run);
    }

    /// Compacts the lineage if it is half garbage. If that fails, it waits for as much garbage again.
    fn tidy(&mut self, plan: &Plan) {
        if !self.forest.is_wasteful() {
            return;
        }
        let (mut stored, mut marked): (Vec<RuleId>, Vec<RuleId>) =
            self.held.values().map(|record| (record.stored.forest.root, record.run.root)).unzip();
        let (forest, renamed) = self.forest.compacted(&mut stored);
        marked.push(self.run.root);
        if self.run.move_to((plan, forest.whole()), &renamed, &mut marked).is_err() {
            self.forest.waste = 0;
            return;
        }
        stored.push(forest.whole().root());
        let run_roots = if self.run.is_marked() { &marked } else { &stored };
        for (index, record) in self.held.values_mut().enumerate() {
            (record.stored.forest.root, record.run.root) = (stored[index], run_roots[index]);
        }
        (self.forest, self.run.root) = (forest, run_roots[self.held.len()]);
    }
}

fn named(forest: &Forest, root: RuleId) -> Option<Key> {
    forest.names.forests.iter().position(|&(_, rule)| rule == root).map(Key::Named)
}

impl History {
    pub(crate) fn new(forest: Forest, run: QueryRun) -> History {
        let ((current, key), (parked, is_held)) = (Lineage::new(forest, run), Default::default());
        History { current, parked, owner: Identity::fresh(), key, is_held, cost: 0 }
    }

    fn version(&self) -> Version {
        Version { owner: self.owner, lineage: self.current.id, key: self.key }
    }

    /// Hands out the current version.
    pub(crate) fn hold(&self) -> Version {
        self.is_held.store(true, Ordering::Relaxed);
        self.version()
    }

    /// Hands out the forest of a named rule. The query must run on the forest's own grammar.
    pub(crate) fn hold_named(&self, root: RuleId) -> Version {
        self.current.has_lent_names.store(true, Ordering::Relaxed);
        Version {
            key: named(&self.current.forest, root).expect("the rule has a name"),
            ..self.version()
        }
    }

    fn record(&self) -> Record {
        let Lineage { forest, run, .. } = &self.current;
        Record { stored: forest.whole().snapshot(), run: run.version(), cost: self.cost }
    }

    /// Stores the version that is being left if it is held, or else counts it as garbage.
    fn leave(&mut self, record: Record) {
        if std::mem::take(self.is_held.get_mut()) {
            self.current.held.insert(self.key, record);
        } else {
            self.current.forest.waste += record.cost;
        }
    }

    fn enter(&mut self, lineage: Lineage) {
        let old = std::mem::replace(&mut self.current, lineage);
        if old.is_needed() {
            self.parked.insert(old.id, old);
        }
    }

    /// Moves to the version that `change` makes, or stays if that fails. `change` may only add rules.
    pub(crate) fn advance(
        &mut self,
        plan: &Plan,
        change: impl FnOnce(&mut Forest, &mut QueryRun) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (before, bytes) = (self.record(), self.current.forest.bytes());
        let Lineage { forest, run, .. } = &mut self.current;
        let outcome = change(forest, run).and_then(|()| run.extend(plan, forest.whole()));
        let cost = forest.bytes() - bytes;
        if outcome.is_ok() {
            self.leave(before);
            self.current.edits += 1;
            (self.key, self.cost) = (Key::Edited(self.current.edits), cost);
        } else {
            self.current.restore(before);
            self.current.forest.waste += cost;
        }
        self.current.tidy(plan);
        outcome
    }

    /// Moves to a forest that shares nothing with this one.
    pub(crate) fn start_lineage(&mut self, forest: Forest, run: QueryRun) {
        self.leave(self.record());
        let (lineage, key) = Lineage::new(forest, run);
        self.enter(lineage);
        (self.key, self.cost) = (key, 0);
    }

    pub(crate) fn switch_to(&mut self, version: Version) -> Result<(), Error> {
        let Version { owner, lineage, key } = version;
        if owner != self.owner {
            return Err(Error::usage("the version belongs to another prepared query"));
        }
        if version == self.version() {
            return Ok(());
        }
        let found = if lineage == self.current.id {
            Some(&self.current)
        } else {
            self.parked.get(&lineage)
        };
        if !found.is_some_and(|lineage| lineage.has(key)) {
            return Err(Error::usage("the version has been forgotten"));
        }
        self.leave(self.record());
        if let Some(lineage) = self.parked.remove(&lineage) {
            self.enter(lineage);
        }
        let record = self.current.held.remove(&key).unwrap_or_else(|| {
            // Only a text grammar has names, and all its versions have one file and no columns.
            let Key::Named(index) = key else { unreachable!("any other version is held") };
            let (mut record, forest) =
                (self.record(), Spliced::new(self.current.forest.names.forests[index].1));
            (record.stored.forest, record.run, record.cost) = (forest, forest, 0);
            record
        });
        (self.key, self.cost, *self.is_held.get_mut()) = (key, record.cost, true);
        self.current.restore(record);
        Ok(())
    }

    pub(crate) fn forget(&mut self, plan: Option<&Plan>, version: Version) {
        if version == self.version() {
            *self.is_held.get_mut() = false;
        }
        let is_current = version.lineage == self.current.id;
        let lineage = if is_current {
            Some(&mut self.current)
        } else {
            self.parked.get_mut(&version.lineage)
        };
        let Some(lineage) = lineage else { return };
        lineage.forest.waste += lineage.held.remove(&version.key).map_or(0, |record| record.cost);
        if !is_current && !lineage.is_needed() {
            self.parked.remove(&version.lineage);
        } else if let Some(plan) = plan {
            lineage.tidy(plan);
        }
    }

    pub(crate) fn forget_all(&mut self, plan: Option<&Plan>) {
        (self.parked, self.is_held) = Default::default();
        let Lineage { forest, held, .. } = &mut self.current;
        forest.waste += std::mem::take(held).values().map(|record| record.cost).sum::<usize>();
        plan.into_iter().for_each(|plan| self.current.tidy(plan));
    }
}
