//! From text back to the bytes of a file: its line ends and its encoding.

use std::borrow::Cow;
use std::sync::OnceLock;

use encoding_rs::{BIG5, EUC_JP, EncoderResult, Encoding, GB18030, GBK, ISO_2022_JP, SHIFT_JIS};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use rustc_hash::FxHashMap;

use super::LineEnd;

const ASCII: &str = "US-ASCII";
const LATIN_1: &str = "ISO-8859-1";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Charset {
    /// A file that says that it is ASCII, and is.
    Ascii,
    /// Likewise of ISO 8859-1. The web's standard reads it as windows-1252, whose further characters XML's parsers misread.
    Latin1,
    Of(&'static Encoding),
}

impl Default for Charset {
    fn default() -> Charset {
        Charset::Of(UTF_8)
    }
}

impl Charset {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Charset::Ascii => ASCII,
            Charset::Latin1 => LATIN_1,
            Charset::Of(encoding) => encoding.name(),
        }
    }

    pub(crate) fn from_name(name: &str) -> Option<Charset> {
        let known = || Encoding::for_label_no_replacement(name.as_bytes()).map(Charset::Of);
        [Charset::Ascii, Charset::Latin1].into_iter().find(|own| own.name() == name).or_else(known)
    }

    /// Whether it can hold every character.
    #[inline]
    pub(crate) fn is_unicode(self) -> bool {
        matches!(self, Charset::Of(own) if own == UTF_8 || own == UTF_16LE || own == UTF_16BE)
    }

    /// Whether a character that is written in it would not read back.
    pub(crate) fn lacks(self, character: char) -> bool {
        match self {
            _ if character.is_ascii() || self.is_unicode() => false,
            Charset::Ascii => true,
            Charset::Latin1 => !('\u{a0}'..='ÿ').contains(&character),
            Charset::Of(encoding) => {
                let text = &*character.encode_utf8(&mut [0; 4]).to_owned();
                let bytes = encoding.encode(text).0;
                encoding.decode_without_bom_handling(&bytes).0 != text
                    && read_only_spelling(encoding, character).is_none()
            }
        }
    }
}

/// The bytes of a character that an encoding can read, though its standard encoder does not write it.
fn read_only_spelling(encoding: &'static Encoding, character: char) -> Option<Vec<u8>> {
    static TABLES: [OnceLock<FxHashMap<char, Vec<u8>>>; 3] = [const { OnceLock::new() }; 3];
    if encoding == GBK {
        let text = character.to_string();
        let (bytes, _, has_failed) = GB18030.encode(&text);
        return (!has_failed).then(|| bytes.into_owned());
    }
    let table = &TABLES[[BIG5, EUC_JP, SHIFT_JIS].iter().position(|&own| own == encoding)?];
    let make = || {
        let pairs = (0x8100..=u16::MAX).map(u16::to_be_bytes);
        let spellings = pairs.flat_map(|[high, low]| [vec![high, low], vec![0x8F, high, low]]);
        let read = |bytes: Vec<u8>| {
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes)?;
            Some((text.parse().ok()?, bytes.clone()))
        };
        spellings.filter_map(read).collect()
    };
    table.get_or_init(make).get(&character).cloned()
}

/// Encodes the pieces of one file.
pub(in crate::forest::formats) struct Encoder {
    charset: Charset,
    /// None where line ends are nodes, and so are written as they are.
    line_end: Option<LineEnd>,
    legacy: Option<encoding_rs::Encoder>,
    bytes: Vec<u8>,
}

impl Encoder {
    pub(in crate::forest::formats) fn new(charset: Charset, line_end: Option<LineEnd>) -> Encoder {
        let legacy = match charset {
            Charset::Of(encoding) if !charset.is_unicode() => Some(encoding.new_encoder()),
            _ => None,
        };
        Encoder { charset, line_end, legacy, bytes: Vec::new() }
    }

    /// The bytes of the next piece, or else a character that the encoding lacks.
    pub(in crate::forest::formats) fn encode<'a>(
        &'a mut self,
        text: &'a str,
        is_last: bool,
    ) -> Result<Cow<'a, [u8]>, char> {
        let text = self.line_end.map_or(text.into(), |usual| with_line_ends(text, usual));
        self.bytes.clear();
        match (self.charset, &mut self.legacy) {
            (Charset::Of(encoding), Some(encoder)) => {
                // These are the characters that the Japanese encoders turn into others without a word.
                let is_japanese = [SHIFT_JIS, EUC_JP, ISO_2022_JP].contains(&encoding);
                let is_altered = |&own: &char| {
                    matches!(own, '¥' | '‾' | '−' | '｡'..='ﾟ') && self.charset.lacks(own)
                };
                if let Some(character) =
                    is_japanese.then(|| text.chars().find(is_altered)).flatten()
                {
                    return Err(character);
                }
                encode_legacy(encoder, &text, is_last, &mut self.bytes)?;
            }
            (Charset::Of(encoding), _) if encoding != UTF_8 => {
                let order = if encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
                self.bytes.extend(text.encode_utf16().flat_map(order));
            }
            (Charset::Ascii | Charset::Latin1, _) => {
                if let Some(other) = text.chars().find(|&own| self.charset.lacks(own)) {
                    return Err(other);
                }
                self.bytes.extend(text.chars().map(|own| own as u8));
            }
            _ => {
                return Ok(match text {
                    Cow::Borrowed(text) => text.as_bytes().into(),
                    Cow::Owned(text) => text.into_bytes().into(),
                });
            }
        }
        Ok(self.bytes.as_slice().into())
    }
}

fn encode_legacy(
    encoder: &mut encoding_rs::Encoder,
    mut text: &str,
    is_last: bool,
    bytes: &mut Vec<u8>,
) -> Result<(), char> {
    loop {
        bytes.reserve(text.len() + 16);
        let (result, read) =
            encoder.encode_from_utf8_to_vec_without_replacement(text, bytes, is_last);
        text = &text[read..];
        match result {
            EncoderResult::InputEmpty => return Ok(()),
            EncoderResult::OutputFull => {}
            EncoderResult::Unmappable(character) => {
                bytes.extend(read_only_spelling(encoder.encoding(), character).ok_or(character)?)
            }
        }
    }
}

/// The text with the line ends that its LFs, and the CRs before them, [stand for](LineEnd).
fn with_line_ends(text: &str, usual: LineEnd) -> Cow<'_, str> {
    if usual == LineEnd::Feed && !text.contains('\r') {
        return text.into();
    }
    let mut ended = String::with_capacity(text.len() + text.len() / 8);
    for line in text.split_inclusive('\n') {
        let Some(marked) = line.strip_suffix('\n') else { return (ended + line).into() };
        let line = marked.trim_end_matches('\r');
        ended.extend([
            line,
            LineEnd::from_number(marked.len() - line.len()).unwrap_or(usual).text(),
        ]);
    }
    ended.into()
}
