//! Streams, context, subsets and recovery.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::scratch::{MSOC, Scratch};

/// Writes each piece to the command, and waits for its row before the next. The pipe never ends, so only `--limit` can end the run.
fn converse(arguments: &[&str], pieces: &[(&str, &str)]) {
    let limit = pieces.len().to_string();
    let mut command = Command::new(MSOC);
    let command = command.arg("run").args(arguments).args(["-", "--limit", &limit]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
    let mut heard = Vec::new();
    for (piece, _) in pieces {
        input.write_all(piece.as_bytes()).unwrap();
        heard.push(lines.recv_timeout(Duration::from_secs(30)).unwrap_or_default());
    }
    let ending = lines.recv_timeout(Duration::from_secs(30));
    drop(input);
    assert_eq!(heard, Vec::from_iter(pieces.iter().map(|piece| piece.1)));
    assert_eq!(
        (ending, child.wait().unwrap().code()),
        (Err(mpsc::RecvTimeoutError::Disconnected), Some(0))
    );
}

#[test]
fn rows_come_as_a_pipe_does_and_a_limit_ends_it() {
    let errors = ["-e", r#"root(r) and value(r/"s") >= 500"#, "--show", "tree"];
    let lines = [
        ("{\"s\": 200}\n{\"s\": 500}\n{\"s\": \"half of a li", "{\"s\": 500}"),
        ("ne\"}\n{\"s\": 503}\n", "{\"s\": 503}"),
    ];
    converse(&errors, &lines);
    converse(&[&errors[..], &["--recover"]].concat(), &lines);
    converse(
        &["--jsonpath", "$[?@.s > 1].t"],
        &[("[{\"s\":2,\"t\":7},\n", "7"), ("{\"s\":0,\"t\":8},{\"s\":3,\"t\":9}\n", "9")],
    );
    converse(
        &["--xpath", "/log/e[@s > 1]/text()"],
        &[("<log>\n <e s='2'>a</e>\n", "a"), (" <e s='0'>b</e>\n <e s='3'>c</e>\n", "c")],
    );
}

#[test]
fn a_streamed_file_still_gets_its_warnings_and_the_places_of_its_faults() {
    let dir = Scratch::new();
    let record = |at| {
        format!(
            "{{\"id\": {at}, \"pad\": {{\"deep\": 1}}, \"n\": {}}}",
            if at == 39_000 { "\"x\"" } else { "1" }
        )
    };
    dir.write("a.json", format!("[{}]", Vec::from_iter((0..40_000).map(record)).join(",\n")));
    let outcome = dir.run(r##"run -e 'x in //"#item"/("idd" | "deep")' a.json --count"##);
    assert_eq!(
        (&*outcome.stdout, outcome.stderr.matches("warning").count()),
        ("0\n", 1),
        "{}",
        outcome.stderr
    );
    assert!(
        outcome.stderr.contains(r#"no label "idd""#)
            && outcome.stderr.contains(r#"nearest label is "id""#)
    );
    dir.refuses(
        r##"run -e 'r is "#item" group by value(r/"id") * 0 select sum(r/"n")' a.json"##,
        ".[39000].n",
    );
}

#[test]
fn context_is_printed_as_grep_does() {
    let dir = Scratch::new();
    dir.write("a.jsonl", String::from_iter((0..12).map(|at| format!("{at}\n"))));
    let run = |flags| {
        dir.output(&format!(
            "run -e 'value(x) == 1 or value(x) == 3 or value(x) == 10' a.jsonl --show value {flags}"
        ))
    };
    assert_eq!(run("-C 1"), "0\n1\n2\n3\n4\n--\n9\n10\n11\n");
    assert_eq!(run("-C 1 --limit 1 --format csv"), "x.value\r\n0\r\n1\r\n2\r\n");
    assert_eq!(
        dir.output("run --xpath //isbn books.xml --context 1"),
        "<year>1948</year>\n<isbn>0-679</isbn>\n"
    );
    dir.refuses("run -e 'child(x, y)' books.xml -C 1", "one node variable");
}

#[test]
fn answers_are_saved_as_a_forest() {
    let dir = Scratch::new();
    dir.summary("run --xpath //title books.xml -o titles.fslp");
    assert_eq!(dir.output("decompress titles.fslp"), "<title>Emma</title>\n<title>雪国</title>\n");
    dir.refuses("run --xpath //year books.xml -o titles.fslp", "already exists");
    dir.refuses("run --xpath //year books.xml -o years.xml", "saves an .fslp file");
    dir.refuses("run --xpath //year[2] books.xml -o none.fslp", "no answer");
    assert_eq!(dir.names(), ["books.xml", "titles.fslp"]);
}

#[test]
fn piped_data_has_its_given_name_or_that_of_its_archive() {
    let dir = Scratch::new();
    dir.piped("compress - -o log.fslp", "[1]");
    dir.piped("compress - --append -o log.fslp --name day.json", "[2]");
    std::fs::rename(dir.path("log.fslp"), dir.path("old.fslp")).unwrap();
    assert_eq!(dir.output("run -e root(r) old.fslp --show file"), "old.fslp\nday.json\n");
}
