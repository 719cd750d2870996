//! Values as words from a dictionary, for short texts that share their words but not their phrases.
//!
//! A word is whatever stands between two spaces, so every value keeps its spelling. zstd pays for a
//! length and a distance at each word that it has seen, and a code takes about half of that. Both
//! directions take linear time.

use super::dictionary::{Dictionary, resolve};
use super::plain::{END, places, places_between};
use super::planes::{Parts, put_planes, read_planes};
use crate::forest::store::bytes::{Damage, Reader};

/// A code from here on takes a second byte.
const FIRST_LONG_CODE: u32 = 128;
const MOST_WORDS: usize = 128 * 256;

/// The most bytes in the plain form, so that a small file cannot ask for much memory.
const MOST_BYTES: usize = 1 << 23;

/// A word of up to this many bytes is copied without a branch on its length.
const SHORT_WORD: usize = 16;

/// The contents of the block, if it has few enough words.
pub(super) fn as_words(plain: &[u8]) -> Option<Parts> {
    if plain.len() > MOST_BYTES {
        return None;
    }
    let words = places_between(plain, |byte| (byte == b' ') | (byte == END));
    let (mut spaces_by_value, mut spaces) = (Vec::new(), 0_u32);
    let words = words.inspect(|word| match plain[word.end] {
        END => spaces_by_value.push(std::mem::take(&mut spaces)),
        _ => spaces += 1,
    });
    let Dictionary { codes, entries } = Dictionary::of_texts(plain, words, MOST_WORDS)?;
    let mut parts = Parts::default();
    put_planes(&mut parts, &spaces_by_value);
    let (mut seconds, mut long) = (vec![0; codes.len()], 0);
    parts.next().extend(codes.iter().map(|&code| {
        let (rest, is_long) = (code.wrapping_sub(FIRST_LONG_CODE), code >= FIRST_LONG_CODE);
        seconds[long] = rest as u8;
        long += usize::from(is_long);
        (if is_long { FIRST_LONG_CODE + (rest >> 8) } else { code }) as u8
    }));
    parts.next().extend_from_slice(&seconds[..long]);
    parts.next().extend(entries);
    Some(parts)
}

pub(super) fn from_words(bytes: &[u8], values: usize) -> Result<Vec<u8>, Damage> {
    let (mut reader, mut spaces_by_value) = (Reader::new(bytes), Vec::<u32>::new());
    read_planes(&mut reader, values, &mut spaces_by_value)?;
    let firsts = reader.take(spaces_by_value.iter().map(|&spaces| u64::from(spaces) + 1).sum())?;
    let is_long = |first: u8| u32::from(first) >= FIRST_LONG_CODE;
    let seconds = reader.take(firsts.iter().filter(|&&first| is_long(first)).count() as u64)?;
    let mut next = 0;
    let code = |&first: &u8| {
        let second = seconds.get(next).copied().unwrap_or(0);
        next += usize::from(is_long(first));
        let long = FIRST_LONG_CODE + u32::from(u16::from_be_bytes([first & 127, second]));
        std::hint::select_unpredictable(is_long(first), long, first.into())
    };
    let mut codes: Vec<u32> = firsts.iter().map(code).collect();
    let (count, entries) = (resolve(&mut codes)?, reader.rest());
    let words: Vec<_> = places(entries).take(count + 1).collect();
    if words.len() != count || entries.last() != Some(&END) {
        return Err(Damage::new(format_args!("{count} words"), "another number"));
    }
    let length = |&code: &u32| words[code as usize].len() as u64 + 1;
    let length = codes.iter().map(length).fold(0, u64::saturating_add);
    if length > MOST_BYTES as u64 {
        return Err(Damage::new(format_args!("at most {MOST_BYTES} bytes of words"), length));
    }
    let (mut plain, mut end) = (vec![0; length as usize + SHORT_WORD], 0);
    let (entries, mut codes) = ([entries, &[0; SHORT_WORD]].concat(), codes.iter());
    for spaces in spaces_by_value {
        for &code in codes.by_ref().take(spaces as usize + 1) {
            let word = words[code as usize].clone();
            if word.len() <= SHORT_WORD {
                plain[end..][..SHORT_WORD].copy_from_slice(&entries[word.start..][..SHORT_WORD]);
            } else {
                plain[end..][..word.len()].copy_from_slice(&entries[word.clone()]);
            }
            end += word.len() + 1;
            plain[end - 1] = b' ';
        }
        plain[end - 1] = END;
    }
    plain.truncate(end);
    Ok(plain)
}
