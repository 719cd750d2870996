//! A tree that is too large to hold in a cell, and is written out when the cell is printed.

use std::fmt;
use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use crate::base::Error;
use crate::forest::formats::{Format, Layout};
use crate::forest::store::{Document, Navigator};
use crate::forest::unfold;

/// With more nodes than this, a tree that [`Table::show`](crate::Table::show) gives is not read at once.
pub(in crate::table) const MOST_HELD_NODES: u64 = 1 << 20;

/// A subtree of over a million nodes, which has not been read yet.
#[derive(Clone)]
pub struct Subtree {
    pub(in crate::table) document: Arc<Document>,
    /// Those of one tree, or of an XML document's root with the comments beside it.
    pub(in crate::table) nodes: Range<u64>,
    pub(in crate::table) format: (Format, Layout),
}

impl Subtree {
    /// Streams it in the format that it came from, in memory that does not follow its size.
    ///
    /// # Errors
    ///
    /// If writing fails, or the file is damaged there.
    pub fn write(&self, mut out: impl Write) -> Result<(), Error> {
        let (document, mut root) = (&*self.document, self.nodes.start);
        let mut navigator = Navigator::new(document);
        loop {
            unfold::write(document, &mut navigator, root, self.format, &mut out)?;
            root += navigator.subtree_size(document, root)?;
            if root == self.nodes.end {
                return Ok(());
            }
            out.write_all(b"\n").map_err(|cause| Error::io("cannot write the output", &cause))?;
        }
    }
}

impl PartialEq for Subtree {
    fn eq(&self, other: &Subtree) -> bool {
        Arc::ptr_eq(&self.document, &other.document) && self.nodes == other.nodes
    }
}

impl Eq for Subtree {}

impl fmt::Debug for Subtree {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Subtree").field("nodes", &self.nodes).finish_non_exhaustive()
    }
}
