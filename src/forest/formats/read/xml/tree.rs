//! From XML's markup to nodes: which text is a value, which a `#text` child, and which only layout.
//!
//! A run of text waits until the next child or end tag, which shows what it is. White space
//! between children waits longer, in the backlog. The *region* is the source of that run: all that the file
//! has since the last tag.

use std::borrow::Cow;
use std::ops::Range;

use super::backlog::Backlog;
use crate::base::{Error, Kind};
use crate::forest::formats::layout::gaps::{self, Piece};
use crate::forest::formats::layout::{Hidden, spelling};
use crate::forest::formats::lexical::xml::is_space;
use crate::forest::formats::read::relay::Outlet;
use crate::forest::formats::text::Kept;
use crate::forest::formats::{Format, ReadOptions};
use crate::forest::fslp::Detail;

/// Where the text that is being read lies.
pub(super) enum Place<'a> {
    InFile(Kept<'a>),
    /// With the position at which the file's reference to the entity ends.
    InEntity(Kept<'a>, usize),
}

impl<'a> Place<'a> {
    /// The file's text, and the offset there that stands for a position.
    #[inline]
    fn at(&self, position: usize) -> (&Kept<'a>, u64) {
        match self {
            Place::InFile(kept) => (kept, kept.offset(position)),
            Place::InEntity(kept, end) => (kept, kept.offset(*end)),
        }
    }

    fn slice(&self, positions: Range<usize>) -> Cow<'a, str> {
        let ((kept, start), (_, end)) = (self.at(positions.start), self.at(positions.end));
        kept.slice(start..end)
    }
}

/// An open element.
struct Element {
    /// Where its name starts in [`Tree::names`].
    name_start: usize,
    /// Whether it has a child besides attributes and text.
    has_children: bool,
    has_text: bool,
    preserves_space: bool,
    /// Whether it may have a child that only the full view shows.
    hides: bool,
}

pub(super) struct Tree<'a> {
    /// The text since the last node.
    pub(super) run: String,
    pub(super) region_start: u64,
    /// Whether the region has anything but plain text.
    pub(super) is_spelled: bool,
    /// Whether it has a broken character, which must not be written back.
    pub(super) has_replaced: bool,
    /// Whether it starts in an entity that has markup, and whether the last region started or ended in one.
    starts_in_entity: bool,
    is_entangled: bool,
    /// How many elements proved to have text after their gaps were passed on.
    pub(super) late_texts: u64,
    sink: Backlog<'a>,
    pub(super) keep_all: bool,
    /// Whether all text is dropped later, so that no gap need wait.
    structure_only: bool,
    has_root: bool,
    hidden: Hidden,
    open: Vec<Element>,
    /// The names of the open elements, end to end.
    names: String,
    /// The last few names that were added to `hidden`, each at an index that its bytes give.
    hiding: [String; 32],
    /// `@` and the name of the last attribute.
    label: String,
}

