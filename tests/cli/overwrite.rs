//! Which existing files an output may replace.

use crate::scratch::{BOOKS, Scratch};

#[test]
fn a_document_is_replaced_only_by_force() {
    let cases = [
        ("compress books.xml", "books.xml"),
        ("compress books.xml", "other.JSON.gz"),
        ("compress books.xml plain", "./plain"),
        ("relabel books.xml 0=z", "books.xml"),
        ("relabel books.xml --edits edits", "edits"),
        ("balance plain --text", "plain"),
        ("balance plain", "books.xml"),
    ];
    for (command, output) in cases {
        let dir = Scratch::new();
        dir.write("other.JSON.gz", "[]");
        dir.write("plain", BOOKS);
        dir.write("edits", "0=z");
        let before = dir.read(output);
        dir.refuses(&format!("{command} -o {output}"), "--force");
        assert_eq!(dir.read(output), before);
        dir.summary(&format!("{command} -o {output} --force"));
        assert_ne!(dir.read(output), before);
    }
}

#[test]
fn other_outputs_are_replaced_freely() {
    let dir = Scratch::new();
    dir.summary("compress books.xml -o new.xml");
    for output in ["a.fslp", "a.term", "a.bin"] {
        dir.write(output, "old");
        dir.summary(&format!("compress books.xml -o {output}"));
    }
    dir.summary("compress a.fslp -o a.fslp");
    dir.summary("balance a.term -o a.term");
    dir.refuses("compress a.fslp", "is the input itself\n  help: name the output with -o\n");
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
