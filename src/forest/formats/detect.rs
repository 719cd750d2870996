//! Guessing a format from the start of a file's text, when nothing else names it.

use std::path::Path;

use super::Format;
use super::format::inner_extension;
use super::lexical::{NOT_FINITE, TREEBANK_COMMENTS, after_counts, starts_in_any_case};

/// The format that a file starting with `head` is most likely in.
pub(super) fn guess(head: &str) -> Option<Format> {
    let head = head.trim_ascii_start();
    let body = after_preamble(head);
    match head.bytes().next()? {
        _ if is_nexus(head) => Some(Format::Newick),
        _ if head.starts_with("# terminals ") => Some(Format::TreeRePair),
        b'<' if is_treebank_in_sgml(head) => Some(Format::Treebank),
        b'<' => Some(Format::Xml),
        b';' | b'#' | b'*' | b'/' | b'%' if starts_tree(body) => Some(Format::Treebank),
        b'>' | b';' => Some(Format::Fasta),
        b'#' if body.starts_with('>') => Some(Format::Fasta),
        b'{' | 0x1E => Some(Format::Json),
        b'/' if body.starts_with(['{', '[']) => Some(Format::Json),
        b'*' if head.starts_with("*x*") => Some(Format::Treebank),
        b'(' => Some(newick_or_treebank(head)),
        b'[' if starts_with_newick_comment(head) => Some(Format::Newick),
        b'0'..=b'9' if after_counts(head).is_some() => Some(Format::Newick),
        _ if is_term(head) => Some(Format::Fslp),
        b'[' | b'"' => Some(Format::Json),
        _ => is_json_scalar(head).then_some(Format::Json),
    }
}

/// Whether `head` starts in a way that nothing but data does.
pub(super) fn is_unmistakable(head: &str) -> bool {
    let squeezed: String = head.split_ascii_whitespace().take(3).collect();
    let marks = ["<?xml", "{\"", "[{", "(("];
    is_nexus(head.trim_ascii_start()) || marks.iter().any(|mark| squeezed.starts_with(mark))
}

/// Whether the guess `format` rests on more than prose may also start with: a number, a quotation, or
/// a line that starts with `>`.
pub(super) fn is_plausible(format: Format, head: &str) -> bool {
    let body = after_preamble(head.trim_ascii_start());
    match format {
        Format::Json => body.starts_with(['{', '[', '\x1E']),
        Format::Fasta => {
            let mut letters = body.lines().skip(1).map(str::trim_ascii).filter(|l| !l.is_empty());
            letters.next().is_none_or(|line| !line.contains(' ') || line == line.to_uppercase())
                && !body.starts_with("> ")
        }
        _ => true,
    }
}

pub(super) fn is_html(name: &str, head: &str) -> bool {
    let head = head.trim_ascii_start();
    let is_named = has_extension(name, &["html", "htm"]);
    let is_marked =
        ["<!doctype html", "<html>", "<html "].iter().any(|m| starts_in_any_case(head, m));
    // A fault in XHTML is a fault in XML.
    (is_named || is_marked) && !head.starts_with("<?xml") && !has_extension(name, &["xhtml"])
}

pub(super) fn is_fastq(name: &str, head: &str) -> bool {
    let mut lines = head.trim_ascii_start().lines();
    let is_record = lines.next().is_some_and(|line| line.starts_with('@'))
        && lines.nth(1).is_some_and(|line| line.starts_with('+'));
    is_record || (has_extension(name, &["fastq", "fq"]) && head.starts_with('@'))
}

fn has_extension(name: &str, extensions: &[&str]) -> bool {
    inner_extension(Path::new(name)).is_some_and(|extension| extensions.contains(&&*extension))
}

fn is_nexus(head: &str) -> bool {
    let after_comment = head.strip_prefix('[').and_then(|rest| rest.split_once(']'));
    starts_in_any_case(after_comment.map_or(head, |(_, rest)| rest.trim_ascii_start()), "#nexus")
}

/// The text after the comments and banners of any format.
fn after_preamble(mut head: &str) -> &str {
    loop {
        head = match TREEBANK_COMMENTS.iter().find(|(opener, _)| head.starts_with(opener)) {
            Some((_, closer)) => head.split_once(closer).map_or("", |(_, rest)| rest),
            None if head.starts_with([';', '#', '*', '%']) || head.starts_with("//") => {
                head.split_once(['\n', '\r']).map_or("", |(_, rest)| rest)
            }
            None => return head,
        }
        .trim_ascii_start();
    }
}

fn starts_tree(body: &str) -> bool {
    body.starts_with('(') && newick_or_treebank(body) == Format::Treebank
}

/// The Chinese Treebank's tags are not XML, since they have attributes without quotes.
fn is_treebank_in_sgml(head: &str) -> bool {
    head.split_once("<S ID=").is_some_and(|(_, rest)| {
        !rest.starts_with(['"', '\''])
            && rest.split_once('>').is_some_and(|(_, rest)| starts_tree(rest.trim_ascii_start()))
    })
}

fn starts_with_newick_comment(head: &str) -> bool {
    let before_tree = |(comment, rest): (&str, &str)| {
        !comment.contains('"') && rest.trim_ascii_start().starts_with('(')
    };
    head.starts_with("[&") || head.split_once(']').is_some_and(before_tree)
}

/// In Newick a `(` never follows a name or a `)`; in a treebank that happens at once.
fn newick_or_treebank(head: &str) -> Format {
    let mut bytes = head.bytes().filter(|byte| !byte.is_ascii_whitespace());
    let mut subtree_may_start = true;
    let mut has_end = false;
    while let Some(byte) = bytes.next() {
        match byte {
            b'(' if !subtree_may_start => return Format::Treebank,
            b'(' => {}
            b'[' => drop(bytes.find(|&byte| byte == b']')),
            b'\'' if subtree_may_start => drop(bytes.find(|&byte| byte == b'\'')),
            b',' => subtree_may_start = true,
            b';' => (subtree_may_start, has_end) = (true, true),
            _ => subtree_may_start = false,
        }
    }
    // The head may stop inside a long tree; a treebank has a space before each word.
    let is_unfinished = head.matches('(').count() > head.matches(')').count();
    let has_branches = head.contains(',') && head.contains(':') && !head.contains("(, ");
    if has_end || is_unfinished || has_branches || !head.trim_ascii_end().contains(' ') {
        Format::Newick
    } else {
        Format::Treebank
    }
}

/// Whether the first line that is not a comment has a rule, or a node with children, a value or a power.
fn is_term(head: &str) -> bool {
    let mut lines = head.lines().map(str::trim_ascii);
    let Some(line) = lines.find(|line| !line.is_empty() && !line.starts_with('#')) else {
        return false;
    };
    let in_labels = |character: char| character.is_alphanumeric() || "_@.:-[] ".contains(character);
    let after_label = match line.strip_prefix('"').and_then(|rest| rest.split_once('"')) {
        Some((_, rest)) => rest,
        None => line,
    };
    let rest = after_label.trim_start_matches(in_labels);
    let is_attached = !line[..line.len() - rest.len()].ends_with(' ');
    rest.starts_with('$') || (is_attached && rest.starts_with(['(', '^', '<', '=']))
}

fn is_json_scalar(head: &str) -> bool {
    let line = head.lines().next().unwrap_or_default().trim_ascii();
    let is_number =
        line.ends_with(|last: char| last.is_ascii_digit()) && line.parse::<f64>().is_ok();
    is_number || matches!(line, "true" | "false" | "null") || NOT_FINITE.contains(&line)
}
