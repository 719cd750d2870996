//! A value means in a cell what it meant in the file.

use crate::scratch::Scratch;

const NOTES: &str = r#"{"n":1,"note":null}
{"n":2}
{"n":3,"note":"null"}
{"n":4,"note":""}
{"n":5,"note":null}
"#;

const SHAPES: &str = r#"{"n":1,"v":2}
{"n":2,"v":"2"}
{"n":3,"v":2.0}
{"n":4,"v":[1,{"a":1,"b":"\""}]}
{"n":5,"v":[1.0,{"b":"\"","a":1}]}
{"n":6,"v":""}
{"n":7,"v":[]}
{"n":8,"v":true}
{"n":9,"v":"true"}
"#;

fn with(name: &str, text: &str) -> Scratch {
    let dir = Scratch::new();
    dir.write(name, text);
    dir
}

/// The output, with `|` between rows and a space between cells.
#[track_caller]
fn rows(dir: &Scratch, data: &str, query: &str) -> String {
    let outcome = dir.run(&format!("run {data} -e '{query}'"));
    assert_eq!(outcome.code, Some(0), "{query}: {}", outcome.stderr);
    outcome.stdout.lines().collect::<Vec<_>>().join("|").replace('\t', " ")
}

#[test]
fn the_null_of_json_is_null_in_clauses() {
    let dir = with("a.jsonl", NOTES);
    let kept = |condition: &str| {
        rows(&dir, "a.jsonl", &format!(r#"root(r) where {condition} select value(r/"n")"#))
    };
    assert_eq!(kept(r#"value(r/"note") is null"#), "1|2|5");
    assert_eq!(kept(r#"value(r/"note") is null and some(r/"note")"#), "1|5");
    assert_eq!(kept(r#"value(r/"note") == "null""#), "3");
    assert_eq!(kept(r#"value(r/"note") != "x""#), "3|4");
    assert_eq!(kept(r#"value(r/"note") is re"u""#), "3");
    let filled = r#"root(r) select coalesce(value(r/"note"), "-")"#;
    assert_eq!(rows(&dir, "a.jsonl", filled), "-|-|null||-");
    let pairs = r#"root(r) and root(s) and r < s where value(r/"note") == value(s/"note")"#;
    assert_eq!(rows(&dir, "a.jsonl", pairs), "");
    let csv =
        r#"run a.jsonl -e 'root(r) select value(r/"n") as n, value(r/"note") as t' --format csv"#;
    assert_eq!(dir.output(csv), "n,t\r\n1,\r\n2,\r\n3,null\r\n4,\"\"\r\n5,\r\n");
    assert_eq!(rows(&dir, "a.jsonl --count", r#"value(x) == "null""#), "3");
}

#[test]
fn json_values_are_equal_by_type_and_meaning() {
    let dir = with("a.jsonl", SHAPES);
    let groups = r#"root(r) group by value(r/"v") select list(value(r/"n"))"#;
    assert_eq!(rows(&dir, "a.jsonl", groups), "[1,3]|[2]|[4,5]|[6]|[7]|[8]|[9]");
    assert_eq!(rows(&dir, "a.jsonl --count", r#"root(r) select distinct value(r/"v")"#), "7");
    let pairs = r#"root(r) and root(s) and r < s where value(r/"v") == value(s/"v")
        select value(r/"n"), value(s/"n")"#;
    assert_eq!(rows(&dir, "a.jsonl", pairs), "1 3|4 5");
    let blank = r#"root(r) where value(r/"v") == "" select value(r/"n")"#;
    assert_eq!(rows(&dir, "a.jsonl", blank), "6");
}

#[test]
fn text_with_no_type_equals_what_is_spelled_like_it() {
    let dir = with("a.xml", "<a><v>1</v><v>1.0</v></a>");
    for json in [r#"{"v":1}"#, r#"{"v":"1"}"#] {
        dir.write("b.json", json);
        let groups = r#"x is "v" group by value(x)"#;
        assert_eq!(rows(&dir, "a.xml b.json", groups), "1 2|1.0 1", "{json}");
        let pairs = r#"x is "v" and y is "v" and x < y where value(x) == value(y)"#;
        assert_eq!(rows(&dir, "a.xml b.json", pairs), "1 4", "{json}");
    }
}

#[test]
fn the_value_of_a_container_is_its_content() {
    let dir = with("a.json", r#"{"v": [1, {"k": null}]}"#);
    let json = |rest: &str| dir.output(&format!("run a.json --format jsonl -e {rest}"));
    assert_eq!(json(r#"'x is "v"' --show value"#), "{\"x\":{\"value\":[1,{\"k\":null}]}}\n");
    assert_eq!(json(r#"'select length(value("v")) as n'"#), "{\"n\":2}\n");
    assert_eq!(rows(&dir, "a.json", r#"root(r) select value(r/"v")"#), r#"[1,{"k":null}]"#);
    dir.write("a.xml", r#"<d><t n="1">On <i>ants</i> too</t><t n="2"/><t><b>7</b></t></d>"#);
    assert_eq!(rows(&dir, "a.xml --show value", r#"x is "t""#), "On ants too||7");
    assert_eq!(rows(&dir, "a.xml", r#"x is "t" select x order by value(x)"#), "8|6|1");
    assert_eq!(rows(&dir, "a.xml", r#"select sum(number(value("t")))"#), "7");
}

#[test]
fn an_array_is_joined_as_the_list_of_its_items() {
    let records = r#"{"v":["a,\"]",null,1.0,[2,"x"],{"k":[]},"null",""]} {"v":[]} {"v":[true]}"#;
    let dir = with("a.jsonl", records);
    for items in [r#"value(r/"v")"#, r#"list(value(r/"v"/_))"#] {
        let joined = rows(&dir, "a.jsonl", &format!(r#"root(r) select join({items}, "; ")"#));
        assert_eq!(joined, r#"a,"]; 1.0; [2,"x"]; {"k":[]}; null; ||true"#, "{items}");
    }
}

#[test]
fn arithmetic_on_a_text_that_is_no_number_is_an_error() {
    let dir =
        with("a.xml", "<a><s><n>9.5</n></s><s><n/></s><s><n>1,200</n></s><s><n>10</n></s></a>");
    for query in [
        r#"select sum("n")"#,
        r#"select avg("n")"#,
        r#"select max("n")"#,
        r#"s is "s" group by label(s) select sum(s/"n")"#,
        r#"s is "s" where 0 < value(s/"n") - 1 and some(s/"n") select count(*)"#,
        r#"x is "n" select max(x) order by round(coalesce(value(x), 0))"#,
        r#"x is "n" order by 2 * value(x) limit 1"#,
        r#"x is "n" group by value(x) as n select n order by -n"#,
        r#"query q(X) = X subset "n" select count(X) order by sum(X) desc limit 1;"#,
    ] {
        let outcome = dir.run(&format!("run a.xml -e '{query}'"));
        outcome.is_error(r#""1,200" is not a number, at /a[1]/s[3]/n[1]"#);
        assert!(outcome.stderr.contains("number("), "{}", outcome.stderr);
    }
    let skipping =
        r#"select sum(number(value("n"))), avg(number(value("n"))), max(number(value("n")))"#;
    assert_eq!(rows(&dir, "a.xml", skipping), "19.5 9.75 10");
    assert_eq!(rows(&dir, "a.xml", r#"x is "n" select number(value(x)) + 1"#), "10.5|||11");
    dir.write("a.json", r#"[{"v":1},{"v":null},{"v":""},{"w":[2]},{"b":true}]"#);
    assert_eq!(rows(&dir, "a.json", r#"select sum("v"), avg("v")"#), "1 1");
    dir.refuses(r#"run a.json -e 'select sum("w")'"#, "`[2]` is not a number, at .[3].w");
    dir.refuses(r#"run a.json -e 'select value("b") + 1'"#, "`true` is not a number, at .[4].b");
}

#[test]
fn the_least_and_the_greatest_text_follow_order_by() {
    let dates = r#"{"d":"2031-03-01"} {"d":null} {"d":"2031-11-15"} {"d":""} {"d":"2030-07-09"}"#;
    let dir = with("a.jsonl", dates);
    assert_eq!(rows(&dir, "a.jsonl", r#"select min("d"), max("d")"#), "2030-07-09 2031-11-15");
    dir.write("huge.term", r#"[d="b" d="c" d="a"]^1000000000000"#);
    assert_eq!(rows(&dir, "huge.term", r#"select min("d"), max("d")"#), "a c");
    dir.refuses(r#"run huge.term -e 'select sum("d")'"#, r#""b" is not a number, at /d[1]"#);
}

#[test]
fn counting_all_without_groups_gives_one_row() {
    let dir = with("a.jsonl", NOTES);
    assert_eq!(rows(&dir, "a.jsonl", r#"root(r) select count(*), sum(r/"n")"#), "5 15");
    assert_eq!(rows(&dir, "a.jsonl", "root(r) select 2 * count(*)"), "10");
    assert_eq!(rows(&dir, "a.jsonl", r#"root(r) and leaf(r) select count(*), max(r/"n")"#), "0 ");
    dir.refuses("edit -e root(r) a.jsonl --wrap n{count(*)}", "cannot stand in a template");
    dir.refuses("edit -e root(r) a.jsonl --wrap '{1 group by label(r)}'", "one expression");
    dir.write("huge.term", "a^1000000000000");
    assert_eq!(rows(&dir, "huge.term", "x < y select count(*)"), "499999999999500000000000");
}

#[test]
fn an_edit_that_copies_null_keeps_it() {
    let dir = with("a.json", r#"[" a ",null]"#);
    let edited = dir.run("edit -e leaf(x) a.json --set-value '{trim(value(x))}' -o -");
    assert_eq!(edited.stdout, "[\"a\",null]", "{}", edited.stderr);
}

#[test]
fn what_people_type_from_sql_and_jq_means_what_they_mean() {
    let dir = with("a.jsonl", NOTES);
    let kept = |condition: &str| {
        rows(&dir, "a.jsonl", &format!(r#"root(r) where {condition} select value(r/"n")"#))
    };
    assert_eq!(kept(r#"value(r/"note") == null"#), "1|2|5");
    assert_eq!(kept(r#"null != value(r/"note")"#), "3|4");
    let groups = r#"root(r) select value(r/"n") % 2, count(*) as "how many" group by 1 order by"#;
    assert_eq!(rows(&dir, "a.jsonl", &format!("{groups} 2")), "0 2|1 3");
    assert_eq!(rows(&dir, "a.jsonl", &format!(r#"{groups} "how many" desc"#)), "1 3|0 2");
    assert_eq!(rows(&dir, "a.jsonl", r#"root(r) group by 1 select sum(r/"n")"#), "15");
    assert_eq!(rows(&dir, "a.jsonl", r#"x is "note" select length(x)"#), "|4|0|");
}
