//! The forest of some nodes' subtrees.
//!
//! Documents are compressed again, in time that follows those subtrees. JSON and XML keep their layout. A forest that has no stored
//! values, such as a text grammar's, shares its rules instead, so a subtree costs the grammar's height whatever its size.

use super::formats::layout::{Hidden, Manner};
use super::formats::{Format, Report};
use super::fslp::{Detail, Grammar, Occurrence, Rule, RuleId, Sink};
use super::store::{BuildOptions, Builder, Document, File, Located, Locator, Store, side_by_side};
use super::unfold;
use crate::base::{Budget, Error, Kind};

/// The nodes may come in any order, and more than once.
pub(crate) fn subtrees(
    store: &Store,
    nodes: &[u64],
    options: BuildOptions,
    budget: &Budget,
) -> Result<Store, Error> {
    let origin = store.origin();
    if nodes.is_empty() {
        return Err(Error::usage(
            "there is no answer to save, and a forest needs at least one node",
        ));
    } else if let Store::Whole(document) = store
        && origin.files.iter().all(|file| file.format.is_grammar())
        && document.symbols().all().iter().all(|symbol| symbol.value.column().is_none())
    {
        return shared(document, nodes, budget).map(Store::Whole);
    }
    let (keep_all, structure_only) = (origin.keep_all, origin.structure_only);
    let (mut builder, mut locator) = (
        Builder::new(BuildOptions { keep_all, structure_only, ..options }),
        Locator::new(store, budget),
    );
    let file_of =
        |node: &u64| origin.files.partition_point(|file| file.first_node <= *node).checked_sub(1);
    for same in nodes.chunk_by(|one, next| file_of(one) == file_of(next)) {
        let file = file_of(&same[0]).map(|index| &origin.files[index]);
        let manner = file.and_then(manner_of);
        builder.start_file(
            file.map_or("", |file| &file.name),
            file.map_or(Format::Fslp, |file| file.format),
        );
        for &node in same {
            let Located { document, navigator, node, .. } = locator.at(node)?;
            let sink = &mut Uprooted { builder: &mut builder, depth: 0 };
            unfold::send(document, navigator, node, manner.is_some(), sink)?;
        }
        let (manner, id_attributes) = (
            manner.unwrap_or_default(),
            file.map(|file| file.id_attributes.clone()).unwrap_or_default(),
        );
        builder.end_file(
            &Report {
                manner,
                id_attributes,
                hidden: Hidden::clone(&origin.layout.hidden),
                ..Report::default()
            },
            None,
        );
    }
    builder.finish()
}

/// The manner of a file's subtrees, if they keep their layout. They have no declaration, so they are in UTF-8.
fn manner_of(file: &File) -> Option<Manner> {
    let &Manner { line_end, is_full_view, .. } =
        file.manner.as_deref().filter(|_| matches!(file.format, Format::Json | Format::Xml))?;
    Some(Manner { line_end, is_full_view, ..Manner::default() })
}

/// Makes a root of a subtree, and leaves out the details that only its old surroundings give a meaning.
struct Uprooted<'a> {
    builder: &'a mut Builder,
    depth: u64,
}

impl Uprooted<'_> {
    fn label<'a>(&self, label: &'a str, kind: Kind) -> &'a str {
        if self.depth == 0 && kind.is_json() { "#root" } else { label }
    }
}

/// Whether some text may refer to an entity of the DTD.
fn names_entity(text: &str) -> bool {
    let is_name = |name: &str| {
        !name.is_empty()
            && !name.starts_with('#')
            && !name.contains(|own: char| own.is_ascii_whitespace())
    };
    let mut names = text.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
    names.any(|name| is_name(name) && !["amp", "lt", "gt", "quot", "apos"].contains(&name))
}

impl Sink for Uprooted<'_> {
    fn detail(&mut self, detail: Detail, text: &str) {
        let is_outer = self.depth == 0
            && matches!(detail, Detail::Lead | Detail::Label | Detail::Middle | Detail::After);
        if !is_outer && detail != Detail::Implied && !names_entity(text) {
            self.builder.detail(detail, text);
        }
    }

    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        let label = self.label(label, kind);
        self.depth += 1;
        self.builder.open(label, kind)
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        self.builder.value(value)
    }

    fn close(&mut self) -> Result<(), Error> {
        self.depth -= 1;
        self.builder.close()
    }

    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        self.builder.leaf(self.label(label, kind), kind, value)
    }
}

fn shared(document: &Document, nodes: &[u64], budget: &Budget) -> Result<Document, Error> {
    let (mut grammar, mut trees) = (document.grammar().clone(), Vec::new());
    for &node in nodes {
        document.check_node(node)?;
        trees.push(subtree_rule(&mut grammar, document.root(), node)?);
        budget.check_memory(grammar.own_bytes(), "saving the answers")?;
    }
    let (root, mut subset) = (side_by_side(&mut grammar, trees)?, document.clone());
    subset.replace_grammar(grammar, root);
    subset.origin_mut().files.truncate(1);
    subset.origin_mut().forget_fingerprints();
    Ok(subset)
}

fn subtree_rule(grammar: &mut Grammar, root: RuleId, node: u64) -> Result<RuleId, Error> {
    let filled = |grammar: &mut Grammar, rule: RuleId, filler: Option<RuleId>| match filler
        .filter(|_| grammar.is_context(rule))
    {
        Some(filler) => grammar.add(Rule::Vertical(rule, filler)),
        None => Ok(rule),
    };
    let (mut own, mut filler) = (Occurrence::whole(root), None);
    while let Some(whole) = grammar.concatenation(own.rule) {
        let [first, second] = own.parts(grammar, whole);
        let is_in_first = first.contains(grammar, node);
        if is_in_first && whole.nesting.is_vertical() {
            filler = Some(filled(grammar, second.rule, filler)?);
        }
        own = if is_in_first { first } else { second };
    }
    filled(grammar, own.rule, filler)
}
