//! An XPath as a flat table, in which each expression has its type. Operands come first.

use std::sync::Arc;

use super::names::{AXES, Builtin, Direction, Type};
use crate::base::{Diagnostic, Error, define_id, nearest};
use crate::compiler::logic::Comparison;
use crate::language::clauses::Sign;
use crate::language::dialects::Shape;
use crate::language::dialects::text::{Embedded, Place};
use crate::language::parameters::{Constant, Parameters};

define_id! {
    /// An expression of one XPath.
    ExpressionId
}

pub(crate) enum Expression {
    Or(Vec<ExpressionId>),
    And(Vec<ExpressionId>),
    Compare(ExpressionId, Comparison, ExpressionId),
    Arithmetic(ExpressionId, Sign, ExpressionId),
    Negate(ExpressionId),
    Union(Vec<ExpressionId>),
    /// `intersect` if it keeps the nodes of the right side, else `except`.
    Narrow(ExpressionId, bool, ExpressionId),
    /// The condition and the two branches.
    If([ExpressionId; 3]),
    /// `(a, b)`, or `()`.
    Sequence(Vec<ExpressionId>),
    /// `(…)[…]`
    Filter(ExpressionId, Vec<ExpressionId>),
    Path(Start, Vec<Step>),
    Literal(Arc<str>),
    Number(f64),
    /// An argument that defaults to the context node has been filled in.
    Call(Builtin, Vec<ExpressionId>),
}

#[derive(Clone, Copy)]
pub(crate) enum Start {
    Document,
    Context,
    Nodes(ExpressionId),
}

pub(crate) struct Step {
    /// Whether `//` comes before it.
    pub(super) is_deep: bool,
    pub(super) direction: Direction,
    pub(super) test: NodeTest,
    pub(super) filters: Vec<ExpressionId>,
    pub(super) place: Place,
}

#[derive(Clone)]
pub(crate) enum NodeTest {
    /// A name with its prefix. Either part may be `*`.
    Name(Arc<str>),
    Node,
    Text,
    Comment,
    Instruction(Option<Arc<str>>),
}

/// What is inferred about an expression, bottom-up.
#[derive(Clone, Copy)]
pub(super) struct Facts {
    pub(super) gives: Type,
    /// It depends on the context node, and not just on its document.
    pub(super) is_relative: bool,
    /// It depends on the context's position or size.
    pub(super) is_positional: bool,
    /// It may need computing: it has a call, or a comparison other than of an attribute with a constant.
    pub(super) may_compute: bool,
    depth: usize,
}

pub(crate) struct Tree {
    expressions: Vec<(Expression, Facts, Place)>,
    pub(super) root: ExpressionId,
    pub(in crate::language::dialects) labels: Vec<(Arc<str>, Place)>,
    /// An error for each `$name` that has no value.
    pub(in crate::language::dialects) missing: Vec<Diagnostic>,
}

impl Tree {
    pub(super) fn expression(&self, id: ExpressionId) -> &Expression {
        &self.expressions[id.index()].0
    }

    pub(super) fn facts(&self, id: ExpressionId) -> Facts {
        self.expressions[id.index()].1
    }

    pub(super) fn place(&self, id: ExpressionId) -> Place {
        self.expressions[id.index()].2.clone()
    }

    /// Whether it is `()`.
    pub(super) fn is_nothing(&self, id: ExpressionId) -> bool {
        matches!(self.expression(id), Expression::Sequence(items) if items.is_empty())
    }

    /// Whether, as a filter, it depends on a node's position.
    pub(super) fn filters_by_position(&self, id: ExpressionId) -> bool {
        self.facts(id).is_positional || self.facts(id).gives == Type::Number
    }

    pub(in crate::language::dialects) fn shape(&self) -> Shape {
        match self.facts(self.root) {
            Facts { gives: Type::Nodes, is_relative: true, .. } => Shape::Relation,
            Facts { gives: Type::Nodes, .. } => Shape::Set,
            Facts { gives, .. } => Shape::Scalar(gives.noun()),
        }
    }
}

/// Builds the tree for the grammar's actions, and checks types as it goes.
pub(crate) struct Builder<'a> {
    pub(super) text: &'a Embedded,
    parameters: &'a Parameters,
    pub(super) tree: Tree,
}

