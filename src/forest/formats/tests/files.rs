//! Files as they are saved: encodings, compression, names.

use super::packed::{gzip, zstd};
use super::{Recording, input, read_file, with};
use crate::forest::formats::{Format, ReadOptions, Tolerance, decode};

const SAMPLES: [(Format, &str, &str); 6] = [
    (Format::Xml, "xml", "<a b='é'>\n<c/></a>\n"),
    (Format::Json, "jsonl", "{\"é\": 1}\n[]\n"),
    (Format::Treebank, "mrg", "(S (, ,)\n(N é))\n"),
    (Format::Newick, "nwk", "('é (x)':1,\nb);\n"),
    (Format::Fasta, "fa", ">é\nAC\nGT\n"),
    (Format::Text, "txt", "café"),
];

fn read(name: &str, bytes: &[u8]) -> String {
    let outcome = read_file(name, bytes, &ReadOptions::default());
    outcome.map_or_else(|error| error.render(false), |forest| forest.term())
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_way_to_save_a_file_gives_the_same_forest() {
    for (format, extension, text) in SAMPLES {
        let clean = read_file(&format!("a.{extension}"), text.as_bytes(), &ReadOptions::default());
        let clean = clean.unwrap().term();
        let marked = format!("\u{feff}{text}");
        let (front, back) = text.as_bytes().split_at(4);
        for bytes in [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.trim_end().into(),
            [gzip(front), gzip(back)].concat(),
            [zstd(front), zstd(back)].concat(),
        ] {
            let name = format!("é dir/A.{}.GZ", extension.to_uppercase());
            assert_eq!(read(&name, &bytes), clean, "{format}: {bytes:?}");
            if format != Format::Text {
                assert_eq!(read("-", &bytes), clean, "{format}, guessed: {bytes:?}");
            }
        }
    }
}

#[test]
fn xml_names_its_own_encoding() {
    for (encoding, bytes, text) in [
        ("ISO-8859-1", &b"\xE9\x80"[..], "é€"),
        ("windows-1252", b"\xE9\x80", "é€"),
        ("Shift_JIS", b"\x93\xFA\x96\x7B\x95\x5C", "日本表"),
        ("KOI8-U", b"\xA4", "є"),
        ("US-ASCII", "é".as_bytes(), "é"),
        ("UTF-16", "é".as_bytes(), "é"),
    ] {
        let start = format!("<?xml version='1.0' encoding='{encoding}'?><a>");
        assert_eq!(
            read("a.xml", &[start.as_bytes(), bytes, b"</a>"].concat()),
            format!("a={text}")
        );
    }
    let saved_again = "\u{feff}<?xml version='1.0' encoding='latin1'?><é/>";
    assert_eq!(read("a.xml", saved_again.as_bytes()), "é");
    assert!(
        read("a.xml", b"<?xml version='1.0' encoding='x'?><a/>").contains("unknown encoding `x`")
    );
}

#[test]
fn a_legacy_encoding_must_be_named() {
    let message = read("a.mrg", b"(S\n(N caf\xE9))");
    assert!(message.contains("a.mrg:2:7: the bytes here are not UTF-8"), "{message}");
    assert!(message.contains("encoding, as in windows-1252"), "{message}");
    for name in ["latin-1", "CP1252", "iso_8859_15"] {
        let options = ReadOptions { encoding: Some(name.into()), ..ReadOptions::default() };
        assert_eq!(read_file("a.mrg", b"(N caf\xE9)", &options).unwrap().term(), "N=café");
    }
}

#[test]
fn whole_texts_are_decoded_alike() {
    let bytes = utf16("\u{feff}é\r\nx", u16::to_le_bytes);
    assert_eq!(decode("q.mso", &bytes, Format::Fslp, None).unwrap(), "é\nx");
    assert_eq!(decode("q.mso", b"", Format::Fslp, None).unwrap(), "");
}

#[test]
fn first_bytes_tell_the_format() {
    for (text, format) in [
        ("\n <a/>", Some(Format::Xml)),
        ("[\"a](\"]", Some(Format::Json)),
        ("[[1], [2]]", Some(Format::Json)),
        ("\"a(b)\"", Some(Format::Json)),
        ("-1.5e3\n", Some(Format::Json)),
        ("( (S (POS 's)))", Some(Format::Treebank)),
        ("(NN dog)", Some(Format::Treebank)),
        ("(, ,)", Some(Format::Treebank)),
        ("(a,b);", Some(Format::Newick)),
        ("[a comment] (a,b);", Some(Format::Newick)),
        ("# terminals 6\n", Some(Format::TreeRePair)),
        ("# a note\n$a = b;", Some(Format::Fslp)),
        ("a b(c d)", Some(Format::Fslp)),
        ("[b c]^3", Some(Format::Fslp)),
        ("\"#text\"=\"x\"", Some(Format::Fslp)),
        ("#nexus\nbegin trees;", Some(Format::Newick)),
        (" 2 1\n(a,b);", Some(Format::Newick)),
        ("(a:1, b:2)", Some(Format::Newick)),
        ("*x* banner\n((S (N a)))", Some(Format::Treebank)),
        ("/* a\nb */\n;c\n(S (N a))", Some(Format::Treebank)),
        ("<DOC>\n<S ID=7>\n( (IP (N a)))", Some(Format::Treebank)),
        ("/* a */ // b\n{}", Some(Format::Json)),
        ("\u{1e}[1]\n", Some(Format::Json)),
        ("# by a tool\n>a\nAC", Some(Format::Fasta)),
        ("some prose (like this)", None),
        ("name,age\nAda,36", None),
    ] {
        let input = input("-", text.as_bytes(), &ReadOptions::default());
        assert_eq!(input.ok().map(|input| input.format()), format, "{text}");
    }
}

#[test]
fn the_flag_beats_the_extension_which_beats_the_bytes() {
    let options = ReadOptions { format: Some(Format::Text), ..ReadOptions::default() };
    assert_eq!(read_file("a.json", b"[]", &options).unwrap().term(), "[ ]");
    assert_eq!(read("a.txt", b"[]"), "[ ]");
    assert_eq!(read("a.dat", b"[]"), "#root");
}

#[test]
fn unreadable_files_say_what_to_do() {
    let packed = gzip(b"<a>some text</a>");
    for (name, bytes, advice) in [
        ("a.xml", &b""[..], "a.xml is empty"),
        ("a.xml.gz", &gzip(b""), "a.xml.gz is empty"),
        ("a.xml.gz", &packed[..packed.len() - 4], "is cut short"),
        ("a.xml.zst", &zstd(b"<a>some text</a>")[..12], "is cut short"),
        ("a.xml.lz4", b"\x04\x22\x4D\x18\0", "lz4 -dc"),
        ("-", b"@r\nAC\n+\nII\n", "- is FASTQ"),
        ("a.fa", b"@r\nAC\n+r\nII\n", "a.fa is FASTQ"),
        ("-", b"<!doctype html>\n<p>a<br>b", "- is HTML that is not well-formed XML"),
        ("a.htm", b"Hello<br>", "a.htm is HTML"),
        ("a.xhtml", b"<html><p></html>", "a.xhtml:1:10: expected `</p>`"),
        ("a.xml", b"\xFF\xFE\0\0<\0\0\0", "UTF-32"),
        ("a.dat", b"hello", "name it with the format option"),
        ("a.dat", b"{a}", "the format `json` was a guess"),
        ("q.mso", b"leaf(x)", "the query comes first"),
    ] {
        let message = read(name, bytes);
        assert!(message.contains(advice), "{message}");
    }
}

#[test]
fn structure_only_drops_values_and_all_xml_but_elements() {
    let options = ReadOptions { structure_only: true, keep_all: true, ..ReadOptions::default() };
    let term = |name, text: &str| read_file(name, text.as_bytes(), &options).unwrap().term();
    assert_eq!(term("a.xml", "<a b='c'>d<e>f</e><!--g--></a>"), "a(e)");
    assert_eq!(term("a.json", r#"{"a":[1]}"#), "#root(a(#item))");
    assert_eq!(term("a.mrg", "(S a (N b))"), "S(#text N)");
}

#[test]
fn utf16_without_a_mark_must_be_named() {
    let named =
        |encoding: &str| ReadOptions { encoding: Some(encoding.into()), ..ReadOptions::default() };
    let orders = [(u16::to_le_bytes as fn(_) -> _, "utf-16le"), (u16::to_be_bytes, "utf-16be")];
    for (name, text) in [
        ("a.txt", "привет мир"),
        ("a.xml", "<a/>"),
        ("a.mrg", "(N a)"),
        ("a.fa", ">a\nAC"),
        ("-", "{}"),
        ("a.txt", "日本 中国"),
        ("a.json", "\"καλημέρα\""),
        ("a.nwk", "(человек,шимпанзе);"),
        ("-", "(человек,шимпанзе);"),
    ] {
        for (unit, encoding) in orders {
            let message = read(name, &utf16(text, unit));
            assert!(message.contains("encoding, as in utf-16le or utf-16be"), "{message}");
            let forest = read_file(name, &utf16(text, unit), &named(encoding)).unwrap();
            assert_eq!(forest.term(), read(name, text.as_bytes()));
        }
    }
    assert_eq!(read_file("a.txt", b"abc\0", &named("utf-8")).unwrap().term(), "a b c \0");
    assert_eq!(read("a.txt", b"a\tb\t"), "a \t b \t");
}

#[test]
fn damaged_magic_bytes_are_recognised() {
    let whole = b"\x89FSLP\r\n\x1a\x01\0\0\0";
    let mut files: Vec<Vec<u8>> = (1..8).map(|length| whole[..length].to_vec()).collect();
    for index in 0..8 {
        files.push(whole.to_vec());
        files.last_mut().unwrap()[index] ^= 0x80;
    }
    files.push(b"\x89FSLP\r\r\n\x1a\x01\0\0\0".into());
    files.push(b"\x89FSLP\n\x1a\x01\0\0\0".into());
    files.push(String::from_utf8_lossy(whole).as_bytes().into());
    for bytes in files {
        for name in ["a.fslp", "-"] {
            let message = read(name, &bytes);
            assert!(message.contains("binary .fslp file that is damaged"), "{message}");
        }
    }
}

#[test]
fn joined_files_may_each_have_a_byte_order_mark() {
    for (name, text) in [("a.nwk", "a;\n(b,c);"), ("a.mrg", "(A b)"), ("a.fa", ">x\nAC\n")] {
        let marked = format!("\u{feff}{text}").repeat(3);
        assert_eq!(read(name, marked.as_bytes()), read(name, text.repeat(3).as_bytes()));
    }
}

#[test]
fn an_unbalanced_treebank_points_to_its_escaped_brackets() {
    for (text, has_hint) in
        [(r"(S (SYM \) (B b))", true), (r"(S a\(B b))", true), (r"(A \)) (S (B b)", false)]
    {
        let message = read("a.mrg", text.as_bytes());
        assert!(message.starts_with("error"), "{message}");
        assert_eq!(message.contains(r"`\)`"), has_hint, "{message}");
    }
}

#[test]
fn joined_documents_may_not_change_a_legacy_encoding() {
    let document =
        |encoding: &str| format!("<?xml version='1.0' encoding='{encoding}'?><a>é</a>\n");
    assert_eq!(read("a.xml", document("latin1").repeat(2).as_bytes()), "a=Ã© a=Ã©");
    let message = read("a.xml", (document("latin1") + &document("utf-8")).as_bytes());
    assert!(message.contains("a.xml:2:1: this document is not in the encoding"), "{message}");
}

fn warnings(name: &str, bytes: &[u8], options: &ReadOptions) -> String {
    let report = input(name, bytes, options).unwrap().read(None, &mut Recording::default());
    report.unwrap().concerns.warnings().map(|warning| warning.render(false)).collect()
}

#[test]
fn text_that_looks_like_another_format_is_read_with_a_warning() {
    let plain = &ReadOptions::default();
    for (text, format) in [
        ("(a:1,b:2);\n", "newick"),
        ("(S (N a))\n", "treebank"),
        ("{\"a\":1}", "json"),
        ("<a><b/></a>", "xml"),
        (">x\nACGT\n", "fasta"),
    ] {
        let message = warnings("a.txt", text.as_bytes(), plain);
        assert!(message.contains(&format!("with the format {format}")), "{message}");
        let chosen = &ReadOptions { format: Some(Format::Text), ..ReadOptions::default() };
        assert_eq!(warnings("a.txt", text.as_bytes(), chosen), "");
    }
    for prose in
        ["(see below)", "(a) First.", "1984", "\"Hi\"", "> she said\nno", "[1] A note", "a(b)"]
    {
        assert_eq!(warnings("a.txt", prose.as_bytes(), plain), "", "{prose}");
    }
}

#[test]
fn recovery_gets_past_a_character_that_is_cut_in_two() {
    let (bytes, options) = (b"[1]\n[\"\xC3\n[2]\n", &with(Tolerance::Recover));
    assert_eq!(
        read_file("a.jsonl", bytes, options).unwrap().term(),
        "#root(#item=1) #root(#item=2)"
    );
    assert!(warnings("a.jsonl", bytes, options).contains("of bytes by U+FFFD, at a.jsonl:2:3"));
}
