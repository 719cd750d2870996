//! A forest or a subtree as text: in one of the formats, or as its words alone.
//!
//! Both take time linear in the nodes that they write.

mod words;

use std::io::{self, Write};

use rustc_hash::FxHashMap;

pub(crate) use self::words::{TEXT, text};
use super::formats::layout::{Charset, Manner, MixedContent};
use super::formats::{Format, Layout, Writer};
use super::fslp::{Detail, Sink};
use super::notation::TermWriter;
use super::store::{Document, File, LayoutReader, Navigator, Origin, Player, Store};
use crate::base::{Budget, Error, Hint, Kind, phrase};

/// Writes the whole forest to one stream. Its files follow each other, each from the start of a line. Unless it
/// `keeps_encodings`, it is in UTF-8.
pub(crate) fn write_forest(
    store: &Store,
    (format, layout): (Format, Layout),
    keeps_encodings: bool,
    out: impl Write,
) -> Result<(), Error> {
    if format.is_grammar() {
        let mut writer = TermWriter::new(out);
        return store.walk(&mut writer).and_then(|()| writer.finish("\n"));
    }
    let files = &store.origin().files;
    if layout == Layout::Compact || files.iter().all(|file| manner(file, format).is_none()) {
        let mut writer = writer(store.origin(), files.first(), format, out, false)?;
        if layout == Layout::Pretty {
            writer = writer.pretty(mixed_content(|sink| store.walk(sink))?);
        }
        return store.walk(&mut writer).and_then(|()| writer.finish(true)).map(drop);
    }
    let charset = |file| {
        manner(file, format)
            .map(|own| own.charset)
            .filter(|own| keeps_encodings && *own != Charset::Ascii)
            .unwrap_or_default()
    };
    if let Some([one, other]) =
        files.array_windows().find(|[one, other]| charset(one) != charset(other))
    {
        let message = format!(
            "{} is in {} and {} in {}, so they cannot share a file",
            one.name,
            charset(one).name(),
            other.name,
            charset(other).name()
        );
        return Err(Error::usage(message).with_hint(phrase![
            Hint::OutputFolder,
            " writes each on its own, and ",
            Hint::CompactLayout,
            " all in UTF-8"
        ]));
    }
    write_files(store, layout, &mut Stream { format, keeps_encodings, out: Some(out) })
}

/// Where the files of a forest go, one after another.
pub(crate) trait Outputs {
    type Out: Write;

    /// The format and the stream for the file with this index.
    fn start(&mut self, index: usize, file: &File) -> Result<(Format, Self::Out), Error>;

    fn end(&mut self, out: Self::Out) -> Result<(), Error>;

    fn is_one_stream(&self) -> bool {
        false
    }

    /// Whether each file keeps its encoding. Otherwise it is in UTF-8.
    fn keeps_encodings(&self) -> bool {
        true
    }
}

struct Stream<W> {
    format: Format,
    keeps_encodings: bool,
    /// None while a file has it.
    out: Option<W>,
}

impl<W: Write> Outputs for Stream<W> {
    type Out = W;

    fn start(&mut self, _: usize, _: &File) -> Result<(Format, W), Error> {
        Ok((self.format, self.out.take().expect("the last file has ended")))
    }

    fn end(&mut self, out: W) -> Result<(), Error> {
        self.out = Some(out);
        Ok(())
    }

    fn is_one_stream(&self) -> bool {
        true
    }

    fn keeps_encodings(&self) -> bool {
        self.keeps_encodings
    }
}

/// Writes each file of a forest that has a node. The forest must have come from files.
pub(crate) fn write_files(
    store: &Store,
    layout: Layout,
    outputs: &mut impl Outputs,
) -> Result<(), Error> {
    let mixed =
        if layout == Layout::Pretty { mixed_content(|sink| store.walk(sink))? } else { Vec::new() };
    let none = &Default::default();
    let reader =
        &mut LayoutReader::new(if layout == Layout::Compact { none } else { store.layout()? });
    let by_file = ByFile {
        origin: store.origin(),
        layout,
        mixed,
        outputs,
        writer: None,
        nodes: 0,
        next_start: 0,
        depth: 0,
        waiting: Vec::new(),
    };
    let mut player = Player::new(reader, 0, by_file);
    store.walk(&mut player).and_then(|()| player.sink.end_file(true))
}

/// Hands each event to the writer of its file.
struct ByFile<'a, O: Outputs> {
    origin: &'a Origin,
    layout: Layout,
    mixed: Vec<u64>,
    outputs: &'a mut O,
    writer: Option<Writer<O::Out>>,
    nodes: u64,
    /// The first node of the next file, and the details that have come for it.
    next_start: u64,
    depth: u64,
    waiting: Vec<(Detail, String)>,
}

