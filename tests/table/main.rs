//! Clauses and their rows, through the library.

mod best;
mod diagnostics;
mod meaning;
mod random;
mod scale;
mod support;

fn random_table(query: &msoc::Query, forest: &msoc::Forest) -> msoc::Table {
    query.table(forest).unwrap()
}
