//! The readers: each turns a window of text into the events of a non-empty forest, with its layout.

mod counter;
mod fasta;
mod json;
mod newick;
mod nexus;
mod relay;
mod text;
mod treebank;
mod xml;

pub(super) use counter::NodeCounter;
pub(crate) use nexus::rename_taxa;
pub(crate) use xml::{Folder, IdAttribute, Refusal};

use super::layout::{Hidden, Manner, gaps};
use super::text::Window;
use super::{Concerns, Format, ReadOptions};
use crate::base::Error;
use crate::forest::fslp::{Detail, Sink};

/// What a reader tells about a file, besides its events.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Report {
    pub(crate) manner: Manner,
    pub(crate) hidden: Hidden,
    pub(crate) concerns: Concerns,
    pub(crate) id_attributes: Vec<IdAttribute>,
    /// Whether the file, found in a directory, is well formed but has no tree, as a NEXUS alignment.
    pub(crate) is_treeless: bool,
}

pub(super) fn read(
    format: Format,
    window: &mut Window<'_>,
    options: &ReadOptions,
    folder: Option<&dyn Folder>,
    sink: &mut (impl Sink + Send),
) -> Result<Report, Error> {
    let mut report = Report::default();
    window.keep();
    match format {
        Format::Xml => report = xml::read(window, options, folder, sink)?,
        // A query that reads as it runs leaves a core free, which compressing does not.
        Format::Json if window.manner_so_far.is_some() => relay::relay(sink, |outlet| {
            let mut batches = relay::Batcher::new(outlet);
            let outcome = json::read(window, options.tolerance, &mut batches);
            batches.send(true).and(outcome)
        })?,
        Format::Json => json::read(window, options.tolerance, sink)?,
        Format::Treebank => treebank::read(window, sink)?,
        Format::Text => text::read(window, sink)?,
        Format::Fasta => fasta::read(window, sink)?,
        Format::Newick => {
            let mut trees = newick::Reader::new(window, options.annotations);
            report.manner.is_nexus = trees.is_at_nexus()?;
            report.manner.is_full_view = options.annotations;
            if !report.manner.is_nexus {
                trees.read_all(sink)?;
            } else if !nexus::read(&mut trees, sink)? {
                if options.in_directory {
                    return Ok(Report { is_treeless: true, ..Report::default() });
                }
                return Err(Error::data(format!("{} is NEXUS, but holds no tree", window.name()))
                    .with_help("only TREES blocks are read"));
            }
            send_epilogue(sink, &window.consumed());
        }
        Format::TreeRePair | Format::Fslp => {
            return Err(Error::usage(format!(
                "{format} is a grammar, and is not read node by node"
            )));
        }
    }
    let Manner { is_full_view, is_nexus, externals, .. } = report.manner;
    let manner = Manner { is_full_view, is_nexus, externals, ..window.manner() };
    Ok(Report { manner, concerns: std::mem::take(&mut window.concerns), ..report })
}

/// Sends the gap before a tree.
#[inline]
fn send_top_lead(sink: &mut impl Sink, gap: &str, is_first: bool) {
    if gap != gaps::usual_lead(Format::Json, true, is_first) {
        sink.detail(Detail::Lead, gap);
    }
}

/// Sends the rest of a file, after its last tree.
fn send_epilogue(sink: &mut impl Sink, rest: &str) {
    if rest != "\n" {
        sink.detail(Detail::After, rest);
    }
}
