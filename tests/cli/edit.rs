//! `msoc edit`.

use crate::scratch::{Outcome, Scratch};

/// Edits standard input.
fn edit(format: &str, document: &str, query: &str, action: &str) -> Outcome {
    let line = format!("edit -e '{query}' - --from {format} --layout compact {action}");
    Scratch::new().piped(&line, document)
}

#[test]
fn a_result_is_a_document_of_its_format() {
    for (format, document, query, action, expected) in [
        ("xml", "<p>a<b c='1'>b</b>c</p>", r#"x is "b""#, "--unwrap", "<p>abc</p>"),
        ("xml", "<p>a<b/>c<i/></p>", r#"x is "b""#, "--delete", "<p>ac<i/></p>"),
        ("xml", "<p a='1'>t</p>", "root(x)", "--insert first <i/>s", "<p a=\"1\"><i/>st</p>"),
        ("xml", "<p><p/></p>", r#"x is "p""#, "--wrap w", "<w><p><w><p/></w></p></w>"),
        ("json", r#"[{"a":1},[2]]"#, "x in child(root)", "--unwrap", "[1,2]"),
        ("json", "[1,[2]]", "root(x)", "--unwrap", "1\n[2]"),
        ("json", r#"{"a":1,"b":true}"#, "leaf(x)", "--set-value -2", r#"{"a":-2,"b":"-2"}"#),
        (
            "json",
            r#"{"a":[]}"#,
            r#"x is "a""#,
            r#"--insert after "b":null"#,
            r#"{"a":[],"b":null}"#,
        ),
        ("json", "[1]", "leaf(x)", "--set-value NaN", r#"["NaN"]"#),
        (
            "newick",
            "(a[&k=1],b)[&k=2];",
            "root(x)",
            "--annotations --insert first c",
            "(c,a[&k=1],b)[&k=2];",
        ),
        ("treebank", "(NP the (NN dog))", r#"x is "NN""#, "--delete", "(NP the)"),
        ("newick", "((a,b),c)r;", r#"x is """#, "--rename N{id(x)}", "((a,b)N1,c)r;"),
        ("fasta", ">s\nACNNG\n", r#"x is "N""#, "--delete", ">s\nACG"),
        ("fslp", "a(b c)", r#"x is "b""#, "--insert before d^2", "a(d d b c)"),
    ] {
        let Outcome { stdout, stderr, .. } = edit(format, document, query, action);
        assert_eq!(stdout, format!("{expected}\n"), "{action}: {stderr}");
        assert!(stderr.contains("edited "), "{stderr}");
    }
}

#[test]
fn an_xpath_edits_the_text_that_it_selects() {
    let dir = Scratch::new();
    dir.write("a.xml", "<d><p n='1'>a</p><p>b<i>c</i></p><q n='2' m='2'>d</q></d>");
    for (xpath, action, expected) in [
        ("//p/text()", "--delete", r#"<p n="1"/><p><i>c</i></p><q n="2" m="2">d</q>"#),
        (
            "//p/node()",
            "--wrap w",
            r#"<p n="1"><w>a</w></p><p><w>b</w><w><i>c</i></w></p><q n="2" m="2">d</q>"#,
        ),
        (
            "//text()|//@n",
            "--set-value {value(x)}!",
            r#"<p n="1!">a!</p><p>b!<i>c!</i></p><q n="2!" m="2">d!</q>"#,
        ),
        ("//q/text()", "--unwrap", r#"<p n="1">a</p><p>b<i>c</i></p><q n="2" m="2">d</q>"#),
        ("//*[@n=@m]|//p[text()=\"a\"]", "--delete", "<p>b<i>c</i></p>"),
    ] {
        let Outcome { stdout, stderr, .. } =
            dir.run(&format!("edit --xpath {xpath} a.xml --layout compact {action}"));
        assert_eq!(stdout, format!("<d>{expected}</d>\n"), "{xpath}: {stderr}");
    }
}

#[test]
fn text_stays_text() {
    let action = r#"--set-value '</a>&"]]>\{{x}}{value(x)}'"#;
    let expected =
        "<a b=\"&lt;/a&gt;&amp;&quot;]]&gt;\\{x}{1}\">&lt;/a&gt;&amp;\"]]&gt;\\{x}</a>\n";
    assert_eq!(edit("xml", "<a b='{1}'/>", "x == x", action).stdout, expected);
    assert_eq!(edit("json", "[1]", "leaf(x)", action).stdout, "[\"</a>&\\\"]]>\\\\{x}1\"]\n");
    assert_eq!(
        edit("newick", "(a,b);", r#"x is "b""#, "--rename 'c),(d'").stdout,
        "(a,'c),(d');\n"
    );
    assert_eq!(edit("treebank", "(a b)", "root(x)", "--set-value b)(c").stdout, "(a b\\)\\(c)\n");
}

#[test]
fn what_a_format_cannot_hold_is_refused_in_either_form_of_output() {
    for (format, document, query, action, reason) in [
        ("xml", "<a/>", "root(x)", "--delete", "leave no node"),
        ("xml", "<a/>", "root(x)", "--rename a><b", "not an XML name"),
        ("xml", "<a>t</a>", "root(x)", "--unwrap", "outside every element"),
        ("xml", "<a b='' c=''/>", "leaf(x)", "--rename @d", "`@d` twice"),
        ("xml", "<a b='' c=''/>", r#"x is "@b""#, "--wrap w", "attribute after other children"),
        ("xml", "<a><b/></a>", "root(x)", "--set-value t", "both a value and children"),
        ("xml", "<!--c--><a/>", r#"x is "a""#, "--delete --keep-all", "no element"),
        ("xml", "<a/>", r#"x is "a""#, "--set-value t --structure-only", "--structure-only"),
        ("xml", "<a/>", "x != x", "--insert last <b>", "<fragment>"),
        ("xml", "<a/>", "root(x)", "--insert last <b/><!--c-->", "--keep-all"),
        ("json", "[1]", "leaf(x)", "--rename k", "only a member of an object"),
        ("json", "{}", "root(x)", "--insert last 1", "needs a key"),
        ("json", "[1]", "leaf(x)", "--insert last 1", "can have no child"),
        ("newick", "(a,b);", "leaf(x)", "--set-value {label(x)}", "not a branch length"),
        ("treebank", "(a b)", "root(x)", "--set-value 'b c'", "white space"),
        ("fasta", ">s\nA\n", "root(x)", "--unwrap", "outside every record"),
        ("fslp", "a(b)", "child(x, y)", "--delete", "one node variable"),
        ("fslp", "a(b)", "leaf(x) select label(x)", "--delete", "gives columns"),
        ("fslp", "a(b)", "leaf(x)", "--rename {id(y)}", "`y`"),
        ("fslp", "a(b)", "leaf(x)", "--rename a}", "closes nothing"),
        ("fslp", "a(b)", "leaf(x)", "--insert inside c", "first, last, before or after"),
    ] {
        let dir = Scratch::new();
        for output in ["-", "new.fslp"] {
            let outcome = dir.piped(
                &format!("edit -e '{query}' - --from {format} {action} -o {output}"),
                document,
            );
            assert_eq!((outcome.code, &*outcome.stdout), (Some(2), ""), "{action}");
            assert!(outcome.stderr.contains(reason), "{action}: {}", outcome.stderr);
        }
        assert_eq!(dir.names(), ["books.xml"]);
    }
}

#[test]
fn an_expression_can_call_what_the_query_can() {
    let dir = Scratch::new();
    dir.write("q/fields.mso", "pred field(b, f) = f in b/\"title\" | b/\"isbn\";");
    dir.write(
        "q/q.mso",
        "use \"fields.mso\"; query other(x) = leaf(x); query books(b) = b is \"book\";",
    );
    let stdout = dir.run("edit q/q.mso books.xml --query books --wrap n{count(field(b))}").stdout;
    assert_eq!(
        stdout.matches("<n1><book").chain(stdout.matches("<n2><book")).count(),
        2,
        "{stdout}"
    );
}

#[test]
fn a_huge_forest_is_written_as_a_grammar() {
    let outcome =
        edit("fslp", "a(*)^1152921504606846975(a)", "count(ancestor(x)) % 2 == 1", "--unwrap");
    assert_eq!(outcome.stderr, "edited 576,460,752,303,423,488 nodes\n");
    let count = Scratch::new().piped("run -e x==x - --from fslp --count", outcome.stdout);
    assert_eq!(count.stdout, "576460752303423488\n");
}

#[test]
fn the_text_of_an_action_is_not_taken_for_something_else() {
    let dir = Scratch::new();
    dir.write("a.txt", "x");
    assert_eq!(dir.run("edit -e root(x) a.txt --insert after 'BZh91AY&SY'").stdout, "xBZh91AY&SY");
    dir.write("a.nwk", "(a,b);");
    dir.refuses("edit -e leaf(x) a.nwk --insert after ' '", "holds no node");
    dir.refuses(r#"edit -e leaf(x) a.nwk --rename '{"k":1}'"#, "`{{`");
    dir.refuses("edit -e leaf(x) books.xml --set-value ${revision}", "`{{`");
}
