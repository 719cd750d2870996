//! What a forest holds, as a line for each path of labels. Where there are too many paths, some are folded.
//!
//! | Part | Job |
//! |---|---|
//! | [`lines`] | The paths, and when they fold. |
//! | [`rules`] | Counts them on a grammar. |
//! | [`indexes`] | Counts them in the indexes of segments, and reads no rule. |
//!
//! Invariant: the count of each line that is shown is exact. A fold changes which line a node is on, so counting is
//! repeated until nothing more folds: once more for each level of keys that are data, and once if there are too many lines.

mod indexes;
mod lines;
mod rules;

pub use self::lines::Fold;
use self::lines::{Line, LineId, Lines};
use super::Store;
use super::navigate::push_key;
use crate::base::{Budget, Error, Kind};

/// One path of a forest's [outline](crate::Forest::outline), with what lies on it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OutlinePath {
    /// With no positions: `.commits[].sha` in JSON, where a root is `.`, and `/all/software/@name` elsewhere.
    pub path: String,
    /// Its last step alone, for an indented tree.
    pub step: String,
    /// How many paths lie above it.
    pub depth: usize,
    /// The number of its nodes.
    pub count: u64,
    /// The share of the nodes on the path above that have a child on this one, from 0 to 1.
    pub share: f64,
    /// Each kind with its count, the commonest first.
    pub kinds: Vec<(Kind, u64)>,
    /// Up to three different values of its first nodes, cut short.
    pub examples: Vec<String>,
    /// Why it stands for several labels, if it does.
    pub fold: Option<Fold>,
    /// Its label, or up to three of those that it stands for.
    pub labels: Vec<String>,
}

impl Store {
    /// The paths in preorder, with siblings in the order of their first nodes.
    pub(crate) fn outline(&self, budget: &Budget) -> Result<Vec<OutlinePath>, Error> {
        let mut lines = Lines::new();
        match self.segments().filter(|segments| segments.summary().is_complete()) {
            Some(segments) => indexes::count(segments, &mut lines, budget)?,
            None => rules::count(self.document_within(budget)?, &mut lines, budget)?,
        }
        let (mut paths, mut pending) =
            (Vec::<OutlinePath>::new(), vec![(LineId::TOP, String::new())]);
        while let Some((id, path)) = pending.pop() {
            let mut children = lines[id].children.clone();
            children.retain(|&child| lines[child].tally.count() > 0);
            children.sort_by_key(|&child| {
                (lines[child].fold == Some(Fold::Rare), lines[child].tally.first)
            });
            pending.extend(
                children.into_iter().rev().map(|child| (child, extended(&path, &lines[child]))),
            );
            if id != LineId::TOP {
                paths.push(described(&lines, id, path));
            }
        }
        Ok(paths)
    }
}

fn described(lines: &Lines, id: LineId, path: String) -> OutlinePath {
    let Line { parent, depth, fold, ref label, ref tally, .. } = lines[id];
    let mut kinds =
        Vec::from_iter(Kind::ALL.iter().copied().zip(tally.kinds).filter(|own| own.1 > 0));
    kinds.sort_by_key(|own| std::cmp::Reverse(own.1));
    let step = match (fold, &**label) {
        (Some(fold), _) => fold.sign(),
        (_, "#root") if lines[id].is_json => ".",
        (_, "#item") if lines[id].is_json => "[]",
        (_, label) => label,
    };
    OutlinePath {
        path,
        step: if step.trim() == step && !step.is_empty() {
            step.to_owned()
        } else {
            format!("\"{step}\"")
        },
        depth: depth - 1,
        count: tally.count(),
        share: (tally.parents as f64 / lines[parent].tally.count().max(1) as f64).min(1.0),
        kinds,
        examples: tally.values.clone(),
        fold,
        labels: if fold.is_some() { tally.labels.clone() } else { vec![label.clone()] },
    }
}

/// The path of a line, from that of its parent.
fn extended(above: &str, line: &Line) -> String {
    let mut path = above.to_owned();
    match (line.fold, &*line.label) {
        (fold, label) if !line.is_json => {
            path.extend(["/", fold.map_or(label, |fold| fold.sign())])
        }
        (Some(fold), _) => path.extend([if above == "." { "" } else { "." }, fold.sign()]),
        _ if above.is_empty() => path.push('.'),
        (_, "#item") => path.push_str("[]"),
        (_, key) => push_key(&mut path, key),
    }
    path
}
