//! Counts the nodes of each line in the indexes of segments. The summary must have no wildcard, so each segment has one.
//!
//! It reads the lists of parents only where a node may have several children on a line, and a block of values for each line.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lines::{LineId, Lines, add_example};
use crate::base::{Budget, Error, Kind, parallel};
use crate::forest::store::bytes::Damage;
use crate::forest::store::{ChunkReader, Index, PathId, Placement, Segments};

/// So many values of a path are looked at for examples.
const TRIED: usize = 64;

/// What the nodes of a path are to their parents.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// They lie within a fold, and so say nothing of any share.
    Inner,
    /// A key or an attribute, which is taken to come once in a parent.
    Only,
    Child,
}

/// How many nodes of one path, in one segment, have a child on one line, and whether the first and the last do.
struct Parents {
    path: PathId,
    line: LineId,
    count: u32,
    ends: [bool; 2],
}

pub(super) fn count(segments: &Segments, lines: &mut Lines, budget: &Budget) -> Result<(), Error> {
    let summary = segments.summary();
    loop {
        let mut line_of = vec![LineId::TOP];
        for path in summary.ids() {
            let (label, kind) = summary.name(path).expect("there is no wildcard");
            line_of.push(lines.child(line_of[summary.parent(path).index()], label, kind));
        }
        let valued = tally(segments, &line_of, lines, budget)?;
        if lines.fold_more() {
            continue;
        }
        // The summary has its paths in the order of their first nodes.
        summary
            .ids()
            .rev()
            .for_each(|path| lines[line_of[path.index()]].tally.first = path.index() as u64);
        for (path, (label, _)) in summary.ids().filter_map(|path| Some((path, summary.name(path)?)))
        {
            add_example(&mut lines[line_of[path.index()]].tally.labels, label);
        }
        return find_examples(segments, &valued, &line_of, lines);
    }
}

fn index_of(segments: &Segments, number: usize) -> Result<Index, Error> {
    let missing = || segments.list[number].sections.damaged(Damage::new("an index", "none"));
    segments.index(number)?.ok_or_else(missing)
}

/// Returns, for each line that has a value, the first segment and the first path that do. They ascend.
fn tally(
    segments: &Segments,
    line_of: &[LineId],
    lines: &mut Lines,
    budget: &Budget,
) -> Result<Vec<(usize, PathId)>, Error> {
    let (summary, mut valued, mut are_valued) =
        (segments.summary(), Vec::new(), FxHashSet::default());
    let (spine, kind_of) = (segments.spine(), |path| summary.name(path).map(|own| own.1));
    let role = |path: PathId| {
        let (parent, line) = (summary.parent(path), line_of[path.index()]);
        let is_named =
            kind_of(parent) == Some(Kind::Object) || kind_of(path) == Some(Kind::Attribute);
        match lines.is_child(line_of[parent.index()], line) {
            false => Role::Inner,
            true if is_named && lines[line].fold.is_none() && !spine[parent.index()] => Role::Only,
            true => Role::Child,
        }
    };
    let roles = Vec::from_iter((0..summary.len()).map(PathId::new).map(role));
    let head_of = |number: usize| {
        segments.list.get(number).map_or(Vec::new(), |own| summary.chain(own.head_path))
    };
    let read = |number| {
        budget.check_cancelled()?;
        let index = index_of(segments, number)?;
        parents(segments, &index, line_of, &roles).map(|parents| (index, parents))
    };
    // For the top and each open node of the spine, the lines that it has had a child on.
    let mut open = vec![FxHashSet::<LineId>::default()];
    parallel::in_order(usize::MAX, 0..segments.len(), read, |number, (index, parents)| {
        let (head, tail) = (head_of(number), head_of(number + 1));
        for entry in index.entries() {
            let (line, (_, kind)) =
                (line_of[entry.path.index()], summary.name(entry.path).unwrap_or_default());
            lines[line].tally.kinds[kind as usize] +=
                u64::from(entry.nodes) - u64::from(head.contains(&entry.path));
            valued.extend(
                (entry.column().is_some() && are_valued.insert(line))
                    .then_some((number, entry.path)),
            );
        }
        let depth_in =
            |chain: &[PathId], path| [PathId::TOP].iter().chain(chain).position(|&own| own == path);
        for Parents { path, line, count, ends } in &parents {
            let is_counted =
                ends[0] && depth_in(&head, *path).is_some_and(|depth| open[depth].contains(line));
            lines[*line].tally.parents += u64::from(*count) - u64::from(is_counted);
        }
        open.truncate(1 + segments.list[number].outline.shared);
        open.resize_with(1 + tail.len(), FxHashSet::default);
        for own in parents.iter().filter(|own| own.ends[1]) {
            depth_in(&tail, own.path)
                .into_iter()
                .for_each(|depth| _ = open[depth].insert(own.line));
        }
        Ok(())
    })?;
    Ok(valued)
}

fn parents(
    segments: &Segments,
    index: &Index,
    line_of: &[LineId],
    roles: &[Role],
) -> Result<Vec<Parents>, Error> {
    let (summary, mut groups) =
        (segments.summary(), FxHashMap::<(PathId, LineId), Vec<_>>::default());
    for entry in index.entries().iter().filter(|entry| roles[entry.path.index()] != Role::Inner) {
        groups
            .entry((summary.parent(entry.path), line_of[entry.path.index()]))
            .or_default()
            .push(entry);
    }
    let mut all = Vec::new();
    for ((path, line), entries) in groups {
        let nodes = index.nodes(path);
        if roles[entries[0].path.index()] == Role::Only {
            all.push(Parents {
                path,
                line,
                count: entries.iter().map(|entry| entry.nodes).sum(),
                ends: [false; 2],
            });
            continue;
        }
        let mut have_one = vec![false; nodes as usize];
        for entry in entries {
            match &*index.places(entry, path)? {
                Placement::Each(_) => have_one.fill(true),
                Placement::Listed(parents) => {
                    parents.iter().for_each(|&parent| have_one[parent as usize] = true)
                }
            }
        }
        let count = have_one.iter().filter(|&&has_one| has_one).count() as u32;
        all.push(Parents { path, line, count, ends: [have_one[0], have_one[nodes as usize - 1]] });
    }
    Ok(all)
}

fn find_examples(
    segments: &Segments,
    valued: &[(usize, PathId)],
    line_of: &[LineId],
    lines: &mut Lines,
) -> Result<(), Error> {
    for of_segment in valued.chunk_by(|one, next| one.0 == next.0) {
        let (number, index) = (of_segment[0].0, index_of(segments, of_segment[0].0)?);
        let read = |at: usize| {
            let (path, mut examples) = (of_segment[at].1, Vec::new());
            let mut field = segments.fields((number, &index), path, &[path])?.remove(0);
            let Some(chunk) = field.chunks.first_mut() else { return Ok(examples) };
            let (length, mut digits) =
                (chunk.places.len(), crate::forest::store::Spelling::default());
            let values = chunk.values(&mut ChunkReader::default())?;
            _ = (0..length.min(TRIED))
                .any(|at| add_example(&mut examples, values.spelled(at, &mut digits)));
            Ok(examples)
        };
        parallel::in_order(usize::MAX, 0..of_segment.len(), read, |at, examples| {
            lines[line_of[of_segment[at].1.index()]].tally.values = examples;
            Ok(())
        })?;
    }
    Ok(())
}
