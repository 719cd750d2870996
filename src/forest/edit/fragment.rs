//! What is inserted: a piece of a document, read by the reader of the format that it goes into.
//!
//! A piece need not be a whole document, so it is read inside a stand-in parent. Its values lie in its
//! leaves, and all the places that it goes to share its rules.

use std::sync::{Arc, Mutex, PoisonError};

use super::refusals::{check_namespace_rules, refusal};
use super::role::TEXT;
use crate::base::{Error, ErrorKind, Hint, Kind, Source, phrase};
use crate::forest::formats::layout::Hidden;
use crate::forest::formats::{Format, Input, ReadOptions, Tolerance, Unpacked, check_node, quoted};
use crate::forest::fslp::{
    Detail, Grammar, Relatives, RuleId, Sink, Symbol, SymbolId, Symbols, ValueSource, Walk,
};
use crate::forest::notation;
use crate::forest::reshape::holes::{Builder, Expression};
use crate::forest::reshape::lowered;
use crate::forest::store::{Document, Origin, Recorder, SourceLayout};

const NAME: &str = "<fragment>";

#[derive(Debug)]
pub(crate) struct Fragment {
    text: String,
    /// If there is one, the fragment is the attribute with this label, and `text` is its value.
    attribute: Option<String>,
    read: Mutex<Vec<(ReadSettings, Arc<Trees>)>>,
}

/// The settings that a fragment is parsed with. They come from the place where it is inserted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ReadSettings {
    format: Format,
    /// Whether it goes into a JSON object.
    is_members: bool,
    keep_all: bool,
    annotations: bool,
    structure_only: bool,
}

impl ReadSettings {
    pub(super) fn new(format: Format, is_members: bool, origin: &Origin) -> ReadSettings {
        ReadSettings {
            format,
            is_members,
            keep_all: origin.keep_all,
            annotations: format == Format::Newick
                && !origin.files.iter().any(|file| file.has_fuller_view(false, true)),
            structure_only: origin.structure_only,
        }
    }
}

/// A forest of logarithmic height, with no columns.
#[derive(Debug)]
pub(super) struct Trees {
    pub(super) grammar: Grammar,
    pub(super) symbols: Symbols,
    pub(super) root: RuleId,
    pub(super) layout: SourceLayout,
}

impl Fragment {
    pub(crate) fn new(text: &str) -> Fragment {
        Fragment { text: text.to_owned(), attribute: None, read: Mutex::default() }
    }

    pub(super) fn attribute(label: &str, value: &str) -> Fragment {
        Fragment { attribute: Some(label.to_owned()), ..Fragment::new(value) }
    }

