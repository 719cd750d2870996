//! The layout of a forest after an edit, from the layout before it and where each node came from.
//!
//! The two forests are toured side by side. An event that both have in the same place is an *anchor*, and keeps its
//! details. Wherever something else lies between two anchors, [`mend`] makes the new gaps of the old ones, and [`imitate`]
//! lays out the new nodes like their neighbours. No action is known here, so all of them get the same care.
//!
//! Invariant: a node that was not edited keeps its bytes, and so does every comment that is not inside a deleted node.
//! The time is linear in the details, and in the nodes outside the subtrees that no edit has touched. Only the values of texts that were edited, or have an exact spelling, are read.

mod imitate;
mod mend;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::imitate::Habits;
use super::{LayoutReader, Moment, Recorder, SourceLayout, Stop, Tour};
use crate::base::{Error, Hint, Kind, phrase};
use crate::forest::formats::layout::{Details, Hidden, Manner, spelling};
use crate::forest::formats::{Format, quoted, rename_taxa};
use crate::forest::fslp::{Detail, SymbolId};
use crate::forest::store::{Document, Navigator};

/// So many nodes are toured in less time than it takes to pass over them.
const FEW_NODES: u64 = 8;

/// Where nodes of the edited forest come from.
#[derive(Clone, Debug)]
pub(crate) enum Provenance {
    /// The forest before the edit, in its order. Their labels and values may have changed.
    Old,
    /// Likewise, where neither they nor anything between them has changed.
    Untouched,
    /// Elsewhere in the forest before the edit.
    Moved,
    /// A fragment that has this layout.
    Fragment(SourceLayout),
    New,
}

/// Consecutive nodes of the edited forest, which were consecutive from `first` on where they came from.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub(crate) provenance: Provenance,
    pub(crate) first: u64,
    pub(crate) length: u64,
}

/// By file and old name, the new name that all the tips of a NEXUS taxon have, if they agree.
type Renames = BTreeMap<(usize, String), Option<String>>;

/// The layout of `new`, whose nodes `runs` lists. It has the files of `old`. If the edit `unwraps`, the comments in a node
/// that is gone stay.
pub(crate) fn follow<Runs: Iterator<Item = Run>>(
    (old, new): (&Document, &Document),
    runs: impl Fn() -> Runs,
    unwraps: bool,
) -> Result<SourceLayout, Error> {
    let layout = old.layout()?;
    // JSON with no details stays so, whatever is done to it.
    if old.origin().files.iter().all(|file| {
        file.manner.is_none()
            || file.format == Format::Text
            || file.format == Format::Json && layout.is_empty()
    }) {
        return Ok(SourceLayout::default());
    }
    let first = Follower::new((old, new), layout, unwraps, Renames::new()).run(&mut runs())?;
    // A taxon is named before its trees, so renaming it takes a second pass.
    if first.1.iter().any(|((_, old), new)| new.as_ref().is_some_and(|new| new != old)) {
        return Follower::new((old, new), layout, unwraps, first.1)
            .run(&mut runs())
            .map(|second| second.0);
    }
    Ok(first.0)
}

/// One of the two forests.
struct Version<'a> {
    document: &'a Document,
    navigator: Navigator,
}

impl<'a> Version<'a> {
    fn label(&self, symbol: SymbolId) -> &'a str {
        self.document.symbols().label(self.document.symbols().get(symbol).label)
    }

    fn value(&mut self, node: u64) -> Result<&str, Error> {
        self.navigator.value(self.document, node)
    }
}

/// An event of the edited forest that is no anchor.
struct Loose {
    stop: Stop,
    provenance: Provenance,
    /// Its node where it came from, and its moment there if that is known.
    node: u64,
    moment: Option<Moment>,
}

/// The details of a node's opening, for its neighbours to imitate.
#[derive(Clone, Default)]
enum Model {
    #[default]
    None,
    Old(u64),
    Given(Box<Details>),
}

/// An open node of the edited forest, or the top of its file.
#[derive(Default)]
struct Level {
    symbol: Option<SymbolId>,
    own: Model,
    last_child: Model,
    children: u64,
    last_attribute: Model,
    is_in_entity: bool,
    /// If it came with its subtree, the index of that subtree's level.
    subtree: Option<usize>,
}

struct Follower<'a> {
    old: Version<'a>,
    new: Version<'a>,
    old_tour: Tour<'a>,
    /// The last moment of that tour.
    old_moment: Moment,
    /// One reader keeps pace with the tour, and the other looks around. The last is of the latest fragment.
    in_step: LayoutReader,
    around: LayoutReader,
    of_fragment: Option<LayoutReader>,
    unwraps: bool,
    recorder: Recorder,
    /// By symbol of the edited forest, whether it may have a hidden child.
    hides: Vec<bool>,
    /// Where the old forest and the fragments so far have hidden nodes.
    hidden: Hidden,
    renames: Renames,
    /// Whether `renames` is complete.
    applies_renames: bool,
    file: FileState<'a>,
    levels: Vec<Level>,
    loose: Vec<Loose>,
    details: Details,
}

