//! Sets of classes in words, close to how a query would test for them.
//!
//! The classes that are not literals are covered greedily by conjunctions of tests. Literals that
//! the cover wrongly includes or misses are then listed by name. The worst case is classes² ×
//! tests.

use std::collections::BTreeSet;

use super::dimension::Dimension;
use crate::base::quote;
use crate::compiler::logic::{Field, Pattern, Test};

/// A test or its negation, with the classes that pass.
struct Predicate {
    text: String,
    passing: BTreeSet<u32>,
}

/// Such as `label is not "a" | "b"`.
pub(super) fn one_of<'a>(
    field: Field,
    holds: bool,
    texts: impl Iterator<Item = &'a str>,
) -> String {
    let quoted: Vec<String> = texts.map(quote).collect();
    format!("{} is {}{}", field.name(), if holds { "" } else { "not " }, quoted.join(" | "))
}

/// Describes some, but not all, of the classes of a dimension.
pub(super) fn classes(dimension: &Dimension, classes: &[u32]) -> String {
    let all: BTreeSet<u32> = (0..dimension.classes.len() as u32).collect();
    let wanted: BTreeSet<u32> = classes.iter().copied().collect();
    let is_general = |class: &u32| dimension.literal(*class).is_none();
    let listed = |holds: bool, classes: BTreeSet<u32>| {
        let literals = classes.iter().filter_map(|&class| dimension.literal(class));
        (!classes.is_empty()).then(|| one_of(dimension.field, holds, literals))
    };
    let predicates = predicates(dimension, &all);
    let mut covered = BTreeSet::new();
    let mut alternatives = Vec::new();
    for class in wanted.iter().copied().filter(is_general) {
        if covered.contains(&class) {
            continue;
        }
        let passing = |conjuncts: &[&Predicate]| -> BTreeSet<u32> {
            let passes = |class: &u32| conjuncts.iter().all(|one| one.passing.contains(class));
            all.iter().copied().filter(passes).collect()
        };
        let mut conjuncts: Vec<&Predicate> =
            predicates.iter().filter(|one| one.passing.contains(&class)).collect();
        for index in (0..conjuncts.len()).rev() {
            let predicate = conjuncts.remove(index);
            if passing(&conjuncts).difference(&wanted).any(is_general) {
                conjuncts.insert(index, predicate);
            }
        }
        let passing = passing(&conjuncts);
        let parts = conjuncts.iter().map(|predicate| predicate.text.clone());
        let parts: Vec<String> = parts.chain(listed(false, &passing - &wanted)).collect();
        alternatives.push(parts.join(" and "));
        covered.extend(passing);
    }
    alternatives.extend(listed(true, &wanted - &covered));
    alternatives.join(" or ")
}

/// The tests other than literals, then their negations.
fn predicates(dimension: &Dimension, all: &BTreeSet<u32>) -> Vec<Predicate> {
    let (mut tests, mut negations) = (Vec::new(), Vec::new());
    for (test, passing) in dimension.outcomes() {
        let (text, negation) = match test {
            Test::Is(_, Pattern::Literal(_)) => continue,
            Test::Is(field, Pattern::Regex(source)) => {
                let (field, source) = (field.name(), printable(&source));
                (format!("{field} is re\"{source}\""), format!("{field} is not re\"{source}\""))
            }
            Test::Number(field, comparison, bound) => {
                let text = format!("{} {} {bound}", field.name(), comparison.symbol());
                (text.clone(), format!("not {text}"))
            }
        };
        let passing: BTreeSet<u32> = passing.into_iter().collect();
        negations.push(Predicate { text: negation, passing: all - &passing });
        tests.push(Predicate { text, passing });
    }
    tests.extend(negations);
    tests
}

fn printable(source: &str) -> String {
    let spell = |character: char| match character {
        '"' => "\\\"".to_owned(),
        _ if character.is_control() => character.escape_default().to_string(),
        _ => character.to_string(),
    };
    source.chars().map(spell).collect()
}
