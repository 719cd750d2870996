//! Large programs: long chains are cheap, deep ones work on a small stack, and limits refuse.

use msoc::{ErrorKind, Program};

use crate::support::run;

fn chain(length: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..length).map(part).collect::<Vec<_>>().join(separator)
}

fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

fn refusal(text: &str) -> String {
    let error = Program::parse(text).expect_err("the program is past a limit");
    assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    error.to_string()
}

#[test]
fn a_flat_chain_is_one_level() {
    on_a_small_stack(|| {
        let label = |index| format!("\"l{index}\"");
        let test = |index| format!("x is {}", label(index));
        for separator in [" and ", " or ", " -> ", " <-> "] {
            Program::parse(&chain(20_000, separator, test)).unwrap();
        }
        for separator in [" & ", " - "] {
            Program::parse(&format!("x in {}", chain(20_000, separator, label))).unwrap();
        }
        Program::parse(&format!("x in {}", chain(4_900, "/", label))).unwrap();
        assert_eq!(run(&format!("x is {}", chain(20_000, " | ", label)), "l7 m l19999"), "0 2");
        assert_eq!(run(&chain(6_000, " or ", test), "l7 m l5999"), "0 2");
        assert_eq!(
            run(&format!("{}leaf(x){}", "(".repeat(50_000), ")".repeat(50_000)), "a(b)"),
            "1"
        );
    });
}

#[test]
fn deep_nesting_works_on_a_small_stack() {
    on_a_small_stack(|| {
        assert_eq!(run(&format!("{}leaf(x)", "not ".repeat(4_999)), "a(b)"), "0");
        let levels = chain(500, "", |level| {
            format!("exists x{0} in child(x{level}): x{0} is \"a\" and ", level + 1)
        });
        assert_eq!(run(&format!("{levels}true"), "a(*)^501(a)"), "0 1");
        let calls = chain(9_000, "", |level| format!("pred p{}(x) = not p{level}(x);", level + 1));
        assert_eq!(run(&format!("pred p0(x) = leaf(x); {calls} p9000(x)"), "a(b)"), "1");
    });
}

#[test]
fn each_limit_is_named_when_it_is_passed() {
    on_a_small_stack(|| {
        assert!(refusal(&format!("{}true", "not ".repeat(100_000))).contains("5000 levels"));
        assert!(
            refusal(&format!("x in {}_{}", "child(".repeat(100_000), ")".repeat(100_000)))
                .contains("5000 levels")
        );
        assert!(refusal(&format!("x in _{}", "/\"a\"".repeat(100_000))).contains("10000 levels"));
        let calls = chain(30_000, "", |level| format!("pred p{}(x) = p{level}(x);", level + 1));
        assert!(
            refusal(&format!("pred p0(x) = leaf(x); {calls} p30000(x)")).contains("20000 levels")
        );
        let names = chain(1_001, ", ", |index| format!("x{index}"));
        assert!(refusal(&format!("exists {names}: some({{{names}}})")).contains("1000 variables"));
        let many = chain(10_001, ", ", |index| format!("x{index}"));
        assert!(refusal(&format!("exists {many}: true")).contains("10000 variables"));
        let head = |count| chain(count, " and ", |index| format!("x{index} is \"l{index}\""));
        Program::parse(&head(64)).unwrap();
        assert!(refusal(&head(65)).contains("at most 64 variables"));
    });
}

#[test]
fn a_run_reports_fifty_errors_and_says_that_there_are_more() {
    let error = Program::parse(&chain(10_000, " && ", |index| format!("p{index}(x)"))).unwrap_err();
    assert_eq!(error.diagnostics().len(), 50);
    assert!(error.render(false).contains("there are more"));
}
