//! Closures and powers of a relation, spelt out with quantifiers.
//!
//! A closure in general needs a set variable, whose projection is costly, so the common ones get
//! first-order forms. A power takes O(log n) shapes, by squaring.

use super::{Atom, Axis, Formula, Logic, Node, Sort, Variable};

/// A relation: `body` says that one step leads from `ends[0]` to `ends[1]`.
pub(super) struct StepRelation {
    pub(super) ends: [Variable; 2],
    pub(super) body: Formula,
}

impl StepRelation {
    fn between(&self, ends: [Variable; 2]) -> Formula {
        self.body.move_ends(self.ends, ends)
    }

    /// The closure in MSO: `to` is in every set that contains the successors of `from` and of its
    /// own members.
    pub(super) fn closure(&self, logic: &mut Logic, [from, to]: [Variable; 2]) -> Formula {
        let set = logic.fresh(Sort::Set);
        let [source, target] = self.ends;
        let starts =
            [logic.atom(Atom::Member, &[source, set]), logic.axis(Axis::Same, source, from)];
        let escape =
            [logic.or(starts), self.body.clone(), !logic.atom(Atom::Member, &[target, set])];
        let escape = logic.and(escape);
        let escape = logic.exists(target, escape);
        let closed = !logic.exists(source, escape);
        let reached = logic.atom(Atom::Member, &[to, set]);
        let body = logic.implies(closed, reached);
        logic.forall(set, body)
    }

    /// The closure without a set variable, if each step follows one axis in one direction.
    pub(super) fn direct_closure(&self, logic: &mut Logic, ends: [Variable; 2]) -> Option<Formula> {
        let conjuncts = logic.conjuncts(&self.body);
        let links = |conjunct: &Formula| self.ends.iter().all(|&end| conjunct.mentions(end));
        let mut transitive = true;
        for (index, conjunct) in conjuncts.iter().enumerate().filter(|(_, one)| links(one)) {
            let long = match logic.node(conjunct.shape) {
                Node::Atom(Atom::Axis(axis)) if !conjunct.negated => match axis {
                    Axis::Child => Axis::Descendant,
                    Axis::Next => Axis::FollowingSibling,
                    _ => continue,
                },
                _ => {
                    transitive = false;
                    continue;
                }
            };
            let mut guards = conjuncts.clone();
            let edge = guards.remove(index);
            let forward = edge.arguments[0] == self.ends[0];
            let ends = if forward { ends } else { [ends[1], ends[0]] };
            return Some(guarded_path(logic, long, ends, &edge, guards));
        }
        // Transitive axes stay transitive under conditions on either end alone.
        transitive.then(|| self.between(ends))
    }

    /// Exactly `steps` steps, at least one.
    pub(super) fn power(&self, logic: &mut Logic, steps: u64, ends: [Variable; 2]) -> Formula {
        let mut power = StepRelation { ends: self.ends, body: self.body.clone() };
        for bit in (0..steps.ilog2()).rev() {
            power = power.then(logic, &power);
            if steps >> bit & 1 == 1 {
                power = power.then(logic, self);
            }
        }
        power.between(ends)
    }

    fn then(&self, logic: &mut Logic, next: &StepRelation) -> StepRelation {
        let middle = logic.fresh(Sort::Node);
        let both =
            logic.and([self.between([self.ends[0], middle]), next.between([middle, self.ends[1]])]);
        StepRelation { ends: self.ends, body: logic.exists(middle, both) }
    }
}

/// The formula for "`long` relates `first` to `last`, and every `edge` on the unique path between
/// them satisfies the guards".
fn guarded_path(
    logic: &mut Logic,
    long: Axis,
    [first, last]: [Variable; 2],
    edge: &Formula,
    guards: Vec<Formula>,
) -> Formula {
    let (source, target) = (edge.arguments[0], edge.arguments[1]);
    let [after_first, before_last] = [(first, source), (target, last)].map(|(from, to)| {
        let cases = [logic.axis(Axis::Same, from, to), logic.axis(long, from, to)];
        logic.or(cases)
    });
    let broken = !logic.and(guards);
    let broken = logic.and([after_first, edge.clone(), before_last, broken]);
    let broken = logic.exists(target, broken);
    let whole = [logic.axis(long, first, last), !logic.exists(source, broken)];
    logic.and(whole)
}
