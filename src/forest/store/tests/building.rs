//! The compressor and the builder: the same forest, in few rules of low height.

use fastrand::Rng;

use super::model::{
    Node, build, for_seeds, node, nodes_of, opened, random_document, random_forest,
    random_settings, saved, send, whole,
};
use crate::base::{ErrorKind, Kind};
use crate::forest::fslp::{Sink, ValueSource};
use crate::forest::store::build::Settings;
use crate::forest::store::{BuildOptions, Builder, LEVELS};

fn with_pieces(piece_items: usize) -> Settings {
    let mut settings = Settings::of_level(3);
    settings.effort.piece_items = piece_items;
    settings
}

#[test]
fn keeps_the_forest_whatever_the_pieces_and_blocks() {
    for_seeds(600, |random| {
        let nodes = random_forest(random, 1000);
        let document = build(&nodes, random_settings(random));
        assert_eq!(nodes_of(&document), nodes);
        assert_eq!(document.sizes().rules, document.grammar().len());
    });
}

#[test]
fn keeps_the_forest_at_every_level() {
    let nodes = random_forest(&mut Rng::with_seed(1), 5000);
    for level in LEVELS {
        assert_eq!(nodes_of(&build(&nodes, Settings::of_level(level))), nodes);
    }
}

#[test]
fn gives_the_same_bytes_on_any_number_of_threads() {
    let random = &mut Rng::with_seed(2);
    let nodes: Vec<Node> = (0..200).flat_map(|_| random_forest(random, 1000)).collect();
    let bytes = |workers| {
        saved(&build(&nodes, Settings { workers, block_bytes: 2000, ..with_pieces(20_000) }))
    };
    let first = bytes(1);
    assert!([2, 3, 8].into_iter().all(|workers| bytes(workers) == first));
    assert_eq!(nodes_of(&opened("saved", first).unwrap()), nodes);
}

#[test]
fn blocks_in_a_temporary_file_are_the_same_blocks() {
    let nodes = random_forest(&mut Rng::with_seed(3), 5000);
    let settings = Settings { block_bytes: 100, ..Settings::of_level(1) };
    let spilled = build(&nodes, Settings { most_kept_bytes: 500, ..settings });
    assert!(spilled.directory().unwrap().blocks().iter().any(|block| block.frame.offset > 0));
    assert_eq!(saved(&spilled), saved(&build(&nodes, settings)));
}

#[test]
fn waiting_values_are_cut_into_shared_blocks() {
    let nodes: Vec<Node> =
        (0..3000).map(|at| node(0, &(at % 500).to_string(), &at.to_string())).collect();
    let document = build(&nodes, Settings { most_waiting_bytes: 4000, ..Settings::of_level(1) });
    assert_eq!(document.directory().unwrap().blocks().len(), 4);
    assert_eq!(nodes_of(&document), nodes);
}

#[test]
fn repetition_in_either_direction_takes_logarithmically_many_rules() {
    let flat: Vec<Node> = (0..100_000).map(|at| node(0, ["a", "b", "c"][at % 3], "")).collect();
    let deep: Vec<Node> = (0..100_000).map(|depth| node(depth, "a", "")).collect();
    let ladder: Vec<Node> =
        (0..50_000).flat_map(|depth| [node(depth, "leaf", ""), node(depth, "fork", "")]).collect();
    for nodes in [flat, deep, ladder] {
        let document = build(&nodes, Settings::of_level(3));
        assert!(document.grammar().len() < 50, "{} rules", document.grammar().len());
        assert_eq!(nodes_of(&document), nodes);
    }
}

#[test]
fn a_later_piece_reuses_the_rules_of_earlier_ones() {
    let random = &mut Rng::with_seed(4);
    let once: Vec<Node> =
        (0..7777).map(|_| node(0, random.choice(["A", "C", "G", "T"]).unwrap(), "")).collect();
    let rules =
        |copies| build(&vec![once.clone(); copies].concat(), with_pieces(20_000)).grammar().len();
    assert!(rules(30) < 3 * rules(1), "{} rules against {}", rules(30), rules(1));
}

#[test]
fn the_height_is_logarithmic_on_every_shape() {
    let random = &mut Rng::with_seed(5);
    let mut letter = |depth| node(depth, &random.u8(..).to_string(), "");
    let shapes: [Vec<Node>; 5] = [
        (0..60_000).map(|_| letter(0)).collect(),
        (0..60_000).map(&mut letter).collect(),
        (0..30_000).flat_map(|depth| [letter(depth), letter(depth)]).collect(),
        (0..60_000).map(|at| node(0, &at.to_string(), "")).collect(),
        // Every suffix of one chain, so that shared subtrees nest deeply.
        (0..350)
            .flat_map(|top| (top..350).map(move |at| node(at - top, &at.to_string(), "")))
            .collect(),
    ];
    for (index, nodes) in shapes.iter().enumerate() {
        for piece_items in [64, 5000, 1 << 20] {
            let document = build(nodes, with_pieces(piece_items));
            let height = document.grammar().height(document.root());
            assert!(height <= 8 * nodes.len().ilog2(), "shape {index}, {piece_items}: {height}");
            assert_eq!(&nodes_of(&document), nodes);
        }
    }
}

#[test]
fn a_huge_value_of_one_letter_survives_the_bound_on_expansion() {
    let nodes = [node(0, "a", &"z".repeat(20 << 20)), node(1, "a", "small")];
    let bytes = saved(&build(&nodes, Settings::of_level(1)));
    assert!(bytes.len() < 250_000);
    assert!(nodes_of(&opened("saved", bytes).unwrap()) == nodes);
}

#[test]
fn events_out_of_order_are_refused() {
    let started = |kind| {
        let mut builder = Builder::new(BuildOptions::default());
        builder.open("a", kind).unwrap();
        builder
    };
    let empty = || Builder::new(BuildOptions::default());
    assert_eq!(empty().close().unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(empty().value("v").unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(empty().finish().unwrap_err().kind(), ErrorKind::Data);
    assert_eq!(started(Kind::Node).finish().unwrap_err().kind(), ErrorKind::Usage);

    let mut twice = started(Kind::Node);
    twice.value("v").unwrap();
    assert!(twice.value("w").is_err());
    for (parent, child, is_allowed) in [
        (Kind::Element, Kind::Attribute, true),
        (Kind::Element, Kind::Element, false),
        (Kind::Attribute, Kind::Attribute, false),
    ] {
        let mut late = started(parent);
        late.leaf("a", child, "first").unwrap();
        assert_eq!(late.value("second").is_ok(), is_allowed);
    }
}

#[test]
fn values_can_be_dropped_early_or_late() {
    for_seeds(100, |random| {
        let (mut late, nodes) = random_document(random);
        let mut early =
            Builder::new(BuildOptions { structure_only: true, ..BuildOptions::default() });
        send(&nodes, &mut early);
        late.drop_values();
        let bare: Vec<Node> =
            nodes.into_iter().map(|node| Node { value: String::new(), ..node }).collect();
        for document in [whole(early.finish().unwrap()), late] {
            let document = opened("saved", saved(&document)).unwrap();
            assert!(document.origin().structure_only);
            assert_eq!(nodes_of(&document), bare);
        }
    });
}

#[test]
fn values_can_move_into_the_leaves() {
    for_seeds(200, |random| {
        let (document, nodes) = random_document(random);
        let inlined = document.with_inline_values().unwrap();
        let mut symbols = inlined.symbols().all().iter();
        assert!(symbols.all(|symbol| !matches!(symbol.value, ValueSource::Column(_))));
        assert_eq!(nodes_of(&inlined), nodes);
    });
}
