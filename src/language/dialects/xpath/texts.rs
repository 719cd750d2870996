//! Testing a node's text or name against a constant.
//!
//! The text of a childless element is its value, so the test is a value test. The text of any other element
//! is in *pieces*: the values of its descendants. A query computes the test for those elements alone. A
//! claim spells out each way to cut the constant into pieces, in a formula that is quadratic in the
//! constant's length.

use regex_syntax::escape;

use super::Lowering;
use super::axes::Part;
use super::names::{Builtin, Type};
use super::sets::{Focus, Layer};
use super::tree::{Expression, ExpressionId};
use crate::base::Kind;
use crate::compiler::logic::{Comparison, Field, Formula, Pattern, Sort, Test, Variable};
use crate::language::clauses::{Computed, NodeField, Relation, Term, TermId, XPathFunction};
use crate::language::dialects::core::moved;
use crate::language::dialects::strings::Anchors;
use crate::language::dialects::text::Place;

/// The longest constant that a claim may look for in the pieces of a text.
const MAX_CUT: usize = 64;

/// Matches the spellings that msoc reads as numbers and XPath does not.
const NOT_XPATH_NUMBER: &str = r"^\s*\+|[^\x21-\x7e \t\r\n]";

pub(super) enum TextTest<'a> {
    Has(Anchors, &'a str),
    Matches(&'a str),
    /// Compares the text, as a number, with a finite constant. The comparison is never `!=`.
    Compares(Comparison, f64),
}

impl TextTest<'_> {
    fn passes(&self, text: &str) -> bool {
        match *self {
            TextTest::Has(anchors, constant) => anchors.finds(constant, text),
            TextTest::Matches(regex) => {
                ::regex::Regex::new(regex).is_ok_and(|own| own.is_match(text))
            }
            TextTest::Compares(comparison, constant) => {
                comparison.holds_of_doubles(XPathFunction::parse(text), constant)
            }
        }
    }
}

impl Lowering<'_, '_> {
    /// The expression, as a string, passes the test.
    pub(super) fn string_passes(
        &self,
        place: &Place,
        id: ExpressionId,
        test: &TextTest<'_>,
        focus: &Focus<'_>,
    ) -> Formula {
        let core = self.core;
        // The string of no nodes is empty.
        let of_first = |set, passes: &dyn Fn(&Layer) -> Formula| {
            let first = self.first(self.nodes(set, focus));
            if test.passes("") {
                !first.any(core, |layer| !passes(layer))
            } else {
                first.any(core, passes)
            }
        };
        let computed = || {
            core.record_computed(place, false);
            self.term_passes(self.string(id, focus), test)
        };
        match (self.tree.expression(id), test) {
            _ if self.reads_namespace(id, focus) => computed(),
            (Expression::Literal(text), _) => Formula::constant(test.passes(text)),
            _ if self.tree.facts(id).gives == Type::Nodes => {
                of_first(id, &|layer| self.text_passes(place, layer, test))
            }
            (Expression::Call(Builtin::String, inner), _) => core
                .guarded(place, || self.string_passes(place, inner[0], test, focus))
                .unwrap_or(Formula::FALSE),
            (
                Expression::Call(function @ (Builtin::Name | Builtin::LocalName), set),
                &TextTest::Has(anchors, constant),
            ) => of_first(set[0], &|layer| {
                self.name_has(layer, *function == Builtin::LocalName, anchors, constant)
            }),
            (
                Expression::Call(Builtin::Plain(XPathFunction::NormalizeSpace), set),
                &TextTest::Has(Anchors::WHOLE, constant),
            ) if self.tree.facts(set[0]).gives == Type::Nodes => {
                of_first(set[0], &|layer| self.normalised_is(place, layer, constant))
            }
            _ => computed(),
        }
    }

    fn term_passes(&self, text: TermId, test: &TextTest<'_>) -> Formula {
        let constant = |constant: &str| self.core.term(Term::Text(constant.into()));
        self.core.computed_unrecorded(match *test {
            TextTest::Has(Anchors::WHOLE, whole) => {
                Computed::Compare(text, Comparison::Equal, constant(whole))
            }
            TextTest::Has(Anchors::START, start) => {
                Computed::Related(Relation::StartsWith, [text, constant(start)])
            }
            TextTest::Has(Anchors::END, end) => {
                Computed::Related(Relation::EndsWith, [text, constant(end)])
            }
            // An element with no text gives null, which no pattern matches.
            TextTest::Matches(regex) => Computed::Matches(
                self.plain(XPathFunction::Concat, [text]),
                [Pattern::Regex(regex.into())].into(),
                true,
            ),
            TextTest::Has(_, part) => Computed::Related(Relation::Contains, [text, constant(part)]),
            TextTest::Compares(comparison, bound) => {
                let number = self.plain(XPathFunction::Numbers, [text]);
                Computed::Compare(number, comparison, self.double(bound))
            }
        })
    }

