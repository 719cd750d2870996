//! Keeps each XML name in its namespace through an edit of many nodes, or refuses the edit.
//!
//! Both functions that look at a leaf's scope are top-down products of the grammar. They copy a rule once
//! for each combination of prefixes and declarations that it occurs in, and enter only the rules that matter.

use rustc_hash::FxHashMap;

use super::refusals::refusal;
use super::surroundings::{Decisions, SUBJECT};
use crate::base::{Budget, Error, Interner, Kind, pair};
use crate::forest::formats::{Format, Naming, declaration_label, quoted};
use crate::forest::fslp::{
    Change, ChangeList, Concatenation, Extent, Grammar, Nesting, Rule, RuleId, Symbol, SymbolId,
    Symbols, ValueSource, relabel_many, specialise,
};
use crate::forest::store::{Document, Marked, Prefixes, Scopes, Summary};

pub(super) fn declaration_in_use(prefix: &str) -> Error {
    let label = quoted(&declaration_label(prefix));
    refusal(
        Format::Xml,
        format_args!("a name in the scope of {label} would lose or change its namespace"),
    )
    .with_help("rename or delete the names that it binds first")
}

pub(super) fn undeclared_prefix(prefix: &str) -> Error {
    refusal(Format::Xml, format_args!("the prefix {} would not be declared", quoted(prefix)))
        .with_help(format!(
            "use a prefix that is in scope there; a fragment may bring its own xmlns:{prefix}"
        ))
}

/// Fails if `edited` uses a prefix without declaring it, unless `original` did so too.
pub(super) fn check_prefixes(original: &Document, edited: &Document) -> Result<(), Error> {
    let undeclared = |document: &Document| -> Vec<String> {
        let mut scopes = Scopes::default();
        if !scopes.update(document.grammar(), document.symbols()) {
            return Vec::new();
        }
        let free = scopes.members(scopes.of(document.root()).free);
        free.filter(|prefix| !prefix.is_empty()).map(str::to_owned).collect()
    };
    let mut prefixes = undeclared(edited);
    if !prefixes.is_empty() {
        let excused = undeclared(original);
        prefixes.retain(|prefix| !excused.contains(prefix));
    }
    prefixes.first().map_or(Ok(()), |prefix| Err(undeclared_prefix(prefix)))
}

/// Fails if removing or renaming attributes takes a declaration from the names that remain in its
/// scope, or gives them another.
pub(super) fn check_declarations(
    decisions: &Decisions,
    symbols: &Symbols,
    budget: &Budget,
) -> Result<(), Error> {
    /// What surrounds one occurrence of a rule.
    #[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
    struct Outside {
        filling: Summary,
        /// The prefixes that a declaration among the rule's roots would bind.
        used: Prefixes,
    }
    let Marked { grammar, root, leaves } = &decisions.marked;
    let changed_prefixes = |leaf: SymbolId| {
        let old = symbols.declared_prefix(leaves[leaf.index()].0);
        let replacement = decisions.replacement(leaf);
        let new = replacement.own.and_then(|own| symbols.declared_prefix(own));
        let is_changed = old != new && !replacement.is_handed_down;
        [old, new].into_iter().flatten().filter(move |_| is_changed)
    };
    let is_changed = |leaf| changed_prefixes(leaf).next().is_some();
    if !(0..leaves.len()).map(SymbolId::new).any(is_changed) {
        return Ok(());
    }
    let (changed, mut scopes) = (extents(grammar, is_changed), Scopes::default());
    scopes.summarise(grammar, |leaf| symbols.naming(decisions.replacement(leaf).own?));
    let split = |_, whole: Concatenation, outside: Outside| {
        let fillings = fillings(&mut scopes, grammar, whole, outside.filling);
        let mut used = [outside.used; 2];
        if whole.nesting.is_vertical() {
            used[1] = scopes.union(scopes.of(whole.parts[0]).of_holder, fillings[0].free);
        }
        pair!(|part| (changed[whole.parts[part].index()].total() > 0)
            .then_some(Outside { filling: fillings[part], used: used[part] }))
    };
    let mut sites = Vec::new();
    let leaf = |leaf, outside: Outside| {
        sites.push((leaf, outside.used));
        Ok(leaf)
    };
    let check = |bytes| budget.check_memory(bytes, SUBJECT);
    specialise(&mut grammar.clone(), (*root, Outside::default()), split, leaf, check)?;
    let in_use = sites.into_iter().find_map(|(leaf, used)| {
        changed_prefixes(leaf).find(|prefix| scopes.contains(used, prefix))
    });
    in_use.map_or(Ok(()), |prefix| Err(declaration_in_use(prefix)))
}

/// The declarations that elements take over from their unwrapped ancestors.
#[derive(Default)]
pub(super) struct Inheritance {
    /// By leaf of the marked grammar, an index in `lists`.
    pub(super) of_leaf: FxHashMap<SymbolId, u32>,
    pub(super) lists: Vec<Vec<SymbolId>>,
}

