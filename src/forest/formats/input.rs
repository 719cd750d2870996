//! Settles the format of a file, and runs the reader for it.
//!
//! The choice looks only at the start of the file, so standard input works like any file.

use std::io::Read;
use std::path::Path;
use std::sync::{Arc, Mutex};

use encoding_rs::UTF_8;

use super::bytes::{Expansion, Fingerprint, HEAD, Hashing, look_ahead, looks_packed, read_error};
use super::concerns::Concern;
use super::format::inner_extension;
use super::layout::Manner;
use super::text::{Window, encoding};
use super::{ArchiveKind, Folder, Format, ReadOptions, Report, Unpacked, detect, read, trial};
use crate::base::{Error, ErrorKind, Hint, Kind, phrase};
use crate::forest::fslp::Sink;

const BINARY_FSLP: &[u8] = b"\x89FSLP\r\n\x1a";

/// How many bytes of a file in a directory are read on trial, to test a doubtful guess at its format.
const TRIAL: usize = 1 << 20;

/// A file that gives this many nodes before a fault is damaged data: an error, and not one to skip.
const CONVINCING_NODES: u64 = 8;

const NEWICK_NODE_BYTES: usize = 48;

/// What to do about a file in a directory that is not data.
const LEAVE_OUT: &str =
    "to leave it out, name the files you want with a glob, as in DIRECTORY/*.xml";

/// Why a file in a directory is not data.
#[derive(Clone, Copy)]
pub(crate) enum NotData {
    Empty,
    Unknown,
}

pub(crate) struct Input<'a> {
    file: Unpacked<'a>,
    /// The text of the file's head.
    start: String,
    format: Format,
    is_guess: bool,
    options: ReadOptions,
    manner_so_far: Option<Arc<Mutex<Manner>>>,
}

impl<'a> Input<'a> {
    /// A file that the user named.
    pub(crate) fn new(file: Unpacked<'a>, options: &ReadOptions) -> Result<Input<'a>, Error> {
        let Unpacked { name, head, .. } = &file;
        if head.is_empty() {
            return Err(Error::data(format!("{name} is empty")).with_help(
                "a forest needs at least one node; check the step that wrote this input",
            ));
        }
        file.refuse_foreign()?;
        let stated = stated_format(&file, options);
        let is_meant_as_text = options.encoding.is_some() && stated != Some(Format::Fslp);
        if is_damaged_fslp(head) && !is_meant_as_text {
            return Err(Error::data(format!(
                "{name} looks like a binary .fslp file that is damaged, or was transferred as text"
            ))
            .with_help("copy it again in binary mode, or compress its source again"));
        }
        let start = start_of(&file, options).map_err(|error| match (stated, error.kind()) {
            (None, ErrorKind::Data) => {
                let note =
                    phrase!["its format is unknown too, and ", Hint::InputFormat, " names one"];
                error.amend(|diagnostic| diagnostic.with_note(note))
            }
            _ => error,
        })?;
        let format = stated.map_or_else(|| guess_format(name, &start), Ok)?;
        Ok(Input {
            file,
            start,
            format,
            is_guess: stated.is_none(),
            options: options.clone(),
            manner_so_far: None,
        })
    }

    /// A file that was found in a directory, if it is data. A doubtful guess at its format stands only
    /// if a trial reads it without a fault, or gets [`CONVINCING_NODES`] before one.
    pub(crate) fn found(
        mut file: Unpacked<'a>,
        options: &ReadOptions,
    ) -> Result<Result<Input<'a>, NotData>, Error> {
        if file.head.starts_with(BINARY_FSLP) {
            return Input::new(file, options).map(Ok);
        }
        let stated = stated_format(&file, options);
        let start = match start_of(&file, options) {
            Err(_) if stated.is_some() || is_damaged_fslp(&file.head) => {
                return Input::new(file, options).map(Ok);
            }
            Err(error) if error.kind() == ErrorKind::Data => {
                return Ok(Err(NotData::Unknown));
            }
            start => start?,
        };
        let is_blank = file.head.len() < HEAD && start.trim_ascii().is_empty();
        if file.head.is_empty() || (is_blank && stated != Some(Format::Text)) {
            return Ok(Err(NotData::Empty));
        }
        if stated.is_none() && !is_damaged_fslp(&file.head) && !detect::is_unmistakable(&start) {
            let guess = guess_format(&file.name, &start).ok();
            let Some(format) = guess.filter(|&format| detect::is_plausible(format, &start)) else {
                return Ok(Err(NotData::Unknown));
            };
            if !format.is_grammar() {
                let sample;
                (sample, file.bytes) = look_ahead(&file.name, file.bytes, TRIAL)?;
                let trial = trial::run(format, &sample, sample.len() < TRIAL, options);
                let is_html = detect::is_html(&file.name, &start);
                if trial.has_fault && (is_html || trial.nodes < CONVINCING_NODES) {
                    return Ok(Err(NotData::Unknown));
                }
            }
        }
        Input::new(file, options).map(Ok)
    }

