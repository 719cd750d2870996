//! Runs a script: resolves its names, checks its holes and builds its rules.
//!
//! Every statement is checked, used or not. Size is the exception: a rule with too many nodes
//! is an error only for a forest that uses it. Each instruction takes constant time, a power O(log n).

use std::ops::Range;

use super::order::parts_first;
use super::parsed::{Parsed, RuleNames};
use super::script::{NameId, Operation, Script};
use crate::base::{Diagnostic, Error, ErrorKind, nearest};
use crate::forest::reshape::holes::{Builder, Expression};

#[derive(Clone, Copy)]
enum Value {
    Built(Expression),
    /// It has 2^64 nodes or more. `cause` is the innermost instruction whose expression has.
    Oversized {
        is_context: bool,
        cause: usize,
    },
    /// An error in the expression has been reported, so none is reported for what uses it.
    Faulty,
}

impl Value {
    fn built(self) -> Option<Expression> {
        match self {
            Value::Built(expression) => Some(expression),
            _ => None,
        }
    }

    fn is_context(self) -> bool {
        match self {
            Value::Built(expression) => expression.is_context(),
            Value::Oversized { is_context, .. } => is_context,
            Value::Faulty => false,
        }
    }
}

/// A value, and the instruction that completed it.
type Operand = (Value, usize);

struct Evaluator<'source> {
    script: Script<'source>,
    builder: Builder,
    /// For each name, the statement that defines it.
    definitions: Vec<Option<usize>>,
    /// The value of each statement.
    values: Vec<Value>,
}

pub(super) fn evaluate(mut script: Script) -> Result<Parsed, Error> {
    let definitions = definitions(&mut script);
    let uses = script.statements.iter().enumerate().flat_map(|(user, statement)| {
        let definitions = &definitions;
        script.instructions[statement.instructions.clone()].iter().filter_map(move |instruction| {
            match instruction.operation {
                Operation::Use(name) => {
                    Some((user, definitions[name.index()]?, instruction.place.clone()))
                }
                _ => None,
            }
        })
    });
    let order = parts_first(script.source, script.statements.len(), uses).unwrap_or_else(|cycle| {
        script.report(|_| cycle);
        (0..script.statements.len()).collect()
    });
    let values = vec![Value::Faulty; order.len()];
    let mut evaluator = Evaluator { script, builder: Builder::default(), definitions, values };
    let mut stack = Vec::new();
    for statement in order {
        for instruction in evaluator.script.statements[statement].instructions.clone() {
            let value = evaluator.instruction(instruction, &mut stack);
            stack.push((value, instruction));
        }
        evaluator.values[statement] = stack.pop().expect("a statement has an expression").0;
    }
    evaluator.finish()
}

fn definitions(script: &mut Script) -> Vec<Option<usize>> {
    let mut definitions: Vec<Option<usize>> = vec![None; script.names.len()];
    let mut places = vec![0..0; script.names.len()];
    for index in 0..script.statements.len() {
        match script.statements[index].name.clone() {
            Some((name, word)) if definitions[name.index()].is_some() => script.report(|script| {
                let message =
                    format!("the rule `${}` is defined twice", script.names.values()[name.index()]);
                Diagnostic::error(message)
                    .primary(script.span(&word), "defined again here")
                    .secondary(script.span(&places[name.index()]), "first defined here")
            }),
            Some((name, word)) => {
                (definitions[name.index()], places[name.index()]) = (Some(index), word)
            }
            None if index + 1 < script.statements.len() => script.report(|script| {
                let place =
                    &script.instructions[script.statements[index].instructions.end - 1].place;
                Diagnostic::error("the forest must come last, after the rules")
                    .primary(script.span(place), "more follows this expression")
                    .with_help("move it to the end, or name it: `$name = …;`")
            }),
            None => {}
        }
    }
    definitions
}

