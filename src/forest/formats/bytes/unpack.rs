//! Decompresses gzip, zstd, xz and bzip2, which are recognised by their magic bytes.
//!
//! A file may be several packed streams in a row, with zeros or white space after each. Anything
//! else after a stream is an error.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::{Bytes, Expansion, Live, Packing};
use crate::base::{Error, Hint, phrase};

/// How many bytes decide the format and the encoding.
pub(in crate::forest::formats) const HEAD: usize = 4096;

/// A file that is packed twice is a common slip; one that unpacks to itself never ends.
const MAX_LAYERS: usize = 3;

/// Compressors that msoc recognises but does not read: magic bytes, name, and a command that unpacks.
const FOREIGN: [(&[u8], &str, &str); 4] = [
    (b"7z\xBC\xAF\x27\x1C", "7z", "7z x -so"),
    (b"Rar!\x1A\x07", "rar", "unrar p"),
    (b"\x04\x22\x4D\x18", "lz4", "lz4 -dc"),
    (b"\x1F\x9D", "compress", "zcat"),
];

/// The plain bytes of a file.
pub(crate) struct Unpacked<'a> {
    pub(in crate::forest::formats) name: String,
    /// The first [`HEAD`] bytes.
    pub(in crate::forest::formats) head: Vec<u8>,
    /// All the bytes, the head included.
    pub(in crate::forest::formats) bytes: Bytes<'a>,
    /// From the outermost in.
    pub(crate) packings: Vec<Packing>,
    /// Whether it is compressed or in an archive. It may then be far longer than the file on disk, and
    /// reading to its end may show that it is damaged.
    pub(in crate::forest::formats) is_wrapped: bool,
    /// The stream that the bytes come from, if its reader is to say when it stalls.
    pub(in crate::forest::formats) live: Option<Live>,
}

impl<'a> Unpacked<'a> {
    /// A file that is not in an archive.
    pub(crate) fn file(
        name: &str,
        bytes: impl Read + 'a,
        expansion: &Expansion,
    ) -> Result<Unpacked<'a>, Error> {
        Unpacked::new(name, expansion.earning(bytes), true, HEAD)
    }

    /// Likewise, where the bytes are those of `live`.
    pub(crate) fn live(
        name: &str,
        (bytes, live): (impl Read + 'a, Live),
        expansion: &Expansion,
    ) -> Result<Unpacked<'a>, Error> {
        let file = Unpacked::new(name, expansion.earning(bytes), true, live.head_length())?;
        Ok(Unpacked { live: Some(live), ..file })
    }

    /// Text, whatever its first bytes look like.
    pub(crate) fn text(name: &str, text: impl Read + 'a) -> Result<Unpacked<'a>, Error> {
        let (head, bytes) = look_ahead(name, Box::new(text), HEAD)?;
        Ok(Unpacked {
            name: name.to_owned(),
            head,
            bytes,
            packings: Vec::new(),
            is_wrapped: false,
            live: None,
        })
    }

    /// Whether it is short, and has nothing but white space.
    pub(crate) fn is_blank(&self) -> bool {
        self.head.len() < HEAD && self.head.trim_ascii().is_empty()
    }

    pub(crate) fn starts_with(&self, magic: &[u8]) -> bool {
        self.head.starts_with(magic)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.head.is_empty()
    }

    /// A file in an archive.
    pub(crate) fn member(name: &str, bytes: impl Read + 'a) -> Result<Unpacked<'a>, Error> {
        Unpacked::new(name, Box::new(bytes), false, HEAD)
    }

    fn new(
        name: &str,
        bytes: Bytes<'a>,
        stands_alone: bool,
        head_length: usize,
    ) -> Result<Unpacked<'a>, Error> {
        let (mut head, mut bytes) = look_ahead(name, bytes, head_length)?;
        let mut packings = Vec::new();
        while let Some(packer) = Packing::of(&head) {
            if packings.len() == MAX_LAYERS {
                return Err(Error::limit(format!("{name} is packed over {MAX_LAYERS} times")));
            }
            let source = BufReader::with_capacity(32 << 10, bytes);
            let plain = Streams { packer, state: State::Between(source) };
            (head, bytes) = look_ahead(name, Box::new(plain), HEAD)?;
            packings.push(packer);
        }
        let is_wrapped = !packings.is_empty() || !stands_alone;
        Ok(Unpacked { name: name.to_owned(), head, bytes, packings, is_wrapped, live: None })
    }

    /// Fails if it is packed in a way that is not read.
    pub(in crate::forest::formats) fn refuse_foreign(&self) -> Result<(), Error> {
        match FOREIGN.iter().find(|(magic, ..)| self.head.starts_with(magic)) {
            None => Ok(()),
            Some((_, packer, command)) => Err(Error::data(format!(
                "{} is packed with {packer}, which is not read",
                self.name
            ))
            .with_hint(phrase![
                format!("pipe it through `{command}`, and give "),
                Hint::Stream,
                " as the input"
            ])),
        }
    }
}