    pub(crate) fn format(&self) -> Format {
        self.format
    }

    /// Whether the file was found in a directory, and its format is a guess that may be wrong.
    pub(crate) fn is_doubtful(&self) -> bool {
        self.options.in_directory && self.is_guess && !detect::is_unmistakable(&self.start)
    }

    pub(crate) fn is_binary_fslp(&self) -> bool {
        self.file.head.starts_with(BINARY_FSLP)
    }

    pub(crate) fn into_bytes(self) -> Result<Vec<u8>, Error> {
        let (Unpacked { name, mut bytes, .. }, mut all) = (self.file, Vec::new());
        bytes.read_to_end(&mut all).map_err(|cause| read_error(&name, &cause))?;
        Ok(all)
    }

    pub(crate) fn into_text(self) -> Result<String, Error> {
        let Unpacked { name, head, bytes, .. } = self.file;
        // Recovery is off, since there is no `Report` to warn of a replaced character.
        let options = ReadOptions { tolerance: Default::default(), ..self.options };
        Window::open(&name, bytes, &head, self.format, &options)?.into_text()
    }

    /// Makes the bytes of a packed file count against `expansion` until the caller reports them passed on.
    pub(crate) fn metered(mut self, expansion: &Expansion) -> Input<'a> {
        /// A Newick tree is held whole, and each of these bytes adds a node to it.
        fn with_nodes(bytes: &[u8]) -> usize {
            bytes.len() + NEWICK_NODE_BYTES * memchr::memchr2_iter(b'(', b',', bytes).count()
        }
        if self.file.is_wrapped {
            let cost = if self.format == Format::Newick { with_nodes } else { <[u8]>::len };
            self.file.bytes = expansion.metering(self.file.bytes, cost);
        }
        self
    }

    /// Makes the reader keep `manner` up to date, for a sink that cannot wait for the end of the file.
    pub(crate) fn telling(self, manner: Option<Arc<Mutex<Manner>>>) -> Input<'a> {
        Input { manner_so_far: manner, ..self }
    }

    /// Runs `read` on the input, and takes the fingerprint of its bytes on the way.
    pub(crate) fn fingerprinting<T>(
        self,
        read: impl FnOnce(Input<'_>) -> Result<T, Error>,
    ) -> Result<(T, Fingerprint), Error> {
        let (name, mut bytes) = (self.file.name.clone(), Hashing::new(self.file.bytes));
        let file = Unpacked { bytes: Box::new(&mut bytes), ..self.file };
        let outcome = read(Input { file, ..self })?;
        Ok((outcome, bytes.finish().map_err(|cause| read_error(&name, &cause))?))
    }

    /// Sends the file's forest to `sink`. `folder` has the files that its DTD may name. A grammar has
    /// no events, and needs `into_text` or `into_bytes` instead.
    pub(crate) fn read(
        self,
        folder: Option<&dyn Folder>,
        sink: &mut (impl Sink + Send),
    ) -> Result<Report, Error> {
        let resemblance = self.resemblance();
        let Input {
            file: Unpacked { name, head, bytes, live, .. },
            start,
            format,
            is_guess,
            options,
            manner_so_far,
        } = self;
        let window = &mut Window::open(&name, bytes, &head, format, &options)?;
        (window.live, window.manner_so_far) = (live, manner_so_far);
        if let Some(format) = resemblance {
            window.concerns.add(Concern::TextLooksLike(format), 1, || name.clone());
        }
        let outcome = if options.structure_only {
            let options = ReadOptions { keep_all: false, ..options.clone() };
            read::read(format, window, &options, folder, &mut StructureOnly(sink))
        } else {
            read::read(format, window, &options, folder, sink)
        };
        outcome.map_err(|error| match format {
            _ if error.kind() != ErrorKind::Data => error,
            Format::Xml if detect::is_html(&name, &start) => not_xml(&name, &error),
            Format::Fasta if detect::is_fastq(&name, &start) => fastq(&name),
            _ if is_guess => {
                let advice = if options.in_directory {
                    phrase![LEAVE_OUT]
                } else {
                    phrase![Hint::InputFormat, " names another"]
                };
                let note = phrase![format!("the format `{format}` was a guess; "), advice];
                error.amend(|diagnostic| diagnostic.with_note(note))
            }
            _ => error,
        })
    }

    /// The format that a `.txt` file seems to be in, unless the user asked for text.
    fn resemblance(&self) -> Option<Format> {
        if self.format != Format::Text || self.options.format.is_some() {
            return None;
        }
        let format = detect::guess(&self.start)
            .filter(|&format| !format.is_grammar() && detect::is_plausible(format, &self.start))?;
        let (head, options) = (&self.file.head, &self.options);
        let trial = trial::run(format, head, head.len() < HEAD, options);
        (!trial.has_fault && trial.nodes != 1).then_some(format)
    }
}

