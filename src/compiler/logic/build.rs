//! The table of shapes, and the constructors of formulas, which hash-cons every shape.
//!
//! Invariant: a shape's parts come before it. A constructor folds constants and takes time
//! linear in its operands' arguments; none looks deeper than one level.

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::Arguments;
use super::{Atom, Axis, Condition, Field, Formula, Node, Pattern, ShapeId, Sort, Test, Variable};
use crate::base::{Kind, Span};

#[derive(Clone, Debug)]
struct Shape {
    node: Node,
    sorts: Box<[Sort]>,
    depth: u32,
    decider: Decider,
    span: Option<Span>,
}

/// What can decide a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Decider {
    Automaton,
    /// Nested loops: it has a computed atom, under quantifiers and counts of nodes only.
    Loops,
    /// It has a computed atom under a set quantifier, a closure or a power.
    Nothing,
}

impl Default for Logic {
    fn default() -> Logic {
        Logic::new()
    }
}

/// Issues variables and formulas.
#[derive(Clone, Debug)]
pub(crate) struct Logic {
    shapes: Vec<Shape>,
    /// Keyed by the top node and the number of parameters. The node alone does not say which
    /// positions are bound, since a count or a step need not mention its own variables.
    ids: FxHashMap<(Node, usize), ShapeId>,
    variables: u32,
}

impl Logic {
    /// The greatest count that is not [far](Self::counts_far).
    pub(crate) const NEAR: u64 = 16;

    pub(crate) fn new() -> Logic {
        let mut logic = Logic { shapes: Vec::new(), ids: FxHashMap::default(), variables: 0 };
        logic.intern(Node::And(Box::default()), Arguments::new());
        logic
    }

    /// A variable that no formula mentions yet.
    pub(crate) fn fresh(&mut self, sort: Sort) -> Variable {
        self.variables += 1;
        Variable { number: self.variables, sort }
    }

    pub(crate) fn atom(&mut self, atom: Atom, arguments: &[Variable]) -> Formula {
        self.intern(Node::Atom(atom), arguments.into())
    }

    /// The node has one of these kinds.
    pub(crate) fn has_kind(&mut self, node: Variable, kinds: &[Kind]) -> Formula {
        let test = |kind: &Kind| Test::Is(Field::Kind, Pattern::Literal(kind.name().into()));
        self.atom(Atom::Test(kinds.iter().map(test).collect()), &[node])
    }

    pub(crate) fn axis(&mut self, axis: Axis, from: Variable, to: Variable) -> Formula {
        match (from == to, axis) {
            (true, Axis::Same) => Formula::TRUE,
            (true, _) => Formula::FALSE,
            _ => self.atom(Atom::Axis(axis), &[from, to]),
        }
    }

    pub(crate) fn and(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut seen = FxHashSet::default();
        let mut distinct = Vec::new();
        for part in parts {
            if part == Formula::FALSE || seen.contains(&!part.clone()) {
                return Formula::FALSE;
            }
            if part != Formula::TRUE && seen.insert(part.clone()) {
                distinct.push(part);
            }
        }
        if distinct.len() == 1 {
            return distinct.remove(0);
        }
        let parameters = free_variables(&distinct, &[]);
        let parts = distinct.iter().map(|part| part.over_positions(&parameters)).collect();
        self.intern(Node::And(parts), parameters)
    }

    pub(crate) fn or(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.and(parts.into_iter().map(|part| !part))
    }

    pub(crate) fn implies(&mut self, premise: Formula, conclusion: Formula) -> Formula {
        !self.and([premise, !conclusion])
    }

    pub(crate) fn iff(&mut self, left: Formula, right: Formula) -> Formula {
        for (constant, other) in [(&left, &right), (&right, &left)] {
            if constant.shape == Formula::TRUE.shape {
                return other.clone().negate_if(constant.negated);
            }
        }
        let sides = [left, right];
        let parameters = free_variables(&sides, &[]);
        let [left, right] = sides.map(|side| side.over_positions(&parameters));
        self.intern(Node::Iff(left, right), parameters)
    }

