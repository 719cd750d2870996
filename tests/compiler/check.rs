//! Verdicts, and the forests that come with them.

use msoc::{Budget, Forest, Program, Report, Strategy, Verdict};

use crate::{answers, compile};

fn check(source: &str) -> Report {
    Program::parse(source).unwrap().check(&Budget::default()).next().unwrap().unwrap()
}

/// The claim fails on its counterexample, which has this many nodes.
fn assert_refuted(variables: &str, formula: &str, nodes: u64) {
    let report = check(&format!("claim c({variables}) = {formula};"));
    assert_eq!(report.verdict(), Verdict::Refuted, "{formula}");
    let example = report.example().unwrap();
    let forest = Forest::parse(&example.term()).unwrap();
    assert_eq!(
        (forest.node_count(), example.node_count(), example.is_smallest()),
        (nodes, nodes, true),
        "{formula}"
    );
    let failures = answers(
        &compile(&format!("query q({variables}) = not ({formula});"), Strategy::Lazy),
        &forest,
    );
    assert!(
        failures.contains(&example.assignment().map(|(_, nodes)| nodes).collect()),
        "{formula}"
    );
}

#[test]
fn a_refuted_claim_fails_on_a_smallest_counterexample() {
    assert_refuted("", "false", 1);
    assert_refuted("x, y", "descendant(x, y) -> child(x, y)", 3);
    assert_refuted("x, X", "x in X -> subtree(x) subset X", 2);
    assert_refuted("x", "count(child(x)) < 7 or none(child^3(x))", 10);
    assert_refuted("", "count(_) % 300 != 0", 300);
    assert_refuted("x, y", "not spells(x, y, re\"(GA){3,}\")", 6);
    assert_refuted("x", "not (x is re\"^a b\" and x is re\"\\t$\" and kind(x) is \"array\")", 1);
    assert_refuted("x", "value(x) > 1 and value(x) < 2 -> value(x) == 1.5", 1);
}

#[test]
fn tests_on_one_string_are_solved_together() {
    for formula in [
        "not (x is \"a\" and x is re\"^b\")",
        "x is re\"^ab\" -> x is re\"b\"",
        "value(x) < 3 -> value(x) <= 3.5",
        "value(x) == \"12\" -> value(x) > 11",
        "not (value(x) is re\"^[a-z]+$\" and value(x) >= 0)",
    ] {
        assert_eq!(
            check(&format!("claim c(x) = {formula};")).verdict(),
            Verdict::Proved,
            "{formula}"
        );
    }
}

#[test]
fn a_count_or_a_step_that_ignores_its_variable_is_not_taken_for_one_that_uses_it() {
    assert_refuted("z", "count({y : y is \"a\"}) >= 1 -> count({_y : z is \"a\"}) >= 1", 2);
    let forest = Forest::parse("a(b a(c) b) c").unwrap();
    for (parts, count) in [
        (["count({y : y is \"a\"}) >= 1", "count({_y : z is \"a\"}) >= 1"], 2),
        (["child+(x, y)", "{u, _v : child(z, u)}+(x, y)"], 1),
        (["child^2(x, y)", "{u, _v : child(u, z)}^2(x, y)"], 3),
    ] {
        for source in [[parts[0], parts[1]], [parts[1], parts[0]]].map(|parts| parts.join(" and "))
        {
            assert_eq!(
                answers(&compile(&source, Strategy::Auto), &forest).len(),
                count,
                "{source}"
            );
        }
    }
}

#[test]
fn a_query_that_cannot_be_decided_gets_a_warning() {
    let report =
        check("value(x) is re\"^[0-9]e[0-9]{3}$\" and value(x) > 1e500 and value(x) < 2e500");
    assert_eq!((report.verdict(), report.warnings().len()), (Verdict::Undecided, 1));
}

#[test]
fn a_forest_is_never_empty() {
    assert_eq!(check("claim c() = some(_) and count(root) >= 1;").verdict(), Verdict::Proved);
    assert_eq!(check("count(_) == 0").verdict(), Verdict::Unsatisfiable);
}

#[test]
fn an_exponential_counterexample_is_measured_and_not_written() {
    let levels: String = (1..=20)
        .map(|at| format!("pred p{at}(x) = x is \"l{at}\" and count(child(x) & p{}) >= 2;", at - 1))
        .collect();
    let report = check(&format!("claim c(x) = not p20(x); pred p0(x) = x is \"l0\"; {levels}"));
    assert_eq!(report.verdict(), Verdict::Refuted);
    assert!(report.example().is_none());
    assert_eq!(report.warnings()[0].labels()[0].message(), "the smallest has 2097151 nodes");
}

#[test]
fn equivalent_queries_have_one_minimal_automaton() {
    let size =
        |source: &str| (check(source).states().unwrap(), check(source).tree_classes().unwrap());
    assert_eq!(
        size("descendant(x, y)"),
        size("forall S: (child(x) | child(S)) subset S -> x == x and y in S")
    );
    assert_eq!(size("x is \"a\""), size("pred p(u, v) = u is \"a\" and v is \"a\"; p(x, x)"));
}

#[test]
fn only_the_earliest_warnings_are_kept() {
    let names: Vec<String> = (0..500).map(|at| format!("y{at}")).collect();
    let program = Program::parse(&format!("exists {}: true", names.join(", "))).unwrap();
    let warnings = program.warnings();
    assert_eq!((warnings.len(), warnings[0].message()), (50, "unused variable `y0`"));
    assert!(warnings[49].notes()[0].starts_with("there are more"));

    let query = compile(&format!("x is \"{}\"", names.join("\" | \"")), Strategy::Auto);
    let warnings = query.warnings(&Forest::parse("a").unwrap());
    assert_eq!((warnings.len(), warnings[0].message()), (50, "the data has no label \"y0\""));
}

#[test]
fn a_mistyped_kind_is_a_warning_when_the_query_runs() {
    let warnings =
        compile("kind(x) is \"elemnt\"", Strategy::Auto).warnings(&Forest::parse("a").unwrap());
    assert_eq!(warnings[0].help(), Some("did you mean \"element\"?"));
}

#[test]
fn xpath_is_not_taken_for_a_comment() {
    for (source, help) in
        [("//book[@id]", "`[.@id]`"), ("//book/title[1]", r#"`x in //"book"/"title"[1]`"#)]
    {
        let report = Program::parse(source).unwrap_err().render(false);
        assert!(report.contains(help) && !report.contains("comment"), "{report}");
    }
}
