//! A query on a forest: its answers, and updates that keep them current.

use std::fmt;

use super::query::Origin;
use super::{Count, Edit, Forest, Query, Version};
use crate::base::Error;
use crate::engine::{Answer, Answers, Evaluation, Order, QueryRun, Update};
use crate::forest::edit::{NodeEdit, edit_single};
use crate::forest::fslp::{Grammar, RuleId};
use crate::forest::reshape::Position;
use crate::table::{Context, Tuning};
use crate::update::{History, Lineage};

/// A query that has been run on a forest's grammar, and can now count, list, rank and sample.
///
/// Each of those builds its tables on first use, in time linear in the grammar, and keeps them.
/// That is why they take `&mut self`.
///
/// ```
/// use msoc::{Forest, Order, Query};
///
/// let forest = Forest::parse("list(item(note)^1000000000000)")?;
/// let mut notes = Query::new(r#"x is "note""#)?.prepare(&forest)?;
/// assert_eq!(notes.count()?, 1_000_000_000_000);
///
/// let mut answers = notes.answers_from(Order::Document, 999_999_999_999)?;
/// assert_eq!(answers.next()?.unwrap().node(0), 2_000_000_000_000);
/// assert!(answers.next()?.is_none());
/// # Ok::<(), msoc::Error>(())
/// ```
pub struct Prepared {
    query: Query,
    history: History,
}

impl Prepared {
    pub(super) fn new(query: &Query, forest: &Forest) -> Result<Prepared, Error> {
        let viewed = query.with_views(forest)?;
        let query = viewed.as_ref().map_or(query, |own| &own.0);
        let (run, mut forest) = (run(query, forest)?, forest.clone());
        forest.store.document_mut()?;
        Ok(Prepared { query: query.clone(), history: History::new(forest, run) })
    }

    /// The evaluation of the current version, with what its methods take.
    fn on(&mut self) -> (&mut Evaluation, &Grammar, RuleId) {
        let Lineage { forest, run, .. } = &mut self.history.current;
        run.on(forest.whole())
    }

    fn evaluation(&self) -> &Evaluation {
        &self.history.current.run.evaluation
    }

    /// The forest that it now stands on. Clone it to read nodes while answers are being listed.
    pub fn forest(&self) -> &Forest {
        &self.history.current.forest
    }

    /// Whether there is an answer. For a query with no variables, whether it is true.
    pub fn has_answer(&self) -> bool {
        self.evaluation().has_answer(self.history.current.run.root)
    }

    /// The exact number of answers, found without listing them. After an update, a count below
    /// 2^64 takes time proportional to the height, and a larger one a pass over the grammar.
    ///
    /// # Errors
    ///
    /// If it has over a million digits, or the budget is passed.
    pub fn count(&mut self) -> Result<Count, Error> {
        let (evaluation, grammar, root) = self.on();
        evaluation.count(grammar, root).map(Count)
    }

    /// The order of [`answers`](Self::answers): [`Order::Document`] for a query of one node
    /// variable, and otherwise [`Order::Any`]. Either way, the answers stream.
    pub fn default_order(&self) -> Order {
        self.evaluation().default_order()
    }

    /// Every answer, once, in the [default order](Self::default_order).
    ///
    /// # Errors
    ///
    /// If the budget is passed.
    pub fn answers(&mut self) -> Result<Answers, Error> {
        self.answers_from(self.default_order(), 0)
    }

    /// The answers in `order`, less the first `skip`. It jumps there, in time that follows the
    /// grammar's height and not `skip`.
    ///
    /// # Errors
    ///
    /// If the budget is passed.
    pub fn answers_from(&mut self, order: Order, skip: impl Into<Count>) -> Result<Answers, Error> {
        let (evaluation, grammar, root) = self.on();
        evaluation.answers(grammar, root, order, &skip.into().0)
    }

    /// The answer at this position in `order`, from 0, if there are that many.
    ///
    /// # Errors
    ///
    /// If the budget is passed.
    pub fn nth(&mut self, order: Order, index: impl Into<Count>) -> Result<Option<Answer>, Error> {
        Ok(self.answers_from(order, index)?.next()?.cloned())
    }

