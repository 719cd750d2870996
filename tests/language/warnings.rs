//! Warnings come where a query misses its mark, and only there.

use std::io::Cursor;

use fastrand::Rng;
use msoc::{Dialect, Forest, LoadOptions, Loader, ParseOptions, Program};

use crate::model::grammar::{self, Vocabulary};
use crate::support::{compile, parse, seeds};

fn load(name: &str, text: &str) -> Forest {
    let loader = Loader::new(&LoadOptions::default()).reader(name, Cursor::new(text.to_owned()));
    loader.and_then(Loader::finish).unwrap()
}

/// Each warning's message and help.
fn warnings(query: &str, forest: &Forest) -> String {
    let all = compile(query).warnings(forest);
    all.iter().map(|one| format!("{}: {}\n", one.message(), one.help().unwrap_or(""))).collect()
}

fn expect(forest: &Forest, cases: &[(&str, &str)]) {
    for &(query, part) in cases {
        let found = warnings(query, forest);
        assert!(found.contains(part) && found.is_empty() == part.is_empty(), "{query}\n{found}");
    }
}

#[test]
fn a_comparison_that_is_plainly_of_sets_gets_no_warning() {
    let program = parse(
        r#"query q(x, X) = X == "a" or leaf != "b" or x/"a" == {} or x/"a" == //"a"
               or x/"a" == x//"a" or X/"a" == leaf/"a" or child(x) == //("a" | "b");"#,
    );
    assert!(program.warnings().is_empty(), "{}", program.warnings()[0].render(false));
}

