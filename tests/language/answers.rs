//! The answers of random queries on random data, against the oracle's.

use std::io::Cursor;

use fastrand::Rng;
use msoc::{
    Budget, Cell, CompileOptions, Error, ErrorKind, Field, LoadOptions, Loader, Order, Query,
    Strategy, Table,
};

use crate::model::evaluate::Answer;
use crate::model::forest::Forest;
use crate::model::generate::{Generator, Reach};
use crate::model::grammar::{self, RICH, Vocabulary, pick};
use crate::model::{documents, syntax};
use crate::support::{self, seeds};

const STRATEGIES: [Strategy; 3] = [Strategy::Auto, Strategy::Eager, Strategy::Lazy];

/// Makes a text of at most so many nodes, and the forest that it stands for.
type Data<'a> = &'a dyn Fn(&mut Rng, usize) -> (String, Forest);

struct Case {
    text: String,
    forest: Forest,
    expected: Vec<Answer>,
}

struct Trial {
    seed: u64,
    rng: Rng,
    model: syntax::Program,
    source: String,
    program: msoc::Program,
}

impl Trial {
    fn new(seed: u64, vocabulary: &Vocabulary) -> Trial {
        Trial::reaching(seed, vocabulary, Reach::Everything)
    }

    fn reaching(seed: u64, vocabulary: &Vocabulary, reach: Reach) -> Trial {
        let mut rng = Rng::with_seed(seed);
        let model = Generator::new(&mut rng, vocabulary, reach).program(4);
        let source = model.text("query");
        Trial { seed, rng, model, program: support::parse(&source), source }
    }

    /// Data that is as large as the oracle can manage for this query, up to a random size.
    fn case(&mut self, data: Data) -> Case {
        let mut limit = pick(&mut self.rng, &[4, 7, 10, 16, 30]);
        loop {
            let (text, forest) = data(&mut self.rng, limit);
            match self.model.answers(&forest) {
                Some(expected) => return Case { text, forest, expected },
                None => limit = limit * 2 / 3,
            }
        }
    }

    fn compile(&self, strategy: Strategy, optimise: bool) -> Result<Query, Error> {
        // A random formula may be far too large to build whole; that is no fault.
        let states = if strategy == Strategy::Eager { 300 } else { 100_000 };
        let options = CompileOptions::default().with_strategy(strategy).with_optimiser(optimise);
        self.program.query("q", &options.with_budget(Budget::default().with_max_states(states)))
    }

    fn compare(
        &self,
        how: &str,
        case: &Case,
        found: Result<Vec<Answer>, Error>,
        tally: &mut Tally,
    ) {
        let context = || {
            format!(
                "seed {}, {how}\n{}\n{}\n= {}",
                self.seed,
                self.source,
                case.text,
                case.forest.term()
            )
        };
        match found {
            Ok(found) => assert!(
                found == case.expected,
                "{}\nfound {found:?}\nexpected {:?}",
                context(),
                case.expected
            ),
            Err(error) if error.kind() == ErrorKind::Limit => tally.refused += 1,
            Err(error) => panic!("{}\n{error}", context()),
        }
        let share = case.expected.len() as f64 / self.model.assignment_count(&case.forest);
        tally.selective += usize::from(0.0 < share && share < 1.0);
        tally.total += 1;
    }
}

/// Guards against a test that passes because it compares little.
#[derive(Debug, Default)]
struct Tally {
    total: usize,
    refused: usize,
    /// Cases in which some assignments are answers and some are not.
    selective: usize,
}

impl Tally {
    fn check(&self) {
        assert!(self.refused * 20 < self.total && self.selective * 5 > self.total, "{self:?}");
    }
}

fn text_grammar(rng: &mut Rng, limit: usize) -> (String, Forest) {
    grammar::random(rng, &RICH, limit)
}

