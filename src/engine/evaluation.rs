//! One automaton on one growing grammar, and everything that can be asked of the two.
//!
//! Only the configurations are computed up front. Every other table is built when first asked for,
//! and then extended by the rules that an update adds, never rebuilt (Lohrey and Schmid, Lemma 7.1).
//! All of them together keep to the memory budget.

use std::sync::Arc;

use num_bigint::BigUint;

use super::answer::Signature;
use super::answers::{Answers, Order};
use super::count::{BigCount, Fold, SUBJECT, exactly};
use super::list::{Enumerator, Method, Population, Sampler, Witnesses};
use super::pinned::{CHUNK, Probe, Prober, Tuples};
use super::prepare::{Configuration, Configurations, PathCounts, Profiler, Roots};
use super::rank::{LeastScore, Ranked, Weights};
use super::single::{Descent, Sweep, SymbolCount, Wanted, count_by_symbol};
use super::tables::Tables;
use crate::base::{Budget, Error, Hint, phrase};
use crate::compiler::dbuta::Dbuta;
use crate::forest::fslp::{Grammar, RuleId, SymbolId, specialise};

/// Every method must be passed the same grammar, which may have grown since the last `extend`. A root
/// must be a rule that derives a forest, and that `extend` has covered.
pub(crate) struct Evaluation {
    signature: Signature,
    budget: Budget,
    profiler: Profiler,
    tables: Tables,
    /// Once `preprocess` has been called: how many rules have all their configurations in the product.
    preprocessed: Option<usize>,
    /// How many tuples are sorted together for document order. It affects only the time they take.
    pub(crate) chunk_answers: u64,
}

impl Evaluation {
    pub(crate) fn new(
        automaton: Box<dyn Dbuta>,
        signature: Signature,
        budget: Budget,
    ) -> Evaluation {
        Evaluation {
            signature,
            budget,
            profiler: Profiler::new(automaton, signature.node_variables),
            tables: Tables::new(),
            preprocessed: None,
            chunk_answers: CHUNK,
        }
    }

    /// What is left of the budget for a table to grow by.
    fn room(&self) -> Budget {
        self.budget.less(self.bytes())
    }

    /// The memory that depends on the query.
    pub(crate) fn bytes(&self) -> usize {
        self.profiler.bytes() + self.tables.bytes()
    }

    /// Runs the automaton on the rules added since the last call. No later question builds states.
    pub(crate) fn extend<L: AsRef<[u32]>>(
        &mut self,
        grammar: &Grammar,
        letter: impl FnMut(SymbolId) -> L,
    ) -> Result<(), Error> {
        let others = self.tables.bytes() - self.tables.configurations.profiles.bytes();
        let budget = self.budget.less(others);
        let configurations = Arc::make_mut(&mut self.tables.configurations);
        configurations.extend(grammar, &mut self.profiler, letter, &budget)?;
        if self.preprocessed.is_some() { self.preprocess(grammar) } else { Ok(()) }
    }

    /// Starts again on another grammar, and keeps the automaton's states and the profiles. On
    /// failure the evaluation stays on the old grammar.
    pub(crate) fn move_to<L: AsRef<[u32]>>(
        &mut self,
        grammar: &Grammar,
        letter: impl FnMut(SymbolId) -> L,
    ) -> Result<(), Error> {
        let mut configurations = Configurations::new();
        // The profiler remembers the ids of new profiles, so they must be kept even on failure.
        let profiles = &mut Arc::make_mut(&mut self.tables.configurations).profiles;
        std::mem::swap(profiles, &mut configurations.profiles);
        if let Err(error) = configurations.extend(grammar, &mut self.profiler, letter, &self.budget)
        {
            std::mem::swap(profiles, &mut configurations.profiles);
            return Err(error);
        }
        self.tables = Tables { configurations: Arc::new(configurations), ..Tables::new() };
        if self.preprocessed.is_some() {
            // If this fails, the next `extend` or listing builds what is missing.
            self.preprocessed = Some(0);
            _ = self.preprocess(grammar);
        }
        Ok(())
    }

