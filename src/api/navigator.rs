//! Reading single nodes of a compressed forest.

use std::fmt;
use std::io::Write;

use super::Forest;
use crate::base::{Budget, Error, Kind};
use crate::forest::formats::Layout;
use crate::forest::fslp::Symbol;
use crate::forest::store::{self, Document};
use crate::forest::unfold::{self, Places};

/// Reads nodes of a [`Forest`] by their numbers, each in time that follows the grammar's height.
///
/// Every method fails if the forest has no such node, and those that read values also if the file
/// is damaged there. It stays on the version of the forest that it was made for, and can be sent to
/// another thread.
///
/// ```
/// let forest = msoc::Forest::parse("book(title=\"Emma\" page^3)")?;
/// let mut nodes = forest.navigator();
/// assert_eq!(nodes.label(1)?, "title");
/// assert_eq!(nodes.value(1)?, "Emma");
/// assert_eq!(nodes.path(3)?, "/book[1]/page[2]");
/// assert_eq!(nodes.parent(3)?, Some(0));
/// assert_eq!(nodes.children(0).collect::<Result<Vec<_>, _>>()?, [1, 2, 3, 4]);
/// # Ok::<(), msoc::Error>(())
/// ```
pub struct Navigator {
    forest: Forest,
    /// It is made with the first question, which joins the segments of a forest that has some.
    position: Option<store::Navigator>,
    places: Places,
}

impl Navigator {
    pub(super) fn new(forest: &Forest) -> Navigator {
        Navigator { forest: forest.clone(), position: None, places: Places::default() }
    }

    #[inline]
    fn parts(&mut self) -> Result<(&Document, &mut store::Navigator), Error> {
        let document = self.forest.store.document()?;
        Ok((document, self.position.get_or_insert_with(|| store::Navigator::new(document))))
    }

    /// The forest that it reads.
    pub fn forest(&self) -> &Forest {
        &self.forest
    }

    /// The node's label.
    pub fn label(&mut self, node: u64) -> Result<&str, Error> {
        let label = self.symbol(node)?.label;
        Ok(self.parts()?.0.symbols().label(label))
    }

    /// The node's kind.
    pub fn kind(&mut self, node: u64) -> Result<Kind, Error> {
        Ok(self.symbol(node)?.kind)
    }

    /// The node's own value, which is empty if it has none.
    pub fn value(&mut self, node: u64) -> Result<&str, Error> {
        self.parts().and_then(|(document, position)| position.value(document, node))
    }

    /// The node's parent, unless it is a root.
    pub fn parent(&mut self, node: u64) -> Result<Option<u64>, Error> {
        self.parts().and_then(|(document, position)| position.parent(document, node))
    }

    /// The sibling right after the node. The roots are siblings.
    pub fn next_sibling(&mut self, node: u64) -> Result<Option<u64>, Error> {
        self.parts().and_then(|(document, position)| position.next_sibling(document, node))
    }

    /// The node's children, in order. XML attributes are children, and come first.
    pub fn children(&mut self, node: u64) -> impl Iterator<Item = Result<u64, Error>> {
        let (children, failure) = match self.parts() {
            Ok((document, position)) => (Some(position.children(document, node)), None),
            Err(error) => (None, Some(Err(error))),
        };
        children.into_iter().flatten().chain(failure)
    }

    /// The number of nodes in its subtree. They are numbered consecutively, from the node itself.
    pub fn subtree_size(&mut self, node: u64) -> Result<u64, Error> {
        self.parts().and_then(|(document, position)| position.subtree_size(document, node))
    }

    /// The node's place in its own document: a jq path for JSON, and otherwise an XPath.
    pub fn path(&mut self, node: u64) -> Result<&str, Error> {
        self.parts().and_then(|(document, position)| position.path(document, node))
    }

    /// The name of the file that the node came from, which is empty if it was built in memory.
    pub fn file(&mut self, node: u64) -> Result<&str, Error> {
        let (document, _) = self.parts()?;
        document.check_node(node)?;
        Ok(document.file(node).map_or("", |file| file.shown_name()))
    }

    /// The line and the column, from 1, at which the node starts in its file, unless that file's layout was not kept. The
    /// first such question about a file takes a pass over its nodes.
    pub fn line_and_column(&mut self, node: u64) -> Result<Option<(u64, u64)>, Error> {
        let mut places = std::mem::take(&mut self.places);
        let place = self.parts().and_then(|(document, position)| {
            places.of(document, position, node, &Budget::default())
        });
        self.places = places;
        Ok(place?.map(Into::into))
    }

    /// Writes the node's subtree compactly, in the format that it came from, or else as a term.
    pub fn write_tree(&mut self, node: u64, out: impl Write) -> Result<(), Error> {
        self.write_tree_in(node, Layout::Compact, out)
    }

    /// As [`write_tree`](Self::write_tree), in any layout. The text is UTF-8, with LF for its line ends.
    pub fn write_tree_in(
        &mut self,
        node: u64,
        layout: Layout,
        out: impl Write,
    ) -> Result<(), Error> {
        let (document, position) = self.parts()?;
        unfold::write(document, position, node, (unfold::format_of(document, node), layout), out)
    }

    /// All the text at or below the node: XPath's string value in XML, the letters of FASTA and
    /// text, and otherwise the words, scalars or tips' names with a space between. It fails past
    /// the default memory budget.
    pub fn text(&mut self, node: u64) -> Result<String, Error> {
        self.text_within(node, &Budget::default())
    }

    /// As [`text`](Self::text), under a budget that bounds its length and can cancel it.
    pub fn text_within(&mut self, node: u64, budget: &Budget) -> Result<String, Error> {
        let ((document, position), mut text) = (self.parts()?, String::new());
        unfold::text(document, position, node, budget, &mut text).map(|()| text)
    }

    fn symbol(&mut self, node: u64) -> Result<&Symbol, Error> {
        let (document, position) = self.parts()?;
        Ok(document.symbols().get(position.symbol(document, node)?))
    }
}

impl fmt::Debug for Navigator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Navigator").field("forest", &self.forest).finish_non_exhaustive()
    }
}
