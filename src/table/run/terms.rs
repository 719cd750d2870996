//! The cell of a term, and the verdict of a check, for the nodes in the registers or the row's group.

use smallvec::SmallVec;

use super::aggregate::Accumulator;
use super::reader::{End, is_fanned};
use super::{AGGREGATE_HELP, ARITHMETIC_HELP, Machine, State};
use crate::base::{Error, Kind, step, with_stack};
use crate::compiler::logic::Sort;
use crate::language::clauses::{Function, NodeField, Postfix, Reading, Sign, Term};
use crate::table::cells::functions::{self, Fault};
use crate::table::cells::item_index::any_compares;
use crate::table::plan::{Check, CheckId, Needs, Operation, OperationId, Origin, Set, SetId};
use crate::table::{Cell, Instant, Number, Text};

const MADE_TEXT: &str = "the text that a function makes";

impl Machine<'_> {
    #[inline(always)]
    pub(in crate::table) fn cell(&mut self, id: OperationId) -> Result<Cell, Error> {
        step();
        if let Operation::Variable(register, Sort::Node) = self.plan.operations[id.index()] {
            return Ok(Cell::Node(self.state.nodes[register.index()]));
        }
        // A field of a record is the commonest column by far.
        if let &Operation::Term(Term::Read(Reading::First(field), Origin::Set(set))) =
            &self.plan.operations[id.index()]
            && let Set::Path(register, ref steps, _) = self.plan.sets[set.index()]
        {
            let State { context, reader, nodes, .. } = &mut *self.state;
            let (place, start) = ((self.plan, &context.document), nodes[register.index()]);
            let child = match &mut reader.batch {
                Some(batch) if field == NodeField::TypedValue => {
                    return batch.first_cell(set, start);
                }
                None if is_fanned(self.plan, steps) => {
                    reader.first_child(place, (register, start), steps.start)?
                }
                _ => None,
            };
            match child {
                Some(None) => return Ok(Cell::Null),
                Some(Some(End { node, spot })) => {
                    if let (NodeField::TypedValue, Some(spot)) = (field, spot)
                        && reader.long_fields.is_empty()
                        && let Some(cell) = reader.scalar_cell(&context.document, spot)?
                    {
                        return Ok(cell);
                    }
                    return reader.field(context, field, node);
                }
                None => {}
            }
        }
        self.operate(id)
    }

    #[inline(never)]
    fn operate(&mut self, id: OperationId) -> Result<Cell, Error> {
        match &self.plan.operations[id.index()] {
            &Operation::Term(Term::Read(reading, Origin::Set(set))) => self.read(reading, set),
            Operation::Term(Term::Call(
                function @ (Function::Only | Function::Time),
                arguments,
            )) if let Some(cell) = self.call_on_batch(*function, arguments)? => Ok(cell),
            Operation::Term(term) => with_stack(|| self.compute(term)),
            &Operation::Fold(fold) => self.fold(id, fold),
            Operation::Reduce(source, fraction) => with_stack(|| self.reduced(source, fraction)),
            &Operation::Verdict(check) => self.holds(check).map(Cell::boolean),
            Operation::Constant(cell) => Ok(cell.clone()),
            Operation::Variable(set, _) => Ok(Cell::Nodes(self.state.sets[set.index()].clone())),
            &Operation::Streamed(field, register) => {
                let State { context, reader, nodes, .. } = &mut *self.state;
                reader.streamed(context, field, nodes[register.index()])
            }
            &Operation::Match(register, sort, reach) => self.read_match(register, sort, reach),
            &Operation::Excerpt { field, register, sort, bytes } => {
                let State { context, reader, nodes, sets, .. } = &mut *self.state;
                match sort {
                    Sort::Node => reader.excerpt(context, field, nodes[register.index()], bytes),
                    Sort::Set => reader.excerpts(context, field, &sets[register.index()], bytes),
                }
            }
            &Operation::Memoised(term, _) => {
                let make = |machine: &mut Self| {
                    machine.cell(term).map(|cell| (cell.clone(), cell.bytes()))
                };
                self.memoised(id, |state| &mut state.cells, make).cloned()
            }
        }
    }

    fn compute(&mut self, term: &Term<Origin, OperationId>) -> Result<Cell, Error> {
        match *term {
            Term::Answers => {
                let group = self.state.group.as_ref();
                Ok(Cell::Number(group.map_or(1.into(), |group| group.answers.clone())))
            }
            Term::Key(index) => Ok(self.group().keys[index].clone()),
            Term::Read(reading, Origin::Set(set)) => self.read(reading, set),
            Term::Read(reading, Origin::Gather(gather)) => self.read_gathered(reading, gather),
            Term::Read(reading, Origin::Measure(index, set)) => {
                match self.state.measures.get(index) {
                    Some(measure) => Ok(Cell::Number(measure.clone())),
                    None => self.read(reading, set),
                }
            }
            Term::Calculation(ref steps) => self.calculate(steps),
            Term::Call(Function::If, ref arguments) => {
                let holds = self.cell(arguments[0])?.as_str() == Some("true");
                self.cell(arguments[if holds { 1 } else { 2 }])
            }
            Term::Call(Function::Coalesce, ref arguments) => {
                let mut cells = arguments.iter().map(|&own| self.cell(own));
                cells.find(|cell| !matches!(cell, Ok(Cell::Null))).unwrap_or(Ok(Cell::Null))
            }
            Term::Call(Function::Only, ref arguments) => match self.cell(arguments[1])? {
                Cell::Number(members) if members > 1.into() => {
                    Err(several_members(&self.cell(arguments[2])?, &members))
                }
                _ => self.cell(arguments[0]),
            },
            Term::Call(function, ref arguments) => self.call(term, function, arguments),
            Term::Search(search, ref regex, ref arguments) => {
                let cells = self.cells(arguments)?;
                self.once_for(term, &cells, |machine| {
                    machine.state.check_room(
                        functions::most_searched_bytes(
                            search,
                            &machine.plan.regexes[regex],
                            &cells,
                        ),
                        MADE_TEXT,
                    )?;
                    Ok(functions::search(search, &machine.plan.regexes[regex], &cells))
                })
            }
            Term::Null | Term::Text(_) | Term::Number(_) | Term::Holds(_) | Term::Reduce(..) => {
                unreachable!("these are other operations")
            }
        }
    }

    #[inline]
    fn cells(&mut self, operations: &[OperationId]) -> Result<SmallVec<[Cell; 3]>, Error> {
        let mut cells = SmallVec::new();
        operations.iter().try_for_each(|&own| self.cell(own).map(|cell| cells.push(cell)))?;
        Ok(cells)
    }

    fn call(
        &mut self,
        site: &Term<Origin, OperationId>,
        function: Function,
        arguments: &[OperationId],
    ) -> Result<Cell, Error> {
        let cells = self.cells(arguments)?;
        self.once_for(site, &cells, |machine| {
            if let bytes @ 1.. = functions::most_bytes(function, &cells) {
                machine.state.check_room(bytes, MADE_TEXT)?;
            }
            functions::call(function, &cells).or_else(|fault| match *fault {
                Fault::Error(error) => Err(error),
                Fault::Misfit(misfit) => {
                    let has_it =
                        |cell: &Cell| *cell == misfit.cell || cell.items().contains(&misfit.cell);
                    Err(machine
                        .misfit(arguments[cells.iter().position(has_it).unwrap_or(0)], misfit)?)
                }
            })
        })
    }

    /// An instant is calculated with as its seconds since 1970, and with a flag that says so.
    fn calculate(&mut self, steps: &[Postfix<OperationId>]) -> Result<Cell, Error> {
        let mut stack = SmallVec::<[Option<(Number, bool)>; 4]>::new();
        for &step in steps {
            let mut pop = || stack.pop().expect("each sign has its operands");
            let result = match step {
                Postfix::Push(id) => match self.cell(id)? {
                    Cell::Instant(instant) => Some((instant.seconds(), true)),
                    cell => self.operand(id, &cell, ARITHMETIC_HELP)?.map(|number| (number, false)),
                },
                Postfix::Negate => match pop() {
                    Some((_, true)) => return Err(misused_instant()),
                    operand => operand.map(|own| (own.0.negated(), false)),
                },
                Postfix::Apply(sign) => match (pop(), pop()) {
                    (Some(right), Some(left)) => {
                        let is_instant = match (left.1, sign, right.1) {
                            (false, _, false) | (true, Sign::Subtract, true) => false,
                            (true, Sign::Add | Sign::Subtract, false)
                            | (false, Sign::Add, true) => true,
                            _ => return Err(misused_instant()),
                        };
                        functions::calculate(&left.0, sign, &right.0)?
                            .map(|number| (number, is_instant))
                    }
                    _ => None,
                },
            };
            stack.push(result);
        }
        match stack.swap_remove(0) {
            Some((seconds, true)) => Instant::from_seconds(&seconds)
                .map(Cell::Instant)
                .ok_or_else(|| Error::data("an instant would lie outside the years -9999 to 9999")),
            result => Ok(Cell::or_null(result.map(|own| own.0))),
        }
    }

    /// The result of a [`Reading::Aggregate`].
    pub(super) fn aggregate(
        &mut self,
        reading: Reading,
        values: &Accumulator,
    ) -> Result<Cell, Error> {
        let Reading::Aggregate { function, skips_texts } = reading else {
            unreachable!("no other reading accumulates values")
        };
        let fault = values.texts.as_ref().and_then(|texts| texts.fault.clone());
        values.result(function, skips_texts)?.or_else(|node| {
            Err(fault.map_or_else(|| self.not_a_number(node, None, AGGREGATE_HELP), Ok)?)
        })
    }

    #[inline]
    fn read(&mut self, reading: Reading, set: SetId) -> Result<Cell, Error> {
        match reading {
            Reading::First(field) => {
                let first = self.first(set)?;
                self.field(field, first)
            }
            Reading::Each(field) => self.with_buffer(|machine, members| {
                machine.list(set, members)?;
                machine.fields(field, members)
            }),
            Reading::Count | Reading::Ways(_) => self.count(set).map(Cell::whole),
            _ => {
                let mut values = Accumulator::EMPTY;
                self.add_values(set, Needs::of(reading), &mut values)?;
                self.aggregate(reading, &values)
            }
        }
    }

    #[inline]
    pub(super) fn field(&mut self, field: NodeField, node: Option<u64>) -> Result<Cell, Error> {
        node.map_or(Ok(Cell::Null), |node| {
            self.state.reader.field(&self.state.context, field, node)
        })
    }

    pub(super) fn fields(&mut self, field: NodeField, nodes: &[u64]) -> Result<Cell, Error> {
        let (mut items, mut bytes) = (Vec::with_capacity(nodes.len()), 0);
        for &node in nodes {
            items.push(self.field(field, Some(node))?);
            bytes += items[items.len() - 1].bytes();
            self.state.check_room(bytes, "listing a set's members")?;
        }
        Ok(Cell::List(items))
    }

    #[inline]
    pub(in crate::table) fn holds(&mut self, id: CheckId) -> Result<bool, Error> {
        match &self.plan.checks[id.index()] {
            Check::All(parts) if parts.is_empty() => Ok(true),
            check => with_stack(|| self.decide(check)),
        }
    }

    fn decide(&mut self, check: &Check) -> Result<bool, Error> {
        step();
        Ok(match *check {
            Check::Not(operand) => !self.holds(operand)?,
            Check::All(ref parts) => {
                for &part in parts {
                    if !self.holds(part)? {
                        return Ok(false);
                    }
                }
                true
            }
            Check::Iff(left, right) => self.holds(left)? == self.holds(right)?,
            Check::Order(left, comparison, right) => comparison
                .holds(self.state.nodes[left.index()].cmp(&self.state.nodes[right.index()])),
            Check::Lookup(lookup) => self.lookup_count(lookup)? > 0,
            Check::Exists(join) => self.restart(join).and_then(|()| self.advance(join))?,
            Check::Count(condition, set) => condition.holds(self.count(set)?),
            Check::Compare(left, comparison, right) => {
                let cells = [self.cell(left)?, self.cell(right)?];
                self.decide_once(check, &cells, |_| {
                    Ok(any_compares(&cells[0], comparison, &cells[1]))
                })?
            }
            Check::CompareSums(sides, comparison, ref sums) => {
                self.compare_sums(sides, comparison, sums)?
            }
            Check::BySize { set, small, large } => {
                let chosen = if self.large_lookup(set)?.is_some() { large } else { small };
                self.holds(chosen)?
            }
            Check::ByReuse { list, direct, indexed } => {
                let chosen = if self.is_reused(list)? { indexed } else { direct };
                self.holds(chosen)?
            }
            Check::SomeFails { fold, comparison, probe, loops } => {
                self.some_fails(fold, comparison, probe, loops)?
            }
            Check::Rank(ref ranks, node) => self.has_rank(ranks, self.state.nodes[node.index()])?,
            Check::Among(term, comparison, list) => {
                let cell = self.cell(term)?;
                self.among(list, comparison)?.has(&cell)
            }
            Check::Matches(term, ref tests, is_wanted) => {
                let cells = [self.cell(term)?];
                let mut texts = cells[0].items().iter().filter_map(Cell::to_text);
                let passes = |text: Text| tests.passes("", Kind::Node, &text) == is_wanted;
                self.decide_once(check, &cells, |_| Ok(texts.any(passes)))?
            }
            Check::IsNull(term) => self.cell(term)? == Cell::Null,
            Check::Related(relation, [left, right]) => {
                let cells = [self.cell(left)?, self.cell(right)?];
                self.decide_once(check, &cells, |machine| machine.relates(relation, &cells))?
            }
            Check::Flag(index) => self.group().flags[index],
        })
    }
}

fn misused_instant() -> Error {
    Error::data(
        "an instant can only have seconds added or subtracted, or another instant subtracted",
    )
    .with_help("`epoch(T)` is its number of seconds")
}

fn several_members(set: &Cell, members: &Number) -> Error {
    let set = set.as_str().unwrap_or_default();
    Error::data(format!(
        "`{set}` has {members} members in one answer, where an aggregate's expression needs one"
    ))
    .with_help(format!(
        "go through them, as in `sum([… for y in {set}])`, or give them a variable: `y in {set}`"
    ))
}
