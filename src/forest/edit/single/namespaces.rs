//! Keeps each XML name in its namespace through an edit of one node, or refuses the edit.
//!
//! Each question about a prefix takes time in the grammar's height.

use super::Editor;
use crate::base::{Error, Kind};
use crate::forest::edit::namespaces::{declaration_in_use, undeclared_prefix};
use crate::forest::edit::refusals::refusal;
use crate::forest::formats::{Format, declaration_label, quoted};
use crate::forest::fslp::{Grammar, Rule, RuleId, Symbol, SymbolId, ValueSource};
use crate::forest::reshape::{Position, Splice};
use crate::forest::store::{Prefixes, Scopes};

/// A prefix, and the namespace that it stands for at some node, which is empty if there is none.
pub(super) struct Binding {
    prefix: String,
    namespace: String,
}

impl Editor<'_, '_> {
    /// The members of the set that `choose` finds, which are none unless the forest has namespaces.
    fn prefixes(
        &mut self,
        choose: impl FnOnce(&mut Scopes, &Grammar, RuleId) -> Prefixes,
    ) -> Vec<String> {
        let root = self.document.root();
        let scopes = (self.format == Format::Xml).then(|| self.document.scopes()).flatten();
        let Some((scopes, grammar)) = scopes else { return Vec::new() };
        let set = choose(scopes, grammar, root);
        scopes.members(set).map(str::to_owned).collect()
    }

    /// The prefixes that the forest uses without declaring them.
    pub(super) fn undeclared_prefixes(&mut self) -> Vec<String> {
        self.prefixes(|scopes, _, root| scopes.of(root).free)
    }

    /// Fails if the forest uses a prefix without declaring it, other than those `excused`.
    pub(super) fn check_prefixes(&mut self, excused: &[String]) -> Result<(), Error> {
        let undeclared = self.undeclared_prefixes();
        let new = undeclared.iter().find(|&prefix| !prefix.is_empty() && !excused.contains(prefix));
        new.map_or(Ok(()), |prefix| Err(undeclared_prefix(prefix)))
    }

    /// Fails if `node` is a declaration that binds the prefix of some name.
    pub(super) fn check_unused(&mut self, node: u64) -> Result<(), Error> {
        let prefix = self.document.symbols().declared_prefix(self.symbol(node)).map(str::to_owned);
        let Some((prefix, parent)) = prefix.zip(self.relatives(node).parent) else { return Ok(()) };
        let used =
            self.prefixes(|scopes, grammar, root| scopes.used(grammar, root, parent.place.start));
        if used.contains(&prefix) { Err(declaration_in_use(&prefix)) } else { Ok(()) }
    }

    /// The bindings that the subtree of `node` takes from its ancestors.
    pub(super) fn inherited(&mut self, node: u64) -> Result<Vec<Binding>, Error> {
        let needed = self.prefixes(|scopes, grammar, root| scopes.needed(grammar, root, node));
        let binding =
            |prefix: String| Ok(Binding { namespace: self.namespace(node, &prefix)?, prefix });
        needed.into_iter().map(binding).collect()
    }

    /// What the ancestors of `node` bind `prefix` to.
    fn namespace(&mut self, node: u64, prefix: &str) -> Result<String, Error> {
        let root = self.document.root();
        let scopes = self.document.scopes();
        let found =
            scopes.and_then(|(scopes, grammar)| scopes.declaration(grammar, root, node, prefix));
        let Some(declaration) = found else { return Ok(String::new()) };
        self.document.track_values();
        self.document.value_of(declaration, self.symbol(declaration))
    }

    /// Declares those of `bindings` that differ at the place that `node` has moved to. An attribute's
    /// declaration goes on its new element, unless that has the prefix in scope already.
    pub(super) fn restore(&mut self, mut node: u64, bindings: Vec<Binding>) -> Result<(), Error> {
        for binding in bindings {
            let present = self.namespace(node, &binding.prefix)?;
            // A prefix that was never declared has no namespace to keep.
            if present == binding.namespace
                || (binding.namespace.is_empty() && !binding.prefix.is_empty())
            {
                continue;
            }
            if self.document.symbols().get(self.symbol(node)).kind == Kind::Element {
                self.declare(node, &binding)?;
            } else if !present.is_empty() {
                let (prefix, present) = (quoted(&binding.prefix), quoted(&present));
                let reason =
                    format_args!("the attribute's prefix {prefix} stands for {present} there");
                return Err(refusal(Format::Xml, reason));
            } else if let Some(parent) = self.relatives(node).parent {
                self.declare(parent.place.start, &binding)?;
                node += 1;
            }
        }
        Ok(())
    }

    /// Copies the declarations of `node`, which is about to be unwrapped, to the children that need them.
    pub(super) fn pass_declarations_down(&mut self, node: u64) -> Result<(), Error> {
        let (attributes, symbols) = (self.attributes(node), self.document.symbols());
        let declared =
            attributes.iter().filter_map(|&attribute| symbols.declared_prefix(attribute));
        let mut declared: Vec<String> = declared.map(str::to_owned).collect();
        let used = self.prefixes(|scopes, grammar, root| scopes.used(grammar, root, node));
        declared.retain(|prefix| used.contains(prefix));
        // Going backwards keeps the numbers of the children that are still to come.
        let mut next = self.relatives(node).last_child.filter(|_| !declared.is_empty());
        while let Some(child) = next.map(|child| child.place.start) {
            next = self.relatives(child).previous;
            if self.document.symbols().get(self.symbol(child)).kind == Kind::Element {
                let bindings = self.inherited(child)?;
                for binding in
                    bindings.iter().rev().filter(|binding| declared.contains(&binding.prefix))
                {
                    self.declare(child, binding)?;
                }
            }
        }
        Ok(())
    }

    fn declare(&mut self, element: u64, binding: &Binding) -> Result<(), Error> {
        let symbols = self.document.symbols_mut();
        let label = symbols.intern_label(&declaration_label(&binding.prefix));
        let value = ValueSource::of(&binding.namespace);
        let declaration = symbols.intern(Symbol { label, kind: Kind::Attribute, value });
        let mut leaf = Grammar::default();
        let root = leaf.add(Rule::Leaf(SymbolId::new(0)))?;
        self.splice(element, Splice::Insert(Position::First, &leaf, root, &[declaration])).map(drop)
    }
}
