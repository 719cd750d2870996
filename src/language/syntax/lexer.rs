//! Text to tokens.
//!
//! A habit from another language, such as `&&`, is reported and then read as what it meant, so
//! that the rest of the item is still checked.

use std::sync::Arc;

use logos::{Lexer, Logos};

use super::token::{Placed, Token, rest_of_line, rest_of_name};
use super::tree::TextRange;
use crate::base::{Diagnostic, Source, Span};

/// The most errors, or warnings, that one run reports.
pub(crate) const MAX_DIAGNOSTICS: usize = 50;

/// How many earlier tokens a message may look at, which keeps lexing linear.
const LOOK_BACK: usize = 40;

/// How to read text that is valid, but may have been meant otherwise. A source that has errors when
/// read strictly is read again with suspicion, which may find their cause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LexerMode {
    /// As the language says.
    Strict,
    /// Takes `// words` and `/* words */` for mistaken comments, and a string that spans lines for unclosed.
    Suspicious,
}

#[derive(Default)]
pub(super) struct Lexed {
    pub(super) tokens: Vec<Placed>,
    pub(super) errors: Vec<Diagnostic>,
    /// How many of the errors only a suspicious reading finds.
    pub(super) suspicions: usize,
}

pub(super) fn tokenize(source: &Arc<Source>, mode: LexerMode) -> Lexed {
    let mut lexer = Token::lexer(source.text());
    if source.text().starts_with('\u{feff}') {
        lexer.bump('\u{feff}'.len_utf8());
    }
    let mut scanner = Scanner { source, mode, lexer, lexed: Lexed::default() };
    while let Some(raw) = scanner.lexer.next() {
        if let Some(token) = scanner.refine(raw.unwrap_or(Token::Foreign)) {
            let range = scanner.lexer.span();
            scanner.lexed.tokens.push((token, TextRange { start: range.start, end: range.end }));
        }
    }
    scanner.lexed
}

struct Scanner<'a> {
    source: &'a Arc<Source>,
    mode: LexerMode,
    lexer: Lexer<'a, Token>,
    lexed: Lexed,
}

