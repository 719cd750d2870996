//! The paper's preprocessing: the automaton runs bottom-up over the grammar's rules.
//!
//! `configurations` gives each rule one of the shared `profiles`, which the `profiler` computes and
//! memoises in `joins`. `product` turns the configurations into a DAG, whose `paths` can be listed.

mod configurations;
mod joins;
pub(crate) mod paths;
mod product;
mod profiler;
mod profiles;

pub(crate) use configurations::{Configuration, Configurations, Roots};
pub(crate) use paths::{Backlog, PathCounts, Vertex};
pub(crate) use product::{Product, Useful};
pub(crate) use profiler::Profiler;
pub(crate) use profiles::{ProfileId, UNMARKED, Way};
