//! Gives an XPath the whole of an XML document, where that could change its result.
//!
//! A query that is one XPath runs on the full view. A formula always sees the usual one, so an XPath in it runs on the full
//! view first, and the formula is given its answers.

use std::sync::Arc;

use super::{CompileOptions, Forest, Query};
use crate::base::{Diagnostic, Error, ErrorKind, Hint, phrase};
use crate::forest::formats::layout::Hidden;
use crate::forest::view::FullView;
use crate::language::dialects::Sight;
use crate::language::resolve::Program;
use crate::table::{Context, Tuning};

fn can_see(sight: &Sight, hidden: &Hidden) -> bool {
    !hidden.is_empty() && sight.anywhere
        || hidden.has_remarks && sight.remarks
        || hidden.is_opaque && sight.texts
        || sight.parents.iter().any(|parent| hidden.is_under(parent))
}

impl Query {
    /// What it could see of hidden nodes, if it is an XPath that could see any.
    pub(super) fn sight(&self) -> Option<&Sight> {
        self.origin
            .as_ref()
            .map(|origin| &origin.program.sight)
            .filter(|own| own.sees_nodes() || own.texts)
    }

    /// Whether it is a formula with an XPath in it that could.
    pub(super) fn has_sighted_literal(&self) -> bool {
        self.origin.as_ref().is_some_and(|origin| !origin.program.sighted.is_empty())
    }

    /// The view that it runs on if it is an XPath, unless that is the forest itself.
    pub(super) fn view_of(&self, forest: &Forest) -> Result<Option<Arc<FullView>>, Error> {
        match self.sight() {
            Some(sight) if can_see(sight, &forest.store.layout()?.hidden) => {
                forest.full_view(&self.budget).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// If an XPath in it needs the full view, a query for this forest alone that has that XPath's answers, and the forest as
    /// one grammar.
    pub(super) fn with_views(&self, forest: &Forest) -> Result<Option<(Query, Forest)>, Error> {
        let Some(origin) = self
            .origin
            .as_ref()
            .filter(|own| !own.program.sighted.is_empty() && own.program.given.is_empty())
        else {
            return Ok(None);
        };
        let hidden = &forest.store.layout()?.hidden;
        let mut seeing =
            origin.program.sighted.iter().filter(|own| can_see(&own.sight, hidden)).peekable();
        if seeing.peek().is_none() {
            return Ok(None);
        } else if let Some(relation) = seeing.find(|own| own.is_relation) {
            let error = Diagnostic::error("this relative XPath depends on comments or indentation, which a formula does not see")
                .primary(relation.span.clone(), "its text(), node() or comment() can select some")
                .with_help(phrase!["start it with `/` or `//`, or give those nodes to the formula too with ", Hint::KeepAll]);
            return Err(Error::new(ErrorKind::Query, error));
        }
        let program = origin.program.for_views.as_ref().expect("some XPath that can see is a set");
        let (view, mut given) = (forest.full_view(&self.budget)?, Vec::new());
        let context = Context::new(
            program,
            view.store.document_within(&self.budget)?,
            origin.options,
            &self.budget,
            Tuning::default(),
        );
        for set in program.sighted.iter().filter_map(|own| own.set) {
            let nodes =
                context.found(set)?.iter().filter_map(|&node| view.usual_node(node).transpose());
            given.push((set, nodes.collect::<Result<_, _>>()?));
        }
        let program = Arc::new(Program { given, ..Program::clone(program) });
        let (strategy, optimise) = origin.options;
        let options = CompileOptions { strategy, optimise, budget: self.budget.clone() };
        let query = Query::compile(&program, &program.statements[origin.index], &options)?
            .with_layout(self.layout);
        Ok(Some((query, forest.joined(&self.budget)?)))
    }
}
