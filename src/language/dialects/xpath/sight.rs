//! Which of the nodes that only XML's full view has could change an XPath's result.
//!
//! Those are comments, instructions and indentation. A name test never selects one, and the text of an element includes its
//! indentation in either view. So most XPaths run on the usual view, whatever the file hides.

use std::sync::Arc;

use super::names::Direction;
use super::tree::{Expression, ExpressionId, NodeTest, Start, Step, Tree};

#[derive(Clone, Debug, Default)]
pub(crate) struct Sight {
    /// Whether it can see a hidden node wherever that is.
    pub(crate) anywhere: bool,
    /// Whether it can see a comment or an instruction.
    pub(crate) remarks: bool,
    /// The names of the elements among whose children it can see any.
    pub(crate) parents: Vec<Arc<str>>,
    /// Whether it reads the text of an element.
    pub(crate) texts: bool,
}

impl Tree {
    /// If it `leaves_out` the hidden nodes of its result, a last step that has no filter may select them.
    pub(in crate::language::dialects) fn sight(&self, leaves_out: bool) -> Sight {
        let mut sight = Sight::default();
        // Each with the name of its context node, if that is known, and whether its nodes are in the result.
        let mut pending: Vec<(ExpressionId, Option<&Arc<str>>, bool)> =
            vec![(self.root, None, leaves_out)];
        while let Some((id, context, is_result)) = pending.pop() {
            let mut visit = |parts: &[ExpressionId], context, is_result| {
                pending.extend(parts.iter().map(|&part| (part, context, is_result)))
            };
            sight.texts |= self.facts(id).may_compute;
            match self.expression(id) {
                Expression::Or(parts)
                | Expression::And(parts)
                | Expression::Call(_, parts)
                | Expression::Sequence(parts) => visit(parts, context, false),
                Expression::If(parts) => visit(parts, context, false),
                &Expression::Compare(left, _, right)
                | &Expression::Arithmetic(left, _, right)
                | &Expression::Narrow(left, _, right) => visit(&[left, right], context, false),
                &Expression::Negate(operand) => visit(&[operand], context, false),
                Expression::Union(parts) => visit(parts, context, is_result),
                Expression::Filter(base, filters) => {
                    visit(&[*base], context, false);
                    visit(filters, None, false);
                }
                Expression::Path(start, steps) => {
                    let mut context = context.filter(|_| matches!(start, Start::Context));
                    if let &Start::Nodes(base) = start {
                        visit(&[base], None, false);
                    }
                    for (index, step) in steps.iter().enumerate() {
                        sight.add(
                            step,
                            context,
                            is_result && index + 1 == steps.len() && step.filters.is_empty(),
                        );
                        context = match (&step.test, step.direction) {
                            (NodeTest::Name(name), _) if !name.contains('*') => Some(name),
                            (NodeTest::Node, Direction::Itself) if !step.is_deep => context,
                            _ => None,
                        };
                        visit(&step.filters, context, false);
                    }
                }
                Expression::Literal(_) | Expression::Number(_) => {}
            }
        }
        sight
    }
}

impl Sight {
    fn add(&mut self, step: &Step, context: Option<&Arc<str>>, leaves_out: bool) {
        use Direction::{
            Ancestor, AncestorOrSelf, Attribute, Child, Descendant, DescendantOrSelf, Itself,
            Namespace, Parent,
        };
        // `//` goes through every node, and these axes lead nowhere from a hidden one, or only to itself.
        self.anywhere |= step.is_deep
            && !matches!(
                step.direction,
                Child | Descendant | DescendantOrSelf | Itself | Attribute | Namespace
            );
        match (&step.test, step.direction, context.filter(|_| !step.is_deep)) {
            (NodeTest::Name(_), ..) | (_, Attribute | Namespace | Parent | Ancestor, _) => {}
            _ if leaves_out => {}
            (_, Itself | AncestorOrSelf, _) if !step.is_deep => {}
            (NodeTest::Comment | NodeTest::Instruction(_), ..) => self.remarks = true,
            (_, Child, Some(name)) => self.parents.push(Arc::clone(name)),
            _ => self.anywhere = true,
        }
    }

    pub(crate) fn sees_nodes(&self) -> bool {
        self.anywhere || self.remarks || !self.parents.is_empty()
    }
}
