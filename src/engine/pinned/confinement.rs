//! Counts and lists the answers that put some variables on given nodes, and one more within a
//! range.
//!
//! Only the occurrences of rules that hold a pinned node or an end of the range are *opened*, that
//! is, split into their parts. Any other occurrence allows a variable on all of its nodes or on
//! none, so the stored counts of its configurations apply. With p pinned nodes, counting visits
//! O((p + 1) · height) profiles, and builds no state.
//!
//! For example, to confine x to node 5 is to open the rules on the path down to it. Off that path,
//! a slot counts only if it has not placed x.

use std::ops::Range;

use crate::base::{pair, step};
use crate::compiler::dbuta::Marks;
use crate::engine::answer::for_each_mark;
use crate::engine::count::{Fold, Semiring};
use crate::engine::prepare::{Configuration, Roots, UNMARKED, Way};
use crate::engine::tables::TableView;
use crate::forest::fslp::{Concatenation, Occurrence};

/// The pinned variables, and their nodes.
#[derive(Clone, Default)]
pub(crate) struct Pins {
    variables: Marks,
    /// Ascending, each node once.
    nodes: Vec<(u64, Marks)>,
}

impl Pins {
    pub(crate) fn clear(&mut self) {
        self.variables = 0;
        self.nodes.clear();
    }

    /// Puts a variable on exactly these nodes.
    pub(crate) fn pin(&mut self, variable: usize, nodes: &[u64]) {
        self.variables |= 1 << variable;
        self.nodes.extend(nodes.iter().map(|&node| (node, 1 << variable)));
        self.nodes.sort_by_key(|&(node, _)| node);
        self.nodes.dedup_by(|(node, marks), (kept, all)| {
            *all |= if node == kept { *marks } else { 0 };
            node == kept
        });
    }

    pub(crate) fn has(&self, variable: usize) -> bool {
        self.variables >> variable & 1 == 1
    }

    /// How many distinct nodes are pinned.
    pub(crate) fn nodes(&self) -> u64 {
        self.nodes.len() as u64
    }

    pub(crate) fn unpin(&mut self, variable: usize) {
        self.variables &= !(1 << variable);
        self.nodes.retain_mut(|(_, marks)| {
            *marks &= self.variables;
            *marks != 0
        });
    }

    /// The variables on the first pinned node in `range`, or 0 if it has no pinned node.
    fn first_within(&self, range: &Range<u64>) -> Marks {
        let first = self.nodes.get(self.nodes.partition_point(|&(node, _)| node < range.start));
        first.filter(|&&(node, _)| node < range.end).map_or(0, |&(_, marks)| marks)
    }
}

/// An occurrence that is the root, or a part of an opened occurrence.
struct Region {
    occurrence: Occurrence,
    /// If it is opened, the index of its first part. The second comes next.
    parts: Option<u32>,
    /// Its start in `Confinement::counts`: the count with no node marked, then one for each slot.
    counts: usize,
    /// If it is not opened: the variables that may not mark its nodes, and the variables that must.
    forbidden: Marks,
    required: Marks,
}

impl Region {
    fn count_index(&self, slot: u32) -> usize {
        self.counts + slot.wrapping_add(1) as usize
    }

    fn allows(&self, leaf_way: &Way) -> bool {
        leaf_way.marks & (self.forbidden | self.required) == self.required
    }
}

/// The nodes of an occurrence that one variable can mark so that the automaton reaches a slot.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub(super) occurrence: Occurrence,
    pub(super) slot: u32,
}

/// The opened rules and the counts of the last question. The next question reuses the buffers.
pub(crate) struct Confinement<Weight> {
    pub(super) roots: Roots,
    /// Wholes before parts.
    regions: Vec<Region>,
    counts: Vec<Weight>,
    pinned: Marks,
}

impl<Weight: Clone> Confinement<Weight> {
    pub(crate) fn new(roots: Roots) -> Confinement<Weight> {
        Confinement { roots, regions: Vec::new(), counts: Vec::new(), pinned: 0 }
    }

    /// The number of answers that obey `pins`, and have the `ranged` variables in `range`.
    pub(crate) fn count<S: Semiring<Weight = Weight>>(
        &mut self,
        tables: TableView<'_>,
        fold: &Fold<S>,
        pins: &Pins,
        ranged: Marks,
        range: Range<u64>,
    ) -> Weight {
        let semiring = fold.semiring();
        let length = self.open(tables, pins, ranged, &range);
        self.counts.clear();
        self.counts.resize(length, semiring.zero());
        (0..self.regions.len()).rev().for_each(|index| self.weigh(tables, fold, index));
        let mut total = semiring.zero();
        for &Configuration { slot, .. } in &self.roots.marked {
            semiring.add(&mut total, self.counts[self.regions[0].count_index(slot)].clone());
        }
        total
    }