    /// `draws` answers, each drawn uniformly and independently, so one may repeat. With
    /// [`Order::Any`] they come as drawn. A query with no answer gives none.
    ///
    /// # Errors
    ///
    /// As for [`count`](Self::count).
    pub fn sample(&mut self, draws: u64, seed: u64, order: Order) -> Result<Answers, Error> {
        let (evaluation, grammar, root) = self.on();
        evaluation.sample(grammar, root, draws, seed, order)
    }

    /// Gives a node a new label and moves to the resulting forest, in time proportional to the
    /// grammar's height. The node keeps its kind and its value. The new version is handed out.
    ///
    /// Some costs fall only once: copying what it shares with another [`Forest`] or a cursor, and,
    /// for a query that tests values, indexing the column of values that a node is in.
    ///
    /// ```
    /// use msoc::{Forest, Query};
    ///
    /// let mut done = Query::new(r#"x is "done""#)?.prepare(&Forest::parse("task^1000000")?)?;
    /// let before = done.version();
    /// done.relabel(123_456, "done")?;
    /// assert_eq!(done.answers()?.next()?.unwrap().node(0), 123_456);
    /// done.switch_to(before)?;
    /// assert_eq!(done.count()?, 0);
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such node, or the budget is passed. It then stays on the same version.
    pub fn relabel(&mut self, node: u64, label: &str) -> Result<Version, Error> {
        let (plan, Lineage { forest, run, .. }) =
            (self.query.updatable_plan()?, &mut self.history.current);
        if run.is_marked() {
            forest.whole_mut().track_values();
        }
        self.history.advance(plan, |forest, run| {
            let document = forest.whole_mut();
            let symbol = document.relabel(node, label)?;
            run.follow((plan, document), node, Update::Relabel(symbol))
        })?;
        Ok(self.version())
    }

    /// As [`Forest::edit_node`]. The answers stay current: the edit, the next count and the next first
    /// answer together take amortised time logarithmic in the number of nodes.
    ///
    /// The version before stays available if it was [asked for](Self::version). Otherwise its memory is
    /// got back, so any number of edits run in level memory.
    ///
    /// ```
    /// use msoc::{Edit, Forest, Position, Query};
    ///
    /// let query = Query::new(r#"x is "task" and none(x/"done")"#)?;
    /// let mut open = query.prepare(&Forest::parse("task^1000000000000")?)?;
    /// open.edit_node(0, &Edit::insert(Position::Last, "done"))?;
    /// open.edit_node(2, &Edit::delete())?;
    /// assert_eq!(open.count()?, 999_999_999_998);
    /// assert_eq!(open.answers()?.next()?.unwrap().node(0), 2);
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Forest::edit_node`], and if the budget is passed. It then stays on the same version.
    pub fn edit_node(&mut self, node: u64, edit: &Edit) -> Result<(), Error> {
        self.edit_single((node, edit.for_one_node()?))
    }

    /// As [`Forest::move_node`], at the cost of [`edit_node`](Self::edit_node).
    ///
    /// # Errors
    ///
    /// As for both of those.
    pub fn move_node(&mut self, node: u64, position: Position, target: u64) -> Result<(), Error> {
        self.edit_single((node, NodeEdit::Move(position, target)))
    }

    fn edit_single(&mut self, request: (u64, NodeEdit<'_>)) -> Result<(), Error> {
        let (plan, Lineage { forest, run, .. }) =
            (self.query.updatable_plan()?, &mut self.history.current);
        // The version before keeps this work, in case it is edited again.
        forest.whole_mut().prime()?;
        run.prime(plan, forest.whole())?;
        self.history.advance(plan, |forest, run| {
            edit_single(forest.whole_mut(), request, &mut |document, node, splice| {
                run.follow((plan, document), node, Update::Splice(splice))
            })
        })
    }

    /// As [`Forest::edit`], with the answers of any query. Its own is then prepared on the result.
    ///
    /// # Errors
    ///
    /// As for [`Forest::edit`] and [`Query::prepare`]. It then stays on the same version.
    pub fn edit(&mut self, query: &Query, edit: &Edit) -> Result<u64, Error> {
        if self.query.origin.as_ref().is_some_and(|own| !own.program.given.is_empty()) {
            self.query.updatable_plan()?;
        }
        let mut forest = self.forest().clone();
        let count = forest.edit(query, edit)?;
        if count > 0 {
            let run = run(&self.query, &forest)?;
            self.history.start_lineage(forest, run);
        }
        Ok(count)
    }

    /// The version that it now stands on, which is kept from now until it is [forgotten](Self::forget).
    pub fn version(&self) -> Version {
        self.history.hold()
    }

    /// Lets go of a version and of every copy of it, so that its memory can be got back. The forest that
    /// it stands on stays until it moves off, and so do the named rules of a text grammar.
    ///
    /// ```
    /// use msoc::{Edit, Forest, Query};
    ///
    /// let mut leaves = Query::new("leaf(x)")?.prepare(&Forest::parse("a(b c)")?)?;
    /// let before = leaves.version();
    /// leaves.edit_node(1, &Edit::delete())?;
    /// leaves.forget(before);
    /// assert!(leaves.switch_to(before).is_err());
    /// # Ok::<(), msoc::Error>(())
    /// ```
    pub fn forget(&mut self, version: Version) {
        self.history.forget(self.query.updatable_plan().ok(), version);
    }

