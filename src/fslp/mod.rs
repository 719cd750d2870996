//! Forest straight-line programs: the compressed form that queries run on.

mod effect;
mod event;
mod grammar;
mod symbol;

pub(crate) use effect::Effect;
pub(crate) use event::Sink;
pub(crate) use grammar::{Grammar, Rule, RuleId};
pub(crate) use symbol::{ColumnId, LabelId, Symbol, SymbolId, Symbols, ValueSource};
