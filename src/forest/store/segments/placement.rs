//! Which parent each node of a path has, where the parents are numbered among the nodes of their own path.
//!
//! A path that every parent has equally often takes constant space, and any other a number for each node.

use std::borrow::Cow;
use std::ops::Range;

use crate::forest::store::bytes::{Damage, Reader, put_number};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Placement {
    /// Every parent has this many.
    Each(u32),
    /// The parent of each node, in ascending order.
    Listed(Vec<u32>),
}

impl Placement {
    #[inline]
    pub(crate) fn parent(&self, node: u32) -> u32 {
        match self {
            Placement::Each(1) => node,
            Placement::Each(count) => node / count,
            Placement::Listed(parents) => parents[node as usize],
        }
    }

    /// Whether no parent has two of the nodes.
    pub(crate) fn has_no_siblings(&self) -> bool {
        match self {
            Placement::Each(count) => *count <= 1,
            Placement::Listed(parents) => parents.is_sorted_by(|first, second| first < second),
        }
    }

    /// The nodes that have the same parent as `node`.
    #[inline]
    pub(super) fn siblings(&self, node: u32) -> Range<u32> {
        self.children(self.parent(node), &mut (node as usize))
    }

    /// The nodes of one parent. The search starts at the node `near`, which is left after them.
    #[inline]
    pub(super) fn children(&self, parent: u32, near: &mut usize) -> Range<u32> {
        let parents = match self {
            Placement::Each(count) => return parent * count..(parent + 1) * count,
            Placement::Listed(parents) => parents,
        };
        let is_start = |at: usize| {
            parents.get(at).is_none_or(|&own| own >= parent)
                && (at == 0 || parents[at - 1] < parent)
        };
        let start = match *near {
            at if is_start(at) => at,
            // Several columns often ask for the same row in turn.
            at if at > 0 && is_start(at - 1) => at - 1,
            _ => parents.partition_point(|&own| own < parent),
        };
        *near = start + parents[start..].iter().take_while(|&&own| own == parent).count();
        start as u32..*near as u32
    }

    /// The placement of these `nodes` under their grandparents, where `upper` is that of the parents.
    pub(super) fn then(self, upper: Cow<'_, Placement>, nodes: u32) -> Placement {
        match (self, &*upper) {
            (own, Placement::Each(1)) => own,
            (Placement::Each(1), _) => upper.into_owned(),
            (Placement::Each(own), Placement::Each(count)) => Placement::Each(own * count),
            (own, _) => {
                Placement::Listed((0..nodes).map(|at| upper.parent(own.parent(at))).collect())
            }
        }
    }

    /// The list as the distance of each parent from the one before.
    pub(super) fn encode(parents: &[u32]) -> Vec<u8> {
        let (mut out, mut last) = (Vec::with_capacity(parents.len()), 0);
        for &parent in parents {
            put_number(&mut out, u64::from(parent - std::mem::replace(&mut last, parent)));
        }
        out
    }

    /// Reads the parents of `nodes` nodes. With `is_distinct`, no two may have the same.
    pub(super) fn decode(
        bytes: &[u8],
        nodes: u32,
        parents: u32,
        is_distinct: bool,
    ) -> Result<Placement, Damage> {
        let (mut reader, mut last) = (Reader::new(bytes), 0_u64);
        let mut list = Vec::with_capacity(bytes.len().min(nodes as usize));
        for node in 0..nodes {
            let distance = reader.number()?;
            last = last.saturating_add(distance);
            if is_distinct && distance == 0 && node > 0 {
                return Err(Damage::new("one value for a node", "two"));
            }
            list.push(last as u32);
        }
        if last >= u64::from(parents) {
            return Err(Damage::new(format_args!("a parent below {parents}"), last));
        }
        reader.finish().map(|()| Placement::Listed(list))
    }
}

/// Collects a placement. It takes no memory while each parent so far has had exactly one node.
#[derive(Clone, Default)]
pub(super) struct Recorder {
    pub(super) nodes: u32,
    parents: Vec<u32>,
}

impl Recorder {
    #[inline]
    pub(super) fn push(&mut self, parent: u32) {
        if parent != self.nodes || !self.parents.is_empty() {
            if self.parents.is_empty() {
                self.parents.extend(0..self.nodes);
            }
            self.parents.push(parent);
        }
        self.nodes += 1;
    }

    /// The placement under so many parents, of which there is at least one.
    pub(super) fn finish(self, parents: u32) -> Placement {
        let each = self.nodes / parents;
        let is_even = |(parent, nodes): (u32, &[u32])| nodes.iter().all(|&own| own == parent);
        match self.nodes.is_multiple_of(parents) {
            true if self.parents.is_empty() => Placement::Each(each),
            true if (0..).zip(self.parents.chunks(each as usize)).all(is_even) => {
                Placement::Each(each)
            }
            _ if self.parents.is_empty() => Placement::Listed((0..self.nodes).collect()),
            _ => Placement::Listed(self.parents),
        }
    }
}
