//! Checks a pattern's names: `=name` and `~name` may refer only to a name that surely has a node by then.

use super::tree::{Condition, ConditionId, Description, NameId, Names, NodeId, Tree, bit};
use crate::base::{Error, nearest, with_stack};
use crate::language::dialects::text::{Embedded, Place};

/// The names that have a node at some point of a match.
#[derive(Clone, Copy, Default)]
struct Given {
    surely: Names,
    perhaps: Names,
}

struct Resolver<'a> {
    text: &'a Embedded,
    tree: &'a Tree,
    used: Names,
}

pub(super) fn resolve(text: &Embedded, tree: &mut Tree) -> Result<(), Error> {
    let mut resolver = Resolver { text, tree, used: 0 };
    let given =
        either(tree.roots.iter().map(|&root| resolver.node(root, Given::default(), false)))?;
    let used = resolver.used;
    for (index, name) in tree.names.iter_mut().enumerate() {
        (name.is_used, name.is_certain) = (used >> index & 1 == 1, given.surely >> index & 1 == 1);
    }
    Ok(())
}

fn either(mut cases: impl Iterator<Item = Result<Given, Error>>) -> Result<Given, Error> {
    cases.try_fold(Given { surely: Names::MAX, perhaps: 0 }, |all, case| {
        case.map(|case| Given {
            surely: all.surely & case.surely,
            perhaps: all.perhaps | case.perhaps,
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
            if is_negated {
                return Err(refuse(format!(
                    "`{text}` names a node under `!`, where none is matched"
                )));
            } else if given.perhaps & bit(name) != 0 {
                return Err(refuse(format!("`{text}` names two nodes"))
                    .with_help(format!("to mean the same node, write `={text}` alone")));
            }
            given = Given { surely: given.surely | bit(name), perhaps: given.perhaps | bit(name) };
        }
        node.conditions
            .iter()
            .try_fold(given, |given, &part| self.condition(part, given, is_negated))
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
            Condition::Not(part) => self.condition(part, given, true),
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
        let others =
            self.tree.names.iter().map(|other| other.text.as_str()).filter(|other| other != text);
        match nearest(text, others) {
            Some(meant) => error.with_help(format!("did you mean `{meant}`?")),
            None => error.with_help(format!("name one as in `NP={text}`")),
        }
    }
}
