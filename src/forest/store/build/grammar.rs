//! Feeds the compressor on a thread of its own, a batch of events at a time.

use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};

use crate::base::{Error, parallel};
use crate::forest::compress::{Compressor, Effort};
use crate::forest::fslp::{Grammar, RuleId, SymbolId};

const BATCH_EVENTS: usize = 1 << 15;

/// How far reading may run ahead, which it does while a piece is contracted. Contracting takes about as
/// long as reading four million events, so with a shorter queue the two threads would take turns.
const MAX_BATCHES: usize = 128;

/// One call of the [`Compressor`].
#[derive(Clone, Copy)]
pub(super) enum Event {
    Open,
    Leaf(SymbolId),
    Close(SymbolId),
    Finish,
}

/// The grammar and its root, if the events ended with [`Event::Finish`].
type Compressed = Result<Option<(Grammar, RuleId)>, Error>;

pub(super) struct GrammarWriter {
    effort: Effort,
    batch: Vec<Event>,
    /// Started with the first full batch, so that a small forest needs no thread.
    worker: Option<(SyncSender<Vec<Event>>, JoinHandle<Compressed>)>,
    /// The error that ended the thread. It is repeated, since the events so far are lost.
    failure: Option<Error>,
}

impl GrammarWriter {
    pub(super) fn new(effort: Effort) -> GrammarWriter {
        GrammarWriter { effort, batch: Vec::new(), worker: None, failure: None }
    }

    #[inline]
    pub(super) fn push(&mut self, event: Event) -> Result<(), Error> {
        self.batch.push(event);
        if self.batch.len() == BATCH_EVENTS { self.send() } else { Ok(()) }
    }

    /// Lets the thread start on its last work, which [`finish`](Self::finish) waits for.
    pub(super) fn end_input(&mut self) -> Result<(), Error> {
        self.batch.push(Event::Finish);
        if self.worker.is_some() || self.failure.is_some() { self.send() } else { Ok(()) }
    }

    pub(super) fn finish(mut self) -> Result<(Grammar, RuleId), Error> {
        let compressed = self.join().unwrap_or_else(|| compress(self.effort, [self.batch]))?;
        Ok(compressed.expect("the last batch finishes"))
    }

    #[cold]
    fn send(&mut self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let (sender, _) = match &mut self.worker {
            Some(worker) => worker,
            absent => {
                let ((sender, batches), effort) = (mpsc::sync_channel(MAX_BATCHES), self.effort);
                let thread = thread::Builder::new().spawn(move || compress(effort, batches));
                absent.insert((sender, thread.map_err(parallel::cannot_start)?))
            }
        };
        let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH_EVENTS));
        // The thread hangs up early only if it has failed.
        if sender.send(batch).is_err() {
            self.failure = self.join().and_then(Result::err);
        }
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Waits for the thread's result, if a thread was started.
    fn join(&mut self) -> Option<Compressed> {
        let (sender, thread) = self.worker.take()?;
        drop(sender);
        Some(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}

fn compress(effort: Effort, batches: impl IntoIterator<Item = Vec<Event>>) -> Compressed {
    let mut compressor = Compressor::new(effort);
    for batch in batches {
        for event in batch {
            match event {
                Event::Open => compressor.open(),
                Event::Leaf(symbol) => compressor.leaf(symbol)?,
                Event::Close(symbol) => compressor.close(symbol)?,
                Event::Finish => return compressor.finish().map(Some),
            }
        }
    }
    Ok(None)
}
