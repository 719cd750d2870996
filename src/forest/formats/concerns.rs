//! Warnings about input that a reader accepted.
//!
//! Each sort of concern is counted, and only its first place is kept. So the user gets one warning for
//! each sort, however many files and lines have it.

use super::Format;
use crate::base::{Diagnostic, Hint, phrase};

/// How far the XML reader looks ahead to learn whether white space is indentation.
pub(super) const LOOK_AHEAD_MEBIBYTES: usize = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Concern {
    BrokenRecord,
    BrokenCharacter,
    WrongBytes,
    /// XML text that came too far after white space for the reader to keep that.
    LateText,
    IgnoredDeclarations,
    CommentTouchesName,
    UnknownTaxon,
    UnendedBlock,
    TextLooksLike(Format),
}

#[derive(Debug, PartialEq)]
struct Seen {
    concern: Concern,
    count: u64,
    first_place: String,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Concerns(Vec<Seen>);

impl Concerns {
    pub(super) fn add(&mut self, concern: Concern, count: u64, place: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|seen| seen.concern == concern) {
            Some(seen) => seen.count += count,
            None if count == 0 => {}
            None => self.0.push(Seen { concern, count, first_place: place() }),
        }
    }

    pub(crate) fn append(&mut self, later: Concerns) {
        for Seen { concern, count, first_place } in later.0 {
            self.add(concern, count, || first_place);
        }
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.0.iter().map(Seen::warning)
    }
}

impl Seen {
    fn warning(&self) -> Diagnostic {
        let Seen { concern, count, first_place: place } = self;
        let plural = if *count == 1 { "" } else { "s" };
        let counted = |what: String| {
            let at = if *count == 1 { "at" } else { "the first at" };
            Diagnostic::warning(format!("{what}, {at} {place}"))
        };
        let placed = |what: &str| match count - 1 {
            0 => Diagnostic::warning(format!("{place}: {what}")),
            others => Diagnostic::warning(format!("{place}: {what} (and {others} more like it)")),
        };
        match concern {
            Concern::BrokenRecord => counted(format!("skipped {count} broken record{plural}")),
            Concern::BrokenCharacter => {
                counted(format!("replaced {count} broken character{plural} by U+FFFD"))
            }
            Concern::WrongBytes => {
                counted(format!("replaced {count} wrong sequence{plural} of bytes by U+FFFD"))
                    .with_help(phrase![
                        "a file in another encoding needs ",
                        Hint::NamedEncoding("windows-1252"),
                        ", or the like"
                    ])
            }
            Concern::LateText => placed(&format!(
                "this element has text, but white space over {LOOK_AHEAD_MEBIBYTES} MiB before it, or before a pause in a pipe, \
                 was taken for indentation, and has no node"
            ))
            .with_help(phrase![Hint::KeepAll, " gives all white space a node"]),
            Concern::IgnoredDeclarations => {
                placed("the declarations after a parameter entity that was not read are ignored")
                    .with_help(phrase![Hint::LoadDtd, " reads it"])
            }
            Concern::CommentTouchesName => placed("a comment touches a name, and is no part of it")
                .with_help("a name that holds brackets needs single quotes around it"),
            Concern::UnknownTaxon => placed(
                "the tree that ends here has a numbered tip that no TRANSLATE or TAXLABELS names",
            ),
            Concern::UnendedBlock => placed("the file ends before `END;`, and may be cut short"),
            Concern::TextLooksLike(format) => placed(&format!(
                "read as text, a node for each character, but it looks like {}",
                format.title()
            ))
            .with_help(phrase!["read it as such with ", Hint::NamedFormat(format.name())]),
        }
    }
}