    /// Fills `regions`, and returns the number of counts that they need.
    fn open(
        &mut self,
        TableView { grammar, configurations, .. }: TableView<'_>,
        pins: &Pins,
        ranged: Marks,
        range: &Range<u64>,
    ) -> usize {
        let closed =
            |occurrence| Region { occurrence, parts: None, counts: 0, forbidden: 0, required: 0 };
        self.pinned = pins.variables;
        self.regions.clear();
        self.regions.push(closed(Occurrence::whole(self.roots.rule)));
        let (mut index, mut length) = (0, 0);
        while index < self.regions.len() {
            step();
            let (next, region) = (self.regions.len() as u32, &mut self.regions[index]);
            let Occurrence { rule, place } = region.occurrence;
            let extent = grammar.extent(rule);
            let nodes = place.ranks(extent);
            let overlap = |half: &Range<u64>| {
                half.end.min(range.end).saturating_sub(half.start.max(range.start))
            };
            let inside = overlap(&nodes.before) + overlap(&nodes.after);
            region.required = pins.first_within(&nodes.before) | pins.first_within(&nodes.after);
            region.forbidden = pins.variables | if inside == 0 { ranged } else { 0 };
            region.counts = length;
            length += 1 + configurations.placed(rule).len();
            if (region.required != 0 || inside != 0 && inside != extent.total())
                && let Some(whole) = grammar.concatenation(rule)
            {
                region.parts = Some(next);
                let parts = region.occurrence.parts(grammar, whole);
                self.regions.extend(parts.map(closed));
            }
            index += 1;
        }
        length
    }

    fn weigh<S: Semiring<Weight = Weight>>(
        &mut self,
        TableView { grammar, configurations, .. }: TableView<'_>,
        fold: &Fold<S>,
        index: usize,
    ) {
        let (Confinement { regions, counts, .. }, semiring) = (self, fold.semiring());
        let (region, rule) = (&regions[index], regions[index].occurrence.rule);
        if region.required == 0 {
            counts[region.count_index(UNMARKED)] = semiring.one();
        }
        match (grammar.concatenation(rule), region.parts) {
            (Some(whole), Some(first)) => {
                let parts = [&regions[first as usize], &regions[first as usize + 1]];
                for way in configurations.ways_of_rule(rule) {
                    let factors = pair!(|at| &counts[parts[at].count_index(way.parts[at])]);
                    let term = semiring.multiply(whole, factors);
                    semiring.add(&mut counts[region.count_index(way.slot)], term);
                }
            }
            (Some(_), None) => {
                for (slot, placed) in (0..).zip(configurations.placed(rule)) {
                    if placed & region.forbidden == 0 {
                        let number = configurations.number(Configuration { rule, slot });
                        counts[region.count_index(slot)] = fold.weight(number).clone();
                    }
                }
            }
            (None, _) => {
                for way in configurations.ways_of_rule(rule).iter().filter(|way| region.allows(way))
                {
                    let weight = semiring.leaf(grammar.symbol(rule), way.marks);
                    semiring.add(&mut counts[region.count_index(way.slot)], weight);
                }
            }
        }
    }
}

/// A slot of an occurrence, in which an answer still has nodes to choose.
#[derive(Clone, Copy)]
struct Goal {
    occurrence: Occurrence,
    slot: u32,
    /// `None` strictly inside an unopened region, where every way has an answer.
    region: Option<u32>,
    /// The goal that comes after it, as an index into `Search::later`.
    then: Option<u32>,
}

/// The stacks of a depth-first search through the ways. No way that it takes is a dead end.
#[derive(Default)]
pub(crate) struct Search {
    /// The goals that are put off: the second parts of ways that mark both parts.
    later: Vec<Goal>,
    /// Backtrack points: a goal, the index of its next way, and the length to cut `later` back to.
    choices: Vec<(Goal, u32, usize)>,
}

