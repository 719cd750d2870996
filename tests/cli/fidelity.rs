//! A file comes back byte for byte, and an edit changes only what it names.

use crate::scratch::Scratch;

const POM: &str = "<?xml version=\"1.0\"?>
<!-- Licence -->
<project xmlns=\"urn:m\"
         lang='en'>
  <version>1.0</version> <!-- v -->

  <list>
    <item>a&#38;<![CDATA[<b>]]></item>
    <item>c</item>
  </list>
  <build/>
</project>
";

const CSPROJ: &str = "\u{feff}<P>\r\n\t<V>1</V>\r\n\t<Ref In=\"a\" />\r\n</P>";

const TSCONFIG: &str = r#"{
  // c
  "options": {
    "target": "es\u0035", /* t */
    "lib": ["a", "b"],
    "strict": true // s
  },
  "port": "8080",
  "more": {}
}
"#;

const NEXUS: &str = "#NEXUS
Begin data; matrix
  a_1 ACGT
  b   ACGA
; End;
Begin trees;
  Translate 1 a_1, 2 b, 3 c;
  tree one = [&R] ((1[&rate=0.5]:1.0,2:2.5)in:0.25,3:3.0);
End;
";

const TREEBANK: &str = "( (S\n    (NP (DT the) (NN dog) )\n    (VP (VBZ barks) )))\n";

const SAMPLES: [(&str, &str); 6] = [
    ("pom.xml", POM),
    ("a.csproj", CSPROJ),
    ("ts.json", TSCONFIG),
    ("a.nex", NEXUS),
    ("a.mrg", TREEBANK),
    ("a.fasta", "; c\n>one  x\nAC\nGTA\n\n>two\r\nac"),
];

fn with_samples() -> Scratch {
    let dir = Scratch::new();
    SAMPLES.iter().for_each(|(name, text)| dir.write(&format!("in/{name}"), text));
    dir
}

fn text_of(dir: &Scratch, name: &str) -> String {
    String::from_utf8(dir.read(name)).unwrap()
}

#[test]
fn a_folder_comes_back_in_every_encoding() {
    let dir = with_samples();
    let utf16 = Vec::from_iter(CSPROJ.encode_utf16().flat_map(u16::to_be_bytes));
    let legacy = [
        ("in/deep/wide.xml", &utf16[..]),
        ("in/latin.xml", b"<?xml version='1.0' encoding='latin1'?>\r<a>\xE9&#8364;</a>\r"),
        ("in/windows.xml", b"<?xml version='1.0' encoding='latin1'?><a>\x80</a>"),
        ("in/japanese.xml", b"<?xml version='1.0' encoding='Shift_JIS'?><a>\x90\xE1</a>"),
    ];
    legacy.iter().for_each(|(name, bytes)| dir.write(name, bytes));
    for flags in ["", "--keep-all --annotations"] {
        dir.summary(&format!("compress in -o all.fslp --force {flags}"));
        assert_eq!(dir.run("decompress all.fslp -o out/ --force").code, Some(0));
        let names = SAMPLES.map(|(name, _)| format!("in/{name}"));
        for name in names.iter().map(String::as_str).chain(legacy.map(|own| own.0)) {
            assert_eq!(dir.read(&format!("out/{name}")), dir.read(name), "{name} {flags}");
        }
    }
}

#[test]
fn no_name_leads_out_of_the_folder() {
    let dir = with_samples();
    let (pom, json) = (dir.path("in/pom.xml"), dir.path("in/../in/ts.json"));
    dir.summary(&format!("compress '{}' '{}' -o all.fslp", pom.display(), json.display()));
    assert_eq!(dir.run("decompress all.fslp -o out/").code, Some(0));
    assert_eq!(
        text_of(&dir, "out/pom.xml") + &text_of(&dir, "out/in/ts.json"),
        [POM, TSCONFIG].concat()
    );
    dir.refuses("decompress all.fslp -o out/", "pom.xml");
}

