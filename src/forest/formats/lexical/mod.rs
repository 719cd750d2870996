//! Rules about tokens that the readers, the writers and the guess at a format must agree on.

pub(super) mod annotation;
pub(super) mod namespace;
pub(super) mod xml;

/// What Python writes in JSON for numbers that are not finite.
pub(crate) const NOT_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// What opens and what closes each of CorpusSearch's comments in a treebank.
pub(super) const TREEBANK_COMMENTS: [(&str, &str); 2] = [("/*", "*/"), ("/~*", "*~/")];

/// Whether `text` is a number by JSON's standard.
pub(crate) fn is_json_number(text: &str) -> bool {
    /// What follows one digit or more.
    fn digits(bytes: &[u8]) -> Option<&[u8]> {
        let length = bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (length > 0).then(|| &bytes[length..])
    }
    let after_whole = match text.strip_prefix('-').unwrap_or(text).as_bytes() {
        [b'0', rest @ ..] => Some(rest),
        other => digits(other),
    };
    let after_fraction = match after_whole {
        Some([b'.', rest @ ..]) => digits(rest),
        other => other,
    };
    match after_fraction {
        Some([b'e' | b'E', b'+' | b'-', rest @ ..] | [b'e' | b'E', rest @ ..]) => {
            digits(rest) == Some(&[])
        }
        other => other == Some(&[]),
    }
}

/// Whether `written`, which came from the JSON writer, has no `NaN` or `Infinity` outside strings.
pub(crate) fn is_standard_json(written: &str) -> bool {
    let (mut in_string, mut is_escaped) = (false, false);
    // Outside strings, no other token has a capital N or I.
    let is_not_finite = |byte: u8| {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        !in_string && matches!(byte, b'N' | b'I')
    };
    !NOT_FINITE.iter().any(|word| written.contains(word)) || !written.bytes().any(is_not_finite)
}

/// Whether Newick takes `text` as the length of a branch.
pub(super) fn is_branch_length(text: &str) -> bool {
    text.parse::<f64>().is_ok()
}

/// Whether a bare Newick name starts with `"` and has no second one, as a name in double quotes does
/// when a comma has cut it short.
pub(super) fn opens_double_quote(name: &str) -> bool {
    name.strip_prefix('"').is_some_and(|rest| !rest.contains('"'))
}

/// The text after a first line of one or two numbers, as PAML and PHYLIP write, if a tree starts there.
pub(super) fn after_counts(head: &str) -> Option<&str> {
    let (line, rest) = head.split_at(head.find(['\n', '\r'])?);
    let are_counts = line.split_ascii_whitespace().count() <= 2
        && line.bytes().all(|byte| byte.is_ascii_digit() || byte.is_ascii_whitespace());
    Some(rest.trim_ascii_start()).filter(|rest| are_counts && rest.starts_with('('))
}

pub(super) fn starts_in_any_case(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|text| text.eq_ignore_ascii_case(start))
}

/// The offset of the first byte that is a control character or one of `special`.
///
/// Strings and attribute values are too short for `memchr` to pay, so this tests eight bytes at a
/// time in a word.
#[inline(always)]
pub(super) fn find_special<const COUNT: usize>(
    bytes: &[u8],
    special: [u8; COUNT],
) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    // The lowest high bit of the result marks the first byte of `word` that is below `bound`.
    let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word;
    let (words, tail) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(*word);
        let or_equal = |hits: u64, &byte: &u8| hits | below(word ^ (ONES * u64::from(byte)), 1);
        let hits = special.iter().fold(below(word, b' '), or_equal) & (ONES << 7);
        if hits != 0 {
            return Some(index * 8 + hits.trailing_zeros() as usize / 8);
        }
    }
    let offset = tail.iter().position(|byte| *byte < b' ' || special.contains(byte))?;
    Some(words.len() * 8 + offset)
}
