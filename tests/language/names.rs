//! What a name means: in a bare formula, under hiding, and across files.

use msoc::{CompileOptions, Forest};

use crate::support::{compile, in_repository, open, run, show};

fn variables(text: &str) -> Vec<String> {
    compile(text).variables().iter().map(|variable| variable.name().to_owned()).collect()
}

#[test]
fn a_bare_formula_has_its_free_nodes_in_order_of_appearance() {
    assert_eq!(variables("z in y/_ and (exists w: w < x) and w == z"), ["z", "y", "x", "w"]);
    assert_eq!(variables("1 < count(b/_) and a == b"), ["b", "a"]);
    assert!(variables("some(leaf)").is_empty());
}

#[test]
fn where_only_a_node_will_do_a_predicates_name_is_a_variable() {
    assert_eq!(variables("child(parent, child)"), ["parent", "child"]);
    assert_eq!(run("leaf in leaf and next(next, leaf)", "a b(c) d"), "3,1");
    assert_eq!(variables("x == root"), ["x", "root"]);
    assert_eq!(variables("root < leaf"), ["root", "leaf"]);
    assert_eq!(variables("x in parent/_"), ["x", "parent"]);
}

#[test]
fn where_a_set_would_do_too_it_is_the_predicate_unless_it_is_a_variable_elsewhere() {
    assert_eq!(run("x in parent(leaf)", "a(b(c))"), "1");
    assert_eq!(run("root == leaf", "a b"), "true");
    assert_eq!(run("x in root/_ and root is \"b\"", "a(b(c))"), "2,1");
}

#[test]
fn variables_hide_definitions_which_hide_imports_and_the_prelude() {
    let forest = "a<element>(b)";
    assert_eq!(run("use xml; element(x)", forest), "0");
    assert_eq!(run("use xml; pred element(x) = leaf(x); element(x)", forest), "1");
    assert_eq!(run("use xml; pred element(x) = not xml::element(x); element(x)", forest), "1");
    assert_eq!(run("pred leaf(x) = root(x); leaf(x) and prelude::leaf(y)", forest), "0,1");
    assert_eq!(run("pred p(x, child: relation) = some(child(x)); p(x, parent)", forest), "1");
    assert_eq!(run("query q(leaf) = some(child(leaf));", forest), "0");
}

#[test]
fn a_definition_changes_neither_paths_nor_the_library() {
    let text =
        "pred child(x, y) = x == y; pred root(x) = false; x in /_/_ and leaf(x) and child(x, x)";
    assert_eq!(run(text, "a(b c(d))"), "1");
}

#[test]
fn a_query_can_be_called_and_a_claim_hides_nothing() {
    assert_eq!(run("query low(x) = leaf(x); claim leaf() = true; x in parent(low)", "a(b)"), "0");
}

#[test]
fn a_file_is_found_beside_its_user_and_read_once() {
    let (_folder, program) = open(&[
        (
            "main.mso",
            "use \"lib/one.mso\"; use \"./lib/../lib/one.mso\"; use \"two.mso\"; a(x) or one::b(x) or two::b(x)",
        ),
        (
            "lib/one.mso",
            "use \"../two.mso\"; pred a(x) = x is \"a\"; query b(x) = two::b(x) and false; root(y)",
        ),
        ("two.mso", "pred b(x) = x is \"b\"; pred leaf(x) = x is \"c\"; claim no() = false;"),
    ]);
    let program = program.unwrap();
    assert_eq!(program.query_names().collect::<Vec<_>>(), ["main"]);
    let query = program.main_query(&CompileOptions::default()).unwrap();
    assert_eq!(show(&query, &Forest::parse("a b c").unwrap()), "0 1");
}

#[test]
fn a_used_file_hides_the_standard_library() {
    let forest = Forest::parse("a(b c)").unwrap();
    for entry in std::fs::read_dir(in_repository("stdlib")).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        let source = std::fs::read_to_string(&path).unwrap();
        for name in source.lines().filter_map(|line| line.strip_prefix("pred ")?.split('(').next())
        {
            let own = format!("pred {name}(x) = x is \"c\";");
            let namesake = format!("{module}.mso");
            for (file, call) in
                [("mine.mso", name.to_owned()), (&namesake, format!("{module}::{name}"))]
            {
                let main = format!("use {module}; use \"{file}\"; {call}(x)");
                let (_folder, program) = open(&[("main.mso", &main), (file, &own)]);
                let query = program.unwrap().main_query(&CompileOptions::default()).unwrap();
                assert_eq!(show(&query, &forest), "2", "{main}");
            }
        }
    }
}

#[test]
fn every_standard_predicate_of_one_node_is_a_set_in_a_bare_formula() {
    for name in ["cherry", "tip", "annotation", "branching", "head", "leaf"] {
        let uses = "use phylo; use treebank;";
        assert_eq!(variables(&format!("{uses} x in parent({name})")), ["x"]);
        assert_eq!(variables(&format!("{uses} x in parent({{{name}}})")), ["x", name]);
    }
    assert_eq!(run("use phylo; x in parent(tip)", "a(b(c))"), "1");
}

#[test]
fn two_used_files_that_define_a_name_make_it_ambiguous() {
    let own = "pred tip(x) = leaf(x);";
    let main = "use phylo; use \"one.mso\"; use \"two.mso\"; tip(x)";
    let (_folder, program) = open(&[("main.mso", main), ("one.mso", own), ("two.mso", own)]);
    let help = program.unwrap_err().diagnostics()[0].help().map(str::to_owned);
    assert_eq!(help.as_deref(), Some("write `one::tip` or `two::tip`"));
}
