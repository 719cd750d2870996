//! Queries on real files, against the counts that other tools give.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::process::Command;

use msoc::{Cell, Dialect, Forest, Format, LoadOptions, Loader, Program};
use regex::Regex;
use serde_json::Value;
use walkdir::WalkDir;

use crate::support::{compile, compile_in, in_repository, parse_in, read};

fn counts_agree(table: &str, folder: &Path) {
    let has_xpaths = table == "corpus.tsv";
    let table = std::fs::read_to_string(in_repository("../shared/cases").join(table)).unwrap();
    let mut forests = HashMap::new();
    for row in table.lines().skip(1) {
        let [id, file, count, reference, query] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a row has five fields: {row}")
        };
        let forest =
            forests.entry(file).or_insert_with(|| Forest::open(folder.join(file)).unwrap());
        let found = compile(query).prepare(forest).unwrap().count().unwrap();
        assert_eq!(found.to_string(), count, "{id}: {query}");
        if has_xpaths {
            let found =
                compile_in(Dialect::XPath, reference).prepare(forest).unwrap().count().unwrap();
            assert_eq!(found.to_string(), count, "{id}: {reference}");
        }
    }
    assert!(!forests.is_empty());
}

#[test]
#[ignore = "needs ../shared"]
fn xmark() {
    counts_agree("xmark.tsv", &in_repository("../shared/data"));
}

#[test]
#[ignore = "needs ../shared"]
fn formats() {
    counts_agree("formats.tsv", &in_repository("../shared/data"));
}

#[test]
#[ignore = "needs ../shared, and the corpus in $MSOC_CORPUS"]
fn corpus() {
    counts_agree(
        "corpus.tsv",
        Path::new(&std::env::var("MSOC_CORPUS").expect("MSOC_CORPUS is set")),
    );
}

/// Calls `count` on the query and the forest of each row.
fn dialect_counts_agree(table: &str, rows: usize, count: impl Fn(&str, &Forest) -> String) {
    let table = std::fs::read_to_string(in_repository("../shared/cases").join(table)).unwrap();
    let mut forests = HashMap::new();
    for row in table.lines().skip(1) {
        let [id, file, expected, query] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a row has four fields: {row}")
        };
        let forest = forests.entry(file).or_insert_with(|| {
            let loader = Loader::new(&LoadOptions::default());
            loader.path(in_repository("../shared/data").join(file)).unwrap().finish().unwrap()
        });
        assert_eq!(count(query, forest), expected, "{id}: {query}");
    }
    assert_eq!(table.lines().count(), 1 + rows);
}

#[test]
#[ignore = "needs ../shared"]
fn xpathmark() {
    dialect_counts_agree("xpath.tsv", 96, |xpath, forest| {
        let table = compile_in(Dialect::XPath, &format!("count({xpath})")).table(forest).unwrap();
        match table.rows().unwrap().next().unwrap() {
            Some([Cell::Double(count)]) => count.to_string(),
            other => panic!("{other:?} is no count"),
        }
    });
}

#[test]
#[ignore = "needs ../shared"]
fn tregex() {
    dialect_counts_agree("tregex.tsv", 30, |pattern, forest| {
        let query = compile(&format!("x in tregex\"{pattern}\""));
        query.prepare(forest).unwrap().count().unwrap().to_string()
    });
}

/// The normalised path of a node of JSON (RFC 9535, section 2.7).
fn normalised_path(nodes: &mut msoc::Navigator, node: u64) -> String {
    let Some(parent) = nodes.parent(node).unwrap() else { return "$".into() };
    let step = match nodes.kind(parent).unwrap() {
        msoc::Kind::Array => {
            nodes.children(parent).position(|child| child.unwrap() == node).unwrap().to_string()
        }
        _ => {
            let json = Value::from(nodes.label(node).unwrap()).to_string();
            format!("'{}'", json[1..json.len() - 1].replace("\\\"", "\"").replace('\'', "\\'"))
        }
    };
    format!("{}[{step}]", normalised_path(nodes, parent))
}