fn stated_format(file: &Unpacked<'_>, options: &ReadOptions) -> Option<Format> {
    if file.head.starts_with(BINARY_FSLP) {
        return Some(Format::Fslp);
    }
    options.format.or_else(|| Format::from_path(Path::new(&file.name)))
}

/// The file's head as text, to guess the format from. Wrong bytes are left for the reader to report.
fn start_of(file: &Unpacked<'_>, options: &ReadOptions) -> Result<String, Error> {
    if file.head.starts_with(BINARY_FSLP) {
        return Ok(String::new());
    }
    let fixed = encoding::fixed(&file.name, &file.head, options.encoding.as_deref())?;
    Ok(fixed.unwrap_or(UTF_8).decode_with_bom_removal(&file.head).0.into_owned())
}

/// Whether `head` starts with the magic bytes cut short, with one of them changed, or as a
/// conversion of line ends or of the encoding leaves them.
fn is_damaged_fslp(head: &[u8]) -> bool {
    let changed = head.iter().zip(BINARY_FSLP).filter(|(found, wanted)| found != wanted).count();
    let is_near = match head.len() {
        0 => false,
        length if length < BINARY_FSLP.len() => changed == 0,
        _ => changed == 1,
    };
    let is_recoded = |start: &&str| head.starts_with(start.as_bytes()) && head.contains(&0x1A);
    is_near
        || (changed > 0 && head.starts_with(b"\x89FSLP"))
        || ["\u{89}FSLP", "‰FSLP", "\u{fffd}FSLP"].iter().any(is_recoded)
}

/// Whether a file that starts with `text` would be misread without a byte-order mark before it.
pub(super) fn needs_byte_order_mark(text: &str) -> bool {
    let head = &text.as_bytes()[..text.len().min(HEAD)];
    text.starts_with('\u{feff}')
        || head.contains(&0)
        || is_damaged_fslp(head)
        || looks_packed(head)
        || ArchiveKind::of(head).is_some()
}

fn guess_format(name: &str, start: &str) -> Result<Format, Error> {
    if inner_extension(Path::new(name)).is_some_and(|extension| extension == "mso") {
        return Err(Error::usage(format!("{name} is a query, but data is expected here"))
            .with_hint(phrase!["the query comes first: ", Hint::QueryThenData]));
    } else if detect::is_fastq(name, start) {
        return Err(fastq(name));
    }
    let html = detect::is_html(name, start).then_some(Format::Xml);
    html.or(detect::guess(start)).ok_or_else(|| {
        let names: Vec<&str> = Format::ALL.iter().map(|format| format.name()).collect();
        let help = phrase!["name it with ", Hint::InputFormat, ", as one of: ", names.join(", ")];
        Error::usage(format!("cannot tell the format of {name}")).with_hint(help)
    })
}

fn fastq(name: &str) -> Error {
    Error::data(format!("{name} is FASTQ, which is not read"))
        .with_help("convert it to FASTA, as `seqtk seq -a` does")
}

fn not_xml(name: &str, fault: &Error) -> Error {
    Error::data(format!("{name} is HTML that is not well-formed XML"))
        .amend(|diagnostic| diagnostic.with_note(fault.to_string()))
        .with_help("convert it first, as `xmllint --html --xmlout` does")
}

/// Passes on a forest without its values, attributes and text, which all come as leaves.
struct StructureOnly<'a, S>(&'a mut S);

impl<S: Sink> Sink for StructureOnly<'_, S> {
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.0.open(label, kind)
    }

    fn value(&mut self, _: &str) -> Result<(), Error> {
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        self.0.close()
    }

    fn lull(&mut self) -> Result<(), Error> {
        self.0.lull()
    }

    fn leaf(&mut self, label: &str, kind: Kind, _: &str) -> Result<(), Error> {
        match kind {
            Kind::Attribute | Kind::Text => Ok(()),
            _ => self.0.leaf(label, kind, ""),
        }
    }
}
