//! Every predicate of the standard library against a definition of its own in Rust, and its laws.

mod definitions;

use std::collections::BTreeSet;
use std::fs;

use fastrand::Rng;
use msoc::{Budget, Program, Verdict};

use self::definitions::{Arguments, Definition};
use crate::model::evaluate::assignments;
use crate::model::forest::Forest;
use crate::model::grammar::{self, Vocabulary};
use crate::model::syntax::is_set;
use crate::support::{self, in_repository};

const MODULES: [&str; 7] = ["prelude", "xml", "json", "treebank", "phylo", "text", "sets"];

fn source(module: &str) -> String {
    fs::read_to_string(in_repository(&format!("stdlib/{module}.mso"))).unwrap()
}

/// Every shape of up to five nodes, and then random forests, some of them larger.
fn forests(vocabulary: &Vocabulary) -> Vec<(msoc::Forest, Forest)> {
    let mut rng = Rng::with_seed(1);
    let shapes =
        (1..=5).flat_map(|size| Forest::every(size, &["a"])).map(|shape| (shape.term(), shape));
    let random = (0..120).map(|round| grammar::random(&mut rng, vocabulary, 5 + round % 9));
    shapes
        .chain(random)
        .map(|(text, forest)| (msoc::Forest::parse(&text).unwrap(), forest))
        .collect()
}

fn agrees(module: &str, vocabulary: &Vocabulary, definitions: &[Definition]) {
    let tested: BTreeSet<&str> =
        definitions.iter().map(|entry| entry.0.split('(').next().unwrap()).collect();
    let source = source(module);
    let defined = source.lines().filter_map(|line| line.strip_prefix("pred ")?.split('(').next());
    assert_eq!(tested, defined.collect());

    let forests = forests(vocabulary);
    for &(call, holds) in definitions {
        let words: Vec<&str> = call.split(['(', ',', ' ', ')']).collect();
        let variables: Vec<&str> = ["x", "y", "z", "u", "v", "S", "T"]
            .into_iter()
            .filter(|name| words.contains(name))
            .collect();
        let query =
            support::compile(&format!("use {module}; query q({}) = {call};", variables.join(", ")));
        let (mut ever_true, mut ever_false) = (false, false);
        for (data, forest) in &forests {
            let choices = |name| if is_set(name) { 1 << forest.len() } else { forest.len() };
            if variables.iter().copied().map(choices).product::<usize>() > 3_000 {
                continue;
            }
            let (expected, others): (Vec<_>, Vec<_>) = (assignments(&variables, forest)
                .into_iter())
            .partition(|answer| holds(forest, Arguments::new(&variables, answer)));
            assert_eq!(
                support::answers(&query, data).unwrap(),
                expected,
                "{call} on {}",
                forest.term()
            );
            ever_true |= !expected.is_empty();
            ever_false |= !others.is_empty();
        }
        assert!(ever_true && ever_false, "the forests do not exercise {call}");
    }
}

const PLAIN: Vocabulary = Vocabulary { labels: &["a", "b"], kinds: &["node"], values: &["", "w"] };

#[test]
fn prelude() {
    agrees("prelude", &PLAIN, definitions::PRELUDE);
}

#[test]
fn xml() {
    let kinds = &["element", "element", "element", "attribute", "text"];
    agrees("xml", &Vocabulary { kinds, values: &["", "w", "v"], ..PLAIN }, definitions::XML);
}

#[test]
fn json() {
    let kinds = &["object", "object", "array", "array", "string", "number", "boolean", "null"];
    agrees(
        "json",
        &Vocabulary { kinds, values: &["", "true", "false"], ..PLAIN },
        definitions::JSON,
    );
}

#[test]
fn treebank() {
    agrees("treebank", &Vocabulary { labels: &["a", "NP", "CC"], ..PLAIN }, definitions::TREEBANK);
}

#[test]
fn phylo() {
    let kinds = &["node", "node", "node", "attribute", "attribute", "element"];
    agrees("phylo", &Vocabulary { kinds, ..PLAIN }, definitions::PHYLO);
}

#[test]
fn text() {
    let labels = &["a", "a", "a", "b", "b", "_", " ", "\n", "\r", "ab"];
    agrees("text", &Vocabulary { labels, ..PLAIN }, definitions::TEXT);
}

#[test]
fn sets() {
    agrees("sets", &PLAIN, definitions::SETS);
}

#[test]
fn the_laws_are_proved() {
    let text = include_str!("laws.mso");
    let program = Program::parse(text).unwrap_or_else(|error| panic!("{}", error.render(false)));
    let mut proved = 0;
    for report in program.check(&Budget::default()).map(Result::unwrap) {
        let counterexample = report.example().map(|example| example.drawing());
        assert_eq!(
            report.verdict(),
            Verdict::Proved,
            "{}\n{}",
            report.name(),
            counterexample.unwrap_or_default()
        );
        proved += 1;
    }
    assert_eq!(proved, text.matches("\nclaim ").count());
}

/// Set `UPDATE_DOCS=1` to write the page anew.
#[test]
fn the_reference_is_made_from_the_comments() {
    let page = MODULES.iter().fold(INTRODUCTION.to_owned(), |page, module| page + &section(module));
    let path = in_repository("docs/stdlib.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, &page).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == page,
        "docs/stdlib.md is stale: run this test with UPDATE_DOCS=1"
    );
}

const INTRODUCTION: &str = "\
<!-- Made from the comments in stdlib/ by `UPDATE_DOCS=1 cargo test --test language reference`. -->

# The standard library

The prelude is always in scope. Any other module needs a `use`, as in `use xml;`, and costs a query
only what it calls. A predicate of one node is also a set (`x in leaf`), and one of two nodes is
also a relation (`child(x)`, `next+`); see [the language](language.md).

The library is written in the language itself, in [`stdlib/`](../stdlib). Its laws, such as
\"`child+` is `descendant`\", are [claims](../tests/language/stdlib/laws.mso) that the tests prove.
";

fn section(module: &str) -> String {
    let comment = |block: &str| {
        block.lines().filter_map(|line| line.strip_prefix("## ")).collect::<Vec<_>>().join(" ")
    };
    let source = source(module);
    let mut blocks = source.split("\n\n");
    let summary = comment(blocks.next().unwrap());
    let mut section = format!("\n## {module}\n\n{summary}\n\n| Predicate | Meaning |\n|---|---|\n");
    for block in blocks {
        let head = block.split_once("\npred ").expect("a predicate has a comment").1;
        let signature = head.split_once(" =").unwrap().0;
        section += &format!("| `{signature}` | {} |\n", comment(block).replace('|', "\\|"));
    }
    section
}
