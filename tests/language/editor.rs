//! The TextMate grammar keeps up with the language.

use regex::Regex;
use serde_json::Value;

use crate::support::in_repository;

/// The scope of the first rule that matches all of `text`, or that begins at its start.
fn scope(grammar: &Value, text: &str) -> Option<String> {
    let rule = grammar["patterns"].as_array()?.iter().find(|rule| {
        let source = match rule["match"].as_str() {
            Some(whole) => format!("^(?:{whole})$"),
            None => format!("^(?:{})", rule["begin"].as_str().unwrap()),
        };
        Regex::new(&source).unwrap().is_match(text)
    })?;
    Some(rule["name"].as_str()?.to_owned())
}

#[test]
fn every_terminal_of_the_grammar_has_a_scope() {
    let read = |path| std::fs::read_to_string(in_repository(path)).unwrap();
    let grammar: Value = serde_json::from_str(&read("editors/mso.tmLanguage.json")).unwrap();
    let parser = read("grammar/mso.lalrpop");
    let terminals = Regex::new(r#""(\S+)" => Token::"#).unwrap();
    for terminal in terminals.captures_iter(&parser) {
        let (text, expected) = match &terminal[1] {
            "name" => ("Books", "variable"),
            "number" => ("2.5e-3", "constant.numeric"),
            "string" => ("\"a\"", "string.quoted"),
            "regex" => ("re\"a\"", "string.regexp"),
            "embedded" => ("jsonpath\"$\"", "string.other"),
            "parameter" => ("$a", "variable.parameter"),
            "step" => (".count", "variable.other.property"),
            text => (text, ""),
        };
        assert!(scope(&grammar, text).is_some_and(|scope| scope.starts_with(expected)), "{text}");
    }
    assert_eq!(scope(&grammar, "## a").unwrap(), "comment.line.documentation.mso");
    assert_eq!(scope(&grammar, "inside"), None);
}
