//! The conditions of filters. Comparing with a constant is regular, and any other comparison is computed.

use super::segments::{Current, NodeList};
use super::tree::{Expression, ExpressionId, Query};
use super::{Lowering, iregexp};
use crate::base::Kind;
use crate::compiler::alphabet::validate_regex;
use crate::compiler::logic::{Comparison, Field, Formula, Test, Variable};
use crate::language::clauses::{
    Computed, Function, Members, NodeField, Reading, Relation, Term, TermId,
};
use crate::language::dialects::text::Place;
use crate::language::order::ordered;

/// The longest constant that `<` compares with in an automaton, and the greatest `length()` counted in one.
const MOST_CHARACTERS: usize = 64;

impl Lowering<'_, '_> {
    pub(super) fn holds(&self, id: ExpressionId, current: &Current) -> Formula {
        let (core, place) = (self.core, self.tree.place(id));
        let lower = || match *self.tree.expression(id) {
            Expression::Or(ref parts) => {
                core.or(parts.iter().map(|&part| self.holds(part, current)))
            }
            Expression::And(ref parts) => {
                core.and(parts.iter().map(|&part| self.holds(part, current)))
            }
            Expression::Not(operand) => !self.holds(operand, current),
            Expression::Query(_) => self.some_node(id, current, |_| Formula::TRUE),
            Expression::Compare(left, Comparison::NotEqual, right) => {
                !self.compare(place, (left, Comparison::Equal, right), current)
            }
            Expression::Compare(left, comparison, right) => {
                self.compare(place, (left, comparison, right), current)
            }
            Expression::Matches { text, pattern, is_whole } => {
                self.matches(place, [text, pattern], is_whole, current)
            }
            _ => unreachable!("the expression was checked to be a condition"),
        };
        core.guarded(place, lower).map_or(Formula::FALSE, |formula| core.located(place, formula))
    }

    fn query(&self, id: ExpressionId) -> &Query {
        match self.tree.expression(id) {
            Expression::Query(query) => query,
            _ => unreachable!("the expression was checked to be a query"),
        }
    }

    fn gives_node(&self, id: ExpressionId) -> bool {
        matches!(self.tree.expression(id), Expression::Query(_) | Expression::Value(_))
    }

    /// The nodes of a query, or the one node of a `value()`.
    fn nodes(&self, id: ExpressionId, current: &Current) -> Members {
        let Expression::Value(inner) = *self.tree.expression(id) else {
            return self.selected(self.query(id), current);
        };
        let (core, place, query) = (self.core, self.tree.place(id), self.query(inner));
        let Members { member, formula } = self.selected(query, current);
        let is_alone =
            self.count_is(place, self.node_list(query, current, place), Comparison::Equal, 1);
        Members { member, formula: core.and([formula, is_alone]) }
    }

    fn some_node(
        &self,
        id: ExpressionId,
        current: &Current,
        condition: impl Fn(Variable) -> Formula,
    ) -> Formula {
        let Members { member, formula } = self.nodes(id, current);
        self.core.bind(member, self.core.and([formula, condition(member)]))
    }

    fn count_is(
        &self,
        place: &Place,
        node_list: NodeList,
        comparison: Comparison,
        bound: u64,
    ) -> Formula {
        let core = self.core;
        match node_list.ways {
            None => core.size_is(place, &node_list.sets, comparison, bound.into()),
            Some(ways) => {
                core.computed(place, Computed::Compare(ways, comparison, core.number(bound)))
            }
        }
    }

    /// Lowers any comparison but `!=`.
    fn compare(
        &self,
        place: &Place,
        (left, comparison, right): (ExpressionId, Comparison, ExpressionId),
        current: &Current,
    ) -> Formula {
        let regular = |subject, comparison, other| match self.tree.expression(other) {
            &Expression::Literal(kind, ref constant) => {
                self.compare_constant(place, subject, (comparison, kind, constant), current)
            }
            _ => None,
        };
        let regular =
            regular(left, comparison, right).or_else(|| regular(right, comparison.flipped(), left));
        regular.unwrap_or_else(|| {
            let sides = [left, right].map(|side| self.value(side, current));
            self.core.computed(place, Computed::Related(Relation::Json(comparison), sides))
        })
    }

    fn compare_constant(
        &self,
        place: &Place,
        subject: ExpressionId,
        (comparison, kind, constant): (Comparison, Kind, &str),
        current: &Current,
    ) -> Option<Formula> {
        let core = self.core;
        let is_long = kind == Kind::String
            && comparison != Comparison::Equal
            && constant.len() > MOST_CHARACTERS;
        if self.gives_node(subject) && !is_long {
            return Some(self.some_node(subject, current, |node| {
                core.and([
                    core.kind(node, &[kind]),
                    self.value_is(node, comparison, kind, constant),
                ])
            }));
        }
        let bound: u64 = constant.parse().ok().filter(|_| kind == Kind::Number)?;
        match *self.tree.expression(subject) {
            Expression::Count(nodes) => {
                let list = self.node_list(self.query(nodes), current, place);
                Some(self.count_is(place, list, comparison, bound))
            }
            Expression::Length(inner)
                if self.gives_node(inner) && bound <= MOST_CHARACTERS as u64 =>
            {
                Some(self.some_node(inner, current, |node| {
                    self.length_is(place, node, comparison, bound)
                }))
            }
            _ => None,
        }
    }