    fn name_has(&self, layer: &Layer, is_local: bool, anchors: Anchors, constant: &str) -> Formula {
        let (core, node) = (self.core, layer.point.node);
        let of_nameless = Formula::constant(anchors.finds(constant, ""));
        if layer.point.part() != Part::Node {
            return of_nameless;
        }
        let lead = match (is_local, anchors.at_start) {
            (true, true) => "(?:[^:]*:)?",
            (false, true) => "",
            (_, false) => ".*",
        };
        let rest = match (is_local, anchors.at_end) {
            (_, true) => "",
            (true, false) => "[^:]*",
            (false, false) => ".*",
        };
        let is_possible =
            !(constant.contains(['@', '?', '#']) || is_local && constant.contains(':'));
        let has = match (anchors, is_local) {
            _ if !is_possible => Formula::FALSE,
            (Anchors::WHOLE, false) => core.or(["", "@", "?"]
                .map(|mark| core.is(Field::Label, node, &format!("{mark}{constant}")))),
            _ => core.matches(
                Field::Label,
                node,
                &format!("^[@?]?{lead}{}{rest}$", escape(constant)),
            ),
        };
        core.either(core.kind(node, &[Kind::Text, Kind::Comment]), of_nameless, has)
    }

    /// `normalize-space()` of the node is the constant.
    fn normalised_is(&self, place: &Place, layer: &Layer, constant: &str) -> Formula {
        const SPACE: &str = r"[ \t\r\n]";
        let (core, node) = (self.core, layer.point.node);
        let words: Vec<&str> =
            constant.split([' ', '\t', '\r', '\n']).filter(|word| !word.is_empty()).collect();
        if words.join(" ") != constant {
            return Formula::FALSE;
        }
        let words: Vec<String> = words.into_iter().map(escape).collect();
        let regex = format!("^{SPACE}*{}{SPACE}*$", words.join(&format!("{SPACE}+")));
        self.whole_or_pieces(layer, core.matches(Field::Value, node, &regex), |known| {
            if core.setting.is_claim && constant.is_empty() {
                return !core.some(|piece| {
                    [self.is_piece(node, piece), !core.matches(Field::Value, piece, &regex)]
                });
            }
            core.record_computed(place, true);
            let text =
                self.plain(XPathFunction::NormalizeSpace, [core.field(NodeField::Text, node)]);
            let condition = self.term_passes(text, &TextTest::Has(Anchors::WHOLE, constant));
            core.marked(node, &known, || Formula::TRUE, condition)
        })
    }

    /// The node's text passes the test.
    pub(super) fn text_passes(&self, place: &Place, layer: &Layer, test: &TextTest<'_>) -> Formula {
        let (core, node) = (self.core, layer.point.node);
        self.whole_or_pieces(layer, self.value_passes(node, test), |known| match *test {
            TextTest::Has(anchors, constant) if core.setting.is_claim => {
                self.pieces_have(place, node, anchors, constant)
            }
            TextTest::Compares(comparison, constant) if core.setting.is_claim => {
                self.pieces_compare(node, &known, comparison, constant)
            }
            _ => {
                core.record_computed(place, true);
                let condition = self.term_passes(core.field(NodeField::Text, node), test);
                core.marked(node, &known, || Formula::TRUE, condition)
            }
        })
    }

    /// `of_value` for a node without pieces, else `of_pieces`, which is given the nodes that it must
    /// decide.
    fn whole_or_pieces(
        &self,
        Layer { point, known, .. }: &Layer,
        of_value: Formula,
        of_pieces: impl FnOnce(Formula) -> Formula,
    ) -> Formula {
        let core = self.core;
        if !Self::may_have_pieces(point.kinds) || of_value == Formula::TRUE {
            return of_value;
        }
        let has_pieces =
            core.some(|child| [core.child(point.node, child), !self.is_attribute(child)]);
        let of_pieces = of_pieces(core.and([known.clone(), has_pieces.clone()]));
        core.either(has_pieces, of_pieces, of_value)
    }

