//! The inner loops, timed through the public API on a seeded catalogue of 50,000 records.
//!
//! Run with `cargo bench --bench inner`. Whole commands and other tools are timed by `run.py`.
//! If `MSOC_CORPUS` names the folder that `corpus.py` wrote, deletions are timed on mame.xml too.

use std::fmt::Write;
use std::hint::black_box;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use criterion::{BatchSize, Criterion, Throughput};
use msoc::{Edit, Error, Forest, LoadOptions, Loader, Order, Prepared, Query};

const RECORDS: usize = 50_000;

const STRUCTURAL: &str = r#"x is "record" and some(x/"part"/"disk")"#;
const PAIRS: &str = r#"x is "record" and y in x//"file""#;
const VALUE_TESTS: [(&str, &str); 2] = [
    ("few distinct values", r#"x is "year" and value(x) < 1985"#),
    ("substring", r#"x is "title" and value(x) is re"abc""#),
];
/// The queries whose counts are kept current while roms are deleted from mame.xml.
const ON_MAME: [(&str, &str); 2] = [
    ("data areas with no rom", r#"x is "dataarea" and none(x/"rom")"#),
    ("roms over 64 KiB", r#"x is "rom" and value(x/"@size") > 65536"#),
];

/// Records of varied shape, with values that repeat and values that do not.
fn catalogue() -> Arc<[u8]> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut xml = String::from("<catalogue>\n");
    for id in 0..RECORDS {
        let title: String = (0..random.usize(8..40)).map(|_| random.lowercase()).collect();
        let year = random.u32(1975..2005);
        write!(xml, "<record id='{id}'><title>{title}</title><year>{year}</year>").unwrap();
        for _ in 0..random.usize(1..4) {
            xml += "\n  <part>";
            for _ in 0..random.usize(1..5) {
                let name = if random.usize(..20) == 0 { "disk" } else { "file" };
                write!(xml, "<{name} sum='{:08x}'/>", random.u32(..)).unwrap();
            }
            xml += "</part>";
        }
        xml += "\n</record>\n";
    }
    (xml + "</catalogue>\n").into_bytes().into()
}

fn compress(xml: &Arc<[u8]>) -> Result<Forest, Error> {
    Loader::new(&LoadOptions::default()).reader("a.xml", Cursor::new(Arc::clone(xml)))?.finish()
}

fn count(query: &Query, forest: &Forest) -> u64 {
    let count = query.prepare(forest).and_then(|mut prepared| prepared.count());
    count.unwrap().to_u64().unwrap()
}

fn first_answer(prepared: &mut Prepared) -> u64 {
    let mut answers = prepared.answers_from(Order::Any, 0).unwrap();
    answers.next().unwrap().expect("the query has an answer").node(0)
}

fn counting(criterion: &mut Criterion, forest: &Forest) {
    let mut group = criterion.benchmark_group("prepare and count");
    for (name, source) in [[("one node", STRUCTURAL), ("pairs", PAIRS)], VALUE_TESTS].concat() {
        let query = Query::new(source).unwrap();
        group.bench_function(name, |bencher| bencher.iter(|| count(&query, forest)));
    }
}

fn enumerating(criterion: &mut Criterion, forest: &Forest) {
    let mut group = criterion.benchmark_group("enumerate");
    for (name, source, order) in [
        ("one node, document order", r#"x is "file""#, Order::Document),
        ("one node, any order", r#"x is "file""#, Order::Any),
        ("pairs", PAIRS, Order::Any),
    ] {
        let query = Query::new(source).unwrap();
        let mut prepared = query.prepare(forest).unwrap();
        group.throughput(Throughput::Elements(count(&query, forest)));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let mut answers = prepared.answers_from(order, 0).unwrap();
                while let Some(answer) = answers.next().unwrap() {
                    black_box(answer);
                }
            });
        });
    }
}

fn relabelling(criterion: &mut Criterion, forest: &Forest) {
    let mut group = criterion.benchmark_group("relabel, then a first answer");
    let query = Query::new(STRUCTURAL).unwrap();
    let mut random = fastrand::Rng::with_seed(2);
    let mut any_node = || random.u64(..forest.node_count());
    // The first edit copies the grammar that it shares, which is not what an update costs.
    let edited = || {
        let mut prepared = query.prepare(forest).unwrap();
        prepared.relabel(0, "list").unwrap();
        first_answer(&mut prepared);
        prepared
    };
    group.bench_function("updating", |bencher| {
        // Every version is kept, so a million updates of one query would fill the memory.
        const UPDATES_PER_QUERY: u64 = 10_000;
        bencher.iter_custom(|updates| {
            let mut time = Duration::ZERO;
            for done in (0..updates).step_by(UPDATES_PER_QUERY as usize) {
                let mut prepared = edited();
                let start = Instant::now();
                for _ in 0..UPDATES_PER_QUERY.min(updates - done) {
                    prepared.relabel(any_node(), "disk").unwrap();
                    black_box(first_answer(&mut prepared));
                }
                time += start.elapsed();
            }
            time
        });
    });
    group.bench_function("preparing again", |bencher| {
        let prepare_again = |forest: &mut Forest| {
            forest.relabel(any_node(), "disk").unwrap();
            first_answer(&mut query.prepare(forest).unwrap())
        };
        bencher.iter_batched_ref(
            || edited().forest().clone(),
            prepare_again,
            BatchSize::PerIteration,
        );
    });
}

/// The time of `steps` deletions. Each of the `nodes` can be deleted only once, so the
/// state is made anew when they run out. Its first step copies the grammar, and is not timed.
fn time_deletions<State>(
    steps: u64,
    nodes: &[u64],
    fresh: impl Fn() -> State,
    step: impl Fn(&mut State, u64),
) -> Duration {
    let (&first, others) = nodes.split_first().expect("there are nodes to delete");
    let mut time = Duration::ZERO;
    for done in (0..steps).step_by(others.len()) {
        let mut state = fresh();
        step(&mut state, first);
        let start = Instant::now();
        others.iter().take((steps - done) as usize).for_each(|&node| step(&mut state, node));
        time += start.elapsed();
    }
    time
}

fn deleting(criterion: &mut Criterion, mame: &Forest) -> Result<(), Error> {
    let roms = Query::new(r#"x is "rom""#)?.prepare(mame)?.answers()?.to_vec()?;
    // From the end, so that no deletion changes the number of a later one.
    let roms: Vec<u64> = roms.iter().rev().step_by(11).map(|answer| answer.node(0)).collect();
    let delete = Edit::delete();
    for (name, source) in ON_MAME {
        let query = Query::new(source)?;
        let update = |prepared: &mut Prepared, node| {
            prepared.edit_node(node, &delete).unwrap();
            black_box(prepared.count().unwrap());
        };
        let prepare_again = |forest: &mut Forest, node| {
            forest.edit_node(node, &delete).unwrap();
            black_box(count(&query, forest));
        };
        let prepare = || query.prepare(mame).unwrap();
        (criterion.benchmark_group(format!("delete a rom, then count {name}")))
            .bench_function("updating", |bencher| {
                bencher.iter_custom(|steps| time_deletions(steps, &roms, prepare, update));
            })
            .bench_function("preparing again", |bencher| {
                let copy = || mame.clone();
                bencher.iter_custom(|steps| time_deletions(steps, &roms, copy, prepare_again));
            });
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let criterion = &mut Criterion::default().sample_size(20).configure_from_args();
    let xml = catalogue();
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("catalogue.fslp");
    compress(&xml)?.save(&path)?;
    let forest = Forest::open(&path)?;

    (criterion.benchmark_group("load"))
        .bench_function("open", |bencher| bencher.iter(|| Forest::open(&path).unwrap()))
        .throughput(Throughput::Bytes(xml.len() as u64))
        .bench_function("read and compress", |bencher| bencher.iter(|| compress(&xml).unwrap()));
    counting(criterion, &forest);
    enumerating(criterion, &forest);
    relabelling(criterion, &forest);
    if let Some(corpus) = std::env::var_os("MSOC_CORPUS") {
        let stored = folder.path().join("mame.fslp");
        Forest::open(Path::new(&corpus).join("mame.xml"))?.save(&stored)?;
        deleting(criterion, &Forest::open(&stored)?)?;
    }
    criterion.final_summary();
    Ok(())
}
