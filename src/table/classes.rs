//! Finds groups and distinct rows without listing the answers, where the keys read only what the grammar's
//! symbols hold: labels, kinds, and a text grammar's values.
//!
//! Counting by symbol tells which symbols each key can read. The answers that share one choice of symbols
//! are a *class*, which a formula defines. The engine counts a class and finds its first answer, which
//! gives the keys. A set's union over a group is a formula too. Each formula costs a pass over the grammar,
//! so the attempt is abandoned as soon as listing the answers would cost less.

use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::answers::{most, order};
use super::plan::{Gather, Set};
use super::run::{Gathered, Group, Machine, State, may_be_nested};
use super::{Cell, Context, Number, Plan, Tuning};
use crate::base::Error;
use crate::compiler::logic::{Atom, Axis, Field, Formula, Logic, Pattern, Sort, Test, Variable};
use crate::engine::{Answer, SymbolCount};
use crate::forest::fslp::{SymbolId, ValueSource};
use crate::forest::store::Document;
use crate::language::clauses::{Members, NodeField, Reading};

struct Class {
    formula: Formula,
    /// If the keys read only the query's one node: a symbol that they cannot tell from that node's. The test
    /// for it is not yet part of `formula`, since most classes of this sort never need one.
    symbol: Option<SymbolId>,
    answers: Number,
    first: First,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum First {
    /// For a query of one variable, counting by symbol gave the class's first node and its size.
    Node(u64, u64),
    Answer(Answer),
}

impl First {
    pub(super) fn assign(&self, machine: &mut Machine<'_>) {
        match self {
            &First::Node(node, _) => machine.assign_only(node),
            First::Answer(answer) => machine.assign(answer),
        }
    }
}

struct Classifier<'a> {
    context: Arc<Context>,
    plan: &'a Plan,
    logic: Logic,
    answers: u64,
    /// How many more passes are cheaper than listing.
    passes: u64,
}

/// Up to this many answers per stored value, listing them costs no more than reading the values.
const NODES_PER_VALUE: u64 = 4;

/// What telling one symbol apart costs, in the unit of [`Tuning::answer_cost`].
const CLASS_COST: u64 = 20;

/// The memory that a class takes, with its keys and its places in tables, until its group is made.
const CLASS_BYTES: usize = 1500;

/// Whether classes may be quicker than listing. Only then are the answers worth counting.
pub(super) fn may_pay(machine: &Machine<'_>) -> Result<bool, Error> {
    let Some(readings) = &machine.plan.key_readings else { return Ok(false) };
    let stored = || machine.state.context.document.stored_values();
    Ok(!reads_value(readings) || most(machine) > stored()?.saturating_mul(NODES_PER_VALUE))
}

fn reads_value(readings: &[(Reading, Members)]) -> bool {
    readings.iter().any(|read| read.0 == Reading::First(NodeField::TypedValue))
}

/// The first answer of each class, in order, or `None` if listing all the formula's `answers` is cheaper.
/// Every distinct row is the row of one of these first answers.
pub(super) fn first_answers(
    machine: &Machine<'_>,
    formula: &Formula,
    answers: &BigUint,
) -> Result<Option<Vec<First>>, Error> {
    let classes = Classifier::new(machine, answers).classes_in_order(formula)?;
    Ok(classes.map(|classes| classes.into_iter().map(|class| class.first).collect()))
}

/// The groups of a formula's `answers`, ordered by first answer, or `None` if listing is cheaper.
pub(super) fn groups(
    machine: &mut Machine<'_>,
    formula: &Formula,
    answers: &BigUint,
) -> Result<Option<Vec<Group>>, Error> {
    let plan = machine.plan;
    let formulas = plan.gathers.iter().map(|gather| &gather.members.formula);
    let is_regular = formulas
        .chain(plan.flags.iter().map(|flag| &flag.1))
        .all(|part| plan.logic.is_regular(part));
    if !is_regular || !plan.reductions.is_empty() {
        return Ok(None);
    }
    let mut classifier = Classifier::new(machine, answers);
    let Some(classes) = classifier.classes_in_order(formula)? else { return Ok(None) };

    let (mut members, mut numbers) = (Vec::<(Vec<Cell>, Vec<Class>)>::new(), FxHashMap::default());
    let (mut cells, mut key) = (Vec::new(), Vec::new());
    for class in classes {
        class.first.assign(machine);
        machine.keys(&mut cells, &mut key)?;
        let number = *numbers.entry(key.clone()).or_insert_with(|| {
            members.push((cells.clone(), Vec::new()));
            members.len() - 1
        });
        members[number].1.push(class);
    }
    let is_counted = members
        .iter()
        .flat_map(|group| &group.1)
        .all(|class| matches!(class.first, First::Node(..)));
    let asked =
        plan.gathers.iter().filter(|gather| !is_counted || !is_only_counted(plan, gather)).count();
    if !classifier.afford(members.len().saturating_mul(asked + plan.flags.len())) {
        return Ok(None);
    }
    let groups = members.iter().map(|(keys, classes)| {
        classes[0].first.assign(machine);
        classifier.group(machine.new_group(keys)?, classes)
    });
    groups.collect::<Result<_, _>>().map(Some)
}

