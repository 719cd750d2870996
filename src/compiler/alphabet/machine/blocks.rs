//! Partitions Unicode into *blocks*: the characters that none of the given sets tells apart.
//!
//! Invariant: each set is a union of blocks, and the blocks with the most readable example come
//! first. The cost is O(sets × range boundaries).

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};
use rustc_hash::FxHashMap;

use super::{Exhausted, Work};

/// Printable ASCII, from the character that is best in an example to the worst.
const PREFERRED: &str = "abcdefghijklmnopqrstuvwxyz0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ\
    _-.:@+!#$%&'()*,/;<=>?[]^`{|}~ \"\\";

const SURROGATES: [u32; 2] = [0xd800, 0xe000];
const END: u32 = char::MAX as u32 + 1;

/// Sets of characters, each as half-open ranges of code points.
#[derive(Default)]
pub(crate) struct CharacterSets(Vec<Vec<[u32; 2]>>);

impl CharacterSets {
    /// Adds a singleton set for each character of `text`.
    pub(super) fn characters(&mut self, text: &str) {
        self.0.extend(text.chars().map(|character| vec![[character as u32, character as u32 + 1]]));
    }

    /// Adds a character class such as `\w`.
    pub(super) fn class(&mut self, source: &str) {
        self.expression(&regex_syntax::parse(source).expect("the class is well formed"));
    }

    /// Adds every character and class that `syntax` reads.
    pub(super) fn expression(&mut self, syntax: &Hir) {
        let mut pending = vec![syntax];
        while let Some(syntax) = pending.pop() {
            match syntax.kind() {
                HirKind::Literal(text) => self.characters(&String::from_utf8_lossy(&text.0)),
                HirKind::Class(Class::Unicode(class)) => {
                    self.class_ranges(class.iter().map(|range| [range.start(), range.end()]));
                }
                HirKind::Class(Class::Bytes(class)) => {
                    self.class_ranges(class.iter().map(|range| [range.start(), range.end()]));
                }
                other => pending.extend(other.subs()),
            }
        }
    }

    fn class_ranges<T: Into<u32>>(&mut self, inclusive: impl Iterator<Item = [T; 2]>) {
        self.0.push(inclusive.map(|[first, last]| [first.into(), last.into() + 1]).collect());
    }
}

/// An example character and the members of each block.
pub(crate) struct Blocks(Vec<(char, ClassUnicode)>);

impl Blocks {
    pub(crate) fn new(
        CharacterSets(mut sets): CharacterSets,
        work: &mut Work,
    ) -> Result<Blocks, Exhausted> {
        sets.sort_unstable();
        sets.dedup();
        let mut ends: Vec<u32> = sets.iter().flatten().flatten().copied().collect();
        ends.extend([0, END].into_iter().chain(SURROGATES));
        ends.sort_unstable();
        ends.dedup();
        let mut members: FxHashMap<usize, Vec<ClassUnicodeRange>> = FxHashMap::default();
        for (piece, colour) in ends.windows(2).zip(colour_pieces(&sets, &ends, work)?) {
            if let (Some(first), Some(last)) =
                (char::from_u32(piece[0]), char::from_u32(piece[1] - 1))
            {
                members.entry(colour).or_default().push(ClassUnicodeRange::new(first, last));
            }
        }
        let mut blocks: Vec<(char, ClassUnicode)> = (members.into_values())
            .filter_map(|ranges| Some((best_example(&ranges)?, ClassUnicode::new(ranges))))
            .collect();
        blocks.sort_by_cached_key(|&(example, _)| ugliness(example));
        Ok(Blocks(blocks))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn example(&self, block: usize) -> char {
        self.0[block].0
    }

    pub(crate) fn members(&self, block: usize) -> &ClassUnicode {
        &self.0[block].1
    }
}

/// Gives the pieces between neighbouring `ends` one colour exactly if they are in the same sets.
fn colour_pieces(
    sets: &[Vec<[u32; 2]>],
    ends: &[u32],
    work: &mut Work,
) -> Result<Vec<usize>, Exhausted> {
    let mut colours = vec![0; ends.len() - 1];
    let mut used = 1;
    for set in sets {
        let mut renamed: FxHashMap<usize, usize> = FxHashMap::default();
        for range in set {
            let [first, end] = range.map(|point| ends.partition_point(|&end| end < point));
            work.spend(end - first)?;
            for colour in &mut colours[first..end] {
                let fresh = used + renamed.len();
                *colour = *renamed.entry(*colour).or_insert(fresh);
            }
        }
        used += renamed.len();
    }
    Ok(colours)
}

/// A member that reads well, from among the first few hundred.
pub(crate) fn best_example(ranges: &[ClassUnicodeRange]) -> Option<char> {
    let candidates = ranges.iter().flat_map(|range| range.start()..=range.end()).take(256);
    candidates.min_by_key(|&character| ugliness(character))
}

fn ugliness(character: char) -> (usize, char) {
    let rank = match character {
        ' '..='~' => PREFERRED.find(character).unwrap_or(PREFERRED.len()),
        _ if character.is_lowercase() && character >= 'à' => 100,
        _ if character.is_alphanumeric() => 101,
        _ if !character.is_control() && !character.is_whitespace() => 102,
        '\n' | '\t' => 103,
        _ => 104,
    };
    (rank, character)
}