impl Confinement<u64> {
    /// Appends the answers that were last counted to `rows`, unsorted, in O(height) steps for each
    /// of their nodes. `row` is scratch space with an entry for each variable. Every variable that
    /// is not pinned must be a node variable.
    pub(crate) fn list(
        &self,
        tables: TableView<'_>,
        search: &mut Search,
        row: &mut [u64],
        rows: &mut Vec<u64>,
    ) {
        let root = &self.regions[0];
        let slots = self.roots.marked.iter().rev().map(|root| root.slot);
        for slot in slots.filter(|&slot| self.counts[root.count_index(slot)] > 0) {
            let goal = Goal { occurrence: root.occurrence, slot, region: Some(0), then: None };
            search.choices.push((goal, 0, 0));
        }
        while let Some((goal, way, length)) = search.choices.pop() {
            search.later.truncate(length);
            let mut next = Some((goal, way));
            while let Some((goal, way)) = next {
                next = self.pursue(tables, goal, way, search, row).map(|goal| (goal, 0));
            }
            rows.extend_from_slice(row);
        }
    }

    /// Appends the unopened regions and slots in which the answers that were last counted have `variable`,
    /// the only one that is not pinned. The automaton is deterministic, so none is reached twice.
    pub(super) fn pieces(
        &self,
        TableView { grammar, configurations, .. }: TableView<'_>,
        variable: Marks,
        out: &mut Vec<Piece>,
    ) {
        let slots = self.roots.marked.iter().map(|root| root.slot);
        let slots = slots.filter(|&slot| self.counts[self.regions[0].count_index(slot)] > 0);
        let mut pending: Vec<(usize, u32)> = slots.map(|slot| (0, slot)).collect();
        while let Some((index, slot)) = pending.pop() {
            step();
            let region = &self.regions[index];
            let (Some(first), rule) = (region.parts, region.occurrence.rule) else {
                out.push(Piece { occurrence: region.occurrence, slot });
                continue;
            };
            let whole = grammar.concatenation(rule);
            let ways = configurations.ways(Configuration { rule, slot });
            for way in ways.iter().filter(|way| self.has_answer(region, whole, way)) {
                let left = self.regions[first as usize].occurrence.rule;
                let is_left = way.parts[0] != UNMARKED
                    && configurations.placed(left)[way.parts[0] as usize] & variable != 0;
                let part = usize::from(!is_left);
                pending.push((first as usize + part, way.parts[part]));
            }
        }
    }

    /// Takes the goal's first way that has an answer, from index `from` on. Returns the next goal.
    #[inline(always)]
    fn pursue(
        &self,
        TableView { grammar, configurations, .. }: TableView<'_>,
        goal: Goal,
        from: u32,
        search: &mut Search,
        row: &mut [u64],
    ) -> Option<Goal> {
        step();
        let (rule, region) =
            (goal.occurrence.rule, goal.region.map(|at| &self.regions[at as usize]));
        let whole = grammar.concatenation(rule);
        let ways = &configurations.ways(Configuration { rule, slot: goal.slot })[from as usize..];
        let has_answer =
            |way: &Way| region.is_none_or(|region| self.has_answer(region, whole, way));
        let taken = ways.iter().position(has_answer).expect("a goal has an answer");
        if let Some(other) = ways[taken + 1..].iter().position(has_answer) {
            search.choices.push((goal, from + (taken + 1 + other) as u32, search.later.len()));
        }
        let way = &ways[taken];
        let after = |search: &Search| goal.then.map(|then| search.later[then as usize]);
        let Some(whole) = whole else {
            let marked = [(goal.occurrence.place.start, way.marks)];
            for_each_mark(&marked, |variable, node| row[variable] = node);
            return after(search);
        };
        let extents = pair!(|part| grammar.extent(whole.parts[part]));
        let below = |part: usize| Goal {
            occurrence: Occurrence {
                rule: whole.parts[part],
                place: whole.nesting.place(part, goal.occurrence.place, extents),
            },
            slot: way.parts[part],
            region: region.and_then(|region| region.parts).map(|first| first + part as u32),
            then: goal.then,
        };
        // A part that places only pinned variables has nothing to choose. Only a region can be one.
        let is_goal = pair!(|part| way.parts[part] != UNMARKED
            && (region.is_none()
                || configurations.placed(whole.parts[part])[way.parts[part] as usize]
                    & !self.pinned
                    != 0));
        if is_goal == [true; 2] {
            search.later.push(below(1));
            return Some(Goal { then: Some(search.later.len() as u32 - 1), ..below(0) });
        }
        if is_goal == [false; 2] { after(search) } else { Some(below(usize::from(is_goal[1]))) }
    }

    #[inline]
    fn has_answer(&self, region: &Region, whole: Option<Concatenation>, way: &Way) -> bool {
        match region.parts {
            Some(first) => (0..2).all(|part| {
                self.counts[self.regions[first as usize + part].count_index(way.parts[part])] > 0
            }),
            None => whole.is_some() || region.allows(way),
        }
    }
}
