//! Rows in each format, and the flags that choose among them.

use serde_json::{Value, json};

use crate::scratch::Scratch;

const NASTY: [&str; 9] =
    ["a\"b", "a,b", "two\r\nlines", "\u{1b}[31m\u{85}", "=1+1", "-5", "@x", "back\\slash\t", ""];

fn nasty() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("nasty.json", json!({ "v": NASTY }).to_string());
    scratch
}

#[test]
fn text_stays_text_in_every_format() {
    let scratch = nasty();
    let run = |flags: &str| {
        scratch
            .output(&format!("run -e 'leaf(x) select value(x) as \"=\\\"v\"' nasty.json {flags}"))
    };
    let expected: Vec<Value> = NASTY.iter().map(|text| json!({ "=\"v": text })).collect();
    assert_eq!(serde_json::from_str::<Vec<Value>>(&run("--format json")).unwrap(), expected);
    assert!(run("--format jsonl").lines().map(|line| line.parse::<Value>().unwrap()).eq(expected));
    assert_eq!(
        run("--header"),
        "=\"v\na\"b\na,b\ntwo\\r\\nlines\n\\u001b[31m\\u0085\n=1+1\n-5\n@x\nback\\\\slash\\t\n\n"
    );
    assert_eq!(run("--format raw"), NASTY.join("\n") + "\n");
    let csv = "\"'=\"\"v\"\r\n\"a\"\"b\"\r\n\"a,b\"\r\n\"two\r\nlines\"\r\n\u{1b}[31m\u{85}\r\n'=1+1\r\n-5\r\n'@x\r\nback\\slash\t\r\n\"\"\r\n";
    assert_eq!(run("--format csv"), csv);
    assert_eq!(run("--format csv --verbatim"), csv.replace('\'', ""));
    assert!(!run("--format table").contains(['\u{1b}', '\u{85}', '\r', '\t']));
    let list = scratch.output("run -e 'select list(value(leaf))' nasty.json");
    assert_eq!(list.parse::<Value>().unwrap(), json!(NASTY));
}

#[test]
fn json_keeps_its_types() {
    let scratch = Scratch::new();
    scratch.write(
        "r.json",
        r#"{"n": -1.50e3, "s": "1", "b": true, "z": null, "o": {"k": ["\u007f\\"]}}"#,
    );
    let query = r#"'select list(value(/_/leaf)) as values, tree("o") as tree, tree("s") as s, value("none" - _) as none'"#;
    let printed = scratch.run(&format!("run -e {query} r.json --format jsonl")).stdout;
    assert_eq!(
        printed,
        "{\"values\":[-1.50e3,\"1\",true,null],\"tree\":{\"k\":[\"\\u007f\\\\\"]},\"s\":\"1\",\"none\":null}\n"
    );
}

#[test]
fn flags_apply_to_rows() {
    let scratch = Scratch::new();
    let run = |flags: &str| {
        scratch.output(&format!("run -e 'x == x group by label(x) order by count(*), label(x) limit 5' books.xml {flags}"))
    };
    assert_eq!(run("--count"), "5\n");
    assert_eq!(run("--skip 1 --limit 2"), "library\t1\n@id\t2\n");
    assert_eq!(run("--skip 5 --format json"), "[]\n");
    assert_eq!(run("--sample 7 --seed 1").lines().count(), 7);
    assert_eq!(
        scratch.output(
            "run -e 'x is \"year\" order by value(x) desc' books.xml --show value --format csv"
        ),
        "x.value\r\n1948\r\n1815\r\n"
    );
    assert_eq!(
        scratch.output("run -e 'where count(\"book\") > count(\"isbn\")' books.xml"),
        "true\n"
    );
    assert_eq!(
        scratch
            .run("run -e 'leaf(x) where number(value(x)) + 1 == 0' books.xml --exit-status")
            .code,
        Some(1)
    );
    assert_eq!(
        scratch.run("run -e 'leaf(x) select x' books.xml --exit-status --skip 99").code,
        Some(0)
    );
    scratch.refuses(
        "run -e 'leaf(x) select x' books.xml --show value",
        "--show cannot be used beside",
    );
    scratch.refuses("run -e 'select sum(\"year\")' books.xml --structure-only", "reads values");
    assert!(scratch.output("check -e 'leaf(x) limit 1'").contains("about its formula"));
}

#[test]
fn explain_says_whether_an_order_streams() {
    let scratch = Scratch::new();
    let explain = |key: &str| {
        scratch.run(&format!("explain -e 'query q(X) = X subset leaf order by {key};'")).stdout
    };
    assert!(explain("2 * count(X) - sum(parent(X))").contains("order by streams"));
    assert!(explain("count(X) * sum(X)").contains("order by sorts"));
}

#[test]
fn text_follows_the_format() {
    let scratch = Scratch::new();
    for (name, data, expected) in [
        ("a.xml", "<a k=\"no\">x <b>y</b><!--no-->z</a>", "x yz"),
        ("a.json", r#"{"a": [1, "b c", null], "d": {}}"#, "1 b c null"),
        ("a.mrg", "(S (NP the (NN dog)) (V barks))", "the dog barks"),
        ("a.nwk", "((A:1,B:2)in:3,C)top;", "A B C"),
        ("a.fa", ">name\nGA\nT\n", "GAT"),
        ("a.txt", "é", "é"),
    ] {
        scratch.write(name, data);
        let printed = scratch.output(&format!("run -e 'root(x)' {name} --keep-all --show text"));
        assert_eq!(printed, format!("{expected}\n"));
    }
    assert_eq!(scratch.output("run -e 'select text(\"@k\")' a.xml"), "no\n");
}
