//! The branch lengths that keep a phylogeny's depths when some of its nodes are unwrapped.

use rustc_hash::FxHashMap;

use crate::base::{Error, Kind};
use crate::forest::formats::Format;
use crate::forest::store::{Document, Navigator};
use crate::forest::unfold::format_of;

/// No double has more significant places than this.
const MOST_PLACES: i64 = 340;

/// For these ascending nodes, each child that stays and gains some length, with its new length. They are ascending too.
pub(crate) fn inherited_lengths(
    document: &Document,
    unwrapped: &[u64],
) -> Result<Vec<(u64, String)>, Error> {
    let (mut navigator, mut lengths, mut of_unwrapped) =
        (Navigator::new(document), Vec::new(), FxHashMap::<u64, String>::default());
    for &node in unwrapped.iter().filter(|&&node| format_of(document, node) == Format::Newick) {
        let length = of_unwrapped
            .remove(&node)
            .map_or_else(|| navigator.value(document, node).map(str::to_owned), Ok)?;
        let children: Vec<u64> = navigator
            .children(document, node)
            .take_while(|_| !length.is_empty())
            .collect::<Result<_, _>>()?;
        for child in children {
            if document.symbols().get(navigator.symbol(document, child)?).kind == Kind::Attribute {
                continue;
            }
            let sum = sum(&length, navigator.value(document, child)?);
            if unwrapped.binary_search(&child).is_ok() {
                _ = of_unwrapped.insert(child, sum)
            } else {
                lengths.push((child, sum))
            }
        }
    }
    lengths.sort_unstable();
    Ok(lengths)
}

/// The sum of two lengths, with no more places than they have. The second may be missing.
fn sum(first: &str, second: &str) -> String {
    let (Ok(one), Ok(other)) = (first.parse::<f64>(), second.parse::<f64>()) else {
        return first.to_owned();
    };
    let places = |text: &str| {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let fraction = digits.split_once('.').map_or(0, |own| own.1.len() as i64);
        fraction.saturating_sub(exponent.parse().unwrap_or(0)).clamp(0, MOST_PLACES) as usize
    };
    // Rounding undoes the error of adding in binary, and reading the result back gives its shortest spelling.
    format!("{:.*}", places(first).max(places(second)), one + other)
        .parse()
        .unwrap_or(one + other)
        .to_string()
}
