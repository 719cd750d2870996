//! Checking a call of a function in a clause.
//!
//! The functions' names are not reserved: they mean functions only where a cell is wanted.

use regex_syntax::escape;

use super::Checker;
use super::scalar::ScalarTerm;
use crate::base::Diagnostic;
use crate::compiler::logic::Pattern;
use crate::language::clauses::{Function, NodeField, Reading, Search, Term};
use crate::language::functions::{Meaning, Signature};
use crate::language::resolve::terms::ScalarId;
use crate::language::syntax::tree::{Expression, ExpressionId};

/// Whether `name` is a function that only clauses have. Formulas have `label` too.
pub(super) fn is_clause_function(name: &str) -> bool {
    name != "label" && Signature::named(name).is_some()
}

/// How to write a function of SQL or jq.
pub(super) fn foreign_function(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "len" | "size" | "strlen" | "char_length" | "array_length" => "length(E)",
        "substr" | "left" | "right" => "substring(E, from, length)",
        "ifnull" | "nvl" => "coalesce(E, other)",
        "iif" | "iff" | "case" => "if(condition, a, b)",
        "mean" | "average" => "avg(E)",
        "add" | "total" => "sum(E)",
        "percentile" | "percentile_cont" | "quantile_cont" | "approx_quantile" => {
            "quantile(E, 0.95)"
        }
        "count_distinct" | "countd" | "uniq" | "approx_count_distinct" => "count(distinct E)",
        "count_if" | "countif" => "sum(if(condition, 1, 0))",
        "max_by" | "argmax" | "last" => "arg_max(E, key)",
        "min_by" | "argmin" | "first" => "arg_min(E, key)",
        "array_agg" | "collect" => "list(E)",
        "string_agg" | "group_concat" => "join(list(E), \", \")",
        "strptime" | "timestamp" | "fromdate" | "fromdateiso8601" | "to_date" => "time(E)",
        "to_timestamp" | "todate" | "from_unixtime" => "from_epoch(E)",
        "date" | "day" | "hour" | "month" | "year" | "date_part" | "extract" => {
            "date_trunc(\"day\", time(E))"
        }
        "tonumber" | "int" | "float" | "cast" => "number(E)",
        "tostring" | "str" => "concat(E)",
        "ascii_downcase" | "lowercase" => "lower(E)",
        "ascii_upcase" | "uppercase" => "upper(E)",
        "regexp_replace" | "sub" | "gsub" => "replace(E, re\"…\", \"…\")",
        "regexp_extract" => "capture(E, re\"(…)\")",
        "string_split" | "split_part" => "split(E, \"/\")",
        "ceil" | "ceiling" => "-floor(-E)",
        "keys" => "list(label(r/_))",
        "map" => "[E for y in r.items[]]",
        "contains" | "starts_with" | "startswith" | "test" | "regexp_matches" => "E is re\"…\"",
        _ => return None,
    })
}