fn on_text_grammars(family: u64) {
    let mut tally = Tally::default();
    for seed in seeds(family, 150) {
        let mut trial = Trial::new(seed, &RICH);
        let cases: Vec<Case> = (0..5).map(|_| trial.case(&text_grammar)).collect();
        let forests: Vec<_> =
            cases.iter().map(|case| msoc::Forest::parse(&case.text).unwrap()).collect();
        for (strategy, optimise) in
            STRATEGIES.into_iter().flat_map(|one| [(one, true), (one, false)])
        {
            let query = trial.compile(strategy, optimise);
            for (case, forest) in cases.iter().zip(&forests) {
                let order = pick(&mut trial.rng, &[Order::Any, Order::Document]);
                let prepared =
                    query.as_ref().map_err(Error::clone).and_then(|query| query.prepare(forest));
                let found = prepared.and_then(|mut prepared| support::list(&mut prepared, order));
                trial.compare(
                    &format!("{strategy:?}, optimiser {optimise}"),
                    case,
                    found,
                    &mut tally,
                );
            }
        }
    }
    tally.check();
}

#[test]
fn every_strategy_agrees_on_text_grammars() {
    on_text_grammars(1);
}

#[test]
fn every_strategy_agrees_on_further_text_grammars() {
    on_text_grammars(2);
}

fn load(name: &str, bytes: Vec<u8>) -> msoc::Forest {
    Loader::new(&LoadOptions::default())
        .reader(name, Cursor::new(bytes))
        .and_then(Loader::finish)
        .unwrap()
}

fn through_binary(forest: &msoc::Forest) -> msoc::Forest {
    let mut bytes = Vec::new();
    forest.write(&mut bytes).unwrap();
    load("data.fslp", bytes)
}

/// Reads each document, then saves and reopens it, then relabels it, asking the query each time.
fn through_every_form(family: u64, name: &str, vocabulary: &Vocabulary, data: Data) {
    let mut tally = Tally::default();
    for seed in seeds(family, 100) {
        let mut trial = Trial::new(seed, vocabulary);
        let strategy = pick(&mut trial.rng, &[Strategy::Auto, Strategy::Lazy]);
        let query = trial.compile(strategy, true).unwrap();
        for _ in 0..2 {
            let case = trial.case(data);
            let read = load(name, case.text.clone().into());
            let reopened = through_binary(&read);
            trial.compare("as read", &case, support::answers(&query, &read), &mut tally);
            trial.compare("reopened", &case, support::answers(&query, &reopened), &mut tally);
            let forest = if trial.rng.bool() { read } else { reopened };
            relabel(&mut trial, vocabulary, &query, &forest, case, &mut tally);
        }
    }
    tally.check();
}

fn relabel(
    trial: &mut Trial,
    vocabulary: &Vocabulary,
    query: &Query,
    forest: &msoc::Forest,
    mut case: Case,
    tally: &mut Tally,
) {
    let mut prepared = query.prepare(forest).unwrap();
    for _ in 0..3 {
        let node = trial.rng.usize(..case.forest.len());
        let label =
            if trial.rng.u8(..5) == 0 { "new" } else { pick(&mut trial.rng, vocabulary.labels) };
        case.forest.0[node].label = label.into();
        let Some(expected) = trial.model.answers(&case.forest) else { return };
        case.expected = expected;
        let found = prepared
            .relabel(node as u64, label)
            .and_then(|_| support::list(&mut prepared, Order::Any));
        trial.compare("relabelled", &case, found, tally);
    }
    let saved = through_binary(prepared.forest());
    trial.compare("relabelled and reopened", &case, support::answers(query, &saved), tally);
}

#[test]
fn xml_agrees_as_read_reopened_and_relabelled() {
    through_every_form(3, "data.xml", &documents::XML, &documents::xml);
}

#[test]
fn json_agrees_as_read_reopened_and_relabelled() {
    through_every_form(4, "data.json", &documents::JSON, &documents::json);
}

#[test]
fn text_grammars_agree_as_read_reopened_and_relabelled() {
    through_every_form(5, "data.fslp", &RICH, &text_grammar);
}

