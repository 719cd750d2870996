//! `--structure-only` and `--keep-all` on forests that are compressed already.

use std::io::Cursor;

use msoc::{Error, Forest, Format, LoadOptions, Loader, Query};

use super::{load, saved};

fn structure_only() -> LoadOptions {
    LoadOptions::default().with_structure_only(true)
}

fn term(forest: &Forest) -> String {
    let mut bytes = Vec::new();
    forest.decompress(Format::Fslp, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn as_text(forest: &Forest) -> String {
    let mut bytes = Vec::new();
    forest.write_text(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn load_all(files: &[(&str, &[u8])], options: &LoadOptions) -> Result<Forest, Error> {
    let add = |loader: Loader, &(name, bytes): &(&str, &[u8])| {
        loader.reader(name, Cursor::new(bytes.to_vec()))
    };
    files.iter().try_fold(Loader::new(options), add)?.finish()
}

fn refusal(files: &[(&str, &[u8])], options: &LoadOptions) -> String {
    load_all(files, options).unwrap_err().render(false)
}

fn random_xml(random: &mut fastrand::Rng) -> String {
    let (mut xml, mut depth) = (String::from("<a>"), 1);
    for _ in 0..random.usize(..200) {
        let pieces =
            ["<a>", "<a k='1'>", "</a>", "</a>", "<b j='' k='2'/>", "t", "<!--c-->", "<?p?>"];
        let piece = pieces[random.usize(..pieces.len())];
        if piece != "</a>" || depth > 1 {
            depth = depth + usize::from(piece.starts_with("<a")) - usize::from(piece == "</a>");
            xml += piece;
        }
    }
    xml + &"</a>".repeat(depth)
}

#[test]
fn a_stored_forest_has_the_structure_of_its_source() {
    let random = &mut fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        let xml = random_xml(random);
        let expected = term(&load("a.xml", &*xml, &structure_only()));
        let full = load("a.xml", &*xml, &LoadOptions::default().with_keep_all(random.bool()));
        for bytes in [saved(&full), as_text(&full).into_bytes()] {
            let bare = load("a.fslp", bytes, &structure_only());
            assert_eq!(term(&bare), expected, "{xml}");
            assert_eq!(term(&load("b.fslp", saved(&bare), &LoadOptions::default())), expected);
        }
    }
}

#[test]
fn the_structure_of_a_grammar_is_found_without_unfolding() {
    let grammar = "$t = t<text>; $small = b($t) $t c; a(k<attribute> * $t)^1000000000000($t^9)";
    let bare = load("a.fslp", grammar, &structure_only());
    assert_eq!(bare.node_count(), 1_000_000_000_000);
    assert_eq!(term(&load("a.fslp", grammar, &structure_only().with_root("small"))), "b c\n");
    let message = refusal(&[("a.fslp", grammar.as_bytes())], &structure_only().with_root("t"));
    assert!(message.contains("leaves no node"), "{message}");
}

#[test]
fn the_text_form_records_that_values_were_dropped() {
    let text = as_text(&load("a.xml", "<a>1</a>", &structure_only()));
    assert_eq!(text, "# msoc: structure only\na<element>\n");
    for text in [text.clone(), text.replace('\n', "\r\n")] {
        let forest = Forest::parse(&text).unwrap();
        let error = Query::new("value(x) == \"1\"").unwrap().prepare(&forest).err().unwrap();
        assert!(error.to_string().contains("the structure-only option"), "{error}");
    }
    let error = Forest::parse("# msoc: structure only\na=\"1\"").unwrap_err();
    assert!(error.to_string().contains("its first line"), "{error}");
}

#[test]
fn a_forest_is_structure_only_as_a_whole_or_not_at_all() {
    let bare = saved(&load("a.xml", "<a>1</a>", &structure_only()));
    let (stored, source) = (("s.fslp", &bare[..]), ("b.xml", &b"<b k='1'/>"[..]));
    for files in [[stored, source], [source, stored]] {
        let message = refusal(&files, &LoadOptions::default());
        assert!(
            message.contains("s.fslp was compressed with the structure-only option"),
            "{message}"
        );
        assert_eq!(load_all(&files, &structure_only()).unwrap().node_count(), 2);
    }
    let nothing_to_lose = load_all(&[stored, ("b.xml", b"<b/>")], &LoadOptions::default());
    assert!(nothing_to_lose.unwrap().is_structure_only());
}

#[test]
fn keep_all_gives_a_stored_forest_the_view_of_its_source() {
    let (plain, keep_all) = (LoadOptions::default(), LoadOptions::default().with_keep_all(true));
    let xml = "<!DOCTYPE a><a>\n<b/><!--c--></a>";
    let message = refusal(&[("a.fslp", &saved(&load("a.xml", xml, &structure_only())))], &keep_all);
    assert!(message.contains("all but the structure"), "{message}");
    for (name, text, options) in [
        ("a.xml", xml, &keep_all),
        ("a.xml", xml, &plain),
        ("a.xml", "<!DOCTYPE a><a/>", &plain),
        ("a.nwk", "a[c];", &plain),
    ] {
        let stored = saved(&load(name, text, options));
        assert_eq!(term(&load("a.fslp", stored, &keep_all)), term(&load(name, text, &keep_all)));
    }
}
