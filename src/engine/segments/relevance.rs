//! Which paths of a summary can matter to a stepwise automaton.
//!
//! A tree *fits* a path if it has the path's label and kind, and its children fit the path's children,
//! in any order and number. One pass up the summary finds the states that fitting trees reach. One pass
//! down finds which of those states no fitting surroundings tell apart, by Moore's refinement. A path is
//! *neutral* if no tree that fits it can hold a variable, or move its parent to a state that differs.
//!
//! Invariant: erasing the subtrees on neutral paths from a forest that fits the summary keeps its answers.
//! Paths that the automaton cannot tell apart are handled once, so beyond a lookup for each path the cost
//! depends on the automaton alone.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::{Interner, Kind};
use crate::compiler::automata::{Dsta, Edge, Marks, State, TreeClass};
use crate::compiler::logic::Field;
use crate::compiler::plan::Plan;
use crate::forest::store::{PathId, PathSummary};

/// After this many transitions the analysis gives up, since reading every path is then likely quicker.
const MOST_STEPS: usize = 30_000_000;

/// Trying whether children commute takes at most this many transitions for one kind of parent.
const MOST_COMMUTING_STEPS: usize = 200_000;

/// The variables of an automaton, by their positions.
pub(crate) struct Variables<'a> {
    /// The first so many are given: their nodes are known, and are as much a part of the data as labels.
    pub(crate) given: usize,
    /// For each of the first variables, the paths on which it can stand. The others can stand on any.
    pub(crate) confined: &'a [&'a [bool]],
}

/// What decides the trees that fit a path.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Type {
    /// What is left of ι once the label and the kind are known. A wildcard has none.
    initial: Option<Edge>,
    /// The variables that cannot stand on its root.
    barred: Marks,
    children: SmallVec<[u32; 4]>,
}

/// What the trees of one type can do. The lists ascend.
#[derive(Default)]
struct Trees {
    /// The states while the root's children are read, and the classes of those children.
    states: Vec<State>,
    read: Vec<TreeClass>,
    classes: Vec<TreeClass>,
    /// The classes of the trees on which no variable stands but given ones.
    unmarked: Vec<TreeClass>,
}

/// What the children of some nodes are to the rest of the forest.
#[derive(PartialEq, Eq, Hash)]
struct Surroundings {
    /// By class, its number among those that can be told apart here. Zero means that no answer follows.
    blocks: Vec<u32>,
    /// By class, whether reading it changes nothing.
    is_identity: Vec<bool>,
    do_commute: bool,
}

/// A type of trees in some surroundings.
#[derive(Clone, Copy)]
struct View {
    /// The variables that can stand on the root in an answer, or for a wildcard anywhere in the tree.
    carried: Marks,
    /// Whether every tree without variables changes nothing.
    is_idle: bool,
    /// Whether every tree that is in an answer has all the variables or none.
    is_all_or_none: bool,
    /// The surroundings of its children. A wildcard has none.
    inside: Option<u32>,
}

pub(crate) struct Relevance {
    dsta: Dsta,
    own: Marks,
    node_variables: Marks,
    surroundings: Vec<Surroundings>,
    /// By path.
    views: Vec<View>,
    is_needed: Vec<bool>,
}

struct Analysis<'a> {
    dsta: &'a Dsta,
    own: Marks,
    node_variables: Marks,
    types: Interner<Type>,
    trees: Vec<Trees>,
    surroundings: Interner<Surroundings>,
    /// The node variables that have been read in each live state, and that stand in each live class. They
    /// are the same on every way there, since an answer has each of them once.
    state_marks: Vec<Marks>,
    class_marks: Vec<Marks>,
    steps: usize,
}

