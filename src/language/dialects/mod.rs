//! XPath, JSONPath and Tregex, as front ends of the one compiler.
//!
//! ```text
//! text ─ xpath, jsonpath, tregex ─ core, counts, numbers, strings ─▶ compiler::logic and `clauses`
//! ```
//!
//! Each language has its tokens, its tree and its lowering. Whatever is regular becomes a core formula. An
//! irregular condition on one node becomes a subquery: a table evaluates it on the nodes that pass the
//! regular conditions, and the formula tests membership in the result. No dialect has an interpreter of its
//! own. Lowering takes time linear in the query, up to a fixed limit on its work.

mod core;
mod counts;
mod documents;
pub(crate) mod jsonpath;
mod list;
mod numbers;
mod strings;
mod text;
mod tregex;
mod xpath;

use std::sync::Arc;

pub(crate) use self::core::{Computation, Core, Domain, ItemKeys, Setting, Uses};
pub(crate) use self::documents::well_formed;
pub(crate) use self::list::{Branch, Key, List, Part};
pub(crate) use self::text::Embedded;
pub(crate) use self::xpath::Sight;
use super::Dialect;
use super::clauses::Clauses;
use super::parameters::Parameters;
use crate::base::{Diagnostic, Error, Span};
use crate::compiler::logic::{Formula, Sort, Variable};

/// The name of the answer's variable, when the whole query is in a dialect.
const ANSWER: &str = "x";

/// A query in a dialect, parsed and type-checked.
pub(crate) struct Foreign {
    pub(crate) text: Embedded,
    tree: Tree,
}

enum Tree {
    XPath(xpath::Tree),
    JsonPath(jsonpath::Tree),
    Tregex(tregex::Tree),
}

/// What a literal such as `xpath"…"` denotes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Set,
    Relation,
    /// A number, a string or a Boolean. It holds the type's name, for messages.
    Scalar(&'static str),
}

/// A query in a dialect, as a statement of its own.
pub(crate) struct Alone {
    pub(crate) variables: Vec<(String, Variable)>,
    pub(crate) formula: Formula,
    pub(crate) clauses: Option<Clauses>,
    /// None if the results are the formula's answers, in document order.
    pub(crate) list: Option<List>,
}

impl Foreign {
    pub(crate) fn parse(text: Embedded, parameters: &Parameters) -> Result<Foreign, Error> {
        let tree = match text.dialect {
            Dialect::XPath => Tree::XPath(xpath::parse(&text, parameters)?),
            Dialect::JsonPath => Tree::JsonPath(jsonpath::parse(&text)?),
            Dialect::Tregex => Tree::Tregex(tregex::parse(&text)?),
        };
        Ok(Foreign { text, tree })
    }

    pub(crate) fn shape(&self) -> Shape {
        match &self.tree {
            Tree::XPath(tree) => tree.shape(),
            Tree::JsonPath(_) | Tree::Tregex(_) => Shape::Set,
        }
    }

    /// An error for each `$name` in it that has no value.
    pub(crate) fn missing(&self) -> &[Diagnostic] {
        if let Tree::XPath(tree) = &self.tree { &tree.missing } else { &[] }
    }

    pub(crate) fn span(&self) -> Span {
        self.text.span(self.text.all())
    }

    /// The labels that the query names, each with its place.
    pub(crate) fn labels(&self) -> impl Iterator<Item = (&Arc<str>, Span)> {
        let labels = match &self.tree {
            Tree::XPath(tree) => &tree.labels,
            Tree::JsonPath(tree) => &tree.labels,
            Tree::Tregex(tree) => &tree.labels,
        };
        labels.iter().map(|(label, place)| (label, self.text.span(place.clone())))
    }

    /// The formula of a literal: `member` is in the set, or the relation leads to it from `start`.
    pub(crate) fn lower(&self, core: &Core<'_>, [start, member]: [Variable; 2]) -> Formula {
        match &self.tree {
            Tree::XPath(tree) if self.shape() == Shape::Relation => {
                xpath::relation(core, tree, start, member)
            }
            Tree::XPath(tree) => xpath::set(core, tree, member),
            Tree::JsonPath(tree) => jsonpath::set(core, tree, member),
            Tree::Tregex(tree) => tregex::set(core, tree, member),
        }
    }

    /// What it can see of the nodes that XML's usual view hides, if it `leaves_out` those from its result or not.
    pub(crate) fn sight(&self, leaves_out: bool) -> Sight {
        if let Tree::XPath(tree) = &self.tree { tree.sight(leaves_out) } else { Sight::default() }
    }

    pub(crate) fn item_keys(&self) -> Option<ItemKeys> {
        let Tree::JsonPath(tree) = &self.tree else { return None };
        jsonpath::item_keys(&self.text, tree)
    }

    pub(crate) fn lower_alone(&self, core: &Core<'_>) -> Alone {
        let member = core.fresh(Sort::Node);
        let (formula, list) = match &self.tree {
            Tree::XPath(tree) => match xpath::table(core, tree) {
                Some(table) => return table,
                None => xpath::results(core, tree, member),
            },
            Tree::JsonPath(tree) => jsonpath::results(core, tree, member),
            Tree::Tregex(tree) => return tregex::alone(core, tree),
        };
        Alone { variables: vec![(ANSWER.into(), member)], formula, clauses: None, list }
    }
}
