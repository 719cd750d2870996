//! Sums and extremes of large sets that change from row to row, such as the ancestors in a deep tree.
//!
//! Members are listed until that has cost as much as a pass over the rules and values. Then the values are
//! moved into the grammar's leaves, scaled to whole numbers, and each further row costs O(height).
//! The values that are no numbers are totalled a second time, each as its position in their sorted list,
//! which gives the least and the greatest text.

use super::Machine;
use super::aggregate::{Accumulator, Texts};
use crate::base::{Error, ErrorKind, Kind};
use crate::compiler::logic::Sort;
use crate::engine::{Totaller, carriers};
use crate::forest::store::Document;
use crate::table::plan::{LookupId, Needs};
use crate::table::{Cell, Number, nested};

pub(super) enum Totals {
    /// What listing has cost so far.
    Unbuilt(u64),
    Ready(Box<Totallers>),
    /// The numbers are too far apart in size, some member has markup, or the tables are too large.
    Unavailable,
}

pub(super) struct Totallers {
    numbers: Totaller,
    /// The power of ten that undoes the scaling of the numbers.
    exponent: i128,
    /// Totals the positions in `texts`, where an array or an object has the position -1.
    positions: Totaller,
    texts: Vec<Cell>,
}

impl Machine<'_> {
    /// The aggregates of a lookup's `count` members, or `None` if the caller should list the members.
    pub(super) fn total(
        &mut self,
        id: LookupId,
        count: u64,
        needs: Needs,
    ) -> Result<Option<Accumulator>, Error> {
        let pins = &self.plan.lookups[id.index()].pins;
        if count < self.tuning().least_totalled || pins.iter().any(|&(_, sort)| sort == Sort::Set) {
            return Ok(None);
        }
        if let Totals::Unbuilt(spent) = self.state.totals[id.index()] {
            let cost = self.state.context.pass_cost_with_values()?;
            self.state.totals[id.index()] = match (spent > cost).then(|| self.totallers(id)) {
                None => Totals::Unbuilt(spent.saturating_add(count)),
                Some(Err(error)) if error.kind() == ErrorKind::Limit => Totals::Unavailable,
                Some(made) => made?,
            };
        }
        let Totals::Ready(own) = &mut self.state.totals[id.index()] else { return Ok(None) };
        let total_of = |totaller: &mut Totaller| {
            totaller.pins.clear();
            for (variable, (register, _)) in pins.iter().enumerate() {
                totaller.pins.pin(variable, &[self.state.nodes[register.index()]]);
            }
            totaller.total()
        };
        let total = total_of(&mut own.numbers);
        let number = |whole: i128| Number::from_big(&whole.into(), own.exponent);
        let extremes = (total.numbers > 0).then(|| [total.least, total.greatest].map(number));
        let mut values =
            Accumulator { count: total.numbers, sum: number(total.sum), extremes, texts: None };
        let others = (needs.texts && total.numbers < count).then(|| total_of(&mut own.positions));
        let Some(others) = others.filter(|others| others.numbers > 0) else {
            return Ok(Some(values));
        };
        if others.least < 0 {
            // Listing finds the array or the object that the error is to show.
            return Ok(None);
        }
        let extremes = [others.least, others.greatest].map(|at| own.texts[at as usize].clone());
        let example = self.first_text(id, needs)?;
        values.texts = Some(Box::new(Texts { example, extremes: Some(extremes) }));
        Ok(Some(values))
    }

    /// The first member whose value is neither a number nor blank. There must be one.
    fn first_text(&mut self, id: LookupId, needs: Needs) -> Result<u64, Error> {
        self.with_buffer(|machine, members| {
            let (mut values, mut next) = (Accumulator::EMPTY, Some(0));
            loop {
                members.clear();
                let from = next.expect("the totals have counted such a member");
                next = machine.lookup_members(id, from, false, members)?;
                for &node in members.iter() {
                    machine.add_value(node, 1, Needs { sum: false, ..needs }, &mut values)?;
                    if values.texts.is_some() {
                        return Ok(node);
                    }
                }
            }
        })
    }

    fn totallers(&mut self, id: LookupId) -> Result<Totals, Error> {
        let (lookup, context) = (&self.plan.lookups[id.index()], &self.state.context);
        let (mut logic, node) = (self.plan.logic.clone(), lookup.variables[lookup.pins.len()]);
        let parts = [lookup.formula.clone(), nested::has_markup(&mut logic, node)];
        let with_markup = logic.and(parts);
        if context.first_node(&mut logic, with_markup, node, &lookup.variables)?.is_some() {
            return Ok(Totals::Unavailable);
        }
        let (member, budget) = (1 << lookup.pins.len(), context.budget.less(self.state.bytes));
        let compiled = context.compile(&self.plan.logic, &lookup.formula, &lookup.variables)?;
        let wanted =
            carriers(&compiled.plan, &context.document, member << compiled.sets.len(), &budget)?;
        let document = context.document.with_values_inline_of(&wanted, &budget)?;
        let numbers: Vec<Option<Number>> = document.inline_values().map(Number::parse).collect();
        let exponent = Number::common_exponent(numbers.iter().flatten());
        let most = i128::MAX / i128::from(document.node_count());
        let mut wholes = Vec::with_capacity(numbers.len());
        for number in numbers {
            let whole = number.map(|number| number.mantissa_at(exponent)).transpose()?;
            match whole.map(i128::try_from).transpose() {
                Ok(whole) if whole.is_none_or(|own| (-most..=most).contains(&own)) => {
                    wholes.push(whole)
                }
                _ => return Ok(Totals::Unavailable),
            }
        }
        let (run, (texts, positions)) =
            (context.run_on(&compiled, &document)?, sorted_texts(&document));
        let numbers = run.totaller(&document, &wholes, member)?;
        let positions = run.totaller(&document, &positions, member)?;
        let bytes =
            numbers.bytes() + positions.bytes() + texts.iter().map(Cell::bytes).sum::<usize>();
        self.state.hold(bytes, "adding up the values")?;
        Ok(Totals::Ready(Box::new(Totallers { numbers, exponent, positions, texts })))
    }
}

/// The symbols' values that are neither numbers nor blank, sorted, and each symbol's position among them.
fn sorted_texts(document: &Document) -> (Vec<Cell>, Vec<Option<i128>>) {
    let (mut texts, mut positions) = (Vec::new(), Vec::new());
    for (symbol, value) in document.symbols().all().iter().zip(document.inline_values()) {
        let cell = Cell::of_value(symbol.kind, value);
        if !cell.is_blank() && cell.to_number().is_none() {
            texts.push((value, positions.len(), cell));
        }
        positions.push(matches!(symbol.kind, Kind::Array | Kind::Object).then_some(-1));
    }
    texts.sort_unstable_by_key(|&(value, symbol, _)| (value, symbol));
    for (position, &(_, symbol, _)) in (0..).zip(&texts) {
        positions[symbol].get_or_insert(position);
    }
    (texts.into_iter().map(|(_, _, cell)| cell).collect(), positions)
}