impl Relevance {
    /// None if the plan has no stepwise automaton, or one that is too large.
    pub(crate) fn new(
        plan: &Plan,
        summary: &PathSummary,
        variables: &Variables<'_>,
    ) -> Option<Relevance> {
        let (dsta, all) =
            (plan.stepwise()?, |count: usize| !Marks::MAX.unbounded_shl(count as u32));
        let mut analysis = Analysis {
            dsta,
            own: all(plan.variables()) & !all(variables.given),
            node_variables: plan.node_variables(),
            types: Interner::default(),
            trees: Vec::new(),
            surroundings: Interner::default(),
            state_marks: vec![0; dsta.size().states],
            class_marks: vec![0; dsta.size().classes],
            steps: 0,
        };
        let (alphabet, mut types) = (plan.alphabet(), vec![0; summary.len()]);
        let is_of_value = |at: &usize| alphabet.field(*at) == Field::Value;
        let named = (0..alphabet.dimensions()).find(is_of_value).unwrap_or(alphabet.dimensions());
        let (empty, mut below) = (alphabet.value_class(""), vec![SmallVec::new(); summary.len()]);
        for path in summary.ids().rev() {
            let initial = summary.name(path).map(|(label, kind)| {
                let letter = alphabet.letter_with(label, kind, empty);
                dsta.initial().descend(if summary.has_values(path) {
                    &letter[..named]
                } else {
                    &letter
                })
            });
            let confined = variables.confined.iter().enumerate();
            let barred = confined.map(|(at, paths)| Marks::from(!paths[path.index()]) << at).sum();
            let children = std::mem::take(&mut below[path.index()]);
            types[path.index()] = analysis.add_type(Type { initial, barred, children })?;
            let siblings: &mut SmallVec<_> = &mut below[summary.parent(path).index()];
            if let Err(at) = siblings.binary_search(&types[path.index()]) {
                siblings.insert(at, types[path.index()]);
            }
        }
        let read = analysis.classes_of(&below[0], |trees| &trees.classes);
        let states = analysis.closure(&[dsta.start()], &read)?;
        let blocks = analysis.partition(&states, &read, |state| dsta.accepts(state).into())?;
        let top = analysis.add_surroundings(&states, &read, &blocks);
        let top = View { carried: 0, is_idle: false, is_all_or_none: true, inside: Some(top) };
        let (mut views, mut known) = (vec![top], FxHashMap::default());
        for path in summary.ids() {
            let key = (types[path.index()], views[summary.parent(path).index()].inside?);
            views.push(match known.get(&key) {
                Some(&view) => view,
                None => *known.entry(key).or_insert(analysis.view(key)?),
            });
        }
        let mut is_needed =
            Vec::from_iter(views.iter().map(|own| own.carried != 0 || !own.is_idle));
        for path in summary.ids().rev() {
            is_needed[summary.parent(path).index()] |= is_needed[path.index()];
        }
        let Analysis { own, node_variables, surroundings, .. } = analysis;
        let surroundings = surroundings.into_values();
        Some(Relevance { dsta: dsta.clone(), own, node_variables, surroundings, views, is_needed })
    }

    /// Whether a path is not neutral.
    #[inline]
    pub(crate) fn needs(&self, path: PathId) -> bool {
        self.is_needed[path.index()]
    }

    /// By path, whether the variable at this position can stand there in an answer.
    pub(crate) fn carriers(&self, variable: usize) -> Vec<bool> {
        self.views.iter().map(|view| view.carried >> variable & 1 == 1).collect()
    }

    /// Whether the order of the children of a node on this path changes no answer.
    #[inline]
    pub(crate) fn commutes_under(&self, path: PathId) -> bool {
        self.inside(path).is_some_and(|inside| inside.do_commute)
    }

    fn inside(&self, path: PathId) -> Option<&Surroundings> {
        self.views[path.index()].inside.map(|inside| &self.surroundings[inside as usize])
    }

    /// Whether each answer lies in one subtree that hangs off the `spine`, and depends on no other. A
    /// segment then has just the answers that the whole forest has there.
    pub(crate) fn is_local(&self, summary: &PathSummary, spine: &[bool]) -> bool {
        let is_local = |path: PathId| {
            let View { carried, is_idle, is_all_or_none, .. } = self.views[path.index()];
            // Each segment has copies of the spine's declarations of namespaces.
            let is_declaration = || matches!(summary.name(path), Some((label, Kind::Attribute)) if label.starts_with("@xmlns"));
            let is_copied =
                spine[path.index()] || summary.parent(path) != PathId::TOP && is_declaration();
            is_idle && is_all_or_none && (carried == 0 || !is_copied)
        };
        self.own != 0
            && self.own & !self.node_variables == 0
            && summary.ids().filter(|&path| spine[summary.parent(path).index()]).all(is_local)
    }

