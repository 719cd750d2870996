//! The automata of atomic formulas. All but `spells` have a dozen states at most.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::explore::{Description, build};
use super::{Bounds, Connective, Diagram, Dsta, Level, Marks, Stop, product};
use crate::base::{Budget, Error};
use crate::compiler::alphabet::{Alphabet, Effort, Spelling};
use crate::compiler::logic::{Atom, Axis, Pattern, Sort, Test};

const FIRST: Marks = 0b01;
const SECOND: Marks = 0b10;
const BOTH: Marks = FIRST | SECOND;

/// Builds the atoms of one query, over the alphabet that their tests induce.
pub(crate) struct Atoms {
    alphabet: Arc<Alphabet>,
    spellings: FxHashMap<Arc<[Pattern]>, Spelling>,
    anything: Dsta,
    /// Accepts the forests in which variable 0 stands on exactly one node.
    placed: Dsta,
    tests: usize,
}

impl Atoms {
    pub(crate) fn new<'a>(
        atoms: impl IntoIterator<Item = &'a Atom>,
        effort: Effort,
    ) -> Result<Atoms, Error> {
        let mut tests = Vec::new();
        let mut spellings = FxHashMap::default();
        for atom in atoms {
            match atom {
                Atom::Test(alternatives) => tests.extend_from_slice(alternatives),
                Atom::Spells(patterns) => {
                    let spelling = Spelling::new(patterns)?;
                    tests.extend_from_slice(&spelling.tests);
                    spellings.insert(Arc::clone(patterns), spelling);
                }
                Atom::Member | Atom::Axis(_) | Atom::Computed(_) => {}
            }
        }
        let budget = Budget::default();
        let bounds = Bounds::new(&budget);
        Ok(Atoms {
            alphabet: Arc::new(Alphabet::new(&tests, effort)?),
            spellings,
            tests: tests.len(),
            anything: build(&Placing { axis: None, variables: 0 }, &Diagram::constant(0), bounds)?,
            placed: build(&Placing { axis: None, variables: FIRST }, &marks(1, bounds)?, bounds)?,
        })
    }

    pub(crate) fn alphabet(&self) -> &Arc<Alphabet> {
        &self.alphabet
    }

    /// How many tests the atoms have in all.
    pub(crate) fn tests(&self) -> usize {
        self.tests
    }

    /// Accepts the forests that `dsta` rejects and that have each variable in `nodes` on one node.
    pub(crate) fn complement(
        &self,
        dsta: &Dsta,
        nodes: Marks,
        bounds: Bounds<'_>,
    ) -> Result<Dsta, Stop> {
        let placings = self.place(self.anything.clone(), nodes, bounds)?;
        product(Connective::AndNot, &placings, dsta, bounds)
    }

    /// Accepts every forest.
    pub(crate) fn anything(&self) -> &Dsta {
        &self.anything
    }

    /// Keeps the forests in which each variable in `nodes` stands on exactly one node.
    pub(crate) fn place(&self, dsta: Dsta, nodes: Marks, bounds: Bounds<'_>) -> Result<Dsta, Stop> {
        let mut positions = (0..Marks::BITS as usize).filter(|position| nodes >> position & 1 == 1);
        positions.try_fold(dsta, |dsta, position| {
            let placed = self.placed.rename(&[position], bounds)?;
            match Arc::ptr_eq(&dsta.table, &self.anything.table) {
                true => Ok(placed),
                false => product(Connective::And, &dsta, &placed, bounds),
            }
        })
    }

    /// The automaton of an atom whose tests are among those that `new` was given.
    pub(crate) fn build(&self, atom: &Atom, bounds: Bounds<'_>) -> Result<Dsta, Stop> {
        match atom {
            Atom::Test(tests) => self.placed_where(&self.passes_any(tests, bounds)?, bounds),
            Atom::Member => self.placed_where(&Diagram::select(Level::Variable(1), [0, 1]), bounds),
            Atom::Computed(_) => unreachable!("only a regular formula is compiled"),
            Atom::Axis(axis) => {
                build(&Placing { axis: Some(*axis), variables: BOTH }, &marks(2, bounds)?, bounds)
            }
            Atom::Spells(patterns) => {
                let spelling = &self.spellings[patterns];
                let mut letters = marks(2, bounds)?;
                for (index, test) in spelling.tests.iter().enumerate() {
                    let passes = self.passes_any(std::slice::from_ref(test), bounds)?;
                    letters = letters.zip(&passes, bounds, |letter, passes| match passes {
                        0 => letter,
                        _ => letter & BOTH as usize | (index + 1) << 2,
                    })?;
                }
                build(&Spells(spelling), &letters, bounds)
            }
        }
    }

    /// 1 for the letters that pass one of the tests, and 0 for the others.
    pub(crate) fn passes_any(&self, tests: &[Test], bounds: Bounds<'_>) -> Result<Diagram, Stop> {
        let mut passing = Vec::new();
        for (dimension, classes) in tests.iter().map(|test| self.alphabet.locate(test)) {
            passing.extend(classes.into_iter().map(|class| (dimension, class)));
        }
        if passing.is_empty() {
            return Ok(Diagram::constant(0));
        }
        passing.sort_unstable();
        passing.dedup();
        let each = passing.chunk_by(|one, other| one.0 == other.0).map(|classes| {
            let dimension = classes[0].0;
            let all = self.alphabet.classes(dimension) as u32;
            Diagram::among(Level::Dimension(dimension), all, classes.iter().map(|one| one.1))
        });
        Diagram::zip_all(each.collect(), bounds, |one, other| one | other)
    }

    /// The automaton for "variable 0 stands on one node, whose letter `allowed` does not map to 0".
    /// All such automata share one table, so a node test needs no construction.
    pub(crate) fn placed_where(&self, allowed: &Diagram, bounds: Bounds<'_>) -> Result<Dsta, Stop> {
        if allowed.root().value() == Some(0) {
            return product(Connective::AndNot, &self.placed, &self.placed, bounds);
        }
        let unmarked = self.placed.initial.evaluate(&[], 0);
        let keep = |state, allowed| if state == unmarked || allowed != 0 { state } else { 0 };
        Ok(Dsta { initial: self.placed.initial.zip(allowed, bounds, keep)?, ..self.placed.clone() })
    }
}

