//! Penn treebank brackets.
//!
//! The first word in a bracket is its label. One more word and nothing else is its value; any
//! other word is a `#text` child. So the reader looks one word ahead, and keeps only a depth.
//!
//! Corpora have banners, comments and SGML tags between their trees, and CorpusSearch puts its
//! comments inside them too. Inside a tree `/*` may also be a word, and the text after it decides.

use super::{send_epilogue, send_top_lead};
use crate::base::{Error, Kind};
use crate::forest::formats::layout::spelling;
use crate::forest::formats::lexical::TREEBANK_COMMENTS;
use crate::forest::formats::quoted;
use crate::forest::formats::text::Window;
use crate::forest::fslp::{Detail, Sink};

/// How comment lines and banner lines start, between trees.
const COMMENT_LINES: [&str; 4] = [";", "#", "%", "//"];
const BANNER_LINES: [&str; 5] = ["*x*", "**", "* ", "==", "--"];

struct Reader<'a, 'w> {
    window: &'a mut Window<'w>,
    word: String,
    label: String,
    /// The gap before the first word of a bracket, until it is known what that word is.
    gap: String,
    /// For each sort of comment, whether the rest of the file is known to have no end for one.
    lacks_closer: [bool; 2],
}

pub(super) fn read(window: &mut Window<'_>, sink: &mut impl Sink) -> Result<(), Error> {
    let (word, label, gap, lacks_closer) = Default::default();
    let mut reader = Reader { window, word, label, gap, lacks_closer };
    let mut has_tree = false;
    // Whether the latest tree has an escaped bracket.
    let mut has_escape = false;
    while let Some(next) = reader.skip_between_trees(!has_tree)? {
        if next == b')' {
            let error = reader.window.fault(0, "this `)` closes no bracket");
            return Err(unbalanced(error, has_escape));
        }
        send_top_lead(sink, &reader.window.consumed(), !has_tree);
        has_escape = reader.read_tree(sink)?;
        has_tree = true;
    }
    if !has_tree {
        return Err(reader.window.holds_no("tree"));
    }
    send_epilogue(sink, &reader.window.consumed());
    Ok(())
}

impl Reader<'_, '_> {
    /// Skips to the next bracket, and returns it.
    fn skip_between_trees(&mut self, mut starts_line: bool) -> Result<Option<u8>, Error> {
        loop {
            let is_text = |byte: u8| !byte.is_ascii_whitespace();
            let next =
                self.window.consume_until(is_text, |gap| starts_line |= gap.contains('\n'))?;
            self.window.mark();
            if matches!(next, None | Some(b'(' | b')')) {
                return Ok(next);
            } else if self.window.skip_byte_order_mark() {
                starts_line = true;
            } else if !self.skip_aside(starts_line)? {
                read_word(self.window, &mut self.word)?;
                let word = quoted(&self.word);
                return Err(self.window.fault_at_mark(format!("{word} stands outside every tree")));
            }
        }
    }

    /// Consumes a comment, a banner or a tag, if one comes next. Only a line that starts as a comment
    /// or a banner may have a tree in it.
    fn skip_aside(&mut self, starts_line: bool) -> Result<bool, Error> {
        if let Some(sort) = self.comment_sort()? {
            return match self.skip_comment(sort)? {
                true => Ok(true),
                false => Err(self.window.fault_at_mark("this comment is never closed")),
            };
        }
        let starts = |rest: &str, marks: &[&str]| marks.iter().any(|mark| rest.starts_with(mark));
        let rest = self.window.rest();
        let (is_comment, is_banner) = (starts(rest, &COMMENT_LINES), starts(rest, &BANNER_LINES));
        let is_tag = rest.starts_with('<');
        let mut end = self.window.find(0, |byte| {
            byte == b'\n' || (!starts_line && byte == b'(') || (is_tag && byte == b'>')
        })?;
        match self.window.rest().as_bytes().get(end) {
            Some(b'>') => {
                // Text after a tag is its content, as in `<DATE>`, unless that is a tree.
                end = self.window.find(end + 1, |byte| !matches!(byte, b' ' | b'\t'))?;
                if !self.window.rest()[end..].starts_with(['(', '<']) {
                    end = self.window.find(end, |byte| matches!(byte, b'\n' | b'<'))?;
                }
                let text = &self.window.rest()[..end];
                if text.contains("((") || text.contains("( (") {
                    return Ok(false);
                }
            }
            Some(b'(') => return Ok(false),
            _ if is_comment || is_banner && starts_line => {}
            _ => return Ok(false),
        }
        self.window.consume(end);
        Ok(true)
    }

    /// Which of [`TREEBANK_COMMENTS`] opens here.
    fn comment_sort(&mut self) -> Result<Option<usize>, Error> {
        let rest = self.window.ahead(3)?;
        Ok(TREEBANK_COMMENTS.iter().position(|(opener, _)| rest.starts_with(opener)))
    }

    /// Consumes the comment that opens here, unless it never closes.
    fn skip_comment(&mut self, sort: usize) -> Result<bool, Error> {
        let (opener, closer) = TREEBANK_COMMENTS[sort];
        while !self.lacks_closer[sort] {
            if let Some(length) = self.window.rest()[opener.len()..].find(closer) {
                self.window.consume(opener.len() + length + closer.len());
                return Ok(true);
            }
            self.lacks_closer[sort] = !self.window.fill()?;
        }
        Ok(false)
    }

