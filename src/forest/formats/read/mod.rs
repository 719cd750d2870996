//! The readers: each turns a window of text into the events of a non-empty forest.

mod counter;
mod fasta;
mod json;
mod newick;
mod nexus;
mod text;
mod treebank;
mod xml;

pub(super) use counter::NodeCounter;
pub(crate) use xml::{Folder, IdAttribute, Refusal};

use super::text::Window;
use super::{Concerns, Dropped, Format, ReadOptions};
use crate::base::Error;
use crate::forest::fslp::Sink;

/// What a reader tells about a file, besides its events.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Report {
    pub(crate) dropped: Dropped,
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
    let only_comments = |comments| Dropped { comments, ..Dropped::default() };
    let mut id_attributes = Vec::new();
    let dropped = match format {
        Format::Xml => {
            let report = xml::read(window, options, folder, sink)?;
            id_attributes = report.id_attributes;
            report.dropped
        }
        Format::Json => only_comments(json::read(window, options.tolerance, sink)?),
        Format::Treebank => treebank::read(window, sink)?,
        Format::Text => text::read(window, sink).map(|()| Dropped::default())?,
        Format::Fasta => only_comments(fasta::read(window, sink)?),
        Format::Newick => {
            let mut trees = newick::Reader::new(window, options.annotations);
            if !trees.is_at_nexus()? {
                trees.read_all(sink)?;
            } else if !nexus::read(&mut trees, sink)? {
                if options.in_directory {
                    return Ok(Report { is_treeless: true, ..Report::default() });
                }
                return Err(Error::data(format!("{} is NEXUS, but holds no tree", window.name()))
                    .with_help("only TREES blocks are read"));
            }
            trees.dropped
        }
        Format::TreeRePair | Format::Fslp => {
            return Err(Error::usage(format!(
                "{format} is a grammar, and is not read node by node"
            )));
        }
    };
    let concerns = std::mem::take(&mut window.concerns);
    Ok(Report { dropped, concerns, id_attributes, is_treeless: false })
}
