//! Directories and archives: what is read, what is skipped, and what a DTD may open.

use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;

use assert_cmd::Command;
use tempfile::TempDir;

type Files<'a> = &'a [(&'a str, &'a [u8])];

pub(super) fn folder(files: Files) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

/// What `msoc` prints in `folder`, and what it says. It fails just if it prints nothing.
pub(super) fn msoc(folder: &Path, line: &str, input: &[u8]) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_msoc"));
    let output =
        command.current_dir(folder).args(line.split(' ')).write_stdin(input).output().unwrap();
    let [printed, said] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(if printed.is_empty() { 2 } else { 0 }), "{said}");
    (printed, said)
}

/// The labels of the roots, and what was said.
pub(super) fn roots(folder: &Path, inputs: &str) -> (String, String) {
    let (printed, said) = msoc(folder, &format!("run -e root(x) --show label {inputs}"), b"");
    (printed.split_whitespace().collect::<Vec<_>>().join(" "), said)
}

pub(super) fn zip(files: Files) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub(super) fn tar(files: Files) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        tar.append_data(&mut header, name, *bytes).unwrap();
    }
    tar.into_inner().unwrap()
}

pub(super) fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

/// The files as a directory and as archives, each with its name.
fn every_way(files: Files) -> (TempDir, [&'static str; 4]) {
    let names: Vec<String> = files.iter().map(|(name, _)| format!(".set/{name}")).collect();
    let (zipped, tarred) = (zip(files), tar(files));
    let packed = zstd(&tarred);
    let archives = [("set.zip", &*zipped), ("set.tar", &tarred), ("set.tar.zst", &packed)];
    let plain = names.iter().zip(files).map(|(name, (_, bytes))| (&**name, *bytes));
    (
        folder(&plain.chain(archives).collect::<Vec<_>>()),
        [".set", "set.zip", "set.tar", "set.tar.zst"],
    )
}

#[test]
fn data_is_read_in_sorted_order_and_the_rest_is_listed() {
    let (folder, ways) = every_way(&[
        ("z/license.xml", b"<e/>"),
        ("a.mrg", b"(b x)"),
        ("a/wsj_01", b"(a (N x))"),
        ("inner.zip", &zip(&[("d.xml.zst", &zstd(b"<d/>")), ("c.term", b"c")])),
        (".git/h.xml", b"<h/>"),
        ("README.md", b"(see) [this](that)"),
        ("blank.json", b" \n"),
        ("index.html", b"<html/>"),
        ("notes.txt", b"(x y)"),
        ("page.html", b"<html><a/><a/><a/><a/><a/><a/><a/><a/><br></html>"),
        ("matrix.nex", b"#NEXUS begin data; end;"),
        ("picture", b"\x89PNG\r\n\x1a\n\0\0\0\r"),
        ("report.docx", &zip(&[("w.xml", b"<w/>")])),
        ("settings", b"size=3"),
        ("tagged.pos", b"\n[ A/DT dog/NN ]\nbarks/VBZ\n"),
        ("version", b"1.5\n"),
    ]);
    for way in ways {
        let (roots, said) = roots(folder.path(), way);
        assert_eq!(roots, "a b c d e", "{way}");
        let lines: Vec<&str> = said.lines().map(str::trim).take(6).collect();
        let expected = [
            &format!("warning: skipped 11 files in {way}"),
            "note: documentation: README.md, index.html",
            "note: empty: blank.json",
            "note: with no tree: matrix.nex",
            "note: of no known format: page.html, picture, report.docx, settings, tagged.pos, version",
            "note: text beside other data: notes.txt",
        ];
        assert_eq!(lines, expected);
    }
}

#[test]
fn text_is_read_where_there_is_nothing_else() {
    let (folder, ways) = every_way(&[("b.txt", b"b;"), ("a.txt", b"a;"), ("LICENSE.txt", b"c;")]);
    for way in ways {
        assert_eq!(roots(folder.path(), way).0, "a ; b ;");
        assert_eq!(roots(folder.path(), &format!("{way} --from newick")).0, "a b");
    }
    let (folder, ways) = every_way(&[("README", b"Nothing yet."), (".hidden.xml", b"<a/>")]);
    for way in ways {
        assert!(roots(folder.path(), way).1.starts_with(&format!("error: {way} holds no data")));
    }
}

#[test]
fn a_damaged_file_is_an_error_wherever_it_is() {
    for (name, bytes) in
        [("b.xml", "<b>"), ("b", "{\"a\":"), ("b", "(S (A a) (B b) (C c))\n(S (A a) (B b) (C c)")]
    {
        let (folder, ways) = every_way(&[("a.xml", b"<a/>"), (name, bytes.as_bytes())]);
        for way in ways {
            let (_, said) = roots(folder.path(), way);
            assert!(said.starts_with(&format!("error: {way}/{name}:")), "{said}");
        }
    }
}

#[test]
fn an_archive_may_be_a_stream_but_must_be_whole() {
    let files: Files = &[("a.xml", b"<a>some text</a>"), ("b.xml", b"<b/>")];
    let (zipped, tarred) = (zip(files), tar(files));
    let changed = |whole: &[u8], index: usize| {
        let mut bytes = whole.to_vec();
        bytes[index] ^= 1;
        bytes
    };
    for whole in [&zipped, &tarred] {
        let (printed, _) = msoc(Path::new("."), "run -e root(x) --show file -", whole);
        assert_eq!(printed, "<stdin>/a.xml\n<stdin>/b.xml\n");
    }
    for (name, bytes) in [
        ("x.zip", &zipped[..zipped.len() - 30]),
        ("x.zip", &changed(&zipped, 42)),
        ("x.tar", &tarred[..520]),
        ("x.tar", &tarred[..1024]),
        ("x.tar", &tarred[..2048]),
        ("x.tar", &changed(&tarred, 1030)),
        ("x.tar", &tarred.repeat(2)),
    ] {
        let (_, said) = roots(folder(&[(name, bytes)]).path(), name);
        assert!(said.starts_with("error") && said.contains(name), "{said}");
    }
}

#[test]
fn no_file_of_a_zip_is_lost_without_a_word() {
    let inner = zip(&[("b.xml", b"<b/>")]);
    let mut outer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default();
    outer.start_file("in.zip", stored.compression_method(zip::CompressionMethod::Stored)).unwrap();
    outer.write_all(&inner).unwrap();
    let outer = outer.finish().unwrap().into_inner();
    let two = zip(&[("a.xml", b"<a/>"), ("b.xml", b"<b/>")]);
    let mut undercounted = two.clone();
    // The end record has the number of files twice.
    [14, 12].into_iter().for_each(|back| undercounted[two.len() - back] = 1);
    for bytes in [&outer[..outer.len() - 10], &inner.repeat(2), &undercounted, b"Not Found"] {
        let (_, said) =
            roots(folder(&[("set/x.zip", bytes), ("set/c.xml", b"<c/>")]).path(), "set");
        assert!(said.starts_with("error: set/x.zip is damaged"), "{said}");
    }

    let mut twice = two.clone();
    (0..two.len()).filter(|&at| two[at..].starts_with(b"b.xml")).for_each(|at| twice[at] = b'a');
    let (printed, said) = roots(folder(&[("x.zip", &twice)]).path(), "x.zip");
    assert!(printed == "b" && said.contains("replaced") && said.contains("a.xml"), "{said}");
}

#[test]
fn names_in_a_legacy_encoding_stay_apart() {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, text) in [(b"b\xe4r.xml", "<a/>"), (b"b\xf6r.xml", "<b/>")] {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name);
        header.set_size(text.len() as u64);
        header.set_cksum();
        tar.append(&header, text.as_bytes()).unwrap();
    }
    let folder = folder(&[("x.tar", &tar.into_inner().unwrap())]);
    assert_eq!(roots(folder.path(), "x.tar"), ("a b".into(), String::new()));
}

