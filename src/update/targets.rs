//! Edits by query: finding the target nodes, and the text that a template gives each.
//!
//! The answers of a regular query are marked in the grammar, in time that follows its size. They are
//! listed one by one only if the query has computed conditions or the edit has a template.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::base::{Budget, Error, Kind};
use crate::compiler::plan::Strategy;
use crate::engine::{Order, QueryRun};
use crate::forest::edit::{Action, Targets, edit_everywhere, with_text_nodes};
use crate::forest::store::{Document, Navigator};
use crate::language::Dialect;
use crate::language::dialects::Part;
use crate::language::resolve::{Options, Program, Statement};
use crate::language::template::{Columns, Template};
use crate::table::{Cell, Compiled, Context, Execution, Plan, Request, Rows, Tuning};

/// What a budget's error says was being done.
const SUBJECT: &str = "listing the nodes to edit";

/// The memory that a listed node takes, in the list and while it is marked in the grammar.
const BYTES_PER_NODE: usize = 64;

/// A query of one node variable, which selects the nodes of `document` to edit.
#[derive(Clone, Copy)]
pub(crate) struct Selector<'a> {
    pub(crate) document: &'a Document,
    pub(crate) variable: &'a str,
    /// None for an automaton written by hand.
    pub(crate) written: Option<WrittenQuery<'a>>,
    /// The query's automaton, if it has no clauses and is compiled already.
    pub(crate) compiled: Option<&'a Compiled>,
    /// The strategy for compiling, and whether to optimise.
    pub(crate) options: (Strategy, bool),
    pub(crate) budget: &'a Budget,
    /// Gives the text of a module that the query's source uses.
    pub(crate) read: fn(&Path) -> Result<String, Error>,
}

#[derive(Clone, Copy)]
pub(crate) struct WrittenQuery<'a> {
    pub(crate) program: &'a Arc<Program>,
    pub(crate) statement: &'a Statement,
}

pub(crate) struct Edited {
    /// The number of target nodes.
    pub(crate) count: u64,
    /// None if no node changed.
    pub(crate) document: Option<Document>,
}

/// A listed node to edit.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Target {
    /// Its number in the document that is edited, which may have extra text nodes.
    node: u64,
    /// The query's answer that it stands for, on which a template is evaluated.
    answer: u64,
}

