//! String literals with Rust's escapes, as queries and text grammars write them.
//!
//! Invariant: `unescape` undoes `quote`. Both take linear time.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;

/// A malformed escape: what is wrong, and at which bytes of the literal's body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct BadEscape {
    pub(crate) message: String,
    pub(crate) range: Range<usize>,
}

/// The string that `body`, the text between the quotes, stands for.
///
/// As in Rust, a CRLF in the text is a line feed, so a file's line ends do not change its meaning.
pub(crate) fn unescape(body: &str) -> Result<Cow<'_, str>, BadEscape> {
    if !body.contains(['\\', '\r']) {
        return Ok(Cow::Borrowed(body));
    }
    let mut text = String::with_capacity(body.len());
    let mut rest = body;
    while let Some((plain, escape)) = rest.split_once('\\') {
        text.push_str(&plain.replace("\r\n", "\n"));
        if escape.starts_with('\n') || escape.starts_with("\r\n") {
            rest = escape.trim_start_matches([' ', '\t', '\n', '\r']);
            continue;
        }
        let start = body.len() - escape.len() - 1;
        let (length, character) = read_escape(escape);
        let range = start..start + 1 + length;
        text.push(character.map_err(|message| BadEscape { message, range })?);
        rest = &escape[length..];
    }
    text.push_str(&rest.replace("\r\n", "\n"));
    Ok(Cow::Owned(text))
}

/// The length and the meaning of the escape that `text` starts with, its backslash left out.
fn read_escape(text: &str) -> (usize, Result<char, String>) {
    let Some(first) = text.chars().next() else {
        return (0, Err("a backslash needs a character after it".into()));
    };
    let character = match first {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        '\\' | '"' | '\'' => first,
        'x' => return read_byte(text),
        'u' => return read_code_point(text),
        _ => {
            let message = format!("unknown escape `\\{}`", first.escape_debug());
            return (first.len_utf8(), Err(message));
        }
    };
    (1, Ok(character))
}

fn read_byte(text: &str) -> (usize, Result<char, String>) {
    let digits = text[1..].bytes().take(2).take_while(u8::is_ascii_hexdigit).count();
    let character = match u8::from_str_radix(&text[1..1 + digits], 16) {
        Ok(byte) if digits == 2 && byte.is_ascii() => Ok(char::from(byte)),
        Ok(byte) if digits == 2 => Err(format!("`\\x` stops at 7f; write `\\u{{{byte:x}}}`")),
        _ => Err("`\\x` takes two hexadecimal digits, as in `\\x1b`".into()),
    };
    (1 + digits, character)
}

fn read_code_point(text: &str) -> (usize, Result<char, String>) {
    let malformed = || Err("`\\u` takes 1 to 6 hexadecimal digits in braces: `\\u{e9}`".into());
    let Some(inside) = text.strip_prefix("u{") else { return (1, malformed()) };
    let length = inside.bytes().take_while(|&c| c.is_ascii_hexdigit() || c == b'_').count();
    if !inside[length..].starts_with('}') {
        return (2 + length, malformed());
    }
    let digits = inside[..length].replace('_', "");
    let character = match u32::from_str_radix(&digits, 16) {
        Ok(code) if digits.len() <= 6 && !inside.starts_with('_') => {
            char::from_u32(code).ok_or_else(|| format!("U+{code:X} is not a character"))
        }
        _ => malformed(),
    };
    (3 + length, character)
}

/// `text` as a literal on one line, quotes included, with nothing that a terminal would obey.
pub(crate) fn quote(text: &str) -> String {
    let mut literal = String::with_capacity(text.len() + 2);
    literal.push('"');
    for character in text.chars() {
        match character {
            '"' => literal.push_str("\\\""),
            '\\' => literal.push_str("\\\\"),
            '\n' => literal.push_str("\\n"),
            '\r' => literal.push_str("\\r"),
            '\t' => literal.push_str("\\t"),
            ' '..='~' => literal.push(character),
            _ if is_invisible(character) => {
                write!(literal, "{}", character.escape_unicode()).expect("a string takes any text");
            }
            _ => literal.push(character),
        }
    }
    literal.push('"');
    literal
}

/// Controls, line separators, changes of writing direction and the byte-order mark.
fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_mean_what_they_mean_in_rust() {
        let body = r#"a\n\r\t\0\\\"\'\x41\u{e9}\u{1_F600}"#;
        assert_eq!(unescape(body).unwrap(), "a\n\r\t\0\\\"\'\x41\u{e9}\u{1_F600}");
        assert_eq!(unescape("a\\\n   b\\\r\n\tc\r\nd").unwrap(), "abc\nd");
    }

    #[test]
    fn a_bad_escape_is_located() {
        let escapes =
            [r"\é", r"\x4", r"\xff", r"\u", r"\u{}", r"\u{12", r"\u{d800}", r"\u{0000041}"];
        for escape in escapes {
            let body = format!("é\\n{escape} z");
            assert_eq!(&body[unescape(&body).unwrap_err().range], escape);
        }
    }

    #[test]
    fn unescape_undoes_quote() {
        let text: String = ('\0'..'\u{3000}').chain(['\r', '\n', '\u{feff}', char::MAX]).collect();
        let literal = quote(&text);
        assert!(!literal.contains(char::is_control));
        assert_eq!(unescape(&literal[1..literal.len() - 1]).unwrap(), text);
    }
}
