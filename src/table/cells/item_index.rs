//! An index of a list's items, which tells in constant time whether a cell compares with any of them.
//!
//! For `==` it is a hash table. For the other comparisons, a cell that passes with some item also passes
//! with the least or the greatest item of the same type, so only those are kept. It is built in linear time.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Cell;
use super::cell::Rank;
use crate::compiler::logic::Comparison;

/// If one of two lists has no more items than this, trying every pair is quicker than an index.
const FEW: usize = 4;

pub(in crate::table) struct ItemIndex {
    comparison: Comparison,
    /// For `==`: the distinct items that have each hash key.
    by_rank: FxHashMap<Rank, SmallVec<[Cell; 1]>>,
    /// For any other comparison: the least and the greatest item of each type.
    extremes: Vec<Cell>,
}

/// Items of one type compare with any given cell by one rule, and in one order.
#[derive(Clone, PartialEq)]
struct Type {
    variant: std::mem::Discriminant<Cell>,
    is_json_string: bool,
    is_number: bool,
}

impl Type {
    fn of(item: &Cell, rank: &Rank) -> Type {
        let is_number = match item {
            Cell::Double(double) => !double.get().is_nan(),
            _ => matches!(rank, Rank::Number(_)),
        };
        Type {
            variant: std::mem::discriminant(item),
            is_json_string: item.is_json_string(),
            is_number,
        }
    }
}

type Ranked = (Rank, Cell);

fn order((rank, item): &Ranked, (other_rank, other): &Ranked) -> Ordering {
    match (item, other) {
        (Cell::Double(double), Cell::Double(other)) => double.get().total_cmp(&other.get()),
        _ => rank.cmp(other_rank).then_with(|| item.to_text().cmp(&other.to_text())),
    }
}

/// The least and the greatest item of each type, in the order of a comparison other than `==`.
#[derive(Clone)]
pub(in crate::table) struct Extremes {
    comparison: Comparison,
    by_type: Vec<(Type, [Ranked; 2])>,
    /// Whether some cell that was added had no item that compares, and whether some had several items.
    has_empty: bool,
    has_several: bool,
}

impl Extremes {
    pub(in crate::table) fn new(comparison: Comparison) -> Extremes {
        Extremes { comparison, by_type: Vec::new(), has_empty: false, has_several: false }
    }

    /// Adds the items of a cell.
    pub(in crate::table) fn add(&mut self, cell: &Cell) {
        self.has_empty |= cell.items().iter().all(|item| *item == Cell::Null);
        self.has_several |= cell.items().len() > 1;
        cell.items().iter().for_each(|item| self.add_item(item));
    }

    /// Whether some cell that was added has no item that compares with `probe`. None if the extremes cannot tell.
    pub(in crate::table) fn some_fails(self, probe: &Cell) -> Option<bool> {
        if self.has_empty {
            return Some(true);
        }
        let (comparison, has_several) = (self.comparison, self.has_several);
        let fails = self.into_items().iter().any(|item| !any_compares(item, comparison, probe));
        // An item that fails may have another in its cell that passes.
        (!(fails && has_several)).then_some(fails)
    }

    fn add_item(&mut self, item: &Cell) {
        let rank = match item {
            // Doubles are ordered by their own value, so theirs need not be spelled as a decimal.
            Cell::Double(_) => Some(Rank::List(Vec::new())),
            _ if self.comparison == Comparison::NotEqual => item.hash_key(),
            _ => item.rank(),
        };
        if let Some(own) = rank.map(|rank| (rank, item.clone())) {
            self.widen(&Type::of(item, &own.0), [&own, &own]);
        }
    }

    pub(in crate::table) fn merge(&mut self, other: &Extremes) {
        self.has_empty |= other.has_empty;
        self.has_several |= other.has_several;
        other.by_type.iter().for_each(|(of_items, ends)| self.widen(of_items, ends.each_ref()));
    }

    fn widen(&mut self, of_items: &Type, [low, high]: [&Ranked; 2]) {
        let Some((_, [least, greatest])) = self.by_type.iter_mut().find(|own| own.0 == *of_items)
        else {
            self.by_type.reserve_exact(1);
            return self.by_type.push((of_items.clone(), [low.clone(), high.clone()]));
        };
        if order(low, least).is_lt() {
            least.clone_from(low);
        }
        if order(high, greatest).is_gt() {
            greatest.clone_from(high);
        }
    }

    pub(in crate::table) fn into_items(self) -> Vec<Cell> {
        self.by_type.into_iter().flat_map(|own| own.1).map(|(_, item)| item).collect()
    }

    /// The memory that it owns.
    pub(in crate::table) fn owned_bytes(&self) -> usize {
        let items = self.by_type.iter().flat_map(|own| &own.1);
        size_of_val(&*self.by_type)
            + items.map(|(rank, item)| rank.bytes() + item.bytes()).sum::<usize>()
    }
}

impl ItemIndex {
    /// How many times the memory of its list an index may take.
    pub(in crate::table) const OVERHEAD: usize = 8;

    pub(in crate::table) fn new(items: &[Cell], comparison: Comparison) -> ItemIndex {
        #[expect(
            clippy::mutable_key_type,
            reason = "a long text caches its hash, which never changes"
        )]
        let mut by_rank = FxHashMap::<Rank, SmallVec<[Cell; 1]>>::default();
        let mut extremes = Extremes::new(comparison);
        for item in items {
            if comparison != Comparison::Equal {
                extremes.add_item(item);
            } else if let Some(key) = item.hash_key() {
                let spellings = by_rank.entry(key).or_default();
                let is_new = !spellings.iter().any(|known| known.is_same(item));
                spellings.extend(is_new.then(|| item.clone()));
            }
        }
        ItemIndex { comparison, by_rank, extremes: extremes.into_items() }
    }

    /// Whether some item of `cell`, on the left, compares with some item of the list.
    pub(in crate::table) fn has(&self, cell: &Cell) -> bool {
        cell.items().iter().any(|own| {
            let candidates = match self.comparison {
                Comparison::Equal => {
                    own.hash_key().and_then(|rank| self.by_rank.get(&rank)).map(|all| &all[..])
                }
                _ => Some(&self.extremes[..]),
            };
            candidates.into_iter().flatten().any(|item| own.compares(self.comparison, item))
        })
    }
}

/// Whether some item of `left` compares with some item of `right`, in time linear in the two.
pub(in crate::table) fn any_compares(left: &Cell, comparison: Comparison, right: &Cell) -> bool {
    let (own, others) = (left.items(), right.items());
    if own.len().min(others.len()) > FEW {
        return ItemIndex::new(others, comparison).has(left);
    }
    own.iter().any(|own| others.iter().any(|other| own.compares(comparison, other)))
}
