//! The binary `.fslp` file. `docs/format.md` describes the layout.
//!
//! Opening reads the header, the origin, the symbols and the rules, in time linear in the
//! grammar. The values stay in the file until something asks for them.

mod container;
mod rules;
mod tables;

use std::fs;
use std::io::{Read, Write};
use std::sync::Arc;

use super::Document;
use super::document::Columns;
use super::frame::{Allowance, BYTES_PER_THREAD, Frame, Packer, Seal, Storage, Unpacker};
use super::values::StoredDirectory;
use crate::base::{Error, parallel};
pub(crate) use container::MAGIC;
use container::{Sections, Tag};

const ORIGIN: Tag = *b"ORIG";
const SYMBOLS: Tag = *b"SYMB";
const RULES: Tag = *b"RULE";
const COLUMNS: Tag = *b"COLS";
const BLOCKS: Tag = *b"BLKS";
const FILTER_SEALS: Tag = *b"flts";
const FILTERS: Tag = *b"fltb";

/// The zstd levels of the labels, which are text, and of the other sections.
const SYMBOL_LEVEL: i32 = 9;
const SECTION_LEVEL: i32 = 3;

impl Document {
    /// Reads a binary file. It stays open, since values are read from it on demand.
    pub(crate) fn from_file(name: &str, mut file: fs::File) -> Result<Document, Error> {
        let failed = |cause| Error::io(format_args!("cannot read {name}"), &cause);
        let metadata = file.metadata().map_err(failed)?;
        if metadata.is_file() {
            return Document::read(&Storage::file(name, file), metadata.len());
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(failed)?;
        Document::from_bytes(name, bytes)
    }

    pub(crate) fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Document, Error> {
        let length = bytes.len() as u64;
        Document::read(&Storage::memory(name, bytes), length)
    }

    fn read(storage: &Arc<Storage>, length: u64) -> Result<Document, Error> {
        let sections = Sections::read(storage, length, &[ORIGIN, SYMBOLS, RULES, COLUMNS, BLOCKS])?;
        let (symbols, rules) =
            (sections.get(SYMBOLS, "the symbols")?, sections.get(RULES, "the rules")?);
        let unpacker = &mut Unpacker::default();
        let (symbols, decoded) = parallel::join(
            symbols.seal.unpacked.min(rules.seal.unpacked) > BYTES_PER_THREAD,
            || symbols.decode_owned(&mut Unpacker::default(), tables::decode_symbols),
            || rules.decode(unpacker, rules::decode),
        )?;
        let (symbols, decoded) = (symbols?, decoded?);
        let (grammar, root) =
            decoded.over(symbols.all().len()).map_err(|damage| rules.damaged(damage))?;
        let origin = (sections.get(ORIGIN, "the origin")?).decode(unpacker, |bytes| {
            tables::decode_origin(bytes, sections.version, || grammar.size(root))
        })?;
        let filters = sections.find(FILTER_SEALS, "the list of filters");
        let values = Columns::unread(StoredDirectory {
            listing: sections.get(COLUMNS, "the columns")?,
            blocks: sections.get(BLOCKS, "the blocks")?,
            filters: filters.zip(sections.find(FILTERS, "the filters")),
        });
        Ok(Document::new(grammar, symbols, root, values, origin))
    }

    /// Writes the binary form, and returns its length.
    ///
    /// Rules and symbols that the root does not use are left out. Blocks of values are copied.
    pub(crate) fn write(&self, out: &mut dyn Write) -> Result<u64, Error> {
        let dense = self.without_empty_columns()?;
        let directory = dense.directory()?;
        let (rules, used_symbols) =
            rules::encode(&self.grammar, self.root, self.symbols.all().len());
        let mut packer = Packer::new(SECTION_LEVEL, Allowance::SECTION)?;
        let symbols = tables::encode_symbols(&dense.symbols, &used_symbols);
        let mut sections = vec![
            (ORIGIN, packer.pack(&[tables::encode_origin(self.origin())])?),
            (SYMBOLS, Packer::new(SYMBOL_LEVEL, Allowance::SECTION)?.pack(&symbols)?),
            (
                RULES,
                Packer::new(SECTION_LEVEL, Allowance::SECTION)?.of_long_repeats()?.pack(&rules)?,
            ),
            (COLUMNS, packer.pack(&[directory.encode()])?),
        ];
        let blocks = directory.blocks();
        let mut areas = vec![(BLOCKS, blocks.iter().map(|block| &block.frame).collect::<Vec<_>>())];
        if let Some(seals) = directory.encode_filters() {
            sections.push((FILTER_SEALS, packer.pack(&[seals])?));
            areas
                .push((FILTERS, blocks.iter().filter_map(|block| block.filter.as_ref()).collect()));
        }
        let seal_area = |(tag, frames): &(Tag, Vec<&Frame>)| {
            let stored = frames.iter().map(|frame| frame.seal.stored).sum();
            (*tag, Seal { stored, ..Seal::default() })
        };
        let seals = sections.iter().map(|(tag, packed)| (*tag, packed.seal));
        let seals: Vec<_> = seals.chain(areas.iter().map(seal_area)).collect();

        let mut length = 0;
        let mut put = |bytes: &[u8]| {
            length += bytes.len() as u64;
            out.write_all(bytes).map_err(Error::unwritable)
        };
        put(&container::header(&seals))?;
        for (_, packed) in &sections {
            put(&packed.bytes)?;
        }
        for frame in areas.iter().flat_map(|(_, frames)| frames) {
            put(&frame.stored()?)?;
        }
        Ok(length)
    }
}
