//! The text between two nodes, and what becomes of it when a node comes or goes there.
//!
//! A *gap* is white space and comments, with a comma in JSON and Newick. Between trees it may hold anything that the
//! format allows there. A writer adds a comma that is missing and drops one too many, so the rules here need not
//! count them. Each function is linear in its gaps.

use std::borrow::Cow;

use crate::forest::formats::Format;
use crate::forest::formats::lexical::TREEBANK_COMMENTS;

const BLANKS: [char; 2] = [' ', '\t'];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Piece {
    /// One character of white space.
    Space,
    Comma,
    /// It leaves out the end of its line. An instruction of XML is one too.
    Comment,
    Other,
}

pub(crate) fn pieces(format: Format, mut gap: &str) -> impl Iterator<Item = (Piece, &str)> {
    std::iter::from_fn(move || {
        let first = gap.chars().next()?;
        let (piece, length) = match first {
            _ if first.is_ascii_whitespace() => (Piece::Space, 1),
            ',' if matches!(format, Format::Json | Format::Newick) => (Piece::Comma, 1),
            '<' if format == Format::Xml && gap.starts_with("<![CDATA[") => {
                (Piece::Other, through(gap, 0, "]]>"))
            }
            _ => comment_length(format, gap)
                .map_or((Piece::Other, first.len_utf8()), |own| (Piece::Comment, own)),
        };
        let text;
        (text, gap) = gap.split_at(length);
        Some((piece, text))
    })
}

/// The length of `text` up to the end of the first `closer` after `start`.
fn through(text: &str, start: usize, closer: &str) -> usize {
    text[start..].find(closer).map_or(text.len(), |offset| start + offset + closer.len())
}

fn comment_length(format: Format, text: &str) -> Option<usize> {
    let (pairs, lines): (&[(&str, &str)], &[&str]) = match format {
        Format::Xml => (&[("<!--", "-->"), ("<?", "?>")], &[]),
        Format::Json => (&[("/*", "*/")], &["//"]),
        Format::Treebank => (&TREEBANK_COMMENTS, &[";", "#", "%", "//"]),
        Format::Fasta => (&[], &[";", "#"]),
        Format::Newick if text.starts_with('[') => {
            let mut depth = 0_usize;
            let closes = |byte: u8| {
                depth = depth + usize::from(byte == b'[') - usize::from(byte == b']');
                depth == 0
            };
            return Some(text.bytes().position(closes).map_or(text.len(), |offset| offset + 1));
        }
        Format::Newick => (&[], &["//"]),
        Format::Text | Format::TreeRePair | Format::Fslp => (&[], &[]),
    };
    match pairs.iter().find(|(opener, _)| text.starts_with(opener)) {
        Some((opener, closer)) => Some(through(text, opener.len(), closer)),
        None => (lines.iter().any(|opener| text.starts_with(opener)))
            .then(|| text.find(['\r', '\n']).unwrap_or(text.len())),
    }
}

/// The pieces of a gap that `is_kept` picks, end to end.
pub(crate) fn only(format: Format, gap: &str, is_kept: impl Fn(Piece) -> bool) -> String {
    pieces(format, gap).filter(|&(piece, _)| is_kept(piece)).map(|(_, text)| text).collect()
}

pub(crate) fn comments(format: Format, gap: &str) -> String {
    only(format, gap, |piece| piece == Piece::Comment)
}

#[inline]
pub(crate) fn has_comma(format: Format, gap: &str) -> bool {
    gap.starts_with(',')
        || gap.contains(',') && pieces(format, gap).any(|own| own.0 == Piece::Comma)
}

#[inline]
pub(crate) fn without_comma(format: Format, gap: &str) -> Cow<'_, str> {
    if gap.contains(',') {
        only(format, gap, |piece| piece != Piece::Comma).into()
    } else {
        gap.into()
    }
}

