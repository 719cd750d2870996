//! Edits by query: finding the target nodes, and the text that a template gives each.
//!
//! The answers of a regular query are marked in the grammar, in time that follows its size. They are
//! listed one by one only if the query has computed conditions or the edit has a template.

use std::path::Path;
use std::sync::Arc;

use super::reach::{others_than, with_whole_taxa};
use super::texts::Texts;
use crate::base::{Budget, Error, Kind};
use crate::compiler::plan::Strategy;
use crate::engine::{Order, QueryRun};
use crate::forest::edit::{
    Action, Targets, edit_everywhere, inherited_lengths, set_everywhere, with_text_nodes,
};
use crate::forest::formats::Format;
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
    /// What an XPath selects, if that has been found in another view.
    pub(crate) found: Option<&'a Selected>,
}

/// What an XPath selects, ascending.
pub(crate) struct Selected {
    /// The elements whose values it selects, as text.
    pub(crate) texts_of: Vec<u64>,
    pub(crate) nodes: Vec<u64>,
}

/// What is done with the answers.
#[derive(Clone, Debug)]
pub(crate) enum Change {
    Act(Action),
    /// Each gets a key or an attribute, with a value.
    Set(Arc<str>, Arc<str>),
    /// All goes but they, their descendants and their ancestors.
    Keep,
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
    /// Makes a change at every answer. A `template` computes the action's text for each.
    pub(crate) fn edit(
        &self,
        change: &Change,
        template: Option<&Template>,
    ) -> Result<Edited, Error> {
        let columns = template.map(|template| self.columns(template)).transpose()?;
        let files = || self.document.origin().files.iter();
        let is_on_grammar = template.is_none()
            && match change {
                Change::Act(Action::Unwrap) => files().all(|file| file.format != Format::Newick),
                Change::Act(Action::Rename(_)) => files().all(|file| !file.is_nexus()),
                other => matches!(other, Change::Act(_)),
            };
        let (document, mut targets) = match self.with_xpath_texts()? {
            Some(found) => found,
            None => {
                let answers = match (self.regular_run()?, change) {
                    (Some(mut run), Change::Act(action)) if is_on_grammar => {
                        let (count, marked) =
                            (self.count(&mut run)?, run.marked_answers(self.document)?);
                        drop(run);
                        let document = edit_everywhere(
                            self.document,
                            Targets::Marked(marked),
                            action,
                            self.budget,
                        )?;
                        return Ok(Edited { count, document });
                    }
                    (run, _) => self.answers(run)?,
                };
                let targets = answers.into_iter().map(|node| Target { node, answer: node });
                (self.document.clone(), targets.collect())
            }
        };
        if matches!(change, Change::Act(Action::Rename(_))) {
            let taxa = with_whole_taxa(
                &document,
                targets.iter().map(|own| (own.node, own.answer)).collect(),
            )?;
            targets = taxa.into_iter().map(|(node, answer)| Target { node, answer }).collect();
        }
        let (count, nodes) =
            (targets.len() as u64, Vec::from_iter(targets.iter().map(|target| target.node)));
        let edit = |document: &Document, targets: Targets<'_>, action: &Action| {
            edit_everywhere(document, targets, action, self.budget)
        };
        let edited = match (change, template.zip(columns)) {
            (Change::Act(action), Some((template, columns))) => {
                let mut answers: Vec<u64> = targets.iter().map(|target| target.answer).collect();
                answers.sort_unstable();
                answers.dedup();
                let texts =
                    self.texts(template, columns, &answers, matches!(action, Action::SetValue(_)))?;
                let index = |target: &Target| {
                    (target.node, answers.partition_point(|&other| other < target.answer))
                };
                texts.apply(
                    &document,
                    &Vec::from_iter(targets.iter().map(index)),
                    action,
                    self.budget,
                )?
            }
            (Change::Act(Action::Unwrap), None) => {
                let lengths = inherited_lengths(&document, &nodes)?;
                let longer = match &mut lengths
                    .iter()
                    .map(|(node, length)| (*node, &**length, None))
                {
                    _ if lengths.is_empty() => None,
                    texts => edit(&document, Targets::Texts(texts), &Action::SetValue("".into()))?,
                };
                edit(longer.as_ref().unwrap_or(&document), Targets::Nodes(&nodes), &Action::Unwrap)?
            }
            (Change::Act(action), None) => edit(&document, Targets::Nodes(&nodes), action)?,
            (Change::Set(key, value), _) => {
                set_everywhere(&document, &nodes, (key, value), self.budget)?
            }
            (Change::Keep, _) if nodes.is_empty() => None,
            (Change::Keep, _) => edit(
                &document,
                Targets::Marked(others_than(&document, &nodes, self.budget)?),
                &Action::Delete,
            )?,
        };
        Ok(Edited { count, document: edited })
    }

    /// What the query selects, if it is an XPath. Unless `is_wanted`, only if that includes a text that has no node.
    pub(crate) fn selected(&self, is_wanted: bool) -> Result<Option<Selected>, Error> {
        let xpath =
            self.written.filter(|query| query.program.options.dialect == Some(Dialect::XPath));
        let Some(xpath) = xpath else { return Ok(None) };
        if xpath.statement.dialects.list.is_none() {
            let nodes = is_wanted.then(|| self.answers(self.regular_run()?)).transpose()?;
            return Ok(nodes.map(|nodes| Selected { texts_of: Vec::new(), nodes }));
        }
        let (mut navigator, mut texts_of, mut nodes) =
            (Navigator::new(self.document), Vec::new(), Vec::new());
        for node in self.standing_for(xpath, &[Part::OwnText])? {
            let kind = self.document.symbols().get(navigator.symbol(self.document, node)?).kind;
            if kind == Kind::Element { texts_of.push(node) } else { nodes.push(node) }
        }
        if texts_of.is_empty() && !is_wanted {
            return Ok(None);
        }
        nodes.extend(self.standing_for(xpath, &[Part::Document, Part::Node])?);
        nodes.sort_unstable();
        nodes.dedup();
        Ok(Some(Selected { texts_of, nodes }))
    }

    /// An element's lone text is its value and has no node, so an XPath that selects the text answers
    /// with the element. Deleting the text must not delete the element. If there are such answers, this
    /// returns a document in which those texts are nodes, and the ascending targets in it.
    fn with_xpath_texts(&self) -> Result<Option<(Document, Vec<Target>)>, Error> {
        let own = if self.found.is_none() { self.selected(false)? } else { None };
        let Some(Selected { texts_of, nodes }) = self.found.or(own.as_ref()) else {
            return Ok(None);
        };
        let mut navigator = Navigator::new(self.document);
        let end = |&element: &u64| {
            navigator.subtree_size(self.document, element).map(|size| element + size)
        };
        let ends: Vec<u64> = texts_of.iter().map(end).collect::<Result<_, _>>()?;
        // Each new text node comes at the end of its element, and shifts all later nodes by one.
        let texts = (0..).zip(&ends).zip(texts_of);
        let texts = texts.map(|((earlier, end), &answer)| Target { node: end + earlier, answer });
        let shift = |node| ends.partition_point(|&end| end <= node) as u64;
        let others = nodes.iter().map(|&answer| Target { node: answer + shift(answer), answer });
        let mut targets: Vec<Target> = texts.chain(others).collect();
        targets.sort_unstable();
        let document = if texts_of.is_empty() {
            self.document.clone()
        } else {
            with_text_nodes(self.document, texts_of, self.budget)?
        };
        Ok(Some((document, targets)))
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
        let options = self.written.map(|query| query.program.options.clone()).unwrap_or_default();
        let options = Options { dialect: None, ..options };
        template.columns(self.variable, (definitions, path), &options, &mut { self.read })
    }

    /// Evaluates a template on ascending nodes, to give them values or else labels.
    fn texts(
        &self,
        template: &Template,
        Columns(program): Columns,
        nodes: &[u64],
        is_value: bool,
    ) -> Result<Texts, Error> {
        let program = &Arc::new(program);
        let context = self.context(program);
        context.supply_last_subquery(nodes.to_vec());
        let mut rows = rows(&context, WrittenQuery { program, statement: &program.statements[0] })?;
        let (mut texts, mut navigator, mut nodes) =
            (Texts::default(), Navigator::new(self.document), nodes.iter());
        while let Some((row, &node)) = rows.next()?.zip(nodes.next()) {
            texts.push((self.document, &mut navigator, node), template, row, is_value)?;
            self.budget.check_memory(
                texts.bytes() + (texts.len() + nodes.len()) * BYTES_PER_NODE,
                SUBJECT,
            )?;
        }
        Ok(texts)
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
