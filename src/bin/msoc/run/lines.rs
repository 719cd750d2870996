//! Answers for programs, one on each line: TSV and JSON Lines.

use msoc::{Answer, Error, Forest, Navigator, Variable};

use super::Printer;
use super::buffer::{Buffer, Leading};
use super::fields::{Field, put, put_list};
use crate::console::cannot_write;

pub(super) struct Lines<'a> {
    out: Buffer,
    navigator: Navigator<'a>,
    variables: &'a [Variable],
    layout: Layout,
}

enum Layout {
    /// TSV of the ids of node variables, the commonest output by far.
    Ids(Vec<Leading>),
    Tsv(Vec<Field>),
    /// With no fields, a node is its id.
    Json(Vec<Field>),
}

impl<'a> Lines<'a> {
    pub(super) fn tsv(forest: &'a Forest, variables: &'a [Variable], show: &[Field]) -> Lines<'a> {
        let show = if show.is_empty() { &[Field::Id] } else { show };
        let layout = if show == [Field::Id] && !variables.iter().any(Variable::is_set) {
            Layout::Ids(vec![Leading::default(); variables.len()])
        } else {
            Layout::Tsv(show.to_vec())
        };
        Lines { out: Buffer::new(), navigator: forest.navigator(), variables, layout }
    }

    pub(super) fn jsonl(
        forest: &'a Forest,
        variables: &'a [Variable],
        show: &[Field],
    ) -> Lines<'a> {
        let distinct = (0..show.len()).filter(|&index| !show[..index].contains(&show[index]));
        let layout = Layout::Json(distinct.map(|index| show[index]).collect());
        Lines { out: Buffer::new(), navigator: forest.navigator(), variables, layout }
    }

    fn print_fields(&mut self, answer: &Answer) -> Result<(), Error> {
        let Lines { out, navigator, variables, layout } = self;
        let variables = variables.iter().zip(answer.iter());
        match layout {
            Layout::Ids(_) => {}
            Layout::Tsv(fields) => {
                let mut separator = "";
                for (variable, nodes) in variables {
                    for field in &*fields {
                        put(out, std::mem::replace(&mut separator, "\t"))?;
                        field.put_cell(out, navigator, nodes, variable.is_set())?;
                    }
                }
            }
            Layout::Json(fields) => {
                put_list(out, ["{", "}"], variables, |out, (variable, nodes)| {
                    put_key(out, variable.name())?;
                    let brackets = if variable.is_set() { ["[", "]"] } else { ["", ""] };
                    put_list(out, brackets, nodes, |out, &node| {
                        put_node(out, navigator, fields, node)
                    })
                })?
            }
        }
        put(out, "\n")
    }
}

/// The names of variables and of fields need no escapes.
fn put_key(out: &mut Buffer, name: &str) -> Result<(), Error> {
    ["\"", name, "\":"].into_iter().try_for_each(|text| put(out, text))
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
    #[inline]
    fn print(&mut self, answer: &Answer) -> Result<(), Error> {
        let Layout::Ids(columns) = &mut self.layout else { return self.print_fields(answer) };
        let last = columns.len() - 1;
        for (index, leading) in columns.iter_mut().enumerate() {
            let end = if index == last { b'\n' } else { b'\t' };
            self.out.number(answer.node(index), leading, end).map_err(cannot_write)?;
        }
        Ok(())
    }

    fn finish(self) -> Result<(), Error> {
        self.out.finish().map_err(cannot_write)
    }
}
