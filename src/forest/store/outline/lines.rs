//! The lines of an outline: a tree of paths that grows as nodes are met, and folds where it would be too large to read.
//!
//! Invariant: a line has at most [`MOST_CHILDREN`] children, and each keeps its place among them.

use std::cmp::Reverse;
use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use crate::base::{Kind, define_id};

pub(super) const MOST_CHILDREN: usize = 256;

/// Each sort of fold may need a place too.
const MOST_LABELS: usize = MOST_CHILDREN - 3;

const MOST_DEPTH: usize = 24;

/// The children of a path that is first met after so many others are taken for rare.
const MOST_KNOWN: usize = 1 << 16;

/// Among keys that are data, one keeps its line if the objects are many, and one in so many has it.
const MANY_OBJECTS: u64 = 1000;
const COMMON_SHARE: u64 = 20;

/// An outline with more lines than the first is cut to the second, and the folds that then stand for the rest.
const MOST_SHOWN: usize = 400;
const COMMONEST: usize = 100;

const EXAMPLES: usize = 3;
const EXAMPLE_CHARACTERS: usize = 40;

const ITEM: &str = "#item";

define_id! {
    /// A line of one outline.
    LineId
}

impl LineId {
    pub(super) const TOP: LineId = LineId::new(0);

    /// It takes all that lies below a rare path, and is not shown.
    const HIDDEN: LineId = LineId::new(1);
}

/// Why one path of an [outline](crate::Forest::outline) stands for several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fold {
    /// `*`: the members of objects that have so many different keys that those are data, less any key that is common.
    Keys,
    /// `**`: all the nodes below a path that repeats a label, or is very deep.
    Descendants,
    /// `…`: the children whose labels are too rare to be listed.
    Rare,
}

impl Fold {
    pub(super) fn sign(self) -> &'static str {
        match self {
            Fold::Keys => "*",
            Fold::Descendants => "**",
            Fold::Rare => "…",
        }
    }
}

#[derive(Default)]
pub(super) struct Tally {
    pub(super) kinds: [u64; Kind::ALL.len()],
    /// How many nodes of the line above have a child on this one.
    pub(super) parents: u64,
    /// Of two siblings, the one with the lower number has the earlier first node.
    pub(super) first: u64,
    pub(super) values: Vec<String>,
    pub(super) labels: Vec<String>,
}

impl Tally {
    pub(super) fn count(&self) -> u64 {
        self.kinds.iter().sum()
    }
}

/// Adds a text to some examples, cut short, unless it is blank or there already. Returns whether there are enough.
pub(super) fn add_example(examples: &mut Vec<String>, text: &str) -> bool {
    let mut short: String = text.chars().take(EXAMPLE_CHARACTERS).collect();
    short.extend((short.len() < text.len()).then_some('…'));
    if examples.len() < EXAMPLES && !text.trim_ascii().is_empty() && !examples.contains(&short) {
        examples.push(short);
    }
    examples.len() == EXAMPLES
}

pub(super) struct Line {
    pub(super) parent: LineId,
    /// Its index among its parent's children.
    pub(super) place: usize,
    pub(super) depth: usize,
    pub(super) fold: Option<Fold>,
    /// Empty if it is a fold.
    pub(super) label: String,
    pub(super) is_json: bool,
    pub(super) children: Vec<LineId>,
    pub(super) tally: Tally,
    by_label: FxHashMap<String, LineId>,
    /// The fold that its children are in, and whether it has met more keys than it has room for.
    folds_children: Option<Fold>,
    is_crowded: bool,
}

pub(super) struct Lines {
    all: Vec<Line>,
    /// Whether a label that has no line yet is rare.
    is_final: bool,
}

impl Lines {
    pub(super) fn new() -> Lines {
        let top = || Line::new(LineId::TOP, None, "", false);
        Lines { all: vec![top(), top()], is_final: false }
    }

    /// The line of a node whose parent is on the line `parent`. It is that same line within a fold of descendants.
    pub(super) fn child(&mut self, parent: LineId, label: &str, kind: Kind) -> LineId {
        let (line, is_key) = (&self[parent], kind.is_json() && label != ITEM);
        let fold = match (line.fold, line.folds_children) {
            (Some(Fold::Descendants), _) => return parent,
            (Some(Fold::Rare), _) => return LineId::HIDDEN,
            _ if parent == LineId::HIDDEN => return parent,
            (_, Some(Fold::Descendants)) => Fold::Descendants,
            _ if let Some(&known) = line.by_label.get(label) => return known,
            (_, Some(Fold::Keys)) if is_key => Fold::Keys,
            _ if self.is_final || parent.index() >= MOST_KNOWN => Fold::Rare,
            _ if line.by_label.len() < MOST_LABELS => return self.add(parent, None, label, kind),
            _ => {
                self[parent].is_crowded |= is_key;
                Fold::Rare
            }
        };
        let known =
            self[parent].children.iter().rev().find(|&&child| self[child].fold == Some(fold));
        known.copied().unwrap_or_else(|| self.add(parent, Some(fold), "", kind))
    }

