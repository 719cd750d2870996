//! Queries: each is refused with a message that renders, or counts the same eagerly and lazily.
#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use msoc::{Budget, CompileOptions, Forest, Program, Strategy};
use msoc_fuzz::rendered;

static FOREST: LazyLock<Forest> =
    LazyLock::new(|| Forest::parse(r#"a(b="1" c(a b="x") @k<attribute>="2.5") b"#).unwrap());

libfuzzer_sys::fuzz_target!(|source: &str| -> Corpus {
    // A `use` of anything but a standard module would open a file of the fuzzer's choosing.
    let names_module = |rest: &str| rest.trim_start().starts_with(char::is_alphanumeric);
    if !source.split("use").skip(1).all(names_module) {
        return Corpus::Reject;
    }
    if let Some(program) = rendered(Program::parse(source)) {
        program.warnings().iter().for_each(|warning| drop(warning.render(false)));
        program.query_names().for_each(|name| compare_strategies(&program, name));
    }
    Corpus::Keep
});

fn compare_strategies(program: &Program, name: &str) {
    let count = |strategy| {
        let budget = Budget::default().with_max_states(200).with_max_memory(4 << 20);
        let options = CompileOptions::default().with_strategy(strategy).with_budget(budget);
        rendered(program.query(name, &options).and_then(|query| query.prepare(&FOREST)?.count()))
    };
    if let (Some(eager), Some(lazy)) = (count(Strategy::Eager), count(Strategy::Lazy)) {
        assert_eq!(eager, lazy);
    }
}
