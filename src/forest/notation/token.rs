//! The tokens of the text form. They hold no text: the parser takes it from their places.

use std::ops::Range;
use std::sync::Arc;

use logos::Logos;

use crate::base::{Diagnostic, Source, Span, quote};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0c]+")]
pub(super) enum Token {
    /// Any character beyond ASCII is taken here, and checked afterwards.
    #[regex(r"[A-Za-z0-9_@.:\-\u{80}-\u{10ffff}]+")]
    Label,
    #[regex(r"\$[A-Za-z0-9_@.:\-\u{80}-\u{10ffff}]+")]
    Name,
    #[token("\"", close_string)]
    String,
    #[token("#", close_comment)]
    Comment,
    #[token("(")]
    OpenParenthesis,
    #[token(")")]
    CloseParenthesis,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("<")]
    OpenAngle,
    #[token(">")]
    CloseAngle,
    #[token("=")]
    Equals,
    #[token(";")]
    Semicolon,
    #[token(",")]
    Comma,
    #[token("*")]
    Hole,
    #[token("^")]
    Caret,
}

fn close_string(lexer: &mut logos::Lexer<Token>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let mut at = 0;
    while let Some(found) = rest.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
        if rest[at + found] == b'"' {
            lexer.bump(at + found + 1);
            return true;
        }
        at += found + 2;
    }
    false
}

/// Fails on `#text`, which would otherwise silently hide the rest of its line.
fn close_comment(lexer: &mut logos::Lexer<Token>) -> bool {
    let rest = lexer.remainder();
    if rest.starts_with(char::is_alphabetic) {
        lexer.bump(rest.find(|character| !is_bare(character)).unwrap_or(rest.len()));
        return false;
    }
    lexer.bump(memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len()));
    true
}

/// Whether a label with no quotes may hold this character.
pub(super) fn is_bare(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '@' | '.' | ':' | '-')
}

/// The tokens with their byte ranges. Comments are skipped.
pub(super) fn tokens(
    source: &Arc<Source>,
) -> impl Iterator<Item = Result<(usize, Token, usize), Diagnostic>> {
    let text = source.text();
    let mut lexer = Token::lexer(text);
    if text.starts_with('\u{feff}') {
        lexer.bump('\u{feff}'.len_utf8());
    }
    let mut previous_end = None;
    lexer.spanned().filter(|(token, _)| *token != Ok(Token::Comment)).map(move |(token, range)| {
        let is_attached = previous_end.replace(range.end) == Some(range.start);
        match token {
            Err(()) => Err(bad_token(source, range)),
            Ok(Token::OpenParenthesis) if !is_attached => Err(loose_parenthesis(source, range)),
            Ok(token @ (Token::Label | Token::Name)) if !text[range.clone()].is_ascii() => {
                match text[range.clone()].find(|c: char| !c.is_ascii() && !is_bare(c)) {
                    Some(offset) => Err(bad_token(source, range.start + offset..range.end)),
                    None => Ok((range.start, token, range.end)),
                }
            }
            Ok(token) => Ok((range.start, token, range.end)),
        }
    })
}

pub(super) fn loose_parenthesis(source: &Arc<Source>, range: Range<usize>) -> Diagnostic {
    Diagnostic::error("`(` must come directly after a node or a context")
        .primary(Span::new(source, range), "nothing is attached to this")
        .with_help("write `a(…)`, with no space, to give `a` children, or `[…]` to group")
}

fn bad_token(source: &Arc<Source>, range: Range<usize>) -> Diagnostic {
    let rest = &source.text()[range.start..];
    let first = rest.chars().next().expect("a token is not empty");
    let at_first = Span::new(source, range.start..range.start + first.len_utf8());
    match first {
        '"' => Diagnostic::error("this string is never closed").primary(at_first, "it starts here"),
        '#' => {
            let label = quote(&source.text()[range.clone()]);
            Diagnostic::error("a label that starts with `#` needs quotes")
                .primary(Span::new(source, range), "neither a label nor a comment")
                .with_help(format!("write `{label}`, or put a space after `#` for a comment"))
        }
        '$' => Diagnostic::error("`$` needs the name of a rule directly after it")
            .primary(at_first, "no name follows"),
        _ => {
            let shown = match first {
                '!'..='~' => format!("`{first}`"),
                _ => format!("U+{:04X}", first as u32),
            };
            let help = match first {
                '\'' | '‘' | '’' | '“' | '”' => {
                    "a string takes straight double quotes: `\"a b\"`"
                }
                '/' if rest.starts_with("//") => "a comment starts with `# `",
                _ if first.is_whitespace() => "write a plain space",
                _ => "put a label in double quotes unless it has only letters, digits and `_@.:-`",
            };
            Diagnostic::error(format!("unexpected character {shown}"))
                .primary(at_first, "not allowed outside a string")
                .with_help(help)
        }
    }
}
