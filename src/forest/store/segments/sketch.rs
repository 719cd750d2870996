//! What the summary tells of a forest's labels and shape, in time linear in the summary.

use rustc_hash::FxHashSet;

use super::{PathId, PathSummary, Segments};
use crate::base::{Error, Kind};
use crate::forest::fslp::{Grammar, Rule, RuleId, Symbol, Symbols, ValueSource};
use crate::forest::store::document::side_by_side;
use crate::forest::store::values::Directory;
use crate::forest::store::{Document, Origin};

impl Segments {
    /// Those of the labels that no node has. What the summary lacks is looked for in the segments' own
    /// labels, but only if the summary has a wildcard.
    pub(crate) fn absent<'a>(
        &self,
        mut labels: FxHashSet<&'a str>,
    ) -> Result<FxHashSet<&'a str>, Error> {
        for (label, _) in self.summary.ids().filter_map(|id| self.summary.name(id)) {
            labels.remove(label);
            if labels.is_empty() {
                return Ok(labels);
            }
        }
        for segment in if self.summary.is_complete() { &[][..] } else { &self.list } {
            if !labels.is_empty() {
                let found = segment.sections.symbols()?.find_labels(labels.iter().copied());
                labels.retain(|label| found[label].is_none());
            }
        }
        Ok(labels)
    }

    /// It has several trees if some segment lies between two of the forest's.
    pub(crate) fn sketch(&self) -> Document {
        let has_trees = self.list[1..].iter().any(|segment| segment.head_path == PathId::TOP);
        self.summary.sketch(has_trees, self.origin.without_files())
    }
}

impl PathSummary {
    /// A forest with a node on each path, and another that has a value if the path's nodes may.
    pub(crate) fn sketch(&self, has_several_trees: bool, origin: Origin) -> Document {
        let (summary, mut grammar, mut symbols) = (self, Grammar::default(), Symbols::default());
        let (mut below, value) = (vec![Vec::<RuleId>::new(); summary.len()], ValueSource::of("…"));
        let mut build = || {
            for path in summary.ids().rev() {
                let (label, kind) = summary.name(path).unwrap_or(("", Kind::Node));
                let (label, children) =
                    (symbols.intern_label(label), std::mem::take(&mut below[path.index()]));
                let mut symbol = |value| symbols.intern(Symbol { label, kind, value });
                let siblings = &mut below[summary.parent(path).index()];
                if summary.has_values(path) {
                    siblings.push(grammar.add(Rule::Leaf(symbol(value.clone())))?);
                } else if children.is_empty() {
                    siblings.push(grammar.add(Rule::Leaf(symbol(ValueSource::Empty)))?);
                }
                if !children.is_empty() {
                    let parent = grammar.add(Rule::Parent(symbol(ValueSource::Empty)))?;
                    let children = side_by_side(&mut grammar, children)?;
                    siblings.push(grammar.add(Rule::Vertical(parent, children))?);
                }
            }
            let mut roots = std::mem::take(&mut below[PathId::TOP.index()]);
            if has_several_trees {
                roots.push(roots[0]);
            }
            side_by_side(&mut grammar, roots)
        };
        let root = build().expect("a summary is far smaller than a grammar may be");
        Document::new(grammar, symbols, root, Directory::default().into(), origin)
    }
}
