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
#[derive(PartialEq, Eq, Hash)]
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

type Ranked<'a> = (Rank, &'a Cell);

fn order((rank, item): &Ranked<'_>, (other_rank, other): &Ranked<'_>) -> Ordering {
    match (item, other) {
        (Cell::Double(double), Cell::Double(other)) => double.get().total_cmp(&other.get()),
        _ => (rank, item.as_str()).cmp(&(other_rank, other.as_str())),
    }
}

impl ItemIndex {
    /// How many times the memory of its list an index may take.
    pub(in crate::table) const OVERHEAD: usize = 4;

    pub(in crate::table) fn new(items: &[Cell], comparison: Comparison) -> ItemIndex {
        let mut by_rank = FxHashMap::<Rank, SmallVec<[Cell; 1]>>::default();
        let mut by_type = FxHashMap::<Type, [Ranked<'_>; 2]>::default();
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let rank = if is_equality { Cell::hash_key } else { Cell::rank };
        for own in items.iter().filter_map(|item| Some((rank(item)?, item))) {
            if comparison == Comparison::Equal {
                let spellings = by_rank.entry(own.0).or_default();
                spellings.extend(
                    (!spellings.iter().any(|known| known.is_same(own.1))).then(|| own.1.clone()),
                );
                continue;
            }
            let ends = by_type.entry(Type::of(own.1, &own.0));
            let [least, greatest] = ends.or_insert_with(|| [own.clone(), own.clone()]);
            if order(&own, least).is_lt() {
                *least = own;
            } else if order(&own, greatest).is_gt() {
                *greatest = own;
            }
        }
        let extremes = by_type.into_values().flatten().map(|(_, item)| item.clone()).collect();
        ItemIndex { comparison, by_rank, extremes }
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