/// The positions of the node variables.
pub(crate) fn node_variables(sorts: &[Sort]) -> Marks {
    sorts.iter().rev().fold(0, |nodes, &sort| nodes << 1 | Marks::from(sort == Sort::Node))
}

/// The diagram whose value is the marks of the first `variables` variables.
pub(super) fn marks(variables: usize, bounds: Bounds<'_>) -> Result<Diagram, Stop> {
    (0..variables).try_fold(Diagram::constant(0), |diagram, position| {
        let bit = Diagram::select(Level::Variable(position), [0, 1 << position]);
        diagram.zip(&bit, bounds, |marks, bit| marks | bit)
    })
}

/// Each of `variables` stands on one node, and the two nodes are related by `axis` if there is one.
struct Placing {
    axis: Option<Axis>,
    variables: Marks,
}

/// Where the variables stand, seen from a sequence of siblings.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct MarkedSiblings {
    /// `None` for the roots.
    on_parent: Option<Marks>,
    on_last: Marks,
    on_any: Marks,
    /// On the parent, the siblings or anything below them.
    anywhere: Marks,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct MarkedTree {
    on_root: Marks,
    anywhere: Marks,
}

impl Description for Placing {
    type Siblings = MarkedSiblings;
    type Tree = MarkedTree;

    fn start(&self) -> MarkedSiblings {
        MarkedSiblings::default()
    }

    fn initial(&self, value: usize) -> Option<MarkedSiblings> {
        let marks = value as Marks;
        let allowed =
            marks & !self.variables == 0 && (marks != BOTH || self.axis == Some(Axis::Same));
        allowed.then_some(MarkedSiblings {
            on_parent: Some(marks),
            anywhere: marks,
            ..self.start()
        })
    }

    fn step(&self, before: &MarkedSiblings, tree: &MarkedTree) -> Option<MarkedSiblings> {
        // The relation is decided at the step that brings the two variables together.
        let related = match (before.anywhere, tree.anywhere) {
            (0, _) | (_, 0) => true,
            (FIRST, SECOND) => match self.axis? {
                Axis::Same => false,
                Axis::Before => true,
                Axis::Child => before.on_parent == Some(FIRST) && tree.on_root == SECOND,
                Axis::Descendant => before.on_parent == Some(FIRST),
                Axis::Next => before.on_last == FIRST && tree.on_root == SECOND,
                Axis::FollowingSibling => before.on_any == FIRST && tree.on_root == SECOND,
            },
            _ => false,
        };
        related.then_some(MarkedSiblings {
            on_parent: before.on_parent,
            on_last: tree.on_root,
            on_any: before.on_any | tree.on_root,
            anywhere: before.anywhere | tree.anywhere,
        })
    }

    fn finish(&self, siblings: &MarkedSiblings) -> Option<MarkedTree> {
        Some(MarkedTree { on_root: siblings.on_parent?, anywhere: siblings.anywhere })
    }

    fn accepts(&self, siblings: &MarkedSiblings) -> bool {
        siblings.on_parent.is_none() && siblings.anywhere == self.variables
    }
}

/// Runs a word automaton over the siblings from the first variable to the second. The low two bits
/// of a letter are the marks. The rest is 1 + the index of the test that the label passes, or 0.
struct Spells<'a>(&'a Spelling);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Progress {
    Before,
    Within(u32),
    Matched,
}

impl Description for Spells<'_> {
    /// The parent's letter, or `None` for the roots.
    type Siblings = (Option<usize>, Progress);
    /// The root's letter, and whether the match lies below it.
    type Tree = (usize, bool);

    fn start(&self) -> Self::Siblings {
        (None, Progress::Before)
    }

    fn initial(&self, letter: usize) -> Option<Self::Siblings> {
        Some((Some(letter), Progress::Before))
    }

    fn step(
        &self,
        &(parent, progress): &Self::Siblings,
        &(letter, matched): &Self::Tree,
    ) -> Option<Self::Siblings> {
        let marks = letter as Marks & BOTH;
        let state = match (progress, matched) {
            (_, false) if marks == 0 && !matches!(progress, Progress::Within(_)) => {
                return Some((parent, progress));
            }
            (Progress::Before, true) if marks == 0 => return Some((parent, Progress::Matched)),
            (Progress::Before, false) if marks & FIRST != 0 => 0,
            (Progress::Within(state), false) if marks & FIRST == 0 => state,
            _ => return None,
        };
        let state = self.0.next[state as usize][(letter >> 2).checked_sub(1)?]?;
        if marks & SECOND == 0 {
            return Some((parent, Progress::Within(state)));
        }
        self.0.accepting[state as usize].then_some((parent, Progress::Matched))
    }

    fn finish(&self, &(parent, progress): &Self::Siblings) -> Option<Self::Tree> {
        match progress {
            Progress::Within(_) => None,
            _ => Some((parent?, progress == Progress::Matched)),
        }
    }

    fn accepts(&self, siblings: &Self::Siblings) -> bool {
        *siblings == (None, Progress::Matched)
    }
}