impl Scanner<'_> {
    /// The token that the parser should see, if any.
    fn refine(&mut self, raw: Token) -> Option<Token> {
        match raw {
            Token::Comment => None,
            Token::Name => Some(self.word()),
            Token::String | Token::Regex | Token::Embedded(_) => Some(self.quoted(raw)),
            Token::Dot => Some(self.dot()),
            Token::Foreign => self.foreign(),
            Token::Slash | Token::DoubleSlash if self.skip_foreign_comment(raw) => None,
            _ => Some(raw),
        }
    }

    fn word(&mut self) -> Token {
        let word = self.lexer.slice();
        let meant = match word {
            "ex1" | "ex2" | "exist" | "EXISTS" | "Exists" => "exists",
            "all1" | "all2" | "FORALL" | "Forall" => "forall",
            _ => return Token::keyword(word).unwrap_or(Token::Name),
        };
        // These words are valid names too. They are a mistaken quantifier only if another name follows.
        let mut ahead = self.lexer.clone();
        if ahead.next() != Some(Ok(Token::Name))
            || Token::keyword(ahead.slice()).or(Token::clause_word(ahead.slice())).is_some()
        {
            return Token::Name;
        }
        self.report(
            Diagnostic::error(format!("`{word}` is not a quantifier"))
                .primary(self.span(), format!("write `{meant}`"))
                .with_note("a variable is a set if its name starts with a capital, else a node"),
        );
        if meant == "exists" { Token::Exists } else { Token::Forall }
    }

    /// A dot, or the step of a short path that it starts.
    fn dot(&mut self) -> Token {
        let start = self.lexer.span().start;
        let follows = self
            .lexed
            .tokens
            .last()
            .is_some_and(|&(last, place)| last.ends_operand() && place.end == start);
        let (step, rest) =
            (if follows { Token::Step } else { Token::FirstStep }, self.lexer.remainder());
        let is_word =
            |text: &str| text.starts_with(|first: char| first.is_alphabetic() || first == '_');
        let (length, token) = match rest.as_bytes().first() {
            Some(b'"') => {
                self.lexer.bump(1);
                return self.quoted(step);
            }
            Some(b'*') if follows => {
                self.lexer.bump(1);
                return Token::EveryStep;
            }
            Some(b'@') if is_word(&rest[1..]) => (1, step),
            _ if is_word(rest) => (0, step),
            _ => return Token::Dot,
        };
        self.lexer.bump(length);
        rest_of_name(&mut self.lexer);
        token
    }

    fn quoted(&mut self, token: Token) -> Token {
        let rest = self.lexer.remainder().as_bytes();
        let mut index = 0;
        while let Some(&byte) = rest.get(index) {
            match byte {
                b'"' => {
                    self.lexer.bump(index + 1);
                    return token;
                }
                b'\n' if self.mode == LexerMode::Suspicious => {
                    self.lexed.suspicions += 1;
                    break;
                }
                b'\\' if rest[index + 1..].starts_with(b"\r\n") => index += 3,
                b'\\' => index += 2,
                _ => index += 1,
            }
        }
        self.report(
            Diagnostic::error("this string is never closed")
                .primary(self.span(), "it starts here")
                .with_help("end it with `\"`; a quote inside a string is written `\\\"`"),
        );
        rest_of_line(&mut self.lexer);
        Token::Invalid
    }

    fn foreign(&mut self) -> Option<Token> {
        let text = self.lexer.slice();
        if text == "||" && self.is_between_texts() {
            self.report(
                Diagnostic::error("`||` is not an operator")
                    .primary(self.span(), "write `concat(a, b)` to join texts"),
            );
            return Some(Token::Invalid);
        }
        if let Some((token, spelling)) = translate(text) {
            self.report(
                Diagnostic::error(format!("`{text}` is not an operator"))
                    .primary(self.span(), format!("write `{spelling}`")),
            );
            return Some(token);
        }
        let character = text.chars().next()?;
        if character.is_alphabetic() {
            rest_of_name(&mut self.lexer);
            return Some(Token::Name);
        }
        if let Some(name) = invisible(character) {
            self.report(
                Diagnostic::error(format!("{name} (U+{:04X}) in the query", u32::from(character)))
                    .primary(self.span(), "here")
                    .with_help("replace it with an ordinary space, or delete it"),
            );
            return None;
        }
        Some(match character {
            '\'' => self.misquoted("single quotes", &['\'']),
            '`' => self.misquoted("backquotes", &['`']),
            '“' | '”' | '„' => self.misquoted("curly quotes", &['”', '“', '"']),
            '‘' | '’' => self.misquoted("curly quotes", &['’', '‘', '\'']),
            _ => Token::Foreign,
        })
    }

    /// Whether the operator just read stands in a `select`, with no comparison before it.
    fn is_between_texts(&self) -> bool {
        let text = |place: TextRange| &self.source.text()[place.range()];
        let mut before = self.lexed.tokens.iter().rev().take(LOOK_BACK);
        let opening = before.find(|&&(token, place)| {
            token.compares()
                || matches!(token, Token::Is | Token::Semicolon)
                || text(place) == "select"
        });
        opening.is_some_and(|own| text(own.1) == "select")
    }

    fn misquoted(&mut self, quotes: &str, closers: &[char]) -> Token {
        let rest = self.lexer.remainder();
        let end = rest.char_indices().find(|(_, next)| *next == '\n' || closers.contains(next));
        let Some((length, closer)) = end.filter(|&(_, closer)| closer != '\n') else {
            return Token::Foreign;
        };
        let mut prefix = "";
        if let Some(&(Token::Name, last)) = self.lexed.tokens.last()
            && last.end == self.lexer.span().start
            && let word @ ("re" | "xpath" | "jsonpath" | "tregex") =
                &self.source.text()[last.range()]
        {
            self.lexed.tokens.pop();
            prefix = word;
        }
        self.lexer.bump(length + closer.len_utf8());
        self.report(
            Diagnostic::error(format!("a string takes straight double quotes, not {quotes}"))
                .primary(self.span(), format!("write `{prefix}\"{}\"`", &rest[..length])),
        );
        Token::String
    }

    fn skip_foreign_comment(&mut self, slash: Token) -> bool {
        if self.mode == LexerMode::Strict || self.lexed.errors.len() > MAX_DIAGNOSTICS {
            return false;
        }
        let (rest, opening) = (self.lexer.remainder(), self.span());
        let before = self.source.text()[..opening.range.start].chars().next_back();
        if !before.is_none_or(|before| before.is_whitespace() || before == ';') {
            return false;
        }
        if slash == Token::DoubleSlash {
            let line_start = before.is_none_or(|before| before == '\n');
            // `//book[@id]` and `//book/title` are XPath.
            let first = rest.split_whitespace().next().unwrap_or_default();
            let is_word = first.starts_with(char::is_alphabetic) && !first.contains(['[', '/']);
            let words = rest.starts_with(char::is_whitespace)
                || line_start && (is_word || rest.starts_with('/'));
            if !words || rest.trim_start_matches(' ').starts_with('"') {
                return false;
            }
            rest_of_line(&mut self.lexer);
        } else {
            let length = rest.strip_prefix("* ").and_then(|comment| comment.find("*/"));
            let Some(length) = length else { return false };
            self.lexer.bump(length + "* */".len());
        }
        self.lexed.suspicions += 1;
        self.report(
            Diagnostic::error("a comment starts with `#`")
                .primary(opening, "this starts a path")
                .with_help("write `# …`, which runs to the end of the line"),
        );
        true
    }

    fn span(&self) -> Span {
        Span::new(self.source, self.lexer.span())
    }

    fn report(&mut self, error: Diagnostic) {
        if self.lexed.errors.len() <= MAX_DIAGNOSTICS {
            self.lexed.errors.push(error);
        }
    }
}

