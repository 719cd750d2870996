//! Other *views* of a stored forest: with XML's comments, instructions and indentation as nodes, or Newick's annotations.
//!
//! A layout gives each file's text back, so a view is that text read again. That costs what compressing does, and is done
//! only if the user asks for the view, or an XPath can tell it from the usual one.

use std::io::{self, BufWriter, PipeReader, PipeWriter};
use std::sync::{OnceLock, mpsc};
use std::thread;

use super::formats::layout::Manner;
use super::formats::{Folder, Format, Input, Layout, ReadOptions, Unpacked, watch};
use super::store::{BuildOptions, Builder, Document, File, Store, Tour};
use super::unfold::{self, Outputs};
use crate::base::{Budget, Error, ErrorKind, Kind, parallel};

/// The forest of a store's files, each in its full view or its usual one as `are_full` says.
pub(crate) fn read_again(
    store: &Store,
    are_full: &[bool],
    options: BuildOptions,
    budget: &Budget,
) -> Result<Store, Error> {
    let origin = store.origin();
    if let Some(file) = origin.files.iter().find(|file| file.format.is_grammar()) {
        return Err(Error::usage(format!(
            "the full view of the other files cannot be had beside the grammar {}",
            file.name
        ))
        .with_help("give the grammar as an input of its own"));
    }
    let keep_all = origin
        .files
        .iter()
        .zip(are_full)
        .any(|(file, &is_full)| is_full && file.format == Format::Xml);
    let mut builder = Builder::new(BuildOptions { keep_all, structure_only: false, ..options });
    let mut indices = Vec::new();
    thread::scope(|scope| {
        let (sender, texts) = mpsc::sync_channel(0);
        let write = move || unfold::write_files(store, Layout::Source, &mut Pipes(sender));
        let writer =
            thread::Builder::new().spawn_scoped(scope, write).map_err(parallel::cannot_start)?;
        let read = texts.into_iter().try_for_each(|(index, text): (usize, PipeReader)| {
            indices.push(index);
            read_file(&origin.files[index], text, are_full[index], &mut builder, budget)
        });
        let written = writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        // Whichever side fails first makes the other fail too.
        match written {
            Err(error) if !matches!(error.kind(), ErrorKind::Io(io::ErrorKind::BrokenPipe)) => {
                Err(error)
            }
            _ => budget.check_cancelled().and(read),
        }
    })?;
    let mut view = builder.finish()?;
    let new = view.origin_mut();
    (new.dropped, new.has_fingerprints) = (origin.dropped, origin.has_fingerprints);
    for (file, old) in
        new.files.iter_mut().zip(indices.into_iter().map(|index| &origin.files[index]))
    {
        let manner = old.manner.as_deref().zip(file.manner.as_deref()).map(|(old, new)| {
            Manner { is_full_view: new.is_full_view, line_end: new.line_end, ..old.clone() }.into()
        });
        *file = File { first_node: file.first_node, manner, ..old.clone() };
    }
    Ok(view)
}

fn read_file(
    file: &File,
    text: PipeReader,
    is_full: bool,
    builder: &mut Builder,
    budget: &Budget,
) -> Result<(), Error> {
    let folder = file.manner.as_deref().filter(|manner| !manner.externals.is_empty());
    let options = ReadOptions {
        format: Some(file.format),
        encoding: Some("utf-8".into()),
        keep_all: is_full,
        annotations: is_full,
        load_dtd: folder.is_some(),
        ..ReadOptions::default()
    };
    let text = watch(text, |read| budget.check_cancelled().map_err(io::Error::other).and(read));
    builder.start_file(&file.name, file.format);
    let input = Input::new(Unpacked::text(&file.name, text)?, &options)?;
    let report = input.read(folder.map(|manner| manner as &dyn Folder), builder)?;
    builder.end_file(&report, None);
    Ok(())
}

/// Hands each file's text to the reading thread, with its index.
struct Pipes(mpsc::SyncSender<(usize, PipeReader)>);

impl Outputs for Pipes {
    type Out = BufWriter<PipeWriter>;

