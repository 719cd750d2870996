//! Random well-sorted programs. Names come from a small pool, so they often hide each other.

use fastrand::Rng;

use super::grammar::{Vocabulary, pick};
use super::syntax::*;

const NODES: &[Name] = &["x", "y", "z", "u"];
const SETS: &[Name] = &["X", "Y", "Z"];
const COMPARISONS: &[&str] = &["<", "<=", "==", "!=", ">=", ">"];
const NUMBERS: &[&str] = &["1", "2.5", "10", "-3", "1e1", "0", "+2", ".5", "25e-1"];
const REGEXES: &[&str] =
    &["a", "^a$", "b$", "^.$", "^$", "[^a]", "a+b?", "(ab|ba)+", r"\d", "a.*b", "(?i)É"];
pub const AXES: &[Name] = &[
    "child",
    "parent",
    "descendant",
    "ancestor",
    "subtree",
    "first_child",
    "last_child",
    "next",
    "previous",
    "following_sibling",
    "preceding_sibling",
    "sibling",
    "following",
    "preceding",
];

/// How much of the language a program may use. Each level includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Reach {
    /// What translates plainly to MONA.
    Structure,
    /// All but regular expressions, kinds and values: the labels named, and one more, tell all.
    Labels,
    Everything,
    /// Also `text(…)`, so that the query cannot follow a change to its forest.
    Texts,
}

pub struct Generator<'a> {
    rng: &'a mut Rng,
    vocabulary: &'a Vocabulary,
    reach: Reach,
    predicates: Vec<Predicate>,
    scope: Vec<(Name, Sort)>,
}

