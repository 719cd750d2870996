//! Queries that are quadratic if each row does its own work: their cost in steps at two sizes, and the
//! answers of XPath's far positions against plain loops.

use fastrand::Rng;

use super::{Tuning, tunings};
use crate::base::counted;
use crate::{
    Budget, Cell, CompileOptions, Dialect, ErrorKind, EventBuilder, Forest, Kind, ParseOptions,
    Program, Query, Table,
};

fn in_dialect(dialect: Dialect, source: &str) -> Query {
    let program = Program::parse_with(source, &ParseOptions::default().with_dialect(dialect));
    program.unwrap().main_query(&CompileOptions::default()).unwrap()
}

fn leaf(builder: &mut EventBuilder, label: &str, kind: Kind, value: impl ToString) {
    builder.open(label, kind).and_then(|()| builder.value(&value.to_string())).unwrap();
    builder.close().unwrap();
}

/// A forest of one root, whose children `fill` sends.
fn under_root(kind: Kind, fill: impl FnOnce(&mut EventBuilder)) -> Forest {
    let mut builder = EventBuilder::new();
    builder.open("all", kind).unwrap();
    fill(&mut builder);
    builder.close().and_then(|()| builder.finish()).unwrap()
}

/// Records `s`. About half have an `x`, and `n` rises, so that no loop over earlier records ends early.
fn records(count: u64) -> Forest {
    let mut random = Rng::with_seed(1);
    under_root(Kind::Element, |builder| {
        for record in 0..count {
            builder.open("s", Kind::Element).unwrap();
            leaf(builder, "@id", Kind::Attribute, format!("i{record}"));
            leaf(builder, "@ref", Kind::Attribute, format!("i{}", random.u64(..count)));
            if random.bool() {
                leaf(builder, "x", Kind::Element, "");
            }
            leaf(builder, "n", Kind::Element, record);
            leaf(builder, "team", Kind::Element, record % 3);
            leaf(builder, "y", Kind::Element, random.u64(..count));
            leaf(builder, "year", Kind::Element, format!("{}.1", random.u64(1900..2000)));
            builder.close().unwrap();
        }
    })
}

/// Four times the data may take six times the steps. A quadratic query takes sixteen.
fn assert_linear(source: &str, query: &Query, [small, large]: &[Forest; 2]) {
    let [small, large] = [small, large].map(|forest| {
        let list = || {
            let mut rows = query.table(forest).unwrap().rows().unwrap();
            std::iter::from_fn(|| rows.next().unwrap().map(drop)).count()
        };
        counted(list).1
    });
    assert!(small > 0 && large < 6 * small, "{source}: {small} steps, then {large}");
}

fn assert_xpaths_linear(sources: &[&str]) {
    let forests = [400, 1600].map(records);
    for source in sources {
        assert_linear(source, &in_dialect(Dialect::XPath, source), &forests);
    }
}

#[test]
fn id_is_a_hash_join() {
    assert_xpaths_linear(&["//s[id(@ref)]", "//s[id(@ref)/y = y]", "//s[count(id(@ref)/x) = 1]"]);
}

#[test]
fn a_far_position_is_selected_and_not_searched_for() {
    assert_xpaths_linear(&[
        "//s[x]/preceding-sibling::s[101]",
        "//s[x]/following::year[101]",
        "//s[x]/following-sibling::s[40]",
        "//s[x]/preceding::n[last() - 101]",
        "//s[x]/following-sibling::s[position() < 102]",
        "//s[x]/preceding-sibling::s[position() > 101]",
        "//s[preceding-sibling::s[101]/y < y]",
    ]);
}

#[test]
fn an_axis_is_not_listed_for_each_row() {
    assert_xpaths_linear(&[
        "//s[n < preceding-sibling::s/n]",
        "//s[sum(preceding-sibling::s/year) < n]",
        "//s[sum(following::y) div 2 > n]",
        "//s[y = following::n]",
        "//s[preceding-sibling::s/n = //s[x]/y]",
    ]);
}

