//! Applies an edit to each segment that it touches, and keeps the others as they are.
//!
//! An edit looks only at a node's ancestors, children and neighbours. So a segment, which has its head,
//! can be edited alone, unless the edit reaches the spine or what lies beside a border. Then there is no
//! result, and the caller edits the whole forest. Time follows the nodes of the touched segments.

use super::ends::Ends;
use super::{PathId, Segment, Segments};
use crate::base::{Error, Kind};
use crate::forest::fslp::Detail;
use crate::forest::store::build::Rebuilder;
use crate::forest::store::{BuildOptions, Document, LayoutReader, Navigator, Origin, SourceLayout};

/// What an edit makes of one segment.
pub(crate) enum SegmentChange {
    Unchanged,
    Edited(Document),
    /// All its own nodes are deleted.
    Emptied,
}

impl Segments {
    /// The segment that has `node` as its own.
    pub(crate) fn number_of(&self, node: u64) -> usize {
        self.starts.partition_point(|&start| start <= node) - 1
    }

    /// The forest after an edit of some ascending `nodes`. `edit` gets the document of each segment that has
    /// some, their numbers in it, and whether all its own nodes lie at or below them. It may decline.
    pub(crate) fn edited(
        &self,
        mut nodes: &[u64],
        options: BuildOptions,
        edit: impl Fn(&Document, &[u64], bool) -> Option<SegmentChange>,
    ) -> Result<Option<Segments>, Error> {
        let mut rebuilder = Rebuilder::new(options, (*self.summary).clone());
        let (mut list, mut origin) = (Vec::new(), Origin::clone(&self.origin));
        let (mut new_start, mut next_file, mut layouts) = (0, 0, Vec::new());
        // For each node of the present head, the children that it has gained. A loss wraps around.
        let mut gains = Vec::<u64>::new();
        for (number, old) in self.list.iter().enumerate() {
            let (start, end) = (self.starts[number], self.starts[number + 1]);
            let (mut segment, copies) = (old.clone(), old.outline.head_nodes());
            for (ancestor, gain) in segment.outline.head.iter_mut().zip(&gains) {
                ancestor.earlier_children = ancestor.earlier_children.wrapping_add(*gain);
            }
            gains.truncate(old.outline.shared);
            gains.resize(self.list.get(number + 1).map_or(0, |next| next.outline.head.len()), 0);

            let own;
            (own, nodes) = nodes.split_at(nodes.partition_point(|&node| node < end));
            let own: Vec<u64> = own.iter().map(|node| node - start + copies).collect();
            let Some(change) = self.change_of(number, &own, &edit, &mut gains)? else {
                return Ok(None);
            };
            if !matches!(change, SegmentChange::Unchanged) {
                origin.forget_fingerprints();
            }

            // The files that start within the segment follow, in its own origin, the one that it starts in.
            let mut inner_files = 0;
            while let Some(file) =
                origin.files.get_mut(next_file).filter(|own| own.first_node < end)
            {
                let offset = file.first_node - start;
                inner_files += usize::from(offset > 0);
                file.first_node = new_start
                    + match &change {
                        SegmentChange::Edited(new) if offset > 0 => {
                            new.origin().files[inner_files].first_node - copies
                        }
                        SegmentChange::Emptied => 0,
                        _ => offset,
                    };
                next_file += 1;
            }
            match change {
                SegmentChange::Unchanged => {
                    layouts.push(self.origin.layout.part(start..end, new_start))
                }
                SegmentChange::Emptied => continue,
                SegmentChange::Edited(document) => {
                    layouts.push(document.layout()?.part(copies..document.node_count(), new_start));
                    let tail = self.list.get(number + 1).map_or(PathId::TOP, |next| next.head_path);
                    segment = rebuilder.rebuild(segment, &document, tail, new_start)?;
                }
            }
            new_start += segment.outline.nodes;
            list.push(segment);
        }
        origin.files[next_file..].iter_mut().for_each(|file| file.first_node = new_start);
        origin.layout = SourceLayout::joined(&layouts);
        (!list.is_empty())
            .then(|| Segments::new(list, rebuilder.finish(), origin).with_used_paths())
            .transpose()
    }

