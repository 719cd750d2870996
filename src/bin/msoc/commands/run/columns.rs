//! What is printed of each row: a cell of the query's own, or a field of one of its variables.

use std::io::Write;

use msoc::{Answer, Cell, Error, Forest, Format, Navigator, Variable};

use super::fields::{Field, put, put_list};
use crate::escape::Escaper;
use crate::terminal::console::cannot_write;

#[derive(Clone, Copy)]
pub(super) enum Row<'a> {
    Answer(&'a Answer),
    /// An answer that has only node variables.
    Nodes(&'a [u64]),
    Cells(&'a [Cell]),
}

impl<'a> Row<'a> {
    /// The nodes of a variable, in a row whose columns are the variables.
    #[inline]
    pub(super) fn nodes(self, variable: usize) -> &'a [u64] {
        match self {
            Row::Answer(answer) => answer.nodes(variable),
            Row::Nodes(nodes) => std::slice::from_ref(&nodes[variable]),
            Row::Cells(cells) => match &cells[variable] {
                Cell::Node(node) => std::slice::from_ref(node),
                Cell::Nodes(nodes) => nodes,
                _ => &[],
            },
        }
    }

    /// A cell that the query has chosen.
    #[inline]
    pub(super) fn cell(self, index: usize) -> &'a Cell {
        match self {
            Row::Cells(cells) => &cells[index],
            Row::Answer(_) | Row::Nodes(_) => &Cell::Null,
        }
    }
}

pub(super) struct Column {
    pub(super) title: String,
    /// Of the variable, or of the cell.
    pub(super) index: usize,
    /// None for a cell.
    pub(super) field: Option<Field>,
    pub(super) is_set: bool,
}

impl Column {
    pub(super) fn of_cells(names: &[String]) -> Vec<Column> {
        let column = |(index, name): (usize, &String)| Column {
            title: name.clone(),
            index,
            field: None,
            is_set: false,
        };
        names.iter().enumerate().map(column).collect()
    }

    /// These fields of each variable, each under its title; with none, the ids.
    pub(super) fn of_variables(variables: &[Variable], fields: &[(Field, &str)]) -> Vec<Column> {
        let mut columns = Vec::new();
        for (index, variable) in variables.iter().enumerate() {
            let (name, is_set) = (variable.name(), variable.is_set());
            let column = |field, title| Column { title, index, field: Some(field), is_set };
            columns.extend(fields.is_empty().then(|| column(Field::Id, name.to_owned())));
            columns.extend(
                fields.iter().map(|&(field, title)| column(field, format!("{name}.{title}"))),
            );
        }
        columns
    }

    /// Whether it is written as JSON, which has escapes of its own.
    pub(super) fn is_list(&self, row: Row<'_>) -> bool {
        self.is_set || self.field.is_none() && matches!(row.cell(self.index), Cell::List(_))
    }

    /// Writes it with nothing escaped, except inside a list.
    #[inline]
    pub(super) fn put_plain(
        &self,
        out: &mut impl Write,
        navigator: &mut Navigator<'_>,
        row: Row<'_>,
    ) -> Result<(), Error> {
        let Some(field) = self.field else {
            return match row.cell(self.index) {
                Cell::Null => Ok(()),
                Cell::Text(text) | Cell::Json(text) => put(out, text),
                cell => put_json(out, cell),
            };
        };
        let nodes = row.nodes(self.index);
        if !self.is_set {
            return field.put_text(out, navigator, nodes[0]);
        }
        let brackets = if field == Field::Id { ["{", "}"] } else { ["[", "]"] };
        put_list(out, brackets, nodes, |out, &node| field.put_json(out, navigator, node))
    }

    /// Writes it as TSV has it.
    #[inline]
    pub(super) fn put_escaped(
        &self,
        out: &mut impl Write,
        navigator: &mut Navigator<'_>,
        row: Row<'_>,
    ) -> Result<(), Error> {
        match self.is_list(row) {
            true => self.put_plain(out, navigator, row),
            false => self.put_plain(&mut Escaper::new(out, false), navigator, row),
        }
    }
}

pub(super) fn put_string(out: &mut impl Write, text: &str) -> Result<(), Error> {
    put(out, "\"")?;
    put(&mut Escaper::new(&mut *out, true), text)?;
    put(out, "\"")
}

pub(super) fn put_json<W: Write>(out: &mut W, cell: &Cell) -> Result<(), Error> {
    match cell {
        Cell::Number(number) => match number.to_i64() {
            Some(whole) => put(out, itoa::Buffer::new().format(whole)),
            None => write!(out, "{number}").map_err(cannot_write),
        },
        Cell::Text(text) => put_string(out, text),
        Cell::Json(text) => put(&mut Escaper::of_json(out), text),
        Cell::List(items) => put_list(out, ["[", "]"], items, |out, item| put_json(out, item)),
        _ => put(out, "null"),
    }
}

const ID: (Field, &str) = (Field::Id, "id");
pub(super) const PLAIN_PREVIEW: &[(Field, &str)] =
    &[ID, (Field::Path, "path"), (Field::Value, "value")];

/// What a person would first want to see of a node of this forest, with each field's title.
pub(super) fn preview(forest: &Forest) -> &'static [(Field, &'static str)] {
    let mut formats = forest.files().map(|(_, format)| format);
    match formats.next().filter(|&first| formats.all(|format| format == first)) {
        Some(Format::Treebank) => &[ID, (Field::Label, "label"), (Field::Text, "text")],
        Some(Format::Newick) => &[ID, (Field::Label, "name"), (Field::Value, "length")],
        Some(Format::Fasta) => {
            &[ID, (Field::Record, "record"), (Field::Position, "position"), (Field::Label, "label")]
        }
        Some(Format::Text) => &[ID, (Field::Label, "label")],
        _ => PLAIN_PREVIEW,
    }
}
