//! Minimisation, by refining a partition of the states and one of the tree classes together.
//!
//! The signature of a state is a random linear hash of the blocks in its row of δ, and that of a
//! class hashes its column. Being linear, a signature is cheap to correct when one target moves
//! to a new block. The first rounds sweep the whole table, which is fastest when there are few.
//! Later rounds visit only the transitions into states that moved, so the cost is
//! O(transitions × log states) however many rounds there are.
//!
//! In a large table, a sample of rows and columns usually separates everything that the whole table
//! does. So a sample is tried first. The table is then read once to check the quotient, or not at
//! all if no states merge.
//!
//! Such a sample, or a collision of hashes, could only merge too much. The quotient is checked
//! against every transition, so the result is exact.

use std::sync::Arc;

use super::dsta::Table;
use super::groups::Groups;
use super::{Bounds, Diagram, Dsta, State, Stop, TreeClass};
use crate::base::step;
use crate::compiler::partition::{Numbering, Partition};

/// How many sweeps cost as much as indexing a table by target, if all its transitions are live.
const SWEEPS_PER_INDEX: usize = 16;
/// The same, for a table of at most `CACHED_CELLS`, which stays in the processor's cache.
const SWEEPS_PER_CACHED_INDEX: usize = 3;
const CACHED_CELLS: usize = 1 << 16;

/// A table with at most one live transition in `SPARSE` is indexed at once, and never swept.
const SPARSE: usize = 6;

/// A denser table is sampled if it has at least this many states and this many classes.
const LEAST_SAMPLED: usize = 96;
/// A sample is the first `SAMPLE` elements, which the others were built from, and as many more.
const SAMPLE: usize = 12;

/// The minimal automaton for a table whose states are all reachable.
pub(super) fn minimise(table: Table, initial: &Diagram, bounds: Bounds<'_>) -> Result<Dsta, Stop> {
    let unminimised = table.size();
    let (live, cells) = (table.live_cells(), table.cells.len());
    let per_index = if cells <= CACHED_CELLS { SWEEPS_PER_CACHED_INDEX } else { SWEEPS_PER_INDEX };
    let sweeps = if SPARSE * live <= cells { 0 } else { 1 + per_index * live / cells };
    let mut is_sampled = sweeps > 0 && unminimised.states.min(unminimised.classes) >= LEAST_SAMPLED;
    let mut refinement = Refinement::new(&table, 0);
    for seed in 1.. {
        match is_sampled {
            true => refinement.by_sample(bounds)?,
            false => refinement.by_whole_table(sweeps, bounds)?,
        }
        if refinement.is_discrete() {
            break;
        }
        let states = refinement.states.partition.numbering();
        if let Some(quotient) = quotient(&table, &states, &refinement.classes.partition.numbering())
        {
            let initial = initial.map(|state| states.blocks[state] as usize);
            return Ok(Dsta { initial, table: Arc::new(quotient), unminimised });
        }
        if !std::mem::take(&mut is_sampled) {
            refinement = Refinement::new(&table, seed);
        }
    }
    Ok(Dsta { initial: initial.clone(), table: Arc::new(table), unminimised })
}

/// The refinement's data for the states, or for the classes.
struct Side {
    partition: Partition,
    signatures: Vec<u64>,
    /// What each element's row or column is multiplied by in the other side's signatures. It is
    /// zero outside a sample.
    weights: Vec<u64>,
    /// A hash of each element's block; zero for the dead block.
    codes: Vec<u64>,
    /// Each element that the last split moved, with the change in its code.
    moved: Vec<(usize, u64)>,
    salt: u64,
}

impl Side {
    fn new(elements: usize, salt: u64) -> Side {
        Side {
            partition: Partition::new(elements),
            signatures: vec![0; elements],
            weights: vec![0; elements],
            codes: vec![0; elements],
            moved: Vec::with_capacity(elements),
            salt,
        }
    }

    fn weigh(&mut self, elements: impl Iterator<Item = usize>) {
        elements.for_each(|element| self.weights[element] = scramble(!self.salt, element) | 1);
    }