    /// Builds the product for every rule, and from now on for each new one. That is the paper's
    /// preprocessing: afterwards any root starts to list at once.
    pub(crate) fn preprocess(&mut self, grammar: &Grammar) -> Result<(), Error> {
        let rules = self.tables.configurations.rules();
        let mut wanted = Vec::new();
        for rule in (self.preprocessed.unwrap_or(0)..rules).map(RuleId::new) {
            wanted.clear();
            wanted.extend(self.tables.configurations.of_rule(rule));
            self.build_product(grammar, &wanted)?;
        }
        self.preprocessed = Some(rules);
        Ok(())
    }

    pub(crate) fn states_built(&self) -> usize {
        self.profiler.states_built()
    }

    pub(crate) fn configuration_count(&self) -> usize {
        self.tables.configurations.table_size() - 1
    }

    /// Document order for one node variable, and otherwise the paper's order of witness trees.
    pub(crate) fn default_order(&self) -> Order {
        if self.signature.is_one_node() { Order::Document } else { Order::Any }
    }

    pub(crate) fn has_answer(&self, root: RuleId) -> bool {
        let roots = self.roots(root);
        roots.unmarked || !roots.marked.is_empty()
    }

    fn roots(&self, root: RuleId) -> Roots {
        self.tables.configurations.roots(&self.profiler, root)
    }

    pub(crate) fn count(&mut self, grammar: &Grammar, root: RuleId) -> Result<BigUint, Error> {
        let roots = self.roots(root);
        match self.count_in_a_word(grammar, &roots)? {
            u64::MAX => exactly(&self.tables.configurations, grammar, &roots, &self.room()),
            total => Ok(total.into()),
        }
    }

    /// The number of answers, or `most` if there are more.
    pub(crate) fn count_up_to(
        &mut self,
        (grammar, root): (&Grammar, RuleId),
        most: u64,
    ) -> Result<u64, Error> {
        Ok(self.count_in_a_word(grammar, &self.roots(root))?.min(most))
    }

    /// The number of answers, or `u64::MAX` if there are at least that many.
    fn count_in_a_word(&mut self, grammar: &Grammar, roots: &Roots) -> Result<u64, Error> {
        if !self.tables.counts.covers(&self.tables.configurations) {
            let (room, counts) = (self.room(), Arc::make_mut(&mut self.tables.counts));
            counts.extend(&self.tables.configurations, grammar, &room, SUBJECT)?;
        }
        let marked = self.tables.counts.total(&self.tables.configurations, &roots.marked);
        Ok(marked.saturating_add(roots.unmarked.into()))
    }

    /// The answers of one node variable, counted for each leaf rule.
    pub(crate) fn count_by_symbol(
        &self,
        grammar: &Grammar,
        root: RuleId,
    ) -> Result<Vec<SymbolCount>, Error> {
        count_by_symbol(self.tables.view(grammar), &self.roots(root), &self.room())
    }

    /// For one node variable: adds to `grammar`, a clone, a copy of the forest in which each
    /// answer's symbol `s` is `choose(s)`, and returns its root.
    ///
    /// The copy is the product of the grammar with the [wanted](Wanted) sets. Its cost follows the
    /// pairs of a rule and a set that occur, however many answers there are.
    pub(crate) fn mark_answers(
        &self,
        grammar: &mut Grammar,
        root: RuleId,
        choose: impl Fn(SymbolId) -> SymbolId,
    ) -> Result<RuleId, Error> {
        let (mut sets, room) = (Wanted::default(), self.room());
        let Some(top) = sets.of_roots(&self.roots(root)) else { return Ok(root) };
        let split = |rule, _, wanted| sets.split(&self.tables.configurations, rule, wanted);
        // Twice the memory of the pairs also covers the sets, which are fewer, and small.
        let check = |bytes| room.check_memory(2 * bytes, "marking the answers");
        specialise(grammar, (root, top), split, |symbol, _| Ok(choose(symbol)), check)
    }

