//! The vocabulary that every stage shares: ids, kinds, errors and budgets.
//!
//! Nothing here imports from another folder.

mod budget;
pub(crate) mod cycles;
mod diagnostic;
mod error;
mod hint;
mod id;
mod identity;
mod interner;
mod kind;
mod lists;
mod literal;
pub(crate) mod parallel;
mod render;
mod source;
mod steps;
mod suggest;

pub(crate) use budget::map_bytes;
pub use budget::{Budget, Canceller};
pub use diagnostic::{Diagnostic, Label, Severity};
pub use error::{Error, ErrorKind};
pub use hint::Hint;
pub(crate) use hint::{Phrase, phrase};
pub(crate) use id::define_id;
pub(crate) use identity::Identity;
pub(crate) use interner::Interner;
pub use kind::Kind;
pub(crate) use lists::Lists;
pub(crate) use literal::{BadEscape, quote, unescape};
pub(crate) use source::{Source, Span};
#[cfg(test)]
pub(crate) use steps::counted;
pub(crate) use steps::step;
pub(crate) use suggest::nearest;

/// `[0, 1].map(…)`, written out. In a hot loop the call of `map` is often not inlined.
macro_rules! pair {
    (|$index:ident| $body:expr) => {
        [
            {
                let $index: usize = 0;
                $body
            },
            {
                let $index: usize = 1;
                $body
            },
        ]
    };
}
pub(crate) use pair;

/// Runs `work` with enough stack for one more level of a walk over a formula.
///
/// Formulas have a stated depth limit, but an embedder's thread may have a small stack.
pub(crate) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}
