//! The stages of a compiled query, printed as sizes or in full.

use std::fmt;

use serde_json::{Value, json};

use super::core_text::CoreText;
use super::tabulate::Tabulator;
use crate::base::{Budget, Error};
use crate::compiler::automata::{Nsta, Size, unless_too_large};
use crate::compiler::plan::Stepwise;
use crate::language::dialects::Computation;
use crate::language::resolve::{Program, Statement};
use crate::table::{Plan, Request};

/// A form that a query takes on its way to the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The optimised formula, in the core of the language.
    Core,
    /// The stepwise automaton before the last subset construction. If the formula does not start
    /// with a quantifier there is none, and this is the next stage's automaton.
    Nsta,
    /// The minimal deterministic stepwise automaton.
    Dsta,
    /// The whole minimal automaton over forests and contexts.
    Dbuta,
}

/// How an [`Explanation`] is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// For people.
    Text,
    /// One JSON object.
    Json,
    /// A Graphviz graph.
    Dot,
}

/// A query compiled for inspection.
pub struct Explanation {
    name: String,
    variables: Vec<String>,
    /// The number of distinct subformulas before optimising.
    shapes_before: usize,
    stepwise: Stepwise,
    /// Whether `order by` streams its rows; `None` without that clause.
    order_streams: Option<bool>,
    /// The parts of a dialect's query that no automaton decides; `None` without a dialect.
    computed: Option<Vec<Computation>>,
    budget: Budget,
}

impl fmt::Debug for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Explanation").field("query", &self.name).finish_non_exhaustive()
    }
}

/// One row of the table of sizes. A number is missing if counting it exceeded the budget.
struct Measure {
    stage: &'static str,
    unit: &'static str,
    before: Option<usize>,
    after: Option<usize>,
}

impl Explanation {
    pub(crate) fn new(
        program: &Program,
        statement: &Statement,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let (names, variables): (Vec<_>, Vec<_>) = statement.variables.iter().cloned().unzip();
        let stepwise = Stepwise::new(&program.logic, &statement.closed, &variables, budget)?;
        let plan = statement.clauses.as_ref().map(|clauses| {
            Plan::new(
                program,
                &Request { variables: &variables, formula: &statement.formula, clauses },
            )
        });
        Ok(Explanation {
            name: statement.name.clone(),
            variables: names,
            shapes_before: program.logic.shapes_of(&statement.closed).len(),
            stepwise,
            order_streams: plan.transpose()?.and_then(|plan| plan.order_streams()),
            computed: statement.dialects.dialect.map(|_| statement.dialects.computed.clone()),
            budget: budget.clone(),
        })
    }

    /// The size of each stage before and after minimising, whether an `order by` streams or sorts, and
    /// which parts of an XPath, a JSONPath or a Tregex pattern are computed.
    /// In DOT it is the stepwise automaton.
    pub fn sizes(&self, notation: Notation) -> Result<String, Error> {
        match notation {
            Notation::Text => {
                let order = self.order_streams.map_or("", |streams| match streams {
                    true => "order by streams: the best rows come first, without the rest\n",
                    false => "order by sorts: every row is made before the first comes\n",
                });
                Ok(size_table(&self.measures()?) + order + &self.computed_lines(""))
            }
            Notation::Json => {
                let mut sizes = json!({ "query": self.name });
                for Measure { stage, unit, before, after } in self.measures()? {
                    sizes[stage][unit.replace(' ', "_")] =
                        json!({ "before": before, "after": after });
                }
                if let Some(streams) = self.order_streams {
                    sizes["order_by"] = json!(if streams { "streams" } else { "sorts" });
                }
                Ok(self.with_computed(sizes))
            }
            Notation::Dot => self.stage(Stage::Dsta, notation),
        }
    }

