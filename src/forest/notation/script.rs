//! What the parser makes of a text grammar: a program for a stack machine.
//!
//! Invariant: the instructions of a statement are contiguous and in postfix order, and leave one
//! expression on the stack. A faulty word is reported and replaced, so one run finds many faults.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use crate::base::{
    BadEscape, Diagnostic, Error, ErrorKind, Interner, Kind, Source, Span, define_id, nearest,
    unescape,
};
use crate::forest::fslp::{Symbol, SymbolId, Symbols, ValueSource};

/// The most faults that one run reports.
const MAX_FAULTS: usize = 20;

define_id! {
    /// A distinct `$name`, defined or not.
    NameId
}

/// The bytes of one token.
pub(super) type Word = Range<usize>;

/// What the parser knows of an item: the index of its instruction if it is a single node, which a
/// following `(…)` turns from `a` into `a(*)`.
pub(super) type Item = Option<usize>;

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Leaf(SymbolId),
    Parent(SymbolId),
    Hole,
    Use(NameId),
    /// `[…]`. It builds nothing, and only makes messages point at the brackets too.
    Group,
    /// Joins this many expressions side by side.
    Sequence(usize),
    Fill,
    /// The count, unless it is 2^64 or more.
    Power(Option<u64>),
}

#[derive(Debug)]
pub(super) struct Instruction {
    pub(super) operation: Operation,
    /// The bytes of the whole expression that the instruction completes.
    pub(super) place: Range<usize>,
}

#[derive(Debug)]
pub(super) struct Statement {
    pub(super) name: Option<(NameId, Word)>,
    pub(super) instructions: Range<usize>,
}

pub(super) struct Script<'source> {
    pub(super) source: &'source Arc<Source>,
    pub(super) symbols: Symbols,
    /// Without their `$`.
    pub(super) names: Interner<&'source str>,
    pub(super) instructions: Vec<Instruction>,
    pub(super) statements: Vec<Statement>,

    faults: Vec<Diagnostic>,
}

impl<'source> Script<'source> {
    pub(super) fn new(source: &'source Arc<Source>) -> Script<'source> {
        Script {
            source,
            symbols: Symbols::default(),
            names: Interner::default(),
            instructions: Vec::new(),
            statements: Vec::new(),

            faults: Vec::new(),
        }
    }

    pub(super) fn span(&self, place: &Range<usize>) -> Span {
        Span::new(self.source, place.clone())
    }

    /// Records a fault. After [`MAX_FAULTS`], `describe` is not called, since it can be slow.
    pub(super) fn report(&mut self, describe: impl FnOnce(&Self) -> Diagnostic) {
        if self.faults.len() < MAX_FAULTS {
            self.faults.push(describe(self));
        }
    }

    pub(super) fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    pub(super) fn into_error(mut self) -> Error {
        self.faults.sort_by_key(|fault| fault.labels().first().map(|label| label.range().start));
        Error::several(ErrorKind::Data, self.faults)
    }

    pub(super) fn push(&mut self, operation: Operation, place: Range<usize>) -> Item {
        self.instructions.push(Instruction { operation, place });
        None
    }

    pub(super) fn node(
        &mut self,
        label: Word,
        kind: Option<Word>,
        value: Option<Word>,
        place: Range<usize>,
    ) -> Item {
        let label = self.string(label);
        let label = self.symbols.intern_label(&label);
        let kind = kind.map_or(Kind::Node, |kind| self.kind(kind));
        let value = value.map_or(ValueSource::Empty, |value| ValueSource::of(&self.string(value)));
        let symbol = self.symbols.intern(Symbol { label, kind, value });
        self.push(Operation::Leaf(symbol), place);
        Some(self.instructions.len() - 1)
    }

    pub(super) fn use_rule(&mut self, name: Word) -> Item {
        let operation = Operation::Use(self.name(&name));
        self.push(operation, name)
    }

    pub(super) fn sequence(&mut self, items: usize, place: Range<usize>) {
        if items > 1 {
            self.push(Operation::Sequence(items), place);
        }
    }

    pub(super) fn fill(&mut self, upper: Item, place: Range<usize>) -> Item {
        if let Some(instruction) = upper
            && let Operation::Leaf(symbol) = self.instructions[instruction].operation
        {
            self.instructions[instruction].operation = Operation::Parent(symbol);
        }
        self.push(Operation::Fill, place)
    }

    pub(super) fn power(&mut self, count: Word, place: Range<usize>) -> Item {
        let digits = &self.source.text()[count.clone()];
        let is_number = digits.bytes().all(|byte| byte.is_ascii_digit());
        if !is_number || digits.bytes().all(|byte| byte == b'0') {
            self.report(|script| {
                Diagnostic::error("the number of copies must be a whole number, 1 or more")
                    .primary(script.span(&count), "expected decimal digits, not all zero")
            });
            return None;
        }
        self.push(Operation::Power(digits.parse().ok()), place)
    }

    pub(super) fn end_statement(&mut self, name: Option<Word>) {
        let start = self.statements.last().map_or(0, |previous| previous.instructions.end);
        let name = name.map(|word| (self.name(&word), word));
        self.statements.push(Statement { name, instructions: start..self.instructions.len() });
    }

    fn name(&mut self, word: &Word) -> NameId {
        NameId::new(self.names.index(&self.source.text()[word.start + 1..word.end]))
    }

    /// The text of a bare label, or of a string without its quotes and escapes.
    fn string(&mut self, word: Word) -> Cow<'source, str> {
        let text = &self.source.text()[word.clone()];
        if !text.starts_with('"') {
            return Cow::Borrowed(text);
        }
        unescape(&text[1..text.len() - 1]).unwrap_or_else(|BadEscape { message, range }| {
            let place = word.start + 1 + range.start..word.start + 1 + range.end;
            self.report(|script| {
                Diagnostic::error(message)
                    .primary(script.span(&place), "in this string")
                    .with_help("a backslash itself is written `\\\\`")
            });
            Cow::Borrowed("")
        })
    }

    fn kind(&mut self, word: Word) -> Kind {
        let name = &self.source.text()[word.clone()];
        Kind::from_name(name).unwrap_or_else(|| {
            let names = Kind::ALL.map(Kind::name);
            self.report(|script| {
                Diagnostic::error(format!("there is no kind `{name}`"))
                    .primary(script.span(&word), "unknown kind")
                    .with_help(match nearest(name, names) {
                        Some(near) => format!("did you mean `{near}`?"),
                        None => format!("the kinds are {}", names.join(", ")),
                    })
            });
            Kind::Node
        })
    }
}