    /// The answers from the lightest on, each with its value of every measure.
    pub(super) fn ranked(
        &self,
        root: RuleId,
        least: LeastScore,
        measures: Vec<Weights>,
    ) -> Result<Ranked, Error> {
        Ranked::new(&self.tables, &self.roots(root), least, measures, &self.room())
    }

    /// Lets sets be [pinned](Self::prober) too, at the cost of more slots. Call before `extend`.
    pub(crate) fn tracking_sets(mut self) -> Evaluation {
        self.profiler.track_sets();
        self
    }

    pub(crate) fn prober(&mut self, grammar: &Grammar, root: RuleId) -> Result<Prober, Error> {
        let probe = self.probe(grammar, root)?;
        Ok(Prober { tables: self.tables.clone(), grammar: grammar.clone(), probe })
    }

    fn probe(&mut self, grammar: &Grammar, root: RuleId) -> Result<Probe, Error> {
        let roots = self.roots(root);
        self.count_in_a_word(grammar, &roots)?;
        Ok(Probe::new(roots, self.signature.variables))
    }

    /// As `answers` in document order, for a reader that spends longer on each answer than the listing
    /// does. On a forest that is little larger than its grammar, this saves counting on every rule.
    pub(crate) fn answers_to_read(
        &mut self,
        grammar: &Grammar,
        root: RuleId,
        skip: &BigUint,
    ) -> Result<Answers, Error> {
        if *skip != BigUint::ZERO || !self.signature.is_one_node() || !Sweep::suits(grammar, root) {
            return self.answers(grammar, root, Order::Document, skip);
        }
        let method = Method::Sweep(Box::new(Sweep::new(&self.roots(root))));
        Ok(Answers::new(
            &self.tables,
            grammar,
            Enumerator::new(method, self.signature, self.room()),
        ))
    }

    fn tuples(&mut self, grammar: &Grammar, root: RuleId, skip: &BigUint) -> Result<Tuples, Error> {
        let mut tuples = Tuples::new(self.probe(grammar, root)?, self.chunk_answers);
        let tables = self.tables.view(grammar);
        match u64::try_from(skip) {
            Ok(skip) if skip < u64::MAX => tuples.skip(tables, tables.counts, skip),
            _ => {
                // With k node variables, a count takes at most k words.
                let words = tables.configurations.table_size() * self.signature.variables;
                let (room, mut counts) =
                    (self.room().less(words * size_of::<u64>()), Fold::new(BigCount));
                counts.extend(tables.configurations, grammar, &room, SUBJECT)?;
                tuples.skip(tables, &counts, skip.clone());
            }
        }
        Ok(tuples)
    }

    /// The answers in `order`, less the first `skip`.
    pub(crate) fn answers(
        &mut self,
        grammar: &Grammar,
        root: RuleId,
        order: Order,
        skip: &BigUint,
    ) -> Result<Answers, Error> {
        let roots = self.roots(root);
        let word_skip = u64::try_from(skip).unwrap_or(u64::MAX);
        let enumerator = match order {
            Order::Any => self.witnessed(grammar, roots, skip)?,
            Order::Document if self.signature.is_one_node() => {
                self.count_by_side(grammar)?;
                let room = self.room();
                let descent = Descent::new(self.tables.view(grammar), roots, word_skip, &room);
                Enumerator::new(Method::Descent(Box::new(descent)), self.signature, room)
            }
            Order::Document if self.signature.is_only_nodes() => {
                let tuples = Box::new(self.tuples(grammar, root, skip)?);
                Enumerator::new(Method::Tuples(tuples), self.signature, self.room())
            }
            Order::Document => {
                let count = self.count_in_a_word(grammar, &roots)?;
                let all = self.witnessed(grammar, roots, &BigUint::ZERO)?;
                all.sorted(self.tables.view(grammar), count, word_skip)?
            }
        };
        Ok(Answers::new(&self.tables, grammar, enumerator))
    }

