//! Functions from letters to numbers, as reduced ordered decision diagrams.
//!
//! A letter is a class in each dimension of the alphabet and a bit for each variable. Twenty
//! variables make a million letters, but the diagram grows only with the distinctions it draws. A
//! branch has one edge for each *interval* of choices that lead to the same place, so testing for
//! one label among thousands takes three edges.
//!
//! Invariant: levels ascend along every path, a branch has two intervals or more, and no two
//! branches are equal. So a function depends on a level exactly if a branch tests it. Combining
//! two diagrams costs at most the product of their sizes.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Bounds, Stop};
use crate::base::{Lists, map_bytes, step, with_stack};

/// The variables that stand on one node: bit i is the variable at position i.
pub(crate) type Marks = u64;

/// What a branch asks about. Dimensions come before variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Dimension(usize),
    Variable(usize),
}

const HIGH_BIT: u32 = 1 << 31;

impl Level {
    fn encode(self) -> u32 {
        match self {
            Level::Dimension(dimension) => dimension as u32,
            Level::Variable(position) => position as u32 | HIGH_BIT,
        }
    }

    fn decode(word: u32) -> Level {
        let index = (word & !HIGH_BIT) as usize;
        if word < HIGH_BIT { Level::Dimension(index) } else { Level::Variable(index) }
    }
}

/// Leads to a branch of one diagram, or to a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edge(u32);

impl Edge {
    fn to_value(value: usize) -> Edge {
        Edge(value as u32 | HIGH_BIT)
    }

    pub(crate) fn value(self) -> Option<usize> {
        (self.0 >= HIGH_BIT).then(|| (self.0 - HIGH_BIT) as usize)
    }
}

/// For some levels, in order, the choices that are allowed there.
pub(crate) type Path = Vec<(Level, Vec<u32>)>;

/// The exclusive end of an interval of choices, and where those choices lead.
type Interval = (u32, Edge);

#[derive(Clone, Debug)]
pub(crate) struct Diagram {
    branches: Arc<Branches>,
    root: Edge,
}

/// A branch is stored as its level and then its intervals, after all the branches that it leads to.
#[derive(Debug, Default)]
struct Branches(Lists);

impl Branches {
    /// An empty table with room for as many branches as `like` has, and at least a few.
    fn sized(like: &Branches) -> Branches {
        let branches = like.0.len().max(7);
        Branches(Lists::with_capacity(branches, 8 * branches))
    }

    #[inline]
    fn level(&self, edge: Edge) -> Option<Level> {
        edge.value().is_none().then(|| Level::decode(self.0.get(edge.0 as usize)[0]))
    }

    #[inline]
    fn interval_words(&self, branch: Edge) -> &[[u32; 2]] {
        self.0.get(branch.0 as usize)[1..].as_chunks().0
    }

    fn intervals(&self, branch: Edge) -> impl Iterator<Item = Interval> {
        self.interval_words(branch).iter().map(|&[end, to]| (end, Edge(to)))
    }

    /// Where `edge` leads if `level` is `choice`. It must not lead to an earlier level.
    #[inline]
    fn follow(&self, edge: Edge, level: Level, choice: usize) -> Edge {
        if self.level(edge) != Some(level) {
            return edge;
        }
        let intervals = self.interval_words(edge);
        Edge(intervals[intervals.partition_point(|&[end, _]| end as usize <= choice)][1])
    }

    fn add(&mut self, level: Level, intervals: impl IntoIterator<Item = Interval>) -> Edge {
        let mut words: SmallVec<[u32; 32]> = SmallVec::new();
        words.push(level.encode());
        for (end, to) in intervals {
            step();
            match &mut words[..] {
                [_, .., last_end, last] if *last == to.0 => *last_end = end,
                _ => words.extend_from_slice(&[end, to.0]),
            }
        }
        match words[..] {
            [_, _, only] => Edge(only),
            _ => Edge(self.0.intern(&words) as u32),
        }
    }

