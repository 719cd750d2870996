//! Collins's head rules for the Penn Treebank, as a formula.
//!
//! They are those of appendix A in Michael Collins, *Head-Driven Statistical Models for Natural Language
//! Parsing* (1999). A rule reads a label up to its first `-` or `=`. A phrase with no rule has its first
//! child for its head.

use regex_syntax::escape;

use crate::compiler::logic::{Atom, Axis, Field, Formula, Logic, Pattern, Sort, Test, Variable};

/// The end of a phrase from which its children are searched.
#[derive(Clone, Copy)]
enum End {
    Left,
    Right,
}

/// Each phrase, the end from which its children are searched, and the categories to search for in order
/// of priority. `NP` has a rule of its own.
#[rustfmt::skip]
const RULES: [(&str, End, &str); 21] = [
    ("ADJP", End::Left, "NNS QP NN $ ADVP JJ VBN VBG ADJP JJR NP JJS DT FW RBR RBS SBAR RB"),
    ("ADVP", End::Right, "RB RBR RBS FW ADVP TO CD JJR JJ IN NP JJS NN"),
    ("CONJP", End::Right, "CC RB IN"),
    ("FRAG", End::Right, ""),
    ("LST", End::Right, "LS :"),
    ("NAC", End::Left, "NN NNS NNP NNPS NP NAC EX $ CD QP PRP VBG JJ JJS JJR ADJP FW"),
    ("PP", End::Right, "IN TO VBG VBN RP FW"),
    ("PRT", End::Right, "RP"),
    ("QP", End::Left, "$ IN NNS NN JJ RB DT CD NCD QP JJR JJS"),
    ("RRC", End::Right, "VP NP ADVP ADJP PP"),
    ("S", End::Left, "TO IN VP S SBAR ADJP UCP NP"),
    ("SBAR", End::Left, "WHNP WHPP WHADVP WHADJP IN DT S SQ SINV SBAR FRAG"),
    ("SBARQ", End::Left, "SQ S SINV SBARQ FRAG"),
    ("SINV", End::Left, "VBZ VBD VBP VB MD VP S SINV ADJP NP"),
    ("SQ", End::Left, "VBZ VBD VBP VB MD VP SQ"),
    ("UCP", End::Right, ""),
    ("VP", End::Left, "TO VBD VBN MD VBZ VB VBG VBP VP ADJP NN NNS NP"),
    ("WHADJP", End::Left, "CC WRB JJ ADJP"),
    ("WHADVP", End::Right, "CC WRB"),
    ("WHNP", End::Left, "WDT WP WP$ WHADJP WHPP WHNP"),
    ("WHPP", End::Right, "IN TO FW"),
];

/// The searches in an `NP`, each for any of several categories.
const NOUN_PHRASE: [(End, &str); 5] = [
    (End::Right, "NN NNP NNPS NNS NX POS JJR"),
    (End::Left, "NP"),
    (End::Right, "$ ADJP PRN"),
    (End::Right, "CD"),
    (End::Right, "JJ JJS RB QP"),
];

/// The formula that says that `node` is the head among the children of its parent. If the parent is known
/// to have one of `labels`, the rules for other phrases are left out, which keeps the automaton small.
pub(super) fn is_head(logic: &mut Logic, node: Variable, labels: Option<&[&str]>) -> Formula {
    let (parent, found) = (logic.fresh(Sort::Node), logic.fresh(Sort::Node));
    let applies = |phrase: &str| {
        labels.is_none_or(|all| all.iter().any(|one| one.split(['-', '=']).next() == Some(phrase)))
    };
    let plain = RULES.iter().map(|&(phrase, end, list)| {
        (phrase, list.split_whitespace().map(|one| (end, one)).collect(), end)
    });
    let rules: Vec<(_, Vec<_>, _)> = plain
        .chain([("NP", NOUN_PHRASE.to_vec(), End::Right)])
        .filter(|rule| applies(rule.0))
        .collect();
    let (mut cases, mut has_no_rule) = (Vec::new(), Vec::new());
    for (phrase, searches, end) in rules {
        let (is_phrase, is_found) =
            (is_any(logic, parent, phrase), search(logic, found, &searches, end));
        let is_head = coordinated(logic, node, found, is_found);
        cases.push(logic.and([is_phrase.clone(), is_head]));
        has_no_rule.push(!is_phrase);
    }
    has_no_rule.push(search(logic, node, &[], End::Left));
    cases.push(logic.and(has_no_rule));
    let parts = [logic.axis(Axis::Child, parent, node), logic.or(cases)];
    let body = logic.and(parts);
    logic.exists(parent, body)
}

fn is_any(logic: &mut Logic, node: Variable, categories: &str) -> Formula {
    let test = |category| {
        Test::Is(Field::Label, Pattern::Regex(format!("^{}([-=]|$)", escape(category)).into()))
    };
    logic.atom(Atom::Test(categories.split_whitespace().map(test).collect()), &[node])
}

/// The formula that says that the first successful search finds `node`. If all fail, `node` must be the
/// child at `end`.
fn search(logic: &mut Logic, node: Variable, searches: &[(End, &str)], end: End) -> Formula {
    let other = logic.fresh(Sort::Node);
    let beside = |logic: &mut Logic, end, condition: &Formula| {
        let (first, second) = if let End::Left = end { (other, node) } else { (node, other) };
        let parts = [logic.axis(Axis::FollowingSibling, first, second), condition.clone()];
        let body = logic.and(parts);
        logic.exists(other, body)
    };
    let mut is_found = !beside(logic, end, &Formula::TRUE);
    for &(end, categories) in searches.iter().rev() {
        let (is_own, is_other) =
            (is_any(logic, node, categories), is_any(logic, other, categories));
        let [left, right, nearer] =
            [End::Left, End::Right, end].map(|end| beside(logic, end, &is_other));
        let cases =
            [logic.and([is_own.clone(), !nearer]), logic.and([!is_own, !left, !right, is_found])];
        is_found = logic.or(cases);
    }
    is_found
}

/// Collins's rule for coordination: if the search found the `B` of `A CC B`, the head is `A`. Otherwise
/// it is the child that was found. `is_found` is a formula over `found`.
fn coordinated(logic: &mut Logic, node: Variable, found: Variable, is_found: Formula) -> Formula {
    let (first, middle) = (logic.fresh(Sort::Node), logic.fresh(Sort::Node));
    let parts = [
        logic.axis(Axis::Next, first, middle),
        is_any(logic, middle, "CC"),
        logic.axis(Axis::Next, middle, found),
    ];
    let body = logic.and(parts);
    let joins = logic.exists(middle, body);
    let parts = [is_found.clone(), !logic.exists(first, joins.clone())];
    let stays = logic.and(parts);
    let body = logic.and([is_found, joins]);
    let moves = logic.exists(found, body);
    logic.or([stays, moves].map(|case| case.rename(|_| node)))
}