#[test]
fn whoever_runs_a_query_hears_where_it_may_not_mean_what_it_seems_to() {
    let forest = load("a.xml", "<r><e><type>L</type></e><L/></r>");
    expect(
        &forest,
        &[
            (r#"x is "e" and x/"type" != "L""#, r#"write `value(x/"type") != "L"`"#),
            (r#"pred odd(x) = x/"type" == "L"; query main(x) = odd(x);"#, "compares two sets"),
            (r#"query other(x) = x/"type" == "L"; query main(x) = leaf(x);"#, ""),
            (r#"x is "e" select label(x) order by 1"#, ""),
            (r#"x is "e" select label(x) order by 2"#, "the same for every row"),
            (r#"pred unused(x) = x/"type" == "L"; query main(x) = leaf(x);"#, ""),
            (r#"x is "e" group by 1"#, "the same for every row"),
            (r#"x is "e" order by x/"type""#, r#"write `value(x/"type")`"#),
            ("query main(x, y) = leaf(x);", ""),
        ],
    );
}

#[test]
fn a_name_in_a_namespace_may_be_spelled_otherwise_in_the_data() {
    let options = ParseOptions::default().with_dialect(Dialect::XPath).with_namespace("p", "u");
    let query = Program::parse_with("//p:e", &options).unwrap().main_query(&Default::default());
    assert!(query.unwrap().warnings(&load("a.xml", "<e xmlns='u'/>")).is_empty());
}

#[test]
fn a_missing_label_suggests_one_with_another_prefix() {
    let forest = load("a.xml", "<d xmlns:dc='u' xml:lang='en'><lang/><dc:title/><name/></d>");
    expect(
        &forest,
        &[
            (r#"x is "@lang""#, r#"nearest label is "@xml:lang""#),
            (r#"x is "xml:lang""#, r#"nearest label is "lang""#),
            (r#"x is "dcterms:title""#, r#"nearest label is "dc:title""#),
            (r#"x is "@name""#, r#"nearest label is "name""#),
        ],
    );
}

#[test]
fn a_label_that_no_root_has_is_not_looked_for_there_in_silence() {
    let help = r##"write `/"#root"/"key"`"##;
    expect(
        &load("a.json", r#"{"key": {"b": 1}}"#),
        &[
            (r#"x in /"key""#, help),
            (r#"x in /"key"[./"b"]/"b""#, help),
            (r#"root(x) and x is "key""#, help),
            (r#"pred top(x, p: pattern) = x in /p; top(x, "key")"#, help),
            (r##"x in /"#root"/"key""##, ""),
            (r##"x in /("#root" | "key")"##, ""),
            (r#"x in //"key" - root"#, ""),
            (r#"x in root - "key""#, ""),
            (r#"x in "b" & leaf"#, ""),
        ],
    );
    expect(&load("a.xml", "<d><e/></d>"), &[(r#"x in /"e""#, r#"every root has the label "d""#)]);
}

#[test]
fn a_value_test_is_warned_of_where_the_text_lies_below() {
    let xml =
        "<d><p>one <b>two</b></p><t><i><b>t</b></i></t><y n='1'/><y>3</y><e><f n='1'/></e></d>";
    expect(
        &load("a.xml", xml),
        &[
            (r#"value(x/"t") == "t""#, r#""t", whose text lies below it"#),
            (r#"x in "t"[value(.) is not "t"]"#, r#""t", whose text lies below it"#),
            (r#"value(x/"p") == "t""#, r#"mixed content, in "p""#),
            (
                r#"use xml; has_text(x, "a") and value(x/"p") == "t""#,
                r#""p", whose text lies below it"#,
            ),
            (r#"x is "p" where value(x) == "one two""#, "write `text(x)`"),
            (r#"root(x) group by x having value(x/"t") == "t""#, "write `text(x)`"),
            (r#"x is "p" where text(x) == "one two" and value(x/"b") == "two""#, ""),
            (r#"value(x/"y") == 3 or value(x/"e") == 3"#, ""),
            (r#"x is "t" and value(x//"b") == "t""#, ""),
            (r#"use xml; x is "p" and y in descendant_text(x)"#, ""),
            (r#"use xml; x is "p" | "t" and y in own_text(x)"#, ""),
            (r#"use xml; x is "p" | "t" and has_descendant_text(x, "t")"#, ""),
        ],
    );
    let json = load("a.json", r#"{"tags": ["red"], "n": 1}"#);
    expect(&json, &[(r#"value(x/"tags") == "red""#, "its items"), (r#"value(x/"n") == 1"#, "")]);
}

#[test]
fn a_question_for_one_tree_is_warned_of_on_several() {
    let cases = [
        (r#"use phylo; monophyletic("a" | "b")"#, "`monophyletic_in(S, t)`"),
        (r#"use phylo; pred top(S, z) = mrca(S, z); top("a" | "b", z)"#, "`mrca_in(S, t, z)`"),
        (r#"use phylo; monophyletic_in("a" | "b", t) and mrca_in("a" | "c", t, z)"#, ""),
        (r#"use phylo; mrca(t//("a" | "b"), z) and lca(t, z, z)"#, ""),
    ];
    expect(&load("a.nwk", "((a,b),c);((a,c),b);"), &cases);
    expect(&load("a.nwk", "((a,b),c);"), &cases.map(|(query, _)| (query, "")));
}

#[test]
fn what_is_read_off_a_grammar_is_true_of_its_forest() {
    let vocabulary = Vocabulary {
        labels: &["a", "b", "c"],
        kinds: &["element", "element", "attribute"],
        values: &["", "", "", "v"],
    };
    let query = compile(r#"use phylo; x in /"a" or value(x/"b") == "v" or mrca(leaf, x)"#);
    let mut seen = [[false; 2]; 3];
    for seed in seeds(30, 400) {
        let (text, forest) = grammar::random(&mut Rng::with_seed(seed), &vocabulary, 12);
        let nodes = || forest.0.iter().enumerate();
        let roots = forest.row(None);
        let has_text_below = |above| {
            nodes().any(|(at, node)| {
                forest.below(above, at) && node.kind != "attribute" && !node.value.is_empty()
            })
        };
        let expected = [
            // A label that no rule has gets another warning.
            text.contains("\"a\"") && roots.iter().all(|&root| forest.0[root].label != "a"),
            nodes().any(|(at, node)| {
                node.label == "b"
                    && node.kind == "element"
                    && node.value.is_empty()
                    && has_text_below(at)
            }),
            roots.len() > 1,
        ];
        let found = query.warnings(&Forest::parse(&text).unwrap());
        let found = ["no root has", "lies below", "several trees"]
            .map(|part| found.iter().any(|warning| warning.message().contains(part)));
        assert_eq!(found, expected, "seed {seed}\n{text}");
        (0..3).for_each(|kind| seen[kind][usize::from(found[kind])] = true);
    }
    assert_eq!(seen, [[true; 2]; 3]);
}
