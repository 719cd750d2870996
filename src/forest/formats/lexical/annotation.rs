//! The `key=value` pairs in a Newick comment: `[&&NHX:a=1:b=2]`, or BEAST's `[&a=1,b={2,3}]`.

const NHX: &str = "&&NHX:";

pub(crate) type Pair<'a> = (&'a str, &'a str);

/// Splits the text of a comment into pairs. `None` stands for a piece that is not `key=value`, or for
/// the whole text if it is not an annotation.
pub(crate) fn pairs(comment: &str) -> Vec<Option<Pair<'_>>> {
    let (body, is_nhx) = match comment.split_at_checked(NHX.len()) {
        Some((mark, body)) if mark.eq_ignore_ascii_case(NHX) => (body, true),
        _ if comment.starts_with('&') => (&comment[1..], false),
        _ => return vec![None],
    };
    let mut pieces: Vec<(usize, usize)> = Vec::new();
    let mut start = 0;
    for end in separators(body, is_nhx).chain([body.len()]) {
        let piece = &body[start..end];
        match pieces.last_mut() {
            _ if piece.trim_ascii().is_empty() => {}
            // NHX cannot quote, so a value such as `GO:0005` comes in pieces.
            Some((_, last_end)) if is_nhx && !piece.contains('=') => *last_end = end,
            _ => pieces.push((start, end)),
        }
        start = end + 1;
    }
    let pair = |(start, end): (usize, usize)| {
        let (key, value) = body[start..end].split_once('=')?;
        let value = if is_nhx { value } else { unquoted(value.trim_ascii()) };
        Some((key.trim_ascii(), value)).filter(|(key, _)| !key.is_empty())
    };
    pieces.into_iter().map(pair).collect()
}

/// The offsets of the separators that are outside brackets, braces and quotes.
fn separators(body: &str, is_nhx: bool) -> impl Iterator<Item = usize> {
    let (mut brackets, mut braces, mut quote, mut last) = (0usize, 0usize, None, b',');
    body.bytes().enumerate().filter_map(move |(offset, byte)| {
        let starts_value = matches!(std::mem::replace(&mut last, byte), b'=' | b'{' | b',');
        match byte {
            b'[' => brackets += 1,
            b']' => brackets = brackets.saturating_sub(1),
            _ if is_nhx => return (byte == b':' && brackets == 0).then_some(offset),
            _ if quote.is_some() => quote = quote.filter(|&quote| quote != byte),
            b'"' => quote = Some(byte),
            b'\'' if starts_value => quote = Some(byte),
            b'{' => braces += 1,
            b'}' => braces = braces.saturating_sub(1),
            _ => return (byte == b',' && brackets + braces == 0).then_some(offset),
        }
        None
    })
}

fn unquoted(value: &str) -> &str {
    let inside = |quote| {
        value.strip_prefix(quote)?.strip_suffix(quote).filter(|text: &&str| !text.contains(quote))
    };
    inside('"').or(inside('\'')).unwrap_or(value)
}

/// A comment, with its brackets, that reads back as `wanted`, if there is one.
pub(crate) fn comment(wanted: &[Pair<'_>], prefers_nhx: bool) -> Option<String> {
    let join = |mark: &str, separator: &str, spell: &dyn Fn(&str) -> String| {
        let pairs = wanted.iter().map(|(key, value)| format!("{key}={}", spell(value)));
        mark.to_owned() + &pairs.collect::<Vec<_>>().join(separator)
    };
    let nhx = || join(NHX, ":", &str::to_owned);
    let beast = || join("&", ",", &quoted_if_needed);
    let spellings: [&dyn Fn() -> String; 2] =
        if prefers_nhx { [&nhx, &beast] } else { [&beast, &nhx] };
    let reads_back = |text: &String| {
        is_comment(text) && pairs(text).into_iter().eq(wanted.iter().copied().map(Some))
    };
    spellings.iter().map(|spell| spell()).find(reads_back).map(|text| format!("[{text}]"))
}

pub(crate) fn is_nhx(comment: &str) -> bool {
    comment.strip_prefix('[').is_some_and(|text| text.starts_with(NHX))
}

fn quoted_if_needed(value: &str) -> String {
    let is_list = value.starts_with('{') && value.ends_with('}');
    if is_list
        || !value.contains(|character: char| character <= ' ' || ",='\"{}".contains(character))
    {
        return value.to_owned();
    }
    let quote = if value.contains('"') { '\'' } else { '"' };
    format!("{quote}{value}{quote}")
}

/// Whether `[text]` reads back as one comment with that text: brackets balance, and there is no CR.
fn is_comment(text: &str) -> bool {
    let depth = text.bytes().try_fold(0usize, |depth, byte| match byte {
        b'[' => Some(depth + 1),
        b']' => depth.checked_sub(1),
        b'\r' => None,
        _ => Some(depth),
    });
    depth == Some(0)
}
