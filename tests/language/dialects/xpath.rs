//! The dialects agree with their own tools: claims, the `namespace` axis, `id()` and the warnings.
//!
//! The expected values are libxml2's. `tests/peers` has the random comparisons.

use msoc::{Budget, Cell, Dialect, Forest, Format, Program, Query, Verdict};

use crate::support::{compile_in, parse_in, read};

/// The first cell of each row.
fn results(query: &Query, forest: &Forest) -> Vec<String> {
    let (mut rows, mut all) = (query.table(forest).unwrap().rows().unwrap(), Vec::new());
    while let Some(row) = rows.next().unwrap() {
        all.push(match &row[0] {
            Cell::Node(node) => node.to_string(),
            Cell::Double(number) => number.to_string(),
            text => text.as_str().unwrap().to_owned(),
        });
    }
    all
}

fn xpath(text: &str, forest: &Forest) -> String {
    results(&compile_in(Dialect::XPath, text), forest).join(" ")
}

/// The verdict, and any counterexample as a document.
fn check(claim: &str) -> (Verdict, Option<String>) {
    let program = Program::parse(&format!("pred apart(A, B) = none(A & B); claim c{claim};"));
    let report = program.unwrap().check(&Budget::default()).next().unwrap().unwrap();
    (report.verdict(), report.example().map(|example| example.document().unwrap().1))
}

#[test]
fn a_true_claim_about_texts_words_or_the_document_is_proved() {
    for claim in [
        r#"() = none(xpath"//title" & xpath"//text()")"#,
        r#"() = apart(xpath"/", xpath"/*")"#,
        r#"() = count(xpath"/ | /*") == 2"#,
        r#"() = xpath".."(xpath"/*") == xpath"/""#,
        r#"(x) = x in xpath"/ | //node() | //@*""#,
        r#"(x) = x in xpath"//text()" -> not x is "title""#,
        r#"(x, y) = xpath"node()"(x, y) -> x < y"#,
        r#"() = none(tregex"NN < cat" & tregex"__ !< __")"#,
        r#"() = some(tregex"NN < cat") -> count(tregex"NN" | tregex"cat") >= 2"#,
        r#"() = count(jsonpath"$") == 1 and none(jsonpath"$" & jsonpath"$..*")"#,
        // With an axis of msoc's own, these are about the forest.
        r#"() = xpath"/a" == /"a""#,
        r#"() = xpath"//b/parent::node()[self::*]" == parent("b")"#,
        r#"(x) = x in tregex"NP < (DT < __)" -> some(x/"DT")"#,
    ] {
        assert_eq!(check(claim), (Verdict::Proved, None), "{claim}");
    }
}

