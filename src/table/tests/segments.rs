//! Queries on records give the same rows and errors in segments of any size, projected or not, and while they are read, as in one
//! grammar. The other tests compare that one grammar with naive evaluators.

use std::io::{Cursor, Write};

use fastrand::Rng;

use super::{TINY, Tuning};
use crate::{
    Cell, CompileOptions, Dialect, Error, Feed, Field, Forest, LoadOptions, Loader, Order,
    ParseOptions, Program, Query, Reach, Rows, Table,
};

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// A key with its value, or for a list its items.
type Member = (&'static str, Content);

enum Content {
    Scalar(String),
    Record(Vec<Member>),
    List(Vec<Content>),
}

/// Most keys are in a fixed order, and have one type. With `is_messy`, some records break both.
fn record(rng: &mut Rng, number: usize, is_messy: bool) -> Content {
    let scalar = |rng: &mut Rng, usual: &[&str]| {
        let odd = ["null", "\"\"", "\"x\"", "1.50", "true", "\"7\"", "[]"];
        let is_odd = is_messy && rng.u8(..12) == 0;
        Content::Scalar(pick(rng, if is_odd { &odd } else { usual }).to_owned())
    };
    let small = ["1", "2", "3", "20", "-4"];
    let user = |rng: &mut Rng| {
        let mut members = vec![("name", scalar(rng, &["\"ann\"", "\"bo\"", "\"Bo\"", "\"cy\""]))];
        members.extend(rng.bool().then(|| ("n", scalar(rng, &small))));
        Content::Record(members)
    };
    let mut members = vec![
        ("id", Content::Scalar(number.to_string())),
        ("time", Content::Scalar(format!("\"t{:03}\"", 2 * number + rng.usize(..3)))),
        ("type", scalar(rng, &["\"a\"", "\"a\"", "\"b\"", "\"c\""])),
    ];
    members.extend((rng.u8(..4) > 0).then(|| ("n", scalar(rng, &small))));
    members.push(("user", user(rng)));
    let tags = (0..rng.usize(..4)).map(|_| scalar(rng, &small)).collect();
    members.extend(rng.bool().then_some(("tags", Content::List(tags))));
    let items = (0..rng.usize(1..3)).map(|_| user(rng)).collect();
    members.extend((rng.u8(..3) == 0).then_some(("items", Content::List(items))));
    members.extend((rng.u8(..30) == 0).then(|| ("rare", scalar(rng, &small))));
    if is_messy && rng.u8(..25) == 0 {
        members.push(("n", scalar(rng, &small)));
        rng.shuffle(&mut members);
    }
    Content::Record(members)
}

fn json(content: &Content) -> String {
    match content {
        Content::Scalar(text) => text.clone(),
        Content::List(items) => format!("[{}]", Vec::from_iter(items.iter().map(json)).join(",")),
        Content::Record(members) => {
            let members = members.iter().map(|(key, value)| format!("{key:?}:{}", json(value)));
            format!("{{{}}}", Vec::from_iter(members).join(","))
        }
    }
}

fn xml(name: &str, content: &Content) -> String {
    let inside: String = match content {
        Content::Scalar(text) => text.replace(['"', '[', ']'], "").replace("null", ""),
        Content::List(items) => items.iter().map(|item| xml("item", item)).collect(),
        Content::Record(members) => members.iter().map(|(key, value)| xml(key, value)).collect(),
    };
    format!("<{name}{}>{inside}</{name}>", if name == "type" { " k='1'" } else { "" })
}

/// A file's name and text, and the formula that `r` is one of its records.
fn data(rng: &mut Rng, seed: u64) -> (&'static str, String, &'static str) {
    let is_messy = rng.bool();
    let records = Vec::from_iter((0..rng.usize(20..70)).map(|at| record(rng, at, is_messy)));
    let lines = Vec::from_iter(records.iter().map(json));
    match seed % 4 {
        0 | 1 => ("data.jsonl", lines.join("\n"), "root(r)"),
        2 => (
            "data.json",
            format!(r#"{{"v":1,"all":[{}],"n":5}}"#, lines.join(",")),
            r#"r in child("all")"#,
        ),
        _ => {
            let records: String = records.iter().map(|own| xml("rec", own)).collect();
            ("data.xml", format!("<all xmlns:p='urn:p' v='1'>{records}</all>"), r#"r is "rec""#)
        }
    }
}

const SETS: &[&str] = &[
    r#"r/"id""#,
    r#"r/"time""#,
    r#"r/"type""#,
    r#"r/"type""#,
    r#"r/"n""#,
    r#"r/"n""#,
    r#"r/"user"/"name""#,
    r#"r/"user"/"n""#,
    r#"child(r/"tags")"#,
    r#"child(r/"items")/"n""#,
    r#"r//"name""#,
    r#"r/"rare""#,
    r#"r/"user""#,
    r#"next(r/"type")"#,
    r#"last_child(r)"#,
];

/// A set, which seldom has members that are no numbers if it `is_numeric`.
fn set(rng: &mut Rng, is_numeric: bool) -> &'static str {
    let is_number =
        |set: &&str| set.ends_with(r#""n""#) || set.contains("id") || set.contains("tags");
    let is_strict = is_numeric && rng.u8(..8) > 0;
    let sets = Vec::from_iter(SETS.iter().copied().filter(|set| !is_strict || is_number(set)));
    pick(rng, &sets)
}

fn term(rng: &mut Rng) -> String {
    let forms = [
        "value(S)",
        "value(S)",
        "value(S)",
        "value(S)",
        "count(S)",
        "label(S)",
        "list(value(S))",
        "sum(S)",
        "avg(S)",
        "min(S)",
        "max(S)",
        "sum(number(value(S)))",
        "lower(value(S))",
        "value(S) + 1",
        "length(value(S))",
        "text(S)",
        "kind(S)",
        "tree(S)",
        "path(S)",
        "S",
    ];
    let form = pick(rng, &forms);
    form.replace('S', set(rng, ["sum(S)", "avg(S)", "value(S) + 1"].contains(&form)))
}

fn condition(rng: &mut Rng, is_regular: bool) -> String {
    let regular = [
        "value(S) >= 2",
        "value(S) is re\"^[ab]\"",
        "some(S)",
        "none(S)",
        "count(S) == 2",
        "value(S) == 20",
    ];
    let computed = [
        "value(S) >= \"t040\"",
        "value(S) < \"t061\"",
        "\"b\" <= value(S)",
        "value(S) * 2 > 3",
        "length(value(S)) > 1",
        "value(S) == value(r/\"n\")",
        "sum(number(value(S))) < 4",
        "value(S) != value(next(r)/\"type\")",
        "lower(value(S)) is \"bo\" or some(r/\"rare\")",
    ];
    let is_regular = is_regular || rng.u8(..4) == 0;
    let form = pick(rng, if is_regular { &regular } else { &computed });
    match form.contains("\"t0") && rng.u8(..4) > 0 {
        true => form.replace('S', r#"r/"time""#),
        false => form.replace('S', set(rng, form.contains(['2', '4']))),
    }
}

fn several(
    rng: &mut Rng,
    counts: &[usize],
    mut make: impl FnMut(&mut Rng) -> String,
) -> Vec<String> {
    (0..counts[rng.usize(..counts.len())]).map(|_| make(rng)).collect()
}

fn query(rng: &mut Rng, record: &str) -> String {
    let deeper = [r#"r in child("items")"#, r#"r is "user""#, r#"some(r/"n")"#];
    let mut source = if rng.u8(..5) == 0 { pick(rng, &deeper) } else { record }.to_owned();
    several(rng, &[0, 0, 0, 1, 1, 2], |rng| condition(rng, true))
        .iter()
        .for_each(|own| source += &format!(" and {own}"));
    if rng.u8(..8) == 0 {
        source += &format!(" and x in {}", pick(rng, SETS));
    }
    let (keys, mut columns) =
        (several(rng, &[0, 0, 0, 1, 1, 2], term), several(rng, &[0, 1, 1, 2, 3], term));
    columns.extend((rng.u8(..6) == 0).then(|| "count(*)".to_owned()));
    let columns =
        Vec::from_iter(columns.iter().enumerate().map(|(at, own)| format!("{own} as c{at}")));
    let clauses = [
        ("where", several(rng, &[0, 0, 0, 1, 1, 2], |rng| condition(rng, false)).join(" and ")),
        (
            "group by",
            keys.iter()
                .enumerate()
                .map(|(at, own)| format!("{own} as k{at}"))
                .collect::<Vec<_>>()
                .join(", "),
        ),
        ("having", several(rng, &[0, 0, 0, 0, 0, 0, 1], |rng| condition(rng, false)).concat()),
        (pick(rng, &["select", "select", "select distinct"]), columns.join(", ")),
        (
            "order by",
            several(rng, &[0, 0, 1, 2], |rng| term(rng) + pick(rng, &["", " desc"])).join(", "),
        ),
        ("limit", pick(rng, &["", "", "", "1", "7"]).to_owned()),
    ];
    clauses
        .iter()
        .filter(|own| !own.1.is_empty())
        .fold(source, |all, (word, own)| format!("{all} {word} {own}"))
}

fn load(name: &str, text: &str, options: &LoadOptions) -> Forest {
    let loader = Loader::new(options).reader(name, Cursor::new(text.to_owned()));
    loader.and_then(Loader::finish).unwrap()
}

/// The rows up to the first error, and whether there was one.
fn listed(rows: Result<Rows, Error>) -> (Vec<Vec<Cell>>, Option<String>) {
    let mut all = Vec::new();
    let ended = rows.and_then(|mut rows| {
        while let Some(row) = rows.next()? {
            all.push(row.to_vec());
        }
        Ok(())
    });
    (all, ended.err().map(|error| error.to_string()))
}

/// Returns the number of rows, if the segments were scanned apart and the text was streamed.
fn compare(rng: &mut Rng, query: &Query, (name, text): (&str, &str), case: &str) -> Option<usize> {
    let whole = load(name, text, &LoadOptions::default());
    let weight = [5, 30, 70, 150, 300][rng.usize(..5)];
    let cut = load(name, text, &LoadOptions::default().segment_weight(weight));
    let fields = [
        Field::Id,
        Field::Value,
        Field::Label,
        Field::Path,
        Field::Tree,
        Field::Match,
        Field::Text,
    ];
    let fields = [fields[rng.usize(..fields.len())]];
    let shown = |table: Table| table.show(&fields, Reach::Streamed).unwrap_or(table);
    let (expected, error) = listed(shown(query.table(&whole).unwrap()).rows());
    let case = format!("{case}\nshowing {fields:?} at weight {weight} on\n{text}");
    let mut is_scanned = false;
    for tuning in [Tuning::default(), TINY, Tuning { projects: Some(false), ..Tuning::default() }] {
        let table = shown(Table::tuned(query, &cut, tuning).unwrap());
        let (rows, own_error) = listed(table.rows());
        assert_eq!(
            (&rows, own_error.is_some()),
            (&expected, error.is_some()),
            "{error:?} {own_error:?} {case}"
        );
        is_scanned = table.job().is_scanned();
        let (mut text, line) = (Vec::new(), |row: &[Cell]| format!("{row:?}\n"));
        let count = (table.rows()).and_then(|mut rows| {
            rows.write(&mut text, |out, row| out.write_all(line(row).as_bytes()))
        });
        assert_eq!(count.ok(), error.is_none().then_some(expected.len() as u64), "{case}");
        let lines: String = expected.iter().map(|row| line(row)).collect();
        assert_eq!(String::from_utf8(text).unwrap(), lines, "{case}");
        if let Some(own) = own_error {
            assert_eq!(
                own.contains(", at "),
                error.as_ref().is_some_and(|own| own.contains(", at ")),
                "{own} {case}"
            );
            continue;
        }
        assert_eq!(table.count().unwrap(), expected.len() as u64, "{case}");
        assert_eq!(table.has_row().unwrap(), !expected.is_empty(), "{case}");
        let (skip, limit) = (rng.usize(..=expected.len()), rng.usize(..9));
        let window = listed(table.window(skip as u64, Some(limit as u64)));
        assert_eq!(
            window,
            (expected[skip..expected.len().min(skip + limit)].to_vec(), None),
            "from {skip}, {case}"
        );
        let (drawn, _) = listed(table.sample(4, 1, Order::Document));
        assert_eq!(drawn.len(), if expected.is_empty() { 0 } else { 4 }, "{case}");
        assert!(drawn.iter().all(|row| expected.contains(row)), "{case}");
    }
    let expected = (&expected[..], error.is_some());
    compare_parts(&shown(query.table(&cut).unwrap()), expected, &case);
    let is_streamed = compare_feed(rng, query, (name, text, &fields), expected, &case);
    (is_scanned && is_streamed).then_some(expected.0.len())
}

fn compare_parts(table: &Table, (expected, fails): (&[Vec<Cell>], bool), case: &str) {
    let Some(parts) = table.partitions().ok().filter(|_| !fails) else { return };
    let rows = Vec::from_iter(parts.iter().map(|part| listed(part.rows()).0));
    assert_eq!(rows.concat(), expected, "{case}");
    for (part, rows) in parts.iter().zip(rows) {
        assert_eq!(part.count().unwrap(), rows.len() as u64, "{case}");
        assert_eq!(
            listed(part.window(1, Some(2))).0,
            Vec::from_iter(rows.into_iter().skip(1).take(2)),
            "{case}"
        );
    }
}

/// Returns whether the input was not kept.
fn compare_feed(
    rng: &mut Rng,
    query: &Query,
    (name, text, fields): (&str, &str, &[Field]),
    (expected, fails): (&[Vec<Cell>], bool),
    case: &str,
) -> bool {
    let options = LoadOptions::default().segment_weight([700, 2000, 9000][rng.usize(..3)]);
    let start = || {
        let (name, text) = (name.to_owned(), Cursor::new(text.to_owned()));
        let feed =
            Feed::start(query, fields, &options, move |loader| loader.reader(&name, text)).unwrap();
        let table = feed.table().unwrap();
        (feed, table.show(fields, Reach::Streamed).unwrap_or(table))
    };
    let (feed, table) = start();
    let (rows, error) = listed(table.rows());
    assert_eq!((&rows[..], error.is_some()), (expected, fails), "{error:?} {options:?} {case}");
    if !fails {
        assert_eq!(start().1.count().unwrap(), expected.len() as u64, "{case}");
        let (skip, limit) = (rng.usize(..=expected.len()), rng.usize(..9));
        let window = listed(start().1.window(skip as u64, Some(limit as u64)));
        assert_eq!(
            window,
            (expected[skip..expected.len().min(skip + limit)].to_vec(), None),
            "from {skip}, {case}"
        );
    }
    feed.forest().is_none()
}

fn rounds() -> u64 {
    std::env::var("MSOC_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}

#[test]
fn clauses_on_records() {
    let (mut scanned, mut rows, cases) = (0, 0, 200 * rounds());
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let (name, text, record) = data(rng, seed);
        let source = query(rng, record);
        let query = Query::new(&source).unwrap_or_else(|error| panic!("{}", error.render(false)));
        if let Some(own) = compare(rng, &query, (name, &text), &format!("seed {seed}: {source}")) {
            (scanned, rows) = (scanned + 1, rows + own as u64);
        }
    }
    assert!(
        3 * scanned > cases && rows > 3 * scanned,
        "{scanned} cases were scanned, with {rows} rows"
    );
}

const JSONPATHS: &[&str] = &[
    "$.type",
    "$..name",
    "$..[?@.n >= 2].name",
    "$['user','id']",
    "$.tags[::-1]",
    "$.tags[0,0,-1]",
    "$.items[?@.n == $.n]",
    "$..[?length(@.name) == 2]",
    "$.all[*].user.name",
    "$.all[?@.n > 2 && @.type == 'a'].id",
    "$.all[3:9].time",
    "$.all[?@.time > 't050']['type','n']",
    "$.all[?@.n == $.n]",
    "$..*",
];

const XPATHS: &[&str] = &[
    "//rec[n > 2]/user/name",
    "//name/text()",
    "//rec[type = 'a'][2]",
    "//item[n = ../../n]",
    "//rec[count(tags/item) = 2]/@*|//type/@k",
    "/all/rec[last()]/id",
    "//n/following-sibling::*[1]",
    "//rec[string-length(user/name) = 2]/time",
    "count(//item)",
    "sum(//rec/id)",
    "/",
];

#[test]
fn dialects_on_records() {
    let (mut scanned, cases) = (0, 60 * rounds());
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let (name, text, _) = data(rng, seed);
        let (dialect, sources) = if name == "data.xml" {
            (Dialect::XPath, XPATHS)
        } else {
            (Dialect::JsonPath, JSONPATHS)
        };
        let source = pick(rng, sources);
        let program = Program::parse_with(source, &ParseOptions::default().with_dialect(dialect));
        let query = program.and_then(|own| own.main_query(&CompileOptions::default())).unwrap();
        scanned += u64::from(
            compare(rng, &query, (name, &text), &format!("seed {seed}: {source}")).is_some(),
        );
    }
    assert!(4 * scanned > cases, "{scanned} cases were scanned");
}
