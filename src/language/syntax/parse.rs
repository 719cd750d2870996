//! Tokens to a file, one item at a time.
//!
//! The tokens are cut into items before they are parsed, so an error costs only its own item and
//! never causes another. A broken definition keeps its name, so its uses raise no error either.

use std::sync::Arc;

use lalrpop_util::ParseError;
use rustc_hash::FxHashSet;

use super::builder::{Builder, MAX_NESTING};
use super::context::{Opening, doubtful_opening, interpret};
use super::grammar::ItemParser;
use super::lexer::{Lexed, LexerMode, MAX_DIAGNOSTICS, tokenize};
use super::token::{Placed, Token};
use super::tree::{Definition, Expression, ExpressionId, File, Item, Keyword, TextRange};
use super::unexpected::Unexpected;
use crate::base::{Diagnostic, Source};
use crate::language::parameters::Parameters;

/// As much of the file as makes sense, and its errors.
pub(crate) fn parse(source: &Arc<Source>, parameters: &Parameters) -> (File, Vec<Diagnostic>) {
    let (file, errors) = parse_tokens(source, parameters, tokenize(source, LexerMode::Strict));
    if !errors.is_empty() {
        // The suspicious reading wins if, apart from its suspicions, it leaves fewer errors.
        let lexed = tokenize(source, LexerMode::Suspicious);
        let (suspicions, (other_file, other_errors)) =
            (lexed.suspicions, parse_tokens(source, parameters, lexed));
        if suspicions > 0 && other_errors.len() < errors.len() + suspicions {
            return (other_file, other_errors);
        }
    }
    (file, errors)
}

fn parse_tokens(
    source: &Arc<Source>,
    parameters: &Parameters,
    lexed: Lexed,
) -> (File, Vec<Diagnostic>) {
    let mut builder = Builder::new(source, parameters);
    let mut file = File {
        source: Arc::clone(source),
        imports: Vec::new(),
        definitions: Vec::new(),
        bare: None,
        bare_clauses: None,
        bare_missing: Vec::new(),
        incomplete: false,
        too_deep: false,
        expressions: Vec::new(),
        bracketed: FxHashSet::default(),
    };
    let definable = definable_words(source, &lexed.tokens);
    let mut rest = lexed.tokens.as_slice();
    while !rest.is_empty() && builder.errors.len() <= MAX_DIAGNOSTICS {
        let (tokens, after) = rest.split_at(item_length(rest));
        rest = after;
        let tokens = &interpret(source.text(), tokens, opening(&builder, tokens, &definable));
        let item =
            parse_item(&mut builder, tokens, after.first().copied()).or_else(|| salvage(tokens));
        let missing = std::mem::take(&mut builder.missing);
        match item {
            Some(Item::Use(import)) => file.imports.push(import),
            Some(Item::Definition(definition)) => {
                file.definitions.push(Definition { missing, ..definition })
            }
            Some(Item::Bare(formula, clauses)) if after.is_empty() => {
                (file.bare, file.bare_clauses, file.bare_missing) =
                    (Some(formula), clauses, missing);
            }
            Some(Item::Bare(formula, clauses)) => {
                let alone = clauses.filter(|clauses| !clauses.has_formula);
                let place = builder.expressions[formula.index()].1;
                let span = builder.span(alone.map_or(place, |clauses| clauses.keywords[0].1));
                builder.errors.push(
                    Diagnostic::error("a formula without a name must come last")
                        .primary(span, "more follows this formula")
                        .with_help("move it to the end, or name it: `query name(x) = …;`"),
                );
            }
            None => file.incomplete |= !after.is_empty(),
        }
        file.too_deep |= builder.too_deep.take().is_some();
    }
    file.incomplete |= !rest.is_empty();
    file.expressions = builder.expressions;
    file.bracketed = builder.bracketed;
    (file, lexed.errors.into_iter().chain(builder.errors).collect())
}

/// Which of `select`, `where` and `having` may name a predicate here: those that the file defines,
/// or all of them if it uses another file.
fn definable_words(source: &Source, tokens: &[Placed]) -> FxHashSet<&'static str> {
    const WORDS: [&str; 3] = ["select", "where", "having"];
    let defines = |pair: &[Placed], word: &str| match (pair[0].0, pair[1]) {
        (Token::Use, (Token::String, _)) => true,
        (Token::Pred | Token::Query, (Token::Name, name)) => &source.text()[name.range()] == word,
        _ => false,
    };
    WORDS.into_iter().filter(|word| tokens.windows(2).any(|pair| defines(pair, word))).collect()
}

