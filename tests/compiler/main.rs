//! The compiler as a user meets it: queries too large to build, budgets, `check` and `explain`.

mod automata;
mod budgets;
mod check;
#[cfg(feature = "cli")]
mod command;
mod explain;
mod large;
mod tree;

use msoc::{CompileOptions, Forest, Program, Query, Strategy};

const STRATEGIES: [Strategy; 3] = [Strategy::Auto, Strategy::Eager, Strategy::Lazy];

fn compile(source: &str, strategy: Strategy) -> Query {
    let program = Program::parse(source).unwrap_or_else(|error| panic!("{}", error.render(false)));
    program.main_query(&CompileOptions::default().with_strategy(strategy)).unwrap()
}

/// Every answer, as the nodes of each variable, sorted.
fn answers(query: &Query, forest: &Forest) -> Vec<Vec<Vec<u64>>> {
    let mut prepared = query.prepare(forest).unwrap();
    let mut answers = prepared.answers().unwrap();
    let mut all = Vec::new();
    while let Some(answer) = answers.next().unwrap() {
        all.push((0..query.variables().len()).map(|at| answer.nodes(at).to_vec()).collect());
    }
    all.sort();
    all
}
