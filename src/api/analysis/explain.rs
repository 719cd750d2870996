//! Looking at the stages of a compiled query.

use std::fmt;

use serde_json::{Value, json};

use crate::api::Program;
use crate::base::{Budget, Error};
use crate::compiler::analysis::{Listing, Stages};
use crate::compiler::automata::{Nsta, if_it_fits};
use crate::compiler::plan::Stepwise;
use crate::language::dialects::Computation;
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
    stages: Stages,
    order_streams: Option<bool>,
    /// None if it uses no dialect.
    computed: Option<Vec<Computation>>,
    budget: Budget,
}

impl fmt::Debug for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Explanation")
            .field("query", &self.stages.name)
            .finish_non_exhaustive()
    }
}

impl Program {
    /// Compiles a query as far as its minimal stepwise automaton. With no `name` it is the
    /// [main query](Program::main_query).
    ///
    /// ```
    /// use msoc::{Budget, Notation, Program, Stage};
    ///
    /// let explanation = Program::parse("root(x)")?.explain(None, &Budget::default())?;
    /// let core = explanation.stage(Stage::Core, Notation::Text)?;
    /// assert_eq!(core, "query main(x) = forall x1: not child(x1, x);\n");
    /// # Ok::<(), msoc::Error>(())
    /// ```
    pub fn explain(&self, name: Option<&str>, budget: &Budget) -> Result<Explanation, Error> {
        let (logic, statement) = (&self.resolved.logic, self.resolved.query(name)?);
        let (names, variables): (Vec<_>, Vec<_>) = statement.variables.iter().cloned().unzip();
        let stages = Stages {
            name: statement.name.clone(),
            variables: names,
            shapes_before: logic.shapes_of(&statement.closed).len(),
            stepwise: Stepwise::new(logic, &statement.closed, &variables, budget)?,
        };
        let plan = statement.clauses.as_ref().map(|clauses| {
            Plan::new(
                &self.resolved,
                &Request { variables: &variables, formula: &statement.formula, clauses },
            )
        });
        let order_streams = plan.transpose()?.and_then(|plan| plan.order_streams());
        let computed = statement.dialects.dialect.map(|_| statement.dialects.computed.clone());
        Ok(Explanation { stages, order_streams, computed, budget: budget.clone() })
    }
}

/// One thing that is counted in a stage. A number is missing if the budget did not allow it.
struct Measure {
    stage: &'static str,
    unit: &'static str,
    before: Option<usize>,
    after: Option<usize>,
}

impl Explanation {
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
                let mut sizes = json!({ "query": self.stages.name });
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
        let stages = &self.stages;
        let listing: Listing = match stage {
            Stage::Core => return Ok(self.core(notation)),
            Stage::Nsta => stages.stepwise_listing(&stages.stepwise.nsta(&self.budget)?)?,
            Stage::Dsta => stages.stepwise_listing(&Nsta::from(&stages.stepwise.dsta))?,
            Stage::Dbuta => stages.dbuta_listing(&self.budget)?,
        };
        Ok(match notation {
            Notation::Text => listing.text(),
            Notation::Json => format!("{}\n", listing.json()),
            Notation::Dot => listing.dot(),
        })
    }

    fn core(&self, notation: Notation) -> String {
        match notation {
            Notation::Text => self.computed_lines("# ") + &self.stages.core().text(),
            Notation::Json => {
                let definitions = self.stages.core().definitions.into_iter();
                let definitions: Value = definitions
                    .map(|one| json!({ "name": one.name, "parameters": one.parameters, "body": one.body }))
                    .collect();
                self.with_computed(json!({ "definitions": definitions }))
            }
            Notation::Dot => self.stages.core_dot(),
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

    fn measures(&self) -> Result<Vec<Measure>, Error> {
        let measure = |stage, unit, before, after| Measure { stage, unit, before, after };
        let stages = &self.stages;
        let mut measures = vec![measure(
            "core",
            "subformulas",
            Some(stages.shapes_before),
            Some(stages.shapes_after()),
        )];
        let (nsta, dsta) = (stages.stepwise.nsta(&self.budget)?, &stages.stepwise.dsta);
        for (stage, before, after) in [
            ("nsta", nsta.unminimised_size(), nsta.size()),
            ("dsta", dsta.unminimised_size(), dsta.size()),
        ] {
            measures.push(measure(
                stage,
                "states",
                Some(before.live_states()),
                Some(after.live_states()),
            ));
            measures.push(measure(
                stage,
                "tree classes",
                Some(before.live_classes()),
                Some(after.live_classes()),
            ));
        }
        let complete = if_it_fits(stages.stepwise.whole_dbuta(&self.budget))?;
        let unminimised = match &complete {
            Some(complete) => if_it_fits(complete.unminimised_contexts(&self.budget))?,
            None => None,
        };
        let forests = complete.as_ref().map(|complete| complete.forests());
        measures.push(measure("dbuta", "forest states", forests, forests));
        measures.push(measure(
            "dbuta",
            "context states",
            unminimised,
            complete.map(|complete| complete.contexts()),
        ));
        Ok(measures)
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
