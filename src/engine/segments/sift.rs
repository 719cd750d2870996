//! Runs a [local](Relevance::is_local) automaton on the shapes of a segment's records, and not on its rules.
//!
//! An irregular segment has more rules than records, while one query seldom sees more than a few shapes.
//! So the cost is that of making the shapes, which is about a scan of the values that are tested.

use num_bigint::BigUint;

use super::Relevance;
use crate::base::{Budget, Error};
use crate::compiler::plan::Plan;
use crate::engine::leaves::Classifier;
use crate::engine::{Order, QueryRun};
use crate::forest::store::{
    Index, PathId, Purpose, Segments, Selection, Shapes, Sifted, Sifter, ValueTest,
};

/// One automaton, made ready for all the segments of a forest. It has no given variable.
pub(crate) struct Sift {
    segments: Segments,
    spine: Vec<bool>,
    relevance: Relevance,
    classifier: Classifier,
    /// The paths on which the first variable can stand.
    carriers: Vec<PathId>,
}

/// The answers of one node variable in a segment.
pub(crate) enum Chosen {
    /// They lie on several paths, or the index cannot tell them.
    Unknown,
    Nothing,
    /// For each node of the path, whether it is one.
    On(PathId, Vec<bool>),
}

/// A sift with its plan.
struct Seen<'a>(&'a Sift, &'a Plan);

impl Sift {
    /// Every method must be passed the plan that `relevance` is of.
    pub(crate) fn new(plan: &Plan, relevance: Relevance, segments: &Segments) -> Sift {
        let is_carrier = relevance.carriers(0);
        let carriers = segments.summary().ids().filter(|path| is_carrier[path.index()]).collect();
        let (spine, classifier) = (segments.spine(), Classifier::new(plan));
        Sift { segments: segments.clone(), spine, relevance, classifier, carriers }
    }

    /// Whether the automaton needs a path.
    pub(crate) fn needs(&self, path: PathId) -> bool {
        self.relevance.needs(path)
    }

    /// The number of answers in a segment, unless its index cannot tell.
    pub(crate) fn count(
        &self,
        plan: &Plan,
        segment: (usize, &Index),
        budget: &Budget,
    ) -> Result<Option<BigUint>, Error> {
        let shapes = match self.shapes(plan, segment, Purpose::Counting, budget)? {
            Sifted::Unknown => return Ok(None),
            Sifted::Nothing => return Ok(Some(BigUint::ZERO)),
            Sifted::Shapes(shapes) => shapes,
        };
        let mut run = run(plan, &shapes, budget)?;
        let (evaluation, grammar, root) = run.on(&shapes.document);
        evaluation.count(grammar, root).map(Some)
    }

    /// The plan must have one variable.
    pub(crate) fn choose(
        &self,
        plan: &Plan,
        (number, index): (usize, &Index),
        budget: &Budget,
    ) -> Result<Chosen, Error> {
        let mut present = self.carriers.iter().filter(|&&path| index.get(path).is_some());
        let (Some(&path), None) = (present.next(), present.next()) else {
            return Ok(Chosen::Unknown);
        };
        let shapes = match self.shapes(plan, (number, index), Purpose::Choosing(path), budget)? {
            Sifted::Unknown => return Ok(Chosen::Unknown),
            Sifted::Nothing => return Ok(Chosen::Nothing),
            Sifted::Shapes(shapes) => shapes,
        };
        let (mut run, mut nodes) = (run(plan, &shapes, budget)?, Vec::new());
        let (evaluation, grammar, root) = run.on(&shapes.document);
        let mut answers = evaluation.answers(grammar, root, Order::Document, &BigUint::ZERO)?;
        while let Some(answer) = answers.next()? {
            nodes.push(answer.node(0));
        }
        Ok(match nodes.is_empty() {
            true => Chosen::Nothing,
            false => {
                Chosen::On(path, shapes.spread((self.segments.summary(), index), path, &nodes))
            }
        })
    }

    fn shapes(
        &self,
        plan: &Plan,
        (number, index): (usize, &Index),
        purpose: Purpose,
        budget: &Budget,
    ) -> Result<Sifted, Error> {
        budget.check_cancelled()?;
        if self.carriers.iter().all(|&path| index.get(path).is_none()) {
            return Ok(Sifted::Nothing);
        }
        self.segments.shapes((number, index), (&Seen(self, plan), &self.spine), purpose, budget)
    }
}

fn run(plan: &Plan, shapes: &Shapes, budget: &Budget) -> Result<QueryRun, Error> {
    let classes = shapes.meanings.iter().map(|&(_, class)| class);
    QueryRun::classified(plan, &shapes.document, classes, budget)
}

impl Seen<'_> {
    fn letter(&self, path: PathId, class: u32) -> impl std::ops::Deref<Target = [u32]> {
        let (label, kind) = self.0.segments.summary().name(path).expect("no wildcard is sifted");
        self.1.alphabet().letter_with(label, kind, class)
    }
}

impl Selection for Seen<'_> {
    #[inline]
    fn keeps(&self, path: PathId) -> bool {
        self.0.relevance.needs(path)
    }

    fn ties(&self, path: PathId) -> u64 {
        let parent = self.0.segments.summary().parent(path);
        u64::from(!self.0.spine[parent.index()] && !self.0.relevance.commutes_under(parent))
    }
}

impl Sifter for Seen<'_> {
    fn test(&self) -> &dyn ValueTest {
        &self.0.classifier
    }

    fn tests_values(&self, path: PathId) -> bool {
        let alphabet = self.1.alphabet();
        alphabet.tests_values()
            && self.1.value_matters(&self.letter(path, alphabet.value_class("")))
    }

    fn passes_over(&self, path: PathId, class: u32) -> bool {
        let parent = self.0.segments.summary().parent(path);
        self.0.relevance.passes_over(parent, &self.letter(path, class))
    }
}
