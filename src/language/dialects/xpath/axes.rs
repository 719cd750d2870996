//! XPath's nodes, axes and node tests, in terms of the forest's.
//!
//! Which kinds of node a step can reach is known without data. That keeps the formula of a common
//! step as small as a person would write it.

use std::ops::{BitAnd, BitOr, Sub};

use regex_syntax::escape;

use super::Lowering;
use super::names::Direction;
use super::tree::{NodeTest, Step};
use crate::base::Kind;
use crate::compiler::logic::{Comparison, Field, Formula, Variable};
use crate::language::clauses::{Computed, NodeField, Term};
pub(super) use crate::language::dialects::Part;

/// A set of the kinds of XPath node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Kinds(u8);

impl Kinds {
    pub(super) const NONE: Kinds = Kinds(0);
    pub(super) const DOCUMENT: Kinds = Kinds(1);
    pub(super) const OWN_TEXT: Kinds = Kinds(2);
    pub(super) const ELEMENT: Kinds = Kinds(4);
    pub(super) const ATTRIBUTE: Kinds = Kinds(8);
    const TEXT: Kinds = Kinds(16);
    /// Comments and instructions, which can stand beside a root element.
    pub(super) const REMARK: Kinds = Kinds(32);
    pub(super) const REAL: Kinds = Kinds(60);
    const ALL: Kinds = Kinds(63);
    /// No axis leads to or from these here: [`namespaces`](super::namespaces) lowers such steps.
    pub(super) const NAMESPACE: Kinds = Kinds(64);

    /// The kinds of each part, in document order.
    pub(super) const PARTS: [Kinds; 3] = [Kinds::DOCUMENT, Kinds::REAL, Kinds::OWN_TEXT];

    pub(super) fn meets(self, other: Kinds) -> bool {
        self & other != Kinds::NONE
    }

    /// The kinds that an axis can lead to from these.
    pub(super) fn along(self, direction: Direction) -> Kinds {
        let content = Kinds::ALL - Kinds::DOCUMENT - Kinds::ATTRIBUTE;
        let (sources, targets) = match direction {
            Direction::Itself => return self,
            Direction::Namespace => return Kinds::NONE,
            Direction::DescendantOrSelf => return self | self.along(Direction::Descendant),
            Direction::AncestorOrSelf => return self | self.along(Direction::Ancestor),
            Direction::Child if self == Kinds::DOCUMENT => (self, Kinds::ELEMENT | Kinds::REMARK),
            Direction::Child | Direction::Descendant => (Kinds::DOCUMENT | Kinds::ELEMENT, content),
            Direction::Attribute => (Kinds::ELEMENT, Kinds::ATTRIBUTE),
            Direction::Parent if !self.meets(Kinds::ELEMENT | Kinds::REMARK) => {
                (Kinds::ALL - Kinds::DOCUMENT, Kinds::ELEMENT)
            }
            Direction::Parent | Direction::Ancestor => {
                (Kinds::ALL - Kinds::DOCUMENT, Kinds::DOCUMENT | Kinds::ELEMENT)
            }
            Direction::FollowingSibling | Direction::PrecedingSibling => {
                (content - Kinds::OWN_TEXT, content - Kinds::OWN_TEXT)
            }
            Direction::Following | Direction::Preceding => (Kinds::ALL - Kinds::DOCUMENT, content),
        };
        if self.meets(sources) { targets } else { Kinds::NONE }
    }

    /// The kinds that can pass a step's node test.
    pub(super) fn passing(step: &Step) -> Kinds {
        match step.test {
            NodeTest::Name(_) if step.direction == Direction::Attribute => Kinds::ATTRIBUTE,
            NodeTest::Name(_) => Kinds::ELEMENT,
            NodeTest::Node => Kinds::ALL,
            NodeTest::Text => Kinds::TEXT | Kinds::OWN_TEXT,
            NodeTest::Comment | NodeTest::Instruction(_) => Kinds::REMARK,
        }
    }
}

impl BitOr for Kinds {
    type Output = Kinds;

