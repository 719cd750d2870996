//! What the fuzz targets share. Any input may be refused; none may panic, hang or exhaust memory,
//! and a forest that is accepted must hold together.

mod queries;

use std::io::{self, Cursor};
use std::sync::LazyLock;

use msoc::{Error, Forest, Format, LoadOptions, Loader, Query};

pub use self::queries::{compare_strategies, in_dialect};

/// Forests up to this size are unfolded.
const SMALL: u64 = 2000;

static QUERIES: LazyLock<[Query; 4]> = LazyLock::new(|| {
    ["x == x", r#"value(x) is re"1""#, "value(x) > 1", r#"some(x/"b")"#]
        .map(|source| Query::new(source).unwrap())
});

/// The result, or nothing once the error has been rendered.
pub fn rendered<T>(result: Result<T, Error>) -> Option<T> {
    result.map_err(|error| error.render(false)).ok()
}

fn load(format: Format, bytes: &[u8]) -> Result<Forest, Error> {
    load_with(&LoadOptions::default().with_format(format).with_keep_all(true), bytes)
}

fn load_with(options: &LoadOptions, bytes: &[u8]) -> Result<Forest, Error> {
    Loader::new(options).reader("input", Cursor::new(bytes.to_vec()))?.finish()
}

/// The forest as a term, if there is a small one.
fn term(forest: Result<Forest, Error>) -> Option<Vec<u8>> {
    let forest = rendered(forest).filter(|forest| forest.node_count() <= SMALL)?;
    forest.remarks().iter().for_each(|remark| drop(remark.render(false)));
    let mut term = Vec::new();
    rendered(forest.decompress(Format::Fslp, &mut term)).map(|()| term)
}

/// What a stricter reading accepts, a more lenient one reads alike.
pub fn tolerances_agree(format: Format, bytes: &[u8]) {
    let ordinary = LoadOptions::default().with_format(format);
    let readings =
        [ordinary.clone().with_strict(true), ordinary.clone(), ordinary.with_recover(true)];
    let terms = readings.map(|options| term(load_with(&options, bytes)));
    assert!(terms.windows(2).all(|pair| pair[0].is_none() || pair[0] == pair[1]));
}

/// Annotations that are read and can be written read back the same.
pub fn annotations_survive(bytes: &[u8]) {
    let options = &LoadOptions::default().with_format(Format::Newick).with_annotations(true);
    let Some(forest) = rendered(load_with(options, bytes)) else { return };
    let mut written = Vec::new();
    if rendered(forest.decompress(Format::Newick, &mut written)).is_some() {
        assert_eq!(term(load_with(options, &written)), term(Ok(forest)));
    }
}

/// Reads bytes whose format is not named, with every option that reads more.
pub fn read_anything(bytes: &[u8]) {
    let options = LoadOptions::default().with_load_dtd(true);
    term(load_with(&options, bytes));
}

/// A tar of these files.
pub fn tar<'a>(files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        tar.append_data(&mut header, name, bytes).unwrap();
    }
    tar.into_inner().unwrap()
}

/// Reads `bytes`, and tries the forest in every way if there is one.
pub fn read(format: Format, bytes: &[u8]) {
    is_sound(format, bytes);
}

/// As `read`. Returns whether there is a forest, and it passes every check.
pub fn is_sound(format: Format, bytes: &[u8]) -> bool {
    let Some(forest) = rendered(load(format, bytes)) else { return false };
    // Values and segments are checked only as they are read, so these may still fail.
    let counts = counts(&forest);
    rendered(navigate(&forest));
    rendered(forest.write_text(io::sink()));
    rendered(forest.statistics().try_labels());
    if rendered(forest.verify()).is_none() {
        term(Ok(forest));
        return false;
    }
    assert_eq!(counts[0], Some(forest.node_count()));
    if forest.node_count() <= SMALL {
        survives_rewriting(format, &forest);
        comes_back(format, bytes);
        let options = LoadOptions::default().with_format(format).with_keep_all(true);
        let cut = load_with(&options.segment_weight(forest.node_count() / 4), bytes).unwrap();
        cut.verify().unwrap();
        assert_eq!(self::counts(&cut), counts);
        assert_eq!(self::counts(&forest.balanced().unwrap()), counts);
        assert_eq!(term(Ok(cut)), term(Ok(forest)));
    }
    true
}

/// The number of all the nodes, and of those that pass each of some tests.
fn counts(forest: &Forest) -> [Option<u64>; 4] {
    let count = |query: &Query| rendered(query.prepare(forest).and_then(|mut own| own.count()));
    QUERIES.each_ref().map(|query| count(query)?.to_u64())
}

fn navigate(forest: &Forest) -> Result<(), Error> {
    let mut navigator = forest.navigator();
    for node in [0, forest.node_count() / 2, forest.node_count() - 1] {
        navigator.parent(node)?;
        navigator.file(node)?;
        navigator.value(node)?;
        if forest.node_count() <= SMALL {
            navigator.path(node)?;
            rendered(navigator.write_tree(node, io::sink()));
        }
    }
    forest.clone().relabel(forest.node_count() / 2, "new")
}

