//! Writes a binary file: all of it, or what it lacks of a forest that has grown.
//!
//! Blocks of values are copied, and never unpacked. An addition takes time that follows the new segments and the directory.

use std::io::Write;
use std::sync::Arc;

use super::container::{self, APPENDING, Sections, Tag};
use super::segment::{Contents, LABEL_LEVEL, SECTION_LEVEL};
use super::{DATA, ORIGIN, PATHS, SEGMENTS, Unwritten, layout, tables};
use crate::base::Error;
use crate::forest::store::Store;
use crate::forest::store::bytes::put_number;
use crate::forest::store::frame::{Allowance, Packer, Seal, Storage};
use crate::forest::store::segments::Outline;

/// A file is written anew once more than one part in so many of it would be unused.
const UNUSED_SHARE: u64 = 4;

/// What makes a file hold a longer forest, in three steps. After each, and amid the second, it holds the old forest or the new.
pub(crate) struct Addition {
    /// First, the old header with the mark that allows leftovers.
    pub(crate) marked_header: Vec<u8>,
    /// Then the body, from this offset on.
    pub(crate) offset: u64,
    body: Vec<Contents>,
    /// Last, the new header. It is as long as the old, and far shorter than a disk's sector.
    pub(crate) header: Vec<u8>,
}

impl Addition {
    pub(crate) fn write_body(&self, out: &mut dyn Write) -> Result<(), Error> {
        self.body.iter().try_for_each(|contents| contents.write(out))
    }
}

/// The section `DATA` as it is laid out, and then the sections after it.
#[derive(Default)]
struct Plan<'a> {
    /// The file whose bytes stay where they are.
    base: Option<&'a Sections>,
    body: Vec<Contents>,
    /// The length of `DATA`, and how much of that is in use.
    length: u64,
    used: u64,
    table: Vec<(Tag, Seal)>,
}

impl Plan<'_> {
    /// The offset in `DATA` of some bytes of a storage, if they are in the base.
    fn kept(&self, storage: &Arc<Storage>, offset: u64) -> Option<u64> {
        self.base
            .filter(|base| Arc::ptr_eq(&base.storage, storage))
            .map(|base| offset - base.offset)
    }

    /// Returns the offset in `DATA` of some contents, which are added unless they are `kept`.
    fn place(&mut self, kept: Option<u64>, contents: impl IntoIterator<Item = Contents>) -> u64 {
        let offset = kept.unwrap_or(self.length);
        for own in contents {
            self.used += own.seal().stored;
            if kept.is_none() {
                self.length += own.seal().stored;
                self.body.push(own);
            }
        }
        offset
    }

    fn add_section(&mut self, tag: Tag, level: i32, bytes: Vec<u8>) -> Result<(), Error> {
        let contents = Contents::Packed(Packer::new(level, Allowance::SECTION)?.pack(&[bytes])?);
        self.table.push((tag, contents.seal()));
        self.body.push(contents);
        Ok(())
    }

    /// Places a segment, and adds it to the `list`. `end` is where the one before it ends.
    fn add_segment(
        &mut self,
        (segment, kept): (Unwritten, Option<u64>),
        list: &mut Vec<u8>,
        end: &mut u64,
    ) {
        let (Outline { nodes, values, rules, height, ref head, shared }, seals) =
            (segment.outline.clone(), segment.seals());
        let offset = self.place(kept, segment.sections.into_iter().map(|own| own.1));
        let numbers = [
            offset - *end,
            nodes,
            values,
            rules,
            height.into(),
            segment.head_path.index() as u64,
            shared as u64,
        ];
        let of_head = head.iter().flat_map(|own| [own.declarations, own.earlier_children]);
        numbers.into_iter().chain(of_head).for_each(|number| put_number(list, number));
        container::put_table(list, &seals);
        *end = offset + seals.iter().map(|own| own.1.stored).sum::<u64>();
    }
}

impl Store {
    /// Writes the binary form, and returns its length.
    pub(crate) fn write(&self, out: &mut dyn Write) -> Result<u64, Error> {
        let Plan { body, table, .. } = self.plan(None)?;
        let header = container::header(&table);
        let length = header.len() as u64 + table.iter().map(|(_, seal)| seal.stored).sum::<u64>();
        [Contents::Area(header)]
            .iter()
            .chain(&body)
            .try_for_each(|contents| contents.write(out))?;
        Ok(length)
    }

    /// What the file of `old`, which has `length` bytes, lacks of this forest, whose first trees are those of `old`. There is none if
    /// the file is better written anew.
    pub(crate) fn addition_to(&self, old: &Store, length: u64) -> Result<Option<Addition>, Error> {
        let (Some(_), Some(segments)) = (self.segments(), old.segments()) else { return Ok(None) };
        let base = Sections::read(&segments.list[0].sections.storage, length)?;
        // The copy of a segment leaves out the sections that msoc does not know, so its table would not fit the old bytes.
        let is_known = |number| {
            Unwritten::copy_of(segments, number).is_ok_and(|own| {
                own.seals().iter().map(|own| own.0).eq(segments.list[number]
                    .sections
                    .entries
                    .iter()
                    .map(|own| own.0))
            })
        };
        if base.entries[0].0 != DATA || !(0..segments.len()).all(is_known) {
            return Ok(None);
        }
        let Plan { body, length, used, table, .. } = self.plan(Some(&base))?;
        let mut marked = base.entries.clone();
        marked[0].1.unpacked = APPENDING;
        Ok((table.len() == marked.len() && length - used <= length / UNUSED_SHARE).then(|| {
            Addition {
                marked_header: container::header(&marked),
                offset: base.end(),
                body,
                header: container::header(&table),
            }
        }))
    }

    fn plan<'a>(&self, base: Option<&'a Sections>) -> Result<Plan<'a>, Error> {
        let mut plan =
            Plan { base, length: base.map_or(0, Sections::stored_bytes), ..Plan::default() };
        let (mut list, mut end) = (Vec::new(), 0);
        put_number(&mut list, self.segments().map_or(1, |segments| segments.len() as u64));
        match self {
            Store::Whole(document) => {
                plan.add_segment((Unwritten::of(document, None)?, None), &mut list, &mut end)
            }
            Store::Segmented(segments) => {
                for (number, own) in segments.list.iter().enumerate() {
                    let kept = plan.kept(&own.sections.storage, own.sections.offset);
                    plan.add_segment(
                        (Unwritten::copy_of(segments, number)?, kept),
                        &mut list,
                        &mut end,
                    );
                }
            }
        }
        let source = self.layout()?.in_whole_blocks()?;
        let offsets = Vec::from_iter(source.spans.iter().map(|span| {
            let kept = plan.kept(&span.block.storage, span.block.offset);
            plan.place(kept, [Contents::Frames(vec![span.block.clone()])])
        }));
        plan.table.push((DATA, Seal { stored: plan.length, ..Seal::default() }));
        plan.add_section(ORIGIN, SECTION_LEVEL, tables::encode_origin(self.origin()))?;
        plan.add_section(SEGMENTS, SECTION_LEVEL, list)?;
        if let Some(segments) = self.segments() {
            plan.add_section(PATHS, LABEL_LEVEL, segments.summary().encode())?;
        }
        // A file in segments has every section, so that an append never changes the length of its header.
        if !source.is_empty() || self.segments().is_some() {
            plan.add_section(layout::LIST, SECTION_LEVEL, layout::encode(&source, &offsets))?;
        }
        Ok(plan)
    }
}
