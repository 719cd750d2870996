//! Forests that cannot be listed, and work that cannot fit. Any unfolding here would never end.

use msoc::{Budget, Count, ErrorKind, Forest, Query};

use crate::support::{rows, within};

const GRID: &str = r#"table(row(name="r" cell="1.5"^1073741824 note)^1073741823)"#;
const CELLS: u128 = (1 << 30) * ((1 << 30) - 1);

#[test]
fn counts_sums_and_groups_come_from_the_grammar() {
    let (rows_in_all, sum) = ((1_u128 << 30) - 1, CELLS / 2 * 3);
    assert_eq!(
        rows(
            r#"select count("cell"), sum(number(value(_))), avg("cell"), max(number(value(_)))"#,
            GRID
        ),
        format!("{CELLS} {sum} 1.5 1.5")
    );
    assert_eq!(
        rows(
            r#"r is "row" select count(r/_), sum(number(value(r//_))), value(r/"name") limit 1"#,
            GRID
        ),
        "1073741826 1610612736 'r'"
    );
    assert_eq!(
        rows("leaf(x) group by label(x) select label(x), count(*), sum(number(value(x)))", GRID),
        format!("'name' {rows_in_all} 0 | 'cell' {CELLS} {sum} | 'note' {rows_in_all} 0")
    );
    assert_eq!(
        rows("leaf(x) group by number(value(x)) having count(*) > 1e10", GRID),
        format!("1.5 {CELLS}")
    );
    assert_eq!(
        rows(r#"x is "cell" and y is "cell" | "note" group by kind(x), label(y)"#, GRID),
        format!("'node' 'cell' {} | 'node' 'note' {}", CELLS * CELLS, CELLS * rows_in_all)
    );
    assert_eq!(
        rows(r#"r is "row" group by value(r/"name") select count(r/"cell"), count(*)"#, GRID),
        format!("{CELLS} {rows_in_all}")
    );
    assert_eq!(rows(r#"root(t) group by t select count(t//"cell")"#, GRID), CELLS.to_string());
}

#[test]
fn distinct_rows_come_from_the_grammar() {
    assert_eq!(rows("leaf(x) select distinct label(x)", GRID), "'name' | 'cell' | 'note'");
    assert_eq!(
        rows("child(x, y) select distinct label(x), length(label(y)) as n order by n desc", GRID),
        "'row' 4 | 'table' 3"
    );
}

#[test]
fn rows_are_counted_and_skipped_on_the_grammar() {
    let query = Query::new(
        r#"c is "cell" and r in parent(c) where value(c) > 1 select path(c), count(r/"cell")"#,
    )
    .unwrap();
    let table = query.table(&Forest::parse(GRID).unwrap()).unwrap();
    assert_eq!(table.count().unwrap(), CELLS as u64);
    let mut last = table.window(CELLS as u64 - 1, None).unwrap();
    assert_eq!(
        last.next().unwrap().unwrap()[0].as_str(),
        Some("/table[1]/row[1073741823]/cell[1073741824]")
    );
    assert!(last.next().unwrap().is_none());
    assert_eq!(rows(r#"c is "cell" where value(c) * 2 == 3 limit 2"#, GRID), "#3 | #4");
}

#[test]
fn forty_fields_are_not_two_to_the_forty() {
    let fields = || 1..=40;
    let record: String = fields().map(|key| format!("k{key}^3 ")).collect();
    let forest = Forest::parse(&format!("r(k1) r({record})^50")).unwrap();
    let conjuncts: String = fields().map(|key| format!(" and v{key} in r/\"k{key}\"")).collect();
    let table = Query::new(&format!("root(r){conjuncts}")).unwrap().table(&forest).unwrap();
    let total = 50 * 3_u128.pow(40);
    assert_eq!(table.count().unwrap().to_string(), total.to_string());
    let mut rows = table.window((total - 1).to_string().parse::<Count>().unwrap(), None).unwrap();
    assert_eq!(
        rows.next().unwrap().unwrap().last(),
        Some(&msoc::Cell::Node(forest.node_count() - 1))
    );

    // The node that they hang off can be bound, or come last.
    let variables: String = fields().map(|key| format!("v{key}, ")).collect();
    for source in [
        format!("exists r: root(r){conjuncts}"),
        format!("query q({variables}r) = root(r){conjuncts};"),
    ] {
        let table = Query::new(&source).unwrap().table(&forest).unwrap();
        assert_eq!(table.count().unwrap().to_string(), total.to_string());
        assert_eq!(table.rows().unwrap().next().unwrap().unwrap()[1], msoc::Cell::Node(6));
    }
}

#[test]
fn a_wide_formula_keeps_one_automaton_where_only_that_can_count() {
    let query = Query::new(
        r#"root(r) and a in r/"a" and b in r/"b" and c in r/"c" and d in r/"d" and e in r/"e""#,
    )
    .unwrap();
    let table = query.table(&Forest::parse("r(a b c d e e)^1000000000000000").unwrap()).unwrap();
    assert_eq!(table.count().unwrap(), 2_000_000_000_000_000);
}

#[test]
fn what_cannot_fit_is_refused() {
    let forest = Forest::parse("a=\"1\"^1000000000000").unwrap();
    for (query, subject) in [
        ("x is \"a\" order by path(x)", "sorting the rows"),
        ("x is \"a\" group by x", "grouping the answers"),
        ("x is \"a\" and y is \"a\" where value(x) == value(y)", "the index of a join"),
        ("select list(value(_))", "listing a set's members"),
        ("query q(x) = x is \"a\" limit 1000000000; q(x)", "a query that is used as a set"),
    ] {
        let error = within(query, &forest, Budget::default().with_max_memory(1 << 20)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(
            error.to_string().starts_with(&format!("{subject} needs more than the memory budget")),
            "{error}"
        );
    }
    let small = Budget::default().with_max_memory(1 << 20);
    let top =
        within("x is \"a\" order by x desc limit 1", &Forest::parse("a^100000").unwrap(), small);
    assert_eq!(top.unwrap(), "#99999");
}

#[test]
fn a_count_that_would_never_end_is_refused() {
    let forest = Forest::parse(GRID).unwrap();
    for source in [
        r#"c is "cell" where value(c) * 2 > 7"#,
        r#"c is "cell" and d is "cell" where c + 1 > d * 2"#,
        r#"c is "cell" where value(c) * 2 > 1 group by label(c)"#,
        r#"c is "cell" select distinct id(c) % 2"#,
    ] {
        let error = Query::new(source).unwrap().table(&forest).unwrap().count().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(error.to_string().contains("more than 2^40 answers"), "{error}");
    }
}

#[test]
fn rows_that_would_never_come_are_refused() {
    let forest = Forest::parse(GRID).unwrap();
    for source in [
        r#"c is "cell" where value(c) * 2 > 1 order by label(c) limit 1"#,
        r#"select count("cell"[value(.) * 2 > 1])"#,
        r#"c is "cell" select distinct id(c) % 2 as odd order by odd"#,
    ] {
        let error = within(source, &forest, Budget::default()).unwrap_err();
        assert!(error.to_string().contains("more than 2^40 answers"), "{error}");
    }
}

#[test]
fn a_limit_is_the_count_of_answers_too_many_to_count() {
    let query = Query::new("query q(X) = X subset _ limit 3;").unwrap();
    assert_eq!(query.table(&Forest::parse(GRID).unwrap()).unwrap().count().unwrap(), 3);
}
