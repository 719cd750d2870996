//! Rewrites of a description's regular expression. Each takes a valid one, and time linear in its size.
//!
//! They recurse on the expression, whose depth the `regex` crate limits.

use regex_syntax::hir::{
    Capture, Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Repetition,
};

/// The characters that the Penn Treebank writes with a backslash before them. Tregex drops the backslash.
const ESCAPED: [char; 2] = ['/', '*'];

/// A regex that finds a backslash that escapes nothing, and so stands for itself.
pub(super) const PLAIN_BACKSLASH: &str = r"\\(?:[^/*]|$)";

/// The regex with only its group `number` left capturing, or with none for 0. `None` if it has fewer groups.
pub(super) fn with_only_group(regex: &str, number: usize) -> Option<String> {
    let parsed = regex_syntax::parse(regex).ok()?;
    (number <= parsed.properties().explicit_captures_len())
        .then(|| rebuilt(&parsed, number, &Hir::clone).to_string())
}

/// Two regexes that match a text as it is stored if `regex` matches it once its escapes are removed: for
/// the texts that have a [`PLAIN_BACKSLASH`], and for all others. `None` if escapes cannot matter.
///
/// A regex cannot look ahead, so the first may also match the backslash of an escape as a character.
pub(super) fn for_escaped_text(regex: &str) -> Option<[String; 2]> {
    let parsed = regex_syntax::parse(regex).ok()?;
    let unchanged = rebuilt(&parsed, 0, &Hir::clone);
    let both = [true, false].map(|matches_backslash| {
        rebuilt(&parsed, 0, &|leaf| match leaf.kind() {
            HirKind::Class(Class::Unicode(class)) => as_stored(class.clone(), matches_backslash),
            HirKind::Class(Class::Bytes(class)) => class
                .to_unicode_class()
                .map_or_else(|| leaf.clone(), |class| as_stored(class, matches_backslash)),
            HirKind::Literal(literal) => Hir::concat(
                (String::from_utf8_lossy(&literal.0).chars())
                    .map(|character| as_stored(class_of(character), matches_backslash))
                    .collect(),
            ),
            _ => leaf.clone(),
        })
    });
    (both[1] != unchanged).then(|| both.map(|regex| regex.to_string()))
}

fn class_of(character: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(character, character)])
}

/// Each way to store a character of the class.
fn as_stored(mut class: ClassUnicode, matches_backslash: bool) -> Hir {
    let has =
        |character: &char| class.iter().any(|run| (run.start()..=run.end()).contains(character));
    let mut ways: Vec<Hir> = (ESCAPED.into_iter().filter(has))
        .map(|character| Hir::literal(format!("\\{character}").into_bytes()))
        .collect();
    if !matches_backslash {
        class.difference(&class_of('\\'));
    }
    ways.push(Hir::class(Class::Unicode(class)));
    Hir::alternation(ways)
}

/// The expression with `leaf` applied to each part that has no parts, and with no group but `group`.
fn rebuilt(expression: &Hir, group: usize, leaf: &dyn Fn(&Hir) -> Hir) -> Hir {
    let part = |part: &Hir| rebuilt(part, group, leaf);
    match expression.kind() {
        HirKind::Capture(capture) if capture.index as usize == group => {
            Hir::capture(Capture { index: 1, name: None, sub: part(&capture.sub).into() })
        }
        HirKind::Capture(capture) => part(&capture.sub),
        &HirKind::Repetition(Repetition { min, max, greedy, ref sub }) => {
            // Printed directly after another repeat, a `?` would make that one lazy. A group keeps them apart.
            let mut sub = part(sub);
            if matches!(sub.kind(), HirKind::Repetition(_)) {
                sub = Hir::alternation(vec![sub, Hir::fail()]);
            }
            Hir::repetition(Repetition { min, max, greedy, sub: sub.into() })
        }
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(part).collect()),
        HirKind::Alternation(parts) => Hir::alternation(parts.iter().map(part).collect()),
        _ => leaf(expression),
    }
}
