//! Ranked enumeration: the answers in the order of a plan's `Ranking`, without sorting them.
//!
//! The values that the key reads are moved into the grammar's leaves, and all weights are scaled to whole
//! numbers, so that sums are exact. Answers whose key is null come last, from a second run with no weights.

use num_bigint::BigInt;

use super::plan::{Ranking, Summand};
use super::run::{AGGREGATE_HELP, ARITHMETIC_HELP, Machine, no_values};
use super::{Cell, Number, nested};
use crate::base::{Error, Kind};
use crate::compiler::dbuta::Marks;
use crate::compiler::logic::{Atom, Formula, Sort};
use crate::engine::{Ranked, Weight, Weights, carriers};
use crate::forest::store::Document;
use crate::language::clauses::{NodeField, Reading};

pub(super) struct Best {
    ranked: Ranked,
    /// The exponent of each of the ranking's measures.
    exponents: Vec<i128>,
    /// Whether the answers whose key is null are still to come.
    has_nulls: bool,
}

impl Best {
    /// None if some answer reads a value that no weight can stand for, so that the answers must be sorted.
    pub(super) fn new(machine: &mut Machine<'_>, ranking: &Ranking) -> Result<Option<Best>, Error> {
        let mut seen = Vec::new();
        for (index, term) in ranking.terms.iter().chain(&ranking.measures).enumerate() {
            if term.reading == Reading::Count || seen.contains(&(term.reading, term.variable)) {
                continue;
            }
            seen.push((term.reading, term.variable));
            let Some(node) = first_unweighable(machine, ranking, term)? else { continue };
            // A sort would come to this error too, but there may be far too many answers to sort.
            let is_in_every_sort =
                index < ranking.terms.len() && machine.plan.source.check.is_none();
            if is_in_every_sort && is_strict(ranking, term) && !machine.is_number_or_blank(node)? {
                let is_value = matches!(term.reading, Reading::First(_));
                let help = if is_value { ARITHMETIC_HELP } else { AGGREGATE_HELP };
                return Err(machine.not_a_number(node, None, help)?);
            }
            return Ok(None);
        }
        Best::start(machine, ranking, false).map(Some)
    }

    fn start(machine: &Machine<'_>, ranking: &Ranking, of_nulls: bool) -> Result<Best, Error> {
        let (plan, context) = (machine.plan, &machine.state.context);
        let mut logic = plan.logic.clone();
        let values = ranking.terms.iter().filter(|term| matches!(term.reading, Reading::First(_)));
        let tests: Vec<_> = values
            .map(|term| match (ranking.variables[term.variable], ranking.is_value) {
                (node, true) => !logic.has_kind(node, &[Kind::Null]),
                (node, false) => nested::is_number(&mut logic, node),
            })
            .collect();
        let (has_nulls, has_key) = (!tests.is_empty() && !of_nulls, logic.and(tests));
        let formula =
            logic.and([ranking.formula.clone(), if of_nulls { !has_key } else { has_key }]);
        let compiled = context.compile(&logic, &formula, &ranking.variables)?;

        let summands = ranking.terms.iter().chain(&ranking.measures);
        let valued = summands
            .filter(|term| term.reading != Reading::Count)
            .fold(0, |all: Marks, term| all | 1 << term.variable);
        let mut document = context.document.clone();
        if valued != 0 {
            let marks = valued << compiled.sets.len();
            let wanted = carriers(&compiled.plan, &document, marks, &context.budget)?;
            document = document.with_values_inline_of(&wanted, &context.budget)?;
        }
        let mut weights = match of_nulls {
            true => Weights::default(),
            false if ranking.is_value => by_rank(&document, ranking.terms[0].variable),
            false => scaled(&document, &ranking.terms)?.0,
        };
        if ranking.descends {
            weights.negate();
        }
        let listed = (0..plan.variables.len()).filter(|at| ranking.listed >> at & 1 == 1);
        let mut measures = vec![Weights(listed.map(|at| (at, Weight::Each(1.into()))).collect())];
        let mut exponents = Vec::new();
        for measure in &ranking.measures {
            let (weights, exponent) = scaled(&document, std::slice::from_ref(measure))?;
            measures.push(weights);
            exponents.push(exponent);
        }
        let is_only_nodes = plan.variables.iter().all(|variable| variable.sort() == Sort::Node);
        let ordered = if is_only_nodes { ranking.listed } else { 0 };
        let ranked = context.run_on(&compiled, &document)?.ranked(
            &document,
            (weights, ordered),
            measures,
        )?;
        Ok(Best { ranked, exponents, has_nulls })
    }

