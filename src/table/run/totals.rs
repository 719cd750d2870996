//! Sums and extremes of large sets that change from row to row, such as the ancestors in a deep tree.
//!
//! Members are listed until that has cost as much as a pass over the rules and values. Then the values are
//! moved into the grammar's leaves, scaled to whole numbers, and each further row costs O(height).

use super::Machine;
use super::sets::Numbers;
use crate::base::{Error, ErrorKind};
use crate::compiler::logic::Sort;
use crate::engine::{Totaller, carriers};
use crate::table::Number;
use crate::table::plan::LookupId;

pub(super) enum Totals {
    /// What listing has cost so far.
    Unbuilt(u64),
    /// With the power of ten that undoes the scaling.
    Ready(Box<Totaller>, i128),
    /// The numbers are too far apart in size, or the tables too large.
    Unavailable,
}

impl Machine<'_> {
    /// The aggregates of a lookup's `count` members, or `None` if the caller should list the members.
    pub(super) fn total(&mut self, id: LookupId, count: u64) -> Result<Option<Numbers>, Error> {
        let pins = &self.plan.lookups[id.index()].pins;
        if count < self.tuning().least_totalled || pins.iter().any(|&(_, sort)| sort == Sort::Set) {
            return Ok(None);
        }
        if let Totals::Unbuilt(spent) = self.state.totals[id.index()] {
            let cost = self.state.context.pass_cost_with_values()?;
            self.state.totals[id.index()] = match (spent > cost).then(|| self.totaller(id)) {
                None => Totals::Unbuilt(spent.saturating_add(count)),
                Some(Err(error)) if error.kind() == ErrorKind::Limit => Totals::Unavailable,
                Some(made) => made?,
            };
        }
        let Totals::Ready(totaller, exponent) = &mut self.state.totals[id.index()] else {
            return Ok(None);
        };
        totaller.pins.clear();
        for (variable, (register, _)) in pins.iter().enumerate() {
            totaller.pins.pin(variable, &[self.state.nodes[register.index()]]);
        }
        let (total, number) =
            (totaller.total(), |whole: i128| Number::from_big(&whole.into(), *exponent));
        let extremes = (total.numbers > 0).then(|| [total.least, total.greatest].map(number));
        Ok(Some(Numbers { count: total.numbers, sum: number(total.sum), extremes }))
    }

    fn totaller(&mut self, id: LookupId) -> Result<Totals, Error> {
        let (lookup, context) = (&self.plan.lookups[id.index()], &self.state.context);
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
        let totaller =
            context.run_on(&compiled, &document)?.totaller(&document, &wholes, member)?;
        self.state.hold(totaller.bytes(), "adding up the values")?;
        Ok(Totals::Ready(Box::new(totaller), exponent))
    }
}
