//! What holds for the layout of a whole file.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Charset;

/// With more names than this, every element counts as hiding something.
const MOST_PARENTS: usize = 4096;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Manner {
    pub(crate) charset: Charset,
    pub(crate) has_byte_order_mark: bool,
    /// That of its first line. In a detail, a bare LF stands for it.
    pub(crate) line_end: LineEnd,
    /// Whether XML's comments, instructions and indentation are nodes, or Newick's annotations are.
    pub(crate) is_full_view: bool,
    pub(crate) is_nexus: bool,
    /// The path and the text of each file that its DTD made msoc read. Reading it again needs them.
    pub(crate) externals: Vec<(String, Arc<str>)>,
}

/// In a detail, a line end that is not the file's usual one is an LF after as many CRs as its number here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum LineEnd {
    Both = 1,
    Return = 2,
    #[default]
    Feed = 3,
}

impl LineEnd {
    pub(crate) fn from_number(number: usize) -> Option<LineEnd> {
        [LineEnd::Both, LineEnd::Return, LineEnd::Feed]
            .into_iter()
            .find(|&own| own as usize == number)
    }

    pub(super) fn text(self) -> &'static str {
        match self {
            LineEnd::Both => "\r\n",
            LineEnd::Return => "\r",
            LineEnd::Feed => "\n",
        }
    }
}

/// Where XML has nodes that only the full view shows. It may name more places than have any.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Hidden {
    /// Whether there is a comment or an instruction.
    pub(crate) has_remarks: bool,
    /// Whether some indentation is written as a reference or as CDATA, so that only reading it tells its text.
    pub(crate) is_opaque: bool,
    /// Whether `parents` has been given up.
    pub(crate) is_anywhere: bool,
    /// The names of the elements that have such a child, without their prefixes.
    pub(crate) parents: BTreeSet<String>,
}

impl Hidden {
    pub(crate) fn is_empty(&self) -> bool {
        !self.has_remarks && !self.is_anywhere && self.parents.is_empty()
    }

    pub(crate) fn is_under(&self, element: &str) -> bool {
        self.is_anywhere || self.parents.contains(local_name(element))
    }

    pub(crate) fn add_parent(&mut self, element: &str) {
        if !self.is_under(element) {
            self.parents.insert(local_name(element).to_owned());
        }
        if self.parents.len() > MOST_PARENTS {
            (self.is_anywhere, self.parents) = (true, BTreeSet::new());
        }
    }

    pub(crate) fn add(&mut self, other: &Hidden) {
        self.has_remarks |= other.has_remarks;
        self.is_opaque |= other.is_opaque;
        self.is_anywhere |= other.is_anywhere;
        other.parents.iter().for_each(|parent| self.add_parent(parent));
    }
}

fn local_name(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}
