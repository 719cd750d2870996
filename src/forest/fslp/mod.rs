//! Forest straight-line programs: the compressed form that queries run on.

mod arrays;
mod effect;
mod event;
mod grammar;
mod interner;
mod nesting;
mod occurrence;
mod relabel;
mod relatives;
mod rule;
mod specialise;
mod symbol;
mod unchecked;
mod walk;

pub(crate) use arrays::{RuleIter, Stored};
pub(crate) use effect::Effect;
pub(crate) use event::{Detail, Sink};
pub(crate) use grammar::Grammar;
pub(crate) use interner::RuleInterner;
pub(crate) use nesting::{Extent, Halves, Nesting, Place, Side};
pub(crate) use occurrence::{Occurrence, check_node};
pub(crate) use relabel::{Change, ChangeList, Changes, relabel, relabel_many};
pub(crate) use relatives::Relatives;
pub(crate) use rule::{Concatenation, Half, Rule, RuleId};
pub(crate) use specialise::specialise;
pub(crate) use symbol::{ColumnId, LabelId, Symbol, SymbolId, Symbols, ValueSource};
pub(crate) use unchecked::{CONCATENATION, PARENT, VERTICAL};
pub(crate) use walk::Walk;
