//! Rows as JSON objects: one on each line, or all in one array.

use msoc::{Error, Forest, Navigator};

use super::Printer;
use super::buffer::Buffer;
use super::columns::{Column, Row, put_json, put_string};
use super::fields::{Field, put, put_list};
use crate::terminal::console::cannot_write;

pub(super) struct Objects<'a> {
    out: Buffer,
    navigator: Navigator<'a>,
    /// A cell or a variable for each key, with that key as it is written.
    members: Vec<(String, Column)>,
    /// What a node's object holds. With none, a node is its id.
    fields: Vec<Field>,
    is_array: bool,
    is_empty: bool,
}

impl<'a> Objects<'a> {
    pub(super) fn new(
        forest: &'a Forest,
        columns: Vec<Column>,
        show: &[Field],
        is_array: bool,
    ) -> Result<Objects<'a>, Error> {
        let distinct = (0..show.len()).filter(|&index| !show[..index].contains(&show[index]));
        let fields = distinct.map(|index| show[index]).collect();
        let (mut members, mut titles) = (Vec::new(), std::collections::HashSet::new());
        for column in columns.into_iter().filter(|column| titles.insert(column.title.clone())) {
            let mut key = Vec::new();
            put_string(&mut key, &column.title)?;
            members
                .push((String::from_utf8(key).expect("escaping keeps UTF-8 whole") + ":", column));
        }
        Ok(Objects {
            out: Buffer::new(),
            navigator: forest.navigator(),
            members,
            fields,
            is_array,
            is_empty: true,
        })
    }
}

fn put_node(
    out: &mut Buffer,
    navigator: &mut Navigator<'_>,
    fields: &[Field],
    node: u64,
) -> Result<(), Error> {
    if fields.is_empty() {
        return Field::Id.put_json(out, navigator, node);
    }
    put_list(out, ["{", "}"], fields, |out, field| {
        ["\"", field.name(), "\":"].into_iter().try_for_each(|text| put(out, text))?;
        field.put_json(out, navigator, node)
    })
}

impl Printer for Objects<'_> {
    fn print(&mut self, row: Row<'_>) -> Result<(), Error> {
        let Objects { out, navigator, members, fields, is_array, is_empty } = self;
        if *is_array {
            put(out, if *is_empty { "[\n" } else { ",\n" })?;
        }
        *is_empty = false;
        put_list(out, ["{", "}"], &*members, |out, (key, column)| {
            put(out, key)?;
            if column.field.is_none() {
                return put_json(out, row.cell(column.index));
            }
            let brackets = if column.is_set { ["[", "]"] } else { ["", ""] };
            put_list(out, brackets, row.nodes(column.index), |out, &node| {
                put_node(out, navigator, fields, node)
            })
        })?;
        put(out, if *is_array { "" } else { "\n" })
    }

    fn close(&mut self) -> Result<(), Error> {
        put(
            &mut self.out,
            match (self.is_array, self.is_empty) {
                (false, _) => "",
                (true, false) => "\n]\n",
                (true, true) => "[]\n",
            },
        )
    }

    fn finish(self) -> Result<(), Error> {
        self.out.finish().map_err(cannot_write)
    }
}