    fn start(&mut self, index: usize, file: &File) -> Result<(Format, Self::Out), Error> {
        let (reader, writer) = io::pipe().map_err(Error::unwritable)?;
        self.0
            .send((index, reader))
            .map_err(|_| Error::unwritable(io::ErrorKind::BrokenPipe.into()))?;
        Ok((file.format, BufWriter::new(writer)))
    }

    fn end(&mut self, _: Self::Out) -> Result<(), Error> {
        Ok(())
    }

    fn keeps_encodings(&self) -> bool {
        false
    }
}

/// The full view of a forest's XML, beside that forest.
pub(crate) struct FullView {
    usual: Store,
    pub(crate) store: Store,
    numbers: OnceLock<Numbers>,
}

/// Which nodes of the two views are the same.
#[derive(Default)]
struct Numbers {
    /// For each 64 nodes of the full view, a bit for each that the usual one has, and how many such came before.
    shown: Vec<(u64, u64)>,
    /// The usual view has one text where a comment parts the full one's. For each such, how many shown nodes precede it.
    parted: Vec<u64>,
}

impl FullView {
    pub(crate) fn of(
        usual: &Store,
        options: BuildOptions,
        budget: &Budget,
    ) -> Result<FullView, Error> {
        let is_full = |file: &File| file.is_full_view() || file.format == Format::Xml;
        let are_full: Vec<bool> = usual.origin().files.iter().map(is_full).collect();
        let store = read_again(usual, &are_full, BuildOptions { level: 1, ..options }, budget)?;
        Ok(FullView { usual: usual.clone(), store, numbers: OnceLock::new() })
    }

    pub(crate) fn is_of(&self, store: &Store) -> Result<bool, Error> {
        Ok(self.usual.layout()?.is(store.layout()?))
    }

    /// The number that a node has in the usual view, if it is there. The first call takes a pass over the nodes.
    pub(crate) fn usual_node(&self, node: u64) -> Result<Option<u64>, Error> {
        if self.numbers.get().is_none() {
            _ = self.numbers.set(Numbers::of(self.usual.document()?, self.store.document()?));
        }
        let Numbers { shown, parted } = self.numbers.get().expect("they were just set");
        let ((bits, earlier), bit) = (shown[(node / 64) as usize], node % 64);
        let rank = earlier + u64::from((bits & !(u64::MAX << bit)).count_ones());
        Ok((bits >> bit & 1 == 1).then(|| rank + parted.partition_point(|&own| own <= rank) as u64))
    }
}

impl Numbers {
    /// Both views have the same tags. Between two of those, a text is shown if it is the only one there in both.
    fn of(usual: &Document, full: &Document) -> Numbers {
        let (mut usual, mut tour, mut numbers) =
            (Tour::new(usual), Tour::new(full), Numbers::default());
        numbers.shown = vec![(0, 0); full.node_count().div_ceil(64) as usize];
        let (mut count, mut lists) = (0, [Vec::new(), Vec::new()]);
        loop {
            for (tour, list) in [&mut usual, &mut tour].into_iter().zip(&mut lists) {
                list.clear();
                while let Some(stop) = tour.next.filter(|own| {
                    matches!(own.kind, Kind::Text | Kind::Comment | Kind::Instruction)
                }) {
                    list.extend(stop.is_opening().then_some((stop.node, stop.kind)));
                    tour.advance();
                }
            }
            let [few, all] = &mut lists;
            // A file that is in its full view already has all of them in both.
            if few.len() != all.len() || few.iter().zip(&*all).any(|(one, other)| one.1 != other.1)
            {
                all.retain(|own| own.1 == Kind::Text);
            }
            if few.len() != all.len() {
                numbers.parted.extend(few.iter().map(|_| count));
                all.clear();
            }
            let (tag, _) = (tour.advance(), usual.advance());
            for node in all
                .iter()
                .map(|own| own.0)
                .chain(tag.filter(|tag| tag.is_opening()).map(|tag| tag.node))
            {
                numbers.shown[(node / 64) as usize].0 |= 1 << (node % 64);
                count += 1;
            }
            if tag.is_none() {
                break;
            }
        }
        numbers.shown.iter_mut().fold(0, |earlier, word| {
            word.1 = earlier;
            earlier + u64::from(word.0.count_ones())
        });
        numbers
    }
}
