//! What lowering promises beyond the meaning of a formula: sharing, laziness and places.

use super::*;
use crate::base::Span;

fn program(text: &str) -> Program {
    let loaded = load(Source::new("test", text), None, &Options::default(), &mut |_| {
        unreachable!("no file is used")
    });
    loaded.unwrap_or_else(|error| panic!("{}", error.render(false)))
}

#[test]
fn the_standard_modules_pass_the_check_of_a_users_file() {
    for name in stdlib::names() {
        // Only a standard module may call a builtin.
        let text = stdlib::text(name).unwrap().replace("builtin::head(", "leaf(");
        let warnings = program(&text).warnings;
        assert!(warnings.is_empty(), "{}", warnings[0].render(false));
    }
}

#[test]
fn only_what_is_used_is_lowered() {
    let uses: String = stdlib::names().map(|name| format!("use {name};")).collect();
    let program = program(&format!("{uses} pred idle(x) = leaf(x); x is \"a\""));
    assert_eq!(program.statements[0].formula.shape().index(), 1, "only `true` comes before it");
}

#[test]
fn nested_calls_are_expanded_once_whatever_they_pass() {
    let mut text = String::from(
        "pred p0(x, S, r: relation, p: pattern, n: int) = r^n(x) subset S & p;
         query q(x, X) = p200(x, X | leaf, { u, v : next(u, v) and v != x }, \"a\" | re\"b\", 3);",
    );
    for level in 0..200 {
        text += &format!(
            "pred p{}(x, S, r: relation, p: pattern, n: int) = (exists y in child(x): \
             p{level}(y, S, r, p, n)) <-> exists z in next(x): p{level}(z, S & S, r, p | p, n);",
            level + 1
        );
    }
    assert!(program(&text).statements[0].formula.shape().index() < 3_000);
}

#[test]
fn a_statement_lists_the_labels_that_the_user_wrote_for_it() {
    let text = r#"use xml; use text;
        pred has(x, name: pattern) = some(x/name);
        query first(x) = has(x, "a" | "b") and value(x) is "v" and attribute_is(x, "@c", "w");
        query second(x) = x is "b" or line_break(x);"#;
    let labels = |statement: &Statement| -> Vec<(String, usize)> {
        let line = |span: &Span| span.line_and_column().0;
        statement.labels.iter().map(|(label, span)| (label.to_string(), line(span))).collect()
    };
    let statements = program(text).statements;
    assert_eq!(labels(&statements[0]), [("a".into(), 3), ("b".into(), 3), ("@c".into(), 3)]);
    assert_eq!(labels(&statements[1]), [("b".into(), 4)]);
}

#[test]
fn a_subformula_is_placed_in_the_users_text() {
    let text = "x is \"a\" and count(sibling(x)) > 3";
    let program = program(text);
    let parts = program.logic.node(program.statements[0].formula.shape()).parts();
    let places: Vec<&str> =
        parts.map(|part| &text[program.logic.span(part.shape()).unwrap().range.clone()]).collect();
    assert_eq!(places, ["x is \"a\"", "count(sibling(x)) > 3"]);
}
