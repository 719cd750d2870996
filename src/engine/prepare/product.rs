//! The product of the grammar and the automaton, as a path DAG (Lohrey and Schmid, Lemma 6.12).
//!
//! A configuration has an edge to a part's configuration when the other part is unmarked, weighted
//! with the preorder effect. Paths end at *useful* configurations: marked leaves, and
//! concatenations with marks on both sides.
//!
//! Invariant: if a configuration has a vertex, so has every configuration that its ways take.
//! Vertices are made when a root first needs them, each in time linear in its ways, and are kept,
//! so a second root costs only what it does not share with the first.

use std::ops::Range;

use super::configurations::{Configuration, Configurations};
use super::paths::{PathCounts, PathDag, Vertex, Weight};
use super::profiles::UNMARKED;
use crate::base::{Budget, Error, step};
use crate::engine::number::Count;
use crate::forest::fslp::{Effect, Grammar, RuleId};

impl Weight for Effect {
    #[inline]
    fn then(&self, next: &Effect) -> Effect {
        Effect::then(*self, *next)
    }
}

/// A target of the DAG: a configuration that is a marked leaf, or has marks in both parts.
#[derive(Clone, Debug)]
pub(crate) struct Useful {
    pub(crate) rule: RuleId,
    /// The markings of a leaf, or the ways with both parts marked. Never empty.
    pub(crate) ways: Range<u32>,
    /// How many nodes its first answer marks.
    pub(crate) first_size: u64,
}

#[derive(Clone)]
pub(crate) struct Product {
    pub(crate) dag: PathDag<Effect, Useful>,
    /// By configuration number.
    vertices: Vec<Option<Vertex>>,
}

const SUBJECT: &str = "the structure that lists the answers";

impl Product {
    pub(crate) fn new() -> Product {
        Product { dag: PathDag::new(Effect::IDENTITY), vertices: Vec::new() }
    }

    pub(crate) fn has_all(
        &self,
        configurations: &Configurations,
        wanted: &[Configuration],
    ) -> bool {
        let vertex = |&at: &Configuration| self.vertices.get(configurations.number(at));
        wanted.iter().all(|at| matches!(vertex(at), Some(Some(_))))
    }

    /// Gives a vertex to each of `wanted` and to the configurations below them, parts first. No
    /// others are visited, which prunes the configurations that lead to no answer.
    pub(crate) fn build(
        &mut self,
        configurations: &Configurations,
        grammar: &Grammar,
        wanted: &[Configuration],
        room: &Budget,
    ) -> Result<(), Error> {
        let (held, more) = (self.bytes(), configurations.table_size() - self.vertices.len());
        room.check_memory(more * size_of::<Option<Vertex>>(), SUBJECT)?;
        self.vertices.resize(configurations.table_size(), None);
        let mut stack: Vec<_> = wanted.iter().map(|&at| (at, false)).collect();
        while let Some((at, parts_are_done)) = stack.pop() {
            step();
            let number = configurations.number(at);
            if self.vertices[number].is_some() {
                continue;
            }
            let Some(rules) = grammar.parts(at.rule).filter(|_| !parts_are_done) else {
                room.check_memory(self.bytes() - held + size_of_val(&*stack), SUBJECT)?;
                let vertex = add_vertex(&mut self.dag, configurations, grammar, at, &self.vertices);
                self.vertices[number] = Some(vertex);
                continue;
            };
            stack.push((at, true));
            let ways = configurations.ways(at).iter();
            for (&rule, slot) in ways.flat_map(|way| rules.iter().zip(way.parts)) {
                let part = Configuration { rule, slot };
                if slot != UNMARKED && self.vertices[configurations.number(part)].is_none() {
                    stack.push((part, false));
                }
            }
        }
        Ok(())
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.vertices) + self.dag.bytes()
    }

    /// The vertex of the configuration with this number.
    #[inline]
    pub(crate) fn vertex(&self, number: usize) -> Vertex {
        built(&self.vertices, number)
    }

    /// Brings `counts` up to date: the answers behind each node of the DAG, cut off at `cap`.
    pub(crate) fn count<N: Count>(
        &self,
        configurations: &Configurations,
        grammar: &Grammar,
        counts: &mut PathCounts<N>,
        cap: &N,
        budget: &Budget,
    ) -> Result<(), Error> {
        let answers = |useful: &Useful, counts: &PathCounts<N>| {
            let operands = |way| configurations.operands(grammar.parts(useful.rule), way);
            let ways = configurations.profiles.ways(useful.ways.clone());
            ways.iter().fold(N::from(0), |sum, way| {
                sum.plus(&self.answers_of_way(operands(way), counts, cap), cap)
            })
        };
        let mut bytes = 0;
        while let Some(number) = self.dag.count_next(counts, cap, answers) {
            bytes += number.bytes();
            budget.check_memory(bytes, "the table of counts that finds an answer by its number")?;
        }
        Ok(())
    }

    /// The number of answers of a useful configuration's way, which has these operands.
    pub(crate) fn answers_of_way<N: Count>(
        &self,
        operands: [usize; 2],
        counts: &PathCounts<N>,
        cap: &N,
    ) -> N {
        if operands == [0; 2] {
            return N::from(1);
        }
        let [left, right] = operands.map(|part| self.dag.items(self.vertex(part), counts));
        left.times(right, cap)
    }
}

#[inline]
fn built(vertices: &[Option<Vertex>], number: usize) -> Vertex {
    vertices[number].expect("parts are built first")
}

fn add_vertex(
    dag: &mut PathDag<Effect, Useful>,
    configurations: &Configurations,
    grammar: &Grammar,
    at: Configuration,
    vertices: &[Option<Vertex>],
) -> Vertex {
    let span = configurations.span(at);
    let ways = configurations.profiles.ways(span.clone());
    let operands = |way| configurations.operands(grammar.parts(at.rule), way);
    let one_sided = ways.partition_point(|way| way.only_part().is_some());
    let target = ways.get(one_sided).map(|way| {
        let size = |part| dag.first_target(built(vertices, part)).map_or(0, |end| end.first_size);
        let is_leaf = grammar.parts(at.rule).is_none();
        let first_size = if is_leaf { 1 } else { operands(way).map(size).iter().sum() };
        let ways = span.start + one_sided as u32..span.end;
        dag.add_target(Useful { rule: at.rule, ways, first_size })
    });
    if let (Some(target), 0) = (target, one_sided) {
        return target;
    }
    let whole = grammar.concatenation(at.rule).expect("a leaf has no one-sided way");
    let edges = ways[..one_sided].iter().filter_map(|way| {
        let side = way.only_part()?;
        Some((Effect::of_edge(grammar, whole, side), built(vertices, operands(way)[side])))
    });
    // The first edge gives the first answer, so the forking ways, whose answers are larger, go last.
    dag.add_vertex(edges.chain(target.map(|target| (Effect::IDENTITY, target))))
}