    fn bitor(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;

    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

impl Sub for Kinds {
    type Output = Kinds;

    fn sub(self, other: Kinds) -> Kinds {
        Kinds(self.0 & !other.0)
    }
}

/// One XPath node. Its kinds are all of one part.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) node: Variable,
    pub(super) kinds: Kinds,
}

impl Point {
    pub(super) fn part(self) -> Part {
        match self.kinds {
            Kinds::DOCUMENT => Part::Document,
            Kinds::OWN_TEXT => Part::OwnText,
            _ => Part::Node,
        }
    }

    pub(super) fn at(self, node: Variable) -> Point {
        Point { node, ..self }
    }
}

impl Lowering<'_, '_> {
    /// In a format other than XML, every node is an element.
    pub(super) fn is_element(&self, node: Variable) -> Formula {
        let (core, others) =
            (self.core, [Kind::Attribute, Kind::Text, Kind::Comment, Kind::Instruction]);
        if core.has_own_nodes() {
            core.kind(node, &[Kind::Element])
        } else {
            !core.kind(node, &others)
        }
    }

    pub(super) fn is_attribute(&self, node: Variable) -> Formula {
        self.core.kind(node, &[Kind::Attribute])
    }

    /// The node is a document, or else the root element that stands in for one.
    pub(super) fn is_document(&self, node: Variable) -> Formula {
        match self.core.has_own_nodes() {
            true => self.core.kind(node, &[Kind::Node]),
            false => self.core.and([self.core.root(node), self.is_element(node)]),
        }
    }

    /// The axis leads from one node to the other, which passes a [test](Self::passes) of that axis.
    pub(super) fn leads(&self, direction: Direction, from: Point, to: Point) -> Formula {
        let core = self.core;
        let same = || {
            core.and([Formula::constant(from.part() == to.part()), core.same(from.node, to.node)])
        };
        let siblings = |first: Point, second: Point| match (first.part(), second.part()) {
            (Part::Node, Part::Node) => {
                core.and([self.is_content(from), self.later_sibling(first, second)])
            }
            _ => Formula::FALSE,
        };
        match direction {
            _ if !from.kinds.along(direction).meets(to.kinds) => Formula::FALSE,
            Direction::Namespace => Formula::FALSE,
            Direction::Itself => same(),
            Direction::Attribute => core.child(from.node, to.node),
            Direction::Child => self.is_parent(from, to),
            Direction::Parent => self.is_parent(to, from),
            Direction::Descendant => self.is_ancestor(from, to),
            Direction::Ancestor => self.is_ancestor(to, from),
            Direction::DescendantOrSelf => {
                core.or([same(), core.and([self.is_ancestor(from, to), self.is_content(to)])])
            }
            Direction::AncestorOrSelf => core.or([same(), self.is_ancestor(to, from)]),
            Direction::FollowingSibling => siblings(from, to),
            Direction::PrecedingSibling => siblings(to, from),
            Direction::Following => {
                // As in libxml2, what follows an attribute is what follows its element.
                let is_inside = core.some(|element| {
                    [core.child(element, from.node), core.descendant(element, to.node)]
                });
                let is_passed = core.and([!self.is_content(from), is_inside]);
                core.and([core.following(from.node, to.node), !is_passed, self.together(from, to)])
            }
            Direction::Preceding => {
                core.and([core.following(to.node, from.node), self.together(to, from)])
            }
        }
    }

    fn is_content(&self, point: Point) -> Formula {
        match point.kinds {
            Kinds::ATTRIBUTE => Formula::FALSE,
            kinds if kinds.meets(Kinds::ATTRIBUTE) => !self.is_attribute(point.node),
            _ => Formula::TRUE,
        }
    }

    fn is_parent(&self, parent: Point, child: Point) -> Formula {
        let (core, above, below) = (self.core, parent.node, child.node);
        match (parent.part(), child.part()) {
            (Part::Node, Part::Node) => core.child(above, below),
            (Part::Node, Part::OwnText) => core.same(above, below),
            (Part::Document, Part::Node) if core.has_own_nodes() => core.child(above, below),
            (Part::Document, Part::Node) => {
                core.or([core.same(above, below), self.stands_beside(above, child)])
            }
            _ => Formula::FALSE,
        }
    }

    fn is_ancestor(&self, above: Point, below: Point) -> Formula {
        match (above.part(), below.part()) {
            (Part::OwnText, _) | (_, Part::Document) => Formula::FALSE,
            (Part::Document, _) => self.holds(above.node, below),
            (Part::Node, Part::Node) => self.core.descendant(above.node, below.node),
            (Part::Node, Part::OwnText) => self.core.subtree(above.node, below.node),
        }
    }

