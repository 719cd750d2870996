//! The subcommands other than `run`.

use serde_json::Value;

use crate::scratch::{BOOKS, Scratch};

fn info(dir: &Scratch, data: &str) -> Value {
    serde_json::from_str(&dir.output(&format!("info {data} --format json"))).unwrap()
}

#[test]
fn compress_and_decompress_are_inverse_in_both_forms() {
    let dir = Scratch::new();
    for flags in ["", "--text", "--level 1", "--level 9"] {
        assert!(
            dir.summary(&format!("compress books.xml -o out.fslp --force {flags}"))
                .contains("10 nodes")
        );
        assert_eq!(dir.output("decompress out.fslp --to xml"), BOOKS);
    }
    assert_eq!(dir.output("decompress out.fslp -o again.xml"), "");
    assert_eq!(dir.read("again.xml"), BOOKS.as_bytes());
    dir.refuses(
        "decompress out.fslp --to json -o again.xml --force",
        "cannot write this forest as json",
    );
    assert_eq!(dir.read("again.xml"), BOOKS.as_bytes());
}

#[test]
fn the_summary_gives_the_sizes_and_what_the_text_form_loses() {
    let dir = Scratch::new();
    dir.write("a.term", "a b");
    assert!(
        dir.summary("compress a.term")
            .starts_with("a.fslp: 2 nodes in 3 rules, grammar height 1, ")
    );
    assert!(dir.summary("compress books.xml").ends_with(" bytes\n"));
    assert!(
        dir.summary("compress books.xml --text --force").contains("no layout, source format or")
    );
}

#[test]
fn an_output_is_what_its_name_says() {
    let dir = Scratch::new();
    let magic: [(&str, &[u8]); 4] =
        [("GZ", b"\x1f\x8b"), ("zst", b"\x28\xb5\x2f\xfd"), ("xz", b"\xfd7zXZ"), ("bz2", b"BZh")];
    for (extension, start) in magic {
        for name in [format!("out.xml.{extension}"), format!(".{extension}")] {
            assert_eq!(dir.output(&format!("decompress books.xml -o {name}")), "");
            assert!(dir.read(&name).starts_with(start), "{name}");
            assert_eq!(dir.output(&format!("decompress {name}")), BOOKS);
        }
        dir.refuses(&format!("decompress books.xml -o a.tar.{extension}"), "a .tar file");
    }
    for (flags, name) in [("", "out.svg"), ("", "out"), ("", "out.txt"), ("--to xml", "out.json")] {
        assert_eq!(dir.output(&format!("decompress books.xml {flags} -o {name}")), "");
        assert_eq!(dir.read(name), BOOKS.as_bytes());
    }
    dir.write("tree.term", "a(b c)");
    dir.output("decompress tree.term -o tree.nwk");
    assert_eq!(dir.read("tree.nwk"), b"(b,c)a;\n");
    dir.summary("edit -e leaf(x) tree.term --rename d -o tree.xml");
    assert_eq!(dir.read("tree.xml"), b"<a><d/><d/></a>\n");
    dir.refuses("decompress books.xml -o books.json", "cannot write this forest as json");
    dir.refuses("decompress books.xml -o books.zip", "cannot write a .zip file");
    assert!(!dir.path("books.json").exists() && !dir.path("books.zip").exists());
}

#[test]
fn the_default_output_is_never_overwritten_without_force() {
    let dir = Scratch::new();
    dir.write("books.fslp", "precious");
    dir.refuses("compress books.xml", "--force");
    assert_eq!(dir.read("books.fslp"), b"precious");
    dir.summary("compress books.xml --force");
    assert_eq!(info(&dir, "books.fslp")["nodes"], 10);

    dir.write("été 2.v1.JSON.gz", "[]");
    dir.write("set.d/a.xml", "<a/>");
    assert!(dir.summary("compress 'été 2.v1.JSON.gz'").starts_with("été 2.v1.fslp: 1 node "));
    assert!(dir.summary("compress set.d/").starts_with("set.d.fslp: "));
    dir.refuses("compress -", "-o");
    dir.refuses("compress books.xml books.xml", "-o");
    dir.refuses("compress books.xml -o nowhere/out.fslp", "its directory does not exist");
}

