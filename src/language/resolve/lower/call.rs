//! Expanding a call once for all calls that differ only in their variables.

use super::{Call, Frame, Lowered, Lowering, Value};
use crate::base::Diagnostic;
use crate::compiler::logic::{Formula, Sort, Variable};
use crate::language::resolve::expectations::WholeForestCall;
use crate::language::resolve::modules::DefinitionId;
use crate::language::resolve::terms::{Argument, Body};
use crate::language::syntax::tree::TextRange;

/// The most calls that an error points at, at each end of the call stack.
const SHOWN: usize = 3;

/// A one-to-one map from a caller's variables to canonical ones, in order of first use.
#[derive(Default)]
struct Renaming {
    pairs: Vec<(Variable, Variable)>,
    /// How many node variables and how many set variables are mapped.
    counts: [usize; 2],
}

impl<'a> Lowering<'a> {
    pub(super) fn call(
        &mut self,
        frame: &mut Frame<'a>,
        place: TextRange,
        callee: DefinitionId,
        arguments: &[Argument],
    ) -> Lowered {
        let mut renaming = Renaming::default();
        let mut values = Vec::with_capacity(arguments.len());
        for argument in arguments {
            values.push(self.argument(frame, argument, &mut renaming)?);
        }
        // If the set depends on another variable, that variable may well confine it to one tree.
        let spans_forest = matches!(values.first(), Some(Value::Term(set))
                if set.arguments().iter().all(|&variable| variable == self.placeholders[0]));
        let formula = self.expand(Call { callee, caller: frame.body, place }, values, &renaming)?;
        let modules = self.modules;
        if spans_forest
            && modules.is_standard(callee.module)
            && !modules.is_standard(frame.body.module)
            && let Some(call) =
                WholeForestCall::of(modules.qualifier(callee.module), modules.name(callee), || {
                    self.span(frame.body, place)
                })
        {
            self.whole_forest_calls.entry(formula.shape()).or_insert(call);
        }
        Ok(formula)
    }

    /// Calls a predicate whose parameters are all nodes.
    pub(super) fn apply(
        &mut self,
        caller: &'a Body,
        place: TextRange,
        callee: DefinitionId,
        nodes: &[Variable],
    ) -> Lowered {
        let mut renaming = Renaming::default();
        let values =
            nodes.iter().map(|&node| Value::Variable(self.rename(node, &mut renaming))).collect();
        self.expand(Call { callee, caller, place }, values, &renaming)
    }

    fn argument(
        &mut self,
        frame: &mut Frame<'a>,
        argument: &Argument,
        renaming: &mut Renaming,
    ) -> Lowered<Value> {
        let ends = [self.logic.fresh(Sort::Node), self.logic.fresh(Sort::Node)];
        let term = match *argument {
            Argument::Node(node) => {
                return Ok(Value::Variable(self.rename(frame.variable(node), renaming)));
            }
            Argument::Pattern(ref pattern) => {
                return Ok(Value::Pattern(self.pattern(frame, pattern)));
            }
            Argument::Int(number) => return Ok(Value::Int(frame.int(number))),
            Argument::Set(set) => self.set(frame, set, ends[0])?,
            Argument::Relation(relation) => self.relation(frame, relation, ends)?,
        };
        Ok(Value::Term(term.rename(
            |variable| match ends.iter().position(|&end| end == variable) {
                Some(end) => self.placeholders[end],
                None => self.rename(variable, renaming),
            },
        )))
    }

    fn rename(&mut self, variable: Variable, renaming: &mut Renaming) -> Variable {
        if let Some(&(_, known)) = renaming.pairs.iter().find(|pair| pair.0 == variable) {
            return known;
        }
        let sort = usize::from(variable.sort() == Sort::Set);
        let (pool, index) = (&mut self.canonical[sort], renaming.counts[sort]);
        if pool.len() == index {
            pool.push(self.logic.fresh(variable.sort()));
        }
        renaming.counts[sort] += 1;
        renaming.pairs.push((variable, pool[index]));
        pool[index]
    }

    fn expand(&mut self, call: Call<'a>, values: Vec<Value>, renaming: &Renaming) -> Lowered {
        let restore = |formula: &Formula| {
            formula.rename(|variable| {
                let pair = renaming.pairs.iter().find(|pair| pair.1 == variable);
                // A variable that was not renamed stands for the answers of a subquery.
                pair.map_or(variable, |pair| pair.0)
            })
        };
        let key = (call.callee, values);
        if let Some((known, called)) = self.expansions.get(&key) {
            self.called_with_clauses = self.called_with_clauses.or(*called);
            return Ok(restore(known));
        }
        let body = &self.checked.bodies[&call.callee];
        self.calls.push(call);
        let (frame, earlier) =
            (&mut Frame::new(body, key.1.iter().cloned()), self.called_with_clauses.take());
        let mut formula = self.formula(frame, body.root)?;
        if let Some(clauses) = &body.clauses {
            formula = self.subquery(frame, formula, clauses)?;
        }
        self.calls.pop();
        let restored = restore(&formula);
        self.expansions.insert(key, (formula, self.called_with_clauses));
        self.called_with_clauses = earlier.or(self.called_with_clauses);
        Ok(restored)
    }

    /// An error at `place`, with the calls that led there. It points into the user's files only.
    pub(super) fn error(
        &self,
        body: &Body,
        place: TextRange,
        message: String,
        label: &str,
    ) -> Diagnostic {
        let is_own = |body: &Body| !self.modules.is_standard(body.module);
        let mut calls: Vec<_> = self.calls.iter().filter(|call| is_own(call.caller)).collect();
        let innermost = if is_own(body) { None } else { calls.pop() };
        let (body, place) = innermost.map_or((body, place), |call| (call.caller, call.place));
        let mut error = Diagnostic::error(message).primary(self.span(body, place), label);
        if calls.len() > 2 * SHOWN {
            let hidden = calls.drain(SHOWN..calls.len() - SHOWN).count();
            error = error.with_note(format!("{hidden} more calls in between are not shown"));
        }
        for &&Call { callee, caller, place } in calls.iter().rev() {
            let message = format!("in this call of `{}`", self.modules.name(callee));
            error = error.secondary(self.span(caller, place), message);
        }
        error
    }
}