    /// Compares a node's value with a constant. The caller checks that their kinds agree.
    fn value_is(
        &self,
        node: Variable,
        comparison: Comparison,
        kind: Kind,
        constant: &str,
    ) -> Formula {
        let core = self.core;
        if kind == Kind::Number {
            // Whole numbers are compared exactly, however large.
            return match constant.parse::<f64>() {
                Ok(number) if number.is_finite() && constant.contains(['.', 'e', 'E']) => {
                    core.value_compares(node, comparison, number)
                }
                Ok(number) if number.is_infinite() => {
                    Formula::constant(comparison.holds_of_doubles(0.0, number))
                }
                _ => core.passes(node, [Test::Number(Field::Value, comparison, constant.into())]),
            };
        }
        let is_equal =
            if kind == Kind::Null { Formula::TRUE } else { core.is(Field::Value, node, constant) };
        match (comparison, kind) {
            (Comparison::Equal | Comparison::NotEqual, _) => is_equal,
            (_, Kind::String) => core.matches(Field::Value, node, &ordered(comparison, constant)),
            (Comparison::Less | Comparison::Greater, _) => Formula::FALSE,
            _ => is_equal,
        }
    }

    fn length_is(
        &self,
        place: &Place,
        node: Variable,
        comparison: Comparison,
        bound: u64,
    ) -> Formula {
        let core = self.core;
        let has = |least: u64| core.matches(Field::Value, node, &format!("^(?s:.){{{least}}}"));
        let of_string = match comparison {
            Comparison::Less => !has(bound),
            Comparison::LessOrEqual => !has(bound + 1),
            Comparison::GreaterOrEqual => has(bound),
            Comparison::Greater => has(bound + 1),
            _ => core.and([has(bound), !has(bound + 1)]),
        };
        let children = core.members(|child| [core.child(node, child)]);
        core.or([
            core.and([core.kind(node, &[Kind::String]), of_string]),
            core.and([
                core.kind(node, &[Kind::Array, Kind::Object]),
                core.size_is(place, &[children], comparison, bound.into()),
            ]),
        ])
    }

    fn matches(
        &self,
        place: &Place,
        [text, pattern]: [ExpressionId; 2],
        is_whole: bool,
        current: &Current,
    ) -> Formula {
        let core = self.core;
        let (Expression::Literal(kind, written), true) =
            (self.tree.expression(pattern), self.gives_node(text))
        else {
            let sides = [text, pattern].map(|side| self.value(side, current));
            return core.computed(place, Computed::Related(Relation::Matches { is_whole }, sides));
        };
        // By the standard, an invalid pattern matches nothing.
        let Some(regex) = iregexp::translate(written, is_whole).filter(|_| *kind == Kind::String)
        else {
            core.warn(
                self.tree.place(pattern),
                "this is not a pattern of I-Regexp",
                "so it matches nothing",
                iregexp::HELP,
            );
            return Formula::FALSE;
        };
        if let Err((cause, _)) = validate_regex(&regex) {
            return core.refuse(core.text.past_limit(self.tree.place(pattern).clone(), cause));
        }
        self.some_node(text, current, |node| {
            core.and([core.kind(node, &[Kind::String]), core.matches(Field::Value, node, &regex)])
        })
    }

    /// A term whose cell is as [`NodeField::Comparable`] has it, or null for no value.
    fn value(&self, id: ExpressionId, current: &Current) -> TermId {
        let (core, place) = (self.core, self.tree.place(id));
        let first = |field, nodes| core.term(Term::Read(Reading::First(field), nodes));
        let lower = || match *self.tree.expression(id) {
            Expression::Literal(Kind::Number, ref digits) => {
                core.term(Term::Number(digits.clone()))
            }
            Expression::Literal(Kind::String, ref text) => core.term(Term::Text(text.clone())),
            Expression::Literal(_, ref word) => {
                core.call(Function::JsonKeyword, [core.term(Term::Text(word.clone()))])
            }
            Expression::Count(nodes) => {
                let NodeList { sets, ways } = self.node_list(self.query(nodes), current, place);
                ways.unwrap_or_else(|| core.size(&sets))
            }
            Expression::Length(inner) if self.gives_node(inner) => {
                let nodes = self.nodes(inner, current);
                let children = core.members(|child| {
                    let is_parent =
                        core.and([nodes.formula.clone(), core.child(nodes.member, child)]);
                    [core.bind(nodes.member, is_parent)]
                });
                let (kind, value) =
                    (first(NodeField::Kind, nodes.clone()), first(NodeField::Value, nodes));
                core.call(Function::JsonLength, [kind, value, core.size(&[children])])
            }
            Expression::Length(inner) => match self.tree.expression(inner) {
                Expression::Literal(Kind::String, _) => {
                    core.call(Function::Length, [self.value(inner, current)])
                }
                _ => core.term(Term::Null),
            },
            _ => first(NodeField::Comparable, self.nodes(id, current)),
        };
        core.guarded(place, lower).unwrap_or_else(|| core.term(Term::Null))
    }
}