impl<'a> Tree<'a> {
    pub(super) fn new(outlet: Outlet<'a>, options: &ReadOptions) -> Tree<'a> {
        Tree {
            run: String::new(),
            region_start: 0,
            is_spelled: false,
            has_replaced: false,
            starts_in_entity: false,
            is_entangled: false,
            late_texts: 0,
            sink: Backlog::new(outlet),
            keep_all: options.keep_all,
            structure_only: options.structure_only,
            has_root: false,
            hidden: Hidden::default(),
            open: Vec::new(),
            names: String::new(),
            hiding: Default::default(),
            label: String::from("@"),
        }
    }

    #[inline]
    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    /// The name of the innermost open element.
    #[inline]
    pub(super) fn innermost(&self) -> Option<&str> {
        self.open.last().map(|element| &self.names[element.name_start..])
    }

    #[inline]
    pub(super) fn detail(&mut self, detail: Detail, text: &str) {
        if !self.structure_only {
            self.sink.detail(detail, text);
        }
    }

    /// Takes a start tag, with the white space before its `>`, or its `/>` if it `is_empty`.
    #[inline]
    pub(super) fn start_element(
        &mut self,
        place: &Place<'_>,
        tag: Range<usize>,
        name: &str,
        (space, is_empty): (Range<usize>, bool),
    ) -> Result<(), Error> {
        self.before_child(place, tag)?;
        if !space.is_empty() {
            self.detail(if is_empty { Detail::Start } else { Detail::Middle }, &place.slice(space));
        }
        self.open.push(Element {
            name_start: self.names.len(),
            has_children: false,
            has_text: false,
            preserves_space: self.open.last().is_some_and(|parent| parent.preserves_space),
            hides: false,
        });
        self.names.push_str(name);
        self.sink.open(name)
    }

    #[inline]
    pub(super) fn attribute(&mut self, name: &str, value: &str) -> Result<(), Error> {
        if name == "xml:space"
            && matches!(value, "preserve" | "default")
            && let Some(element) = self.open.last_mut()
        {
            element.preserves_space = value == "preserve";
        }
        self.label.truncate(1);
        self.label.push_str(name);
        self.sink.leaf(&self.label, Kind::Attribute, value)
    }

    /// Takes an end tag that has so many bytes of white space before its `>`.
    #[inline]
    pub(super) fn end_element(
        &mut self,
        place: &Place<'_>,
        tag: Range<usize>,
        space: usize,
    ) -> Result<(), Error> {
        let has_children = self.open.last().is_some_and(|element| element.has_children);
        let is_empty = self.run.is_empty() && !has_children;
        let source = self.end_region(place, tag.clone());
        if self.run.is_empty() || has_children {
            self.end_run(source.as_deref(), Detail::Trail)?;
        } else {
            self.spell_run(source.as_deref());
            self.sink.value(&self.run)?;
            self.run.clear();
        }
        if is_empty || space > 0 {
            self.detail(Detail::End, &place.slice(tag.end - 1 - space..tag.end - 1));
        }
        self.close();
        Ok(())
    }

    #[inline]
    pub(super) fn close(&mut self) {
        if let Some(element) = self.open.pop() {
            let name = &self.names[element.name_start..];
            if element.hides {
                let index = name.len() + usize::from(name.as_bytes()[name.len() / 2]);
                let recent = &mut self.hiding[index % 32];
                if recent != name {
                    name.clone_into(recent);
                    self.hidden.add_parent(name);
                }
            }
            self.names.truncate(element.name_start);
        }
        self.sink.close(self.open.len() + 1);
    }

    /// Passes on the nodes that are not held back for undecided white space.
    pub(super) fn flush(&mut self) -> Result<(), Error> {
        self.sink.finish()
    }

    pub(super) fn lull(&mut self) -> Result<(), Error> {
        self.sink.lull()
    }

    /// Takes the rest of the file, and tells where nodes are hidden.
    pub(super) fn end_file(&mut self, kept: Kept<'_>) -> Hidden {
        let rest = kept.slice(self.region_start..kept.offset(0));
        if rest != "\n" {
            self.detail(Detail::After, &rest);
        }
        std::mem::take(&mut self.hidden)
    }

    /// Takes a comment or an instruction.
    pub(super) fn remark(
        &mut self,
        place: &Place<'_>,
        markup: Range<usize>,
        (label, kind): (&str, Kind),
        text: &str,
    ) -> Result<(), Error> {
        if !self.keep_all {
            self.open.last_mut().into_iter().for_each(|parent| parent.hides = true);
            (self.is_spelled, self.hidden.has_remarks) = (true, true);
            return Ok(());
        }
        self.before_child(place, markup.clone())?;
        if let Place::InFile(_) = place {
            let end = markup.end - if kind == Kind::Comment { "-->".len() } else { "?>".len() };
            let source = place.slice(end - text.len()..end);
            if source != text {
                self.detail(Detail::Value, &spelling::exactly(&source));
            }
            if kind == Kind::Instruction {
                let space = place.slice(markup.start + 1 + label.len()..end - text.len());
                if space != if text.is_empty() { "" } else { " " } {
                    self.detail(Detail::Middle, &space);
                }
            }
        }
        self.sink.leaf(label, kind, text)
    }

    /// Takes the region if it may be indentation. It ends with white space that has a line break, and a tag follows.
    #[inline]
    pub(super) fn takes_gap(
        &mut self,
        place: &Place<'_>,
        end: usize,
        before_end_tag: bool,
    ) -> Result<bool, Error> {
        let Place::InFile(kept) = place else { return Ok(false) };
        let region = self.region_start..kept.offset(end);
        let has_children = self.open.last().is_some_and(|element| element.has_children);
        let is_plain = self.run.is_empty()
            && !self.is_spelled
            && !self.starts_in_entity
            && !kept.has_unusual_ends(region.clone());
        let takes = is_plain && self.may_indent() && (has_children || !before_end_tag);
        if takes {
            self.region_start = region.end;
            let detail = if before_end_tag { Detail::Trail } else { Detail::Lead };
            self.gap(kept.unified(region), None, detail)?;
        }
        Ok(takes)
    }

    #[inline]
    fn gap(&mut self, space: &str, source: Option<&str>, detail: Detail) -> Result<(), Error> {
        self.open.last_mut().into_iter().for_each(|parent| parent.hides = true);
        if self.structure_only {
            Ok(())
        } else {
            self.sink.gap(self.open.len(), (space, source), detail)
        }
    }

    #[inline]
    fn may_indent(&self) -> bool {
        let is_bare = |element: &Element| !element.has_text && !element.preserves_space;
        !self.keep_all && self.open.last().is_some_and(is_bare)
    }

    /// Ends the region at some markup, and starts the next after it. Returns its source, unless that is the run.
    #[inline]
    fn end_region<'k>(&mut self, place: &Place<'k>, markup: Range<usize>) -> Option<Cow<'k, str>> {
        let ((kept, end), is_in_entity) =
            (place.at(markup.start), matches!(place, Place::InEntity(..)));
        let region = std::mem::replace(&mut self.region_start, place.at(markup.end).1)..end;
        self.is_entangled =
            std::mem::replace(&mut self.starts_in_entity, is_in_entity) || is_in_entity;
        let is_spelled =
            std::mem::take(&mut self.is_spelled) || self.is_entangled || self.open.is_empty();
        let is_sound = !std::mem::take(&mut self.has_replaced) || self.is_entangled;
        (is_sound && (is_spelled || kept.has_unusual_ends(region.clone())))
            .then(|| kept.slice(region))
    }

    #[inline]
    fn before_child(&mut self, place: &Place<'_>, markup: Range<usize>) -> Result<(), Error> {
        let source = self.end_region(place, markup);
        if let Some(parent) = self.open.last_mut() {
            parent.has_children = true;
            self.end_run(source.as_deref(), Detail::Lead)?;
        } else if let Some(source) = source
            && source
                != gaps::usual_lead(Format::Xml, true, !std::mem::replace(&mut self.has_root, true))
        {
            self.detail(Detail::Lead, &source);
        }
        if let Place::InEntity(..) = place {
            self.detail(Detail::Implied, "");
        }
        Ok(())
    }

    /// Makes a gap or a `#text` node of the region, which is next to a child.
    #[inline]
    fn end_run(&mut self, source: Option<&str>, gap: Detail) -> Result<(), Error> {
        if !self.run.is_empty() {
            return self.send_run(source, gap);
        } else if let Some(source) = source.filter(|source| !source.is_empty()) {
            self.detail(gap, source);
        }
        Ok(())
    }

    fn send_run(&mut self, source: Option<&str>, gap: Detail) -> Result<(), Error> {
        if self.may_indent() && self.run.bytes().all(is_space) && self.run.contains('\n') {
            let is_plain =
                |source| gaps::pieces(Format::Xml, source).all(|own| own.0 != Piece::Other);
            self.hidden.is_opaque |= self.is_entangled || !source.is_none_or(is_plain);
            let run = std::mem::take(&mut self.run);
            self.gap(&run, source, gap)?;
            self.run = run;
        } else if let Some(element) = self.open.last_mut() {
            if !std::mem::replace(&mut element.has_text, true)
                && !self.sink.keep_gaps(self.open.len())
            {
                self.late_texts += 1;
            }
            self.spell_run(source);
            self.sink.leaf("#text", Kind::Text, &self.run)?;
        }
        self.run.clear();
        Ok(())
    }

    #[inline]
    fn spell_run(&mut self, source: Option<&str>) {
        let spell = |source| match self.is_entangled {
            true => Some(spelling::entangled(source)),
            false => spelling::of_xml(&self.run, None, source),
        };
        if let Some(spelling) = source.and_then(spell) {
            self.detail(Detail::Value, &spelling);
        }
    }
}
