//! The characters that XML 1.0 (fifth edition) allows in a document and in a name.

/// For each byte, whether it is an ASCII character that a name may hold.
const IN_ASCII_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b':' | b'-' | b'.');
        byte += 1;
    }
    table
};

#[inline]
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\t' | b'\r')
}

pub(crate) fn is_allowed(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// The first character that no document may hold, with its offset.
pub(crate) fn first_forbidden(text: &str) -> Option<(usize, char)> {
    // This first loop has no early exit, so that it is vectorised. U+FFFE and U+FFFF start with 0xEF.
    let suspect = text.bytes().fold(false, |suspect, byte| {
        suspect | ((byte < b' ') & (byte != b'\n') & (byte != b'\t')) | (byte == 0xEF)
    });
    if suspect { text.char_indices().find(|&(_, character)| !is_allowed(character)) } else { None }
}

#[inline]
pub(crate) fn starts_name(character: char) -> bool {
    matches!(character,
        'a'..='z' | 'A'..='Z' | '_' | ':' | '\u{c0}'..='\u{d6}' | '\u{d8}'..='\u{f6}'
        | '\u{f8}'..='\u{2ff}' | '\u{370}'..='\u{37d}' | '\u{37f}'..='\u{1fff}'
        | '\u{200c}'..='\u{200d}' | '\u{2070}'..='\u{218f}' | '\u{2c00}'..='\u{2fef}'
        | '\u{3001}'..='\u{d7ff}' | '\u{f900}'..='\u{fdcf}' | '\u{fdf0}'..='\u{fffd}'
        | '\u{10000}'..='\u{effff}')
}

fn continues_name(character: char) -> bool {
    starts_name(character)
        || matches!(character,
            '0'..='9' | '-' | '.' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}'..='\u{2040}')
}

/// How many bytes at the start of `text` are characters that a name may hold.
#[inline]
pub(crate) fn token_length(text: &str) -> usize {
    match text.bytes().position(|byte| !IN_ASCII_NAME[usize::from(byte)]) {
        Some(length) if text.as_bytes()[length].is_ascii() => length,
        _ => text.find(|character| !continues_name(character)).unwrap_or(text.len()),
    }
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && token_length(text) == text.len()
}
