//! A Tregex pattern as flat tables of nodes and of the conditions on them. Parts come first.

use std::ops::Range;
use std::sync::Arc;

use super::java::translate;
use super::regexes::with_only_group;
use crate::base::{Error, define_id};
use crate::compiler::alphabet::validate_regex;
use crate::compiler::logic::Pattern;
use crate::language::dialects::text::{Embedded, Place};

define_id! {
    /// A node of one pattern.
    NodeId
}

define_id! {
    /// A condition of one pattern.
    ConditionId
}

define_id! {
    /// A name of one pattern.
    NameId
}

/// The most names in a pattern, and the most variable groups, so that a set of either is a [`Names`].
const MAX_NAMES: usize = 63;

#[derive(Default)]
pub(crate) struct Name {
    /// Empty if the user wrote none, and the node has a name only so that its groups can be referred to.
    pub(super) text: String,
    /// It is given under a `!`, and has no node outside that.
    pub(super) is_local: bool,
    /// A `=name`, a `~name` or a variable group refers to it.
    pub(super) is_used: bool,
    /// Every match gives it a node.
    pub(super) is_certain: bool,
}

/// A set of names, a bit for each.
pub(super) type Names = u64;

pub(super) fn bit(name: NameId) -> Names {
    1 << name.index()
}

pub(super) fn each(names: Names) -> impl Iterator<Item = NameId> {
    (0..Names::BITS as usize).filter(move |index| names >> index & 1 == 1).map(NameId::new)
}

/// A relation in its forward direction: down, to the right, or symmetric.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Link {
    Same,
    SameTree,
    Child,
    SameOrChild,
    /// Counted from 1 at the left, or from -1 at the right.
    NthChild(i64),
    OnlyChild,
    Head,
    Below,
    Leftmost,
    Rightmost,
    Unary,
    HeadBelow,
    DownThrough(NodeId),
    Leaf,
    NthLeaf(i64),
    Sister,
    LaterSister,
    NextSister,
    Later,
    Next,
    OnThrough(NodeId),
}

#[derive(Clone, Copy)]
pub(crate) struct Relation {
    pub(super) link: Link,
    pub(super) is_converse: bool,
}

impl Relation {
    pub(super) fn forwards(link: Link) -> Relation {
        Relation { link, is_converse: false }
    }

    pub(super) fn spelled(signs: &str) -> Option<Relation> {
        let is_converse =
            signs.starts_with(['>', ',']) || signs.starts_with("$-") || signs.starts_with("$,");
        let forwards = match signs.strip_prefix('$') {
            Some(rest) if is_converse => format!("${}", rest.replace('-', "+").replace(',', ".")),
            _ if signs.starts_with('>') && !signs.contains('<') && !signs.starts_with(">>>") => {
                signs.replace('>', "<")
            }
            _ if signs.starts_with(',') && !signs.contains('.') => signs.replace(',', "."),
            _ => signs.to_owned(),
        };
        let position =
            |digits: &str| digits.parse().ok().filter(|&at| at != 0 && !digits.starts_with('+'));
        let link = match forwards.as_str() {
            ":" => Link::SameTree,
            "==" => Link::Same,
            "<" => Link::Child,
            "<=" => Link::SameOrChild,
            "<," => Link::NthChild(1),
            "<-" | "<`" => Link::NthChild(-1),
            "<:" => Link::OnlyChild,
            "<#" => Link::Head,
            "<<" => Link::Below,
            "<<," => Link::Leftmost,
            "<<-" | "<<`" => Link::Rightmost,
            "<<:" => Link::Unary,
            "<<#" => Link::HeadBelow,
            "<<<" => Link::Leaf,
            "<<<-" => Link::NthLeaf(-1),
            "$" => Link::Sister,
            "$++" | "$.." => Link::LaterSister,
            "$+" | "$." => Link::NextSister,
            ".." => Link::Later,
            "." => Link::Next,
            other => match other.strip_prefix("<<<") {
                Some(digits) => Link::NthLeaf(position(digits)?),
                None => Link::NthChild(position(other.strip_prefix('<')?)?),
            },
        };
        Some(Relation { link, is_converse })
    }

