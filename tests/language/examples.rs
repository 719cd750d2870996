//! The files in `examples/` give the answers that their comments promise.

use std::fs;

use msoc::{Budget, CompileOptions, Forest, LoadOptions, Loader, Program, Query, Verdict};

use crate::support::{in_repository, show};

fn query(example: &str, name: &str) -> Query {
    let program = Program::open(in_repository(&format!("examples/{example}.mso"))).unwrap();
    program.query(name, &CompileOptions::default()).unwrap()
}

/// The answers of a query on the data that has its file's name.
fn answers(data: &str, name: &str) -> String {
    let forest = Forest::open(in_repository("examples").join(data)).unwrap();
    show(&query(data.split_once('.').unwrap().0, name), &forest)
}

fn count(example: &str, name: &str, options: &LoadOptions) -> u64 {
    let loader = Loader::new(options).path(in_repository(&format!("examples/{example}.fslp")));
    let forest = loader.and_then(Loader::finish).unwrap();
    query(example, name).prepare(&forest).unwrap().count().unwrap().to_u64().unwrap()
}

#[test]
fn every_example_checks_without_a_warning() {
    let paths = fs::read_dir(in_repository("examples")).unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "mso")) {
        let program =
            Program::open(&path).unwrap_or_else(|error| panic!("{}", error.render(false)));
        assert!(program.warnings().is_empty(), "{}", program.warnings()[0].render(false));
        for report in program.check(&Budget::default()).map(Result::unwrap) {
            let verdict = report.verdict();
            assert!(
                matches!(verdict, Verdict::Proved | Verdict::Satisfiable),
                "{path:?}: {}",
                report.name()
            );
        }
    }
}

#[test]
fn library() {
    assert_eq!(answers("library.xml", "main"), "6,8 21,24");
    assert_eq!(answers("library.xml", "old"), "6 12");
    assert_eq!(answers("library.xml", "coauthors"), "22,23");
    assert_eq!(answers("library.xml", "english"), "16");
    assert_eq!(answers("library.xml", "reading_list"), "{3,18} {3,25} {9,18} {9,25}");
}

#[test]
fn occurrences() {
    assert_eq!(answers("occurrences.txt", "main"), "3,5 5,7 19,21");
    assert_eq!(answers("occurrences.txt", "words"), "2,7 15,21");
    assert_eq!(answers("occurrences.txt", "and_then_ban"), "9");
}

#[test]
fn tandem_repeats() {
    let fasta = fs::read_to_string(in_repository("examples/tandem_repeats.fasta")).unwrap();
    // A record's own node takes the place of its header.
    let nodes: String =
        fasta.lines().map(|line| if line.starts_with('>') { ">" } else { line }).collect();
    let repeats = |stretch: &str| {
        (1..=3.min(stretch.len() / 3))
            .any(|unit| stretch[..unit].repeat(stretch.len() / unit) == stretch)
    };
    let spans =
        (0..nodes.len()).flat_map(|first| (first..nodes.len()).map(move |last| (first, last)));
    let expected: Vec<String> = spans
        .filter(|&(first, last)| repeats(&nodes[first..=last]))
        .map(|(first, last)| format!("{first},{last}"))
        .collect();
    assert_eq!(answers("tandem_repeats.fasta", "main"), expected.join(" "));
    assert_eq!(answers("tandem_repeats.fasta", "cag"), "16,27");
}

#[test]
fn children_alike() {
    assert_eq!(answers("children_alike.json", "main"), "1 9 12");
    assert_eq!(answers("children_alike.json", "mixed"), "5 13");
}

#[test]
fn cousins() {
    assert_eq!(answers("cousins.nwk", "main"), "8,11 8,12 9,11 9,12");
    assert_eq!(answers("cousins.nwk", "close"), "3,4 3,5 4,5 8,9 8,11 8,12 9,11 9,12 11,12");
    assert_eq!(answers("cousins.nwk", "apes"), "true");
}

#[test]
fn circuit() {
    assert_eq!(answers("circuit.fslp", "main"), "0 1 2 3 7");
    assert_eq!(answers("circuit.fslp", "output"), "true");
    let negated = LoadOptions::default().with_root("negated");
    assert_eq!(count("circuit", "output", &negated), 0);
    assert_eq!(count("circuit", "main", &negated), 500_000_000_000 + 5);
}

#[test]
fn independent_sets() {
    assert_eq!(answers("independent_sets.fslp", "main"), "{0,2,3} {1,4} {2,3,4}");
    // The Padovan recurrence, from paths of one, two and three nodes.
    let expected =
        (1..100).fold([1, 2, 2], |[first, second, third], _| [second, third, first + second])[0];
    assert_eq!(
        count("independent_sets", "main", &LoadOptions::default().with_root("path")),
        expected
    );
}

#[test]
fn subtree_size() {
    // The k-th section from the inside has 2k + 1 nodes, and the k-th title lies at depth k.
    assert_eq!(count("subtree_size", "main", &LoadOptions::default()), (1_u64 << 40).div_ceil(3));
    assert_eq!(count("subtree_size", "even_titles", &LoadOptions::default()), 1 << 39);
}

#[test]
fn phrases() {
    assert_eq!(answers("phrases.mrg", "main"), "1 13");
    assert_eq!(answers("phrases.mrg", "objects"), "16,17");
}
