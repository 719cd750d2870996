//! The warning for `<` or `>` against a string that is no number.
//!
//! XPath 1.0 orders numbers alone, so such a comparison is false on any data.

use super::Lowering;
use super::names::Type;
use super::tree::{Expression, ExpressionId, Start};
use crate::base::quote;
use crate::compiler::logic::Comparison;
use crate::language::clauses::XPathFunction;
use crate::language::dialects::text::Place;

/// A double holds every whole number of this many digits.
const EXACT_DIGITS: usize = 15;

impl Lowering<'_, '_> {
    /// Warns of `subject comparison other`, an ordering, if `other` is a string that is no number.
    pub(super) fn check_ordering(
        &self,
        place: &Place,
        subject: ExpressionId,
        comparison: Comparison,
        other: ExpressionId,
    ) {
        let Expression::Literal(constant) = self.tree.expression(other) else { return };
        if !XPathFunction::parse(constant).is_nan() {
            return;
        }
        let written = &self.core.text.as_str()[self.tree.place(subject)];
        let (sign, expression) = (comparison.symbol(), self.tree.expression(subject));
        let help = if let Some(digits) = digits_of_time(constant) {
            let mut marks: Vec<char> =
                constant.chars().filter(|one| !one.is_ascii_digit()).collect();
            marks.sort_unstable();
            marks.dedup();
            let (marks, length) = (String::from_iter(marks), constant.len());
            let test = |text: &str| {
                format!("translate(substring({text}, 1, {length}), '{marks}', '') {sign} {digits}")
            };
            let rewritten = match expression {
                _ if written == "." || self.tree.facts(subject).gives != Type::Nodes => {
                    test(written)
                }
                Expression::Path(..) if !written.ends_with(['.', '/']) => {
                    format!("{written}[{}]", test("."))
                }
                _ => format!("({written})[{}]", test(".")),
            };
            format!("compare its digits as a number: `{rewritten}`")
        } else {
            let nodes = match expression {
                Expression::Path(Start::Document, _) => written.to_owned(),
                Expression::Path(Start::Context, _) if written != "." => format!("//{written}"),
                _ => "//*".to_owned(),
            };
            let (nodes, constant) = (nodes.replace('"', "\\\""), quote(constant));
            format!(
                "a formula can order texts: `x in xpath\"{nodes}\" where text(x) {sign} {constant}`"
            )
        };
        let label = format!("XPath 1.0 orders only numbers, and {} is none", quote(constant));
        self.core.warn(place, "this comparison is always false", &label, &help);
    }
}

/// The digits of a date or a time whose fields have fixed widths and the largest first, as in ISO 8601.
fn digits_of_time(text: &str) -> Option<String> {
    let digits: String = text.chars().filter(char::is_ascii_digit).collect();
    let first_field = text.bytes().take_while(u8::is_ascii_digit).count();
    let is_time = matches!(
        (first_field, text.as_bytes().get(first_field)),
        (4, Some(b'-' | b'/')) | (2, Some(b':'))
    );
    let is_plain = text.chars().all(|one| one.is_ascii_digit() || "-/:TZ ".contains(one));
    (is_time && is_plain && digits.len() <= EXACT_DIGITS).then_some(digits)
}