    /// Whether it leads to a node strictly below.
    pub(super) fn leads_down(self) -> bool {
        !self.is_converse && self.link.is_down()
    }

    pub(super) fn leads_up(self) -> bool {
        self.is_converse && self.link.is_down()
    }
}

impl Link {
    fn is_down(self) -> bool {
        use Link::*;
        matches!(
            self,
            Child
                | NthChild(_)
                | OnlyChild
                | Head
                | Below
                | Leftmost
                | Rightmost
                | Unary
                | HeadBelow
                | DownThrough(_)
                | Leaf
                | NthLeaf(_)
        )
    }
}

pub(crate) enum Description {
    Any,
    Root,
    /// Alternatives, and whether `@` applies them to the label's basic category.
    Labels(Vec<Pattern>, bool),
    /// `=name`
    Same(NameId),
    /// `~name`
    Like(NameId),
}

/// A node's description as the grammar finds it.
pub(crate) struct WrittenNode {
    pub(super) description: Description,
    /// The `#1%` and the variable of each group.
    pub(super) groups: Vec<(Place, Place)>,
    pub(super) name: Option<NameId>,
}

impl From<Description> for WrittenNode {
    fn from(description: Description) -> WrittenNode {
        WrittenNode { description, groups: Vec::new(), name: None }
    }
}

/// A variable group, as in `/(.)P/#1%c`. The first one of a variable sets it, and later ones must agree.
pub(crate) struct Group {
    pub(super) variable: String,
    /// The name of its node.
    pub(super) node: NameId,
    /// Whether it reads the label's basic category.
    pub(super) is_basic: bool,
    /// The description's regex, in which only this group captures. Without one, it reads the whole label.
    pub(super) regex: Option<Arc<str>>,
    /// The index of the earlier group that has set the variable.
    pub(super) source: Option<usize>,
    pub(super) place: Place,
}

pub(crate) struct Node {
    pub(super) description: Description,
    pub(super) is_negated: bool,
    pub(super) name: Option<NameId>,
    /// Indices into [`Tree::groups`].
    pub(super) groups: Range<usize>,
    /// All of them hold.
    pub(super) conditions: Vec<ConditionId>,
    pub(super) place: Place,
}

pub(crate) enum Condition {
    And(Vec<ConditionId>),
    Or(Vec<ConditionId>),
    Not(ConditionId),
    Optional(ConditionId),
    Related(Relation, NodeId),
}

#[derive(Default)]
pub(crate) struct Tree {
    pub(super) nodes: Vec<Node>,
    /// Each condition with the names that are given inside it.
    pub(super) conditions: Vec<(Condition, Place, Names)>,
    pub(super) names: Vec<Name>,
    pub(super) groups: Vec<Group>,
    /// One of these matches.
    pub(super) roots: Vec<NodeId>,
    pub(in crate::language::dialects) labels: Vec<(Arc<str>, Place)>,
}

