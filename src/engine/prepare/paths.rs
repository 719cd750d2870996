//! The paths of a weighted DAG, with constant delay (Lohrey and Schmid, Theorem 3.1).
//!
//! Invariant: the stored DAG is binary. A vertex with one edge is folded into the edges that
//! reach it, one with more becomes a chain of branches, and one that reaches no target is
//! dropped. Each branch knows where its right edges end, so it yields one path at once. Adding a
//! vertex takes time linear in its edges, and never changes what is there.

use std::num::NonZeroU32;

use crate::base::{define_id, step};
use crate::engine::number::Count;

/// What the edges of a [`PathDag`] carry: the elements of a monoid, or the arrows of a category.
pub trait Weight: Clone {
    /// The weight of this path followed by `next`. It must be associative.
    #[must_use]
    fn then(&self, next: &Self) -> Self;
}

/// A vertex, meaningful only in the [`PathDag`] that issued it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Vertex(NonZeroU32);

define_id! {
    /// A target or a branch of the binary DAG.
    NodeId
}

#[derive(Clone, Debug)]
pub(crate) struct Edge<W> {
    weight: W,
    to: NodeId,
}

#[derive(Clone, Debug)]
enum Node<W, T> {
    Target(T),
    /// `last` is the whole path of right edges, down to a target.
    Branch {
        left: Edge<W>,
        right: Edge<W>,
        last: Edge<W>,
    },
}

/// A DAG that lists the paths from any vertex to its targets, with constant delay.
///
/// Edges carry weights `W`, and targets carry a `T`. The DAG is built from the targets up, in
/// time linear in its edges, and may grow between enumerations. Each path then costs at most three
/// calls of [`Weight::then`], however long it is.
///
/// ```
/// use msoc::paths::{PathDag, Weight};
///
/// #[derive(Clone)]
/// struct Length(u32);
///
/// impl Weight for Length {
///     fn then(&self, next: &Length) -> Length {
///         Length(self.0 + next.0)
///     }
/// }
///
/// let mut dag = PathDag::new(Length(0));
/// let home = dag.add_target("home");
/// let bridge = dag.add_vertex([(Length(1), home), (Length(2), home)]);
/// let work = dag.add_vertex([(Length(10), bridge), (Length(20), bridge)]);
///
/// let mut lengths: Vec<u32> = dag.paths(work).map(|(_, length)| length.0).collect();
/// lengths.sort();
/// assert_eq!(lengths, [11, 12, 21, 22]);
/// ```
#[derive(Clone, Debug)]
pub struct PathDag<W, T> {
    identity: W,
    /// The edge that stands for each vertex, if it reaches a target.
    vertices: Vec<Option<Edge<W>>>,
    nodes: Vec<Node<W, T>>,
}

/// The stack of an enumeration: the branches that have paths left, each with the weight from the
/// source to it.
///
/// Several enumerations can share one stack, provided that each resumes only when all that began
/// after it have ended.
pub(crate) type Backlog<W> = Vec<Edge<W>>;

impl<W: Weight, T> PathDag<W, T> {
    /// An empty DAG. `identity` is the weight of a path with no edges.
    pub fn new(identity: W) -> PathDag<W, T> {
        PathDag { identity, vertices: Vec::new(), nodes: Vec::new() }
    }

    /// Adds a vertex at which paths end. For a target that paths may also pass through, give an
    /// ordinary vertex an edge of identity weight to this one.
    ///
    /// # Panics
    ///
    /// If the DAG would have 2^32 vertices or edges.
    pub fn add_target(&mut self, target: T) -> Vertex {
        let to = self.push_node(Node::Target(target));
        self.push_vertex(Some(Edge { weight: self.identity.clone(), to }))
    }

