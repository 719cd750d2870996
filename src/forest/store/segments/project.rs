//! The *projection* of a segment: its forest less the subtrees on some paths, made from the index alone.
//!
//! The trees on each path are built from the deepest path up, as the usual tree and the exceptions to it.
//! So a path that every parent has costs constant time, and any other costs its nodes. No rule of the
//! segment is read.

use rustc_hash::FxHashMap;

use super::sparse::Sparse;
use super::{Entry, Index, PathId, PathSummary, Placement};
use crate::base::Error;
use crate::forest::fslp::{Grammar, Rule, RuleId, RuleInterner, Symbol, Symbols, ValueSource};

/// Under one parent, up to this many pairs of paths of unknown order are checked for meeting in a node.
const MOST_PAIRS: usize = 2000;

/// What a projection must keep.
pub(crate) trait Selection: Sync {
    /// Whether the nodes on a path stay. If so, those on its parent do.
    fn keeps(&self, path: PathId) -> bool;

    /// Siblings on two paths keep their order if the ties of those paths have a bit in common.
    fn ties(&self, path: PathId) -> u64;
}

/// For each node of a path, some of its children, or its tree unless that is erased.
pub(super) type Forests = Sparse<Option<RuleId>>;

/// What becomes of the nodes that a projection keeps. Each has a *code*, which stands for its value.
pub(super) trait Recipe {
    fn codes(&mut self, index: &Index, entry: &Entry) -> Result<Sparse<u32>, Error>;

    fn value(&self, _entry: &Entry, _code: u32) -> ValueSource {
        ValueSource::Empty
    }

    /// Whether a node with this code goes too, if no child of it stays.
    fn erases(&self, _path: PathId, _code: u32) -> bool {
        false
    }

    /// The forest for the only parent of these trees, if it is not simply those in their order.
    fn gather(&mut self, _: &Entry, _: &Forests, _: &mut Rules) -> Result<Option<Forests>, Error> {
        Ok(None)
    }
}

/// Leaves every value in its column.
pub(super) struct InColumns;

impl Recipe for InColumns {
    fn codes(&mut self, index: &Index, entry: &Entry) -> Result<Sparse<u32>, Error> {
        Ok(match &*index.value_places(entry)? {
            &Placement::Each(values) => Sparse::uniform(values),
            Placement::Listed(nodes) => {
                Sparse { usual: 0, others: nodes.iter().map(|&node| (node, 1)).collect() }
            }
        })
    }

    fn value(&self, entry: &Entry, code: u32) -> ValueSource {
        entry.column().filter(|_| code > 0).map_or(ValueSource::Empty, ValueSource::Column)
    }
}

/// A grammar in the making, in which equal rules are one. Its only contexts are single parents.
#[derive(Default)]
pub(super) struct Rules {
    pub(super) grammar: Grammar,
    interner: RuleInterner,
}

#[derive(Default)]
pub(super) struct Projected {
    pub(super) rules: Rules,
    pub(super) symbols: Symbols,
    /// By symbol, its path and its code.
    pub(super) meanings: Vec<(PathId, u32)>,
    /// There is none if every node was erased.
    pub(super) root: Option<RuleId>,
}

/// None if the index cannot tell: a wildcard is to be kept, or the order of some siblings is unknown.
pub(super) fn project(
    summary: &PathSummary,
    index: &Index,
    selection: &dyn Selection,
    recipe: &mut dyn Recipe,
) -> Result<Option<Projected>, Error> {
    let mut projected = Projected::default();
    let mut below = FxHashMap::<PathId, Vec<(&Entry, Forests)>>::default();
    for entry in index.entries().iter().rev().filter(|entry| selection.keeps(entry.path)) {
        let children = below.remove(&entry.path).unwrap_or_default();
        let (Some(_), Some(children)) =
            (summary.name(entry.path), projected.rules.in_order(children, selection)?)
        else {
            return Ok(None);
        };
        let codes = recipe.codes(index, entry)?;
        let trees = projected.trees(summary, entry, &codes, &children, recipe)?;
        if trees.usual.is_none() && trees.others.is_empty() {
            continue;
        }
        let (parent, rules) = (summary.parent(entry.path), &mut projected.rules);
        let forests = match recipe.gather(entry, &trees, rules)? {
            Some(gathered) => gathered,
            None => rules.by_parent(trees, &*index.places(entry, parent)?)?,
        };
        below.entry(parent).or_default().push((entry, forests));
    }
    let roots = below.remove(&PathId::TOP).unwrap_or_default();
    let roots = projected.rules.in_order(roots, selection)?;
    Ok(roots.map(|roots| Projected { root: roots.get(0), ..projected }))
}

impl Projected {
    /// The tree of each node of an entry.
    fn trees(
        &mut self,
        summary: &PathSummary,
        entry: &Entry,
        codes: &Sparse<u32>,
        children: &Forests,
        recipe: &dyn Recipe,
    ) -> Result<Forests, Error> {
        let (label, kind) = summary.name(entry.path).expect("no wildcard is kept");
        let (mut symbols, mut erased) = (FxHashMap::default(), FxHashMap::default());
        codes.zip(children, |code, children| {
            if children.is_none()
                && *erased.entry(code).or_insert_with(|| recipe.erases(entry.path, code))
            {
                return Ok(None);
            }
            let symbol = *symbols.entry(code).or_insert_with(|| {
                let (label, value) = (self.symbols.intern_label(label), recipe.value(entry, code));
                self.meanings.push((entry.path, code));
                self.symbols.push(Symbol { label, kind, value })
            });
            let tree = match children {
                Some(children) => Rule::Vertical(self.rules.add(Rule::Parent(symbol))?, children),
                None => Rule::Leaf(symbol),
            };
            self.rules.add(tree).map(Some)
        })
    }
}