/// Prepares to unwrap the nodes that `marked` chooses. Each element that stays, and needs some of their
/// declarations, gets a leaf that tells which.
pub(super) fn inherit(
    document: &Document,
    marked: &mut Marked,
    symbols: &mut Symbols,
    budget: &Budget,
) -> Result<Inheritance, Error> {
    /// What surrounds one occurrence of a rule.
    #[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
    struct Outside {
        filling: Summary,
        /// The declarations of the unwrapped nodes between its roots and their nearest ancestor that stays.
        lost: List,
    }
    let declarations = declarations_by_leaf(document, marked, symbols, budget)?;
    if declarations.is_empty() {
        return Ok(Inheritance::default());
    }
    let (grammar, root, leaves) = (marked.grammar.clone(), marked.root, &marked.leaves);
    let is_chosen = |leaf: SymbolId| leaves[leaf.index()].1.is_some();
    let mut lists = Lists { symbols, all: Interner::starting_with(Vec::new()) };
    let insides = insides(&grammar, &mut lists, &declarations, is_chosen);
    let mut scopes = Scopes::default();
    scopes.summarise(&grammar, |leaf| {
        let naming = symbols.naming(leaves[leaf.index()].0);
        naming.filter(|naming| !is_chosen(leaf) || matches!(naming, Naming::Declares(_)))
    });

    let split = |_, whole: Concatenation, outside: Outside| {
        let fillings = fillings(&mut scopes, &grammar, whole, outside.filling);
        let [first, second] = whole.parts.map(|part| insides[part.index()]);
        let mut lost = [outside.lost; 2];
        if whole.nesting.is_vertical() {
            lost[1] = first.lost_in_hole(&mut lists, outside.lost, second.declarations);
        }
        pair!(|part| (lost[part] != List::default() || [first, second][part].has_choice)
            .then_some(Outside { filling: fillings[part], lost: lost[part] }))
    };
    let mut heirs = Interner::<(SymbolId, Outside)>::default();
    let leaf = |leaf: SymbolId, outside: Outside| {
        let is_element = symbols.get(leaves[leaf.index()].0).kind == Kind::Element;
        let is_heir = is_element && !is_chosen(leaf) && outside.lost != List::default();
        Ok(if is_heir { SymbolId::new(leaves.len() + heirs.index((leaf, outside))) } else { leaf })
    };
    let check = |bytes| budget.check_memory(bytes, SUBJECT);
    marked.root = specialise(&mut marked.grammar, (root, Outside::default()), split, leaf, check)?;

    let (mut of_leaf, mut inherited) = (FxHashMap::default(), Interner::default());
    for &(leaf, Outside { filling, lost }) in heirs.values() {
        let symbol = marked.leaves[leaf.index()].0;
        let is_needed = |&declaration: &SymbolId| {
            symbols.declared_prefix(declaration).is_some_and(|prefix| {
                let is_own = symbols.naming(symbol) == Some(Naming::Uses(prefix));
                (is_own || scopes.contains(filling.free, prefix))
                    && !scopes.contains(filling.declared, prefix)
            })
        };
        let needed: Vec<SymbolId> =
            lists.all.get(lost.0).iter().copied().filter(is_needed).collect();
        if !needed.is_empty() {
            of_leaf.insert(SymbolId::new(marked.leaves.len()), inherited.intern(needed));
        }
        marked.leaves.push((symbol, None));
    }
    Ok(Inheritance { of_leaf, lists: inherited.into_values() })
}

/// For each leaf that is a declaration, a symbol that holds its value. A leaf whose nodes have different
/// values is first split.
fn declarations_by_leaf(
    document: &Document,
    marked: &mut Marked,
    symbols: &mut Symbols,
    budget: &Budget,
) -> Result<FxHashMap<SymbolId, SymbolId>, Error> {
    let old = document.symbols();
    let (mut declarations, mut in_column) =
        (FxHashMap::default(), vec![false; marked.leaves.len()]);
    for (leaf, &(symbol, _)) in marked.leaves.iter().enumerate() {
        match (old.declared_prefix(symbol), old.get(symbol).value.column()) {
            (None, _) => {}
            (Some(_), None) => _ = declarations.insert(SymbolId::new(leaf), symbol),
            (Some(_), Some(_)) => in_column[leaf] = true,
        }
    }
    if !in_column.contains(&true) {
        return Ok(declarations);
    }
    let is_in_column = |leaf: SymbolId| in_column[leaf.index()];
    let (mut changes, mut rank) = (Vec::new(), 0);
    document.read_marked(marked, is_in_column, |leaf, value| {
        let symbol = old.get(marked.leaves[leaf.index()].0);
        let inline = symbols.intern(Symbol { value: ValueSource::of(value), ..*symbol });
        if *declarations.entry(leaf).or_insert(inline) != inline {
            changes.push(Change { rank, to: inline.index() as u32 });
        }
        rank += 1;
        budget.check_memory(size_of_val(&*changes), SUBJECT)
    })?;
    let Marked { grammar, root, leaves } = marked;
    let (counts, mut variants) = (extents(grammar, is_in_column), FxHashMap::default());
    let variant = |inline: u32, leaf: SymbolId| {
        *variants.entry((leaf, inline)).or_insert_with(|| {
            let variant = SymbolId::new(leaves.len());
            leaves.push(leaves[leaf.index()]);
            declarations.insert(variant, SymbolId::new(inline as usize));
            variant
        })
    };
    let check = |bytes| budget.check_memory(bytes, SUBJECT);
    let count = |_: &Grammar, rule: RuleId| counts[rule.index()];
    *root = relabel_many(grammar, *root, count, ChangeList::new(&changes), variant, check)?;
    Ok(declarations)
}

