//! The *projection* of a segment: its forest less the subtrees on some paths, made from the index alone.
//!
//! The trees on each path are built from the deepest path up, as runs of equal rules. So a path that
//! every parent has costs constant time, and any other costs its nodes. No rule of the segment is read.

use rustc_hash::FxHashMap;

use super::{Entry, Index, PathId, PathSummary, Placement};
use crate::base::Error;
use crate::forest::fslp::{
    Grammar, Rule, RuleId, RuleInterner, Symbol, SymbolId, Symbols, ValueSource,
};

/// Up to this many paths of unknown order under one parent are compared in pairs.
const MOST_TIED: usize = 64;

/// What a projection must keep.
pub(crate) trait Selection {
    /// Whether the nodes on a path stay. If so, those on its parent do.
    fn keeps(&self, path: PathId) -> bool;

    /// Whether siblings on these two paths may change places.
    fn may_swap(&self, first: PathId, second: PathId) -> bool;
}

pub(super) struct Projected {
    pub(super) grammar: Grammar,
    pub(super) symbols: Symbols,
    pub(super) root: RuleId,
    /// By symbol, its path. No two paths share a symbol.
    pub(super) paths: Vec<PathId>,
}

/// Something for each node of a path: how many nodes in a row have the same.
type Runs<T> = Vec<(T, u32)>;

/// The children of each node of a path, or some of them.
type Forests = Runs<Option<RuleId>>;

#[derive(Default)]
struct Projector {
    grammar: Grammar,
    interner: RuleInterner,
    symbols: Symbols,
    paths: Vec<PathId>,
    sequence: Vec<RuleId>,
}

/// None if the index cannot tell: a wildcard is to be kept, or the order of some siblings is unknown.
pub(super) fn project(
    summary: &PathSummary,
    index: &Index,
    selection: &dyn Selection,
) -> Result<Option<Projected>, Error> {
    let kept: Vec<&Entry> = index.entries().iter().filter(|own| selection.keeps(own.path)).collect();
    if kept.iter().any(|entry| summary.name(entry.path).is_none()) {
        return Ok(None);
    }
    let mut projector = Projector::default();
    let mut below = FxHashMap::<PathId, Vec<(&Entry, Forests)>>::default();
    for entry in kept.into_iter().rev() {
        let children = below.remove(&entry.path).unwrap_or_default();
        let Some(children) = projector.in_order(children, entry.nodes, selection)? else {
            return Ok(None);
        };
        let trees = projector.trees(summary, index, entry, &children)?;
        let parent = summary.parent(entry.path);
        let places = index.places(entry, parent)?;
        let forests = projector.by_parent(&trees, &places, index.nodes(parent))?;
        below.entry(parent).or_default().push((entry, forests));
    }
    let roots = projector.in_order(below.remove(&PathId::TOP).unwrap_or_default(), 1, selection)?;
    let Projector { grammar, symbols, paths, .. } = projector;
    Ok(roots.and_then(|roots| roots[0].0).map(|root| Projected { grammar, symbols, root, paths }))
}

impl Projector {
    #[inline]
    fn add(&mut self, rule: Rule) -> Result<RuleId, Error> {
        self.interner.add(&mut self.grammar, rule)
    }

    /// Puts the forests of several paths side by side, under each of so many parents.
    fn in_order(
        &mut self,
        mut paths: Vec<(&Entry, Forests)>,
        parents: u32,
        selection: &dyn Selection,
    ) -> Result<Option<Forests>, Error> {
        paths.sort_by_key(|(entry, _)| (entry.order, entry.path));
        for tied in paths.chunk_by(|first, second| first.0.order == second.0.order) {
            let clashes = |at: usize| {
                tied[..at].iter().any(|(other, forests)| {
                    !selection.may_swap(other.path, tied[at].0.path)
                        && zipped(forests, &tied[at].1).any(|(own, other, _)| own.and(other).is_some())
                })
            };
            if tied.len() > MOST_TIED || (1..tied.len()).any(clashes) {
                return Ok(None);
            }
        }
        let mut all: Vec<Forests> = paths.into_iter().map(|(_, forests)| forests).collect();
        while all.len() > 1 {
            let join = |pair: &mut [Forests]| match pair {
                [first, second] => self.beside(first, second),
                _ => Ok(std::mem::take(&mut pair[0])),
            };
            all = all.chunks_mut(2).map(join).collect::<Result<_, _>>()?;
        }
        Ok(Some(all.pop().unwrap_or_else(|| vec![(None, parents)])))
    }

    fn beside(&mut self, first: &Forests, second: &Forests) -> Result<Forests, Error> {
        let mut both = Vec::with_capacity(first.len().max(second.len()));
        for (left, right, length) in zipped(first, second) {
            let forest = match (left, right) {
                (Some(left), Some(right)) => Some(self.add(Rule::Horizontal(left, right))?),
                _ => left.or(right),
            };
            extend(&mut both, forest, length);
        }
        Ok(both)
    }

