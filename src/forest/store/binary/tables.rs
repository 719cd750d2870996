//! The sections `ORIG` and `SYMB`: where a forest came from, and what its leaves stand for.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::Kind;
use crate::forest::formats::layout::{Charset, LineEnd, Manner};
use crate::forest::formats::{Fingerprint, Format, IdAttribute};
use crate::forest::fslp::{ColumnId, LabelId, Symbol, SymbolId, Symbols, ValueSource};
use crate::forest::store::bytes::{Damage, Reader, not_text, put_number, put_step, put_text};
use crate::forest::store::{Dropped, File, Origin};

const STRUCTURE_ONLY: u8 = 1;
const KEEP_ALL: u8 = 2;

/// Where a symbol's value is: the high four bits of the byte whose low four are its kind.
const EMPTY: u8 = 0;
const COLUMN: u8 = 1;
const INLINE: u8 = 2;

pub(super) fn encode_origin(origin: &Origin) -> Vec<u8> {
    let flag = |is_set: bool, flag: u8| if is_set { flag } else { 0 };
    let mut out =
        vec![flag(origin.structure_only, STRUCTURE_ONLY) | flag(origin.keep_all, KEEP_ALL)];
    origin.dropped.0.into_iter().for_each(|count| put_number(&mut out, count));
    let mut externals = FxHashMap::default();
    put_number(&mut out, origin.files.len() as u64);
    for file in &origin.files {
        put_text(&mut out, &file.name);
        put_text(&mut out, file.format.name());
        put_number(&mut out, file.first_node);
        put_number(&mut out, file.fingerprint.map_or(0, |fingerprint| fingerprint.length));
        if let Some(Fingerprint { length: 1.., hash }) = file.fingerprint {
            out.extend(hash.to_le_bytes());
        }
        put_number(&mut out, file.id_attributes.len() as u64);
        for IdAttribute { element, attribute } in &file.id_attributes {
            put_text(&mut out, element);
            put_text(&mut out, attribute);
        }
        put_manner(&mut out, file.manner.as_deref(), &mut externals);
    }
    out
}

/// `texts` numbers the texts of the external files so far, from 1. Many documents name one DTD.
fn put_manner<'a>(
    out: &mut Vec<u8>,
    manner: Option<&'a Manner>,
    texts: &mut FxHashMap<&'a str, u64>,
) {
    let Some(manner) = manner else { return out.push(0) };
    let flags = [manner.has_byte_order_mark, manner.is_full_view, manner.is_nexus].map(u8::from);
    out.push(manner.line_end as u8 | flags[0] << 2 | flags[1] << 3 | flags[2] << 4);
    put_text(out, manner.charset.name());
    put_number(out, manner.externals.len() as u64);
    for (path, text) in &manner.externals {
        put_text(out, path);
        put_number(out, texts.get(&**text).copied().unwrap_or(0));
        if !texts.contains_key(&**text) {
            texts.insert(text, texts.len() as u64 + 1);
            put_text(out, text);
        }
    }
}

fn read_manner(
    reader: &mut Reader<'_>,
    texts: &mut Vec<Arc<str>>,
) -> Result<Option<Arc<Manner>>, Damage> {
    let flags @ 1.. = reader.byte()? else { return Ok(None) };
    let line_end = LineEnd::from_number(usize::from(flags & 3)).filter(|_| flags < 32);
    let line_end = line_end.ok_or_else(|| Damage::new("the flags of a file", flags))?;
    let name = reader.text()?;
    let charset = Charset::from_name(name)
        .ok_or_else(|| Damage::new("the name of an encoding", format_args!("{name:?}")))?;
    let mut externals = Vec::new();
    for _ in 0..reader.count("external files")? {
        let (path, mut number) = (reader.text()?.to_owned(), reader.number()?);
        if number == 0 {
            texts.push(reader.text()?.into());
            number = texts.len() as u64;
        }
        let text = usize::try_from(number - 1).ok().and_then(|index| texts.get(index));
        externals
            .push((path, Arc::clone(text.ok_or_else(|| Damage::new("an earlier text", number))?)));
    }
    let [has_byte_order_mark, is_full_view, is_nexus] = [4, 8, 16].map(|bit| flags & bit != 0);
    Ok(Some(Arc::new(Manner {
        charset,
        has_byte_order_mark,
        line_end,
        is_full_view,
        is_nexus,
        externals,
    })))
}