#[test]
fn damage_is_blamed_for_the_fault_that_it_causes() {
    // Stored, so that a changed byte is a changed character, far from the checksum.
    let text = format!("<a>{}</a>", "<b/>".repeat(100_000));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    gzip.write_all(text.as_bytes()).unwrap();
    let mut stored = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default();
    stored.start_file("a.xml", options.compression_method(zip::CompressionMethod::Stored)).unwrap();
    stored.write_all(text.as_bytes()).unwrap();
    for (name, mut bytes, blamed) in [
        ("a.xml.gz", gzip.finish().unwrap(), "a.xml.gz"),
        ("x.zip", stored.finish().unwrap().into_inner(), "x.zip/a.xml"),
    ] {
        let tag = bytes.windows(4).position(|bytes| bytes == b"<b/>").unwrap();
        bytes[tag + 1] = b'4';
        let (_, said) = roots(folder(&[(name, &bytes)]).path(), name);
        assert!(said.starts_with(&format!("error: {blamed} is damaged")), "{said}");
    }
    let (_, said) = roots(folder(&[("a.xml.zst", &zstd(b"<a><4/></a>"))]).path(), "a.xml.zst");
    assert!(said.starts_with("error: a.xml.zst:1:5:"), "{said}");
}

#[test]
fn archives_that_misstate_a_size_or_nest_too_far_are_refused() {
    let mut bomb = zip(&[("a.xml", b"<a/>")]);
    let directory = bomb.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    bomb[directory + 24..][..4].copy_from_slice(&(1u32 << 30).to_le_bytes());
    let deep = (0..5).fold(zip(&[("a.xml", b"<a/>")]), |inner, _| zip(&[("x.zip", &inner)]));
    for (bytes, limit) in [(bomb, "its size is not the stated one"), (deep, "lies in 4 archives")] {
        let (_, said) = roots(folder(&[("x.zip", &bytes)]).path(), "x.zip");
        assert!(said.contains(limit), "{said}");
    }
}

