//! The formats, with their names and their extensions.

use std::fmt;
use std::path::Path;

use super::Packing;

/// A way to write a forest in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// XML 1.0.
    Xml,
    /// JSON, or several JSON values in a row as in JSON Lines.
    Json,
    /// Penn treebank brackets.
    Treebank,
    /// Newick trees, bare or in a NEXUS file.
    Newick,
    /// Plain text, a node for each character.
    Text,
    /// FASTA sequences.
    Fasta,
    /// A grammar in TreeRePair's textual form.
    TreeRePair,
    /// A forest straight-line program, binary or as text.
    Fslp,
}

impl Format {
    /// Every format.
    pub const ALL: &'static [Format] = &[
        Format::Xml,
        Format::Json,
        Format::Treebank,
        Format::Newick,
        Format::Text,
        Format::Fasta,
        Format::TreeRePair,
        Format::Fslp,
    ];

    /// The short name, such as `xml`.
    pub fn name(self) -> &'static str {
        match self {
            Format::Xml => "xml",
            Format::Json => "json",
            Format::Treebank => "treebank",
            Format::Newick => "newick",
            Format::Text => "text",
            Format::Fasta => "fasta",
            Format::TreeRePair => "treerepair",
            Format::Fslp => "fslp",
        }
    }

    /// The format with that [name](Self::name), if there is one.
    pub fn from_name(name: &str) -> Option<Format> {
        Format::ALL.iter().copied().find(|format| format.name() == name)
    }

    /// The format that a path's extension stands for, in any case and under that of a compressor.
    pub fn from_path(path: &Path) -> Option<Format> {
        let extension = inner_extension(path)?;
        Format::ALL.iter().copied().find(|format| format.extensions().contains(&&*extension))
    }

    /// The format's name as a message words it.
    pub(super) fn title(self) -> &'static str {
        match self {
            Format::Xml => "XML",
            Format::Json => "JSON",
            Format::Treebank => "a treebank",
            Format::Newick => "Newick",
            Format::Text => "text",
            Format::Fasta => "FASTA",
            Format::TreeRePair | Format::Fslp => "a grammar",
        }
    }

    pub(crate) fn is_grammar(self) -> bool {
        matches!(self, Format::TreeRePair | Format::Fslp)
    }

    fn extensions(self) -> &'static [&'static str] {
        match self {
            Format::Xml => &[
                "xml", "xhtml", "svg", "svgz", "xsd", "xsl", "xslt", "rss", "atom", "rdf", "kml",
                "gpx", "osm", "tei", "wsdl", "xlf", "xliff", "graphml",
            ],
            Format::Json => &["json", "jsonl", "ndjson", "geojson", "jsonc"],
            Format::Treebank => &["mrg", "ptb", "psd"],
            Format::Newick => &["nwk", "newick", "tre", "tree", "nhx", "nex", "nexus", "nxs"],
            Format::Text => &["txt"],
            Format::Fasta => &["fa", "fasta", "fna", "faa"],
            Format::TreeRePair => &["reptxt"],
            Format::Fslp => &["fslp", "term"],
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// The last extension that does not name a compressor, in lower case.
pub(crate) fn inner_extension(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy();
    Some(Path::new(unpacked_name(&name)).extension()?.to_str()?.to_ascii_lowercase())
}

/// A file's name without a final extension that names a compressor.
pub(crate) fn unpacked_name(name: &str) -> &str {
    name.rsplit_once('.').filter(|_| Packing::from_path(name).is_some()).map_or(name, |own| own.0)
}
