//! The *shapes* of a segment's records: the distinct trees that are left of them for one automaton.
//!
//! A *record* is a subtree that hangs off the spine. The automaton must treat each record alone, so that
//! their order does not matter. Values are replaced by their classes, and then every leaf is erased that
//! the automaton passes over, from the bottom up. The cost is a scan of the tested values, and a few
//! steps for each node that is unlike most on its path.

use rustc_hash::FxHashMap;

use super::project::{Forests, Projected, Recipe, Rules, project};
use super::sparse::Sparse;
use super::{Entry, Index, PathId, PathSummary, Placement, Segments, Selection};
use crate::base::{Budget, Error};
use crate::forest::fslp::{ColumnId, Rule, RuleId};
use crate::forest::store::values::{ChunkClasses, Directory, scan};
use crate::forest::store::{Document, ValueTest};

/// What one automaton sees of a segment.
pub(crate) trait Sifter: Selection {
    fn test(&self) -> &dyn ValueTest;

    /// Whether the values on a path can change an answer.
    fn tests_values(&self, path: PathId) -> bool;

    /// Whether a leaf on a path, with a value of this class, is in no answer and changes none.
    fn passes_over(&self, path: PathId, class: u32) -> bool;
}

/// What the shapes are for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// Each shape comes as often as there are records of it, so the number of answers stays.
    Counting,
    /// Each comes once, and [`Shapes::spread`] finds the answers among the nodes of this path.
    Choosing(PathId),
}

pub(crate) enum Sifted {
    /// The index cannot tell the shapes.
    Unknown,
    /// Every node was erased, so there is no answer.
    Nothing,
    Shapes(Shapes),
}

pub(crate) struct Shapes {
    /// Its nodes have no values.
    pub(crate) document: Document,
    /// By symbol, its path and the class of its value.
    pub(crate) meanings: Vec<(PathId, u32)>,
    records: Vec<Records>,
}

/// The records on one path.
struct Records {
    path: PathId,
    shapes: Forests,
    /// The distinct shapes, as the document has them.
    distinct: Vec<RuleId>,
}

struct Sifting<'a> {
    sifter: &'a dyn Sifter,
    purpose: Purpose,
    /// Whether the records on a path all have one parent, so that they can be gathered by shape.
    is_gathered: &'a dyn Fn(PathId) -> bool,
    /// By column, and then in order.
    chunks: Vec<ChunkClasses>,
    empty_class: u32,
    records: Vec<Records>,
}

impl Segments {
    /// `spine` is what the method of that name gives.
    pub(crate) fn shapes(
        &self,
        (number, index): (usize, &Index),
        (sifter, spine): (&dyn Sifter, &[bool]),
        purpose: Purpose,
        budget: &Budget,
    ) -> Result<Sifted, Error> {
        let mut wanted = vec![false; index.column_lengths().len()];
        for entry in index.entries().iter().filter(|entry| sifter.keeps(entry.path)) {
            match (self.summary.name(entry.path), entry.column()) {
                (None, _) => return Ok(Sifted::Unknown),
                (_, Some(column)) => wanted[column.index()] = sifter.tests_values(entry.path),
                _ => {}
            }
        }
        let chunks = match wanted.contains(&true) {
            true => scan(self.values(number, index)?.directory()?, &wanted, sifter.test(), budget)?,
            false => Vec::new(),
        };
        let is_gathered = &|path: PathId| {
            let parent = self.summary.parent(path);
            spine[parent.index()] && !spine[path.index()] && index.nodes(parent) == 1
        };
        let (empty_class, records) = (sifter.test().class(""), Vec::new());
        let mut sifting = Sifting { sifter, purpose, is_gathered, chunks, empty_class, records };
        Ok(match project(&self.summary, index, sifter, &mut sifting)? {
            None => Sifted::Unknown,
            Some(Projected { root: None, .. }) => Sifted::Nothing,
            Some(Projected { rules, symbols, meanings, root: Some(root) }) => {
                let (values, origin) = (Directory::default().into(), self.origin.without_files());
                let document = Document::new(rules.grammar, symbols, root, values, origin);
                Sifted::Shapes(Shapes { document, meanings, records: sifting.records })
            }
        })
    }
}

impl Sifting<'_> {
    /// The class of each value of a column, if it was tested.
    fn classes(&self, column: ColumnId) -> Option<Sparse<u32>> {
        let chunks = &self.chunks[self.chunks.partition_point(|chunk| chunk.column < column)..];
        let chunks = &chunks[..chunks.partition_point(|chunk| chunk.column == column)];
        let commonest = chunks.iter().map(|chunk| chunk.classes[0]).max_by_key(|own| own.1)?;
        let (mut classes, mut first) = (Sparse::uniform(commonest.0), 0);
        for chunk in chunks {
            let mut set = |at: u64, code: u32| {
                classes.set((first + at) as u32, chunk.classes[code as usize].0);
            };
            match chunk.classes[0].0 == commonest.0 {
                true => chunk.codes.for_each_nonzero(set),
                false => (0..chunk.len()).for_each(|at| set(at, chunk.codes.get(at))),
            }
            first += chunk.len();
        }
        Some(classes)
    }
}

