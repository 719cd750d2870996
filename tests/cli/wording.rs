//! The library's messages are neutral, and the command words them with its flags.

use regex::Regex;

use crate::scratch::Scratch;

#[test]
fn no_string_in_the_library_names_a_flag_or_a_subcommand() {
    let subcommand = "run|check|explain|compress|decompress|info|relabel|balance";
    let named = format!(r"[^-!]--[a-z][a-z-]*|msoc ({subcommand})\b|`({subcommand})`");
    let (named, foreign) = (Regex::new(&named).unwrap(), Regex::new("`xmllint [^`]*`").unwrap());
    let files = walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).into_iter();
    let is_library = |entry: &walkdir::DirEntry| {
        !["bin", "tests", "tests.rs"].iter().any(|other| entry.file_name() == *other)
    };
    let mut found = Vec::new();
    for file in files.filter_entry(is_library).map(Result::unwrap) {
        if file.path().extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(file.path()).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for line in code.filter(|line| named.is_match(&foreign.replace(line, ""))) {
                found.push(format!("{}: {}", file.file_name().display(), line.trim()));
            }
        }
    }
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn the_command_names_its_flags() {
    let dir = Scratch::new();
    dir.write("two.mso", "query a(x) = leaf(x); query b(x) = root(x);");
    dir.write("rules.term", "$r = a; $r");
    dir.write("huge.term", "a^1000000000000");
    dir.write("hello.dat", "hello");
    dir.write("brace.dat", "{a}");
    dir.write("latin.txt", b"caf\xE9");
    dir.write("odd.xml", "<?xml version='1.0' encoding='odd'?><a/>");
    dir.write("packed.7z", b"7z\xBC\xAF\x27\x1C");
    dir.summary("compress books.xml --structure-only -o bare.fslp");
    let deep = r#"-e 'some(child^30(x) & "b")' books.xml --strategy eager"#;
    for (line, expected) in [
        ("run two.mso books.xml", "choose one with --query NAME"),
        ("run -e 'claim c(x) = x == x;' books.xml", "claims are for `msoc check`"),
        ("info two.mso", "the query comes first: msoc run QUERY.mso DATA"),
        (&format!("run {deep} --max-states 500"), "500 states (--max-states)"),
        (&format!("run {deep} --max-memory 1M"), "1 MiB (--max-memory)"),
        (
            &format!("run {deep} --max-states 500"),
            "`run` can still build it lazily, with `--strategy auto`",
        ),
        ("run -e 'query q(X) = X == leaf;' huge.term", "--count works without"),
        ("run -e 'query q(X) = X == X;' huge.term --count", "listed, with --limit and --skip"),
        (
            "run -e 'query q(X) = count(X) == 2;' huge.term --order document",
            "--order any lists them",
        ),
        (r#"run -e 'x is "zzzzzzzz"' books.xml"#, "`msoc info` lists"),
        (r#"run -e 'x is "@id"' bare.fslp"#, "note: --structure-only keeps"),
        (
            "run -e 'value(x) == 1' bare.fslp",
            "with --structure-only\n  help: compress the source again without that flag",
        ),
        ("info bare.fslp --keep-all", "--keep-all comes too late"),
        ("info rules.term --root zzzzzzzz", "--root can pick one of: r"),
        ("info hello.dat", "name it with --from, as"),
        ("info brace.dat", "a guess; --from names another"),
        ("info latin.txt", "as in --encoding windows-1252, or"),
        ("info odd.xml", "name its encoding with --encoding\n"),
        ("info packed.7z", "give `-` as the input"),
        ("decompress books.xml --to fasta", "--to term can write"),
    ] {
        let said = dir.run(line).stderr;
        assert!(said.contains(expected), "{line}: {said}");
    }
    let json =
        dir.run(r#"check -e 'x is "zzzzzzzz"' --data books.xml --message-format json"#).stdout;
    assert_eq!(json.matches("`msoc info`").count(), 2, "in `help` and `rendered`: {json}");
}