impl<'a> Checker<'a, '_> {
    /// If the expression calls a function: that, and the arguments.
    pub(super) fn callee(
        &self,
        expression: ExpressionId,
    ) -> Option<(&'static Signature, &'a [ExpressionId])> {
        let Expression::Call(callee, arguments) = self.file.expression(expression) else {
            return None;
        };
        Some((Signature::named(self.plain_name(*callee)?)?, arguments))
    }

    pub(super) fn function(
        &mut self,
        call: ExpressionId,
        signature: &Signature,
        arguments: &[ExpressionId],
    ) -> ScalarTerm {
        let Signature { name, example, .. } = signature;
        let misused = |checker: &mut Self, message: String, at: ExpressionId| {
            let error = Diagnostic::error(message).primary(checker.span(at), "here");
            checker.refuse(error.with_help(format!("for example, `{name}({example})`")))
        };
        if !signature.counts.contains(&arguments.len()) {
            let noun = if arguments.len() == 1 { "argument" } else { "arguments" };
            return misused(
                self,
                format!("`{name}` does not take {} {noun}", arguments.len()),
                call,
            );
        }
        let has_regex = arguments.get(1).is_some_and(|&own| {
            self.is_pattern(own)
                && !matches!(self.file.expression(own), Expression::String(_) | Expression::Missing)
        });
        match signature.meaning {
            Meaning::Reduce(reducer) => self.aggregate(call, reducer, arguments),
            Meaning::Capture
                if matches!(
                    self.file.expression(arguments[1]),
                    Expression::Regex(_) | Expression::Missing
                ) =>
            {
                self.search(Search::Capture, arguments)
            }
            Meaning::Capture => {
                misused(self, "`capture` takes a regular expression".into(), arguments[1])
            }
            Meaning::Call(Function::Split) if has_regex => self.search(Search::Split, arguments),
            Meaning::Call(Function::Replace) if has_regex => {
                self.search(Search::Replace { expands: false }, arguments)
            }
            Meaning::Call(Function::If) => {
                let verdict = self.verdict(arguments[0]);
                Term::Call(
                    Function::If,
                    vec![
                        self.add_scalar(verdict),
                        self.scalar(arguments[1]),
                        self.scalar(arguments[2]),
                    ],
                )
            }
            // Only `coalesce` is of use on an id.
            Meaning::Call(Function::Coalesce) => Term::Call(
                Function::Coalesce,
                arguments.iter().map(|&own| self.scalar(own)).collect(),
            ),
            Meaning::Call(function) => {
                let takes_list =
                    matches!(function, Function::Join | Function::Sort | Function::Unique);
                let operands = arguments.iter().enumerate().map(|(index, &argument)| match index {
                    0 if takes_list && self.is_short(argument) => self.all_values(argument),
                    _ => self.operand(argument),
                });
                Term::Call(function, operands.collect())
            }
            Meaning::Field(_) | Meaning::Builtin(_) => {
                unreachable!("a field was read, and XPath's functions have no name here")
            }
        }
    }

    /// As in `sum(x)`, a node stands for its value.
    fn operand(&mut self, argument: ExpressionId) -> ScalarId {
        let is_replaced = self.manner().replaced.is_some_and(|own| own.0 == argument);
        if is_replaced || !self.prefers_node(argument) || self.is_scalar(argument) {
            return self.scalar(argument);
        }
        let node = self.members(argument);
        self.add_scalar(Term::Read(Reading::First(NodeField::TypedValue), node))
    }

    /// Where a list is wanted, a short path stands for all its values: XML's repeated children, or the items of JSON's array.
    fn all_values(&mut self, path: ExpressionId) -> ScalarId {
        let members = self.members(path);
        let values = self.add_scalar(Term::Read(Reading::Each(NodeField::TypedValue), members));
        match self.file.expression(path) {
            Expression::Items(_) => values,
            _ => self.add_scalar(Term::Call(Function::Flatten, vec![values])),
        }
    }

    /// The second argument is the pattern.
    fn search(&mut self, mut search: Search, arguments: &[ExpressionId]) -> ScalarTerm {
        let pattern = self.pattern(arguments[1]);
        let regex = match &pattern.written[..] {
            [Pattern::Regex(only)] => only.to_string(),
            [] => "[a&&b]".to_owned(),
            several => {
                let source = |own: &Pattern| match own {
                    Pattern::Literal(text) => escape(text),
                    Pattern::Regex(regex) => format!("(?:{regex})"),
                };
                several.iter().map(source).collect::<Vec<_>>().join("|")
            }
        };
        let mut operands = vec![self.operand(arguments[0])];
        operands.extend(arguments.get(2).map(
            |&replacement| match self.file.expression(replacement) {
                // Only a text that is written in the query can name groups, so a parameter stays data.
                Expression::String(text) if !self.quote(replacement).starts_with('$') => {
                    search = Search::Replace { expands: true };
                    self.add_scalar(Term::Text(with_groups(text).into()))
                }
                _ => self.operand(replacement),
            },
        ));
        Term::Search(search, regex.into(), operands)
    }
}

/// A replacement in which just `$0` to `$9` name groups, in the syntax of the `regex` crate.
fn with_groups(replacement: &str) -> String {
    let mut parts = replacement.split('$');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |all, part| match part.split_at_checked(1) {
        Some((digit, rest)) if digit.parse::<u8>().is_ok() => format!("{all}${{{digit}}}{rest}"),
        _ => format!("{all}$${part}"),
    })
}
