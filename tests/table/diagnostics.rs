//! One snapshot of all that can be wrong in clauses.

use msoc::Program;

#[test]
fn mistakes_in_clauses() {
    let queries = [
        r#"x is "a" select valeu(x), year, y"#,
        r#"x is "a" select child"#,
        r#"x is "a" select x/"b""#,
        r#"x is "a" select x/"b" * 2"#,
        r#"x is "a" select sum(count(*)), label(lower(value(x)))"#,
        r#"x is "a" select round(), capture(value(x), "b")"#,
        r#"x is "a" select length(x) order by 2"#,
        r#"x is "a" select x as a, label(x) as a"#,
        r#"x is "a" where count(*) > 1"#,
        r#"x is "a" where value(x) < null"#,
        r#"x is "a" group by value(x) as v select count(x/_[value(.) == v])"#,
        r#"x is "a" where { u, v : value(u) == value(v) }+(x, x)"#,
        r#"query t(x) = x is "a" select label(x); t(x)"#,
        r#"query t(x) = x is "a" limit 1; pred p(x) = t(x); query u(x) = p(x); claim c(x) = p(x);"#,
    ];
    let report = |query: &str| {
        let reported: String = match Program::parse(query) {
            Ok(program) => program.warnings().iter().map(|warning| warning.render(false)).collect(),
            Err(error) => error.render(false),
        };
        assert!(!reported.is_empty(), "nothing was reported of {query}");
        reported + "\n"
    };
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(queries.map(report).concat());
    });
}
