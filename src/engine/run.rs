//! A compiled query on one forest: its leaves, its automaton and its tables.
//!
//! The query's first variables may be *given*. Their nodes are marked in the grammar, and the rest of
//! the engine sees a query of the other variables alone.

use super::answer::Signature;
use super::evaluation::Evaluation;
use super::leaves::{Leaves, Update};
use super::rank::{LeastScore, Ranked, Weight, Weights};
use super::single::SymbolCount;
use crate::base::{Budget, Error};
use crate::compiler::dbuta::{Dbuta, Marks, Operator, StateId};
use crate::compiler::plan::Plan;
use crate::forest::fslp::{Grammar, RuleId, SymbolId};
use crate::forest::reshape::{Slack, Spliced};
use crate::forest::store::{Document, Marked};

/// Every method must be passed the plan and the document that the run was made for.
pub(crate) struct QueryRun {
    leaves: Leaves,
    pub(crate) evaluation: Evaluation,
    /// The root rule of the forest, in the grammar that the query runs on.
    pub(crate) root: RuleId,
    slack: Option<Slack>,
}

impl QueryRun {
    /// `given` has the ascending nodes of each given variable. `tracks_sets` lets set variables be
    /// pinned later.
    pub(crate) fn new(
        plan: &Plan,
        document: &Document,
        given: &[&[u64]],
        tracks_sets: bool,
        budget: &Budget,
    ) -> Result<QueryRun, Error> {
        let (mut leaves, mut root) = Leaves::new(plan, document, budget)?;
        for (variable, nodes) in given.iter().enumerate() {
            root = leaves.give(document, variable, nodes, budget)?;
        }
        QueryRun::of_leaves((plan, document), (leaves, root), given.len(), tracks_sets, budget)
    }

    /// Runs a query on a document whose symbols stand for values of these classes.
    pub(super) fn classified(
        plan: &Plan,
        document: &Document,
        classes: impl Iterator<Item = u32>,
        budget: &Budget,
    ) -> Result<QueryRun, Error> {
        let leaves = (Leaves::classified(document, classes), document.root());
        QueryRun::of_leaves((plan, document), leaves, 0, false, budget)
    }

    fn of_leaves(
        (plan, document): (&Plan, &Document),
        (leaves, root): (Leaves, RuleId),
        given: usize,
        tracks_sets: bool,
        budget: &Budget,
    ) -> Result<QueryRun, Error> {
        let signature = Signature {
            variables: plan.variables() - given,
            node_variables: plan.node_variables().unbounded_shr(given as u32),
        };
        let mut automaton = plan.start(budget);
        if given > 0 {
            automaton = Box::new(Given { automaton, variables: given as u32 });
        }
        let evaluation = Evaluation::new(automaton, signature, budget.less(leaves.bytes()));
        let evaluation = if tracks_sets { evaluation.tracking_sets() } else { evaluation };
        let mut run = QueryRun { leaves, evaluation, root, slack: None };
        run.extend(plan, document).map(|()| run)
    }

    /// Runs the automaton on the rules added since the last call.
    pub(crate) fn extend(&mut self, plan: &Plan, document: &Document) -> Result<(), Error> {
        let QueryRun { leaves, evaluation, .. } = self;
        evaluation.extend(leaves.grammar(document), |leaf| leaves.letter(plan, document, leaf))
    }

