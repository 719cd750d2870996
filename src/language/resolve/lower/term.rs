//! Lowering sets, relations and patterns.

use std::sync::Arc;

use super::{Frame, Lowered, Lowering, Value};
use crate::base::{Error, ErrorKind};
use crate::compiler::logic::{
    Atom, Axis, Comparison, Condition, Field, Formula, Pattern, Sort, Variable,
};
use crate::language::resolve::terms::{
    End, Local, PatternTerm, RelationId, RelationTerm, SetId, SetTerm, StartTerm,
};
use crate::language::syntax::tree::{SetOperator, Slash, TextRange};

impl<'a> Lowering<'a> {
    /// The formula that says that `member` is in the set.
    pub(super) fn set(&mut self, frame: &mut Frame<'a>, id: SetId, member: Variable) -> Lowered {
        let (term, place) = &frame.body.terms.sets[id.index()];
        self.within_limits(frame.body, *place, |lowering| {
            lowering.set_term(frame, term, *place, member)
        })
    }

    fn set_term(
        &mut self,
        frame: &mut Frame<'a>,
        term: &SetTerm,
        place: TextRange,
        member: Variable,
    ) -> Lowered {
        Ok(match *term {
            SetTerm::Everything => Formula::TRUE,
            SetTerm::Local(local) => match frame.values[local.index()] {
                Value::Variable(set) => self.logic.atom(Atom::Member, &[member, set]),
                _ => self.substitute(frame, local, [member, member]),
            },
            SetTerm::Listed(ref nodes) => {
                let same = |&node| self.logic.axis(Axis::Same, member, frame.variable(node));
                let alternatives: Vec<Formula> = nodes.iter().map(same).collect();
                self.logic.or(alternatives)
            }
            SetTerm::Comprehension(local, body) => {
                frame.assign(local, member);
                self.formula(frame, body)?
            }
            SetTerm::Binding(local, set) => {
                frame.assign(local, member);
                self.set(frame, set, member)?
            }
            SetTerm::Labelled(ref pattern) => self.matches(frame, Field::Label, member, pattern),
            SetTerm::Predicate(callee) => self.apply(frame.body, place, callee, &[member])?,
            SetTerm::Image(relation, source) => {
                let origin = self.origin(frame, source)?;
                let step = self.relation(frame, relation, [origin.node, member])?;
                self.step_from(origin, step)
            }
            SetTerm::Combination(first, ref rest) => self.combine(frame, first, rest, member)?,
            SetTerm::Embedded(ref foreign) => self.embedded(foreign, [member, member])?,
            SetTerm::Path(start, ref steps) => self.path(frame, start, steps, member)?,
            SetTerm::Position(set, end, index) => {
                let Some(passed) = frame.int(index).checked_sub(1) else {
                    let message = "positions count from 1".into();
                    let error = self.error(frame.body, place, message, "this position is 0");
                    return Err(Error::new(ErrorKind::Query, error));
                };
                self.position(frame, set, end, passed, member)?
            }
        })
    }

    /// The formula that says that `member` is in the set, and that so are exactly `passed` of the
    /// siblings between it and `end`.
    fn position(
        &mut self,
        frame: &mut Frame<'a>,
        set: SetId,
        end: End,
        passed: u64,
        member: Variable,
    ) -> Lowered {
        let sibling = self.logic.fresh(Sort::Node);
        // Lowered once and renamed, or a chain of positions would double at each link.
        let counted = self.set(frame, set, sibling)?;
        let inside = counted.rename(|variable| if variable == sibling { member } else { variable });
        let (left, right) = if end == End::First { (sibling, member) } else { (member, sibling) };
        let beside = self.logic.axis(Axis::FollowingSibling, left, right);
        let counted = self.logic.and([beside, counted]);
        let placed = match passed {
            0 => !self.logic.exists(sibling, counted),
            _ => self.logic.count(Condition::Compare(Comparison::Equal, passed), sibling, counted),
        };
        Ok(self.logic.and([inside, placed]))
    }

    /// The set or relation that was passed for `parameter`, applied to `nodes`.
    fn substitute(&self, frame: &Frame<'a>, parameter: Local, nodes: [Variable; 2]) -> Formula {
        let Value::Term(term) = &frame.values[parameter.index()] else {
            unreachable!("the local was checked to be a set or a relation")
        };
        self.applied(term, nodes)
    }

    fn combine(
        &mut self,
        frame: &mut Frame<'a>,
        first: SetId,
        rest: &[(SetOperator, SetId)],
        member: Variable,
    ) -> Lowered {
        let mut formula = self.set(frame, first, member)?;
        for run in rest.chunk_by(|left, right| left.0 == right.0) {
            let mut parts = vec![formula];
            for &(operator, set) in run {
                let part = self.set(frame, set, member)?;
                parts.push(if operator == SetOperator::Difference { !part } else { part });
            }
            formula = if run[0].0 == SetOperator::Union {
                self.logic.or(parts)
            } else {
                self.logic.and(parts)
            };
        }
        Ok(formula)
    }

