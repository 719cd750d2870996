//! Lists the outputs of an annotation transducer with output-linear delay (Lohrey and Schmid,
//! section 3.3): `cargo run --example transducer -- abbaaba`.
//!
//! The runs on a text are the paths of a DAG whose weights are words. Words are ropes here, in
//! place of the paper's trie: joining two takes constant time, and no rope has an empty part, so
//! spelling one out takes time linear in its length, however long the text.

use std::rc::Rc;

use msoc::paths::{PathDag, Vertex, Weight};

/// A position in the text, from 1, and the marker put there.
type Annotation = (usize, char);

#[derive(Clone, Default)]
struct Word(Option<Rc<Rope>>);

enum Rope {
    Letter(Annotation),
    Pair(Word, Word),
}

impl Weight for Word {
    fn then(&self, next: &Word) -> Word {
        match (&self.0, &next.0) {
            (None, _) => next.clone(),
            (_, None) => self.clone(),
            _ => Word(Some(Rc::new(Rope::Pair(self.clone(), next.clone())))),
        }
    }
}

impl Word {
    /// The letters, and the number of steps that it took to find them.
    fn spell(&self) -> (Vec<Annotation>, usize) {
        let (mut letters, mut steps, mut stack) = (Vec::new(), 0, vec![self]);
        while let Some(word) = stack.pop() {
            steps += 1;
            match word.0.as_deref() {
                Some(Rope::Letter(annotation)) => letters.push(*annotation),
                Some(Rope::Pair(left, right)) => stack.extend([right, left]),
                None => {}
            }
        }
        (letters, steps)
    }
}

/// A rope can be as deep as the text is long, so it is not dropped by recursion.
impl Drop for Word {
    fn drop(&mut self) {
        let (mut next, mut waiting) = (self.0.take(), Vec::new());
        while let Some(rope) = next.take().or_else(|| waiting.pop()) {
            if let Some(Rope::Pair(mut left, mut right)) = Rc::into_inner(rope) {
                next = left.0.take();
                waiting.extend(right.0.take());
            }
        }
    }
}

/// An automaton that starts in state 0 and accepts in its last state.
struct Transducer {
    states: usize,
    /// From a state, on a letter, with a marker or none, to a state.
    transitions: Vec<(usize, char, Option<char>, usize)>,
}

impl Transducer {
    /// Marks two consecutive `a`s, with any number of `b`s between them, as x and y.
    fn neighbours() -> Transducer {
        let skips = [(0, 'a'), (0, 'b'), (1, 'b'), (2, 'a'), (2, 'b')];
        let skips = skips.map(|(state, letter)| (state, letter, None, state));
        let marks = [(0, 'a', Some('x'), 1), (1, 'a', Some('y'), 2)];
        Transducer { states: 3, transitions: [&skips[..], &marks].concat() }
    }

    /// The DAG of accepting runs, with a vertex for each position and state, and its source.
    fn runs(&self, text: &str) -> (PathDag<Word, ()>, Vertex) {
        let mut dag = PathDag::new(Word::default());
        let mut layer = vec![dag.add_vertex([]); self.states - 1];
        layer.push(dag.add_target(()));
        let letters: Vec<char> = text.chars().collect();
        for (index, &letter) in letters.iter().enumerate().rev() {
            let word = |marker: Option<char>| {
                Word(marker.map(|marker| Rc::new(Rope::Letter((index + 1, marker)))))
            };
            let vertex = |state| {
                let moves = self.transitions.iter().filter(|t| (t.0, t.1) == (state, letter));
                dag.add_vertex(moves.map(|&(_, _, marker, to)| (word(marker), layer[to])))
            };
            layer = (0..self.states).map(vertex).collect();
        }
        (dag, layer[0])
    }
}

fn main() {
    let text = std::env::args().nth(1).unwrap_or_else(|| "abbaaba".to_owned());
    let (dag, source) = Transducer::neighbours().runs(&text);
    for ((), word) in dag.paths(source) {
        println!("{:?}", word.spell().0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outputs(transducer: &Transducer, text: &str) -> Vec<Vec<Annotation>> {
        let (dag, source) = transducer.runs(text);
        let spell = |((), word): (&(), Word)| {
            let (letters, steps) = word.spell();
            assert!(steps <= (2 * letters.len()).max(1), "{steps} steps for {letters:?}");
            letters
        };
        let mut outputs: Vec<_> = dag.paths(source).map(spell).collect();
        outputs.sort();
        outputs
    }

    #[test]
    fn the_two_runs_of_the_paper() {
        let (x, y) = (Some('x'), Some('y'));
        let shared = [(0, 'a', None, 1), (1, 'b', y, 2)];
        let first = [(2, 'a', None, 3), (3, 'b', None, 4), (4, 'b', x, 5), (5, 'a', None, 9)];
        let second = [(2, 'a', x, 6), (6, 'b', None, 7), (7, 'b', None, 8), (8, 'a', y, 9)];
        let transducer =
            Transducer { states: 10, transitions: [&shared[..], &first, &second].concat() };
        let expected = [vec![(2, 'y'), (3, 'x'), (6, 'y')], vec![(2, 'y'), (5, 'x')]];
        assert_eq!(outputs(&transducer, "ababba"), expected);
    }

    #[test]
    fn outputs_match_a_scan_of_the_text() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (length, rarity) in [(0, 1), (1, 1), (9, 2), (200, 3), (100_000, 9000)] {
            let letter = |_| if rng.u32(..rarity) == 0 { 'a' } else { 'b' };
            let text: String = (0..length).map(letter).collect();
            let places: Vec<_> = text.match_indices('a').map(|(index, _)| index + 1).collect();
            let pairs = places.windows(2).map(|pair| vec![(pair[0], 'x'), (pair[1], 'y')]);
            assert_eq!(outputs(&Transducer::neighbours(), &text), pairs.collect::<Vec<_>>());
        }
    }

    #[test]
    fn an_output_as_long_as_the_text() {
        let everywhere = Transducer { states: 1, transitions: vec![(0, 'a', Some('x'), 0)] };
        let expected: Vec<_> = (1..=200_000).map(|position| (position, 'x')).collect();
        assert_eq!(outputs(&everywhere, &"a".repeat(200_000)), [expected]);
    }
}