impl Selector<'_> {
    /// Applies `action` to every answer. A `template` computes the action's text for each.
    pub(crate) fn edit(
        &self,
        action: &Action,
        template: Option<&Template>,
    ) -> Result<Edited, Error> {
        let columns = template.map(|template| self.columns(template)).transpose()?;
        let edit = |document: &Document, count: u64, targets: Targets<'_>| {
            Ok(Edited { count, document: edit_everywhere(document, targets, action, self.budget)? })
        };
        let (document, targets) = match self.with_xpath_texts()? {
            Some(found) => found,
            None => {
                let answers = match self.regular_run()? {
                    Some(mut run) if template.is_none() => {
                        let (count, marked) =
                            (self.count(&mut run)?, run.marked_answers(self.document)?);
                        drop(run);
                        return edit(self.document, count, Targets::Marked(marked));
                    }
                    run => self.answers(run)?,
                };
                let targets = answers.into_iter().map(|node| Target { node, answer: node });
                (self.document.clone(), targets.collect())
            }
        };
        let count = targets.len() as u64;
        let Some((template, columns)) = template.zip(columns) else {
            let nodes: Vec<u64> = targets.into_iter().map(|target| target.node).collect();
            return edit(&document, count, Targets::Nodes(&nodes));
        };
        let mut answers: Vec<u64> = targets.iter().map(|target| target.answer).collect();
        answers.sort_unstable();
        answers.dedup();
        let (ranges, texts) = self.texts(template, columns, &answers)?;
        let mut with_texts = targets.iter().map(|target| {
            let range = &ranges[answers.partition_point(|&other| other < target.answer)];
            (target.node, &texts[range.clone()])
        });
        edit(&document, count, Targets::Texts(&mut with_texts))
    }

    /// An element's lone text is its value and has no node, so an XPath that selects the text answers
    /// with the element. Deleting the text must not delete the element. If there are such answers, this
    /// returns a document in which those texts are nodes, and the ascending targets in it.
    fn with_xpath_texts(&self) -> Result<Option<(Document, Vec<Target>)>, Error> {
        let xpath =
            self.written.filter(|query| query.program.options.dialect == Some(Dialect::XPath));
        let Some(xpath) = xpath else { return Ok(None) };
        let mut navigator = Navigator::new(self.document);
        let (mut elements, mut ends, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for node in self.standing_for(xpath, &[Part::OwnText])? {
            if self.document.symbols().get(navigator.symbol(self.document, node)?).kind
                == Kind::Element
            {
                elements.push(node);
                ends.push(node + navigator.subtree_size(self.document, node)?);
            } else {
                others.push(node);
            }
        }
        if elements.is_empty() {
            return Ok(None);
        }
        others.extend(self.standing_for(xpath, &[Part::Document, Part::Node])?);
        // Each new text node comes at the end of its element, and shifts all later nodes by one.
        let texts = (0..).zip(&ends).zip(&elements);
        let texts = texts.map(|((earlier, end), &answer)| Target { node: end + earlier, answer });
        let shift = |node| ends.partition_point(|&end| end <= node) as u64;
        let others =
            others.into_iter().map(|answer| Target { node: answer + shift(answer), answer });
        let mut targets: Vec<Target> = texts.chain(others).collect();
        targets.sort_unstable();
        targets.dedup();
        Ok(Some((with_text_nodes(self.document, &elements, self.budget)?, targets)))
    }

    /// The answers, ascending, that stand for one of these parts in the query's list.
    fn standing_for(
        &self,
        WrittenQuery { program, statement }: WrittenQuery<'_>,
        parts: &[Part],
    ) -> Result<Vec<u64>, Error> {
        let (mut logic, answer, mut cases) = (program.logic.clone(), statement.free(), Vec::new());
        let branches = statement.dialects.list.iter().flat_map(|list| &list.branches);
        for branch in branches.filter(|branch| parts.contains(&branch.parts[0])) {
            let others = branch.variables().into_iter().filter(|one| !answer.contains(one));
            cases
                .push(others.fold(branch.formula.clone(), |body, other| logic.exists(other, body)));
        }
        if cases.is_empty() {
            return Ok(Vec::new());
        }
        let formula = logic.or(cases);
        let compiled =
            Compiled::new((program, &logic), &formula, &answer, self.options, self.budget)?;
        self.answers(Some(self.context(program).run(&compiled, &[], false, self.budget)?))
    }

    fn context(&self, program: &Arc<Program>) -> Arc<Context> {
        Context::new(program, self.document, self.options, self.budget, Tuning::default())
    }

    /// The query's automaton, run on the document. None if its clauses are not regular.
    fn regular_run(&self) -> Result<Option<QueryRun>, Error> {
        let budget = self.budget;
        let Some(WrittenQuery { program, statement }) = self.written else {
            let compiled = self.compiled.expect("an automaton written by hand is compiled");
            return QueryRun::new(&compiled.plan, self.document, &[], false, budget).map(Some);
        };
        let run = |compiled| self.context(program).run(compiled, &[], false, budget).map(Some);
        if let Some(compiled) = self.compiled {
            return run(compiled);
        }
        let (mut logic, mut formula) = (program.logic.clone(), statement.formula.clone());
        if let Some(clauses) = &statement.clauses {
            formula = logic.and([formula, clauses.condition.clone(), clauses.having.clone()]);
            if clauses.limit.is_some() || !logic.is_regular(&formula) {
                return Ok(None);
            }
        }
        run(&Compiled::new((program, &logic), &formula, &statement.free(), self.options, budget)?)
    }

    fn count(&self, run: &mut QueryRun) -> Result<u64, Error> {
        let (evaluation, grammar, root) = run.on(self.document);
        Ok(u64::try_from(evaluation.count(grammar, root)?).expect("each answer is a node"))
    }

    /// The answers, ascending, given the [`regular_run`](Self::regular_run) if there is one.
    fn answers(&self, run: Option<QueryRun>) -> Result<Vec<u64>, Error> {
        if let Some(mut run) = run {
            let count = usize::try_from(self.count(&mut run)?).unwrap_or(usize::MAX);
            self.budget.check_memory(count.saturating_mul(BYTES_PER_NODE), SUBJECT)?;
            let ((evaluation, grammar, root), mut nodes) = (run.on(self.document), vec![0; count]);
            evaluation.answers(grammar, root, Order::Document, &0_u8.into())?.fill(&mut nodes)?;
            return Ok(nodes);
        }
        let query = self.written.expect("only a written query has clauses");
        let (mut rows, mut nodes) = (rows(&self.context(query.program), query)?, Vec::new());
        while let Some(&[Cell::Node(node)]) = rows.next()? {
            nodes.push(node);
            self.budget.check_memory(nodes.len() * BYTES_PER_NODE, SUBJECT)?;
        }
        nodes.sort_unstable();
        Ok(nodes)
    }

    /// Resolves a template's expressions. They can call whatever a query in `.mso` can.
    fn columns(&self, template: &Template) -> Result<Columns, Error> {
        let source = self.written.filter(|query| query.program.options.dialect.is_none());
        let source = source.map(|query| &*query.statement.span.source);
        let path = source.map(|source| Path::new(source.name())).filter(|path| path.is_file());
        let definitions = source.map_or("", |source| source.text());
        let namespaces =
            self.written.iter().flat_map(|query| query.program.options.namespaces.clone());
        let options = Options { dialect: None, namespaces: namespaces.collect() };
        template.columns(self.variable, (definitions, path), &options, &mut { self.read })
    }

    /// Evaluates a template on ascending nodes. Returns each node's range in one string of all the texts.
    fn texts(
        &self,
        template: &Template,
        Columns(program): Columns,
        nodes: &[u64],
    ) -> Result<(Vec<Range<usize>>, String), Error> {
        let program = &Arc::new(program);
        let context = self.context(program);
        context.supply_last_subquery(nodes.to_vec());
        let mut rows = rows(&context, WrittenQuery { program, statement: &program.statements[0] })?;
        let (mut ranges, mut texts) = (Vec::with_capacity(nodes.len()), String::new());
        let mut navigator = Navigator::new(self.document);
        while let Some(row) = rows.next()? {
            let start = texts.len();
            // JSON's null, set to a null cell and nothing else, stays null.
            if row == [Cell::Null] && template.texts.iter().all(String::is_empty) {
                let symbol = navigator.symbol(self.document, nodes[ranges.len()])?;
                let is_null = self.document.symbols().get(symbol).kind == Kind::Null;
                texts.push_str(if is_null { "null" } else { "" });
            }
            for (text, cell) in template.texts.iter().zip(row) {
                texts.push_str(text);
                write_cell(&mut texts, cell, false);
            }
            texts.push_str(&template.texts[row.len()]);
            ranges.push(start..texts.len());
            self.budget.check_memory(nodes.len() * BYTES_PER_NODE + texts.len(), SUBJECT)?;
        }
        Ok((ranges, texts))
    }
}

