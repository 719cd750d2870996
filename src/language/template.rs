//! A text with expressions in braces, such as `N{id(x)}`, as the columns of a query.
//!
//! The expressions become the `select` of a new query. That is put in front of the source of the user's
//! query, so they can call its predicates. The new query ranges over a set of nodes that the caller supplies.

use std::path::Path;

use super::clauses::{Clauses, Subquery};
use super::resolve::{self, Program, ReadFile};
use crate::base::{Error, Source};
use crate::compiler::logic::{Atom, Formula, Sort};

const NAME: &str = "<template>";

const BRACES: &str = "`{E}` is an expression; write `{{` and `}}` for the braces themselves";

#[derive(Clone, Debug)]
pub(crate) struct Template {
    /// The text before each expression, and after the last.
    pub(crate) texts: Vec<String>,
    expressions: Vec<String>,
}

/// A program whose first statement has the expressions as its columns. It has a row for each answer of the
/// program's last subquery, which is a placeholder: the caller supplies the nodes.
pub(crate) struct Columns(pub(crate) Program);

impl Template {
    pub(crate) fn parse(template: &str) -> Result<Template, Error> {
        let (mut texts, mut expressions, mut text, mut rest) =
            (Vec::new(), Vec::new(), String::new(), template);
        while let Some(offset) = rest.find(['{', '}']) {
            let (brace, after) = rest[offset..].split_at(1);
            text.push_str(&rest[..offset]);
            let column = template[..template.len() - after.len()].chars().count();
            let fault = |what: &str| {
                Error::usage(format!("the `{brace}` at character {column} of {template:?} {what}"))
                    .with_help(BRACES)
            };
            if let Some(after) = after.strip_prefix(brace) {
                text.push_str(brace);
                rest = after;
                continue;
            }
            if brace == "}" {
                return Err(fault("closes nothing"));
            }
            let end = expression_end(after).ok_or_else(|| fault("is never closed"))?;
            if after[..end].trim().is_empty() {
                return Err(fault("holds no expression"));
            }
            let is_member =
                |rest: &str| rest.split_once('"').is_some_and(|end| end.1.starts_with(':'));
            if after.trim_start().strip_prefix('"').is_some_and(is_member) {
                return Err(fault("opens a JSON object, which is no expression"));
            }
            texts.push(std::mem::take(&mut text));
            expressions.push(after[..end].to_owned());
            rest = &after[end + 1..];
        }
        texts.push(text + rest);
        Ok(Template { texts, expressions })
    }

    /// The text, if it has no expression.
    pub(crate) fn literal(&self) -> Option<&str> {
        self.expressions.is_empty().then(|| &*self.texts[0])
    }

    /// Compiles the expressions, whose node is named `variable`. They can call the predicates of the `.mso`
    /// source `definitions`, which was read from `path`.
    pub(crate) fn columns(
        &self,
        variable: &str,
        (definitions, path): (&str, Option<&Path>),
        options: &resolve::Options,
        read: &mut ReadFile<'_>,
    ) -> Result<Columns, Error> {
        let mut name = String::from("template");
        while definitions.contains(&name) {
            name.push('_');
        }
        // Each expression gets a line of its own, so that an error in it shows none of the generated text.
        let columns = self.expressions.iter().enumerate();
        let columns: Vec<String> =
            columns.map(|(index, text)| format!("\n{text}\nas c{index}")).collect();
        let head = format!("query {name}({variable}) = {variable} == {variable} select");
        let source = Source::new(NAME, format!("{head}{};\n{definitions}", columns.join(",")));
        let mut program = resolve::load(source, path, options, read)
            .map_err(|error| error.amend(|diagnostic| diagnostic.with_note(BRACES)))?;
        let Program { logic, computations, statements, .. } = &mut program;
        let statement = &mut statements[0];
        statement.require_parameters()?;
        let clauses = statement.clauses.as_ref().unwrap_or(const { &Clauses::NONE });
        if clauses.is_total {
            return Err(Error::usage("`count(*)` and other totals cannot stand in a template")
                .with_help(
                    "a template is about one node; count a set, as in `{count(\"item\")}`",
                ));
        } else if clauses.columns.len() != self.expressions.len()
            || clauses.is_distinct
            || !clauses.keys.is_empty()
        {
            return Err(Error::usage("each pair of braces takes one expression"));
        }
        let (variable, set) = (statement.variables[0].1, logic.fresh(Sort::Set));
        let (formula, clauses) = (Formula::TRUE, Clauses::NONE);
        computations.subqueries.push(Subquery { set, document: None, variable, formula, clauses });
        statement.formula = logic.atom(Atom::Member, &[variable, set]);
        Ok(Columns(program))
    }
}

/// The offset of the `}` that ends an expression, skipping the braces and strings inside it.
fn expression_end(text: &str) -> Option<usize> {
    let (mut depth, mut in_string, mut is_escaped) = (0_usize, false, false);
    text.bytes().position(|byte| {
        match byte {
            _ if std::mem::take(&mut is_escaped) => {}
            b'\\' => is_escaped = in_string,
            b'"' => in_string = !in_string,
            b'{' if !in_string => depth += 1,
            b'}' if !in_string && depth == 0 => return true,
            b'}' if !in_string => depth -= 1,
            _ => {}
        }
        false
    })
}
