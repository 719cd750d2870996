//! The meaning of each construct, by brute force. Arguments are passed by value.

use std::cell::RefCell;
use std::collections::HashMap;

use regex::Regex;

use super::forest::{Forest, Nodes, contains, members};
use super::syntax::*;

/// For each variable in order, its nodes: exactly one for a node variable.
pub type Answer = Vec<Nodes>;

/// The most formulas that are evaluated for one forest.
const FUEL: usize = 60_000;

#[derive(Clone)]
enum Value {
    Nodes(Nodes),
    Pattern(Pattern),
    Int(usize),
    /// For each node, those that it is related to.
    Relation(Vec<Nodes>),
}

/// Every assignment to the variables, in ascending order.
pub fn assignments(variables: &[Name], forest: &Forest) -> Vec<Answer> {
    variables.iter().fold(vec![Vec::new()], |answers, &name| {
        let extend = |answer: &Answer| {
            let answer = answer.clone();
            choices(name, forest.all()).map(move |choice| [&answer[..], &[choice]].concat())
        };
        answers.iter().flat_map(extend).collect()
    })
}

/// The values that a variable can take within a set, ascending.
fn choices(name: Name, within: Nodes) -> Box<dyn Iterator<Item = Nodes>> {
    if !is_set(name) {
        return Box::new(members(within).map(|node| 1 << node));
    }
    let next =
        move |&subset: &Nodes| (subset != within).then(|| subset.wrapping_sub(within) & within);
    Box::new(std::iter::successors(Some(0), next))
}

impl Program {
    pub fn assignment_count(&self, forest: &Forest) -> f64 {
        let size = forest.len() as f64;
        self.variables.iter().map(|name| if is_set(name) { size.exp2() } else { size }).product()
    }

    /// The answers in ascending order, unless the forest is too large to try everything.
    pub fn answers(&self, forest: &Forest) -> Option<Vec<Answer>> {
        if self.assignment_count(forest) > 5_000.0 {
            return None;
        }
        self.satisfying(forest, assignments(&self.variables, forest))
    }

    pub fn satisfying(&self, forest: &Forest, mut candidates: Vec<Answer>) -> Option<Vec<Answer>> {
        let mut evaluator = Evaluator { program: self, forest, scope: Vec::new(), fuel: FUEL };
        candidates.retain(|answer| {
            let values = answer.iter().map(|&nodes| Value::Nodes(nodes));
            evaluator.with(self.variables.iter().copied().zip(values), &self.formula)
        });
        (evaluator.fuel > 0).then_some(candidates)
    }
}

struct Evaluator<'a> {
    program: &'a Program,
    forest: &'a Forest,
    /// Innermost last.
    scope: Vec<(Name, Value)>,
    fuel: usize,
}

