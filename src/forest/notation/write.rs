//! Writes a grammar in the text form, in linear time.
//!
//! A rule gets a name if it is shared, or if the line that uses it would grow too long. All
//! others are written in place, so a small tree reads as a plain term. The width of a line
//! also bounds the recursion.

use std::io::Write;

use super::term::{CHUNK_BYTES, drain, push_head};
use crate::base::{Error, quote};
use crate::forest::fslp::{Grammar, Rule, RuleId, SymbolId, Symbols, ValueSource};

/// About how many bytes an expression may take before its parts are named.
const LINE_WIDTH: usize = 88;

/// About how many bytes a name takes.
const NAME_WIDTH: usize = 6;

/// The most bytes in a node that is written out at each of its uses.
const SHORT_NODE: usize = 24;

/// Writes the rules that the forest `root` uses, then that forest. Values must be inline.
pub(crate) fn write_grammar(
    grammar: &Grammar,
    symbols: &Symbols,
    root: RuleId,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let mut writer = Writer { grammar, symbols, names: Vec::new(), text: String::new() };
    writer.choose_names(root)?;
    for rule in grammar.ids().take(root.index()) {
        if writer.names[rule.index()].is_some() {
            writer.push_use(rule);
            writer.text.push_str(" = ");
            writer.push_body(rule);
            writer.text.push_str(";\n");
        }
        if writer.text.len() >= CHUNK_BYTES {
            drain(&mut writer.text, out)?;
        }
    }
    writer.push_body(root);
    writer.text.push('\n');
    drain(&mut writer.text, out)
}

struct Writer<'a> {
    grammar: &'a Grammar,
    symbols: &'a Symbols,
    /// For each rule up to the root, the number that names it.
    names: Vec<Option<u32>>,
    text: String,
}

impl Writer<'_> {
    /// Decides which rules get names. Fails if a node's value is in a column.
    fn choose_names(&mut self, root: RuleId) -> Result<(), Error> {
        let uses = self.grammar.uses_under(root);
        let mut is_named = vec![false; uses.len()];
        // The width in bytes of a use of each rule.
        let mut widths = vec![NAME_WIDTH; uses.len()];
        for index in (0..uses.len()).filter(|&index| uses[index] > 0) {
            let (width, is_short) = match self.grammar.rule(RuleId::new(index)) {
                Rule::Leaf(symbol) | Rule::Parent(symbol) => {
                    if self.symbols.get(symbol).value.column().is_some() {
                        return Err(Error::usage(
                            "the text form cannot refer to a column of values",
                        ));
                    }
                    self.push_node(symbol);
                    let width = self.text.drain(..).as_str().len();
                    (width, width <= SHORT_NODE)
                }
                Rule::Horizontal(first, second) | Rule::Vertical(first, second) => {
                    let mut parts = [first.index(), second.index()];
                    parts.sort_by_key(|&part| widths[part]);
                    for part in [parts[1], parts[0]] {
                        let is_long = widths[parts[0]] + widths[parts[1]] > LINE_WIDTH;
                        if is_long && self.grammar.height(RuleId::new(part)) > 0 {
                            (is_named[part], widths[part]) = (true, NAME_WIDTH);
                        }
                    }
                    (widths[parts[0]] + widths[parts[1]] + 2, false)
                }
            };
            is_named[index] = uses[index] > 1 && !is_short;
            widths[index] = if is_named[index] { NAME_WIDTH } else { width };
        }
        let mut numbers = 1..;
        self.names = is_named.iter().map(|named| named.then(|| numbers.next()).flatten()).collect();
        Ok(())
    }

    /// The rule's right-hand side, if it has no name.
    fn unnamed(&self, rule: RuleId) -> Option<Rule> {
        self.names[rule.index()].is_none().then(|| self.grammar.rule(rule))
    }

    fn push_use(&mut self, rule: RuleId) {
        let Some(number) = self.names[rule.index()] else { return self.push_body(rule) };
        self.text.extend(["$", itoa::Buffer::new().format(number)]);
    }

    fn push_body(&mut self, rule: RuleId) {
        match self.grammar.rule(rule) {
            Rule::Leaf(symbol) => self.push_node(symbol),
            Rule::Parent(symbol) => {
                self.push_node(symbol);
                self.text.push_str("(*)");
            }
            Rule::Horizontal(left, right) => {
                self.push_use(left);
                self.text.push(' ');
                self.push_use(right);
            }
            Rule::Vertical(upper, lower) => {
                match self.unnamed(upper) {
                    Some(Rule::Parent(symbol)) => self.push_node(symbol),
                    Some(Rule::Horizontal(..)) => self.push_between('[', upper, ']'),
                    _ => self.push_use(upper),
                }
                self.push_between('(', lower, ')');
            }
        }
    }

    fn push_between(&mut self, open: char, rule: RuleId, close: char) {
        self.text.push(open);
        self.push_use(rule);
        self.text.push(close);
    }

    fn push_node(&mut self, symbol: SymbolId) {
        let symbol = self.symbols.get(symbol);
        push_head(&mut self.text, self.symbols.label(symbol.label), symbol.kind);
        if let ValueSource::Inline(value) = &symbol.value {
            self.text.extend(["=", &quote(value)]);
        }
    }
}
