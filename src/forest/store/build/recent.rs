//! A direct-mapped cache of the ids of short labels, which compares integers in place of strings.
//!
//! Invariant: a label of up to 16 bytes is told from every other by its length and its two ends.

use crate::forest::fslp::LabelId;

const SLOT_BITS: u32 = 9;

#[derive(Clone, Copy, PartialEq)]
struct Key {
    ends: [u64; 2],
    length: u32,
}

impl Key {
    #[inline]
    fn of(label: &[u8]) -> Option<Key> {
        let ends = match label.len() {
            1..4 => [[label[0], label[label.len() / 2]], [label[label.len() - 1], 0]]
                .map(|end| u16::from_le_bytes(end).into()),
            4..8 => [label.first_chunk()?, label.last_chunk()?]
                .map(|end| u32::from_le_bytes(*end).into()),
            8..=16 => {
                [label.first_chunk()?, label.last_chunk()?].map(|end| u64::from_le_bytes(*end))
            }
            _ => return None,
        };
        Some(Key { ends, length: label.len() as u32 })
    }

    #[inline]
    fn slot(self) -> usize {
        let mixed = self.ends[0] ^ self.ends[1].rotate_left(29) ^ u64::from(self.length);
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - SLOT_BITS)) as usize
    }
}

pub(super) struct RecentLabels(Box<[Option<(Key, LabelId)>; 1 << SLOT_BITS]>);

impl RecentLabels {
    pub(super) fn new() -> RecentLabels {
        RecentLabels(Box::new([None; _]))
    }

    #[inline]
    pub(super) fn get_or(&mut self, label: &str, intern: impl FnOnce() -> LabelId) -> LabelId {
        let Some(key) = Key::of(label.as_bytes()) else { return intern() };
        match &mut self.0[key.slot()] {
            Some((known, id)) if *known == key => *id,
            slot => slot.insert((key, intern())).1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Key;

    #[test]
    fn a_key_changes_with_every_byte_and_with_the_length() {
        for length in 1..=16 {
            let key = Key::of(&vec![b'a'; length]);
            assert!(key.is_some() && key != Key::of(&vec![b'a'; length + 1]));
            for index in 0..length {
                let mut other = vec![b'a'; length];
                other[index] = b'b';
                assert!(key != Key::of(&other), "byte {index} of {length}");
            }
        }
    }
}
