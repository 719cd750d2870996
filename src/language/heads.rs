//! Collins's head rules for the Penn Treebank, as a formula.
//!
//! They are those of appendix A in Michael Collins, *Head-Driven Statistical Models for Natural Language
//! Parsing* (1999), as Tregex applies them, with its additions: `AUX`, `AUXG`, `X`, `XS`, and `CONJP` as a
//! conjunction. A rule reads a label's basic category. A phrase with no rule has its first child for its head.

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
const RULES: [(&str, End, &str); 23] = [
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
    ("VP", End::Left, "TO VBD VBN MD VBZ VB VBG VBP AUX AUXG VP ADJP NN NNS NP"),
    ("WHADJP", End::Left, "CC WRB JJ ADJP"),
    ("WHADVP", End::Right, "CC WRB"),
    ("WHNP", End::Left, "WDT WP WP$ WHADJP WHPP WHNP"),
    ("WHPP", End::Right, "IN TO FW"),
    ("X", End::Right, ""),
    ("XS", End::Right, "IN"),
];

/// The signs that end a basic category, as in `NP-SBJ` and `NP=2`.
const SIGNS: [char; 8] = ['-', '=', '|', '#', '^', '~', '_', '['];

const PUNCTUATION: [&str; 7] = [",", ".", ":", "``", "''", "-LRB-", "-RRB-"];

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
        labels.is_none_or(|all| all.iter().any(|one| one.split(SIGNS).next() == Some(phrase)))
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
            (is_any(logic, parent, phrase), search(logic, found, &searches));
        let ways =
            [coordinated(logic, node, found, is_found), is_default(logic, node, &searches, end)];
        let is_head = logic.or(ways);
        cases.push(logic.and([is_phrase.clone(), is_head]));
        has_no_rule.push(!is_phrase);
    }
    has_no_rule.push(is_default(logic, node, &[], End::Left));
    cases.push(logic.and(has_no_rule));
    let parts = [logic.axis(Axis::Child, parent, node), logic.or(cases)];
    let body = logic.and(parts);
    logic.exists(parent, body)
}

fn is_any(logic: &mut Logic, node: Variable, categories: &str) -> Formula {
    let signs = escape(&String::from_iter(SIGNS));
    let test = |category| {
        Test::Is(Field::Label, Pattern::Regex(format!("^{}([{signs}]|$)", escape(category)).into()))
    };
    logic.atom(Atom::Test(categories.split_whitespace().map(test).collect()), &[node])
}

/// The formula that says that a sibling between `node` and `end` is of one of the categories, or with
/// `None`, of any.
fn has_sibling(logic: &mut Logic, node: Variable, end: End, categories: Option<&str>) -> Formula {
    let other = logic.fresh(Sort::Node);
    let (first, second) = if let End::Left = end { (other, node) } else { (node, other) };
    let fits = categories.map_or(Formula::TRUE, |categories| is_any(logic, other, categories));
    let parts = [logic.axis(Axis::FollowingSibling, first, second), fits];
    let body = logic.and(parts);
    logic.exists(other, body)
}

/// The formula that says that neither `node` nor a sibling is of one of the categories.
fn finds_none(logic: &mut Logic, node: Variable, categories: &str) -> Formula {
    let [left, right] =
        [End::Left, End::Right].map(|end| has_sibling(logic, node, end, Some(categories)));
    let is_own = is_any(logic, node, categories);
    logic.and([!is_own, !left, !right])
}

/// The formula that says that the first successful search finds `node`.
fn search(logic: &mut Logic, node: Variable, searches: &[(End, &str)]) -> Formula {
    searches.iter().rev().fold(Formula::FALSE, |is_found_later, &(end, categories)| {
        let finds =
            [is_any(logic, node, categories), !has_sibling(logic, node, end, Some(categories))];
        let passes_on = [finds_none(logic, node, categories), is_found_later];
        let cases = [logic.and(finds), logic.and(passes_on)];
        logic.or(cases)
    })
}

/// The formula that says that every search fails, and that `node` is the child at `end`.
fn is_default(logic: &mut Logic, node: Variable, searches: &[(End, &str)], end: End) -> Formula {
    let mut parts: Vec<Formula> =
        searches.iter().map(|&(_, categories)| finds_none(logic, node, categories)).collect();
    parts.push(!has_sibling(logic, node, end, None));
    logic.and(parts)
}

/// Collins's rule for coordination: if the search found the `B` of `A CC B`, the head is `A`, unless `A` is
/// punctuation. Otherwise it is the child that was found. `is_found` is a formula over `found`.
fn coordinated(logic: &mut Logic, node: Variable, found: Variable, is_found: Formula) -> Formula {
    let (first, middle) = (logic.fresh(Sort::Node), logic.fresh(Sort::Node));
    let marks = PUNCTUATION.map(|tag| Test::Is(Field::Label, Pattern::Literal(tag.into())));
    let parts = [
        !logic.atom(Atom::Test(marks.into()), &[first]),
        logic.axis(Axis::Next, first, middle),
        is_any(logic, middle, "CC CONJP"),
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