/// An interned list of declarations, with at most one for each prefix. The default is the empty list.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct List(u32);

struct Lists<'a> {
    symbols: &'a Symbols,
    all: Interner<Vec<SymbolId>>,
}

impl Lists<'_> {
    /// The declarations of both lists, less those of `outer` that `inner` shadows.
    fn nest(&mut self, outer: List, inner: List) -> List {
        if outer == List::default() || inner == List::default() {
            return List(outer.0.max(inner.0));
        }
        let (mut both, inner) = (self.all.get(outer.0).clone(), self.all.get(inner.0));
        let label = |id: SymbolId| self.symbols.get(id).label;
        both.retain(|&outer| inner.iter().all(|&inner| label(inner) != label(outer)));
        both.extend(inner);
        List(self.all.intern(both))
    }
}

/// What unwrapping does within one rule.
#[derive(Clone, Copy, Default)]
struct Inside {
    has_choice: bool,
    /// The declarations among its roots.
    declarations: List,
    /// In a context, whether the parent of the hole is unwrapped, and whether all its ancestors there are too.
    is_parent_chosen: bool,
    are_ancestors_chosen: bool,
    /// The declarations of that parent's unwrapped ancestors, up to the nearest that stays.
    lost: List,
}

impl Inside {
    /// The declarations that are lost to what fills the hole, given those lost to the context's roots
    /// and those of the hole's parent.
    fn lost_in_hole(self, lists: &mut Lists<'_>, outer: List, of_parent: List) -> List {
        if !self.is_parent_chosen {
            return List::default();
        }
        let above =
            if self.are_ancestors_chosen { lists.nest(outer, self.lost) } else { self.lost };
        lists.nest(above, of_parent)
    }
}

fn insides(
    grammar: &Grammar,
    lists: &mut Lists<'_>,
    declarations: &FxHashMap<SymbolId, SymbolId>,
    is_chosen: impl Fn(SymbolId) -> bool,
) -> Vec<Inside> {
    let mut all: Vec<Inside> = Vec::with_capacity(grammar.len());
    for rule in grammar.ids() {
        all.push(match grammar.rule(rule) {
            Rule::Leaf(leaf) | Rule::Parent(leaf) => Inside {
                has_choice: is_chosen(leaf),
                declarations: List(
                    declarations.get(&leaf).map_or(0, |&own| lists.all.intern(vec![own])),
                ),
                is_parent_chosen: is_chosen(leaf),
                are_ancestors_chosen: true,
                lost: List::default(),
            },
            Rule::Horizontal(left, right) => {
                let holed = all[if grammar.is_context(left) { left } else { right }.index()];
                let (left, right) = (all[left.index()], all[right.index()]);
                let declarations = lists.nest(left.declarations, right.declarations);
                Inside { has_choice: left.has_choice || right.has_choice, declarations, ..holed }
            }
            Rule::Vertical(upper, lower) => {
                let (upper, lower) = (all[upper.index()], all[lower.index()]);
                let between = upper.lost_in_hole(lists, List::default(), lower.declarations);
                Inside {
                    has_choice: upper.has_choice || lower.has_choice,
                    declarations: upper.declarations,
                    is_parent_chosen: lower.is_parent_chosen,
                    are_ancestors_chosen: upper.are_ancestors_chosen
                        && upper.is_parent_chosen
                        && lower.are_ancestors_chosen,
                    lost: if lower.are_ancestors_chosen {
                        lists.nest(between, lower.lost)
                    } else {
                        lower.lost
                    },
                }
            }
        });
    }
    all
}

/// What fills the hole of each part of `whole`, whose own hole has `filling`. A forest gets the empty summary.
fn fillings(
    scopes: &mut Scopes,
    grammar: &Grammar,
    whole: Concatenation,
    filling: Summary,
) -> [Summary; 2] {
    match whole.nesting {
        Nesting::Forests | Nesting::HoleRight => [Summary::default(), filling],
        Nesting::HoleLeft => [filling, Summary::default()],
        Nesting::Filled | Nesting::Nested => {
            [scopes.filled(grammar, whole.parts[1], filling), filling]
        }
    }
}

/// By rule, how many of its leaves are counted.
fn extents(grammar: &Grammar, is_counted: impl Fn(SymbolId) -> bool) -> Vec<Extent> {
    let mut all: Vec<Extent> = Vec::with_capacity(grammar.len());
    for rule in grammar.ids() {
        all.push(match grammar.concatenation(rule) {
            Some(whole) => whole.nesting.join(pair!(|part| all[whole.parts[part].index()])),
            None => Extent { before: is_counted(grammar.symbol(rule)).into(), after: 0 },
        });
    }
    all
}
