//! Follows the paths down from a row's nodes.
//!
//! A path is followed in a flat copy of its start's subtree, which all paths from that start share.
//! A small subtree is always copied. Large ones are copied until that has cost a pass over the
//! grammar for each path, and from then on the engine is asked.
//!
//! If all the paths from a register go to a few of the children, and its nodes do not nest, a [`Sieve`]
//! replaces the copies once copying has cost as much as building the sieve.

use std::ops::Range;

use super::fans::{Paths, verdict};
use super::{Reader, Spot};
use crate::base::{Error, step};
use crate::forest::fslp::SymbolId;
use crate::forest::store::{Document, Entry, Sieve, Subtree};
use crate::table::plan::{Plan, Register};

/// Where the ends of the paths from one node are.
enum Found {
    /// Below this place in a flat copy.
    Below(Spot),
    Sieved,
}

/// The end of a path.
pub(in crate::table::run) struct End {
    pub(in crate::table::run) node: u64,
    /// Where it is, if in a flat copy.
    pub(in crate::table::run) spot: Option<Spot>,
}

impl Reader {
    /// Loads the subtree of a register's node, unless it is too large to scan.
    #[inline]
    fn find(
        &mut self,
        place: (&Plan, &Document),
        register: Register,
        node: u64,
    ) -> Result<Option<Found>, Error> {
        let fan = &mut self.paths.fans[register.index()];
        if fan.sieve.is_some() && fan.last.start == node {
            return Ok(Some(Found::Sieved));
        }
        if node > fan.last.start && node < fan.last.end {
            (fan.until_sieve, fan.sieve) = (None, None);
        }
        match self.locate(node) {
            Some(spot) => Ok(Some(Found::Below(spot))),
            None => self.load(place, register, node),
        }
    }

    #[inline(never)]
    fn load(
        &mut self,
        (plan, document): (&Plan, &Document),
        register: Register,
        node: u64,
    ) -> Result<Option<Found>, Error> {
        let size = self.navigator.subtree_size(document, node)?;
        if size > Subtree::MAX_NODES || !self.paths.can_afford(size) {
            return Ok(None);
        }
        let subtree = self.subtrees.iter().position(|own| own.0 == register).unwrap_or_else(|| {
            self.subtrees.push((register, Subtree::default()));
            self.subtrees.len() - 1
        });
        let (flat, fan) = (&mut self.subtrees[subtree].1, &mut self.paths.fans[register.index()]);
        if let Some(left) = fan.until_sieve.take() {
            fan.until_sieve = left.checked_sub(fan.last.end - fan.last.start);
            if fan.until_sieve.is_none() {
                let steps = || fan.steps.iter().map(|&step| &plan.steps[step as usize]);
                let is_wanted = |symbol| steps().any(|step| verdict(step, document, symbol));
                let sparsity = self.paths.tuning.sieve_sparsity;
                fan.sieve = Sieve::replacing(flat, document, sparsity, is_wanted).map(Box::new);
            }
        }
        fan.last = node..node + size;
        if let Some(sieve) = &mut fan.sieve {
            sieve.load(document, &mut self.navigator, node);
            return Ok(Some(Found::Sieved));
        }
        flat.load(document, &mut self.navigator, node);
        Ok(Some(Found::Below(Spot { subtree, index: 0 })))
    }

    /// The first end, if any, of a path that [is fanned](is_fanned). The outer `None` means: ask the
    /// engine.
    #[inline(always)]
    pub(in crate::table::run) fn first_child(
        &mut self,
        place: (&Plan, &Document),
        (register, start): (Register, u64),
        step: usize,
    ) -> Result<Option<Option<End>>, Error> {
        let Some(found) = self.find(place, register, start)? else { return Ok(None) };
        let Paths { fans, firsts, .. } = &mut self.paths;
        let fan = &mut fans[register.index()];
        let spot = if let Found::Below(spot) = found { Some(spot) } else { None };
        if fan.start != Some(start) {
            let entries = spot.map(|spot| &self.subtrees[spot.subtree].1.entries()[spot.index..]);
            fan.scan_children(place, start, entries, firsts);
        }
        let (last, offset) = firsts[step];
        let spot = spot.map(|spot| Spot { index: spot.index + offset, ..spot });
        Ok(Some((last == start).then_some(End { node: start + offset as u64, spot })))
    }