    pub(crate) fn exists(&mut self, bound: Variable, body: Formula) -> Formula {
        // A forest is never empty, so there is always a node to choose.
        if !body.mentions(bound) {
            return body;
        }
        self.bind(bound, body, |body| Node::Exists(bound.sort, body))
    }

    pub(crate) fn forall(&mut self, bound: Variable, body: Formula) -> Formula {
        !self.exists(bound, !body)
    }

    /// The number of nodes `bound` that satisfy `body` meets the condition.
    pub(crate) fn count(
        &mut self,
        condition: Condition,
        bound: Variable,
        body: Formula,
    ) -> Formula {
        self.bind(bound, body, |body| Node::Count(condition, body))
    }

    /// One step or more lead from `ends[0]` to `ends[1]`; `step` leads from `bound[0]` to `bound[1]`.
    pub(crate) fn closure(
        &mut self,
        bound: [Variable; 2],
        step: Formula,
        ends: [Variable; 2],
    ) -> Formula {
        self.iterate(bound, step, ends, Node::Closure)
    }

    /// As `closure`, in exactly `steps` steps.
    pub(crate) fn power(
        &mut self,
        steps: u64,
        bound: [Variable; 2],
        step: Formula,
        ends: [Variable; 2],
    ) -> Formula {
        match steps {
            0 => self.axis(Axis::Same, ends[0], ends[1]),
            1 => step.move_ends(bound, ends),
            _ => self.iterate(bound, step, ends, |step| Node::Power(steps, step)),
        }
    }

    /// Records where a formula was written, for messages about its size. The first place stays.
    pub(crate) fn locate(&mut self, formula: &Formula, span: &Span) {
        self.shapes[formula.shape.index()].span.get_or_insert_with(|| span.clone());
    }

    pub(crate) fn span(&self, shape: ShapeId) -> Option<&Span> {
        self.shapes[shape.index()].span.as_ref()
    }

    pub(crate) fn node(&self, shape: ShapeId) -> &Node {
        &self.shapes[shape.index()].node
    }

    /// The sort of each parameter.
    pub(crate) fn sorts(&self, shape: ShapeId) -> &[Sort] {
        &self.shapes[shape.index()].sorts
    }

    /// The longest chain of shapes below this one.
    pub(crate) fn depth(&self, shape: ShapeId) -> usize {
        self.shapes[shape.index()].depth as usize
    }

    /// Whether the formula has no computed atom, so that an automaton can decide it.
    pub(crate) fn is_regular(&self, formula: &Formula) -> bool {
        self.shapes[formula.shape.index()].decider == Decider::Automaton
    }

    /// Whether no computed atom lies under a quantified set or in a repeated step.
    pub(crate) fn is_decidable(&self, formula: &Formula) -> bool {
        self.shapes[formula.shape.index()].decider != Decider::Nothing
    }

    /// Whether some part counts so far that, under a quantifier, its automaton could have millions of states:
    /// one for each pattern in which the quantified node can lie among the counted ones.
    pub(crate) fn counts_far(&self, formula: &Formula) -> bool {
        self.shapes_of(formula).into_iter().any(|shape| match *self.node(shape) {
            Node::Count(Condition::Compare(_, bound), _)
            | Node::Count(Condition::Remainder { modulus: bound, .. }, _)
            | Node::Power(bound, _) => bound > Logic::NEAR,
            _ => false,
        })
    }

    /// The shapes that a formula is made of, parts before wholes.
    pub(crate) fn shapes_of(&self, formula: &Formula) -> Vec<ShapeId> {
        let mut used = vec![false; formula.shape.index() + 1];
        used[formula.shape.index()] = true;
        for index in (0..used.len()).rev() {
            if used[index] {
                self.shapes[index].node.parts().for_each(|part| used[part.shape.index()] = true);
            }
        }
        (0..used.len()).filter(|&index| used[index]).map(ShapeId::new).collect()
    }

    /// The parts of a conjunction, over the formula's own variables; any other formula, alone.
    pub(super) fn conjuncts(&self, formula: &Formula) -> Vec<Formula> {
        match self.node(formula.shape) {
            Node::And(parts) if !formula.negated => {
                let argument = |position: Variable| formula.arguments[position.position()];
                parts.iter().map(|part| part.rename(argument)).collect()
            }
            _ => vec![formula.clone()],
        }
    }

