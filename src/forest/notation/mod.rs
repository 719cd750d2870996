//! Grammars as text: the `.fslp` notation in both directions, TreeRePair's output, and DOT.
//!
//! Nothing here unfolds a grammar or recurses on its depth. Reading takes linear time, plus
//! O(log n) for each power `E^n`.

mod dot;
mod evaluate;
mod order;
mod parsed;
mod script;
mod syntax_error;
mod term;
#[cfg(test)]
mod tests;
mod token;
mod treerepair;
mod write;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::allow_attributes_without_reason, reason = "generated")]
    parser,
    "/fslp.rs"
);

use std::sync::Arc;

pub(crate) use self::dot::write_dot;
pub(crate) use self::parsed::{Parsed, RuleNames};
use self::script::Script;
pub(crate) use self::term::TermWriter;
pub(crate) use self::treerepair::parse_treerepair;
pub(crate) use self::write::write_grammar;
use crate::base::{Error, Source};

/// The first line of a grammar whose values were dropped. To the parser it is a comment.
pub(crate) const STRUCTURE_ONLY: &str = "# msoc: structure only";

/// Whether the first line of `text` is [`STRUCTURE_ONLY`].
pub(crate) fn is_structure_only(text: &str) -> bool {
    text.lines().next().is_some_and(|line| line.trim_ascii_end() == STRUCTURE_ONLY)
}

/// Reads the text form of `.fslp`.
pub(crate) fn parse(source: &Arc<Source>) -> Result<Parsed, Error> {
    let mut script = Script::new(source);
    if let Err(error) = parser::FileParser::new().parse(&mut script, token::tokens(source)) {
        script.report(|script| syntax_error::explain(script.source, error));
        return Err(script.into_error());
    }
    evaluate::evaluate(script)
}
