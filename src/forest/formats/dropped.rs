//! A count of what a reader left out of the forest.

use std::ops::AddAssign;

/// What a file held that its forest does not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Dropped {
    pub(crate) comments: u64,
    pub(crate) instructions: u64,
    pub(crate) doctypes: u64,
    /// The number of runs of white space.
    pub(crate) indentation: u64,
    /// Unlike the other counts, these are not stored in an `.fslp` file.
    pub(crate) beside_trees: BesideTrees,
}

/// What a treebank, Newick or NEXUS file held besides trees and comments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BesideTrees {
    pub(crate) lines: u64,
    pub(crate) blocks: u64,
    pub(crate) tree_names: u64,
    /// Whether some of the comments were annotations.
    pub(crate) has_annotations: bool,
}

impl Dropped {
    /// A phrase such as "2 comments, 1 DOCTYPE and indentation", unless nothing was dropped.
    pub(crate) fn describe(&self) -> Option<String> {
        let counted = [
            (self.comments, "comment"),
            (self.instructions, "processing instruction"),
            (self.doctypes, "DOCTYPE"),
            (self.beside_trees.lines, "stray line"),
            (self.beside_trees.blocks, "NEXUS block"),
            (self.beside_trees.tree_names, "tree name"),
        ];
        let mut parts: Vec<String> = counted
            .into_iter()
            .filter(|&(count, _)| count > 0)
            .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }))
            .collect();
        if self.indentation > 0 {
            parts.push("indentation".into());
        }
        let last = parts.pop()?;
        Some(if parts.is_empty() { last } else { format!("{} and {last}", parts.join(", ")) })
    }
}

impl AddAssign for Dropped {
    // The counts may come from a stored file, so they can be anything.
    fn add_assign(&mut self, other: Dropped) {
        self.comments = self.comments.saturating_add(other.comments);
        self.instructions = self.instructions.saturating_add(other.instructions);
        self.doctypes = self.doctypes.saturating_add(other.doctypes);
        self.indentation = self.indentation.saturating_add(other.indentation);
        self.beside_trees.lines += other.beside_trees.lines;
        self.beside_trees.blocks += other.beside_trees.blocks;
        self.beside_trees.tree_names += other.beside_trees.tree_names;
        self.beside_trees.has_annotations |= other.beside_trees.has_annotations;
    }
}
