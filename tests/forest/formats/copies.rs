//! A directory that has sources and the `.fslp` files that were made from them.

use std::fs;
use std::path::Path;

use msoc::{Edit, Forest, Format, LoadOptions, Loader, Query};

use super::directories::{folder, tar, zip, zstd};

fn load(top: &Path, names: &[&str], options: &LoadOptions) -> Forest {
    let add = |loader: Loader, name: &&str| loader.path(top.join(name)).unwrap();
    names.iter().fold(Loader::new(options), add).finish().unwrap()
}

fn save(forest: &Forest, path: &Path) {
    forest.write(&mut fs::File::create(path).unwrap()).unwrap();
}

fn compress(top: &Path, names: &[&str], output: &str) {
    save(&load(top, names, &LoadOptions::default()), &top.join(output));
}

/// The directory's trees, sorted, with a space between.
fn trees_with(top: &Path, options: &LoadOptions) -> String {
    let (forest, mut trees) = (load(top, &[""], options), Vec::new());
    let (mut nodes, mut next) = (forest.navigator(), Some(0));
    while let Some(root) = next {
        let mut tree = Vec::new();
        nodes.write_tree(root, &mut tree).unwrap();
        trees.push(String::from_utf8(tree).unwrap());
        next = nodes.next_sibling(root).unwrap();
    }
    trees.sort();
    trees.join(" ")
}

fn trees(top: &Path) -> String {
    trees_with(top, &LoadOptions::default())
}

#[test]
fn a_source_counts_once_until_it_changes() {
    let folder = folder(&[("a.jsonl", b"1\n2\n")]);
    let top = folder.path();
    compress(top, &["a.jsonl"], "a.fslp");
    assert_eq!(trees(top), "1 2");
    assert_eq!(load(top, &["a.jsonl", "a.fslp"], &LoadOptions::default()).node_count(), 4);
    fs::rename(top.join("a.jsonl"), top.join("z.jsonl")).unwrap();
    assert_eq!(trees(top), "1 2");
    fs::write(top.join("z.jsonl"), "1\n3\n").unwrap();
    assert_eq!(trees(top), "1 1 2 3");
}

#[test]
fn packed_sources_and_packed_forests_count_once() {
    let archive = tar(&[("b.json", b"2"), ("c.json", b"3")]);
    let folder = folder(&[("a.json.zst", &zstd(b"1")), ("b.tar", &archive)]);
    let top = folder.path();
    compress(top, &[""], "z.fslp");
    assert_eq!(trees(top), "1 2 3");
    fs::write(top.join("z.fslp.zst"), zstd(&fs::read(top.join("z.fslp")).unwrap())).unwrap();
    fs::remove_file(top.join("z.fslp")).unwrap();
    assert_eq!(trees(top), "1 2 3");
}

#[test]
fn a_small_forest_is_read_in_every_packing() {
    let sources = folder(&[("a.json", b"[1]")]);
    compress(sources.path(), &["a.json"], "a.fslp");
    let forest: &[u8] = &fs::read(sources.path().join("a.fslp")).unwrap();
    for (name, bytes) in [
        ("a.fslp.zst", zstd(forest)),
        ("a.tar", tar(&[("a.fslp", forest)])),
        ("a.zip", zip(&[("a.fslp", forest)])),
    ] {
        assert_eq!(trees(folder(&[(name, &bytes), ("b.json", b"2")]).path()), "2 [1]", "{name}");
    }
}

#[test]
fn a_source_that_is_packed_and_compressed_again_counts_once() {
    let folder = folder(&[("a.json", b"1"), ("a.json.zst", &zstd(b"1"))]);
    let top = folder.path();
    compress(top, &["a.json"], "old.fslp");
    compress(top, &["a.json.zst"], "new.fslp");
    for name in ["a.json", "a.json.zst"] {
        fs::remove_file(top.join(name)).unwrap();
        assert_eq!(trees(top), "1", "without {name}");
    }
}

