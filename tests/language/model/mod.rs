//! The oracle: a second, naive implementation of the language that shares nothing with msoc.
//!
//! A random query is a tree of this module's own. It is printed for msoc to compile, and evaluated
//! here by trying every assignment on the unfolded forest.

pub mod documents;
pub mod evaluate;
pub mod forest;
pub mod generate;
pub mod grammar;
pub mod print;
pub mod syntax;
