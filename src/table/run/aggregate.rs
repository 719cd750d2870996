//! `sum`, `min`, `max` and `avg` of the values of a set.
//!
//! Null and blank values are skipped. Any other value that is no number is noted, and only when the result
//! is read does it become an error, or a candidate for the least or greatest text. So one accumulator serves
//! every aggregate of a set. A small set is listed, and a large one is added up on the grammar.

use super::{Machine, State};
use crate::base::{Error, Kind};
use crate::forest::fslp::{Symbol, ValueSource};
use crate::language::clauses::{Aggregate, NodeField};
use crate::table::plan::{LookupId, Needs, SetId};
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
    /// The least and the greatest. None if the example is an array or an object, which has no order.
    pub(super) extremes: Option<[Cell; 2]>,
}

impl Accumulator {
    pub(super) const EMPTY: Accumulator =
        Accumulator { count: 0, sum: Number::ZERO, extremes: None, texts: None };

    /// Adds a number that `nodes` nodes have.
    #[inline]
    fn add(&mut self, number: Number, nodes: u64, needs: Needs) -> Result<(), Error> {
        self.count += nodes;
        if needs.sum {
            self.sum = match nodes {
                1 => self.sum.plus(&number)?,
                _ => self.sum.plus(&number.times(&nodes.into())?)?,
            };
        }
        if needs.extremes {
            self.widen(number);
        }
        Ok(())
    }

    fn merge(&mut self, other: Accumulator) -> Result<(), Error> {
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
            (_, extremes) => self.texts = Some(Box::new(Texts { example: new.example, extremes })),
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
    /// Adds the value of `node`, which so many `nodes` have.
    #[inline]
    pub(super) fn add_value(
        &mut self,
        node: u64,
        nodes: u64,
        needs: Needs,
        into: &mut Accumulator,
    ) -> Result<(), Error> {
        let State { context, reader, .. } = &mut *self.state;
        if let Some(number) = Number::parse(reader.value(&context.document, node)?) {
            return into.add(number, nodes, needs);
        }
        let kind = context.document.symbols().get(reader.symbol(&context.document, node)?).kind;
        let extremes = match kind {
            Kind::Array | Kind::Object => None,
            _ => match reader.field(context, NodeField::TypedValue, node)? {
                cell if cell.is_blank() => return Ok(()),
                cell => match cell.to_number() {
                    Some(number) => return into.add(number, nodes, needs),
                    None => Some([cell.clone(), cell]),
                },
            },
        };
        if needs.texts {
            into.add_texts(Texts { example: node, extremes });
        }
        Ok(())
    }

    pub(super) fn add_values(
        &mut self,
        id: SetId,
        needs: Needs,
        into: &mut Accumulator,
    ) -> Result<(), Error> {
        self.with_buffer(|machine, members| {
            let Some(lookup) = machine.list_or_lookup(id, members)? else {
                return members
                    .iter()
                    .try_for_each(|&node| machine.add_value(node, 1, needs, into));
            };
            let count = machine.lookup_count(lookup)?;
            if let Some(total) = machine.total(lookup, count, needs)? {
                return into.merge(total);
            }
            let is_many = count > machine.state.context.pass_cost();
            if is_many && machine.add_values_by_symbol(lookup, needs, into)? {
                return Ok(());
            }
            machine.for_each_member(lookup, |machine, node| machine.add_value(node, 1, needs, into))
        })
    }

    /// As `add_values`, in one pass over the grammar. Returns false unless each member's symbol tells what
    /// its value adds.
    fn add_values_by_symbol(
        &mut self,
        lookup: LookupId,
        needs: Needs,
        into: &mut Accumulator,
    ) -> Result<bool, Error> {
        let counts = self.lookup_by_symbol(lookup)?;
        let symbols = self.state.context.document.symbols();
        let is_told = |symbol: &Symbol| match &symbol.value {
            ValueSource::Column(_) => false,
            ValueSource::Inline(_) => true,
            ValueSource::Empty => symbol.kind != Kind::Element,
        };
        if !counts.iter().all(|own| is_told(symbols.get(own.symbol))) {
            return Ok(false);
        }
        counts.iter().try_for_each(|own| self.add_value(own.first, own.count, needs, into))?;
        Ok(true)
    }
}