    /// The tree of each node of an entry.
    fn trees(
        &mut self,
        summary: &PathSummary,
        index: &Index,
        entry: &Entry,
        children: &Forests,
    ) -> Result<Runs<RuleId>, Error> {
        let (label, kind) = summary.name(entry.path).expect("no wildcard is kept");
        let label = self.symbols.intern_label(label);
        let mut has_value = Vec::new();
        for_each_run(&*index.value_places(entry)?, entry.nodes, |count, length| {
            extend(&mut has_value, count > 0, length);
            Ok(())
        })?;
        let mut symbols: [Option<SymbolId>; 2] = [None; 2];
        // The rules `a` and `a(*)` of each of those symbols.
        let mut leaves: [[Option<RuleId>; 2]; 2] = [[None; 2]; 2];
        let mut trees = Vec::with_capacity(children.len());
        for (has_value, children, length) in zipped(&has_value, children) {
            let symbol = *symbols[usize::from(has_value)].get_or_insert_with(|| {
                let value = entry.column().filter(|_| has_value);
                let value = value.map_or(ValueSource::Empty, ValueSource::Column);
                self.paths.push(entry.path);
                self.symbols.push(Symbol { label, kind, value })
            });
            let leaf = match &mut leaves[usize::from(has_value)][usize::from(children.is_some())] {
                Some(known) => *known,
                absent => {
                    let rule = children.map_or(Rule::Leaf(symbol), |_| Rule::Parent(symbol));
                    *absent.insert(self.grammar.add(rule)?)
                }
            };
            let tree = children.map_or(Ok(leaf), |own| self.add(Rule::Vertical(leaf, own)))?;
            trees.push((tree, length));
        }
        Ok(trees)
    }

    /// The trees of one path under each of their parents.
    fn by_parent(
        &mut self,
        trees: &[(RuleId, u32)],
        places: &Placement,
        parents: u32,
    ) -> Result<Forests, Error> {
        let (mut forests, mut rest) = (Vec::new(), trees.iter().copied());
        let (mut tree, mut left) = (RuleId::new(0), 0);
        for_each_run(places, parents, |count, mut length| {
            if count == 0 {
                extend(&mut forests, None, std::mem::take(&mut length));
            }
            while length > 0 {
                let (mut missing, mut alike) = (count, 1);
                self.sequence.clear();
                while missing > 0 {
                    if left == 0 {
                        (tree, left) = rest.next().expect("a placement has all its nodes");
                    }
                    if missing == count && left >= count {
                        alike = length.min(left / count);
                    }
                    let taken = missing.min(left);
                    (missing, left) = (missing - taken, left - alike * taken);
                    let power = self.power(tree, taken)?;
                    self.sequence.push(power);
                }
                extend(&mut forests, Some(self.joined()?), alike);
                length -= alike;
            }
            Ok(())
        })?;
        Ok(forests)
    }

    /// `count` copies of a forest, by doubling.
    #[inline]
    fn power(&mut self, forest: RuleId, count: u32) -> Result<RuleId, Error> {
        let mut power = forest;
        for bit in (0..count.ilog2()).rev() {
            power = self.add(Rule::Horizontal(power, power))?;
            if count >> bit & 1 == 1 {
                power = self.add(Rule::Horizontal(power, forest))?;
            }
        }
        Ok(power)
    }

    /// The forests in `sequence` side by side, joined in pairs.
    #[inline]
    fn joined(&mut self) -> Result<RuleId, Error> {
        let mut length = self.sequence.len();
        while length > 1 {
            for at in 0..length / 2 {
                let pair = Rule::Horizontal(self.sequence[2 * at], self.sequence[2 * at + 1]);
                self.sequence[at] = self.add(pair)?;
            }
            if length % 2 == 1 {
                self.sequence[length / 2] = self.sequence[length - 1];
            }
            length = length.div_ceil(2);
        }
        Ok(self.sequence[0])
    }
}

/// Goes through the parents in order. `visit` gets how many nodes a parent has, and for how many parents
/// in a row that holds.
#[inline]
fn for_each_run(
    places: &Placement,
    parents: u32,
    mut visit: impl FnMut(u32, u32) -> Result<(), Error>,
) -> Result<(), Error> {
    let list = match places {
        &Placement::Each(count) => return visit(count, parents),
        Placement::Listed(list) => list,
    };
    let (mut next, mut run) = (0, (0, 0));
    let mut push = |count: u32, length: u32| match count == run.0 || length == 0 {
        true => {
            run.1 += length;
            Ok(())
        }
        false => {
            let (count, length) = std::mem::replace(&mut run, (count, length));
            visit(count, length)
        }
    };
    for siblings in list.chunk_by(|first, second| first == second) {
        push(0, siblings[0] - next)?;
        push(siblings.len() as u32, 1)?;
        next = siblings[0] + 1;
    }
    push(0, parents - next)?;
    visit(run.0, run.1)
}

#[inline]
fn extend<T: PartialEq>(runs: &mut Runs<T>, item: T, length: u32) {
    match runs.last_mut() {
        _ if length == 0 => {}
        Some(last) if last.0 == item => last.1 += length,
        _ => runs.push((item, length)),
    }
}

/// The runs in which neither of two equally long sequences changes.
fn zipped<'a, First: Copy, Second: Copy>(
    mut first: &'a [(First, u32)],
    mut second: &'a [(Second, u32)],
) -> impl Iterator<Item = (First, Second, u32)> {
    let mut used = [0; 2];
    std::iter::from_fn(move || {
        let (&(left, left_length), &(right, right_length)) = (first.first()?, second.first()?);
        let length = (left_length - used[0]).min(right_length - used[1]);
        used = [used[0] + length, used[1] + length];
        if used[0] == left_length {
            (first, used[0]) = (&first[1..], 0);
        }
        if used[1] == right_length {
            (second, used[1]) = (&second[1..], 0);
        }
        Some((left, right, length))
    })
}
