//! Finds a node of a forest in the segment that has it, so that reading a few nodes joins nothing.
//!
//! Invariant: a node is given with all its subtree. Only for one of the spine are the segments joined. Nodes that come in order open each
//! segment once.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Document, Navigator, Store};
use crate::base::{Budget, Error, Kind};

/// A node's siblings lie in its own segment or the next, as a rule.
const MOST_OPEN: usize = 2;

const SUBJECT: &str = "the context of the answers";

pub(crate) struct Locator<'a> {
    store: &'a Store,
    budget: &'a Budget,
    /// Each with its segment's number, or none if it is the whole forest. The latest is last.
    open: Vec<(Option<usize>, Document, Navigator)>,
}

/// A node, by its number in some document.
pub(crate) struct Located<'a> {
    pub(crate) document: &'a Document,
    pub(crate) navigator: &'a mut Navigator,
    pub(crate) node: u64,
    /// The number of the segment, unless the document is the whole forest.
    pub(crate) segment: Option<usize>,
}

impl<'a> Locator<'a> {
    pub(crate) fn new(store: &'a Store, budget: &'a Budget) -> Locator<'a> {
        Locator { store, budget, open: Vec::new() }
    }

    fn within(&mut self, segment: Option<usize>, node: u64) -> Result<Located<'_>, Error> {
        match self.open.iter().position(|own| own.0 == segment) {
            Some(at) => self.open[at..].rotate_left(1),
            None => {
                self.open.drain(..self.open.len().saturating_sub(MOST_OPEN - 1));
                let document = match self.store.segments().zip(segment) {
                    Some((segments, number)) => segments.document(number)?,
                    None => self.store.document_within(self.budget)?.clone(),
                };
                let navigator = Navigator::new(&document);
                self.open.push((segment, document, navigator));
            }
        }
        let (_, document, navigator) = self.open.last_mut().expect("it was just put there");
        let node = node - document.id(0);
        Ok(Located { document, navigator, node, segment })
    }

    /// The node in its own segment, where its subtree may be cut short.
    fn in_segment(&mut self, node: u64) -> Result<Located<'_>, Error> {
        let segments = self.store.segments().filter(|_| node < self.store.node_count());
        self.within(segments.map(|segments| segments.number_of(node)), node)
    }

    pub(crate) fn at(&mut self, node: u64) -> Result<Located<'_>, Error> {
        self.budget.check_cancelled()?;
        let Located { document, navigator, node: own, segment } = self.in_segment(node)?;
        let size = navigator.subtree_size(document, own)?;
        let is_last = segment.is_some()
            && own + size == document.node_count()
            && node + size < self.store.node_count();
        let goes_on = is_last && self.depth(node + size)? > self.depth(node)?;
        self.within(segment.filter(|_| !goes_on), node)
    }

    /// The node's ancestors in its segment, from its parent up. Those of the head have none of the forest's numbers.
    fn ancestors(&mut self, node: u64) -> Result<Vec<Option<u64>>, Error> {
        let segments = self.store.segments().expect("only a border between segments asks for them");
        let (Located { document, navigator, node: mut own, .. }, mut ancestors) =
            (self.in_segment(node)?, Vec::new());
        while let Some(parent) = navigator.parent(document, own)? {
            ancestors.push(
                Some(document.id(parent))
                    .filter(|&id| segments.number_of(id) == segments.number_of(node)),
            );
            own = parent;
        }
        Ok(ancestors)
    }

    fn depth(&mut self, node: u64) -> Result<usize, Error> {
        self.ancestors(node).map(|ancestors| ancestors.len())
    }

    fn next_sibling(&mut self, node: u64) -> Result<Option<u64>, Error> {
        let Located { document, navigator, node: own, segment } = self.at(node)?;
        let size = navigator.subtree_size(document, own)?;
        if segment.is_none() || own + size < document.node_count() {
            return Ok(navigator.next_sibling(document, own)?.map(|_| node + size));
        }
        Ok((node + size < self.store.node_count()
            && self.depth(node + size)? == self.depth(node)?)
        .then_some(node + size))
    }

    fn previous_sibling(&mut self, node: u64) -> Result<Option<u64>, Error> {
        let segments = self.store.segments();
        let Located { document, navigator, node: own, segment } = self.in_segment(node)?;
        let previous = navigator.previous_sibling(document, own)?.map(|own| document.id(own));
        let is_own = |id: u64| segments.map(|segments| segments.number_of(id)) == segment;
        if node == 0 || is_own(previous.unwrap_or(node - 1)) {
            return Ok(previous);
        }
        // The node before it is its parent, or else lies at or below that sibling.
        let (depth, chain) =
            (self.depth(node)?, [vec![Some(node - 1)], self.ancestors(node - 1)?].concat());
        match chain.iter().rev().nth(depth) {
            Some(None) => self
                .within(None, node)
                .and_then(|own| own.navigator.previous_sibling(own.document, node)),
            found => Ok(found.copied().flatten()),
        }
    }

    fn is_attribute(&mut self, node: u64) -> Result<bool, Error> {
        let Located { document, navigator, node, .. } = self.in_segment(node)?;
        Ok(document.symbols().get(navigator.symbol(document, node)?).kind == Kind::Attribute)
    }

    /// The nodes with up to `count` siblings on each side, as runs of neighbours. An attribute is no neighbour of other nodes.
    pub(crate) fn runs_around(
        &mut self,
        nodes: &[u64],
        count: u64,
    ) -> Result<Vec<Vec<u64>>, Error> {
        let mut nodes = nodes.to_vec();
        nodes.sort_unstable();
        nodes.dedup();
        // Each run by the sibling that would come next in it. Those that are still owed nodes are also listed, with how many.
        let (mut open, mut owing) =
            (FxHashMap::<u64, usize>::default(), BTreeMap::<u64, u64>::new());
        let (mut runs, mut held) = (Vec::<Vec<u64>>::new(), 0);
        for &node in nodes.iter().chain([&u64::MAX]) {
            while let Some((next, owed)) =
                owing.first_entry().filter(|own| *own.key() < node).map(|own| own.remove_entry())
            {
                let run = open.remove(&next).expect("a run that is owed nodes is open");
                runs[run].push(next);
                if let Some(after) = self.neighbour(next, Locator::next_sibling)? {
                    open.insert(after, run);
                    owing.extend((owed > 1).then_some((after, owed - 1)));
                }
                held += 1;
                self.budget.check_memory(held * size_of::<u64>(), SUBJECT)?;
            }
            if node == u64::MAX {
                break;
            }
            let mut new = vec![node];
            while !open.contains_key(&new[new.len() - 1])
                && new.len() as u64 <= count
                && let Some(previous) =
                    self.neighbour(new[new.len() - 1], Locator::previous_sibling)?
            {
                new.push(previous);
                self.budget.check_memory((held + new.len()) * size_of::<u64>(), SUBJECT)?;
            }
            let run = open.remove(&new[new.len() - 1]).unwrap_or(runs.len());
            owing.remove(&node);
            runs.resize(runs.len().max(run + 1), Vec::new());
            held += new.len();
            runs[run].extend(new.into_iter().rev());
            if let Some(after) = self.neighbour(node, Locator::next_sibling)? {
                open.insert(after, run);
                owing.extend((count > 0).then_some((after, count)));
            }
        }
        runs.sort_unstable_by_key(|run| run[0]);
        Ok(runs)
    }

    fn neighbour(
        &mut self,
        node: u64,
        step: fn(&mut Self, u64) -> Result<Option<u64>, Error>,
    ) -> Result<Option<u64>, Error> {
        let Some(sibling) = step(self, node)? else { return Ok(None) };
        Ok((self.is_attribute(sibling)? == self.is_attribute(node)?).then_some(sibling))
    }
}