    /// The branch that leads to `sides[1]` if the variable at `position` is on the node and else to
    /// `sides[0]`, with the test moved down to keep the levels in order.
    fn choose(
        &mut self,
        position: usize,
        sides: [Edge; 2],
        done: &mut FxHashMap<(usize, [Edge; 2]), Edge>,
        bounds: Bounds<'_>,
    ) -> Result<Edge, Stop> {
        let level = Level::Variable(position);
        let first = sides.iter().filter_map(|&side| self.level(side)).min();
        let Some(first) = first.filter(|&first| first < level) else {
            let edges = [0, 1].map(|bit| self.follow(sides[bit], level, bit));
            return Ok(self.add(level, (1..).zip(edges)));
        };
        if let Some(&edge) = done.get(&(position, sides)) {
            return Ok(edge);
        }
        bounds.check_pairs(done.len())?;
        bounds.check_memory(self.0.bytes() + map_bytes(done))?;
        let mut edges = sides;
        for (bit, edge) in edges.iter_mut().enumerate() {
            let below = sides.map(|side| self.follow(side, first, bit));
            *edge = self.choose(position, below, done, bounds)?;
        }
        let edge = self.add(first, (1..).zip(edges));
        done.insert((position, sides), edge);
        Ok(edge)
    }

    fn rooted_at(self, root: Edge) -> Diagram {
        Diagram { branches: Arc::new(self), root }
    }
}

impl Diagram {
    pub(crate) fn constant(value: usize) -> Diagram {
        Branches::default().rooted_at(Edge::to_value(value))
    }

    /// The function that has the i-th value where `level` is i.
    pub(crate) fn select(level: Level, values: impl IntoIterator<Item = usize>) -> Diagram {
        let mut branches = Branches::default();
        let root = branches.add(level, (1..).zip(values.into_iter().map(Edge::to_value)));
        branches.rooted_at(root)
    }

    /// The indicator function of `chosen`, an ascending subset of the level's `0..choices`.
    pub(super) fn among(level: Level, choices: u32, chosen: impl Iterator<Item = u32>) -> Diagram {
        let mut intervals: SmallVec<[Interval; 4]> = SmallVec::new();
        let mut next = 0;
        for choice in chosen {
            intervals.extend((next < choice).then_some((choice, Edge::to_value(0))));
            next = choice + 1;
            intervals.push((next, Edge::to_value(1)));
        }
        intervals.extend((next < choices).then_some((choices, Edge::to_value(0))));
        let mut branches = Branches::default();
        let root = branches.add(level, intervals);
        branches.rooted_at(root)
    }

    pub(crate) fn root(&self) -> Edge {
        self.root
    }

    pub(super) fn bytes(&self) -> usize {
        self.branches.0.bytes()
    }

    /// What the branch at the end of `edge` asks about; `None` for a value.
    #[inline]
    pub(crate) fn level(&self, edge: Edge) -> Option<Level> {
        self.branches.level(edge)
    }

    fn edges(&self, branch: Edge) -> impl Iterator<Item = Edge> {
        self.branches.intervals(branch).map(|(_, to)| to)
    }

    /// What is left to decide once the first dimensions have these classes.
    pub(crate) fn descend(&self, classes: &[u32]) -> Edge {
        let mut edge = self.root;
        while let Some(level @ Level::Dimension(dimension)) = self.level(edge)
            && let Some(&class) = classes.get(dimension)
        {
            edge = self.branches.follow(edge, level, class as usize);
        }
        edge
    }

    pub(crate) fn evaluate(&self, classes: &[u32], marks: Marks) -> usize {
        let mut edge = self.descend(classes);
        while let Some(level @ Level::Variable(position)) = self.level(edge) {
            edge = self.branches.follow(edge, level, (marks >> position & 1) as usize);
        }
        edge.value().expect("a whole letter leads to a value")
    }

    /// Each value reachable from `from` when the `known` variables are as in `marks`, with one
    /// marking that reaches it. The marking leaves the other variables off the node where it can.
    pub(crate) fn values_below(
        &self,
        from: Edge,
        known: Marks,
        marks: Marks,
    ) -> Vec<(usize, Marks)> {
        let mut values = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![(from, marks & known)];
        while let Some((edge, marks)) = pending.pop() {
            match self.level(edge) {
                _ if !seen.insert(edge) => {}
                None => values.extend(edge.value().map(|value| (value, marks))),
                Some(Level::Dimension(_)) => pending.extend(self.edges(edge).map(|to| (to, marks))),
                Some(level @ Level::Variable(position)) => {
                    let bit = 1 << position;
                    for choice in [bit, 0] {
                        if known & bit == 0 || marks & bit == choice {
                            let to = self.branches.follow(edge, level, usize::from(choice != 0));
                            pending.push((to, marks | choice));
                        }
                    }
                }
            }
        }
        values
    }

