//! Hover, definition, references and completion. Each gives nothing where it has nothing to say.

use std::collections::BTreeMap;
use std::path::PathBuf;

use msoc::{Label, Outline, Symbol, SymbolKind};
use serde_json::{Value, json};
use walkdir::WalkDir;

use super::document::Document;
use super::files;
use super::positions::Lines;
use super::server::Server;
use crate::terminal::verdicts::verdict_text;

/// The most entries of the workspace that are searched for references.
const MOST_ENTRIES: usize = 20_000;

/// The most completions of one answer. The editor asks again as the word grows.
const MOST_COMPLETIONS: usize = 500;

/// A cursor in an open document.
pub(super) struct Cursor<'a> {
    pub(super) uri: &'a str,
    pub(super) document: &'a Document,
    pub(super) position: &'a Value,
}

impl Server {
    pub(super) fn hover(&self, Cursor { document, position, .. }: &Cursor<'_>) -> Option<Value> {
        let (range, symbol) = document.mention_at(position)?;
        let mut parts = vec![fenced("mso", symbol.signature()), symbol.documentation().to_owned()];
        let reports = document.analysis.iter().flat_map(|analysis| &analysis.reports);
        let mut own = reports
            .filter(|report| symbol.kind() == SymbolKind::Claim && report.name() == symbol.name());
        parts.extend(own.next().map(|report| fenced("text", &verdict_text(report))));
        parts.retain(|part| !part.is_empty());
        let contents = json!({ "kind": "markdown", "value": parts.join("\n\n") });
        Some(json!({ "contents": contents, "range": Lines::new(&document.text).range(range) }))
    }

    pub(super) fn definition(
        &self,
        Cursor { uri, document, position }: &Cursor<'_>,
    ) -> Option<Value> {
        let label = document.mention_at(position)?.1.definition()?;
        let other = || self.standard.file_of(&label).map(|path| files::uri_of(&path));
        Some(files::location(
            &if document.holds(&label) { (*uri).to_owned() } else { other()? },
            &label,
        ))
    }

    /// In the open documents, and in the `.mso` files of the workspace.
    pub(super) fn references(&self, cursor: &Cursor<'_>, with_definition: bool) -> Option<Value> {
        let symbol = cursor.document.mention_at(cursor.position)?.1;
        let wanted = symbol.definition()?;
        let file =
            |label: &Label| (label.file() != "<query>").then(|| self.standard.file_of(label));
        let (home, mut found) = (file(&wanted), Vec::new());
        let mut search = |uri: &str, text: &str, outline: &Outline| {
            let lines = Lines::new(text);
            for (range, other) in
                outline.mentions().filter(|(_, other)| other.name() == symbol.name())
            {
                let Some(label) = other
                    .definition()
                    .filter(|label| label.range() == wanted.range() && file(label) == home)
                else {
                    continue;
                };
                let is_definition = range == label.range() && label.source() == text;
                found.extend(
                    (with_definition || !is_definition)
                        .then(|| json!({ "uri": uri, "range": lines.range(range) })),
                );
            }
        };
        let is_local = symbol.kind() == SymbolKind::Variable || home.is_none();
        let mut closed: BTreeMap<PathBuf, PathBuf> = BTreeMap::new();
        if !is_local {
            closed.extend(
                self.workspace_files()
                    .chain(home.clone().flatten())
                    .map(|path| (files::identity(&path), path)),
            );
        }
        for (uri, document) in
            self.documents.iter().filter(|(uri, _)| !is_local || *uri == cursor.uri)
        {
            document.path.iter().for_each(|path| _ = closed.remove(&files::identity(path)));
            document
                .analysis
                .iter()
                .for_each(|analysis| search(uri, &document.text, &analysis.outline));
        }
        for path in closed.values() {
            let Some(text) =
                std::fs::read_to_string(path).ok().filter(|text| text.contains(symbol.name()))
            else {
                continue;
            };
            // An editor does not show the mark.
            let text = text.trim_start_matches('\u{feff}');
            search(&files::uri_of(path), text, &self.outline(text, Some(path)));
        }
        Some(found.into())
    }

    fn workspace_files(&self) -> impl Iterator<Item = PathBuf> {
        let is_shown = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
        };
        let entries = self
            .root
            .iter()
            .flat_map(move |root| WalkDir::new(root).into_iter().filter_entry(is_shown));
        let files =
            entries.take(MOST_ENTRIES).flatten().filter(|entry| entry.file_type().is_file());
        files
            .map(walkdir::DirEntry::into_path)
            .filter(|path| path.extension().is_some_and(|end| end == "mso"))
    }

    pub(super) fn completion(
        &self,
        Cursor { document, position, .. }: &Cursor<'_>,
    ) -> Option<Value> {
        let lines = Lines::new(&document.text);
        let (offset, data) = (lines.offset(position)?, self.data.iter());
        let labels: Vec<&str> = data.flat_map(|data| &data.labels).map(String::as_str).collect();
        let (start, mut symbols) = document.analysis.as_ref()?.outline.completions(offset, &labels);
        let (typed, is_incomplete) =
            (document.text[start..offset].to_lowercase(), symbols.len() > MOST_COMPLETIONS);
        // An edit must stay on one line.
        symbols.retain(|symbol| {
            !typed.contains(['\n', '\r'])
                && (!is_incomplete || symbol.name().to_lowercase().contains(&typed))
        });
        let item = |(rank, symbol): (usize, &Symbol)| {
            json!({
                "label": symbol.name(),
                "kind": completion_kind(symbol.kind()),
                "detail": symbol.signature(),
                "documentation": { "kind": "markdown", "value": symbol.documentation() },
                "sortText": format!("{rank:03}"),
                "textEdit": { "range": lines.range(start..offset), "newText": symbol.name() },
            })
        };
        let named = symbols.iter().filter(|symbol| !symbol.name().is_empty());
        let items: Value = named.take(MOST_COMPLETIONS).enumerate().map(item).collect();
        Some(json!({ "isIncomplete": is_incomplete, "items": items }))
    }
}

/// A block of Markdown that nothing in the text can end.
fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

fn completion_kind(kind: SymbolKind) -> u8 {
    match kind {
        SymbolKind::Variable => 6,
        SymbolKind::Module => 9,
        SymbolKind::Label => 12,
        SymbolKind::Keyword => 14,
        _ => 3,
    }
}
