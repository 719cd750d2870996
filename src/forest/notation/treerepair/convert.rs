//! Rules of several parameters, reduced to forests and contexts.
//!
//! This is the idea of Lohrey, Maneth and Schmidt-Schauß, "Parameter reduction and automata
//! evaluation for grammar-compressed trees". The paths to a rule's k parameters branch at k − 1
//! nodes, its *forks*. All that lies between them has one hole, so it is a context. A rule is
//! thus described by a *skeleton* of O(k) operations. Applying it costs O(k), as does writing down its
//! k arguments, so the whole conversion is linear.

use crate::base::Error;
use crate::forest::fslp::{Grammar, RuleId, SymbolId};
use crate::forest::reshape::holes::{Builder, Expression};

/// One step of a skeleton, which is a program for a stack machine.
#[derive(Clone, Copy)]
enum Operation {
    /// Pushes a forest.
    Constant(Expression),
    /// Pushes the next parameter.
    Parameter,
    /// Puts the top of the stack in the hole of this context.
    Wrap(Expression),
    /// Pops x and then y, and pushes `a(x) y`.
    Fork(SymbolId),
}

/// The operations of a rule, in preorder. They run from last to first.
#[derive(Clone, Default)]
pub(super) struct Skeleton {
    operations: Vec<Operation>,
    parameters: usize,
}

impl Skeleton {
    /// The forest of a rule that has no parameters.
    pub(super) fn forest(&self) -> Option<RuleId> {
        match self.operations[..] {
            [Operation::Constant(forest)] => forest.forest(),
            _ => None,
        }
    }
}

/// Part of a right-hand side: a forest, or a context above a fork or else above a parameter.
#[derive(Clone, Copy)]
struct Part {
    expression: Expression,
    fork: Option<usize>,
}

#[derive(Default)]
pub(super) struct Converter {
    builder: Builder,
    /// The forks of the rule at hand: a node, its children and its later siblings.
    forks: Vec<(SymbolId, Part, Part)>,
    stack: Vec<Part>,
}

impl Converter {
    pub(super) fn finish(self) -> Grammar {
        self.builder.finish()
    }

    pub(super) fn terminal(
        &mut self,
        symbol: SymbolId,
        has_child: bool,
        has_sibling: bool,
    ) -> Result<Skeleton, Error> {
        let first = match (has_child, has_sibling) {
            (false, false) => Operation::Constant(self.builder.leaf(symbol)?),
            (false, true) => {
                let leaf = self.builder.leaf(symbol)?;
                Operation::Wrap(self.builder.horizontal(leaf, Expression::HOLE)?)
            }
            (true, false) => Operation::Wrap(self.builder.parent(symbol)?),
            (true, true) => Operation::Fork(symbol),
        };
        let parameters = usize::from(has_child) + usize::from(has_sibling);
        let operations =
            std::iter::once(first).chain(std::iter::repeat_n(Operation::Parameter, parameters));
        Ok(Skeleton { operations: operations.collect(), parameters })
    }

    /// The skeleton of a right-hand side that is one tree, in preorder. A parameter is `None`.
    pub(super) fn rule<'a>(
        &mut self,
        body: impl DoubleEndedIterator<Item = Option<&'a Skeleton>>,
    ) -> Result<Skeleton, Error> {
        self.forks.clear();
        for callee in body.rev() {
            match callee {
                Some(callee) => self.apply(callee)?,
                None => self.stack.push(Part { expression: Expression::HOLE, fork: None }),
            }
        }
        let mut skeleton = Skeleton::default();
        while let Some(Part { expression, fork }) = self.stack.pop() {
            match fork.map(|fork| self.forks[fork]) {
                _ if !expression.is_context() => {
                    skeleton.operations.push(Operation::Constant(expression))
                }
                Some((symbol, children, siblings)) => {
                    skeleton
                        .operations
                        .extend([Operation::Wrap(expression), Operation::Fork(symbol)]);
                    self.stack.extend([siblings, children]);
                }
                None => {
                    skeleton.operations.extend([Operation::Wrap(expression), Operation::Parameter]);
                    skeleton.parameters += 1;
                }
            }
        }
        Ok(skeleton)
    }

    /// Replaces the callee's arguments on the stack, the first uppermost, by its result.
    fn apply(&mut self, callee: &Skeleton) -> Result<(), Error> {
        let mut arguments = self.stack.split_off(self.stack.len() - callee.parameters).into_iter();
        for &operation in callee.operations.iter().rev() {
            let mut pop = || self.stack.pop().expect("ranks were checked");
            let part = match operation {
                Operation::Constant(expression) => Part { expression, fork: None },
                Operation::Parameter => arguments.next().expect("parameters were counted"),
                Operation::Wrap(context) => {
                    let inner = pop();
                    Part { expression: self.builder.vertical(context, inner.expression)?, ..inner }
                }
                Operation::Fork(symbol) => {
                    let (children, siblings) = (pop(), pop());
                    self.fork(symbol, children, siblings)?
                }
            };
            self.stack.push(part);
        }
        Ok(())
    }

    fn fork(&mut self, symbol: SymbolId, children: Part, siblings: Part) -> Result<Part, Error> {
        if children.expression.is_context() && siblings.expression.is_context() {
            self.forks.push((symbol, children, siblings));
            return Ok(Part { expression: Expression::HOLE, fork: Some(self.forks.len() - 1) });
        }
        let tree = self.builder.node(symbol, Some(children.expression))?;
        let expression = self.builder.horizontal(tree, siblings.expression)?;
        Ok(Part { expression, fork: children.fork.or(siblings.fork) })
    }
}
