//! Erasing, salvaging, subsets and context, on forests in segments, against what the test knows of its own records.

use fastrand::Rng;
use msoc::{Budget, Edit, Forest, Format, Layout, LoadOptions, Loader, Query};

use super::{load, saved};

fn in_segments(weight: u64) -> LoadOptions {
    LoadOptions::default().segment_weight(weight)
}

fn text_of(forest: &Forest, format: Format, layout: Layout) -> String {
    let mut bytes = Vec::new();
    forest.verify().and_then(|()| forest.decompress_in(format, layout, &mut bytes)).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// Whether a file has a text, as it is or in any frame of zstd.
fn holds(file: &[u8], text: &str) -> bool {
    let has = |bytes: &[u8]| memchr::memmem::find(bytes, text.as_bytes()).is_some();
    let unpacked = |start: usize| {
        let length = zstd::zstd_safe::find_frame_compressed_size(&file[start..]).ok()?;
        zstd::decode_all(&file[start..][..length]).ok()
    };
    has(file)
        || memchr::memmem::find_iter(file, b"\x28\xB5\x2F\xFD")
            .filter_map(unpacked)
            .any(|bytes| has(&bytes))
}

#[test]
fn nothing_of_a_deleted_user_stays_in_the_file() {
    const SECRETS: [&str; 5] = ["zelda", "HushKey", "HushText", "HushNote", "HushFile"];
    let json = |at: u64, is_hers: bool| match is_hers {
        true => format!(
            "{{\"user\": \"zelda\", /* HushNote */ \"HushKey\": {{\"say\": \"HushText {at}\"}}}}\n"
        ),
        false => format!("{{\"user\": \"u{}\", \"say\": \"word {at}\"}}\n", at % 5),
    };
    let xml = |at: u64, is_hers: bool| match is_hers {
        true => format!(
            "<r><user>zelda</user><HushKey> <!-- HushNote --> <say>HushText {at}</say> </HushKey></r>\n"
        ),
        false => format!("<r><user>u{}</user> <say>word {at}</say></r>\n", at % 5),
    };
    let formats: [(_, &dyn Fn(u64, bool) -> String); 2] =
        [(Format::Json, &json), (Format::Xml, &xml)];
    let hers = Query::new(r#"root(r) and value(r/"user") == "zelda""#).unwrap();
    for ((format, record), (weight, period)) in formats
        .into_iter()
        .flat_map(|own| [(200, 450), (200, 9), (1 << 20, 50)].map(|how| (own, how)))
    {
        let (options, is_hers) =
            (in_segments(weight).with_format(format), |at: &u64| at % period == 4);
        let all: String = (0..900).map(|at| record(at, is_hers(&at))).collect();
        let loader = Loader::new(&options)
            .reader("HushFile", std::io::Cursor::new(record(0, true)))
            .unwrap();
        let file =
            saved(&loader.reader("log", std::io::Cursor::new(all)).unwrap().finish().unwrap());
        assert!(SECRETS.iter().all(|secret| holds(&file, secret)));

        let mut forest = load("log.fslp", file, &in_segments(weight));
        forest.edit(&hers, &Edit::delete()).unwrap();
        let file = saved(&forest);
        assert_eq!(
            SECRETS.iter().find(|secret| holds(&file, secret)),
            None,
            "{format} at {weight}, {period}"
        );
        let forest = load("log.fslp", file, &in_segments(weight));
        assert_eq!(Vec::from_iter(forest.files()), [("log", format)]);
        let others: String =
            (0..900).filter(|at| !is_hers(at)).map(|at| record(at, false)).collect();
        assert_eq!(text_of(&forest, format, Layout::Source), others);
    }
}

/// A document with 400 records, each of which has its number as `n`.
fn documents() -> [(&'static str, String); 3] {
    let json = |numbers: std::ops::Range<u64>, between| {
        Vec::from_iter(numbers.map(|at| format!("{{\"n\": {at}, \"l\": [{}]}}", at % 3)))
            .join(between)
    };
    let group = |group: u64| {
        let records: String =
            (0..100).map(|at| format!("\n <p:r k='1'><n>{}</n></p:r>", 100 * group + at)).collect();
        format!("<g xmlns:q='urn:{group}' at='{group}'>{records}</g>")
    };
    [
        ("a.jsonl", json(0..400, "\n")),
        (
            "a.json",
            format!(
                "{{\"x\": [{}], \"y\": {{\"z\": [{}]}}}}",
                json(0..150, ", "),
                json(150..400, ", ")
            ),
        ),
        ("a.xml", format!("<all xmlns:p='urn:p'>{}</all>", String::from_iter((0..4).map(group)))),
    ]
}

fn numbers(forest: &Forest) -> Vec<i64> {
    let mut rows =
        Query::new(r#"x is "n" select value(x)"#).unwrap().table(forest).unwrap().rows().unwrap();
    std::iter::from_fn(|| {
        rows.next().unwrap().map(|row| row[0].to_number().unwrap().to_i64().unwrap())
    })
    .collect()
}

#[test]
fn recovery_reads_the_sound_segments_and_says_what_is_missing() {
    let (random, mut salvaged) = (&mut Rng::with_seed(1), 0);
    for (name, text) in documents() {
        let sound = load(name, text, &in_segments(130));
        let (file, mut navigator) = (saved(&sound), sound.navigator());
        let nodes = Vec::from_iter(
            (0..sound.node_count()).filter(|&node| navigator.label(node).unwrap() == "n"),
        );
        for _ in 0..40 {
            let mut damaged = file.clone();
            (0..random.usize(1..5))
                .for_each(|_| damaged[random.usize(200..file.len() * 3 / 4)] ^= 0x10);
            let Ok(forest) = Loader::new(&LoadOptions::default().with_recover(true))
                .reader("a.fslp", std::io::Cursor::new(damaged))
                .and_then(Loader::finish)
            else {
                continue;
            };
            let missing = Vec::from_iter(forest.remarks().iter().filter_map(|remark| {
                let (first, rest) =
                    remark.message().split_once("the nodes from ")?.1.split_once(" to ")?;
                Some(first.parse::<u64>().unwrap()..=rest.split_once(',')?.0.parse().unwrap())
            }));
            let expected = (0..)
                .zip(&nodes)
                .filter(|(_, node)| !missing.iter().any(|range| range.contains(node)));
            assert_eq!(numbers(&forest), Vec::from_iter(expected.map(|own| own.0)), "{name}");
            let format = Format::from_path(name.as_ref()).unwrap();
            let again = load(
                name,
                text_of(
                    &load("b.fslp", saved(&forest), &LoadOptions::default()),
                    format,
                    Layout::Source,
                ),
                &LoadOptions::default(),
            );
            assert_eq!(numbers(&again), numbers(&forest));
            salvaged += usize::from(!missing.is_empty());
        }
    }
    assert!(salvaged > 100, "{salvaged}");
}

#[test]
fn context_and_subsets_are_those_of_a_navigator() {
    let (random, budget) = (&mut Rng::with_seed(2), &Budget::default());
    for (name, text) in documents() {
        let (whole, format) = (
            load(name, text.clone(), &LoadOptions::default()),
            Format::from_path(name.as_ref()).unwrap(),
        );
        let (cut, mut navigator) = (load(name, text, &in_segments(40)), whole.navigator());
        // By node, its parent and whether it is an attribute. Siblings have the same.
        let family = |node| {
            (navigator.parent(node).unwrap(), navigator.label(node).unwrap().starts_with('@'))
        };
        let families = Vec::from_iter((0..whole.node_count()).map(family));
        for _ in 0..40 {
            let count = random.usize(..4);
            let nodes = Vec::from_iter(
                (0..random.usize(1..60))
                    .map(|_| random.u64(..whole.node_count()) >> (3 * random.u8(..4) / 2)),
            );
            let mut runs = Vec::<Vec<u64>>::new();
            for family in std::collections::BTreeSet::from_iter(
                nodes.iter().map(|&node| families[node as usize]),
            ) {
                let siblings = Vec::from_iter(
                    (0..).zip(&families).filter(|own| *own.1 == family).map(|own| own.0),
                );
                let is_near = |at: &usize| {
                    siblings[at.saturating_sub(count)..siblings.len().min(at + count + 1)]
                        .iter()
                        .any(|own| nodes.contains(own))
                };
                let near = Vec::from_iter((0..siblings.len()).filter(is_near));
                runs.extend(
                    near.chunk_by(|one, next| one + 1 == *next)
                        .map(|run| run.iter().map(|&at| siblings[at]).collect()),
                );
            }
            runs.sort();
            assert_eq!(
                cut.context(&nodes, count as u64, budget).unwrap(),
                runs,
                "{name} {nodes:?} {count}"
            );

            let nodes = Vec::from_iter(
                nodes.into_iter().filter(|&node| !families[node as usize].1).chain([0]),
            );
            let mut trees = Vec::new();
            for &node in &nodes {
                navigator.write_tree_in(node, Layout::Source, &mut trees).unwrap();
                trees.push(b'\n');
            }
            let subset = load(
                "b.fslp",
                saved(&cut.subset(&nodes, budget).unwrap()),
                &LoadOptions::default(),
            );
            assert_eq!(text_of(&subset, format, Layout::Source), String::from_utf8(trees).unwrap());
        }
    }
}

#[test]
fn a_subset_of_a_grammar_shares_its_rules() {
    let forest = Forest::parse("a(b(c=\"1\"^1000000000000 d(e)) f)^1000").unwrap();
    let subset =
        forest.subset(&[1_000_000_000_002, 1, 1_000_000_000_004], &Budget::default()).unwrap();
    assert_eq!(subset.node_count(), 1_000_000_000_006);
    assert_eq!(
        [0, 1, 2, 3].map(|node| subset.navigator().label(node).unwrap().to_owned()),
        ["d", "e", "b", "c"]
    );
}