/// A document in UTF-8 comes back byte for byte from its stored form, in either view. Legacy encodings have characters with two spellings.
fn comes_back(format: Format, bytes: &[u8]) {
    let is_plain =
        str::from_utf8(bytes).is_ok_and(|text| text.is_ascii() || !text.contains("encoding"));
    let is_packed = [&b"BZh"[..], b"PK", b"ustar", b"\x1b"]
        .iter()
        .any(|mark| bytes.windows(mark.len()).any(|own| own == *mark));
    for is_full in [false, true]
        .into_iter()
        .filter(|_| is_plain && !is_packed && !matches!(format, Format::Fslp | Format::TreeRePair))
    {
        let options = LoadOptions::default()
            .with_format(format)
            .with_keep_all(is_full)
            .with_annotations(is_full);
        let Ok(forest) = load_with(&options, bytes) else { continue };
        let (mut stored, mut back) = (Vec::new(), Vec::new());
        forest.write(&mut stored).unwrap();
        load_with(&LoadOptions::default(), &stored).unwrap().decompress(format, &mut back).unwrap();
        assert_eq!(String::from_utf8_lossy(&back), String::from_utf8_lossy(bytes));
    }
}

/// The forest stays the same when it is balanced, stored, or written in its own format.
fn survives_rewriting(format: Format, forest: &Forest) {
    let written = |forest: &Forest, format| {
        let mut bytes = Vec::new();
        forest.decompress(format, &mut bytes).unwrap();
        bytes
    };
    let term = written(forest, Format::Fslp);
    let mut stored = Vec::new();
    forest.balanced().unwrap().write(&mut stored).unwrap();
    let format = if format == Format::TreeRePair { Format::Fslp } else { format };
    for again in [load(Format::Fslp, &stored), load(format, &written(forest, format))] {
        assert_eq!(written(&again.unwrap(), Format::Fslp), term);
    }
}

/// One of a few sound binary files, whole or in segments, with values in several encodings.
pub fn sample(choice: u8) -> &'static [u8] {
    static SAMPLES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
        let words = ["alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta"];
        let word =
            |at: u64| words[(at.wrapping_mul(at).wrapping_mul(2_654_435_761) >> 13) as usize % 8];
        let phrase = |at: u64| Vec::from_iter((0..12).map(|own| word(12 * at + own))).join(" ");
        let phrases: String = (0..450).map(|at| format!("{:?}\n", phrase(at))).collect();
        let texts = [
            (Format::Xml, "<a k='1'><b>x</b>y<b>z1</b><c><c><c><b/></c></c></c><!--d--></a>"),
            (Format::Xml, "<a xmlns='u'><p:c xmlns:p='v'><b>1</b><b/><p:b/><b>2</b><b/></p:c></a>"),
            (Format::Json, "[1,1,2,1,2,1,1,1] [1,1]"),
            (Format::Json, "[100,900,100,900,100,100,900,900]"),
            (Format::Json, r#"[{"b":1.5},{},{"a":[],"b":2.5},{"b":-0.5,"a":[[]]},{"b":7.0}]"#),
            (Format::Json, r#"["2026-01-02T05:00:00.5Z","2026-01-02T05:00:01.0Z"]"#),
            (Format::Json, r#"["x","y","x","x","y","x"]"#),
            (Format::Treebank, "(S (H 0123456789abcdef) (H fedcba9876543210))"),
            (Format::Newick, "(((a,b),(a,b)),((a,b),(a,b)):1);"),
        ];
        let stored = |format: Format, text: &str, segment_weight: u64| {
            let (options, mut bytes) = (LoadOptions::default().with_format(format), Vec::new());
            let options = options.with_keep_all(true).segment_weight(segment_weight);
            load_with(&options, text.as_bytes()).unwrap().write(&mut bytes).unwrap();
            bytes
        };
        let both = texts
            .iter()
            .flat_map(|&(format, text)| [SMALL, 4].map(|own| stored(format, text, own)));
        both.chain([stored(Format::Json, &phrases, SMALL)]).collect()
    });
    &SAMPLES[usize::from(choice) % SAMPLES.len()]
}

/// Applies edits of four bytes each: what to do and to which part, an offset, and a byte.
pub fn edit(parts: &mut [Vec<u8>], edits: &[u8]) {
    for &[action, low, high, byte] in edits.as_chunks().0 {
        let part = &mut parts[usize::from(action / 4) % parts.len()];
        let offset = usize::from(u16::from_le_bytes([low, high])) % (part.len() + 1);
        let end = part.len().min(offset + 1);
        match action % 4 {
            0 => drop(part.splice(offset..end, [byte])),
            1 => part.insert(offset, byte),
            2 => drop(part.drain(offset..end)),
            // The start of a huge number.
            _ => drop(part.splice(offset..offset, vec![0xFF; usize::from(byte % 10)])),
        }
    }
}
