//! The product of a grammar with a machine that runs from the root down.
//!
//! The machine's *state* is what the rest of the forest says about one occurrence of a rule. Each rule
//! is copied once for each state that reaches it, and each leaf gets the symbol that its state calls
//! for. The forest keeps its shape. Time is linear in the pairs of a rule and a state that occur.

use std::convert::identity;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{Concatenation, Grammar, Rule, RuleId, RuleInterner, SymbolId};
use crate::base::{Error, map_bytes, step};

/// How many pairs are visited between two calls of the check.
const PAIRS_PER_CHECK: usize = 1024;

/// Adds the copies to `grammar`, and returns that of `root`. A rule that does not change keeps its id.
///
/// `split` gives the states of a concatenation's parts, and none for a part that is to stay as it is.
/// `check` is called now and then with the bytes in use.
pub(crate) fn specialise<State: Copy + Eq + Hash>(
    grammar: &mut Grammar,
    (root, top): (RuleId, State),
    mut split: impl FnMut(RuleId, Concatenation, State) -> [Option<State>; 2],
    mut leaf: impl FnMut(SymbolId, State) -> Result<SymbolId, Error>,
    check: impl Fn(usize) -> Result<(), Error>,
) -> Result<RuleId, Error> {
    enum Task<State> {
        Copy(RuleId, Option<State>),
        /// Joins the last two copies.
        Join(RuleId, State),
    }
    let (mut interner, mut known) = (RuleInterner::default(), Copies::new(root));
    let (mut tasks, mut copies) = (vec![Task::Copy(root, Some(top))], Vec::new());
    while let Some(task) = tasks.pop() {
        step();
        let (rule, state, new): (RuleId, State, Rule) = match task {
            Task::Copy(rule, None) => {
                copies.push(rule);
                continue;
            }
            Task::Copy(rule, Some(state)) => {
                if let Some(copy) = known.get(rule, state) {
                    copies.push(copy);
                    continue;
                }
                if let Some(whole) = grammar.concatenation(rule) {
                    let ([first, second], states) = (whole.parts, split(rule, whole, state));
                    let parts = [Task::Copy(second, states[1]), Task::Copy(first, states[0])];
                    tasks.push(Task::Join(rule, state));
                    tasks.extend(parts);
                    continue;
                }
                let symbol = leaf(grammar.symbol(rule), state)?;
                (rule, state, grammar.rule(rule).map(|_| symbol, identity))
            }
            Task::Join(rule, state) => {
                let mut parts = copies.drain(copies.len() - 2..);
                let next = |_| parts.next().expect("each part has been copied");
                (rule, state, grammar.rule(rule).map(identity, next))
            }
        };
        let copy = match new == grammar.rule(rule) {
            true => rule,
            false => interner.add_by(grammar, new, |grammar| grammar.add_copy(rule, new))?,
        };
        known.insert(rule, state, copy);
        copies.push(copy);
        if known.count.is_multiple_of(PAIRS_PER_CHECK) {
            check(grammar.own_bytes() + interner.bytes() + known.bytes())?;
        }
    }
    Ok(copies[0])
}

/// Memoises the copy of each rule in each state. Most rules are reached in only one state, so the first
/// is kept in an array and only the others are hashed.
struct Copies<State> {
    first: Vec<Option<(State, RuleId)>>,
    others: FxHashMap<(RuleId, State), RuleId>,
    count: usize,
}

impl<State: Copy + Eq + Hash> Copies<State> {
    fn new(root: RuleId) -> Copies<State> {
        Copies { first: vec![None; root.index() + 1], others: FxHashMap::default(), count: 0 }
    }

    #[inline]
    fn get(&self, rule: RuleId, state: State) -> Option<RuleId> {
        let (first, copy) = self.first[rule.index()]?;
        if first == state { Some(copy) } else { self.others.get(&(rule, state)).copied() }
    }

    #[inline]
    fn insert(&mut self, rule: RuleId, state: State, copy: RuleId) {
        self.count += 1;
        match &mut self.first[rule.index()] {
            Some(_) => _ = self.others.insert((rule, state), copy),
            first => *first = Some((state, copy)),
        }
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.first) + map_bytes(&self.others)
    }
}
