//! A grammar that was read from text, with the names by which a user can pick one of its forests.

use crate::base::{Error, Hint, Phrase, nearest, phrase};
use crate::forest::fslp::{Grammar, RuleId, Symbols};

#[derive(Debug)]
pub(crate) struct Parsed {
    /// It may hold rules that no forest uses.
    pub(crate) grammar: Grammar,
    pub(crate) symbols: Symbols,
    /// The forest that ends the text, if there is one.
    pub(crate) root: Option<RuleId>,
    pub(crate) names: RuleNames,
}

/// The named rules of a text grammar, without their `$`, in the order of the source.
#[derive(Clone, Debug, Default)]
pub(crate) struct RuleNames {
    pub(crate) forests: Vec<(String, RuleId)>,
    pub(crate) contexts: Vec<String>,
    /// Forests with too many nodes or none, which are an error only if they are asked for.
    pub(crate) unusable: Vec<(String, Error)>,
}

impl RuleNames {
    /// The forest rule with this name, which may have its `$`.
    pub(crate) fn find(&self, name: &str) -> Result<RuleId, Error> {
        let name = name.strip_prefix('$').unwrap_or(name);
        if let Some(&(_, rule)) = self.forests.iter().find(|(known, _)| known == name) {
            return Ok(rule);
        }
        if let Some((_, error)) = self.unusable.iter().find(|(known, _)| known == name) {
            return Err(error.clone());
        }
        if self.contexts.iter().any(|context| context == name) {
            return Err(Error::usage(format!(
                "the rule ${name} has a hole, so it is not a forest"
            )));
        }
        let error = Error::usage(format!("the data has no rule named {name:?}"));
        Err(match nearest(name, self.forests.iter().map(|(known, _)| known.as_str())) {
            Some(near) => error.with_help(format!("did you mean `{near}`?")),
            None => error.with_hint(self.describe()),
        })
    }

    /// Updates the ids after `--structure-only`. `new_ids` is by old id, and has none for an emptied rule.
    pub(crate) fn renumber(&mut self, new_ids: &[Option<RuleId>]) {
        for (name, old) in std::mem::take(&mut self.forests) {
            if let Some(new) = new_ids[old.index()] {
                self.forests.push((name, new));
            } else {
                let message = phrase![Hint::StructureOnly, " leaves no node of the rule $", &*name];
                self.unusable.push((name, Error::hinted_usage(message)));
            }
        }
    }

    /// A hint that lists the forests that can be picked.
    pub(crate) fn describe(&self) -> Phrase {
        const LISTED: usize = 10;
        if self.forests.is_empty() {
            return phrase![
                Hint::Root,
                " picks a rule `$name = …;`, without a hole, of one text grammar"
            ];
        }
        let names: Vec<&str> = self.forests.iter().take(LISTED).map(|rule| &*rule.0).collect();
        let more = if self.forests.len() > LISTED { ", …" } else { "" };
        phrase![Hint::Root, " can pick one of: ", names.join(", "), more]
    }
}
