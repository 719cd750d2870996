//! Lowering XPath, JSONPath and Tregex, as a literal in a formula or as the whole source.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Heading, Lowered, Lowering, MAX_DEPTH};
use crate::base::{Diagnostic, Error, ErrorKind};
use crate::compiler::logic::{Atom, Axis, Field, Formula, Node, Sort, Variable};
use crate::language::Dialect;
use crate::language::clauses::{Clauses, Subquery};
use crate::language::dialects::{Alone, Core, Domain, Foreign, Shape, well_formed};
use crate::language::resolve::literals::{shapes_of, tested};
use crate::language::resolve::program::{DialectUse, Sighted, Statement};

impl Lowering<'_> {
    /// The formula that says that the literal leads from the first node to the second. A literal that
    /// is a set ignores the first node.
    pub(super) fn embedded(&mut self, foreign: &Arc<Foreign>, nodes: [Variable; 2]) -> Lowered {
        if let Some((_, known)) = self.literals.iter().find(|one| Arc::ptr_eq(&one.0, foreign)) {
            return Ok(self.applied(known, nodes));
        }
        let placeholders = self.placeholders;
        let formula = if self.setting.domain == Domain::Undecided {
            // Any formula will do that uses neither an axis nor a value.
            let [start, member] = placeholders.map(|node| {
                let unknown = self.logic.fresh(Sort::Set);
                self.logic.atom(Atom::Member, &[node, unknown])
            });
            self.logic.iff(start, member)
        } else {
            let formula = self.in_dialect(foreign, |core| foreign.lower(core, placeholders))?;
            self.sighted(foreign, foreign.shape() == Shape::Relation, placeholders[1], formula)
        };
        self.literals.push((Arc::clone(foreign), formula.clone()));
        Ok(self.applied(&formula, nodes))
    }

    /// The formula of an XPath about its `member`, or where it is to run on the full view, that of a subquery.
    fn sighted(
        &mut self,
        foreign: &Foreign,
        is_relation: bool,
        member: Variable,
        formula: Formula,
    ) -> Formula {
        let sight = foreign.sight(true);
        if self.setting.is_claim || !sight.sees_nodes() {
            return formula;
        }
        let set = (self.setting.is_for_views && !is_relation).then(|| self.logic.fresh(Sort::Set));
        self.sighted.push(Sighted { sight, span: foreign.span(), is_relation, set });
        let Some(set) = set else { return formula };
        self.uses.formulas.push(formula.clone());
        self.computations.subqueries.push(Subquery {
            set,
            document: None,
            variable: member,
            formula,
            clauses: Clauses::NONE,
        });
        self.logic.atom(Atom::Member, &[member, set])
    }

    /// The domain of a claim that has literals, from the formula that it has while they are not lowered.
    ///
    /// Values and the axes between parents and children differ between the forest and a dialect's own tree.
    /// A claim that uses one outside its literals must hold of the forest, as a query would find it.
    pub(super) fn chosen_domain(&self, formula: &Formula) -> Option<Domain> {
        let (first, _) = self.literals.first().filter(|_| self.setting.is_claim)?;
        let needs_forest = |shape| match self.logic.node(shape) {
            Node::Atom(Atom::Axis(axis)) => !matches!(axis, Axis::Same | Axis::Before),
            Node::Atom(Atom::Test(tests)) => tests.iter().any(|test| test.field() == Field::Value),
            Node::Atom(atom) => *atom != Atom::Member,
            _ => false,
        };
        // JSONPath's nodes are the forest's.
        let is_about_forest = first.text.dialect == Dialect::JsonPath
            || shapes_of(&self.logic, std::slice::from_ref(formula)).into_iter().any(needs_forest);
        Some(if is_about_forest { Domain::Forest } else { Domain::Dialect })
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
        let Alone { variables, mut formula, clauses, list } =
            self.in_dialect(foreign, |core| foreign.lower_alone(core))?;
        if let ([(_, answer)], None) = (&variables[..], &clauses) {
            formula = self.sighted(foreign, false, *answer, formula);
        }
        let is_too_deep = |part: &Formula| self.logic.depth(part.shape()) > MAX_DEPTH;
        if self.uses.formulas.iter().chain([&formula]).any(is_too_deep) {
            let message =
                format!("the expanded formula is deeper than the limit of {MAX_DEPTH} levels");
            let error = Diagnostic::error(message).primary(foreign.span(), "in here");
            return Err(Error::new(ErrorKind::Limit, error));
        }
        let mut places = FxHashMap::default();
        foreign.labels().for_each(|(label, span)| _ = places.entry(&**label).or_insert(span));
        let mut statement = self
            .assemble(heading, variables, formula, clauses, |label| places.get(label).cloned())?;
        statement.dialects.list = list.map(Arc::new);
        statement.missing = foreign.missing().to_vec();
        Ok(statement)
    }

    fn in_dialect<T>(
        &mut self,
        foreign: &Foreign,
        lower: impl FnOnce(&Core<'_>) -> T,
    ) -> Lowered<T> {
        self.uses.item_keys.extend(foreign.item_keys());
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
            list: None,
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
