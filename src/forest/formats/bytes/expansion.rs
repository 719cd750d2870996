//! The bound on the memory that a packed file makes reading hold.
//!
//! What streams through costs nothing, so a log may expand by any ratio. What counts is the contents of
//! open archives, and what a reader has taken in without passing it on, such as one long value.
//!
//! Invariant: together these stay within a share of the memory budget, plus a multiple of the bytes
//! read from the file so far. That multiple is what a file that is not packed may take too.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::{Bytes, watch};
use crate::base::{Budget, Error};

/// A value is copied a few times on its way into a block, so it may take only this part of the budget.
const BUDGET_SHARE: u64 = 4;
const FACTOR: u64 = 16;

/// The account of one file and all that is unpacked from it. Clones share it.
#[derive(Clone)]
pub(crate) struct Expansion(Arc<Account>);

struct Account {
    name: String,
    allowance: u64,
    packed: AtomicU64,
    /// The memory of the open archives.
    held: AtomicU64,
    /// The memory of the present reader: what it last reported, and the bytes that it has read since.
    pending: AtomicU64,
}

impl Expansion {
    pub(crate) fn new(name: &str, budget: &Budget) -> Expansion {
        let (packed, held, pending) = Default::default();
        let allowance = budget.max_memory() as u64 / BUDGET_SHARE;
        Expansion(Arc::new(Account { name: name.to_owned(), allowance, packed, held, pending }))
    }

    /// Wraps the file's own bytes. Each that is read raises the limit.
    pub(super) fn earning<'a>(&self, bytes: impl Read + 'a) -> Bytes<'a> {
        let expansion = self.clone();
        watch(bytes, move |read| read.inspect(|&length| expansion.earn(length as u64)))
    }

    /// Wraps unpacked bytes, which count as held until the next [`report`](Self::report). `cost` gives
    /// the memory that a piece of them may take.
    pub(in crate::forest::formats) fn metering<'a>(
        &self,
        bytes: Bytes<'a>,
        cost: fn(&[u8]) -> usize,
    ) -> Bytes<'a> {
        struct Metered<'a>(Bytes<'a>, fn(&[u8]) -> usize, Expansion);
        impl Read for Metered<'_> {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                let Metered(bytes, cost, expansion) = self;
                let length = bytes.read(buffer)?;
                expansion.0.pending.fetch_add(cost(&buffer[..length]) as u64, Relaxed);
                expansion.check().map(|()| length).map_err(io::Error::other)
            }
        }
        self.report(0);
        Box::new(Metered(bytes, cost, self.clone()))
    }

    /// Says that the reader has passed on what it read, and that `bytes` stay in memory.
    #[inline]
    pub(crate) fn report(&self, bytes: usize) {
        self.0.pending.store(bytes as u64, Relaxed);
    }

    pub(super) fn earn(&self, bytes: u64) {
        self.0.packed.fetch_add(bytes, Relaxed);
    }

    /// Counts `bytes` as held by an archive, in place of what was pending.
    pub(super) fn hold(&self, bytes: u64) -> Result<(), Error> {
        self.report(0);
        self.0.held.store(self.0.held.load(Relaxed).saturating_add(bytes), Relaxed);
        self.check()
    }

    pub(super) fn release(&self, bytes: u64) {
        self.0.held.fetch_sub(bytes, Relaxed);
    }

    fn check(&self) -> Result<(), Error> {
        let Account { name, allowance, packed, held, pending } = &*self.0;
        let limit = packed.load(Relaxed).saturating_mul(FACTOR).saturating_add(*allowance);
        if held.load(Relaxed).saturating_add(pending.load(Relaxed)) <= limit {
            return Ok(());
        }
        let mebibytes = allowance >> 20;
        Err(Error::limit(format!(
            "reading {name} would hold more in memory than the limit of {mebibytes} MiB plus {FACTOR} times its size"
        ))
        .with_help("if you trust it, unpack it first, or into a pipe"))
    }
}
