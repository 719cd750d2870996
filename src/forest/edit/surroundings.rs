//! Tells every leaf of a grammar its surroundings, and records its replacement there.
//!
//! A bottom-up pass summarises each rule for its neighbours ([`Inside`]). A top-down product then copies
//! each rule once for each [`Outside`] that it occurs in. Few of those exist, so the grammar stays small.

use std::ops::Range;

use super::replacement::{Decider, Replacement};
use super::role::{Children, Content, Role, Sibling, Site, Surroundings};
use crate::base::{Budget, Error, Interner, step};
use crate::forest::formats::Format;
use crate::forest::fslp::{
    Changes, Concatenation, Grammar, Halves, Nesting, RuleId, SymbolId, relabel_many, specialise,
};
use crate::forest::store::{Marked, Origin};

pub(super) const SUBJECT: &str = "the edit";

/// What is known of a node before its surroundings are.
#[derive(Clone, Copy)]
struct Leaf {
    /// Its symbol in the marked grammar.
    id: SymbolId,
    symbol: SymbolId,
    format: Format,
    choice: Option<u32>,
}

/// Whether a node, its parent or any ancestor is *chosen*, that is, a target of the edit.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    /// The node's own leaf in the marked grammar.
    pub(super) leaf: SymbolId,
    /// The class of that leaf, if the node is chosen.
    pub(super) own: Option<u32>,
    pub(super) parent: bool,
    pub(super) ancestor: bool,
}

/// The surroundings of one occurrence of a rule. Its `children` are the roots of what fills its hole.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Outside {
    around: Surroundings,
    is_parent_chosen: bool,
    is_ancestor_chosen: bool,
}

/// What a rule contributes to the surroundings of its neighbours.
#[derive(Clone, Copy)]
struct Inside {
    /// Its first root, its last root, and the content of all its roots.
    first: Sibling,
    last: Sibling,
    content: Content,
    /// In a context, the role of the node above the hole, whether that node is chosen, and whether
    /// any ancestor of the hole is.
    above_hole: Role,
    is_parent_chosen: bool,
    is_ancestor_chosen: bool,
    /// Whether any of its nodes is chosen.
    has_choice: bool,
}

/// A grammar of a forest whose leaves say what becomes of their nodes.
pub(super) struct Decisions {
    /// A leaf's class is an index in `replacements`. A leaf with no class is unchanged.
    pub(super) marked: Marked,
    pub(super) replacements: Vec<Replacement>,
    /// The lists of namespace declarations that the replacements name.
    pub(super) declarations: Vec<Vec<SymbolId>>,
    /// Whether the nodes that are removed lose only their tags.
    pub(super) unwraps: bool,
}

impl Decisions {
    pub(super) fn replacement(&self, leaf: SymbolId) -> Replacement {
        let (symbol, number) = self.marked.leaves[leaf.index()];
        number.map_or(Replacement::keeping(symbol), |number| self.replacements[number as usize])
    }
}

/// Which nodes an edit can affect. Rules that hold none of them are not copied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// The chosen nodes and their children.
    Children,
    Descendants,
    Everything,
}

