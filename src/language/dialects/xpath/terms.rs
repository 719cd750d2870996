//! Expressions as strings and numbers, which a table computes.
//!
//! A term is converted by whoever reads it: text to a double as `number()` does, and a double to text
//! as `string()` does. A set's members are still found by the engine.

use super::Lowering;
use super::axes::{Kinds, Part};
use super::names::{Builtin, Type};
use super::positions::Linear;
use super::sets::{Focus, Nodes};
use super::tree::{Expression, ExpressionId};
use crate::compiler::logic::Sort;
use crate::language::clauses::{
    Function, Members, NodeField, Reading, Search, Term, TermId, XPathFunction,
};

impl Lowering<'_, '_> {
    /// As its string, but a number or a Boolean keeps its type.
    pub(super) fn result(&self, id: ExpressionId, focus: &Focus<'_>) -> TermId {
        match self.tree.facts(id).gives {
            Type::Number => self.number_or_none(id, focus),
            Type::Sequence => self.sequence(id, focus),
            Type::Boolean => self.plain(XPathFunction::Truth, [self.number(id, focus)]),
            _ => self.string(id, focus),
        }
    }

    pub(super) fn string(&self, id: ExpressionId, focus: &Focus<'_>) -> TermId {
        let core = self.core;
        let lower = || match (self.tree.expression(id), self.tree.facts(id).gives) {
            _ if self.gives_namespaces(id, focus) => {
                self.declared_uri(&self.first_namespace(id, focus))
            }
            (_, Type::Nodes) => {
                let nodes = self.nodes(id, focus);
                let text = self.of_first(Self::text_field(&nodes), nodes, Kinds::NONE);
                self.plain(XPathFunction::Concat, [text])
            }
            (_, Type::Sequence) => core.call(
                Function::Join,
                [self.sequence(id, focus), core.term(Term::Text(" ".into()))],
            ),
            (&Expression::If(parts), Type::String) => self.choice(parts, focus, Self::string),
            (&Expression::Call(Builtin::Shared(Function::Join), ref arguments), _) => core.call(
                Function::Join,
                [self.sequence(arguments[0], focus), self.string(arguments[1], focus)],
            ),
            (&Expression::Call(Builtin::Shared(function), ref text), _) => {
                core.call(function, [self.string(text[0], focus)])
            }
            (Expression::Call(Builtin::Replace, arguments), _) => {
                let operands = [arguments[0], arguments[2]].map(|own| self.string(own, focus));
                core.term(Term::Search(
                    Search::Replace { expands: true },
                    self.literal(arguments[1]).into(),
                    operands.into(),
                ))
            }
            (_, Type::Boolean | Type::Number) => {
                self.plain(XPathFunction::Concat, [self.result(id, focus)])
            }
            (Expression::Literal(text), _) => core.term(Term::Text(text.clone())),
            (Expression::Call(Builtin::String, inner), _) => self.string(inner[0], focus),
            (&Expression::Call(Builtin::Plain(function), ref arguments), _) => {
                self.apply(function, arguments, focus)
            }
            (Expression::Call(function, set), _) if self.gives_namespaces(set[0], focus) => {
                match function {
                    Builtin::NamespaceUri => core.term(Term::Text("".into())),
                    _ => self.declared_prefix(&self.first_namespace(set[0], focus)),
                }
            }
            (Expression::Call(function, set), _) => {
                let (field, function) = match function {
                    Builtin::Name => (NodeField::Label, XPathFunction::Name),
                    Builtin::LocalName => (NodeField::Label, XPathFunction::LocalName),
                    _ => (NodeField::Namespace, XPathFunction::Concat),
                };
                let nameless = Kinds::DOCUMENT | Kinds::OWN_TEXT;
                self.plain(function, [self.of_first(field, self.nodes(set[0], focus), nameless)])
            }
            _ => unreachable!("nothing else gives a string"),
        };
        core.guarded(&self.tree.place(id), lower).unwrap_or_else(|| core.term(Term::Null))
    }