    /// As `conjuncts`, through conjunctions of any depth, and each part once.
    pub(crate) fn all_conjuncts(&self, formula: &Formula) -> Vec<Formula> {
        let (mut all, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![formula.clone()]);
        while let Some(part) = pending.pop() {
            match self.node(part.shape) {
                _ if !seen.insert(part.clone()) => {}
                Node::And(_) if !part.negated => {
                    pending.extend(self.conjuncts(&part).into_iter().rev())
                }
                _ => all.push(part),
            }
        }
        all
    }

    /// The top node of a formula, ignoring its negation, and two fresh variables for those that the
    /// node may bind. Its parts are renamed to use the formula's arguments and the fresh variables.
    pub(crate) fn open(&mut self, formula: &Formula) -> (Node, [Variable; 2]) {
        let mut node = self.node(formula.shape).clone();
        let sort = if let Node::Exists(sort, _) = node { sort } else { Sort::Node };
        let bound = [self.fresh(sort), self.fresh(sort)];
        let variables = [&formula.arguments[..], &bound].concat();
        let open = |part: &mut Formula| *part = part.rename(|at| variables[at.position()]);
        match &mut node {
            Node::Atom(_) => {}
            Node::And(parts) => parts.iter_mut().for_each(open),
            Node::Iff(left, right) => [left, right].into_iter().for_each(open),
            Node::Exists(_, body)
            | Node::Count(_, body)
            | Node::Closure(body)
            | Node::Power(_, body) => open(body),
        }
        (node, bound)
    }

    fn bind(
        &mut self,
        bound: Variable,
        body: Formula,
        wrap: impl FnOnce(Formula) -> Node,
    ) -> Formula {
        let parameters = free_variables(std::slice::from_ref(&body), &[bound]);
        self.intern(wrap(body.close(&parameters, &[bound])), parameters)
    }

    fn iterate(
        &mut self,
        bound: [Variable; 2],
        step: Formula,
        ends: [Variable; 2],
        wrap: impl FnOnce(Formula) -> Node,
    ) -> Formula {
        // The ends get positions of their own, even if the step mentions them too.
        let mut parameters =
            Arguments::from_slice(&[self.fresh(Sort::Node), self.fresh(Sort::Node)]);
        parameters.extend(free_variables(std::slice::from_ref(&step), &bound));
        let node = wrap(step.close(&parameters, &bound));
        parameters[..2].copy_from_slice(&ends);
        self.intern(node, parameters)
    }

    fn intern(&mut self, node: Node, arguments: Arguments) -> Formula {
        let shape = *self.ids.entry((node, arguments.len())).or_insert_with_key(|(node, _)| {
            let below = node.parts().map(|part| self.shapes[part.shape.index()].depth + 1).max();
            let of_parts = node.parts().map(|part| self.shapes[part.shape.index()].decider).max();
            let decider = match (node, of_parts) {
                (Node::Atom(Atom::Computed(_)), _) => Decider::Loops,
                (
                    Node::Exists(Sort::Set, _) | Node::Closure(_) | Node::Power(..),
                    Some(Decider::Loops),
                ) => Decider::Nothing,
                _ => of_parts.unwrap_or(Decider::Automaton),
            };
            self.shapes.push(Shape {
                decider,
                node: node.clone(),
                sorts: arguments.iter().map(|argument| argument.sort).collect(),
                depth: below.unwrap_or(0),
                span: None,
            });
            ShapeId::new(self.shapes.len() - 1)
        });
        Formula { shape, arguments, negated: false }
    }
}

/// The variables of `parts` other than `bound`, by first occurrence.
pub(super) fn free_variables(parts: &[Formula], bound: &[Variable]) -> Arguments {
    let mut free = Arguments::new();
    for &variable in parts.iter().flat_map(|part| &part.arguments) {
        if !bound.contains(&variable) && !free.contains(&variable) {
            free.push(variable);
        }
    }
    free
}