#[test]
fn clauses_do_not_try_all_pairs() {
    let forests = [300, 1200].map(records);
    for source in [
        r#"a is "s" and b is "s" where value(a/"y") == value(b/"n") or value(a/"@ref") == value(b/"@id")"#,
        r#"a is "s" and b is "s" where value(a/"y") == value(b/"n") or a == b or value(b/"n") < 0 * value(b/"y")"#,
        r#"a is "s" where not value(a/"y") == value(preceding_sibling(a)/"y")"#,
        r#"a is "s" where value(a/"n") > value(following_sibling(a)/"n")"#,
        r#"a is "s" where some(preceding_sibling(a)[value(./"n") > value(a/"n")])"#,
        r#"a is "s" select avg(preceding(a) & "year"), max(following_sibling(a)/"@id")"#,
    ] {
        assert_linear(source, &Query::new(source).unwrap(), &forests);
    }
}

/// Queries of the records, which become linear by hoisting a list, by its extremes, or by a filter's summaries.
const SHARING: [&str; 11] = [
    r#"root(r) and a in r/"s" where value(a/"y") == value(r/_/"n")"#,
    r#"root(r) and a in r/"s" where not value(r/_/"y") < value(a/"n")"#,
    r#"a is "s" where forall b in "s": value(b/"n") <= value(a/"n")"#,
    r#"a is "s" where forall b in preceding_sibling(a): value(a/"n") > value(b/"n")"#,
    r#"a is "s" where forall b in preceding_sibling(a): value(b/("n" | "team")) < value(a/"n")"#,
    r#"root(r) and a in r/"s" select count(r/"s"[value(./"y") > value(./"n")])"#,
    r#"a is "s" select sum(preceding_sibling(a)[value(./"y") > value(./"n")]/"n")"#,
    r#"a is "s" select avg("s"[value(./"team") == value(a/"team")]/"y")"#,
    r#"a is "s" select count(sibling(a)[value(./"team") < value(a/"team")])"#,
    r#"a is "s" select max(following(a)[value(./"team") == value(a/"team") and value(./"y") > value(./"n")]/"y")"#,
    r#"a is "s" where count(preceding_sibling(a)[value(./"team") == value(a/"team")]) < 10"#,
];

#[test]
fn rows_share_lists_bounds_and_filtered_aggregates() {
    let forests = [500, 2000].map(records);
    for source in SHARING {
        assert_linear(source, &Query::new(source).unwrap(), &forests);
    }
}

#[test]
fn sharing_gives_the_rows_of_plain_loops() {
    let plain = Tuning { least_summarised: u64::MAX, ..Tuning::default() };
    let values = ["1", "1.0", "2", "10", "-3", "a", "b", ""];
    let mut random = Rng::with_seed(3);
    // Fields that are missing, repeated, or of mixed types.
    let irregular = under_root(Kind::Object, |builder| {
        for record in 0..60 {
            builder.open("s", Kind::Object).unwrap();
            for _ in 0..if record < 40 { 1 } else { random.usize(..3) } {
                let kind = random.choice([Kind::Number, Kind::String]).unwrap();
                leaf(builder, "team", kind, random.choice(values).unwrap());
                leaf(builder, "n", Kind::Number, record + random.u64(..4));
                leaf(builder, "y", Kind::Number, random.u64(..60));
            }
            builder.close().unwrap();
        }
    });
    for forest in [records(100), irregular] {
        for source in SHARING {
            let query = Query::new(source).unwrap();
            let expected = first_column(&query, &forest, plain);
            for tuning in tunings() {
                assert_eq!(first_column(&query, &forest, tuning), expected, "{source}, {tuning:?}");
            }
        }
    }
}

#[test]
fn a_filter_does_not_fail_on_a_candidate_that_no_row_matches() {
    let text = r#"all([s(k="1" t="1" y="2")]^200 s(t="2" y="word"))"#;
    let source = r#"a is "s" and some(a/"k")
        select count("s"[value(./"y") + 1 > 0 * value(./"t") and value(./"t") == value(a/"k")])"#;
    let (query, forest) = (Query::new(source).unwrap(), Forest::parse(text).unwrap());
    for tuning in tunings() {
        assert_eq!(first_column(&query, &forest, tuning), vec![Cell::Number(200.into()); 200]);
    }
}

