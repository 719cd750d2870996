//! A forest without its damaged segments. It takes a pass over the file's bytes, to check their checksums.
//!
//! Invariant: every sound segment keeps all its nodes. Where a later one lies below nodes that a damaged one opened, its copies of those
//! become the nodes themselves.

use std::ops::Range;

use super::{PathId, Segment, Segments};
use crate::base::{Error, ErrorKind, parallel};
use crate::forest::store::build::Rebuilder;
use crate::forest::store::{BuildOptions, Origin, SourceLayout};

/// What was left out.
pub(crate) struct Loss {
    pub(crate) cause: Error,
    pub(crate) nodes: Range<u64>,
    pub(crate) files: Vec<String>,
}

impl Segments {
    /// None if nothing is left. A damaged block of layout costs only the layout of its nodes, and is a loss of no node.
    pub(crate) fn salvaged(
        &self,
        options: BuildOptions,
    ) -> Result<(Option<Segments>, Vec<Loss>), Error> {
        let damage = |checked: Result<(), Error>| match checked {
            Err(error) if error.kind() != ErrorKind::Data => Err(error),
            checked => Ok(checked.err()),
        };
        let numbers = Vec::from_iter(0..self.len());
        let causes = parallel::try_map(
            usize::MAX,
            &numbers,
            || (),
            |(), &number| damage(self.check_sums(number)),
        )?;
        let (mut spans, mut losses) = (Vec::new(), Vec::new());
        for span in self.origin.layout.spans.iter() {
            match damage(span.block.stored().map(drop))? {
                Some(cause) => losses.push(Loss { cause, nodes: 0..0, files: Vec::new() }),
                None => spans.push(span.clone()),
            }
        }
        let layout = SourceLayout { spans: spans.into(), ..self.origin.layout.clone() };
        let (mut list, mut layouts, mut origin) =
            (Vec::<Segment>::new(), Vec::new(), Origin::clone(&self.origin));
        let (mut rebuilder, mut new_start, mut next) =
            (Rebuilder::new(options, (*self.summary).clone()), 0, 0);
        // For each node that is open, how many of its children are lost.
        let mut lost = Vec::<u64>::new();
        // After damaged segments, how many nodes stayed open through them all.
        let mut still_open = None;
        while next < self.len() {
            let (first, damaged) =
                (next, causes[next..].iter().take_while(|cause| cause.is_some()).count());
            next += damaged.max(1);
            let (nodes, mut segment) =
                (self.starts[first]..self.starts[next], self.list[first].clone());
            for (ancestor, lost) in segment.outline.head.iter_mut().zip(&lost) {
                ancestor.earlier_children = ancestor.earlier_children.saturating_sub(*lost);
            }
            let shared =
                self.list[first..next].iter().map(|own| own.outline.shared).min().unwrap_or(0);
            lost.resize(shared, 0);
            if let Some(depth) =
                still_open.take().filter(|&depth| depth < segment.outline.head.len())
            {
                segment =
                    self.with_shorter_head(segment, first, depth, (&mut rebuilder, new_start))?;
            }
            let start = new_start + segment.outline.nodes - self.list[first].outline.nodes;
            for (file, old) in origin.files.iter_mut().zip(&self.origin.files) {
                if nodes.contains(&old.first_node) {
                    file.first_node =
                        start + if damaged == 0 { old.first_node - nodes.start } else { 0 };
                }
            }
            if damaged == 0 {
                layouts.push(layout.part(nodes, start));
                new_start += segment.outline.nodes;
                list.push(segment);
                continue;
            }
            losses.extend(
                (first..next).filter_map(|number| Some(self.loss(number, causes[number].clone()?))),
            );
            origin.forget_fingerprints();
            list.last_mut()
                .into_iter()
                .for_each(|last| last.outline.shared = last.outline.shared.min(shared));
            still_open = Some(shared);
            lost = self
                .list
                .get(next)
                .map(|later| lost_children(&segment, shared, later))
                .unwrap_or_default();
        }
        origin.files.iter_mut().for_each(|file| file.first_node = file.first_node.min(new_start));
        origin.layout = SourceLayout { hidden: layout.hidden, ..SourceLayout::joined(&layouts) };
        Ok(((!list.is_empty()).then(|| Segments::new(list, rebuilder.finish(), origin)), losses))
    }

    fn check_sums(&self, number: usize) -> Result<(), Error> {
        let document = self.document(number)?;
        for block in document.directory()?.blocks() {
            block
                .filter
                .iter()
                .chain([&block.frame])
                .try_for_each(|frame| frame.stored().map(drop))?;
        }
        self.index(number)?.map_or(Ok(()), |index| index.known_entries(&self.summary).map(drop))
    }

    fn loss(&self, number: usize, cause: Error) -> Loss {
        let files = self.origin_of(number).files.into_iter().map(|file| file.name).collect();
        Loss { cause, nodes: self.starts[number]..self.starts[number + 1], files }
    }

    /// The segment numbered `number`, in which the nodes of the head from `depth` on are its own, and no longer copies.
    fn with_shorter_head(
        &self,
        mut segment: Segment,
        number: usize,
        depth: usize,
        (rebuilder, start): (&mut Rebuilder, u64),
    ) -> Result<Segment, Error> {
        segment.outline.head.truncate(depth);
        segment.outline.shared = segment.outline.shared.min(depth);
        segment.head_path =
            self.summary.chain(segment.head_path)[..depth].last().copied().unwrap_or(PathId::TOP);
        let tail = self.list.get(number + 1).map_or(PathId::TOP, |next| next.head_path);
        rebuilder.rebuild(segment, &self.document(number)?, tail, start)
    }
}

/// For each node in the head of `later`, how many of its children lay in the damaged segments from `first` on, through which `shared` nodes stayed open.
fn lost_children(first: &Segment, shared: usize, later: &Segment) -> Vec<u64> {
    let head = &first.outline.head;
    let kept = |depth: usize| match head.get(depth).filter(|_| depth < shared) {
        Some(own) => own.earlier_children + u64::from(depth + 1 == shared && shared < head.len()),
        None => later.outline.head[depth].declarations,
    };
    let ancestors = later.outline.head.iter().enumerate();
    ancestors.map(|(depth, own)| own.earlier_children.saturating_sub(kept(depth))).collect()
}
