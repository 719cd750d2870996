//! The tokens whose meaning depends on their neighbours: the words of clauses, and signs.
//!
//! Invariant: a word opens a clause only where a formula could not go on with a name, which is
//! after a whole operand and outside all brackets. So no word is reserved. One pass, with three
//! tokens of lookahead.

use super::token::{Placed, Token};
use crate::language::functions::{Meaning, Signature};

/// How to read the first word of a body when a bracket or a sign follows, as in `select (…)`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opening {
    Name,
    Clause,
}

/// The tokens of one item, as the grammar should see them.
pub(super) fn interpret(text: &str, item: &[Placed], opening: Opening) -> Vec<Placed> {
    let context = ItemTokens { text, item };
    let start = context.body_start();
    let mut tokens = item.to_vec();
    let (mut depth, mut after_operand, mut in_clauses) = (0_usize, false, false);
    for index in start..item.len() {
        let before = index.checked_sub(1).map(|before| tokens[before].0);
        let next = context.token(index + 1);
        let token = match item[index].0 {
            Token::Name if depth == 0 => match (Token::clause_word(context.word(index)), before) {
                (Some(Token::By), Some(Token::Group | Token::Order)) => Token::By,
                (Some(Token::Distinct), Some(Token::Select))
                    if context.is_distinct_keyword(index) =>
                {
                    Token::Distinct
                }
                (Some(word @ (Token::As | Token::Ascending | Token::Descending)), _)
                    if in_clauses && after_operand =>
                {
                    word
                }
                (Some(word), _) if word.opens_clause() && after_operand => word,
                (Some(word), _) if index == start && context.opens_plainly(index) => word,
                (Some(word), _) if index == start && opening == Opening::Clause => word,
                _ => Token::Name,
            },
            Token::Name if after_operand && context.word(index) == "for" => Token::For,
            Token::Name if in_clauses && context.is_distinct_argument(index) => Token::Distinct,
            // Any word can be the key of an object.
            word if in_clauses
                && word != Token::Underscore
                && Token::keyword(&text[item[index].1.range()]).is_some()
                && matches!(
                    (before, next),
                    (Some(Token::OpenBrace | Token::Comma), Some(Token::Colon))
                ) =>
            {
                Token::Name
            }
            // These reserved words can name a column, as in `count(*) as count … order by count`.
            Token::Count | Token::Value | Token::Kind
                if in_clauses && next != Some(Token::OpenParenthesis) =>
            {
                Token::Name
            }
            Token::Plus if after_operand && context.follows_sign(index + 1) => Token::Add,
            Token::Star if after_operand && context.follows_sign(index + 1) => Token::Multiply,
            Token::Minus if !after_operand && next != Some(Token::Number) => Token::Negate,
            other => other,
        };
        tokens[index].0 = token;
        in_clauses |= token.opens_clause();
        depth = (depth + usize::from(token.opens_bracket()))
            .saturating_sub(usize::from(token.closes_bracket()));
        after_operand =
            token.ends_operand() || after_operand && matches!(token, Token::Plus | Token::Star);
    }
    tokens
}

/// The first word of the item's body and the token after it, if that word could be a name or a clause.
pub(super) fn doubtful_opening<'a>(text: &'a str, item: &'a [Placed]) -> Option<(&'a str, Token)> {
    use Token::{DoubleSlash, Minus, OpenParenthesis, Plus, Slash};
    let context = ItemTokens { text, item };
    let start = context.body_start();
    let (word, next) = (context.word(start), context.token(start + 1)?);
    let doubtful = matches!(word, "select" | "where" | "having")
        && matches!(next, OpenParenthesis | Minus | Plus | Slash | DoubleSlash);
    doubtful.then_some((word, next))
}

struct ItemTokens<'a> {
    text: &'a str,
    item: &'a [Placed],
}

impl<'a> ItemTokens<'a> {
    fn token(&self, index: usize) -> Option<Token> {
        self.item.get(index).map(|placed| placed.0)
    }

    /// The name at `index`, or the empty string if that token is not a name.
    fn word(&self, index: usize) -> &'a str {
        match self.item.get(index) {
            Some(&(Token::Name, place)) => &self.text[place.range()],
            _ => "",
        }
    }

    fn body_start(&self) -> usize {
        if !self.token(0).is_some_and(Token::starts_item) {
            return 0;
        }
        let sign = self.item.iter().position(|placed| placed.0 == Token::Define);
        sign.map_or(self.item.len(), |sign| sign + 1)
    }

    /// Whether the word at `index` opens a clause, judging by what follows it alone.
    fn opens_plainly(&self, index: usize) -> bool {
        let next = self.token(index + 1);
        match self.word(index) {
            "group" | "order" => self.word(index + 1) == "by",
            "limit" => matches!(next, Some(Token::Number | Token::Parameter)),
            "select" | "where" | "having" => match next {
                Some(Token::Not) => self.token(index + 2) != Some(Token::In),
                Some(Token::Exists | Token::Forall) => true,
                Some(Token::OpenBracket) => self.is_spaced(index),
                Some(Token::Star) => matches!(self.token(index + 2), None | Some(Token::Semicolon)),
                _ => next.is_some_and(Token::starts_operand),
            },
            _ => false,
        }
    }

    /// Whether the token at `index` makes the `+` or `*` before it arithmetic. A `(` does not,
    /// since only the names tell `total * (a)` from `child*(x)`.
    fn follows_sign(&self, index: usize) -> bool {
        match self.token(index) {
            Some(Token::Minus) => true,
            Some(Token::Plus) => self.token(index + 1) == Some(Token::Number),
            token => token.is_some_and(Token::starts_operand),
        }
    }

    fn is_spaced(&self, index: usize) -> bool {
        self.item.get(index + 1).is_some_and(|next| self.item[index].1.end < next.1.start)
    }

    /// Whether the token at `index` is the `distinct` that opens the argument of an aggregate.
    fn is_distinct_argument(&self, index: usize) -> bool {
        let is_aggregate = |at: usize| {
            self.token(at) == Some(Token::Count)
                || Signature::named(self.word(at))
                    .is_some_and(|own| matches!(own.meaning, Meaning::Reduce(_)))
        };
        self.word(index) == "distinct"
            && self.token(index - 1) == Some(Token::OpenParenthesis)
            && is_aggregate(index - 2)
            && self.is_distinct_keyword(index)
    }

    /// Whether a `distinct` is the keyword, and not a column of that name.
    fn is_distinct_keyword(&self, index: usize) -> bool {
        match self.token(index + 1) {
            Some(Token::Name) if self.word(index + 1) == "as" => {
                self.word(index + 2) == "as"
                    || !self.token(index + 2).is_some_and(Token::starts_operand)
            }
            Some(Token::Name) => self.word(index + 2) == "as" || !self.opens_plainly(index + 1),
            Some(Token::OpenParenthesis) => true,
            Some(Token::Minus | Token::Slash | Token::DoubleSlash) => {
                self.is_spaced(index) && !self.is_spaced(index + 1)
            }
            Some(Token::OpenBracket) => self.is_spaced(index),
            next => next.is_some_and(Token::starts_operand),
        }
    }
}
