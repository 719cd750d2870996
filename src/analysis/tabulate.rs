//! Turns a stepwise automaton or a whole dBUTA into a [`TransitionTable`].

use super::transition_table::{Transition, TransitionTable};
use crate::base::{Budget, Error, Hint, phrase};
use crate::compiler::automata::{Diagram, Level, Nsta, Path, State, TreeClass};
use crate::compiler::dbuta::{Dbuta, Operator, StateId};
use crate::compiler::plan::Stepwise;

const MAX_ROWS: usize = 1_000_000;

fn check_rows(rows: usize) -> Result<(), Error> {
    if rows > MAX_ROWS {
        let message = format!("the listing would have more than {MAX_ROWS} rows, the limit");
        let help = phrase!["without ", Hint::Stage, ", ", Hint::Explain, " gives only the sizes"];
        return Err(Error::limit(message).with_hint(help));
    }
    Ok(())
}

/// A compiled query, and the names of its variables.
pub(super) struct Tabulator<'a> {
    pub(super) stepwise: &'a Stepwise,
    pub(super) variables: &'a [String],
}

impl Tabulator<'_> {
    /// States are q1, q2, … and tree classes t1, t2, ….
    pub(super) fn stepwise(&self, nsta: &Nsta) -> Result<TransitionTable, Error> {
        let (states, classes) = (nsta.size().live_states(), nsta.size().live_classes());
        let state_row = |state: State| state.index().checked_sub(1);
        let class_row = |class: TreeClass| Some(states + class.index().checked_sub(1)?);
        let names = (1..=states)
            .map(|state| format!("q{state}"))
            .chain((1..=classes).map(|class| format!("t{class}")));
        let mut table = TransitionTable {
            names: names.collect(),
            first_boxed: states,
            start: state_row(nsta.start()),
            ..TransitionTable::default()
        };
        for (letters, choice) in self.initial_rows(nsta.initial())? {
            let mut rows: Vec<usize> = nsta.choice(choice).filter_map(state_row).collect();
            rows.dedup();
            table.initial.extend(rows.into_iter().map(|row| (letters.clone(), row)));
        }
        for (left, state) in nsta.states().skip(1).enumerate() {
            table.accepting.extend(nsta.accepts(state).then_some(left));
            table.finish.extend(class_row(nsta.finish(state)).map(|class| (left, class)));
            for (right, class) in (states..).zip((1..=classes).map(TreeClass::new)) {
                let targets = nsta.row(state).targets(class).iter().copied().filter_map(state_row);
                let transition = |target| Transition { left, operator: "·", right, target };
                table.transitions.extend(targets.map(transition));
            }
            check_rows(table.transitions.len())?;
        }
        Ok(table)
    }

    /// Forest states are f1, f2, … and context states c1, c2, ….
    pub(super) fn dbuta(&self, budget: &Budget) -> Result<TransitionTable, Error> {
        let complete =
            self.stepwise.whole_dbuta(budget).map_err(|stop| self.stepwise.blame(stop))?;
        let (forests, all) = (complete.forests(), complete.states_built());
        check_rows(all * all)?;
        let name = |state: usize| match state.checked_sub(forests) {
            None => format!("f{}", state + 1),
            Some(context) => format!("c{}", context + 1),
        };
        let mut table = TransitionTable {
            names: (0..all).map(name).collect(),
            first_boxed: forests,
            accepting: (0..forests)
                .filter(|&state| complete.accepts(StateId::new(state)))
                .collect(),
            ..TransitionTable::default()
        };
        for (letters, initial) in self.initial_rows(self.stepwise.dsta.initial())? {
            for (context, shape) in [(false, "a"), (true, "a(*)")] {
                let state = complete.leaf(State::new(initial), context).map(StateId::index);
                table.initial.extend(state.map(|state| (format!("{shape}: {letters}"), state)));
            }
        }
        for (left, right) in (0..all).flat_map(|left| (0..all).map(move |right| (left, right))) {
            let horizontal =
                (left < forests || right < forests).then_some((Operator::Horizontal, "⊖"));
            let vertical = (left >= forests).then_some((Operator::Vertical, "⊘"));
            for (join, operator) in horizontal.into_iter().chain(vertical) {
                let target = complete.combine(join, StateId::new(left), StateId::new(right));
                let transition = |target| Transition { left, operator, right, target };
                table.transitions.extend(target.map(StateId::index).map(transition));
            }
        }
        Ok(table)
    }

    /// Each set of letters that ι does not tell apart, in words, with its value.
    fn initial_rows(&self, initial: &Diagram) -> Result<Vec<(String, usize)>, Error> {
        let mut rows = Vec::new();
        for (path, edge) in initial.paths(|_| false) {
            rows.extend(edge.value().map(|value| (self.describe(&path), value)));
            check_rows(rows.len())?;
        }
        Ok(rows)
    }

    fn describe(&self, path: &Path) -> String {
        let conditions = path.iter().map(|(level, choices)| match *level {
            Level::Dimension(dimension) => self.stepwise.alphabet.describe(dimension, choices),
            Level::Variable(position) => {
                format!("{}{}", if choices[0] == 1 { '+' } else { '-' }, self.variables[position])
            }
        });
        let conditions: Vec<String> = conditions.collect();
        if conditions.is_empty() { "any node".to_owned() } else { conditions.join(", ") }
    }
}