    /// The text of each member, or else the one string.
    pub(super) fn strings(&self, id: ExpressionId, focus: &Focus<'_>) -> TermId {
        match self.tree.facts(id).gives {
            Type::Nodes => {}
            Type::Sequence => return self.sequence(id, focus),
            _ => return self.string(id, focus),
        }
        let nodes = self.nodes(id, focus);
        // Null stands for no member, and is quicker to make than a list.
        let reading = if nodes.is_single { Reading::First } else { Reading::Each };
        self.core.term(Term::Read(reading(Self::text_field(&nodes)), nodes.members(self.core)))
    }

    /// The text of a literal.
    pub(super) fn literal(&self, id: ExpressionId) -> &str {
        let Expression::Literal(text) = self.tree.expression(id) else {
            unreachable!("it was checked to be one")
        };
        text
    }

    fn choice(
        &self,
        [condition, first, second]: [ExpressionId; 3],
        focus: &Focus<'_>,
        branch: fn(&Self, ExpressionId, &Focus<'_>) -> TermId,
    ) -> TermId {
        let verdict =
            self.core.term(Term::Holds(self.core.members(|_| [self.boolean(condition, focus)])));
        self.core
            .call(Function::If, [verdict, branch(self, first, focus), branch(self, second, focus)])
    }

    /// The list of an expression's items. A node is its text.
    fn sequence(&self, id: ExpressionId, focus: &Focus<'_>) -> TermId {
        let core = self.core;
        let lower = || match (self.tree.expression(id), self.tree.facts(id).gives) {
            (Expression::Sequence(items), _) => {
                let lists = items.iter().map(|&item| self.sequence(item, focus));
                let all = core.call(Function::Flatten, lists.collect::<Vec<_>>());
                core.call(Function::Coalesce, [all, core.call(Function::List, [])])
            }
            (&Expression::If(parts), _) => self.choice(parts, focus, Self::sequence),
            (Expression::Call(_, list), Type::Sequence) => {
                core.call(Function::Unique, [self.sequence(list[0], focus)])
            }
            _ if self.gives_namespaces(id, focus) => {
                core.refuse(core.text.error(
                    self.tree.place(id),
                    "namespace nodes cannot be the items of a sequence",
                    "these are some",
                ));
                core.term(Term::Null)
            }
            (_, Type::Nodes) => {
                let nodes = self.nodes(id, focus);
                core.term(Term::Read(Reading::Each(Self::text_field(&nodes)), nodes.members(core)))
            }
            _ => core.call(Function::List, [self.result(id, focus)]),
        };
        core.guarded(&self.tree.place(id), lower).unwrap_or_else(|| core.term(Term::Null))
    }

    /// As `number`, but the least, the greatest or the mean of no items is null, and not NaN.
    pub(super) fn number_or_none(&self, id: ExpressionId, focus: &Focus<'_>) -> TermId {
        match *self.tree.expression(id) {
            Expression::Call(Builtin::Plain(function), ref list) if function.takes_list() => {
                self.plain(function, [self.sequence(list[0], focus)])
            }
            _ => self.number(id, focus),
        }
    }

    pub(super) fn number(&self, id: ExpressionId, focus: &Focus<'_>) -> TermId {
        let core = self.core;
        let is_sequence = |id| self.tree.facts(id).gives == Type::Sequence;
        let lower = || match (self.tree.expression(id), self.tree.facts(id).gives) {
            (_, Type::Nodes | Type::String | Type::Sequence) => self.string(id, focus),
            (&Expression::If(parts), Type::Number) => self.choice(parts, focus, Self::number),
            (Expression::Call(Builtin::Plain(function), _), _) if function.takes_list() => {
                self.number_or_none(id, focus)
            }
            (Expression::Call(Builtin::Count, list), _) if is_sequence(list[0]) => {
                core.call(Function::Length, [self.sequence(list[0], focus)])
            }
            (Expression::Call(Builtin::Sum, list), _) if is_sequence(list[0]) => {
                self.plain(XPathFunction::Sum, [self.sequence(list[0], focus)])
            }
            (_, Type::Boolean) => {
                let node = focus.point.map_or(core.document, |point| point.node);
                core.size(&[
                    core.members(|member| [core.same(member, node), self.boolean(id, focus)])
                ])
            }
            (&Expression::Number(number), _) => self.double(number),
            (&Expression::Negate(operand), _) => {
                self.apply(XPathFunction::Negate, &[operand], focus)
            }
            (&Expression::Arithmetic(left, sign, right), _) => {
                self.apply(XPathFunction::Arithmetic(sign), &[left, right], focus)
            }
            (&Expression::Call(Builtin::Plain(function), ref arguments), _) => {
                self.apply(function, arguments, focus)
            }
            (Expression::Call(Builtin::Count, set), _) if self.gives_namespaces(set[0], focus) => {
                self.namespaces(set[0], focus).count(core)
            }
            (Expression::Call(Builtin::Sum, set), _) => {
                let nodes = self.nodes(set[0], focus);
                let read =
                    |set| core.term(Term::Read(Reading::Each(Self::text_field(&nodes)), set));
                let sets = self.disjoint(nodes.at(core, core.fresh(Sort::Node)));
                self.plain(XPathFunction::Sum, sets.into_iter().map(read).collect::<Vec<_>>())
            }
            _ => self.size(self.linear(id).expect("it is a position, a size or a count"), focus),
        };
        let number =
            core.guarded(&self.tree.place(id), lower).unwrap_or_else(|| core.term(Term::Null));
        self.plain(XPathFunction::Number, [number])
    }

    /// `position()`, `last()` or a `count()`.
    pub(super) fn size(&self, which: Linear, focus: &Focus<'_>) -> TermId {
        let (core, (sets, offset)) = (self.core, self.as_size(which, focus).expect("it is a size"));
        let size = core.size(&sets);
        if offset == 0.0 {
            size
        } else {
            core.sum(vec![size, core.term(Term::Number(offset.to_string().into()))])
        }
    }

    pub(super) fn double(&self, number: f64) -> TermId {
        // A literal too large for a double has no other spelling.
        let text = if number.is_infinite() { "1e999".into() } else { number.to_string() };
        self.plain(XPathFunction::Number, [self.core.term(Term::Text(text.into()))])
    }

    fn apply(
        &self,
        function: XPathFunction,
        arguments: &[ExpressionId],
        focus: &Focus<'_>,
    ) -> TermId {
        let argument = |(index, &id): (usize, &ExpressionId)| match function.takes_double(index) {
            true => self.number(id, focus),
            false => self.string(id, focus),
        };
        self.plain(function, arguments.iter().enumerate().map(argument).collect::<Vec<_>>())
    }

    pub(super) fn plain(
        &self,
        function: XPathFunction,
        arguments: impl Into<Vec<TermId>>,
    ) -> TermId {
        self.core.call(Function::XPath(function), arguments)
    }

    pub(super) fn text_field(nodes: &Nodes) -> NodeField {
        if Self::may_have_pieces(nodes.kinds()) { NodeField::Text } else { NodeField::Value }
    }

    /// A field of the first member. It is null if there is none, or that is of a kind that `lacks` it.
    fn of_first(&self, field: NodeField, nodes: Nodes, lacks: Kinds) -> TermId {
        // Other than these, parts are in the order of their nodes.
        let is_disordered = |part: Part| match part {
            Part::Document => true,
            Part::Node => false,
            Part::OwnText => nodes.kinds().meets(Kinds::ATTRIBUTE) || lacks != Kinds::NONE,
        };
        let needs_order = nodes.layers.len() > 1
            && nodes.layers.iter().any(|layer| is_disordered(layer.point.part()));
        let mut nodes = if needs_order { self.first(nodes) } else { nodes };
        nodes.layers.retain(|layer| !layer.point.kinds.meets(lacks));
        let members: Members = nodes.members(self.core);
        self.core.term(Term::Read(Reading::First(field), members))
    }
}
