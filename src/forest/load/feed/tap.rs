//! Passes a reader's events to a builder, less those that the query cannot need, and replaces that builder after each part.
//!
//! Invariant: a part ends right after a node, and only JSON and XML are cut. No item of an array is left out, and of an element's
//! children of one name all or none, so every node that stays keeps its path.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::paths::Paths;
use super::supply::{Advisor, Delivery, Line, Seen};
use crate::base::{Error, Kind};
use crate::forest::Forest;
use crate::forest::formats::layout::Manner;
use crate::forest::formats::{Format, Report};
use crate::forest::fslp::{Detail, Sink};
use crate::forest::store::{
    BYTES_PER_WEIGHT, BuildOptions, Builder, Origin, Outlook, Part, PathId, is_declaration,
};

/// The fractions of a segment's weight at which the first part ends, and each later one. The first is small, so that the first rows come soon.
const FIRST_SHARE: u64 = 80;
const LATER_SHARE: u64 = 20;

/// A node with this fraction of a segment's nodes is no record, and may span parts.
const LARGE_SHARE: u64 = 320;

const MOST_SPINE_NODES: usize = 64;

struct OpenNode {
    path: Option<PathId>,
    kind: Kind,
    /// How many nodes come before it.
    earlier_nodes: u64,
    children: u64,
    /// Whether it has had a child that is no attribute, and so will get no value.
    may_span: bool,
}

/// An attribute of an open node that declares a namespace.
struct Declaration {
    /// The number of open nodes up to its element.
    depth: usize,
    label: String,
    value: String,
}

pub(crate) struct Tap {
    line: Line,
    advisor: Option<Box<dyn Advisor>>,
    options: BuildOptions,
    file: (String, Format),
    pub(in crate::forest::load) manner: Arc<Mutex<Manner>>,
    paths: Paths,
    /// By the path of the deepest open node, whether the query allows a cut in the present file.
    verdicts: FxHashMap<PathId, bool>,
    /// By path, whether its nodes stay. The nodes of a later path do. It is empty while nothing is left out, not even layout.
    needed: Vec<bool>,
    /// How many paths there were when the query was last asked what it needs.
    advised_paths: usize,
    open: Vec<OpenNode>,
    /// How many of the open nodes are left out.
    left_out: usize,
    declarations: Vec<Declaration>,
    nodes: u64,
    roots: u64,
    /// What the present part weighs, and the weight at which it ends. After a lull, that is zero.
    weight: u64,
    limit: u64,
    part: Part,
    has_cut: bool,
    /// Whether the forest is to be kept whole.
    pub(in crate::forest::load) is_off: bool,
}

impl Tap {
    /// It notes which of the `labels` occur.
    pub(crate) fn new(line: Line, options: BuildOptions, labels: Vec<Arc<str>>) -> Tap {
        let (manner, verdicts, needed, open, declarations) = Default::default();
        Tap {
            line,
            advisor: None,
            options,
            file: (String::new(), Format::Fslp),
            manner,
            paths: Paths::new(labels),
            verdicts,
            needed,
            advised_paths: 0,
            open,
            left_out: 0,
            declarations,
            nodes: 0,
            roots: 0,
            weight: 0,
            limit: (options.segment_weight / FIRST_SHARE).min(options.weight_that_fits() / 2),
            part: Part { shift: 0, head: Vec::new() },
            has_cut: false,
            is_off: false,
        }
    }

    pub(in crate::forest::load) fn start_file(&mut self, name: &str, format: Format) {
        if format != self.file.1 {
            (self.verdicts, self.needed, self.advised_paths) = Default::default();
        }
        self.file = (name.to_owned(), format);
    }

    #[inline]
    pub(in crate::forest::load) fn detail(
        &self,
        builder: &mut Builder,
        detail: Detail,
        text: &str,
    ) {
        // What follows a file's last tree is part of no node, and that tree may have been handed over.
        if self.needed.is_empty() && !(self.has_cut && detail == Detail::After) {
            builder.detail(detail, text);
        }
    }

    /// Counts a new node. Returns its path, and whether it stays.
    #[inline]
    fn enter(&mut self, label: &str, kind: Kind) -> (Option<PathId>, bool) {
        let (above, may_go) = match self.open.last_mut() {
            Some(parent) => {
                (parent.children, parent.may_span) = (parent.children + 1, kind != Kind::Attribute);
                (parent.path, parent.kind != Kind::Array)
            }
            None => {
                self.roots += 1;
                (Some(PathId::TOP), false)
            }
        };
        let path = self.paths.enter(above, label, kind);
        let goes = self.left_out > 0
            || may_go && path.is_some_and(|path| self.needed.get(path.index()) == Some(&false));
        (self.nodes, self.weight) = (self.nodes + 1, self.weight + u64::from(!goes));
        (path, !goes)
    }

