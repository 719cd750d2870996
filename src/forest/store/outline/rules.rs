//! Counts the nodes of each line on a grammar.
//!
//! An *item* is a rule under a node of some line. Each is worked out once, however often it occurs, so the time follows
//! the number of items: at most the nodes, and at most the rules times the lines.

use rustc_hash::FxHashMap;

use super::lines::{LineId, Lines, MOST_CHILDREN, add_example};
use crate::base::{Budget, Error};
use crate::forest::fslp::{RuleId, Side, ValueSource};
use crate::forest::store::{Document, Navigator};

const SUBJECT: &str = "the outline";

/// The first few of some node numbers, ascending, and then `u64::MAX`.
type Firsts<const FEW: usize> = [u64; FEW];

/// So many occurrences of each item, and of each line, are looked at for examples.
const OF_ITEM: usize = 4;
const OF_LINE: usize = 16;

#[derive(Clone, Copy)]
struct Item {
    rule: RuleId,
    parent: LineId,
    /// The indices of the items of its parts. They come before it.
    parts: [usize; 2],
    /// The line of the node above its hole, or of its one node.
    inner: LineId,
    /// A bit for the place of each line that one of its roots is on.
    roots: [u64; MOST_CHILDREN / 64],
}

pub(super) fn count(document: &Document, lines: &mut Lines, budget: &Budget) -> Result<(), Error> {
    loop {
        let items = items(document, lines, budget)?;
        tally(document, &items, lines);
        if !lines.fold_more() {
            return find_examples(document, &items, lines);
        }
    }
}

/// The last is that of the whole forest.
fn items(document: &Document, lines: &mut Lines, budget: &Budget) -> Result<Vec<Item>, Error> {
    let (grammar, symbols) = (document.grammar(), document.symbols());
    let (mut items, mut known) =
        (Vec::<Item>::new(), FxHashMap::<(RuleId, LineId), usize>::default());
    let mut pending = vec![(document.root(), LineId::TOP)];
    while let Some(&(rule, parent)) = pending.last() {
        let mut item =
            Item { rule, parent, parts: [0; 2], inner: parent, roots: Default::default() };
        if let Some(whole) = grammar.concatenation(rule) {
            let ([first, second], is_vertical) = (whole.parts, whole.nesting.is_vertical());
            let Some(&one) = known.get(&(first, parent)) else {
                pending.push((first, parent));
                continue;
            };
            let second = (second, if is_vertical { items[one].inner } else { parent });
            let Some(&other) = known.get(&second) else {
                pending.push(second);
                continue;
            };
            item.parts = [one, other];
            item.inner =
                items[if !is_vertical && grammar.is_context(first) { one } else { other }].inner;
            item.roots = std::array::from_fn(|at| {
                items[one].roots[at] | if is_vertical { 0 } else { items[other].roots[at] }
            });
        } else {
            let symbol = symbols.get(grammar.symbol(rule));
            item.inner = lines.child(parent, symbols.label(symbol.label), symbol.kind);
            let place = lines[item.inner].place;
            item.roots[place / 64] = u64::from(lines.is_child(parent, item.inner)) << (place % 64);
        }
        pending.pop();
        known.insert((rule, parent), items.len());
        items.push(item);
        if items.len().is_multiple_of(1 << 16) {
            budget.check_cancelled()?;
            budget.check_memory(
                items.len() * (2 * size_of::<Item>() + size_of::<[Firsts<OF_ITEM>; 2]>()),
                SUBJECT,
            )?;
        }
    }
    Ok(items)
}

/// Each node counts as a parent that has its line, less one wherever two parts of a row of siblings both have that line.
fn tally(document: &Document, items: &[Item], lines: &mut Lines) {
    let (grammar, mut occurrences) = (document.grammar(), vec![0_u64; items.len()]);
    occurrences[items.len() - 1] = 1;
    for (index, item) in items.iter().enumerate().rev() {
        let times = occurrences[index];
        let Some(whole) = grammar.concatenation(item.rule) else {
            let kind = document.symbols().get(grammar.symbol(item.rule)).kind;
            let parents = if lines.is_child(item.parent, item.inner) { times } else { 0 };
            let tally = &mut lines[item.inner].tally;
            tally.kinds[kind as usize] += times;
            tally.parents = tally.parents.wrapping_add(parents);
            continue;
        };
        item.parts.into_iter().for_each(|part| occurrences[part] += times);
        let [one, other] = item.parts.map(|part| items[part].roots);
        for word in (0..one.len()).filter(|_| !whole.nesting.is_vertical()) {
            let mut shared = one[word] & other[word];
            while shared != 0 {
                let child =
                    lines[item.parent].children[64 * word + shared.trailing_zeros() as usize];
                lines[child].tally.parents = lines[child].tally.parents.wrapping_sub(times);
                shared &= shared - 1;
            }
        }
    }
}

/// Finds where each half of each item first starts, from the whole forest down, and reads the first nodes of each line.
fn find_examples(document: &Document, items: &[Item], lines: &mut Lines) -> Result<(), Error> {
    let (grammar, symbols) = (document.grammar(), document.symbols());
    let mut starts = vec![[[u64::MAX; OF_ITEM]; 2]; items.len()];
    starts[items.len() - 1][Side::Before as usize][0] = 0;
    // By line, its first nodes, its first that have a label, and its first that have a value.
    let mut firsts = FxHashMap::<LineId, [Firsts<OF_LINE>; 3]>::default();
    for (index, item) in items.iter().enumerate().rev() {
        let own = starts[index];
        let Some(whole) = grammar.concatenation(item.rule) else {
            let symbol = symbols.get(grammar.symbol(item.rule));
            let are_wanted =
                [true, !symbols.label(symbol.label).is_empty(), symbol.value != ValueSource::Empty];
            let all = firsts.entry(item.inner).or_insert([[u64::MAX; OF_LINE]; 3]);
            let wanted = all.iter_mut().zip(are_wanted).filter(|own| own.1);
            wanted.for_each(|(firsts, _)| merge(firsts, own[Side::Before as usize], 0));
            continue;
        };
        for side in [Side::Before, Side::After] {
            let mut offset = 0;
            for &part in whole.nesting.order()[side] {
                merge(
                    &mut starts[item.parts[part.part]][part.side as usize],
                    own[side as usize],
                    offset,
                );
                offset += grammar.extent(whole.half(part).rule)[part.side];
            }
        }
    }
    let mut navigator = Navigator::new(document);
    let found = |nodes: Firsts<OF_LINE>| nodes.into_iter().take_while(|&node| node < u64::MAX);
    for (line, [all, labelled, valued]) in firsts {
        let tally = &mut lines[line].tally;
        tally.first = all[0];
        for node in found(labelled) {
            add_example(
                &mut tally.labels,
                symbols.label(symbols.get(navigator.symbol(document, node)?).label),
            );
        }
        for node in found(valued) {
            if add_example(&mut tally.values, navigator.value(document, node)?) {
                break;
            }
        }
    }
    Ok(())
}

#[inline]
fn merge<const FEW: usize>(firsts: &mut Firsts<FEW>, others: Firsts<OF_ITEM>, offset: u64) {
    for node in others.map(|node| node.saturating_add(offset)) {
        if node >= firsts[FEW - 1] {
            return;
        }
        let place = firsts.partition_point(|&own| own < node);
        firsts[place..].rotate_right(1);
        firsts[place] = node;
    }
}
