//! Expressions as Booleans. A comparison is regular where one side is a constant, and the other a size,
//! a name or the text of some nodes. Any other is computed.

use regex_syntax::escape;

use super::Lowering;
use super::axes::{Kinds, Part};
use super::names::{Builtin, Direction, Type};
use super::positions::Linear;
use super::sets::Focus;
use super::texts::TextTest;
use super::tree::{Expression, ExpressionId};
use crate::compiler::logic::{Comparison, Field, Formula, Sort};
use crate::language::clauses::{
    Computed, Function, NodeField, Relation, Sign, Term, TermId, XPathFunction,
};
use crate::language::dialects::strings::Anchors;
use crate::language::dialects::text::Place;

impl Lowering<'_, '_> {
    /// The node passes a filter, in which a number is a position.
    pub(super) fn accepts(&self, filter: ExpressionId, focus: &Focus<'_>) -> Formula {
        if self.tree.facts(filter).gives != Type::Number {
            return self.boolean(filter, focus);
        }
        let place = self.tree.place(filter);
        let regular = self.linear(filter).and_then(|wanted| {
            self.compare_linear(&place, (Linear::POSITION, Comparison::Equal, wanted), focus)
        });
        regular.unwrap_or_else(|| {
            let position = self.plain(XPathFunction::Number, [self.size(Linear::POSITION, focus)]);
            let wanted = self.number(filter, focus);
            self.core.computed(&place, Computed::Compare(position, Comparison::Equal, wanted))
        })
    }

    pub(super) fn boolean(&self, id: ExpressionId, focus: &Focus<'_>) -> Formula {
        let (core, place) = (self.core, &self.tree.place(id));
        let lower = || match (self.tree.expression(id), self.tree.facts(id).gives) {
            (Expression::Or(parts), _) => {
                core.or(parts.iter().map(|&part| self.boolean(part, focus)))
            }
            (Expression::And(parts), _) => self.conjunction(parts, focus),
            (&Expression::Compare(left, comparison, right), _) => {
                self.compare(place, left, comparison, right, focus)
            }
            (Expression::Call(function, arguments), Type::Boolean) => {
                self.decide(place, *function, arguments, focus)
            }
            (&Expression::If([condition, first, second]), _) => core.either(
                self.boolean(condition, focus),
                self.boolean(first, focus),
                self.boolean(second, focus),
            ),
            (_, Type::Nodes) => self.has_member(id, focus),
            (_, Type::Sequence) => self.has_item(id, focus),
            (_, Type::String) => {
                !self.string_passes(place, id, &TextTest::Has(Anchors::WHOLE, ""), focus)
            }
            (..) => self.is_nonzero(place, id, focus),
        };
        core.guarded(place, lower).map_or(Formula::FALSE, |formula| core.located(place, formula))
    }

    /// Lowers the cheap parts first, so that a computed part is evaluated only on the nodes that pass
    /// those.
    fn conjunction(&self, parts: &[ExpressionId], focus: &Focus<'_>) -> Formula {
        let (core, mut focus) = (self.core, focus.clone());
        core.and(self.cheapest_first(parts).into_iter().map(|part| {
            let formula = self.boolean(part, &focus);
            let is_own = focus.point.is_some_and(|point| core.is_about(&formula, point.node));
            if is_own && core.is_regular(&formula) && !formula.mentions(core.document) {
                focus.known = core.and([focus.known.clone(), formula.clone()]);
            }
            formula
        }))
    }

    /// A set of nodes or a sequence is not empty.
    fn has_item(&self, id: ExpressionId, focus: &Focus<'_>) -> Formula {
        match (self.tree.expression(id), self.tree.facts(id).gives) {
            (_, Type::Nodes) => self.boolean(id, focus),
            (Expression::Sequence(items), _) => {
                self.core.or(items.iter().map(|&item| self.has_item(item, focus)))
            }
            (&Expression::If([condition, first, second]), _) => self.core.either(
                self.boolean(condition, focus),
                self.has_item(first, focus),
                self.has_item(second, focus),
            ),
            (Expression::Call(_, list), Type::Sequence) => self.has_item(list[0], focus),
            _ => Formula::TRUE,
        }
    }

    fn has_member(&self, id: ExpressionId, focus: &Focus<'_>) -> Formula {
        let core = self.core;
        if self.gives_namespaces(id, focus) {
            return self.namespaces(id, focus).any(core, Formula::TRUE);
        }
        // An n-th node exists if there are at least n. Counting needs fewer states than positions do.
        if let Expression::Path(start, steps) = self.tree.expression(id)
            && let [step] = &steps[..]
            && let [others @ .., last] = &step.filters[..]
            && let Some(position) =
                self.constant(*last).filter(|at| *at >= 1.0 && at.fract() == 0.0)
            && !matches!(start, super::tree::Start::Nodes(_))
            && !self.starts_at_namespaces(*start, focus)
            && !step.is_deep
            && step.direction != Direction::Itself
        {
            let nodes = self.step(&self.path(*start, &[], focus), step, others);
            let sets = self.disjoint(nodes.at(core, core.fresh(Sort::Node)));
            let place = &self.tree.place(id);
            return self.size_compares(place, &sets, Comparison::GreaterOrEqual, position);
        }
        self.nodes(id, focus).any(core, |_| Formula::TRUE)
    }

