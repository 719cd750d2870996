//! The subset construction as the textbook has it, with each set an ascending list of live members.
//!
//! A transition tries each member of the state with each member of the class.

use crate::base::Lists;
use crate::compiler::automata::explore::{Construction, explore};
use crate::compiler::automata::{Bounds, Dsta, Nsta, Size, State, Stop, TreeClass};

/// The steps that it takes to sort a short list and find its number, by hashing.
pub(super) const NUMBERING_STEPS: usize = 16;

pub(super) fn determinise(nsta: &Nsta, bounds: Bounds<'_>) -> Result<Dsta, Stop> {
    let (mut states, mut classes) = (Lists::default(), Lists::default());
    states.intern(&[]);
    classes.intern(&[]);
    let start = State::new(number(&mut states, [nsta.start().index()]));
    let initial =
        nsta.initial.map(|choice| number(&mut states, nsta.choice(choice).map(State::index)));
    let last_seen = vec![0; nsta.size().states];
    explore(ListSets { nsta, states, classes, last_seen, cells: 0 }, &initial, start, bounds)
}

/// The number of the set of the live ones among `members`.
fn number(sets: &mut Lists, members: impl IntoIterator<Item = usize>) -> usize {
    let live = members.into_iter().filter(|&member| member != 0);
    let mut set: Vec<u32> = live.map(|member| member as u32).collect();
    set.sort_unstable();
    set.dedup();
    sets.intern(&set)
}

struct ListSets<'a> {
    nsta: &'a Nsta,
    states: Lists,
    classes: Lists,
    /// For each state of the nSTA, the last cell that had it as a target, to skip duplicates.
    last_seen: Vec<usize>,
    cells: usize,
}

impl ListSets<'_> {
    fn members(&self, state: State) -> impl Iterator<Item = State> {
        self.states.get(state.index()).iter().map(|&member| State::new(member as usize))
    }
}

impl Construction for ListSets<'_> {
    fn size(&self) -> Size {
        Size { states: self.states.len(), classes: self.classes.len() }
    }

    fn finish(&mut self, state: State) -> TreeClass {
        let classes: Vec<_> =
            self.members(state).map(|one| self.nsta.finish(one).index()).collect();
        TreeClass::new(number(&mut self.classes, classes))
    }

    fn accepts(&self, state: State) -> bool {
        self.members(state).any(|member| self.nsta.accepts(member))
    }

    fn extend(&mut self, state: State, known: usize, cells: &mut Vec<State>) -> usize {
        let members: Vec<State> = self.members(state).collect();
        let (mut set, mut steps) = (Vec::new(), 0);
        for column in known..self.classes.len() {
            let classes = self.classes.get(column);
            self.cells += 1;
            self.last_seen[State::DEAD.index()] = self.cells;
            set.clear();
            for &member in &members {
                for &class in classes {
                    for target in self.nsta.row(member).targets(TreeClass::new(class as usize)) {
                        let last =
                            std::mem::replace(&mut self.last_seen[target.index()], self.cells);
                        if last != self.cells {
                            set.push(target.index() as u32);
                        }
                    }
                }
            }
            set.sort_unstable();
            cells.push(State::new(self.states.intern(&set)));
            steps += NUMBERING_STEPS + members.len() * classes.len();
        }
        steps
    }

    fn bytes(&self) -> usize {
        self.states.bytes() + self.classes.bytes() + size_of_val(&self.last_seen[..])
    }
}