/// The rows of a query that has clauses.
fn rows(
    context: &Arc<Context>,
    WrittenQuery { program, statement }: WrittenQuery<'_>,
) -> Result<Rows, Error> {
    let clauses = statement.clauses.as_ref().expect("the query has clauses");
    let request = Request { variables: &statement.free(), formula: &statement.formula, clauses };
    Rows::new(&Execution::new(context, Plan::new(program, &request)?), None)
}

/// Appends a cell to the text of a template. The items of a list are written `as_json`.
fn write_cell(out: &mut String, cell: &Cell, as_json: bool) {
    match cell {
        Cell::Number(number) => write!(out, "{number}").expect("writing to memory cannot fail"),
        Cell::Double(double) => out.push_str(&double.to_string()),
        Cell::Text(text) if as_json => out.push_str(&serde_json::Value::from(&**text).to_string()),
        Cell::Text(text) | Cell::Json(text) => out.push_str(text),
        Cell::List(items) => {
            out.push('[');
            for (index, item) in items.iter().enumerate() {
                out.push_str(if index > 0 { "," } else { "" });
                write_cell(out, item, true);
            }
            out.push(']');
        }
        Cell::Null | Cell::Node(_) | Cell::Nodes(_) | Cell::Subtree(_) => {
            out.push_str(if as_json { "null" } else { "" })
        }
    }
}
