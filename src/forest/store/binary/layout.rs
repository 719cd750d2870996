//! The section `LAYT`: the list of the blocks of layout, which lie in `DATA`.

use std::sync::Arc;

use super::container::{Sections, Tag};
use crate::base::Error;
use crate::forest::formats::layout::Hidden;
use crate::forest::store::SourceLayout;
use crate::forest::store::bytes::{Damage, Reader, put_number, put_text};
use crate::forest::store::frame::{Frame, Seal, Unpacker};
use crate::forest::store::layout::Span;

pub(super) const LIST: Tag = *b"LAYT";

/// The list of a layout that is in whole blocks. Each has one of the `offsets` in `DATA`, which ascend.
pub(super) fn encode(SourceLayout { spans, hidden }: &SourceLayout, offsets: &[u64]) -> Vec<u8> {
    let mut out = vec![
        u8::from(hidden.has_remarks)
            | u8::from(hidden.is_opaque) << 1
            | u8::from(hidden.is_anywhere) << 2,
    ];
    put_number(&mut out, hidden.parents.len() as u64);
    hidden.parents.iter().for_each(|parent| put_text(&mut out, parent));
    put_number(&mut out, spans.len() as u64);
    let (mut end, mut data_end) = (0, 0);
    for (Span { nodes, block, .. }, &offset) in spans.iter().zip(offsets) {
        let numbers = [
            nodes.start - end,
            nodes.end - nodes.start,
            offset - data_end,
            block.seal.stored,
            block.seal.unpacked,
        ];
        numbers.into_iter().for_each(|number| put_number(&mut out, number));
        out.extend(block.seal.checksum.to_le_bytes());
        (end, data_end) = (nodes.end, offset + block.seal.stored);
    }
    out
}

impl Sections {
    /// Reads the list of a file's layout, if it has one.
    pub(super) fn layout(&self, unpacker: &mut Unpacker) -> Result<SourceLayout, Error> {
        let Some(list) = self.find(LIST, "the list of layout") else {
            return Ok(SourceLayout::default());
        };
        let blocks = self.get(super::DATA, "the layout")?;
        list.decode(unpacker, |bytes| decode(bytes, &blocks))
    }
}

fn decode(bytes: &[u8], area: &Frame) -> Result<SourceLayout, Damage> {
    let (mut reader, mut spans) = (Reader::new(bytes), Vec::new());
    let flags = reader.byte()?;
    if flags > 7 {
        return Err(Damage::new("flags up to 7", flags));
    }
    let parents = (0..reader.count("names")?)
        .map(|_| reader.text().map(str::to_owned))
        .collect::<Result<_, _>>()?;
    let hidden = Hidden {
        has_remarks: flags & 1 != 0,
        is_opaque: flags & 2 != 0,
        is_anywhere: flags & 4 != 0,
        parents,
    };
    let (mut end, mut offset) = (0_u64, 0_u64);
    for _ in 0..reader.count("blocks")? {
        let (gap, block_nodes) = (reader.number()?, reader.number()?);
        offset = offset.saturating_add(reader.number()?);
        let (stored, unpacked) = (reader.number()?, reader.number()?);
        let seal = Seal { stored, unpacked, checksum: u32::from_le_bytes(reader.array()?) };
        let start = end.saturating_add(gap);
        end = start.saturating_add(block_nodes);
        if u32::try_from(block_nodes).is_err()
            || block_nodes == 0
            || end >= u64::MAX - u64::from(u32::MAX)
            || offset.saturating_add(stored) > area.seal.stored
        {
            return Err(Damage::new(
                "a block of fewer than 2^32 nodes, within its section",
                "another",
            ));
        }
        let block = Frame::layout(Arc::clone(&area.storage), area.offset + offset, seal);
        spans.push(Span { nodes: start..end, block, block_nodes, skipped: 0 });
        offset += stored;
    }
    reader.finish().map(|()| SourceLayout { spans: spans.into(), hidden: hidden.into() })
}