/// Builds the tree for the grammar's actions.
pub(crate) struct Builder<'a> {
    text: &'a Embedded,
    tree: Tree,
    /// By condition.
    depths: Vec<usize>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(text: &'a Embedded) -> Builder<'a> {
        Builder { text, tree: Tree::default(), depths: Vec::new() }
    }

    pub(super) fn finish(self, roots: Vec<NodeId>) -> Tree {
        // Only a node with a child surely names a label. Any other may name a word.
        let tags =
            self.tree.nodes.iter().filter(|node| !node.is_negated && self.tree.has_child(node));
        let labels = tags.flat_map(|node| {
            let written = match &node.description {
                Description::Labels(all, false) => &all[..],
                _ => &[],
            };
            written.iter().filter_map(|pattern| match pattern {
                Pattern::Literal(label) => Some((Arc::clone(label), node.place.clone())),
                Pattern::Regex(_) => None,
            })
        });
        Tree { labels: labels.collect(), roots, ..self.tree }
    }

    fn word(&self, place: &Place) -> &'a str {
        &self.text.as_str()[place.clone()]
    }

    pub(super) fn name(&mut self, place: Place) -> Result<NameId, Error> {
        let text = self.word(&place);
        match self.tree.names.iter().position(|name| name.text == text) {
            Some(index) => Ok(NameId::new(index)),
            None => self.new_name(place, text),
        }
    }

    fn new_name(&mut self, place: Place, text: &str) -> Result<NameId, Error> {
        if self.tree.names.len() == MAX_NAMES {
            let message = format!("a pattern names at most {MAX_NAMES} nodes");
            return Err(self.text.past_limit(place, message));
        }
        self.tree.names.push(Name { text: text.to_owned(), ..Name::default() });
        Ok(NameId::new(self.tree.names.len() - 1))
    }

    /// The words and expressions between bars.
    pub(super) fn labels(
        &self,
        alternatives: Vec<Place>,
        is_basic: bool,
    ) -> Result<Description, Error> {
        let mut patterns = Vec::new();
        for place in &alternatives {
            patterns.push(match self.word(place) {
                "__" => return Ok(Description::Any),
                "_ROOT_" if alternatives.len() == 1 => return Ok(Description::Root),
                word if word.starts_with('/') => {
                    Pattern::Regex(translate(self.text, place.start + 1..place.end - 1)?.into())
                }
                word => Pattern::Literal(word.into()),
            });
        }
        Ok(Description::Labels(patterns, is_basic))
    }

    pub(super) fn node(
        &mut self,
        place: Place,
        is_negated: bool,
        WrittenNode { description, groups, mut name }: WrittenNode,
    ) -> Result<NodeId, Error> {
        let first_group = self.tree.groups.len();
        for (number, variable) in groups {
            let node = name.map_or_else(|| self.new_name(place.clone(), ""), Ok)?;
            name = Some(node);
            self.add_group(node, &description, number, variable)?;
        }
        let (groups, conditions) = (first_group..self.tree.groups.len(), Vec::new());
        self.tree.nodes.push(Node { description, is_negated, name, groups, conditions, place });
        Ok(NodeId::new(self.tree.nodes.len() - 1))
    }

    fn add_group(
        &mut self,
        node: NameId,
        description: &Description,
        number: Place,
        variable: Place,
    ) -> Result<(), Error> {
        let place = number.start..variable.end;
        if self.tree.groups.len() == MAX_NAMES {
            let message = format!("a pattern has at most {MAX_NAMES} variable groups");
            return Err(self.text.past_limit(place, message));
        }
        let refuse = |message: &str| self.text.error(place.clone(), message, "it is used here");
        let (patterns, is_basic) = match description {
            Description::Labels(patterns, is_basic) => (&patterns[..], *is_basic),
            _ => (&[][..], false),
        };
        let regex = match patterns {
            [Pattern::Regex(regex)] => {
                let number = self.word(&number).trim_matches(['#', '%', ' ']).parse().ok();
                let regex = number.and_then(|number| with_only_group(regex, number));
                let regex = regex.ok_or_else(|| refuse("the expression has no such group"))?;
                validate_regex(&regex).map_err(|(cause, _)| refuse(&cause))?;
                Some(regex.into())
            }
            _ if patterns.iter().all(|pattern| matches!(pattern, Pattern::Literal(_))) => None,
            _ => return Err(refuse("a group belongs to one expression, not to alternatives")),
        };
        let variable = self.word(&variable).to_owned();
        self.tree.groups.push(Group { variable, node, is_basic, regex, source: None, place });
        Ok(())
    }

    /// The expression in `<+/VP/`.
    pub(super) fn bare_regex(&mut self, place: Place, is_negated: bool) -> Result<NodeId, Error> {
        let description = self.labels(vec![place.clone()], false)?;
        self.node(place, is_negated, description.into())
    }

    pub(super) fn with(&mut self, node: NodeId, condition: Option<ConditionId>) -> NodeId {
        self.tree.nodes[node.index()].conditions.extend(condition);
        node
    }

    pub(super) fn add(&mut self, place: Place, condition: Condition) -> Result<ConditionId, Error> {
        let of_node = |node: NodeId| self.tree.nodes[node.index()].conditions.clone();
        let parts = match condition {
            Condition::And(ref parts) | Condition::Or(ref parts) if parts.len() == 1 => {
                return Ok(parts[0]);
            }
            Condition::And(ref parts) | Condition::Or(ref parts) => parts.clone(),
            Condition::Not(part) | Condition::Optional(part) => vec![part],
            Condition::Related(_, node) => of_node(node),
        };
        let depth = parts.iter().map(|part| self.depths[part.index()] + 1).max().unwrap_or(0);
        self.text.check_depth(depth, &place)?;
        self.depths.push(depth);
        let names = match condition {
            Condition::Related(_, node) => self.tree.names_in(node),
            _ => parts.iter().fold(0, |names, part| names | self.tree.conditions[part.index()].2),
        };
        self.tree.conditions.push((condition, place, names));
        Ok(ConditionId::new(self.depths.len() - 1))
    }

    pub(super) fn relation(&self, place: Place) -> Result<Relation, Error> {
        Relation::spelled(self.word(&place)).ok_or_else(|| {
            let message = format!("Tregex has no relation `{}`", self.word(&place));
            let help = "a space must come between a relation and a label such as `-NONE-`; children count from 1";
            self.text.error(place, message, "unknown relation").with_help(help)
        })
    }

    /// `<+(inner)` and its like.
    pub(super) fn through(&self, place: Place, inner: NodeId) -> Result<Relation, Error> {
        let node = &self.tree.nodes[inner.index()];
        if node.name.is_some()
            || matches!(node.description, Description::Same(_) | Description::Like(_))
        {
            let message = "the nodes of a chain take no name or variable";
            return Err(self.text.error(node.place.clone(), message, "here"));
        }
        let sign = self.word(&place);
        let link = if sign.starts_with(['<', '>']) {
            Link::DownThrough(inner)
        } else {
            Link::OnThrough(inner)
        };
        Ok(Relation { link, is_converse: sign.starts_with(['>', ',']) })
    }

    /// `<... { A ; B }`: these are all the children.
    pub(super) fn children(
        &mut self,
        place: Place,
        children: Vec<NodeId>,
    ) -> Result<ConditionId, Error> {
        let further = self.node(place.clone(), false, Description::Any.into())?;
        let mut nth = |(position, child)| {
            let relation = Relation::forwards(Link::NthChild(position));
            self.add(place.clone(), Condition::Related(relation, child))
        };
        let mut parts = (1..)
            .zip(children.into_iter().chain([further]))
            .map(&mut nth)
            .collect::<Result<Vec<_>, _>>()?;
        let further = parts.pop().expect("it was just added");
        parts.push(self.add(place.clone(), Condition::Not(further))?);
        self.add(place, Condition::And(parts))
    }
}

impl Tree {
    /// The names that a node and its conditions give.
    pub(super) fn names_in(&self, id: NodeId) -> Names {
        let node = &self.nodes[id.index()];
        node.conditions
            .iter()
            .fold(node.name.map_or(0, bit), |names, part| names | self.conditions[part.index()].2)
    }

    /// Whether one of a node's own relations needs it to have a child, so that it is no word.
    pub(super) fn has_child(&self, node: &Node) -> bool {
        let mut pending = node.conditions.clone();
        while let Some(id) = pending.pop() {
            match &self.conditions[id.index()].0 {
                Condition::And(parts) => pending.extend(parts),
                Condition::Related(relation, _) if relation.leads_down() => return true,
                _ => {}
            }
        }
        false
    }
}
