//! The terms and the relations that the dialects add.
//!
//! A double is never a cell. A term that gives one is evaluated by `double`, and is spelled out only if
//! someone asks for its cell. A side of a comparison that stays the same from row to row is summarised
//! once, so the comparison takes time linear in its other side.

use regex::Regex;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Machine, Memo};
use crate::base::{Error, with_stack};
use crate::compiler::logic::Comparison;
use crate::language::clauses::{Function, Relation, Term, XPathFunction};
use crate::language::dialects::jsonpath::iregexp;
use crate::table::plan::{Operation, OperationId};
use crate::table::xpath::{self, Summary};
use crate::table::{Cell, Text, json};

/// So few items are compared one by one.
const FEW: usize = 4;

/// The most patterns from the data that are kept compiled.
const MOST_PATTERNS: usize = 64;

#[derive(Default)]
pub(super) struct Caches {
    doubles: Memo<f64>,
    summaries: Memo<Summary>,
    patterns: FxHashMap<(Text, bool), Option<Regex>>,
}

type Doubles = SmallVec<[f64; 2]>;

fn text(cell: &Cell) -> &str {
    cell.as_str().unwrap_or_default()
}

impl<'a> Machine<'a> {
    pub(super) fn call_xpath(
        &mut self,
        function: XPathFunction,
        arguments: &[OperationId],
    ) -> Result<Cell, Error> {
        match function {
            _ if function.gives_double() => {
                self.calculate_double(function, arguments).map(xpath::spell)
            }
            XPathFunction::Truth => {
                Ok(Cell::text(if self.double(arguments[0])? == 0.0 { "false" } else { "true" }))
            }
            XPathFunction::Typed => Ok(match self.cell(arguments[0])? {
                Cell::Text(text) if !matches!(&*text, "NaN" | "Infinity" | "-Infinity") => {
                    Cell::Json(text)
                }
                other => other,
            }),
            XPathFunction::Substring => {
                let (whole, start) = (self.cell(arguments[0])?, self.double(arguments[1])?);
                let length = arguments.get(2).map(|&length| self.double(length)).transpose()?;
                Ok(Cell::text(xpath::substring(text(&whole), start, length)))
            }
            XPathFunction::Tokens => {
                let lists = self.cell(arguments[0])?;
                Ok(Cell::List(
                    lists.items().iter().map(text).flat_map(xpath::words).map(Cell::text).collect(),
                ))
            }
            XPathFunction::Concat if arguments.len() == 1 => self
                .cell(arguments[0])
                .map(|cell| if let Cell::Text(_) = cell { cell } else { Cell::text(text(&cell)) }),
            _ => {
                let cells = arguments.iter().map(|&argument| self.cell(argument));
                let cells: SmallVec<[Cell; 3]> = cells.collect::<Result<_, _>>()?;
                self.state.check_room(
                    2 * cells.iter().map(Cell::bytes).sum::<usize>(),
                    "a string of an XPath",
                )?;
                Ok(xpath::call(function, &cells.iter().map(text).collect::<SmallVec<[_; 3]>>()))
            }
        }
    }

    /// The function that gives the term's double, with its arguments, if it is such a term.
    fn as_double(&self, id: OperationId) -> Option<(XPathFunction, &'a [OperationId])> {
        match &self.plan.operations[id.index()] {
            &Operation::Memoised(term, _) => self.as_double(term),
            Operation::Term(Term::Call(Function::XPath(function), arguments))
                if function.gives_double() =>
            {
                Some((*function, arguments))
            }
            _ => None,
        }
    }

    fn double(&mut self, id: OperationId) -> Result<f64, Error> {
        let Some((function, arguments)) = self.as_double(id) else {
            return self.cell(id).map(|cell| xpath::to_double(&cell));
        };
        let calculate =
            |machine: &mut Self| with_stack(|| machine.calculate_double(function, arguments));
        match self.plan.operations[id.index()] {
            Operation::Memoised(..) => self
                .memoised(
                    id,
                    |state| &mut state.dialects.doubles,
                    |machine| Ok((calculate(machine)?, 0)),
                )
                .copied(),
            _ => calculate(self),
        }
    }

    fn calculate_double(
        &mut self,
        function: XPathFunction,
        arguments: &[OperationId],
    ) -> Result<f64, Error> {
        Ok(match function {
            XPathFunction::Sum => arguments.iter().try_fold(0.0, |sum, &list| {
                self.doubles(list).map(|items| items.into_iter().fold(sum, |sum, item| sum + item))
            })?,
            XPathFunction::StringLength => text(&self.cell(arguments[0])?).chars().count() as f64,
            XPathFunction::Floor => self.double(arguments[0])?.floor(),
            XPathFunction::Ceiling => self.double(arguments[0])?.ceil(),
            XPathFunction::Round => xpath::round(self.double(arguments[0])?),
            XPathFunction::Negate => -self.double(arguments[0])?,
            XPathFunction::Arithmetic(sign) => XPathFunction::calculate(
                self.double(arguments[0])?,
                sign,
                self.double(arguments[1])?,
            ),
            _ => self.double(arguments[0])?,
        })
    }

