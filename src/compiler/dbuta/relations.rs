//! The dBUTA of an nSTA, built on demand: the paper's Theorem 6.2, as its appendix proves it.
//!
//! - A forest is the set of pairs (p, q) such that some run over its roots leads from p to q.
//! - A context is the set of quadruples (p, q, r, s) such that some run leads from p to q if the
//!   hole's leads from r to s. They are held by hole: each (r, s) with its forest of pairs (p, q).
//!
//! Take `exists x: x is "b"`, whose roots go from q1 to q4, and whose children from q2 to q3, on
//! meeting the guessed node. The leaf `a` is {(q, q) for each q}. The leaf `b` may be the guessed
//! one, so it also has (q1, q4) and (q2, q3). `a(*)` holds the hole (q2, q2) with the pairs of `a`,
//! and the hole (q2, q3) with (q1, q4) and (q2, q3). As `b` has both holes, `a(*) ⊘ b` is their
//! union, and it accepts because it has (q1, q4).
//!
//! With m states there can be 2^(m²) forests and 2^(m⁴) contexts, but only those that the data
//! reaches are made, and no set of states ever is. So this serves an nSTA whose subset construction
//! is too large. A join of forests costs O(m³) the first time, and a look-up later.
//!
//! The nSTA may accept a node variable on several nodes, so a state also records which it has met.

use rustc_hash::FxHashMap;

use super::markings::leaves_of;
use super::{Dbuta, Marks, Operator, StateId};
use crate::base::{Budget, Error, Interner, define_id};
use crate::compiler::automata::{Bounds, Nsta, State, Stop, TreeClass, node_variables};
use crate::compiler::logic::Sort;

/// The states before and after some siblings, on one run.
type StatePair = (State, State);

define_id! {
    /// A set of [`StatePair`]s.
    PairSetId
}

impl PairSetId {
    const NONE: PairSetId = PairSetId::new(0);
}

/// Each pair for the hole, ascending, with the non-empty set of pairs that it allows for the whole.
type Holes = Vec<(StatePair, PairSetId)>;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Relation {
    Forest(PairSetId),
    Context(Holes),
}

pub(crate) struct Relations {
    nsta: Nsta,
    variables: usize,
    node_variables: Marks,
    budget: Budget,
    /// Each set is ascending.
    pairs: Interner<Vec<StatePair>>,
    /// A relation, and the node variables that are placed in it.
    states: Interner<(Relation, Marks)>,
    /// The pairs of one tree, by its class.
    trees: FxHashMap<TreeClass, PairSetId>,
    compositions: FxHashMap<(PairSetId, PairSetId), PairSetId>,
    joins: FxHashMap<(Operator, StateId, StateId), Option<StateId>>,
    /// The memory that the members of `runs` and `states` own.
    owned_bytes: usize,
}

impl Relations {
    pub(crate) fn new(nsta: &Nsta, sorts: &[Sort], budget: &Budget) -> Relations {
        Relations {
            nsta: nsta.clone(),
            variables: sorts.len(),
            node_variables: node_variables(sorts),
            budget: budget.clone(),
            pairs: Interner::starting_with(Vec::new()),
            states: Interner::default(),
            trees: FxHashMap::default(),
            compositions: FxHashMap::default(),
            joins: FxHashMap::default(),
            owned_bytes: 0,
        }
    }

    /// δ₀(a), for a letter with this choice of initial states.
    fn leaf(&mut self, choice: usize) -> Result<Relation, Stop> {
        let mut pairs = Vec::new();
        for initial in self.nsta.choice(choice).collect::<Vec<_>>() {
            let tree = self.tree(initial)?;
            pairs.extend(self.pairs(tree));
        }
        Ok(Relation::Forest(self.intern_pairs(pairs)?))
    }

    /// δ₀(a(*)), for a letter with this choice of initial states.
    fn parent(&mut self, choice: usize) -> Result<Relation, Stop> {
        let mut starts: Vec<State> = self.nsta.choice(choice).collect();
        starts.retain(|&start| start != State::DEAD);
        starts.sort_unstable();
        starts.dedup();
        let mut holes = Holes::new();
        for start in starts {
            for end in self.nsta.states() {
                holes.push(((start, end), self.tree(end)?));
            }
        }
        holes.retain(|&(_, pairs)| pairs != PairSetId::NONE);
        Ok(Relation::Context(holes))
    }

    /// The pairs of one tree whose children end in `end`.
    fn tree(&mut self, end: State) -> Result<PairSetId, Stop> {
        let class = self.nsta.finish(end);
        if let Some(&known) = self.trees.get(&class) {
            return Ok(known);
        }
        let pairs = self.nsta.states().flat_map(|before| {
            let live = self.nsta.row(before).targets(class).iter().filter(|&&to| to != State::DEAD);
            live.map(move |&after| (before, after))
        });
        let pairs = self.intern_pairs(pairs.collect())?;
        self.trees.insert(class, pairs);
        Ok(pairs)
    }

    /// δ₂, in the five cases of the appendix.
    fn combine(
        &mut self,
        operator: Operator,
        left: Relation,
        right: Relation,
    ) -> Result<Relation, Stop> {
        use Relation::{Context, Forest};
        match (operator, left, right) {
            (_, Forest(first), Forest(second)) => self.compose(first, second).map(Forest),
            (_, Forest(first), Context(second)) => {
                self.map_holes(second, |this, pairs| this.compose(first, pairs))
            }
            (Operator::Horizontal, Context(first), Forest(second)) => {
                self.map_holes(first, |this, pairs| this.compose(pairs, second))
            }
            (Operator::Vertical, Context(outer), Forest(inner)) => {
                self.fill(&outer, inner).map(Forest)
            }
            (_, Context(outer), Context(inner)) => {
                self.map_holes(inner, |this, pairs| this.fill(&outer, pairs))
            }
        }
    }