    /// Parses the fragment. The result is cached for each combination of settings.
    pub(super) fn trees(&self, settings: ReadSettings) -> Result<Arc<Trees>, Error> {
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, trees)) = read.iter().find(|(known, _)| *known == settings) {
            return Ok(Arc::clone(trees));
        }
        let Trees { grammar, symbols, root, layout } = self.parse(settings)?;
        for Symbol { label, kind, value } in
            symbols.all().iter().filter(|_| settings.format == Format::Xml)
        {
            let value = if let ValueSource::Inline(value) = value { &**value } else { "" };
            check_namespace_rules(symbols.label(*label), *kind, value)?;
        }
        let (grammar, root) = lowered(grammar, root)?;
        let trees = Arc::new(Trees { grammar, symbols, root, layout });
        read.push((settings, Arc::clone(&trees)));
        Ok(trees)
    }

    /// The labels of its roots, if it can go into a JSON object.
    pub(super) fn keys(&self, origin: &Origin) -> Vec<String> {
        let Ok(trees) = self.trees(ReadSettings::new(Format::Json, true, origin)) else {
            return Vec::new();
        };
        let mut walk = Walk::of(trees.root);
        let roots = std::iter::from_fn(|| walk.next_root(&trees.grammar));
        roots
            .map(|leaf| {
                trees.symbols.label(trees.symbols.get(trees.grammar.symbol(leaf)).label).to_owned()
            })
            .collect()
    }

    fn parse(&self, settings: ReadSettings) -> Result<Trees, Error> {
        let text = &*self.text;
        if let Some(label) = &self.attribute {
            check_node(settings.format, label, Kind::Attribute, text)
                .map_err(|reason| refusal(settings.format, reason))?;
            let mut collector = Collector::default();
            return collector.leaf(label, Kind::Attribute, text).and_then(|()| collector.finish());
        }
        let whole = || read(text, false, settings);
        let inside = |start: &str, end: &str| read(&[start, text, end].concat(), true, settings);
        let values = || whole().or_else(|error| inside("[", "\n]").map_err(|_| error));
        // If the text fails in a stand-in, try it as a document, whose errors have the right columns.
        let either = |first: Result<Trees, Error>, starts: &[char]| match first {
            Err(error)
                if error.kind() == ErrorKind::Data && text.trim_start().starts_with(starts) =>
            {
                whole()
            }
            outcome => outcome,
        };
        match settings.format {
            _ if text.is_empty() => Err(holds_nothing()),
            Format::Xml => either(inside("<_>", "</_>"), &['<']),
            Format::Json if settings.is_members => {
                let is_object = text.trim_start().starts_with('{');
                let members =
                    if is_object { read(text, true, settings) } else { inside("{", "\n}") };
                members.map_err(|error| match values() {
                    Ok(_) if !is_object => {
                        Error::usage("a value needs a key to go into a JSON object")
                            .with_help("write the fragment as \"key\": value")
                    }
                    _ => error,
                })
            }
            Format::Json => values().map_err(|error| match inside("{", "\n}") {
                Ok(_) => Error::usage("a key can go only into a JSON object")
                    .with_help("leave the key out, or put { and } around the fragment"),
                Err(_) => error,
            }),
            Format::Treebank => either(inside("(_ ", " )"), &['(']),
            Format::Newick if text.trim().is_empty() => Err(holds_nothing()),
            Format::Newick if !text.trim_end().ends_with(';') => inside("(", ");"),
            Format::Fasta if !text.trim_start().starts_with('>') => inside(">\n", ""),
            Format::Fslp | Format::TreeRePair => read_term(text, settings),
            _ => whole(),
        }
    }
}

fn holds_nothing() -> Error {
    Error::usage("the fragment holds no node")
}

fn read_term(text: &str, settings: ReadSettings) -> Result<Trees, Error> {
    let parsed = notation::parse(&Source::new(NAME, text))?;
    let root = parsed.root.ok_or_else(holds_nothing)?;
    let mut document =
        Document::from_grammar(parsed.grammar, parsed.symbols, root, NAME, Format::Fslp);
    if settings.structure_only {
        document.keep_structure()?;
    }
    let (grammar, symbols) = (document.grammar().clone(), document.symbols().clone());
    Ok(Trees { grammar, symbols, root: document.root(), layout: SourceLayout::default() })
}

/// Reads `text` as a document. With `has_stand_in`, its one root is dropped and the contents are kept.
fn read(text: &str, has_stand_in: bool, settings: ReadSettings) -> Result<Trees, Error> {
    let ReadSettings { format, keep_all, annotations, structure_only, .. } = settings;
    let encoding = Some("utf-8".to_owned());
    let options = ReadOptions {
        format: Some(format),
        encoding,
        keep_all,
        structure_only,
        annotations,
        ..ReadOptions::default()
    };
    let mut collector = Collector { has_stand_in, ..Collector::default() };
    let file = Unpacked::text(NAME, text.as_bytes())?;
    collector.hidden = Input::new(file, &options)?.read(None, &mut collector)?.hidden;
    if collector.hidden.has_remarks && collector.has_loose_markup && !structure_only {
        return Err(Error::hinted_usage(phrase![
            "a comment or an instruction that is not between the tags of an inserted element needs ",
            Hint::KeepAll
        ]));
    }
    if has_stand_in && collector.roots > 1 {
        return Err(Error::data(format!("{NAME} closes more than it opens")));
    }
    collector.finish()
}

/// One JSON value, which a node is to become.
#[derive(Debug)]
pub(super) struct JsonValue {
    pub(super) kind: Kind,
    pub(super) value: String,
    pub(super) children: Option<Fragment>,
}