    #[inline]
    pub(in crate::forest::load) fn open(
        &mut self,
        builder: &mut Builder,
        label: &str,
        kind: Kind,
    ) -> Result<(), Error> {
        let (path, stays) = self.enter(label, kind);
        self.open.push(OpenNode {
            path,
            kind,
            earlier_nodes: self.nodes - 1,
            children: 0,
            may_span: false,
        });
        self.left_out += usize::from(!stays);
        if stays { builder.open(label, kind) } else { Ok(()) }
    }

    #[inline]
    fn note_value(&mut self, path: Option<PathId>, value: &str, stays: bool) {
        if let Some(path) = path.filter(|_| !value.is_empty()) {
            self.paths.summary.note_values(path);
        }
        self.weight += if stays { (value.len() / BYTES_PER_WEIGHT) as u64 } else { 0 };
    }

    #[inline]
    pub(in crate::forest::load) fn value(
        &mut self,
        builder: &mut Builder,
        value: &str,
    ) -> Result<(), Error> {
        self.note_value(self.open.last().and_then(|node| node.path), value, self.left_out == 0);
        if self.left_out == 0 { builder.value(value) } else { Ok(()) }
    }

    #[inline]
    pub(in crate::forest::load) fn close(&mut self, builder: &mut Builder) -> Result<(), Error> {
        self.open.pop();
        while self.declarations.pop_if(|own| own.depth > self.open.len()).is_some() {}
        match self.left_out {
            0 => builder.close()?,
            _ => self.left_out -= 1,
        }
        if self.weight >= self.limit { self.try_to_cut(builder) } else { Ok(()) }
    }

    #[inline]
    pub(in crate::forest::load) fn leaf(
        &mut self,
        builder: &mut Builder,
        (label, kind): (&str, Kind),
        value: &str,
    ) -> Result<(), Error> {
        let (path, stays) = self.enter(label, kind);
        self.note_value(path, value, stays);
        if !stays {
            return Ok(());
        } else if is_declaration(label, kind) {
            self.declarations.push(Declaration {
                depth: self.open.len(),
                label: label.to_owned(),
                value: value.to_owned(),
            });
        }
        builder.leaf(label, kind, value)?;
        if self.weight >= self.limit { self.try_to_cut(builder) } else { Ok(()) }
    }

    /// Ends the part now if that is between two records, and otherwise at the first chance.
    pub(in crate::forest::load) fn lull(&mut self, builder: &mut Builder) -> Result<(), Error> {
        if self.weight == 0 {
            return Ok(());
        }
        self.limit = 0;
        // A detail of the next node may have been sent, but only of a key's.
        if self.open.last().is_some_and(|node| node.kind == Kind::Object) {
            Ok(())
        } else {
            self.try_to_cut(builder)
        }
    }

    /// The path of the deepest open node, or the top, if the open nodes may span parts.
    fn place_to_cut(&self) -> Option<PathId> {
        let Some(innermost) = self.open.last() else { return Some(PathId::TOP) };
        let is_large =
            self.nodes - innermost.earlier_nodes > self.options.segment_weight / LARGE_SHARE;
        let is_due = self.limit == 0 && self.open.len() == 1 && innermost.kind != Kind::Object;
        let may_span = (is_large || is_due)
            && innermost.may_span
            && self.left_out == 0
            && self.open.len() <= MOST_SPINE_NODES;
        innermost.path.filter(|_| may_span)
    }

    #[inline(never)]
    fn try_to_cut(&mut self, builder: &mut Builder) -> Result<(), Error> {
        let is_of_records = matches!(self.file.1, Format::Json | Format::Xml);
        let place = self.place_to_cut().filter(|_| is_of_records && self.weight > 0);
        if let Some(place) = place {
            if self.is_local(place)? {
                return self.cut(builder);
            }
            self.is_off = !self.has_cut && !self.is_local(PathId::TOP)?;
        }
        self.is_off |=
            !self.has_cut && (!is_of_records || self.weight > self.options.segment_weight);
        Ok(())
    }

