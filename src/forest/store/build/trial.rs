//! The first events of a forest, kept until they show whether it is made of records.
//!
//! A column for each path pays only where paths repeat. A small forest, a treebank, or JSON whose keys are
//! data would get a symbol for nearly every node. So a forest starts with columns by label, and if its
//! paths turn out to be few, it is started again from these events.

use crate::base::{Error, Kind};
use crate::forest::fslp::Sink;

const MOST_BYTES: usize = 8 << 20;

/// Each has the length of its text.
enum Event {
    Open(usize, Kind),
    Value(usize),
    Close,
}

#[derive(Default)]
pub(super) struct Recording {
    events: Vec<Event>,
    text: String,
}

impl Recording {
    /// Like `value`, it returns false if the text is too much to keep.
    #[cold]
    pub(super) fn open(&mut self, label: &str, kind: Kind) -> bool {
        self.push(Event::Open(label.len(), kind), label)
    }

    #[cold]
    pub(super) fn value(&mut self, value: &str) -> bool {
        self.push(Event::Value(value.len()), value)
    }

    fn push(&mut self, event: Event, text: &str) -> bool {
        let fits = self.text.len() + text.len() <= MOST_BYTES;
        self.text.push_str(if fits { text } else { "" });
        self.events.push(event);
        fits
    }

    #[cold]
    pub(super) fn close(&mut self) {
        self.events.push(Event::Close);
    }

    pub(super) fn replay(&self, sink: &mut impl Sink) -> Result<(), Error> {
        let mut rest = &*self.text;
        let mut take = |length| {
            let taken;
            (taken, rest) = rest.split_at(length);
            taken
        };
        self.events.iter().try_for_each(|event| match *event {
            Event::Open(length, kind) => sink.open(take(length), kind),
            Event::Value(length) => sink.value(take(length)),
            Event::Close => sink.close(),
        })
    }
}
