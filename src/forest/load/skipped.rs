//! The files in a directory or an archive that are not data: recognising them by name, and listing
//! them for the user.

use std::path::Path;

use crate::base::{Diagnostic, Hint, Phrase, phrase};
use crate::forest::formats::{ArchiveKind, Format, NotData, inner_extension};

/// How many names the list shows for each reason.
const LISTED: usize = 10;

/// A name that has one of these words is documentation.
const DOCUMENTS: [&str; 9] = [
    "readme",
    "license",
    "licence",
    "licenses",
    "licences",
    "unlicense",
    "copying",
    "copyright",
    "changelog",
];

/// These mark documentation only as the whole stem and in capitals, since `news.txt` may well be data.
const CAPITALS: [&str; 17] = [
    "AUTHORS",
    "CHANGES",
    "CITATION",
    "CONTENTS",
    "CONTRIBUTING",
    "CONTRIBUTORS",
    "CREDITS",
    "HISTORY",
    "INDEX",
    "INSTALL",
    "MANIFEST",
    "NEWS",
    "NOTICE",
    "NOTICES",
    "SOURCE",
    "TODO",
    "VERSION",
];

/// Prose, tables, settings and programs, whose first bytes can look like a tree.
const OTHER_EXTENSIONS: [&str; 25] = [
    "md", "markdown", "rst", "tex", "bib", "pdf", "csv", "tsv", "ini", "cfg", "toml", "yaml",
    "yml", "dtd", "ent", "mod", "css", "js", "py", "r", "sh", "el", "lisp", "scm", "mso",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reason {
    Empty,
    Documentation,
    TextBesideData,
    UnknownFormat,
    NoTree,
    Irregular,
    Replaced,
}

impl From<NotData> for Reason {
    fn from(not_data: NotData) -> Reason {
        match not_data {
            NotData::Empty => Reason::Empty,
            NotData::Unknown => Reason::UnknownFormat,
        }
    }
}

impl Reason {
    /// Why a file is skipped unread, if it is. `chosen` is the format that the user named.
    pub(super) fn by_name(name: &str, chosen: Option<Format>) -> Option<Reason> {
        let path = Path::new(name);
        if is_named_as_trees(name) || ArchiveKind::named(name).is_some() {
            return None;
        }
        let file_name = path.file_name()?.to_string_lossy().into_owned();
        let extension = inner_extension(path).unwrap_or_default();
        let stem = file_name.split('.').next().unwrap_or_default();
        let mut words = file_name.split(|character: char| !character.is_alphabetic());
        if words.any(|word| DOCUMENTS.iter().any(|known| word.eq_ignore_ascii_case(known)))
            || CAPITALS.contains(&stem)
            || (stem == "index" && extension.starts_with("htm"))
        {
            return Some(Reason::Documentation);
        }
        let is_other = OTHER_EXTENSIONS.contains(&&*extension) && chosen != Some(Format::Text);
        is_other.then_some(Reason::UnknownFormat)
    }

    fn describe(self) -> &'static str {
        match self {
            Reason::Empty => "empty",
            Reason::Documentation => "documentation",
            Reason::TextBesideData => "text beside other data",
            Reason::UnknownFormat => "of no known format",
            Reason::NoTree => "with no tree",
            Reason::Irregular => "no regular file",
            Reason::Replaced => "replaced by a later file of that name",
        }
    }
}

/// Whether the extension is that of a format other than text.
pub(super) fn is_named_as_trees(name: &str) -> bool {
    Format::from_path(Path::new(name)).is_some_and(|format| format != Format::Text)
}

/// The names of the skipped files, grouped by reason in the order of first occurrence.
#[derive(Default)]
pub(super) struct Skipped(Vec<(Reason, Vec<String>)>);

impl Skipped {
    pub(super) fn add(&mut self, reason: Reason, name: String) {
        match self.0.iter_mut().find(|(known, _)| *known == reason) {
            None => self.0.push((reason, vec![name])),
            Some((_, names)) => names.push(name),
        }
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|(_, names)| names.len()).sum()
    }

    /// Adds a note for each reason to `diagnostic`, with the names relative to the directory `top`.
    pub(super) fn list(&self, top: &str, mut diagnostic: Diagnostic) -> Diagnostic {
        for (reason, names) in &self.0 {
            let short = names.iter().take(LISTED).map(|name| {
                name.strip_prefix(top).map_or(&**name, |rest| rest.trim_start_matches(['/', '\\']))
            });
            let mut line =
                format!("{}: {}", reason.describe(), short.collect::<Vec<_>>().join(", "));
            if names.len() > LISTED {
                line += &format!(", and {} more", names.len() - LISTED);
            }
            diagnostic = diagnostic.with_note(line);
        }
        diagnostic.with_help(self.help())
    }

    fn help(&self) -> Phrase {
        let has_unknown = self.0.iter().any(|(reason, ..)| *reason == Reason::UnknownFormat);
        let help = phrase!["a file that is named itself is never skipped"];
        if has_unknown {
            phrase![help, ", and ", Hint::InputFormat, " gives a format"]
        } else {
            help
        }
    }
}
