//! Removes the names that only deleted nodes had, so that a saved file has nothing of those nodes.
//!
//! Rules, labels, values and layout are rewritten with their segment. What is left is what the whole forest shares: the list of its
//! files, the summary, and the elements that have hidden children. It takes a look at each segment's index.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::segments::{PathId, PathSummary, Segment, is_declaration};
use super::{File, Segments, Store};
use crate::base::Error;

impl Store {
    /// The files that have a node.
    pub(crate) fn files_with_nodes(&self) -> impl Iterator<Item = &File> {
        let files = &self.origin().files;
        let ends = files.iter().skip(1).map(|next| next.first_node).chain([self.node_count()]);
        files.iter().zip(ends).filter(|(file, end)| file.first_node < *end).map(|(file, _)| file)
    }

    pub(super) fn without_traces(mut self) -> Result<Store, Error> {
        if let Store::Whole(document) = &mut self {
            *document.origin_mut() = document.settled_origin()?;
        }
        let mut hidden = (*self.origin().layout.hidden).clone();
        let mut unseen: FxHashSet<String> = hidden.parents.iter().cloned().collect();
        let mut see = |label: &str| {
            unseen.remove(label.rsplit(':').next().unwrap_or(label));
            unseen.is_empty()
        };
        match &self {
            _ if see("") => {}
            Store::Whole(document) => document
                .label_counts()
                .iter()
                .for_each(|own| _ = see(document.symbols().label(own.0))),
            Store::Segmented(segments) => {
                for segment in segments.list.iter() {
                    if segment.sections.symbols()?.labels().any(&mut see) {
                        break;
                    }
                }
            }
        }
        hidden.parents.retain(|parent| !unseen.contains(parent));
        let files = self.files_with_nodes().cloned().collect();
        let origin = self.origin_mut();
        (origin.files, origin.layout.hidden) = (files, hidden.into());
        Ok(self)
    }
}

impl Segments {
    /// The same forest, with a summary that has only the paths which some segment uses.
    pub(super) fn with_used_paths(self) -> Result<Segments, Error> {
        let (summary, spine) = (self.summary(), self.spine());
        let (mut is_used, mut has_no_index) = (spine.clone(), false);
        for number in 0..self.len() {
            match self.index(number)? {
                Some(index) => {
                    index.entries().iter().for_each(|entry| is_used[entry.path.index()] = true)
                }
                None => has_no_index = true,
            }
        }
        let (mut kept, mut ids) = (PathSummary::default(), vec![PathId::TOP; summary.len()]);
        for path in summary.ids() {
            let (parent, name) = (summary.parent(path), summary.name(path));
            // A segment with no index needs the wildcards of its spine, and each head has copies of declarations.
            let is_of_spine = spine[parent.index()]
                && name.map_or(has_no_index, |(label, kind)| is_declaration(label, kind));
            if is_used[path.index()] || is_of_spine {
                ids[path.index()] = kept.intern(ids[parent.index()], name);
                if summary.has_values(path) {
                    kept.note_values(ids[path.index()]);
                }
            }
        }
        if kept.len() == summary.len() {
            return Ok(self);
        }
        let ids: Arc<[PathId]> = ids.into();
        let list = self.list.iter().map(|segment: &Segment| segment.renumbered(&ids)).collect();
        Ok(Segments::new(list, kept, (*self.origin).clone()))
    }
}