/// For an operator of another language or of mathematics: the token that it means, and its spelling here.
fn translate(operator: &str) -> Option<(Token, &'static str)> {
    Some(match operator {
        "&&" | "∧" => (Token::And, "and"),
        "||" | "∨" => (Token::Or, "or"),
        "!" | "~" | "¬" => (Token::Not, "not"),
        "=>" | "==>" | "→" | "⇒" => (Token::Implies, "->"),
        "<=>" | "↔" | "⇔" => (Token::Iff, "<->"),
        "===" => (Token::Equal, "=="),
        "!==" | "~=" | "<>" | "≠" => (Token::NotEqual, "!="),
        ":=" => (Token::Define, "="),
        "=~" => (Token::Is, "is"),
        "≤" => (Token::LessOrEqual, "<="),
        "≥" => (Token::GreaterOrEqual, ">="),
        "∃" => (Token::Exists, "exists"),
        "∀" => (Token::Forall, "forall"),
        "∈" => (Token::In, "in"),
        "∉" => (Token::In, "not in"),
        "⊆" => (Token::Subset, "subset"),
        "∩" => (Token::Ampersand, "&"),
        "∪" => (Token::Bar, "|"),
        "∖" | "−" | "–" | "—" => (Token::Minus, "-"),
        _ => return None,
    })
}

/// What to call a character that looks like a space or like nothing.
fn invisible(character: char) -> Option<&'static str> {
    match character {
        '\u{a0}' | '\u{2007}' | '\u{202f}' => Some("a non-breaking space"),
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{ad}' => Some("a zero-width character"),
        '\u{feff}' => Some("a byte-order mark"),
        _ if character.is_whitespace() => Some("an unusual space"),
        _ if character.is_control() => Some("a control character"),
        _ => None,
    }
}
