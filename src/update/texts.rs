//! The labels or the values that a template gives the targets of an edit.

use std::ops::Range;

use crate::base::{Budget, Error, Kind};
use crate::forest::edit::{Action, NodeEdit, Targets, edit_everywhere, edit_single};
use crate::forest::formats::{Format, is_json_number};
use crate::forest::store::{Document, Navigator};
use crate::forest::unfold::format_of;
use crate::language::template::Template;
use crate::table::Cell;

/// What a text is to its node.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    /// A scalar of JSON, of this kind.
    Scalar(Kind),
    /// JSON that is or replaces an array or an object.
    Nested,
}

#[derive(Default)]
pub(super) struct Texts {
    text: String,
    each: Vec<(Range<usize>, Meaning)>,
}

impl Texts {
    pub(super) fn len(&self) -> usize {
        self.each.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len()
    }

    /// Adds what the template makes of a node's row. In JSON, a value that is one cell and nothing else keeps its type.
    pub(super) fn push(
        &mut self,
        (document, navigator, node): (&Document, &mut Navigator, u64),
        template: &Template,
        row: &[Cell],
        is_value: bool,
    ) -> Result<(), Error> {
        let (start, is_alone) = (self.text.len(), template.texts.iter().all(String::is_empty));
        if let [cell] = row
            && is_alone
            && is_value
            && format_of(document, node) == Format::Json
        {
            let was_nested = matches!(
                document.symbols().get(navigator.symbol(document, node)?).kind,
                Kind::Array | Kind::Object
            );
            let is_string = matches!(cell, Cell::Text(_) | Cell::Instant(_));
            write_cell(&mut self.text, cell, was_nested || !is_string);
            let meaning = match &self.text[start..] {
                _ if was_nested => Meaning::Nested,
                _ if is_string => Meaning::Scalar(Kind::String),
                "null" => Meaning::Scalar(Kind::Null),
                "true" | "false" => Meaning::Scalar(Kind::Boolean),
                number if is_json_number(number) => Meaning::Scalar(Kind::Number),
                json if json.starts_with(['[', '{', '"']) => Meaning::Nested,
                _ => Meaning::Plain,
            };
            self.each.push((start..self.text.len(), meaning));
            return Ok(());
        } else if row.contains(&Cell::Null) {
            return Err(Error::usage(format!("an expression of the edit is null at {}", navigator.path(document, node)?))
                .with_help("leave such nodes out of the query, or give a text for them with `coalesce(…, \"\")`"));
        }
        for (text, cell) in template.texts.iter().zip(row) {
            self.text.push_str(text);
            write_cell(&mut self.text, cell, false);
        }
        self.text.push_str(&template.texts[row.len()]);
        self.each.push((start..self.text.len(), Meaning::Plain));
        Ok(())
    }

    /// The forest after the action on ascending targets, each with the index of its text.
    pub(super) fn apply(
        &self,
        document: &Document,
        targets: &[(u64, usize)],
        action: &Action,
        budget: &Budget,
    ) -> Result<Option<Document>, Error> {
        let all = targets.iter().map(|&(node, index)| {
            (node, &self.text[self.each[index].0.clone()], self.each[index].1)
        });
        let mut flat = all.clone().filter_map(|(node, text, meaning)| match meaning {
            Meaning::Plain => Some((node, text, None)),
            Meaning::Scalar(kind) => Some((node, text, Some(kind))),
            Meaning::Nested => None,
        });
        let mut edited = edit_everywhere(document, Targets::Texts(&mut flat), action, budget)?;
        // From the last, so that the numbers of the others still hold.
        for (node, json, _) in all.rev().filter(|own| own.2 == Meaning::Nested) {
            let (document, action) =
                (edited.get_or_insert_with(|| document.clone()), Action::SetJson(json.into()));
            budget.check_cancelled()?;
            edit_single(document, (node, NodeEdit::Act(&action)), &mut |_, _, _| Ok(()))?;
        }
        Ok(edited)
    }
}

/// Appends a cell to the text of a template. A list is always written `as_json`.
fn write_cell(out: &mut String, cell: &Cell, as_json: bool) {
    match cell.to_text() {
        Some(text) if !as_json || matches!(cell, Cell::Double(_)) => out.push_str(&text),
        _ => out.push_str(&cell.to_json()),
    }
}
