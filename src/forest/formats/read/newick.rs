//! Newick trees.
//!
//! A name comes after its node's children, but an event must come before them. So one tree at a
//! time is kept, as its nodes in preorder: 48 bytes for each, besides its text.

use std::ops::Range;

use crate::base::{Error, Kind};
use crate::forest::formats::concerns::Concern;
use crate::forest::formats::lexical::{
    after_counts, annotation, is_branch_length, opens_double_quote, starts_in_any_case,
};
use crate::forest::formats::text::Window;
use crate::forest::formats::{Dropped, found, quoted};
use crate::forest::fslp::Sink;

/// The label is `start..middle` of the tree's text, and the branch length is `middle..end`.
#[derive(Clone, Default)]
struct Node {
    start: usize,
    middle: usize,
    end: usize,
    /// How many nodes end between this one's start and the next one's, itself included.
    closes: usize,
    /// The node's range of [`Reader::annotations`].
    annotations: Range<usize>,
}

pub(super) struct Reader<'a, 'w> {
    pub(super) window: &'a mut Window<'w>,
    pub(super) dropped: Dropped,
    /// In NEXUS a tree must end with `;`, and `"` quotes too.
    in_nexus: bool,
    keeps_annotations: bool,
    /// Whether a branch length of the present tree has had an edge number after it.
    has_edge_numbers: bool,
    nodes: Vec<Node>,
    text: String,
    /// The label and value of each annotation. From index `unclaimed` on they belong to no node yet.
    annotations: Vec<(String, String)>,
    unclaimed: usize,
    comment: String,
    /// The offset at which the latest comment ended, unless that was an annotation.
    plain_comment_end: Option<u64>,
}

impl<'a, 'w> Reader<'a, 'w> {
    pub(super) fn new(window: &'a mut Window<'w>, keeps_annotations: bool) -> Reader<'a, 'w> {
        Reader {
            window,
            dropped: Dropped::default(),
            in_nexus: false,
            keeps_annotations,
            has_edge_numbers: false,
            nodes: Vec::new(),
            text: String::new(),
            annotations: Vec::new(),
            unclaimed: 0,
            comment: String::new(),
            plain_comment_end: None,
        }
    }

    /// Whether `#NEXUS` comes next, after any comments.
    pub(super) fn is_at_nexus(&mut self) -> Result<bool, Error> {
        let is_next = self.skip_blanks()? == Some(b'#');
        self.in_nexus = is_next && starts_in_any_case(self.window.ahead(6)?, "#nexus");
        Ok(self.in_nexus)
    }

    /// Reads a file of bare trees.
    pub(super) fn read_all(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        while let Some(next) = self.skip_blanks()? {
            if next == b';' {
                self.window.consume(1);
                self.forget_annotations();
            } else if next.is_ascii_digit() && self.skip_counts()? {
                self.dropped.beside_trees.lines += 1;
            } else if next == b'/' && self.window.ahead(2)?.starts_with("//") {
                // PAML's comment.
                self.window.skip_line()?;
                self.dropped.comments += 1;
            } else if !self.window.skip_byte_order_mark() {
                self.read_tree()?;
                self.send_tree(sink, |_, _| None)?;
            }
        }
        self.forget_annotations();
        if self.nodes.is_empty() { Err(self.window.holds_no("tree")) } else { Ok(()) }
    }

    fn skip_counts(&mut self) -> Result<bool, Error> {
        let end =
            self.window.find(0, |byte| !byte.is_ascii_digit() && !byte.is_ascii_whitespace())?;
        let rest = self.window.rest();
        let is_counts = after_counts(&rest[..rest.ceil_char_boundary(end + 1)]).is_some();
        self.window.consume(if is_counts { end } else { 0 });
        Ok(is_counts)
    }

    /// Drops the annotations that were read since the last tree, which belong to no node.
    pub(super) fn forget_annotations(&mut self) {
        self.dropped.comments += u64::from(!self.annotations.is_empty());
        self.annotations.clear();
    }

    /// Reads a tree and its `;`. An annotation before a node's `(` or name belongs to that node.
    pub(super) fn read_tree(&mut self) -> Result<(), Error> {
        self.nodes.clear();
        self.text.clear();
        self.has_edge_numbers = false;
        let mut open = Vec::new();
        loop {
            while self.skip_blanks()? == Some(b'(') {
                self.window.consume(1);
                open.push(self.nodes.len());
                let annotations = self.claim_annotations();
                self.nodes.push(Node { annotations, ..Node::default() });
            }
            let mut leaf = Node { closes: 1, ..self.read_name_and_length(!open.is_empty())? };
            // The last tree may lack its `;` if the root's name and length are on the line of its `)`.
            let mut may_end = false;
            while self.window.peek()? == Some(b')')
                && let Some(parent) = open.pop()
            {
                self.window.consume(1);
                may_end = open.is_empty() && !self.in_nexus && self.is_last_line()?;
                let early = self.annotations[self.nodes[parent].annotations.clone()].to_vec();
                self.annotations.extend(early);
                self.nodes[parent] = self.read_name_and_length(!may_end)?;
                leaf.closes += 1;
            }
            self.nodes.push(leaf);
            match self.window.peek()? {
                None if may_end => return Ok(()),
                Some(b';') if open.is_empty() => {
                    self.window.consume(1);
                    return Ok(());
                }
                Some(b',') if !open.is_empty() => self.window.consume(1),
                _ => return Err(self.unexpected(open.len())),
            }
        }
    }

