//! For each node of an edited forest, its number before the edits.
//!
//! It is a sequence of *pieces*, each a range of old nodes or a number of new ones, held as a
//! persistent AVL tree. A look-up and a change take O(log pieces), and versions share all the rest.

use std::ops::Range;
use std::sync::Arc;

use crate::base::step;
use crate::forest::reshape::Shift;

/// It is never empty.
#[derive(Clone, Debug)]
pub(super) struct Pieces {
    length: u64,
    tree: Tree,
}

#[derive(Clone, Debug)]
enum Tree {
    /// With the first of the old nodes.
    Old(u64),
    New,
    /// With its height.
    Pair(Arc<[Pieces; 2]>, u8),
}

impl Pieces {
    pub(super) fn unchanged(nodes: u64) -> Pieces {
        Pieces { length: nodes, tree: Tree::Old(0) }
    }

    /// The nodes of the piece that holds `node`, and its old number unless it is new.
    pub(super) fn find(&self, node: u64) -> (Range<u64>, Option<u64>) {
        let (mut at, mut start) = (self, 0);
        while let Tree::Pair(parts, _) = &at.tree {
            step();
            let is_second = node - start >= parts[0].length;
            start += if is_second { parts[0].length } else { 0 };
            at = &parts[usize::from(is_second)];
        }
        let old = if let Tree::Old(first) = at.tree { Some(first + (node - start)) } else { None };
        (start..start + at.length, old)
    }

    /// The pieces after a change that leaves some node.
    pub(super) fn shifted(&self, Shift { from, to }: &Shift) -> Pieces {
        let (before, rest) = split(Some(self), from.start);
        let (moved, after) = split(rest.as_ref(), from.end - from.start);
        let mut all = join(before, after);
        if !to.is_empty() {
            let (before, after) = split(all.as_ref(), to.start);
            let new = Pieces { length: to.end - to.start, tree: Tree::New };
            all = join(join(before, Some(moved.unwrap_or(new))), after);
        }
        all.expect("some node is left")
    }

    /// The same pieces, where `node` counts as new.
    pub(super) fn renewed(&self, node: u64) -> Pieces {
        let with_new = self.shifted(&Shift { from: 0..0, to: node..node + 1 });
        with_new.shifted(&Shift { from: node + 1..node + 2, to: 0..0 })
    }

    fn height(&self) -> u8 {
        if let Tree::Pair(_, height) = self.tree { height } else { 0 }
    }

    fn parts(&self) -> [Pieces; 2] {
        match &self.tree {
            Tree::Pair(parts, _) => (**parts).clone(),
            _ => unreachable!("it is higher than another"),
        }
    }
}

/// The first `at` nodes, and the others.
fn split(pieces: Option<&Pieces>, at: u64) -> (Option<Pieces>, Option<Pieces>) {
    step();
    let Some(whole) = pieces.filter(|_| at > 0) else { return (None, pieces.cloned()) };
    let rest = match &whole.tree {
        _ if at == whole.length => return (Some(whole.clone()), None),
        Tree::Pair(parts, _) if at <= parts[0].length => {
            let (before, after) = split(Some(&parts[0]), at);
            return (before, join(after, Some(parts[1].clone())));
        }
        Tree::Pair(parts, _) => {
            let (before, after) = split(Some(&parts[1]), at - parts[0].length);
            return (join(Some(parts[0].clone()), before), after);
        }
        Tree::Old(first) => Tree::Old(first + at),
        Tree::New => Tree::New,
    };
    let before = Pieces { length: at, tree: whole.tree.clone() };
    (Some(before), Some(Pieces { length: whole.length - at, tree: rest }))
}

fn join(first: Option<Pieces>, second: Option<Pieces>) -> Option<Pieces> {
    match (first, second) {
        (Some(first), Some(second)) => Some(concatenate(first, second)),
        (first, second) => first.or(second),
    }
}

/// Takes time in the difference of the heights.
fn concatenate(first: Pieces, second: Pieces) -> Pieces {
    step();
    if first.height() > second.height() + 1 {
        let [outer, inner] = first.parts();
        rotated(outer, concatenate(inner, second))
    } else if second.height() > first.height() + 1 {
        let [inner, outer] = second.parts();
        rotated(concatenate(first, inner), outer)
    } else {
        pair(first, second)
    }
}

/// The pair of two whose heights differ by at most two, in balance.
fn rotated(first: Pieces, second: Pieces) -> Pieces {
    if first.height() > second.height() + 1 {
        let [outer, inner] = first.parts();
        if outer.height() >= inner.height() {
            return pair(outer, pair(inner, second));
        }
        let [left, right] = inner.parts();
        pair(pair(outer, left), pair(right, second))
    } else if second.height() > first.height() + 1 {
        let [inner, outer] = second.parts();
        if outer.height() >= inner.height() {
            return pair(pair(first, inner), outer);
        }
        let [left, right] = inner.parts();
        pair(pair(first, left), pair(right, outer))
    } else {
        pair(first, second)
    }
}

fn pair(first: Pieces, second: Pieces) -> Pieces {
    let (length, height) = (first.length + second.length, first.height().max(second.height()) + 1);
    Pieces { length, tree: Tree::Pair(Arc::new([first, second]), height) }
}