/// Asks `decide` about each symbol in each of its surroundings.
pub(super) fn decide_replacements(
    decider: &mut Decider<'_>,
    chosen: Marked,
    reach: Reach,
    budget: &Budget,
    mut decide: impl FnMut(&mut Decider<'_>, Site, Choice) -> Result<Replacement, Error>,
) -> Result<Decisions, Error> {
    let (mut grammar, root, leaves) = with_formats(chosen, decider.origin, budget)?;
    let insides = insides(&grammar, root, |leaf| {
        let Leaf { symbol, format, choice, .. } = leaves[leaf.index()];
        (symbol, Role::of(decider.symbols, symbol, format), choice.is_some())
    });
    let split = |_, whole: Concatenation, outside: Outside| {
        let mut parts =
            split(whole, whole.parts.map(|part| insides[part.index()]), outside).map(Some);
        for (state, rule) in parts.iter_mut().zip(whole.parts) {
            *state =
                state.and_then(|state| narrowed(state, reach, insides[rule.index()].has_choice));
        }
        parts
    };
    let (mut replacements, mut decisions) =
        (Interner::<Replacement>::default(), Interner::<(SymbolId, u32)>::default());
    let leaf = |id: SymbolId, outside: Outside| {
        let (Leaf { id: leaf, symbol, format, choice }, around) =
            (leaves[id.index()], outside.around);
        let site = Site { symbol, format, role: Role::of(decider.symbols, symbol, format), around };
        let choice = Choice {
            leaf,
            own: choice,
            parent: outside.is_parent_chosen,
            ancestor: outside.is_ancestor_chosen,
        };
        Ok(match decide(decider, site, choice)? {
            replacement if replacement == Replacement::keeping(symbol) => id,
            replacement => SymbolId::new(
                leaves.len() + decisions.index((symbol, replacements.intern(replacement))),
            ),
        })
    };
    let check = |bytes| budget.check_memory(bytes + size_of_val(&*insides), SUBJECT);
    let root = specialise(&mut grammar, (root, Outside::default()), split, leaf, check)?;
    let unchanged = leaves.iter().map(|leaf| (leaf.symbol, None));
    let leaves = unchanged
        .chain(decisions.values().iter().map(|&(symbol, replacement)| (symbol, Some(replacement))))
        .collect();
    Ok(Decisions {
        marked: Marked { grammar, root, leaves },
        replacements: replacements.into_values(),
        declarations: Vec::new(),
        unwraps: false,
    })
}

/// Clears the fields that cannot matter, so that fewer copies are made. None if the rule is out of reach.
fn narrowed(mut outside: Outside, reach: Reach, has_choice: bool) -> Option<Outside> {
    outside.is_ancestor_chosen &= reach == Reach::Descendants;
    if outside.is_ancestor_chosen {
        return Some(Outside { is_ancestor_chosen: true, ..Outside::default() });
    }
    (reach == Reach::Everything || has_choice || outside.is_parent_chosen).then_some(outside)
}

fn split(whole: Concatenation, [first, second]: [Inside; 2], outside: Outside) -> [Outside; 2] {
    let around = outside.around;
    if whole.nesting.is_vertical() {
        let children = Children {
            has_attributes: second.first == Sibling::Attribute,
            content: second.content,
        };
        let lower = Outside {
            around: Surroundings {
                parent: Some(first.above_hole),
                children: around.children,
                ..Surroundings::default()
            },
            is_parent_chosen: first.is_parent_chosen,
            is_ancestor_chosen: outside.is_ancestor_chosen || first.is_ancestor_chosen,
        };
        return [Outside { around: Surroundings { children, ..around }, ..outside }, lower];
    }
    let children =
        |nesting| if whole.nesting == nesting { around.children } else { Children::default() };
    [
        Surroundings { next: second.first, children: children(Nesting::HoleLeft), ..around },
        Surroundings { previous: first.last, children: children(Nesting::HoleRight), ..around },
    ]
    .map(|around| Outside { around, ..outside })
}

/// `describe` gives a leaf's symbol in the forest, its role, and whether it is chosen.
fn insides(
    grammar: &Grammar,
    root: RuleId,
    describe: impl Fn(SymbolId) -> (SymbolId, Role, bool),
) -> Vec<Inside> {
    let mut all: Vec<Inside> = Vec::with_capacity(root.index() + 1);
    for rule in grammar.ids().take(root.index() + 1) {
        step();
        let Some(whole) = grammar.concatenation(rule) else {
            let (symbol, role, is_chosen) = describe(grammar.symbol(rule));
            all.push(Inside {
                first: Sibling::of(role),
                last: Sibling::of(role),
                content: Content::of(role, symbol),
                above_hole: role,
                is_parent_chosen: is_chosen,
                is_ancestor_chosen: is_chosen,
                has_choice: is_chosen,
            });
            continue;
        };
        let [first, second] = whole.parts.map(|part| all[part.index()]);
        let has_choice = first.has_choice || second.has_choice;
        all.push(if whole.nesting.is_vertical() {
            let is_ancestor_chosen = first.is_ancestor_chosen || second.is_ancestor_chosen;
            let Inside { above_hole, is_parent_chosen, .. } = second;
            Inside { above_hole, is_parent_chosen, is_ancestor_chosen, has_choice, ..first }
        } else {
            let holed = if grammar.is_context(whole.parts[0]) { first } else { second };
            let content = first.content.then(second.content);
            Inside { first: first.first, last: second.last, content, has_choice, ..holed }
        });
    }
    all
}

/// Gives each leaf its format. If there are several, it takes a copy of the leaves for each.
fn with_formats(
    Marked { mut grammar, mut root, leaves }: Marked,
    origin: &Origin,
    budget: &Budget,
) -> Result<(Grammar, RuleId, Vec<Leaf>), Error> {
    let mut formats =
        Interner::starting_with(origin.files.first().map_or(Format::Fslp, |file| file.format));
    let mut ranges: Vec<(u64, u32)> =
        origin.files.iter().map(|file| (file.first_node, formats.intern(file.format))).collect();
    ranges.dedup_by_key(|&mut (_, format)| format);
    if formats.len() > 1 {
        let changes = Ranges::new(&ranges);
        let copy = |format: u32, leaf: SymbolId| {
            SymbolId::new(format as usize * leaves.len() + leaf.index())
        };
        let check = |bytes| budget.check_memory(bytes, SUBJECT);
        root = relabel_many(&mut grammar, root, Grammar::extent, changes, copy, check)?;
    }
    let in_format = |&format| {
        leaves.iter().enumerate().map(move |(id, &(symbol, choice))| Leaf {
            id: SymbolId::new(id),
            symbol,
            format,
            choice,
        })
    };
    Ok((grammar, root, formats.values().iter().flat_map(in_format).collect()))
}

/// The [`Changes`] that give every node the code of its range, where no tree spans two ranges.
#[derive(Clone, Copy)]
pub(super) struct Ranges<'a> {
    /// The first node and the code of each range of nodes.
    all: &'a [(u64, u32)],
    /// The code of the ranks that it was narrowed to, if they lie in one range.
    only: Option<u32>,
}

impl<'a> Ranges<'a> {
    pub(super) fn new(all: &'a [(u64, u32)]) -> Ranges<'a> {
        Ranges { all, only: None }
    }
}

impl Changes for Ranges<'_> {
    type Key = u32;

    fn within(self, ranks: &Halves<Range<u64>>) -> Option<Self> {
        let range = |node| self.all.partition_point(|&(first, _)| first <= node) - 1;
        let (first, last) = (range(ranks.before.start), range(ranks.after.end - 1));
        Some(Ranges { only: (first == last).then_some(self.all[first].1), ..self })
    }

    fn key(self, _: &Halves<Range<u64>>) -> Option<u32> {
        self.only
    }

    fn only(self) -> u32 {
        self.only.expect("a node and all below it lie in one file")
    }
}
