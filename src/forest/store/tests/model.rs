//! The model: a forest as its nodes in document order, with random forests and random grammars.

use fastrand::Rng;

use crate::base::{Budget, Error, Kind};
use crate::forest::formats::{Expansion, Format, Input, ReadOptions, Unpacked};
use crate::forest::fslp::{Grammar, Rule, RuleId, Sink, Symbol, SymbolId, Symbols, ValueSource};
use crate::forest::store::build::Settings;
use crate::forest::store::{BuildOptions, Builder, Document, Navigator, Store};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Node {
    pub(super) depth: usize,
    pub(super) label: String,
    pub(super) kind: Kind,
    pub(super) value: String,
}

pub(super) fn node(depth: usize, label: &str, value: &str) -> Node {
    Node { depth, label: label.to_owned(), kind: Kind::Node, value: value.to_owned() }
}

pub(super) fn parent(nodes: &[Node], at: usize) -> Option<usize> {
    nodes[..at].iter().rposition(|node| node.depth < nodes[at].depth)
}

pub(super) fn subtree(nodes: &[Node], at: usize) -> &[Node] {
    let below = nodes[at + 1..].iter().take_while(|node| node.depth > nodes[at].depth);
    &nodes[at..=at + below.count()]
}

const VALUES: [&str; 9] = ["", "", "x", "xy", "\0", "ÿ\u{ffff}", "a\nb", "00ff00ff", "1985"];

fn random_value(random: &mut Rng, style: u8) -> String {
    match style {
        0 => VALUES[random.usize(..VALUES.len())].to_owned(),
        1 if random.u8(..40) > 0 => format!("{:016x}", random.u64(..)),
        _ => (0..random.usize(..6)).map(|_| random.choice(['x', 'y', 'é', '7']).unwrap()).collect(),
    }
}

/// A forest that repeats parts of itself, and is bushy, flat or deep by chance.
pub(super) fn random_forest(random: &mut Rng, most_nodes: usize) -> Vec<Node> {
    let (length, labels, descent) = (random.usize(1..=most_nodes), random.u8(1..12), random.f64());
    let mut nodes = Vec::<Node>::new();
    while nodes.len() < length {
        let depth = match nodes.last() {
            None => 0,
            Some(last) if random.f64() < descent => last.depth + 1,
            Some(last) => last.depth.saturating_sub(random.usize(..3)),
        };
        if !nodes.is_empty() && random.u8(..4) == 0 {
            let start = random.usize(..nodes.len());
            let copy = subtree(&nodes, start).iter().take(random.usize(1..30));
            let moved = |node: &Node| Node {
                depth: node.depth - nodes[start].depth + depth,
                ..node.clone()
            };
            nodes.extend(copy.map(moved).collect::<Vec<_>>());
        } else {
            let label = random.u8(..labels);
            nodes.push(node(
                depth,
                &char::from(b'a' + label).to_string(),
                &random_value(random, label % 3),
            ));
        }
    }
    nodes
}

pub(super) fn send(nodes: &[Node], sink: &mut impl Sink) {
    for (at, Node { depth, label, kind, value }) in nodes.iter().enumerate() {
        sink.open(label, *kind).unwrap();
        sink.value(value).unwrap();
        for _ in nodes.get(at + 1).map_or(0, |next| next.depth)..=*depth {
            sink.close().unwrap();
        }
    }
}

pub(super) fn build(nodes: &[Node], settings: Settings) -> Document {
    whole(build_store(nodes, settings))
}

pub(super) fn build_store(nodes: &[Node], settings: Settings) -> Store {
    let mut builder = Builder::with_settings(BuildOptions::default(), settings);
    builder.start_file("forest", Format::Fslp);
    send(nodes, &mut builder);
    builder.finish().unwrap()
}

/// Settings under which a small forest has many pieces and many blocks.
pub(super) fn random_settings(random: &mut Rng) -> Settings {
    let mut settings = Settings::of_level(1);
    settings.effort.piece_items = 1 << random.u8(1..12);
    settings.effort.round_percent = random.u32(30..95);
    settings.block_bytes = 1 << random.u8(4..12);
    settings.workers = random.usize(1..3);
    settings
}

/// Reads files, each a name and its text, into one forest.
pub(super) fn read(files: &[(&str, &str)], keep_all: bool) -> Document {
    let mut builder = Builder::new(BuildOptions::default());
    for (name, text) in files {
        let bytes = Box::new(std::io::Cursor::new(text.as_bytes().to_vec()));
        let input = Input::new(
            Unpacked::file(name, bytes, &Expansion::new(name, &Default::default())).unwrap(),
            &ReadOptions { keep_all, ..ReadOptions::default() },
        )
        .unwrap();
        builder.start_file(name, input.format());
        input.read(None, &mut builder).unwrap();
    }
    whole(builder.finish().unwrap())
}

/// Writes a grammar by hand.
#[derive(Default)]
pub(super) struct Rules {
    pub(super) grammar: Grammar,
    symbols: Symbols,
}

impl Rules {
    pub(super) fn symbol(&mut self, label: &str, value: &str) -> SymbolId {
        let value =
            if value.is_empty() { ValueSource::Empty } else { ValueSource::Inline(value.into()) };
        let label = self.symbols.intern_label(label);
        self.symbols.intern(Symbol { label, kind: Kind::Node, value })
    }

    pub(super) fn add(&mut self, rule: Rule) -> RuleId {
        self.grammar.add(rule).unwrap()
    }

    pub(super) fn leaf(&mut self, shape: fn(SymbolId) -> Rule, label: &str) -> RuleId {
        let symbol = self.symbol(label, "");
        self.add(shape(symbol))
    }

