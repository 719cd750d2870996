//! The results of a query that is wholly in a dialect, in the dialect's order.
//!
//! A formula selects a set of nodes, but a dialect may give one node of the forest several times: JSONPath
//! once for each way to reach it, XPath as an element and as its text, and Tregex as a tag and as its word.
//! So the results are a `UNION ALL` of *branches*, with an `ORDER BY`. Each branch is an ordinary query, and
//! its sort key names the nodes that decide an answer's place. For `$.rows[*]['b', 'a']`:
//!
//! | Branch | Key |
//! |---|---|
//! | `x` is the `b` of `row` | `row`, 0, `x` |
//! | `x` is the `a` of `row` | `row`, 1, `x` |
//!
//! `table::merge` runs the branches and merges their answers.

use super::Core;
use crate::compiler::logic::{Formula, Sort, Variable};

/// The most branches of one query. Each costs an automaton and a pass over the grammar.
const MAX_BRANCHES: usize = 1024;

/// Which of a dialect's nodes a node of the forest stands for, in document order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    /// XPath's document node, above a root element.
    Document,
    Node,
    /// The text or the word that is the node's value.
    OwnText,
}

/// One component of a sort key.
#[derive(Clone, Copy)]
pub(crate) enum Key {
    /// A variable's node, in document order. A set variable here has at most one node.
    Ascending(Variable),
    Descending(Variable),
    Constant(usize),
}

impl Key {
    pub(crate) fn variable(self) -> Option<Variable> {
        match self {
            Key::Ascending(variable) | Key::Descending(variable) => Some(variable),
            Key::Constant(_) => None,
        }
    }
}

pub(crate) struct Branch {
    /// It has each variable of the branch once, and those include the statement's.
    pub(crate) key: Vec<Key>,
    pub(crate) formula: Formula,
    /// What each variable of the statement stands for.
    pub(crate) parts: Vec<Part>,
    /// Cheap sentences that hold if the branch has an answer. If one fails, the branch is never compiled.
    pub(crate) preconditions: Vec<Formula>,
}

impl Branch {
    pub(crate) fn variables(&self) -> Vec<Variable> {
        self.key.iter().filter_map(|key| key.variable()).collect()
    }

    /// How many leading components of the key the engine lists in order, unless it does so for all.
    pub(crate) fn sorted_prefix(&self) -> Option<usize> {
        match self.variables().iter().any(|variable| variable.sort() == Sort::Set) {
            true => Some(0),
            false => self.key.iter().position(|key| matches!(key, Key::Descending(_))),
        }
    }
}

/// The branches of a statement. Their answers, without order or repeats, are those of its formula.
pub(crate) struct List {
    pub(crate) branches: Vec<Branch>,
    /// Whether an answer may come more than once. If not, the statement's own formula counts the list.
    pub(crate) may_repeat: bool,
}

impl Core<'_> {
    /// Refuses the query if it needs too many branches. `cause` says what multiplies them.
    pub(super) fn allows_branches(&self, branches: usize, cause: &str) -> bool {
        if branches > MAX_BRANCHES {
            let message = format!("{cause} combine in more than the limit of {MAX_BRANCHES} ways");
            self.refuse(self.text.past_limit(self.text.all(), message));
        }
        branches <= MAX_BRANCHES
    }
}
