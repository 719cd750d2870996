//! The text of an `.mso` file as a syntax tree, with every error that can be found on the way.
//!
//! Time is linear in the text. The tree is a flat table, so parsing does not recurse.

pub(crate) mod arithmetic;
mod builder;
mod clauses;
mod context;
mod lexer;
mod parse;
mod paths;
#[cfg(test)]
mod tests;
mod token;
pub(crate) mod tree;
mod unexpected;
pub(crate) mod words;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::allow_attributes_without_reason, reason = "generated code")]
    grammar,
    "/mso.rs"
);

pub(crate) use builder::MAX_NESTING;
pub(crate) use lexer::MAX_DIAGNOSTICS;
pub(crate) use parse::parse;
