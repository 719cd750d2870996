//! Building a forest from the rules of a grammar.

use std::fmt;

use super::Forest;
use crate::base::{Error, Identity, Kind};
use crate::forest::formats::Format;
use crate::forest::fslp::{Symbol, Symbols, ValueSource};
use crate::forest::notation::RuleNames;
use crate::forest::reshape::holes::{Builder, Expression};
use crate::forest::store::{Document, Store};

/// A forest or a context, which is a forest with one hole. It belongs to the [`RuleBuilder`] that
/// made it, and can be used there any number of times at no cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    owner: Identity,
    expression: Expression,
}

/// Builds a grammar directly, so the forest can be far too large to list.
///
/// A method fails if its result would have two holes or 2^64 nodes, or if it is given another
/// builder's piece.
///
/// ```
/// use msoc::{Kind, RuleBuilder};
///
/// // section(title *), nested 2^40 times, around an empty section
/// let mut rules = RuleBuilder::new();
/// let title = rules.leaf("title", Kind::Node, "Hi")?;
/// let inside = rules.beside(title, rules.hole())?;
/// let level = rules.node("section", Kind::Node, "", inside)?;
/// let levels = rules.repeat(level, 1 << 40)?;
/// let last = rules.leaf("section", Kind::Node, "")?;
/// let whole = rules.fill(levels, last)?;
/// assert_eq!(rules.finish(whole)?.node_count(), (2 << 40) + 1);
/// # Ok::<(), msoc::Error>(())
/// ```
pub struct RuleBuilder {
    identity: Identity,
    rules: Builder,
    symbols: Symbols,
}

impl RuleBuilder {
    /// A builder with no rules yet.
    pub fn new() -> RuleBuilder {
        let identity = Identity::fresh();
        RuleBuilder { identity, rules: Builder::default(), symbols: Symbols::default() }
    }

    /// The context that is only a hole.
    pub fn hole(&self) -> Piece {
        self.issue(Expression::HOLE)
    }

    /// A node with no children.
    pub fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<Piece, Error> {
        let symbol = self.symbol(label, kind, value);
        self.rules.leaf(self.symbols.intern(symbol)).map(|leaf| self.issue(leaf))
    }

    /// A node with these children.
    pub fn node(
        &mut self,
        label: &str,
        kind: Kind,
        value: &str,
        children: Piece,
    ) -> Result<Piece, Error> {
        let symbol = self.symbol(label, kind, value);
        let parent = self.rules.parent(self.symbols.intern(symbol))?;
        self.fill(self.issue(parent), children)
    }

    /// Two pieces side by side.
    pub fn beside(&mut self, left: Piece, right: Piece) -> Result<Piece, Error> {
        let (left, right) = (self.accept(left)?, self.accept(right)?);
        self.rules.horizontal(left, right).map(|both| self.issue(both))
    }

    /// `context`, which must have a hole, with `filling` in the hole's place.
    pub fn fill(&mut self, context: Piece, filling: Piece) -> Result<Piece, Error> {
        let (context, filling) = (self.accept(context)?, self.accept(filling)?);
        self.rules.vertical(context, filling).map(|both| self.issue(both))
    }

    /// At least one copy of a piece: side by side for a forest, and nested for a context.
    pub fn repeat(&mut self, piece: Piece, copies: u64) -> Result<Piece, Error> {
        let base = self.accept(piece)?;
        self.rules.power(base, copies).map(|all| self.issue(all))
    }

    /// The forest of `root`, which must have no hole.
    pub fn finish(self, root: Piece) -> Result<Forest, Error> {
        let root = self.accept(root)?.forest();
        let root =
            root.ok_or_else(|| Error::usage("the root has a hole, so it is not a forest"))?;
        let grammar = self.rules.finish();
        let document = Document::from_grammar(grammar, self.symbols, root, "", Format::Fslp);
        Ok(Forest::new(Store::Whole(document), RuleNames::default()))
    }

    fn symbol(&mut self, label: &str, kind: Kind, value: &str) -> Symbol {
        Symbol { label: self.symbols.intern_label(label), kind, value: ValueSource::of(value) }
    }

    fn issue(&self, expression: Expression) -> Piece {
        Piece { owner: self.identity, expression }
    }

    fn accept(&self, piece: Piece) -> Result<Expression, Error> {
        if piece.owner != self.identity {
            return Err(Error::usage("the piece belongs to another builder"));
        }
        Ok(piece.expression)
    }
}

impl Default for RuleBuilder {
    fn default() -> RuleBuilder {
        RuleBuilder::new()
    }
}

impl fmt::Debug for RuleBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("RuleBuilder").finish_non_exhaustive()
    }
}