    /// [Forgets](Self::forget) every version that it has handed out.
    pub fn forget_all(&mut self) {
        self.history.forget_all(self.query.updatable_plan().ok());
    }

    /// The version that is the forest of a named rule of a text grammar. All of the grammar's
    /// rules were prepared together.
    ///
    /// ```
    /// use msoc::{Forest, Query};
    ///
    /// let forest = Forest::parse("$pair = a a; $row = $pair^50; table($row^10)")?;
    /// let mut cells = Query::new(r#"x is "a""#)?.prepare(&forest)?;
    /// cells.switch_to(cells.rule("row")?)?;
    /// assert_eq!(cells.count()?, 100);
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the grammar has no such rule, or the rule has a hole.
    pub fn rule(&self, name: &str) -> Result<Version, Error> {
        // Only a text grammar has names, and it has no columns, so it is never marked.
        let root = self.query.updatable_plan().and_then(|_| self.forest().names.find(name))?;
        Ok(self.history.hold_named(root))
    }

    /// Moves to another version, in constant time.
    ///
    /// # Errors
    ///
    /// If it is a version of another `Prepared`, or has been [forgotten](Self::forget).
    pub fn switch_to(&mut self, version: Version) -> Result<(), Error> {
        self.history.switch_to(version)
    }

    /// Builds the tables of [`Order::Any`] for every rule now, and for each new rule as it comes.
    ///
    /// Without it they are built for what each version needs, when it is first listed, which is
    /// less work in all. With it every listing starts in constant time.
    ///
    /// # Errors
    ///
    /// If the budget is passed.
    pub fn preprocess_every_rule(&mut self) -> Result<(), Error> {
        let (evaluation, grammar, _) = self.on();
        evaluation.preprocess(grammar)
    }

    /// How many states of the automaton the data has called for so far.
    pub fn state_count(&self) -> usize {
        self.evaluation().states_built()
    }

    /// How many pairs of a rule and a state can hold a part of an answer.
    pub fn configuration_count(&self) -> usize {
        self.evaluation().configuration_count()
    }
}

fn run(query: &Query, forest: &Forest) -> Result<QueryRun, Error> {
    let document = forest.store.document_within(&query.budget)?;
    let budget = &document.rest_of(&query.budget)?;
    match &query.origin {
        Some(origin) if origin.statement().clauses.is_some() => {
            Err(Error::usage("a query with clauses has rows, not answers")
                .with_help("run it with `Query::table`"))
        }
        Some(Origin { program, options, .. }) => {
            Context::new(program, document, *options, budget, Tuning::default()).run(
                query.compiled()?,
                &[],
                false,
                budget,
            )
        }
        None => QueryRun::new(&query.compiled()?.plan, document, &[], false, budget),
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Prepared");
        fields.field("query", &self.query).field("forest", self.forest()).finish_non_exhaustive()
    }
}