    fn is_local(&mut self, place: PathId) -> Result<bool, Error> {
        if let Some(&known) = self.verdicts.get(&place) {
            return Ok(known);
        }
        if self.advisor.is_none() {
            let mut stand_in = self.next_builder();
            stand_in.leaf("", Kind::Node, "")?;
            self.send(Delivery::Question(
                Forest::new(stand_in.finish()?, Default::default()).into(),
            ))?;
            self.advisor = Some(self.line.advisors.recv().map_err(|_| unwanted())?);
        }
        let (summary, spine) = self.paths.around(place);
        let outlook = Outlook { summary: &summary, spine, ..self.outlook() };
        let verdict = self.advisor.as_ref().is_some_and(|advisor| advisor.is_local(&outlook));
        Ok(*self.verdicts.entry(place).or_insert(verdict))
    }

    /// That of the present file, but for its summary and its spine.
    fn outlook(&self) -> Outlook<'_> {
        let (BuildOptions { keep_all, structure_only, .. }, format) = (self.options, self.file.1);
        let has_hidden_nodes = format == Format::Xml && !keep_all && !structure_only;
        Outlook {
            summary: &self.paths.summary,
            spine: Vec::new(),
            format: Some(format),
            knows_paths: format == Format::Json,
            has_hidden_nodes,
        }
    }

    fn next_builder(&self) -> Builder {
        let mut builder = Builder::new(self.options);
        builder.start_file(&self.file.0, self.file.1);
        builder
    }

    fn cut(&mut self, builder: &mut Builder) -> Result<(), Error> {
        let mut ended = std::mem::replace(builder, self.next_builder());
        self.open.iter().try_for_each(|_| ended.close())?;
        let manner = self.manner.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let manner =
            Manner { is_full_view: self.file.1 == Format::Xml && self.options.keep_all, ..manner };
        ended.end_file(&Report { manner, ..Report::default() }, None);
        let next = self.copy_spine(builder)?;
        let part = std::mem::replace(&mut self.part, next);
        self.send(Delivery::Part(ended.into(), part))?;
        self.limit = (self.options.segment_weight / LATER_SHARE)
            .min(self.options.weight_that_fits() / 2)
            .max(1);
        (self.has_cut, self.weight) = (true, 0);
        if self.advised_paths < self.paths.summary.len() {
            let summary = self.paths.with_all_to_come();
            let spine = (0..summary.len()).map(|path| path == 0).collect();
            let outlook = Outlook { summary: &summary, spine, ..self.outlook() };
            self.needed = self
                .advisor
                .as_ref()
                .and_then(|advisor| advisor.needs(&outlook))
                .unwrap_or_default();
            self.advised_paths = self.paths.summary.len();
            self.needed.truncate(self.advised_paths);
        }
        Ok(())
    }

    /// Starts a part with copies of the open nodes and their declarations, and returns where it lies.
    fn copy_spine(&self, builder: &mut Builder) -> Result<Part, Error> {
        let (mut head, mut copies) = (Vec::new(), 0);
        for (depth, node) in (1..).zip(&self.open) {
            let (label, kind) = node
                .path
                .and_then(|path| self.paths.summary.name(path))
                .expect("the deepest open node has a path");
            builder.open(label, kind)?;
            head.push((copies, node.children - u64::from(depth < self.open.len())));
            copies += 1;
            for Declaration { label, value, .. } in
                self.declarations.iter().filter(|own| own.depth == depth)
            {
                builder.leaf(label, Kind::Attribute, value)?;
                copies += 1;
            }
        }
        Ok(Part { shift: self.nodes - copies, head })
    }

    fn send(&self, delivery: Delivery) -> Result<(), Error> {
        self.line.deliveries.send(delivery).map_err(|_| unwanted())
    }

    /// Takes the builder at the end of its documents, unless it holds them all.
    pub(in crate::forest::load) fn finish(
        self,
        builder: &mut Option<Builder>,
    ) -> Result<Option<Seen>, Error> {
        if !self.has_cut {
            return Ok(None);
        } else if let Some(builder) = builder.take().filter(|builder| !builder.is_empty()) {
            self.send(Delivery::Part(builder.into(), self.part.clone()))?;
        }
        let (Paths { summary, unseen, .. }, structure_only) =
            (self.paths, self.options.structure_only);
        let sketch = summary.sketch(self.roots > 1, Origin { structure_only, ..Origin::default() });
        Ok(Some(Seen {
            nodes: self.nodes,
            sketch: (sketch, summary.is_complete()),
            absent_labels: unseen,
        }))
    }
}

/// It ends the reading, and nobody is left to see it.
fn unwanted() -> Error {
    Error::usage("no more rows are wanted")
}