    /// Whether an edit of a segment's `nodes` may have to hand more than white space on to the next segment, or take the
    /// end of a file away. It may if they include its last records.
    fn has_comments_at_border(
        &self,
        number: usize,
        document: &Document,
        nodes: &[u64],
    ) -> Result<bool, Error> {
        let (mut navigator, mut start) = (Navigator::new(document), document.node_count());
        for &node in nodes.iter().rev().take_while(|_| !document.origin().layout.is_empty()) {
            start =
                if node + navigator.subtree_size(document, node)? >= start { node } else { start };
        }
        let mut has_comments = false;
        LayoutReader::new(document.layout()?).each_from(
            start.max(self.list[number].outline.head_nodes()),
            |_, details| {
                let mut gaps = [Detail::Lead, Detail::Trail, Detail::After]
                    .into_iter()
                    .filter_map(|gap| details.get(gap));
                has_comments = gaps
                    .any(|gap| gap.contains(|own: char| !own.is_ascii_whitespace() && own != ','));
                Ok(!has_comments)
            },
        )?;
        Ok(has_comments)
    }

    /// What the edit of a segment's `nodes` makes of it, if that affects no other. The children that each
    /// node of its tail gains are added to `gains`.
    fn change_of(
        &self,
        number: usize,
        nodes: &[u64],
        edit: impl Fn(&Document, &[u64], bool) -> Option<SegmentChange>,
        gains: &mut [u64],
    ) -> Result<Option<SegmentChange>, Error> {
        if nodes.is_empty() {
            return Ok(Some(SegmentChange::Unchanged));
        }
        let (document, segment) = (self.document(number)?, &self.list[number]);
        let Some(old) = self.ends(number, &document)? else { return Ok(None) };
        if old.tail_nodes.iter().any(|node| nodes.binary_search(node).is_ok()) {
            return Ok(None);
        }
        if self.has_comments_at_border(number, &document, nodes)? {
            return Ok(None);
        }
        let change = edit(&document, nodes, are_all_covered(segment, &document, nodes)?);
        let is_level = [old.head.len(), old.tail.len()] == [segment.outline.shared; 2];
        let new;
        let tail = match &change {
            None | Some(SegmentChange::Unchanged) => return Ok(change),
            Some(SegmentChange::Emptied) if is_level => &old.head,
            Some(SegmentChange::Edited(edited))
                if edited.node_count() > segment.outline.head_nodes() =>
            {
                new = self.ends(number, edited)?.filter(|new| new.fit_where(&old));
                let Some(new) = &new else { return Ok(None) };
                &new.tail
            }
            Some(_) => return Ok(None),
        };
        for ((gain, new), old) in gains.iter_mut().zip(tail).zip(&old.tail) {
            *gain = gain.wrapping_add(new.earlier_children.wrapping_sub(old.earlier_children));
        }
        Ok(change)
    }
}

/// Whether each of a segment's own nodes lies at or below one of these ascending `nodes`.
fn are_all_covered(segment: &Segment, document: &Document, nodes: &[u64]) -> Result<bool, Error> {
    let (mut navigator, mut next) = (Navigator::new(document), segment.outline.head_nodes());
    while nodes.binary_search(&next).is_ok() {
        next += navigator.subtree_size(document, next)?;
    }
    Ok(next == document.node_count())
}

impl Ends {
    /// Whether the neighbours of a segment that had the `old` ends need no change. Later heads have copies of
    /// the declarations, two texts that meet must be joined, and attributes come before other children.
    fn fit_where(&self, old: &Ends) -> bool {
        let is_harmless = |(new, old): (&Option<Kind>, &Option<Kind>)| {
            new == old || !matches!(new, Some(Kind::Text | Kind::Attribute))
        };
        self.tail.iter().zip(&old.tail).all(|(new, old)| new.declarations == old.declarations)
            && self.border_kinds.iter().zip(&old.border_kinds).all(is_harmless)
    }
}
