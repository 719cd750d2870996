//! What the queries of each dialect select, and which of their parts are computed.

use msoc::{Budget, Cell, Dialect, ErrorKind, Forest, Format, Notation, Stage};

use crate::support::{compile, compile_in, in_repository, parse, parse_in, read, show};

fn selects(dialect: Dialect, forest: &Forest, cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        assert_eq!(show(&compile_in(dialect, query), forest), *expected, "{query}");
    }
}

fn results(xpath: &str, forest: &Forest) -> Vec<String> {
    let (mut rows, mut all) =
        (compile_in(Dialect::XPath, xpath).table(forest).unwrap().rows().unwrap(), Vec::new());
    while let Some([cell]) = rows.next().unwrap() {
        all.push(match cell {
            Cell::Double(number) => number.to_string(),
            other => other.as_str().unwrap().to_owned(),
        });
    }
    all
}

#[test]
fn an_xpath_sees_the_document_node_and_the_text_of_a_childless_element() {
    // r0 a1 @k2 a3 #text4 b5 #comment6
    let forest = read(Format::Xml, &[r#"<r><a k="1">xy</a><a>x<b>y</b></a><!--c--></r>"#]);
    selects(
        Dialect::XPath,
        &forest,
        &[
            ("/", "0"),
            ("//text()", "1 4 5"),
            ("//text()/..", "1 3 5"),
            ("//a[. = 'xy']", "1 3"),
            ("//a[text() = 'xy']", "1"),
            ("//*[count(ancestor::node()) = 2]", "1 3"),
            ("/descendant::node()[3]/self::text()", "1"),
            ("(//@k | //text())[1]", "2"),
            ("//b/preceding::node()[2]/self::text()", "1"),
            ("r/node()[last()]", "6"),
            ("//@k/following::text()", "4 5"),
        ],
    );
}

#[test]
fn a_query_applies_to_each_document() {
    // r0 a1 @k2 a3 @k4 b5, and then #comment6 r7 a8 @k9 b10
    let documents =
        [r#"<r><a k="1"/><a k="2"/><b>2</b></r>"#, r#"<!--c--><r><a k="1"/><b>1</b></r>"#];
    let forest = read(Format::Xml, &documents);
    selects(
        Dialect::XPath,
        &forest,
        &[
            ("(//a)[1]", "1 8"),
            ("//a[@k = //b]", "3 8"),
            ("//b/following::*", ""),
            ("/*[preceding-sibling::comment()]", "7"),
            ("/comment()/preceding-sibling::*", ""),
        ],
    );
    assert_eq!(results("count(//a)", &forest), ["2", "1"]);
    let values = read(Format::Json, &[r#"{"k": 1, "a": [1, 2]} {"k": 2, "a": [1, 2]}"#]);
    selects(Dialect::JsonPath, &values, &[("$.a[?@ == $.k]", "3 9")]);
}

#[test]
fn numbers_are_doubles() {
    let forest =
        read(Format::Xml, &["<r><a>0.10000000000000001</a><a>+1</a><a> 1 </a><a>1<b/>0</a></r>"]);
    selects(
        Dialect::XPath,
        &forest,
        &[
            ("//a[. = 0.1]", "1"),
            ("//a[. > 0.1]", "3 4"),
            ("//a[. != 1]", "1 2 4"),
            ("//a[. * 3 = 0.1 + 0.2]", "1"),
        ],
    );
    for (xpath, expected) in [
        ("1 div 0", "Infinity"),
        ("0 div 0", "NaN"),
        ("-0", "0"),
        ("1 div round(-0.5)", "-Infinity"),
        ("-5 mod 2", "-1"),
        ("1000000 * 1000000 * 1000000 * 1000", "1000000000000000000000"),
        ("substring('12345', 1.5, 2.6)", "234"),
        ("substring('12345', -42, 1 div 0)", "12345"),
        ("substring('12345', -1 div 0, 1 div 0)", ""),
        ("translate('--aéa--', 'aé-', 'AB')", "ABA"),
        ("//a = 10", "true"),
    ] {
        assert_eq!(results(xpath, &forest), [expected], "{xpath}");
    }
}

#[test]
fn a_regular_query_never_unfolds_the_grammar() {
    let forest =
        Forest::parse("shelf(book(title=\"Emma\") book(loan title=\"Emma\"))^100000000000000000")
            .unwrap();
    let count =
        |query: msoc::Query| query.prepare(&forest).and_then(|mut prepared| prepared.count());
    for query in [
        compile_in(Dialect::XPath, "//book[last()][title = 'Emma']/loan"),
        compile_in(Dialect::JsonPath, "$[?!@.loan].title"),
        compile_in(Dialect::Tregex, "book <, loan << Emma"),
    ] {
        assert_eq!(count(query).unwrap(), 100_000_000_000_000_000_u64);
    }
    let computed = count(compile_in(Dialect::XPath, "//book[title = loan]"));
    assert_eq!(computed.unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_computed_alternative_tries_only_the_nodes_that_its_regular_parts_leave() {
    // There are 10^9 pairs of nodes, and more sets than could ever be listed.
    let forest = read(Format::Treebank, &[&"(A (A x) (B y))".repeat(10_000)]);
    for (pattern, count) in [
        ("A=a < ~a", 10_000_u64),
        ("A=a [< (B=b) | < ~a]", 20_000),
        ("B ?$ (A=a > ~a)", 10_000),
        ("B ?< (y=a == =a)", 10_000),
    ] {
        let table = compile_in(Dialect::Tregex, pattern).table(&forest);
        assert_eq!(table.unwrap().count().unwrap(), count, "{pattern}");
    }
}

#[test]
fn a_comparison_with_far_nodes_is_a_join() {
    // Each item refers to twice its key.
    let item = |key: usize| format!("<a k='{key}'><to>{}</to></a>", 2 * key);
    let list = |keys: std::ops::Range<usize>| keys.map(item).collect::<String>();
    let forest =
        read(Format::Xml, &[&format!("<r><l>{}</l><l>{}</l></r>", list(0..40), list(40..90))]);
    for (xpath, count) in [
        ("count(//a[to = ../a/@k])", "25"),
        ("count(//a[following::a/@k = to])", "44"),
        ("count(//a[not(@k = preceding-sibling::a/to)])", "66"),
    ] {
        assert_eq!(results(xpath, &forest), [count], "{xpath}");
    }
}

#[test]
fn a_far_position_is_found_as_a_near_one_is() {
    let items: Vec<String> = (0..190).map(|item| item.to_string()).collect();
    let xml = read(Format::Xml, &[&format!("<r><a>{}</a></r>", items.join("</a><a>"))]);
    selects(
        Dialect::XPath,
        &xml,
        &[
            ("//a[60]", "60"),
            ("//a[160]", "160"),
            ("(//a)[last() - 150]", "40"),
            ("//a[position() mod 80 = 1]", "1 81 161"),
            ("//a[position() mod 140 = 1]", "1 141"),
            ("//a[1]/following::a[70]", "71"),
            ("//a[1]/following::a[170]", "171"),
            ("//a[preceding::a[188]]", "189 190"),
        ],
    );
    let json = read(Format::Json, &[&format!("[{}]", items.join(","))]);
    selects(
        Dialect::JsonPath,
        &json,
        &[
            ("$[59]", "60"),
            ("$[159]", "160"),
            ("$[-30::-140]", "21 161"),
            ("$[9007199254740991]", ""),
        ],
    );
}

#[test]
fn jsonpath_compares_whole_values_and_counts_repeats() {
    // #root0, a1 (p2 q3 (4)), b5 (q6 (7) p8), c9 (p10)
    let forest = read(
        Format::Json,
        &[r#"{"a": {"p": 1, "q": [2]}, "b": {"q": [2.0], "p": 1}, "c": {"p": "1"}}"#],
    );
    selects(
        Dialect::JsonPath,
        &forest,
        &[
            ("$[?@ == $.a]", "1 5"),
            ("$[?@.p == 1]", "1 5"),
            ("$[?@.p > '0']", "9"),
            ("$[?@.none == $.none]", "1 5 9"),
            ("$[?count(@['p', 'p']) == 2]", "1 5 9"),
            ("$[?count($..*..*) == 9]", "1 5 9"),
            ("$[?value(@.*) == '1']", "9"),
        ],
    );
}

#[test]
fn a_word_is_a_node_to_tregex() {
    // S0 NP-SBJ1 #text2 NN3 VP4 VB5 NP6 NN7
    let forest = read(Format::Treebank, &["(S (NP-SBJ the (NN cat)) (VP (VB saw) (NP (NN cat))))"]);
    selects(
        Dialect::Tregex,
        &forest,
        &[
            ("NN < cat", "3 7"),
            ("cat . saw", "3"),
            ("the > @NP", "2"),
            ("S <<# saw", "0"),
            ("VP <... { VB ; NP }", "4"),
            ("/^\\w+$/ !< __ >> VP", "5 7"),
            ("@NP < NN=noun", "1,3 6,7"),
        ],
    );
    assert_eq!(show(&compile("x in tregex\"__ !< __ == __=a .. ~a\""), &forest), "3");
}

#[test]
fn a_query_selects_what_its_formula_does() {
    let library = Forest::open(in_repository("examples/library.xml")).unwrap();
    let phrases = Forest::open(in_repository("examples/phrases.mrg")).unwrap();
    for line in include_str!("counterparts.tsv").lines() {
        let [dialect, theirs, ours] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let (dialect, forest) = if dialect == "xpath" {
            (Dialect::XPath, &library)
        } else {
            (Dialect::Tregex, &phrases)
        };
        let expected = show(&compile(ours), forest);
        assert!(
            !expected.is_empty() && show(&compile_in(dialect, theirs), forest) == expected,
            "{theirs}"
        );
    }
}

#[test]
fn a_literal_mixes_with_formulas() {
    // r0 book1 author2 author3 book4 loan5 author6
    let forest = read(
        Format::Xml,
        &[r#"<r><book><author/><author>"</author></book><book><loan/><author/></book></r>"#],
    );
    for (source, expected) in [
        (r#"b in xpath"//book[not(loan)]" and a in xpath"author[last()]"(b)"#, "1,3"),
        (r#"x in xpath"//*[. = '\"']""#, "0 1 3"),
        (r#"x is "loan" and xpath"following-sibling::*[1]"+(x, y)"#, "5,6"),
        (r#"x in xpath"*[name() = name(../*[1])]"(xpath"//book")"#, "2 3 5"),
        (r#"pred xpath(x) = leaf(x); xpath(x) and x in xpath"/r/*/loan""#, "5"),
    ] {
        assert_eq!(show(&compile(source), &forest), expected, "{source}");
    }
}

#[test]
fn explain_says_what_is_computed() {
    let core = |xpath| {
        let explanation =
            parse_in(Dialect::XPath, xpath).unwrap().explain(None, &Budget::default());
        explanation.unwrap().stage(Stage::Core, Notation::Text).unwrap()
    };
    assert_eq!(core("//a[b]"), core_of("x is \"a\" and some(x/\"b\")"));
    let mixed = core("//a[@p = @q][b = 'x']");
    let computed: Vec<&str> =
        mixed.lines().filter_map(|line| line.strip_prefix("# computed, ")).collect();
    assert_eq!(
        computed,
        [
            "for the nodes that the rest leaves: @p = @q",
            "only for elements whose text is in pieces: b = 'x'",
        ]
    );
}

fn core_of(source: &str) -> String {
    parse(source)
        .explain(None, &Budget::default())
        .unwrap()
        .stage(Stage::Core, Notation::Text)
        .unwrap()
}