#[test]
fn a_directory_is_its_files_in_sorted_order() {
    let dir = Scratch::new();
    for name in ["b", "a/z", "c", "a/y"] {
        dir.write(&format!("set/{name}.mrg"), format!("({} w)", name.replace('/', "")));
    }
    assert_eq!(dir.output("run -e root(x) set --show label"), "ay\naz\nb\nc\n");
    dir.refuses("decompress set --to xml --from json", "set");
    dir.summary("compress set books.xml -o both.fslp");
    dir.refuses("decompress both.fslp", "--to");
}

#[test]
fn the_input_flags_decide_what_is_kept() {
    let dir = Scratch::new();
    dir.write("a.dat", b"<a k='v'>\n <!--c--><b>\xE9</b></a>");
    let compress = |flags| {
        dir.summary(&format!(
            "compress a.dat -o a.fslp --force --from xml --encoding latin1 {flags}"
        ))
    };
    compress("");
    assert_eq!(dir.output("decompress a.fslp --layout compact"), "<a k=\"v\"><b>é</b></a>\n");
    assert_eq!(dir.output("run -e x==x a.fslp --count"), "3\n");
    assert_eq!(dir.output("run -e x==x a.fslp --count --keep-all"), "5\n");
    compress("--keep-all");
    assert_eq!(dir.output("run -e x==x a.fslp --count"), "5\n");
    dir.run("decompress a.fslp -o back.xml");
    assert_eq!(dir.read("back.xml"), dir.read("a.dat"));
    compress("--structure-only");
    assert_eq!(dir.output("decompress a.fslp"), "<a><b/></a>\n");
    dir.refuses("run -e value(x)<1 a.fslp", "--structure-only");
}

#[test]
fn info_gives_sizes_labels_and_a_drawing() {
    let dir = Scratch::new();
    dir.write("g.fslp", "$unused = z; r([a a b]^4)");
    let sizes = info(&dir, "g.fslp");
    // Three leaves, two concatenations for the group, two squarings and the filling.
    let expected = [("nodes", 13), ("rules", 8), ("height", 5), ("labels", 3), ("bytes", 25)];
    expected.into_iter().for_each(|(key, value)| assert_eq!(sizes[key], value, "{key}"));
    assert!(dir.output("info g.fslp").ends_with("commonest labels\n  8  a\n  4  b\n  1  r\n"));
    let drawing = dir.output("info g.fslp --format dot");
    assert_eq!((drawing.matches("label=").count(), drawing.matches("->").count()), (8, 10));

    dir.summary("compress books.xml");
    for data in ["books.xml", "books.fslp"] {
        assert_eq!(info(&dir, data)["bytes"], dir.read("books.fslp").len());
    }
}

#[test]
fn info_finds_damage_anywhere_in_a_file() {
    let dir = Scratch::new();
    dir.summary("compress books.xml");
    let whole = dir.read("books.fslp");
    for index in (8..whole.len()).step_by(13) {
        let mut damaged = whole.clone();
        damaged[index] ^= 0x10;
        dir.write("damaged.fslp", damaged);
        dir.refuses("info damaged.fslp", "damaged.fslp");
    }
}

