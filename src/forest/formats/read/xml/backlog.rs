//! Events that wait until it is known whether the white space among them is indentation.
//!
//! White space between children is a *gap*. It is text if its element has any other text, which may
//! come later. So from an element's first gap, events wait until it has text or ends. To bound the
//! memory, an element is taken to have none once [`LOOK_AHEAD_MEBIBYTES`] have waited for it.
//! What is decided goes on in batches.

use std::collections::VecDeque;
use std::mem::replace;

use crate::base::{Error, Kind};
use crate::forest::formats::concerns::LOOK_AHEAD_MEBIBYTES;
use crate::forest::formats::read::relay::{BATCH, Batch, Event, Outlet, REST};
use crate::forest::fslp::Detail;

/// In units of [`Backlog::size`].
const LOOK_AHEAD: usize = LOOK_AHEAD_MEBIBYTES << 20;

/// An open element whose gaps wait. Events are counted from the start of the file.
struct Undecided {
    depth: usize,
    first_gap: u64,
    last_gap: u64,
    /// How many bytes of event text came before its first gap.
    text_before: u64,
    /// Likewise for the text of details.
    details_before: u64,
}

pub(super) struct Backlog<'a> {
    outlet: Outlet<'a>,
    spare: Batch,
    events: Vec<Event>,
    text: String,
    details: String,
    /// How many events, and how many bytes of each sort of text, have been passed on.
    events_passed: u64,
    text_passed: u64,
    details_passed: u64,
    /// Outermost first. All events from the first gap of the outermost are held back.
    undecided: VecDeque<Undecided>,
    /// The depths of the open elements whose gaps were dropped because the look-ahead ran out.
    given_up: Vec<usize>,
}

impl<'a> Backlog<'a> {
    pub(super) fn new(outlet: Outlet<'a>) -> Backlog<'a> {
        let (spare, events, text, details, undecided, given_up) = Default::default();
        Backlog {
            outlet,
            spare,
            events,
            text,
            details,
            events_passed: 0,
            text_passed: 0,
            details_passed: 0,
            undecided,
            given_up,
        }
    }

    #[inline]
    pub(super) fn open(&mut self, label: &str) -> Result<(), Error> {
        self.make_room(label.len())?;
        let label = self.push_text(label);
        self.events.push(Event::Open { label, kind: Kind::Element });
        Ok(())
    }

    #[inline]
    pub(super) fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        if label.len() >= REST as usize {
            return Err(Error::limit("a name is longer than the limit of 4 GiB"));
        }
        self.make_room(label.len() + value.len())?;
        let (label, value) = (self.push_text(label), self.push_text(value));
        self.events.push(Event::Leaf { label, value, kind });
        Ok(())
    }

    #[inline]
    pub(super) fn value(&mut self, value: &str) -> Result<(), Error> {
        self.make_room(value.len())?;
        let value = self.push_text(value);
        self.events.push(Event::Value { value });
        Ok(())
    }

    #[inline]
    pub(super) fn detail(&mut self, detail: Detail, text: &str) {
        self.details.push_str(text);
        self.events.push(Event::Detail { detail, length: text.len() });
    }

    /// Ends the element at `depth`, whose gaps are thus indentation.
    #[inline]
    pub(super) fn close(&mut self, depth: usize) {
        self.given_up.pop_if(|last| *last == depth);
        self.undecided.pop_back_if(|last| last.depth == depth);
        self.events.push(Event::Close);
    }