/// Whether the gathered set is just the answer's node, and only its count or first member is needed.
fn is_only_counted(plan: &Plan, Gather { set, needs, .. }: &Gather) -> bool {
    matches!(plan.sets[set.index()], Set::Node(_))
        && !(needs.sum || needs.extremes || needs.members)
}

impl<'a> Classifier<'a> {
    fn new(machine: &Machine<'a>, answers: &BigUint) -> Classifier<'a> {
        let (plan, context) = (machine.plan, Arc::clone(&machine.state.context));
        let answers = u64::try_from(answers).unwrap_or(u64::MAX);
        let Tuning { answer_cost, compiling_cost, .. } = context.tuning;
        let passes = answers.saturating_mul(answer_cost) / (context.rules() + compiling_cost);
        Classifier { context, plan, logic: plan.logic.clone(), answers, passes }
    }

    fn classes_in_order(&mut self, formula: &Formula) -> Result<Option<Vec<Class>>, Error> {
        let Some(readings) = &self.plan.key_readings else { return Ok(None) };
        // Classes fail on a stored value, which is likely here, and listing costs no more than the values.
        if reads_value(readings) && self.answers <= self.context.document.stored_values()? {
            return Ok(None);
        }
        let Some(mut classes) = self.classes(formula, readings)? else { return Ok(None) };
        classes.sort_by(|first, second| first.first.cmp(&second.first));
        Ok(Some(classes))
    }

    fn afford(&mut self, passes: usize) -> bool {
        self.passes.checked_sub(passes as u64).map(|left| self.passes = left).is_some()
    }

    /// Binds all the query's variables existentially.
    fn some_answer(&mut self, formula: Formula) -> Formula {
        self.plan
            .variables
            .iter()
            .rev()
            .fold(formula, |body, &bound| self.logic.exists(bound, body))
    }

    fn classes(
        &mut self,
        whole: &Formula,
        readings: &[(Reading, Members)],
    ) -> Result<Option<Vec<Class>>, Error> {
        let member = self.logic.fresh(Sort::Node);
        let mut sets: Vec<(Formula, Vec<Reading>)> = Vec::new();
        for (reading, members) in readings {
            let formula =
                members.formula.rename(|at| if at == members.member { member } else { at });
            match sets.iter_mut().find(|set| set.0 == formula) {
                Some(set) => set.1.push(*reading),
                None => sets.push((formula, vec![*reading])),
            }
        }
        let mut formulas = vec![whole.clone()];
        for (set, readings) in &sets {
            let mut nodes = self
                .plan
                .variables
                .iter()
                .copied()
                .filter(|variable| variable.sort() == Sort::Node);
            let only = nodes.find(|&node| self.logic.axis(Axis::Same, member, node) == *set);
            let is_direct = only.is_some() && sets.len() == 1 && self.plan.variables.len() == 1;
            let is_first = if only.is_some() { set.clone() } else { self.is_first(set, member) };
            if !self.afford(formulas.len()) {
                return Ok(None);
            }
            let mut finer = Vec::new();
            for formula in formulas {
                let both = self.logic.and([formula.clone(), is_first.clone()]);
                let firsts = self.some_answer(both);
                let census = self
                    .context
                    .ask(&self.logic, &firsts, &[member])?
                    .count_by_symbol(&self.context.document)?;
                let Some(kinds) = self.tell_apart(census, readings) else {
                    return Ok(None);
                };
                if is_direct {
                    let class = |SymbolCount { symbol, count, first }| Class {
                        formula: formula.clone(),
                        symbol: Some(symbol),
                        answers: count.into(),
                        first: First::Node(first, count),
                    };
                    return Ok(Some(kinds.into_iter().map(class).collect()));
                } else if (finer.len() + kinds.len()) as u64 > self.passes {
                    return Ok(None);
                }
                for SymbolCount { symbol, .. } in kinds {
                    let parts = [is_first.clone(), self.test(symbol, readings, member)];
                    let passes = self.logic.and(parts);
                    let parts = [formula.clone(), self.logic.exists(member, passes)];
                    finer.push(self.logic.and(parts));
                }
                if only.is_none() {
                    let is_empty = !self.logic.exists(member, set.clone());
                    finer.push(self.logic.and([formula, is_empty]));
                }
            }
            formulas = finer;
        }
        if !self.afford(formulas.len()) {
            return Ok(None);
        }
        formulas
            .into_iter()
            .filter_map(|formula| self.class(formula).transpose())
            .collect::<Result<_, _>>()
            .map(Some)
    }

    fn is_first(&mut self, set: &Formula, member: Variable) -> Formula {
        let other = self.logic.fresh(Sort::Node);
        let parts = [
            set.rename(|at| if at == member { other } else { at }),
            self.logic.axis(Axis::Before, other, member),
        ];
        let is_earlier = self.logic.and(parts);
        let is_least = !self.logic.exists(other, is_earlier);
        self.logic.and([set.clone(), is_least])
    }

    /// Merges the symbols that the readings cannot tell apart. Returns `None` if a reading needs a value that
    /// lies outside the grammar, or if so many classes would cost more than listing, or outgrow the budget.
    fn tell_apart(
        &self,
        census: Vec<SymbolCount>,
        readings: &[Reading],
    ) -> Option<Vec<SymbolCount>> {
        let Context { document, budget, tuning, .. } = &*self.context;
        if CLASS_COST * census.len() as u64 > self.answers.saturating_mul(tuning.answer_cost) {
            return None;
        }
        let (mut merged, mut numbers) = (Vec::new(), FxHashMap::default());
        for share in census {
            let number =
                *numbers.entry(fields(document, share.symbol, readings)?).or_insert_with(|| {
                    merged.push(SymbolCount { count: 0, ..share });
                    merged.len() - 1
                });
            merged[number].count += share.count;
            if merged.len() * CLASS_BYTES > budget.room() {
                return None;
            }
        }
        Some(merged)
    }

    /// The readings cannot tell the symbol of `node` from this one.
    fn test(&mut self, symbol: SymbolId, readings: &[Reading], node: Variable) -> Formula {
        let fields = fields(&self.context.document, symbol, readings).expect("it was told apart");
        let tests = fields.into_iter().map(|(field, text)| {
            let test = Test::Is(field, Pattern::Literal(text.into()));
            self.logic.atom(Atom::Test([test].into()), &[node])
        });
        let tests: Vec<Formula> = tests.collect();
        self.logic.and(tests)
    }

    /// The formula of the answers that are in one of the classes.
    fn union(&mut self, classes: &[Class]) -> Formula {
        let readings: Vec<Reading> =
            self.plan.key_readings.iter().flatten().map(|read| read.0).collect();
        let formulas = classes.iter().map(|Class { formula, symbol, .. }| {
            let test = symbol.map(|symbol| self.test(symbol, &readings, self.plan.variables[0]));
            self.logic.and(test.into_iter().chain([formula.clone()]))
        });
        let formulas: Vec<Formula> = formulas.collect();
        self.logic.or(formulas)
    }

    /// The class of a formula, if it has an answer.
    fn class(&self, formula: Formula) -> Result<Option<Class>, Error> {
        let mut run = self.context.ask(&self.logic, &formula, &self.plan.variables)?;
        let (evaluation, grammar, root) = run.on(&self.context.document);
        let answers = Number::from_count(&evaluation.count(grammar, root)?);
        let first =
            evaluation.answers(grammar, root, order(self.plan), &BigUint::ZERO)?.next()?.cloned();
        Ok(first.map(|first| Class { formula, symbol: None, answers, first: First::Answer(first) }))
    }

    /// Fills in a group that is made of these classes.
    fn group(&mut self, mut group: Group, classes: &[Class]) -> Result<Group, Error> {
        group.answers =
            classes.iter().try_fold(Number::ZERO, |sum, class| sum.plus(&class.answers))?;
        for (gather, gathered) in self.plan.gathers.iter().zip(&mut group.gathered) {
            if let (true, First::Node(first, _)) =
                (is_only_counted(self.plan, gather), &classes[0].first)
            {
                let size =
                    |class: &Class| if let First::Node(_, size) = class.first { size } else { 0 };
                *gathered = Gathered::counted(*first, classes.iter().map(size).sum());
                continue;
            }
            let parts = [self.union(classes), gather.members.formula.clone()];
            let both = self.logic.and(parts);
            let union = Members { member: gather.members.member, formula: self.some_answer(both) };
            let (plan, set) = Plan::of_set(&self.context.program, self.logic.clone(), &union)?;
            let state = &mut State::new(&self.context, &plan);
            Machine { plan: &plan, state }.add_whole(set, gather.needs, gathered)?;
        }
        for ((_, formula), flag) in self.plan.flags.iter().zip(&mut group.flags) {
            let parts = [self.union(classes), formula.clone()];
            let both = self.logic.and(parts);
            let sentence = self.some_answer(both);
            let run = self.context.ask(&self.logic, &sentence, &[])?;
            *flag = run.evaluation.has_answer(run.root);
        }
        Ok(group)
    }
}

/// What the readings see of a symbol. None if that includes a value which the symbol does not hold.
fn fields<'a>(
    document: &'a Document,
    symbol: SymbolId,
    readings: &[Reading],
) -> Option<Vec<(Field, &'a str)>> {
    let (symbol, mut fields) = (document.symbols().get(symbol), Vec::new());
    let kind = (Field::Kind, symbol.kind.name());
    for reading in readings {
        let value = match (reading, &symbol.value) {
            (Reading::First(NodeField::Label), _) => {
                fields.push((Field::Label, document.symbols().label(symbol.label)));
                continue;
            }
            (Reading::First(NodeField::Kind), _) => None,
            (_, ValueSource::Empty) => Some(""),
            (_, ValueSource::Inline(value)) => Some(&**value),
            (_, ValueSource::Column(_)) => return None,
        };
        if value.is_some_and(|own| may_be_nested(symbol.kind, own)) {
            return None;
        }
        // The kind gives a value its type.
        fields.push(kind);
        fields.extend(value.map(|own| (Field::Value, own)));
    }
    Some(fields)
}
