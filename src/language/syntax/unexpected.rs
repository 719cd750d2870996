//! The message for a token that the grammar does not allow where it stands.

use super::builder::Builder;
use super::token::{Placed, Token};
use super::tree::TextRange;
use crate::base::{Diagnostic, nearest};

pub(super) struct Unexpected<'a> {
    pub(super) builder: &'a Builder<'a>,
    /// The item's tokens.
    pub(super) tokens: &'a [Placed],
    /// The index of the offending token, or `tokens.len()` if the item ended too soon.
    pub(super) index: usize,
    /// The first token after the item.
    pub(super) next: Option<Placed>,
    /// The terminals that the parser expected, in quotes, as the grammar names them.
    pub(super) expected: Vec<String>,
}

impl Unexpected<'_> {
    pub(super) fn diagnose(&self) -> Diagnostic {
        if let Some(meant) = self.keyword_meant_before() {
            let place = self.tokens[self.index - 1].1;
            return Diagnostic::error(format!("`{}` is not a keyword", self.builder.text(place)))
                .primary(self.builder.span(place), format!("did you mean `{meant}`?"));
        }
        let (found, place) = match (self.tokens.get(self.index), self.next) {
            (Some(&(Token::String, place)), _) => ("a string".into(), place),
            (Some(&(Token::Regex, place)), _) => ("a regular expression".into(), place),
            (Some(&(Token::Embedded(dialect), place)), _) => {
                (format!("a literal of {dialect}"), place)
            }
            (Some(&(_, place)), _) | (None, Some((_, place))) => {
                (format!("`{}`", self.builder.text(place)), place)
            }
            (None, None) => {
                let end = self.tokens[self.index - 1].1.end;
                ("the end of the input".into(), TextRange { start: end, end })
            }
        };
        let expected = self.expectation();
        let mut error = Diagnostic::error(format!("expected {expected}, found {found}"))
            .primary(self.builder.span(place), format!("expected {expected}"));
        if let Some(opening) = self.unclosed() {
            error = error.secondary(self.builder.span(opening), "this is still open");
        }
        match self.help() {
            Some(help) => error.with_help(help),
            None => error,
        }
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|quoted| quoted.trim_matches('"') == terminal)
    }

    /// The token that lies `offset` places after the offending one, and its text.
    fn token(&self, offset: isize) -> Option<(Token, &str)> {
        let &(token, place) = self.tokens.get(self.index.checked_add_signed(offset)?)?;
        Some((token, self.builder.text(place)))
    }

    fn expectation(&self) -> String {
        if self.expects("pred") {
            return "`use`, `pred`, `query`, `claim` or a formula".into();
        }
        if self.expects("true") {
            return self.operand().into();
        }
        let operator = self.expects("and") || self.expects("|");
        let mut names: Vec<String> = operator.then(|| "an operator".into()).into_iter().collect();
        for terminal in self.expected.iter().map(|quoted| quoted.trim_matches('"')) {
            match terminal {
                "name" | "string" | "number" => names.push(format!("a {terminal}")),
                "parameter" => {}
                _ if operator && !matches!(terminal, ")" | "}" | "]" | "," | ":" | ";") => {}
                "where" => names.push("a clause".into()),
                _ if Token::clause_word(terminal).is_some_and(Token::opens_clause) => {}
                _ => names.push(format!("`{terminal}`")),
            }
        }
        let last = names.pop().unwrap_or_default();
        if names.is_empty() { last } else { format!("{} or {last}", names.join(", ")) }
    }

    /// What kind of expression the token before calls for.
    fn operand(&self) -> &'static str {
        match self.token(-1).map(|(token, _)| token) {
            Some(Token::Is) => "a pattern",
            Some(Token::Not) if !self.expects("exists") => "a pattern",
            Some(Token::Slash | Token::DoubleSlash) => "a step of the path",
            Some(Token::Percent | Token::Add | Token::Multiply | Token::Negate) => "a number",
            Some(Token::Select | Token::Distinct | Token::By) => "an expression",
            Some(Token::Where | Token::Having) => "a condition",
            Some(Token::OpenBracket) => "a condition or a position",
            Some(Token::OpenParenthesis | Token::OpenBrace | Token::Comma) => "a formula or a term",
            Some(token) if token.compares() => "something to compare with",
            _ if self.expects("exists") => "a formula",
            _ => "a set",
        }
    }

    /// The bracket that had to be closed before the offending token could come.
    fn unclosed(&self) -> Option<TextRange> {
        let ends = (self.token(0))
            .is_none_or(|(token, _)| token == Token::Semicolon || token.closes_bracket());
        let mut open = Vec::new();
        for &(token, place) in &self.tokens[..self.index] {
            if token.opens_bracket() {
                open.push(place);
            } else if token.closes_bracket() {
                open.pop();
            }
        }
        open.pop().filter(|_| ends && [")", "}", "]"].iter().any(|closer| self.expects(closer)))
    }

    fn help(&self) -> Option<String> {
        (self.sql().map(Into::into).or_else(|| self.reserved_word()))
            .or_else(|| self.misspelling())
            .or_else(|| self.habit().map(Into::into))
    }

    /// The help for a form of SQL or jq that starts at the offending token, or just before it.
    fn sql(&self) -> Option<&'static str> {
        let word =
            |offset| self.token(offset).map_or(String::new(), |(_, text)| text.to_lowercase());
        Some(match (word(-1).as_str(), word(0).as_str()) {
            ("case" | "if", _) | (_, "when" | "then") => {
                "a choice is written `if(condition, a, b)`"
            }
            (_, "like" | "ilike") => "match a regular expression: `r.name is re\"^a\"`",
            (_, "between") => "write both comparisons: `r.n >= 1 and r.n <= 9`",
            (before, found)
                if found == "from" || before == "select" && self.index == 1 && found != "*" =>
            {
                "the formula says where the rows come from: `root(r) select r.name`"
            }
            ("interval", _) => "add seconds to an instant: `time(r.time) + 3600`",
            (_, "filter" | "over") => {
                "put the condition inside: `sum(if(r.status >= 500, 1, 0))`; or use `group by`"
            }
            (_, "as") if self.expects(")") => {
                "to convert a cell, write `number(E)`, `time(E)` or `concat(E)`"
            }
            _ => return None,
        })
    }

    fn reserved_word(&self) -> Option<String> {
        let is_function = |token| matches!(token, Token::Count | Token::Value | Token::Kind);
        let reserved = |&(token, text): &(Token, &str)| {
            token != Token::Underscore && Token::keyword(text).is_some()
        };
        let (_, word) = self.token(-1).filter(|before| is_function(before.0)).or_else(|| {
            let joins = |token| matches!(token, Token::And | Token::Or | Token::Not);
            self.token(0).filter(reserved).filter(|found| self.expects("name") && !joins(found.0))
        })?;
        Some(format!(
            "`{word}` is a reserved word, so it cannot be a name; the label is `\"{word}\"`"
        ))
    }

    /// The keyword that the name before the offending token was meant to be.
    fn keyword_meant_before(&self) -> Option<&'static str> {
        let ((Token::Name, word), (Token::Name | Token::String, _)) =
            (self.token(-1)?, self.token(0)?)
        else {
            return None;
        };
        match word {
            _ if word.len() < 3 || !self.expects("and") => None,
            _ if self.index > 1 => nearest(word, ["exists", "forall"]),
            "import" | "include" => Some("use"),
            "def" | "let" | "predicate" | "macro" => Some("pred"),
            "theorem" | "lemma" | "assert" => Some("claim"),
            _ => nearest(word, ["use", "pred", "query", "claim", "exists", "forall", "not"]),
        }
    }

    fn misspelling(&self) -> Option<String> {
        let (Token::Name, word) = self.token(0)? else { return None };
        let infix = match word {
            "sub" => Some("subset"),
            "notin" => Some("not in"),
            "implies" => Some("->"),
            "iff" => Some("<->"),
            "union" => Some("|"),
            "inter" | "intersect" => Some("&"),
            "except" => Some("-"),
            "mod" => Some("%"),
            "sort" | "orderby" | "order_by" => Some("order by"),
            "groupby" | "group_by" => Some("group by"),
            "descending" => Some("desc"),
            "ascending" => Some("asc"),
            _ if word.len() < 2 || !self.expects("and") => None,
            _ => nearest(word, ["and", "or", "in", "is", "subset"]),
        };
        let infix = infix.or_else(|| {
            let words =
                ["where", "group", "having", "select", "order", "limit", "by", "as", "desc"];
            let lower = word.to_lowercase();
            let possible = words.into_iter().filter(|meant| self.expects(meant));
            let same = possible.clone().find(|meant| *meant == lower);
            same.or_else(|| nearest(word, possible).filter(|_| word.len() > 3))
        });
        infix.map(|meant| format!("did you mean `{meant}`?"))
    }

    /// The help for a token that would be right here in XPath, SQL or another language.
    fn habit(&self) -> Option<&'static str> {
        let (found, text) = self.token(0)?;
        let before = self.token(-1).map(|(token, _)| token);
        let in_path = matches!(before, Some(Token::Slash | Token::DoubleSlash));
        let in_binder = self.expects(":") && !self.expects("and");
        Some(match text {
            "*" if in_path => "the step that matches every node is `_`",
            "*" if before == Some(Token::Select) => "`select r.*` gives a column for each key of r",
            "*" if before == Some(Token::OpenBracket) => {
                "every item of an array is `[]`, as in `r.tags[]`"
            }
            ".." => "for any depth, write `r//\"name\"`; `parent(S)` and `ancestor(S)` go up",
            _ if found == Token::Number && text.starts_with('.') => {
                "a key that starts with a digit goes in quotes: `r.\"2020\"`"
            }
            "." if self.token(1).is_some_and(|next| next.0 == Token::OpenBracket) => {
                "no dot stands before `[`: `r.tags[0]`"
            }
            "," if self.expects(")") && !self.expects(",") => {
                "a list goes in square brackets: `r.type in [\"a\", \"b\"]`"
            }
            "@" if before == Some(Token::OpenBracket) => {
                "an attribute is a child whose label starts with `@`, as in `[.@id]`"
            }
            "@" => "an attribute is a child whose label starts with `@`, as in `x.@id`",
            "$" => "a path starts from a variable, as in `root(r) select r.name`",
            _ if found == Token::Parameter && self.expects("name") => {
                "a variable is a plain name, such as `x`"
            }
            "\\" => "the difference of two sets is `S - T`",
            _ if matches!(found, Token::Step | Token::Slash) && self.tokens[0].0 == Token::Use => {
                "a file goes in quotes: `use \"lib/mine.mso\";`"
            }
            _ if in_binder && found != Token::Semicolon => {
                "a quantifier reads `exists x, y: …` or `forall x in S: …`"
            }
            "=" if self.expects("(") && self.index == 2 => "with no variables, write `name() = …`",
            ")" | "}" | "]" if self.expects(";") => "no bracket is open here",
            _ if found == Token::Name
                && Token::clause_word(text).is_some_and(Token::opens_clause) =>
            {
                "a clause comes after the whole formula, outside all brackets"
            }
            "subset" if before == Some(Token::Not) => "write `not S subset T`",
            "not" if self.expects("true") => "every node but those of S is `_ - S`",
            _ if found.compares() && self.expects("and") => {
                "comparisons do not chain: write `x < y and y < z`"
            }
            _ if self.expects(";") && self.starts_line() => {
                "if the item ends on the line before, add `;` there"
            }
            _ => return None,
        })
    }

    fn starts_line(&self) -> bool {
        let (start, end) = (self.tokens[self.index - 1].1.end, self.tokens[self.index].1.start);
        self.builder.text(TextRange { start, end }).contains('\n')
    }
}