    /// `draws` answers, each uniform and independent of the others; none if there is no answer.
    pub(crate) fn sample(
        &mut self,
        grammar: &Grammar,
        root: RuleId,
        draws: u64,
        seed: u64,
        order: Order,
    ) -> Result<Answers, Error> {
        let (total, roots) = (self.count(grammar, root)?, self.roots(root));
        self.build_product(grammar, &roots.marked)?;
        let population = match u64::try_from(&total) {
            Ok(total) => self.count_paths(grammar).map(|()| Population::Word(total))?,
            Err(_) => Population::Big(self.count_paths_up_to(grammar, &total)?, total),
        };
        let (sampler, room) = (Sampler::new(population, draws, seed), self.room());
        let count = sampler.remaining();
        let method = Method::Sampled(Box::new((sampler, Witnesses::new(roots, &room))));
        let mut enumerator = Enumerator::new(method, self.signature, room);
        if order == Order::Document {
            enumerator = enumerator.sorted(self.tables.view(grammar), count, 0)?;
        }
        Ok(Answers::new(&self.tables, grammar, enumerator))
    }

    fn witnessed(
        &mut self,
        grammar: &Grammar,
        roots: Roots,
        skip: &BigUint,
    ) -> Result<Enumerator, Error> {
        self.build_product(grammar, &roots.marked)?;
        let room = self.room();
        let mut witnesses = Box::new(Witnesses::new(roots, &room));
        let is_ahead = match u64::try_from(skip) {
            Ok(0) => false,
            Ok(skip) if skip < u64::MAX => {
                self.count_paths(grammar)?;
                let tables = self.tables.view(grammar);
                witnesses.seek(tables, skip, tables.path_counts, &u64::MAX, &room)?
            }
            _ => {
                let cap = skip + 1u8;
                let counts = self.count_paths_up_to(grammar, &cap)?;
                witnesses.seek(self.tables.view(grammar), skip.clone(), &counts, &cap, &room)?
            }
        };
        Ok(Enumerator::new(Method::Witnesses { witnesses, is_ahead }, self.signature, room))
    }

    // These three return early if their table is up to date: `make_mut` would copy a shared one.

    fn count_by_side(&mut self, grammar: &Grammar) -> Result<(), Error> {
        if self.tables.by_side.covers(&self.tables.configurations) {
            return Ok(());
        }
        let room = self.room();
        Arc::make_mut(&mut self.tables.by_side)
            .extend(&self.tables.configurations, grammar, &room, "listing in document order")
            .map_err(|error| error.with_hint(phrase![Hint::AnyOrder, " may need less"]))
    }

    fn build_product(&mut self, grammar: &Grammar, wanted: &[Configuration]) -> Result<(), Error> {
        if self.tables.product.has_all(&self.tables.configurations, wanted) {
            return Ok(());
        }
        let room = self.room();
        let product = Arc::make_mut(&mut self.tables.product);
        product.build(&self.tables.configurations, grammar, wanted, &room)
    }

    fn count_paths(&mut self, grammar: &Grammar) -> Result<(), Error> {
        if self.tables.path_counts.covers(&self.tables.product.dag) {
            return Ok(());
        }
        let room = self.room();
        let Tables { configurations, product, path_counts, .. } = &mut self.tables;
        product.count(configurations, grammar, Arc::make_mut(path_counts), &u64::MAX, &room)
    }

    fn count_paths_up_to(
        &self,
        grammar: &Grammar,
        cap: &BigUint,
    ) -> Result<PathCounts<BigUint>, Error> {
        let (Tables { configurations, product, .. }, mut counts) =
            (&self.tables, PathCounts::default());
        product.count(configurations, grammar, &mut counts, cap, &self.room()).map(|()| counts)
    }
}
