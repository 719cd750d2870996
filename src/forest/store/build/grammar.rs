//! Feeds the compressor on a thread of its own, a batch of events at a time.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};

use super::Settings;
use crate::base::{Error, parallel};
use crate::forest::compress::Compressor;
use crate::forest::fslp::{Grammar, RuleId, SymbolId};

const BATCH_EVENTS: usize = 1 << 15;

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
    /// None once the thread has it.
    compressor: Option<Compressor>,
    /// How far reading may run ahead, which it does while a piece is contracted. Contracting takes about as long as
    /// reading four million events, so with a shorter queue the two threads take turns. None if no thread may be started.
    most_batches: Option<usize>,
    batch: Vec<Event>,
    /// What the thread's grammar took after its latest batch.
    bytes: Arc<AtomicUsize>,
    /// Started with the first full batch, so that a small forest needs no thread.
    worker: Option<(SyncSender<Vec<Event>>, JoinHandle<Compressed>)>,
    /// The error that ended the thread. It is repeated, since the events so far are lost.
    failure: Option<Error>,
}

impl GrammarWriter {
    pub(super) fn new(settings: Settings) -> GrammarWriter {
        let most_batches = settings.most_waiting_bytes / (BATCH_EVENTS * size_of::<Event>());
        let most_batches = (settings.workers > 0).then_some(most_batches);
        let compressor = Some(Compressor::new(settings.effort));
        let (batch, bytes, worker, failure) = Default::default();
        GrammarWriter { compressor, most_batches, batch, bytes, worker, failure }
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Ordering::Relaxed)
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
        let compressed = match &mut self.compressor {
            Some(compressor) => compress(compressor, [self.batch], &self.bytes)?,
            None => self.join().expect("the thread has the compressor")?,
        };
        Ok(compressed.expect("the last batch finishes"))
    }

    #[cold]
    fn send(&mut self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH_EVENTS));
        if let Some(most_batches) = self.most_batches
            && let Some(mut compressor) = self.compressor.take()
        {
            let ((sender, batches), bytes) =
                (mpsc::sync_channel(most_batches), Arc::clone(&self.bytes));
            let thread =
                thread::Builder::new().spawn(move || compress(&mut compressor, batches, &bytes));
            match thread {
                Ok(thread) => self.worker = Some((sender, thread)),
                Err(cause) => self.failure = Some(parallel::cannot_start(cause)),
            }
        }
        match (&mut self.compressor, &self.worker) {
            (Some(compressor), _) => {
                self.failure = compress(compressor, [batch], &self.bytes).err()
            }
            // The thread hangs up early only if it has failed.
            (_, Some((sender, _))) => {
                self.failure = sender.send(batch).err().and_then(|_| self.join()?.err());
            }
            (None, None) => {}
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

fn compress(
    compressor: &mut Compressor,
    batches: impl IntoIterator<Item = Vec<Event>>,
    bytes: &AtomicUsize,
) -> Compressed {
    for batch in batches {
        for event in batch {
            match event {
                Event::Open => compressor.open(),
                Event::Leaf(symbol) => compressor.leaf(symbol)?,
                Event::Close(symbol) => compressor.close(symbol)?,
                Event::Finish => return compressor.finish().map(Some),
            }
        }
        bytes.store(compressor.bytes(), Ordering::Relaxed);
    }
    Ok(None)
}
