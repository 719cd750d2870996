//! Lowering XPath, JSONPath and Tregex, as a literal in a formula or as the whole source.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Heading, Lowered, Lowering, MAX_DEPTH};
use crate::base::{Diagnostic, Error, ErrorKind};
use crate::compiler::logic::{Field, Formula, Variable};
use crate::language::Dialect;
use crate::language::dialects::{Alone, Core, Foreign, well_formed};
use crate::language::resolve::literals::tested;
use crate::language::resolve::program::{DialectUse, Statement};
use crate::language::resolve::terms::SetTerm;

impl Lowering<'_> {
    /// The formula that says that the literal leads from the first node to the second. A literal that
    /// is a set ignores the first node.
    pub(super) fn embedded(&mut self, foreign: &Arc<Foreign>, nodes: [Variable; 2]) -> Lowered {
        if let Some((_, known)) = self.literals.iter().find(|one| Arc::ptr_eq(&one.0, foreign)) {
            return Ok(self.applied(known, nodes));
        }
        let placeholders = self.placeholders;
        let formula = self.in_dialect(foreign, |core| foreign.lower(core, placeholders))?;
        self.literals.push((Arc::clone(foreign), formula.clone()));
        Ok(self.applied(&formula, nodes))
    }

    /// For a claim that compares two XPaths: pairs of formulas, which say that each XPath selects the
    /// document above `member`, `member` itself, or its text. For any other sets, `None`.
    pub(super) fn embedded_parts(
        &mut self,
        sides: [&SetTerm; 2],
        member: Variable,
    ) -> Lowered<Option<Vec<Vec<Formula>>>> {
        let [SetTerm::Embedded(left), SetTerm::Embedded(right)] = sides else { return Ok(None) };
        let is_xpath = |side: &Foreign| side.text.dialect == Dialect::XPath;
        if !(self.setting.is_claim && is_xpath(left) && is_xpath(right)) {
            return Ok(None);
        }
        let mut parts_of = |side: &Arc<Foreign>| {
            // Called only to record the literal in `self.literals`.
            self.embedded(side, [member; 2])?;
            self.in_dialect(side, |core| side.lower_parts(core, member))
        };
        let (left, right) = (parts_of(left)?, parts_of(right)?);
        Ok(Some(left.into_iter().zip(right).map(|(left, right)| vec![left, right]).collect()))
    }

    /// Whether a label has a prefix that stands for a namespace.
    pub(super) fn binds_prefix_of(&self, label: &str) -> bool {
        let prefix = label.trim_start_matches('@').split_once(':').map(|(prefix, _)| prefix);
        self.setting.namespaces.iter().any(|bound| Some(&*bound.0) == prefix)
    }

    /// The statement of a source that is one query in a dialect.
    pub(in crate::language::resolve) fn dialect_statement(
        &mut self,
        heading: Heading<'_>,
        foreign: &Foreign,
    ) -> Lowered<Statement> {
        let Alone { variables, formula, clauses } =
            self.in_dialect(foreign, |core| foreign.lower_alone(core))?;
        let subqueries = self.computations.subqueries.iter();
        self.clause_formulas.extend(
            subqueries.flat_map(|one| [one.formula.clone(), one.clauses.condition.clone()]),
        );
        let is_too_deep = |part: &Formula| self.logic.depth(part.shape()) > MAX_DEPTH;
        if self.clause_formulas.iter().chain([&formula]).any(is_too_deep) {
            let message =
                format!("the expanded formula is deeper than the limit of {MAX_DEPTH} levels");
            let error = Diagnostic::error(message).primary(foreign.span(), "in here");
            return Err(Error::new(ErrorKind::Limit, error));
        }
        let mut places = FxHashMap::default();
        foreign.labels().for_each(|(label, span)| _ = places.entry(&**label).or_insert(span));
        self.assemble(heading, variables, formula, clauses, |label| places.get(label).cloned())
    }

    fn in_dialect<T>(
        &mut self,
        foreign: &Foreign,
        lower: impl FnOnce(&Core<'_>) -> T,
    ) -> Lowered<T> {
        let tables = (&mut self.logic, &mut self.computations, &mut self.uses);
        Core::run(tables, &self.setting, &foreign.text, lower)
    }

    /// Collects what the statement's dialect literals recorded. If it is a claim, restricts `formula` to
    /// the forests that are well-formed documents of the dialect.
    pub(super) fn finish_dialects(&mut self, formula: &mut Formula) -> Lowered<DialectUse> {
        let (uses, literals) = (std::mem::take(&mut self.uses), std::mem::take(&mut self.literals));
        self.warnings.extend_from_slice(&uses.warnings);
        let mut dialects = DialectUse {
            dialect: uses.dialects.first().copied(),
            computed: uses.computed,
            exact: None,
            warnings: uses.warnings,
        };
        let Some((first, _)) = literals.first().filter(|_| self.setting.is_claim) else {
            return Ok(dialects);
        };
        if let Some((other, _)) =
            literals.iter().find(|(other, _)| other.text.dialect != first.text.dialect)
        {
            let error = Diagnostic::error("a claim is about the documents of one dialect")
                .primary(other.span(), format!("this is {}", other.text.dialect))
                .secondary(first.span(), format!("this is {}", first.text.dialect));
            return Err(Error::new(ErrorKind::Query, error));
        }
        let labels = tested(&self.logic, std::slice::from_ref(formula), Field::Label);
        let labels: Vec<Arc<str>> = labels.into_iter().cloned().collect();
        let documents = self.in_dialect(first, |core| well_formed(core, &labels))?;
        self.uses = Default::default();
        // No automaton decides some numeric tests, so the claim must hold whichever nodes pass them.
        let for_all = |body, &(_, passing): &_| self.logic.forall(passing, body);
        let guessed = uses.guesses.iter().fold(formula.clone(), for_all);
        *formula = self.logic.implies(documents, guessed);
        dialects.exact = (!uses.guesses.is_empty()).then(|| self.logic.and(uses.unguessed));
        Ok(dialects)
    }
}
