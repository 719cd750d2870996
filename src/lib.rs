//! Monadic second-order queries on grammar-compressed forests.
//!
//! A [`Forest`] is XML, JSON, a treebank or any other ordered trees, held as a grammar. A [`Query`]
//! is a formula, compiled to a tree automaton. [Preparing](Query::prepare) one on the other takes
//! time that follows the size of the grammar, however large the forest. The result counts the
//! answers, lists them, jumps to the n-th and draws samples, and nothing is decompressed.
//!
//! ```
//! use msoc::{Forest, Query};
//!
//! let forest = Forest::parse("shelf(book(title=\"Emma\") book(title=\"Ulysses\" isbn))^1000000")?;
//! let query = Query::new(r#"t in //"book"/"title" and none(sibling(t) & "isbn")"#)?;
//! let mut prepared = query.prepare(&forest)?;
//! assert_eq!(prepared.count()?, 1_000_000);
//!
//! let mut nodes = forest.navigator();
//! let mut answers = prepared.answers()?;
//! let title = answers.next()?.unwrap().node(0);
//! assert_eq!(nodes.path(title)?, "/shelf[1]/book[1]/title[1]");
//! assert_eq!(nodes.value(title)?, "Emma");
//! # Ok::<(), msoc::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | compile a query | [`Query::new`], or a [`Program`] with [`CompileOptions`] |
//! | compile XPath, JSONPath or Tregex | [`Program::parse_with`] and a [`Dialect`] |
//! | get a forest | [`Forest::open`], [`Forest::parse`], [`Loader`], [`EventBuilder`], [`RuleBuilder`] |
//! | count, list, rank, sample and update | [`Prepared`] |
//! | get rows, as the command and Python do | [`Table`], [`Rows`] and [`Cell`] |
//! | query a stream, or a document that is not to be kept | [`Feed`] |
//! | delete, insert, wrap and move | [`Edit`], with [`Forest::edit`] or [`Prepared::edit_node`] |
//! | edit a file in place | [`SourceFile`] |
//! | read a node | [`Navigator`] |
//! | bound the work, or stop it | [`Budget`] and [`Canceller`] |
//! | serve an editor | [`Outline`] and its [`Symbol`]s |
//! | report a fault | [`Error`] and its [`Diagnostic`]s |
//!
//! The default feature `cli` builds the `msoc` command. A library user can turn it off.

#![forbid(unsafe_code)]

// Lets a test of the public API run among the unit tests too.
#[cfg(test)]
extern crate self as msoc;

mod analysis;
mod api;
mod base;
mod compiler;
mod engine;
mod forest;
mod language;
mod table;
mod update;
mod warnings;

pub use api::analysis::{Example, Explanation, Notation, Nsta, Outline, Report, Stage, Verdict};
pub use api::{
    CompileOptions, Count, Edit, EventBuilder, Feed, Forest, IfExists, LoadOptions, Loader,
    Navigator, OutputFile, ParseOptions, Piece, Prepared, Program, Query, Rows, RuleBuilder,
    SourceFile, Statistics, Table, Variable, Version, decode_text,
};
pub use base::{Budget, Canceller, Diagnostic, Error, ErrorKind, Hint, Kind, Label, Severity};
pub use compiler::plan::Strategy;
pub use engine::{Answer, Answers, Order};
pub use forest::formats::{Format, Layout, Packing};
pub use forest::reshape::Position;
pub use forest::store::{Fold, OutlinePath};
pub use language::Dialect;
pub use language::resolve::{Symbol, SymbolKind};
pub use table::{Cell, Double, Field, Instant, Number, Reach, Subtree, Text};

/// The paths of a weighted DAG, with constant delay: the enumerator that queries run on.
pub mod paths {
    pub use crate::engine::paths::{PathDag, Paths, Vertex, Weight};
}

/// Makes the examples of the manual's page on the library run as doctests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