    /// Every path from the root to a value other than 0, cut short at the first level for which
    /// `stop` is true. There can be exponentially many, so they are made lazily.
    pub(crate) fn paths(&self, stop: impl Fn(Level) -> bool) -> impl Iterator<Item = (Path, Edge)> {
        let mut pending = vec![(Path::new(), self.root)];
        std::iter::from_fn(move || {
            loop {
                let (path, edge) = pending.pop()?;
                let Some(level) = self.level(edge).filter(|&level| !stop(level)) else {
                    if edge.value() == Some(0) {
                        continue;
                    }
                    return Some((path, edge));
                };
                let mut choices: Vec<(Edge, u32)> = Vec::new();
                for (end, to) in self.branches.intervals(edge) {
                    choices.extend((choices.len() as u32..end).map(|choice| (to, choice)));
                }
                choices.sort_by_key(|&(to, _)| to.0);
                let mut groups: Vec<_> = choices.chunk_by(|one, other| one.0 == other.0).collect();
                groups.sort_by_key(|group| std::cmp::Reverse(group[0].1));
                for group in groups {
                    let mut longer = path.clone();
                    longer.push((level, group.iter().map(|&(_, choice)| choice).collect()));
                    pending.push((longer, group[0].0));
                }
            }
        })
    }

    /// The function that applies `combine` to the values of two others.
    pub(crate) fn zip(
        &self,
        other: &Diagram,
        bounds: Bounds<'_>,
        combine: impl FnMut(usize, usize) -> usize,
    ) -> Result<Diagram, Stop> {
        let (sides, done) = ([&*self.branches, &*other.branches], FxHashMap::default());
        let mut zip = Zip { sides, bounds, combine, result: Branches::sized(sides[0]), done };
        let root = zip.edge([self.root, other.root])?;
        Ok(zip.result.rooted_at(root))
    }

    /// Combines one diagram or more by an associative operation, in a balanced tree so that each is
    /// copied O(log n) times.
    pub(crate) fn zip_all(
        mut diagrams: Vec<Diagram>,
        bounds: Bounds<'_>,
        combine: fn(usize, usize) -> usize,
    ) -> Result<Diagram, Stop> {
        while diagrams.len() > 1 {
            let zipped = diagrams.chunks(2).map(|pair| match pair {
                [one, other] => one.zip(other, bounds, combine),
                _ => Ok(pair[0].clone()),
            });
            diagrams = zipped.collect::<Result<_, _>>()?;
        }
        Ok(diagrams.swap_remove(0))
    }

    /// The function that applies `change` to this one's values.
    pub(crate) fn map(&self, mut change: impl FnMut(usize) -> usize) -> Diagram {
        self.merge(None, |value, _| change(value))
    }

    /// Forgets the variable at `position`, which is the last: `combine` gets the values without
    /// it and with it.
    pub(crate) fn forget(
        &self,
        position: usize,
        combine: impl FnMut(usize, usize) -> usize,
    ) -> Diagram {
        self.merge(Some(Level::Variable(position)), combine)
    }

    fn merge(
        &self,
        last: Option<Level>,
        mut combine: impl FnMut(usize, usize) -> usize,
    ) -> Diagram {
        let mut result = Branches::sized(&self.branches);
        let mut copy = |copies: &[Edge], edge: Edge| {
            let sides =
                [0, 1].map(|bit| last.map_or(edge, |level| self.branches.follow(edge, level, bit)));
            match sides.map(Edge::value) {
                [Some(without), Some(with)] => Edge::to_value(combine(without, with)),
                _ => copies[edge.0 as usize],
            }
        };
        let mut copies: SmallVec<[Edge; 32]> = SmallVec::new();
        // `combine` may number its values as they come, so it must see only those in use.
        for (branch, used) in (0..).map(Edge).zip(self.branches_in_use()) {
            let copied = match self.level(branch) {
                Some(level) if used && Some(level) != last => {
                    let intervals = self.branches.intervals(branch);
                    result.add(level, intervals.map(|(end, to)| (end, copy(&copies, to))))
                }
                _ => branch,
            };
            copies.push(copied);
        }
        result.rooted_at(copy(&copies, self.root))
    }

