//! Lowering formulas.

use std::sync::Arc;

use super::{Frame, Lowered, Lowering};
use crate::base::{Error, ErrorKind};
use crate::compiler::logic::{Atom, Condition, Field, Formula, Pattern, Sort, Test, Variable};
use crate::language::clauses::Computed;
use crate::language::heads;
use crate::language::resolve::literals::unknown_kind;
use crate::language::resolve::terms::{
    FormulaId, FormulaTerm, Group, IntTerm, NumberTerm, PatternTerm, SetId,
};
use crate::language::syntax::tree::{Connective, Quantifier, TextRange};

impl<'a> Lowering<'a> {
    pub(super) fn formula(&mut self, frame: &mut Frame<'a>, id: FormulaId) -> Lowered {
        let (term, place) = &frame.body.terms.formulas[id.index()];
        self.within_limits(frame.body, *place, |lowering| {
            lowering.formula_term(frame, term, *place)
        })
    }

    fn formula_term(
        &mut self,
        frame: &mut Frame<'a>,
        term: &FormulaTerm,
        place: TextRange,
    ) -> Lowered {
        Ok(match *term {
            FormulaTerm::Constant(true) => Formula::TRUE,
            FormulaTerm::Constant(false) => Formula::FALSE,
            FormulaTerm::Not(operand) => !self.formula(frame, operand)?,
            FormulaTerm::Connected(connective, ref parts) => {
                let parts =
                    parts.iter().map(|&part| self.formula(frame, part)).collect::<Lowered<_>>()?;
                self.connect(connective, parts)
            }
            FormulaTerm::Quantified(quantifier, ref groups, body) => {
                self.quantify(frame, place, quantifier, groups, body)?
            }
            FormulaTerm::Matches(field, node, ref pattern) => {
                self.matches(frame, field, frame.variable(node), pattern)
            }
            FormulaTerm::Number(field, node, comparison, ref number) => {
                let numbers = match *number {
                    NumberTerm::Written(ref text) => vec![Arc::clone(text)],
                    NumberTerm::AnyOf(ref texts) => texts.clone(),
                    NumberTerm::Parameter(local) => {
                        vec![frame.int(IntTerm::Parameter(local)).to_string().into()]
                    }
                };
                let tests =
                    numbers.into_iter().map(|own| Test::Number(field, comparison, own)).collect();
                self.logic.atom(Atom::Test(tests), &[frame.variable(node)])
            }
            FormulaTerm::OfText(node, of_value) => {
                self.of_text(frame, place, frame.variable(node), of_value)?
            }
            FormulaTerm::Axis(axis, from, to) => {
                self.logic.axis(axis, frame.variable(from), frame.variable(to))
            }
            FormulaTerm::Spells(from, to, ref pattern) => {
                let atom = Atom::Spells(self.pattern(frame, pattern));
                self.logic.atom(atom, &[frame.variable(from), frame.variable(to)])
            }
            FormulaTerm::Head(node) => heads::is_head(&mut self.logic, frame.variable(node), None),
            FormulaTerm::Member(node, set) => self.set(frame, set, frame.variable(node))?,
            FormulaTerm::Subset(left, right) => {
                self.relate_sets(frame, Connective::Implies, left, right)?
            }
            FormulaTerm::SameSet(left, right) => {
                self.relate_sets(frame, Connective::Iff, left, right)?
            }
            FormulaTerm::Count(set, comparison, number) => {
                self.count(frame, set, Condition::Compare(comparison, frame.int(number)))?
            }
            FormulaTerm::Remainder { set, modulus, remainder } => {
                let (modulus, remainder) = (frame.int(modulus), frame.int(remainder));
                if modulus == 0 {
                    let message = "the modulus is zero".into();
                    let error =
                        self.error(frame.body, place, message, "this modulus must be 1 or more");
                    return Err(Error::new(ErrorKind::Query, error));
                }
                self.count(frame, set, Condition::Remainder { modulus, remainder })?
            }
            FormulaTerm::Related(relation, from, to) => {
                self.relation(frame, relation, [frame.variable(from), frame.variable(to)])?
            }
            FormulaTerm::Compares(left, comparison, right) => {
                let sides = [self.scalar(frame, left)?, self.scalar(frame, right)?];
                self.computed(Computed::Compare(sides[0], comparison, sides[1]))
            }
            FormulaTerm::ScalarMatches { scalar, ref pattern, is_wanted } => {
                let (term, pattern) = (self.scalar(frame, scalar)?, self.pattern(frame, pattern));
                self.computed(Computed::Matches(term, pattern, is_wanted))
            }
            FormulaTerm::IsNull(scalar) => {
                let term = self.scalar(frame, scalar)?;
                self.computed(Computed::IsNull(term))
            }
            FormulaTerm::Call(callee, ref arguments) => {
                self.call(frame, place, callee, arguments)?
            }
        })
    }