impl JsonValue {
    pub(super) fn parse(text: &str) -> Result<JsonValue, Error> {
        let options = ReadOptions {
            format: Some(Format::Json),
            encoding: Some("utf-8".into()),
            tolerance: Tolerance::Strict,
            ..ReadOptions::default()
        };
        let (mut collector, text) = (Collector::default(), text.trim_ascii());
        let read = Unpacked::text("<value>", text.as_bytes())
            .and_then(|file| Input::new(file, &options)?.read(None, &mut collector));
        let help = "a string needs double quotes, as in '\"text\"'";
        read.map_err(|error| error.with_help(help))?;
        if collector.roots > 1 {
            return Err(Error::usage(format!(
                "{} is several JSON values, and one is needed",
                quoted(text)
            ))
            .with_help(help));
        }
        let Trees { grammar, symbols, root, .. } = collector.finish()?;
        let top = symbols.get(grammar.symbol(Relatives::of(&grammar, root, 0).own.rule));
        let inside = if top.kind == Kind::Array { &text[1..text.len() - 1] } else { text };
        let value = if let ValueSource::Inline(value) = &top.value {
            value.to_string()
        } else {
            String::new()
        };
        Ok(JsonValue {
            kind: top.kind,
            value,
            children: (grammar.size(root) > 1).then(|| Fragment::new(inside)),
        })
    }
}

#[derive(Default)]
struct Collector {
    has_stand_in: bool,
    builder: Builder,
    symbols: Symbols,
    /// The finished trees whose parents are still open.
    trees: Vec<Expression>,
    /// The open nodes, each with the index in `trees` of its first child.
    open: Vec<(Symbol, usize)>,
    roots: u64,
    recorder: Recorder,
    hidden: Hidden,
    /// Whether a `<` is in a detail that an edit would not carry over: one outside every tree, or the spelling of a text.
    has_loose_markup: bool,
}

impl Collector {
    fn finish(self) -> Result<Trees, Error> {
        let Collector { mut builder, symbols, trees, recorder, hidden, .. } = self;
        if trees.is_empty() {
            return Err(holds_nothing());
        }
        let root = builder.sequence(trees)?.forest().expect("no hole was read");
        Ok(Trees {
            grammar: builder.finish(),
            symbols,
            root,
            layout: recorder.finish(hidden.into())?,
        })
    }
}

impl Sink for Collector {
    fn detail(&mut self, detail: Detail, text: &str) {
        let is_loose = detail == Detail::Value || self.open.len() <= usize::from(self.has_stand_in);
        self.has_loose_markup |= is_loose && text.contains('<');
        if detail != Detail::After {
            self.recorder.detail(detail, text);
        }
    }

    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.roots += u64::from(self.open.is_empty());
        if self.has_stand_in && self.open.is_empty() {
            self.recorder.discard()
        } else {
            self.recorder.open()?
        }
        let label = self.symbols.intern_label(label);
        self.open.push((Symbol { label, kind, value: ValueSource::Empty }, self.trees.len()));
        Ok(())
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        self.open.last_mut().expect("a value has its node").0.value = ValueSource::of(value);
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        let (mut symbol, first_child) = self.open.pop().expect("every close has its open");
        if self.has_stand_in && self.open.is_empty() {
            if symbol.value == ValueSource::Empty {
                return Ok(());
            }
            symbol = as_text(&mut self.symbols, symbol);
            self.recorder.open()?;
        }
        self.recorder.close()?;
        let symbol: SymbolId = self.symbols.intern(symbol);
        let children = self.trees.split_off(first_child);
        let children =
            (!children.is_empty()).then(|| self.builder.sequence(children)).transpose()?;
        self.trees.push(self.builder.node(symbol, children)?);
        Ok(())
    }
}

/// The symbol of the text child that holds a node's value once the node has other children too.
pub(super) fn as_text(symbols: &mut Symbols, Symbol { kind, value, .. }: Symbol) -> Symbol {
    let kind = if kind == Kind::Element { Kind::Text } else { kind };
    Symbol { label: symbols.intern_label(TEXT), kind, value }
}
