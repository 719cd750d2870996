use super::{check, check_as, read_as, read_with, with};
use crate::forest::formats::{Format, Tolerance};

#[test]
fn each_value_is_a_node() {
    check(
        Format::Json,
        &[
            (r#"{"a":[1,{"b":2},3],"a":{},"":""}"#, "#root(a(#item=1 #item(b=2) #item=3) a ε)"),
            ("[9007199254740993,-0,1.0E+2]", "#root(#item=9007199254740993 #item=-0 #item=1.0E+2)"),
            (r#""\ud834\udd1e\u0000\/é""#, "#root=𝄞\0/é"),
            ("12", "#root=12"),
            ("{}\r\n\r\n  \ntrue\nnull [][]", "#root #root=true #root=null #root #root"),
        ],
    );
}

#[test]
fn kinds_follow_the_values() {
    let forest = read_with(Format::Json, r#"{"a":["1",1,false,null]}"#, false).unwrap();
    let kinds: Vec<&str> = forest.nodes.iter().map(|node| node.kind.name()).collect();
    assert_eq!(kinds, ["object", "array", "string", "number", "boolean", "null"]);
}

#[test]
fn malformed_values_are_refused_at_their_place() {
    check_as(
        Format::Json,
        &with(Tolerance::Strict),
        &[
            ("{}\n[\"é\",]", "in:2:6: trailing commas are not allowed"),
            ("{}\n {\"a\":[1", "in:2:2: the file ends inside the value that starts here"),
            ("012", "in:1:1: `012` is not a number in JSON"),
            ("12:30", "in:1:3: expected the end of the value, found `:`"),
            ("\u{1e}1", "in:1:1: JSON does not allow `\\u{1e}` here"),
            (r#"["a\udc00"]"#, r"in:1:4: `\udc00` is half a surrogate pair"),
            ("[“a”]", "in:1:2: JSON does not allow the curly quote `“` here"),
            ("// note\n{}", "in:1:1: JSON does not allow comments"),
            ("[NaN]", "in:1:2: JSON has no NaN or Infinity"),
            ("{} x", "in:1:4: JSON does not allow `x` here"),
            (" \n", "in holds no JSON value"),
        ],
    );
    for text in [
        r#""\ud834""#,
        "[1.]",
        "[1 2]",
        "{1:2}",
        "\"a\nb\"",
        "tru",
        "-",
        "[]]",
        "[,]",
        "[1,,]",
        "{\"a\"}",
        "{\"a\":}",
        "[1}",
        "[nan]",
        "[1 /* ]",
        "/ 1",
    ] {
        assert!(read_with(Format::Json, text, false).is_err(), "{text}");
    }
}

#[test]
fn what_python_and_editors_write_is_read() {
    check(
        Format::Json,
        &[
            (
                "[NaN,Infinity,-Infinity] NaN",
                "#root(#item=NaN #item=Infinity #item=-Infinity) #root=NaN",
            ),
            (
                "// a\n{/*b*/\"k\"/*c*/:[1,// d\n],\"//\":\"/*\",} /* e */ // f",
                "#root(k(#item=1) //=/*)",
            ),
            ("\u{1e}{}\n\u{1e}1\n\u{1e}\"a\"\n", "#root #root=1 #root=a"),
        ],
    );
    check(Format::Json, &[("/**/[1/**/]//", "#root(#item=1)")]);
}

#[test]
fn recovery_skips_whole_records_and_nothing_else() {
    check_as(
        Format::Json,
        &with(Tolerance::Recover),
        &[
            ("1\x0c\n2\x0c3\x0c", "#root=1 #root=2 #root=3"),
            ("[]\u{feff}{}\u{feff} ", "#root #root"),
            (
                "[1]\n[2]\n[\"x",
                "#root(#item=1) #root(#item=2) ! skipped 1 broken record, at in:3:1",
            ),
            (
                "1\n{\"a\":\n{}\n2 x\n3",
                "#root=1 #root #root=3 ! skipped 2 broken records, the first at in:2:1",
            ),
            ("\"a\":1}\n[]\n{}\n", "#root #root ! skipped 1 broken record, at in:1:1"),
            (
                "1\n[\n  oops,\n  2\n]\n[\n3\n]",
                "#root=1 #root(#item=3) ! skipped 1 broken record, at in:2:1",
            ),
            (
                " 1\n [\"x\n  2,\n ]\n 3\n 4",
                "#root=1 #root=3 #root=4 ! skipped 1 broken record, at in:2:2",
            ),
            ("\u{1e}[1\u{1e}2\n", "#root=2 ! skipped 1 broken record, at in:1:2"),
            // One value on several lines has no records.
            ("[\n{},\n{}\n{}\n]", "in:4:1: expected `,` or `]`, found `{`"),
            (
                "[\n\"\\ud83d \\ud83d\\ude00\\ude00\"]",
                "#root(#item=\u{fffd} 😀\u{fffd}) ! replaced 2 broken characters by U+FFFD, the first at in:2:2",
            ),
        ],
    );
}

#[test]
fn strict_verdicts_are_those_of_serde_json() {
    const SAMPLE: &str = r#"{"a":[1,-0.5e+3,true,null,{}],"b\n\u00e9":"\ud834\udd1e\\","c":[[]]}"#;
    const PIECES: [&str; 16] =
        ["", "", ",", ":", "\"", "\\", "[", "]", "{", "}", "0", "e", ".", "-", " ", "\t"];
    let mut random = fastrand::Rng::with_seed(1);
    let mut sound = 0;
    for _ in 0..3000 {
        let start = random.usize(1..SAMPLE.len() - 1);
        let piece = PIECES[random.usize(..PIECES.len())];
        let text = [&SAMPLE[..start], piece, &SAMPLE[start + random.usize(..2)..]].concat();
        let values = serde_json::Deserializer::from_str(&text).into_iter::<serde_json::Value>();
        let is_sound = values.collect::<Result<Vec<_>, _>>().is_ok();
        assert_eq!(
            read_as(Format::Json, &text, &with(Tolerance::Strict)).is_ok(),
            is_sound,
            "{text}"
        );
        sound += usize::from(is_sound);
    }
    assert!((300..2700).contains(&sound), "{sound}");
}