    /// 2^`times` copies of `rule`.
    pub(super) fn double(
        &mut self,
        operator: fn(RuleId, RuleId) -> Rule,
        rule: RuleId,
        times: u32,
    ) -> RuleId {
        (0..times).fold(rule, |rule, _| self.add(operator(rule, rule)))
    }

    pub(super) fn finish(self, root: RuleId) -> Document {
        Document::from_grammar(self.grammar, self.symbols, root, "rules", Format::Fslp)
    }
}

/// A grammar with contexts on both sides of both operators, inline values and unused rules.
fn random_grammar(random: &mut Rng) -> (Document, Vec<Node>) {
    let mut rules = Rules::default();
    // By rule, its nodes, with `None` for the hole.
    let mut unfolded = Vec::<Vec<(usize, Option<Node>)>>::new();
    for label in ["a", "b", "c"] {
        let value = random_value(random, 0);
        let (symbol, own) = (rules.symbol(label, &value), (0, Some(node(0, label, &value))));
        rules.add(Rule::Leaf(symbol));
        rules.add(Rule::Parent(symbol));
        unfolded.extend([vec![own.clone()], vec![own, (1, None)]]);
    }
    for _ in 0..random.usize(..120) {
        let mut pick = || random.usize(..unfolded.len()).max(random.usize(..unfolded.len()));
        let (first, second, is_vertical) = (pick(), pick(), random.bool());
        let operator = if is_vertical { Rule::Vertical } else { Rule::Horizontal };
        let rule = operator(RuleId::new(first), RuleId::new(second));
        if unfolded[first].len() + unfolded[second].len() > 200 || rules.grammar.add(rule).is_err()
        {
            continue;
        }
        let mut nodes = unfolded[first].clone();
        match nodes.iter().position(|(_, node)| node.is_none()).filter(|_| is_vertical) {
            Some(hole) => {
                let depth = nodes[hole].0;
                nodes.splice(
                    hole..=hole,
                    unfolded[second].iter().map(|(own, node)| (own + depth, node.clone())),
                );
            }
            None => nodes.extend(unfolded[second].clone()),
        }
        unfolded.push(nodes);
    }
    let root = rules.grammar.ids().rfind(|&rule| !rules.grammar.is_context(rule)).unwrap();
    let nodes = unfolded.swap_remove(root.index()).into_iter();
    (rules.finish(root), nodes.map(|(depth, node)| Node { depth, ..node.unwrap() }).collect())
}

/// A document made in one of the ways there are, and the forest that it should hold.
pub(super) fn random_document(random: &mut Rng) -> (Document, Vec<Node>) {
    match random.u8(..8) {
        0..3 => random_grammar(random),
        3..6 => {
            let nodes = random_forest(random, 300);
            (build(&nodes, random_settings(random)), nodes)
        }
        6 => {
            let (documents, forests): (Vec<_>, Vec<_>) =
                (0..random.u8(2..4)).map(|_| random_document(random)).unzip();
            let stores = documents.into_iter().map(Store::Whole).collect();
            (whole(Store::concatenate(stores, BuildOptions::default()).unwrap()), forests.concat())
        }
        _ => {
            let (mut document, mut nodes) = random_document(random);
            for _ in 0..random.u8(1..20) {
                let (at, label) =
                    (random.usize(..nodes.len()), random.choice(["a", "b", "new"]).unwrap());
                document.relabel(at as u64, label).unwrap();
                nodes[at].label = label.to_owned();
            }
            (opened("saved", saved(&document)).unwrap(), nodes)
        }
    }
}

pub(super) fn whole(store: Store) -> Document {
    store.document().unwrap().clone()
}

pub(super) fn opened(name: &str, bytes: Vec<u8>) -> Result<Document, Error> {
    Store::from_bytes(name, bytes, &Budget::default())?.document().cloned()
}

pub(super) fn saved(document: &Document) -> Vec<u8> {
    written(&Store::Whole(document.clone()))
}

pub(super) fn written(store: &Store) -> Vec<u8> {
    let mut bytes = Vec::new();
    assert_eq!(store.write(&mut bytes).unwrap(), bytes.len() as u64);
    bytes
}

/// Runs a check under each seed below `seeds`, and names the seed if it fails.
pub(super) fn for_seeds(seeds: u64, check: impl Fn(&mut Rng)) {
    struct Report(u64);
    impl Drop for Report {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("the seed is {}", self.0);
            }
        }
    }
    for seed in 0..seeds {
        let _report = Report(seed);
        check(&mut Rng::with_seed(seed));
    }
}

#[derive(Default)]
struct Recorder {
    nodes: Vec<Node>,
    depth: usize,
}

impl Sink for Recorder {
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.nodes.push(Node { kind, ..node(self.depth, label, "") });
        self.depth += 1;
        Ok(())
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        value.clone_into(&mut self.nodes.last_mut().unwrap().value);
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        self.depth -= 1;
        Ok(())
    }
}

/// The nodes of one subtree, or of the whole forest.
pub(super) fn walk(document: &Document, top: Option<u64>) -> Result<Vec<Node>, Error> {
    let mut recorder = Recorder::default();
    Navigator::new(document).walk(document, top, &mut recorder)?;
    assert_eq!(recorder.depth, 0);
    Ok(recorder.nodes)
}

/// The nodes that a store streams out, a segment at a time.
pub(super) fn streamed(store: &Store) -> Result<Vec<Node>, Error> {
    let mut recorder = Recorder::default();
    store.walk(&mut recorder).map(|()| recorder.nodes)
}

pub(super) fn nodes_of(document: &Document) -> Vec<Node> {
    walk(document, None).unwrap()
}

/// A navigator for one version of a document, as the library's users get it.
pub(super) fn navigator(document: &Document) -> crate::Navigator {
    crate::Forest::from(document.clone()).navigator()
}
