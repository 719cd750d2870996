//! The corpus against the sizes that other compressors reach on it.

use std::path::Path;

use msoc::{Format, Layout, LoadOptions};

use super::{load, saved};

/// Each file with TreeRePair's fewest edges and smallest output, and the size that `xz -6` makes.
const PEERS: [(&str, usize, usize, usize); 3] = [
    ("kanjidic2.xml", 23_188, 30_039, 1_014_836),
    ("mame.xml", 43_879, 61_936, 14_346_196),
    ("cldr.xml", 32_246, 54_048, 3_559_496),
];

fn read(name: &str) -> Vec<u8> {
    let corpus = std::env::var_os("MSOC_CORPUS").expect("MSOC_CORPUS is set");
    std::fs::read(Path::new(&corpus).join(name)).unwrap()
}

#[test]
#[ignore = "needs the corpus in $MSOC_CORPUS"]
fn the_structure_takes_fewer_rules_than_treerepair_has_edges() {
    for (name, edges, bytes, _) in PEERS {
        let forest = load(name, read(name), &LoadOptions::default().with_structure_only(true));
        assert!(forest.statistics().rules() <= edges, "{name}");
        assert!(saved(&forest).len() <= 2 * bytes, "{name}");
    }
}

#[test]
#[ignore = "needs the corpus in $MSOC_CORPUS"]
fn a_file_with_values_is_smaller_than_xz_makes_it_and_reads_back() {
    let options = LoadOptions::default();
    for (name, _, _, xz_bytes) in PEERS {
        let bytes = saved(&load(name, read(name), &options));
        assert!(bytes.len() < xz_bytes, "{name}");
        let forest = load("saved.fslp", bytes, &options);
        assert!(forest.statistics().rules() < 70_000, "{name}");
        let (mut source, mut compact) = (Vec::new(), Vec::new());
        forest.decompress(Format::Xml, &mut source).unwrap();
        assert!(source == read(name), "{name}");
        forest.decompress_in(Format::Xml, Layout::Compact, &mut compact).unwrap();
        let bare = load(name, compact, &options);
        assert_eq!(bare.statistics().labels(), forest.statistics().labels());
        assert_eq!(bare.statistics().values(), forest.statistics().values());
    }
}
