//! Clauses and their rows, through the library.

mod best;
mod diagnostics;
mod meaning;
mod random;
mod scale;
mod support;

fn random_tables(
    query: &msoc::Query,
    forest: &msoc::Forest,
    _: &mut fastrand::Rng,
) -> Vec<msoc::Table> {
    vec![query.table(forest).unwrap()]
}
