//! Claims that compare two queries of a dialect.

use msoc::{Budget, Dialect, Format, Verdict};

use crate::support::{compile_in, parse, read, show};

fn verdict(dialect: &str, one: &str, other: &str) -> (Verdict, Option<String>) {
    let program = parse(&format!("claim same() = {dialect}\"{one}\" == {dialect}\"{other}\";"));
    let report = program.check(&Budget::default()).next().unwrap().unwrap();
    (report.verdict(), report.example().map(|example| example.document().unwrap().1))
}

#[test]
fn the_textbook_equivalences_are_proved() {
    for (dialect, one, other) in [
        ("xpath", "//a[b]/b", "//a/b"),
        ("xpath", "//a[b][c]", "//a[c][b]"),
        ("xpath", "//b/parent::a", "//a[b]"),
        ("xpath", "//b/ancestor::a", "//a[.//b]"),
        ("xpath", "//b/preceding-sibling::a", "//a[following-sibling::b]"),
        ("xpath", "//b/preceding::a", "//a[following::b]"),
        (
            "xpath",
            "//a/following::b",
            "//a/ancestor-or-self::*/following-sibling::*/descendant-or-self::b",
        ),
        ("xpath", "//a[1]", "//a[not(preceding-sibling::a)]"),
        ("xpath", "//a[@k = '1'][b = 'xy']", "//a[b[. = 'xy'] and @k = '1']"),
        ("xpath", "//a[b > 3][c]", "//a[c][b[3 < .]]"),
        ("xpath", "//a[. = 'xy']", "//a[starts-with(., 'x')][. = 'xy']"),
        // These hold only of documents.
        ("xpath", "//a[@k != '1']", "//a[@k and not(@k = '1')]"),
        ("xpath", "/*[last()]", "(//*)[1]"),
        ("jsonpath", "$..[?@.a].a", "$.*..a"),
        ("jsonpath", "$[?@.a == 1 && @.a == 2]", "$[0:0]"),
        ("jsonpath", "$[::-1]", "$[:]"),
        ("xpath", "//processing-instruction('xml')", "/a[false()]"),
        ("tregex", "NP <, DT", "NP < (DT !$-- __)"),
        ("tregex", "A < /a b/", "A !< __ < __"),
        ("tregex", "NP <# NN", "NP <# NN < NN"),
        ("tregex", "A <# B", "A <, B"),
    ] {
        assert_eq!(verdict(dialect, one, other), (Verdict::Proved, None), "{one}");
    }
}

#[test]
fn a_counterexample_is_a_document_on_which_the_queries_differ() {
    for (dialect, format, one, other) in [
        (Dialect::XPath, Format::Xml, "//a[. = 'xy']", "//a[text() = 'xy']"),
        (Dialect::XPath, Format::Xml, "//a[count(@*) > 2]", "//a[false()]"),
        (Dialect::XPath, Format::Xml, "//a[b > 3]", "//a[b >= 4]"),
        (Dialect::JsonPath, Format::Json, "$[?@.a != 1]", "$[?@.a < 1 || @.a > 1]"),
        (Dialect::JsonPath, Format::Json, "$[?length(@) > 1 && !@[0]].*", "$.a.b"),
        (Dialect::Tregex, Format::Treebank, "NP << DT", "NP < DT"),
    ] {
        let (verdict, document) = verdict(&dialect.to_string().to_lowercase(), one, other);
        assert_eq!(verdict, Verdict::Refuted, "{one}");
        let forest = read(format, &[&document.unwrap()]);
        assert_ne!(
            show(&compile_in(dialect, one), &forest),
            show(&compile_in(dialect, other), &forest)
        );
    }
}

#[test]
fn a_claim_tells_a_text_and_the_document_from_their_element() {
    for (one, other, document) in [
        ("/", "/*", "<a/>"),
        ("//b/a/ancestor::node()", "//b/a/ancestor::*", "<b><a/></b>"),
        ("/a[not(*)]/text()[not(../node()[2])]", "/a[not(*)][text()][not(node()[2])]", "<a>a</a>"),
        ("//*[local-name() = 'a']", "//a", r#"<a:a xmlns:a="urn:example:a"/>"#),
    ] {
        assert_eq!(verdict("xpath", one, other), (Verdict::Refuted, Some(document.into())));
    }
}

#[test]
fn a_claim_that_hangs_on_a_number_in_pieces_is_not_refuted() {
    assert_eq!(verdict("xpath", "//a[. > 3]", "//a[. > 2][. > 3]").0, Verdict::Undecided);
    assert_eq!(verdict("xpath", "/r/a[b > 3]", "/r/a[b > 2]").0, Verdict::Refuted);
}
