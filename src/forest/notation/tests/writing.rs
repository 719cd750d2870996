//! What the writers write reads back as the same forest.

use fastrand::Rng;

use super::{forest, node, read};
use crate::base::Kind;
use crate::forest::fslp::{Sink, Symbol, Symbols, ValueSource};
use crate::forest::notation::{Parsed, TermWriter, write_grammar};
use crate::forest::reshape::model::random_grammar;

const TEXTS: [&str; 9] =
    ["", "a", "@b", "#text", "a b", "\"\\\r\n\u{1b}", "é", "$x(*)", "a value that is not short"];

fn text(random: &mut Rng) -> &'static str {
    TEXTS[random.usize(..TEXTS.len())]
}

fn write(parsed: &Parsed) -> String {
    let mut bytes = Vec::new();
    write_grammar(&parsed.grammar, &parsed.symbols, parsed.root.unwrap(), &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn grammars_round_trip_and_grow_no_higher() {
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let mut symbols = Symbols::default();
        while symbols.all().len() < 3 {
            let value = Some(text(random)).filter(|value| !value.is_empty());
            let label = symbols.intern_label(text(random));
            let value = value.map_or(ValueSource::Empty, |text| ValueSource::Inline(text.into()));
            symbols.intern(Symbol { label, kind: Kind::ALL[random.usize(..3)], value });
        }
        let (grammar, root) = random_grammar(random, 100, 1000);
        let parsed = Parsed { grammar, symbols, root: Some(root), ..read("a").unwrap() };
        let written = write(&parsed);
        let again = read(&written).unwrap();
        let root_again = again.root.unwrap();
        assert_eq!(super::unfold(&again, root_again), super::unfold(&parsed, root), "{written}");
        assert!(again.grammar.height(root_again) <= parsed.grammar.height(root), "{written}");
    }
}

#[test]
fn only_shared_rules_and_long_lines_get_names() {
    let term = "a<array>(b=\"1\" \"c d\"(b=\"1\")) e\n";
    assert_eq!(write(&read(term).unwrap()), term);
    assert_eq!(write(&read("$x = b(c); $y = z; a($x d $x)").unwrap()), "$1 = b(c);\na($1 d $1)\n");
    let deep = format!("{}b{}", "a(".repeat(200_000), ")".repeat(200_000));
    let written = write(&read(&deep).unwrap());
    assert!(written.lines().all(|line| line.len() <= 110));
    let again = read(&written).unwrap();
    assert_eq!(again.grammar.size(again.root.unwrap()), 200_001);
}

/// Sends a random tree, and returns it as `unfold` shows it.
fn send_tree(sink: &mut impl Sink, random: &mut Rng, depth: u32) -> String {
    let (label, kind, value) = (text(random), Kind::ALL[random.usize(..3)], text(random));
    let mut shown = node(label, kind, value) + "(";
    sink.open(label, kind).unwrap();
    for _ in 0..if kind == Kind::Element { random.u32(..3) } else { 0 } {
        let value = text(random);
        sink.leaf("@a", Kind::Attribute, value).unwrap();
        shown += &(node("@a", Kind::Attribute, value) + "()");
    }
    sink.value(value).unwrap();
    shown.extend((0..random.u32(..=depth)).map(|_| send_tree(sink, random, depth - 1)));
    sink.close().unwrap();
    shown + ")"
}

#[test]
fn terms_round_trip() {
    for (seed, trees) in (0..100).map(|seed| (seed, 2)).chain([(100, 2000)]) {
        let random = &mut Rng::with_seed(seed);
        let mut bytes = Vec::new();
        let mut writer = TermWriter::new(&mut bytes);
        let sent: String = (0..trees).map(|_| send_tree(&mut writer, random, 3)).collect();
        writer.finish("\n").unwrap();
        assert!(forest(&String::from_utf8(bytes).unwrap()) == sent, "seed {seed}");
    }
}