    /// Weighs a sample of the elements, and returns it in ascending order.
    fn weigh_sample(&mut self) -> Vec<usize> {
        let stride = (self.weights.len() - SAMPLE) / SAMPLE;
        let spread = |at: usize| SAMPLE + at * stride + scramble(0, at + 1) as usize % stride;
        let sample: Vec<usize> = (1..SAMPLE).chain((0..SAMPLE).map(spread)).collect();
        self.weigh(sample.iter().copied());
        sample
    }

    fn split(&mut self) {
        self.moved.clear();
        self.partition.split(&self.signatures, |element, block| {
            let code = scramble(self.salt, block);
            let old = std::mem::replace(&mut self.codes[element], code);
            self.moved.push((element, code.wrapping_sub(old)));
        });
    }

    #[inline]
    fn add(&mut self, element: usize, change: u64) {
        if change != 0 {
            self.signatures[element] = self.signatures[element].wrapping_add(change);
            self.partition.touch(element);
        }
    }
}

/// SplitMix64's finaliser.
fn scramble(salt: u64, number: usize) -> u64 {
    let mut word = (salt << 32).wrapping_add(number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// The state and class of some transitions, by target. The dead state never moves and needs none.
type Entering = Groups<(u32, u32)>;

struct Refinement<'a> {
    table: &'a Table,
    /// The states that finish as each class.
    finishing: Groups<u32>,
    states: Side,
    classes: Side,
}

impl<'a> Refinement<'a> {
    /// Begins with the accepting states split off.
    fn new(table: &'a Table, seed: u64) -> Refinement<'a> {
        let size = table.size();
        let finishing = Groups::new(size.classes, || {
            table.finish.iter().zip(0u32..).map(|(class, state)| (class.index(), state))
        });
        let mut states = Side::new(size.states, 2 * seed + 1);
        (0..size.states).filter(|&state| table.accepting[state]).for_each(|one| states.add(one, 1));
        states.split();
        Refinement { table, finishing, states, classes: Side::new(size.classes, 2 * seed + 2) }
    }

    fn is_discrete(&self) -> bool {
        self.states.partition.is_discrete() && self.classes.partition.is_discrete()
    }

    /// Refines by a sample of rows and columns. It must be the first refinement.
    fn by_sample(&mut self, bounds: Bounds<'_>) -> Result<(), Stop> {
        let (rows, columns) = (self.states.weigh_sample(), self.classes.weigh_sample());
        let mut cells = Vec::new();
        for (state, row) in self.table.rows().enumerate() {
            let take = |class: usize| {
                if row[class] != State::DEAD {
                    cells.push((row[class].index(), (state as u32, class as u32)));
                }
            };
            match rows.binary_search(&state) {
                Ok(_) => (0..row.len()).for_each(take),
                Err(_) => columns.iter().copied().for_each(take),
            }
        }
        let entering = Groups::new(self.table.size().states, || cells.iter().copied());
        self.refine(bounds, |this| this.update_moved(&entering))
    }

    /// After `by_sample`, `sweeps` must be positive, since only a sweep recomputes every signature.
    fn by_whole_table(&mut self, sweeps: usize, bounds: Bounds<'_>) -> Result<(), Stop> {
        let table = self.table;
        self.states.weigh(0..table.size().states);
        self.classes.weigh(0..table.size().classes);
        if sweeps == 0 {
            let entering = index_sparse(table);
            return self.refine(bounds, |this| this.update_moved(&entering));
        }
        let mut sweeps = 0..sweeps;
        let mut entering = None;
        self.refine(bounds, |this| match sweeps.next() {
            Some(_) => this.sweep(),
            None => this.update_moved(entering.get_or_insert_with(|| index_by_target(table))),
        })
    }

    /// Brings the signatures up to date and splits by them, until nothing moves.
    fn refine(
        &mut self,
        bounds: Bounds<'_>,
        mut update: impl FnMut(&mut Self),
    ) -> Result<(), Stop> {
        loop {
            bounds.check_memory(0)?;
            update(self);
            self.classes.split();
            for &(class, change) in &self.classes.moved {
                for &state in self.finishing.get(class) {
                    self.states.add(state as usize, change);
                }
            }
            self.states.split();
            if self.states.moved.is_empty() || self.is_discrete() {
                return Ok(());
            }
        }
    }

    fn sweep(&mut self) {
        let (states, classes) = (&mut self.states, &mut self.classes);
        classes.signatures.fill(0);
        for (state, row) in self.table.rows().enumerate() {
            let row_weight = states.weights[state];
            let mut signature = classes.codes[self.table.finish[state].index()];
            let columns = classes.signatures.iter_mut().zip(&classes.weights);
            for (target, (column, weight)) in row.iter().zip(columns) {
                step();
                let code = states.codes[target.index()];
                signature = signature.wrapping_add(code.wrapping_mul(*weight));
                *column = column.wrapping_add(code.wrapping_mul(row_weight));
            }
            states.signatures[state] = signature;
        }
        states.partition.touch_all();
        classes.partition.touch_all();
    }

    fn update_moved(&mut self, entering: &Entering) {
        for index in 0..self.states.moved.len() {
            let (target, change) = self.states.moved[index];
            for &(state, class) in entering.get(target) {
                step();
                let (state, class) = (state as usize, class as usize);
                self.states.add(state, change.wrapping_mul(self.classes.weights[class]));
                self.classes.add(class, change.wrapping_mul(self.states.weights[state]));
            }
        }
    }
}

fn index_by_target(table: &Table) -> Entering {
    Groups::new(table.size().states, || {
        table.rows().zip(0u32..).flat_map(|(row, state)| {
            let live = row.iter().zip(0u32..).filter(|(target, _)| **target != State::DEAD);
            live.map(move |(target, class)| (target.index(), (state, class)))
        })
    })
}

/// As `index_by_target`, in one pass that skips chunks of dead transitions.
fn index_sparse(table: &Table) -> Entering {
    const CHUNK: usize = 8;
    let mut live = Vec::new();
    for (row, state) in table.rows().zip(0u32..) {
        let mut take = |first: usize, targets: &[State]| {
            for (target, class) in targets.iter().zip(first as u32..) {
                if *target != State::DEAD {
                    live.push((*target, (state, class)));
                }
            }
        };
        let (chunks, rest) = row.as_chunks::<CHUNK>();
        for (index, chunk) in chunks.iter().enumerate() {
            if chunk.iter().fold(0, |any, target| any | target.index() as u32) != 0 {
                take(index * CHUNK, chunk);
            }
        }
        take(row.len() - rest.len(), rest);
    }
    Groups::new(table.size().states, || live.iter().map(|&(to, cell)| (to.index(), cell)))
}

/// The table over the blocks, or `None` if the members of some block behave differently.
fn quotient(table: &Table, states: &Numbering, classes: &Numbering) -> Option<Table> {
    let state_block = |state: State| State::new(states.blocks[state.index()] as usize);
    let finish =
        |state: usize| TreeClass::new(classes.blocks[table.finish[state].index()] as usize);
    let (height, width) = (states.representatives.len(), classes.representatives.len());
    let mut quotient = Table {
        start: state_block(table.start),
        cells: Vec::with_capacity(height * width),
        classes: width,
        finish: states.representatives.iter().map(|&state| finish(state)).collect(),
        accepting: states.representatives.iter().map(|&state| table.accepting[state]).collect(),
    };
    for (state, row) in table.rows().enumerate() {
        let block = states.blocks[state] as usize;
        if states.representatives[block] == state {
            quotient.cells.extend(classes.representatives.iter().map(|&at| state_block(row[at])));
            if width == row.len() {
                continue;
            }
        }
        let merged = quotient.row(block);
        let agrees = quotient.finish[block] == finish(state)
            && quotient.accepting[block] == table.accepting[state]
            && (row.iter().zip(&classes.blocks))
                .all(|(&target, &class)| merged[class as usize] == state_block(target));
        if !agrees {
            return None;
        }
    }
    Some(quotient)
}
