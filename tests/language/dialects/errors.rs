//! The limits of each dialect, and snapshots of its errors.

use msoc::{Dialect, ErrorKind, Forest, Program};

use crate::support::{compile_in, parse_in, show};

#[test]
fn nesting_has_a_limit_and_length_has_none_to_speak_of() {
    for (dialect, start, open, inner, close) in [
        (Dialect::XPath, "", "a[", "b", "]"),
        (Dialect::XPath, "", "-", "1", ""),
        (Dialect::JsonPath, "$", "[?@", ".a", "]"),
        (Dialect::Tregex, "", "A < (", "B", ")"),
    ] {
        let nested = |depth| {
            parse_in(
                dialect,
                &format!("{start}{}{inner}{}", open.repeat(depth), close.repeat(depth)),
            )
        };
        assert!(nested(400).is_ok(), "{open}");
        assert_eq!(nested(100_000).unwrap_err().kind(), ErrorKind::Limit, "{open}");
    }
    let names: Vec<String> = (0..2_000).map(|name| format!("self::a{name}")).collect();
    let forest = Forest::parse("a7 a2000").unwrap();
    assert_eq!(
        show(&compile_in(Dialect::XPath, &format!("//*[{}]", names.join(" or "))), &forest),
        "0"
    );
    let doubling = format!("//*[{}a{}]", "(..|a)/node()[".repeat(40), "]".repeat(40));
    assert_eq!(parse_in(Dialect::XPath, &doubling).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(
        parse_in(Dialect::XPath, &"/a".repeat(20_000)).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

fn snapshot(name: &str, dialect: Option<Dialect>, queries: &[&str]) {
    let report = |query: &&str| {
        let report = match dialect
            .map_or_else(|| Program::parse(query), |dialect| parse_in(dialect, query))
        {
            Ok(program) => program.warnings().iter().map(|warning| warning.render(false)).collect(),
            Err(error) => error.render(false),
        };
        assert!(!report.is_empty(), "nothing was reported: {query}");
        report
    };
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, queries.iter().map(report).collect::<Vec<_>>().join("\n"));
    });
}

#[test]
fn errors_of_xpath() {
    snapshot(
        "dialect_xpath",
        Some(Dialect::XPath),
        &[
            "",
            "//a[",
            "//a[b",
            "//a/",
            "//a[@k == 1]",
            "//a[@k = 'x]",
            "//a[@k = “x”]",
            "for $n in //a return $n",
            "//a/decendant::b",
            "//a[contians(., 'x')]",
            "//a[tokenize(., 'x')]",
            "//a[matches(., @k)]",
            "//a[matches(., '(a)\\1')]",
            "replace(., 'a*', 'b')",
            "//a[contains(.)]",
            "count(1)",
            "//a/(b | c)",
            "//a/name()",
            "//a/.[1]",
            "(//a, //b)",
            "if (a) then b",
            "'a' | b",
            "text('x')",
        ],
    );
}

#[test]
fn errors_of_jsonpath() {
    snapshot(
        "dialect_jsonpath",
        Some(Dialect::JsonPath),
        &[
            ".a",
            "$.a ",
            "$.a-b",
            "$.[0]",
            "$[01]",
            "$['a]",
            "$['\\q']",
            "$[?@.a = 1]",
            "$[?@.a == b]",
            "$[?@.* == 1]",
            "$[?length(@.a)]",
            "$[?lenght(@) > 1]",
            "$[?count(1) > 1]",
            "$[?match(@)]",
            "$[?@.a =~ 'x']",
            "$[(@.length-1)]",
            "$[?(@.a]",
            "$[?match(@, '\\\\d')]",
        ],
    );
}

#[test]
fn errors_of_tregex() {
    snapshot(
        "dialect_tregex",
        Some(Dialect::Tregex),
        &[
            "NP <",
            "NP < (VP",
            "NP VP",
            "NP <<<< VP",
            "NP <0 VP",
            "NP < /^V",
            "NP < /(?=V)/",
            "NP < /V*+/",
            "NP < PRP$",
            "/(.)/#2%a",
            "NP=noun < =nuon",
            "NP=a < VP=a",
            "NP !< VP=a",
            "NP ?< VP=a < =a",
            "NP <+(VP=a) NN",
        ],
    );
}

#[test]
fn errors_of_literals() {
    snapshot(
        "dialect_literals",
        None,
        &[
            r#"x in xpath"//a[@k = \"1\" and]""#,
            r#"x in xpath"book""#,
            r#"x in xpath"count(//a)""#,
            r#"x in xpath'//a'"#,
            r#"y in xpath"following::a[position() = @n]"(x)"#,
            r#"claim c() = none(xpath"//a[@p = @q]");"#,
            r#"claim c() = xpath"//a" == jsonpath"$..a";"#,
        ],
    );
}
