//! A forest without its damaged segments. It takes a pass over the file's bytes, to check their checksums.
//!
//! Invariant: every sound segment stays as it is. Where a later one lies below nodes that a damaged one opened, those nodes are made
//! again from that later head, with nothing else in them.

use std::ops::Range;

use super::{PathId, Segment, Segments};
use crate::base::{Error, ErrorKind, Kind, parallel};
use crate::forest::fslp::Sink;
use crate::forest::store::build::Rebuilder;
use crate::forest::store::{BuildOptions, Builder, Document, Origin, SourceLayout};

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
        while next < self.len() {
            let (first, damaged) =
                (next, causes[next..].iter().take_while(|cause| cause.is_some()).count());
            next += damaged.max(1);
            let (nodes, mut segment) =
                (self.starts[first]..self.starts[next], self.list[first].clone());
            for (ancestor, lost) in segment.outline.head.iter_mut().zip(&lost) {
                ancestor.earlier_children = ancestor.earlier_children.saturating_sub(*lost);
            }
            let starting = origin
                .files
                .iter_mut()
                .zip(&self.origin.files)
                .filter(|(_, old)| nodes.contains(&old.first_node));
            starting.for_each(|(file, old)| {
                file.first_node =
                    new_start + if damaged == 0 { old.first_node - nodes.start } else { 0 }
            });
            segment.outline.shared =
                self.list[first..next].iter().map(|own| own.outline.shared).min().unwrap_or(0);
            lost.resize(segment.outline.shared, 0);
            let kept = if damaged == 0 {
                layouts.push(layout.part(nodes, new_start));
                Some(segment)
            } else {
                losses.extend(
                    (first..next)
                        .filter_map(|number| Some(self.loss(number, causes[number].clone()?))),
                );
                origin.forget_fingerprints();
                self.bridge(segment, next, (&mut rebuilder, new_start), &mut lost)?
            };
            let tail = self.list.get(next).map_or(0, |own| own.outline.head.len());
            match (kept, list.last_mut()) {
                (Some(segment), _) => {
                    new_start += segment.outline.nodes;
                    list.push(segment);
                }
                (None, Some(last)) => last.outline.shared = last.outline.shared.min(tail),
                (None, None) => {}
            }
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

    /// What takes the place of the damaged segments from `old` up to the one numbered `next`, unless they open no node that stays open. It
    /// brings `lost` up to date.
    fn bridge(
        &self,
        old: Segment,
        next: usize,
        (rebuilder, start): (&mut Rebuilder, u64),
        lost: &mut Vec<u64>,
    ) -> Result<Option<Segment>, Error> {
        let Some(later) = self.list.get(next) else { return Ok(None) };
        let (head, shared) = (&old.outline.head, old.outline.shared);
        let kept = |depth: usize| match head.get(depth).filter(|_| depth < shared) {
            Some(own) => {
                own.earlier_children + u64::from(depth + 1 == shared && shared < head.len())
            }
            None => later.outline.head[depth].declarations,
        };
        *lost = (later.outline.head.iter().enumerate())
            .map(|(depth, own)| own.earlier_children.saturating_sub(kept(depth)))
            .collect();
        if later.outline.head.len() == shared {
            return Ok(None);
        }
        let document = self.between(&old, next)?;
        rebuilder.rebuild(old, &document, later.head_path, start).map(Some)
    }

    /// The head of `old`, and then the nodes that the head of the segment `next` adds to those that the two share.
    fn between(&self, old: &Segment, next: usize) -> Result<Document, Error> {
        let (mut builder, shared) = (Builder::new(BuildOptions::default()), old.outline.shared);
        let open = |builder: &mut Builder, path: PathId| {
            let (label, kind) = self.summary.name(path).expect("the spine has no wildcard");
            builder.open(label, kind)
        };
        let ends = self.ends(next, &self.document(next)?)?;
        let later = ends
            .ok_or_else(|| Error::data("the nodes that span the damaged segment are lost too"))?
            .head;
        for (depth, (path, ancestor)) in
            self.summary.chain(old.head_path).into_iter().zip(&old.outline.head).enumerate()
        {
            open(&mut builder, path)?;
            // No node of the bridge lies below the declarations of a node that it closes, so any will do for those.
            let known = later
                .get(depth)
                .filter(|_| depth < shared)
                .map_or(&[][..], |own| &own.declarations);
            for at in 0..ancestor.declarations as usize {
                let (label, value) =
                    known.get(at).map_or(("@xmlns", ""), |(label, value)| (label, value));
                builder.leaf(label, Kind::Attribute, value)?;
            }
        }
        (shared..old.outline.head.len()).try_for_each(|_| builder.close())?;
        for (path, node) in
            self.summary.chain(self.list[next].head_path).into_iter().zip(&later).skip(shared)
        {
            open(&mut builder, path)?;
            node.declarations
                .iter()
                .try_for_each(|(label, value)| builder.leaf(label, Kind::Attribute, value))?;
        }
        later.iter().try_for_each(|_| builder.close())?;
        builder.finish()?.document().cloned()
    }
}
