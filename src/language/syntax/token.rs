//! The tokens of the language. A token holds no text: its place in the source does.

use logos::{Lexer, Logos};

use super::tree::TextRange;
use crate::language::Dialect;

/// A token, and its place in the source.
pub(super) type Placed = (Token, TextRange);

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0C]+")]
pub(crate) enum Token {
    #[token("#", rest_of_line)]
    Comment,
    /// Keywords start out as names: see [`Token::keyword`].
    #[regex(r"[A-Za-z_]", rest_of_name)]
    Name,
    #[regex(r"([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][+-]?[0-9]+)?")]
    Number,
    /// Only the opening quote; the lexer finds the closing one.
    #[token("\"")]
    String,
    #[token("re\"")]
    Regex,
    #[token("xpath\"", |_| Dialect::XPath)]
    #[token("jsonpath\"", |_| Dialect::JsonPath)]
    #[token("tregex\"", |_| Dialect::Tregex)]
    Embedded(Dialect),
    #[regex(r"\$[A-Za-z_]", rest_of_name)]
    Parameter,
    /// The lexer makes these of a dot and what touches it: `.name` after an operand, `.name` elsewhere, and `.*` after an operand.
    Step,
    FirstStep,
    EveryStep,
    Use,
    Pred,
    Query,
    Claim,
    Exists,
    Forall,
    In,
    Is,
    Not,
    And,
    Or,
    True,
    False,
    Subset,
    Count,
    Value,
    Kind,
    Underscore,
    /// The words of clauses stay names until `context` has seen where they stand.
    Where,
    Group,
    Having,
    Select,
    Order,
    Limit,
    By,
    Distinct,
    As,
    Ascending,
    Descending,
    For,
    /// `+`, `*` and `-` are lexed as `Plus`, `Star` and `Minus`. In arithmetic, `context` makes them these.
    Add,
    Multiply,
    Negate,
    #[token("(")]
    OpenParenthesis,
    #[token(")")]
    CloseParenthesis,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token(".")]
    Dot,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token("::")]
    DoubleColon,
    #[token(";")]
    Semicolon,
    #[token("=")]
    Define,
    #[token("->")]
    Implies,
    #[token("<->")]
    Iff,
    #[token("<")]
    Less,
    #[token("<=")]
    LessOrEqual,
    #[token("==")]
    Equal,
    #[token("!=")]
    NotEqual,
    #[token(">=")]
    GreaterOrEqual,
    #[token(">")]
    Greater,
    #[token("|")]
    Bar,
    #[token("&")]
    Ampersand,
    #[token("-")]
    Minus,
    #[token("+")]
    Plus,
    #[token("*")]
    Star,
    #[token("^")]
    Caret,
    #[token("%")]
    Percent,
    #[token("/")]
    Slash,
    #[token("//")]
    DoubleSlash,
    /// Anything else: one character, or an operator of another language.
    #[regex(r"\.\.|&&|\|\||=>|==>|<=>|===|!==|~=|<>|:=|=~")]
    #[regex(r"[^ \t\r\n\x0C]", priority = 0)]
    Foreign,
    /// Text that the lexer has reported and cannot make sense of.
    Invalid,
}

impl Token {
    pub(super) fn keyword(word: &str) -> Option<Token> {
        Some(match word {
            "use" => Token::Use,
            "pred" => Token::Pred,
            "query" => Token::Query,
            "claim" => Token::Claim,
            "exists" => Token::Exists,
            "forall" => Token::Forall,
            "in" => Token::In,
            "is" => Token::Is,
            "not" => Token::Not,
            "and" => Token::And,
            "or" => Token::Or,
            "true" => Token::True,
            "false" => Token::False,
            "subset" => Token::Subset,
            "count" => Token::Count,
            "value" => Token::Value,
            "kind" => Token::Kind,
            "_" => Token::Underscore,
            _ => return None,
        })
    }

    pub(super) fn clause_word(word: &str) -> Option<Token> {
        Some(match word {
            "where" => Token::Where,
            "group" => Token::Group,
            "having" => Token::Having,
            "select" => Token::Select,
            "order" => Token::Order,
            "limit" => Token::Limit,
            "by" => Token::By,
            "distinct" => Token::Distinct,
            "as" => Token::As,
            "asc" => Token::Ascending,
            "desc" => Token::Descending,
            _ => return None,
        })
    }

    pub(super) fn opens_clause(self) -> bool {
        use Token::{Group, Having, Limit, Order, Select, Where};
        matches!(self, Where | Group | Having | Select | Order | Limit)
    }

    pub(super) fn opens_bracket(self) -> bool {
        matches!(self, Token::OpenParenthesis | Token::OpenBrace | Token::OpenBracket)
    }

    pub(super) fn closes_bracket(self) -> bool {
        matches!(self, Token::CloseParenthesis | Token::CloseBrace | Token::CloseBracket)
    }

    fn is_operand(self) -> bool {
        use Token::{
            Dot, Embedded, False, FirstStep, Name, Number, Parameter, Regex, String, True,
            Underscore,
        };
        matches!(
            self,
            Name | Number
                | String
                | Regex
                | Embedded(_)
                | Parameter
                | True
                | False
                | Underscore
                | Dot
                | FirstStep
        )
    }

    /// Whether the token can only begin an operand. `(` and `-` do not count, as they can continue one.
    pub(super) fn starts_operand(self) -> bool {
        self.is_operand()
            || matches!(self, Token::OpenBrace | Token::Count | Token::Value | Token::Kind)
    }

    pub(super) fn ends_operand(self) -> bool {
        self.is_operand()
            || self.closes_bracket()
            || matches!(self, Token::Step | Token::EveryStep | Token::Ascending | Token::Descending)
    }

    pub(super) fn starts_item(self) -> bool {
        matches!(self, Token::Use | Token::Pred | Token::Query | Token::Claim)
    }

    pub(super) fn compares(self) -> bool {
        use Token::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        matches!(self, Less | LessOrEqual | Equal | NotEqual | GreaterOrEqual | Greater)
    }
}

pub(super) fn rest_of_line(lexer: &mut Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len()));
}

pub(super) fn rest_of_name(lexer: &mut Lexer<Token>) {
    let rest = lexer.remainder();
    let end = rest.find(|next: char| !next.is_alphanumeric() && next != '_');
    lexer.bump(end.unwrap_or(rest.len()));
}
