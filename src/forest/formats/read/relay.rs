//! Carries batches of events to a sink, on a second thread, while the reader goes on.
//!
//! Invariant: the sink gets the events in order, and none after it has failed. A document that fits
//! one batch needs no thread.

use std::sync::mpsc;
use std::thread;

use crate::base::{Error, Kind, parallel};
use crate::forest::formats::layout::spelling;
use crate::forest::fslp::{Detail, Sink};

/// What a main thread has, since a sink may compile a query.
const STACK_BYTES: usize = 8 << 20;

/// How many batches may wait for the sink.
const WAITING: usize = 4;

/// The size of a batch, small enough to stay in the processor's cache.
pub(super) const BATCH: usize = 64 << 10;

/// A buffer that one long value has grown past this is not used again.
const MOST_REUSED_BYTES: usize = 8 << 20;

/// Stands for a length that `u32` cannot hold. Such a text runs to the end of its batch.
pub(super) const REST: u32 = u32::MAX;

/// A call of the sink. `label` and `value` are the lengths of the next strings in [`Batch::text`].
#[derive(Clone, Copy)]
pub(super) enum Event {
    Open {
        label: u32,
        kind: Kind,
    },
    Leaf {
        label: u32,
        value: u32,
        kind: Kind,
    },
    Value {
        value: u32,
    },
    Close,
    Lull,
    /// With the length of the next string in [`Batch::details`].
    Detail {
        detail: Detail,
        length: usize,
    },
    /// White space between children: a `detail`, or else a `#text`. `back` is the distance in events to the previous
    /// gap of the same element, or 0 if there is none. If it `has_source`, the next event holds that.
    Gap {
        value: u32,
        back: u32,
        detail: Option<Detail>,
        has_source: bool,
    },
}

#[derive(Default)]
pub(super) struct Batch {
    pub(super) events: Vec<Event>,
    pub(super) text: String,
    pub(super) details: String,
    pub(super) is_last: bool,
}

/// Sends a batch to the sink, and returns an empty batch whose buffers can be reused.
pub(super) type Outlet<'a> = &'a mut dyn FnMut(Batch) -> Result<Batch, Error>;

impl Batch {
    fn send_to(&self, sink: &mut impl Sink) -> Result<(), Error> {
        let mut rest = &*self.text;
        let mut take = |length: u32| {
            let taken;
            (taken, rest) =
                rest.split_at(if length == REST { rest.len() } else { length as usize });
            taken
        };
        let (mut details, mut events) = (&*self.details, self.events.iter());
        let mut take_detail = |length: usize| {
            let taken;
            (taken, details) = details.split_at(length);
            taken
        };
        while let Some(&event) = events.next() {
            match event {
                Event::Open { label, kind } => sink.open(take(label), kind)?,
                Event::Leaf { label, value, kind } => sink.leaf(take(label), kind, take(value))?,
                Event::Value { value } => sink.value(take(value))?,
                Event::Close => sink.close()?,
                Event::Lull => sink.lull()?,
                Event::Detail { detail, length } => sink.detail(detail, take_detail(length)),
                Event::Gap { value, detail, has_source, .. } => {
                    let (space, source) = (take(value), has_source.then(|| events.next()));
                    let source = match source.flatten() {
                        Some(&Event::Detail { length, .. }) => Some(take_detail(length)),
                        _ => None,
                    };
                    if let Some(detail) = detail {
                        sink.detail(detail, source.unwrap_or(space));
                        continue;
                    } else if let Some(spelling) =
                        source.and_then(|own| spelling::of_xml(space, None, own))
                    {
                        sink.detail(Detail::Value, &spelling);
                    }
                    sink.leaf("#text", Kind::Text, space)?;
                }
            }
        }
        Ok(())
    }
}

/// Makes batches of a reader's events as they come.
pub(super) struct Batcher<'a> {
    outlet: Outlet<'a>,
    batch: Batch,
}

impl<'a> Batcher<'a> {
    pub(super) fn new(outlet: Outlet<'a>) -> Batcher<'a> {
        Batcher { outlet, batch: Batch::default() }
    }

    #[cold]
    pub(super) fn send(&mut self, is_last: bool) -> Result<(), Error> {
        self.batch = (self.outlet)(Batch { is_last, ..std::mem::take(&mut self.batch) })?;
        Ok(())
    }

    /// Adds an event, which `make` makes of the lengths of its texts. One with a text that is too long for a length ends its batch.
    #[inline(always)]
    fn push(
        &mut self,
        [label, value]: [&str; 2],
        make: impl FnOnce(u32, u32) -> Event,
    ) -> Result<(), Error> {
        if label.len() >= REST as usize {
            return Err(Error::limit("a name is longer than the limit of 4 GiB"));
        }
        let Batch { events, text, .. } = &mut self.batch;
        text.extend([label, value]);
        events.push(make(label.len() as u32, u32::try_from(value.len()).unwrap_or(REST)));
        if text.len() + events.len() >= BATCH { self.send(false) } else { Ok(()) }
    }
}

impl Sink for Batcher<'_> {
    #[inline]
    fn detail(&mut self, detail: Detail, text: &str) {
        self.batch.details.push_str(text);
        self.batch.events.push(Event::Detail { detail, length: text.len() });
    }

    #[inline]
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.push([label, ""], |label, _| Event::Open { label, kind })
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        self.push(["", value], |_, value| Event::Value { value })
    }

    #[inline]
    fn close(&mut self) -> Result<(), Error> {
        self.push(["", ""], |_, _| Event::Close)
    }

    #[inline]
    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        self.push([label, value], |label, value| Event::Leaf { label, value, kind })
    }

    fn lull(&mut self) -> Result<(), Error> {
        self.batch.events.push(Event::Lull);
        self.send(false)
    }
}

/// Runs `read`, whose batches go to `sink`. If both fail, the sink's error is returned, since its cause
/// is earlier in the file.
pub(super) fn relay<T>(
    sink: &mut (impl Sink + Send),
    read: impl FnOnce(Outlet<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let (used, spares) = mpsc::channel();
    let mut pass_on = |mut batch: Batch| {
        batch.send_to(sink)?;
        if batch.text.capacity() + batch.details.capacity() <= MOST_REUSED_BYTES {
            batch.events.clear();
            batch.text.clear();
            batch.details.clear();
            used.send(batch).ok();
        }
        Ok(())
    };
    thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel(WAITING);
        let (mut unstarted, mut thread) = (Some((&mut pass_on, batches)), None);
        let outcome = read(&mut |batch| {
            if let Some((pass_on, batches)) = unstarted.take() {
                if batch.is_last {
                    return pass_on(batch).map(|()| Batch::default());
                }
                let consume = move || batches.into_iter().try_for_each(pass_on);
                thread = Some(
                    thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, consume),
                );
            }
            // If the thread has failed or could not start, its own error replaces this one below.
            sender.send(batch).map_err(|_| Error::usage("the sink failed"))?;
            Ok(spares.try_recv().unwrap_or_default())
        });
        drop(sender);
        if let Some(thread) = thread {
            let thread = thread.map_err(parallel::cannot_start)?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        outcome
    })
}
