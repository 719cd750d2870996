//! The binary `.fslp` file. `docs/format.md` describes the layout.
//!
//! Opening reads the header and the directory: the origin, the summary and the list of segments. A file
//! of one segment has its symbols and rules read as well.

mod container;
mod layout;
mod rules;
mod segment;
mod tables;
mod write;

use std::fs;
use std::io::Read;
use std::sync::Arc;

use super::bytes::{Damage, Reader};
use super::frame::{Frame, Storage, Unpacker};
use super::segments::{Ancestor, Outline, PathId, PathSummary, Segment};
use super::{Origin, Segments, Store};
use crate::base::{Budget, Error};
pub(crate) use container::MAGIC;
pub(super) use container::Sections;
use container::Tag;
pub(super) use segment::Unwritten;
pub(crate) use write::Addition;

const DATA: Tag = *b"DATA";
const ORIGIN: Tag = *b"ORIG";
const PATHS: Tag = *b"PATH";
const SEGMENTS: Tag = *b"SEGS";

impl Store {
    /// Reads a binary file. It stays open, since its parts are read on demand. Only a budget that was
    /// lowered can refuse it, so that every file opens by default.
    pub(crate) fn from_file(
        name: &str,
        mut file: fs::File,
        budget: &Budget,
    ) -> Result<Store, Error> {
        let failed = |cause| Error::io(format_args!("cannot read {name}"), &cause);
        let metadata = file.metadata().map_err(failed)?;
        if metadata.is_file() {
            return Store::read_live(name, &file, budget);
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(failed)?;
        Store::from_bytes(name, bytes, budget)
    }

    /// An append may rewrite the header between the reading of it and of the file's length. That looks like damage, until the
    /// header is read again.
    fn read_live(name: &str, file: &fs::File, budget: &Budget) -> Result<Store, Error> {
        let failed = |cause| Error::io(format_args!("cannot read {name}"), &cause);
        let length = || file.metadata().map(|metadata| metadata.len()).map_err(failed);
        loop {
            let storage = Storage::file(name, file.try_clone().map_err(failed)?);
            let header_length = length()?.min(container::MAX_HEADER as u64);
            let header = storage.read(0, header_length)?;
            match Store::read(&storage, length()?, budget) {
                Err(_) if storage.read(0, header_length)? != header => {}
                outcome => return outcome,
            }
        }
    }

    pub(crate) fn from_bytes(name: &str, bytes: Vec<u8>, budget: &Budget) -> Result<Store, Error> {
        let length = bytes.len() as u64;
        Store::read(&Storage::memory(name, bytes), length, budget)
    }

    fn read(storage: &Arc<Storage>, length: u64, budget: &Budget) -> Result<Store, Error> {
        let whole = |sections: &Sections| {
            if budget.is_lowered() {
                let subject = format!("opening {}", storage.name);
                budget.check_memory(sections.bytes_when_open(), &subject)?;
            }
            sections.document(Origin::default()).map(Store::Whole)
        };
        let (file, unpacker) = (Sections::read(storage, length)?, &mut Unpacker::default());
        let mut store = if file.version == 1 {
            file.check_known(&[&[ORIGIN], &segment::REQUIRED])?;
            whole(&file)?
        } else {
            file.check_known(&[&[DATA, ORIGIN, PATHS, SEGMENTS, layout::LIST]])?;
            let summary = file.find(PATHS, "the summary");
            let summary = summary.map(|frame| frame.decode(unpacker, PathSummary::decode));
            let (summary, data) = (summary.transpose()?, file.get(DATA, "the segments")?);
            let list = file
                .get(SEGMENTS, "the list of segments")?
                .decode(unpacker, |bytes| decode_segments(bytes, &data, summary.as_ref()))?;
            list.iter().try_for_each(|own| own.sections.check_known(&[&segment::REQUIRED]))?;
            match summary.filter(|_| list.len() > 1) {
                None => whole(&list[0].sections)?,
                Some(summary) => {
                    storage.note_segments(
                        list.iter().map(|own| own.sections.offset..own.sections.end()),
                    );
                    Store::Segmented(Segments::new(list, summary, Origin::default()))
                }
            }
        };
        *store.origin_mut() = (file.get(ORIGIN, "the origin")?).decode(unpacker, |bytes| {
            tables::decode_origin(bytes, file.version, || store.node_count())
        })?;
        store.origin_mut().layout = file.layout(unpacker)?;
        Ok(store)
    }
}

/// Reads the section `SEGS`, whose segments lie in `data`.
fn decode_segments(
    bytes: &[u8],
    data: &Frame,
    summary: Option<&PathSummary>,
) -> Result<Vec<Segment>, Damage> {
    let (mut reader, mut list) = (Reader::new(bytes), Vec::<Segment>::new());
    let (mut end, mut total, count) = (data.offset, 0_u64, reader.count("segments")?);
    if count == 0 || count > 1 && summary.is_none() {
        return Err(Damage::new("one segment, or more and a summary", count));
    }
    for _ in 0..count {
        let offset = end.saturating_add(reader.number()?);
        let (nodes, values, rules) = (reader.number()?, reader.number()?, reader.number()?);
        let (height, path, shared) = (reader.number()?, reader.number()?, reader.number()?);
        let is_head = |own: &&PathSummary| {
            path < own.len() as u64 && own.name(PathId::new(path as usize)).is_some()
        };
        let chain = match summary.filter(is_head).filter(|_| !list.is_empty()) {
            Some(summary) => summary.chain(PathId::new(path as usize)),
            None if path == 0 => Vec::new(),
            None => return Err(Damage::new("the path of a head", path)),
        };
        let mut ancestor =
            |_| Ok(Ancestor { declarations: reader.number()?, earlier_children: reader.number()? });
        let head: Vec<Ancestor> = chain.iter().map(&mut ancestor).collect::<Result<_, Damage>>()?;
        let goes_on = list.last().map_or(0, |last| last.outline.shared);
        let may_share = if list.len() + 1 < count { head.len() } else { 0 };
        if shared > may_share as u64 || goes_on > head.len() {
            return Err(Damage::new("no more shared nodes than both heads have", shared));
        }
        let copies = head
            .iter()
            .fold(0_u64, |sum, own| sum.saturating_add(own.declarations).saturating_add(1));
        let earlier = head.iter().map(|own| own.earlier_children).max().unwrap_or(0);
        total = (total.checked_add(nodes).filter(|_| nodes > 0 && copies.max(earlier) <= total))
            .ok_or_else(|| Damage::new("a possible number of nodes", nodes))?;
        let (storage, entries) = (Arc::clone(&data.storage), container::read_table(&mut reader)?);
        let sections = Sections { version: container::VERSION, storage, offset, entries };
        end = sections.end();
        if end > data.offset + data.seal.stored {
            return Err(Damage::new(
                format_args!("{} bytes of segments", data.seal.stored),
                "more",
            ));
        }
        let (height, shared) = (u32::try_from(height).unwrap_or(u32::MAX), shared as usize);
        let outline = Outline { nodes, values, rules, height, head, shared };
        list.push(Segment {
            outline,
            head_path: PathId::new(path as usize),
            sections,
            path_ids: None,
        });
    }
    reader.finish().map(|()| list)
}
