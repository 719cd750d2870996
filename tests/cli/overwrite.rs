//! Which existing files an output may replace.

use crate::scratch::{BOOKS, Scratch};

const EDIT: &str = "edit -e root(x) --wrap z";

#[test]
fn a_file_that_exists_is_replaced_only_by_force() {
    let cases = [
        ("compress books.xml", "books.xml"),
        ("compress books.xml", "old.fslp"),
        ("compress books.xml", "empty"),
        ("compress old.fslp books.xml", "old.fslp"),
        ("compress old.fslp --structure-only", "old.fslp"),
        ("compress old.fslp --text", "old.fslp"),
        ("compress rules.fslp --root part", "rules.fslp"),
        ("compress xml.fslp --from xml", "xml.fslp"),
        ("decompress old.fslp", "books.xml"),
        ("decompress old.fslp", "old.fslp"),
        ("relabel books.xml 0=z", "./books.xml"),
        ("relabel books.xml --edits edits", "edits"),
        ("relabel rules.fslp 0=z", "old.fslp"),
        ("balance old.fslp --structure-only", "old.fslp"),
        ("balance a.term", "a.term"),
        (&format!("{EDIT} old.fslp"), "books.xml"),
        (&format!("{EDIT} books.xml"), "books.xml"),
        (&format!("{EDIT} books.xml"), "old.fslp"),
        (&format!("{EDIT} old.fslp old.fslp"), "old.fslp"),
    ];
    for (command, output) in cases {
        let dir = Scratch::new();
        dir.summary("relabel books.xml 0=old -o old.fslp");
        dir.write("rules.fslp", "$part = a; r($part)");
        dir.write("xml.fslp", BOOKS);
        dir.write("a.term", "a(b)");
        dir.write("empty", "");
        dir.write("edits", "0=z");
        let (before, names) = (dir.read(output), dir.names());
        dir.refuses(
            &format!("{command} -o {output}"),
            "already exists\n  help: overwrite it with --force",
        );
        assert!(dir.read(output) == before && dir.names() == names, "{command}");
        assert_eq!(dir.run(&format!("{command} -o {output} --force")).code, Some(0), "{command}");
        assert_ne!(dir.read(output), before, "{command}");
    }
}

#[test]
fn the_only_input_is_rewritten_if_it_is_an_fslp() {
    let dir = Scratch::new();
    dir.summary("compress books.xml");
    for command in ["compress books.fslp --level 9", "balance books.fslp", "relabel books.fslp 0=r"]
    {
        dir.summary(&format!("{command} -o ./books.fslp"));
    }
    for command in ["compress books.fslp", "balance books.fslp", "relabel books.fslp 0=r"] {
        dir.refuses(&format!("{command} --text -o books.fslp"), "books.fslp already exists");
    }
    assert_eq!(dir.run(&format!("{EDIT} books.fslp -o books.fslp")).code, Some(0));
    assert_eq!(dir.output("run -e x==x books.fslp --show label --limit 4"), "z\nr\nbook\n@id\n");
    dir.refuses("compress books.fslp", "is the input itself\n  help: name the output with -o\n");
}

#[test]
fn a_packed_fslp_is_written_and_rewritten_as_a_plain_one_is() {
    let dir = Scratch::new();
    for input in ["books.xml", "a.fslp.gz"] {
        assert_eq!(dir.run(&format!("{EDIT} {input} -o a.fslp.gz")).code, Some(0), "{input}");
    }
    assert!(dir.read("a.fslp.gz").starts_with(b"\x1f\x8b"));
    assert_eq!(dir.output("decompress a.fslp.gz"), format!("<z><z>{}</z></z>\n", BOOKS.trim()));
}

#[test]
fn edits_at_once_lose_none_that_succeeded() {
    let dir = Scratch::new();
    dir.write("a.term", "a^8");
    dir.summary("compress a.term");
    let outcomes = std::thread::scope(|scope| {
        let dir = &dir;
        let relabel = |node| dir.run(&format!("relabel a.fslp {node}=b -o a.fslp"));
        [0, 1, 2, 3, 4, 5, 6, 7]
            .map(|node| scope.spawn(move || relabel(node)))
            .map(|one| one.join().unwrap())
    });
    let labels = dir.output("run -e x==x a.fslp --show label");
    assert!(labels.contains('b'));
    for (outcome, label) in outcomes.iter().zip(labels.lines()) {
        match label {
            "b" => assert_eq!(outcome.code, Some(0)),
            _ => outcome.is_error("a.fslp has changed since it was read"),
        }
    }
}

/// The writer of the pipe opens it only once msoc has checked its output, and has begun to read.
#[cfg(target_os = "linux")]
#[test]
fn a_file_that_appears_meanwhile_is_not_replaced() {
    let dir = Scratch::new();
    let script = "mkfifo in.xml; { echo precious > out.fslp; cat books.xml; } > in.xml & \
                  \"$MSOC\" compress in.xml -o out.fslp";
    dir.shell(script).is_error("out.fslp already exists");
    assert_eq!(dir.read("out.fslp"), b"precious\n");
    assert_eq!(dir.names(), ["books.xml", "in.xml", "out.fslp"]);
}

#[test]
fn an_old_output_is_not_taken_for_input() {
    let dir = Scratch::new();
    dir.summary("compress . -o all.fslp");
    let before = dir.read("all.fslp");
    for command in ["compress .", "compress . --force", "balance .", "relabel . 0=z"] {
        dir.refuses(&format!("{command} -o all.fslp"), "inside the input directory");
    }
    assert_eq!(dir.read("all.fslp"), before);
}

#[cfg(target_os = "linux")]
#[test]
fn links_hide_neither_a_document_nor_an_old_output() {
    let dir = Scratch::new();
    dir.shell("ln -s books.xml link.fslp; \"$MSOC\" compress books.xml -o link.fslp")
        .is_error("--force");
    dir.write("out/all.fslp", "a");
    dir.shell("mkdir set; ln -s ../out set; \"$MSOC\" compress set -o out/all.fslp")
        .is_error("inside the input directory");
    assert_eq!(
        dir.shell("\"$MSOC\" compress books.xml --text -o /dev/stdout > a.txt").code,
        Some(0)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn the_current_directory_is_compressed_beside_itself() {
    for script in ["cd set.d; \"$MSOC\" compress .", "cd set.d/sub; \"$MSOC\" compress .."] {
        let dir = Scratch::new();
        dir.write("set.d/sub/books.xml", BOOKS);
        assert_eq!(dir.shell(script).code, Some(0));
        assert_eq!(dir.output("decompress set.d.fslp"), BOOKS);
    }
}
