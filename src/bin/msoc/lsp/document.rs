//! A file that is open in the editor, and what is known of its current text.

use std::ops::Range;
use std::path::PathBuf;

use gen_lsp_types::{Position, TextDocumentContentChangeEvent as Change, TextDocumentItem, Uri};
use msoc::{Canceller, Label, Outline, Report, Symbol};

use super::files;
use super::positions::Lines;

pub(super) struct Document {
    /// As the editor spelled it.
    pub(super) uri: Uri,
    /// `None` for a buffer that has never been saved.
    pub(super) path: Option<PathBuf>,
    pub(super) version: i32,
    pub(super) text: String,
    /// `None` from a change until the server analyses the new text.
    pub(super) analysis: Option<Analysis>,
}

/// Tells the analyses of a session apart, so that a late report on an old text is dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct AnalysisId(pub(super) u64);

/// What is known of one version of a text. Dropping it cancels the checking of its claims.
pub(super) struct Analysis {
    pub(super) id: AnalysisId,
    pub(super) outline: Outline,
    /// The claims that have been checked so far.
    pub(super) reports: Vec<Report>,
    pub(super) checking: Canceller,
}

impl Drop for Analysis {
    fn drop(&mut self) {
        self.checking.cancel();
    }
}

impl Document {
    pub(super) fn open(TextDocumentItem { uri, version, text, .. }: TextDocumentItem) -> Document {
        Document { path: files::path_of(&uri), uri, version, text, analysis: None }
    }

    pub(super) fn apply(&mut self, change: Change) {
        match change {
            Change::TextDocumentContentChangeWholeDocument(whole) => self.text = whole.text,
            Change::TextDocumentContentChangePartial(part) => {
                let lines = Lines::new(&self.text);
                let (start, end) = (lines.offset(part.range.start), lines.offset(part.range.end));
                if start <= end {
                    self.text.replace_range(start..end, &part.text);
                }
            }
        }
    }

    /// Whether the label points into this document, and not into a module that it uses.
    pub(super) fn contains(&self, label: &Label) -> bool {
        let name = self.path.as_ref().map(|path| path.display().to_string());
        label.file() == name.as_deref().unwrap_or(files::UNSAVED)
    }

    /// The name that the cursor is in, or else just after.
    pub(super) fn mention_at(&self, position: Position) -> Option<(Range<usize>, Symbol)> {
        let offset = Lines::new(&self.text).offset(position);
        let mut mentions = self.analysis.as_ref()?.outline.mentions();
        mentions.find(|(range, _)| (range.start..=range.end).contains(&offset))
    }
}
