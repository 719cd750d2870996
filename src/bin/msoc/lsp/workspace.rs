//! All that answers are made from: the open documents, the folder around them, and the data.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use gen_lsp_types::Location;
use msoc::{Label, Outline};
use walkdir::{DirEntry, WalkDir};

use super::data::Data;
use super::document::Document;
use super::files::{self, StandardModules};
use super::positions::Lines;

/// The most files and folders that are searched for `.mso` files.
const MAX_ENTRIES: usize = 20_000;

#[derive(Default)]
pub(super) struct Workspace {
    pub(super) root: Option<PathBuf>,
    /// By the text of their URIs.
    pub(super) documents: BTreeMap<String, Document>,
    pub(super) data: Option<Data>,
    pub(super) standard: StandardModules,
}

impl Workspace {
    /// Analyses a text. A module that it uses is read from the editor if it is open, and else from disk.
    pub(super) fn outline(&self, text: &str, path: Option<&Path>) -> Outline {
        Outline::new(text, path, &|module| {
            let module = Some(files::canonical(module));
            let is_module = |open: &&Document| open.path.as_deref().map(files::canonical) == module;
            self.documents.values().find(is_module).map(|open| open.text.clone())
        })
    }

    /// Where a label is, be it in `document` or in a module that the document uses.
    pub(super) fn location(&self, document: &Document, label: &Label) -> Option<Location> {
        let uri = match document.contains(label) {
            true => document.uri.clone(),
            false => files::uri_of(&self.standard.file_of(label)?)?,
        };
        Some(Location { uri, range: Lines::new(label.source()).range(label.range()) })
    }

    /// The `.mso` files below the root, outside hidden folders.
    pub(super) fn query_files(&self) -> impl Iterator<Item = PathBuf> {
        let is_visible = |entry: &DirEntry| {
            entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
        };
        let walk = move |root| WalkDir::new(root).into_iter().filter_entry(is_visible);
        let entries = self.root.iter().flat_map(walk).take(MAX_ENTRIES).flatten();
        let files = entries.filter(|entry| entry.file_type().is_file()).map(DirEntry::into_path);
        files.filter(|path| path.extension().is_some_and(|extension| extension == "mso"))
    }
}
