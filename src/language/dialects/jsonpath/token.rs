//! The tokens of JSONPath. Where the standard allows no white space, two things are one token.

use logos::Logos;

use crate::base::Error;
use crate::compiler::logic::Comparison;
use crate::language::dialects::text::{Embedded, Place};

const BLANK: [char; 4] = [' ', '\t', '\r', '\n'];

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n]+")]
#[logos(subpattern name = r"[A-Za-z_\u{80}-\u{10ffff}][0-9A-Za-z_\u{80}-\u{10ffff}]*")]
pub(crate) enum Token {
    #[token("$")]
    Root,
    #[token("@")]
    Current,
    #[regex(r"\.\.?((?&name)|\*)")]
    Shorthand,
    #[token("[")]
    OpenBracket,
    #[token("..[")]
    DeepBracket,
    #[token("]")]
    CloseBracket,
    #[token("(")]
    OpenParenthesis,
    #[token(")")]
    CloseParenthesis,
    #[token("*")]
    Star,
    #[token("?")]
    Question,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token("!")]
    Not,
    #[token("&&")]
    And,
    #[token("||")]
    Or,
    #[token("<", |_| Comparison::Less)]
    #[token("<=", |_| Comparison::LessOrEqual)]
    #[token("==", |_| Comparison::Equal)]
    #[token("!=", |_| Comparison::NotEqual)]
    #[token(">=", |_| Comparison::GreaterOrEqual)]
    #[token(">", |_| Comparison::Greater)]
    Compare(Comparison),
    /// With any leading zeros, which are refused later.
    #[regex(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")]
    Number,
    #[regex(r#""([^"\\]|\\(.|\n))*"|'([^'\\]|\\(.|\n))*'"#)]
    String,
    #[token("true")]
    #[token("false")]
    #[token("null")]
    Keyword,
    /// A name and its `(`.
    #[regex(r"(?&name)\(")]
    Function,
    /// What no JSONPath has. The parser refuses it.
    #[regex(r"(?&name)|\.\.?|=~|===|!==")]
    Foreign,
}

pub(super) fn tokens(embedded: &Embedded) -> Result<Vec<(usize, Token, usize)>, Error> {
    let (text, mut tokens) = (embedded.as_str(), Vec::new());
    let start = text.len() - text.trim_start_matches(BLANK).len();
    let ends = [0..start, text.trim_end_matches(BLANK).len()..text.len()];
    if let Some(blank) = ends.into_iter().find(|blank| !blank.is_empty()) {
        let message = "a JSONPath cannot start or end with white space";
        return Err(embedded.error(blank, message, "remove this"));
    }
    for (token, place) in Token::lexer(text).spanned() {
        let Ok(token) = token else {
            let first = place.start..text.ceil_char_boundary(place.start + 1);
            if text[first.clone()].starts_with(['"', '\'']) {
                return Err(embedded.error(first, "this string is never closed", "it starts here"));
            }
            tokens.push((first.start, Token::Foreign, first.end));
            break;
        };
        tokens.push((place.start, token, place.end));
    }
    Ok(tokens)
}

/// What the parser could have taken, in words.
pub(super) fn expected(could_be: &dyn Fn(&str) -> bool) -> &'static str {
    match ["@", "$", "?", "shorthand", "&&", "]", ")"].map(could_be) {
        [true, ..] => "`@`, `$`, a constant or a function",
        [_, true, ..] => "`$`",
        [_, _, true, ..] => "a name in quotes, an index, a slice, `*` or `?`",
        [.., true, false, true] => "an operator or `)`",
        [.., true, true, false] => "an operator or `]`",
        [.., true, _, _] => "an operator or a closing bracket",
        [.., true, _] => "`,` or `]`",
        [_, _, _, true, ..] => "`.name`, `.*` or `[`",
        _ => "`)`",
    }
}

/// What was probably meant by the unexpected text at `place`.
pub(super) fn help(text: &str, place: Place) -> Option<&'static str> {
    let (before, after) = (text[..place.start].trim_end(), &text[place.end..]);
    Some(match &text[place] {
        _ if before.is_empty() => "a JSONPath starts with `$`, as in `$.name`",
        "." if after.starts_with('[') => "no dot comes before `[`",
        "." | ".." | "-" => {
            "a name that is not letters, digits and `_` goes in brackets: `['a-b']`"
        }
        "=" | "===" => "write `==`",
        "!==" => "write `!=`",
        "and" | "&" => "write `&&`",
        "or" | "|" => "write `||`",
        "=~" => "write `search(@.name, '…')`, or `match` for the whole string",
        "in" | "nin" => "write one comparison for each value, joined by `||`",
        "(" if before.ends_with('[') => "the last item is `[-1]`, and a filter starts with `?`",
        "(" if before.ends_with(char::is_alphabetic) => {
            "a function takes its argument inside: `length(@.name)`"
        }
        "+" | "*" | "/" if !before.ends_with('[') => {
            "JSONPath has no arithmetic; a query's `where` has"
        }
        _ if after.trim_start().starts_with('(') => "no space comes between a function and its `(`",
        word if word.starts_with(char::is_alphabetic) => {
            "a string goes in quotes, and a member is `@.name`"
        }
        _ => return None,
    })
}
