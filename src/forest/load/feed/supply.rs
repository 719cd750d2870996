//! What passes between the reading thread and the query, and the query's end of that.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use crate::base::{Budget, Diagnostic, Error};
use crate::forest::Forest;
use crate::forest::store::{Builder, Document, Outlook, Part, Store};

/// How often a query that waits for input looks whether it has been cancelled.
const POLL: Duration = Duration::from_millis(50);

/// A query, as far as reading can ask it.
pub(crate) trait Advisor: Send {
    /// Whether its rows are those of the parts, each taken alone.
    fn is_local(&self, outlook: &Outlook<'_>) -> bool;

    /// By path, whether it needs the nodes there, unless it needs every node and the layout.
    fn needs(&self, outlook: &Outlook<'_>) -> Option<Vec<bool>>;
}

pub(super) enum Delivery {
    /// The first cut waits for an advisor. The forest only stands in for the input.
    Question(Box<Forest>),
    /// The query's thread finishes it, so that reading can go on.
    Part(Box<Builder>, Part),
    End(Result<Box<Ending>, Error>),
}

/// What is left when all the input has been read.
pub(crate) struct Ending {
    /// The inputs that were not handed over in parts, with the view of them that the query runs on.
    pub(crate) rest: Option<(Forest, Store)>,
    pub(crate) remarks: Arc<[Diagnostic]>,
    /// None if there was no part.
    pub(crate) seen: Option<Seen>,
}

/// What the parts had in them, before any node was left out.
pub(crate) struct Seen {
    pub(super) nodes: u64,
    /// A forest with a node on each path, and whether that lacks none.
    pub(crate) sketch: (Document, bool),
    pub(crate) absent_labels: Vec<Arc<str>>,
}

/// The reading thread's end.
pub(crate) struct Line {
    pub(super) deliveries: SyncSender<Delivery>,
    pub(super) advisors: Receiver<Box<dyn Advisor>>,
}

struct Unopened {
    deliveries: Receiver<Delivery>,
    advisors: SyncSender<Box<dyn Advisor>>,
}

/// Reading stops once this is dropped, or the parts that it has given are.
pub(crate) struct Supply {
    unopened: Mutex<Option<Unopened>>,
    ending: OnceLock<Box<Ending>>,
    budget: Budget,
}

pub(crate) enum Opened {
    Whole(Store),
    Parts(Parts),
}

pub(crate) struct Parts {
    supply: Arc<Supply>,
    first: Option<(Box<Builder>, Part)>,
    /// None after the end. The lock is never contended, and only lets rows be shared among threads.
    deliveries: Option<Mutex<Receiver<Delivery>>>,
}

impl Line {
    /// What tells the query that reading has ended.
    pub(crate) fn ender(&self) -> impl FnOnce(Result<Ending, Error>) + Send + use<> {
        let deliveries = self.deliveries.clone();
        move |ending| _ = deliveries.send(Delivery::End(ending.map(Box::new)))
    }
}

impl Supply {
    /// Calls `start`, which starts the reading thread, and waits until that has ended or has come to its first cut. In the second case
    /// it gives a forest to stand in for the input.
    pub(crate) fn start(
        budget: &Budget,
        start: impl FnOnce(Line) -> Result<(), Error>,
    ) -> Result<(Supply, Option<Forest>), Error> {
        let ((sender, deliveries), (advisors, receiver)) =
            (mpsc::sync_channel(0), mpsc::sync_channel(1));
        start(Line { deliveries: sender, advisors: receiver })?;
        let supply =
            Supply { unopened: Mutex::default(), ending: OnceLock::new(), budget: budget.clone() };
        Ok(match supply.receive(&deliveries)? {
            Some(Delivery::Question(stand_in)) => (
                Supply { unopened: Some(Unopened { deliveries, advisors }).into(), ..supply },
                Some(*stand_in),
            ),
            _ => (supply, None),
        })
    }

    pub(crate) fn ending(&self) -> Option<&Ending> {
        self.ending.get().map(Box::as_ref)
    }

    /// The forest and its view, if the input has been read and no part was cut from it.
    pub(crate) fn whole(&self) -> Option<&(Forest, Store)> {
        self.ending().filter(|ending| ending.seen.is_none())?.rest.as_ref()
    }

    /// Lets reading go on. It gives parts only once.
    pub(crate) fn open(self: &Arc<Self>, advisor: Box<dyn Advisor>) -> Result<Opened, Error> {
        let mut unopened = self.unopened.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(Unopened { deliveries, advisors }) = unopened.take() {
            advisors.send(advisor).ok();
            if let Some(Delivery::Part(builder, part)) = self.receive(&deliveries)? {
                let (first, deliveries) = (Some((builder, part)), Some(deliveries.into()));
                return Ok(Opened::Parts(Parts { supply: Arc::clone(self), first, deliveries }));
            }
        }
        self.whole().map(|(_, view)| Opened::Whole(view.clone())).ok_or_else(|| {
            Error::usage("the rows of a feed can be gone through only once")
                .with_help("load a forest to use them again")
        })
    }

    /// The next delivery before the end.
    fn receive(&self, deliveries: &Receiver<Delivery>) -> Result<Option<Delivery>, Error> {
        loop {
            match deliveries.recv_timeout(POLL) {
                Ok(Delivery::End(ending)) => {
                    return ending.map(|ending| self.ending.set(ending).ok().and(None));
                }
                Ok(delivery) => return Ok(Some(delivery)),
                Err(RecvTimeoutError::Timeout) => self.budget.check_cancelled()?,
                Err(RecvTimeoutError::Disconnected) => panic!("the reading thread has panicked"),
            }
        }
    }
}

impl Parts {
    /// Waits for the next part. None comes after an error.
    pub(crate) fn next(&mut self) -> Result<Option<Document>, Error> {
        let (store, part) = match (self.first.take(), self.deliveries.take()) {
            (_, None) => return Ok(None),
            (Some((builder, part)), deliveries) => {
                self.deliveries = deliveries;
                (builder.finish()?, part)
            }
            (None, Some(mut deliveries)) => {
                let delivery = self
                    .supply
                    .receive(deliveries.get_mut().unwrap_or_else(PoisonError::into_inner))?;
                if let Some(Delivery::Part(builder, part)) = delivery {
                    self.deliveries = Some(deliveries);
                    (builder.finish()?, part)
                } else if let Some(Ending { rest: Some((_, view)), seen: Some(seen), .. }) =
                    self.supply.ending()
                {
                    (view.clone(), Part { shift: seen.nodes, head: Vec::new() })
                } else {
                    return Ok(None);
                }
            }
        };
        let mut document = store.document_within(&self.supply.budget)?.clone();
        drop(store);
        document.origin_mut().part = Some(part);
        Ok(Some(document))
    }
}
