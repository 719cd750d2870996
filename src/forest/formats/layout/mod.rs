//! What a file holds besides its nodes: white space, comments, quoting, prologs, its encoding.
//!
//! A reader sends a [`Detail`] before an event wherever the file departs from what the format's writer would
//! put there, and the writer takes the same details. So one mechanism gives every format its bytes back, and a
//! file that is written as msoc writes it has no details at all.
//!
//! | Part | Job |
//! |---|---|
//! | [`details`] | The details of one event. |
//! | [`spelling`] | How a label or a value is escaped. |
//! | [`gaps`] | The text between nodes, and what becomes of it when a node comes or goes. |
//! | [`manner`], [`charset`] | What holds for a whole file. |
//! | [`pretty`] | Details that indent a forest anew. |
//!
//! [`Detail`]: crate::forest::fslp::Detail

mod charset;
mod details;
pub(crate) mod gaps;
mod manner;
mod pretty;
pub(crate) mod spelling;

pub(crate) use charset::Charset;
pub(super) use charset::Encoder;
pub(crate) use details::Details;
pub(crate) use manner::{Hidden, LineEnd, Manner};
pub(crate) use pretty::MixedContent;
pub(super) use pretty::Pretty;

/// How a document is laid out when it is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// As its file was, byte for byte, apart from what has been edited. What was converted from another format, or
    /// stored in version 1 of the binary format, is compact.
    #[default]
    Source,
    /// In UTF-8, with a line for each tree and nothing else between the nodes.
    Compact,
    /// With the comments of its file, and a line for each node wherever that changes no text.
    Pretty,
}

impl Layout {
    /// Every layout.
    pub const ALL: &'static [Layout] = &[Layout::Source, Layout::Compact, Layout::Pretty];

    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Layout::Source => "source",
            Layout::Compact => "compact",
            Layout::Pretty => "pretty",
        }
    }
}
