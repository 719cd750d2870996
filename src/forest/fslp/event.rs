//! A forest as a stream of events, in document order.
//!
//! Readers and the walk over a grammar send events; the compressor and the writers take them.

use crate::base::{Error, Kind};

/// A part of a file's layout, at one node. `docs/format.md` says what each holds in each format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// The gap before the node.
    Lead,
    /// What introduces a tree of Newick or NEXUS.
    Heading,
    /// Text of the node's own, before its label or its children.
    Start,
    /// Likewise, between the opening of an element and its value, or a clade's `)` and its name.
    Infix,
    /// The spelling of its label.
    Label,
    /// What follows its label.
    Middle,
    /// The spelling of its value.
    Value,
    /// The gap after its last child.
    Trail,
    /// The last text of its own.
    End,
    /// The source does not spell out the node, or its end.
    Implied,
    /// The rest of the file, after the last tree.
    After,
}

impl Detail {
    pub(crate) const ALL: [Detail; 11] = {
        use Detail::*;
        [Lead, Heading, Start, Infix, Label, Middle, Value, Trail, End, Implied, After]
    };
}

/// Takes a forest one event at a time. Every `open` has its `close`.
pub(crate) trait Sink {
    /// Starts a node, as the next child of the innermost open node or as the next root.
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error>;

    /// Gives the innermost open node its value. A node that gets none has the empty value.
    ///
    /// It comes at most once, and before any child. An XML element is the exception: its
    /// attributes may come first, since only what follows them shows that it has a value.
    fn value(&mut self, value: &str) -> Result<(), Error>;

    /// Ends the innermost open node.
    fn close(&mut self) -> Result<(), Error>;

    /// Gives a detail to the next `open`, `leaf` or `close`. Only [`Detail::After`] follows its event.
    #[inline]
    fn detail(&mut self, _detail: Detail, _text: &str) {}

    /// Says that the input is slow, and that what has come of it is due to be passed on.
    fn lull(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// A whole node with no children.
    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        self.open(label, kind)?;
        if !value.is_empty() {
            self.value(value)?;
        }
        self.close()
    }
}
