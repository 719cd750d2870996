//! The text at and below a node.
//!
//! For XML, the text is collected from flat copies of the subtree, which skips the values of attributes. It
//! is cached with each node's offset, so a later row inside the same subtree costs only its own text.

use super::{Reader, Texts, no_values};
use crate::base::{Error, Kind};
use crate::forest::formats::Format;
use crate::forest::store::Document;
use crate::forest::unfold;
use crate::table::{Cell, Context};

impl Reader {
    pub(in crate::table::run) fn text(
        &mut self,
        Context { document, budget, tuning, .. }: &Context,
        node: u64,
    ) -> Result<Cell, Error> {
        let format = unfold::format_of(document, node);
        let is_letters = matches!(format, Format::Newick | Format::Fasta | Format::Text);
        if document.origin().structure_only && !is_letters {
            return Err(no_values());
        }
        let size = match self.locate(node) {
            Some(spot) => self.subtrees[spot.subtree].1.entries()[spot.index].size.into(),
            None => self.navigator.subtree_size(document, node)?,
        };
        if size == 1 && !is_letters {
            return self.value(document, node).map(Cell::text);
        } else if format != Format::Xml {
            self.texts.starts.clear();
            unfold::text(document, &mut self.navigator, node, budget, &mut self.texts.text)?;
            return Ok(Cell::text(&self.texts.text));
        }
        let offset = node.wrapping_sub(self.texts.first);
        if offset >= self.texts.starts.len().saturating_sub(1) as u64 {
            let room = |bytes: u64| {
                budget.check_memory(usize::try_from(bytes).unwrap_or(usize::MAX), unfold::TEXT)
            };
            room(size.saturating_mul(size_of::<usize>() as u64))?;
            self.gather(document, node..node + size, tuning.text_piece_nodes, &room)
                .inspect_err(|_| self.texts.starts.clear())?;
        }
        let Texts { text, starts, first, .. } = &self.texts;
        let offset = (node - first) as usize;
        Ok(Cell::text(&text[starts[offset]..starts[offset + size as usize]]))
    }

    fn gather(
        &mut self,
        document: &Document,
        nodes: std::ops::Range<u64>,
        piece_nodes: u64,
        room: &dyn Fn(u64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Reader { navigator, texts: Texts { text, starts, first, piece }, .. } = self;
        let has_text =
            |symbol| matches!(document.symbols().get(symbol).kind, Kind::Element | Kind::Text);
        text.clear();
        starts.clear();
        *first = nodes.start;
        while let node = nodes.start + starts.len() as u64
            && node < nodes.end
        {
            if navigator.subtree_size(document, node)? > piece_nodes {
                starts.push(text.len());
                text.push_str(navigator.value(document, node)?);
                continue;
            }
            piece.load(document, navigator, node);
            for index in 0..piece.entries().len() {
                starts.push(text.len());
                if has_text(piece.entries()[index].symbol) {
                    text.push_str(piece.value(document, navigator, index)?);
                    room(text.len() as u64)?;
                }
            }
        }
        starts.push(text.len());
        Ok(())
    }
}
