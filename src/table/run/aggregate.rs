//! `sum`, `min`, `max` and `avg` of the values of a set.
//!
//! Null and blank values are skipped. Any other value that is no number is noted, and only when the result
//! is read does it become an error, or a candidate for the least or greatest text. So one accumulator serves
//! every aggregate of a set. A small set is listed, and a large one is summarised.

use super::{Machine, State};
use crate::base::{Error, Kind};
use crate::language::clauses::{Aggregate, NodeField};
use crate::table::plan::Needs;
use crate::table::{Cell, Number};

/// What is known of the values of some nodes.
#[derive(Clone)]
pub(in crate::table) struct Accumulator {
    /// How many are numbers.
    pub(super) count: u64,
    pub(super) sum: Number,
    pub(super) extremes: Option<[Number; 2]>,
    pub(super) texts: Option<Box<Texts>>,
}

/// The values that are neither numbers nor blank.
#[derive(Clone)]
pub(super) struct Texts {
    /// A node that has one, for an error to show.
    pub(super) example: u64,
    /// The error for it, once it has been detached from the document that knows its place.
    pub(super) fault: Option<Error>,
    /// The least and the greatest. None if the example is an array or an object, which has no order.
    pub(super) extremes: Option<[Cell; 2]>,
}

impl Accumulator {
    pub(super) const EMPTY: Accumulator =
        Accumulator { count: 0, sum: Number::ZERO, extremes: None, texts: None };

    /// The memory that it owns.
    pub(super) fn owned_bytes(&self) -> usize {
        let numbers = self.extremes.iter().flatten().chain([&self.sum]).map(Number::bytes);
        let texts = self.texts.iter().flat_map(|texts| texts.extremes.iter().flatten());
        numbers.chain(texts.map(Cell::bytes)).sum()
    }

    #[inline]
    fn add(&mut self, number: Number, needs: Needs) -> Result<(), Error> {
        self.count += 1;
        if needs.sum {
            self.sum = self.sum.plus(&number)?;
        }
        if needs.extremes {
            self.widen(number);
        }
        Ok(())
    }

    pub(super) fn merge(&mut self, other: Accumulator) -> Result<(), Error> {
        (self.count, self.sum) = (self.count + other.count, self.sum.plus(&other.sum)?);
        other.extremes.into_iter().flatten().for_each(|number| self.widen(number));
        other.texts.into_iter().for_each(|texts| self.add_texts(*texts));
        Ok(())
    }

    /// Widens the extremes to include a number.
    #[inline]
    fn widen(&mut self, number: Number) {
        match &mut self.extremes {
            None => self.extremes = Some([number.clone(), number]),
            Some([least, _]) if number < *least => *least = number,
            Some([_, greatest]) if number > *greatest => *greatest = number,
            Some(_) => {}
        }
    }

    fn add_texts(&mut self, new: Texts) {
        match (self.texts.as_mut().map(|known| &mut known.extremes), new.extremes) {
            (Some(None), _) => {}
            (Some(Some([least, greatest])), Some([low, high])) => {
                if low.to_text() < least.to_text() {
                    *least = low;
                }
                if high.to_text() > greatest.to_text() {
                    *greatest = high;
                }
            }
            (_, extremes) => self.texts = Some(Box::new(Texts { extremes, ..new })),
        }
    }

    /// The result, or else the node whose value stands in its way.
    pub(super) fn result(
        &self,
        function: Aggregate,
        skips_texts: bool,
    ) -> Result<Result<Cell, u64>, Error> {
        let end = usize::from(function == Aggregate::Max);
        let is_extreme = matches!(function, Aggregate::Min | Aggregate::Max);
        if let Some(texts) = self.texts.as_ref().filter(|_| !skips_texts) {
            let extremes = texts.extremes.as_ref().filter(|_| is_extreme && self.count == 0);
            return Ok(extremes.map(|both| both[end].clone()).ok_or(texts.example));
        }
        Ok(Ok(Cell::or_null(match function {
            Aggregate::Sum => Some(self.sum.clone()),
            Aggregate::Average => self.sum.divided_by(&self.count.into())?,
            _ => self.extremes.as_ref().map(|both| both[end].clone()),
        })))
    }
}

impl Machine<'_> {
    #[inline]
    pub(super) fn add_value(
        &mut self,
        node: u64,
        needs: Needs,
        into: &mut Accumulator,
    ) -> Result<(), Error> {
        let State { context, reader, .. } = &mut *self.state;
        if let Some(number) = Number::parse(reader.value(&context.document, node)?) {
            return into.add(number, needs);
        }
        let kind = context.document.symbols().get(reader.symbol(&context.document, node)?).kind;
        let extremes = match kind {
            Kind::Array | Kind::Object => None,
            _ => match reader.field(context, NodeField::TypedValue, node)? {
                cell if cell.is_blank() => return Ok(()),
                cell => match cell.to_number() {
                    Some(number) => return into.add(number, needs),
                    None => Some([cell.clone(), cell]),
                },
            },
        };
        if needs.texts {
            into.add_texts(Texts { example: node, fault: None, extremes });
        }
        Ok(())
    }
}