/// Appends the gap before a child in JSON or Newick, with a comma unless that child is the first.
#[inline]
pub(in crate::forest::formats) fn push_separating(
    out: &mut String,
    format: Format,
    gap: &str,
    is_first: bool,
) {
    if is_first {
        return out.push_str(&without_comma(format, gap));
    } else if !has_comma(format, gap) {
        out.push(',');
    }
    out.push_str(gap);
}

/// Appends what a gap of XML adds to the text of its element.
#[inline]
pub(crate) fn push_indentation(out: &mut String, gap: &str) {
    if gap.bytes().all(|byte| matches!(byte, b' ' | b'\n' | b'\t')) {
        return out.push_str(gap);
    }
    for (piece, text) in pieces(Format::Xml, gap) {
        match piece {
            Piece::Space if text != "\r" => out.push_str(text),
            // Only white space can be in a gap, whatever a reference or CDATA stands for.
            Piece::Other if text == "&" || text.len() > "<![CDATA[]]>".len() => out.push(' '),
            _ => {}
        }
    }
}

/// The gap that a writer puts before a node that has no lead, less any comma.
pub(crate) fn usual_lead(format: Format, is_root: bool, is_first: bool) -> &'static str {
    match (is_root, format) {
        (true, _) if !is_first => "\n",
        (false, Format::Treebank) => " ",
        _ => "",
    }
}

/// The line end and the indentation before a node that starts its line.
pub(crate) fn line_start(lead: &str) -> Option<&str> {
    let head = lead.trim_end_matches([' ', '\t', ',']).strip_suffix('\n')?;
    Some(&lead[head.trim_end_matches('\r').len()..])
}

/// What separates a node from its neighbour, less comments and blank lines.
pub(crate) fn spacing(lead: &str) -> &str {
    line_start(lead).unwrap_or(&lead[lead.trim_end_matches(BLANKS).len()..])
}

/// Where a gap lies.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub(crate) format: Format,
    /// Whether it is between trees, where a comma separates nothing.
    pub(crate) is_top: bool,
    /// Whether no sibling comes before it, and whether none comes after it.
    pub(crate) is_first: bool,
    pub(crate) is_last: bool,
}

/// The gap that is left when what stood between two gaps is removed, with its comma, and with its line if it had one to itself.
pub(crate) fn closed_up(setting: Setting, before: &str, after: &str) -> String {
    let Setting { format, is_top, is_first, is_last } = setting;
    let is_plain =
        |gap| pieces(format, gap).all(|own| matches!(own.0, Piece::Space | Piece::Comma));
    if before == after && !is_last && is_plain(before) && before.matches('\n').count() <= 1 {
        return before.to_owned();
    }
    let keeps_comma = !is_top && is_last && has_comma(format, after);
    let [before, after] =
        [before, after].map(|gap| if is_top { gap.into() } else { without_comma(format, gap) });
    let (head, tail) = (before.trim_end_matches(BLANKS), after.trim_start_matches(BLANKS));
    let starts_line = head.ends_with('\n') || head.is_empty() && is_top && is_first;
    let parts = match tail.trim_start_matches('\r').strip_prefix('\n') {
        Some(next_line) if starts_line => [head, next_line],
        Some(_) => [head, tail],
        None if !is_last && !is_first && before.is_empty() => ["", &*after],
        None if !is_last || !tail.is_empty() => [&*before, tail],
        None if head.trim_ascii().is_empty() && !is_top => ["", &*after],
        None => [head, &*after],
    };
    [if keeps_comma { "," } else { "" }, parts[0], parts[1]].concat()
}

/// Cuts a gap where a new line would go: after any comment on the line of the node before, and before those that are
/// about the node after.
pub(crate) fn split_at_line_end(format: Format, gap: &str) -> (&str, &str) {
    let mut length = 0;
    for (piece, text) in pieces(format, gap) {
        match piece {
            Piece::Space if matches!(text, "\r" | "\n") => break,
            Piece::Other => return ("", gap),
            _ => length += text.len(),
        }
    }
    gap.split_at(length)
}
