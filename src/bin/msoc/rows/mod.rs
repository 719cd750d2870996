//! How rows of cells are printed, for people and for programs.

pub(crate) mod aligned;
pub(crate) mod cells;
pub(crate) mod lines;
pub(crate) mod objects;

/// The values of `--format`.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Style {
    Table,
    Tsv,
    Csv,
    Jsonl,
    Json,
    Raw,
}
