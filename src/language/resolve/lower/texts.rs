//! Lowering a test of `text(x)`.
//!
//! Where the text is the node's own value, the test is regular. For all other nodes, a subquery collects
//! the text and marks those that pass. Its formula picks the *candidates*: the nodes whose marks can change
//! the statement's result, judged by the regular conjuncts around each use of the test. A call is lowered
//! once and used in many places, so the candidates are known only when a statement is complete.
//!
//! Finding them takes, for each test, time linear in the shapes that contain it.

use rustc_hash::FxHashMap;

use super::{Frame, Lowered, Lowering};
use crate::base::{Diagnostic, Error, ErrorKind, Kind, Span, with_stack};
use crate::compiler::logic::{
    Atom, Axis, Field, Formula, Logic, Node, Pattern, ShapeId, Sort, Test, Variable,
};
use crate::language::clauses::{
    Clauses, Computed, Function, Members, NodeField, Reading, Subquery, Term,
};
use crate::language::resolve::literals::tests_of;
use crate::language::resolve::terms::FormulaId;
use crate::language::syntax::tree::TextRange;

/// The deepest formula that narrows the candidates. A deeper one is dropped, which only costs time.
const MAX_NARROWING_DEPTH: usize = 200;

/// One test of a text, with the subquery that computes it.
pub(super) struct TextTest {
    /// The nodes that the subquery has marked.
    set: Variable,
    /// Holds of the subquery's variable if its text may pass and is not known to be its value.
    may_be_marked: Formula,
    /// The candidates of the statements so far, over the same variable.
    candidates: Formula,
    span: Span,
}

impl<'a> Lowering<'a> {
    /// The formula that says that the text of `node` passes the test that `of_value` makes of its value.
    pub(super) fn of_text(
        &mut self,
        frame: &mut Frame<'a>,
        place: TextRange,
        node: Variable,
        of_value: FormulaId,
    ) -> Lowered {
        let of_value = self.formula(frame, of_value)?;
        let tests = tests_of(&self.logic, of_value.shape()).to_vec();
        let (variable, set) = (self.logic.fresh(Sort::Node), self.logic.fresh(Sort::Set));
        let clauses = Clauses { condition: self.text_passes(variable, &tests), ..Clauses::NONE };
        let subquery = Subquery { set, document: None, variable, formula: Formula::FALSE, clauses };
        self.computations.subqueries.push(subquery);
        self.text_tests.push(TextTest {
            set,
            may_be_marked: may_be_marked(&mut self.logic, variable, &tests),
            candidates: Formula::FALSE,
            span: self.modules.file(frame.body.module).span(place),
        });
        let parts = [has_value_for_text(&mut self.logic, node), of_value];
        let cases = [self.logic.and(parts), self.logic.atom(Atom::Member, &[node, set])];
        Ok(self.logic.or(cases))
    }

    /// The computed condition that the text of `node` passes one of the tests.
    fn text_passes(&mut self, node: Variable, tests: &[Test]) -> Formula {
        let member = self.logic.fresh(Sort::Node);
        let alone = Members { member, formula: self.logic.axis(Axis::Same, member, node) };
        let text = self.computations.add_term(Term::Read(Reading::First(NodeField::Text), alone));
        if let [Test::Number(_, comparison, bound)] = tests {
            let terms = [Term::Call(Function::Number, vec![text]), Term::Number(bound.clone())];
            let [number, bound] = terms.map(|term| self.computations.add_term(term));
            return self.computed(Computed::Compare(number, *comparison, bound));
        }
        let patterns = tests.iter().map(|test| match test {
            Test::Is(_, pattern) => pattern.clone(),
            Test::Number(..) => unreachable!("a comparison has no alternatives"),
        });
        self.computed(Computed::Matches(text, patterns.collect(), true))
    }

    /// Gives each test of a text the candidates that a statement needs. `inner` are the formulas in the
    /// statement's clauses and subqueries. Returns whether `formula` itself tests a text.
    pub(super) fn narrow_text_tests(
        &mut self,
        formula: &Formula,
        inner: &[Formula],
    ) -> Lowered<bool> {
        let mut tests_text = false;
        for test in &mut self.text_tests {
            if !inner.iter().chain([formula]).any(|part| part.mentions(test.set)) {
                continue;
            }
            if self.setting.is_claim {
                let error = Diagnostic::error("a claim cannot test `text(…)`")
                    .primary(test.span.clone(), "this is computed from the data")
                    .with_note("a claim is about all forests, and a text depends on the format of its file")
                    .with_help("test `value(…)`, or say it in XPath: `x in xpath\"//a[. = 'text']\"`");
                return Err(Error::new(ErrorKind::Query, error));
            }
            tests_text |= formula.mentions(test.set);
            let index = self.computations.subquery(test.set).expect("it was added with the test");
            let (subquery, logic) = (&mut self.computations.subqueries[index], &mut self.logic);
            let (set, candidate) = (test.set, subquery.variable);
            let mut narrowing = Narrowing { logic, set, candidate, known: FxHashMap::default() };
            let mut cases = vec![test.candidates.clone()];
            for part in inner.iter().chain([formula]) {
                // Clauses see only the formula's answers.
                let need = narrowing.need(part);
                let need = if part == formula { need } else { narrowing.guarded(need, formula) };
                cases.push(narrowing.closed(need));
            }
            test.candidates = logic.or(cases);
            subquery.formula = logic.and([test.may_be_marked.clone(), test.candidates.clone()]);
        }
        Ok(tests_text)
    }
}