    /// The document of the root element `top` holds the node.
    fn holds(&self, top: Variable, point: Point) -> Formula {
        match point.part() {
            Part::Document => self.core.same(top, point.node),
            _ if self.core.has_own_nodes() => self.core.descendant(top, point.node),
            _ => self.core.or([self.core.subtree(top, point.node), self.stands_beside(top, point)]),
        }
    }

    /// The node is a comment or an instruction outside `top`, in its document. One that stands between
    /// two root elements goes with the second.
    fn stands_beside(&self, top: Variable, Point { node, kinds }: Point) -> Formula {
        let core = self.core;
        let later_element = |first, unless: &dyn Fn(Variable) -> Formula| {
            core.some(|other| {
                [core.later_sibling(first, other), self.is_element(other), !unless(other)]
            })
        };
        let leads_in = !later_element(node, &|other| !core.before(other, top));
        let trails = !later_element(top, &|_| Formula::FALSE);
        core.and([
            Formula::constant(kinds.meets(Kinds::REMARK)),
            !self.is_element(node),
            core.or([
                core.and([core.later_sibling(node, top), leads_in]),
                core.and([core.later_sibling(top, node), trails]),
            ]),
        ])
    }

    /// Ties the variable for the document, where absolute paths start, to the document that holds the node.
    pub(super) fn tie(&self, point: Point) -> Formula {
        let document = self.core.document;
        self.core.and([self.is_document(document), self.holds(document, point)])
    }

    /// Binds the formula's variable for the document to the node's own document.
    pub(super) fn in_own_document(&self, point: Point, formula: Formula) -> Formula {
        let core = self.core;
        match formula.mentions(core.document) {
            true => core.bind(core.document, core.and([self.tie(point), formula])),
            false => formula,
        }
    }

    /// Two nodes, of which neither is above the other, are in one document.
    fn together(&self, one: Point, other: Point) -> Formula {
        let core = self.core;
        match (one.kinds | other.kinds).meets(Kinds::REMARK) {
            _ if core.setting.is_claim => Formula::TRUE,
            true => core
                .some(|top| [self.is_document(top), self.holds(top, one), self.holds(top, other)]),
            false => {
                core.some(|top| [core.descendant(top, one.node), core.descendant(top, other.node)])
            }
        }
    }

    pub(super) fn later_sibling(&self, first: Point, second: Point) -> Formula {
        let core = self.core;
        let may_be_roots = (first.kinds | second.kinds).meets(Kinds::REMARK);
        let at_top = if may_be_roots { self.together(first, second) } else { Formula::FALSE };
        core.and([
            core.later_sibling(first.node, second.node),
            core.or([!core.root(first.node), at_top]),
        ])
    }

    /// One node comes before another of the same document.
    pub(super) fn precedes(&self, first: Point, second: Point) -> Formula {
        let (core, one, other) = (self.core, first.node, second.node);
        match (first.part(), second.part()) {
            (_, Part::Document) => Formula::FALSE,
            (Part::Document, _) => Formula::TRUE,
            // An element's own text comes after its attributes.
            (Part::Node, Part::OwnText) => !core.following(other, one),
            (Part::OwnText, Part::Node) => core.following(one, other),
            _ => core.before(one, other),
        }
    }

