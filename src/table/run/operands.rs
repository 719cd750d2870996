//! The operands of arithmetic, and the error for a cell that does not fit, which says where it was read.

use super::{Machine, State};
use crate::base::{Diagnostic, Error, ErrorKind};
use crate::language::clauses::{NodeField, Reading, Term};
use crate::table::cells::cell::SHOWN_BYTES;
use crate::table::cells::functions::Misfit;
use crate::table::plan::{Operation, OperationId, Origin};
use crate::table::{Cell, Number};

const NUMBER: &str = "a number";

pub(in crate::table) const AGGREGATE_HELP: &str =
    "to skip such values, put `number` around them, as in `sum(number(value(S)))`";

impl Machine<'_> {
    /// The number in a cell that the operation `id` gave, or none if the cell is blank.
    #[inline]
    pub(super) fn operand(
        &mut self,
        id: OperationId,
        cell: &Cell,
        help: &'static str,
    ) -> Result<Option<Number>, Error> {
        match cell.to_number() {
            None if !cell.is_blank() => {
                Err(self.misfit(id, Misfit { cell: cell.clone(), wanted: NUMBER.into(), help })?)
            }
            number => Ok(number),
        }
    }

    /// The error for a cell that the operation `id` gave.
    #[cold]
    pub(super) fn misfit(
        &mut self,
        id: OperationId,
        Misfit { cell, wanted, help }: Misfit,
    ) -> Result<Error, Error> {
        match self.source_of(id)? {
            Some(node) if !matches!(cell, Cell::List(_)) => {
                self.unfit_at(node, Some(&cell), &wanted, help)
            }
            _ => Ok(error(format!("{} is not {wanted}", cell.describe()), help)),
        }
    }

    pub(in crate::table) fn is_number_or_blank(&mut self, node: u64) -> Result<bool, Error> {
        let State { context, reader, .. } = &mut *self.state;
        let cell = reader.excerpt(context, NodeField::TypedValue, node, 1 << 16)?;
        Ok(cell.is_blank() || cell.to_number().is_some())
    }

    /// The error for a node's value, or for the `cell` that was made of one of its fields.
    #[cold]
    pub(in crate::table) fn not_a_number(
        &mut self,
        node: u64,
        cell: Option<&Cell>,
        help: &str,
    ) -> Result<Error, Error> {
        self.unfit_at(node, cell, NUMBER, help)
    }

    fn unfit_at(
        &mut self,
        node: u64,
        cell: Option<&Cell>,
        wanted: &str,
        help: &str,
    ) -> Result<Error, Error> {
        let State { context, reader, .. } = &mut *self.state;
        if !context.has_places {
            return Ok(error(format!("a value is not {wanted}"), help));
        }
        let mut read = |field| reader.excerpt(context, field, node, SHOWN_BYTES);
        let value = cell.cloned().map_or_else(|| read(NodeField::TypedValue), Ok)?;
        let path = read(NodeField::Path)?.to_text().unwrap_or_default();
        let file = context.document.file(node).filter(|file| !file.name.is_empty());
        let file = file.map_or(String::new(), |file| format!(" of {}", file.name));
        let (value, node) = (value.describe(), context.document.id(node));
        Ok(error(format!("{value} is not {wanted}, at {path} (node {node}{file})"), help))
    }

    /// The first node from which an operation reads a field that is not null.
    #[cold]
    fn source_of(&mut self, id: OperationId) -> Result<Option<u64>, Error> {
        let mut pending = Vec::from_iter(self.state.context.has_places.then_some(id));
        while let Some(id) = pending.pop() {
            match self.plan.operations[id.index()] {
                Operation::Memoised(term, _) => pending.push(term),
                Operation::Term(Term::Read(Reading::First(field), origin)) => {
                    let node = match origin {
                        Origin::Set(set) | Origin::Measure(_, set) => self.first(set)?,
                        Origin::Gather(gather) => self.group().gathered[gather.index()].first,
                    };
                    if self.field(field, node)? != Cell::Null {
                        return Ok(node);
                    }
                }
                // No answer is in the registers while a group is read, so they are free to overwrite.
                Operation::Term(Term::Key(index)) if self.plan.variables.len() == 1 => {
                    self.assign_only(self.group().first_node);
                    pending.push(self.plan.keys[index]);
                }
                Operation::Term(ref term) => pending.extend(term.operands().into_iter().rev()),
                _ => {}
            }
        }
        Ok(None)
    }
}

fn error(message: String, help: &str) -> Error {
    Error::new(ErrorKind::Data, Diagnostic::error(message).with_help(help))
}
