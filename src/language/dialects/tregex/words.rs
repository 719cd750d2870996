//! A pattern's matches, as a [`List`] with a branch for each choice of which answer variables are words.

use super::descriptions::{Point, has_label};
use super::patterns::{Column, Lowering, Wanted};
use super::tree::{Description, Node, Tree, bit};
use crate::compiler::logic::{Formula, Sort};
use crate::language::dialects::Core;
use crate::language::dialects::list::{Branch, Key, List, Part};

/// Up to this many branches, testing preconditions would cost more than it can save.
const FEW_BRANCHES: usize = 2;

/// None if no column can be a word or a set, so that the pattern's formula lists the matches in order.
pub(super) fn list(core: &Core<'_>, tree: &Tree, columns: &[Column]) -> Option<List> {
    let mut cases: Vec<Vec<Part>> = vec![Vec::new()];
    for column in columns {
        let may_be_word = column.nodes(tree).any(|node| !tree.has_child(node));
        let mut longer = Vec::new();
        for case in cases {
            let [as_node, as_word] =
                [Part::Node, Part::OwnText].map(|part| [&case[..], &[part]].concat());
            longer.push(as_node);
            if may_be_word && formula(core, tree, columns, &as_word) != Formula::FALSE {
                longer.push(as_word);
            }
        }
        if !core.allows_branches(longer.len(), "the nodes that may be words") {
            return None;
        }
        cases = longer;
    }
    if cases.len() == 1 && columns.iter().all(|column| column.variable.sort() == Sort::Node) {
        return None;
    }
    let has_many = cases.len() > FEW_BRANCHES;
    let occurrences: Vec<[Formula; 2]> = columns
        .iter()
        .filter(|_| has_many)
        .map(|column| [false, true].map(|is_word| column.occurs(core, tree, is_word)))
        .collect();
    let branch = |parts: Vec<Part>| {
        let keys = columns.iter().zip(&parts);
        let key = keys.flat_map(|(column, &part)| {
            [Key::Ascending(column.variable), Key::Constant(part as usize)]
        });
        let preconditions = occurrences.iter().zip(&parts);
        let preconditions =
            preconditions.map(|(both, &part)| both[usize::from(part == Part::OwnText)].clone());
        Branch {
            key: key.collect(),
            formula: formula(core, tree, columns, &parts),
            preconditions: preconditions.filter(|one| *one != Formula::TRUE).collect(),
            parts,
        }
    };
    Some(List { may_repeat: cases.len() > 1, branches: cases.into_iter().map(branch).collect() })
}

/// The pattern matches, and its leading columns stand for these `parts`. An empty set is no word.
fn formula(core: &Core<'_>, tree: &Tree, columns: &[Column], parts: &[Part]) -> Formula {
    let (mut wanted, mut conjuncts) = (Wanted::default(), Vec::new());
    for (column, &part) in columns.iter().zip(parts) {
        let is_word = part == Part::OwnText;
        match column.name {
            None => wanted.first_is_word = Some(is_word),
            Some(name) if is_word => wanted.words |= bit(name),
            Some(name) => wanted.nodes |= bit(name),
        }
        if is_word && column.variable.sort() == Sort::Set {
            conjuncts.push(core.some(|node| [core.member(node, column.variable)]));
        }
    }
    let (matches, named) = Lowering::matches(core, tree, columns[0].variable, Some(wanted));
    let own = |variable| {
        let index = named.iter().position(|column| column.variable == variable);
        index.map_or(variable, |index| columns[1 + index].variable)
    };
    core.and(conjuncts.into_iter().chain([matches.rename(own)]))
}

impl Column {
    /// The nodes of the pattern that can give this column its node.
    fn nodes(self, tree: &Tree) -> impl Iterator<Item = &Node> {
        let first = tree.roots.iter().filter(move |_| self.name.is_none());
        let named =
            tree.nodes.iter().filter(move |node| node.name.is_some() && node.name == self.name);
        first.map(|root| &tree.nodes[root.index()]).chain(named)
    }

    /// A sentence that holds if the column is a word in some match, or else if it is a node or empty.
    fn occurs(self, core: &Core<'_>, tree: &Tree, is_word: bool) -> Formula {
        core.or(self.nodes(tree).map(|pattern| match &pattern.description {
            Description::Labels(labels, is_basic)
                if !pattern.is_negated && (is_word || self.variable.sort() == Sort::Node) =>
            {
                core.some(|node| {
                    let point = Point { node, is_word, is_tag: false, matched: None };
                    [has_label(core, &pattern.place, point, labels, *is_basic)]
                })
            }
            _ => Formula::TRUE,
        }))
    }
}
