//! The subset construction for an automaton that guesses one node.
//!
//! A run is *guessed* if it has put the variable on a node. Exactly one run is unguessed, and two
//! guessed runs combine only to the dead state. So a transition pairs each side's guessed members
//! only with the other side's unguessed one, and costs the sum of the sizes, not their product.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::lists::NUMBERING_STEPS;
use crate::base::{Lists, map_bytes};
use crate::compiler::automata::dsta::Table;
use crate::compiler::automata::explore::{Construction, explore};
use crate::compiler::automata::{Bounds, Dsta, Nsta, Size, State, Stop, TreeClass};

/// The steps for each member of a set: it is looked up, sorted, hashed and compared.
const MEMBER_STEPS: usize = 4;

pub(super) fn determinise(nsta: &Nsta, bounds: Bounds<'_>) -> Result<Dsta, Stop> {
    let table = &*nsta.table;
    let (mut states, classes) = (Sets::new(table.size().states), Sets::new(table.size().classes));
    let start = State::new(states.number(nsta.start().index() as u32, []));
    let initial = nsta.initial.map(|choice| {
        let (unguessed, guessed) = split(nsta.choices.get(choice));
        states.number(unguessed, guessed.iter().copied())
    });
    explore(GuessSets { table, states, classes }, &initial, start, bounds)
}

/// Numbers sets of states, or of classes. A set is listed as its unguessed member, which may be
/// dead, and then its live guessed members in order.
struct Sets {
    lists: Lists,
    /// A faster index for the sets with at most one guessed member, which most are.
    pairs: FxHashMap<(u32, u32), u32>,
    /// A cache in front of `pairs`: for each unguessed member, the last guessed member and set
    /// number.
    recent: Vec<Option<(u32, u32)>>,
    /// The live guessed members of the set that is being gathered.
    guessed: Vec<u32>,
}

/// The unguessed member of a listed set, and the guessed ones.
fn split(list: &[u32]) -> (u32, &[u32]) {
    (list[0], &list[1..])
}

impl Sets {
    fn new(members: usize) -> Sets {
        let (lists, pairs, guessed) = Default::default();
        let mut sets = Sets { lists, pairs, recent: vec![None; members], guessed };
        sets.number(0, []);
        sets
    }

    fn number(&mut self, unguessed: u32, guessed: impl IntoIterator<Item = u32>) -> usize {
        self.guessed.extend(guessed.into_iter().filter(|&member| member != 0));
        self.number_gathered(unguessed)
    }

    /// The number of the set whose guessed members are in `guessed`, which it empties.
    #[inline]
    fn number_gathered(&mut self, unguessed: u32) -> usize {
        let only = match self.guessed[..] {
            [] => Some(0),
            [only] => Some(only),
            [one, other] if one == other => Some(one),
            _ => None,
        };
        let number = match self.recent[unguessed as usize] {
            Some((guessed, number)) if Some(guessed) == only => number,
            _ => self.look_up(unguessed, only),
        };
        self.guessed.clear();
        number as usize
    }

    #[inline(never)]
    fn look_up(&mut self, unguessed: u32, only: Option<u32>) -> u32 {
        let Sets { lists, pairs, recent, guessed } = self;
        let mut intern = || {
            guessed.sort_unstable();
            guessed.dedup();
            guessed.insert(0, unguessed);
            lists.intern(guessed) as u32
        };
        let Some(only) = only else { return intern() };
        let number = *pairs.entry((unguessed, only)).or_insert_with(intern);
        recent[unguessed as usize] = Some((only, number));
        number
    }

    fn bytes(&self) -> usize {
        self.lists.bytes() + map_bytes(&self.pairs) + size_of_val(&*self.recent)
    }
}

struct GuessSets<'a> {
    table: &'a Table,
    states: Sets,
    classes: Sets,
}

impl Construction for GuessSets<'_> {
    fn size(&self) -> Size {
        Size { states: self.states.lists.len(), classes: self.classes.lists.len() }
    }

    fn finish(&mut self, state: State) -> TreeClass {
        let (unguessed, guessed) = split(self.states.lists.get(state.index()));
        let finish = |&member: &u32| self.table.finish[member as usize].index() as u32;
        TreeClass::new(self.classes.number(finish(&unguessed), guessed.iter().map(finish)))
    }

    fn accepts(&self, state: State) -> bool {
        let mut members = self.states.lists.get(state.index()).iter();
        members.any(|&member| self.table.accepting[member as usize])
    }

    fn extend(&mut self, state: State, known: usize, cells: &mut Vec<State>) -> usize {
        let row_of = |&member: &u32| self.table.row(member as usize);
        let (unguessed, guessed) = split(self.states.lists.get(state.index()));
        let (unguessed_row, guessed_rows) = (row_of(&unguessed), guessed.iter().map(row_of));
        let guessed_rows: SmallVec<[&[State]; 16]> = guessed_rows.collect();
        let target = |row: &[State], class: u32| row[class as usize].index() as u32;
        let mut steps = 0;
        for column in known..self.classes.lists.len() {
            let (unguessed, guessed) = split(self.classes.lists.get(column));
            let mut gather = |member: u32| {
                if member != 0 {
                    self.states.guessed.push(member);
                }
            };
            guessed.iter().for_each(|&class| gather(target(unguessed_row, class)));
            guessed_rows.iter().for_each(|row| gather(target(row, unguessed)));
            let set = self.states.number_gathered(target(unguessed_row, unguessed));
            cells.push(State::new(set));
            steps += NUMBERING_STEPS + MEMBER_STEPS * (1 + guessed.len() + guessed_rows.len());
        }
        steps
    }

    fn bytes(&self) -> usize {
        self.states.bytes() + self.classes.bytes()
    }
}