    fn value_passes(&self, node: Variable, test: &TextTest<'_>) -> Formula {
        let core = self.core;
        match *test {
            TextTest::Has(anchors, constant) => {
                core.holds_constant(Field::Value, node, anchors, constant)
            }
            TextTest::Matches(regex) => core.matches(Field::Value, node, regex),
            TextTest::Compares(comparison, constant) => core.and([
                core.value_compares(node, comparison, constant),
                !core.matches(Field::Value, node, NOT_XPATH_NUMBER),
            ]),
        }
    }

    fn is_piece(&self, top: Variable, piece: Variable) -> Formula {
        let core = self.core;
        let has_text = core.kind(piece, &[Kind::Element, Kind::Text]);
        core.and([core.descendant(top, piece), has_text, !core.is(Field::Value, piece, "")])
    }

    fn pieces_have(
        &self,
        place: &Place,
        top: Variable,
        anchors: Anchors,
        constant: &str,
    ) -> Formula {
        let (core, piece) = (self.core, self.core.fresh(Sort::Node));
        let cuts: Vec<usize> = constant.char_indices().map(|(cut, _)| cut).collect();
        if cuts.is_empty() {
            return !core.bind(piece, self.is_piece(top, piece));
        } else if cuts.len() > MAX_CUT {
            let message =
                format!("a claim compares an element's text with at most {MAX_CUT} characters");
            return core.refuse(core.text.past_limit(place.clone(), message));
        }
        let between = |first: Option<Variable>, last: Option<Variable>| {
            core.some(|other| {
                let after = first.map_or(Formula::TRUE, |first| core.before(first, other));
                [
                    self.is_piece(top, other),
                    after,
                    last.map_or(Formula::TRUE, |last| core.before(other, last)),
                ]
            })
        };
        // By cut: the rest of the constant, from that cut on, starts in the piece after `piece`.
        let mut goes_on = vec![Formula::FALSE; cuts.len()];
        let mut spells = Formula::FALSE;
        for (index, &from) in cuts.iter().enumerate().rev() {
            let at_start = index > 0 || anchors.at_start;
            let has = |at_end, text| {
                core.holds_constant(Field::Value, piece, Anchors { at_start, at_end }, text)
            };
            let is_last =
                core.implies(Formula::constant(anchors.at_end), !between(Some(piece), None));
            let ends = core.and([has(anchors.at_end, &constant[from..]), is_last]);
            let later = (index + 1..cuts.len()).map(|next| {
                core.and([has(true, &constant[from..cuts[next]]), goes_on[next].clone()])
            });
            spells = core.and([self.is_piece(top, piece), core.or(later.chain([ends]))]);
            goes_on[index] = core.some(|next| {
                [
                    core.before(piece, next),
                    !between(Some(piece), Some(next)),
                    moved(&spells, piece, next),
                ]
            });
        }
        let is_first =
            core.implies(Formula::constant(anchors.at_start), !between(None, Some(piece)));
        core.bind(piece, core.and([is_first, spells]))
    }

    /// Tests a text of one piece. For several pieces, the verdict is left open: see [`Uses::guesses`].
    ///
    /// [`Uses::guesses`]: crate::language::dialects::Uses::guesses
    fn pieces_compare(
        &self,
        top: Variable,
        known: &Formula,
        comparison: Comparison,
        constant: f64,
    ) -> Formula {
        let (core, test) =
            (self.core, Test::Number(Field::Value, comparison, constant.to_string().into()));
        let has_several = core.some(|first| {
            [
                self.is_piece(top, first),
                core.some(|second| [self.is_piece(top, second), core.before(first, second)]),
            ]
        });
        // Quantified over every context, so that it is a sentence.
        let is_asked = core.closed(core.and([known.clone(), has_several.clone()]));
        let fresh = core.fresh(Sort::Set);
        let mut uses = core.uses.borrow_mut();
        uses.unguessed.push(!is_asked);
        let guess =
            uses.guesses.iter().find(|guess| guess.0 == test).map_or(fresh, |guess| guess.1);
        uses.guesses.extend((guess == fresh).then_some((test, guess)));
        let passes = |piece| self.value_passes(piece, &TextTest::Compares(comparison, constant));
        core.either(
            has_several,
            core.member(top, guess),
            core.some(|piece| [self.is_piece(top, piece), passes(piece)]),
        )
    }
}
