//! What is cached about a plan's paths: which symbols pass each step, and each register's *fan*.
//!
//! A fan is all the paths from one register that are a single step to the children. One pass over the
//! children finds the first match of each.

use std::ops::Range;

use crate::base::{Lists, step};
use crate::forest::fslp::SymbolId;
use crate::forest::store::{Document, Entry, Sieve};
use crate::table::plan::{PathStep, Plan, Set};
use crate::table::{Context, Tuning};

/// How many nodes can be scanned in the time that the engine takes to prepare one rule.
const NODES_PER_RULE: u64 = 4;

/// How many rules a sieve can prepare in the time that copying one node takes.
const RULES_PER_NODE: u64 = 16;

pub(in crate::table::run) struct Paths {
    pub(super) tuning: Tuning,
    /// How many more nodes of large subtrees may be scanned.
    pub(super) allowance: u64,
    /// By the first step of a path: the node from which the path was last followed in a large subtree.
    pub(super) last_starts: Vec<Option<u64>>,
    /// By step and symbol, whether a node passes, once that is known.
    pub(super) verdicts: Vec<Vec<Option<bool>>>,
    /// By register.
    pub(super) fans: Vec<Fan>,
    /// By step of a fan: the last start that had a matching child, and the first such child's offset from
    /// it.
    pub(super) firsts: Vec<(u64, usize)>,
    pub(super) from: Vec<usize>,
    pub(super) reached: Vec<usize>,
}

/// All the paths from one register that are a single step to the children.
#[derive(Default)]
pub(super) struct Fan {
    pub(super) steps: Vec<u32>,
    /// The node whose children were last scanned.
    pub(super) start: Option<u64>,
    /// By symbol: one plus the index in `lists` of the steps that the symbol passes, or zero if not yet
    /// known.
    pub(super) passed: Vec<u32>,
    pub(super) lists: Lists,
    /// How many more nodes to copy before trying a sieve. `None` if no sieve is to be tried.
    pub(super) until_sieve: Option<u64>,
    pub(super) sieve: Option<Box<Sieve>>,
    /// The nodes of the last subtree that was copied or sieved.
    pub(super) last: Range<u64>,
}

impl Paths {
    pub(super) fn new(context: &Context, plan: &Plan) -> Paths {
        let (mut paths, mut fans) = (0, Vec::new());
        fans.resize_with(plan.registers, Fan::default);
        let mut has_others = vec![false; plan.registers];
        for set in &plan.sets {
            let Set::Path(register, steps, _) = set else { continue };
            paths += 1;
            match is_fanned(plan, steps) {
                true => fans[register.index()].steps.push(steps.start as u32),
                false => has_others[register.index()] = true,
            }
        }
        let symbols = context.document.symbols().all().len() as u64;
        for (fan, has_others) in fans.iter_mut().zip(has_others) {
            let cost = context.rules() / RULES_PER_NODE + symbols * fan.steps.len() as u64;
            fan.until_sieve = (!has_others).then_some(context.tuning.pass_weight * cost);
        }
        Paths {
            tuning: context.tuning,
            allowance: NODES_PER_RULE * paths * context.pass_cost(),
            last_starts: vec![None; plan.steps.len()],
            verdicts: vec![Vec::new(); plan.steps.len()],
            fans,
            firsts: vec![(u64::MAX, 0); plan.steps.len()],
            from: Vec::new(),
            reached: Vec::new(),
        }
    }

    /// The sieve that holds `node` among its current children, and the node's index there.
    #[inline]
    pub(super) fn sieved(&mut self, node: u64) -> Option<(&mut Sieve, usize)> {
        let mut sieves = self.fans.iter_mut().filter_map(|fan| fan.sieve.as_deref_mut());
        sieves.find_map(|sieve| sieve.index_of(node).map(|index| (sieve, index)))
    }

    #[inline]
    pub(super) fn can_afford(&mut self, nodes: u64) -> bool {
        nodes <= self.tuning.small_subtree
            || self.allowance.checked_sub(nodes).map(|left| self.allowance = left).is_some()
    }
}

#[inline]
pub(in crate::table::run) fn is_fanned(plan: &Plan, steps: &Range<usize>) -> bool {
    steps.len() == 1 && !plan.steps[steps.start].is_deep
}

impl Fan {
    /// Finds the first matching child for each step: in `entries`, the flat copy of the subtree of `start`,
    /// or without one, in the sieve.
    #[inline(never)]
    pub(super) fn scan_children(
        &mut self,
        (plan, document): (&Plan, &Document),
        start: u64,
        entries: Option<&[Entry]>,
        firsts: &mut [(u64, usize)],
    ) {
        self.start = Some(start);
        self.passed.resize(document.symbols().all().len(), 0);
        let mut missing = self.steps.len();
        let Fan { steps, passed, lists, sieve, .. } = self;
        let learn = |symbol: SymbolId, lists: &mut Lists| {
            let passes = |&step: &u32| verdict(&plan.steps[step as usize], document, symbol);
            1 + lists.intern(&steps.iter().copied().filter(passes).collect::<Vec<_>>()) as u32
        };
        // Returns whether a step still has no child.
        let mut meet = |symbol: SymbolId, offset: usize| {
            step();
            let passed = &mut passed[symbol.index()];
            if *passed == 0 {
                std::hint::cold_path();
                *passed = learn(symbol, lists);
            }
            for &step in lists.get(*passed as usize - 1) {
                let first = &mut firsts[step as usize];
                if first.0 != start {
                    (*first, missing) = ((start, offset), missing - 1);
                }
            }
            missing > 0
        };
        let Some(entries) = entries else {
            let mut children = sieve.iter().flat_map(|sieve| sieve.children());
            children.all(|child| meet(child.symbol, (child.node - start) as usize));
            return;
        };
        let (entries, mut next) = (&entries[..entries[0].size as usize], 1);
        while let Some(entry) = entries.get(next).filter(|entry| meet(entry.symbol, next)) {
            next += entry.size as usize;
        }
    }
}

#[cold]
pub(super) fn verdict(step: &PathStep, document: &Document, symbol: SymbolId) -> bool {
    let symbol = document.symbols().get(symbol);
    let label = document.symbols().label(symbol.label);
    step.tests.iter().all(|(tests, is_wanted)| tests.passes(label, symbol.kind, "") == *is_wanted)
}