/// `nodes` gives the forest's size. It takes a pass over the rules, so only a second file calls it.
pub(super) fn decode_origin(
    bytes: &[u8],
    version: u32,
    nodes: impl Fn() -> u64,
) -> Result<Origin, Damage> {
    let mut reader = Reader::new(bytes);
    let flags = reader.byte()?;
    if flags > STRUCTURE_ONLY | KEEP_ALL {
        return Err(Damage::new("flags up to 3", flags));
    }
    let dropped = Dropped([reader.number()?, reader.number()?, reader.number()?, reader.number()?]);
    let (mut files, mut externals) = (Vec::<File>::new(), Vec::new());
    for _ in 0..reader.count("files")? {
        let (name, format, first_node) = (reader.text()?, reader.text()?, reader.number()?);
        let format = Format::from_name(format)
            .ok_or_else(|| Damage::new("the name of a format", format_args!("{format:?}")))?;
        let allowed = files.last().map_or(0..=0, |last| last.first_node..=nodes());
        if !allowed.contains(&first_node) {
            let expected = format!("a first node from {} to {}", allowed.start(), allowed.end());
            return Err(Damage::new(expected, first_node));
        }
        let mut file = File::new(name, format, first_node);
        if version >= 2 {
            if let length @ 1.. = reader.number()? {
                let hash = u128::from_le_bytes(reader.array()?);
                file.fingerprint = Some(Fingerprint { length, hash });
            }
            for _ in 0..reader.count("ID attributes")? {
                let (element, attribute) = (reader.text()?.to_owned(), reader.text()?.to_owned());
                file.id_attributes.push(IdAttribute { element, attribute });
            }
            file.manner = read_manner(&mut reader, &mut externals)?;
        }
        files.push(file);
    }
    reader.finish()?;
    let (structure_only, keep_all) = (flags & STRUCTURE_ONLY != 0, flags & KEEP_ALL != 0);
    let has_fingerprints = files.iter().any(|file| file.fingerprint.is_some());
    Ok(Origin { files, structure_only, keep_all, dropped, has_fingerprints, ..Origin::default() })
}

/// The symbols `used`, in that order, after the labels that they use.
pub(super) fn encode_symbols(symbols: &Symbols, used: &[SymbolId]) -> [Vec<u8>; 3] {
    let (mut counts, mut labels, mut entries) = (Vec::new(), Vec::new(), Vec::new());
    let mut numbers = vec![None; symbols.labels().len()];
    let (mut label_count, mut last_label, mut last_column) = (0, 0, 0);
    for Symbol { label, kind, value } in used.iter().map(|&id| symbols.get(id)) {
        let number = *numbers[label.index()].get_or_insert_with(|| {
            put_text(&mut labels, symbols.label(*label));
            label_count += 1;
            label_count - 1
        });
        put_step(&mut entries, &mut last_label, number);
        match value {
            ValueSource::Empty => entries.push(EMPTY << 4 | *kind as u8),
            ValueSource::Column(column) => {
                entries.push(COLUMN << 4 | *kind as u8);
                put_step(&mut entries, &mut last_column, column.index());
            }
            ValueSource::Inline(text) => {
                entries.push(INLINE << 4 | *kind as u8);
                put_text(&mut entries, text);
            }
        }
    }
    put_number(&mut counts, label_count as u64);
    put_number(&mut counts, used.len() as u64);
    [counts, labels, entries]
}

/// The labels stay where they are in `bytes`, which saves copying them.
pub(super) fn decode_symbols(mut bytes: Vec<u8>) -> Result<Symbols, Damage> {
    let mut reader = Reader::new(&bytes);
    let (label_count, count) = (reader.count("labels")?, reader.count("symbols")?);
    let first_label = bytes.len() - reader.len();
    let (labels, text_length) = find_labels(&mut bytes, first_label, label_count)?;
    let mut reader = Reader::new(&bytes[text_length..]);
    let mut symbols = Vec::with_capacity(count);
    let (mut last_label, mut last_column) = (0, 0);
    for _ in 0..count {
        let label = LabelId::new(reader.step(&mut last_label, label_count, "label")?);
        let byte = reader.byte()?;
        let kind = Kind::ALL.get(usize::from(byte & 15));
        let kind = *kind.ok_or_else(|| Damage::new("a kind up to 11", byte & 15))?;
        let value = match byte >> 4 {
            EMPTY => ValueSource::Empty,
            // Every column has a symbol of its own.
            COLUMN => ValueSource::Column(ColumnId::new(reader.step(
                &mut last_column,
                count,
                "column",
            )?)),
            INLINE => match reader.text()? {
                "" => return Err(Damage::new("an inline value", "an empty one")),
                text => ValueSource::Inline(text.into()),
            },
            other => return Err(Damage::new("a source of values up to 2", other)),
        };
        symbols.push(Symbol { label, kind, value });
    }
    reader.finish()?;
    bytes.truncate(text_length);
    let text = String::from_utf8(bytes).map_err(|_| not_text())?;
    Ok(Symbols::from_lists(text, labels, symbols))
}

/// The range of each label, and where the last ends. The bytes between labels are zeroed, so that one
/// UTF-8 check of the whole prefix checks every label.
fn find_labels(
    bytes: &mut [u8],
    mut end: usize,
    count: usize,
) -> Result<(Vec<Range<usize>>, usize), Damage> {
    let mut labels = Vec::with_capacity(count);
    bytes[..end].fill(0);
    for _ in 0..count {
        let mut reader = Reader::new(&bytes[end..]);
        let length = reader.number()?;
        let start = bytes.len() - reader.len();
        let length = reader.take(length)?.len();
        match &mut bytes[end..start] {
            [short] => *short = 0,
            long => long.fill(0),
        }
        end = start + length;
        labels.push(start..end);
    }
    Ok((labels, end))
}