impl<O: Outputs> ByFile<'_, O> {
    fn end_file(&mut self, is_last: bool) -> Result<(), Error> {
        let Some(writer) = self.writer.take() else { return Ok(()) };
        let (out, _) = writer.finish(is_last || !self.outputs.is_one_stream())?;
        self.outputs.end(out)
    }

    #[cold]
    fn start_file(&mut self) -> Result<(), Error> {
        self.end_file(false)?;
        let (files, first) = (&self.origin.files, self.nodes);
        let index = files.partition_point(|file| file.first_node <= first) - 1;
        self.next_start = files.get(index + 1).map_or(u64::MAX, |next| next.first_node);
        let (file, (format, out)) = (&files[index], self.outputs.start(index, &files[index])?);
        let mut own = writer(self.origin, Some(file), format, out, false)?;
        if let Some(manner) = manner(file, format).filter(|_| self.layout != Layout::Compact) {
            let plain = || Manner {
                charset: Default::default(),
                has_byte_order_mark: false,
                externals: Vec::new(),
                ..*manner
            };
            own = own.in_manner(
                &if self.outputs.keeps_encodings() { manner.clone() } else { plain() },
                file.fingerprint.is_none(),
            );
        }
        if self.layout == Layout::Pretty {
            let [start, end] = [first, self.next_start]
                .map(|bound| self.mixed.partition_point(|&node| node < bound));
            own = own.pretty(self.mixed[start..end].iter().map(|node| node - first).collect());
        }
        self.waiting.drain(..).for_each(|(detail, text)| own.detail(detail, &text));
        self.writer = Some(own);
        Ok(())
    }

    #[inline]
    fn writer(&mut self) -> &mut Writer<O::Out> {
        self.writer.as_mut().expect("a file has started")
    }

    /// The writer of the next node.
    #[inline]
    fn next_writer(&mut self) -> Result<&mut Writer<O::Out>, Error> {
        if self.nodes == self.next_start {
            self.start_file()?;
        }
        self.nodes += 1;
        Ok(self.writer())
    }
}

impl<O: Outputs> Sink for ByFile<'_, O> {
    #[inline]
    fn detail(&mut self, detail: Detail, text: &str) {
        if self.nodes == self.next_start && self.depth == 0 && detail != Detail::After {
            self.waiting.push((detail, text.to_owned()));
        } else {
            self.writer().detail(detail, text);
        }
    }

    #[inline]
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.depth += 1;
        self.next_writer()?.open(label, kind)
    }

    #[inline]
    fn value(&mut self, value: &str) -> Result<(), Error> {
        self.writer().value(value)
    }

    #[inline]
    fn close(&mut self) -> Result<(), Error> {
        self.depth -= 1;
        self.writer().close()
    }

    #[inline]
    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        self.next_writer()?.leaf(label, kind, value)
    }
}

/// The manner of a file, if it has one and is written in its own format.
fn manner(file: &File, format: Format) -> Option<&Manner> {
    file.manner.as_deref().filter(|_| file.format == format)
}

fn mixed_content(
    walk: impl FnOnce(&mut MixedContent) -> Result<(), Error>,
) -> Result<Vec<u64>, Error> {
    let mut mixed = MixedContent::default();
    walk(&mut mixed).map(|()| mixed.finish())
}

/// Writes the subtree of `node`.
pub(crate) fn write(
    document: &Document,
    navigator: &mut Navigator,
    node: u64,
    (format, layout): (Format, Layout),
    out: impl Write,
) -> Result<(), Error> {
    if format.is_grammar() {
        let mut writer = TermWriter::new(out);
        return navigator.walk(document, Some(node), &mut writer).and_then(|()| writer.finish(""));
    }
    let file = document.file(node);
    let mut writer = writer(document.origin(), file, format, out, true)?;
    let manner = file.and_then(|file| manner(file, format)).filter(|_| layout != Layout::Compact);
    if let Some(manner) = manner {
        writer = writer.in_manner(manner, true);
    }
    let declarations = match format {
        Format::Xml => inherited_declarations(document, navigator, node)?,
        _ => Vec::new(),
    };
    if layout == Layout::Pretty {
        let mixed = mixed_content(|sink| navigator.walk(document, Some(node), sink))?;
        let shifted = |own: u64| if own == 0 { 0 } else { own + declarations.len() as u64 };
        writer = writer.pretty(mixed.into_iter().map(shifted).collect());
    }
    if manner.is_some() {
        navigator.walk_with_layout(
            document,
            node,
            Declaring { sink: &mut writer, declarations },
        )?;
    } else if declarations.is_empty() {
        navigator.walk(document, Some(node), &mut writer)?;
    } else {
        navigator.walk(document, Some(node), &mut Declaring { sink: &mut writer, declarations })?;
    }
    writer.finish(true).map(drop)
}