#[test]
fn a_dtd_is_found_beside_its_document_only_on_request() {
    let (folder, ways) = every_way(&[
        ("in/a.xml", b"<!DOCTYPE a SYSTEM 'below/a.dtd'><a>&e;</a>"),
        ("in/below/a.dtd", b"<!ENTITY e '&#252;'>"),
    ]);
    for way in ways {
        assert!(roots(folder.path(), way).1.contains("--load-dtd"));
        assert_eq!(
            msoc(folder.path(), &format!("decompress {way} --load-dtd --layout compact"), b"").0,
            "<a>ü</a>\n"
        );
    }
}

#[cfg(unix)]
#[test]
fn a_dtd_opens_nothing_outside_the_documents_folder() {
    let folder =
        folder(&[("in/near.ent", b"near"), ("far.ent", b"far"), ("inner/far.ent", b"far")]);
    let top = folder.path();
    for (target, link) in [("../far.ent", "in/link"), ("..", "in/up"), ("near.ent", "in/alias")] {
        std::os::unix::fs::symlink(target, top.join(link)).unwrap();
    }
    let read = |system: &str| {
        let system = system.replace("TOP", top.to_str().unwrap());
        let document = format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{system}'>]><a>&e;</a>");
        fs::write(top.join("in/a.xml"), document).unwrap();
        msoc(top, "decompress in/a.xml --load-dtd --layout compact", b"")
    };
    for inside in ["near.ent", "alias", "TOP/in/near.ent", "file://TOP/in/near.ent"] {
        assert_eq!(read(inside).0, "<a>near</a>\n");
    }
    for outside in [
        "../far.ent",
        "TOP/far.ent",
        "TOP/inner/far.ent",
        "file://TOP/in/../far.ent",
        "link",
        "up/far.ent",
    ] {
        assert!(read(outside).1.contains("is outside the document's folder"), "{outside}");
    }
    assert!(read(".").1.contains("is no regular file"));
    let (_, said) =
        msoc(&top.join("in"), "decompress - --load-dtd", b"<!DOCTYPE a SYSTEM 'near.ent'><a/>");
    assert!(said.contains("a stream has no folder"), "{said}");
}