#[test]
#[ignore = "needs ../shared"]
fn the_jsonpath_compliance_suite() {
    let suite =
        std::fs::read_to_string(in_repository("../shared/data/jsonpath-cts/cts.json")).unwrap();
    let suite: Value = serde_json::from_str(&suite).unwrap();
    let cases = suite["tests"].as_array().unwrap();
    for case in cases {
        let selector = case["selector"].as_str().unwrap();
        if case["invalid_selector"] == true {
            assert!(parse_in(Dialect::JsonPath, selector).is_err(), "{selector}");
            continue;
        }
        let forest = read(Format::Json, &[&case["document"].to_string()]);
        let mut prepared = compile_in(Dialect::JsonPath, selector).prepare(&forest).unwrap();
        let (mut answers, mut found) = (prepared.answers().unwrap(), BTreeSet::new());
        while let Some(answer) = answers.next().unwrap() {
            found.insert(normalised_path(&mut forest.navigator(), answer.node(0)));
        }
        let paths =
            case["result_paths"].as_array().or(case["results_paths"][0].as_array()).unwrap();
        assert_eq!(
            found,
            paths.iter().map(|path| path.as_str().unwrap().to_owned()).collect(),
            "{selector}"
        );
    }
    assert_eq!(cases.len(), 703);
}

/// Prints the share of them that is regular.
#[test]
#[ignore = "needs xmllint, and Debian's docbook-xsl"]
fn the_plain_xpaths_of_docbook_xsl_compile() {
    // A variable, a function of XSLT or of an extension, or the one axis that msoc lacks.
    let beyond = Regex::new(
        r"\$|namespace::|(^|[^-:\w])(current|key|document|generate-id|format-number|system-property|[a-z]+-available|unparsed-entity-uri|[-\w]+:[-.\w]+)\s*\(",
    )
    .unwrap();
    let (strings, attributes) = (
        Regex::new(r#""[^"]*"|'[^']*'"#).unwrap(),
        compile(
            r#"x in xpath"//*[starts-with(name(), 'xsl:')]/@*" & ("@match" | "@select") select distinct value(x)"#,
        ),
    );
    let mut xpaths = BTreeSet::new();
    for entry in WalkDir::new("/usr/share/xml/docbook/stylesheet/docbook-xsl") {
        let path = entry.unwrap().into_path();
        if path.extension().is_none_or(|end| end != "xsl") {
            continue;
        }
        // Many take their entities from another folder.
        let flags = ["--noent", "--nonet", "--dropdtd", "--encode", "UTF-8"];
        let sheet = Command::new("xmllint").args(flags).arg(path).output().unwrap().stdout;
        let sheet = read(Format::Xml, &[&String::from_utf8(sheet).unwrap()]);
        let mut rows = attributes.table(&sheet).unwrap().rows().unwrap();
        while let Some(row) = rows.next().unwrap() {
            xpaths.insert(row[0].as_str().unwrap().to_owned());
        }
    }
    xpaths.retain(|xpath| !beyond.is_match(&strings.replace_all(xpath, "''")));
    let forest = read(Format::Xml, &[r#"<book><title id="a">A <b>book</b></title></book>"#]);
    for xpath in &xpaths {
        compile_in(Dialect::XPath, xpath)
            .table(&forest)
            .and_then(|table| table.count())
            .expect(xpath);
    }
    let of_nodes = xpaths.iter().filter(|xpath| !compile_in(Dialect::XPath, xpath).is_for_table());
    let claimed = |xpath: &&String| {
        let literal = format!("xpath\"{}\"", xpath.replace('"', "\\\""));
        ["x in {}", "x in {}(x)"].iter().any(|form| {
            Program::parse(&format!("claim c(x) = {};", form.replace("{}", &literal))).is_ok()
        })
    };
    let (nodes, regular) = (of_nodes.clone().count(), of_nodes.filter(claimed).count());
    println!("{} compile; {nodes} give nodes, and {regular} of those are regular", xpaths.len());
    assert!(regular > 2_000 && regular * 10 > nodes * 9);
}
