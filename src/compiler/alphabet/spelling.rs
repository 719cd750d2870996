//! The word automaton of `spells`: it matches a pattern against a sequence of one-character labels.
//!
//! Look-arounds see only the characters read, so `^` and `$` hold at the two ends. The subset
//! construction runs under a limit. Minimising follows Hopcroft, "An n log n algorithm for
//! minimizing states in a finite automaton", in O(transitions × log states).

use regex_syntax::hir::{ClassUnicode, Hir};

use super::expression::parse;
use super::machine::{
    Blocks, CharacterSets, Exhausted, ExpressionMachine, LazyDfa, Machine, MatchScope, Work,
};
use crate::base::{Error, Interner};
use crate::compiler::logic::{Field, Pattern, Test};
use crate::compiler::partition::{Numbering, Partition};

/// The most states before minimising.
const MAX_STATES: usize = 50_000;

/// The most steps of the subset construction.
const MAX_STEPS: usize = 30_000_000;

/// State 0 is the start. Every other state can be reached, and can reach acceptance.
#[derive(Clone, Debug)]
pub(crate) struct Spelling {
    /// Disjoint tests on the label, each passed by one-character labels only.
    pub(crate) tests: Vec<Test>,
    /// By state, then by test.
    pub(crate) next: Vec<Vec<Option<u32>>>,
    pub(crate) accepting: Vec<bool>,
}

/// A complete automaton over blocks of characters.
struct Dfa {
    blocks: Blocks,
    next: Vec<Vec<u32>>,
    accepting: Vec<bool>,
}

impl Spelling {
    pub(crate) fn new(alternatives: &[Pattern]) -> Result<Spelling, Error> {
        let branches = alternatives.iter().map(|pattern| match pattern {
            Pattern::Literal(text) => Ok(Hir::literal(text.as_bytes())),
            Pattern::Regex(source) => parse(source),
        });
        let syntax = Hir::alternation(branches.collect::<Result<_, _>>()?);
        let machine = ExpressionMachine::new(&syntax, MatchScope::Whole)?;
        let complete = determinise(machine).map_err(|Exhausted| {
            Error::limit(format!(
                "the pattern of `spells` needs more than {MAX_STATES} states or \
                 {MAX_STEPS} steps to build, the limit"
            ))
        })?;
        Ok(quotient(&complete, &equivalence(&complete)))
    }
}

fn determinise(machine: ExpressionMachine) -> Result<Dfa, Exhausted> {
    let mut work = Work(MAX_STEPS);
    let mut sets = CharacterSets::default();
    machine.add_sets(&mut sets);
    let blocks = Blocks::new(sets, &mut work)?;
    let mut table = LazyDfa::new(machine);
    let mut next: Vec<Vec<u32>> = Vec::new();
    while next.len() < table.len() {
        if table.len() > MAX_STATES {
            return Err(Exhausted);
        }
        let state = next.len() as u32;
        let row = (0..blocks.len()).map(|block| table.next(state, block, &blocks, &mut work));
        next.push(row.collect::<Result<_, _>>()?);
    }
    let accepting = (0..next.len()).map(|state| *table.outcome(state as u32)).collect();
    Ok(Dfa { blocks, next, accepting })
}

/// The classes of states that accept the same strings.
fn equivalence(automaton: &Dfa) -> Numbering {
    let count = automaton.next.len();
    let mut incoming: Vec<Vec<(u32, u32)>> = vec![Vec::new(); count];
    for (state, row) in (0..).zip(&automaton.next) {
        (0..).zip(row).for_each(|(block, &target)| incoming[target as usize].push((block, state)));
    }
    let (mut partition, mut signatures) = (Partition::new(count), vec![0; count]);
    // Separates `states` from the rest of their classes, and logs the members of each new class.
    let mut split = |states: &[usize], moved: &mut Vec<(usize, usize)>| {
        for &state in states {
            signatures[state] = 1;
            partition.touch(state);
        }
        partition.split(&signatures, |state, class| moved.push((state, class)));
        states.iter().for_each(|&state| signatures[state] = 0);
    };
    let mut moved = Vec::new();
    split(&(0..count).filter(|&state| automaton.accepting[state]).collect::<Vec<_>>(), &mut moved);
    while !moved.is_empty() {
        for splitter in std::mem::take(&mut moved).chunk_by(|one, other| one.1 == other.1) {
            let mut sources = vec![Vec::new(); automaton.blocks.len()];
            for &(block, state) in splitter.iter().flat_map(|&(target, _)| &incoming[target]) {
                sources[block as usize].push(state as usize);
            }
            sources.iter().for_each(|states| split(states, &mut moved));
        }
    }
    partition.numbering()
}

/// Merges equivalent states and equivalent blocks, and leaves out what cannot lead to a match.
fn quotient(automaton: &Dfa, classes: &Numbering) -> Spelling {
    let class = |state: u32| classes.blocks[state as usize];
    let is_dead = |&state: &usize| {
        !automaton.accepting[state]
            && automaton.next[state].iter().all(|&next| class(next) == classes.blocks[state])
    };
    let mut live = classes.representatives.clone();
    let dead = live.iter().position(is_dead).map_or(u32::MAX, |class| class as u32);
    // The start stays even if it is dead.
    live.retain(|&state| state == 0 || classes.blocks[state] != dead);
    let number =
        |state| (class(state) != dead).then(|| class(state) - u32::from(class(state) > dead));
    let mut columns = Interner::default();
    let mut characters: Vec<ClassUnicode> = Vec::new();
    for block in 0..automaton.blocks.len() {
        let column: Vec<_> =
            live.iter().map(|&state| number(automaton.next[state][block])).collect();
        if column.iter().any(Option::is_some) {
            let index = columns.intern(column) as usize;
            characters.resize_with(columns.len(), ClassUnicode::empty);
            characters[index].union(automaton.blocks.members(block));
        }
    }
    let columns = columns.into_values();
    let row = |state: usize| columns.iter().map(|column| column[state]).collect();
    Spelling {
        tests: characters.into_iter().map(label_test).collect(),
        next: (0..live.len()).map(row).collect(),
        accepting: live.iter().map(|&state| automaton.accepting[state]).collect(),
    }
}

/// The test that a label is one of these characters.
fn label_test(mut characters: ClassUnicode) -> Test {
    if let Some(only) = characters.literal() {
        return Test::Is(Field::Label, Pattern::Literal(String::from_utf8_lossy(&only).into()));
    }
    let negated = characters.ranges().last().is_some_and(|range| range.end() == char::MAX);
    if negated {
        characters.negate();
    }
    let escape = |character: char| match character.is_ascii_alphanumeric() {
        true => character.to_string(),
        false => character.escape_unicode().to_string(),
    };
    let ranges = characters.iter().map(|range| match range.len() {
        1 => escape(range.start()),
        _ => format!("{}-{}", escape(range.start()), escape(range.end())),
    });
    let ranges: String = ranges.collect();
    let source = match (negated, ranges.is_empty()) {
        (true, true) => "^(?s:.)$".to_owned(),
        (true, false) => format!("^[^{ranges}]$"),
        (false, _) => format!("^[{ranges}]$"),
    };
    Test::Is(Field::Label, Pattern::Regex(source.into()))
}
