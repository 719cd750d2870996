//! The `namespace` axis.
//!
//! The forest has no node for a namespace node. It is a pair: its *owner*, which is an element, and the
//! `xmlns` attribute that is in force there. Nothing declares `xml`, so the root element stands in for that
//! declaration. As in libxml2, `xmlns=""` gives a namespace node too.
//!
//! A set of pairs is no [`Nodes`], so each use of one is lowered here, and any other use is refused. Whether
//! a nearer declaration has the same prefix is regular if the step names the prefix, and computed otherwise.

use super::Lowering;
use super::axes::{Kinds, Point};
use super::names::{Builtin, Direction};
use super::sets::{Focus, Layer, Nodes, Peers};
use super::tree::{Expression, ExpressionId, NodeTest, Start, Step};
use crate::compiler::logic::{Comparison, Field, Formula, Sort, Variable};
use crate::language::clauses::{
    Clauses, Computed, Members, NodeField, Reading, Sign, Term, TermId, XPathFunction,
};
use crate::language::dialects::core::moved;
use crate::language::dialects::text::Place;
use crate::language::dialects::{ANSWER, Alone, Core};

const XML_URI: &str = "http://www.w3.org/XML/1998/namespace";

/// A set of namespace nodes.
pub(super) struct Namespaces {
    /// The elements that may own a member.
    owners: Layer,
    /// Its formula also mentions the owner, and holds of just the members.
    declarations: Layer,
    /// Whether the set is just the context node, whose two variables must not be quantified.
    is_given: bool,
}

impl Namespaces {
    /// The variables of the owner and of the declaration.
    fn pair(&self) -> [Variable; 2] {
        [self.owners.point.node, self.declarations.point.node]
    }

    fn formula(&self, core: &Core<'_>) -> Formula {
        core.and([self.owners.formula.clone(), self.declarations.formula.clone()])
    }

    /// Some member meets the condition, which is about the variables of the [pair](Self::pair).
    pub(super) fn any(&self, core: &Core<'_>, condition: Formula) -> Formula {
        if self.is_given {
            return condition;
        }
        let [owner, declaration] = self.pair();
        let owned = core.and([self.declarations.formula.clone(), condition]);
        core.bind(owner, core.and([self.owners.formula.clone(), core.bind(declaration, owned)]))
    }

    /// The set that has just the declaration of the [pair](Self::pair).
    pub(super) fn declaration(&self, core: &Core<'_>) -> Members {
        core.members(|member| [core.same(member, self.declarations.point.node)])
    }

    pub(super) fn count(&self, core: &Core<'_>) -> TermId {
        if self.is_given {
            return core.number(1);
        }
        let [owner, member] = self.pair();
        let formula = core.bind(owner, self.formula(core));
        core.term(Term::Read(Reading::Ways(1), Members { member, formula }))
    }
}

impl Step {
    /// Whether it is `.`, which leaves any set as it is.
    fn stays(&self) -> bool {
        matches!((self.direction, &self.test), (Direction::Itself, NodeTest::Node))
            && self.filters.is_empty()
            && !self.is_deep
    }
}

impl Lowering<'_, '_> {
    pub(super) fn gives_namespaces(&self, id: ExpressionId, focus: &Focus<'_>) -> bool {
        match self.tree.expression(id) {
            Expression::Filter(base, _) => self.gives_namespaces(*base, focus),
            Expression::Path(start, steps) => match steps.iter().rfind(|step| !step.stays()) {
                Some(last) => last.direction == Direction::Namespace,
                None => self.starts_at_namespaces(*start, focus),
            },
            _ => false,
        }
    }

    pub(super) fn starts_at_namespaces(&self, start: Start, focus: &Focus<'_>) -> bool {
        match start {
            Start::Document => false,
            Start::Context => focus.owner().is_some(),
            Start::Nodes(base) => self.gives_namespaces(base, focus),
        }
    }

