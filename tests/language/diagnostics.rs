//! A snapshot of each diagnostic, under the query that causes it.

use msoc::{Error, Program};

use crate::support::open;

fn report(outcome: Result<Program, Error>) -> String {
    let report = match outcome {
        Ok(program) => program.warnings().iter().map(|warning| warning.render(false)).collect(),
        Err(error) => error.render(false),
    };
    assert!(!report.is_empty(), "nothing was reported");
    report
}

/// A query too long to read is shown by its start.
fn snapshot(name: &str, query: &str) {
    let shown: String = query
        .chars()
        .take(400)
        .flat_map(|next| match next {
            '\x1b' => next.escape_default().collect(),
            _ => vec![next],
        })
        .collect();
    let text = format!("{shown}\n\n{}", report(Program::parse(query)));
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, text);
    });
}

fn snapshot_files(name: &str, files: &[(&str, &str)]) {
    let (folder, outcome) = open(files);
    let shown: String = files.iter().map(|(name, text)| format!("--- {name}\n{text}\n")).collect();
    let prefix = format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR);
    let text = format!("{shown}\n{}", report(outcome).replace(&prefix, ""));
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, text);
    });
}

macro_rules! snapshots {
    ($check:ident; $($name:ident: $query:expr,)*) => {
        $(
            #[test]
            fn $name() {
                $check(stringify!($name), $query);
            }
        )*
    };
}

// Characters and tokens
snapshots! { snapshot;
    habit_c_operators: "leaf(x) && !root(x) || x is \"a\"",
    habit_mona: "ex1 y: all2 X: y in X => x ~= y",
    habit_mathematics: "∀ y: y ∈ leaf → x ≤ y",
    habit_single_equals: "exists y: x = y",
    habit_single_quotes: "x is 'book' | re'^a'",
    habit_curly_quotes: "x is “book”",
    habit_slash_comment: "// the books\nquery q(x) = x is \"book\"; // that's all\n",
    habit_slash_comment_after_label: "x is \"book\" // books",
    habit_block_comment: "/* the books */\nx is \"book\"",
    habit_capital_connective: "leaf(x) AND root(x)",
    habit_mona_sub: "query q(X) = X sub leaf;",
    habit_xpath_wildcard: "x in /\"a\"/*/\"b\"",
    habit_xpath_attribute: "some(x/@id)",
    habit_xpath_filter: "x in //\"book\"[\"isbn\"]",
    habit_xpath_parent: "some(x/../\"a\")",
    habit_xpath_axis: "some(x/ancestor::book)",
    habit_xpath_whole: "//book/title",
    habit_xpath_function: "contains(x, \"a\") and label(x) == \"b\"",
    habit_dollar: "$x is \"a\"",
    habit_quantifier_dot: "exists y. child(x, y)",
    habit_set_builder_bar: "x in { y | y is \"a\" }",
    habit_bounded_set_builder: "x in { y in leaf : y is \"a\" }",
    non_breaking_space: "x is\u{a0}\"a\"",
    zero_width_space: "x is \u{200b}\"a\"",
    control_character: "leaf(x) \x1b",
    stray_character: "leaf(x) ? root(x)",
    unclosed_string: "query a(x) = x is \"book;\nquery b(x) = x is \"title\";\n",
    bad_escapes: r#"x is "\d+" | "\u{d800}" | "\xff""#,
}

// Grammar
snapshots! { snapshot;
    missing_semicolon: "pred p(x) = leaf(x)\nquery q(x) = p(x)",
    missing_semicolon_before_formula: "pred p(x) = leaf(x)\np(x)",
    missing_operand: "leaf(x) and",
    missing_operands: "query a(x) = x is;\nquery b(x) = x in;\nquery c(x) = value(x) < ;",
    missing_colon: "exists y in child(x) leaf(y)",
    missing_keyword: "has(x) = leaf(x);",
    missing_parameters: "query q = true;",
    unclosed_bracket: "query q(x) = (leaf(x) and\n    some(x/\"a\");",
    extra_bracket: "leaf(x))",
    stray_semicolon: "pred p(x) = leaf(x);;",
    misspelt_keyword: "querry q(x) = leaf(x);\nimport xml;",
    misspelt_quantifier: "exsits y: child(x, y)",
    reserved_name: "query a(x) = exists value: child(x, value);\nquery b(x) = some(x/count);",
    chained_comparison: "x < y < z",
    not_subset: "leaf not subset root",
    complement: "x in not leaf",
    unquoted_file: "use lib/mine.mso;",
    bare_formula_not_last: "leaf(x);\npred p(x) = root(x);",
    unknown_mark: "pred p(x: node, name: string) = x is name;",
    several_errors: "pred a(x) = leaf(x) and and root(x);\npred b(x) = a(x) && chlid(x, x);\nquery c(X) = b(X);",
}