    /// Adds a vertex with these outgoing edges, of which there may be any number.
    ///
    /// # Panics
    ///
    /// If the DAG would have 2^32 vertices or edges. It may panic on another DAG's vertex.
    pub fn add_vertex(&mut self, edges: impl IntoIterator<Item = (W, Vertex)>) -> Vertex {
        let mut whole: Option<Edge<W>> = None;
        for (weight, vertex) in edges {
            step();
            let Some(left) = self.enter(&weight, vertex) else { continue };
            whole = Some(match whole {
                None => left,
                Some(right) => {
                    let last = self.rightmost(&right);
                    let to = self.push_node(Node::Branch { left, right, last });
                    Edge { weight: self.identity.clone(), to }
                }
            });
        }
        self.push_vertex(whole)
    }

    /// The target and the weight of each path from `source`, in a fixed order.
    ///
    /// # Panics
    ///
    /// It may panic on another DAG's vertex.
    pub fn paths(&self, source: Vertex) -> Paths<'_, W, T> {
        Paths { dag: self, source: Some(source), backlog: Backlog::new() }
    }

    fn push_node(&mut self, node: Node<W, T>) -> NodeId {
        assert!(self.nodes.len() < u32::MAX as usize, "a path DAG has fewer than 2^32 edges");
        self.nodes.push(node);
        NodeId::new(self.nodes.len() - 1)
    }

    fn push_vertex(&mut self, edge: Option<Edge<W>>) -> Vertex {
        self.vertices.push(edge);
        let number = u32::try_from(self.vertices.len()).ok().and_then(NonZeroU32::new);
        Vertex(number.expect("a path DAG has fewer than 2^32 vertices"))
    }

    #[inline]
    fn edge(&self, vertex: Vertex) -> Option<&Edge<W>> {
        self.vertices[vertex.0.get() as usize - 1].as_ref()
    }

    #[inline]
    fn enter(&self, prefix: &W, vertex: Vertex) -> Option<Edge<W>> {
        self.edge(vertex).map(|edge| edge.after(prefix))
    }

    fn rightmost(&self, edge: &Edge<W>) -> Edge<W> {
        match &self.nodes[edge.to.index()] {
            Node::Target(_) => edge.clone(),
            Node::Branch { last, .. } => last.after(&edge.weight),
        }
    }

    #[inline]
    fn target(&self, node: NodeId) -> &T {
        match &self.nodes[node.index()] {
            Node::Target(target) => target,
            Node::Branch { .. } => unreachable!("right edges end at a target"),
        }
    }

    /// Starts an enumeration with its first path, whose weight gets `prefix` in front.
    #[inline]
    pub(crate) fn first(
        &self,
        prefix: &W,
        source: Vertex,
        backlog: &mut Backlog<W>,
    ) -> Option<(&T, W)> {
        Some(self.arrive(self.enter(prefix, source)?, backlog))
    }

    /// The next path of the latest enumeration that has one.
    #[inline]
    pub(crate) fn next(&self, backlog: &mut Backlog<W>) -> Option<(&T, W)> {
        let at = backlog.pop()?;
        let left = self.turn_left(&at, backlog);
        Some(self.arrive(left, backlog))
    }

    /// The first path through `at`. The others go on the backlog.
    #[inline]
    fn arrive(&self, at: Edge<W>, backlog: &mut Backlog<W>) -> (&T, W) {
        step();
        match &self.nodes[at.to.index()] {
            Node::Target(target) => (target, at.weight),
            Node::Branch { last, .. } => {
                let weight = at.weight.then(&last.weight);
                backlog.push(at);
                (self.target(last.to), weight)
            }
        }
    }

    /// Takes a branch's left edge, and puts the right edge on the backlog if it has paths left.
    #[inline]
    fn turn_left(&self, at: &Edge<W>, backlog: &mut Backlog<W>) -> Edge<W> {
        let (left, right, last) = self.branch(at.to);
        if right.to != last.to {
            backlog.push(right.after(&at.weight));
        }
        left.after(&at.weight)
    }

    #[inline]
    fn branch(&self, node: NodeId) -> (&Edge<W>, &Edge<W>, &Edge<W>) {
        match &self.nodes[node.index()] {
            Node::Branch { left, right, last } => (left, right, last),
            Node::Target(_) => unreachable!("only a branch has later paths"),
        }
    }

    /// The target of the first path from `source`.
    pub(crate) fn first_target(&self, source: Vertex) -> Option<&T> {
        let node = self.edge(source)?.to;
        Some(match &self.nodes[node.index()] {
            Node::Target(target) => target,
            Node::Branch { last, .. } => self.target(last.to),
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.vertices) + size_of_val(&*self.nodes)
    }
}