    /// Whether the expression's string is the text or the name of a namespace node.
    pub(super) fn reads_namespace(&self, id: ExpressionId, focus: &Focus<'_>) -> bool {
        use Builtin::{LocalName, Name, Plain};
        match self.tree.expression(id) {
            Expression::Call(Name | LocalName | Plain(XPathFunction::NormalizeSpace), set) => {
                self.gives_namespaces(set[0], focus)
            }
            _ => self.gives_namespaces(id, focus),
        }
    }

    /// The set of an expression that [gives namespace nodes](Self::gives_namespaces).
    pub(super) fn namespaces(&self, id: ExpressionId, focus: &Focus<'_>) -> Namespaces {
        match self.tree.expression(id) {
            Expression::Path(start, steps) => self.namespace_path(*start, steps, focus),
            Expression::Filter(base, filters) => {
                let set = self.namespaces(*base, focus);
                if set.is_given || filters.iter().any(|&one| self.tree.filters_by_position(one)) {
                    self.refuse_namespaces(&self.tree.place(id));
                }
                self.filter_namespaces(set, filters)
            }
            _ => unreachable!("nothing else gives namespace nodes"),
        }
    }

    /// The set of a path that ends in namespace nodes.
    fn namespace_path(&self, start: Start, steps: &[Step], focus: &Focus<'_>) -> Namespaces {
        match (steps.iter().rposition(|step| !step.stays()), start, focus.owner(), focus.point) {
            (Some(last), ..) => {
                self.namespace_step(&self.path(start, &steps[..last], focus), &steps[last])
            }
            (None, Start::Nodes(base), ..) => self.namespaces(base, focus),
            (None, _, Some(owner), Some(point)) => {
                let given = |point, known| Layer { point, formula: Formula::TRUE, known };
                let element = Point { node: owner, kinds: Kinds::ELEMENT };
                Namespaces {
                    owners: given(element, self.is_element(owner)),
                    declarations: given(point, focus.known.clone()),
                    is_given: true,
                }
            }
            _ => unreachable!("the path starts at a namespace node"),
        }
    }

    fn namespace_step(&self, from: &Nodes, step: &Step) -> Namespaces {
        let core = self.core;
        if core.setting.is_claim {
            let message = "a claim cannot use the `namespace` axis";
            let label = "no automaton tells which declarations have the same prefix";
            core.refuse(core.text.error(step.place.clone(), message, label));
        }
        let direction = if step.is_deep { Direction::DescendantOrSelf } else { Direction::Itself };
        let (test, place) = (NodeTest::Name("*".into()), step.place.clone());
        let elements = Step { is_deep: false, direction, test, filters: Vec::new(), place };
        let owners = self.step(from, &elements, &[]).layers.pop().unwrap_or_else(|| Layer {
            point: Point { node: core.fresh(Sort::Node), kinds: Kinds::ELEMENT },
            formula: Formula::FALSE,
            known: Formula::FALSE,
        });
        let (owner, node) = (owners.point.node, core.fresh(Sort::Node));
        let is_around = self.declares_around(&step.test, owner, node);
        let is_hidden = core.some(|nearer| {
            let has_same_prefix = match &step.test {
                NodeTest::Name(name) if &**name == "xml" => Formula::FALSE,
                NodeTest::Name(name) if &**name != "*" => Formula::TRUE,
                _ => {
                    let [one, other] = [node, nearer].map(|at| core.field(NodeField::Label, at));
                    core.computed(&step.place, Computed::Compare(one, Comparison::Equal, other))
                }
            };
            let is_nearer = core.and([self.is_attribute(node), core.before(node, nearer)]);
            [self.declares_around(&step.test, owner, nearer), is_nearer, has_same_prefix]
        });
        let declarations = Layer {
            point: Point { node, kinds: Kinds::NAMESPACE },
            known: core.bind(owner, core.and([owners.known.clone(), is_around.clone()])),
            formula: core.and([is_around, !is_hidden]),
        };
        self.filter_namespaces(Namespaces { owners, declarations, is_given: false }, &step.filters)
    }