impl<'a> Builder<'a> {
    pub(super) fn new(text: &'a Embedded, parameters: &'a Parameters) -> Builder<'a> {
        let (expressions, labels, missing) = Default::default();
        Builder {
            text,
            parameters,
            tree: Tree { expressions, root: ExpressionId::new(0), labels, missing },
        }
    }

    pub(super) fn finish(self, root: ExpressionId) -> Result<Tree, Error> {
        if let Expression::Sequence(items) = self.tree.expression(root)
            && items.iter().any(|&item| self.tree.facts(item).gives == Type::Nodes)
        {
            let error = self.text.error(
                self.tree.place(root),
                "a result cannot be a sequence of nodes",
                "this is one",
            );
            return Err(error.with_help("join them with `|`, or take the `string()` of each"));
        }
        Ok(Tree { root, ..self.tree })
    }

    /// The value of the `$name` at `place`.
    pub(super) fn variable(&mut self, place: Place) -> Result<ExpressionId, Error> {
        match self.parameters.get(&self.word(&place)[1..], self.text.span(place.clone())) {
            Ok(value) => self.constant(place, value),
            Err(error) => {
                self.tree.missing.push(error);
                self.add(place, Expression::Literal("0".into()))
            }
        }
    }

    fn constant(&mut self, place: Place, value: &Constant) -> Result<ExpressionId, Error> {
        let expression = match value {
            Constant::Null => Expression::Sequence(Vec::new()),
            &Constant::Boolean(truth) => {
                Expression::Call(if truth { Builtin::True } else { Builtin::False }, Vec::new())
            }
            Constant::Number(digits) => {
                Expression::Number(digits.parse().expect("it is a number of JSON"))
            }
            Constant::Text(text) => Expression::Literal(Arc::clone(text)),
            Constant::List(items) => Expression::Sequence(
                items
                    .iter()
                    .map(|item| self.constant(place.clone(), item))
                    .collect::<Result<_, _>>()?,
            ),
            Constant::Object(_) => {
                return Err(self.text.error(
                    place,
                    "XPath has no objects",
                    "this parameter is one",
                ));
            }
        };
        self.add(place, expression)
    }

    /// The type of a choice. `()` goes with nodes, and any other two types that differ make a sequence.
    fn choice(&self, branches: [ExpressionId; 2]) -> Type {
        match branches.map(|own| (self.tree.facts(own).gives, self.tree.is_nothing(own))) {
            [(Type::Nodes, _), (_, true)] | [(_, true), (Type::Nodes, _)] => Type::Nodes,
            [(first, _), (second, _)] if first == second => first,
            _ => Type::Sequence,
        }
    }

    pub(super) fn word(&self, place: &Place) -> &'a str {
        &self.text.as_str()[place.clone()]
    }

    /// A string, less its quotes.
    pub(super) fn literal(&self, place: Place) -> Arc<str> {
        self.word(&(place.start + 1..place.end - 1)).into()
    }

    pub(super) fn add(
        &mut self,
        place: Place,
        expression: Expression,
    ) -> Result<ExpressionId, Error> {
        // Operands share the expression's context, and filters have their own.
        let (gives, operands, filters): (_, Vec<_>, Vec<_>) = match &expression {
            Expression::Or(parts) | Expression::And(parts) => {
                (Type::Boolean, parts.clone(), vec![])
            }
            &Expression::Compare(left, _, right) => (Type::Boolean, vec![left, right], vec![]),
            &Expression::Arithmetic(left, _, right) => (Type::Number, vec![left, right], vec![]),
            &Expression::Negate(operand) => (Type::Number, vec![operand], vec![]),
            Expression::Union(parts) => (Type::Nodes, parts.clone(), vec![]),
            &Expression::Narrow(left, _, right) => (Type::Nodes, vec![left, right], vec![]),
            Expression::If(parts) => (self.choice([parts[1], parts[2]]), parts.to_vec(), vec![]),
            Expression::Sequence(items) => (Type::Sequence, items.clone(), vec![]),
            Expression::Filter(base, filters) => (Type::Nodes, vec![*base], filters.clone()),
            Expression::Path(start, steps) => {
                let base = if let Start::Nodes(base) = *start { vec![base] } else { vec![] };
                (Type::Nodes, base, steps.iter().flat_map(|step| &step.filters).copied().collect())
            }
            Expression::Literal(_) => (Type::String, vec![], vec![]),
            Expression::Number(_) => (Type::Number, vec![], vec![]),
            Expression::Call(function, arguments) => (function.gives(), arguments.clone(), vec![]),
        };
        match expression {
            Expression::Union(_) => self.need_nodes(&operands, "`|` joins nodes")?,
            Expression::Narrow(..) => {
                self.need_nodes(&operands, "`except` and `intersect` take nodes")?
            }
            Expression::Filter(..) => self.need_nodes(&operands, "a filter needs nodes")?,
            Expression::Path(..) => self.need_nodes(&operands, "a path starts from nodes")?,
            _ => {}
        }
        let of =
            |ids: &[ExpressionId]| ids.iter().map(|&id| self.tree.facts(id)).collect::<Vec<_>>();
        let (operands, all) = (of(&operands), of(&[operands, filters].concat()));
        let facts = Facts {
            gives,
            is_relative: operands.iter().any(|operand| operand.is_relative)
                || matches!(
                    expression,
                    Expression::Path(Start::Context, _) | Expression::Call(Builtin::Lang, _)
                ),
            is_positional: operands.iter().any(|operand| operand.is_positional)
                || matches!(expression, Expression::Call(Builtin::Position | Builtin::Last, _)),
            may_compute: all.iter().any(|part| part.may_compute) || self.may_compute(&expression),
            depth: all.iter().map(|part| part.depth + 1).max().unwrap_or(0),
        };
        self.text.check_depth(facts.depth, &place)?;
        self.tree.expressions.push((expression, facts, place));
        Ok(ExpressionId::new(self.tree.expressions.len() - 1))
    }

    fn may_compute(&self, expression: &Expression) -> bool {
        let is_attribute = |id| {
            matches!(self.tree.expression(id), Expression::Path(_, steps)
                if steps.last().is_some_and(|step| step.direction == Direction::Attribute))
        };
        let is_constant =
            |id| matches!(self.tree.expression(id), Expression::Literal(_) | Expression::Number(_));
        match *expression {
            Expression::Compare(left, _, right) => !(is_attribute(left) && is_constant(right)),
            Expression::Call(function, _) => function != Builtin::Not,
            Expression::Sequence(_) => true,
            _ => false,
        }
    }

    pub(super) fn need_nodes(&self, operands: &[ExpressionId], rule: &str) -> Result<(), Error> {
        let Some(&other) = operands.iter().find(|&&id| self.tree.facts(id).gives != Type::Nodes)
        else {
            return Ok(());
        };
        let label = format!("this is {}", self.tree.facts(other).gives.noun());
        Err(self.text.error(self.tree.place(other), rule, &label))
    }

    /// One operand, or several under the operator that `join` makes.
    pub(super) fn chain(
        &mut self,
        place: Place,
        parts: Vec<ExpressionId>,
        join: fn(Vec<ExpressionId>) -> Expression,
    ) -> Result<ExpressionId, Error> {
        match parts[..] {
            [only] => Ok(only),
            _ => self.add(place, join(parts)),
        }
    }

    pub(super) fn step(
        &mut self,
        place: Place,
        direction: Direction,
        test: NodeTest,
        filters: Vec<ExpressionId>,
    ) -> Step {
        let label = match &test {
            NodeTest::Name(name) if direction == Direction::Namespace && &**name == "xml" => None,
            NodeTest::Name(name) if !name.contains('*') => Some(direction.label(name)),
            NodeTest::Comment => Some("#comment".into()),
            NodeTest::Instruction(Some(target)) => Some(format!("?{target}")),
            _ => None,
        };
        self.tree.labels.extend(label.map(|label| (label.into(), place.clone())));
        Step { is_deep: false, direction, test, filters, place }
    }

    /// The steps of a path, each with whether `//` comes before it.
    pub(super) fn path(
        &mut self,
        place: Place,
        start: Start,
        steps: impl IntoIterator<Item = (bool, Step)>,
    ) -> Result<ExpressionId, Error> {
        let steps = steps.into_iter().map(|(is_deep, step)| Step { is_deep, ..step });
        self.add(place, Expression::Path(start, steps.collect()))
    }

    pub(super) fn axis(&self, place: Place) -> Result<Direction, Error> {
        let word = self.word(&place);
        if let Some(&(_, direction)) = AXES.iter().find(|axis| axis.0 == word) {
            return Ok(direction);
        }
        let error = self.text.error(place, format!("XPath has no axis `{word}`"), "unknown axis");
        Err(suggest(error, word, AXES.map(|axis| axis.0)))
    }

    pub(super) fn node_type(&self, place: Place, target: Option<Place>) -> Result<NodeTest, Error> {
        Ok(match (self.word(&place), target) {
            ("processing-instruction", target) => {
                NodeTest::Instruction(target.map(|target| self.literal(target)))
            }
            (word, Some(target)) => {
                let error =
                    self.text.error(target, format!("`{word}()` takes no argument"), "remove this");
                return Err(error.with_help(format!("to compare it, write `{word}() = '…'`")));
            }
            ("text", _) => NodeTest::Text,
            ("comment", _) => NodeTest::Comment,
            _ => NodeTest::Node,
        })
    }
}

pub(super) fn suggest<'a>(
    error: Error,
    word: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Error {
    match nearest(word, known) {
        Some(meant) => error.with_help(format!("did you mean `{meant}`?")),
        None => error,
    }
}
