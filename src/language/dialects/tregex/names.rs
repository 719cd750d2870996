//! Checks a pattern's names: `=name` and `~name` may refer only to a name that surely has a node by then.
//! Likewise, it links each variable group to the earlier one that has surely set its variable.

use super::tree::{Condition, ConditionId, Description, NameId, Names, NodeId, Tree, bit};
use crate::base::{Error, nearest, with_stack};
use crate::language::dialects::text::{Embedded, Place};

/// The names that have a node at some point of a match, and the groups that have set their variables.
#[derive(Clone, Copy, Default)]
struct Given {
    surely: Names,
    perhaps: Names,
    /// A bit for each group.
    surely_set: u64,
    perhaps_set: u64,
}

struct Resolver<'a> {
    text: &'a Embedded,
    tree: &'a Tree,
    used: Names,
    local: Names,
    /// By group.
    sources: Vec<Option<usize>>,
}

pub(super) fn resolve(text: &Embedded, tree: &mut Tree) -> Result<(), Error> {
    let sources = vec![None; tree.groups.len()];
    let mut resolver = Resolver { text, tree, used: 0, local: 0, sources };
    let given =
        either(tree.roots.iter().map(|&root| resolver.node(root, Given::default(), false)))?;
    let Resolver { used, local, sources, .. } = resolver;
    for (index, name) in tree.names.iter_mut().enumerate() {
        [name.is_used, name.is_certain, name.is_local] =
            [used, given.surely, local].map(|names| names >> index & 1 == 1);
    }
    for (group, source) in tree.groups.iter_mut().zip(sources) {
        group.source = source;
    }
    Ok(())
}

fn either(mut cases: impl Iterator<Item = Result<Given, Error>>) -> Result<Given, Error> {
    let neutral = Given { surely: Names::MAX, surely_set: u64::MAX, ..Given::default() };
    cases.try_fold(neutral, |all, case| {
        case.map(|case| Given {
            surely: all.surely & case.surely,
            perhaps: all.perhaps | case.perhaps,
            surely_set: all.surely_set & case.surely_set,
            perhaps_set: all.perhaps_set | case.perhaps_set,
        })
    })
}

impl Resolver<'_> {
    fn node(&mut self, id: NodeId, mut given: Given, is_negated: bool) -> Result<Given, Error> {
        let node = &self.tree.nodes[id.index()];
        if let Description::Same(name) | Description::Like(name) = node.description {
            self.used |= bit(name);
            if given.surely & bit(name) == 0 {
                return Err(self.unknown(name, given, &node.place));
            }
        }
        if let Some(name) = node.name {
            let refuse =
                |message: String| self.text.error(node.place.clone(), message, "it is named here");
            let text = &self.tree.names[name.index()].text;
            if is_negated && !text.is_empty() {
                return Err(refuse(format!(
                    "`{text}` names a node under `!`, where none is matched"
                )));
            } else if given.perhaps & bit(name) != 0 {
                return Err(refuse(format!("`{text}` names two nodes"))
                    .with_help(format!("to mean the same node, write `={text}` alone")));
            }
            self.local |= if is_negated { bit(name) } else { 0 };
            given.surely |= bit(name);
            given.perhaps |= bit(name);
        }
        for index in node.groups.clone() {
            self.group(index, &mut given, node.is_negated)?;
        }
        node.conditions
            .iter()
            .try_fold(given, |given, &part| self.condition(part, given, is_negated))
    }

    /// Finds the group's source, or else lets it set its variable. `is_negated` is about its description.
    fn group(&mut self, index: usize, given: &mut Given, is_negated: bool) -> Result<(), Error> {
        let groups = &self.tree.groups;
        let variable = &groups[index].variable;
        let setter = |set: u64| {
            (0..groups.len()).find(|&at| set >> at & 1 == 1 && groups[at].variable == *variable)
        };
        let refuse = |message: String| {
            self.text.error(groups[index].place.clone(), message, "it is used here")
        };
        if let Some(source) = setter(given.surely_set) {
            self.used |= bit(groups[source].node);
            self.sources[index] = Some(source);
        } else if setter(given.perhaps_set).is_some() {
            return Err(refuse(format!("`%{variable}` must be set in one place before this"))
                .with_help("move this before the `?` or the alternatives that set it"));
        } else if is_negated {
            return Err(refuse(format!("a description with `!` cannot set `%{variable}`")));
        } else {
            given.surely_set |= 1 << index;
            given.perhaps_set |= 1 << index;
        }
        Ok(())
    }

    fn condition(
        &mut self,
        id: ConditionId,
        given: Given,
        is_negated: bool,
    ) -> Result<Given, Error> {
        with_stack(|| match self.tree.conditions[id.index()].0 {
            Condition::And(ref parts) => {
                parts.iter().try_fold(given, |given, &part| self.condition(part, given, is_negated))
            }
            Condition::Or(ref parts) => {
                either(parts.iter().map(|&part| self.condition(part, given, is_negated)))
            }
            Condition::Not(part) => self.condition(part, given, true).map(|_| given),
            Condition::Optional(part) => {
                either([Ok(given), self.condition(part, given, is_negated)].into_iter())
            }
            Condition::Related(_, node) => self.node(node, given, is_negated),
        })
    }

    fn unknown(&self, name: NameId, given: Given, place: &Place) -> Error {
        let text = &self.tree.names[name.index()].text;
        if given.perhaps & bit(name) != 0 {
            let message = format!("`{text}` may have no node here");
            let error = self.text.error(place.clone(), message, "it is used here");
            return error.with_help("move this inside the `?` or the alternative that names it");
        }
        let message = format!("no node before this is named `{text}`");
        let error = self.text.error(place.clone(), message, "unknown name");
        let others = self
            .tree
            .names
            .iter()
            .map(|other| other.text.as_str())
            .filter(|other| other != text && !other.is_empty());
        match nearest(text, others) {
            Some(meant) => error.with_help(format!("did you mean `{meant}`?")),
            None => error.with_help(format!("name one as in `NP={text}`")),
        }
    }
}
