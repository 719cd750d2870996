//! What a user reads when a budget is passed.

use msoc::{Budget, CompileOptions, Error, ErrorKind, Forest, Program, Strategy};

const DOWN: &str = "query deep(x) =\n  x is \"a\" and some(child^30(x) & \"b\");";

fn failure(source: &str, strategy: Strategy, budget: Budget, forest: &str) -> Error {
    let options = CompileOptions::default().with_strategy(strategy).with_budget(budget);
    let query = Program::parse(source).unwrap().main_query(&options);
    query.and_then(|query| query.prepare(&Forest::parse(forest)?)?.count()).unwrap_err()
}

fn limit_report(source: &str, strategy: Strategy, budget: Budget, forest: &str) -> String {
    let error = failure(source, strategy, budget, forest);
    assert_eq!(error.kind(), ErrorKind::Limit);
    error.render(false)
}

#[test]
fn too_many_states_for_the_stepwise_automaton() {
    insta::assert_snapshot!(limit_report(
        DOWN,
        Strategy::Eager,
        Budget::default().with_max_states(500),
        "a"
    ));
}

#[test]
fn too_much_memory() {
    insta::assert_snapshot!(limit_report(
        DOWN,
        Strategy::Eager,
        Budget::default().with_max_memory(1 << 20),
        "a"
    ));
}

#[test]
fn too_many_states_for_the_whole_dbuta() {
    let budget = Budget::default().with_max_states(100);
    insta::assert_snapshot!(limit_report("some(child^5(x) & \"b\")", Strategy::Eager, budget, "a"));
}

#[test]
fn too_many_states_on_the_data() {
    let budget = Budget::default().with_max_states(100);
    insta::assert_snapshot!(limit_report(
        "count(descendant(x)) > 100000",
        Strategy::Auto,
        budget,
        "a(*)^1000(a)"
    ));
}

#[test]
fn a_query_past_the_budget_is_a_warning_to_check() {
    let program = Program::parse(DOWN).unwrap();
    let report = program.check(&Budget::default().with_max_states(500)).next().unwrap().unwrap();
    insta::assert_snapshot!(report.warnings()[0].render(false));
}

#[test]
fn cancelling_stops_every_strategy() {
    for strategy in crate::STRATEGIES {
        let budget = Budget::default();
        budget.canceller().cancel();
        assert_eq!(failure(DOWN, strategy, budget, "a").kind(), ErrorKind::Cancelled);
    }
}
