//! Queries on real files, against the counts that other tools give.

use std::collections::HashMap;
use std::path::Path;

use msoc::Forest;

use crate::support::{compile, in_repository};

fn counts_agree(table: &str, folder: &Path) {
    let table = std::fs::read_to_string(in_repository("../shared/cases").join(table)).unwrap();
    let mut forests = HashMap::new();
    for row in table.lines().skip(1) {
        let [id, file, count, _, query] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a row has five fields: {row}")
        };
        let forest =
            forests.entry(file).or_insert_with(|| Forest::open(folder.join(file)).unwrap());
        let found = compile(query).prepare(forest).unwrap().count().unwrap();
        assert_eq!(found.to_string(), count, "{id}: {query}");
    }
    assert!(!forests.is_empty());
}

#[test]
#[ignore = "needs ../shared"]
fn xmark() {
    counts_agree("xmark.tsv", &in_repository("../shared/data"));
}

#[test]
#[ignore = "needs ../shared"]
fn formats() {
    counts_agree("formats.tsv", &in_repository("../shared/data"));
}

#[test]
#[ignore = "needs ../shared, and the corpus in $MSOC_CORPUS"]
fn corpus() {
    counts_agree(
        "corpus.tsv",
        Path::new(&std::env::var("MSOC_CORPUS").expect("MSOC_CORPUS is set")),
    );
}
