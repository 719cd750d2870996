//! Reads the text of a JSON array or object, as the writer of JSON prints it: compact, and with one
//! spelling for each string. One pass, with no recursion.

use super::json::Digester;
use super::{Cell, Text};
use crate::base::Kind;
use crate::forest::fslp::Sink;

/// A cell that equals another text's exactly if the two are equal arrays or objects. None if the text
/// is neither.
#[inline]
pub(super) fn digest(text: &str) -> Option<Cell> {
    text.starts_with(['[', '{']).then(|| digest_nested(text))?
}

fn digest_nested(text: &str) -> Option<Cell> {
    let (mut digester, mut key, mut depth) = (Digester::default(), "", 0_usize);
    let mut tokens = tokens(text).peekable();
    while let Some(token) = tokens.next() {
        match token {
            "[" | "{" => {
                let kind = if token == "[" { Kind::Array } else { Kind::Object };
                digester.open(std::mem::take(&mut key), kind).ok()?;
                depth += 1;
            }
            "]" | "}" => {
                depth = depth.checked_sub(1)?;
                digester.close().ok()?;
            }
            "," | ":" => {}
            _ if tokens.peek() == Some(&":") => key = token,
            // A string keeps its quotes, so it cannot be taken for a number.
            _ => digester.leaf(std::mem::take(&mut key), Kind::Number, token).ok()?,
        }
    }
    (depth == 0).then(|| digester.finish())
}

/// The number of items of an array, or of members of an object. None if the text is neither.
pub(super) fn length(text: &str) -> Option<u64> {
    let (mut depth, mut commas) = (0, 0);
    for token in tokens(text.strip_prefix(['[', '{'])?) {
        depth += depth_change(token);
        commas += u64::from(token == "," && depth == 0);
    }
    Some(commas + u64::from(text.len() > 2))
}

/// The items of an array. None if the text is no array.
pub(super) fn items(text: &str) -> Option<Vec<Cell>> {
    let inside = text.strip_prefix('[')?;
    let (mut items, mut depth, mut start, mut end) = (Vec::new(), 0, 0, 0);
    for token in tokens(inside) {
        if depth == 0 && matches!(token, "," | "]") {
            match &inside[start..end] {
                "" => {}
                "null" => items.push(Cell::Null),
                item => items.push(match serde_json::from_str::<String>(item) {
                    Ok(string) => Cell::of_value(Kind::String, &string),
                    Err(_) => Cell::Json(Text::new(item)),
                }),
            }
            start = end + 1;
        }
        depth += depth_change(token);
        end += token.len();
    }
    Some(items)
}

fn depth_change(token: &str) -> i64 {
    i64::from(matches!(token, "[" | "{")) - i64::from(matches!(token, "]" | "}"))
}

/// Punctuation, strings with their quotes, and the words between those.
fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    const PUNCTUATION: &[u8] = b"[]{},:";
    std::iter::from_fn(move || {
        let (first, others) = rest.as_bytes().split_first()?;
        let mut is_escaped = false;
        let length = match first {
            b'"' => others
                .iter()
                .position(|&byte| {
                    let is_end = byte == b'"' && !is_escaped;
                    is_escaped = byte == b'\\' && !is_escaped;
                    is_end
                })
                .map(|inside| inside + 2),
            _ if PUNCTUATION.contains(first) => Some(1),
            _ => rest.bytes().position(|byte| PUNCTUATION.contains(&byte)),
        };
        let token;
        (token, rest) = rest.split_at(length.unwrap_or(rest.len()));
        Some(token)
    })
}
