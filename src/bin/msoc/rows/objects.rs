//! Rows as JSON objects: one on each line, or all in one array.

use std::collections::HashSet;
use std::io::{self, Write};

use msoc::{Cell, Field};

use super::cells::{Output, write_json, write_json_string, write_list, written};

pub(crate) struct Objects {
    /// Each key as it is written, with the index of its first cell in a row.
    members: Vec<(String, usize)>,
    /// The fields of `--show`. If there are any, a member is a variable, and has a cell for each.
    fields: Vec<Field>,
    /// The byte after each object, or none if all are in one array.
    row_end: Option<u8>,
    /// Whether a row is one cell that is an object already.
    is_bare: bool,
}

impl Objects {
    /// `names` are those of the columns or, with `fields`, of the variables. An object has a key once,
    /// so a name that comes again is left out.
    pub(crate) fn new(names: &[String], fields: &[Field], row_end: Option<u8>) -> Objects {
        let mut seen = HashSet::new();
        let distinct = names.iter().enumerate().filter(|(_, name)| seen.insert(*name));
        let member = |(index, name): (usize, &String)| {
            (written(|key| write_json_string(key, name)) + ":", index * fields.len().max(1))
        };
        let members = distinct.map(member).collect();
        Objects { members, fields: fields.to_vec(), row_end, is_bare: false }
    }

    pub(crate) fn bare(self, is_bare: bool) -> Objects {
        Objects { is_bare, ..self }
    }

    /// Writes a node as an object of its fields, and a set as an array of such objects. For a set,
    /// each cell lists one field of all the members.
    fn write_variable(&self, out: &mut Output, cells: &[Cell]) -> io::Result<()> {
        let write_node = |out: &mut Output, member: usize| {
            write_list(out, ["{", "}"], self.fields.iter().zip(cells), |out, (field, cell)| {
                write!(out, "\"{}\":", field.name())?;
                match cell {
                    Cell::List(items) => write_json(out, &items[member]),
                    Cell::Nodes(ids) => write_json(out, &Cell::Node(ids[member])),
                    _ => write_json(out, cell),
                }
            })
        };
        match &cells[0] {
            Cell::List(items) => write_list(out, ["[", "]"], 0..items.len(), write_node),
            Cell::Nodes(ids) => write_list(out, ["[", "]"], 0..ids.len(), write_node),
            _ => write_node(out, 0),
        }
    }

    /// In an array every row starts with a comma, which [`Array`] replaces in the first.
    pub(crate) fn print(&self, out: &mut Output, row: &[Cell]) -> io::Result<()> {
        if self.row_end.is_none() {
            out.write_all(b",\n")?;
        }
        if self.is_bare {
            return write_json(out, &row[0]).and_then(|()| out.write_all(self.row_end.as_slice()));
        }
        write_list(out, ["{", "}"], &self.members, |out, (key, first)| {
            out.write_all(key.as_bytes())?;
            match self.fields.is_empty() {
                true => write_json(out, &row[*first]),
                false => self.write_variable(out, &row[*first..]),
            }
        })?;
        out.write_all(self.row_end.as_slice())
    }
}

/// Puts brackets around rows that each start with a comma.
pub(crate) struct Array<W> {
    out: W,
    is_empty: bool,
}

impl<W: Write> Array<W> {
    pub(crate) fn new(out: W) -> Array<W> {
        Array { out, is_empty: true }
    }

    /// An array that an error cut short must stay open, so that no reader takes it for whole.
    pub(crate) fn close(mut self) -> io::Result<()> {
        self.out.write_all(if self.is_empty { b"[]\n" } else { b"\n]\n" })
    }
}

impl<W: Write> Write for Array<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match !bytes.is_empty() && std::mem::take(&mut self.is_empty) {
            true => self.out.write_all(b"[").map(|()| 1),
            false => self.out.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