#[test]
fn each_command_tells_what_was_left_out_once() {
    let folder = folder(&[("a.jsonl", b"// c\n1\n[\n"), ("b.jsonl", b"]\n2")]);
    let warning = "warning: skipped 2 broken records, the first at a.jsonl:3:1\n";
    let (_, said) = roots(folder.path(), "a.jsonl b.jsonl --recover");
    assert_eq!(said, warning);
    let (printed, said) = msoc(folder.path(), "info a.jsonl b.jsonl --recover", b"");
    assert!(printed.contains("2 files (json)"), "{printed}");
    assert_eq!(said, warning);
}

#[test]
fn annotations_and_odd_numbers_stay_sound_in_tables() {
    let folder = folder(&[("a.nhx", b"(a:1[&&NHX:s=x],b)c;"), ("a.json", b"[NaN] [\"\\\"NaN\"]")]);
    let printed = |line| msoc(folder.path(), line, b"").0;
    let both = "run -e root(x) a.nhx --annotations --show text,tree";
    assert_eq!(printed(both), "a b\t(a:1[&&NHX:s=x],b)c;\n");
    assert_eq!(printed("run -e value(x)>0 a.json --count"), "0\n");
    let rows = printed("run -e root(x)\tselect\ttree(x) a.json --format jsonl");
    assert_eq!(rows, "{\"tree(x)\":\"[NaN]\"}\n{\"tree(x)\":[\"\\\"NaN\"]}\n");
}

#[test]
fn a_dtd_reads_from_the_folder_that_the_user_names() {
    let (folder, ways) = every_way(&[
        ("common/a.ent", b"<!ENTITY e 'shared'>"),
        ("html/a.xml", b"<!DOCTYPE a [<!ENTITY % all SYSTEM '../common/a.ent'>%all;]><a>&e;</a>"),
    ]);
    for way in ways {
        let read = |flags: &str| {
            msoc(folder.path(), &format!("decompress {way} --layout compact {flags}"), b"")
        };
        let (_, said) = read("--load-dtd");
        let (_, advice) = said.split_once("--dtd-folder '").expect(&said);
        let advised = advice.split('\'').next().unwrap();
        assert!(Path::new(advised).ends_with(format!("{way}/common")), "{said}");
        assert_eq!(read(&format!("--dtd-folder {way}/common")).0, "<a>shared</a>\n");
        assert_eq!(read(&format!("--dtd-folder {way}")).0, "<a>shared</a>\n");
        assert!(read(&format!("--dtd-folder {way}/html")).1.contains("is outside"));
    }
}

#[cfg(unix)]
#[test]
fn a_link_does_not_lead_out_of_the_named_folder() {
    let document = b"<!DOCTYPE a [<!ENTITY e SYSTEM '../common/link'>]><a>&e;</a>";
    let folder = folder(&[("html/a.xml", document), ("common/a.ent", b"a"), ("far.ent", b"far")]);
    std::os::unix::fs::symlink("../far.ent", folder.path().join("common/link")).unwrap();
    let (_, said) = msoc(folder.path(), "decompress html/a.xml --dtd-folder common", b"");
    assert!(said.contains("is outside"), "{said}");
    assert_eq!(
        msoc(folder.path(), "decompress --layout compact --dtd-folder . html/a.xml", b"").0,
        "<a>far</a>\n"
    );
}

#[test]
fn the_edge_numbers_of_jplace_are_annotations() {
    let folder =
        folder(&[("a.nwk", b"((a:0.1{0},b:2e-1 {1})0.9:0.3{2},'c{9}':4{3}){4};(d{5},e);")]);
    let printed = |line| msoc(folder.path(), line, b"").0;
    assert_eq!(
        printed("decompress a.nwk --layout compact"),
        "((a:0.1,b:2e-1)0.9:0.3,c{9}:4);\n(d{5},e);\n"
    );
    let edges = r#"run -e label(x)=="@edge" --show value --annotations a.nwk"#;
    assert_eq!(printed(edges), "4\n2\n0\n1\n3\n");
}