impl<W: Weight> Edge<W> {
    #[inline]
    fn after(&self, prefix: &W) -> Edge<W> {
        Edge { weight: prefix.then(&self.weight), to: self.to }
    }
}

/// For each node of the DAG, the number of *items* behind it. Each target holds some items (for the
/// engine, answers), and they count once for every path to that target.
#[derive(Clone, Debug, Default)]
pub(crate) struct PathCounts<N>(Vec<N>);

impl<N> PathCounts<N> {
    pub(crate) fn covers<W, T>(&self, dag: &PathDag<W, T>) -> bool {
        self.0.len() == dag.nodes.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }

    fn behind<W>(&self, edge: &Edge<W>) -> &N {
        &self.0[edge.to.index()]
    }
}

impl<W: Weight, T> PathDag<W, T> {
    /// Counts the first node that `counts` lacks, with sums cut off at `cap`, and returns its
    /// count. `items` counts a target's own items.
    pub(crate) fn count_next<'a, N: Count>(
        &self,
        counts: &'a mut PathCounts<N>,
        cap: &N,
        items: impl FnOnce(&T, &PathCounts<N>) -> N,
    ) -> Option<&'a N> {
        let number = match self.nodes.get(counts.0.len())? {
            Node::Target(target) => items(target, counts),
            Node::Branch { left, right, .. } => counts.behind(left).plus(counts.behind(right), cap),
        };
        counts.0.push(number);
        counts.0.last()
    }

    /// The number of items behind `source`, which must reach a target.
    pub(crate) fn items<'a, N>(&self, source: Vertex, counts: &'a PathCounts<N>) -> &'a N {
        counts.behind(self.edge(source).expect("the vertex reaches a target"))
    }

    /// Starts an enumeration at the path that holds item number `rank`, and leaves in `rank` the
    /// item's number within that path. Takes time linear in the path's length.
    ///
    /// A branch lists its path of right edges first. Then come the paths that turn left off that
    /// path, in the order of their turns.
    pub(crate) fn seek<N: Count>(
        &self,
        prefix: &W,
        source: Vertex,
        rank: &mut N,
        counts: &PathCounts<N>,
        backlog: &mut Backlog<W>,
    ) -> Option<(&T, W)> {
        let mut at = self.enter(prefix, source)?;
        while let Node::Branch { last, .. } = &self.nodes[at.to.index()] {
            let is_on_a_later_path = rank.pass(counts.behind(last));
            if !is_on_a_later_path {
                break;
            }
            let fork = self.find_left_turn(at, rank, counts);
            at = self.turn_left(&fork, backlog);
        }
        Some(self.arrive(at, backlog))
    }

    /// Follows right edges from a branch to the one whose left edge leads to item number `rank`,
    /// counted among the items behind all those left edges.
    fn find_left_turn<N: Count>(
        &self,
        mut at: Edge<W>,
        rank: &mut N,
        counts: &PathCounts<N>,
    ) -> Edge<W> {
        loop {
            let (left, right, _) = self.branch(at.to);
            if !rank.pass(counts.behind(left)) {
                return at;
            }
            at = right.after(&at.weight);
        }
    }
}

/// The paths from one vertex of a [`PathDag`], each as its target and its weight.
#[derive(Clone, Debug)]
pub struct Paths<'a, W, T> {
    dag: &'a PathDag<W, T>,
    source: Option<Vertex>,
    backlog: Backlog<W>,
}

impl<'a, W: Weight, T> Iterator for Paths<'a, W, T> {
    type Item = (&'a T, W);

    fn next(&mut self) -> Option<(&'a T, W)> {
        match self.source.take() {
            Some(source) => self.dag.first(&self.dag.identity, source, &mut self.backlog),
            None => self.dag.next(&mut self.backlog),
        }
    }
}
