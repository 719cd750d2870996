//! Answers as witness trees, with output-linear delay: Bagan's algorithm (Lohrey and Schmid,
//! Theorem 6.4), on a DAG (their Theorem 6.3).
//!
//! A witness tree (Definition 6.5) has a leaf for each marked node and a fork wherever marks lie on
//! both sides, so an answer of k nodes has 2k - 1 *joints* (Lemma 6.6). A joint is a path of the
//! product DAG and a way at its end: the paper's unary node and its child in one. Trees are listed in
//! the lexicographic order of their choices in preorder. The next tree keeps the joints before the
//! last one that has a choice left, and completes the rest with first choices, in constant time each.
//!
//! Invariant: every joint after the last one with a choice left has run out of paths. So the joints'
//! suspended enumerations share one backlog, and nothing is allocated once the buffers have grown.

use crate::base::{Budget, Error, Hint, phrase, step};
use crate::compiler::dbuta::Marks;
use crate::engine::number::Count;
use crate::engine::prepare::{Backlog, Configuration, PathCounts, Roots, Useful, Vertex};
use crate::engine::tables::TableView;
use crate::forest::fslp::{Effect, RuleId};

/// What each marked node of an answer can cost: two joints, their backlog, and the output.
const BYTES_PER_NODE: usize = 256;

#[derive(Clone, Copy)]
struct Joint {
    /// The rule of the useful configuration at the end of its path.
    rule: RuleId,
    /// The preorder effect of the path from the root of the forest to that rule.
    effect: Effect,
    way: u32,
    last_way: u32,
    placement: Placement,
}

impl Joint {
    #[inline]
    fn new(useful: &Useful, effect: Effect, way: u32, placement: Placement) -> Joint {
        Joint { rule: useful.rule, effect, way, last_way: useful.ways.end - 1, placement }
    }
}

/// A joint's place in its tree, which stays the same while it goes through its choices.
#[derive(Clone, Copy)]
struct Placement {
    /// The fork whose right part comes after this joint's subtree.
    resume: Option<u32>,
    /// How many leaves come before it.
    leaves: u32,
    /// Where its share of the backlog starts.
    backlog: usize,
}

/// A joint that is still to be made.
struct Bud {
    vertex: Vertex,
    effect: Effect,
    resume: Option<u32>,
}

pub(crate) struct Witnesses {
    roots: Roots,
    /// How many roots have been started. If marking nothing is an answer, it counts as the first.
    started: usize,
    /// In preorder.
    joints: Vec<Joint>,
    /// The joints that have a choice left, ascending.
    open: Vec<u32>,
    backlog: Backlog<Effect>,
    leaves: Vec<(u64, Marks)>,
    max_leaves: u64,
}

impl Witnesses {
    /// Starts before the first answer. Each root must have a vertex in the product.
    pub(crate) fn new(roots: Roots, room: &Budget) -> Witnesses {
        let (joints, open, backlog, leaves) = Default::default();
        let max_leaves = (room.room() / BYTES_PER_NODE).min(1 << 31) as u64;
        Witnesses { roots, started: 0, joints, open, backlog, leaves, max_leaves }
    }

    /// The marked nodes of the current answer.
    pub(crate) fn leaves(&self) -> &[(u64, Marks)] {
        &self.leaves
    }

    /// Moves to the next answer, if there is one.
    pub(crate) fn advance(&mut self, tables: TableView<'_>) -> Result<bool, Error> {
        let mut bud = match self.open.pop() {
            Some(index) => self.change(tables, index as usize)?,
            None if self.started == self.root_count() => return Ok(false),
            None => self.start_root(tables),
        };
        while let Some(Bud { vertex, effect, resume }) = bud {
            let placement = self.placement(resume);
            let path = tables.product.dag.first(&effect, vertex, &mut self.backlog);
            bud = self.start_path(tables, path, placement)?;
        }
        Ok(true)
    }

    fn root_count(&self) -> usize {
        usize::from(self.roots.unmarked) + self.roots.marked.len()
    }

    /// Clears the tree for the next root. The unmarked answer has no bud.
    fn start_root(&mut self, tables: TableView<'_>) -> Option<Bud> {
        self.joints.clear();
        self.leaves.clear();
        self.started += 1;
        let index = (self.started - 1).checked_sub(usize::from(self.roots.unmarked))?;
        let number = tables.configurations.number(self.roots.marked[index]);
        Some(Bud { vertex: tables.product.vertex(number), effect: Effect::IDENTITY, resume: None })
    }

    /// Cuts the tree at a joint, and gives that joint its next choice.
    #[inline]
    fn change(&mut self, tables: TableView<'_>, index: usize) -> Result<Option<Bud>, Error> {
        let joint = self.joints[index];
        self.joints.truncate(index);
        self.leaves.truncate(joint.placement.leaves as usize);
        if joint.way < joint.last_way {
            return Ok(self.attach(tables, Joint { way: joint.way + 1, ..joint }));
        }
        let path = tables.product.dag.next(&mut self.backlog);
        self.start_path(tables, path, joint.placement)
    }