/// Whether a file that starts with `head` would be taken for a packed one.
pub(in crate::forest::formats) fn looks_packed(head: &[u8]) -> bool {
    Packing::of(head).is_some() || FOREIGN.iter().any(|(magic, ..)| head.starts_with(magic))
}

/// Returns up to `length` bytes from the start of `bytes`, and a reader of all of `bytes`.
pub(in crate::forest::formats) fn look_ahead<'a>(
    name: &str,
    mut bytes: Bytes<'a>,
    length: usize,
) -> Result<(Vec<u8>, Bytes<'a>), Error> {
    let mut head = Vec::with_capacity(HEAD);
    let outcome = bytes.by_ref().take(length as u64).read_to_end(&mut head);
    outcome.map_err(|cause| read_error(name, &cause))?;
    let again = Cursor::new(head.clone());
    // A terminal would wait for a second end of file.
    let whole: Bytes<'a> =
        if head.len() < length { Box::new(again) } else { Box::new(again.chain(bytes)) };
    Ok((head, whole))
}

pub(in crate::forest::formats) fn read_error(name: &str, cause: &io::Error) -> Error {
    if let Some(error) = cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        return error.clone();
    }
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => {
            Error::data(format!("{name} is cut short: its compressed data ends too soon"))
        }
        _ => Error::io(format_args!("cannot read {name}"), cause),
    }
}

impl Packing {
    fn of(head: &[u8]) -> Option<Packing> {
        match head {
            [0x1F, 0x8B, ..] => Some(Packing::Gzip),
            // A frame of data, or a skippable one as pzstd writes first.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                Some(Packing::Zstd)
            }
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Packing::Xz),
            // The level, and then a block or the end of an empty stream.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => (rest.starts_with(b"1AY&SY")
                || rest.starts_with(b"\x17rE8P\x90"))
            .then_some(Packing::Bzip2),
            _ => None,
        }
    }

    /// A decoder that takes one stream from `source`, and no byte after it.
    fn start(self, source: Source<'_>) -> io::Result<State<'_>> {
        Ok(match self {
            Packing::Gzip => State::Gzip(Box::new(flate2::bufread::GzDecoder::new(source))),
            Packing::Bzip2 => State::Bzip2(bzip2::bufread::BzDecoder::new(source)),
            Packing::Xz => State::Xz(Box::new(lzma_rust2::XzReader::new(source, false))),
            Packing::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?.single_frame();
                // The largest window that `zstd --long` writes, or that 32-bit addresses allow.
                decoder.window_log_max(if usize::BITS > 32 { 31 } else { 30 })?;
                State::Zstd(decoder)
            }
        })
    }
}

type Source<'a> = BufReader<Bytes<'a>>;

enum State<'a> {
    Between(Source<'a>),
    Gzip(Box<flate2::bufread::GzDecoder<Source<'a>>>),
    Zstd(zstd::Decoder<'static, Source<'a>>),
    Xz(Box<lzma_rust2::XzReader<Source<'a>>>),
    Bzip2(bzip2::bufread::BzDecoder<Source<'a>>),
    Ended,
}

/// The plain bytes of all the streams of a file.
struct Streams<'a> {
    packer: Packing,
    state: State<'a>,
}

impl Read for Streams<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = match &mut self.state {
                State::Between(source) => skip_padding(source).map(|_| 0)?,
                State::Gzip(decoder) => decoder.read(buffer)?,
                State::Zstd(decoder) => decoder.read(buffer)?,
                State::Xz(decoder) => decoder.read(buffer).map_err(name_damage)?,
                State::Bzip2(decoder) => decoder.read(buffer)?,
                State::Ended => return Ok(0),
            };
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            self.state = match std::mem::replace(&mut self.state, State::Ended) {
                State::Between(source) if source.buffer().is_empty() => State::Ended,
                State::Between(source) => self.packer.start(source)?,
                State::Gzip(decoder) => State::Between(decoder.into_inner()),
                State::Zstd(decoder) => State::Between(decoder.finish()),
                State::Xz(decoder) => State::Between(decoder.into_inner()),
                State::Bzip2(decoder) => State::Between(decoder.into_inner()),
                State::Ended => State::Ended,
            };
        }
    }
}

/// Explains the errors of the xz decoder, which are as terse as "dist overflow".
fn name_damage(cause: io::Error) -> io::Error {
    match cause.get_ref() {
        Some(inner) if !inner.is::<Error>() => {
            io::Error::new(cause.kind(), format!("its xz data is damaged ({cause})"))
        }
        _ => cause,
    }
}

/// Leaves the buffer at the next stream, or empty at the end of the file.
fn skip_padding(source: &mut Source<'_>) -> io::Result<()> {
    loop {
        let is_padding = |byte: &&u8| **byte == 0 || byte.is_ascii_whitespace();
        match source.fill_buf()?.iter().take_while(is_padding).count() {
            0 => return Ok(()),
            length => source.consume(length),
        }
    }
}
