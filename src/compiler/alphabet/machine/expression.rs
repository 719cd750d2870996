//! The subset construction for a regular expression, one character at a time.
//!
//! `regex-automata` supplies the Thompson automaton and the meaning of look-arounds. Its own
//! DFAs read bytes and so cannot decide Unicode word boundaries; a state here remembers what
//! sort of character came last, which decides them all. A step costs the automaton's size at most.

use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;
use regex_syntax::is_word_character;

use super::{CharacterSets, Machine};
use crate::base::Error;
use crate::compiler::alphabet::expression::compile;

/// How much of a string the expression must match.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MatchScope {
    Anywhere,
    Whole,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Progress {
    /// A match was found, whatever follows.
    Found,
    Searching {
        /// Stands for the last character read: look-arounds treat the two alike.
        previous: Option<char>,
        /// The NFA states, ascending. Their ε-closure waits for the next character, which
        /// look-arounds depend on.
        threads: Vec<StateID>,
    },
}

pub(crate) struct ExpressionMachine<'a> {
    syntax: &'a Hir,
    automaton: NFA,
    scope: MatchScope,
    /// For each state, the last round that visited it.
    visited: Vec<u64>,
    round: u64,
    visits: usize,
}

impl<'a> ExpressionMachine<'a> {
    pub(crate) fn new(syntax: &'a Hir, scope: MatchScope) -> Result<Self, Error> {
        let automaton = compile(syntax)?;
        let visited = vec![0; automaton.states().len()];
        Ok(ExpressionMachine { syntax, automaton, scope, visited, round: 0, visits: 0 })
    }

    /// Follows empty moves at `at` in `window` and reads the byte there, if there is one.
    /// Returns the new threads, and whether a match ends at `at`.
    fn advance(
        &mut self,
        mut pending: Vec<StateID>,
        window: &[u8],
        at: usize,
    ) -> (Vec<StateID>, bool) {
        self.round += 1;
        let byte = window.get(at).copied();
        let (mut threads, mut matched) = (Vec::new(), false);
        while let Some(id) = pending.pop() {
            self.visits += 1;
            if std::mem::replace(&mut self.visited[id], self.round) == self.round {
                continue;
            }
            match self.automaton.state(id) {
                State::ByteRange { trans } => {
                    threads.extend(byte.filter(|&b| trans.matches_byte(b)).and(Some(trans.next)));
                }
                State::Sparse(moves) => threads.extend(byte.and_then(|b| moves.matches_byte(b))),
                State::Dense(moves) => threads.extend(byte.and_then(|b| moves.matches_byte(b))),
                State::Look { look, next } => {
                    let holds = self.automaton.look_matcher().matches(*look, window, at);
                    pending.extend(holds.then_some(next));
                }
                State::Union { alternates } => pending.extend(alternates),
                State::BinaryUnion { alt1, alt2 } => pending.extend([alt1, alt2]),
                State::Capture { next, .. } => pending.push(*next),
                State::Match { .. } => matched = true,
                State::Fail => {}
            }
        }
        (threads, matched)
    }

    /// One character for all those that the expression's look-arounds treat alike.
    fn representative(&self, character: char) -> char {
        let looks = self.automaton.look_set_any();
        match character {
            '\n' | '\r' if looks.contains_anchor_line() => character,
            _ if !looks.contains_word() || !is_word_character(character) => ' ',
            _ if character.is_ascii() => 'a',
            _ => 'é',
        }
    }
}

/// The bytes of two neighbouring characters, and where the second starts and ends.
fn window(previous: Option<char>, next: Option<char>) -> ([u8; 8], usize, usize) {
    let mut bytes = [0; 8];
    let start = previous.map_or(0, |previous| previous.encode_utf8(&mut bytes).len());
    let length = next.map_or(0, |next| next.encode_utf8(&mut bytes[start..]).len());
    (bytes, start, start + length)
}

impl Machine for ExpressionMachine<'_> {
    type State = Progress;
    type Outcome = bool;

    fn add_sets(&self, sets: &mut CharacterSets) {
        sets.expression(self.syntax);
        let looks = self.automaton.look_set_any();
        if looks.contains_anchor_line() {
            sets.characters("\n\r");
        }
        if looks.contains_word_ascii() {
            sets.class(r"(?-u:\w)");
        }
        if looks.contains_word_unicode() {
            sets.class(r"\w");
        }
    }

    fn start(&self) -> Progress {
        Progress::Searching { previous: None, threads: vec![self.automaton.start_anchored()] }
    }

    fn step(&mut self, state: &Progress, character: char) -> (Progress, usize) {
        let Progress::Searching { previous, threads } = state else { return (Progress::Found, 0) };
        let (bytes, start, end) = window(*previous, Some(character));
        let mut threads = threads.clone();
        self.visits = 0;
        for at in start..end {
            let matched;
            (threads, matched) = self.advance(threads, &bytes[..end], at);
            if matched && self.scope == MatchScope::Anywhere {
                return (Progress::Found, self.visits);
            }
        }
        if self.scope == MatchScope::Anywhere {
            threads.push(self.automaton.start_anchored());
        }
        threads.sort_unstable();
        threads.dedup();
        (
            Progress::Searching { previous: Some(self.representative(character)), threads },
            self.visits,
        )
    }

    fn outcome(&mut self, state: &Progress) -> bool {
        let Progress::Searching { previous, threads } = state else { return true };
        let (bytes, _, end) = window(*previous, None);
        self.advance(threads.clone(), &bytes[..end], end).1
    }
}
