//! The text at and below a node.
//!
//! For XML, the text is collected from flat copies of the subtree, which skips the values of attributes, and
//! from the indentation in its layout. It is cached with each node's range, so a later row inside the same subtree costs only its own text.

use std::ops::Range;

use super::{Reader, Texts, no_values};
use crate::base::{Error, Kind};
use crate::forest::formats::Format;
use crate::forest::formats::layout::gaps;
use crate::forest::fslp::Detail;
use crate::forest::store::{Document, LayoutReader, Moment};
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
            self.texts.ranges.clear();
            unfold::text(document, &mut self.navigator, node, budget, &mut self.texts.text)?;
            return Ok(Cell::text(&self.texts.text));
        }
        let offset = node.wrapping_sub(self.texts.first);
        if offset >= self.texts.ranges.len() as u64 {
            let room = |bytes: u64| {
                budget.check_memory(usize::try_from(bytes).unwrap_or(usize::MAX), unfold::TEXT)
            };
            room(size.saturating_mul(size_of::<Range<usize>>() as u64))?;
            self.gather(document, node..node + size, tuning.text_piece_nodes, &room)
                .inspect_err(|_| self.texts.ranges.clear())?;
        }
        let Texts { text, ranges, first, .. } = &self.texts;
        Ok(Cell::text(&text[ranges[(node - first) as usize].clone()]))
    }

    fn gather(
        &mut self,
        document: &Document,
        nodes: Range<u64>,
        piece_nodes: u64,
        room: &dyn Fn(u64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Reader { navigator, texts: Texts { text, ranges, first, piece }, .. } = self;
        text.clear();
        ranges.clear();
        *first = nodes.start;
        // The open nodes, each with the node after its subtree, and the nodes of the flat copy.
        let (mut open, mut loaded) = (Vec::<(usize, u64)>::new(), 0..0);
        for node in nodes.clone() {
            if !loaded.contains(&node)
                && let size = navigator.subtree_size(document, node)?
                && size <= piece_nodes
            {
                piece.load(document, navigator, node);
                loaded = node..node + size;
            }
            let index = loaded.contains(&node).then(|| (node - loaded.start) as usize);
            let (symbol, size) = match index.map(|index| &piece.entries()[index]) {
                Some(entry) => (entry.symbol, entry.size.into()),
                None => {
                    (navigator.symbol(document, node)?, navigator.subtree_size(document, node)?)
                }
            };
            let (kind, mut moment) = (document.symbols().get(symbol).kind, Moment::opening(node));
            if kind != Kind::Attribute && node > nodes.start {
                push_gap(text, navigator.layout(document)?, moment, Detail::Lead)?;
            }
            open.push((ranges.len(), node + size));
            ranges.push(text.len()..0);
            if matches!(kind, Kind::Element | Kind::Text) {
                text.push_str(match index {
                    Some(index) => piece.value(document, navigator, index)?,
                    None => navigator.value(document, node)?,
                });
                room(text.len() as u64)?;
            }
            while let Some((index, _)) = open.pop_if(|own| own.1 == node + 1) {
                moment = moment.after_closing();
                if moment.closings > 1 {
                    push_gap(text, navigator.layout(document)?, moment, Detail::Trail)?;
                }
                ranges[index].end = text.len();
            }
        }
        Ok(())
    }
}

#[inline]
fn push_gap(
    text: &mut String,
    layout: &mut LayoutReader,
    moment: Moment,
    gap: Detail,
) -> Result<(), Error> {
    layout
        .at(moment)?
        .filter(|own| own.0 == gap)
        .for_each(|own| gaps::push_indentation(text, own.1));
    Ok(())
}