impl Recipe for Sifting<'_> {
    fn codes(&mut self, index: &Index, entry: &Entry) -> Result<Sparse<u32>, Error> {
        let mut codes = Sparse::uniform(self.empty_class);
        let Some(classes) = entry.column().and_then(|column| self.classes(column)) else {
            return Ok(codes);
        };
        match &*index.value_places(entry)? {
            Placement::Each(_) => codes = classes,
            Placement::Listed(nodes) if classes.usual == codes.usual => {
                classes.others.iter().for_each(|&(at, class)| codes.set(nodes[at as usize], class))
            }
            Placement::Listed(nodes) => {
                nodes.iter().zip(classes.items()).for_each(|(&node, class)| codes.set(node, class))
            }
        }
        Ok(codes)
    }

    fn erases(&self, path: PathId, class: u32) -> bool {
        // Chosen nodes are found again by their ranks in their records.
        (self.purpose != Purpose::Choosing(path) || (self.is_gathered)(path))
            && self.sifter.passes_over(path, class)
    }

    fn gather(
        &mut self,
        entry: &Entry,
        trees: &Forests,
        rules: &mut Rules,
    ) -> Result<Option<Forests>, Error> {
        if !(self.is_gathered)(entry.path) {
            return Ok(None);
        }
        let mut counts = vec![0; rules.grammar.len()];
        let usual = (trees.usual, entry.nodes - trees.others.len() as u32);
        for (shape, count) in trees.others.iter().map(|other| (other.1, 1)).chain([usual]) {
            shape.into_iter().for_each(|shape| counts[shape.index()] += count);
        }
        let (mut distinct, mut forests) = (Vec::new(), Vec::new());
        for (shape, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
            distinct.push(RuleId::new(shape));
            let count = if self.purpose == Purpose::Counting { count } else { 1 };
            forests.extend(rules.power(Some(RuleId::new(shape)), count)?);
        }
        if self.purpose != Purpose::Counting {
            self.records.push(Records { path: entry.path, shapes: trees.clone(), distinct });
        }
        rules.joined(&mut forests).map(|forest| Some(Sparse::uniform(forest)))
    }
}

impl Shapes {
    /// For each node that the segment has on the chosen `path`, whether it is an answer. `answers` are
    /// those in the document of the shapes, ascending.
    pub(crate) fn spread(
        &self,
        (summary, index): (&PathSummary, &Index),
        path: PathId,
        answers: &[u64],
    ) -> Vec<bool> {
        let counts = self.counts(path);
        let flags = self.flags(&counts, answers);
        let chain = summary.chain(path);
        let Some(records) = self.records.iter().find(|own| chain.contains(&own.path)) else {
            return flags;
        };
        let mut rest = &flags[..];
        let of_shape = |&shape: &RuleId| {
            (Some(shape), rest.split_off(..counts[shape.index()]).expect("all were flagged"))
        };
        let by_shape: FxHashMap<_, _> = records.distinct.iter().map(of_shape).collect();
        let nodes = index.nodes(path) as usize;
        if records.path == path {
            let is_answer = |shape| by_shape.get(&shape).is_some_and(|flags| flags[0]);
            let mut spread = vec![is_answer(records.shapes.usual); nodes];
            for &(node, shape) in &records.shapes.others {
                spread[node as usize] = is_answer(shape);
            }
            return spread;
        }
        let mut spread = Vec::with_capacity(nodes);
        for shape in records.shapes.items().take(index.nodes(records.path) as usize) {
            spread.extend_from_slice(by_shape.get(&shape).copied().unwrap_or_default());
        }
        spread
    }

    /// By rule, its number of nodes on a path.
    fn counts(&self, path: PathId) -> Vec<usize> {
        let grammar = self.document.grammar();
        let mut counts: Vec<usize> = Vec::with_capacity(grammar.len());
        for rule in (0..grammar.len()).map(RuleId::new) {
            counts.push(match grammar.rule(rule) {
                Rule::Leaf(symbol) | Rule::Parent(symbol) => {
                    usize::from(self.meanings[symbol.index()].0 == path)
                }
                Rule::Horizontal(first, second) | Rule::Vertical(first, second) => {
                    counts[first.index()] + counts[second.index()]
                }
            });
        }
        counts
    }

    /// For each counted node of the document, whether it is among the answers.
    fn flags(&self, counts: &[usize], mut answers: &[u64]) -> Vec<bool> {
        let (grammar, mut flags) = (self.document.grammar(), Vec::new());
        let (mut pending, mut node) = (vec![self.document.root()], 0);
        while let Some(rule) = pending.pop() {
            match grammar.rule(rule) {
                _ if counts[rule.index()] == 0 => node += grammar.size(rule),
                Rule::Horizontal(first, second) | Rule::Vertical(first, second) => {
                    pending.extend([second, first])
                }
                Rule::Leaf(_) | Rule::Parent(_) => {
                    let rest = answers.strip_prefix(&[node]);
                    flags.push(rest.is_some());
                    (answers, node) = (rest.unwrap_or(answers), node + 1);
                }
            }
        }
        flags
    }
}