impl Rules {
    #[inline]
    fn add(&mut self, rule: Rule) -> Result<RuleId, Error> {
        self.interner.add(&mut self.grammar, rule)
    }

    /// Puts the forests of several paths side by side, unless their order matters and is unknown.
    fn in_order(
        &mut self,
        mut paths: Vec<(&Entry, Forests)>,
        selection: &dyn Selection,
    ) -> Result<Option<Forests>, Error> {
        paths.sort_by_key(|(entry, _)| (entry.order, entry.path));
        let mut pairs = 0;
        for tied in paths.chunk_by(|first, second| first.0.order == second.0.order) {
            let mut earlier = 0;
            for (at, (entry, forests)) in tied.iter().enumerate() {
                let ties = selection.ties(entry.path);
                let clashes = |(other, theirs): &(&Entry, Forests)| {
                    pairs += 1;
                    pairs > MOST_PAIRS
                        || selection.ties(other.path) & ties != 0 && meet(forests, theirs)
                };
                if earlier & ties != 0 && tied[..at].iter().any(clashes) {
                    return Ok(None);
                }
                earlier |= ties;
            }
        }
        let mut all: Vec<Forests> = paths.into_iter().map(|(_, forests)| forests).collect();
        while all.len() > 1 {
            let mut rest = all.into_iter();
            all = Vec::new();
            while let Some(first) = rest.next() {
                all.push(match rest.next() {
                    Some(second) => first.zip(&second, |left, right| self.beside(left, right))?,
                    None => first,
                });
            }
        }
        Ok(Some(all.pop().unwrap_or(Sparse::uniform(None))))
    }

    #[inline]
    fn beside(
        &mut self,
        left: Option<RuleId>,
        right: Option<RuleId>,
    ) -> Result<Option<RuleId>, Error> {
        match (left, right) {
            (Some(left), Some(right)) => self.add(Rule::Horizontal(left, right)).map(Some),
            _ => Ok(left.or(right)),
        }
    }

    /// The trees of one path under each of their parents.
    fn by_parent(&mut self, trees: Forests, places: &Placement) -> Result<Forests, Error> {
        let (usual, mut others, mut sequence) = (trees.usual, &trees.others[..], Vec::new());
        let mut forests = Sparse::uniform(match *places {
            Placement::Each(1) => return Ok(trees),
            Placement::Each(count) => self.power(usual, count)?,
            Placement::Listed(_) => None,
        });
        let mut next = 0;
        loop {
            // Where most trees are erased, or parents have equally many, only the exceptions need a visit.
            let first = match (places, usual, others) {
                (Placement::Listed(parents), Some(_), _) if next < parents.len() as u32 => next,
                (_, _, [(node, _), ..]) => *node,
                _ => return Ok(forests),
            };
            let siblings = places.siblings(first);
            next = siblings.start;
            sequence.clear();
            while let Some((&(node, tree), rest)) = others.split_first()
                && node < siblings.end
            {
                sequence.extend(self.power(usual, node - next)?.into_iter().chain(tree));
                (next, others) = (node + 1, rest);
            }
            sequence.extend(self.power(usual, siblings.end - next)?);
            next = siblings.end;
            forests.set(places.parent(first), self.joined(&mut sequence)?);
        }
    }

    /// `count` copies of a forest, by doubling.
    #[inline]
    pub(super) fn power(
        &mut self,
        forest: Option<RuleId>,
        count: u32,
    ) -> Result<Option<RuleId>, Error> {
        let (Some(forest), Some(bits)) = (forest, count.checked_ilog2()) else { return Ok(None) };
        let mut power = forest;
        for bit in (0..bits).rev() {
            power = self.add(Rule::Horizontal(power, power))?;
            if count >> bit & 1 == 1 {
                power = self.add(Rule::Horizontal(power, forest))?;
            }
        }
        Ok(Some(power))
    }

    /// The forests side by side, joined in pairs. It overwrites them.
    #[inline]
    pub(super) fn joined(&mut self, forests: &mut [RuleId]) -> Result<Option<RuleId>, Error> {
        let mut length = forests.len();
        while length > 1 {
            for at in 0..length / 2 {
                forests[at] = self.add(Rule::Horizontal(forests[2 * at], forests[2 * at + 1]))?;
            }
            if length % 2 == 1 {
                forests[length / 2] = forests[length - 1];
            }
            length = length.div_ceil(2);
        }
        Ok(forests.first().copied())
    }
}

/// Whether some node may have children in both.
fn meet(first: &Forests, second: &Forests) -> bool {
    let cost = |forests: &Forests| (forests.usual.is_some(), forests.others.len());
    let (rare, other) = if cost(first) <= cost(second) { (first, second) } else { (second, first) };
    rare.usual.is_some() || rare.others.iter().any(|&(node, _)| other.get(node).is_some())
}
