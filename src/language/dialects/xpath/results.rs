//! The nodes that a whole XPath selects, as a [`List`] with a branch for each [`Part`].

use super::axes::Kinds;
use super::{Core, Lowering, Tree};
use crate::compiler::logic::{Axis, Formula, Sort, Variable};
use crate::language::dialects::list::{Branch, Key, List, Part};

/// The formula that `member` stands for a selected node, and a list unless each such node is `member` itself.
pub(crate) fn results(core: &Core<'_>, tree: &Tree, member: Variable) -> (Formula, Option<List>) {
    Lowering { core, tree }.results(member)
}

impl Lowering<'_, '_> {
    fn results(&self, member: Variable) -> (Formula, Option<List>) {
        let (core, root) = (self.core, self.tree.root);
        let mut layers = self.nodes(root, &self.at_documents(root)).at(core, member);
        layers.retain(|layer| layer.formula != Formula::FALSE);
        let kinds = layers.iter().fold(Kinds::NONE, |kinds, layer| kinds | layer.point.kinds);
        let (mut selected, mut branches) = (Vec::new(), Vec::new());
        for layer in layers {
            let (part, formula) = (layer.point.part(), self.in_any_document(member, layer.formula));
            selected.push(formula.clone());
            let (anchor, rank) = (core.fresh(Sort::Node), Key::Constant(part as usize));
            let (key, formula) = match self.anchor(part, kinds, member, anchor) {
                Some(is_anchor) => (
                    vec![Key::Ascending(anchor), rank, Key::Ascending(member)],
                    core.and([formula, is_anchor]),
                ),
                None => (vec![Key::Ascending(member), rank], formula),
            };
            branches.push(Branch { key, formula, parts: vec![part], preconditions: Vec::new() });
        }
        let stand_ins = [Kinds::DOCUMENT, Kinds::ELEMENT, Kinds::OWN_TEXT];
        let may_repeat = stand_ins.into_iter().filter(|&one| kinds.meets(one)).count() > 1;
        let is_plain = branches.iter().all(|branch| branch.parts == [Part::Node]);
        (core.or(selected), (!is_plain).then_some(List { branches, may_repeat }))
    }

    /// The formula of the node next to which a part of `member` sorts, if nodes of the selected `kinds` can
    /// come between the two. A document precedes its leading comments, and a text follows its element's
    /// attributes.
    fn anchor(
        &self,
        part: Part,
        kinds: Kinds,
        member: Variable,
        anchor: Variable,
    ) -> Option<Formula> {
        let core = self.core;
        match part {
            Part::Document if kinds.meets(Kinds::REMARK) => {
                let up_to =
                    |one, other| core.or([core.same(one, other), core.later_sibling(one, other)]);
                let is_between =
                    |node| core.and([up_to(anchor, node), core.later_sibling(node, member)]);
                Some(core.and(
                    [
                        up_to(anchor, member),
                        !core.some(|node| [is_between(node), self.is_element(node)]),
                        !core.some(|node| {
                            [core.axis(Axis::Next, node, anchor), !self.is_element(node)]
                        }),
                    ],
                ))
            }
            Part::OwnText if kinds.meets(Kinds::ATTRIBUTE) => {
                let has_later =
                    core.some(|later| [core.descendant(member, later), core.before(anchor, later)]);
                Some(core.and([core.subtree(member, anchor), !has_later]))
            }
            _ => None,
        }
    }
}
