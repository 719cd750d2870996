//! Reads the grammars that TreeRePair (Lohrey, Maneth and Mennicke) writes with `-textual`.
//!
//! They describe the binary tree whose edges lead to first children and next siblings. `productions`
//! reads the file, and `convert` turns its rules, of any number of parameters, into rules of
//! the forest algebra. Both take linear time, and nothing is unfolded.

mod convert;
mod productions;

use std::sync::Arc;

use self::convert::{Converter, Skeleton};
use self::productions::{Meaning, Production, TreeGrammar};
use super::order::parts_first;
use super::parsed::{Parsed, RuleNames};
use crate::base::{Error, ErrorKind, Kind, Source, Span};
use crate::forest::fslp::{Symbol, Symbols, ValueSource};
use crate::forest::reshape::balance;

pub(crate) fn parse_treerepair(source: &Arc<Source>) -> Result<Parsed, Error> {
    let input = TreeGrammar::read(source)?;
    let uses = input.productions.iter().enumerate().flat_map(|(user, production)| {
        production.body.iter().filter_map(move |(meaning, place)| match *meaning {
            Meaning::Rule(used) => Some((user, used, place.clone())),
            _ => None,
        })
    });
    let order = parts_first(source, input.productions.len(), uses)
        .map_err(|cycle| Error::new(ErrorKind::Data, cycle))?;
    input.check_ranks(source)?;

    let mut symbols = Symbols::default();
    let mut converter = Converter::default();
    let mut terminals = Vec::new();
    for terminal in &input.terminals {
        let label = symbols.intern_label(terminal.name);
        let symbol = symbols.intern(Symbol { label, kind: Kind::Node, value: ValueSource::Empty });
        terminals.push(converter.terminal(symbol, terminal.has_child, terminal.has_sibling)?);
    }
    let mut rules = vec![Skeleton::default(); order.len()];
    for index in order {
        let Production { body, place, .. } = &input.productions[index];
        let callees = body.iter().map(|(meaning, _)| match *meaning {
            Meaning::Terminal(terminal) => Some(&terminals[terminal]),
            Meaning::Rule(rule) => Some(&rules[rule]),
            Meaning::Parameter => None,
        });
        rules[index] = converter.rule(callees).map_err(|error| {
            error.amend(|cause| cause.primary(Span::new(source, place.clone()), "in this rule"))
        })?;
    }
    let start = rules[input.start].forest().expect("the start rule has no parameter");
    // A row of siblings is a comb in the binary tree, so the grammar is as high as its longest row.
    let (grammar, root) = balance(&converter.finish(), start)?;
    Ok(Parsed { grammar, root: Some(root), symbols, names: RuleNames::default() })
}