struct FileState<'a> {
    index: usize,
    format: Format,
    manner: Option<&'a Manner>,
    old_nodes: std::ops::Range<u64>,
    habits: Option<Habits>,
    last_attribute: Option<u64>,
}

impl<'a> Follower<'a> {
    fn new(
        (old, new): (&'a Document, &'a Document),
        layout: &SourceLayout,
        unwraps: bool,
        renames: Renames,
    ) -> Follower<'a> {
        let version = |document| Version { document, navigator: Navigator::new(document) };
        Follower {
            old: version(old),
            new: version(new),
            old_tour: Tour::new(old),
            old_moment: Moment::default(),
            in_step: LayoutReader::new(layout),
            around: LayoutReader::new(layout),
            of_fragment: None,
            unwraps,
            recorder: Recorder::default(),
            hides: vec![false; new.symbols().all().len()],
            hidden: Hidden::clone(&layout.hidden),
            applies_renames: !renames.is_empty(),
            renames,
            file: FileState::of(old, 0),
            levels: Vec::new(),
            loose: Vec::new(),
            details: Details::default(),
        }
    }

    fn run(
        mut self,
        runs: &mut dyn Iterator<Item = Run>,
    ) -> Result<(SourceLayout, Renames), Error> {
        let (new, mut run) =
            (self.new.document, Run { provenance: Provenance::New, first: 0, length: 0 });
        let mut tour = Tour::new(new);
        // Where each open node came from, and whether its opening was an anchor.
        let (mut open, mut last) = (Vec::<(Provenance, u64, bool)>::new(), (false, 0));
        for index in 0..new.origin().files.len() {
            (self.file, self.levels) =
                (FileState::of(self.old.document, index), vec![Level::default()]);
            let (end, mut moment) = (new.nodes_of_file(index).end, None);
            while let Some(stop) = tour.next.filter(|next| next.node < end) {
                moment = Some(stop.moment);
                if !stop.is_opening() {
                    tour.advance();
                    let (provenance, node, is_anchored) = open.pop().expect("the node was opened");
                    if is_anchored && self.old_tour.is_within(node) {
                        self.anchor(stop, node)?;
                    } else {
                        let moment = last.0.then_some(Moment { node: last.1, ..stop.moment });
                        self.loose.push(Loose { stop, provenance, node, moment });
                    }
                    continue;
                }
                while run.length == 0 {
                    run = runs.next().expect("the runs cover the forest");
                }
                let node = run.first;
                if let Some(size) = self.untouched_size(stop, &run)? {
                    (run.first, run.length) = (node + size, run.length - size);
                    self.pass_subtree(&mut tour, stop, node)?;
                    open.push((Provenance::Old, node, true));
                    last = (false, node);
                    continue;
                }
                tour.advance();
                (run.first, run.length) = (node + 1, run.length - 1);
                let provenance = match &run.provenance {
                    Provenance::Old if !self.is_ahead(node) => Provenance::Moved,
                    Provenance::Untouched => Provenance::Old,
                    other => other.clone(),
                };
                // A text at the end of a run may have been joined with the next.
                let is_anchored = matches!(provenance, Provenance::Old)
                    && (stop.kind != Kind::Text
                        || run.length > 0
                            && self.loose.is_empty()
                            && self.is_intact_text(stop, node)?);
                last = (matches!(provenance, Provenance::Moved | Provenance::Fragment(_)), node);
                open.push((provenance.clone(), node, is_anchored));
                match is_anchored {
                    true => self.anchor(stop, node)?,
                    false => self.loose.push(Loose {
                        stop,
                        provenance,
                        node,
                        moment: Some(Moment::opening(node)),
                    }),
                }
            }
            self.end_file(moment)?;
        }
        for (symbol, _) in new.symbols().all().iter().zip(&self.hides).filter(|own| *own.1) {
            self.hidden.add_parent(new.symbols().label(symbol.label));
        }
        Ok((self.recorder.finish(Arc::new(self.hidden))?, self.renames))
    }

    /// The size of the subtree that opens in both forests, if it lies in an untouched run and is worth passing over. In NEXUS
    /// every tip has a say in the renaming of its taxon.
    #[inline]
    fn untouched_size(&mut self, new: Stop, run: &Run) -> Result<Option<u64>, Error> {
        let is_in_step =
            |old: Stop| old.moment == Moment::opening(run.first) && old.is_root == new.is_root;
        let may_pass = matches!(run.provenance, Provenance::Untouched)
            && new.has_children
            && run.length > FEW_NODES
            && self.loose.is_empty()
            && self.old_tour.next.is_some_and(is_in_step)
            && !self.file.is_nexus();
        if !may_pass {
            return Ok(None);
        }
        let size = self.old.navigator.subtree_size(self.old.document, run.first)?;
        Ok(Some(size).filter(|&size| size <= run.length))
    }

    /// Takes the opening of the old `node`, and copies the details of its descendants without touring them.
    fn pass_subtree(&mut self, tour: &mut Tour<'_>, new: Stop, node: u64) -> Result<(), Error> {
        tour.prune();
        tour.advance();
        self.old_tour.prune();
        self.anchor(new, node)?;
        let closing = self.old_tour.next.expect("the node is open").moment;
        self.in_step.pass_on(Moment::opening(node + 1)..closing, &mut self.recorder, new.node + 1)
    }

    /// Whether the tour of the old forest has yet to open a node, within the present file.
    #[inline]
    fn is_ahead(&self, node: u64) -> bool {
        self.file.old_nodes.contains(&node)
            && self.old_tour.next.is_some_and(|next| next.moment <= Moment::opening(node))
    }

    /// Whether the old `node` is next, and is a text whose spelling still fits.
    fn is_intact_text(&mut self, new: Stop, node: u64) -> Result<bool, Error> {
        let Some(old) = self.old_tour.next.filter(|old| old.node == node && old.kind == Kind::Text)
        else {
            return Ok(false);
        };
        self.in_step.copy(old.moment, &mut self.details)?;
        self.has_fitting_value(old, new)
    }

    /// Whether `details`, which are those of `old`, spell the value of `new`.
    #[inline]
    fn has_fitting_value(&mut self, old: Stop, new: Stop) -> Result<bool, Error> {
        let is_exact = self.details.get(Detail::Value).and_then(spelling::exact).is_some();
        Ok(!is_exact || self.old.value(old.node)? == self.new.value(new.node)?)
    }

    #[inline]
    fn pass_old(&mut self) -> Option<Stop> {
        self.old_tour.advance().inspect(|stop| self.old_moment = stop.moment)
    }

    /// Takes an event that the old forest has too, for its `node`.
    #[inline]
    fn anchor(&mut self, new: Stop, node: u64) -> Result<(), Error> {
        let is_alike = |old: &Stop| {
            let has_same_content = new.is_opening()
                || (old.has_value, old.has_children) == (new.has_value, new.has_children);
            (old.node, old.is_opening(), old.is_root) == (node, new.is_opening(), new.is_root)
                && has_same_content
        };
        if let Some(old) = self.old_tour.next.filter(|old| self.loose.is_empty() && is_alike(old)) {
            self.in_step.copy(old.moment, &mut self.details)?;
            if new.is_opening() || self.has_fitting_value(old, new)? {
                self.pass_old();
                self.refresh(old, new)?;
                return self.put(new, Model::Old(node));
            }
        }
        self.mend(Some((new, node)))
    }

    fn end_file(&mut self, last: Option<Moment>) -> Result<(), Error> {
        let Some(last) = last else {
            while self.old_tour.next.is_some_and(|next| self.file.old_nodes.contains(&next.node)) {
                self.pass_old();
            }
            return Ok(());
        };
        self.mend(None)?;
        self.rename_taxa(Detail::After);
        if self.file.manner.is_some() {
            self.recorder.put(last.after_closing(), self.details.iter())
        } else {
            Ok(())
        }
    }

    /// Takes from `details`, which are those of `old`, all that does not fit `new`.
    #[inline]
    fn refresh(&mut self, old: Stop, new: Stop) -> Result<(), Error> {
        if !new.is_opening() {
            self.note_tip(old, new);
        } else if self.details.has(Detail::Label)
            || self.details.has(Detail::Value)
            || self.details.has(Detail::Implied)
        {
            return self.refresh_spellings(old, new);
        } else if matches!(new.kind, Kind::Attribute) {
            self.file.last_attribute = Some(old.node);
        }
        Ok(())
    }

    fn refresh_spellings(&mut self, old: Stop, new: Stop) -> Result<(), Error> {
        let (old_label, new_label) = (self.old.label(old.symbol), self.new.label(new.symbol));
        if let Some(source) = self.details.get(Detail::Label).and_then(spelling::exact) {
            // NEXUS may have a key in place of a tip's name, which outlasts a renaming of the whole taxon.
            let is_key = self.file.is_nexus() && !is_same_taxon(source, old_label);
            let is_taxon_renamed = || {
                self.applies_renames
                    && self
                        .renames
                        .get(&(self.file.index, old_label.to_owned()))
                        .is_some_and(Option::is_some)
            };
            let is_still_tip = old.has_children || !new.has_children;
            if !(old_label == new_label || is_key && is_taxon_renamed()) || is_key && !is_still_tip
            {
                self.details.remove(Detail::Label);
            }
        }
        if !self.has_fitting_value(old, new)? {
            self.details.remove(Detail::Value);
        }
        if let Some(cause) = self.details.get(Detail::Implied)
            && (old_label != new_label
                || old.kind != Kind::Element
                    && self.old.value(old.node)? != self.new.value(new.node)?)
        {
            if cause != spelling::BY_DEFAULT || self.level().is_in_entity {
                return Err(in_entity(old_label));
            }
            self.details.remove(Detail::Implied);
        }
        Ok(())
    }

    #[inline]
    fn note_tip(&mut self, old: Stop, new: Stop) {
        if self.file.is_nexus()
            && !self.applies_renames
            && !old.has_children
            && old.kind == Kind::Node
        {
            let (key, name) = (
                (self.file.index, self.old.label(old.symbol).to_owned()),
                self.new.label(new.symbol),
            );
            self.renames
                .entry(key)
                .or_insert_with(|| Some(name.to_owned()))
                .take_if(|agreed| agreed != name);
        }
    }

    fn rename_taxa(&mut self, gap: Detail) {
        let Some(text) = self
            .details
            .get(gap)
            .filter(|text| self.applies_renames && !text.trim_ascii().is_empty())
        else {
            return;
        };
        let of_file = self
            .renames
            .range((self.file.index, String::new())..(self.file.index + 1, String::new()));
        let changed = of_file.filter_map(|((_, old), new)| {
            Some((old.clone(), new.clone().filter(|new| new != old)?))
        });
        self.details.set(gap, &rename_taxa(text, &Vec::from_iter(changed)));
    }

    fn level(&self) -> &Level {
        &self.levels[self.levels.len() - 1]
    }

    /// Records `details` for an event of the edited forest. If that is an opening, `model` has them too.
    #[inline]
    fn put(&mut self, stop: Stop, model: Model) -> Result<(), Error> {
        let depth = self.levels.len() - 1;
        if !self.details.is_empty() {
            let has_gap = stop.kind != Kind::Attribute
                && self.details.iter().any(|(detail, text)| match detail {
                    Detail::Lead | Detail::Infix | Detail::Trail => true,
                    Detail::Value => text.contains('<'),
                    _ => false,
                });
            if let Some(parent) =
                self.levels[depth].symbol.filter(|_| has_gap && self.file.format == Format::Xml)
            {
                self.hides[parent.index()] = true;
            } else if depth == 0 {
                self.rename_taxa(Detail::Lead);
            }
            if self.file.manner.is_some() {
                self.recorder.put(stop.moment, self.details.iter())?;
            }
        }
        if !stop.is_opening() {
            self.levels.pop();
            return Ok(());
        }
        let parent = &mut self.levels[depth];
        if stop.kind == Kind::Attribute {
            if !self.details.has(Detail::Implied) {
                parent.last_attribute = model.clone();
            }
        } else {
            (parent.last_child, parent.children) = (model.clone(), parent.children + 1);
        }
        let is_in_entity = self.details.get(Detail::Implied) == Some("");
        self.levels.push(Level {
            symbol: Some(stop.symbol),
            own: model,
            is_in_entity,
            ..Level::default()
        });
        Ok(())
    }

    fn details_of(&mut self, model: &Model) -> Result<Option<Details>, Error> {
        let mut details = Details::default();
        match model {
            Model::None => return Ok(None),
            Model::Old(node) => self.around.copy(Moment::opening(*node), &mut details)?,
            Model::Given(given) => details.clone_from(given),
        }
        Ok(Some(details))
    }
}

impl<'a> FileState<'a> {
    fn of(old: &'a Document, index: usize) -> FileState<'a> {
        let file = &old.origin().files[index];
        let (format, manner, old_nodes) =
            (file.format, file.manner.as_deref(), old.nodes_of_file(index));
        FileState { index, format, manner, old_nodes, habits: None, last_attribute: None }
    }

    #[inline]
    fn is_nexus(&self) -> bool {
        self.manner.is_some_and(|manner| manner.is_nexus)
    }
}

/// Whether NEXUS takes a spelling for this name.
fn is_same_taxon(source: &str, name: &str) -> bool {
    let letters = |text: &str| text.to_lowercase().replace(['_', ' ', '\'', '"'], "");
    letters(source) == letters(name)
}

#[cold]
fn in_entity(label: &str) -> Error {
    Error::usage(format!(
        "this edit changes what an entity with markup stands for, at {}",
        quoted(label)
    ))
    .with_hint(phrase![
        "edit the entity itself, or first expand the document by writing it with ",
        Hint::CompactLayout
    ])
}
