//! The tokens of XPath. What a name or a `*` is depends on its neighbours (XPath 1.0, section 3.7).

use logos::Logos;

use crate::base::Error;
use crate::compiler::logic::Comparison;
use crate::language::clauses::Sign;
use crate::language::dialects::text::{Embedded, Place};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n]+")]
#[logos(subpattern start = r"[A-Za-z_\u{c0}-\u{d6}\u{d8}-\u{f6}\u{f8}-\u{1fff}\u{2070}-\u{218f}\u{2c00}-\u{2fef}\u{3001}-\u{d7ff}\u{f900}-\u{fefe}\u{ff00}-\u{effff}]")]
#[logos(subpattern name = r"(?&start)((?&start)|[-.0-9\u{b7}\u{203f}\u{2040}])*")]
pub(crate) enum Token {
    #[regex(r"(?&name)(:((?&name)|\*))?")]
    #[regex(r"\*(:(?&name))?")]
    Name,
    #[regex(r"([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")]
    Number,
    #[regex(r#""[^"]*"|'[^']*'"#)]
    Literal,
    #[regex(r"\$(?&name)(:(?&name))?")]
    Variable,
    /// The lexer gives every name as a plain name, and [`tokens`] reclassifies it.
    Function,
    NodeType,
    And,
    Or,
    If,
    Then,
    Else,
    /// `intersect` if it keeps the nodes of the right side, else `except`.
    Narrow(bool),
    #[token("+", |_| Sign::Add)]
    Plus(Sign),
    #[token("-")]
    Minus,
    Times(Sign),
    #[token("=", |_| Comparison::Equal)]
    #[token("!=", |_| Comparison::NotEqual)]
    Equality(Comparison),
    #[token("<", |_| Comparison::Less)]
    #[token("<=", |_| Comparison::LessOrEqual)]
    #[token(">=", |_| Comparison::GreaterOrEqual)]
    #[token(">", |_| Comparison::Greater)]
    Order(Comparison),
    #[token("|")]
    Bar,
    #[token("/")]
    Slash,
    #[token("//")]
    DoubleSlash,
    #[token("(")]
    OpenParenthesis,
    #[token(")")]
    CloseParenthesis,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token(".")]
    Dot,
    #[token("..")]
    DoubleDot,
    #[token("@")]
    At,
    #[token(",")]
    Comma,
    #[token("::")]
    DoubleColon,
    /// What no XPath has. The parser refuses it.
    #[regex(r"==|&&|\|\||<>")]
    Foreign,
}

impl Token {
    fn ends_operand(self) -> bool {
        use Token::{
            CloseBracket, CloseParenthesis, Dot, DoubleDot, Literal, Name, Number, Variable,
        };
        matches!(
            self,
            Variable | Name | Number | Literal | CloseParenthesis | CloseBracket | Dot | DoubleDot
        )
    }
}

pub(super) fn tokens(embedded: &Embedded) -> Result<Vec<(usize, Token, usize)>, Error> {
    let (text, mut tokens) = (embedded.as_str(), Vec::<(usize, Token, usize)>::new());
    let mut lexer = Token::lexer(text);
    while let Some(raw) = lexer.next() {
        let (mut place, word) = (lexer.span(), lexer.slice());
        let follows_operand = tokens.last().is_some_and(|last| last.1.ends_operand());
        let is_called = lexer.remainder().trim_start().starts_with('(');
        let token = match (raw, word) {
            (Err(()), _) if word.starts_with(['"', '\'']) => {
                let message = "this string is never closed";
                return Err(embedded.error(
                    place.start..place.start + 1,
                    message,
                    "it starts here",
                ));
            }
            (Err(()), _) => {
                place.end = text.ceil_char_boundary(place.start + 1);
                tokens.push((place.start, Token::Foreign, place.end));
                break;
            }
            (Ok(Token::Name), "then") if follows_operand => Token::Then,
            (Ok(Token::Name), "else") if follows_operand => Token::Else,
            (Ok(Token::Name), "union") if follows_operand => Token::Bar,
            (Ok(Token::Name), "intersect" | "except") if follows_operand => {
                Token::Narrow(word == "intersect")
            }
            (Ok(Token::Name), "if") if is_called => Token::If,
            (Ok(Token::Name), "and") if follows_operand => Token::And,
            (Ok(Token::Name), "or") if follows_operand => Token::Or,
            (Ok(Token::Name), "*") if follows_operand => Token::Times(Sign::Multiply),
            (Ok(Token::Name), "div") if follows_operand => Token::Times(Sign::Divide),
            (Ok(Token::Name), "mod") if follows_operand => Token::Times(Sign::Remainder),
            (Ok(Token::Name), "node" | "text" | "comment" | "processing-instruction")
                if is_called =>
            {
                Token::NodeType
            }
            (Ok(Token::Name), _) if is_called && !word.ends_with('*') => Token::Function,
            (Ok(token), _) => token,
        };
        tokens.push((place.start, token, place.end));
    }
    Ok(tokens)
}

/// What the parser could have taken, in words.
pub(super) fn expected(could_be: &dyn Fn(&str) -> bool) -> &'static str {
    match ["number", "..", "name", "literal", "]", ",", ")"].map(could_be) {
        [true, ..] => "an expression",
        [_, true, ..] => "a step",
        [_, _, true, ..] => "a name",
        [_, _, _, true, ..] => "a string or `)`",
        [.., true, _, _] => "an operator or `]`",
        [.., true, _] => "an operator, `,` or `)`",
        [.., true] => "an operator or `)`",
        _ if could_be("else") => "`else`",
        _ if could_be("then") => "`then`",
        _ => "an operator or the end",
    }
}

/// What was probably meant by the unexpected text at `place`.
pub(super) fn help(text: &str, place: Place) -> Option<&'static str> {
    let before = text[..place.start].trim_end();
    Some(match &text[place] {
        "==" | "eq" => "XPath 1.0 compares with `=`",
        "<>" | "ne" => "write `!=`",
        "lt" | "le" | "gt" | "ge" => "XPath 1.0 compares with `<`, `<=`, `>` and `>=`",
        "&&" | "&" | "AND" => "write `and`",
        "||" | "OR" => "write `or`; `concat()` joins strings",
        "!" => "write `not(…)`",
        "%" => "write `mod`",
        "“" | "”" | "‘" | "’" => "a string takes straight quotes",
        "{" => "to match a namespace by its URI, give it a prefix",
        "to" | "instance" | "cast" | "castable" | "is" => {
            "msoc does not have that part of XPath 2.0"
        }
        word if word.starts_with('$')
            && ["for", "some", "every", "let"].iter().any(|own| before.ends_with(own)) =>
        {
            "msoc's XPath binds no variables; a formula has `exists` and `forall`"
        }
        "[" if before.ends_with('.') => "`.` and `..` take no filter: write `self::node()[…]`",
        "[" if before.ends_with('/') => "to filter every element, write `*[…]`",
        "(" if before.ends_with('/') => "in XPath 1.0 a union cannot be a step: write `a/b | a/c`",
        word if before.ends_with('/') && word.starts_with(char::is_alphabetic) => {
            "in XPath 1.0 a function cannot be a step: put the path inside the call"
        }
        _ => return None,
    })
}