impl Evaluator<'_> {
    /// Takes the instruction's operands from the stack, and returns its value.
    fn instruction(&mut self, instruction: usize, stack: &mut Vec<Operand>) -> Value {
        let operation = self.script.instructions[instruction].operation;
        let count = match operation {
            Operation::Leaf(_) | Operation::Parent(_) | Operation::Hole | Operation::Use(_) => 0,
            Operation::Group | Operation::Power(_) => 1,
            Operation::Fill => 2,
            Operation::Sequence(count) => count,
        };
        let operands = &stack[stack.len() - count..];
        let value = match operation {
            Operation::Use(name) => self.look_up(name, instruction),
            _ if operands.iter().any(|(value, _)| matches!(value, Value::Faulty)) => Value::Faulty,
            _ => match self.has_hole(operation, operands) {
                Some(is_context) => self.build(instruction, operands, is_context),
                None => Value::Faulty,
            },
        };
        stack.truncate(stack.len() - count);
        value
    }

    fn look_up(&mut self, name: NameId, instruction: usize) -> Value {
        if let Some(statement) = self.definitions[name.index()] {
            return self.values[statement];
        }
        self.script.report(|script| {
            let name = script.names.values()[name.index()];
            let names = script.names.values().iter().zip(&self.definitions);
            let defined = names.filter_map(|(&name, statement)| statement.and(Some(name)));
            Diagnostic::error(format!("there is no rule `${name}`"))
                .primary(script.span(&script.instructions[instruction].place), "used here")
                .with_help(match nearest(name, defined) {
                    Some(near) => format!("did you mean `${near}`?"),
                    None => format!("define it with `${name} = …;`"),
                })
        });
        Value::Faulty
    }

    /// Whether the result is a context, or none if the operands' holes do not fit.
    fn has_hole(&mut self, operation: Operation, operands: &[Operand]) -> Option<bool> {
        let span = |script: &Script, instruction: usize| {
            script.span(&script.instructions[instruction].place)
        };
        let mut contexts = operands.iter().filter(|(value, _)| value.is_context());
        match (operation, operands) {
            (Operation::Parent(_) | Operation::Hole, _) => Some(true),
            (Operation::Fill, [(upper, _), (lower, _)]) if upper.is_context() => {
                Some(lower.is_context())
            }
            (Operation::Fill, &[(_, upper), (_, lower)]) => {
                self.script.report(|script| {
                    Diagnostic::error("this forest has no hole to fill")
                        .primary(span(script, upper), "there is no `*` in this")
                        .secondary(span(script, lower), "so this has nowhere to go")
                        .with_help("put `*` where the filling belongs, as in `a(b *)(c)`")
                });
                None
            }
            _ => match (contexts.next(), contexts.next()) {
                (Some(&(_, first)), Some(&(_, second))) => {
                    self.script.report(|script| {
                        Diagnostic::error("this expression has two holes")
                            .primary(span(script, second), "the second hole is in here")
                            .secondary(span(script, first), "the first is in here")
                            .with_help("a context has one hole; fill the other, as in `$c(a)`")
                    });
                    None
                }
                (first, _) => Some(first.is_some()),
            },
        }
    }

    /// Builds a well-typed instruction, which can fail only by its size.
    fn build(&mut self, instruction: usize, operands: &[Operand], is_context: bool) -> Value {
        for (value, _) in operands {
            if let Value::Oversized { cause, .. } = *value {
                return Value::Oversized { is_context, cause };
            }
        }
        let mut parts = operands.iter().filter_map(|(value, _)| value.built());
        let mut part = || parts.next().expect("the instruction has its operands");
        let built = match self.script.instructions[instruction].operation {
            Operation::Leaf(symbol) => self.builder.leaf(symbol).ok(),
            Operation::Parent(symbol) => self.builder.parent(symbol).ok(),
            Operation::Hole => Some(Expression::HOLE),
            Operation::Group => Some(part()),
            Operation::Fill => self.builder.vertical(part(), part()).ok(),
            Operation::Power(Some(count)) => self.builder.power(part(), count).ok(),
            Operation::Power(None) => Some(part()).filter(|&base| base == Expression::HOLE),
            Operation::Sequence(_) => self.builder.sequence(parts).ok(),
            Operation::Use(_) => unreachable!("a use builds nothing"),
        };
        built.map_or(Value::Oversized { is_context, cause: instruction }, Value::Built)
    }

    fn finish(mut self) -> Result<Parsed, Error> {
        self.check_ending();
        if self.script.has_faults() {
            return Err(self.script.into_error());
        }
        let (mut names, mut root) = (RuleNames::default(), None);
        for (statement, &value) in self.script.statements.iter().zip(&self.values) {
            let name =
                statement.name.as_ref().map(|(name, _)| self.script.names.values()[name.index()]);
            match (name.map(String::from), value) {
                (Some(name), Value::Built(Expression::Forest(rule))) => {
                    names.forests.push((name, rule))
                }
                (Some(name), Value::Oversized { is_context: false, cause }) => {
                    names.unusable.push((name, self.too_large(cause)));
                }
                (Some(name), _) => names.contexts.push(name),
                (None, Value::Oversized { cause, .. }) => return Err(self.too_large(cause)),
                (None, _) => root = value.built().and_then(Expression::forest),
            }
        }
        let (grammar, symbols) = (self.builder.finish(), self.script.symbols);
        Ok(Parsed { grammar, symbols, root, names })
    }

    fn check_ending(&mut self) {
        let Some((last, value)) = self.script.statements.last().zip(self.values.last()) else {
            return self.script.report(|script| {
                Diagnostic::error(format!("{} holds no forest", script.source.name()))
                    .with_help("a forest has at least one node, as in `a(b c)`")
            });
        };
        if last.name.is_none() && value.is_context() {
            let place: Range<usize> =
                self.script.instructions[last.instructions.end - 1].place.clone();
            self.script.report(|script| {
                Diagnostic::error("the last expression must be a forest")
                    .primary(script.span(&place), "this still has a hole")
                    .with_help("fill the hole, as in `a(b *)(c)`")
            });
        }
    }

    fn too_large(&self, cause: usize) -> Error {
        let place = self.script.span(&self.script.instructions[cause].place);
        let diagnostic = Diagnostic::error("the forest has more than 2^64 - 1 nodes, the limit")
            .primary(place, "this alone has too many")
            .with_note("a node is named by its number, which has 64 bits");
        Error::new(ErrorKind::Limit, diagnostic)
    }
}
