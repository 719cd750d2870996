//! Reads the rules, which is most of what opening a file takes.
//!
//! Shapes and references follow no pattern. So a batch of rules goes through short loops that seldom
//! branch on them: one [surveys](super::survey) it, one resolves the references, and one takes the
//! other parts from the stack.

use std::hint::select_unpredictable;

use super::survey::{BATCH, Survey};
use super::{CONCATENATION, PARENT, REFERS, TIERS};
use crate::forest::fslp::{Grammar, RuleId};
use crate::forest::store::bytes::{Damage, Reader};

const MAX_SYMBOLS: usize = u32::MAX as usize;

/// A grammar that has yet to be checked against the symbols, which are read meanwhile.
pub(in crate::forest::store::binary) struct Decoded {
    grammar: Grammar,
    root: RuleId,
    highest_symbol: usize,
}

impl Decoded {
    /// The grammar and its root, if it needs no more than this many symbols.
    pub(in crate::forest::store::binary) fn over(
        self,
        symbols: usize,
    ) -> Result<(Grammar, RuleId), Damage> {
        if self.highest_symbol >= symbols {
            return Err(Damage::new(format_args!("a symbol below {symbols}"), self.highest_symbol));
        }
        Ok((self.grammar, self.root))
    }
}

pub(in crate::forest::store::binary) fn decode(bytes: &[u8]) -> Result<Decoded, Damage> {
    let mut reader = Reader::new(bytes);
    let lengths = [reader.number()?, reader.number()?, reader.number()?];
    let (shapes, references) = (reader.take(lengths[0])?, reader.take(lengths[1])?);
    let (mut leaves, mut last_symbol) = (Reader::new(reader.take(lengths[2])?), 0);
    let mut references = References::new(references, reader.rest())?;
    check_shapes(shapes)?;
    let (mut stack, mut depth, mut referred) = (Vec::new(), 0, [0; 2 * BATCH]);
    let (mut first, mut highest_symbol) = (0, 0);
    let read = |shapes: &[u8], operands: &mut [[u32; 2]]| {
        for (shapes, operands) in shapes.chunks(BATCH).zip(operands.chunks_mut(BATCH)) {
            let survey = Survey::of(shapes);
            references.resolve(shapes, first, &survey, &mut referred)?;
            stack.resize(stack.len().max(depth + BATCH + 1), 0);
            depth = find_parts((shapes, first), &referred, &mut stack, depth, operands)
                .ok_or_else(|| Damage::new("a rule on the stack", "none"))?;
            for place in survey.leaves() {
                let symbol = leaves.step(&mut last_symbol, MAX_SYMBOLS, "symbol")?;
                operands[place] = [symbol as u32, 0];
                highest_symbol = highest_symbol.max(symbol);
            }
            first += shapes.len() as u32;
        }
        Ok(())
    };
    let grammar = Grammar::read(shapes, read, |index, fault| {
        Damage::new(format_args!("a sound rule {index}"), format_args!("that {fault}"))
    })?;
    leaves.finish()?;
    Reader::new(references.bytes).finish()?;
    let root = match depth {
        1 => RuleId::new(grammar.len() - 1),
        roots => return Err(Damage::new("one root", roots)),
    };
    if grammar.is_context(root) {
        return Err(Damage::new("a forest as the last rule", "a context"));
    }
    Ok(Decoded { grammar, root, highest_symbol })
}

fn check_shapes(shapes: &[u8]) -> Result<(), Damage> {
    if u32::try_from(shapes.len() + 1).is_err() {
        return Err(Damage::new("fewer than 2^32 - 1 rules", shapes.len()));
    }
    let is_unknown = |byte: &u8| (PARENT + 1..CONCATENATION).contains(&(byte % 16));
    let highest_tier = shapes.iter().fold(0, |highest, &byte| highest.max(byte)) >> 4;
    if usize::from(highest_tier) >= TIERS {
        return Err(Damage::new(format_args!("a tier below {TIERS}"), highest_tier));
    }
    // With no early exit, this goes through many bytes at a time.
    if shapes.iter().fold(false, |any, byte| any | is_unknown(byte)) {
        let byte = shapes.iter().find(|byte| is_unknown(byte)).expect("it was just met");
        return Err(Damage::new("the shape of a rule", byte % 16));
    }
    Ok(())
}

struct References<'a> {
    bytes: &'a [u8],
    bits: &'a [u8],
    next_bit: usize,
    /// The rules of each tier but the first, to which nothing refers.
    tiers: [Vec<u32>; TIERS - 1],
}

