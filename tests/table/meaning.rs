//! What the random tests leave out: exact numbers, functions, names, sets, and queries used as sets.

use msoc::{Budget, CompileOptions, ErrorKind, Forest, Program, Query, Verdict};

use crate::support::{rows, within};

#[track_caller]
fn cells(columns: &str) -> String {
    rows(&format!("select {columns}"), "a")
}

/// The expected values are those of Python's `decimal`, and for quotients of its `fractions`.
#[test]
fn arithmetic_is_exact() {
    assert_eq!(
        cells("0.1 + 0.2, 1.10 * 3, 1.5 + 1.5, 2 - 3 * 4, (2 - 3) * 4, -7 % 2, 7.5 % -2"),
        "0.3 3.3 3 -10 -4 -1 1.5"
    );
    assert_eq!(
        cells("9007199254740993 + 1, 1e30 + 1e-12"),
        "9007199254740994 1000000000000000000000000000000.000000000001"
    );
    assert_eq!(
        cells("99999999999999999999999 * 99999999999999999999999, 1e200 * 1e200, 1e-200 - 0"),
        "9999999999999999999999800000000000000000000001 1e400 1e-200"
    );
    assert_eq!(
        cells("1 / 3, 0.3 / 0.1, 10 / 4, 1 / 0, 1 % 0, 1e400 / 3"),
        "0.3333333333333333 3 2.5 - - -"
    );
    // The first is halfway between two doubles, and the second just past that.
    assert_eq!(
        cells("9007199254740993 / 1, 9007199254740993.00000000000000000000000000001 / 1"),
        "9007199254740992 9007199254740994"
    );
    assert_eq!(
        cells("-1e-30 / 3e40, 0 / 1e50"),
        format!("-0.{}3333333333333333 0", "0".repeat(70))
    );
    assert_eq!(cells("\" 2 \" + 1, number(\"x\") + 1, null + 1, \"\" + 1"), "3 - - -");
}

#[test]
fn arithmetic_has_a_limit_and_comparing_has_none() {
    let forest = Forest::parse("a=\"1e999999999999\" a=\"2\" a=\"-1e999999999999\"").unwrap();
    let error = within("select sum(\"a\")", &forest, Budget::default()).unwrap_err();
    assert_eq!(
        (error.kind(), &*error.to_string()),
        (ErrorKind::Limit, "exact arithmetic needs more than 10000 digits here, the limit")
    );
    assert_eq!(within("select max(\"a\")", &forest, Budget::default()).unwrap(), "1e999999999999");
    assert_eq!(
        within("x is \"a\" order by value(x)", &forest, Budget::default()).unwrap(),
        "#2 | #1 | #0"
    );
}

#[test]
fn functions() {
    assert_eq!(
        cells(
            "round(2.5), round(-2.5), round(0.049, 1), round(0.05, 1), round(1250, -2), round(9.99, 1)"
        ),
        "3 -3 0 0.1 1300 10"
    );
    assert_eq!(cells("round(0.004, 1), round(1.25, 5), round(\"\"), round(1, 0.5)"), "0 1.25 - -");
    assert_eq!(
        cells("length(\"雪国\"), lower(\"ÀB\"), trim(\" a b\\n\"), number(\"007\"), length(null)"),
        "2 'àb' 'a b' 7 -"
    );
    assert_eq!(
        cells(
            r#"capture("NP-12", re"-(\d+)"), capture("NP-12", re"\w+"), capture("NP", re"(x)?N"), capture("a", re"b")"#
        ),
        "'12' 'NP' - -"
    );
    let query = r#"select join(list(value("t")), "; "), length(list(id(_))), join(list(value("none")), ""), lower(list(value("t")))"#;
    assert_eq!(rows(query, "t=\"A\" t=\"B\""), "'A; B' 2 '' ['a' 'b']");
}