    fn is_nonzero(&self, place: &Place, id: ExpressionId, focus: &Focus<'_>) -> Formula {
        let zero = Linear::default();
        let regular =
            |comparison| self.compare_linear(place, (self.linear(id)?, comparison, zero), focus);
        if let Some(constant) = self.constant(id) {
            return Formula::constant(constant != 0.0 && !constant.is_nan());
        }
        regular(Comparison::Less).zip(regular(Comparison::Greater)).map_or_else(
            || {
                let (number, zero) = (self.number(id, focus), self.double(0.0));
                let compares =
                    |sign| self.core.computed(place, Computed::Compare(number, sign, zero));
                self.core.or([Comparison::Less, Comparison::Greater].map(compares))
            },
            |sides| self.core.or(<[_; 2]>::from(sides)),
        )
    }

    fn decide(
        &self,
        place: &Place,
        function: Builtin,
        arguments: &[ExpressionId],
        focus: &Focus<'_>,
    ) -> Formula {
        let (anchors, relation) = match function {
            Builtin::True | Builtin::False => return Formula::constant(function == Builtin::True),
            Builtin::Boolean => return self.boolean(arguments[0], focus),
            Builtin::Not => return !self.boolean(arguments[0], focus),
            Builtin::Lang => return self.is_in_language(place, arguments[0], focus),
            Builtin::Exists => return self.has_item(arguments[0], focus),
            Builtin::Empty => return !self.has_item(arguments[0], focus),
            Builtin::Matches => {
                return self.string_passes(
                    place,
                    arguments[0],
                    &TextTest::Matches(self.literal(arguments[1])),
                    focus,
                );
            }
            Builtin::EndsWith => (Anchors::END, Relation::EndsWith),
            Builtin::StartsWith => (Anchors::START, Relation::StartsWith),
            _ => (Anchors::ANYWHERE, Relation::Contains),
        };
        if let Expression::Literal(constant) = self.tree.expression(arguments[1]) {
            let test = TextTest::Has(anchors, constant);
            return self.string_passes(place, arguments[0], &test, focus);
        }
        let sides = [arguments[0], arguments[1]].map(|side| self.string(side, focus));
        self.core.computed(place, Computed::Related(relation, sides))
    }

    fn is_in_language(&self, place: &Place, language: ExpressionId, focus: &Focus<'_>) -> Formula {
        let core = self.core;
        let Some(point) = focus.point.filter(|point| point.part() != Part::Document) else {
            return Formula::FALSE;
        };
        self.inherits(focus.owner().unwrap_or(point.node), "@xml:lang", |attribute| {
            match self.tree.expression(language) {
                Expression::Literal(name) => {
                    core.matches(Field::Value, attribute, &format!("^(?i:{})(-|$)", escape(name)))
                }
                _ => {
                    let sides =
                        [core.field(NodeField::Value, attribute), self.string(language, focus)];
                    let sides = sides.map(|side| {
                        let parts =
                            [core.call(Function::Lower, [side]), core.term(Term::Text("-".into()))];
                        core.call(Function::XPath(XPathFunction::Concat), parts)
                    });
                    core.computed(place, Computed::Related(Relation::StartsWith, sides))
                }
            }
        })
    }

