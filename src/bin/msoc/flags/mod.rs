//! The groups of flags that several subcommands share.

mod budgets;
mod input;
mod query;

pub(crate) use self::budgets::Budgets;
pub(crate) use self::input::InputFlags;
pub(crate) use self::query::{INLINE, QueryFlags};