#[test]
fn an_edit_changes_only_its_own_bytes() {
    for (name, request, old, new) in [
        ("pom.xml", "--xpath /project/version --set-value 2", ">1.0<", ">2<"),
        ("pom.xml", "--xpath //item[2] --delete", "    <item>c</item>\n", ""),
        ("pom.xml", "--xpath //item[2] --replace <i/>", "<item>c</item>", "<i/>"),
        ("pom.xml", "--xpath //list --insert last <i/>", "  </list>", "    <i/>\n  </list>"),
        (
            "pom.xml",
            "--xpath //build --insert last <i/>",
            "<build/>",
            "<build>\n    <i/>\n  </build>",
        ),
        ("pom.xml", "--xpath /* --set id 7", "'en'", "'en'\n         id='7'"),
        ("pom.xml", "--xpath /* --set lang de", "'en'", "'de'"),
        ("pom.xml", "--xpath /comment() --delete", "<!-- Licence -->\n", ""),
        ("pom.xml", "--xpath //build --rename make", "build", "make"),
        ("a.csproj", "--xpath /P --rename Q", "P>", "Q>"),
        ("a.csproj", "--xpath //V --set-value 2", ">1<", ">2<"),
        ("a.csproj", "--xpath //Ref --insert before <N/>", "\t<Ref", "\t<N/>\r\n\t<Ref"),
        ("a.csproj", "--xpath //Ref --set V 1", " />", " V=\"1\" />"),
        ("ts.json", "--jsonpath $.options --set out 1", "true // s", "true, // s\n    \"out\": 1"),
        ("ts.json", "--jsonpath $..lib --set-json null", r#"["a", "b"]"#, "null"),
        ("ts.json", "--jsonpath $..lib --insert last 1", r#""b"]"#, r#""b", 1]"#),
        ("ts.json", "--jsonpath $..lib[0] --delete", r#""a", "#, ""),
        ("ts.json", "--jsonpath $.more --delete", ",\n  \"more\": {}", ""),
        ("ts.json", "--jsonpath $.port --set-value {number(value(x))}", "\"8080\"", "8080"),
        ("a.nex", "-e 'x is \"a_1\"' --rename z", "a_1", "z"),
        (
            "a.nex",
            "-e 'x is \"in\"' --unwrap",
            "(1[&rate=0.5]:1.0,2:2.5)in:0.25",
            "1[&rate=0.5]:1.25,2:2.75",
        ),
        ("a.mrg", "-e 'x is \"DT\"' --delete", "(DT the) ", ""),
        ("a.mrg", "-e 'x is \"NN\"' --insert first big", "NN dog", "NN big dog"),
        ("a.mrg", "-e 'x is \"DT\"' --unwrap", "(DT the)", "the"),
    ] {
        let (dir, path) = (with_samples(), format!("in/{name}"));
        let expected = text_of(&dir, &path).replace(old, new);
        dir.summary(&format!("compress {path} -o a.fslp"));
        assert_eq!(dir.run(&format!("edit {request} a.fslp -o -")).stdout, expected, "{request}");
        dir.summary(&format!("edit {request} {path} -i"));
        assert_eq!(text_of(&dir, &path), expected, "{request}");
    }
}

#[test]
fn an_inserted_element_keeps_its_comments() {
    let dir = Scratch::new();
    dir.write("a.xml", "<a><b/></a>");
    dir.run("edit --xpath //b a.xml --insert after <c><!--1--><d/><?p?></c> -o a.fslp");
    assert_eq!(dir.output("decompress a.fslp"), "<a><b/><c><!--1--><d/><?p?></c></a>");
    assert_eq!(dir.output("run --xpath //comment() a.fslp"), "<!--1-->\n");
    dir.refuses("edit --xpath //b a.xml --insert after <!--1-->", "--keep-all");
}

#[test]
fn a_prolog_stays_before_a_new_root() {
    let dir = Scratch::new();
    dir.write("a.xml", "<?xml version='1.0'?>\n<!--c-->\n<a><b/></a>\n");
    for (action, root) in
        [("--wrap w", "<w><a><b/></a></w>"), ("--unwrap", "<b/>"), ("--replace <c/>", "<c/>")]
    {
        let edited = dir.run(&format!("edit --xpath /a a.xml {action}")).stdout;
        assert_eq!(edited, format!("<?xml version='1.0'?>\n<!--c-->\n{root}\n"));
    }
}

#[test]
fn what_would_lose_data_is_refused_and_writes_nothing() {
    let dir = with_samples();
    for (request, reason) in [
        ("--jsonpath $.port in/ts.json --insert after \"more\":1 -i", "--set"),
        ("--xpath //item in/pom.xml --set-value '{number(value(x))*2}' -i", "null"),
        ("--xpath //item in/pom.xml --delete -i --recover", "--recover"),
        ("--xpath //item in/pom.xml --delete -i --structure-only", "--structure-only"),
        ("--xpath //V in/pom.xml in/a.csproj --delete -o in/pom.xml --force", "several inputs"),
    ] {
        dir.refuses(&format!("edit {request}"), reason);
    }
    SAMPLES.iter().for_each(|(name, text)| assert_eq!(text_of(&dir, &format!("in/{name}")), *text));
}

#[test]
fn a_character_that_the_encoding_lacks_is_escaped_or_refused() {
    let (dir, head) = (Scratch::new(), &b"<?xml version='1.0' encoding='ISO-8859-1'?>"[..]);
    dir.write("a.xml", [head, b"<a>\xE9</a>"].concat());
    dir.summary("edit --xpath /a a.xml --set-value é€ -i");
    assert_eq!(dir.read("a.xml"), [head, b"<a>\xE9&#8364;</a>"].concat());
    dir.refuses("edit --xpath /a a.xml --rename Ж -i", "lacks `Ж`");
}

#[test]
fn only_the_files_that_change_are_written_and_a_dry_run_writes_none() {
    let dir = with_samples();
    let modified = |name| dir.path(name).metadata().unwrap().modified().unwrap();
    let untouched = modified("in/pom.xml");
    let diff = dir.run("edit -e 'x is \"VBZ\"' in/a.mrg in/pom.xml --rename V --dry-run").stdout;
    assert!(diff.starts_with("--- in/a.mrg\n+++ in/a.mrg\n@@ -1,3 +1,3 @@\n"), "{diff}");
    assert!(diff.ends_with("-    (VP (VBZ barks) )))\n+    (VP (V barks) )))\n"), "{diff}");
    assert_eq!(text_of(&dir, "in/a.mrg"), TREEBANK);
    assert!(dir.summary("edit -e 'x is \"VBZ\"' in --rename V -i").contains("1 node in 1 of"));
    assert_eq!(text_of(&dir, "in/a.mrg"), TREEBANK.replace("VBZ", "V"));
    assert_eq!(modified("in/pom.xml"), untouched);
}

#[cfg(target_os = "linux")]
#[test]
fn a_packed_file_stays_packed_and_a_full_disk_leaves_the_old_one() {
    let dir = with_samples();
    let edited = dir.shell("gzip in/pom.xml && $MSOC edit --xpath //version in/pom.xml.gz --set-value 2 -i && gunzip -c in/pom.xml.gz");
    assert_eq!(edited.stdout, POM.replace(">1.0<", ">2<"));
    let long = format!("[{}1]", "1, ".repeat(10_000));
    dir.write("in/long.json", &long);
    let before = dir.path("in").read_dir().unwrap().count();
    let outcome = dir.shell(
        "trap '' XFSZ; ulimit -f 8; $MSOC edit --jsonpath '$[0]' in/long.json --set-json 2 -i",
    );
    assert_eq!((outcome.code, text_of(&dir, "in/long.json")), (Some(2), long));
    assert_eq!(dir.path("in").read_dir().unwrap().count(), before);
}

#[test]
fn xpath_sees_the_whole_document_and_a_formula_its_usual_nodes() {
    let dir = with_samples();
    let run = |request: &str| dir.output(&format!("run {request} in/pom.xml"));
    assert_eq!(run("--xpath normalize-space(//list)"), "a&<b> c\n");
    assert_eq!(run("--xpath count(//list/node())"), "5\n");
    assert_eq!(run("--xpath /*/comment()|//build --show id,line,column"), "\t5\t26\n7\t11\t3\n");
    let literal = "-e 'x in xpath\"//list/node()\"' --count";
    assert_eq!(run(literal) + &run(&format!("{literal} --keep-all")), "2\n5\n");
    assert_eq!(
        run("-e 'x is \"item\" select line(x), column(x)' --format csv"),
        "line(x),column(x)\r\n8,5\r\n9,5\r\n"
    );
}

#[test]
fn a_layout_can_be_chosen() {
    let dir = Scratch::new();
    dir.write("a.json", "{ \"a\":[1,\n{}] }");
    assert_eq!(dir.output("decompress a.json --layout compact"), "{\"a\":[1,{}]}\n");
    assert_eq!(
        dir.output("decompress a.json --layout pretty"),
        "{\n  \"a\": [\n    1,\n    {}\n  ]\n}\n"
    );
    dir.write("a.xml", "<a><p>one <b>two</b></p><c><d/></c></a>");
    assert_eq!(
        dir.output("decompress a.xml --layout pretty"),
        "<a>\n  <p>one <b>two</b></p>\n  <c>\n    <d/>\n  </c>\n</a>\n"
    );
    assert_eq!(dir.run("edit --xpath //b a.xml --keep").stdout, "<a><p><b>two</b></p></a>");
}