    /// Whether only white space follows this line, which has no `;`.
    fn is_last_line(&mut self) -> Result<bool, Error> {
        let end = self.window.find(0, |byte| byte == b'\n' || byte == b';')?;
        Ok(self.window.find(end, |byte| !byte.is_ascii_whitespace())? == self.window.rest().len())
    }

    fn claim_annotations(&mut self) -> Range<usize> {
        std::mem::replace(&mut self.unclaimed, self.annotations.len())..self.annotations.len()
    }

    fn unexpected(&self, depth: usize) -> Error {
        let rest = self.window.rest();
        let message = match (depth, rest.bytes().next()) {
            (0, Some(b')')) => "this `)` closes no bracket".into(),
            (0, _) => format!("expected `;` to end the tree, found {}", found(rest)),
            (_, None | Some(b';')) => format!("the tree ends too soon: it lacks {depth} `)`"),
            _ => format!("expected `,` or `)`, found {}", found(rest)),
        };
        self.window.fault(0, message)
    }

    /// The name of each node of the latest tree, and whether it is a tip.
    pub(super) fn names(&self) -> impl Iterator<Item = (&str, bool)> + Clone {
        self.nodes.iter().map(|node| (&self.text[node.start..node.middle], node.closes > 0))
    }

    /// Sends the latest tree. `rename` gets each item of [`names`](Self::names), and may replace the name.
    pub(super) fn send_tree<'n>(
        &mut self,
        sink: &mut impl Sink,
        mut rename: impl FnMut(&str, bool) -> Option<&'n str>,
    ) -> Result<(), Error> {
        for (node, (name, is_tip)) in self.nodes.iter().zip(self.names()) {
            sink.open(rename(name, is_tip).unwrap_or(name), Kind::Node)?;
            if node.middle < node.end {
                sink.value(&self.text[node.middle..node.end])?;
            }
            for (label, value) in &self.annotations[node.annotations.clone()] {
                sink.leaf(label, Kind::Attribute, value)?;
            }
            (0..node.closes).try_for_each(|_| sink.close())?;
        }
        self.annotations.clear();
        self.unclaimed = 0;
        Ok(())
    }

    /// Reads a node's name and branch length. With `may_wrap`, either may continue on the next line.
    fn read_name_and_length(&mut self, may_wrap: bool) -> Result<Node, Error> {
        let start = self.text.len();
        let is_quoted = match self.skip_blanks()? {
            Some(quote @ (b'\'' | b'"')) if quote == b'\'' || self.in_nexus => {
                read_quoted(self.window, quote, &mut self.text).map(|()| true)?
            }
            _ => self.read_bare_name(may_wrap).map(|()| false)?,
        };
        // The root of a jplace tree has a number, though it may have no length.
        if self.has_edge_numbers && !is_quoted && self.skip_blanks()? != Some(b':') {
            self.take_edge_number(start);
        }
        let middle = self.text.len();
        if self.skip_blanks()? == Some(b':') {
            self.window.consume(1);
            self.skip_blanks()?;
            self.window.mark();
            self.read_bare(may_wrap)?;
            self.trim(middle);
            self.has_edge_numbers |= self.take_edge_number(middle);
            let length = &self.text[middle..];
            if !length.is_empty() && !is_branch_length(length) {
                let message = format!("the branch length {} is not a number", quoted(length));
                return Err((self.window.fault_at_mark(message))
                    .with_help("a name that holds `:` needs single quotes around it"));
            }
            self.skip_blanks()?;
        }
        let annotations = self.claim_annotations();
        Ok(Node { start, middle, end: self.text.len(), closes: 0, annotations })
    }

    /// Takes jplace's `{7}` off the end of the text from `start` on, as an annotation. Returns whether
    /// there was one.
    fn take_edge_number(&mut self, start: usize) -> bool {
        let parts = self.text[start..].strip_suffix('}').and_then(|text| text.rsplit_once('{'));
        let Some((before, number)) = parts else { return false };
        if self.keeps_annotations {
            self.annotations.push(("@edge".to_owned(), number.to_owned()));
        } else {
            self.dropped.comments += 1;
            self.dropped.beside_trees.has_annotations = true;
        }
        self.text.truncate(start + before.trim_ascii_end().len());
        true
    }

    /// Reads a name without quotes. It continues after a comment that has no space around it: `a[x]b` is `ab`.
    fn read_bare_name(&mut self, may_wrap: bool) -> Result<(), Error> {
        let start = self.text.len();
        let mut is_touched = self.follows_plain_comment();
        if !is_touched {
            self.window.mark();
        }
        while self.read_bare(may_wrap)? == Some(b'[') {
            let name = &self.text[start..];
            let touches = name.bytes().last().is_some_and(|last| !last.is_ascii_whitespace());
            self.skip_comment()?;
            if !self.follows_plain_comment() {
                break;
            }
            is_touched |= touches;
            if self.window.peek()?.is_none_or(|next| ends_bare(next) || next.is_ascii_whitespace())
            {
                break;
            }
            is_touched = true;
        }
        self.trim(start);
        if opens_double_quote(&self.text[start..]) {
            let message = "this `\"` is not closed within the name: Newick quotes with `'`";
            return Err((self.window.fault_at_mark(message))
                .with_help("put single quotes around the name, as in 'a,b'"));
        } else if is_touched && self.text.len() > start {
            self.window.warn_at_mark(Concern::CommentTouchesName);
        }
        Ok(())
    }

    /// Reads up to punctuation, which it returns. Spaces stay, as in `Homo sapiens`. A line that
    /// was wrapped at a fixed width goes on at the very start of the next.
    #[inline]
    fn read_bare(&mut self, may_wrap: bool) -> Result<Option<u8>, Error> {
        loop {
            let end = self.window.consume_until(ends_bare, |piece| self.text.push_str(piece))?;
            if end != Some(b'\n') || !may_wrap {
                return Ok(end);
            }
            let next = self.window.ahead(2)?.as_bytes().get(1);
            if next
                .is_none_or(|&next| ends_bare(next) || next.is_ascii_whitespace() || next == b'\'')
            {
                return Ok(end);
            }
            self.window.consume(1);
        }
    }

    fn trim(&mut self, start: usize) {
        self.text.truncate(start + self.text[start..].trim_ascii_end().len());
    }

    /// Consumes white space and comments, and returns the byte after them.
    #[inline]
    pub(super) fn skip_blanks(&mut self) -> Result<Option<u8>, Error> {
        loop {
            match self.window.skip_space()? {
                Some(b'[') => self.skip_comment()?,
                next => return Ok(next),
            }
        }
    }

    /// Whether a comment other than an annotation ends at the present position.
    pub(super) fn follows_plain_comment(&self) -> bool {
        self.plain_comment_end == Some(self.window.offset())
    }

    /// Consumes a comment, and keeps its annotations if they are wanted.
    pub(super) fn skip_comment(&mut self) -> Result<(), Error> {
        self.window.mark();
        self.comment.clear();
        let mut depth = 0u64;
        loop {
            let keep = |piece: &str| self.comment.push_str(piece);
            let Some(bracket) =
                self.window.consume_until(|byte| matches!(byte, b'[' | b']'), keep)?
            else {
                return Err(self.window.fault_at_mark("this comment is never closed"));
            };
            self.window.consume(1);
            self.comment.push(char::from(bracket));
            depth = if bracket == b'[' { depth + 1 } else { depth - 1 };
            if depth == 0 {
                break;
            }
        }
        let text = &self.comment[1..self.comment.len() - 1];
        let is_annotation = text.starts_with('&');
        self.plain_comment_end = (!text.starts_with(['&', '%', '!'])).then(|| self.window.offset());
        if !self.keeps_annotations {
            self.dropped.comments += 1;
            self.dropped.beside_trees.has_annotations |= is_annotation && text.contains('=');
            return Ok(());
        }
        let pairs = annotation::pairs(text);
        self.dropped.comments += u64::from(pairs.contains(&None));
        let owned = |(key, value): (&str, &str)| (format!("@{key}"), value.to_owned());
        self.annotations.extend(pairs.into_iter().flatten().map(owned));
        Ok(())
    }
}

#[inline]
fn ends_bare(byte: u8) -> bool {
    matches!(byte, b'(' | b')' | b'[' | b']' | b',' | b':' | b';' | b'\n')
}

/// Appends the text that `quote` opens here. In it, two quotes stand for one.
pub(super) fn read_quoted(
    window: &mut Window<'_>,
    quote: u8,
    text: &mut String,
) -> Result<(), Error> {
    window.mark();
    loop {
        window.consume(1);
        if window.consume_until(|byte| byte == quote, |piece| text.push_str(piece))?.is_none() {
            return Err(window.fault_at_mark("this quote is never closed"));
        }
        window.consume(1);
        if window.peek()? != Some(quote) {
            return Ok(());
        }
        text.push(char::from(quote));
    }
}
