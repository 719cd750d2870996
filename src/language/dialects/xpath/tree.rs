//! An XPath as a flat table, in which each expression has its type. Operands come first.

use std::sync::Arc;

use super::names::{ANY, AXES, Builtin, Direction, FUNCTIONS, Type};
use crate::base::{Error, define_id, nearest};
use crate::compiler::logic::Comparison;
use crate::language::clauses::Sign;
use crate::language::dialects::Shape;
use crate::language::dialects::text::{Embedded, Place};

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
    /// A name with its prefix. The local part may be `*`.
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
    text: &'a Embedded,
    tree: Tree,
}

impl<'a> Builder<'a> {
    pub(super) fn new(text: &'a Embedded) -> Builder<'a> {
        let tree = Tree { expressions: Vec::new(), root: ExpressionId::new(0), labels: Vec::new() };
        Builder { text, tree }
    }

    pub(super) fn finish(self, root: ExpressionId) -> Tree {
        Tree { root, ..self.tree }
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
            _ => false,
        }
    }

    fn need_nodes(&self, operands: &[ExpressionId], rule: &str) -> Result<(), Error> {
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
            NodeTest::Name(name) if !name.ends_with('*') => Some(direction.label(name)),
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

    pub(super) fn call(
        &mut self,
        place: Place,
        name: Place,
        mut arguments: Vec<ExpressionId>,
    ) -> Result<ExpressionId, Error> {
        let word = self.word(&name);
        let Some((_, function, takes)) = FUNCTIONS.into_iter().find(|known| known.0 == word) else {
            return Err(self.unknown_function(name));
        };
        if !takes.contains(&arguments.len()) {
            let wanted = match takes.into_inner() {
                (0, 0) => "no arguments".to_owned(),
                (0, 1) => "one argument or none".to_owned(),
                (1, 1) => "one argument".to_owned(),
                (least, ANY) => format!("{least} arguments or more"),
                (least, most) if least == most => format!("{least} arguments"),
                (least, most) => format!("{least} or {most} arguments"),
            };
            let label = format!("it is given {}", arguments.len());
            return Err(self.text.error(place, format!("`{word}()` takes {wanted}"), &label));
        }
        if arguments.is_empty() && takes.contains(&1) {
            arguments.push(self.add(place.clone(), Expression::Path(Start::Context, Vec::new()))?);
        }
        use Builtin::{Count, LocalName, Name, NamespaceUri, Sum};
        if matches!(function, Count | Sum | Name | LocalName | NamespaceUri) {
            self.need_nodes(&arguments, &format!("`{word}()` takes nodes"))?;
        }
        self.add(place, Expression::Call(function, arguments))
    }

    fn unknown_function(&self, name: Place) -> Error {
        let word = self.word(&name);
        let message = format!("XPath 1.0 has no function `{word}`");
        let error = self.text.error(name, message, "unknown function");
        error.clone().with_help(match word {
            "current"
            | "key"
            | "document"
            | "generate-id"
            | "format-number"
            | "system-property"
            | "function-available"
            | "element-available"
            | "unparsed-entity-uri" => "it belongs to XSLT",
            "ends-with" => "write `substring(s, string-length(s) - string-length(t) + 1) = t`",
            "lower-case" | "upper-case" => "write `translate(s, 'ABC…', 'abc…')`",
            "matches" => "in a formula, `value(x) is re\"…\"` matches a regular expression",
            "exists" => "write `boolean(…)`",
            "empty" => "write `not(…)`",
            "min" | "max" | "avg" | "distinct-values" | "string-join" => {
                "a query with `select` has `min`, `max`, `avg`, `distinct` and `join`"
            }
            _ => return suggest(error, word, FUNCTIONS.map(|function| function.0)),
        })
    }
}

fn suggest<const N: usize>(error: Error, word: &str, known: [&str; N]) -> Error {
    match nearest(word, known) {
        Some(meant) => error.with_help(format!("did you mean `{meant}`?")),
        None => error,
    }
}