#[test]
fn nested_json_values_are_digested_once() {
    let forests = [200, 800].map(|depth| {
        under_root(Kind::Array, |builder| {
            (0..depth).for_each(|_| builder.open("#item", Kind::Array).unwrap());
            for _ in 0..depth {
                leaf(builder, "#item", Kind::Number, 1);
                builder.close().unwrap();
            }
        })
    });
    let source = "$..[?@[0] == @[1]]";
    assert_linear(source, &in_dialect(Dialect::JsonPath, source), &forests);
}

#[test]
fn a_long_value_that_rows_share_is_read_once() {
    let forests = [600, 2400].map(|rows| {
        under_root(Kind::Element, |builder| {
            leaf(builder, "big", Kind::Element, "Ab".repeat(200 * rows));
            (0..rows).for_each(|row| leaf(builder, "s", Kind::Element, row));
        })
    });
    for source in [
        r#"s is "s" select length(lower(value(parent(s)/"big")))"#,
        r#"root(r) and s in r/"s" where value(s) < value(r/"big") group by value(r/"big")"#,
        r#"s is "s" where value(s) != coalesce(value("big"), value(s))"#,
        r#"s in xpath"//s[string-length(../big) > .]""#,
    ] {
        assert_linear(source, &Query::new(source).unwrap(), &forests);
    }
}

#[test]
fn many_labels_are_listed_and_their_groups_are_charged_to_the_budget() {
    let forests = [10_000, 40_000].map(|keys| {
        under_root(Kind::Object, |builder| {
            (0..keys).for_each(|key| leaf(builder, &format!("key{key}"), Kind::Number, key))
        })
    });
    let distinct = "leaf(x) select distinct label(x) limit 1";
    let grouped = "leaf(x) group by label(x)";
    let count = |source| {
        let query =
            Query::new(source).unwrap().with_budget(Budget::default().with_max_memory(2 << 20));
        query.table(&forests[0]).unwrap().count()
    };
    assert_eq!(count(distinct).unwrap(), 1);
    assert_eq!(count(grouped).unwrap_err().kind(), ErrorKind::Limit);
    for source in [distinct, grouped] {
        assert_linear(source, &Query::new(source).unwrap(), &forests);
    }
}

