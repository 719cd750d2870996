//! Small automata and grammars, and the answers by brute force on the unfolded expression.

use fastrand::Rng;
use num_bigint::BigUint;

use crate::base::{Budget, Error};
use crate::compiler::dbuta::{Dbuta, Marks, Operator, StateId};
use crate::engine::answer::Signature;
use crate::engine::{Answer, Answers, Evaluation, Order};
use crate::forest::fslp::{Grammar, Rule, RuleId, SymbolId};

/// A state is the node variables placed so far and a value below `values`. With a seed, values
/// and deaths are random; with none, any node of letter 0 may be marked, and no other.
#[derive(Clone, Copy)]
pub(super) struct Toy {
    pub(super) variables: usize,
    pub(super) node_variables: Marks,
    values: usize,
    seed: Option<u64>,
}

impl Toy {
    pub(super) fn free(variables: usize, node_variables: Marks) -> Toy {
        Toy { variables, node_variables, values: 1, seed: None }
    }

    pub(super) fn random(rng: &mut Rng, variables: usize, node_variables: Marks) -> Toy {
        Toy { variables, node_variables, values: rng.usize(1..5), seed: Some(rng.u64(..)) }
    }

    fn state(&self, placed: Marks, key: [usize; 4]) -> Option<StateId> {
        let mut value = 0;
        if let Some(seed) = self.seed {
            let mix = |seed: u64, part| Rng::with_seed(seed ^ part as u64).u64(..);
            let mut rng = Rng::with_seed(key.into_iter().fold(seed, mix));
            value = Some(rng.usize(..self.values)).filter(|_| rng.u8(..30) != 0)?;
        }
        Some(StateId::new(placed as usize * self.values + value))
    }

    fn placed(&self, state: StateId) -> Marks {
        (state.index() / self.values) as Marks
    }

    fn leaf(&self, letter: u32, context: bool, marks: Marks) -> Option<StateId> {
        let key = [2, letter as usize, usize::from(context), marks as usize];
        let is_allowed = self.seed.is_some() || letter == 0 || marks == 0;
        self.state(marks & self.node_variables, key).filter(|_| is_allowed)
    }

    fn concatenate(&self, operator: Operator, left: StateId, right: StateId) -> Option<StateId> {
        let (first, second) = (self.placed(left), self.placed(right));
        let key = [operator as usize, left.index(), right.index(), 0];
        self.state(first | second, key).filter(|_| first & second == 0)
    }

    pub(super) fn on(self, grammar: &Grammar) -> Evaluation {
        self.within(grammar, Budget::default())
    }

    pub(super) fn within(self, grammar: &Grammar, budget: Budget) -> Evaluation {
        let signature =
            Signature { variables: self.variables, node_variables: self.node_variables };
        let mut evaluation = Evaluation::new(Box::new(self), signature, budget);
        evaluation.extend(grammar, letter).unwrap();
        evaluation
    }

    /// Every answer, sorted, by trying every marking.
    pub(super) fn brute_force(&self, grammar: &Grammar, root: RuleId) -> Vec<Answer> {
        // The leaves of the expression from left to right, in the order of the forest's nodes.
        let order: Vec<usize> = unfold(grammar, root, &mut 0).into_iter().flatten().collect();
        let mut answers = Vec::new();
        for code in 0..1u64 << (order.len() * self.variables) {
            let marks = |leaf: usize| code >> (leaf * self.variables) & ((1 << self.variables) - 1);
            let state = self.run(grammar, root, &mut (0..order.len()).map(marks));
            if state.is_some_and(|state| self.accepts(state)) {
                let holds = |variable, node: u64| marks(order[node as usize]) >> variable & 1 == 1;
                let nodes = |variable| (0..order.len() as u64).filter(move |&n| holds(variable, n));
                let variables = (0..self.variables).map(|v| nodes(v).collect()).collect();
                answers.push(Answer { variables });
            }
        }
        answers.sort();
        answers
    }

    fn run(
        &self,
        grammar: &Grammar,
        id: RuleId,
        marks: &mut impl Iterator<Item = Marks>,
    ) -> Option<StateId> {
        let (operator, left, right) = match grammar.rule(id) {
            Rule::Leaf(symbol) => return self.leaf(letter(symbol)[0], false, marks.next()?),
            Rule::Parent(symbol) => return self.leaf(letter(symbol)[0], true, marks.next()?),
            Rule::Horizontal(left, right) => (Operator::Horizontal, left, right),
            Rule::Vertical(left, right) => (Operator::Vertical, left, right),
        };
        self.concatenate(
            operator,
            self.run(grammar, left, marks)?,
            self.run(grammar, right, marks)?,
        )
    }
}