    /// The numbers that a side of a comparison stands for.
    fn doubles(&mut self, id: OperationId) -> Result<Doubles, Error> {
        if self.as_double(id).is_some() {
            return self.double(id).map(|only| Doubles::from_elem(only, 1));
        }
        Ok(self
            .cell(id)?
            .items()
            .iter()
            .filter(|item| **item != Cell::Null)
            .map(xpath::to_double)
            .collect())
    }

    pub(super) fn relates(
        &mut self,
        relation: Relation,
        [left, right]: [OperationId; 2],
    ) -> Result<bool, Error> {
        let steadiness = [left, right].map(|side| self.plan.operations[side.index()].steadiness());
        // The side that stays the same goes to the right.
        let (turns, is_memoised) = (steadiness[0] > steadiness[1], steadiness != [0; 2]);
        let (own, other) = if turns { (right, left) } else { (left, right) };
        match relation {
            Relation::Texts(comparison) => self.compare_texts(own, comparison, other, is_memoised),
            Relation::Doubles(comparison) => self.compare_doubles(
                own,
                if turns { comparison.flipped() } else { comparison },
                other,
                is_memoised,
            ),
            _ => {
                let (left, right) = (self.cell(left)?, self.cell(right)?);
                Ok(match (relation, &left, &right) {
                    (Relation::Json(comparison), ..) => json::compares(&left, comparison, &right),
                    (Relation::StartsWith, ..) => text(&left).starts_with(text(&right)),
                    (Relation::Contains, ..) => text(&left).contains(text(&right)),
                    (Relation::Matches { is_whole }, Cell::Text(subject), Cell::Text(pattern)) => {
                        self.pattern(pattern, is_whole)?
                            .is_some_and(|regex| regex.is_match(subject))
                    }
                    _ => false,
                })
            }
        }
    }

    fn compare_texts(
        &mut self,
        own: OperationId,
        comparison: Comparison,
        other: OperationId,
        is_memoised: bool,
    ) -> Result<bool, Error> {
        let own = self.cell(own)?;
        let any = |summary: &Summary| {
            own.items()
                .iter()
                .filter_map(Cell::to_text)
                .any(|text| summary.has_text(&text, comparison))
        };
        if own == Cell::Null {
            return Ok(false);
        } else if is_memoised {
            let summarise = |machine: &mut Self| {
                machine
                    .unmemoised(other)
                    .map(|list| (Summary::of_texts(list.items()), 2 * list.bytes()))
            };
            return self.memoised(other, |state| &mut state.dialects.summaries, summarise).map(any);
        }
        let other = self.cell(other)?;
        Ok(match own.items().len().min(other.items().len()) > FEW {
            true => any(&Summary::of_texts(other.items())),
            false => own
                .items()
                .iter()
                .any(|own| other.items().iter().any(|other| own.compares(comparison, other))),
        })
    }

    fn compare_doubles(
        &mut self,
        own: OperationId,
        comparison: Comparison,
        other: OperationId,
        is_memoised: bool,
    ) -> Result<bool, Error> {
        let own = self.doubles(own)?;
        let any =
            |summary: &Summary| own.iter().any(|&number| summary.has_double(number, comparison));
        if is_memoised {
            let summarise = |machine: &mut Self| {
                machine
                    .doubles(other)
                    .map(|list| (Summary::of_doubles(&list), 2 * size_of_val(&*list)))
            };
            return self.memoised(other, |state| &mut state.dialects.summaries, summarise).map(any);
        }
        let other = self.doubles(other)?;
        Ok(match own.len().min(other.len()) > FEW {
            true => any(&Summary::of_doubles(&other)),
            false => own
                .iter()
                .any(|&own| other.iter().any(|&other| comparison.holds_of_doubles(own, other))),
        })
    }

    /// None if the text is no I-Regexp.
    fn pattern(&mut self, written: &Text, is_whole: bool) -> Result<Option<&Regex>, Error> {
        let (patterns, key) = (&mut self.state.dialects.patterns, (written.clone(), is_whole));
        if !patterns.contains_key(&key) {
            let regex =
                iregexp::translate(written, is_whole).map(|regex| Regex::new(&regex)).transpose();
            let regex =
                regex.map_err(|_| Error::limit("a pattern in the data is too large to compile"))?;
            if patterns.len() == MOST_PATTERNS {
                patterns.clear();
            }
            patterns.insert(key.clone(), regex);
        }
        Ok(patterns[&key].as_ref())
    }
}