    /// Whether a node on the line `child` adds to that line's tally of parents, if its own parent is on `parent`.
    pub(super) fn is_child(&self, parent: LineId, child: LineId) -> bool {
        child != parent && child != LineId::HIDDEN
    }

    fn add(&mut self, parent: LineId, fold: Option<Fold>, label: &str, kind: Kind) -> LineId {
        let (id, mut line) =
            (LineId::new(self.all.len()), Line::new(parent, fold, label, kind.is_json()));
        (line.place, line.depth) = (self[parent].children.len(), self[parent].depth + 1);
        let above =
            std::iter::successors(Some(parent), |&id| Some(self[id].parent)).take(line.depth - 1);
        let repeats = above
            .filter(|&id| fold.is_none() && self[id].fold.is_none() && self[id].label == label)
            .count();
        // JSON often has one key at two levels for other reasons than recursion, and always has its items so.
        let is_recursive = if line.is_json { repeats > 1 && label != ITEM } else { repeats > 0 };
        line.folds_children =
            (is_recursive || line.depth >= MOST_DEPTH).then_some(Fold::Descendants);
        self.all.push(line);
        self[parent].children.push(id);
        self[parent].by_label.extend(fold.is_none().then(|| (label.to_owned(), id)));
        id
    }

    /// Folds what the last count has shown to be too much. Returns whether anything was, and all must be counted again.
    pub(super) fn fold_more(&mut self) -> bool {
        let shown = self.shown();
        let crowded =
            Vec::from_iter(shown.iter().map(|own| own.0).filter(|&id| self[id].is_crowded));
        if crowded.is_empty() && (self.is_final || shown.len() <= MOST_SHOWN) {
            return false;
        }
        let mut ranked = shown;
        ranked.retain(|&(id, _)| {
            let (line, objects) = (&self[id], self[self[id].parent].tally.count());
            let is_common = objects >= MANY_OBJECTS && line.tally.parents >= objects / COMMON_SHARE;
            !self[line.parent].is_crowded || line.label == ITEM || is_common
        });
        for &id in &crowded {
            (self[id].folds_children, self[id].is_crowded) = (Some(Fold::Keys), false);
        }
        self.is_final = crowded.is_empty();
        if self.is_final {
            // The sort is stable, and so no line comes before its parent.
            ranked.sort_by_key(|own| Reverse(own.1));
            ranked.truncate(COMMONEST);
        }
        self.keep(ranked.into_iter().map(|own| own.0));
        true
    }

    /// Each line that is shown, level by level, with the least count on the way to it.
    fn shown(&self) -> Vec<(LineId, u64)> {
        let (mut shown, mut next) = (vec![(LineId::TOP, u64::MAX)], 0);
        while let Some(&(id, least)) = shown.get(next) {
            shown.extend(
                self[id]
                    .children
                    .iter()
                    .map(|&child| (child, least.min(self[child].tally.count()))),
            );
            next += 1;
        }
        shown
    }

    /// Starts again with only these lines, of which each comes after its parent, and with no tallies.
    fn keep(&mut self, kept: impl Iterator<Item = LineId>) {
        let is_final = self.is_final;
        let (old, mut ids) = (std::mem::replace(self, Lines::new()), FxHashMap::default());
        ids.insert(LineId::TOP, LineId::TOP);
        for (id, line) in kept.skip(1).map(|id| (id, &old[id])) {
            let Some(&parent) = ids.get(&line.parent) else { continue };
            if line.fold != Some(Fold::Rare) {
                let new = self.add(
                    parent,
                    line.fold,
                    &line.label,
                    if line.is_json { Kind::Object } else { Kind::Node },
                );
                self[new].folds_children = line.folds_children;
                ids.insert(id, new);
            }
        }
        self.is_final = is_final;
    }
}

impl Line {
    fn new(parent: LineId, fold: Option<Fold>, label: &str, is_json: bool) -> Line {
        let (label, (children, tally, by_label)) = (label.to_owned(), Default::default());
        Line {
            parent,
            place: 0,
            depth: 0,
            fold,
            label,
            is_json,
            children,
            tally,
            by_label,
            folds_children: None,
            is_crowded: false,
        }
    }
}

impl Index<LineId> for Lines {
    type Output = Line;

    fn index(&self, id: LineId) -> &Line {
        &self.all[id.index()]
    }
}

impl IndexMut<LineId> for Lines {
    fn index_mut(&mut self, id: LineId) -> &mut Line {
        &mut self.all[id.index()]
    }
}