    fn compose(&mut self, first: PairSetId, second: PairSetId) -> Result<PairSetId, Stop> {
        if let Some(&known) = self.compositions.get(&(first, second)) {
            return Ok(known);
        }
        let (mut pairs, later) = (Vec::new(), self.pairs(second));
        for from_one_state in self.pairs(first).chunk_by(|one, other| one.0 == other.0) {
            let mut continued = Vec::new();
            for &(before, middle) in from_one_state {
                let onward = later[later.partition_point(|pair| pair.0 < middle)..].iter();
                let onward = onward.take_while(|pair| pair.0 == middle);
                continued.extend(onward.map(|&(_, after)| (before, after)));
            }
            continued.sort_unstable();
            continued.dedup();
            pairs.append(&mut continued);
            self.check_budget(size_of_val(&pairs[..]))?;
        }
        let both = self.intern_pairs(pairs)?;
        self.compositions.insert((first, second), both);
        Ok(both)
    }

    fn fill(&mut self, holes: &Holes, forest: PairSetId) -> Result<PairSetId, Stop> {
        let is_in_forest =
            |(hole, _): &&(StatePair, PairSetId)| self.pairs(forest).binary_search(hole).is_ok();
        let mut allowed: Vec<PairSetId> =
            holes.iter().filter(is_in_forest).map(|&(_, pairs)| pairs).collect();
        allowed.sort_unstable();
        allowed.dedup();
        self.intern_pairs(
            allowed.into_iter().flat_map(|pairs| self.pairs(pairs)).copied().collect(),
        )
    }

    fn map_holes(
        &mut self,
        mut holes: Holes,
        mut change: impl FnMut(&mut Relations, PairSetId) -> Result<PairSetId, Stop>,
    ) -> Result<Relation, Stop> {
        for (_, pairs) in &mut holes {
            *pairs = change(self, *pairs)?;
        }
        holes.retain(|&(_, pairs)| pairs != PairSetId::NONE);
        Ok(Relation::Context(holes))
    }

    fn pairs(&self, pairs: PairSetId) -> &[StatePair] {
        &self.pairs.values()[pairs.index()]
    }

    fn intern_pairs(&mut self, mut pairs: Vec<StatePair>) -> Result<PairSetId, Stop> {
        pairs.sort_unstable();
        pairs.dedup();
        pairs.shrink_to_fit();
        let (known, bytes) = (self.pairs.len(), size_of_val(&pairs[..]));
        let pairs = PairSetId::new(self.pairs.index(pairs));
        self.owned_bytes += (self.pairs.len() - known) * bytes;
        self.check_budget(0).map(|()| pairs)
    }

    fn state(&mut self, relation: Relation, placed: Marks) -> Result<Option<StateId>, Stop> {
        let bytes = match &relation {
            Relation::Forest(PairSetId::NONE) => return Ok(None),
            Relation::Context(holes) if holes.is_empty() => return Ok(None),
            Relation::Forest(_) => 0,
            Relation::Context(holes) => holes.capacity() * size_of::<(StatePair, PairSetId)>(),
        };
        let known = self.states.len();
        let state = StateId::new(self.states.index((relation, placed)));
        self.owned_bytes += (self.states.len() - known) * bytes;
        self.check_budget(0).map(|()| Some(state))
    }

    fn check_budget(&self, more_bytes: usize) -> Result<(), Stop> {
        let bounds = Bounds::new(&self.budget);
        bounds.check_states(self.states.len())?;
        let memos = 16 * self.compositions.capacity() + 24 * self.joins.capacity();
        let tables = self.pairs.bytes() + self.states.bytes() + memos;
        bounds.check_memory(tables + self.owned_bytes + more_bytes)
    }
}

impl Dbuta for Relations {
    fn leaves(&mut self, letter: &[u32], context: bool) -> Result<Vec<(Marks, StateId)>, Error> {
        let initial = self.nsta.initial().clone();
        leaves_of(&initial, self.variables, letter, |marks, choice| {
            let relation = if context { self.parent(choice) } else { self.leaf(choice) }?;
            Ok(self.state(relation, marks & self.node_variables)?)
        })
    }

    fn join(
        &mut self,
        operator: Operator,
        left: StateId,
        right: StateId,
    ) -> Result<Option<StateId>, Error> {
        if let Some(&known) = self.joins.get(&(operator, left, right)) {
            return Ok(known);
        }
        let [(first, in_first), (second, in_second)] =
            [left, right].map(|state| self.states.values()[state.index()].clone());
        let mut state = None;
        if in_first & in_second == 0 {
            let relation = self.combine(operator, first, second)?;
            state = self.state(relation, in_first | in_second)?;
        }
        self.joins.insert((operator, left, right), state);
        Ok(state)
    }

    fn accepts(&self, state: StateId) -> bool {
        let (Relation::Forest(pairs), placed) = &self.states.values()[state.index()] else {
            return false;
        };
        let accepts =
            |&(before, after): &StatePair| before == self.nsta.start() && self.nsta.accepts(after);
        *placed == self.node_variables && self.pairs(*pairs).iter().any(accepts)
    }

    fn states_built(&self) -> usize {
        self.states.len()
    }
}