#[test]
fn equal_bytes_under_two_names_both_count_and_a_lost_name_is_reported() {
    let folder = folder(&[("a.json", b"1"), ("b.json", b"1")]);
    let top = folder.path();
    let remarks = || load(top, &[""], &LoadOptions::default()).remarks().to_vec();
    compress(top, &["a.json"], "a.fslp");
    compress(top, &["b.json"], "b.fslp");
    assert!(remarks().is_empty());
    fs::remove_file(top.join("a.json")).unwrap();
    assert_eq!(trees(top), "1 1");
    assert!(remarks()[0].message().contains("a.fslp holds the same bytes as b.json"));
}

#[test]
fn any_mix_of_sources_and_forests_counts_each_source_once() {
    let sources: [(&str, &[u8]); 4] =
        [("a.json", b"[1] 2"), ("b.json", b"[1] 2"), ("c.xml", b"<c k='3'/>"), ("d.json", b"[4]")];
    let records = [vec!["[1]", "2"], vec!["[1]", "2"], vec![r#"<c k="3"/>"#], vec!["[4]"]];
    for seed in 0..100 {
        let (mut random, folder) = (fastrand::Rng::with_seed(seed), folder(&sources));
        let (top, mut stored) = (folder.path(), Vec::new());
        for output in ["0.fslp", "b.fslp", "z.fslp"] {
            let names: Vec<&str> =
                sources.iter().map(|file| file.0).filter(|_| random.bool()).collect();
            if !names.is_empty() {
                compress(top, &names, output);
                stored.extend(names);
            }
        }
        // A source that is gone leaves only its name to tell it from its twin.
        let is_uncompressed = |name| !stored.contains(&name);
        let has_lone_twin = is_uncompressed("a.json") != is_uncompressed("b.json");
        for (name, _) in &sources[if has_lone_twin { 2 } else { 0 }..] {
            if stored.contains(name) && random.bool() {
                fs::remove_file(top.join(name)).unwrap();
            }
        }
        let mut expected = records.concat();
        expected.sort_unstable();
        assert_eq!(trees(top), expected.join(" "), "seed {seed}");
    }
}

#[test]
fn a_twin_of_another_name_is_not_taken_for_a_renamed_source() {
    let folder = folder(&[("a.json", b"1"), ("b.json", b"1")]);
    compress(folder.path(), &["a.json"], "a.fslp");
    assert_eq!(trees(folder.path()), "1 1");
}

#[test]
fn the_source_is_read_where_the_forest_lacks_what_is_asked_for() {
    let folder = folder(&[("a.xml", b"<a k='1'><!--c--></a>"), ("b.xml", b"<b/>")]);
    let (top, usual) = (folder.path(), LoadOptions::default());
    compress(top, &[""], "all.fslp");
    assert_eq!(
        trees_with(top, &usual.clone().with_keep_all(true)),
        r#"<a k="1"><!--c--></a> <b/>"#
    );
    let structure = usual.with_structure_only(true);
    save(&load(top, &["a.xml"], &structure), &top.join("all.fslp"));
    assert_eq!(trees(top), r#"<a k="1"/> <b/>"#);
    assert_eq!(trees_with(top, &structure), "<a/> <b/>");
}

#[test]
fn compressing_one_text_does_not_hide_the_others() {
    let folder = folder(&[("a.txt", b"a"), ("b.txt", b"b")]);
    compress(folder.path(), &["a.txt"], "a.fslp");
    assert_eq!(trees(folder.path()), "a b");
}

#[test]
fn an_edited_forest_no_longer_stands_for_its_source() {
    let edits: [fn(&mut Forest); 4] = [
        |forest| forest.relabel(0, "b").unwrap(),
        |forest| forest.relabel_many([(0, "b")]).unwrap(),
        |forest| forest.edit_node(0, &Edit::rename("b")).unwrap(),
        |forest| _ = forest.edit(&Query::new("root(x)").unwrap(), &Edit::rename("b")).unwrap(),
    ];
    let folder = folder(&[("a.xml", b"<a/>")]);
    let (top, options) = (folder.path(), LoadOptions::default().with_format(Format::Xml));
    for edit in edits {
        let mut forest = load(top, &["a.xml"], &options);
        save(&forest.balanced().unwrap(), &top.join("a.fslp"));
        assert_eq!(trees(top), "<a/>");
        edit(&mut forest);
        save(&forest, &top.join("a.fslp"));
        assert_eq!(trees(top), "<a/> <b/>");
    }
}
