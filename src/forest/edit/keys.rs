//! The keys of a JSON object and the attributes of an element: setting one, and refusing to repeat one.

use std::sync::Arc;

use super::fragment::{Fragment, JsonValue};
use super::replacement::Action;
use super::{Targets, edit_everywhere};
use crate::base::{Budget, Error, Hint, Kind, phrase};
use crate::forest::formats::{Format, quoted};
use crate::forest::fslp::{Grammar, RuleId};
use crate::forest::reshape::Position;
use crate::forest::store::{Document, Navigator};
use crate::forest::unfold::format_of;

/// How a node gets a key or an attribute.
pub(crate) struct Setting {
    format: Format,
    label: String,
    /// The action on a child that has the label, and on the node if none has.
    pub(crate) on_child: Action,
    pub(crate) on_node: Action,
}

impl Setting {
    /// For nodes in the format of `node`.
    pub(crate) fn new(
        document: &Document,
        node: u64,
        key: &str,
        value: &str,
    ) -> Result<Setting, Error> {
        let format = format_of(document, node);
        if format == Format::Json {
            JsonValue::parse(value)?;
            let member =
                Fragment::new(&format!("{}:{}", serde_json::Value::from(key), value.trim_ascii()));
            let (on_child, on_node) =
                (Action::SetJson(value.into()), Action::Insert(Position::Last, member.into()));
            return Ok(Setting { format, label: key.to_owned(), on_child, on_node });
        } else if document.file(node).is_some_and(|file| file.has_fuller_view(false, true)) {
            return Err(Error::hinted_usage(phrase![
                "an annotation can be set only in a forest that was read with ",
                Hint::Annotations
            ]));
        } else if !matches!(format, Format::Xml | Format::Newick) {
            return Err(Error::usage(format!("{format} has no keys or attributes to set")));
        }
        let label = format!("@{}", key.strip_prefix('@').unwrap_or(key));
        let on_node = Action::Insert(Position::First, Arc::new(Fragment::attribute(&label, value)));
        Ok(Setting { format, label, on_child: Action::SetValue(value.into()), on_node })
    }

    /// The children of `node` that have the label, and the number of the node before which a new one would go.
    pub(crate) fn find(
        &self,
        document: &Document,
        navigator: &mut Navigator,
        node: u64,
    ) -> Result<(Vec<u64>, u64), Error> {
        let (symbols, mut found, mut child) = (document.symbols(), Vec::new(), node + 1);
        let (end, label) =
            (node + navigator.subtree_size(document, node)?, symbols.find_label(&self.label));
        if format_of(document, node) != self.format {
            return Err(Error::usage(
                "a key or an attribute can be set in only one format at a time",
            ));
        } else if self.format == Format::Json
            && (label.is_none()
                || symbols.get(navigator.symbol(document, node)?).kind != Kind::Object)
        {
            return Ok((found, end));
        }
        while child < end {
            let own = symbols.get(navigator.symbol(document, child)?);
            if self.format != Format::Json && own.kind != Kind::Attribute {
                break;
            }
            found.extend((Some(own.label) == label).then_some(child));
            child += navigator.subtree_size(document, child)?;
        }
        Ok((found, child))
    }
}

/// The forest in which each of these ascending nodes has the key or the attribute, unless no node changes.
pub(crate) fn set_everywhere(
    document: &Document,
    nodes: &[u64],
    (key, value): (&str, &str),
    budget: &Budget,
) -> Result<Option<Document>, Error> {
    let setting = Setting::new(document, nodes.first().copied().unwrap_or(0), key, value)?;
    let (mut navigator, mut children, mut lacking, mut places) =
        (Navigator::new(document), Vec::new(), Vec::new(), Vec::new());
    for &node in nodes {
        match setting.find(document, &mut navigator, node)? {
            (found, place) if found.is_empty() => _ = (lacking.push(node), places.push(place)),
            (found, _) => children.extend(found),
        }
    }
    let edit = |document, nodes: &[u64], action| match nodes {
        [] => Ok(None),
        _ => edit_everywhere(document, Targets::Nodes(nodes), action, budget),
    };
    let inserted = edit(document, &lacking, &setting.on_node)?;
    let size = inserted
        .as_ref()
        .map_or(0, |new| (new.node_count() - document.node_count()) / places.len() as u64);
    places.sort_unstable();
    children.sort_unstable();
    children
        .iter_mut()
        .for_each(|child| *child += size * places.partition_point(|place| place <= child) as u64);
    let changed = edit(inserted.as_ref().unwrap_or(document), &children, &setting.on_child)?;
    Ok(changed.or(inserted))
}

/// Fails if the objects of the second forest repeat one of these keys more often than those of the first. Each 64 keys take a
/// pass over the rules.
pub(super) fn check_keys(forests: [&Document; 2], keys: &[String]) -> Result<(), Error> {
    for keys in keys.chunks(64) {
        let [before, after] = forests.map(|document| repeats(document, keys));
        if let Some(at) = (0..keys.len()).find(|&at| after[at] > before[at]) {
            return Err(repeated_key(&keys[at]));
        }
    }
    Ok(())
}

/// By key, how many members of objects have it after an earlier one did.
fn repeats(document: &Document, keys: &[String]) -> [u64; 64] {
    let (grammar, symbols): (&Grammar, _) = (document.grammar(), document.symbols());
    // The items of an array, and the roots, all have one label.
    let labels = Vec::from_iter(
        keys.iter()
            .map(|key| symbols.find_label(key).filter(|_| !matches!(&**key, "#item" | "#root"))),
    );
    let (mut among_roots, mut repeats) = (Vec::<u64>::with_capacity(grammar.len()), [0_u64; 64]);
    for (rule, occurrences) in grammar.ids().zip(grammar.occurrences(document.root())) {
        let of = |part: RuleId| among_roots[part.index()];
        let bits = match grammar.concatenation(rule) {
            Some(whole) if whole.nesting.is_vertical() => of(whole.parts[0]),
            Some(whole) => {
                let [first, second] = whole.parts.map(of);
                for at in (0..keys.len())
                    .take_while(|_| first & second != 0)
                    .filter(|at| (first & second) >> at & 1 == 1)
                {
                    repeats[at] = repeats[at].saturating_add(occurrences);
                }
                first | second
            }
            None => {
                let own = symbols.get(grammar.symbol(rule));
                labels
                    .iter()
                    .position(|&label| label == Some(own.label) && own.kind.is_json())
                    .map_or(0, |at| 1 << at)
            }
        };
        among_roots.push(bits);
    }
    repeats
}

pub(super) fn repeated_key(key: &str) -> Error {
    Error::usage(format!("an object would have the key {} twice", quoted(key)))
        .with_hint(phrase![Hint::SetKey, " gives it a value whether or not the key is there"])
}
