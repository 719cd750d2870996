//! From XML's markup to nodes: which text is a value, which a `#text` child, and which dropped.
//!
//! A run of text waits until the next child or end tag, which shows what it is. White space
//! between children waits longer, in the backlog.

use super::backlog::Backlog;
use super::relay::Outlet;
use crate::base::{Error, Kind};
use crate::forest::formats::lexical::xml::is_space;
use crate::forest::formats::{Dropped, ReadOptions};

/// An open element.
struct Element {
    /// Where its name starts in [`Tree::names`].
    name_start: usize,
    /// Whether it has a child besides attributes and text.
    has_children: bool,
    has_text: bool,
    preserves_space: bool,
}

pub(super) struct Tree<'a> {
    /// The text since the last node.
    pub(super) run: String,
    pub(super) dropped: Dropped,
    /// How many elements proved to have text after their gaps were dropped.
    pub(super) late_texts: u64,
    sink: Backlog<'a>,
    keep_all: bool,
    /// Whether all text is dropped later, so that no gap need wait.
    structure_only: bool,
    open: Vec<Element>,
    /// The names of the open elements, end to end.
    names: String,
    /// `@` and the name of the last attribute.
    label: String,
}

impl<'a> Tree<'a> {
    pub(super) fn new(outlet: Outlet<'a>, options: &ReadOptions) -> Tree<'a> {
        Tree {
            run: String::new(),
            dropped: Dropped::default(),
            late_texts: 0,
            sink: Backlog::new(outlet),
            keep_all: options.keep_all,
            structure_only: options.structure_only,
            open: Vec::new(),
            names: String::new(),
            label: String::from("@"),
        }
    }

    #[inline]
    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    /// The name of the innermost open element.
    #[inline]
    pub(super) fn innermost(&self) -> Option<&str> {
        self.open.last().map(|element| &self.names[element.name_start..])
    }

    #[inline]
    pub(super) fn start_element(&mut self, name: &str) -> Result<(), Error> {
        self.before_child()?;
        self.open.push(Element {
            name_start: self.names.len(),
            has_children: false,
            has_text: false,
            preserves_space: self.open.last().is_some_and(|parent| parent.preserves_space),
        });
        self.names.push_str(name);
        self.sink.open(name)
    }

    #[inline]
    pub(super) fn attribute(&mut self, name: &str, value: &str) -> Result<(), Error> {
        if name == "xml:space"
            && matches!(value, "preserve" | "default")
            && let Some(element) = self.open.last_mut()
        {
            element.preserves_space = value == "preserve";
        }
        self.label.truncate(1);
        self.label.push_str(name);
        self.sink.leaf(&self.label, Kind::Attribute, value)
    }

    #[inline]
    pub(super) fn end_element(&mut self) -> Result<(), Error> {
        if !self.run.is_empty() {
            if self.open.last().is_some_and(|element| element.has_children) {
                self.end_run()?;
            } else {
                self.sink.value(&self.run)?;
                self.run.clear();
            }
        }
        if let Some(element) = self.open.pop() {
            self.names.truncate(element.name_start);
        }
        self.sink.close(self.open.len() + 1);
        Ok(())
    }

    /// Passes on the nodes that are not held back for undecided white space.
    pub(super) fn flush(&mut self) -> Result<(), Error> {
        self.sink.finish()
    }

    pub(super) fn comment(&mut self, text: &str) -> Result<(), Error> {
        self.dropped.comments += u64::from(!self.keep_all);
        self.aside("#comment", Kind::Comment, text)
    }

    pub(super) fn instruction(&mut self, label: &str, text: &str) -> Result<(), Error> {
        self.dropped.instructions += u64::from(!self.keep_all);
        self.aside(label, Kind::Instruction, text)
    }

    fn aside(&mut self, label: &str, kind: Kind, text: &str) -> Result<(), Error> {
        if self.keep_all {
            self.before_child()?;
            self.sink.leaf(label, kind, text)?;
        }
        Ok(())
    }

    /// Takes white space with a line break, just before a tag, if it may be indentation.
    #[inline]
    pub(super) fn takes_gap(&mut self, space: &str, before_end_tag: bool) -> Result<bool, Error> {
        let has_children = self.open.last().is_some_and(|element| element.has_children);
        let takes = self.run.is_empty() && self.may_indent() && (has_children || !before_end_tag);
        self.dropped.indentation += u64::from(takes);
        if takes && !self.structure_only {
            self.sink.gap(self.open.len(), space)?;
        }
        Ok(takes)
    }

    #[inline]
    fn may_indent(&self) -> bool {
        let is_bare = |element: &Element| !element.has_text && !element.preserves_space;
        !self.keep_all && self.open.last().is_some_and(is_bare)
    }

    #[inline]
    fn before_child(&mut self) -> Result<(), Error> {
        if let Some(parent) = self.open.last_mut() {
            parent.has_children = true;
        }
        if self.run.is_empty() { Ok(()) } else { self.end_run() }
    }

    /// Makes a gap or a `#text` node of the run of text, which is next to a child.
    fn end_run(&mut self) -> Result<(), Error> {
        if self.may_indent() && self.run.bytes().all(is_space) && self.run.contains('\n') {
            self.dropped.indentation += 1;
            if !self.structure_only {
                self.sink.gap(self.open.len(), &self.run)?;
            }
        } else if let Some(element) = self.open.last_mut() {
            if !std::mem::replace(&mut element.has_text, true) {
                match self.sink.keep_gaps(self.open.len()) {
                    Some(kept) => self.dropped.indentation -= kept,
                    None => self.late_texts += 1,
                }
            }
            self.sink.leaf("#text", Kind::Text, &self.run)?;
        }
        self.run.clear();
        Ok(())
    }
}