    /// The evaluation, with the grammar and the root to pass to its methods.
    pub(crate) fn on<'a>(
        &'a mut self,
        document: &'a Document,
    ) -> (&'a mut Evaluation, &'a Grammar, RuleId) {
        (&mut self.evaluation, self.leaves.grammar(document), self.root)
    }

    /// Whether the query runs on a marked grammar. If so, edits need the document to track values.
    pub(crate) fn is_marked(&self) -> bool {
        self.leaves.is_marked()
    }

    /// The version of the forest that the query now runs on.
    pub(crate) fn version(&self) -> Spliced {
        Spliced { root: self.root, slack: self.slack }
    }

    pub(crate) fn switch_to(&mut self, Spliced { root, slack }: Spliced) {
        (self.root, self.slack) = (root, slack);
    }

    /// Prepares the grammar for its first splice, after `document` has been prepared likewise. The
    /// forest stays the same.
    pub(crate) fn prime(&mut self, plan: &Plan, document: &Document) -> Result<(), Error> {
        let mut version =
            if self.is_marked() { self.version() } else { Spliced::new(document.root()) };
        self.leaves.prime(&mut version)?;
        self.extend(plan, document).map(|()| self.switch_to(version))
    }

    /// Repeats the edit that led to `document`. Call [`extend`](Self::extend) before the next
    /// question. No variable may be given.
    pub(crate) fn follow(
        &mut self,
        (plan, document): (&Plan, &Document),
        node: u64,
        change: Update<'_>,
    ) -> Result<(), Error> {
        let mut version = self.version();
        self.leaves
            .follow((plan, document), &mut version, node, change)
            .map(|()| self.switch_to(version))
    }

    /// Moves to a [compacted](Document::compacted) document, and keeps the versions in `roots`. If
    /// the grammar is marked, `roots` get their new ids. On failure the run stays on the old
    /// document.
    pub(crate) fn move_to(
        &mut self,
        (plan, document): (&Plan, &Document),
        renamed: &[Option<SymbolId>],
        roots: &mut [RuleId],
    ) -> Result<(), Error> {
        let leaves = self.leaves.compacted(renamed, roots);
        self.evaluation
            .move_to(leaves.grammar(document), |leaf| leaves.letter(plan, document, leaf))?;
        self.leaves = leaves;
        Ok(())
    }

    /// For one node variable: the forest in which the answers have class 0, and other nodes none.
    pub(crate) fn marked_answers(&self, document: &Document) -> Result<Marked, Error> {
        let (mut grammar, count) =
            (self.leaves.grammar(document).clone(), self.leaves.len(document));
        let choose = |leaf: SymbolId| SymbolId::new(count + self.leaves.original(leaf).index());
        let root = self.evaluation.mark_answers(&mut grammar, self.root, choose)?;
        let others = (0..count).map(|leaf| (self.leaves.original(SymbolId::new(leaf)), None));
        let answers =
            (0..document.symbols().all().len()).map(|symbol| (SymbolId::new(symbol), Some(0)));
        Ok(Marked { grammar, root, leaves: others.chain(answers).collect() })
    }

    /// The answers from the lightest on, for weights indexed by the document's symbols. Ties are
    /// broken by the document order of the `ordered` node variables.
    pub(crate) fn ranked(
        &self,
        document: &Document,
        (weights, ordered): (Weights, Marks),
        measures: Vec<Weights>,
    ) -> Result<Ranked, Error> {
        let by_leaf = |mut weights: Weights| {
            for (_, weight) in &mut weights.0 {
                if let Weight::BySymbol(all) = weight {
                    *all = self.leaves.by_leaf(document, all);
                }
            }
            weights
        };
        let measures = measures.into_iter().map(by_leaf).collect();
        let (weights, grammar) = (by_leaf(weights), self.leaves.grammar(document).clone());
        self.evaluation.ranked(self.root, LeastScore { weights, ordered, grammar }, measures)
    }

    /// The answers of one node variable by the document's symbols, in the order of their first nodes.
    pub(crate) fn count_by_symbol(&self, document: &Document) -> Result<Vec<SymbolCount>, Error> {
        let mut counts =
            self.evaluation.count_by_symbol(self.leaves.grammar(document), self.root)?;
        counts.iter_mut().for_each(|entry| entry.symbol = self.leaves.original(entry.symbol));
        counts.sort_unstable_by_key(|entry| (entry.symbol, entry.first));
        counts.dedup_by(|entry, kept| {
            kept.count += if entry.symbol == kept.symbol { entry.count } else { 0 };
            entry.symbol == kept.symbol
        });
        counts.sort_unstable_by_key(|entry| entry.first);
        Ok(counts)
    }
}

/// Hides the first `variables` of an automaton: their marks come from the end of each letter.
struct Given {
    automaton: Box<dyn Dbuta>,
    variables: u32,
}

impl Dbuta for Given {
    fn leaves(&mut self, letter: &[u32], context: bool) -> Result<Vec<(Marks, StateId)>, Error> {
        let (letter, &[low, high]) = letter.split_last_chunk().expect("the marks are in it");
        let (given, mask) =
            (Marks::from(high) << 32 | Marks::from(low), Marks::MAX >> (64 - self.variables));
        let all = self.automaton.leaves(letter, context)?.into_iter();
        let fitting = all.filter(|(marks, _)| marks & mask == given);
        Ok(fitting.map(|(marks, state)| (marks.unbounded_shr(self.variables), state)).collect())
    }

    fn join(
        &mut self,
        operator: Operator,
        left: StateId,
        right: StateId,
    ) -> Result<Option<StateId>, Error> {
        self.automaton.join(operator, left, right)
    }

    fn accepts(&self, state: StateId) -> bool {
        self.automaton.accepts(state)
    }

    fn states_built(&self) -> usize {
        self.automaton.states_built()
    }
}
