//! Where Tregex's source decides what a pattern means. `tests/peers` has the random comparison.

use msoc::{Dialect, Format};

use crate::support::{compile_in, parse_in, read, show};

fn selects(sentences: &str, cases: &[(&str, &str)]) {
    let forest = read(Format::Treebank, &[sentences]);
    for (pattern, expected) in cases {
        assert_eq!(show(&compile_in(Dialect::Tregex, pattern), &forest), *expected, "{pattern}");
    }
}

// S0 NP1 DT2 NN3 VP4 VBZ5 NP6 PRP7
const SEES: &str = "(S (NP (DT the) (NN dog)) (VP (VBZ sees) (NP (PRP it))))";

#[test]
fn a_bar_after_a_space_parts_whole_patterns() {
    selects(
        SEES,
        &[
            ("NP < NN | VP < VBZ", "1 4"),
            ("NP < NN | /^V/ < VBZ | (S < NP)", "0 1 4"),
            ("NP < NN | PRP", "1 7"),
            ("NP < NN|PRP", "1 6"),
            ("NP < (NN | PRP)", "1 6"),
            ("NP < NN | < PRP", "1 6"),
            ("NP < NN | !< DT", "1 6"),
            ("NP < NN | ?< JJ", "1 6"),
            ("NP < NN | [< PRP]", "1 6"),
        ],
    );
}

#[test]
fn a_colon_is_a_relation_like_any_other() {
    selects(SEES, &[("S : NP < DT", ""), ("S : (NP < DT)", "0"), ("NP : S < DT !: PP", "1")]);
}

#[test]
fn a_chain_is_described_in_any_of_three_ways() {
    let chains =
        ["S <+(VP) VBZ", "S <+[VP] VBZ", "S <+/VP/ VBZ", "S <+!/NP/ VBZ", "S <+ [!@NP] VBZ"];
    selects(SEES, &chains.map(|pattern| (pattern, "0")));
    selects(SEES, &[("S <+/VP/ PRP", ""), ("PRP >+[NP|VP] S", "7")]);
}

#[test]
fn heads_follow_tregex() {
    for (sentence, pattern) in [
        ("(NP (NN a) (, ,) (CC and) (NN b))", "NP <<# b"),
        ("(NP (NN a) (CONJP (RB as) (IN well)) (NN b))", "NP <<# a"),
        ("(VP (NP (NN a)) (AUX b))", "VP <# AUX"),
        ("(VP (VP (VB a)) (AUXG b))", "VP <# AUXG"),
        ("(X (DT a) (NN b))", "X <# NN"),
        ("(UCP (JJ a) (CC and) (NN b))", "UCP <# NN"),
        ("(VP^S (RB a) (VB~1 b))", "@VP <<# b"),
    ] {
        selects(sentence, &[(pattern, "0")]);
    }
}

#[test]
fn an_escaped_slash_or_star_is_one_character() {
    selects(
        r"(S (CD 1\/2) (CD 1/2) (SYM \*) (SYM a\b) (A\/B c))",
        &[
            (r"__ < /^1\/2$/", "1 2"),
            ("CD < /^.{3}$/", "1 2"),
            ("CD < /^.{4}$/", ""),
            ("__ < *", "3"),
            (r"__ < /\\/", "4"),
            (r"@/^A\/B$/ < c", "5"),
            ("CD < (/^(.*)$/#1%word . __#1%word)", "1"),
        ],
    );
}

#[test]
fn the_groups_of_a_variable_capture_the_same_text() {
    // S0 NP-SBJ-1:1 NN2 VP3 VB4 NP5 -NONE-6 PP7 IN8 NP9 -NONE-10
    selects(
        "(S (NP-SBJ-1 (NN a)) (VP (VB b) (NP (-NONE- *-1)) (PP (IN c) (NP (-NONE- *-2)))))",
        &[
            ("/^(.)P/#1%c < /^(.)/#1%c", "1 3"),
            ("/^(.)P/#1%c !< /^(.)/#1%c", "5 7 9"),
            (r"NP < (__ < (/^\*-(\d+)$/#1%i ,, /^(NP).*-(\d+)$/#2%i))", "5"),
            ("/^(.)P/#1%c <, !/^(.)/#1%c", "5 7 9"),
            ("/P$/ !< (/^(.)P/#1%c < /^(.)/#1%c) < __", "3 5 7 9"),
            ("@NP#1%c .. __#1%c", "1 5"),
            ("/^(.)(.)$/#1%c#2%c < __", "2 7"),
        ],
    );
    for (pattern, cause) in [
        ("/(.)P/#2%c", "no such group"),
        ("!/(.)P/#1%c", "cannot set"),
        ("S ?< /(.)P/#1%c < /(.)/#1%c", "must be set in one place"),
        ("/(a)/|/(b)/#1%c", "one expression"),
    ] {
        let error = parse_in(Dialect::Tregex, pattern).unwrap_err().to_string();
        assert!(error.contains(cause), "{pattern}: {error}");
    }
}
