//! Hover, definition, references and completion. Each returns `None` where it has nothing to say.

use std::collections::BTreeMap;

use gen_lsp_types::{self as lsp, CompletionItemKind, Location, Position, Uri};
use msoc::{Label, Outline, Symbol, SymbolKind};

use super::document::Document;
use super::files;
use super::positions::Lines;
use super::workspace::Workspace;
use crate::terminal::verdicts::verdict_text;

/// The most completions in one response. The editor asks again as the word grows.
const MAX_COMPLETIONS: usize = 500;

/// The open document that a request is about, and the position in it.
fn cursor(
    workspace: &Workspace,
    at: lsp::TextDocumentPositionParams,
) -> Option<(&Document, Position)> {
    Some((workspace.documents.get(at.text_document.uri.as_ref())?, at.position))
}

pub(super) fn hover(workspace: &Workspace, request: lsp::HoverParams) -> Option<lsp::Hover> {
    let (document, position) = cursor(workspace, request.text_document_position_params)?;
    let (range, symbol) = document.mention_at(position)?;
    let mut parts = vec![fenced("mso", symbol.signature()), symbol.documentation().to_owned()];
    if symbol.kind() == SymbolKind::Claim {
        let reports = &document.analysis.as_ref()?.reports;
        let report = reports.iter().find(|report| report.name() == symbol.name());
        parts.extend(report.map(|report| fenced("text", &verdict_text(report))));
    }
    parts.retain(|part| !part.is_empty());
    let range = Some(Lines::new(&document.text).range(range));
    Some(lsp::Hover { contents: markdown(parts.join("\n\n")).into(), range })
}

pub(super) fn definition(
    workspace: &Workspace,
    request: lsp::DefinitionParams,
) -> Option<lsp::DefinitionResponse> {
    let (document, position) = cursor(workspace, request.text_document_position_params)?;
    let label = document.mention_at(position)?.1.definition()?;
    Some(lsp::Definition::Location(workspace.location(document, &label)?).into())
}

/// Searches the open documents, the workspace's `.mso` files and the file of the definition.
pub(super) fn references(
    workspace: &Workspace,
    request: lsp::ReferenceParams,
) -> Option<Vec<Location>> {
    let (current, position) = cursor(workspace, request.text_document_position_params)?;
    let symbol = current.mention_at(position)?.1;
    let definition = symbol.definition()?;
    let is_unsaved = definition.file() == files::UNSAVED;
    let home = workspace.standard.file_of(&definition);
    let is_same = |other: &Label| {
        other.range() == definition.range() && workspace.standard.file_of(other) == home
    };
    let mut found = Vec::new();
    let mut search = |uri: &Uri, text: &str, outline: &Outline| {
        let lines = Lines::new(text);
        for (range, other) in outline.mentions().filter(|(_, other)| other.name() == symbol.name())
        {
            let Some(label) = other.definition().filter(is_same) else { continue };
            let is_definition = range == label.range() && label.source() == text;
            if request.context.include_declaration || !is_definition {
                found.push(Location { uri: uri.clone(), range: lines.range(range) });
            }
        }
    };
    if symbol.kind() == SymbolKind::Variable || is_unsaved {
        search(&current.uri, &current.text, &current.analysis.as_ref()?.outline);
        return Some(found);
    }
    let on_disk = workspace.query_files().chain(home.clone());
    let mut closed: BTreeMap<_, _> = on_disk.map(|path| (files::canonical(&path), path)).collect();
    for open in workspace.documents.values() {
        if let Some(path) = &open.path {
            closed.remove(&files::canonical(path));
        }
        search(&open.uri, &open.text, &open.analysis.as_ref()?.outline);
    }
    for path in closed.values() {
        if let Ok(text) = std::fs::read_to_string(path)
            && text.contains(symbol.name())
            && let Some(uri) = files::uri_of(path)
        {
            // An editor's positions do not count a byte-order mark.
            let text = text.trim_start_matches('\u{feff}');
            search(&uri, text, &workspace.outline(text, Some(path)));
        }
    }
    Some(found)
}

pub(super) fn completion(
    workspace: &Workspace,
    request: lsp::CompletionParams,
) -> Option<lsp::CompletionResponse> {
    let (document, position) = cursor(workspace, request.text_document_position_params)?;
    let lines = Lines::new(&document.text);
    let offset = lines.offset(position);
    let labels = workspace.data.iter().flat_map(|data| &data.labels);
    let labels: Vec<&str> = labels.map(String::as_str).collect();
    let (start, mut symbols) = document.analysis.as_ref()?.outline.completions(offset, &labels);
    let typed = document.text[start..offset].to_lowercase();
    // The protocol wants the text that a completion replaces to be on one line.
    if typed.contains(['\n', '\r']) {
        symbols.clear();
    }
    let is_incomplete = symbols.len() > MAX_COMPLETIONS;
    if is_incomplete {
        symbols.retain(|symbol| symbol.name().to_lowercase().contains(&typed));
    }
    let item = |(rank, symbol): (usize, &Symbol)| lsp::CompletionItem {
        label: symbol.name().to_owned(),
        kind: Some(completion_kind(symbol.kind())),
        detail: Some(symbol.signature().to_owned()),
        documentation: Some(markdown(symbol.documentation().to_owned()).into()),
        sort_text: Some(format!("{rank:03}")),
        text_edit: Some(
            lsp::TextEdit::new(lines.range(start..offset), symbol.name().into()).into(),
        ),
        ..Default::default()
    };
    let named = symbols.iter().filter(|symbol| !symbol.name().is_empty());
    let items = named.take(MAX_COMPLETIONS).enumerate().map(item).collect();
    Some(lsp::CompletionList { is_incomplete, items, ..Default::default() }.into())
}

fn markdown(value: String) -> lsp::MarkupContent {
    lsp::MarkupContent { kind: lsp::MarkupKind::Markdown, value }
}

/// A Markdown code block, whose fence is longer than any run of backticks in the text.
fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

fn completion_kind(kind: SymbolKind) -> CompletionItemKind {
    match kind {
        SymbolKind::Variable => CompletionItemKind::Variable,
        SymbolKind::Module => CompletionItemKind::Module,
        SymbolKind::Label => CompletionItemKind::Value,
        SymbolKind::Keyword => CompletionItemKind::Keyword,
        _ => CompletionItemKind::Function,
    }
}