    /// Appends the ends of a path to `out`, ascending: all if `wants_all`, and otherwise at least the
    /// first. Returns false, having done nothing, if asking the engine is cheaper.
    #[inline]
    pub(in crate::table::run) fn follow(
        &mut self,
        (plan, document): (&Plan, &Document),
        (register, start): (Register, u64),
        steps: Range<usize>,
        wants_all: bool,
        out: &mut Vec<u64>,
    ) -> Result<bool, Error> {
        let Spot { subtree: at, index } = match self.find((plan, document), register, start)? {
            None => return Ok(false),
            Some(Found::Below(spot)) => spot,
            Some(Found::Sieved) => {
                let Paths { verdicts, fans, .. } = &mut self.paths;
                let mut passes = passing((plan, document), steps.start, verdicts);
                let children = fans[register.index()].sieve.iter().flat_map(|own| own.children());
                out.extend(children.filter(|child| passes(child.symbol)).map(|child| child.node));
                return Ok(true);
            }
        };
        let size = self.subtrees[at].1.entries()[index].size;
        let is_deep = || plan.steps[steps.clone()].iter().any(|step| step.is_deep);
        // Nested starts, or one start that many rows share, would go over the same nodes again and again.
        if u64::from(size) > self.paths.tuning.small_subtree
            && (is_deep() || self.paths.last_starts[steps.start].replace(start) == Some(start))
            && !self.paths.can_afford(u64::from(size) / 8)
        {
            return Ok(false);
        }
        let (subtrees, Paths { verdicts, from, reached, .. }) = (&self.subtrees, &mut self.paths);
        reached.clear();
        reached.push(index);
        let mut is_nested = false;
        for number in steps.clone() {
            std::mem::swap(from, reached);
            reached.clear();
            let (step, passes) = (&plan.steps[number], passing((plan, document), number, verdicts));
            let needs_sort = is_nested && !step.is_deep;
            let most =
                if wants_all || needs_sort || number + 1 < steps.end { usize::MAX } else { 1 };
            take_step(subtrees[at].1.entries(), from, step.is_deep, passes, most, reached);
            if needs_sort {
                reached.sort_unstable();
            }
            is_nested |= step.is_deep;
        }
        out.extend(reached.iter().map(|&end| start + (end - index) as u64));
        Ok(true)
    }
}

/// Tells whether a symbol passes the step of this number, from `verdicts` once it is known.
#[inline(always)]
fn passing(
    (plan, document): (&Plan, &Document),
    number: usize,
    verdicts: &mut [Vec<Option<bool>>],
) -> impl FnMut(SymbolId) -> bool {
    let (step, verdicts) = (&plan.steps[number], &mut verdicts[number]);
    if verdicts.is_empty() {
        verdicts.resize(document.symbols().all().len(), None);
    }
    move |symbol| *verdicts[symbol.index()].get_or_insert_with(|| verdict(step, document, symbol))
}

/// Appends the nodes that one step leads to from some ascending nodes, up to `most` of them.
#[inline(always)]
fn take_step(
    entries: &[Entry],
    from: &[usize],
    is_deep: bool,
    mut passes: impl FnMut(SymbolId) -> bool,
    most: usize,
    reached: &mut Vec<usize>,
) {
    let mut next = 0;
    for &parent in from {
        // Below an earlier node, every descendant has been met.
        next = if is_deep { next.max(parent + 1) } else { parent + 1 };
        let below = &entries[..parent + entries[parent].size as usize];
        while let Some(entry) = below.get(next) {
            step();
            if passes(entry.symbol) {
                reached.push(next);
                if reached.len() == most {
                    return;
                }
            }
            // A branch lets the processor predict a leaf, and load the next entry without waiting.
            next += 1;
            if !is_deep && entry.size > 1 {
                std::hint::cold_path();
                next += entry.size as usize - 1;
            }
        }
    }
}