#[test]
fn a_false_one_is_refuted_by_a_document() {
    for (claim, document) in [
        (r#"(x) = x in xpath"/" -> x in xpath"/*""#, "<a/>"),
        (r#"() = none(xpath"/a[not(*)]/text()" - xpath"/a")"#, "<a>a</a>"),
        (r#"(x) = not xpath".."(x, x) -> not x in xpath"/a""#, "<a/>"),
        (r#"(x) = x in tregex"cat !< __ > NN" -> x in tregex"NN""#, "(NN cat)"),
    ] {
        assert_eq!(check(claim), (Verdict::Refuted, Some(document.into())), "{claim}");
    }
}

#[test]
fn a_claim_about_the_forest_cannot_use_a_node_that_the_forest_lacks() {
    for (claim, message) in [
        (r#"x in xpath"/" -> root(x)"#, "can select the document node"),
        (r#"x in xpath"//text()" -> value(x) != """#, "can select the text of a childless"),
        (r#"xpath".."(x) subset parent(x)"#, "can select the document node"),
        (r#"x in tregex"cat > NN" -> leaf(x)"#, "can select a word"),
        (r#"x in xpath"//*[namespace::m]""#, "cannot use the `namespace` axis"),
    ] {
        let error = Program::parse(&format!("claim c(x) = {claim};")).unwrap_err();
        assert!(error.to_string().contains(message), "{claim}: {error}");
    }
}

#[test]
fn the_namespace_axis_has_each_prefix_in_scope_once() {
    let document = r#"<r xmlns="d" xmlns:m="1"><s xmlns:n="2" xmlns:m="3" xmlns=""><t/></s></r>"#;
    let forest = read(Format::Xml, &[document]);
    for (query, expected) in [
        ("count(//namespace::*)", "11"),
        ("/*/namespace::*[name() = 'm']", "1"),
        ("//namespace::m", "1 3 3"),
        ("string(//t/namespace::m)", "3"),
        ("string(namespace::m)", ""),
        ("count(//*[string(namespace::m) = '3'])", "2"),
        ("string(/*/namespace::xml)", "http://www.w3.org/XML/1998/namespace"),
        ("count(//namespace::*[name() = ''][. = ''])", "2"),
        ("name(//t/namespace::*[last()])", "n"),
        ("name(//namespace::*[. = 2]/..)", "s"),
        ("count(//namespace::*[not(. = ../../namespace::*)])", "6"),
    ] {
        assert_eq!(xpath(query, &forest), expected, "{query}");
    }
    for query in ["//@* | //namespace::*", "(//namespace::*)[2]", "//namespace::*/following::*"] {
        let error = parse_in(Dialect::XPath, query).unwrap_err();
        assert!(error.to_string().contains("namespace nodes"), "{query}");
    }
}

#[test]
fn id_finds_the_attributes_that_each_file_declares() {
    let body = r#"<r><a k="x" n="1"/><b k="y" n="2"/><c id="z" n="3"/><c xml:id="w" n="4"/><d to="x y"/></r>"#;
    let declaring = |name| format!("<!DOCTYPE r [<!ATTLIST {name} k ID #IMPLIED>]>{body}");
    let forest = read(Format::Xml, &[&declaring("a"), body, &declaring("b")]);
    for (query, expected) in [
        ("sum(id('x y')/@n)", "1 0 2"),
        ("sum(id(//@to)/@n)", "1 0 2"),
        ("count(//d[id(@to)/@n = 2])", "0 0 1"),
        ("sum(id('z w')/@n)", "7 7 7"),
    ] {
        assert_eq!(xpath(query, &forest), expected, "{query}");
    }
}

#[test]
fn a_computed_xpath_warns_of_a_missing_label() {
    let forest = read(Format::Xml, &["<r><a>1</a></r>"]);
    let queries = ["count(//nosuch)", "sum(//a) + //nosuch", "//r[a = nosuch]", "name(//nosuch)"];
    let literal = Query::new(r#"x in xpath"//r[a = concat(nosuch, '')]""#).unwrap();
    for query in queries.map(|one| compile_in(Dialect::XPath, one)).into_iter().chain([literal]) {
        let [warning] = &query.warnings(&forest)[..] else { panic!("{query:?}") };
        assert_eq!(warning.message(), r#"the data has no label "nosuch""#);
    }
}

/// What the query's only warning says to write.
fn advice(dialect: Dialect, query: &str, forest: &Forest) -> String {
    let [warning] = &compile_in(dialect, query).warnings(forest)[..] else { panic!("{query}") };
    warning.help().unwrap().rsplit('`').nth(1).unwrap().to_owned()
}

#[test]
fn an_ordering_of_strings_is_shown_in_a_form_that_works() {
    let url = |name, time| format!("<url><loc>{name}</loc><lastmod>{time}</lastmod></url>");
    let urls = [url("a", "2024-05-01"), url("n", "2019-05-01"), url("z", "2021-02-03T04:05:06Z")];
    let forest = read(Format::Xml, &[&format!("<urlset>{}</urlset>", urls.concat())]);
    for (filter, expected) in [
        (r#"lastmod > "2020-01-01""#, "2"),
        ("'2020-01' >= lastmod", "1"),
        ("string(*[2]) < '2022-01-01'", "2"),
    ] {
        let rewritten = advice(Dialect::XPath, &format!("//url[{filter}]"), &forest);
        assert_eq!(xpath(&format!("count(//url[{rewritten}])"), &forest), expected, "{rewritten}");
    }
    let formula = advice(Dialect::XPath, "//url[loc > 'm']", &forest);
    assert_eq!(results(&Query::new(&formula).unwrap(), &forest).len(), 2, "{formula}");
    assert!(compile_in(Dialect::XPath, "//url[loc > '1.5']").warnings(&forest).is_empty());
}

#[test]
fn a_filter_meant_for_json_lines_is_shown_in_a_form_that_works() {
    let records = [r#"{"cat":"tools","n":1}"#, r#"{"cat":"seeds","n":2}"#];
    let lines = read(Format::Json, &[&records.join("\n")]);
    for (query, expected) in [
        (r#"$[?@.cat == "tools"]"#, records[0]),
        ("$[?@.cat != 'tools' && @.n > 1].n", "2"),
        ("$..[?@.n < 2]", records[0]),
    ] {
        let formula = advice(Dialect::JsonPath, query, &lines);
        assert_eq!(results(&Query::new(&formula).unwrap(), &lines), [expected], "{formula}");
    }
    assert_eq!(advice(Dialect::JsonPath, "$[*].cat", &lines), "$.cat");
    let query = compile_in(Dialect::JsonPath, "$[?@.cat == 'tools']");
    for meant in [&format!("[{}]", records.join(",")), r#"{"cat":1,"item":{"cat":"seeds"}}"#] {
        assert!(query.warnings(&read(Format::Json, &[meant])).is_empty(), "{meant}");
    }
}