    fn filter_namespaces(&self, set: Namespaces, filters: &[ExpressionId]) -> Namespaces {
        let peers = Peers::Namespaces(set.owners.point.node);
        let declarations = self.filter(vec![set.declarations], filters, peers).remove(0);
        Namespaces { declarations, ..set }
    }

    /// `node` declares a prefix that passes the test, on `owner` or above it.
    fn declares_around(&self, test: &NodeTest, owner: Variable, node: Variable) -> Formula {
        let core = self.core;
        let implicit = core.and([core.root(node), core.subtree(node, owner)]);
        let written = |has_label: Formula| {
            let is_around = core.some(|top| [core.child(top, node), core.subtree(top, owner)]);
            let repeats_xml = core.is(Field::Label, node, "@xmlns:xml");
            core.and([self.is_attribute(node), has_label, !repeats_xml, is_around])
        };
        match test {
            NodeTest::Name(name) if &**name == "xml" => implicit,
            NodeTest::Name(name) if &**name != "*" => {
                written(core.is(Field::Label, node, &Direction::Namespace.label(name)))
            }
            NodeTest::Name(_) | NodeTest::Node => {
                core.or([implicit, written(core.matches(Field::Label, node, "^@xmlns(:|$)"))])
            }
            _ => Formula::FALSE,
        }
    }

    /// libxml2's order among the namespace nodes of one owner: `xml`, and then the declarations from the
    /// outermost element in, with those of one element reversed.
    pub(super) fn declaration_precedes(&self, first: Variable, second: Variable) -> Formula {
        let core = self.core;
        let is_further_out =
            core.and([core.before(first, second), !core.later_sibling(first, second)]);
        core.or([is_further_out, core.later_sibling(second, first)])
    }

