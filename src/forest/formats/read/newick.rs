//! Newick trees.
//!
//! A name comes after its node's children, but an event must come before them. So one tree at a
//! time is kept, as its nodes in preorder: 48 bytes for each, besides its text and its details.

use std::borrow::Cow;
use std::ops::Range;

use super::send_top_lead;
use crate::base::{Error, Kind};
use crate::forest::formats::concerns::Concern;
use crate::forest::formats::layout::spelling;
use crate::forest::formats::lexical::{
    after_counts, annotation, is_branch_length, opens_double_quote, starts_in_any_case,
};
use crate::forest::formats::text::Window;
use crate::forest::formats::{found, quoted};
use crate::forest::fslp::{Detail, Sink};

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
    /// The details of the present tree, each with its node and its range in the file. A name's spelling is among
    /// them unless it is bare and plain.
    details: Vec<(usize, Detail, Range<u64>)>,
    /// Where the last tree ended, where the heading of the next starts if it has one, and where that tree starts.
    last_end: Option<u64>,
    pub(super) heading_start: Option<u64>,
    tree_start: u64,
    is_in_tree: bool,
    /// Where the last token or comment ended, and the last name or length that has no quotes.
    solid_end: u64,
    bare_end: u64,
}

impl<'a, 'w> Reader<'a, 'w> {
    pub(super) fn new(window: &'a mut Window<'w>, keeps_annotations: bool) -> Reader<'a, 'w> {
        Reader {
            window,
            in_nexus: false,
            keeps_annotations,
            has_edge_numbers: false,
            nodes: Vec::new(),
            text: String::new(),
            annotations: Vec::new(),
            unclaimed: 0,
            comment: String::new(),
            plain_comment_end: None,
            details: Vec::new(),
            last_end: None,
            heading_start: None,
            tree_start: 0,
            is_in_tree: false,
            solid_end: 0,
            bare_end: 0,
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
                continue;
            } else if next == b'/' && self.window.ahead(2)?.starts_with("//") {
                // PAML's comment.
                self.window.skip_line()?;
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
        self.heading_start = None;
        self.annotations.clear();
    }

    /// Reads a tree and its `;`. An annotation before a node's `(` or name belongs to that node.
    pub(super) fn read_tree(&mut self) -> Result<(), Error> {
        self.nodes.clear();
        self.text.clear();
        self.has_edge_numbers = false;
        self.details.clear();
        self.skip_blanks()?;
        (self.tree_start, self.is_in_tree) = (self.window.offset(), true);
        let (mut open, mut gap_start) = (Vec::new(), self.tree_start);
        loop {
            let mut start = self.start_node(gap_start)?;
            while self.window.peek()? == Some(b'(') {
                self.note(self.nodes.len(), Detail::Start, start..self.window.offset(), "");
                self.window.consume(1);
                open.push(self.nodes.len());
                let annotations = self.claim_annotations();
                self.nodes.push(Node { annotations, ..Node::default() });
                start = self.start_node(self.window.offset())?;
            }
            let tip = (self.nodes.len(), Detail::Start, start);
            let mut leaf = Node { closes: 1, ..self.read_name_and_length(tip, !open.is_empty())? };
            // The last tree may lack its `;` if the root's name and length are on the line of its `)`.
            let mut may_end = false;
            while self.window.peek()? == Some(b')')
                && let Some(parent) = open.pop()
            {
                self.note(parent, Detail::Trail, self.solid_end..self.window.offset(), "");
                self.window.consume(1);
                may_end = open.is_empty() && !self.in_nexus && self.is_last_line()?;
                let early = self.annotations[self.nodes[parent].annotations.clone()].to_vec();
                self.annotations.extend(early);
                let clade = (parent, Detail::Infix, self.window.offset());
                self.nodes[parent] = self.read_name_and_length(clade, !may_end)?;
                leaf.closes += 1;
            }
            self.nodes.push(leaf);
            gap_start = self.solid_end;
            match self.window.peek()? {
                None if may_end => {
                    self.details.push((0, Detail::Implied, gap_start..gap_start));
                    return Ok(());
                }
                Some(b';') if open.is_empty() => {
                    let end = self.details.pop_if(|own| (own.0, own.1) == (0, Detail::End));
                    self.note(
                        0,
                        Detail::End,
                        end.map_or(gap_start, |own| own.2.start)..self.window.offset(),
                        "",
                    );
                    self.window.consume(1);
                    self.solid_end = self.window.offset();
                    return Ok(());
                }
                Some(b',') if !open.is_empty() => self.window.consume(1),
                _ => return Err(self.unexpected(open.len())),
            }
        }
    }

    /// Skips to the `(` or the name of the next node. Returns where its own text starts, which includes the comments
    /// before it.
    fn start_node(&mut self, gap_start: u64) -> Result<u64, Error> {
        let usual = if gap_start == self.window.offset() { "" } else { "," };
        self.window.skip_space()?;
        let start = self.window.offset();
        self.note(self.nodes.len(), Detail::Lead, gap_start..start, usual);
        self.skip_blanks().map(|_| start)
    }

    #[inline]
    fn note(&mut self, node: usize, detail: Detail, range: Range<u64>, usual: &str) {
        if range.end - range.start != usual.len() as u64 {
            self.details.push((node, detail, range));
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
        let (kept, heading) =
            (self.window.kept(), self.heading_start.take().unwrap_or(self.tree_start));
        send_top_lead(
            sink,
            &kept.slice(self.last_end.unwrap_or(0)..heading),
            self.last_end.is_none(),
        );
        if heading < self.tree_start {
            sink.detail(Detail::Heading, &kept.slice(heading..self.tree_start));
        }
        self.details.sort_by_key(|own| own.0);
        // For each open node, the details of its end.
        let (mut later, mut open) = (&self.details[..], Vec::new());
        for (index, (node, (name, is_tip))) in self.nodes.iter().zip(self.names()).enumerate() {
            let own;
            (own, later) = later.split_at(later.iter().take_while(|own| own.0 == index).count());
            let (label, mut source) = (rename(name, is_tip).unwrap_or(name), Cow::from(name));
            for (_, detail, range) in own {
                match detail {
                    Detail::Label => source = kept.slice(range.clone()),
                    Detail::Value => {
                        sink.detail(*detail, &spelling::exactly(&kept.slice(range.clone())))
                    }
                    Detail::Trail | Detail::Implied => {}
                    _ => sink.detail(*detail, &kept.slice(range.clone())),
                }
            }
            if let Some(spelling) = spelling::of_newick(label, &source) {
                sink.detail(Detail::Label, &spelling);
            }
            sink.open(label, Kind::Node)?;
            open.push(own);
            if node.middle < node.end {
                sink.value(&self.text[node.middle..node.end])?;
            }
            for (label, value) in &self.annotations[node.annotations.clone()] {
                sink.leaf(label, Kind::Attribute, value)?;
            }
            for own in open.drain(open.len() - node.closes..).rev() {
                for (_, detail, range) in
                    own.iter().filter(|own| matches!(own.1, Detail::Trail | Detail::Implied))
                {
                    sink.detail(*detail, &kept.slice(range.clone()));
                }
                sink.close()?;
            }
        }
        (self.last_end, self.is_in_tree) = (Some(self.solid_end), false);
        self.window.keep_from(self.solid_end);
        self.annotations.clear();
        self.unclaimed = 0;
        Ok(())
    }

    /// Reads the name and branch length of a node, whose text from `own_start` up to its name is the detail `before`. With
    /// `may_wrap`, either may continue on the next line.
    fn read_name_and_length(
        &mut self,
        (node, before, own_start): (usize, Detail, u64),
        may_wrap: bool,
    ) -> Result<Node, Error> {
        let start = self.text.len();
        self.solid_end = self.solid_end.max(own_start);
        let next = self.skip_blanks()?;
        let (mut name_start, comments_end) = (self.window.offset(), self.solid_end);
        let is_quoted = match next {
            Some(quote @ (b'\'' | b'"')) if quote == b'\'' || self.in_nexus => {
                read_quoted(self.window, quote, &mut self.text)?;
                self.solid_end = self.window.offset();
                true
            }
            _ => self.read_bare_name(may_wrap).map(|()| false)?,
        };
        let mut name_end = if is_quoted { self.solid_end } else { self.bare_end };
        // The root of a jplace tree has a number, though it may have no length.
        if self.has_edge_numbers && !is_quoted && self.skip_blanks()? != Some(b':') {
            self.take_edge_number(start);
        }
        let middle = self.text.len();
        if !is_quoted && middle == start {
            // With no name, a later one would go right after the bracket.
            name_start = if before == Detail::Infix { own_start } else { comments_end };
            name_end = name_start;
        } else if is_quoted || !self.comes_at(name_start, start) {
            self.details.push((node, Detail::Label, name_start..name_end));
        } else {
            name_end = name_start + (middle - start) as u64;
        }
        self.note(node, before, own_start..name_start, "");
        if self.skip_blanks()? == Some(b':') {
            self.window.consume(1);
            self.solid_end = self.window.offset();
            self.skip_blanks()?;
            self.window.mark();
            let (mut length_start, marks_end) = (self.window.offset(), self.solid_end);
            self.read_bare(may_wrap)?;
            self.trim(middle);
            self.has_edge_numbers |= self.take_edge_number(middle);
            let length = &self.text[middle..];
            if !length.is_empty() && !is_branch_length(length) {
                let message = format!("the branch length {} is not a number", quoted(length));
                return Err((self.window.fault_at_mark(message))
                    .with_help("a name that holds `:` needs single quotes around it"));
            }
            let mut length_end = length_start + length.len() as u64;
            if length.is_empty() {
                (length_start, length_end) = (marks_end, marks_end);
                self.details.push((node, Detail::Value, marks_end..marks_end));
            } else if !self.comes_at(length_start, middle) {
                length_end = self.bare_end;
                self.details.push((node, Detail::Value, length_start..length_end));
            }
            self.note(node, Detail::Middle, name_end..length_start, ":");
            self.skip_blanks()?;
            self.note(node, Detail::End, length_end..self.solid_end, "");
        } else {
            self.note(node, Detail::Middle, name_end..self.solid_end, "");
        }
        let annotations = self.claim_annotations();
        Ok(Node { start, middle, end: self.text.len(), closes: 0, annotations })
    }

    /// Whether the tree's text from `start` on is in the file at `offset`, with nothing inside it.
    fn comes_at(&self, offset: u64, start: usize) -> bool {
        self.window.kept().unified(offset..self.window.offset()).starts_with(&self.text[start..])
    }

    /// Takes jplace's `{7}` off the end of the text from `start` on, as an annotation. Returns whether
    /// there was one.
    fn take_edge_number(&mut self, start: usize) -> bool {
        let parts = self.text[start..].strip_suffix('}').and_then(|text| text.rsplit_once('{'));
        let Some((before, number)) = parts else { return false };
        if self.keeps_annotations {
            self.annotations.push(("@edge".to_owned(), number.to_owned()));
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
            let (start, offset) = (self.text.len(), self.window.offset());
            let end = self.window.consume_until(ends_bare, |piece| self.text.push_str(piece))?;
            if let length @ 1.. = self.text[start..].trim_ascii_end().len() {
                (self.solid_end, self.bare_end) = (offset + length as u64, offset + length as u64);
            }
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
        let start = self.window.offset();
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
        self.solid_end = self.window.offset();
        self.plain_comment_end = (!text.starts_with(['&', '%', '!'])).then_some(self.solid_end);
        if text.starts_with('&') && !self.is_in_tree {
            self.heading_start.get_or_insert(start);
        }
        if !self.keeps_annotations {
            return Ok(());
        }
        let pairs = annotation::pairs(text);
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
