//! What an embedder relies on: threads, budgets, and faults as data.

use msoc::{
    Answers, Budget, CompileOptions, Count, Error, ErrorKind, Forest, LoadOptions, Loader, Order,
    Prepared, Program, Query, Severity,
};

fn xml(text: &'static str, options: &LoadOptions) -> Forest {
    Loader::new(options).reader("data.xml", text.as_bytes()).unwrap().finish().unwrap()
}

#[test]
fn one_query_serves_many_forests_on_many_threads() {
    fn shared<T: Send + Sync>() -> usize {
        size_of::<T>()
    }
    assert_ne!(shared::<(Program, Query, Forest, Prepared, Answers, Error)>(), 0);

    let query = &Query::new("x < y").unwrap();
    std::thread::scope(|scope| {
        for nodes in [1u128, 10, 1 << 60] {
            scope.spawn(move || {
                let forest = Forest::parse(&format!("a^{nodes}")).unwrap();
                let pairs: Count = (nodes * (nodes - 1) / 2).to_string().parse().unwrap();
                assert_eq!(query.prepare(&forest).unwrap().count().unwrap(), pairs);
            });
        }
    });
}

#[test]
fn another_thread_can_stop_one_run_of_a_query() {
    let (query, budget) = (Query::new("leaf(x)").unwrap(), Budget::default());
    let forest = Forest::parse("a^1000000000000000000").unwrap();
    let mut prepared = query.with_budget(budget.clone()).prepare(&forest).unwrap();
    let mut answers = prepared.answers().unwrap();
    std::thread::spawn(move || budget.canceller().cancel());
    let error = std::iter::repeat_with(|| answers.next().err()).flatten().next().unwrap();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    assert!(query.prepare(&forest).unwrap().nth(Order::Any, 5).unwrap().is_some());
}

#[test]
fn the_digit_limit_is_exact() {
    // Each node has five choices among A, B and C, and two for D: 10^n answers.
    let source = "query q(A, B, C, D) = forall x: x in A -> x not in B and x not in C;";
    let query = Query::new(source).unwrap();
    let count = |nodes: u32| query.prepare(&Forest::parse(&format!("a^{nodes}"))?)?.count();
    assert_eq!(count(3).unwrap(), 1000);
    let error = count(1_000_000).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("million digits"));
    let bytes = count(999_999).unwrap().to_le_bytes();
    assert_eq!(bytes.len(), (999_999.0 * 10f64.log2() / 8.0).ceil() as usize);
}

#[test]
fn a_program_picks_its_query_or_says_why_not() {
    let options = CompileOptions::default();
    let main = |source| Program::parse(source).unwrap().main_query(&options);
    assert_eq!(main("query only(z) = leaf(z);").unwrap().variables()[0].name(), "z");
    assert_eq!(main("query other(z) = leaf(z); root(y)").unwrap().variables()[0].name(), "y");
    let several = main("query one() = true; query two() = false;").unwrap_err();
    assert!(several.to_string().contains("one, two"), "{several}");
    assert!(main("claim c() = true;").unwrap_err().to_string().contains("no query"));
}

#[test]
fn warnings_name_what_does_not_fit() {
    let forest =
        xml("<d id='1'><p>one <b>two</b></p><title>t</title></d>", &LoadOptions::default());
    let warnings = |source| Query::new(source).unwrap().warnings(&forest);
    let [typo, attribute] = &warnings(r#"x is "titel" | "id" | "p" or x is "titel""#)[..] else {
        panic!("expected one warning for each missing label");
    };
    assert_eq!((typo.severity(), typo.labels()[0].range()), (Severity::Warning, 5..12));
    assert_eq!(typo.help(), Some("the nearest label is \"title\""));
    assert_eq!(attribute.help(), Some("the nearest label is \"@id\""));

    let mixed = warnings(r#"x is "p" and value(x) is re"one""#);
    assert_eq!(mixed[0].message(), "a value test falls on mixed content, in \"p\"");
    assert!(warnings(r#"x is "title" and value(x) == "t""#).is_empty());
    assert!(warnings(r##"x is "p" | "#text" and value(x) is re"one""##).is_empty());
}

#[test]
fn a_value_test_needs_values() {
    let forest = xml("<a>1</a>", &LoadOptions::default().with_structure_only(true));
    let error = Query::new("value(x) == 1").unwrap().prepare(&forest).unwrap_err();
    assert!(error.to_string().contains("the structure-only option"), "{error}");
    let by_kind = Query::new(r#"kind(x) is "element""#).unwrap();
    assert!(by_kind.prepare(&forest).unwrap().has_answer());
}

#[test]
fn answers_and_navigators_outlive_their_query_and_stay_on_their_version() {
    fn owned<T: Send + Sync + 'static>(cursor: T) -> T {
        cursor
    }
    let forest = Forest::parse("r(a(b)^40)").unwrap();
    for (source, order) in [
        (r#"x is "b""#, msoc::Order::Document),
        (r#"x is "b""#, msoc::Order::Any),
        (r#"y in x/"b""#, msoc::Order::Document),
        (r#"query q(X) = X subset "b" and count(X) == 2;"#, msoc::Order::Any),
    ] {
        let mut prepared = Query::new(source).unwrap().prepare(&forest).unwrap();
        let mut versions = Vec::new();
        for node in (2..40).step_by(6) {
            let expected = prepared.answers_from(order, 3).unwrap().to_vec().unwrap();
            let mut answers = prepared.answers_from(order, 2).unwrap();
            answers.next().unwrap();
            let answers = owned(answers);
            versions.push((expected, answers, owned(prepared.forest().navigator())));
            prepared.relabel(node, "c").unwrap();
        }
        drop(prepared);
        for (round, (expected, mut answers, mut nodes)) in versions.into_iter().enumerate() {
            let listed: Vec<_> = std::iter::from_fn(|| answers.next().unwrap().cloned()).collect();
            assert_eq!(listed, expected, "{source}");
            assert_eq!((0..81).filter(|&node| nodes.label(node).unwrap() == "c").count(), round);
        }
    }
}