impl<'a> Generator<'a> {
    pub fn new(rng: &'a mut Rng, vocabulary: &'a Vocabulary, reach: Reach) -> Generator<'a> {
        Generator { rng, vocabulary, reach, predicates: Vec::new(), scope: Vec::new() }
    }

    /// A program with up to `most` free variables.
    pub fn program(mut self, most: usize) -> Program {
        for _ in 0..if self.reach == Reach::Structure { 0 } else { self.rng.usize(..3) } {
            let predicate = self.predicate();
            self.predicates.push(predicate);
        }
        let count = self.rng.usize(..=most).max(self.rng.usize(..=most.min(2)));
        let mut variables = Vec::new();
        for _ in 0..count {
            let sort = if self.chance(25) { Sort::Set } else { Sort::Node };
            variables.extend(self.name(sort, &variables));
        }
        self.scope = variables.iter().map(|&name| (name, sort_of(name))).collect();
        let size = self.rng.usize(2..9);
        Program { formula: self.formula(size), variables, predicates: self.predicates }
    }

    fn predicate(&mut self) -> Predicate {
        let mut parameters = vec![("x", Sort::Node)];
        parameters.extend(self.rng.bool().then_some(("y", Sort::Node)));
        if self.chance(60) {
            let extras =
                [("X", Sort::Set), ("p", Sort::Pattern), ("n", Sort::Int), ("r", Sort::Relation)];
            parameters.extend(extras.into_iter().filter(|_| self.rng.bool()));
        }
        self.rng.shuffle(&mut parameters);
        self.scope = parameters.clone();
        let size = self.rng.usize(1..4);
        Predicate { body: self.formula(size), parameters }
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn name(&mut self, sort: Sort, taken: &[Name]) -> Option<Name> {
        let pool = if sort == Sort::Set { SETS } else { NODES };
        let free: Vec<Name> = pool.iter().copied().filter(|name| !taken.contains(name)).collect();
        self.rng.choice(free)
    }

    /// A name in scope, more often a recent one.
    fn visible(&mut self, sort: Sort) -> Option<Name> {
        let names: Vec<Name> =
            self.scope.iter().filter(|entry| entry.1 == sort).map(|entry| entry.0).collect();
        let last = names.len().checked_sub(1)?;
        Some(names[self.rng.usize(..=last).max(self.rng.usize(..=last))])
    }

    fn node(&mut self) -> Name {
        self.visible(Sort::Node).unwrap()
    }

    /// Two nodes, seldom the same if there is a choice.
    fn pair(&mut self) -> (Name, Name) {
        let (x, others) = (self.node(), [self.node(), self.node(), self.node()]);
        let y = others.into_iter().find(|&y| y != x).unwrap_or(x);
        if self.rng.bool() { (x, y) } else { (y, x) }
    }

    fn within(&mut self, names: &[Name], size: usize) -> Box<Formula> {
        let depth = self.scope.len();
        self.scope.extend(names.iter().map(|&name| (name, sort_of(name))));
        let body = self.formula(size);
        self.scope.truncate(depth);
        Box::new(body)
    }

    fn formula(&mut self, size: usize) -> Formula {
        if size <= 1 {
            return self.atom(size);
        }
        match self.rng.u8(..20) {
            0..2 => Formula::Not(Box::new(self.formula(size - 1))),
            2..11 => {
                use Connective::{And, Iff, Implies, Or};
                let (connective, left) =
                    (pick(self.rng, &[And, And, Or, Or, Implies, Iff]), self.rng.usize(1..size));
                Formula::Binary(
                    Box::new(self.formula(left)),
                    connective,
                    Box::new(self.formula(size - left)),
                )
            }
            11..16 => self.quantified(size - 1),
            _ if self.visible(Sort::Node).is_none() => self.quantified(size - 1),
            _ => self.atom(size),
        }
    }

    fn quantified(&mut self, size: usize) -> Formula {
        let outer = self.scope.clone();
        let (mut groups, mut taken) = (Vec::new(), Vec::new());
        loop {
            let sort = if self.chance(20) { Sort::Set } else { Sort::Node };
            let start = taken.len();
            for _ in 0..1 + usize::from(self.chance(15)) {
                taken.extend(self.name(sort, &taken));
            }
            let names = taken[start..].to_vec();
            // A bound may not mention a name that it covers.
            self.scope.retain(|entry| !names.contains(&entry.0));
            let bound = self.rng.bool().then(|| self.set(size / 2));
            self.scope.extend(names.iter().map(|&name| (name, sort)));
            let more = bound.is_some() && taken.len() < 2 && self.chance(30);
            groups.push((names, bound));
            if !more {
                break;
            }
        }
        let body = Box::new(self.formula(size));
        self.scope = outer;
        if self.rng.bool() { Formula::Exists(groups, body) } else { Formula::Forall(groups, body) }
    }

    fn atom(&mut self, size: usize) -> Formula {
        loop {
            let atom = match self.rng.u8(..10) {
                0 | 3 if self.reach > Reach::Structure && self.rng.bool() => {
                    Some(self.tested(size))
                }
                0..3 => self.set_atom(size),
                _ if self.visible(Sort::Node).is_none() => None,
                3..5 => self.test(),
                _ => self.node_atom(size),
            };
            if let Some(atom) = atom {
                return atom;
            }
        }
    }

    fn test(&mut self) -> Option<Formula> {
        let (x, sign) = (self.node(), self.chance(70));
        let field = pick(self.rng, &[Field::Kind, Field::Value, Field::Value]);
        let field = if self.reach == Reach::Texts { Field::Text } else { field };
        Some(match self.rng.u8(..6) {
            0..2 => Formula::Is(Field::Label, x, sign, self.pattern(Field::Label)),
            _ if self.reach < Reach::Everything => return None,
            2..4 => Formula::Is(field, x, sign, self.pattern(field)),
            4 => Formula::Equals(field, x, sign, self.string(field)),
            _ => {
                let written = Number::Literal(pick(self.rng, NUMBERS));
                Formula::Number(
                    x,
                    self.comparison(),
                    self.visible(Sort::Int).map_or(written, Number::Parameter),
                )
            }
        })
    }

    fn tested(&mut self, size: usize) -> Formula {
        let (field, forms) = match self.reach {
            Reach::Texts => (Field::Text, 4),
            Reach::Everything => (pick(self.rng, &[Field::Label, Field::Kind, Field::Value]), 4),
            _ => (Field::Label, 2),
        };
        let test = match self.rng.u8(..forms) {
            0 => Test::Text(self.rng.bool(), self.string(field)),
            2.. if field != Field::Kind => {
                let written = Number::Literal(pick(self.rng, NUMBERS));
                let bound = self.visible(Sort::Int).map_or(written, Number::Parameter);
                Test::Numeric(self.comparison(), bound)
            }
            _ => Test::Matches(self.rng.bool(), self.pattern(field)),
        };
        let subject =
            if self.rng.bool() { Box::new(Start::Set(self.set(size))) } else { self.start(size) };
        Formula::Tested(field, subject, test)
    }

    fn filter(&mut self, size: usize) -> Set {
        if self.chance(40) {
            return Set::Position(Box::new(self.step(size - 1)), self.rng.bool(), self.int(1));
        }
        let base = Box::new(self.set(size / 2));
        self.scope.push((".", Sort::Node));
        // One part is sure to mention the member.
        let member = Box::new(Start::Node("."));
        let mut body = match self.rng.u8(..3) {
            0 => Formula::In(".", true, self.set(size / 2)),
            1 => Formula::Bare(Set::Image(Box::new(self.relation(size / 2)), member)),
            _ => Formula::Bare(Set::Path(Some(member), vec![("/", self.step(size / 2))])),
        };
        if self.chance(30) {
            body = Formula::Not(Box::new(body));
        }
        if self.rng.bool() {
            let connective = pick(self.rng, &[Connective::And, Connective::Or]);
            body = Formula::Binary(Box::new(body), connective, Box::new(self.formula(size / 2)));
        }
        self.scope.pop();
        Set::Filter(base, Box::new(body))
    }

    fn node_atom(&mut self, size: usize) -> Option<Formula> {
        let (x, y) = self.pair();
        Some(match self.rng.u8(..20) {
            0..2 => Formula::Order(x, self.comparison(), y),
            2..6 => Formula::In(x, self.chance(75), self.set(size)),
            6..11 => Formula::Related(self.relation(size), x, y),
            11 => Formula::Property(pick(self.rng, &["root", "leaf"]), x),
            _ if self.reach == Reach::Structure => return None,
            12 => Formula::NthChild(x, y, self.int(0)),
            13 => Formula::Spells(x, y, self.pattern(Field::Label)),
            _ => {
                let index = self.rng.choice(0..self.predicates.len())?;
                let parameters = self.predicates[index].parameters.clone();
                Formula::Call(
                    index,
                    parameters.iter().map(|entry| self.argument(entry.1, size / 2)).collect(),
                )
            }
        })
    }

    fn set_atom(&mut self, size: usize) -> Option<Formula> {
        let sign = self.rng.bool();
        Some(match self.rng.u8(..21) {
            0..3 => Formula::SameSet(self.set(size / 2), sign, self.set(size.div_ceil(2))),
            3..7 => Formula::Subset(self.set(size.div_ceil(2)), self.set(size / 2)),
            7..12 => Formula::Count(self.set(size), self.comparison(), self.int(0)),
            12..16 => Formula::Inhabited(sign, self.set(size)),
            16 => Formula::Constant(sign),
            _ if self.reach == Reach::Structure => return None,
            _ => Formula::Remainder(self.set(size), self.int(1), sign, self.int(0)),
        })
    }

    fn argument(&mut self, sort: Sort, size: usize) -> Argument {
        match sort {
            Sort::Node => Argument::Node(self.node()),
            Sort::Set => Argument::Set(self.set(size + 1)),
            Sort::Pattern => Argument::Pattern(self.pattern(Field::Label)),
            // It may become a modulus or a position.
            Sort::Int => Argument::Int(self.int(1)),
            Sort::Relation => Argument::Relation(self.relation(size + 1)),
        }
    }

    fn set(&mut self, size: usize) -> Set {
        match self.rng.u8(..10) {
            _ if size == 0 => self.simple_set(),
            _ if self.reach > Reach::Structure && self.chance(20) => self.filter(size),
            0..2 => self.simple_set(),
            2..4 => {
                let (left, right) = (self.set(size / 2), self.set((size - 1) / 2));
                Set::Binary(Box::new(left), pick(self.rng, &['&', '|', '-']), Box::new(right))
            }
            4..7 => Set::Image(Box::new(self.relation(size / 2)), self.start((size - 1) / 2)),
            7 if size > 1 => {
                let name = pick(self.rng, NODES);
                Set::Comprehension(name, self.within(&[name], size - 1))
            }
            _ => {
                let start = self.chance(70).then(|| self.start(size / 2));
                let steps = (0..self.rng.usize(1..3))
                    .map(|_| (pick(self.rng, &["/", "//"]), self.step(size / 2)));
                Set::Path(start, steps.collect())
            }
        }
    }

    fn step(&mut self, size: usize) -> Set {
        fn has_path(set: &Set) -> bool {
            match set {
                Set::Binary(left, _, right) => has_path(left) || has_path(right),
                Set::Filter(base, _) => has_path(base),
                other => matches!(other, Set::Path(..)),
            }
        }
        let step = self.set(size);
        if has_path(&step) { Set::All } else { step }
    }

    fn start(&mut self, size: usize) -> Box<Start> {
        let node = self.visible(Sort::Node).filter(|_| self.chance(60));
        Box::new(node.map_or_else(|| Start::Set(self.set(size)), Start::Node))
    }

    fn simple_set(&mut self) -> Set {
        let variable = self.visible(Sort::Set).filter(|_| self.chance(65));
        let predicate = self.predicate_of(1).filter(|_| self.chance(30));
        variable.map(Set::Variable).or(predicate.map(Set::Predicate)).unwrap_or_else(|| match self
            .rng
            .u8(..8)
        {
            0 => Set::All,
            1..3 => Set::Listed(
                (0..self.rng.usize(..3)).filter_map(|_| self.visible(Sort::Node)).collect(),
            ),
            3..5 => Set::Property(pick(self.rng, &["root", "leaf"])),
            _ => Set::Labelled(self.pattern(Field::Label)),
        })
    }

    /// A predicate of just so many nodes.
    fn predicate_of(&mut self, arity: usize) -> Option<usize> {
        let fits = |predicate: &Predicate| {
            predicate.parameters.len() == arity
                && predicate.parameters.iter().all(|entry| entry.1 == Sort::Node)
        };
        self.predicates.iter().rposition(fits)
    }

    fn relation(&mut self, size: usize) -> Relation {
        match self.rng.u8(..10) {
            0..2 if size > 0 => Relation::Plus(Box::new(self.relation(size - 1))),
            2 if size > 0 => Relation::Star(Box::new(self.relation(size - 1))),
            3 if size > 0 => Relation::Power(Box::new(self.relation(size - 1)), self.int(0)),
            4..8 if size > 1 => {
                let from = pick(self.rng, NODES);
                let to = self.name(Sort::Node, &[from]).unwrap();
                let mut body = self.within(&[from, to], size - 1);
                // A guarded axis is what people write, and what the compiler has short cuts for.
                if self.chance(70) {
                    let axis = Formula::Related(Relation::Axis(pick(self.rng, AXES)), from, to);
                    let connective = if self.chance(80) { Connective::And } else { Connective::Or };
                    body = Box::new(Formula::Binary(Box::new(axis), connective, body));
                }
                Relation::Comprehension(from, to, body)
            }
            _ => {
                let parameter = self.visible(Sort::Relation).filter(|_| self.chance(70));
                let predicate = self.predicate_of(2).filter(|_| self.chance(40));
                let named =
                    parameter.map(Relation::Parameter).or(predicate.map(Relation::Predicate));
                named.unwrap_or_else(|| Relation::Axis(pick(self.rng, AXES)))
            }
        }
    }

    fn pattern(&mut self, field: Field) -> Pattern {
        let length = 1 + usize::from(self.chance(25));
        let alternative = |_| match self.visible(Sort::Pattern).filter(|_| self.chance(60)) {
            Some(name) => Alternative::Parameter(name),
            None if self.reach >= Reach::Everything && self.chance(35) => {
                Alternative::Regex(pick(self.rng, REGEXES))
            }
            None => Alternative::Literal(self.string(field)),
        };
        (0..length).map(alternative).collect()
    }

    fn string(&mut self, field: Field) -> &'static str {
        let Vocabulary { labels, kinds, values } = self.vocabulary;
        pick(self.rng, [labels, kinds, values, values][field as usize])
    }

    fn int(&mut self, least: usize) -> Int {
        let parameter = self.visible(Sort::Int).filter(|_| self.chance(70));
        parameter.map_or_else(|| Int::Literal(self.rng.usize(least..4)), Int::Parameter)
    }

    fn comparison(&mut self) -> Comparison {
        Comparison(pick(self.rng, COMPARISONS))
    }
}

fn sort_of(name: Name) -> Sort {
    if is_set(name) { Sort::Set } else { Sort::Node }
}
