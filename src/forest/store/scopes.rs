//! Which XML namespace prefixes each rule uses and declares.
//!
//! One bottom-up pass gives each rule a [`Summary`]. After it, finding the prefixes that a subtree needs,
//! or the declaration in scope at a node, takes time in the grammar's height. A forest with no
//! namespaces costs only a look at its labels.

use rustc_hash::FxHashMap;

use crate::base::{Interner, Kind};
use crate::forest::formats::Naming;
use crate::forest::fslp::{Grammar, Nesting, Occurrence, Rule, RuleId, SymbolId, Symbols};

/// An interned set of prefixes. The default is the empty set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Prefixes(u32);

/// The prefixes of a forest or a context. The parent of a context's hole is called its *holder*.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Summary {
    /// The prefixes that its names use outside the scope of its elements' own declarations. The holder's
    /// name is left out, since the attributes that may bind it are in the hole.
    pub(crate) free: Prefixes,
    /// The prefixes that its roots declare, as attributes of the node above them.
    pub(crate) declared: Prefixes,
    /// The prefix of the holder's name.
    pub(crate) of_holder: Prefixes,
    /// The prefixes that the holder's ancestors within the context declare.
    bound_at_hole: Prefixes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Operation {
    Union,
    Difference,
}

/// The summaries of the rules of one grammar, which may grow.
#[derive(Clone, Debug)]
pub(crate) struct Scopes {
    prefixes: Interner<String>,
    /// Each is sorted.
    sets: Interner<Vec<u32>>,
    results: FxHashMap<(Operation, Prefixes, Prefixes), Prefixes>,
    /// By rule.
    summaries: Vec<Summary>,
    /// How many symbols have been searched for a prefix or a declaration.
    symbols_seen: usize,
    has_namespaces: bool,
}

impl Default for Scopes {
    fn default() -> Scopes {
        Scopes {
            prefixes: Interner::default(),
            sets: Interner::starting_with(Vec::new()),
            results: FxHashMap::default(),
            summaries: Vec::new(),
            symbols_seen: 0,
            has_namespaces: false,
        }
    }
}

impl Symbols {
    #[inline]
    pub(crate) fn naming(&self, id: SymbolId) -> Option<Naming<'_>> {
        let symbol = self.get(id);
        let is_xml = matches!(symbol.kind, Kind::Element | Kind::Attribute);
        is_xml.then(|| Naming::of(self.label(symbol.label), symbol.kind)).flatten()
    }

    /// The prefix that the symbol declares, if it is a declaration.
    pub(crate) fn declared_prefix(&self, id: SymbolId) -> Option<&str> {
        if let Naming::Declares(prefix) = self.naming(id)? { Some(prefix) } else { None }
    }
}

impl Scopes {
    /// Summarises the rules that were added since the last call. If the forest has no prefix and no
    /// declaration, it returns false instead, and nothing else may be asked.
    pub(crate) fn update(&mut self, grammar: &Grammar, symbols: &Symbols) -> bool {
        let mut new = (self.symbols_seen..symbols.all().len()).map(SymbolId::new);
        self.has_namespaces = self.has_namespaces
            || new.any(|id| symbols.naming(id).is_some_and(|naming| naming != Naming::Uses("")));
        self.symbols_seen = symbols.all().len();
        if self.has_namespaces {
            self.summarise(grammar, |id| symbols.naming(id));
        }
        self.has_namespaces
    }