/// Sends the subtree of `node` with the declarations that it inherits, and with its details if it `has_layout`.
pub(crate) fn send(
    document: &Document,
    navigator: &mut Navigator,
    node: u64,
    has_layout: bool,
    sink: &mut impl Sink,
) -> Result<(), Error> {
    let mut sink =
        Declaring { sink, declarations: inherited_declarations(document, navigator, node)? };
    if has_layout {
        navigator.walk_with_layout(document, node, sink)
    } else {
        navigator.walk(document, Some(node), &mut sink)
    }
}

/// A writer for a subtree or for whole trees, in the dialect of their file.
fn writer<Out: Write>(
    origin: &Origin,
    file: Option<&File>,
    format: Format,
    out: Out,
    is_subtree: bool,
) -> Result<Writer<Out>, Error> {
    let writer = Writer::new(format, out, is_subtree)?.structure_only(origin.structure_only);
    Ok(match file {
        Some(file) => writer.like_file(&file.name),
        None => writer,
    })
}

/// Where nodes start in their files.
#[derive(Default)]
pub(crate) struct Places {
    /// By the first node of a file, the line and the column of each of its nodes.
    of_files: FxHashMap<u64, Vec<[u64; 2]>>,
    bytes: usize,
}

impl Places {
    /// The line and the column, from 1, unless the file's layout was not kept. The first node of each file takes a pass
    /// over that file.
    pub(crate) fn of(
        &mut self,
        document: &Document,
        navigator: &mut Navigator,
        node: u64,
        budget: &Budget,
    ) -> Result<Option<[u64; 2]>, Error> {
        document.check_node(node)?;
        let files = &document.origin().files;
        let Some(index) = files.partition_point(|file| file.first_node <= node).checked_sub(1)
        else {
            return Ok(None);
        };
        let (file, nodes) = (&files[index], document.nodes_of_file(index));
        let Some(manner) = &file.manner else { return Ok(None) };
        if !self.of_files.contains_key(&nodes.start) {
            let count = usize::try_from(nodes.end - nodes.start).unwrap_or(usize::MAX);
            self.bytes = self.bytes.saturating_add(count.saturating_mul(size_of::<[u64; 2]>()));
            budget.check_memory(self.bytes, "finding the lines of the nodes")?;
            let writer = writer(document.origin(), Some(file), file.format, io::sink(), false)?;
            let (mut writer, mut root) =
                (writer.in_manner(manner, file.fingerprint.is_none()).placing(), nodes.start);
            while root < nodes.end {
                budget.check_cancelled()?;
                navigator.walk_with_layout(
                    document,
                    root,
                    Declaring { sink: &mut writer, declarations: Vec::new() },
                )?;
                root += navigator.subtree_size(document, root)?;
            }
            self.of_files.insert(nodes.start, writer.finish(true)?.1);
        }
        Ok(self.of_files[&nodes.start].get((node - nodes.start) as usize).copied())
    }
}

/// The label and value of each namespace declaration that an element needs once it stands alone.
fn inherited_declarations<'a>(
    document: &'a Document,
    navigator: &mut Navigator,
    node: u64,
) -> Result<Vec<(&'a str, String)>, Error> {
    let (symbols, mut declarations) = (document.symbols(), Vec::new());
    if symbols.get(navigator.symbol(document, node)?).kind == Kind::Element {
        for attribute in navigator.inherited_declarations(document, node) {
            let label = symbols.label(symbols.get(navigator.symbol(document, attribute)?).label);
            match navigator.value(document, attribute)? {
                "" => {}
                namespace => declarations.push((label, namespace.to_owned())),
            }
        }
    }
    Ok(declarations)
}

/// Passes on the events of a tree, and gives its root more attributes.
struct Declaring<'a, S> {
    sink: &'a mut S,
    declarations: Vec<(&'a str, String)>,
}

impl<S: Sink> Sink for Declaring<'_, S> {
    fn detail(&mut self, detail: Detail, text: &str) {
        self.sink.detail(detail, text);
    }

    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        if self.declarations.is_empty() {
            return self.sink.leaf(label, kind, value);
        }
        self.open(label, kind).and_then(|()| self.value(value)).and_then(|()| self.close())
    }

    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.sink.open(label, kind)?;
        let mut declarations = self.declarations.drain(..);
        declarations.try_for_each(|(label, value)| self.sink.leaf(label, Kind::Attribute, &value))
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        self.sink.value(value)
    }

    fn close(&mut self) -> Result<(), Error> {
        self.sink.close()
    }
}

/// The format that a node came from.
pub(crate) fn format_of(document: &Document, node: u64) -> Format {
    document.file(node).map_or(Format::Fslp, |file| file.format)
}
