//! Answers for programs, one on each line: TSV and JSON Lines.

use msoc::{Answer, Error, Forest, Navigator, Variable};

use super::Printer;
use super::buffer::Buffer;
use super::fields::{Field, put, put_list};
use crate::console::cannot_write;

pub(super) struct Lines<'a> {
    out: Buffer,
    navigator: Navigator<'a>,
    variables: &'a [Variable],
    /// In JSON there may be none, and a node is then its id.
    fields: Vec<Field>,
    is_json: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn tsv(forest: &'a Forest, variables: &'a [Variable], show: &[Field]) -> Lines<'a> {
        let fields = if show.is_empty() { vec![Field::Id] } else { show.to_vec() };
        Lines {
            out: Buffer::new(),
            navigator: forest.navigator(),
            variables,
            fields,
            is_json: false,
        }
    }

    pub(super) fn jsonl(
        forest: &'a Forest,
        variables: &'a [Variable],
        show: &[Field],
    ) -> Lines<'a> {
        let distinct = (0..show.len()).filter(|&index| !show[..index].contains(&show[index]));
        let fields = distinct.map(|index| show[index]).collect();
        Lines { fields, is_json: true, ..Lines::tsv(forest, variables, show) }
    }

    fn put_row(&mut self, answer: &Answer) -> Result<(), Error> {
        let mut separator = "";
        for (variable, nodes) in self.variables.iter().zip(answer.iter()) {
            for field in &self.fields {
                put(&mut self.out, std::mem::replace(&mut separator, "\t"))?;
                field.put_cell(&mut self.out, &mut self.navigator, nodes, variable.is_set())?;
            }
        }
        Ok(())
    }

    fn put_object(&mut self, answer: &Answer) -> Result<(), Error> {
        let Lines { out, navigator, variables, fields, .. } = self;
        put_list(out, ["{", "}"], variables.iter().zip(answer.iter()), |out, (variable, nodes)| {
            put_key(out, variable.name())?;
            let brackets = if variable.is_set() { ["[", "]"] } else { ["", ""] };
            put_list(out, brackets, nodes, |out, &node| put_node(out, navigator, fields, node))
        })
    }
}

/// The names of variables and of fields need no escapes.
fn put_key(out: &mut Buffer, name: &str) -> Result<(), Error> {
    put(out, "\"")?;
    put(out, name)?;
    put(out, "\":")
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
        put_key(out, field.name())?;
        field.put_json(out, navigator, node)
    })
}

impl Printer for Lines<'_> {
    fn print(&mut self, answer: &Answer) -> Result<(), Error> {
        if self.is_json { self.put_object(answer) } else { self.put_row(answer) }?;
        put(&mut self.out, "\n")
    }

    fn finish(self) -> Result<(), Error> {
        self.out.finish().map_err(cannot_write)
    }
}
