//! `text(…)` in a formula. `answers` compares it with the oracle.

use msoc::Format;

use crate::support::{compile, read, run, show};

// doc0 title1 #text2 i3 #text4 title5
const TITLES: &str = "<doc><title>On <i>E. coli</i> growth</title><title>Plain</title></doc>";

#[test]
fn a_text_takes_the_tests_of_a_value() {
    let forest = read(Format::Xml, &[TITLES]);
    for (query, expected) in [
        (r#"x is "title" and text(x) is re"E. coli growth""#, "1"),
        (r#"x is "title" and value(x) is re"E. coli growth""#, ""),
        (r#"x in "title"[text(.) is not "Plain" | "On"]"#, "1"),
        (r#""On E. coli growth" == text(x/"title")"#, "0"),
        (r#"root(r) and { u, v : child(u, v) and text(v) is re"coli" }+(r, x)"#, "0,1 0,3"),
        (r#"pred has(x, text: pattern) = text(x) is text; has(x, "E. coli")"#, "3"),
        (r#"pred text(x) = x is "title"; text(x) and text(x) != "Plain""#, "1"),
        (r#"pred text(x, y) = child(x, y); x is "doc" and y in text(x)"#, "0,1 0,5"),
    ] {
        assert_eq!(show(&compile(query), &forest), expected, "{query}");
    }
}

#[test]
fn a_text_is_that_of_the_node_s_format() {
    for (format, data, test, expected) in [
        (Format::Xml, r#"<a k="7"><b>1</b><!--9--><b k="0">2</b></a>"#, "> 9", "0"),
        (Format::Json, r#"{"a": [1, "b"], "c": "1 b"}"#, r#"== "1 b""#, "1 4"),
        (Format::Treebank, "(S (NP (DT a) (NN b)) (a c))", r#"is "a b" | "a""#, "1 2"),
        (Format::Newick, "((a:1,b:2)c:3,d:4);", r#"is "a b" | "d" | "1""#, "1 4"),
        (Format::Fasta, ">A\nAC\n>AC\n", r#"is "AC" | "C" | """#, "0 2 3"),
        (Format::Text, "abc", r#"!= "b""#, "0 2"),
    ] {
        let query = compile(&format!("text(x) {test}"));
        assert_eq!(show(&query, &read(format, &[data])), expected, "{data}");
    }
}

#[test]
fn a_test_in_a_predicate_serves_each_query_and_clause_that_calls_it() {
    let source = r#"
        pred names_germ(x) = text(x) is re"coli";
        query italic(x) = x is "i" and names_germ(x);
        query first(x) = x is "title" where names_germ(x) limit 1;
        first(x) or x is "doc" and names_germ(x)"#;
    assert_eq!(show(&compile(source), &read(Format::Xml, &[TITLES])), "0 1");
}

/// The grammar has 10^15 inner nodes, so only a narrowed test can be computed.
#[test]
fn only_the_texts_that_the_regular_conjuncts_leave_are_collected() {
    let grammar = r#"$p = p(w="a" w="b"); book(title(w="a" w="b") $p^1000000000000000)"#;
    for (query, expected) in [
        (r#"x is "title" and text(x) == "a b""#, "1"),
        (r#"pred says(x) = text(x) == "a b"; says(x) and x is "title""#, "1"),
        (r#"text(x/"title") == "a b""#, "0"),
        (r#"x is "book" and forall y in first_child(x): text(y) is re"b$""#, "0"),
        (r#"x is "title" and (leaf(x) or not text(x) == "c")"#, "1"),
    ] {
        assert_eq!(run(query, grammar), expected, "{query}");
    }
}
