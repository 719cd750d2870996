//! The subset construction over a small automaton, with each set in a few words of bits.
//!
//! The image of each of the nSTA's states under each set of classes is cached, so a row of the
//! result is the union of one cached row for each member. In a set that is closed under
//! `inclusion`, only the *leaders* (the maximal members) need to be followed.

use crate::base::Interner;
use crate::compiler::automata::explore::{Construction, explore};
use crate::compiler::automata::inclusion::for_each_member;
use crate::compiler::automata::{Bounds, Dsta, Nsta, Size, State, Stop, TreeClass};

/// The steps that it takes to find the number of a set, by hashing.
const NUMBERING_STEPS: usize = 8;
/// The words that a vector instruction joins in one step.
const WORDS_PER_STEP: usize = 4;

/// A set of live states or classes of the nSTA.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Bits<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Bits<WORDS> {
    const EMPTY: Self = Bits([0; WORDS]);

    fn of(members: impl IntoIterator<Item = usize>) -> Self {
        let mut set = Self::EMPTY;
        members.into_iter().for_each(|member| set.0[member / 64] |= 1 << (member % 64));
        set.0[0] &= !1;
        set
    }

    fn union(mut self, other: Self) -> Self {
        self.0.iter_mut().zip(other.0).for_each(|(word, more)| *word |= more);
        self
    }

    fn without(mut self, other: Self) -> Self {
        self.0.iter_mut().zip(other.0).for_each(|(word, less)| *word &= !less);
        self
    }

    #[inline]
    fn for_each(self, visit: impl FnMut(usize)) {
        for_each_member(&self.0, visit);
    }
}

/// `included` lists, for each state, the states that it makes redundant. If it is empty, sets are
/// not closed.
pub(super) fn determinise<const WORDS: usize>(
    nsta: &Nsta,
    included: &[Vec<usize>],
    bounds: Bounds<'_>,
) -> Result<Dsta, Stop> {
    let closure =
        |state| Bits::of(included.get(state).into_iter().flatten().copied().chain([state]));
    let closures: Vec<Bits<WORDS>> = (0..nsta.size().states).map(closure).collect();
    let mut states = Interner::starting_with(Bits::EMPTY);
    let start = State::new(states.index(closures[nsta.start().index()]));
    let initial = nsta.initial.map(|choice| {
        let members = nsta.choice(choice).map(|state| closures[state.index()]);
        states.index(members.fold(Bits::EMPTY, Bits::union))
    });
    let classes = Interner::starting_with(Bits::EMPTY);
    let images = vec![Vec::new(); closures.len()];
    let (leaders, class_leaders, targets) = (Vec::new(), vec![Bits::EMPTY], Vec::new());
    let accepting = Bits::of(nsta.states().filter(|&state| nsta.accepts(state)).map(State::index));
    let sets = BitSets {
        nsta,
        accepting,
        states,
        classes,
        leaders,
        class_leaders,
        closures,
        images,
        targets,
    };
    explore(sets, &initial, start, bounds)
}

struct BitSets<'a, const WORDS: usize> {
    nsta: &'a Nsta,
    accepting: Bits<WORDS>,
    states: Interner<Bits<WORDS>>,
    classes: Interner<Bits<WORDS>>,
    /// The leaders of each set of states.
    leaders: Vec<Bits<WORDS>>,
    /// For each set of classes, the classes of the leaders of the first set that finished as it.
    class_leaders: Vec<Bits<WORDS>>,
    /// For each state of the nSTA, itself and the states that it makes redundant.
    closures: Vec<Bits<WORDS>>,
    /// For each state of the nSTA, its targets under each set of classes.
    images: Vec<Vec<Bits<WORDS>>>,
    targets: Vec<Bits<WORDS>>,
}

impl<const WORDS: usize> Construction for BitSets<'_, WORDS> {
    fn size(&self) -> Size {
        Size { states: self.states.len(), classes: self.classes.len() }
    }

    fn finish(&mut self, state: State) -> TreeClass {
        let set = self.states.values()[state.index()];
        let mut redundant = Bits::EMPTY;
        set.for_each(|member| {
            redundant = redundant.union(self.closures[member].without(Bits::of([member])));
        });
        let leaders = set.without(redundant);
        self.leaders.push(leaders);
        let finished = |set: Bits<WORDS>| {
            let mut classes = Bits::EMPTY;
            set.for_each(|member| {
                classes = classes.union(Bits::of([self.nsta.finish(State::new(member)).index()]));
            });
            classes
        };
        let class = self.classes.index(finished(set));
        if class == self.class_leaders.len() {
            self.class_leaders.push(finished(leaders));
        }
        TreeClass::new(class)
    }

    fn accepts(&self, state: State) -> bool {
        let set = self.states.values()[state.index()];
        set.without(self.accepting) != set
    }

    fn extend(&mut self, state: State, known: usize, cells: &mut Vec<State>) -> usize {
        let classes = &self.class_leaders;
        self.targets.clear();
        self.targets.resize(classes.len() - known, Bits::EMPTY);
        let mut members = 0;
        self.leaders[state.index()].for_each(|member| {
            let images = &mut self.images[member];
            if images.is_empty() {
                images.reserve(classes.len().max(self.nsta.size().classes).min(64));
            }
            let row_of_member = self.nsta.row(State::new(member));
            for set in &classes[images.len()..] {
                let mut image = Bits::EMPTY;
                set.for_each(|class| {
                    for target in row_of_member.targets(TreeClass::new(class)) {
                        image = image.union(self.closures[target.index()]);
                    }
                });
                images.push(image);
            }
            for (target, &image) in self.targets.iter_mut().zip(&images[known..]) {
                *target = target.union(image);
            }
            members += 1;
        });
        // Most targets are dead or the same as their neighbour, and those need no hashing.
        let mut last = (Bits::EMPTY, State::DEAD);
        cells.extend(self.targets.iter().map(|&target| {
            if target == Bits::EMPTY {
                return State::DEAD;
            }
            if target != last.0 {
                last = (target, State::new(self.states.index(target)));
            }
            last.1
        }));
        self.targets.len() * (NUMBERING_STEPS + members * WORDS / WORDS_PER_STEP)
    }

    fn bytes(&self) -> usize {
        let images = self.images.len() * self.classes.len() * size_of::<Bits<WORDS>>();
        images + size_of_val(&*self.leaders) + self.states.bytes() + self.classes.bytes()
    }
}