impl Evaluator<'_> {
    fn with(&mut self, bindings: impl IntoIterator<Item = (Name, Value)>, body: &Formula) -> bool {
        let depth = self.scope.len();
        self.scope.extend(bindings);
        let truth = self.holds(body);
        self.scope.truncate(depth);
        truth
    }

    fn value(&self, name: Name) -> &Value {
        &self.scope.iter().rev().find(|binding| binding.0 == name).unwrap().1
    }

    fn nodes(&self, name: Name) -> Nodes {
        let Value::Nodes(nodes) = self.value(name) else { panic!("{name} is no variable") };
        *nodes
    }

    fn node(&self, name: Name) -> usize {
        self.nodes(name).trailing_zeros() as usize
    }

    fn int(&self, term: Int) -> usize {
        match term {
            Int::Literal(number) => number,
            Int::Parameter(name) => match self.value(name) {
                Value::Int(number) => *number,
                _ => panic!("{name} is no integer"),
            },
        }
    }

    fn pattern(&self, term: &Pattern) -> Pattern {
        let expand = |alternative: &Alternative| match alternative {
            Alternative::Parameter(name) => match self.value(name) {
                Value::Pattern(pattern) => pattern.clone(),
                _ => panic!("{name} is no pattern"),
            },
            plain => vec![*plain],
        };
        term.iter().flat_map(expand).collect()
    }

    fn field(&self, field: Field, x: Name) -> String {
        self.field_of(field, self.node(x))
    }

    fn field_of(&self, field: Field, node: usize) -> String {
        let own = &self.forest.0[node];
        match field {
            Field::Label => own.label.clone(),
            Field::Kind => own.kind.clone(),
            Field::Value => own.value.clone(),
            Field::Text => self.forest.text(node),
        }
    }

    fn passes(&self, text: &str, test: &Test) -> bool {
        match test {
            Test::Matches(sign, pattern) => matches(&self.pattern(pattern), text, false) == *sign,
            Test::Text(sign, other) => (text == *other) == *sign,
            Test::Numeric(comparison, bound) => {
                let bound = match *bound {
                    Number::Literal(text) => text.parse().unwrap(),
                    Number::Parameter(name) => self.int(Int::Parameter(name)) as f64,
                };
                decimal(text)
                    .is_some_and(|value| comparison.holds(value.partial_cmp(&bound).unwrap()))
            }
        }
    }

    fn holds(&mut self, formula: &Formula) -> bool {
        if self.fuel == 0 {
            return false;
        }
        self.fuel -= 1;
        match formula {
            Formula::Constant(truth) => *truth,
            Formula::Not(operand) => !self.holds(operand),
            Formula::Binary(left, Connective::And, right) => self.holds(left) && self.holds(right),
            Formula::Binary(left, Connective::Or, right) => self.holds(left) || self.holds(right),
            Formula::Binary(left, Connective::Implies, right) => {
                !self.holds(left) || self.holds(right)
            }
            Formula::Binary(left, Connective::Iff, right) => self.holds(left) == self.holds(right),
            Formula::Exists(groups, body) => self.search(groups, body, true),
            Formula::Forall(groups, body) => !self.search(groups, body, false),
            Formula::Is(field, x, sign, test) => {
                matches(&self.pattern(test), &self.field(*field, x), false) == *sign
            }
            Formula::Equals(field, x, sign, text) => (self.field(*field, x) == *text) == *sign,
            Formula::Number(x, comparison, bound) => {
                self.passes(&self.field(Field::Value, x), &Test::Numeric(*comparison, *bound))
            }
            Formula::Tested(field, subject, test) => members(self.start(subject))
                .any(|node| self.passes(&self.field_of(*field, node), test)),
            Formula::Bare(set) => self.set(set) != 0,
            Formula::Order(x, comparison, y) => comparison.holds(self.node(x).cmp(&self.node(y))),
            Formula::In(x, sign, set) => contains(self.set(set), self.node(x)) == *sign,
            Formula::SameSet(left, sign, right) => (self.set(left) == self.set(right)) == *sign,
            Formula::Subset(left, right) => self.set(left) & !self.set(right) == 0,
            Formula::Count(set, comparison, n) => {
                comparison.holds(self.size(set).cmp(&self.int(*n)))
            }
            Formula::Remainder(set, modulus, sign, rest) => {
                (self.size(set) % self.int(*modulus) == self.int(*rest)) == *sign
            }
            Formula::Spells(x, y, word) => {
                spells(self.forest, self.node(x), self.node(y), &self.pattern(word))
            }
            Formula::Related(relation, x, y) => {
                contains(self.image(relation, self.nodes(x)), self.node(y))
            }
            Formula::Property(name, x) => self.forest.property(name, self.node(x)),
            Formula::NthChild(x, y, n) => {
                let index = self.int(*n).wrapping_sub(1);
                self.forest.children(self.node(x)).get(index) == Some(&self.node(y))
            }
            Formula::Inhabited(sign, set) => (self.set(set) != 0) == *sign,
            Formula::Call(index, arguments) => {
                let values = arguments.iter().map(|argument| self.argument(argument)).collect();
                self.call(*index, values)
            }
        }
    }

    /// Whether some assignment to the groups gives the body the wanted truth.
    fn search(&mut self, groups: &[Group], body: &Formula, wanted: bool) -> bool {
        let Some(((names, bound), rest)) = groups.split_first() else {
            return self.holds(body) == wanted;
        };
        let within = bound.as_ref().map_or(self.forest.all(), |bound| self.set(bound));
        self.assign(names, within, &|evaluator| evaluator.search(rest, body, wanted))
    }

    fn assign(&mut self, names: &[Name], within: Nodes, then: &dyn Fn(&mut Self) -> bool) -> bool {
        let Some((&name, rest)) = names.split_first() else { return then(self) };
        choices(name, within).any(|choice| {
            self.scope.push((name, Value::Nodes(choice)));
            self.fuel = self.fuel.saturating_sub(1);
            let found = self.fuel == 0 || self.assign(rest, within, then);
            self.scope.pop();
            found
        })
    }

    fn argument(&mut self, argument: &Argument) -> Value {
        match argument {
            Argument::Node(x) => Value::Nodes(self.nodes(x)),
            Argument::Set(set) => Value::Nodes(self.set(set)),
            Argument::Pattern(pattern) => Value::Pattern(self.pattern(pattern)),
            Argument::Int(number) => Value::Int(self.int(*number)),
            Argument::Relation(relation) => Value::Relation(
                (0..self.forest.len()).map(|x| self.image(relation, 1 << x)).collect(),
            ),
        }
    }

    fn call(&mut self, index: usize, values: Vec<Value>) -> bool {
        let predicate = &self.program.predicates[index];
        self.with(
            predicate.parameters.iter().map(|parameter| parameter.0).zip(values),
            &predicate.body,
        )
    }

    fn select(&mut self, mut test: impl FnMut(&mut Self, usize) -> bool) -> Nodes {
        if self.fuel == 0 {
            return 0;
        }
        self.fuel -= 1;
        (0..self.forest.len()).filter(|&node| test(self, node)).fold(0, |set, node| set | 1 << node)
    }

    fn size(&mut self, set: &Set) -> usize {
        self.set(set).count_ones() as usize
    }

    fn set(&mut self, set: &Set) -> Nodes {
        let forest = self.forest;
        match set {
            Set::Variable(name) => self.nodes(name),
            Set::All => forest.all(),
            Set::Listed(names) => names.iter().fold(0, |set, name| set | self.nodes(name)),
            Set::Comprehension(y, body) => {
                self.select(|this, node| this.with([(*y, single(node))], body))
            }
            Set::Labelled(test) => {
                let pattern = self.pattern(test);
                self.select(|_, node| matches(&pattern, &forest.0[node].label, false))
            }
            Set::Property(name) => self.select(|_, node| forest.property(name, node)),
            Set::Predicate(index) => {
                self.select(|this, node| this.call(*index, vec![single(node)]))
            }
            Set::Image(relation, start) => {
                let from = self.start(start);
                self.image(relation, from)
            }
            Set::Binary(left, '&', right) => self.set(left) & self.set(right),
            Set::Binary(left, '|', right) => self.set(left) | self.set(right),
            Set::Binary(left, _, right) => self.set(left) & !self.set(right),
            Set::Filter(base, body) => {
                let base = self.set(base);
                self.select(|this, node| {
                    contains(base, node) && this.with([(".", single(node))], body)
                })
            }
            Set::Position(base, from_end, index) => {
                let (base, index) = (self.set(base), self.int(*index));
                self.select(|_, node| {
                    let mut row = forest.row(forest.parent(node));
                    row.retain(|&sibling| contains(base, sibling));
                    if *from_end {
                        row.reverse();
                    }
                    row.get(index - 1) == Some(&node)
                })
            }
            Set::Path(start, steps) => {
                let start = start.as_ref().map(|start| self.start(start));
                steps
                    .iter()
                    .fold(start, |from, (slash, step)| {
                        Some(self.step(from, slash) & self.set(step))
                    })
                    .unwrap()
            }
        }
    }

    fn step(&mut self, from: Option<Nodes>, slash: &str) -> Nodes {
        match (from, slash) {
            (None, "/") => self.set(&Set::Property("root")),
            (None, _) => self.forest.all(),
            (Some(from), "/") => self.image(&Relation::Axis("child"), from),
            (Some(from), _) => self.image(&Relation::Axis("descendant"), from),
        }
    }

    fn start(&mut self, start: &Start) -> Nodes {
        match start {
            Start::Node(x) => self.nodes(x),
            Start::Set(set) => self.set(set),
        }
    }

    fn image(&mut self, relation: &Relation, from: Nodes) -> Nodes {
        let mut related = |test: &dyn Fn(&mut Self, usize, usize) -> bool| {
            self.select(|this, y| members(from).any(|x| test(this, x, y)))
        };
        match relation {
            Relation::Axis(name) => related(&|this, x, y| this.forest.axis(name, x, y)),
            Relation::Predicate(index) => {
                related(&|this, x, y| this.call(*index, vec![single(x), single(y)]))
            }
            Relation::Parameter(name) => related(&|this, x, y| match this.value(name) {
                Value::Relation(rows) => contains(rows[x], y),
                _ => panic!("{name} is no relation"),
            }),
            Relation::Comprehension(u, v, body) => {
                related(&|this, x, y| this.with([(*u, single(x)), (*v, single(y))], body))
            }
            Relation::Plus(step) => self.reach(step, from),
            Relation::Star(step) => from | self.reach(step, from),
            Relation::Power(step, times) => {
                (0..self.int(*times)).fold(from, |set, _| self.image(step, set))
            }
        }
    }

    fn reach(&mut self, step: &Relation, mut frontier: Nodes) -> Nodes {
        let mut reached = 0;
        while frontier != 0 {
            frontier = self.image(step, frontier) & !reached;
            reached |= frontier;
        }
        reached
    }
}