impl Dbuta for Toy {
    fn leaves(&mut self, letter: &[u32], context: bool) -> Result<Vec<(Marks, StateId)>, Error> {
        let live = |marks| Some((marks, self.leaf(letter[0], context, marks)?));
        Ok((0..1 << self.variables).filter_map(live).collect())
    }

    fn join(
        &mut self,
        operator: Operator,
        a: StateId,
        b: StateId,
    ) -> Result<Option<StateId>, Error> {
        Ok(self.concatenate(operator, a, b))
    }

    fn accepts(&self, state: StateId) -> bool {
        self.placed(state) == self.node_variables && state.index() % self.values != 1
    }

    fn states_built(&self) -> usize {
        self.values << self.variables
    }
}

pub(super) fn letter(symbol: SymbolId) -> [u32; 1] {
    [symbol.index() as u32]
}

/// The numbers of the expression's leaves in the preorder of the forest, with `None` for a hole.
fn unfold(grammar: &Grammar, id: RuleId, next: &mut usize) -> Vec<Option<usize>> {
    match grammar.rule(id) {
        Rule::Leaf(_) | Rule::Parent(_) => {
            *next += 1;
            [Some(*next - 1)].into_iter().chain(grammar.is_context(id).then_some(None)).collect()
        }
        Rule::Horizontal(a, b) => [unfold(grammar, a, next), unfold(grammar, b, next)].concat(),
        Rule::Vertical(a, b) => {
            let (mut upper, lower) = (unfold(grammar, a, next), unfold(grammar, b, next));
            let hole = upper.iter().position(Option::is_none).unwrap();
            upper.splice(hole..=hole, lower);
            upper
        }
    }
}

/// Adds rules of at most `max_size` nodes, with contexts on both sides of both operators.
pub(super) fn grow(rng: &mut Rng, grammar: &mut Grammar, max_size: u64) {
    for symbol in (0..2).map(SymbolId::new) {
        grammar.add(Rule::Leaf(symbol)).unwrap();
        grammar.add(Rule::Parent(symbol)).unwrap();
    }
    for _ in 0..40 {
        let [a, b] = [(); 2].map(|()| RuleId::new(rng.usize(..grammar.len())));
        let rule = if rng.bool() { Rule::Horizontal(a, b) } else { Rule::Vertical(a, b) };
        if grammar.size(a) + grammar.size(b) <= max_size {
            // An ill-typed rule is refused, and left out.
            drop(grammar.add(rule));
        }
    }
}

/// Grammars of about `n` rules in a chain, in which every other node has letter 0.
#[derive(Clone, Copy, Debug)]
pub(super) enum Family {
    LeftComb,
    RightComb,
    Nested,
    /// 2^n nodes.
    Doubling,
}

impl Family {
    pub(super) fn build(self, n: usize) -> (Grammar, RuleId) {
        let mut grammar = Grammar::default();
        let mut add = |rule| grammar.add(rule).unwrap();
        let leaves = [0, 1].map(|symbol| add(Rule::Leaf(SymbolId::new(symbol))));
        let parents = [0, 1].map(|symbol| add(Rule::Parent(SymbolId::new(symbol))));
        let mut root = add(Rule::Horizontal(leaves[0], leaves[1]));
        for level in 1..n {
            root = add(match self {
                Family::LeftComb => Rule::Horizontal(root, leaves[level % 2]),
                Family::RightComb => Rule::Horizontal(leaves[level % 2], root),
                Family::Nested => Rule::Vertical(parents[level % 2], root),
                Family::Doubling => Rule::Horizontal(root, root),
            });
        }
        (grammar, root)
    }
}

pub(super) fn take(mut answers: Answers, limit: usize) -> Vec<Answer> {
    (0..limit).map_while(|_| answers.next().unwrap().cloned()).collect()
}

/// At most `limit` answers, from number `skip` on.
pub(super) fn window(
    evaluation: &mut Evaluation,
    (grammar, root): (&Grammar, RuleId),
    order: Order,
    skip: impl Into<BigUint>,
    limit: usize,
) -> Vec<Answer> {
    take(evaluation.answers(grammar, root, order, &skip.into()).unwrap(), limit)
}