// Names
snapshots! { snapshot;
    unknown_predicate: "decendant(x, y)",
    unknown_predicate_in_module: "cherry(x) or word(x, y)",
    unknown_variable: "query q(book) = child(bok, y);",
    unknown_integer: "query q(x) = count(child(x)) == n;",
    unquoted_label: "x is book and some(x/title)",
    label_as_formula: "book",
    free_set: "x is \"NP\" and some(x/PP)",
    free_capital_node: "X is \"NP\"",
    unknown_module: "use xlm;\nuse mine;\nelement(x)",
    unknown_qualified: "use xml;\nxml::elemnt(x) or json::array(x) or xlm::element(x)",
    ambiguous_name: "use text;\nuse treebank;\nword(x, y)",
    defined_twice: "pred p(x) = leaf(x);\nquery p(x) = root(x);",
    main_twice: "query main(x) = leaf(x);\nroot(x)",
    listed_twice: "query q(x, x) = exists y, y: child(x, y);",
    claim_called: "claim c(x) = x == x;\nc(x)",
    recursion: "pred below(x, y) = child(x, y) or exists z in child(x): below(z, y);",
    mutual_recursion: "pred even(x) = child(x) subset odd;\npred odd(x) = not other(x);\npred other(x) = even(x);",
    bound_covers_its_own: "forall x, y in child(x): x < y",
    bound_of_itself: "query q(x) = exists x in child(x): leaf(x);",
    hidden_predicate: "query q(parent) = some(parent(parent));",
}

snapshots! { snapshot_files;
    missing_file: &[("main.mso", "use \"lib/mine.mso\";\nuse \"xml\";\nmine(x)")],
    import_cycle: &[("a.mso", "use \"b.mso\";"), ("b.mso", "use \"a.mso\";")],
    import_is_not_transitive: &[("main.mso", "use \"a.mso\";\nelement(x)"), ("a.mso", "use xml;")],
    errors_across_files: &[
        ("main.mso", "use \"a.mso\";\nuse \"b.mso\";\np(x) and q(x, x)"),
        ("a.mso", "pred p(x) = leaf(x);\npred q(x, name: pattern) = x is name;"),
        ("b.mso", "pred p(x) = root(y);"),
    ],
}

// Sorts
snapshots! { snapshot;
    set_as_node: "query q(X, y) = child(X, y);",
    set_in_set: "query q(X) = X in leaf;",
    node_as_set: "query q(x, y) = x in y;",
    label_as_node: "child(x, \"a\") or child(x, _)",
    set_as_formula: "query a(x) = x/\"a\";\nquery b(x) = \"a\";\nquery c(x) = child(x);",
    term_as_formula: "leaf or child+ or count(leaf) or value(x)",
    formula_as_set: "x in leaf(x)",
    set_operator_on_formulas: "leaf(x) & root(x)",
    predicate_as_set: "some(x/parent) or x in nth_child",
    predicate_as_relation: "leaf+(x, y)",
    predicate_as_node: "query q(x) = child(root, x);",
    relation_as_set: "x in child+ or x in { u, v : u < v }",
    union_of_relations: "(child | next)+(x, y)",
    set_called: "query q(X, x) = X(x);",
    wrong_patterns: "x is leaf or value(x) is 5 or x is \"a\" & \"b\" or leaf(y) and x is y",
    wrong_argument: "pred has(x, name: pattern) = some(x/name);\nhas(x, 3) and nth_child(x, y, \"2\")",
    wrong_arity: "pred p(x) = leaf(x);\np(x, y) or nth_child(x, y) or child+(x, y, z)",
    wrong_bound: "exists X in leaf, y subset X: exists Z, z in leaf: true",
    wrong_listed_set: "x in {\"a\", \"b\"} or some({ Y : true })",
    parameter_in_query: "query q(x, n: int) = count(child(x)) == n;",
    node_against_constant: "x == \"book\" or x < 1990 or x == child(y)",
    set_against_number: "child(x) > 2",
    ordered_sets: "query q(X, Y) = X <= Y;",
    ordered_strings: "value(x) < \"1990\"",
    equals_pattern: "value(x) == re\"^a\"",
    two_values: "value(x) == value(y)",
    two_counts: "count(\"a\") < count(\"b\")",
    two_kinds: "kind(x) == kind(y)",
    wrong_remainders: "count(leaf) % 0 == 0 or count(leaf) % 3 < 2 or value(x) % 2 == 0",
    wrong_integers: "count(leaf) > 2.5 or child^99999999999999999999(x, y)",
    huge_exponent: "value(x) < 1e9999999999999999999",
    inner_path: "some(x/(\"a\"/\"b\" | \"c\"))",
    invalid_regex: "x is re\"^(a|b\" | re\"(?<=a)b\"",
    huge_regex: r#"x is re"(\w{500}){500}""#,
    call_chain: "pred multiple(S, m: int) = count(S) % m == 0;\npred sized(x, m: int) = multiple(subtree(x), m);\nsized(x, 0)",
}