#[test]
fn names_serve_later_clauses() {
    let sales = r#"s(k="a" v="1") s(k="b" v="5") s(k="a" v="2") s(v="9")"#;
    let query = r#"s is "s" group by value(s/"k") as k select k, sum(s/"v") as total having total * 2 > 6 order by k desc"#;
    assert_eq!(rows(query, sales), "'b' 5 | - 9");
    assert_eq!(
        rows(r#"s is "s" select value(s/"v") as s having s > 1 order by s desc limit 2"#, sales),
        "'9' | '5'"
    );
    let query = r#"s is "s" select value(s/"k") as k having count("k"[value(.) == k]) == 2"#;
    assert_eq!(rows(query, sales), "'a' | 'a'");
    let table = Query::new(r#"x is "s" group by label( x )"#)
        .unwrap()
        .table(&Forest::parse("s").unwrap())
        .unwrap();
    assert_eq!(table.columns(), ["label( x )", "count(*)"]);
}

#[test]
fn the_words_of_clauses_and_functions_stay_free() {
    let source = "pred sum(x) = leaf(x); pred limit(x) = root(x); query q(select) = sum(select) and not limit(select)";
    assert_eq!(
        rows(&format!("{source} select select, sum(select) limit 1;"), "a(b=\"4\" c)"),
        "1 4"
    );
}

#[test]
fn a_set_variable_is_a_list_and_can_start_a_path() {
    let query = "query q(T) = T subset leaf and count(T) == 2 select list(label(T)), sum(parent*(T)) as length order by length desc, T;";
    assert_eq!(
        rows(query, r#"r(i="3"(a="1" b="2") c="2")"#),
        "['b' 'c'] 7 | ['a' 'b'] 6 | ['a' 'c'] 6"
    );
    assert_eq!(
        rows(
            "query q(S) = S subset _ group by count(S) as size select size, count(*), count(S) order by size;",
            "a^3"
        ),
        "0 1 0 | 1 3 3 | 2 3 3 | 3 1 3"
    );
}

#[test]
fn a_query_with_clauses_is_a_set() {
    let source = r#"query dear(x) = x is "p" order by value(x) desc limit 2;
        query odd(x) = x is "p" where value(x) % 2 == 1;
        query big(x) = x is "p" where value(x) > 2;"#;
    let data = r#"g(p="1" p="9") g(p="4") g(p="3" p="7")"#;
    let with = |main: &str| rows(&format!("{source} {main}"), data);
    assert_eq!(with("g in parent(dear)"), "#0 | #5");
    assert_eq!(with("x in odd - dear and big(x)"), "#6");
    assert_eq!(with("g is \"g\" select sum(g/odd), count(g/dear)"), "10 1 | 0 0 | 10 1");
    assert_eq!(
        with(
            "query top(x) = x in odd - dear order by value(x) limit 1; { u, v : child(u, v) and top(v) }+(x, y)"
        ),
        "#0 #1"
    );

    let program = Program::parse(&format!("{source} query main(S) = S subset odd;")).unwrap();
    let query = program.main_query(&CompileOptions::default()).unwrap();
    let mut prepared = query.prepare(&Forest::parse(data).unwrap()).unwrap();
    assert_eq!(prepared.count().unwrap(), 16);
    assert_eq!(prepared.relabel(0, "p").unwrap_err().kind(), ErrorKind::Usage);
    for report in program.check(&Budget::default()).map(Result::unwrap) {
        assert!(report.ignores_clauses() && report.verdict() == Verdict::Satisfiable);
    }
}

#[test]
fn clauses_are_never_silently_left_out() {
    let (query, forest) = (Query::new("leaf(x) limit 1").unwrap(), Forest::parse("a b").unwrap());
    assert!(query.is_for_table());
    assert_eq!(query.prepare(&forest).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn equal_keys_join_parts_of_several_variables() {
    let data = r#"p(a="1" b="2") p(a="2" b="2") q(a="0" b="3") q(a="3" b="1") q(a="4" b="0")"#;
    let query = r#"a in "p"/"a" and b in next(a) and c in "q"/"a" and d in next(c)
        where value(a) + value(b) == value(c) + value(d) select a, c"#;
    assert_eq!(rows(query, data), "1 7 | 4 10 | 4 13");
}
