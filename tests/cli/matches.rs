//! What a dialect prints, and in which order.

use serde_json::Value;

use crate::scratch::Scratch;

const SENTENCES: &str = "(S (NP (DT the) (NN cat)) (VP (VBZ sleeps)))\n";

/// The lines of a run's output, with `|` between them.
#[track_caller]
fn lines(dir: &Scratch, line: &str) -> String {
    dir.output(&format!("run {line}")).lines().collect::<Vec<_>>().join("|")
}

#[test]
fn a_dialect_prints_each_match_and_a_formula_its_id() {
    let dir = Scratch::new();
    dir.write("a.json", "{\"n\": 7,\n \"s\": \"a\\nb\", \"o\": {\"k\": [1,\n null]}}");
    dir.write("a.mrg", "(S (NP (DT the) (NN cat)) said (VP (VBZ sleeps)))");
    dir.write("a.xml", "<a k='&lt;\\'>x &amp;\ny</a>");
    let cases = [
        ("--xpath //title books.xml", "<title>Emma</title>|<title>雪国</title>"),
        ("--xpath //title books.xml --show id", "3|7"),
        ("--xpath //title books.xml --format tsv", "3|7"),
        ("--xpath //@id books.xml", "b1|b2"),
        ("--xpath //title/text() books.xml", "Emma|雪国"),
        ("--xpath //@k|//text() a.xml", "<\\|x &|y"),
        ("--xpath count(//title) books.xml", "2"),
        ("--xpath concat(//@k,/a) a.xml", "<\\x &|y"),
        ("--xpath concat(//@k,/a) a.xml --format tsv", r"<\\x &\ny"),
        ("-e 'x in xpath\"//title\"' books.xml", "3|7"),
        ("--jsonpath $.* a.json", r#"7|"a\nb"|{"k":[1,null]}"#),
        ("--jsonpath $.s a.json --show match --format jsonl", r#"{"x":{"match":"a\nb"}}"#),
        ("--tregex NP a.mrg", "(NP (DT the) (NN cat))"),
        ("--tregex /^s/ a.mrg", "said|sleeps"),
        ("--tregex 'NN=tag < __=word' a.mrg", "(NN cat)\t(NN cat)\tcat"),
        ("--tregex 'DT|NN ?$+ NN=next' a.mrg", "(DT the)\t(NN cat)|(NN cat)\t"),
        ("--tregex 'DT|NN ?$+ NN=next' a.mrg --show match", "(DT the)\t(NN cat)|(NN cat)\t"),
    ];
    for (line, expected) in cases {
        assert_eq!(lines(&dir, line), expected, "{line}");
    }
    dir.refuses("run --xpath count(//title) books.xml --show id", "this XPath gives values");
}

#[test]
fn a_match_never_shows_a_placeholder_for_a_dropped_value() {
    let dir = Scratch::new();
    dir.write("a.json", r#"{"n": 7}"#);
    dir.refuses("run --jsonpath $.n a.json --structure-only", "needs values");
    assert_eq!(lines(&dir, "--jsonpath $.n a.json --structure-only --show path"), ".n");
    assert_eq!(lines(&dir, "--jsonpath $.n a.json --structure-only --count"), "1");
    assert_eq!(lines(&dir, "--xpath //isbn books.xml --structure-only"), "<isbn/>");
}

#[test]
fn xpath_gives_the_document_an_element_and_its_text_apart() {
    let dir = Scratch::new();
    dir.write("a.xml", "<!--c--><r><t k='v'>x</t></r><?p d?>");
    let (t, r) = ("<t k='v'>x</t>", "<r><t k='v'>x</t></r>");
    assert_eq!(lines(&dir, "--xpath //t/text()|//t|//@k a.xml"), format!("{t}|v|x"));
    assert_eq!(lines(&dir, "--xpath //t/text()|//t a.xml --count"), "2");
    assert_eq!(lines(&dir, "--xpath / a.xml"), r);
    assert_eq!(
        lines(&dir, "--xpath /r|//comment()|/ a.xml --keep-all"),
        format!("<!--c-->|{r}|<?p d?>|<!--c-->|{r}")
    );
}

#[test]
fn a_tree_alone_is_not_escaped_and_rows_can_end_with_nul() {
    let dir = Scratch::new();
    dir.write("a.json", r#"["a\nb", "c\u0000"]"#);
    let run = |flags: &str| dir.output(&format!("run -e 'x in first_child(root)' a.json {flags}"));
    assert_eq!(run("--show tree"), "\"a\\nb\"\n");
    assert_eq!(run("--show tree --format tsv"), "\"a\\\\nb\"\n");
    assert_eq!(run("--show id,tree"), "1\t\"a\\\\nb\"\n");
    assert_eq!(run("--show id,value -0"), "1\ta\\nb\0");
    assert_eq!(run("--format jsonl -0"), "{\"x\":1}\0");
    assert_eq!(run("--count -0"), "1\0");
    assert_eq!(dir.output("run -e some(root) a.json -0"), "true\0");
    for clauses in ["select tree(x)", "group by tree(x) as t select t"] {
        let printed = lines(&dir, &format!("-e 'root(x) {clauses}' a.json"));
        assert_eq!(printed, r#"["a\nb","c\u0000"]"#, "{clauses}");
    }
    assert_eq!(dir.output("run --jsonpath $.* a.json --show value -0"), "a\nb\0c\\u0000\0");
    dir.refuses("run --jsonpath $.* a.json --format json -0", "a line for each row");
}

#[test]
fn jsonpath_gives_a_list_but_its_literals_and_edits_a_set() {
    let dir = Scratch::new();
    dir.write("a.json", r#"["a","b","c"]"#);
    dir.write("b.json", r#"{"o":{"n":1,"o":{"n":2}},"n":3}"#);
    let cases = [
        ("--jsonpath $[::-1] a.json", r#""c"|"b"|"a""#),
        ("--jsonpath $[0,0] a.json", r#""a"|"a""#),
        ("--jsonpath $[0,0] a.json --count", "2"),
        ("--jsonpath $[2,::-1,0] a.json --skip 1 --limit 2 --show value", "c|b"),
        ("--jsonpath $[1,0] a.json --format jsonl", r#"{"x":2}|{"x":1}"#),
        ("--jsonpath $[0,0] a.json --sample 3 --seed 1", r#""a"|"a"|"a""#),
        ("--jsonpath $..n b.json", "3|1|2"),
        ("--jsonpath $..o..n b.json", "1|2|2"),
        ("--jsonpath $..o..n b.json --count", "3"),
        ("-e 'x in jsonpath\"$[2,0,0]\"' a.json", "1|3"),
    ];
    for (line, expected) in cases {
        assert_eq!(lines(&dir, line), expected, "{line}");
    }
    let edited = dir.run("edit --jsonpath $[0,0] a.json --set-value {value(x)}!").stdout;
    assert_eq!(edited.trim_end(), r#"["a!","b","c"]"#);
    let many = format!("run --jsonpath ${} a.json", "[1,0]".repeat(11));
    dir.refuses(&many, "limit of 1024");
}

#[test]
fn a_list_is_counted_and_entered_on_the_grammar() {
    let dir = Scratch::new();
    // The row with number n has the id 3n + 1.
    dir.write("big.fslp", "top(row(a b)^400000000000000000)");
    let cases = [
        ("$..a' --count", "400000000000000000"),
        ("$..a' --skip 399999999999999999 --show id", "1199999999999999999"),
        ("$.*[\"b\",\"a\",\"b\"]' --count", "1200000000000000000"),
        ("$.*[\"b\",\"a\"]' --limit 3 --show id", "3|2|6"),
        (
            "$.*[\"b\",\"a\"]' --skip 200000000000000001 --limit 2 --show id",
            "300000000000000002|300000000000000006",
        ),
        ("$.*[\"b\",\"a\"]' --skip 900000000000000000", ""),
        ("$..*..*' --count", "800000000000000000"),
    ];
    for (rest, expected) in cases {
        assert_eq!(lines(&dir, &format!("big.fslp --jsonpath '{rest}")), expected, "{rest}");
    }
}

#[test]
fn a_large_match_streams() {
    let dir = Scratch::new();
    dir.write("a.xml", format!("<!--c--><r>{}</r>", "<item/>".repeat(1_100_000)));
    let printed = dir.output("run --xpath / a.xml --keep-all --max-memory 4M");
    assert!(printed.starts_with("<!--c-->\n<r><item/>") && printed.ends_with("<item/></r>\n"));
    assert_eq!(printed.len(), 17 + 7 * 1_100_000);
}

#[test]
fn a_word_is_an_answer_apart_from_its_tag() {
    let dir = Scratch::new();
    dir.write("a.mrg", SENTENCES);
    assert_eq!(lines(&dir, "--tregex '__ . VBZ' a.mrg"), "(NP (DT the) (NN cat))|(NN cat)|cat");
    assert_eq!(lines(&dir, "--tregex '__ . VBZ' a.mrg --count"), "3");
    assert_eq!(lines(&dir, "--tregex 'VP << __=below' a.mrg --count"), "2");
    assert_eq!(lines(&dir, "-e 'x in tregex\"__ . VBZ\"' a.mrg --count"), "2");
}

#[test]
#[ignore = "needs ../shared"]
fn the_jsonpath_compliance_suite_passes_as_ordered_lists() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/jsonpath-cts/cts.json");
    let suite: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let (dir, cases) = (Scratch::new(), suite["tests"].as_array().unwrap());
    for case in cases {
        let selector = case["selector"].as_str().unwrap();
        dir.write("case.json", case["document"].to_string());
        let mut command = std::process::Command::new(crate::scratch::MSOC);
        let output =
            command.args(["run", "--jsonpath", selector]).arg(dir.path("case.json")).output();
        if case["invalid_selector"] == true {
            // No system can pass an argument that has a NUL.
            let is_refused =
                output.map_or(selector.contains('\0'), |done| done.status.code() == Some(2));
            assert!(is_refused, "{selector}");
            continue;
        }
        let output = output.unwrap();
        assert!(output.status.success(), "{selector}");
        let printed = String::from_utf8(output.stdout).unwrap();
        let found: Value = printed.lines().map(|line| line.parse::<Value>().unwrap()).collect();
        let allowed =
            case["results"].as_array().map_or(std::slice::from_ref(&case["result"]), Vec::as_slice);
        assert!(allowed.contains(&found), "{selector}: {found}");
    }
    assert_eq!(cases.len(), 703);
}
