//! Every construct of the language, as a tree.

use std::cmp::Ordering;

pub type Name = &'static str;

pub fn is_set(name: Name) -> bool {
    name.starts_with(char::is_uppercase)
}

/// A query or a claim, and the predicates `p0`, `p1`, … that it may call.
#[derive(Clone, Debug)]
pub struct Program {
    pub predicates: Vec<Predicate>,
    pub variables: Vec<Name>,
    pub formula: Formula,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub parameters: Vec<(Name, Sort)>,
    pub body: Formula,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Node,
    Set,
    Pattern,
    Int,
    Relation,
}

#[derive(Clone, Debug)]
pub enum Formula {
    Constant(bool),
    Not(Box<Formula>),
    Binary(Box<Formula>, Connective, Box<Formula>),
    Exists(Vec<Group>, Box<Formula>),
    Forall(Vec<Group>, Box<Formula>),
    /// `is`, or if not positive, `is not`.
    Is(Field, Name, bool, Pattern),
    /// `==` with a string, or if not positive, `!=`.
    Equals(Field, Name, bool, &'static str),
    Number(Name, Comparison, Number),
    /// `value(…)`, `kind(…)`, `label(…)` or `text(…)` of a node, or of some member of a set.
    Tested(Field, Box<Start>, Test),
    /// A set where a filter wants a formula.
    Bare(Set),
    Order(Name, Comparison, Name),
    In(Name, bool, Set),
    SameSet(Set, bool, Set),
    Subset(Set, Set),
    Count(Set, Comparison, Int),
    Remainder(Set, Int, bool, Int),
    Spells(Name, Name, Pattern),
    Related(Relation, Name, Name),
    Property(Name, Name),
    NthChild(Name, Name, Int),
    /// `some`, or if not positive, `none`.
    Inhabited(bool, Set),
    Call(usize, Vec<Argument>),
}

#[derive(Clone, Debug)]
pub enum Test {
    Matches(bool, Pattern),
    Text(bool, &'static str),
    Numeric(Comparison, Number),
}

/// Names that share a bound. Only the last group may lack one.
pub type Group = (Vec<Name>, Option<Set>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Connective {
    Iff,
    Implies,
    Or,
    And,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    Label,
    Kind,
    Value,
    Text,
}

/// One of the six symbols.
#[derive(Clone, Copy, Debug)]
pub struct Comparison(pub &'static str);

impl Comparison {
    pub fn holds(self, ordering: Ordering) -> bool {
        match ordering {
            Ordering::Less => ["<", "<=", "!="].contains(&self.0),
            Ordering::Equal => ["<=", "==", ">="].contains(&self.0),
            Ordering::Greater => [">", ">=", "!="].contains(&self.0),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Set {
    Variable(Name),
    All,
    Listed(Vec<Name>),
    Comprehension(Name, Box<Formula>),
    Labelled(Pattern),
    Property(Name),
    Predicate(usize),
    Image(Box<Relation>, Box<Start>),
    /// With `&`, `|` or `-`.
    Binary(Box<Set>, char, Box<Set>),
    /// Each step has `/` or `//`.
    Path(Option<Box<Start>>, Vec<(&'static str, Set)>),
    /// The formula calls the member `.`.
    Filter(Box<Set>, Box<Formula>),
    /// From the end, if the flag is set.
    Position(Box<Set>, bool, Int),
}

#[derive(Clone, Debug)]
pub enum Start {
    Node(Name),
    Set(Set),
}

#[derive(Clone, Debug)]
pub enum Relation {
    Axis(Name),
    Predicate(usize),
    Parameter(Name),
    Comprehension(Name, Name, Box<Formula>),
    Plus(Box<Relation>),
    Star(Box<Relation>),
    Power(Box<Relation>, Int),
}

pub type Pattern = Vec<Alternative>;

#[derive(Clone, Copy, Debug)]
pub enum Alternative {
    Literal(&'static str),
    Regex(&'static str),
    Parameter(Name),
}

#[derive(Clone, Copy, Debug)]
pub enum Int {
    Literal(usize),
    Parameter(Name),
}

#[derive(Clone, Copy, Debug)]
pub enum Number {
    Literal(&'static str),
    Parameter(Name),
}

#[derive(Clone, Debug)]
pub enum Argument {
    Node(Name),
    Set(Set),
    Pattern(Pattern),
    Int(Int),
    Relation(Relation),
}