    fn path(
        &mut self,
        frame: &mut Frame<'a>,
        start: Option<StartTerm>,
        steps: &[(Slash, SetId)],
        member: Variable,
    ) -> Lowered {
        let mut origin = start.map(|start| self.origin(frame, start)).transpose()?;
        let mut reached = Vec::new();
        for (index, &(slash, filter)) in steps.iter().enumerate() {
            let node = if index + 1 == steps.len() { member } else { self.logic.fresh(Sort::Node) };
            let arrival = match (origin, slash) {
                (Some(origin), _) => {
                    let axis = if slash == Slash::Single { Axis::Child } else { Axis::Descendant };
                    let step = self.logic.axis(axis, origin.node, node);
                    self.step_from(origin, step)
                }
                (None, Slash::Single) => {
                    let parent = self.logic.fresh(Sort::Node);
                    let step = self.logic.axis(Axis::Child, parent, node);
                    !self.logic.exists(parent, step)
                }
                (None, Slash::Double) => Formula::TRUE,
            };
            reached = vec![arrival, self.set(frame, filter, node)?];
            origin = Some(StepOrigin { node, conditions: reached.clone() });
        }
        Ok(self.logic.and(reached))
    }

    fn origin(&mut self, frame: &mut Frame<'a>, source: StartTerm) -> Lowered<StepOrigin> {
        Ok(match source {
            StartTerm::Node(local) => {
                StepOrigin { node: frame.variable(local), conditions: Vec::new() }
            }
            StartTerm::Set(set) => {
                let node = self.logic.fresh(Sort::Node);
                StepOrigin { node, conditions: vec![self.set(frame, set, node)?] }
            }
        })
    }

    /// Takes `step` from the origin. If the origin is a set, its node is bound by `exists`.
    fn step_from(&mut self, origin: StepOrigin, step: Formula) -> Formula {
        if origin.conditions.is_empty() {
            return step;
        }
        let all = self.logic.and(origin.conditions.into_iter().chain([step]));
        self.logic.exists(origin.node, all)
    }

    /// The formula that says that the relation leads from one of `ends` to the other.
    pub(super) fn relation(
        &mut self,
        frame: &mut Frame<'a>,
        id: RelationId,
        ends: [Variable; 2],
    ) -> Lowered {
        let (term, place) = &frame.body.terms.relations[id.index()];
        self.within_limits(frame.body, *place, |lowering| {
            lowering.relation_term(frame, term, *place, ends)
        })
    }

    fn relation_term(
        &mut self,
        frame: &mut Frame<'a>,
        term: &RelationTerm,
        place: TextRange,
        ends: [Variable; 2],
    ) -> Lowered {
        let bound = [self.logic.fresh(Sort::Node), self.logic.fresh(Sort::Node)];
        Ok(match *term {
            RelationTerm::Local(local) => self.substitute(frame, local, ends),
            RelationTerm::Predicate(callee) => self.apply(frame.body, place, callee, &ends)?,
            RelationTerm::Comprehension(from, to, body) => {
                frame.assign(from, ends[0]);
                frame.assign(to, ends[1]);
                self.formula(frame, body)?
            }
            RelationTerm::Embedded(ref foreign) => self.embedded(foreign, ends)?,
            RelationTerm::Plus(step) => {
                let step = self.relation(frame, step, bound)?;
                self.logic.closure(bound, step, ends)
            }
            RelationTerm::Star(step) => {
                let step = self.relation(frame, step, bound)?;
                let stays = self.logic.axis(Axis::Same, ends[0], ends[1]);
                let moves = self.logic.closure(bound, step, ends);
                self.logic.or([stays, moves])
            }
            RelationTerm::Power(step, times) => {
                let step = self.relation(frame, step, bound)?;
                self.logic.power(frame.int(times), bound, step, ends)
            }
        })
    }

    /// The pattern's alternatives, sorted and each once.
    pub(super) fn pattern(&mut self, frame: &Frame<'a>, term: &PatternTerm) -> Arc<[Pattern]> {
        let mut alternatives = term.written.clone();
        for parameter in &term.parameters {
            let Value::Pattern(passed) = &frame.values[parameter.index()] else {
                unreachable!("the local was checked to be a pattern")
            };
            if term.written.is_empty() && term.parameters.len() == 1 {
                return Arc::clone(passed);
            }
            self.expanded += passed.len();
            alternatives.extend_from_slice(passed);
        }
        alternatives.sort_unstable();
        alternatives.dedup();
        alternatives.into()
    }
}

/// Where a step starts: at `node` itself, or if there are conditions, at any that meets them.
struct StepOrigin {
    node: Variable,
    conditions: Vec<Formula>,
}