// Tests as other languages write them
snapshots! { snapshot;
    sets_compared_as_values: r#"x/"type" != "L" or "1994" == x/"year" or parent(x) == "a" | re"b" or x/"@id" == y/"@ref""#,
    set_against_constant: r#"x/"year" > 1994 or 2.5 < x/"a" or x/"a" < "19" or x/"a" < "b" or x/"a" == true or x/"a" is "L""#,
    function_of_clauses: r#"sum(x) > 2 or path(x) is "a" or avg(x) or leaf(x) > 2 or frob(x) > 2"#,
    value_ordered_by_boolean: "value(x) < true",
    arithmetic_in_formula: "value(x) * 2 > 3 or value(x) * 2 or value(x) * (2) or 1 < value(x) / 2 or count(*) > 1",
    habit_successor: "claim a(x, y) = y == x + 1;\nclaim b(x, y) = x - 2 == y;\nquery c(x, S) = x+1 in S or x < 1 + x;",
    text_in_claim: r#"pred is_a(x) = text(x) == "a"; query q(x) = is_a(x); claim c(x) = is_a(x) -> leaf(x);"#,
    habit_jq: "query a(x) = .items[].name;\nquery b(x) = x in .[0].\"a b\"[-1];\nquery c(x) = x.2020 > 1;\n\
        query d(x) = x in \"a\"[..year > 1];\nquery e(x) = $..book[*];\nquery f(x) = .[2];\nquery g(x) = .[] | select(.a);",
}

// Filters and clauses
snapshots! { snapshot;
    filter_without_member: "query a(x) = x in \"book\"[value(\"year\") < 1850 and not loan];\n\
        query b(x) = x in _[leaf or //\"a\"[./\"b\"]];\nquery c(x) = x in _[last()] | _[x < x];",
    filter_part_without_member: "x in \"book\"[./\"loan\" or \"hold\"]",
    member_outside_filter: "x in ./\"a\" or x in _[some({ . : true })]",
    wrong_positions: "x in \"a\"[0] | \"a\"[1.5] | (\"a\"/\"b\")[1] | x/(\"a\"/\"b\")[leaf(.)]",
    position_zero_by_parameter: "pred nth(x, n: int) = x in _[n];\nnth(x, 0)",
    unclosed_filter: "x in \"a\"[./\"b\"",
    two_labels: "label(x) == label(y)",
    clause_twice: "leaf(x) where true select x where false limit 2.5",
    clause_outside_query: "pred p(x) = leaf(x) select x;\nclaim c(x) = leaf(x) order by x;",
    broken_clauses: "query a(x) = leaf(x) order x;\nquery b(x) = leaf(x) select;\n\
        query c(x) = (leaf(x) limit 1);\nquery d(x) = leaf(x) SELECT x;\nquery e(x) = leaf(x) select *;",
}

// Warnings and limits
snapshots! { snapshot;
    unused_variables: "query q(x, y, _z) = exists Z: leaf(x);",
    unknown_kind: "pred is_a(x, k: pattern) = kind(x) is k;\nkind(x) is \"elem\" or is_a(x, \"list\")",
    too_many_variables: &(0..65).map(|index| format!("leaf(x{index})")).collect::<Vec<_>>().join(" or "),
    too_many_in_scope: &format!("exists {}: true", names(10_001)),
    too_wide: &format!("exists {0}: some({{{0}}})", names(1_001)),
    too_many_calls: &delegation(),
    too_deep: &format!("{}true", "not ".repeat(5_001)),
    too_deep_when_expanded: &format!("x in _{}", "/\"a\"".repeat(5_001)),
    too_large_when_expanded: &doubling(),
}

fn names(count: usize) -> String {
    (0..count).map(|index| format!("x{index}")).collect::<Vec<_>>().join(", ")
}

fn delegation() -> String {
    let level = |n| format!("pred p{}() = p{n}();\n", n + 1);
    format!("pred p0() = true;\n{}p20000()", (0..20_000).map(level).collect::<String>())
}

/// Each predicate calls the one before with two different sets.
fn doubling() -> String {
    let level = |n| format!("pred p{}(S) = p{n}(child(S)) and p{n}(next(S));\n", n + 1);
    format!("pred p0(S) = some(S);\n{}p30(leaf)", (0..30).map(level).collect::<String>())
}
