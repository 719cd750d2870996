//! The tokens of Tregex. A `|`, a `(` or a `!` belongs to a relation if the next word is one.
//!
//! Any other `|` joins two labels, or two whole patterns. Outside all brackets, a space before it means patterns.

use logos::Logos;

use crate::base::Error;
use crate::language::dialects::text::{Embedded, Place};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n]+")]
pub(crate) enum Token {
    #[regex(r"[^ \t\r\n(/|@!#%&)=?\[\]><~.,$:{};]+")]
    Word,
    #[regex(r"/([^/\\\r\n]|\\[^\r\n])*/")]
    Regex,
    #[regex(r"[<>$.,][-<>$.,+#:`]*[0-9]*")]
    #[token("<=")]
    #[token("==")]
    #[token(":")]
    Relation,
    /// `<+` and its like, which go through nodes of some description.
    #[regex(r"[<>.,]\+", priority = 10)]
    Through,
    /// The `#1%` of a variable group.
    #[regex(r"# *[0-9]+ *%")]
    Group,
    #[token("<...", priority = 10)]
    Children,
    /// Between descriptions. [`tokens`] turns other bars into the next two.
    #[token("|")]
    Bar,
    OrRelation,
    OrPattern,
    #[token("(")]
    OpenNode,
    OpenRelations,
    #[token("!")]
    NotNode,
    NotRelation,
    #[token(")")]
    CloseParenthesis,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("&")]
    And,
    #[token("?")]
    Optional,
    #[token("@")]
    Basic,
    #[token("=")]
    Name,
    #[token("~")]
    Link,
    #[token(";")]
    Semicolon,
    /// What no pattern has. The parser refuses it.
    Foreign,
}

pub(super) fn tokens(embedded: &Embedded) -> Result<Vec<(usize, Token, usize)>, Error> {
    use Token::*;
    let (text, mut tokens) = (embedded.as_str(), Vec::<(usize, Token, usize)>::new());
    for (token, place) in Token::lexer(text).spanned() {
        let first = place.start..text.ceil_char_boundary(place.start + 1);
        match (token, &text[first.clone()]) {
            (Ok(token), _) => tokens.push((place.start, token, place.end)),
            (_, "/") => {
                let message = "this expression is never closed";
                return Err(embedded.error(first, message, "it starts here"));
            }
            _ => tokens.push((first.start, Foreign, first.end)),
        }
    }
    // `depth` counts the brackets around the token.
    let (mut is_before_relation, mut depth) = (false, 0_usize);
    for index in (0..tokens.len()).rev() {
        let is = |at: Option<usize>, kinds: &[Token]| {
            at.and_then(|at| tokens.get(at)).is_some_and(|one| kinds.contains(&one.1))
        };
        let describes = is(index.checked_sub(1), &[Word, Regex])
            && is(Some(index + 1), &[Word, Regex])
            && !is(index.checked_sub(2), &[Name, Link, Group])
            && (depth > 0 || tokens[index - 1].2 == tokens[index].0);
        let token = &mut tokens[index].1;
        match token {
            CloseParenthesis | CloseBracket | CloseBrace => depth += 1,
            OpenNode | OpenBracket | OpenBrace => depth = depth.saturating_sub(1),
            _ => {}
        }
        *token = match *token {
            Bar if is_before_relation => OrRelation,
            Bar if !describes => OrPattern,
            OpenNode if is_before_relation => OpenRelations,
            NotNode if is_before_relation => NotRelation,
            other => other,
        };
        is_before_relation = matches!(
            token,
            Relation | Through | Children | OpenRelations | NotRelation | OpenBracket | Optional
        );
    }
    Ok(tokens)
}

/// What the parser could have taken, in words.
pub(super) fn expected(could_be: &dyn Fn(&str) -> bool) -> &'static str {
    match ["regex", "word", "{", "]", ")", "}", "relation"].map(could_be) {
        [true, false, ..] => "a description in brackets, or an expression",
        [true, ..] => "a node's description",
        [_, true, ..] => "a name",
        [_, _, true, ..] => "`{`",
        [.., true, _, _, _] => "a relation or `]`",
        [.., true, _, _] => "a relation or `)`",
        [.., true, _] => "a relation, `;` or `}`",
        _ => "a relation",
    }
}

/// What was probably meant by the unexpected text at `place`.
pub(super) fn help(text: &str, place: Place) -> Option<&'static str> {
    let before = &text[..place.start];
    Some(match &text[place] {
        "" if before.ends_with('$') => {
            "a label with `$` in it is written as an expression: `/^PRP\\$$/`"
        }
        "#" if before.ends_with('/') => "a variable group is written as in `/(.)P/#1%name`",
        "," | "." | "$" | ":" | "#" | "%" | ";" | "?" => {
            "a label of punctuation is written as an expression: `/^,$/`"
        }
        "i" if before.ends_with('/') => "to ignore case, write `/(?i)…/`",
        "&&" | "and" => "relations that stand side by side must all hold",
        _ => return None,
    })
}