    /// Passes on all that is decided.
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        self.release(true)
    }

    /// Passes on the root's children so far, and a lull. Its gaps are then indentation, whatever follows.
    pub(super) fn lull(&mut self) -> Result<(), Error> {
        self.given_up
            .extend(self.undecided.pop_front_if(|root| root.depth == 1).map(|root| root.depth));
        self.events.push(Event::Lull);
        self.release(false)
    }

    /// Takes a gap of the innermost element, which is at `depth`, with its source if that is more than white
    /// space. Unless it proves to be text, it is sent as `detail`.
    #[inline]
    pub(super) fn gap(
        &mut self,
        depth: usize,
        (space, source): (&str, Option<&str>),
        detail: Detail,
    ) -> Result<(), Error> {
        if space.len() > LOOK_AHEAD {
            self.give_up(space.len())?;
            self.given_up.pop_if(|last| *last == depth);
            self.given_up.push(depth);
        }
        self.make_room(space.len())?;
        if self.given_up.last() == Some(&depth) {
            self.detail(detail, source.unwrap_or(space));
            return Ok(());
        }
        let index = self.events_passed + self.events.len() as u64;
        let back = match self.undecided.back_mut().filter(|last| last.depth == depth) {
            Some(element) => index - replace(&mut element.last_gap, index),
            None => {
                let text_before = self.text_passed + self.text.len() as u64;
                let details_before = self.details_passed + self.details.len() as u64;
                let element = Undecided {
                    depth,
                    first_gap: index,
                    last_gap: index,
                    text_before,
                    details_before,
                };
                self.undecided.push_back(element);
                0
            }
        };
        let value = self.push_text(space);
        self.events.push(Event::Gap {
            value,
            back: back as u32,
            detail: Some(detail),
            has_source: source.is_some(),
        });
        source.into_iter().for_each(|source| self.detail(detail, source));
        Ok(())
    }

    /// Makes text of the gaps of the innermost element, which is at `depth`. Returns false if they have been
    /// passed on already.
    pub(super) fn keep_gaps(&mut self, depth: usize) -> bool {
        if self.given_up.pop_if(|last| *last == depth).is_some() {
            return false;
        }
        let Some(element) = self.undecided.pop_back_if(|last| last.depth == depth) else {
            return true;
        };
        let mut index = (element.last_gap - self.events_passed) as usize;
        while let Event::Gap { back, detail: detail @ Some(_), .. } = &mut self.events[index] {
            *detail = None;
            index -= *back as usize;
        }
        true
    }

    /// The amount held back, less the text of details. Entities and defaults aside, it is at most the bytes that it was read from.
    #[inline]
    fn size(&self) -> usize {
        self.text.len() + self.events.len()
    }

    /// Appends `text` and returns its length, or [`REST`] if that overflows. Such a text is the last of
    /// its batch, since `make_room` ends the batch before the next.
    #[inline]
    fn push_text(&mut self, text: &str) -> u32 {
        self.text.push_str(text);
        u32::try_from(text.len()).unwrap_or(REST)
    }

    /// Makes room for an event with this much text.
    #[inline]
    fn make_room(&mut self, length: usize) -> Result<(), Error> {
        let room = if self.undecided.is_empty() { BATCH } else { 2 * LOOK_AHEAD };
        if self.size() + length > room { self.give_up(length) } else { Ok(()) }
    }

    /// Stops waiting for the outermost elements, until at most half of the room is taken.
    #[cold]
    fn give_up(&mut self, coming: usize) -> Result<(), Error> {
        let total = self.events_passed + self.text_passed + (self.size() + coming) as u64;
        let is_old =
            |first: &mut Undecided| total - first.first_gap - first.text_before > LOOK_AHEAD as u64;
        while let Some(element) = self.undecided.pop_front_if(is_old) {
            self.given_up.push(element.depth);
        }
        self.release(false)
    }

    /// Passes on the events before the first gap that waits.
    fn release(&mut self, is_last: bool) -> Result<(), Error> {
        let [count, length, detail_length] = match self.undecided.front() {
            Some(first) => [
                first.first_gap - self.events_passed,
                first.text_before - self.text_passed,
                first.details_before - self.details_passed,
            ]
            .map(|offset| offset as usize),
            None => [self.events.len(), self.text.len(), self.details.len()],
        };
        let Batch { mut events, mut text, mut details, .. } = std::mem::take(&mut self.spare);
        events.extend(self.events.drain(count..));
        text.push_str(self.text.drain(length..).as_str());
        details.push_str(self.details.drain(detail_length..).as_str());
        let (events, text) = (replace(&mut self.events, events), replace(&mut self.text, text));
        let details = replace(&mut self.details, details);
        self.events_passed += count as u64;
        self.text_passed += length as u64;
        self.details_passed += detail_length as u64;
        self.spare = (self.outlet)(Batch { events, text, details, is_last })?;
        Ok(())
    }
}