    /// The node exists, passes the step's test, and is of a kind that lies on its axis.
    pub(super) fn passes(&self, step: &Step, Point { node, kinds }: Point) -> Formula {
        let core = self.core;
        let is_named_attribute = || {
            core.and([self.is_attribute(node), !core.matches(Field::Label, node, "^@xmlns(:|$)")])
        };
        use Direction::{Ancestor, AncestorOrSelf, DescendantOrSelf, Itself, Parent};
        let is_own = core.has_own_nodes();
        let is_node = || !core.and([Formula::constant(is_own), self.is_document(node)]);
        match (&step.test, step.direction) {
            _ if kinds == Kinds::DOCUMENT => self.is_document(node),
            _ if kinds == Kinds::OWN_TEXT && is_own => Formula::FALSE,
            _ if kinds == Kinds::OWN_TEXT => {
                core.and([self.is_element(node), !core.is(Field::Value, node, "")])
            }
            (NodeTest::Name(name), _) if &**name == "*" && kinds == Kinds::ELEMENT => {
                self.is_element(node)
            }
            (NodeTest::Name(name), _) if &**name == "*" => is_named_attribute(),
            (NodeTest::Name(name), _) => self.is_named(step, name, node),
            (NodeTest::Text, _) => core.kind(node, &[Kind::Text]),
            (NodeTest::Comment, _) => core.is(Field::Label, node, "#comment"),
            (NodeTest::Instruction(None), _) => core.kind(node, &[Kind::Instruction]),
            (NodeTest::Instruction(Some(target)), _) => {
                core.is(Field::Label, node, &format!("?{target}"))
            }
            (NodeTest::Node, Direction::Attribute) => is_named_attribute(),
            (NodeTest::Node, Itself | Parent | Ancestor | AncestorOrSelf) => is_node(),
            (NodeTest::Node, DescendantOrSelf) if kinds.meets(Kinds::ATTRIBUTE) => is_node(),
            (NodeTest::Node, _) => core.and([is_node(), !self.is_attribute(node)]),
        }
    }

    fn is_named(&self, step: &Step, name: &str, node: Variable) -> Formula {
        let (core, mark) = (self.core, step.direction.label(""));
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        if prefix == "*" {
            let is_declaration = core.matches(Field::Label, node, "^@xmlns(:|$)");
            let is_named = core.matches(
                Field::Label,
                node,
                &format!("^{mark}(?:[^@?:]+:)?{}$", escape(local)),
            );
            return core
                .and([is_named, if mark.is_empty() { Formula::TRUE } else { !is_declaration }]);
        }
        let spelled = |prefix: &str| match local {
            "*" => core.matches(Field::Label, node, &format!("^{mark}{}[^:]+$", escape(prefix))),
            _ => core.is(Field::Label, node, &format!("{mark}{prefix}{local}")),
        };
        let as_written = spelled(&name[..name.len() - local.len()]);
        let Some((_, uri)) = core.setting.namespaces.iter().rfind(|bound| bound.0 == prefix) else {
            let declares =
                step.direction == Direction::Attribute && (name == "xmlns" || prefix == "xmlns");
            return core.and([as_written, Formula::constant(!declares)]);
        };
        let is_declared = |attribute: &str| {
            self.inherits(node, attribute, |declaration| core.is(Field::Value, declaration, uri))
        };
        let by_default = match step.direction {
            Direction::Attribute => Formula::FALSE,
            _ => core.and([self.is_element(node), spelled(""), is_declared("@xmlns")]),
        };
        // Which declaration another prefix refers to is not regular.
        let rest = if local == "*" { String::new() } else { format!("{}$", escape(local)) };
        let is_prefixed = core.matches(Field::Label, node, &format!("^{mark}[^@?:]+:{rest}"));
        let other = core.and([is_prefixed, !as_written.clone()]);
        let (own, wanted) =
            (core.field(NodeField::Namespace, node), core.term(Term::Text(uri.as_str().into())));
        let is_equal =
            core.computed(&step.place, Computed::Compare(own, Comparison::Equal, wanted));
        let is_equal = core.marked(node, &other, || Formula::TRUE, is_equal);
        let as_declared =
            if prefix == "xml" { Formula::TRUE } else { is_declared(&format!("@xmlns:{prefix}")) };
        core.or([by_default, core.and([as_written, as_declared]), core.and([other, is_equal])])
    }

    /// The nearest attribute with this label, on the node or above it, meets the condition.
    pub(super) fn inherits(
        &self,
        node: Variable,
        label: &str,
        condition: impl Fn(Variable) -> Formula,
    ) -> Formula {
        let core = self.core;
        let has = |element, condition: &dyn Fn(Variable) -> Formula| {
            core.some(|own| {
                [core.child(element, own), core.is(Field::Label, own, label), condition(own)]
            })
        };
        core.some(|element| {
            let is_hidden = core.some(|nearer| {
                [
                    core.descendant(element, nearer),
                    core.subtree(nearer, node),
                    has(nearer, &|_| Formula::TRUE),
                ]
            });
            [core.subtree(element, node), has(element, &condition), !is_hidden]
        })
    }
}
