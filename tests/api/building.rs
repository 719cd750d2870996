//! Making forests, and saving them.

use std::io::Write;

use msoc::{Budget, ErrorKind, Forest, Format, Kind, LoadOptions, Loader, OutputFile, RuleBuilder};

fn term(forest: &Forest) -> String {
    let mut bytes = Vec::new();
    forest.decompress(Format::Fslp, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn rules_build_what_their_text_would() {
    let mut rules = RuleBuilder::new();
    let b = rules.leaf("b", Kind::Node, "v").unwrap();
    let row = rules.beside(rules.hole(), b).unwrap();
    let level = rules.node("a", Kind::Array, "", row).unwrap();
    let (levels, pair) = (rules.repeat(level, 2).unwrap(), rules.repeat(b, 2).unwrap());
    let root = rules.fill(levels, pair).unwrap();

    assert!(rules.beside(row, level).is_err(), "two holes");
    assert!(rules.fill(b, b).is_err(), "no hole");
    assert!(rules.repeat(b, 0).is_err(), "no copy");
    assert_eq!(rules.repeat(pair, u64::MAX).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(RuleBuilder::new().repeat(b, 2).unwrap_err().kind(), ErrorKind::Usage);
    let expected = "a<array>(a<array>(b=\"v\" b=\"v\" b=\"v\") b=\"v\")\n";
    assert_eq!(term(&rules.finish(root).unwrap()), expected);
}

#[test]
fn documents_and_grammars_keep_their_order() {
    let mut binary = Vec::new();
    Forest::parse("stored").unwrap().write(&mut binary).unwrap();
    let inputs = [
        ("1.mrg", b"(S x)".to_vec()),
        ("2.term", b"b^2".to_vec()),
        ("3.mrg", b"(S y)".to_vec()),
        ("4", binary),
    ];
    let add = |loader: Loader, (name, bytes)| loader.reader(name, std::io::Cursor::new(bytes));
    let loader = inputs.into_iter().try_fold(Loader::new(&LoadOptions::default()), add);
    let forest = loader.unwrap().finish().unwrap();
    assert_eq!(term(&forest), "S=\"x\" b b S=\"y\" stored\n");
    let mut navigator = forest.navigator();
    assert_eq!(
        [0, 2, 3].map(|node| navigator.file(node).unwrap().to_owned()),
        ["1.mrg", "2.term", "3.mrg"]
    );
    assert_eq!(navigator.file(5).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn reading_can_be_cancelled() {
    let budget = Budget::default();
    let options = LoadOptions::default().with_budget(budget.clone());
    let endless = std::thread::spawn(move || {
        Loader::new(&options).reader("endless.txt", std::io::repeat(b'a')).unwrap_err()
    });
    budget.canceller().cancel();
    assert_eq!(endless.join().unwrap().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_file_appears_only_when_it_is_committed() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("forest.fslp");
    Forest::parse("old").unwrap().save(&path).unwrap();
    let opened = Forest::open(&path).unwrap();

    let mut abandoned = OutputFile::create(&path).unwrap();
    abandoned.write_all(b"half").unwrap();
    drop(abandoned);
    assert_eq!(term(&Forest::open(&path).unwrap()), "old\n");

    Forest::parse("new").unwrap().save(&path).unwrap();
    assert_eq!(term(&Forest::open(&path).unwrap()) + &term(&opened), "new\nold\n");
    assert_eq!(directory.path().read_dir().unwrap().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn saving_onto_the_opened_file_closes_it_first_and_keeps_the_values() {
    let folder = tempfile::tempdir().unwrap();
    let (source, path) = (folder.path().join("a.xml"), folder.path().join("a.fslp"));
    std::fs::write(&source, "<a><b>kept</b></a>").unwrap();
    Forest::open(&source).unwrap().save(&path).unwrap();
    let is_open = || {
        let links = std::fs::read_dir("/proc/self/fd").unwrap().flatten();
        let mut targets = links.filter_map(|link| std::fs::read_link(link.path()).ok());
        targets.any(|target| target.starts_with(folder.path()))
    };
    let once = Forest::open(&path).unwrap();
    let loader = Loader::new(&LoadOptions::default()).path(&path).unwrap();
    let mut twice = loader.path(&path).unwrap().finish().unwrap();
    once.save(folder.path().join("other.fslp")).unwrap();
    assert!(is_open());
    twice.relabel(0, "first").unwrap();
    twice.save(&path).unwrap();
    assert_eq!(once.navigator().value(1).unwrap(), "kept");
    drop(once);
    assert!(!is_open());
    assert_eq!(twice.navigator().value(3).unwrap(), "kept");
    let again = Forest::open(&path).unwrap();
    again.save(&path).unwrap();
    assert!(!is_open());
    assert_eq!(again.navigator().value(3).unwrap(), "kept");
}