fn single(node: usize) -> Value {
    Value::Nodes(1 << node)
}

pub fn spells(forest: &Forest, x: usize, y: usize, pattern: &[Alternative]) -> bool {
    let labels: Vec<&str> =
        forest.span(x, y).into_iter().map(|node| &*forest.0[node].label).collect();
    let letters = !labels.is_empty() && labels.iter().all(|label| label.chars().count() == 1);
    letters && matches(pattern, &labels.concat(), true)
}

fn matches(pattern: &[Alternative], text: &str, whole: bool) -> bool {
    thread_local!(static COMPILED: RefCell<HashMap<(&'static str, bool), Regex>> = RefCell::default());
    pattern.iter().any(|alternative| match *alternative {
        Alternative::Literal(literal) => literal == text,
        Alternative::Regex(regex) => COMPILED.with_borrow_mut(|compiled| {
            let source = || if whole { format!("^(?:{regex})$") } else { regex.to_owned() };
            compiled
                .entry((regex, whole))
                .or_insert_with(|| Regex::new(&source()).unwrap())
                .is_match(text)
        }),
        Alternative::Parameter(name) => panic!("{name} was not expanded"),
    })
}

/// Floats are exact enough for the short numbers that the tests use.
fn decimal(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse().ok().filter(|_| text.contains(|next: char| next.is_ascii_digit()))
}
