use super::{check, check_as, read_as};
use crate::forest::formats::{Format, ReadOptions, Writer};

#[test]
fn treebank_words_are_values_or_text_nodes() {
    check(
        Format::Treebank,
        &[
            ("(S (NP (NN dog))\r\n\t(VP (VB runs) ))", "S(NP(NN=dog) VP(VB=runs))"),
            ("( (S (X a)) (ID 1))((Y))()", "ε(S(X=a) ID=1) ε(Y) ε"),
            ("(NP the (NN dog) x y)", "NP(#text=the NN=dog #text=x #text=y)"),
            (r"(S (P \() (Q a\)b) (R 1\/2) (T -LRB-) (U \ ))", r"S(P=( Q=a)b R=1\/2 T=-LRB- U=\)"),
            ("(X 1\u{a0}000)", "X=1\u{a0}000"),
        ],
    );
}

#[test]
fn malformed_treebanks_are_refused_at_their_place() {
    check(
        Format::Treebank,
        &[
            ("(A b)\n (S (N x\n(T y)", "in:2:2: this tree is never closed: it lacks 2 `)`"),
            ("(A b))", "in:1:6: this `)` closes no bracket"),
            ("(A b)\nword", "in:2:1: `word` stands outside every tree"),
            ("\n\u{feff}", "in holds no tree"),
            ("\n", "in holds no tree"),
        ],
    );
}

#[test]
fn newick_names_and_lengths_are_as_written() {
    check(
        Format::Newick,
        &[
            ("((a_b:1,c:2.5E-3)d:-1,e)f;", "f(d=-1(a_b=1 c=2.5E-3) e)"),
            ("(\"a b\",5\",'\"');", "ε(\"a b\" 5\" \")"),
            ("(,(,));", "ε(ε ε(ε ε))"),
            ("('a;b,c':1,'it''s',O'Brien,'');", "ε(a;b,c=1 it's O'Brien ε)"),
            ("[&R] (a[&x={1,2},y=')']:[c]1[d[e]],b);", "ε(a=1 b)"),
            ("( a ,\r\n Homo sapiens : 2 ) ;\r\nb;;", "ε(a Homo sapiens=2) b"),
        ],
    );
}

#[test]
fn malformed_newick_is_refused_at_its_place() {
    check(
        Format::Newick,
        &[
            ("a", "in:1:2: expected `;` to end the tree, found the end of the file"),
            ("(a,b)\nprose", "in:2:6: expected `;` to end the tree, found the end of the file"),
            ("(a,(b", "in:1:6: the tree ends too soon: it lacks 2 `)`"),
            ("(a\n  b);", "in:2:3: expected `,` or `)`, found `b`"),
            ("(a,b)\n(c);", "in:2:1: expected `;` to end the tree, found `(`"),
            ("((a,b);", "in:1:7: the tree ends too soon: it lacks 1 `)`"),
            ("(a));", "in:1:4: this `)` closes no bracket"),
            ("(a:x,b);", "in:1:4: the branch length `x` is not a number"),
            ("(a,'b);", "in:1:4: this quote is never closed"),
            ("(a[,b);", "in:1:3: this comment is never closed"),
            ("('a'b);", "in:1:5: expected `,` or `)`, found `b`"),
            (
                "(\"a,b\",c);",
                "in:1:2: this `\"` is not closed within the name: Newick quotes with `'`",
            ),
            ("[only]", "in holds no tree"),
        ],
    );
}

#[test]
fn what_stands_around_a_treebanks_trees_makes_no_node() {
    let text = "*x* (c) us *x*\n;; (Old a)\n<DOC>\n<DATE>1996 (x)</DATE>\n<S ID=1>(A b)</S>\n\
                /~*\n(a\n*~/\n(C d) ; note\n/* (E f) */";
    check(
        Format::Treebank,
        &[
            (text, "A=b C=d"),
            ("( /* a */ (S /* (b */ (N x /~* y) *~/) /*c*/))", "ε(S(N=x))"),
            (
                "(S (SYM /*) (/* /*) a /*) (S (SYM */))",
                "S(SYM=/* /*=/* #text=a #text=/*) S(SYM=*/)",
            ),
            ("(S /* a b)", "S(#text=/* #text=a #text=b)"),
            ("(A b);(C d)", "in:1:6: `;` stands outside every tree"),
            ("<S>x ((A b))", "in:1:1: `<S>x` stands outside every tree"),
            ("(A b)\n/* (C d)", "in:2:1: this comment is never closed"),
        ],
    );
}

#[test]
fn newick_is_read_as_programs_write_it() {
    let touches = "a comment touches a name, and is no part of it";
    check(
        Format::Newick,
        &[
            ("  2  1\n(a,b); // one; two\n1\n(c);", "ε(a b) ε(c)"),
            ("12;\n7\n;", "12 7"),
            ("(a);\n(b,c)d:1 \n\n", "ε(a) d=1(b c)"),
            ("(lo\nng:0.\n12,Homo \nsapiens\n:1\n)r\n;", "r(long=0.12 Homo sapiens=1)"),
            ("(a[&b],c [d] :1[e],[f] g);", "ε(a c=1 g)"),
            (
                "([A]_b,c[d],e_[F]_g);",
                &format!("ε(_b c e__g) ! in:1:2: {touches} (and 2 more like it)"),
            ),
        ],
    );
}

#[test]
fn annotations_are_first_children_and_are_written_back() {
    let options = &ReadOptions { annotations: true, ..ReadOptions::default() };
    let cases = [
        ("(a:1[&&NHX:S=ant:GO=GO:1],b)[&&NHX:D=Y];", "ε(@D=Y a=1(@S=ant @GO=GO:1) b)"),
        ("(a[&r={1,{2}},n=\"x, y\",e=]:1,[&k=v]);", "ε(a=1(@r={1,{2}} @n=x, y @e) ε(@k=v))"),
    ];
    check_as(Format::Newick, options, &cases);
    for (text, _) in cases {
        let mut written = Vec::new();
        let mut writer = Writer::new(Format::Newick, &mut written, false).unwrap();
        read_as(Format::Newick, text, options).unwrap().0.replay(&mut writer).unwrap();
        writer.finish(true).unwrap();
        assert_eq!(String::from_utf8(written).unwrap().trim_end(), text);
    }
    check_as(
        Format::Newick,
        options,
        &[("[&R][&w=1]([&p=2](a:[&q=3]4[x])[&r=5],b);[&z=0]", "ε(@w=1 ε(@p=2 @r=5 a=4(@q=3)) b)")],
    );
}
