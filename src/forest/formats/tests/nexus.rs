//! NEXUS, in the dialects of the programs that write it.

use super::{check, check_as};
use crate::forest::formats::{Format, ReadOptions};

#[test]
fn trees_are_read_with_their_taxa_named() {
    check(
        Format::Newick,
        &[
            (
                "#NEXUS\nBegin trees; Translate\n1 a-1,\n2 'b, ''c''', 3 \"d e\",4 f g,\n;\n\
                 tree STATE_0 [&lnP=-1,x=2] = [&R] ((1:[&r=1]2,2)1:3,3,4);\nEnd;",
                "ε(1=3(a-1=2 b, 'c') d e f g)",
            ),
            (
                "[x]#nexus begin TREES;TREE*t=(a,b);utree 'u = v'=c;tree=(d);ENDBLOCK;",
                "ε(a b) c ε(d)",
            ),
            ("#NEXUS begin trees; translate 1 a\n2 b; tree t = (2,1); end;", "ε(b a)"),
            ("#NEXUS begin trees; translate 1 s 12 b, 2[x] c; tree t = (1,2); end;", "ε(s 12 b c)"),
            (
                "#NEXUS begin taxa; dimensions ntax=3; taxlabels Ant [2] B_b 1; end;\
                 begin trees; tree t = (ANT,2,1,'B b'); end;",
                "ε(Ant B_b 1 B_b)",
            ),
            // Every taxon is a node, so the inner names are taxa too.
            ("#NEXUS begin trees; translate 1 a, 2 b, 3 c; tree t = (2,3)1; end;", "a(b c)"),
            (
                "#NEXUS begin taxa; title A; taxlabels a; end; begin taxa; title B; taxlabels b; end;\
                 begin trees; link taxa=a; translate x y; tree t = (1,x); end;\
                 begin trees; tree t = (1,x); end;\n#NEXUS begin trees; tree t = (1); end;",
                "ε(a y) ε(b x) ε(1)",
            ),
        ],
    );
}

#[test]
fn other_blocks_hide_no_tree() {
    let text = "#NEXUS\nbegin data; format symbols=\"0 1\"; matrix\n5'UTR (01){01}\n'end;' 10 [;end;]\n\
                end;\nbegin paup; tree x = (no);\nbegin trees; title 'a;b'; tree t = (a); end;\n\
                begin mesquite; tell; endTell; end;";
    check(Format::Newick, &[(text, "ε(a)")]);
}

#[test]
fn what_is_doubtful_is_a_warning_and_what_is_damaged_an_error() {
    let number = "the tree that ends here has a numbered tip that no TRANSLATE or TAXLABELS names";
    check(
        Format::Newick,
        &[
            (
                "#NEXUS begin trees; tree t = (a);\n",
                "ε(a) ! in:2:1: the file ends before `END;`, and may be cut short",
            ),
            (
                "#NEXUS begin trees; translate 1 a;\ntree t = (1,2); end;",
                &format!("ε(a 2) ! in:2:16: {number}"),
            ),
            (
                "#NEXUS begin trees;\ntree t = (a)",
                "in:2:13: expected `;` to end the tree, found the end of the file",
            ),
            (
                "#NEXUS begin trees;\ntree t (a);",
                "in:2:11: expected `=` after the name of the tree",
            ),
            (
                "#NEXUS begin trees;\n(a,b); end;",
                "in:2:1: this tree is not in a `TREE name =` command of a TREES block",
            ),
            ("#NEXUS\ntree t = (a);", "in:2:1: `tree` stands outside a TREES block"),
            ("#NEXUS begin trees; translate\n1 a, 1 b;", "in:2:9: `1` is translated twice"),
            (
                "#NEXUS begin trees; translate\n1 a, 2;",
                "in:2:7: expected a key and a name, found `2`",
            ),
            (
                "#NEXUS begin x;\na 'b;\nbegin trees;\ntree t=(c');",
                "in:2:3: this quote is not closed before a TREES block",
            ),
            (
                "#NEXUS begin taxa;\ntaxlabels A[x]b C; end; begin trees; tree t = (1,2); end;",
                "ε(Ab C) ! in:2:12: a comment touches a name, and is no part of it",
            ),
            (
                "#NEXUS begin trees; translate\n1[x]a; tree t = (1); end;",
                "ε(a) ! in:2:5: a comment touches a name, and is no part of it",
            ),
            (
                "#NEXUS begin trees; translate 1 a, 2 b;\ntree t = (1,2<color=5>); end;",
                &format!("ε(a 2<color=5>) ! in:2:25: {number}"),
            ),
            (
                "#NEXUS begin taxa; dimensions ntax=1;\ntaxlabels Homo sapiens;",
                "in:2:23: `TAXLABELS` has 2 names for 1 taxon",
            ),
            (
                "#NEXUS begin taxa; taxlabels a; end; begin taxa; taxlabels b; end;\nbegin trees; link taxa=c;",
                "in:2:25: no TAXA block has the title `c`",
            ),
            (
                "#NEXUS begin trees;\ntranslate\u{a0}1 a;",
                "in:2:1: expected the name of a command, but it has a non-breaking space",
            ),
            ("#NEXUS begin data; end;", "in is NEXUS, but holds no tree"),
        ],
    );
}

#[test]
fn a_trees_own_annotations_are_its_roots() {
    check_as(
        Format::Newick,
        &ReadOptions { annotations: true, ..ReadOptions::default() },
        &[(
            "#NEXUS begin taxa; taxlabels a[&c=1]; end; begin trees; tree t [&p=2] = [&U] (1[&q=3]); end;",
            "ε(@p=2 a(@q=3))",
        )],
    );
}