fn has_kind(logic: &mut Logic, node: Variable, kind: Kind) -> Formula {
    let test = Test::Is(Field::Kind, Pattern::Literal(kind.name().into()));
    logic.atom(Atom::Test([test].into()), &[node])
}

/// The node has a kind of XML or JSON, and nothing below it but attributes.
fn has_value_for_text(logic: &mut Logic, node: Variable) -> Formula {
    let below = logic.fresh(Sort::Node);
    let parts =
        [logic.axis(Axis::Descendant, node, below), !has_kind(logic, below, Kind::Attribute)];
    let body = logic.and(parts);
    let parts = [!has_kind(logic, node, Kind::Node), !logic.exists(below, body)];
    logic.and(parts)
}

/// The node's text is not known to be its value, and may pass the tests.
///
/// In the formats that have no kinds, the text of a leaf is its value or its label, and that of an empty
/// FASTA record is empty. No automaton sees the format, so the subquery decides each leaf that may pass.
fn may_be_marked(logic: &mut Logic, node: Variable, tests: &[Test]) -> Formula {
    let of_label = tests.iter().map(|test| match test.clone() {
        Test::Is(_, pattern) => Test::Is(Field::Label, pattern),
        Test::Number(_, comparison, bound) => Test::Number(Field::Label, comparison, bound),
    });
    let is_record = Test::Is(Field::Label, Pattern::Literal("#record".into()));
    let child = logic.fresh(Sort::Node);
    let is_child = logic.axis(Axis::Child, node, child);
    let cases = [
        logic.exists(child, is_child),
        logic.atom(Atom::Test(tests.into()), &[node]),
        logic.atom(Atom::Test(of_label.chain([is_record]).collect()), &[node]),
    ];
    let parts = [!has_value_for_text(logic, node), logic.or(cases)];
    logic.and(parts)
}

/// Finds the candidates of one test.
///
/// The *need* of a formula is a condition on its node variables and on `candidate`. Where the condition
/// fails, the formula has the same truth whether or not that node is in `set`.
struct Narrowing<'a> {
    logic: &'a mut Logic,
    set: Variable,
    candidate: Variable,
    /// By shape, and by which of its parameters are `set`: fresh variables for the parameters, and the need.
    known: FxHashMap<(ShapeId, Vec<bool>), (Vec<Variable>, Formula)>,
}

impl Narrowing<'_> {
    fn need(&mut self, formula: &Formula) -> Formula {
        let (set, arguments) = (self.set, formula.arguments());
        if !formula.mentions(set) {
            return Formula::FALSE;
        }
        let key = (formula.shape(), arguments.iter().map(|&argument| argument == set).collect());
        if !self.known.contains_key(&key) {
            let general =
                formula.rename(|own| if own == set { own } else { self.logic.fresh(own.sort()) });
            let need = with_stack(|| self.need_of_parts(&general));
            let is_usable = self.logic.depth(need.shape()) <= MAX_NARROWING_DEPTH;
            let need = if is_usable { need } else { Formula::TRUE };
            self.known.insert(key.clone(), (general.arguments().to_vec(), need));
        }
        let (parameters, need) = &self.known[&key];
        need.rename(|variable| {
            parameters.iter().position(|&own| own == variable).map_or(variable, |at| arguments[at])
        })
    }

    fn need_of_parts(&mut self, formula: &Formula) -> Formula {
        let (node, bound) = self.logic.open(formula);
        if let Node::Atom(_) = node {
            // The only atom that takes a set is membership.
            return self.logic.axis(Axis::Same, formula.arguments()[0], self.candidate);
        }
        let needs: Vec<Formula> = node.parts().map(|part| self.need(part)).collect();
        let need = self.logic.or(needs);
        match node {
            Node::And(_) => self.guarded(need, &formula.clone().negate_if(formula.is_negated())),
            _ => bound.into_iter().fold(need, |body, variable| self.logic.exists(variable, body)),
        }
    }

    /// The need, with those conjuncts of `conjunction` that are cheap and bear on it: each that relates one
    /// of its nodes to one other, and each that is about one of these nodes alone.
    ///
    /// A conjunct with a set variable is left out, since that set may be computed from this test's marks.
    fn guarded(&mut self, need: Formula, conjunction: &Formula) -> Formula {
        let mut conjuncts = self.logic.all_conjuncts(conjunction);
        conjuncts.retain(|part| {
            self.logic.is_regular(part) && part.arguments().iter().all(|at| at.sort() == Sort::Node)
        });
        [2, 1].into_iter().fold(need, |need, arity| {
            let bears = |part: &&Formula| {
                part.arguments().len() == arity
                    && part.arguments().iter().any(|&node| need.mentions(node))
            };
            self.logic.and(conjuncts.iter().filter(bears).chain([&need]).cloned())
        })
    }

    /// The need holds for some choice of all its nodes but the candidate.
    fn closed(&mut self, need: Formula) -> Formula {
        let mut others = need.arguments().to_vec();
        others.retain(|&variable| variable != self.candidate);
        others.into_iter().fold(need, |body, variable| self.logic.exists(variable, body))
    }
}
