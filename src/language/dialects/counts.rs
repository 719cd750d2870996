//! Conditions on the size of a set, or on the sizes of several added up.
//!
//! An automaton that counts to k has k states, so a large bound is computed instead: the engine then
//! counts for each candidate in O(height). A large position in a set becomes a [`Rank`], from which a table
//! also finds the candidates.

use super::Core;
use super::text::Place;
use crate::compiler::logic::{Atom, Comparison, Condition, Formula, Logic, Node, Variable};
use crate::language::clauses::{
    Computed, Members, Postfix, Rank, Reading, Shortcut, Sign, Term, TermId,
};

/// The greatest bound or modulus that a query's automaton counts to.
const MOST_COUNTED: u64 = 100;

/// The same bound for a claim, which cannot fall back on computing.
const MOST_COUNTED_IN_CLAIM: u64 = 1_000;

/// A member of a set, whose position is counted from one end.
pub(super) struct Ranked {
    pub(super) set: Members,
    pub(super) node: Variable,
    pub(super) is_from_end: bool,
}

impl Core<'_> {
    /// The number of the members that are ahead of the node compares with `bound`. None if an automaton is
    /// to count them, or if the set is not one that the engine lists.
    pub(super) fn rank_is(
        &self,
        place: &Place,
        Ranked { set, node, is_from_end }: &Ranked,
        comparison: Comparison,
        bound: u64,
    ) -> Option<Formula> {
        let [_, computed] = self.split(&set.formula);
        let computed = self.logic.borrow().all_conjuncts(&computed);
        let is_in_shortcut = self.is_in_shortcut.get();
        let is_near = bound <= if is_in_shortcut { Logic::NEAR } else { MOST_COUNTED };
        let is_listed = computed.iter().all(|part| self.is_rank(part));
        if self.setting.is_claim || !is_listed || is_near && computed.is_empty() {
            return None;
        }
        let next = bound.saturating_add(1);
        let (range, is_negated) = match comparison {
            Comparison::Equal => (bound..next, false),
            Comparison::NotEqual => (bound..next, true),
            Comparison::Less => (0..bound, false),
            Comparison::LessOrEqual => (0..next, false),
            Comparison::GreaterOrEqual => (0..bound, true),
            Comparison::Greater => (0..next, true),
        };
        let set = self.size(std::slice::from_ref(set));
        let rank = Rank { set, node: *node, range, is_from_end: *is_from_end };
        Some(self.computed(place, Computed::Rank(rank)).negate_if(is_negated))
    }

    fn is_rank(&self, formula: &Formula) -> bool {
        let &Node::Atom(Atom::Computed(index)) = self.logic.borrow().node(formula.shape()) else {
            return false;
        };
        matches!(self.computations.borrow().conditions[index].0, Computed::Rank(_))
    }

    /// Offers a table the formula that `lower` gives with far positions computed, in place of `regular`.
    pub(super) fn offer_shortcut(
        &self,
        regular: &Formula,
        lower: impl FnOnce() -> Option<Formula>,
    ) {
        if self.setting.is_claim || self.is_in_shortcut.replace(true) {
            return;
        }
        let recorded = self.uses.borrow().computed.len();
        let listed = lower();
        self.is_in_shortcut.set(false);
        self.uses.borrow_mut().computed.truncate(recorded);
        let shortcut = listed.map(|listed| Shortcut { regular: regular.clone(), listed });
        self.computations.borrow_mut().shortcuts.extend(shortcut);
    }

    /// `total comparison bound` holds, where the total is the sum of the sets' sizes.
    pub(super) fn size_is(
        &self,
        place: &Place,
        sets: &[Members],
        comparison: Comparison,
        bound: i128,
    ) -> Formula {
        let at_least = |least: i128| self.at_least(sets, least);
        if let Ok(large) = u64::try_from(bound)
            && !self.can_count(sets, large)
        {
            let bound = self.number(large);
            return self.computed(place, Computed::Compare(self.size(sets), comparison, bound));
        }
        match (comparison, sets) {
            (Comparison::Equal, [only]) if (1..=i128::from(u64::MAX)).contains(&bound) => {
                self.count(only, Condition::Compare(comparison, bound as u64))
            }
            (Comparison::Equal, _) => self.and([at_least(bound), !at_least(bound + 1)]),
            (Comparison::NotEqual, _) => !self.size_is(place, sets, Comparison::Equal, bound),
            (Comparison::GreaterOrEqual, _) => at_least(bound),
            (Comparison::Greater, _) => at_least(bound + 1),
            (Comparison::Less, _) => !at_least(bound),
            (Comparison::LessOrEqual, _) => !at_least(bound + 1),
        }
    }

    /// The sum of the sets' sizes is congruent to `remainder` modulo `modulus`, which is positive.
    pub(super) fn size_has_remainder(
        &self,
        place: &Place,
        sets: &[Members],
        modulus: u64,
        remainder: i128,
    ) -> Formula {
        let remainder = remainder.rem_euclid(modulus.into()) as u64;
        if !self.can_count(sets, modulus) {
            let [size, modulus] = [self.size(sets), self.number(modulus)].map(Postfix::Push);
            let steps = vec![size, modulus, Postfix::Apply(Sign::Remainder)];
            let left = self.term(Term::Calculation(steps));
            let is_equal = Computed::Compare(left, Comparison::Equal, self.number(remainder));
            return self.computed(place, is_equal);
        }
        let leaves = |set, remainder| self.count(set, Condition::Remainder { modulus, remainder });
        match sets {
            _ if modulus == 1 => Formula::TRUE,
            [] => Formula::constant(remainder == 0),
            [only] => leaves(only, remainder),
            [first, rest @ ..] => self.or((0..modulus).map(|own| {
                let left = i128::from(remainder) - i128::from(own);
                self.and([leaves(first, own), self.size_has_remainder(place, rest, modulus, left)])
            })),
        }
    }

    /// The sum of the sets' sizes, as a term.
    pub(super) fn size(&self, sets: &[Members]) -> TermId {
        let size = |set: &Members| self.term(Term::Read(Reading::Count, set.clone()));
        match sets {
            [] => self.number(0),
            [only] => size(only),
            _ => self.sum(sets.iter().map(size).collect()),
        }
    }

    pub(super) fn sum(&self, terms: Vec<TermId>) -> TermId {
        let adds = (1..terms.len()).map(|_| Postfix::Apply(Sign::Add));
        self.term(Term::Calculation(terms.iter().copied().map(Postfix::Push).chain(adds).collect()))
    }

    fn can_count(&self, sets: &[Members], bound: u64) -> bool {
        let most = if self.setting.is_claim { MOST_COUNTED_IN_CLAIM } else { MOST_COUNTED };
        // Each way to share the bound among the sets is a case of its own.
        let cases = (bound.saturating_add(1)).saturating_pow(sets.len().saturating_sub(1) as u32);
        sets.is_empty() || bound <= most && cases <= most + 1
    }

    fn at_least(&self, sets: &[Members], least: i128) -> Formula {
        match (sets, u64::try_from(least)) {
            _ if least <= 0 => Formula::TRUE,
            ([], _) | (_, Err(_)) => Formula::FALSE,
            (_, Ok(1)) => {
                self.or(sets.iter().map(|set| self.bind(set.member, set.formula.clone())))
            }
            ([only], Ok(least)) => {
                self.count(only, Condition::Compare(Comparison::GreaterOrEqual, least))
            }
            (_, Ok(_)) => self.or((0..=least).map(|own| {
                self.and([self.at_least(&sets[..1], own), self.at_least(&sets[1..], least - own)])
            })),
        }
    }

    fn count(&self, Members { member, formula }: &Members, condition: Condition) -> Formula {
        self.logic.borrow_mut().count(condition, *member, formula.clone())
    }
}
