//! What `--show` can print of a node.

use std::io::Write;

use msoc::{Error, Navigator};

use crate::escape::Escaper;
use crate::terminal::console::cannot_write;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Field {
    Id,
    Label,
    Kind,
    Value,
    Text,
    Path,
    Tree,
    File,
    /// The header of a FASTA record, or of a letter's.
    #[value(skip)]
    Record,
    /// A letter's place in its record, from 1.
    #[value(skip)]
    Position,
}

#[inline]
pub(super) fn put(out: &mut impl Write, text: &str) -> Result<(), Error> {
    out.write_all(text.as_bytes()).map_err(cannot_write)
}

/// Writes the items between two brackets, with commas between them.
pub(super) fn put_list<W: Write, T>(
    out: &mut W,
    [open, close]: [&str; 2],
    items: impl IntoIterator<Item = T>,
    mut put_item: impl FnMut(&mut W, T) -> Result<(), Error>,
) -> Result<(), Error> {
    put(out, open)?;
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            put(out, ",")?;
        }
        put_item(out, item)?;
    }
    put(out, close)
}

impl Field {
    pub(super) fn name(self) -> &'static str {
        match self {
            Field::Id => "id",
            Field::Label => "label",
            Field::Kind => "kind",
            Field::Value => "value",
            Field::Path => "path",
            Field::Tree => "tree",
            Field::File => "file",
            Field::Text => "text",
            Field::Record => "record",
            Field::Position => "position",
        }
    }

    pub(super) fn put_json(
        self,
        out: &mut impl Write,
        navigator: &mut Navigator<'_>,
        node: u64,
    ) -> Result<(), Error> {
        if self == Field::Id {
            return self.put_text(out, navigator, node);
        }
        put(out, "\"")?;
        self.put_text(Escaper::new(&mut *out, true), navigator, node)?;
        put(out, "\"")
    }

    pub(super) fn put_text(
        self,
        mut out: impl Write,
        navigator: &mut Navigator<'_>,
        node: u64,
    ) -> Result<(), Error> {
        let mut digits = itoa::Buffer::new();
        let text = match self {
            Field::Id => digits.format(node),
            Field::Label => navigator.label(node)?,
            Field::Kind => navigator.kind(node)?.name(),
            Field::Value => navigator.value(node)?,
            Field::Path => navigator.path(node)?,
            Field::File => navigator.file(node)?,
            Field::Text => &navigator.text(node)?,
            Field::Record => {
                let record = navigator.parent(node)?.unwrap_or(node);
                navigator.value(record)?
            }
            Field::Position => {
                navigator.parent(node)?.map_or("", |record| digits.format(node - record))
            }
            Field::Tree => return navigator.write_tree(node, out),
        };
        put(&mut out, text)
    }
}
