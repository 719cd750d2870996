//! The inner loops, timed through the public API on a seeded catalogue of 50,000 records.
//!
//! Run with `cargo bench --bench inner`. Whole commands and other tools are in `peers.py`.
//! If `MSOC_CORPUS` names the folder that `corpus.py` wrote, updates are timed on mame.xml too.

use std::fmt::Write;
use std::hint::black_box;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use criterion::{BatchSize, Criterion, Throughput};
use msoc::{Error, Forest, LoadOptions, Loader, Order, Prepared, Query};

const RECORDS: usize = 50_000;

const STRUCTURAL: &str = r#"x is "record" and some(x/"part"/"disk")"#;
const STRUCTURAL_ON_MAME: &str = r#"x is "software" and some(x/"part"/"diskarea")"#;
const PAIRS: &str = r#"x is "record" and y in x//"file""#;
const VALUE_TESTS: [(&str, &str); 2] = [
    ("few distinct values", r#"x is "year" and value(x) < 1985"#),
    ("substring", r#"x is "title" and value(x) is re"abc""#),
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

fn updating(criterion: &mut Criterion, name: &str, forest: &Forest, query: &str) {
    let mut group = criterion.benchmark_group(format!("relabel {name}, then a first answer"));
    let query = Query::new(query).unwrap();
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
    updating(criterion, "the catalogue", &forest, STRUCTURAL);
    if let Some(corpus) = std::env::var_os("MSOC_CORPUS") {
        let mame = Forest::open(Path::new(&corpus).join("mame.xml"))?;
        updating(criterion, "mame.xml", &mame, STRUCTURAL_ON_MAME);
    }
    criterion.final_summary();
    Ok(())
}
