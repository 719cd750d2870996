//! Reads an expression as arithmetic.
//!
//! The grammar parses `/`, `-`, `+(` and `*(` as operators on sets and relations. If their operands turn
//! out to be scalars, the expression is flattened back to infix order here, and regrouped by the usual
//! precedence. Time is linear in the signs and operands; the inside of a call or a filter is not visited.

use super::tree::{
    Expression, ExpressionId, File, Repetition, SetOperator, Sign, Slash, TextRange,
};
use crate::base::{Diagnostic, with_stack};

/// One step of a calculation in postfix order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Calculation {
    /// Pushes an expression that is not arithmetic itself. It may be of any sort.
    Operand(ExpressionId),
    Negate,
    /// Pops the right operand, then the left one.
    Apply(Sign),
}

#[derive(Clone, Copy)]
enum Infix {
    Operand(ExpressionId),
    Sign(Sign),
    Negate,
    Open,
    Close,
}

impl File {
    /// The expression as a calculation, or `None` if it has no operator of arithmetic.
    ///
    /// Numbers, `count`, `value` and `kind` are known to be scalars. `is_scalar` is asked about
    /// each name, such as `total`, and each call of a name, such as `sum(S)`.
    pub(crate) fn arithmetic(
        &self,
        expression: ExpressionId,
        is_scalar: &dyn Fn(ExpressionId) -> bool,
    ) -> Result<Option<Vec<Calculation>>, Diagnostic> {
        let mut flattener = Flattener { file: self, is_scalar, pieces: Vec::new() };
        flattener.group(expression)?;
        Ok((flattener.pieces.len() > 1).then(|| postfix(&flattener.pieces)))
    }
}

struct Flattener<'a> {
    file: &'a File,
    is_scalar: &'a dyn Fn(ExpressionId) -> bool,
    pieces: Vec<Infix>,
}

/// Whether the expression that was just flattened is a scalar. A short path is one, unless a plain set stands beside it.
type IsScalar = Result<bool, Diagnostic>;

