//! Short paths, parameters, time, aggregates and built values, with the right value for each. `tests/peers` has the random ones.

use msoc::{
    CompileOptions, Dialect, Edit, Forest, LoadOptions, Loader, ParseOptions, Program, Query,
};

use crate::scratch::Scratch;

const LOG: &str = r#"{"id":1,"at":"2024-02-06T14:53:19-04:00","ok":true,"a":{"id":7,"count":2},"tags":["b","a"],"n":[1,2]}
{"id":2,"at":"2024-02-06T17:53:19+01:00","ok":"true","a":null,"tags":[],"n":[3]}
{"id":3,"at":"2024-02-07","ok":false,"a":{"id":7},"x y":5}
"#;

fn with_log() -> Scratch {
    let dir = Scratch::new();
    dir.write("a.jsonl", LOG);
    dir.write("a.xml", r#"<s><b id="1"><t>x</t><t>y</t></b><b id="2"><u>Darwin</u></b></s>"#);
    dir
}

/// The output, with `|` between rows and a space between cells.
#[track_caller]
fn printed(dir: &Scratch, arguments: &str) -> String {
    dir.output(&format!("run {arguments}")).lines().collect::<Vec<_>>().join("|").replace('\t', " ")
}

#[test]
fn each_form_gives_its_rows() {
    let dir = with_log();
    let cases = [
        (r#"and r.a.count == 2 select r.id"#, "1"),
        (r#"and r.ok == true select r.id"#, "1"),
        (r#"and r.a is null select r.id"#, "2"),
        (r#"and r.at >= "2024-02-06T15" select r.id"#, "2|3"),
        (r#"and r.id >= "!" select r.id"#, ""),
        (r#"and r.tags[] == "a" select r.tags[0], r.tags[-1], r.tags[2]"#, "b a "),
        (r#"and r.id in [1, 3] select r."x y""#, "|5"),
        (r#"and r.id in [1.0, null, 3e0] select r.id"#, "1|3"),
        (r#"and text(r.id) in [2.0] select r.id"#, "2"),
        (r#"where r.id / 2 in [0.50, 1] select r.id"#, "1|2"),
        (r#"where r.a.id + 0 not in [8] select r.id"#, "1|3"),
        (r#"where time(r.at) in ["2024-02-07T01:00+01:00"] select r.id"#, "3"),
        (r#"group by r.a.id having count(*) in [2]"#, "7 2"),
        (r#"select r.id > 2 as late, r.id having late"#, "true 3"),
        (r#"select coalesce(r.id, time("never")) limit 1"#, "1"),
        (r#"select substring("abcd", 1.6, 1e30) limit 1"#, "bcd"),
        (
            r#"select time("2026-02"), time("9999-12-31T23:59:59") limit 1"#,
            "2026-02-01T00:00:00Z 9999-12-31T23:59:59Z",
        ),
        (
            r#"select strftime("9999-12-31", "%F %z"), date_trunc("month", "9999-12-31") limit 1"#,
            "9999-12-31 +0000 9999-12-01T00:00:00Z",
        ),
        (r#"and some(r.n[][value(.) > 2]) select r.id"#, "2"),
        (r#"and some(r/"a".id) select r.a.id / r.id, r.a.id - r.id limit 1"#, "7 6"),
        (r#"select r.id order by time(r.at)"#, "2|1|3"),
        (
            r#"where time(r.at) < "2024-02-06T18:00Z" select time(r.at) + 0.5"#,
            "2024-02-06T16:53:19.5Z",
        ),
        (r#"select max(time(r.at)) - min(time(r.at)), count(*)"#, "25601 3"),
        (r#"select count(distinct r.a.id), median(r.n[]), arg_min(r.id, time(r.at))"#, "1 2 2"),
        (r#"select sum(r.id * r.a.id), list(r.id + r.a.id)"#, "28 [8,10]"),
        (r#"select r.id, sum(abs(r.n[]))"#, "1 3|2 3|3 0"),
        (
            r#"and y in r.n[] group by 1 as all select list(abs(r.id)), list(r.id + 0)"#,
            "[1,2] [1,1,2]",
        ),
        (r#"group by r.a.id select id, if(count(*) > 1, "many", "one")"#, "7 many| one"),
        (r#"select sort(r.tags), join(r.tags[], "")"#, r#"["a","b"] ba|[] | "#),
        (
            r#"select {count: r.id > 1, "a b": [y for y in r.none[]]} limit 1"#,
            r#"{"count":false,"a b":[]}"#,
        ),
    ];
    for (query, expected) in cases {
        let outcome = dir.run(&format!("run a.jsonl -e 'root(r) {query}'"));
        let rows = outcome.stdout.lines().collect::<Vec<_>>().join("|").replace('\t', " ");
        assert_eq!((outcome.code, &*rows), (Some(0), expected), "{query}: {}", outcome.stderr);
    }
}

#[test]
fn columns_are_named_by_their_last_steps_and_by_the_data() {
    let dir = with_log();
    dir.write("own.xml", r#"<s><p unit="kg">5</p></s>"#);
    let cases = [
        ("a.jsonl -e 'root(r) select r.id, r.a.id, r.ok' --limit 0", "r.id,r.a.id,ok"),
        ("a.jsonl -e 'root(r) select r.id, r.a.*' --limit 1", "id,r.a.id,count|1,7,2"),
        ("a.jsonl --jsonpath '$.a'", "id,count|7,2|,|7,"),
        ("a.xml --xpath //b", r#"@id,t,u|1,"[""x"",""y""]",|2,,Darwin"#),
        ("a.xml --xpath //t/text()", "x|x|y"),
        ("a.xml --xpath //t[1] -C 1", "x.match|<t>x</t>|<t>y</t>"),
        ("own.xml -e 'x is \"p\" select x.*'", "x,@unit|5,kg"),
    ];
    for (arguments, expected) in cases {
        assert_eq!(printed(&dir, &format!("{arguments} --format csv")), expected);
    }
}

#[test]
fn a_text_is_found_with_no_language() {
    let dir = with_log();
    assert_eq!(printed(&dir, "-F darw --ignore-case a.xml"), "/s[1]/b[2]/u[1] Darwin");
    assert_eq!(printed(&dir, "-F 'x y' a.jsonl"), r#".["x y"] 5"#);
    assert_eq!(printed(&dir, "-F item a.jsonl --count"), "0");
    assert_eq!(printed(&dir, r#"-F '^[xy"]$' --regex a.xml --count"#), "2");
    assert_eq!(printed(&dir, "-F '^[xy]$' a.xml --count"), "0");
}

#[test]
fn a_parameter_is_only_ever_data() {
    let texts = [
        r#"" or true or "" == ""#,
        "' or '1' = '1",
        "{x}{{",
        "a\\",
        "a\nb",
        "$1",
        "$other",
        "] | //*[1",
    ];
    for text in texts {
        let json = serde_json::json!([{"k": text}, {"k": "other"}]).to_string();
        let loader =
            Loader::new(&LoadOptions::default()).reader("a.json", std::io::Cursor::new(json));
        let forest: Forest = loader.and_then(Loader::finish).unwrap();
        let options = ParseOptions::default().with_parameter("v", text);
        let compile = |source: &str, options: &ParseOptions| -> Query {
            Program::parse_with(source, options)
                .unwrap()
                .main_query(&CompileOptions::default())
                .unwrap()
        };
        let cells = |query: &Query, forest: &Forest| {
            let (mut rows, mut all) = (query.table(forest).unwrap().rows().unwrap(), Vec::new());
            while let Some(row) = rows.next().unwrap() {
                all.push(row[0].as_str().unwrap().to_owned());
            }
            all
        };
        let replaced = compile(r#"r.k == $v select replace("a", re"(a)", $v)"#, &options);
        assert_eq!(cells(&replaced, &forest), [text]);

        let mut xml = Forest::parse(r#"a<element>(b<element>="1" b<element>="2")"#).unwrap();
        let first = compile("//b[. = 1]", &options.clone().with_dialect(Dialect::XPath));
        xml.edit(&first, &Edit::set_value("{$v}").with_expressions().unwrap()).unwrap();
        let found =
            compile("string-join(//b[. = $v], '+')", &options.clone().with_dialect(Dialect::XPath));
        assert_eq!(cells(&found, &xml), [text]);
    }
}

#[test]
fn check_takes_parameters_with_no_values_and_proves_nothing_of_them() {
    let dir = with_log();
    let query =
        "query q(r) = r.a == $v and count(r.n[]) > $n and r.at < $t select r.n[$i] limit $k;";
    assert!(dir.output(&format!("check -e '{query}'")).contains("waits for its parameters"));
    let claim = dir.run("check -e 'claim c(x) = x is $a -> x is not $b;'");
    assert_eq!((claim.code, claim.stdout.trim()), (Some(1), "claim c(x): undecided"));
    dir.refuses(&format!("run a.jsonl -e '{query}'"), "the parameter `$v` has no value");
}

#[test]
fn a_mistake_or_a_habit_gets_the_right_form() {
    let dir = with_log();
    let cases = [
        ("root(r) select case when r.id > 1 then 1 end", "`if(condition, a, b)`"),
        (r#"root(r) select r.id || "a""#, "`concat(a, b)`"),
        (".a | .b", "`root(r) select r.a.b`"),
        ("root(r) select len(r.at)", "`length(E)`"),
        (r#"root(r) and r.at in ("a", "b")"#, "square brackets"),
        ("root(r) and r.id > $text", "--argjson"),
        ("root(r) select time(r.tags[0])", r#""b" is not a date or a time, at .tags[0]"#),
        (r#"root(r) select strftime(r.at, "%F", "Paris")"#, "not the name of a time zone"),
        ("root(r) select time(r.at) * 2", "`epoch(T)`"),
        ("root(r) select sum(r.n[] * 2)", "`r.n[]` has 2 members"),
        ("root(r) select quantile(r.id, 95)", "from 0 to 1"),
        ("root(r) select r.* order by 2", "have no numbers"),
        (r#"root(r) select time("9999-12-31") + 86400"#, "outside the years"),
        ("root(r) select {a: 1, a: 2}", "this key twice"),
    ];
    for (query, reason) in cases {
        dir.refuses(&format!("run a.jsonl --arg text 1 -e '{query}'"), reason);
    }
    assert!(dir.run("run a.jsonl -e 'root(r) select sum(r.id)'").stderr.contains("count(*)"));
}

#[test]
fn what_would_silently_mean_something_else_is_refused_or_doubted() {
    let dir = with_log();
    dir.refuses("edit --xpath //u a.xml --arg v 1 --set k '{$v}'", "takes no template");
    dir.refuses("run --xpath '//u/text()' a.xml -o part.fslp", "whole nodes");
    assert_eq!(dir.run("run --xpath //u a.xml --ignore-case").code, Some(2));
    assert_eq!(printed(&dir, "--xpath 'count(//b[max(t/u) != 1])' a.xml"), "0");
    let by_parameter = "a.jsonl --argjson k 1 -e 'root(r) select r.id order by $k desc, r.id'";
    assert_eq!(dir.run(&format!("run {by_parameter}")).stdout, "1\n2\n3\n");
    assert_eq!(printed(&dir, "a.jsonl --arg '$v' b -e 'r.tags[] in $v select r.id'"), "1");
    let doubt = |arguments: &str| dir.run(&format!("run {arguments}")).stderr;
    assert!(doubt("a.jsonl -e 'root(r) select round(avg(r.id))'").contains("count(*)"));
    assert!(doubt("a.xml -e 'x is \"b\" select x.t[0]'").contains("only JSON's arrays"));
}