    #[inline]
    fn placement(&self, resume: Option<u32>) -> Placement {
        Placement { resume, leaves: self.leaves.len() as u32, backlog: self.backlog.len() }
    }

    /// Attaches a joint with the first way at the end of `path`.
    #[inline]
    fn start_path(
        &mut self,
        tables: TableView<'_>,
        path: Option<(&Useful, Effect)>,
        placement: Placement,
    ) -> Result<Option<Bud>, Error> {
        let (useful, effect) = path.expect("a configuration has an answer");
        self.check_size(useful.first_size)?;
        Ok(self.attach(tables, Joint::new(useful, effect, useful.ways.start, placement)))
    }

    #[inline]
    fn check_size(&self, more: u64) -> Result<(), Error> {
        let size = more.saturating_add(self.leaves.len() as u64);
        if size > self.max_leaves {
            return Err(too_large(size, self.max_leaves));
        }
        Ok(())
    }

    /// Appends a joint, and returns the bud that follows it in preorder.
    #[inline]
    fn attach(&mut self, tables: TableView<'_>, joint: Joint) -> Option<Bud> {
        step();
        let index = self.joints.len() as u32;
        self.joints.push(joint);
        if joint.way < joint.last_way || self.backlog.len() > joint.placement.backlog {
            self.open.push(index);
        }
        let marks = tables.configurations.profiles.way(joint.way).marks;
        if marks == 0 {
            return Some(self.part(tables, &joint, 0, Some(index)));
        }
        self.leaves.push((joint.effect.start(), marks));
        let fork = &self.joints[joint.placement.resume? as usize];
        Some(self.part(tables, fork, 1, fork.placement.resume))
    }

    #[inline]
    fn part(&self, tables: TableView<'_>, fork: &Joint, side: usize, resume: Option<u32>) -> Bud {
        let TableView { grammar, configurations, product, .. } = tables;
        let whole = grammar.concatenation(fork.rule).expect("a fork is a concatenation");
        let slot = configurations.profiles.way(fork.way).parts[side];
        let number = configurations.number(Configuration { rule: whole.parts[side], slot });
        let effect = fork.effect.then(Effect::of_edge(grammar, whole, side));
        Bud { vertex: product.vertex(number), effect, resume }
    }

    /// Moves to the answer with this number, if there is one. `counts` must have been cut off at
    /// `cap`, which is above `rank`. Takes time linear in the answer's size times the height.
    pub(crate) fn seek<N: Count>(
        &mut self,
        tables: TableView<'_>,
        mut rank: N,
        counts: &PathCounts<N>,
        cap: &N,
        budget: &Budget,
    ) -> Result<bool, Error> {
        self.open.clear();
        self.backlog.clear();
        self.started = 0;
        let dag = &tables.product.dag;
        let one = N::from(1);
        let mut bud = loop {
            if self.started == self.root_count() {
                return Ok(false);
            }
            let bud = self.start_root(tables);
            if !rank.pass(bud.as_ref().map_or(&one, |bud| dag.items(bud.vertex, counts))) {
                break bud;
            }
        };
        // The rank within each part that is still to be made, the next one on top.
        let mut ranks = vec![rank];
        while let Some((next, rank)) = bud.zip(ranks.pop()) {
            budget.check_cancelled()?;
            // A part's first answer has a known size, so a huge one is refused unbuilt.
            let first = dag.first_target(next.vertex).filter(|_| rank < one);
            self.check_size(first.map_or(1, |useful| useful.first_size))?;
            let joint = self.joint_at(tables, next, rank, counts, cap, &mut ranks);
            bud = self.attach(tables, joint);
        }
        Ok(true)
    }

    /// The joint that holds answer number `rank` of a bud. Pushes the ranks within its parts.
    fn joint_at<N: Count>(
        &mut self,
        tables: TableView<'_>,
        bud: Bud,
        mut rank: N,
        counts: &PathCounts<N>,
        cap: &N,
        ranks: &mut Vec<N>,
    ) -> Joint {
        let TableView { grammar, configurations, product, .. } = tables;
        let placement = self.placement(bud.resume);
        let path = product.dag.seek(&bud.effect, bud.vertex, &mut rank, counts, &mut self.backlog);
        let (useful, effect) = path.expect("a configuration has an answer");
        let operands = |way| configurations.operands(grammar.parts(useful.rule), way);
        let operands = |way| operands(configurations.profiles.way(way));
        let holds = |&way: &u32| !rank.pass(&product.answers_of_way(operands(way), counts, cap));
        let way = useful.ways.clone().find(holds).expect("the rank is below the count");
        let [_, right] = operands(way);
        if right != 0 {
            let (left, right) = rank.div_rem(product.dag.items(product.vertex(right), counts));
            ranks.extend([right, left]);
        }
        Joint::new(useful, effect, way, placement)
    }
}

#[cold]
fn too_large(size: u64, limit: u64) -> Error {
    Error::hinted_limit(phrase![
        format!("an answer has at least {size} nodes, and the memory budget ("),
        Hint::MaxMemory,
        format!(") holds one of {limit}")
    ])
    .with_hint(phrase![Hint::Count, " works without building any answer"])
}
