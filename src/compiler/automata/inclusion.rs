//! Language inclusion between the states of a deterministic automaton: q is *above* p if every
//! context that accepts from p also accepts from q.
//!
//! This is the largest simulation on a labelled graph whose vertices are the states and the
//! classes. It starts from all plausible pairs and strikes out failing ones backwards along the
//! edges, a word of pairs at a time, in O(vertices × edges) operations on bit sets.

use super::dsta::Table;
use super::groups::Groups;
use super::{Bounds, State};

/// What each vertex costs for each transition, in look-ups.
const STEP_COST: usize = 8;

/// Sets of vertices, as rows of bits.
struct BitMatrix {
    words: Vec<u64>,
    width: usize,
}

impl BitMatrix {
    fn new(sets: usize, vertices: usize) -> BitMatrix {
        let width = vertices.div_ceil(64);
        BitMatrix { words: vec![0; sets * width], width }
    }

    #[inline]
    fn get(&self, set: usize) -> &[u64] {
        &self.words[set * self.width..][..self.width]
    }

    #[inline]
    fn get_mut(&mut self, set: usize) -> &mut [u64] {
        &mut self.words[set * self.width..][..self.width]
    }

    #[inline]
    fn insert(&mut self, set: usize, vertex: usize) {
        self.words[set * self.width + vertex / 64] |= 1 << (vertex % 64);
    }
}

#[inline]
pub(super) fn for_each_member(set: &[u64], mut visit: impl FnMut(usize)) {
    for (index, mut word) in set.iter().copied().enumerate() {
        while word != 0 {
            visit(64 * index + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

/// For each state, the other live states that it is above. `None` if that exceeds the bounds.
pub(super) fn included_states(table: &Table, bounds: Bounds<'_>) -> Option<Vec<Vec<usize>>> {
    let (states, live) = (table.size().states, table.live_cells());
    let vertices = states + table.size().classes;
    let letters = vertices + 1;
    bounds.check_steps(STEP_COST * vertices * live).ok()?;
    bounds.check_memory(5 * letters * vertices + (2 * live + states) * (vertices / 4 + 32)).ok()?;

    // For each letter and target, the row of `sources` that holds the sources of those edges. Row 0
    // is empty.
    let mut source_sets = vec![0u32; letters * vertices];
    let (mut sources, mut targets_and_letters) = (BitMatrix::new(1, vertices), Vec::new());
    let mut has_letter = BitMatrix::new(letters, vertices);
    for_each_edge(table, |source, letter, target| {
        let source_set = &mut source_sets[letter * vertices + target];
        if *source_set == 0 {
            targets_and_letters.push((target, letter));
            *source_set = targets_and_letters.len() as u32;
            sources.words.resize(sources.words.len() + sources.width, 0);
        }
        sources.insert(*source_set as usize, source);
        has_letter.insert(letter, source);
    });
    let entering = Groups::new(vertices, || targets_and_letters.iter().copied());

    // The first candidates above a vertex: those of its sort that accept if it does, and that have
    // an edge for each of its letters.
    let (live_states, live_classes, accepting) = (0, 1, 2);
    let mut sorts = BitMatrix::new(3, vertices);
    (1..states).for_each(|state| sorts.insert(live_states, state));
    (states + 1..vertices).for_each(|class| sorts.insert(live_classes, class));
    (1..states).filter(|&one| table.accepting[one]).for_each(|one| sorts.insert(accepting, one));
    let sort_of = |vertex| sorts.get(if vertex < states { live_states } else { live_classes });
    let mut above = BitMatrix::new(vertices, vertices);
    for vertex in 0..vertices {
        let accepts = table.accepting.get(vertex) == Some(&true);
        let candidates = if accepts { sorts.get(accepting) } else { sort_of(vertex) };
        above.get_mut(vertex).copy_from_slice(candidates);
    }
    for_each_edge(table, |source, letter, _| {
        let words = above.get_mut(source).iter_mut().zip(has_letter.get(letter));
        words.for_each(|(word, has)| *word &= has);
    });

    // For each vertex, the vertices struck from above it whose predecessors are still to be struck.
    let mut struck = BitMatrix::new(vertices, vertices);
    for vertex in 0..vertices {
        let gone = sort_of(vertex)
            .iter()
            .zip(above.get(vertex))
            .map(|(all, candidates)| all & !candidates);
        struck.get_mut(vertex).iter_mut().zip(gone).for_each(|(word, gone)| *word = gone);
    }
    let (mut uppers, mut failing) = (Vec::new(), vec![0; sources.width]);
    while struck.words.iter().any(|&word| word != 0) {
        for lower in 0..vertices {
            uppers.clear();
            for_each_member(struck.get(lower), |upper| uppers.push(upper));
            struck.get_mut(lower).fill(0);
            for &letter in if uppers.is_empty() { &[] } else { entering.get(lower) } {
                let source_sets = &source_sets[letter * vertices..][..vertices];
                for (index, word) in failing.iter_mut().enumerate() {
                    let of = |upper: usize| {
                        sources.words[source_sets[upper] as usize * sources.width + index]
                    };
                    *word = uppers.iter().fold(0, |word, &upper| word | of(upper));
                }
                for_each_member(sources.get(source_sets[lower] as usize), |source| {
                    let words = above.get_mut(source).iter_mut().zip(struck.get_mut(source));
                    for ((candidates, gone), fails) in words.zip(&failing) {
                        *gone |= *candidates & fails;
                        *candidates &= !fails;
                    }
                });
            }
        }
    }
    let mut below = vec![Vec::new(); states];
    for lower in 1..states {
        for_each_member(above.get(lower), |upper| {
            below[upper].extend((upper != lower).then_some(lower))
        });
    }
    Some(below)
}

/// Visits each source, letter and target. A transition is an edge from its state, lettered by its
/// class, and one from its class, lettered by its state. Classes are numbered after the states, and
/// the letter after those is "finish".
fn for_each_edge(table: &Table, mut visit: impl FnMut(usize, usize, usize)) {
    let states = table.size().states;
    for (state, row) in table.rows().enumerate() {
        for (class, target) in (states..).zip(row).filter(|(_, to)| **to != State::DEAD) {
            visit(state, class, target.index());
            visit(class, state, target.index());
        }
        if let class @ 1.. = table.finish[state].index() {
            visit(state, states + table.size().classes, states + class);
        }
    }
}