    fn connect(&mut self, connective: Connective, mut parts: Vec<Formula>) -> Formula {
        match connective {
            Connective::And => self.logic.and(parts),
            Connective::Or => self.logic.or(parts),
            Connective::Implies => {
                let refuted = parts.pop().map(|conclusion| !conclusion);
                !self.logic.and(parts.into_iter().chain(refuted))
            }
            // `<->` is associative, so a chain can be a balanced tree.
            Connective::Iff => {
                while parts.len() > 1 {
                    let pairs = parts.chunks(2).map(|pair| match pair {
                        [left, right] => self.logic.iff(left.clone(), right.clone()),
                        _ => pair[0].clone(),
                    });
                    parts = pairs.collect();
                }
                parts.remove(0)
            }
        }
    }

    fn quantify(
        &mut self,
        frame: &mut Frame<'a>,
        place: TextRange,
        quantifier: Quantifier,
        groups: &[Group],
        body: FormulaId,
    ) -> Lowered {
        let mut guarded = Vec::new();
        for group in groups {
            let member = self.logic.fresh(Sort::Node);
            let bound = match group.bound {
                Some(set) => self.set(frame, set, member)?,
                None => Formula::TRUE,
            };
            for &local in &group.variables {
                let variable = self.fresh(frame.body, local);
                frame.assign(local, variable);
                guarded.push((variable, self.guard(variable, member, &bound)));
            }
        }
        // `forall x: φ` is lowered as `not exists x: not φ`.
        let polarise = |formula: Formula| match quantifier {
            Quantifier::Exists => formula,
            Quantifier::Forall => !formula,
        };
        let mut formula = polarise(self.formula(frame, body)?);
        for (variable, guard) in guarded.into_iter().rev() {
            let witness = self.logic.and([guard, formula]);
            self.check_size(frame.body, place, &witness)?;
            formula = self.logic.exists(variable, witness);
        }
        Ok(polarise(formula))
    }

    /// The formula that says that `variable` is a member, or a subset, of `{ member : bound }`.
    fn guard(&mut self, variable: Variable, member: Variable, bound: &Formula) -> Formula {
        if variable.sort() == Sort::Node {
            return bound.rename(|other| if other == member { variable } else { other });
        }
        let inside = self.logic.atom(Atom::Member, &[member, variable]);
        let allowed = self.logic.implies(inside, bound.clone());
        self.logic.forall(member, allowed)
    }

    fn relate_sets(
        &mut self,
        frame: &mut Frame<'a>,
        connective: Connective,
        left: SetId,
        right: SetId,
    ) -> Lowered {
        let member = self.logic.fresh(Sort::Node);
        let sides = vec![self.set(frame, left, member)?, self.set(frame, right, member)?];
        let agree = self.connect(connective, sides);
        Ok(self.logic.forall(member, agree))
    }

    fn count(&mut self, frame: &mut Frame<'a>, set: SetId, condition: Condition) -> Lowered {
        let member = self.logic.fresh(Sort::Node);
        let body = self.set(frame, set, member)?;
        Ok(self.logic.count(condition, member, body))
    }

    pub(super) fn matches(
        &mut self,
        frame: &Frame<'a>,
        field: Field,
        node: Variable,
        pattern: &PatternTerm,
    ) -> Formula {
        let alternatives = self.pattern(frame, pattern);
        if field == Field::Kind && !pattern.parameters.is_empty() {
            self.check_kinds(frame, &alternatives);
        }
        if alternatives.is_empty() {
            return Formula::FALSE;
        }
        let tests = alternatives.iter().map(|alternative| Test::Is(field, alternative.clone()));
        self.logic.atom(Atom::Test(tests.collect()), &[node])
    }

    /// Warns of each string that reached a test of kinds through a parameter and names no kind.
    /// Strings written in the test itself were checked earlier.
    fn check_kinds(&mut self, frame: &Frame<'a>, alternatives: &[Pattern]) {
        let caller = self.calls.first().map_or(frame.body, |call| call.caller);
        for alternative in alternatives {
            if let Pattern::Literal(text) = alternative
                && let Some(span) = self.checked.literals.place(text, caller)
                && self.kinds.insert(Arc::clone(text))
            {
                self.warnings.extend(unknown_kind(text, span));
            }
        }
    }
}