    /// Consumes white space and comments in a tree, and returns the byte after them.
    #[inline]
    fn skip_blanks(&mut self, may_be_value: bool) -> Result<Option<u8>, Error> {
        loop {
            let next = self.window.skip_space()?;
            if next != Some(b'/') || !self.skip_inner_comment(may_be_value)? {
                return Ok(next);
            }
        }
    }

    /// Skips a comment inside a tree, if one opens here. An opener just before `)` is a word, as in
    /// `(SYM /*)`, unless it closes in the same token and `may_be_value` is unset.
    #[cold]
    fn skip_inner_comment(&mut self, may_be_value: bool) -> Result<bool, Error> {
        let Some(sort) = self.comment_sort()? else { return Ok(false) };
        let (opener, closer) = TREEBANK_COMMENTS[sort];
        let mut end = self.window.find(0, ends_word)?;
        while matches!(self.window.rest().as_bytes()[end - 1..], [b'\\', b'(' | b')', ..]) {
            end = self.window.find(end + 1, ends_word)?;
        }
        let next = self.window.find(end, |byte| !byte.is_ascii_whitespace())?;
        let rest = self.window.rest();
        let is_whole = rest[opener.len()..end].ends_with(closer);
        let is_word = rest[next..].starts_with(')') && (may_be_value || !is_whole);
        Ok(!is_word && self.skip_comment(sort)?)
    }

    /// Reads a tree from its `(`, and tells whether it has an escaped bracket.
    fn read_tree(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        let (mut depth, mut has_escape) = (0u64, false);
        loop {
            match self.skip_blanks(false)? {
                Some(b'(') => {
                    if depth > 0 {
                        send_gap(sink, Detail::Lead, &self.window.consumed(), " ");
                    }
                    self.window.consume(1);
                    self.window.keep();
                    depth += 1;
                    has_escape |= self.read_bracket_start(sink)?;
                }
                Some(b')') => {
                    send_gap(sink, Detail::Trail, &self.window.consumed(), "");
                    self.window.consume(1);
                    self.window.keep();
                    depth -= 1;
                    sink.close()?;
                    if depth == 0 {
                        return Ok(has_escape);
                    }
                }
                Some(_) => {
                    send_gap(sink, Detail::Lead, &self.window.consumed(), " ");
                    has_escape |= read_word(self.window, &mut self.word)?;
                    self.window.keep();
                    self.send_word(sink)?;
                }
                None => {
                    let message = format!("this tree is never closed: it lacks {depth} `)`");
                    return Err(unbalanced(self.window.fault_at_mark(message), has_escape));
                }
            }
        }
    }

    /// Reads a bracket's label, and the word after it if there is one. Tells if either has an escape.
    #[inline]
    fn read_bracket_start(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        // A word directly after the bracket is its label, even if it looks like a comment.
        if self.window.peek()?.is_some_and(|byte| byte.is_ascii_whitespace()) {
            self.skip_blanks(true)?;
        }
        let mut has_escape = false;
        self.label.clear();
        if self.window.peek()?.is_some_and(|byte| !ends_word(byte)) {
            self.gap.clear();
            self.gap.push_str(&self.window.consumed());
            has_escape = read_word(self.window, &mut self.label)?;
            self.window.keep();
            // The detail also tells `(#text word)` from a bare word.
            if !self.gap.is_empty() || self.label == "#text" {
                sink.detail(Detail::Start, &self.gap);
            }
        }
        if matches!(self.skip_blanks(true)?, None | Some(b'(' | b')')) {
            return sink.open(&self.label, Kind::Node).map(|()| has_escape);
        }
        self.gap.clear();
        self.gap.push_str(&self.window.consumed());
        has_escape |= read_word(self.window, &mut self.word)?;
        self.window.keep();
        if self.skip_blanks(false)? == Some(b')') {
            send_gap(sink, Detail::Middle, &self.gap, " ");
            sink.open(&self.label, Kind::Node)?;
            sink.value(&self.word)?;
        } else {
            sink.open(&self.label, Kind::Node)?;
            send_gap(sink, Detail::Lead, &self.gap, " ");
            self.send_word(sink)?;
        }
        Ok(has_escape)
    }

    fn send_word(&self, sink: &mut impl Sink) -> Result<(), Error> {
        // The writer would put brackets around a word that looks like a comment.
        if TREEBANK_COMMENTS.iter().any(|(opener, _)| self.word.starts_with(opener)) {
            sink.detail(Detail::Value, &spelling::exactly(""));
        }
        sink.leaf("#text", Kind::Node, &self.word)
    }
}

#[inline]
fn send_gap(sink: &mut impl Sink, detail: Detail, gap: &str, usual: &str) {
    if gap != usual {
        sink.detail(detail, gap);
    }
}

fn unbalanced(error: Error, has_escape: bool) -> Error {
    let help = r"`\(` and `\)` are part of a word; after a word that ends with `\`, put a space";
    if has_escape { error.with_help(help) } else { error }
}

fn ends_word(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == b'(' || byte == b')'
}

/// Reads the next word, which is empty before a bracket. In it, `\(` and `\)` are brackets, and
/// the result tells if there was one.
fn read_word(window: &mut Window, word: &mut String) -> Result<bool, Error> {
    let mut has_escape = false;
    word.clear();
    loop {
        match window.consume_until(ends_word, |piece| word.push_str(piece))? {
            Some(bracket @ (b'(' | b')')) if word.ends_with('\\') => {
                has_escape = true;
                word.pop();
                word.push(char::from(bracket));
                window.consume(1);
            }
            _ => return Ok(has_escape),
        }
    }
}
