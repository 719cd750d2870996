//! Lowering clauses, their terms, and a query with clauses that another uses as a set.

use super::{Call, Frame, Lowered, Lowering};
use crate::base::{Error, ErrorKind, with_stack};
use crate::compiler::logic::{Atom, Formula, Sort};
use crate::language::clauses::{Clauses, Computed, Members, Subquery, TermId};
use crate::language::resolve::terms::{ClauseTerms, FormulaId, ScalarId};

impl<'a> Lowering<'a> {
    pub(super) fn clauses(
        &mut self,
        frame: &mut Frame<'a>,
        clauses: &ClauseTerms,
    ) -> Lowered<Clauses> {
        let mut condition = |condition: Option<FormulaId>| {
            let formula =
                condition.map_or(Ok(Formula::TRUE), |condition| self.formula(frame, condition))?;
            self.clause_formulas.push(formula.clone());
            Ok::<_, Error>(formula)
        };
        let (condition, having) = (condition(clauses.condition)?, condition(clauses.having)?);
        let mut scalar = |id| self.scalar(frame, id);
        let keys = clauses.keys.iter().map(|&key| scalar(key)).collect::<Lowered<_>>()?;
        let columns = clauses.columns.iter().map(|(name, id)| Ok((name.clone(), scalar(*id)?)));
        let columns = columns.collect::<Lowered<_>>()?;
        let order = clauses.order.iter().map(|&(key, descends)| Ok((scalar(key)?, descends)));
        let order = order.collect::<Lowered<_>>()?;
        let ClauseTerms { is_total, is_distinct, limit, .. } = *clauses;
        Ok(Clauses { condition, keys, is_total, having, columns, is_distinct, order, limit })
    }

    pub(super) fn scalar(&mut self, frame: &mut Frame<'a>, id: ScalarId) -> Lowered<TermId> {
        // Counts towards the limit, since each use of a column's name lowers its whole term again.
        self.expanded += 1;
        let term = frame.body.terms.scalars[id.index()].convert(
            &mut (&mut *self, frame),
            |(lowering, frame), _, &set| {
                let member = lowering.logic.fresh(Sort::Node);
                let formula = lowering.set(frame, set, member)?;
                lowering.clause_formulas.push(formula.clone());
                Ok(Members { member, formula })
            },
            |(lowering, frame), operand| with_stack(|| lowering.scalar(frame, operand)),
        )?;
        Ok(self.computations.add_term(term))
    }

    pub(super) fn computed(&mut self, condition: Computed) -> Formula {
        self.computations.add_condition(&mut self.logic, condition)
    }

    /// Lowers the innermost call, which is of a query with clauses, to "the node is among its answers".
    /// If the clauses are regular they join `formula`. Otherwise the query becomes a [`Subquery`].
    pub(super) fn subquery(
        &mut self,
        frame: &mut Frame<'a>,
        formula: Formula,
        clauses: &ClauseTerms,
    ) -> Lowered {
        let Call { callee, caller, place } = *self.calls.last().expect("a call is under way");
        self.called_with_clauses = Some(callee);
        let variables: Vec<_> =
            frame.body.parameters.iter().map(|&local| frame.variable(local)).collect();
        let is_plain =
            clauses.keys.is_empty() && clauses.columns.is_empty() && clauses.having.is_none();
        let variable = match variables[..] {
            [only] if only.sort() == Sort::Node && is_plain => only,
            _ => {
                self.calls.pop();
                let message = format!(
                    "the query `{}` gives a table, which a formula cannot use",
                    self.modules.name(callee)
                );
                let error = self.error(caller, place, message, "used here").with_note(
                    "a query with clauses is a set if it has one node variable, and only `where`, `order by` and `limit`",
                );
                let help = "put its formula in a `pred`, and call that";
                return Err(Error::new(ErrorKind::Query, error.with_help(help)));
            }
        };
        let clauses = self.clauses(frame, clauses)?;
        if clauses.limit.is_none() && self.logic.is_regular(&clauses.condition) {
            return Ok(self.logic.and([formula, clauses.condition]));
        }
        let set = self.logic.fresh(Sort::Set);
        self.clause_formulas.push(formula.clone());
        // Without a limit, order makes no difference to a set.
        let order = if clauses.limit.is_some() { clauses.order } else { Vec::new() };
        let clauses = Clauses { order, ..clauses };
        let subquery = Subquery { set, document: None, variable, formula, clauses };
        self.computations.subqueries.push(subquery);
        Ok(self.logic.atom(Atom::Member, &[variable, set]))
    }
}