#[test]
fn a_grammar_of_2_to_the_60_nodes_keeps_its_far_positions_and_its_running_sums() {
    let forest = Forest::parse(&format!(r#"all([s="2"(x) s="4"]^{})"#, 1_u64 << 58)).unwrap();
    let far = in_dialect(Dialect::XPath, "//s[x]/following-sibling::s[18]");
    assert_eq!(far.table(&forest).unwrap().count().unwrap(), (1_u64 << 58) - 9);
    let sums = Query::new(r#"a is "s" select sum(following_sibling(a)) limit 2"#).unwrap();
    let mut rows = sums.table(&forest).unwrap().rows().unwrap();
    for passed in [2, 6] {
        assert_eq!(
            rows.next().unwrap().unwrap()[0].to_number(),
            Some(((6_u64 << 58) - passed).into())
        );
    }
}

/// The parent and the label of each node of a random tree, which is both wide and deep.
fn random_tree(random: &mut Rng) -> (Vec<(usize, &'static str)>, Forest) {
    let (mut nodes, mut open) = (vec![(0, "all")], vec![0]);
    let forest = under_root(Kind::Node, |builder| {
        for node in 1..260 {
            let kept = match node {
                ..50 => open.len(),
                50 => 1,
                _ => open.len().min(random.choice([1, 1, 2, 2, 3]).unwrap()),
            };
            open.drain(kept..).for_each(|_| builder.close().unwrap());
            nodes.push((open[kept - 1], random.choice(["a", "a", "a", "b"]).unwrap()));
            builder.open(nodes[node].1, Kind::Node).unwrap();
            open.push(node);
        }
        open[1..].iter().for_each(|_| builder.close().unwrap());
    });
    (nodes, forest)
}

#[test]
fn far_positions_agree_with_counting_along_the_axis() {
    type Keeps = fn(usize, usize) -> bool;
    let filters: [(&str, Keeps); 8] = [
        ("[20]", |position, _| position == 20),
        ("[102]", |position, _| position == 102),
        ("[last() - 19]", |position, last| position + 19 == last),
        ("[position() < 19]", |position, _| position < 19),
        ("[position() > 18 and position() <= 110]", |position, _| (19..=110).contains(&position)),
        ("[position() = 1 or position() = 21]", |position, _| position == 1 || position == 21),
        ("[position() > 18][2]", |position, _| position == 20),
        ("[position() != 103]", |position, _| position != 103),
    ];
    let axes = [
        "following-sibling",
        "preceding-sibling",
        "following",
        "preceding",
        "ancestor",
        "descendant",
    ];
    for (seed, axis) in (0..).zip(axes) {
        let (nodes, forest) = random_tree(&mut Rng::with_seed(seed));
        let is_above = |above: usize, node: usize| {
            std::iter::successors(Some(node), |&at| (at > 0).then(|| nodes[at].0))
                .skip(1)
                .any(|at| at == above)
        };
        let leads = |from: usize, to: usize| match axis {
            "following-sibling" => nodes[from].0 == nodes[to].0 && from < to,
            "preceding-sibling" => nodes[from].0 == nodes[to].0 && to < from,
            "following" => from < to && !is_above(from, to),
            "preceding" => to < from && !is_above(to, from),
            "ancestor" => is_above(to, from),
            _ => is_above(from, to),
        };
        let labelled =
            |label| (0..nodes.len()).filter(|&node| nodes[node].1 == label).collect::<Vec<_>>();
        for (filter, keeps) in filters {
            let mut expected = Vec::new();
            for origin in labelled("b") {
                let mut along: Vec<usize> =
                    labelled("a").into_iter().filter(|&to| leads(origin, to)).collect();
                along.sort_by_key(|node| node.abs_diff(origin));
                let kept = (1..).zip(&along).filter(|(position, _)| keeps(*position, along.len()));
                expected.extend(kept.map(|(_, &node)| Cell::Node(node as u64)));
            }
            expected.sort_by_key(|cell| if let Cell::Node(node) = *cell { node } else { 0 });
            expected.dedup();
            let source = format!("//b/{axis}::a{filter}");
            let query = in_dialect(Dialect::XPath, &source);
            for tuning in tunings() {
                assert_eq!(first_column(&query, &forest, tuning), expected, "{source}, {tuning:?}");
            }
        }
    }
}

fn first_column(query: &Query, forest: &Forest, tuning: Tuning) -> Vec<Cell> {
    let mut rows = Table::tuned(query, forest, tuning).unwrap().rows().unwrap();
    std::iter::from_fn(|| Some(rows.next().unwrap()?[0].clone())).collect()
}

#[test]
fn xpath_adds_fractions_from_left_to_right_however_the_sum_is_found() {
    let mut random = Rng::with_seed(2);
    let terms: Vec<f64> = (0..150).map(|_| f64::from(random.i32(-50..1000)) / 10.0).collect();
    let later = |index: usize| terms[index + 1..].iter().fold(0.0, |sum, term| sum + term);
    // Each record's total is the true sum, or one of the doubles beside it.
    let total =
        |index: usize| [later(index).next_down(), later(index), later(index).next_up()][index % 3];
    let forest = under_root(Kind::Node, |builder| {
        for (index, term) in terms.iter().enumerate() {
            builder.open("s", Kind::Node).unwrap();
            leaf(builder, "v", Kind::Node, term);
            leaf(builder, "total", Kind::Node, total(index));
            builder.close().unwrap();
        }
    });
    for (remainder, sign) in [">", "=", "<"].into_iter().enumerate() {
        let query = in_dialect(Dialect::XPath, &format!("//s[sum(following::v) {sign} total]"));
        let expected =
            (remainder..terms.len()).step_by(3).map(|index| Cell::Node(1 + 3 * index as u64));
        let expected: Vec<Cell> = expected.collect();
        for tuning in tunings() {
            assert_eq!(first_column(&query, &forest, tuning), expected, "{sign}");
        }
    }
}