    /// If a path passes through namespace nodes, the nodes that it reaches one step after the last of them,
    /// and its remaining steps.
    pub(super) fn past_namespaces<'s>(
        &self,
        start: Start,
        steps: &'s [Step],
        focus: &Focus<'_>,
    ) -> Option<(Nodes, &'s [Step])> {
        use Direction::*;
        let last = steps.iter().rposition(|step| step.direction == Namespace);
        let starts_there = self.starts_at_namespaces(start, focus);
        let taken = last.map(|last| last + 1).or(starts_there.then_some(0))?;
        let Some(next) = (taken..steps.len()).find(|&next| !steps[next].stays()) else {
            let place = steps.last().map_or(self.core.text.all(), |step| step.place.clone());
            self.refuse_namespaces(&place);
            return Some((Nodes::default(), &[]));
        };
        let Step { direction, test, filters, place, .. } = &steps[next];
        let direction = match (direction, test) {
            (Following | Preceding, _)
            | (Itself | DescendantOrSelf | AncestorOrSelf, NodeTest::Node) => {
                self.refuse_namespaces(place);
                return Some((Nodes::default(), &[]));
            }
            (Parent, _) => Itself,
            (Ancestor | AncestorOrSelf, _) => AncestorOrSelf,
            _ => return Some((Nodes::default(), &[])),
        };
        let (core, set) = (self.core, self.namespace_path(start, &steps[..taken], focus));
        let owners = if set.is_given {
            Nodes::given(set.owners.point, set.owners.known)
        } else {
            let has_member = core.bind(set.declarations.point.node, set.declarations.formula);
            let formula = core.and([set.owners.formula, has_member]);
            Nodes { layers: vec![Layer { formula, ..set.owners }], ..Nodes::default() }
        };
        let (test, place) = (test.clone(), place.clone());
        let step = Step { is_deep: false, direction, test, filters: Vec::new(), place };
        Some((self.step(&owners, &step, filters), &steps[next + 1..]))
    }

    fn refuse_namespaces(&self, place: &Place) {
        let message = "msoc cannot use namespace nodes in this way";
        let help = "a step on the `namespace` axis may be filtered, counted, compared, read as a \
                    string or a name, followed upwards, or be the whole query";
        let error = self.core.text.error(place.clone(), message, "a namespace node has no id");
        self.core.refuse(error.with_help(help));
    }

    /// The declaration of the expression's first namespace node, as a set.
    pub(super) fn first_namespace(&self, id: ExpressionId, focus: &Focus<'_>) -> Members {
        let (core, set) = (self.core, self.namespaces(id, focus));
        if set.is_given {
            return set.declaration(core);
        }
        let ([owner, member], formula) = (set.pair(), set.formula(core));
        let is_later = core.some(|other_owner| {
            [core.some(|other| {
                let is_ahead = self.declaration_precedes(other, member);
                let is_ahead = core.and([core.same(other_owner, owner), is_ahead]);
                [
                    moved(&moved(&formula, owner, other_owner), member, other),
                    core.or([core.before(other_owner, owner), is_ahead]),
                ]
            })]
        });
        Members { member, formula: core.bind(owner, core.and([formula, !is_later])) }
    }

    /// The URI that the set's only declaration gives, or the empty text if it has none.
    pub(super) fn declared_uri(&self, declaration: &Members) -> TermId {
        self.declared(declaration, NodeField::Value, |value| value, XML_URI)
    }

    /// The prefix that the set's only declaration binds, or the empty text if it has none.
    pub(super) fn declared_prefix(&self, declaration: &Members) -> TermId {
        let colon = self.core.term(Term::Text(":".into()));
        let prefix = |label| self.plain(XPathFunction::SubstringAfter, [label, colon]);
        self.declared(declaration, NodeField::Label, prefix, "xml")
    }

    /// What `convert` makes of a written declaration's field, or `implicit` for the declaration of `xml`.
    fn declared(
        &self,
        Members { member, formula }: &Members,
        field: NodeField,
        convert: impl FnOnce(TermId) -> TermId,
        implicit: &str,
    ) -> TermId {
        let (core, member) = (self.core, *member);
        let those = |condition| Members { member, formula: core.and([formula.clone(), condition]) };
        let written = Term::Read(Reading::First(field), those(self.is_attribute(member)));
        // Terms have no conditional, but `substring(text, 1 div n)` is the text for n = 1 and empty for 0.
        let found = core.size(&[those(!self.is_attribute(member))]);
        let start = self.plain(XPathFunction::Arithmetic(Sign::Divide), [core.number(1), found]);
        let implicit = core.term(Term::Text(implicit.into()));
        let implicit = self.plain(XPathFunction::Substring, [implicit, start]);
        self.plain(XPathFunction::Concat, [convert(core.term(written)), implicit])
    }

    /// A whole query that selects namespace nodes, as a table with the URI of each.
    pub(super) fn namespace_table(&self, focus: &Focus<'_>) -> Alone {
        let (core, set) = (self.core, self.namespaces(self.tree.root, focus));
        let [owner, declaration] = set.pair();
        let is_around = self.declares_around(&NodeTest::Node, owner, declaration);
        let formula =
            core.and([set.owners.known.clone(), set.declarations.known.clone(), is_around]);
        let depth = core.size(&[core.members(|above| [core.descendant(above, declaration)])]);
        let id = |node| core.field(NodeField::Id, node);
        let clauses = Clauses {
            condition: self.in_own_document(set.owners.point, set.formula(core)),
            columns: vec![("result".to_owned(), self.declared_uri(&set.declaration(core)))],
            order: vec![(id(owner), false), (depth, false), (id(declaration), true)],
            ..Clauses::NONE
        };
        let variables = vec![(ANSWER.into(), owner), ("declaration".into(), declaration)];
        Alone { variables, formula, clauses: Some(clauses), list: None }
    }
}