    /// Whether a leaf with this letter, under a node on the path `parent`, is in no answer and changes
    /// none. All the variables must be node variables.
    pub(super) fn passes_over(&self, parent: PathId, letter: &[u32]) -> bool {
        let (Some(inside), initial) = (self.inside(parent), self.dsta.initial()) else {
            return false;
        };
        let class = |state| self.dsta.finish(State::new(state)).index();
        let marked = initial.values_below(initial.descend(letter), 0, 0).into_iter();
        inside.is_identity[class(initial.evaluate(letter, 0))]
            && marked.filter(|own| own.1 != 0).all(|(state, _)| inside.blocks[class(state)] == 0)
    }
}

impl Analysis<'_> {
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps += steps;
        (self.steps <= MOST_STEPS).then_some(())
    }

    /// The states that a root of this type can start in, where the `known` variables are as in `marks`.
    fn starts(&mut self, of: &Type, known: Marks, marks: Marks) -> Vec<State> {
        let initial = self.dsta.initial();
        let from = of.initial.unwrap_or(initial.root());
        let start = |(state, marks): (usize, Marks)| {
            self.state_marks[state] = marks & self.node_variables;
            State::new(state)
        };
        initial.values_below(from, known | of.barred, marks).into_iter().map(start).collect()
    }

    fn add_type(&mut self, new: Type) -> Option<u32> {
        if let Some(known) = self.types.find(&new) {
            return Some(known);
        }
        let (states, read, classes) = self.reach(&new, 0, |trees| &trees.classes)?;
        let (_, _, unmarked) = self.reach(&new, self.own, |trees| &trees.unmarked)?;
        self.trees.push(Trees { states, read, classes, unmarked });
        Some(self.types.intern(new))
    }

    /// The states, the children's classes and the classes of a type's trees without the `absent` variables.
    /// `of` gives the same classes for a type of children.
    fn reach(
        &mut self,
        new: &Type,
        absent: Marks,
        of: fn(&Trees) -> &Vec<TreeClass>,
    ) -> Option<(Vec<State>, Vec<TreeClass>, Vec<TreeClass>)> {
        let (starts, mut read) = (self.starts(new, absent, 0), self.classes_of(&new.children, of));
        loop {
            let states = self.closure(&starts, &read)?;
            let classes = self.finished(&states);
            // The children of a wildcard's trees are such trees again.
            if new.initial.is_some() || classes == read {
                return Some((states, read, classes));
            }
            read = classes;
        }
    }

    fn classes_of(&self, types: &[u32], of: fn(&Trees) -> &Vec<TreeClass>) -> Vec<TreeClass> {
        sorted(types.iter().flat_map(|&own| of(&self.trees[own as usize])).copied().collect())
    }

    /// The states that follow from `starts` on reading any sequence of these classes.
    fn closure(&mut self, starts: &[State], read: &[TreeClass]) -> Option<Vec<State>> {
        let (mut states, mut next) = (sorted(starts.to_vec()), 0);
        let mut is_found = vec![false; self.state_marks.len()];
        states.iter().for_each(|state| is_found[state.index()] = true);
        while let Some(&state) = states.get(next) {
            self.spend(read.len() + 1)?;
            for &class in read {
                let target = self.dsta.step(state, class);
                if !std::mem::replace(&mut is_found[target.index()], true) {
                    self.state_marks[target.index()] =
                        self.state_marks[state.index()] | self.class_marks[class.index()];
                    states.push(target);
                }
            }
            next += 1;
        }
        self.spend(is_found.len() / 16).map(|()| sorted(states))
    }

    fn finished(&mut self, states: &[State]) -> Vec<TreeClass> {
        let finish = |&state: &State| {
            let class = self.dsta.finish(state);
            self.class_marks[class.index()] = self.state_marks[state.index()];
            class
        };
        sorted(states.iter().map(finish).collect())
    }

    /// By state, its number among those that no further children tell apart, where `outcome` is all that
    /// matters of the state after the last child. Both are zero for the dead state.
    fn partition(
        &mut self,
        states: &[State],
        read: &[TreeClass],
        outcome: impl Fn(State) -> u32,
    ) -> Option<Vec<u32>> {
        let (dsta, mut blocks, mut count) = (self.dsta, vec![0; self.state_marks.len()], 0);
        states.iter().for_each(|&state| blocks[state.index()] = outcome(state));
        loop {
            self.spend(states.len() * (read.len() + 8) + blocks.len() / 16)?;
            let mut signatures = Interner::starting_with(vec![0; read.len() + 1]);
            let signature = |&state: &State| {
                let after = read.iter().map(|&class| dsta.step(state, class));
                signatures.intern(after.chain([state]).map(|own| blocks[own.index()]).collect())
            };
            let finer: Vec<u32> = states.iter().map(signature).collect();
            states.iter().zip(finer).for_each(|(state, block)| blocks[state.index()] = block);
            if std::mem::replace(&mut count, signatures.len()) == signatures.len() {
                return Some(blocks);
            }
        }
    }

    fn add_surroundings(&mut self, states: &[State], read: &[TreeClass], of_state: &[u32]) -> u32 {
        let (dsta, classes) = (self.dsta, self.class_marks.len());
        let block = |state: State| of_state[state.index()];
        let (mut blocks, mut is_identity) = (vec![0; classes], vec![false; classes]);
        let mut effects = Interner::starting_with(vec![0; states.len()]);
        for &class in read {
            let effect: Vec<u32> = states.iter().map(|&own| block(dsta.step(own, class))).collect();
            is_identity[class.index()] =
                states.iter().map(|&own| block(own)).eq(effect.iter().copied());
            blocks[class.index()] = effects.intern(effect);
        }
        let after = |state, first, second| block(dsta.step(dsta.step(state, first), second));
        let commute = |first, second| {
            states.iter().all(|&state| after(state, first, second) == after(state, second, first))
        };
        let steps = states.len() * read.len() * read.len();
        let do_commute = steps <= MOST_COMMUTING_STEPS
            && (0..read.len()).all(|at| read[..at].iter().all(|&other| commute(read[at], other)));
        self.steps += steps.min(MOST_COMMUTING_STEPS) + classes;
        self.surroundings.intern(Surroundings { blocks, is_identity, do_commute })
    }

    fn view(&mut self, (number, outside): (u32, u32)) -> Option<View> {
        let (of, trees) =
            (self.types.get(number).clone(), std::mem::take(&mut self.trees[number as usize]));
        let Surroundings { blocks, is_identity, .. } = self.surroundings.get(outside);
        let live = trees.classes.iter().filter(|class| blocks[class.index()] != 0);
        let marks: Vec<Marks> = live.map(|class| self.class_marks[class.index()]).collect();
        let mut view = View {
            carried: 0,
            is_idle: trees.unmarked.iter().all(|class| is_identity[class.index()]),
            is_all_or_none: marks.iter().all(|&marks| marks == 0 || marks == self.own),
            inside: None,
        };
        if of.initial.is_none() {
            let sets = self.own & !self.node_variables & !of.barred;
            view.carried = marks.iter().fold(0, |all, marks| all | marks | sets);
        } else {
            let (dsta, blocks) = (self.dsta, blocks.clone());
            let outcome = |state| blocks[dsta.finish(state).index()];
            let of_state = self.partition(&trees.states, &trees.read, outcome)?;
            view.inside = Some(self.add_surroundings(&trees.states, &trees.read, &of_state));
            let (free, is_live) =
                (self.own & !of.barred, |state: &State| of_state[state.index()] != 0);
            for bit in (0..Marks::BITS).map(|at| 1 << at).filter(|bit| free & bit != 0) {
                if self.starts(&of, bit, bit).iter().any(is_live) {
                    view.carried |= bit;
                }
            }
        }
        self.trees[number as usize] = trees;
        Some(view)
    }
}

fn sorted<Item: Ord>(mut items: Vec<Item>) -> Vec<Item> {
    items.sort_unstable();
    items.dedup();
    items
}
