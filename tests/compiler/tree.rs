//! Plain random trees, to be walked directly.

use fastrand::Rng;
use msoc::{EventBuilder, Forest, Kind};

/// The nodes in document order. Node 0 is the root.
pub struct Tree {
    pub labels: Vec<String>,
    pub children: Vec<Vec<usize>>,
    depths: Vec<usize>,
}

impl Tree {
    /// `next_depth` gets the latest node's depth, and may answer from 1 to one more than that.
    pub fn grow(
        rng: &mut Rng,
        nodes: usize,
        label: impl Fn(&mut Rng) -> String,
        next_depth: impl Fn(&mut Rng, usize) -> usize,
    ) -> Tree {
        let mut tree =
            Tree { labels: vec![label(rng)], children: vec![Vec::new()], depths: vec![0] };
        let mut ancestors = vec![0];
        for node in 1..nodes {
            let depth = next_depth(rng, ancestors.len() - 1).clamp(1, ancestors.len());
            ancestors.truncate(depth);
            tree.children[ancestors[depth - 1]].push(node);
            ancestors.push(node);
            tree.labels.push(label(rng));
            tree.children.push(Vec::new());
            tree.depths.push(depth);
        }
        tree
    }

    pub fn height(&self) -> usize {
        self.depths.iter().copied().max().unwrap()
    }

    /// The tree, compressed.
    pub fn forest(&self) -> Forest {
        let mut builder = EventBuilder::new();
        for (node, label) in self.labels.iter().enumerate() {
            builder.open(label, Kind::Node).unwrap();
            let next_depth = self.depths.get(node + 1).copied().unwrap_or(0);
            for _ in next_depth..=self.depths[node] {
                builder.close().unwrap();
            }
        }
        builder.finish().unwrap()
    }
}