impl<'a> References<'a> {
    fn new(bytes: &'a [u8], bits: &'a [u8]) -> Result<References<'a>, Damage> {
        let sum = |bytes: &[u8]| bytes.iter().map(|byte| u16::from(byte & 31)).sum::<u16>();
        let needed = bytes.chunks(BATCH).map(sum).map(u64::from).sum::<u64>().div_ceil(8);
        if needed != bits.len() as u64 {
            return Err(Damage::new(format_args!("{needed} bytes of distances"), bits.len()));
        }
        Ok(References { bytes, bits, next_bit: 0, tiers: Default::default() })
    }

    /// Finds the rules that a batch refers to. Its own are numbered from `first`.
    #[inline(never)]
    fn resolve(
        &mut self,
        shapes: &[u8],
        first: u32,
        survey: &Survey,
        referred: &mut [u32; 2 * BATCH],
    ) -> Result<(), Damage> {
        let mut reader = Reader::new(self.bytes);
        let bytes = reader.take(survey.references() as u64)?;
        self.bytes = reader.rest();
        // The bits are copied to a padded buffer of fixed size, so reading a word needs no bounds check.
        let (mut bits, rest) = ([0; 8 * BATCH + 8], &self.bits[self.next_bit / 8..]);
        let length = rest.len().min(4 * bytes.len() + 1);
        bits[..length].copy_from_slice(&rest[..length]);
        let (mut next_bit, mut start, mut shared) = (self.next_bit % 8, 0, survey.shared());
        loop {
            // No tier grows before the next shared rule.
            let place = shared.next();
            let end = place.map_or(bytes.len(), |place| survey.references_through(place));
            for (&byte, rule) in bytes[start..end].iter().zip(&mut referred[start..end]) {
                let word = bits[next_bit / 8 % (8 * BATCH)..].first_chunk().expect("it has room");
                let (width, tier) = (usize::from(byte % 32), &self.tiers[usize::from(byte / 32)]);
                let low_bits = u64::from_le_bytes(*word) >> (next_bit % 8) & LOW_BITS[width];
                let distance = (low_bits + LOW_BITS[width] + 1) as usize;
                let found = tier.get(tier.len().wrapping_sub(distance));
                *rule = *found.ok_or_else(|| dangling(distance, tier.len()))?;
                next_bit += width;
            }
            let Some(place) = place else { break };
            self.tiers[usize::from(shapes[place] >> 4) - 1].push(first + place as u32);
            start = end;
        }
        self.next_bit += next_bit - self.next_bit % 8;
        Ok(())
    }
}

/// By a number of bits, their mask.
const LOW_BITS: [u64; 32] = {
    let (mut masks, mut width) = ([0; 32], 0);
    while width < masks.len() {
        (masks[width], width) = ((1 << width) - 1, width + 1);
    }
    masks
};

/// By the byte of a rule, how many of its parts are references, and how many come from the stack.
const PARTS: [[u32; 2]; 256] = {
    let (mut all, mut byte) = ([[0; 2]; 256], 0);
    while byte < all.len() {
        if byte as u8 & CONCATENATION != 0 {
            let references = (byte as u8 & (REFERS[0] | REFERS[1])).count_ones();
            all[byte] = [references, 2 - references];
        }
        byte += 1;
    }
    all
};

/// Finds the parts of some rules, which are numbered from `first`. Those of a leaf are arbitrary. The
/// first `depth` entries of the stack are the rules not yet used, and it has room for the whole batch.
/// Returns the new depth, unless the stack runs out.
#[inline(never)]
fn find_parts(
    (shapes, first): (&[u8], u32),
    referred: &[u32; 2 * BATCH],
    stack: &mut [u32],
    mut depth: usize,
    parts: &mut [[u32; 2]],
) -> Option<usize> {
    // The top of the stack is always the rule before.
    let (mut top, mut next) = (first.wrapping_sub(1), 0);
    for (&byte, parts) in shapes.iter().zip(parts) {
        // The second part's reference comes first.
        parts[1] = select_unpredictable(byte & REFERS[1] != 0, referred[next % (2 * BATCH)], top);
        let [references, pops] = PARTS[usize::from(byte)];
        (top, next) = (top.wrapping_add(1), next + references as usize);
        // Too few rules on the stack make this wrap around.
        depth = depth.wrapping_sub(pops as usize);
        let popped = std::mem::replace(stack.get_mut(depth)?, top);
        let first = referred[next.wrapping_sub(1) % (2 * BATCH)];
        (parts[0], depth) = (select_unpredictable(byte & REFERS[0] != 0, first, popped), depth + 1);
    }
    Some(depth)
}

#[cold]
fn dangling(distance: usize, length: usize) -> Damage {
    let expected = format!("a reference to one of {length} earlier rules");
    Damage::new(expected, format_args!("a distance of {distance}"))
}