/// Counts read projections or the shapes of records, labels read projections, and ids read whole segments.
#[test]
fn tables_agree_on_segments_of_a_few_nodes() {
    let formats: [(&str, &Vocabulary, Data); 2] = [
        ("data.xml", &documents::XML, &documents::xml),
        ("data.json", &documents::JSON, &documents::json),
    ];
    for (name, vocabulary, data) in formats {
        let mut tally = Tally::default();
        for mut trial in seeds(7, 150).map(|seed| Trial::new(seed, vocabulary)) {
            let query = trial.compile(Strategy::Auto, true).unwrap();
            for _ in 0..3 {
                let (case, weight) = (trial.case(data), trial.rng.u64(1..10));
                let loader = Loader::new(&LoadOptions::default().segment_weight(weight));
                let forest =
                    loader.reader(name, Cursor::new(case.text.clone())).and_then(Loader::finish);
                let found =
                    query.table(&forest.unwrap()).and_then(|table| answers_of(&table, &case));
                trial.compare(&format!("segments of {weight}"), &case, found, &mut tally);
            }
        }
        tally.check();
    }
}

/// The answers of a table, ascending, after checking that its count and its labels fit them.
fn answers_of(table: &Table, case: &Case) -> Result<Vec<Answer>, Error> {
    let table = table.in_order(Order::Document);
    let (mut rows, mut labels) =
        (table.rows()?, table.show(&[Field::Label], msoc::Reach::Whole)?.rows()?);
    let mut answers: Vec<Answer> = Vec::new();
    while let Some(row) = rows.next()? {
        let nodes = row.iter().map(|cell| match cell {
            Cell::Node(node) => vec![*node],
            Cell::Nodes(nodes) => nodes.clone(),
            other => panic!("{other:?}"),
        });
        let nodes: Vec<Vec<u64>> = nodes.collect();
        let shown =
            labels.next()?.expect("each answer has its labels").iter().flat_map(
                |cell| match cell {
                    Cell::List(items) => items.as_slice(),
                    one => std::slice::from_ref(one),
                },
            );
        let expected =
            nodes.iter().flatten().map(|&node| Some(&*case.forest.0[node as usize].label));
        assert!(shown.map(Cell::as_str).eq(expected), "the labels of {nodes:?} in {}", case.text);
        answers.push(nodes.iter().map(|nodes| nodes.iter().map(|node| 1 << node).sum()).collect());
    }
    assert!(labels.next()?.is_none() && table.count()? == answers.len() as u64, "{}", case.text);
    answers.sort();
    Ok(answers)
}

#[test]
fn tests_of_texts_agree_in_every_part_of_a_formula() {
    let formats: [(&str, &Vocabulary, Data); 3] = [
        ("data.xml", &documents::XML, &documents::xml),
        ("data.json", &documents::JSON, &documents::json),
        ("data.fslp", &RICH, &text_grammar),
    ];
    for (name, vocabulary, data) in formats {
        let mut tally = Tally::default();
        let trials = seeds(6, 60).map(|seed| Trial::reaching(seed, vocabulary, Reach::Texts));
        for mut trial in trials.filter(|trial| trial.source.contains("text(")) {
            let query = trial.compile(Strategy::Auto, true).unwrap();
            for _ in 0..3 {
                // A random test of a text seldom passes, so data with an answer is preferred.
                let mut case = trial.case(data);
                for _ in 0..4 {
                    let all = trial.model.assignment_count(&case.forest);
                    if case.expected.is_empty() || case.expected.len() as f64 == all {
                        case = trial.case(data);
                    }
                }
                let found = support::answers(&query, &load(name, case.text.clone().into()));
                trial.compare(name, &case, found, &mut tally);
            }
        }
        tally.check();
    }
}

#[test]
fn the_generator_makes_every_construct() {
    let trials = seeds(1, 150).map(|seed| Trial::new(seed, &RICH));
    let trials = trials.chain(seeds(6, 20).map(|seed| Trial::reaching(seed, &RICH, Reach::Texts)));
    let trees: String = trials.map(|trial| format!("{:?}", trial.model)).collect();
    let declarations = include_str!("model/syntax.rs").lines();
    let variants =
        declarations.filter_map(|line| line.strip_prefix("    ")?.split(['(', ',']).next());
    for variant in variants.filter(|name| name.starts_with(char::is_uppercase)) {
        assert!(trees.contains(variant), "no {variant} is generated");
    }
}