    fn branches_in_use(&self) -> SmallVec<[bool; 32]> {
        let mut used = SmallVec::from_elem(false, self.branches.0.len());
        let mark = |used: &mut [bool], edge: Edge| {
            if edge.value().is_none() {
                used[edge.0 as usize] = true;
            }
        };
        mark(&mut used, self.root);
        for branch in (0..used.len()).rev() {
            if used[branch] {
                self.edges(Edge(branch as u32)).for_each(|to| mark(&mut used, to));
            }
        }
        used
    }

    /// Moves the variable at position i to `positions[i]`. Several may move to one place.
    pub(crate) fn rename(&self, positions: &[usize], bounds: Bounds<'_>) -> Result<Diagram, Stop> {
        if positions.iter().copied().eq(0..positions.len()) {
            return Ok(self.clone());
        }
        let mut result = Branches::sized(&self.branches);
        let mut done = FxHashMap::default();
        let mut copies: SmallVec<[Edge; 32]> = SmallVec::new();
        let copy = |copies: &[Edge], edge: Edge| match edge.value() {
            Some(_) => edge,
            None => copies[edge.0 as usize],
        };
        for (branch, used) in (0..).map(Edge).zip(self.branches_in_use()) {
            let copied = match self.level(branch).expect("it is a branch") {
                _ if !used => branch,
                level @ Level::Variable(position) => {
                    let sides =
                        [0, 1].map(|bit| copy(&copies, self.branches.follow(branch, level, bit)));
                    result.choose(positions[position], sides, &mut done, bounds)?
                }
                level => {
                    let intervals = self.branches.intervals(branch);
                    result.add(level, intervals.map(|(end, to)| (end, copy(&copies, to))))
                }
            };
            copies.push(copied);
        }
        Ok(result.rooted_at(copy(&copies, self.root)))
    }
}

struct Zip<'a, Combine> {
    sides: [&'a Branches; 2],
    bounds: Bounds<'a>,
    combine: Combine,
    result: Branches,
    done: FxHashMap<[Edge; 2], Edge>,
}

impl<Combine: FnMut(usize, usize) -> usize> Zip<'_, Combine> {
    #[inline]
    fn edge(&mut self, edges: [Edge; 2]) -> Result<Edge, Stop> {
        if let [Some(first), Some(second)] = edges.map(Edge::value) {
            return Ok(Edge::to_value((self.combine)(first, second)));
        }
        match self.done.get(&edges) {
            Some(&edge) => Ok(edge),
            None => with_stack(|| self.branch(edges)),
        }
    }

    fn branch(&mut self, edges: [Edge; 2]) -> Result<Edge, Stop> {
        self.bounds.check_pairs(self.done.len())?;
        self.bounds.check_memory(self.result.0.bytes() + map_bytes(&self.done))?;
        let sides = self.sides;
        let levels = [0, 1].map(|side| sides[side].level(edges[side]));
        let level = levels.into_iter().flatten().min().expect("one side is a branch");
        // A side that does not ask about the level is one endless interval.
        let endless = edges.map(|edge| [[u32::MAX, edge.0]]);
        let mut rest = [0, 1].map(|side| match levels[side] == Some(level) {
            true => sides[side].interval_words(edges[side]),
            false => &endless[side][..],
        });
        let mut below: SmallVec<[Interval; 8]> = SmallVec::new();
        while let [[[one_end, one], ..], [[other_end, other], ..]] = rest {
            let end = *one_end.min(other_end);
            below.push((end, self.edge([Edge(*one), Edge(*other)])?));
            rest = rest.map(|intervals| &intervals[usize::from(intervals[0][0] == end)..]);
        }
        let edge = self.result.add(level, below);
        self.done.insert(edges, edge);
        Ok(edge)
    }
}