/// Decides how a body such as `select(x)` or `where/"a" == {}` opens. It is a formula if a trial
/// parse gives one, and otherwise a clause.
fn opening(builder: &Builder, tokens: &[Placed], definable: &FxHashSet<&str>) -> Opening {
    let source = builder.source();
    let Some((word, next)) = doubtful_opening(source.text(), tokens) else { return Opening::Name };
    if !definable.contains(word) && !matches!(next, Token::Slash | Token::DoubleSlash) {
        return Opening::Clause;
    }
    let mut trial = Builder::new(source, builder.parameters);
    let formula =
        match parse_item(&mut trial, &interpret(source.text(), tokens, Opening::Name), None) {
            Some(
                Item::Bare(formula, _) | Item::Definition(Definition { body: Some(formula), .. }),
            ) => formula,
            _ => return Opening::Clause,
        };
    let is_scalar = |argument: &ExpressionId| {
        use Expression::{Arithmetic, Count, CountAll, Negate, Remainder, Value};
        let (argument, _) = &trial.expressions[argument.index()];
        matches!(
            argument,
            Arithmetic(..) | Count(_) | CountAll | Negate(_) | Remainder(..) | Value(_)
        )
    };
    let is_formula = match &trial.expressions[formula.index()].0 {
        Expression::Binary(..) | Expression::Connected(..) => true,
        Expression::Call(_, arguments) => !arguments.iter().any(is_scalar),
        _ => false,
    };
    if is_formula { Opening::Name } else { Opening::Clause }
}

/// An item ends with its `;`, or else where the next one plainly begins.
fn item_length(tokens: &[Placed]) -> usize {
    let ends_before = |index: usize| {
        let named = matches!(tokens.get(index + 1), Some((Token::Name | Token::String, _)));
        let ended = matches!(tokens[index - 1].0, Token::Semicolon | Token::Invalid);
        ended || tokens[index].0.starts_item() && named
    };
    (1..tokens.len()).find(|&index| ends_before(index)).unwrap_or(tokens.len())
}

fn parse_item(builder: &mut Builder, tokens: &[Placed], next: Option<Placed>) -> Option<Item> {
    if let Some(name) = definition_without_keyword(tokens) {
        builder.errors.push(
            Diagnostic::error("a definition starts with `pred`, `query` or `claim`")
                .primary(builder.span(name), "no keyword comes before this name")
                .with_help("add one; or, to compare two sets, write `==`"),
        );
        return None;
    }
    let &(last, TextRange { end, .. }) = tokens.last()?;
    let supplied =
        (last != Token::Semicolon).then_some((Token::Semicolon, TextRange { start: end, end }));
    let stream = tokens.iter().copied().chain(supplied);
    let stream = stream.map(|(token, place)| (place.start, token, place.end));
    let parsed = ItemParser::new().parse(builder, stream);
    if let Some(place) = builder.too_deep {
        builder.errors.push(
            Diagnostic::error(format!(
                "the formula nests deeper than the limit of {MAX_NESTING} levels"
            ))
            .primary(builder.span(place), "the limit is passed here")
            .with_help("a flat chain, such as `a or b or c`, is one level however long it is"),
        );
        return None;
    }
    match parsed {
        Ok(item) => {
            if let Some((_, place)) = supplied.filter(|_| !matches!(item, Item::Bare(..))) {
                builder.errors.push(
                    Diagnostic::error("expected `;` at the end of the item")
                        .primary(builder.span(place), "add `;` here"),
                );
            }
            Some(item)
        }
        Err(ParseError::UnrecognizedToken { token: (_, Token::Invalid, _), .. }) => None,
        Err(ParseError::UnrecognizedToken { token: (start, ..), expected }) => {
            let index = tokens.partition_point(|(_, place)| place.start < start);
            let error = Unexpected { builder, tokens, index, next, expected }.diagnose();
            builder.errors.push(error);
            None
        }
        Err(_) => unreachable!("the tokens end with their only `;`, and so does every item"),
    }
}

/// The name in an item that starts `name(x, y) =`.
fn definition_without_keyword(tokens: &[Placed]) -> Option<TextRange> {
    let [(Token::Name, name), (Token::OpenParenthesis, _), rest @ ..] = tokens else { return None };
    let in_list = |(token, _): &&Placed| matches!(token, Token::Name | Token::Comma | Token::Colon);
    let after = &rest[rest.iter().take_while(in_list).count()..];
    matches!(after, [(Token::CloseParenthesis, _), (Token::Define, _), ..]).then_some(*name)
}

/// For a definition that could not be parsed, one with its name and no body.
fn salvage(tokens: &[Placed]) -> Option<Item> {
    let (keyword, name) = match *tokens {
        [(Token::Pred, _), (Token::Name, name), ..] => (Keyword::Pred, name),
        [(Token::Query, _), (Token::Name, name), ..] => (Keyword::Query, name),
        [(Token::Claim, _), (Token::Name, name), ..] => (Keyword::Claim, name),
        _ => return None,
    };
    let (parameters, missing) = Default::default();
    Some(Item::Definition(Definition {
        keyword,
        name,
        parameters,
        body: None,
        clauses: None,
        missing,
    }))
}