impl Flattener<'_> {
    /// Flattens an expression between brackets. If it is not arithmetic, it becomes a single operand.
    fn group(&mut self, expression: ExpressionId) -> IsScalar {
        let start = self.pieces.len();
        self.pieces.push(Infix::Open);
        let scalar = with_stack(|| self.flatten(expression))?;
        self.pieces.push(Infix::Close);
        if !scalar || self.pieces.len() == start + 3 {
            self.keep_whole(start, expression);
        }
        Ok(scalar)
    }

    /// Replaces the pieces from `start` on with the expression as one operand.
    fn keep_whole(&mut self, start: usize, expression: ExpressionId) {
        self.pieces.truncate(start);
        self.pieces.push(Infix::Operand(expression));
    }

    fn part(&mut self, expression: ExpressionId) -> IsScalar {
        if self.file.is_bracketed(expression) {
            return self.group(expression);
        }
        with_stack(|| self.flatten(expression))
    }

    fn signed(&mut self, sign: Sign, expression: ExpressionId) -> IsScalar {
        self.pieces.push(Infix::Sign(sign));
        self.part(expression)
    }

    fn flatten(&mut self, expression: ExpressionId) -> IsScalar {
        let (file, start) = (self.file, self.pieces.len());
        let scalar = match file.expression(expression) {
            Expression::Arithmetic(first, rest) => {
                self.part(*first)?;
                rest.iter().try_for_each(|&(sign, next)| self.signed(sign, next).map(drop))?;
                return Ok(true);
            }
            &Expression::Remainder(left, right) => {
                self.part(left)?;
                return self.signed(Sign::Remainder, right).map(|_| true);
            }
            &Expression::Negate(operand) => {
                self.pieces.push(Infix::Negate);
                return self.part(operand).map(|_| true);
            }
            Expression::Combination(first, rest)
                if rest.iter().all(|operand| operand.0 == SetOperator::Difference) =>
            {
                let mut parts = vec![(*first, self.part(*first)?)];
                for &(_, next) in rest {
                    parts.push((next, self.signed(Sign::Subtract, next)?));
                }
                if self.calculates(&parts) {
                    return Ok(true);
                }
                false
            }
            Expression::Path(Some(first), steps) => {
                if self.quotient(*first, steps, file.place(expression))? {
                    return Ok(true);
                }
                false
            }
            Expression::Call(callee, arguments) => match (file.expression(*callee), &arguments[..])
            {
                (
                    &Expression::Repeat(left, repeat @ (Repetition::Plus | Repetition::Star)),
                    &[right],
                ) if !file.is_bracketed(*callee) => {
                    let scalar = self.part(left)?;
                    let adds = matches!(repeat, Repetition::Plus);
                    self.pieces.push(Infix::Sign(if adds { Sign::Add } else { Sign::Multiply }));
                    let is_text = matches!(file.expression(left), Expression::String(_));
                    if self.group(right)? || scalar || is_text {
                        return Ok(true);
                    }
                    false
                }
                (Expression::Name(..), _) => (self.is_scalar)(expression),
                _ => false,
            },
            _ if file.is_short(expression) => true,
            Expression::Name(..) | Expression::Filter(..) => (self.is_scalar)(expression),
            Expression::Number(_)
            | Expression::Missing
            | Expression::Count(_)
            | Expression::CountAll
            | Expression::Value(_)
            | Expression::Kind(_) => true,
            _ => false,
        };
        self.keep_whole(start, expression);
        Ok(scalar)
    }

    /// Whether `-` or `/` between these parts, each with whether it is a scalar, is arithmetic.
    fn calculates(&self, parts: &[(ExpressionId, bool)]) -> bool {
        let is_sure = |&(part, is_scalar): &(ExpressionId, bool)| {
            is_scalar
                && !self.file.is_short(part)
                && !matches!(self.file.expression(part), Expression::Missing)
        };
        parts.iter().any(is_sure) || parts.iter().all(|part| part.1)
    }

    fn quotient(
        &mut self,
        first: ExpressionId,
        steps: &[(Slash, ExpressionId)],
        place: TextRange,
    ) -> IsScalar {
        let mut parts = vec![(first, self.part(first)?)];
        for &(_, step) in steps {
            parts.push((step, self.signed(Sign::Divide, step)?));
        }
        if !self.calculates(&parts) {
            return Ok(false);
        }
        let (message, help) = if !parts[0].1 && !parts[1].1 {
            ("a path cannot be divided", "take a number from its nodes first: `value(x/\"a\") / 2`")
        } else if steps.iter().any(|step| step.0 == Slash::Double) {
            ("`//` is a step of a path, not a division", "divide with `/`")
        } else {
            return Ok(true);
        };
        Err(Diagnostic::error(message)
            .primary(self.file.span(place), "this mixes a path with numbers")
            .with_help(help))
    }
}

/// Dijkstra's shunting yard. The pieces are well formed, and start with an `Open`.
fn postfix(pieces: &[Infix]) -> Vec<Calculation> {
    let tightness = |step: Calculation| match step {
        Calculation::Apply(Sign::Add | Sign::Subtract) => 0,
        Calculation::Apply(_) => 1,
        _ => 2,
    };
    let mut steps = Vec::with_capacity(pieces.len());
    // `None` is an open bracket.
    let mut waiting: Vec<Option<Calculation>> = Vec::new();
    for &piece in pieces {
        match piece {
            Infix::Operand(operand) => steps.push(Calculation::Operand(operand)),
            Infix::Negate => waiting.push(Some(Calculation::Negate)),
            Infix::Open => waiting.push(None),
            Infix::Close => steps.extend(std::iter::from_fn(|| waiting.pop().flatten())),
            Infix::Sign(sign) => {
                let step = Calculation::Apply(sign);
                let is_due = |earlier: &mut Option<Calculation>| {
                    earlier.is_some_and(|earlier| tightness(earlier) >= tightness(step))
                };
                steps.extend(std::iter::from_fn(|| waiting.pop_if(is_due).flatten()));
                waiting.push(Some(step));
            }
        }
    }
    steps
}