    /// As [`update`](Self::update), for a grammar whose leaves stand for what `naming` says.
    pub(crate) fn summarise<'a>(
        &mut self,
        grammar: &Grammar,
        naming: impl Fn(SymbolId) -> Option<Naming<'a>>,
    ) {
        for rule in (self.summaries.len()..grammar.len()).map(RuleId::new) {
            let none = Summary::default();
            let summary = match grammar.rule(rule) {
                Rule::Leaf(symbol) | Rule::Parent(symbol) => match naming(symbol) {
                    None => none,
                    Some(Naming::Declares(prefix)) => {
                        Summary { declared: self.only(prefix), ..none }
                    }
                    Some(Naming::Uses(prefix)) if grammar.is_context(rule) => {
                        Summary { of_holder: self.only(prefix), ..none }
                    }
                    Some(Naming::Uses(prefix)) => Summary { free: self.only(prefix), ..none },
                },
                Rule::Horizontal(left, right) => {
                    let holed = self.of(if grammar.is_context(left) { left } else { right });
                    let (left, right) = (self.of(left), self.of(right));
                    let declared = self.union(left.declared, right.declared);
                    Summary { free: self.union(left.free, right.free), declared, ..holed }
                }
                Rule::Vertical(upper, lower) => {
                    let (above, below) = (self.of(upper), self.of(lower));
                    let (filled, bound) = self.plug(above, below);
                    if grammar.is_context(lower) {
                        let bound_at_hole = self.union(bound, below.bound_at_hole);
                        Summary { of_holder: below.of_holder, bound_at_hole, ..filled }
                    } else {
                        filled
                    }
                }
            };
            self.summaries.push(summary);
        }
    }

    pub(crate) fn of(&self, rule: RuleId) -> Summary {
        self.summaries[rule.index()]
    }

    /// The summary of `rule` with the forest `filling` in its hole, if it has one.
    pub(crate) fn filled(&mut self, grammar: &Grammar, rule: RuleId, filling: Summary) -> Summary {
        if grammar.is_context(rule) { self.plug(self.of(rule), filling).0 } else { self.of(rule) }
    }

    /// The summary of a context with a forest in its hole, and the prefixes that are bound in that forest.
    fn plug(&mut self, context: Summary, forest: Summary) -> (Summary, Prefixes) {
        let used = self.union(context.of_holder, forest.free);
        let bound = self.union(context.bound_at_hole, forest.declared);
        let unbound = self.apply(Operation::Difference, used, bound);
        let free = self.union(context.free, unbound);
        (Summary { free, declared: context.declared, ..Summary::default() }, bound)
    }

    /// The prefixes that the subtree of `node` needs its ancestors to declare.
    pub(crate) fn needed(&mut self, grammar: &Grammar, root: RuleId, node: u64) -> Prefixes {
        let (leaf, children) = self.leaf_and_children(grammar, root, node);
        self.filled(grammar, leaf, children).free
    }

    /// The prefixes that a declaration on the element `node` binds in some name, or would bind.
    pub(crate) fn used(&mut self, grammar: &Grammar, root: RuleId, node: u64) -> Prefixes {
        let (leaf, children) = self.leaf_and_children(grammar, root, node);
        if grammar.is_context(leaf) {
            self.union(self.of(leaf).of_holder, children.free)
        } else {
            self.of(leaf).free
        }
    }

    /// The summary means nothing if the leaf has no hole.
    fn leaf_and_children(
        &mut self,
        grammar: &Grammar,
        root: RuleId,
        node: u64,
    ) -> (RuleId, Summary) {
        let (mut at, mut filling) = (Occurrence::whole(root), Summary::default());
        while let Some((part, below)) = at.toward(grammar, node) {
            if let (0, Rule::Vertical(_, lower)) = (part, grammar.rule(at.rule)) {
                filling = self.filled(grammar, lower, filling);
            }
            at = below;
        }
        (at.rule, filling)
    }

    /// The attribute that declares `prefix` on the nearest ancestor of `node` that has one.
    pub(crate) fn declaration(
        &self,
        grammar: &Grammar,
        root: RuleId,
        node: u64,
        prefix: &str,
    ) -> Option<u64> {
        let prefix = self.prefixes.find(&prefix.to_owned())?;
        let has = |set: Prefixes| self.sets.get(set.0).binary_search(&prefix).is_ok();
        let declares = |at: Occurrence| has(self.of(at.rule).declared);
        let binds_at_hole = |at: Occurrence| has(self.of(at.rule).bound_at_hole);

        // Find the lowest vertical concatenation that binds the prefix above the node's part of it.
        let (mut at, mut lowest) = (Occurrence::whole(root), None);
        while let Some(whole) = grammar.concatenation(at.rule) {
            let [first, second] = at.parts(grammar, whole);
            let is_in_first = first.contains(grammar, node);
            if !is_in_first
                && whole.nesting.is_vertical()
                && (declares(second) || binds_at_hole(first))
            {
                lowest = Some([first, second]);
            }
            at = if is_in_first { first } else { second };
        }
        // Follow the way to the hole of its context, down to the list of children with the declaration.
        let [mut context, mut children] = lowest?;
        while !declares(children) {
            let whole = grammar.concatenation(context.rule)?;
            let [first, second] = context.parts(grammar, whole);
            match whole.nesting {
                Nesting::HoleLeft => context = first,
                Nesting::Nested if !binds_at_hole(second) => (context, children) = (first, second),
                _ => context = second,
            }
        }
        while let Some(whole) = grammar.concatenation(children.rule) {
            let [first, second] = children.parts(grammar, whole);
            children = if declares(first) { first } else { second };
        }
        Some(children.place.start)
    }

    pub(crate) fn members(&self, set: Prefixes) -> impl Iterator<Item = &str> {
        self.sets.get(set.0).iter().map(|&prefix| self.prefixes.get(prefix).as_str())
    }

    pub(crate) fn contains(&self, set: Prefixes, prefix: &str) -> bool {
        let prefix = self.prefixes.find(&prefix.to_owned());
        prefix.is_some_and(|prefix| self.sets.get(set.0).binary_search(&prefix).is_ok())
    }

    pub(crate) fn union(&mut self, first: Prefixes, second: Prefixes) -> Prefixes {
        if first == second || first == Prefixes::default() {
            second
        } else {
            self.apply(Operation::Union, first, second)
        }
    }

    fn only(&mut self, prefix: &str) -> Prefixes {
        Prefixes(self.sets.intern(vec![self.prefixes.intern(prefix.to_owned())]))
    }

    fn apply(&mut self, operation: Operation, first: Prefixes, second: Prefixes) -> Prefixes {
        if second == Prefixes::default() {
            return first;
        }
        *self.results.entry((operation, first, second)).or_insert_with(|| {
            let (mut result, others) = (self.sets.get(first.0).clone(), self.sets.get(second.0));
            result.retain(|prefix| others.binary_search(prefix).is_err());
            if operation == Operation::Union {
                result.extend(others);
                result.sort();
            }
            Prefixes(self.sets.intern(result))
        })
    }
}
