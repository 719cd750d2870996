//! For each node of an edited forest, its number before the edits.
//!
//! It is a sequence of *pieces*, each a range of the old nodes or of some new ones, held as a
//! persistent AVL tree. A look-up and a change take O(log pieces), and versions share all the rest.

use std::ops::Range;
use std::sync::Arc;

use crate::base::step;
use crate::forest::reshape::Shift;

/// It is never empty. A `Source` says where the nodes of a piece come from.
#[derive(Clone, Debug)]
pub(super) struct Pieces<Source> {
    length: u64,
    tree: Tree<Source>,
}

#[derive(Clone, Debug)]
enum Tree<Source> {
    /// With the number that its first node has in its source.
    Piece(Source, u64),
    /// With its height.
    Pair(Arc<[Pieces<Source>; 2]>, u8),
}

impl<Source: Clone> Pieces<Source> {
    pub(super) fn unchanged(nodes: u64, source: Source) -> Pieces<Source> {
        Pieces { length: nodes, tree: Tree::Piece(source, 0) }
    }

    /// The nodes of the piece that holds `node`, its source, and its number there.
    pub(super) fn find(&self, node: u64) -> (Range<u64>, &Source, u64) {
        let (mut at, mut start) = (self, 0);
        loop {
            step();
            match &at.tree {
                Tree::Piece(source, first) => {
                    return (start..start + at.length, source, first + (node - start));
                }
                Tree::Pair(parts, _) if node - start < parts[0].length => at = &parts[0],
                Tree::Pair(parts, _) => (at, start) = (&parts[1], start + parts[0].length),
            }
        }
    }

    /// The pieces after a change that leaves some node. Any nodes that it adds are all those of `new`.
    pub(super) fn shifted(&self, Shift { from, to }: &Shift, new: Source) -> Pieces<Source> {
        let (before, rest) = split(Some(self), from.start);
        let (moved, after) = split(rest.as_ref(), from.end - from.start);
        let mut all = join(before, after);
        if !to.is_empty() {
            let (before, after) = split(all.as_ref(), to.start);
            let new = Pieces::unchanged(to.end - to.start, new);
            all = join(join(before, Some(moved.unwrap_or(new))), after);
        }
        all.expect("some node is left")
    }

    /// The same pieces, where `node` is from `new`.
    pub(super) fn renewed(&self, node: u64, new: Source) -> Pieces<Source> {
        let with_new = self.shifted(&Shift { from: 0..0, to: node..node + 1 }, new.clone());
        with_new.shifted(&Shift { from: node + 1..node + 2, to: 0..0 }, new)
    }

    fn height(&self) -> u8 {
        if let Tree::Pair(_, height) = self.tree { height } else { 0 }
    }

    fn parts(&self) -> [Pieces<Source>; 2] {
        match &self.tree {
            Tree::Pair(parts, _) => (**parts).clone(),
            _ => unreachable!("it is higher than another"),
        }
    }
}

/// The first `at` nodes, and the others.
fn split<Source: Clone>(
    pieces: Option<&Pieces<Source>>,
    at: u64,
) -> (Option<Pieces<Source>>, Option<Pieces<Source>>) {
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
        Tree::Piece(source, first) => Tree::Piece(source.clone(), first + at),
    };
    let before = Pieces { length: at, tree: whole.tree.clone() };
    (Some(before), Some(Pieces { length: whole.length - at, tree: rest }))
}

fn join<Source: Clone>(
    first: Option<Pieces<Source>>,
    second: Option<Pieces<Source>>,
) -> Option<Pieces<Source>> {
    match (first, second) {
        (Some(first), Some(second)) => Some(concatenate(first, second)),
        (first, second) => first.or(second),
    }
}

/// Takes time in the difference of the heights.
fn concatenate<Source: Clone>(first: Pieces<Source>, second: Pieces<Source>) -> Pieces<Source> {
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
fn rotated<Source: Clone>(first: Pieces<Source>, second: Pieces<Source>) -> Pieces<Source> {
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

fn pair<Source: Clone>(first: Pieces<Source>, second: Pieces<Source>) -> Pieces<Source> {
    let (length, height) = (first.length + second.length, first.height().max(second.height()) + 1);
    Pieces { length, tree: Tree::Pair(Arc::new([first, second]), height) }
}