    /// XPath 1.0, section 3.4.
    fn compare(
        &self,
        place: &Place,
        left: ExpressionId,
        comparison: Comparison,
        right: ExpressionId,
        focus: &Focus<'_>,
    ) -> Formula {
        let (core, tree) = (self.core, self.tree);
        for (list, other, comparison) in
            [(right, left, comparison), (left, right, comparison.flipped())]
        {
            let with = |item| {
                core.guarded(place, || self.compare(place, other, comparison, item, focus))
                    .unwrap_or(Formula::FALSE)
            };
            match tree.expression(list) {
                Expression::Sequence(items) => return core.or(items.iter().copied().map(with)),
                &Expression::If([condition, first, second]) => {
                    return core.either(self.boolean(condition, focus), with(first), with(second));
                }
                _ => {}
            }
        }
        let types = [left, right].map(|side| tree.facts(side).gives);
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let as_booleans = |other: Type| is_equality || matches!(other, Type::Nodes | Type::Boolean);
        if matches!(types, [Type::Boolean, other] | [other, Type::Boolean] if as_booleans(other)) {
            let [left, right] = [left, right].map(|side| self.boolean(side, focus));
            return match comparison {
                Comparison::Equal => core.iff(left, right),
                Comparison::NotEqual => !core.iff(left, right),
                Comparison::Less => core.and([!left, right]),
                Comparison::LessOrEqual => core.implies(left, right),
                Comparison::Greater => core.and([left, !right]),
                Comparison::GreaterOrEqual => core.implies(right, left),
            };
        }
        let as_texts = is_equality && !types.contains(&Type::Number);
        if !is_equality {
            self.check_ordering(place, left, comparison, right);
            self.check_ordering(place, right, comparison.flipped(), left);
        }
        // The condition holds of a side's term, or of that of one of its namespace nodes.
        let with_side = |id, holds: &dyn Fn(TermId) -> Formula| {
            if self.gives_namespaces(id, focus) {
                let set = self.namespaces(id, focus);
                let uri = self.declared_uri(&set.declaration(core));
                let side = if as_texts { uri } else { self.plain(XPathFunction::Number, [uri]) };
                return set.any(core, holds(side));
            }
            holds(match tree.facts(id).gives {
                _ if as_texts => self.strings(id, focus),
                Type::Nodes | Type::Sequence => {
                    self.plain(XPathFunction::Numbers, [self.strings(id, focus)])
                }
                _ => self.number_or_none(id, focus),
            })
        };
        let computed = || {
            with_side(left, &|left| {
                with_side(right, &|right| {
                    core.computed(place, Computed::Compare(left, comparison, right))
                })
            })
        };
        if self.gives_namespaces(left, focus) || self.gives_namespaces(right, focus) {
            return computed();
        }
        let regular = |subject, comparison, other| match tree.expression(other) {
            _ if types.contains(&Type::Sequence) => None,
            Expression::Literal(constant) if as_texts => {
                Some(self.compare_text(place, subject, comparison, constant, focus))
            }
            _ if as_texts => None,
            _ => self.compare_number(place, subject, comparison, other, focus),
        };
        let regular =
            regular(left, comparison, right).or_else(|| regular(right, comparison.flipped(), left));
        regular.unwrap_or_else(computed)
    }

    fn compare_text(
        &self,
        place: &Place,
        subject: ExpressionId,
        comparison: Comparison,
        constant: &str,
        focus: &Focus<'_>,
    ) -> Formula {
        let test = &TextTest::Has(Anchors::WHOLE, constant);
        let signed =
            |is_equal: Formula| if comparison == Comparison::Equal { is_equal } else { !is_equal };
        match self.tree.facts(subject).gives {
            Type::Nodes => self
                .nodes(subject, focus)
                .any(self.core, |layer| signed(self.text_passes(place, layer, test))),
            _ => signed(self.string_passes(place, subject, test, focus)),
        }
    }

    fn compare_number(
        &self,
        place: &Place,
        subject: ExpressionId,
        comparison: Comparison,
        other: ExpressionId,
        focus: &Focus<'_>,
    ) -> Option<Formula> {
        if let Some((left, right)) = self.linear(subject).zip(self.linear(other)) {
            return self.compare_linear(place, (left, comparison, right), focus);
        }
        let constant = match self.tree.expression(other) {
            Expression::Literal(text) => XPathFunction::parse(text),
            _ => self.constant(other)?,
        };
        // NaN differs from every number, so `!=` is the negation of `=`.
        let is_negated = comparison == Comparison::NotEqual;
        let signed = |formula: Formula| if is_negated { !formula } else { formula };
        let comparison = if is_negated { Comparison::Equal } else { comparison };
        let test = constant.is_finite().then_some(TextTest::Compares(comparison, constant))?;
        let is_text = |id| matches!(self.tree.facts(id).gives, Type::Nodes | Type::String);
        Some(match (self.tree.expression(subject), self.tree.facts(subject).gives) {
            (_, Type::Nodes) => self
                .nodes(subject, focus)
                .any(self.core, |layer| signed(self.text_passes(place, layer, &test))),
            (_, Type::String) => signed(self.string_passes(place, subject, &test, focus)),
            (Expression::Call(Builtin::Plain(XPathFunction::Number), text), _)
                if is_text(text[0]) =>
            {
                signed(self.string_passes(place, text[0], &test, focus))
            }
            (&Expression::Arithmetic(dividend, Sign::Remainder, modulus), _)
                if comparison == Comparison::Equal =>
            {
                signed(self.has_remainder(place, [dividend, modulus, other], focus)?)
            }
            _ => return None,
        })
    }

    /// Whether nodes of these kinds can have children, so that their text is not just their value.
    pub(super) fn may_have_pieces(kinds: Kinds) -> bool {
        kinds.meets(Kinds::ELEMENT | Kinds::DOCUMENT)
    }
}