    /// Puts the next answer in the registers, if there is one.
    pub(super) fn next(
        &mut self,
        machine: &mut Machine<'_>,
        ranking: &Ranking,
    ) -> Result<bool, Error> {
        loop {
            if !self.ranked.advance()? {
                if !self.has_nulls {
                    return Ok(false);
                }
                *self = Best::start(machine, ranking, true)?;
                continue;
            }
            let sums = self.ranked.measures()?;
            let numbers = sums[1..]
                .iter()
                .zip(&self.exponents)
                .map(|(sum, &exponent)| Number::from_big(sum, exponent));
            machine.state.measures = numbers.collect();
            machine.assign(&self.ranked.answer(ranking.variables.len(), ranking.listed)?);
            if machine.plan.source.check.map_or(Ok(true), |check| machine.holds(check))? {
                return Ok(true);
            }
        }
    }
}

/// Whether a value that is no number is an error in this term.
fn is_strict(ranking: &Ranking, term: &Summand) -> bool {
    match term.reading {
        Reading::Aggregate { skips_texts, .. } => !skips_texts,
        reading => reading == Reading::First(NodeField::TypedValue) && !ranking.is_value,
    }
}

/// The first node that some answer has in the term, and whose cell is not what its own value weighs.
fn first_unweighable(
    machine: &Machine<'_>,
    ranking: &Ranking,
    term: &Summand,
) -> Result<Option<u64>, Error> {
    let (logic, variable) = (&mut machine.plan.logic.clone(), ranking.variables[term.variable]);
    if machine.state.context.document.origin().structure_only {
        return Err(no_values());
    }
    let (node, is_in_term) = match (variable.sort(), logic.fresh(Sort::Node)) {
        (Sort::Node, _) => (variable, Formula::TRUE),
        (Sort::Set, member) => (member, logic.atom(Atom::Member, &[member, variable])),
    };
    let mut flaws = vec![nested::has_markup(logic, node)];
    let is_strict = is_strict(ranking, term);
    let is_compared = is_strict || ranking.is_value;
    flaws.extend(is_compared.then(|| nested::is_container(logic, node)));
    flaws.extend(is_strict.then(|| nested::is_other_text(logic, node)));
    let parts = [ranking.formula.clone(), is_in_term, logic.or(flaws)];
    let formula = logic.and(parts);
    machine.state.context.first_node(logic, formula, node, &ranking.variables)
}

/// The weights of a sum of terms, scaled to whole numbers, and the power of ten that undoes the scaling.
fn scaled(document: &Document, terms: &[Summand]) -> Result<(Weights, i128), Error> {
    let exact = |Summand { factor, reading, .. }: &Summand| match reading {
        Reading::Count => Ok(vec![factor.clone()]),
        _ => document
            .inline_values()
            .map(|value| Number::parse(value).unwrap_or(Number::ZERO).times(factor))
            .collect(),
    };
    let exact: Vec<Vec<Number>> = terms.iter().map(exact).collect::<Result<_, Error>>()?;
    let (exponent, mut weights) =
        (Number::common_exponent(exact.iter().flatten()), Weights::default());
    for (term, numbers) in terms.iter().zip(&exact) {
        let mut whole: Vec<BigInt> =
            numbers.iter().map(|number| number.mantissa_at(exponent)).collect::<Result<_, _>>()?;
        let weight = match term.reading {
            Reading::Count => Weight::Each(whole.remove(0)),
            _ => Weight::BySymbol(whole),
        };
        weights.0.push((term.variable, weight));
    }
    Ok((weights, exponent))
}

/// Weighs a node by the position of its value in the sorted list of all values.
fn by_rank(document: &Document, variable: usize) -> Weights {
    let ranks: Vec<_> = document.inline_values().map(|value| Cell::text(value).rank()).collect();
    let mut sorted: Vec<_> = ranks.iter().collect();
    sorted.sort_unstable();
    let places = ranks.iter().map(|rank| sorted.partition_point(|&other| other < rank).into());
    Weights(vec![(variable, Weight::BySymbol(places.collect()))])
}
