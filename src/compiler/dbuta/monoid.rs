//! The dBUTA of a minimal stepwise automaton, built on demand: the paper's Theorem 6.2, for an
//! automaton that is deterministic.
//!
//! The theorem's states, which `relations` builds, are sets of pairs and of quadruples of stepwise
//! states. Over a deterministic automaton those are functions:
//! - A forest is the function from the state before it to the state after it.
//! - A context is the state in which its hole starts, and for each state in which the hole can
//!   end, the forest that results.
//!
//! Take `x is "b"`, whose roots go from q1 to q4, and whose children from q2 to q3, on meeting x.
//! The leaf `b` with x on it is the forest f = {q1 ↦ q4, q2 ↦ q3}, and an unmarked leaf is the
//! identity. The hole of `a(*)` starts in q2. If it ends there, the result is the identity, and if it
//! ends in q3 it is f. So `a(*) ⊘ b` looks up f(q2) = q3, and is f again, while f ⊖ f is dead.
//!
//! Invariant: a state is dead exactly if its function is, since every other stepwise state is
//! both reachable and useful. A join costs O(stepwise states) the first time and a look-up later.

use rustc_hash::FxHashMap;

use super::markings::leaves_of;
use super::{Dbuta, Marks, Operator, StateId};
use crate::base::{Budget, Error, Interner, Lists, define_id, map_bytes};
use crate::compiler::automata::{Bounds, Dsta, State, Stop};

define_id! {
    /// A function from stepwise states to stepwise states.
    ForestId
}

define_id! {
    /// A live [`Context`].
    ContextId
}

impl ForestId {
    /// It takes every state to the dead one.
    const DEAD: ForestId = ForestId::new(0);
}

#[derive(PartialEq, Eq, Hash)]
struct Context {
    hole_start: State,
    /// For each state in which the hole may end, the forest that results.
    filled: Box<[ForestId]>,
}

/// What a state of the dBUTA is.
#[derive(Clone, Copy)]
enum Function {
    Forest(ForestId),
    Context(ContextId),
}

pub(crate) struct Monoid {
    dsta: Dsta,
    variables: usize,
    budget: Budget,
    /// Each forest, as the table of its function.
    forests: Lists,
    contexts: Interner<Context>,
    /// The meaning of each state, and the state of each forest and each context.
    functions: Vec<Function>,
    forest_states: Vec<Option<StateId>>,
    context_states: Vec<StateId>,
    /// ⊖ on forests.
    compositions: FxHashMap<(ForestId, ForestId), ForestId>,
    /// The joins that give a context.
    joins: FxHashMap<(Operator, StateId, StateId), Option<StateId>>,
    /// The forest of one tree, by its class.
    trees: Vec<Option<ForestId>>,
    /// `a(*)`, by the initial state of `a`.
    parents: FxHashMap<State, Option<StateId>>,
    buffer: Vec<u32>,
}

impl Monoid {
    pub(crate) fn new(dsta: &Dsta, variables: usize, budget: &Budget) -> Monoid {
        let mut forests = Lists::default();
        forests.intern(&vec![State::DEAD.index() as u32; dsta.size().states]);
        Monoid {
            dsta: dsta.clone(),
            variables,
            budget: budget.clone(),
            forests,
            contexts: Interner::default(),
            functions: Vec::new(),
            forest_states: vec![None],
            context_states: Vec::new(),
            compositions: FxHashMap::default(),
            joins: FxHashMap::default(),
            trees: vec![None; dsta.size().classes],
            parents: FxHashMap::default(),
            buffer: Vec::new(),
        }
    }

    pub(super) fn dsta(&self) -> &Dsta {
        &self.dsta
    }

    /// The state of `a` or `a(*)`, where the letter of `a` starts in `initial`.
    pub(super) fn leaf(&mut self, initial: State, context: bool) -> Option<StateId> {
        if !context {
            let tree = self.tree(initial);
            return self.forest_states[tree.index()];
        }
        if let Some(&known) = self.parents.get(&initial) {
            return known;
        }
        let state = self.parent(initial);
        self.parents.insert(initial, state);
        state
    }

    /// The forest of one tree whose children end in `end`.
    fn tree(&mut self, end: State) -> ForestId {
        let class = self.dsta.finish(end);
        if let Some(known) = self.trees[class.index()] {
            return known;
        }
        let targets = self.dsta.states().map(|state| self.dsta.step(state, class));
        self.buffer.clear();
        self.buffer.extend(targets.map(|target| target.index() as u32));
        let tree = self.intern_forest();
        self.trees[class.index()] = Some(tree);
        tree
    }

    fn parent(&mut self, hole_start: State) -> Option<StateId> {
        // Ends that the hole cannot reach would tell equal contexts apart.
        let mut filled = vec![ForestId::DEAD; self.dsta.size().states];
        let mut seen = vec![false; filled.len()];
        seen[State::DEAD.index()] = true;
        let mut pending = self.dsta.row(hole_start).to_vec();
        while let Some(end) = pending.pop() {
            if !std::mem::replace(&mut seen[end.index()], true) {
                filled[end.index()] = self.tree(end);
                pending.extend(self.dsta.row(end).iter().filter(|next| !seen[next.index()]));
            }
        }
        self.intern_context(Context { hole_start, filled: filled.into() })
    }

