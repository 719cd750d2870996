//! `msoc check` on the command line: its lines, its streams and its exit codes.

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::{Value, json};

fn check(arguments: &[&str]) -> (i32, String, String) {
    let output = cargo_bin_cmd!("msoc").arg("check").args(arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

const MIXED: &str = "\
query pair(x, X) = x is \"a b\" and count(X) == 2 and X subset child(x);
query never(x) = x is \"a\" and x is re\"^b\";
claim one_next(x, y, z) = next(x, y) and next(x, z) -> y == z;
claim cousins(x, y) = following(x, y) and leaf(y) -> some(sibling(x) | sibling(y));";

#[test]
fn queries_and_claims_for_people() {
    let (code, stdout, stderr) = check(&["-e", MIXED, "--example"]);
    assert_eq!(code, 1);
    insta::assert_snapshot!(format!("{MIXED}\n\n{stdout}\n{stderr}"));
}

#[test]
fn queries_and_claims_as_json() {
    let (_, stdout, stderr) = check(&["-e", MIXED, "--message-format", "json"]);
    let messages: Vec<Value> =
        stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let field =
        |name: &str| messages.iter().map(|message| message[name].clone()).collect::<Value>();
    assert_eq!(field("type"), json!(["query", "query", "diagnostic", "claim", "claim"]));
    assert_eq!(
        field("verdict"),
        json!(["satisfiable", "unsatisfiable", null, "proved", "refuted"])
    );
    assert_eq!(messages[2]["labels"][0]["line"], 2);
    assert_eq!(messages[4]["example"]["assignment"], json!({ "x": 1, "y": 3 }));
    assert_eq!(stderr, "");
}

#[test]
fn exit_codes() {
    let code = |arguments: &[&str]| check(arguments).0;
    assert_eq!(code(&["-e", "claim c(x) = x == x;"]), 0);
    assert_eq!(code(&["-e", "x != x"]), 0);
    assert_eq!(code(&["-e", "x != x", "--deny-warnings"]), 1);
    assert_eq!(code(&["-e", "claim c(x) = none(child^30(x) & \"b\");", "--max-states", "100"]), 1);
    assert_eq!(code(&["-e", "x is"]), 2);
    assert_eq!(code(&["-e", "x is", "--message-format", "json"]), 2);
}

#[test]
fn an_error_in_one_file_does_not_hide_the_next_and_data_is_consulted() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name).display().to_string()
    };
    let (bad, good) = (write("bad.mso", "laef(x)"), write("good.mso", "x is \"boook\""));
    let (code, stdout, stderr) = check(&[&bad, &good, "--data", &write("data.xml", "<book/>")]);
    assert_eq!(code, 2);
    assert!(stdout.contains("query main(x): "), "{stdout}");
    assert!(
        stderr.contains("laef") && stderr.contains("the nearest label is \"book\""),
        "{stderr}"
    );
}