    /// One stage in full.
    pub fn stage(&self, stage: Stage, notation: Notation) -> Result<String, Error> {
        let tabulator = Tabulator { stepwise: &self.stepwise, variables: &self.variables };
        let table = match stage {
            Stage::Core => return Ok(self.core(notation)),
            Stage::Nsta => tabulator.stepwise(&self.stepwise.nsta(&self.budget)?)?,
            Stage::Dsta => tabulator.stepwise(&Nsta::from(&self.stepwise.dsta))?,
            Stage::Dbuta => tabulator.dbuta(&self.budget)?,
        };
        Ok(match notation {
            Notation::Text => table.text(),
            Notation::Json => format!("{}\n", table.json()),
            Notation::Dot => table.dot(),
        })
    }

    fn core(&self, notation: Notation) -> String {
        let Stepwise { logic, formula, .. } = &self.stepwise;
        let core = CoreText::new(logic, formula, &self.name, &self.variables);
        match notation {
            Notation::Text => self.computed_lines("# ") + &core.text(),
            Notation::Json => {
                let definitions = core.definitions.into_iter().map(
                    |one| json!({ "name": one.name, "parameters": one.parameters, "body": one.body }),
                );
                self.with_computed(json!({ "definitions": definitions.collect::<Value>() }))
            }
            Notation::Dot => core.dot(),
        }
    }

    /// A line for each part of a dialect's query that no automaton decides.
    fn computed_lines(&self, prefix: &str) -> String {
        let line = |part: &Computation| {
            let nodes = match part.is_for_pieces {
                true => "only for elements whose text is in pieces",
                false => "for the nodes that the rest leaves",
            };
            format!("{prefix}computed, {nodes}: {}\n", part.text().replace(char::is_control, " "))
        };
        self.computed.iter().flatten().map(line).collect()
    }

    fn with_computed(&self, mut object: Value) -> String {
        if let Some(computed) = &self.computed {
            let part = |part: &Computation| json!({ "text": part.text(), "only_for_pieces": part.is_for_pieces });
            object["computed"] = computed.iter().map(part).collect();
        }
        format!("{object}\n")
    }

    fn measures(&self) -> Result<[Measure; 7], Error> {
        let Stepwise { logic, formula, dsta, .. } = &self.stepwise;
        let nsta = self.stepwise.nsta(&self.budget)?;
        let complete = unless_too_large(self.stepwise.whole_dbuta(&self.budget))?;
        let unminimised = match &complete {
            Some(complete) => unless_too_large(complete.unminimised_contexts(&self.budget))?,
            None => None,
        };
        let (forests, contexts) = complete.map(|one| (one.forests(), one.contexts())).unzip();
        let nsta = [nsta.unminimised_size(), nsta.size()];
        let dsta = [dsta.unminimised_size(), dsta.size()];
        let shapes = [self.shapes_before, logic.shapes_of(formula).len()];
        let measure = |stage, unit, [before, after]: [_; 2]| Measure { stage, unit, before, after };
        Ok([
            measure("core", "subformulas", shapes.map(Some)),
            measure("nsta", "states", nsta.map(Size::live_states).map(Some)),
            measure("nsta", "tree classes", nsta.map(Size::live_classes).map(Some)),
            measure("dsta", "states", dsta.map(Size::live_states).map(Some)),
            measure("dsta", "tree classes", dsta.map(Size::live_classes).map(Some)),
            measure("dbuta", "forest states", [forests; 2]),
            measure("dbuta", "context states", [unminimised, contexts]),
        ])
    }
}

fn size_table(measures: &[Measure]) -> String {
    let row = |stage: &str, unit: &str, before: &str, after: &str| {
        format!("{stage:<7}{unit:<16}{before:>12}{after:>12}\n")
    };
    let number =
        |number: Option<usize>| number.map_or("past budget".to_owned(), |one| one.to_string());
    let rows = measures
        .iter()
        .map(|one| row(one.stage, one.unit, &number(one.before), &number(one.after)));
    row("stage", "size in", "as built", "minimised") + &rows.collect::<String>()
}