    /// `Dbuta::join` without the check of the budget.
    pub(super) fn combine(
        &mut self,
        operator: Operator,
        left: StateId,
        right: StateId,
    ) -> Option<StateId> {
        use Function::{Context, Forest};
        let key = (operator, left, right);
        let forest = match (operator, self.functions[left.index()], self.functions[right.index()]) {
            (_, Forest(first), Forest(second)) => self.compose(first, second),
            (Operator::Vertical, Context(outer), Forest(inner)) => self.fill(outer, inner),
            (_, Context(outer), Context(inner)) => {
                return self.map_context(key, inner, |this, forest| this.fill(outer, forest));
            }
            (_, Forest(first), Context(second)) => {
                return self.map_context(key, second, |this, forest| this.compose(first, forest));
            }
            (Operator::Horizontal, Context(first), Forest(second)) => {
                return self.map_context(key, first, |this, forest| this.compose(forest, second));
            }
        };
        self.forest_states[forest.index()]
    }

    fn compose(&mut self, first: ForestId, second: ForestId) -> ForestId {
        if let Some(&known) = self.compositions.get(&(first, second)) {
            return known;
        }
        let [middles, ends] = [first, second].map(|forest| self.forests.get(forest.index()));
        self.buffer.clear();
        self.buffer.extend(middles.iter().map(|&middle| ends[middle as usize]));
        let both = self.intern_forest();
        self.compositions.insert((first, second), both);
        both
    }

    fn after(&self, forest: ForestId, before: State) -> State {
        State::new(self.forests.get(forest.index())[before.index()] as usize)
    }

    fn fill(&self, context: ContextId, forest: ForestId) -> ForestId {
        let Context { hole_start, filled } = &self.contexts.values()[context.index()];
        filled[self.after(forest, *hole_start).index()]
    }

    /// Applies `change` to each live forest of `context`, and memoises the result under the key
    /// `join`.
    fn map_context(
        &mut self,
        join: (Operator, StateId, StateId),
        context: ContextId,
        mut change: impl FnMut(&mut Monoid, ForestId) -> ForestId,
    ) -> Option<StateId> {
        if let Some(&known) = self.joins.get(&join) {
            return known;
        }
        let Context { hole_start, filled } = &self.contexts.values()[context.index()];
        let (hole_start, mut filled) = (*hole_start, filled.clone());
        for forest in filled.iter_mut().filter(|forest| **forest != ForestId::DEAD) {
            *forest = change(self, *forest);
        }
        let state = self.intern_context(Context { hole_start, filled });
        self.joins.insert(join, state);
        state
    }

    /// The forest that is listed in `buffer`.
    fn intern_forest(&mut self) -> ForestId {
        let forest = ForestId::new(self.forests.intern(&self.buffer));
        if forest.index() == self.forest_states.len() {
            self.forest_states.push(Some(StateId::new(self.functions.len())));
            self.functions.push(Function::Forest(forest));
        }
        forest
    }

    fn intern_context(&mut self, context: Context) -> Option<StateId> {
        if context.filled.iter().all(|&forest| forest == ForestId::DEAD) {
            return None;
        }
        let context = ContextId::new(self.contexts.index(context));
        if context.index() == self.context_states.len() {
            self.context_states.push(StateId::new(self.functions.len()));
            self.functions.push(Function::Context(context));
        }
        Some(self.context_states[context.index()])
    }

    pub(super) fn bytes(&self) -> usize {
        let tables = self.contexts.len() * self.dsta.size().states * size_of::<ForestId>();
        let states = self.functions.capacity() * size_of::<(Function, Option<StateId>)>();
        let memos = map_bytes(&self.compositions) + map_bytes(&self.joins);
        self.forests.bytes() + self.contexts.bytes() + tables + states + memos
    }

    pub(super) fn check_budget(&self) -> Result<(), Stop> {
        let bounds = Bounds::new(&self.budget);
        bounds.check_states(self.functions.len())?;
        bounds.check_memory(self.bytes())
    }
}

impl Dbuta for Monoid {
    fn leaves(&mut self, letter: &[u32], context: bool) -> Result<Vec<(Marks, StateId)>, Error> {
        self.check_budget()?;
        let (dsta, variables) = (self.dsta.clone(), self.variables);
        leaves_of(dsta.initial(), variables, letter, |_, state| {
            Ok(self.leaf(State::new(state), context))
        })
    }

    fn join(
        &mut self,
        operator: Operator,
        left: StateId,
        right: StateId,
    ) -> Result<Option<StateId>, Error> {
        self.check_budget()?;
        Ok(self.combine(operator, left, right))
    }

    fn accepts(&self, state: StateId) -> bool {
        match self.functions[state.index()] {
            Function::Forest(forest) => self.dsta.accepts(self.after(forest, self.dsta.start())),
            Function::Context(_) => false,
        }
    }

    fn states_built(&self) -> usize {
        self.functions.len()
    }
}
