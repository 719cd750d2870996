//! What an editor can learn from the tokens alone, even of a text that does not parse. All in linear time.

use std::sync::Arc;

use super::lexer::{LexerMode, tokenize};
use super::token::Token;
use super::tree::TextRange;
use crate::base::Source;
use crate::language::Dialect;

/// The reserved words, and those of clauses.
pub(crate) const KEYWORDS: [&str; 26] = [
    "use", "pred", "query", "claim", "exists", "forall", "in", "is", "not", "and", "or", "true",
    "false", "subset", "count", "value", "kind", "where", "group by", "having", "select",
    "distinct", "as", "order by", "desc", "limit",
];

/// A name, with what stands around it.
#[derive(Clone, Copy)]
pub(crate) struct Word {
    pub(crate) place: TextRange,
    /// The name before its `::`.
    pub(crate) module: Option<TextRange>,
    /// It follows `use`, or a `::` follows it.
    pub(crate) is_module: bool,
    pub(crate) is_called: bool,
    /// Where its item starts.
    pub(crate) item: usize,
}

pub(crate) fn words(source: &Arc<Source>) -> Vec<Word> {
    let tokens = tokenize(source, LexerMode::Strict).tokens;
    let (mut words, mut item) = (Vec::new(), 0);
    for (index, &(token, place)) in tokens.iter().enumerate() {
        let near = |offset| index.checked_add_signed(offset).and_then(|at| tokens.get(at));
        let is = |offset, wanted| near(offset).is_some_and(|&(token, _)| token == wanted);
        match token {
            Token::Semicolon => item = place.end,
            Token::Name => words.push(Word {
                place,
                module: near(-2).filter(|_| is(-1, Token::DoubleColon)).map(|module| module.1),
                is_module: is(-1, Token::Use) || is(1, Token::DoubleColon),
                is_called: is(1, Token::OpenParenthesis),
                item,
            }),
            _ if token.starts_item() => item = place.start,
            _ => {}
        }
    }
    words
}

/// What the end of a text lies in, which for an editor is the place of the cursor.
pub(crate) enum Ending {
    /// Outside comments and literals. `item` is the offset after the last `;`, or 0.
    Code {
        item: usize,
    },
    Comment,
    /// An open string, whose contents start at the offset `body`.
    String {
        body: usize,
    },
    Embedded(Dialect),
    /// A regular expression, or the path of a file.
    OtherLiteral,
}

pub(crate) fn ending(text: &str) -> Ending {
    let (mut at, mut item) = (0, 0);
    while let Some(found) = text[at..].find(['#', '"', ';']) {
        let (before, rest) = text.split_at(at + found);
        let (mut is_escaped, body) = (false, &rest[1..]);
        let is_closing_quote = |byte| {
            let ends = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            ends
        };
        let length = match rest.as_bytes()[0] {
            b';' => Some(0),
            b'#' => body.find(['\n', '\r']),
            _ => body.bytes().position(is_closing_quote).map(|length| length + 1),
        };
        let Some(length) = length else {
            let word = last_word(before);
            let dialect = Dialect::ALL.into_iter().find(|dialect| dialect.prefix() == word);
            return match dialect {
                _ if rest.starts_with('#') => Ending::Comment,
                Some(dialect) => Ending::Embedded(dialect),
                None if matches!(word, "re" | "use") => Ending::OtherLiteral,
                None => Ending::String { body: before.len() + 1 },
            };
        };
        at = before.len() + 1 + length;
        item = if rest.starts_with(';') { at } else { item };
    }
    Ending::Code { item }
}

/// The name that `text` ends with, apart from white space, or the empty string.
pub(crate) fn last_word(text: &str) -> &str {
    let mut words = text.trim_end().rsplit(|one: char| !one.is_alphanumeric() && one != '_');
    words.next().unwrap_or_default()
}

/// The `##` lines directly above the line that holds `offset`, without the `##`.
pub(crate) fn documentation(text: &str, offset: usize) -> String {
    let above = &text[..text[..offset].rfind('\n').unwrap_or(0)];
    let lines = above
        .lines()
        .rev()
        .map_while(|line| line.trim_start_matches([' ', '\t', '\u{feff}']).strip_prefix("##"));
    let mut lines: Vec<&str> =
        lines.map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end()).collect();
    lines.reverse();
    lines.join("\n")
}