#[test]
fn relabel_keeps_kind_and_value_and_may_replace_its_input() {
    let dir = Scratch::new();
    dir.summary("compress books.xml");
    dir.summary("relabel books.fslp 3=first 2=@key 3=name -o books.fslp");
    let expected = BOOKS.replace("id=\"b1\"><title>Emma</title>", "key=\"b1\"><name>Emma</name>");
    assert_eq!(dir.output("decompress books.fslp"), expected);
    assert_eq!(dir.output(r#"run -e 'x is "name" and value(x) == "Emma"' books.fslp"#), "3\n");
    dir.refuses("relabel books.fslp 4=a 10=b -o books.fslp", "no node 10");
    dir.refuses("relabel books.fslp title=b -o books.fslp", "a node's id");
    assert_eq!(dir.output("decompress books.fslp"), expected);
}

#[test]
fn many_edits_share_their_rules() {
    let dir = Scratch::new();
    dir.write("rows.term", "r(a b)^4096");
    dir.write("edits", (0..4096).map(|row| format!("{}=c\n", 3 * row + 1)).collect::<String>());
    dir.summary("relabel rows.term --edits edits -o out.fslp");
    assert!(dir.output("decompress out.fslp") == ["r(c b)"; 4096].join(" ") + "\n");
    assert_eq!(info(&dir, "out.fslp")["rules"], info(&dir, "rows.term")["rules"]);
    dir.write("edits", "");
    dir.summary("relabel rows.term --edits edits -o out.fslp --force");
    assert!(dir.output("decompress out.fslp") == dir.output("decompress rows.term"));
}

#[test]
fn edits_are_read_as_people_save_them() {
    let dir = Scratch::new();
    dir.write("a.term", "a a a");
    let utf16 = "\u{feff}0=é=1\r\n\r\n2=b".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in ["0=é=1\n2=b\n".into(), "\u{feff}0=é=1\r2=b".into(), utf16] {
        let outcome =
            dir.piped("relabel a.term --edits - 2=c -o out.fslp --force", Vec::<u8>::clone(&bytes));
        assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
        assert_eq!(dir.output("decompress out.fslp"), "\"é=1\" a c\n");
    }
    dir.write("edits", "0=a\n\noops\n");
    dir.refuses("relabel a.term --edits edits -o out.fslp", "edits:3: expected NODE=LABEL");
    dir.write("edits", "0= \n1=b \n");
    dir.refuses("relabel a.term --edits edits -o out.fslp", "edits:2: the label has white space");
    dir.write("edits", b"0=\xE9");
    dir.refuses("relabel a.term --edits edits -o out.fslp", "UTF-8");
}

#[test]
fn balance_and_compress_lower_a_high_grammar() {
    let dir = Scratch::new();
    let rules: String = (1..=3000).map(|n| format!("$r{n} = $r{} l{};", n - 1, n % 7)).collect();
    dir.write("comb.term", format!("$r0 = a; {rules} $r3000"));
    assert_eq!(info(&dir, "comb.term")["height"], 3000);
    for command in ["balance", "compress"] {
        dir.summary(&format!("{command} comb.term -o low.fslp --force"));
        assert!(info(&dir, "low.fslp")["height"].as_u64().unwrap() < 50);
        assert_eq!(dir.output("decompress low.fslp"), dir.output("decompress comb.term"));
    }
}

#[test]
fn the_help_of_a_subcommand_opens_with_its_line_in_the_list() {
    let dir = Scratch::new();
    let help = dir.output("--help");
    let (_, list) = help.split_once("Commands:\n").unwrap();
    let lines = list.lines().map(|line| line.trim().split_once(' ').unwrap());
    for (command, summary) in lines.take_while(|&(command, _)| command != "help") {
        assert_eq!(dir.output(&format!("{command} --help")).lines().next(), Some(summary.trim()));
    }
}

#[test]
fn help_completions_and_the_manual_cover_the_subcommands() {
    let dir = Scratch::new();
    let (manual, script) = (dir.output("man"), dir.output("completions bash"));
    for command in ["run", "compress", "decompress", "info", "relabel", "balance", "completions"] {
        assert!(dir.output(&format!("{command} --help")).contains(&format!("  msoc {command} ")));
        assert!(manual.contains(&format!(".SH \"MSOC {}\"", command.to_uppercase())));
        assert!(script.contains(&format!("msoc,{command})")));
    }
    assert!(manual.contains(r"\-\-structure\-only") && script.contains("--structure-only"));
    assert!(dir.output("--version").starts_with("msoc "));
}

#[test]
fn files_that_were_joined_end_to_end_are_to_be_named_apart() {
    let dir = Scratch::new();
    dir.summary("compress books.xml");
    let joined = dir.read("books.fslp").repeat(2);
    dir.write("joined.fslp", &joined);
    dir.refuses("info joined.fslp", "name both files");
    dir.piped("info -", joined).is_error("name both files");
}
