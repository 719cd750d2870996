//! How `run` prints an answer.

use serde_json::{Value, json};

use crate::scratch::Scratch;

const PARTS: &str =
    r#"run -e 'query q(b, X) = b is "book" and X == b/"isbn";' books.xml --order document"#;

#[test]
fn every_field_of_a_node() {
    let dir = Scratch::new();
    dir.write("a.json", r#"{"list": [1, {"a b": null}]}"#);
    let show = "books.xml a.json --show id,label,kind,value,path,tree,file";
    let expected = "\
        9\tisbn\telement\t0-679\t/library[1]/book[2]/isbn[1]\t<isbn>0-679</isbn>\tbooks.xml\n\
        11\tlist\tarray\t[1,{\"a b\":null}]\t.list\t[1,{\"a b\":null}]\ta.json\n";
    assert_eq!(dir.output(&format!(r#"run -e 'x is "isbn" | "list"' {show}"#)), expected);
    dir.write("a.term", "a(b(c d))");
    assert_eq!(dir.output(r#"run -e 'x is "b"' a.term --show tree,id"#), "b(c d)\t1\n");
}

#[test]
fn sets_in_tsv_and_jsonl() {
    let dir = Scratch::new();
    assert_eq!(dir.output(PARTS), "1\t{}\n5\t{9}\n");
    let shown = dir.output(&format!("{PARTS} --show label,id"));
    assert_eq!(shown, "book\t1\t[]\t{}\nbook\t5\t[\"isbn\"]\t{9}\n");
    let jsonl = dir.output(&format!("{PARTS} --format jsonl"));
    assert_eq!(jsonl, "{\"b\":1,\"X\":[]}\n{\"b\":5,\"X\":[9]}\n");
    let shown = dir.output(&format!("{PARTS} --format jsonl --show value,id,id --skip 1"));
    assert_eq!(
        shown,
        "{\"b\":{\"value\":\"雪国19480-679\",\"id\":5},\"X\":[{\"value\":\"0-679\",\"id\":9}]}\n"
    );
}

#[test]
fn any_text_stays_on_its_line() {
    let dir = Scratch::new();
    let text = "a\tb\nc\r\\ \"é\" \u{1b}[0m\u{7f}\u{9b}\u{0}";
    dir.write("a.json", json!({ text: text }).to_string());
    let escaped = r#"a\tb\nc\r\\ "é" \u001b[0m\u007f\u009b\u0000"#;
    let tsv = dir.output("run -e leaf(x) a.json --show label,value");
    assert_eq!(tsv, format!("{escaped}\t{escaped}\n"));
    let parsed = |line| serde_json::from_str::<Value>(&dir.output(line)).unwrap();
    assert_eq!(
        parsed("run -e leaf(x) a.json --show value --format jsonl"),
        json!({"x": {"value": text}})
    );
    assert_eq!(parsed("run -e 'query q(X) = X == leaf;' a.json --show label"), json!([text]));
    for line in ["run -e leaf(x) a.json --format table", "info a.json", "info a.json --format dot"]
    {
        assert!(dir.output(line).chars().all(|c| c == '\n' || !c.is_control()), "{line}");
    }
}

#[test]
fn a_table_aligns_wide_characters() {
    let dir = Scratch::new();
    let table =
        |flags| dir.output(&format!(r#"run -e 'x is "title"' books.xml --format table {flags}"#));
    let expected = "\
x.id  x.path                        x.value
   3  /library[1]/book[1]/title[1]  Emma
   7  /library[1]/book[2]/title[1]  雪国
";
    assert_eq!(table(""), expected);
    assert_eq!(table("--show value,label"), "x.value  x.label\nEmma     title\n雪国     title\n");
}

#[test]
fn a_table_cuts_only_the_fields_that_were_not_asked_for() {
    let dir = Scratch::new();
    let long = "é".repeat(500);
    dir.write("deep.term", format!("a(*)^1000000000000(b=\"{long}\")"));
    let table = |flags| dir.output(&format!("run -e leaf(x) deep.term --format table {flags}"));
    assert_eq!(
        table("").lines().nth(1).unwrap(),
        format!("1000000000000  …       {}…", "é".repeat(71))
    );
    assert_eq!(table("--show value"), format!("x.value\n{long}\n"));
}

#[test]
fn ids_are_right_wherever_their_length_changes() {
    let dir = Scratch::new();
    dir.write("all.term", "a^18446744073709551615");
    let starts = (5..20).map(|digits| 10u64.pow(digits) - 3).chain([u64::MAX - 6]);
    for (skip, limit) in starts.map(|skip| (skip, 6)).chain([(0, 120_000)]) {
        let expected: String = (skip..skip + limit).map(|id| format!("{id}\n")).collect();
        let line = format!("run -e leaf(x) all.term --skip {skip} --limit {limit}");
        assert!(dir.output(&line) == expected, "{line}");
    }
}

#[test]
fn a_line_may_be_longer_than_any_buffer() {
    let dir = Scratch::new();
    dir.write("wide.term", "r(a^100000) r(b)");
    let expected = format!("0\tr({})\n100001\tr(b)\n", ["a"; 100_000].join(" "));
    assert!(dir.output("run -e root(x) wide.term --show id,tree") == expected);
}

#[test]
fn a_long_listing_has_each_row_once_wherever_its_limit_falls() {
    let dir = Scratch::new();
    dir.write("pairs.term", "[a(b)]^10000");
    let row = |pair: u64| format!("{}\ta\t{}\tb\n", 2 * pair, 2 * pair + 1);
    for limit in [4095, 4096, 4097, 8192, 8193, 20_000] {
        let line = format!("run -e child(x,y) pairs.term --show id,label --limit {limit}");
        assert!(dir.output(&line) == (0..limit.min(10_000)).map(row).collect::<String>(), "{line}");
    }
}

#[test]
fn show_gives_the_cells_of_select() {
    let dir = Scratch::new();
    dir.write("a.json", r#"{"n": 1.50, "s": "1", "t": true, "l": [2]}"#);
    for field in ["id", "label", "kind", "value", "text", "path", "tree", "file"] {
        let run = |rest: String| dir.output(&format!("run a.json --format json -e {rest}"));
        let shown: Vec<Value> = serde_json::from_str(&run(format!("x==x --show {field}"))).unwrap();
        let selected = run(format!("'x == x select {field}(x) as {field}_'"));
        let selected: Vec<Value> = serde_json::from_str(&selected).unwrap();
        let shown = shown.iter().map(|row| &row["x"][field]);
        assert!(shown.eq(selected.iter().map(|row| &row[format!("{field}_")])), "{field}");
        assert_eq!(selected.len(), 6);
    }
}

#[test]
fn document_order_sorts_the_sets_of_a_query_with_clauses() {
    let dir = Scratch::new();
    dir.write("small.term", r#"a(b="1" c="2" d="3")"#);
    let query = "'query q(X) = X subset leaf where sum(X) > 2 select sum(X), X;'";
    let rows = dir.output(&format!("run -e {query} small.term --order document"));
    assert_eq!(rows, "3\t[1,2]\n6\t[1,2,3]\n4\t[1,3]\n5\t[2,3]\n3\t[3]\n");
}

#[test]
fn a_preview_of_a_file_without_values_has_none() {
    let table = Scratch::new().output("run -e root(x) books.xml --structure-only --format table");
    assert_eq!(table, "x.id  x.path\n   0  /library[1]\n");
}
