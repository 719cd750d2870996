//! Bounds on the work that a query may cause, and a way to stop it.
//!
//! Each construction that can blow up measures its own tables and asks before it grows them.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Diagnostic, Error, ErrorKind, Hint, phrase};

const DEFAULT_MAX_MEMORY: usize = 2 << 30;

/// Bounds on compiling and running a query. Clones share one [`Canceller`].
#[derive(Clone, Debug)]
pub struct Budget {
    max_states: usize,
    max_memory: usize,
    /// The memory that other tables of the same stage hold.
    held: usize,
    canceller: Canceller,
}

/// Stops, from any thread, the work that runs under a [`Budget`].
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// Makes the work end soon with [`ErrorKind::Cancelled`], and so too all later work.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Default for Budget {
    fn default() -> Budget {
        Budget {
            max_states: 1_000_000,
            max_memory: DEFAULT_MAX_MEMORY,
            held: 0,
            canceller: Canceller::default(),
        }
    }
}

impl Budget {
    /// Sets the most states that any one automaton may have. The default is a million.
    #[must_use]
    pub fn with_max_states(self, max_states: usize) -> Budget {
        // State ids have 32 bits.
        Budget { max_states: max_states.min(1 << 31), ..self }
    }

    /// Sets the most bytes that compiling may hold, and that running may, with the open forest. The default is 2 GiB.
    #[must_use]
    pub fn with_max_memory(self, max_memory: usize) -> Budget {
        Budget { max_memory, ..self }
    }

    /// The most states that any one automaton may have.
    pub fn max_states(&self) -> usize {
        self.max_states
    }

    /// The most bytes that compiling may hold, and that running may.
    pub fn max_memory(&self) -> usize {
        self.max_memory
    }

    /// A handle that stops all work under this budget and its clones.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// The budget that is left when other tables hold `bytes` more.
    pub(crate) fn less(&self, bytes: usize) -> Budget {
        Budget { held: self.held.saturating_add(bytes), ..self.clone() }
    }

    /// Whether the user has asked for less memory than the default.
    pub(crate) fn is_lowered(&self) -> bool {
        self.max_memory < DEFAULT_MAX_MEMORY
    }

    /// How many more bytes may be taken.
    pub(crate) fn room(&self) -> usize {
        self.max_memory.saturating_sub(self.held)
    }

    #[inline]
    pub(crate) fn check_cancelled(&self) -> Result<(), Error> {
        if self.canceller.0.load(Ordering::Relaxed) {
            return Err(Error::new(ErrorKind::Cancelled, Diagnostic::error("cancelled")));
        }
        Ok(())
    }

    /// Fails if the work was cancelled, or if `bytes` do not fit. `subject` names what needs them.
    pub(crate) fn check_memory(&self, bytes: usize, subject: &str) -> Result<(), Error> {
        if bytes > self.room() {
            let limit = describe_bytes(self.max_memory);
            return Err(Error::hinted_limit(phrase![
                format!("{subject} needs more than the memory budget of {limit} ("),
                Hint::MaxMemory,
                ")"
            ]));
        }
        self.check_cancelled()
    }
}

/// The memory of a map. If it is nearly full, this includes the table that it will grow into.
pub(crate) fn map_bytes<Key, Value, Hasher>(map: &HashMap<Key, Value, Hasher>) -> usize {
    let table = map.capacity() / 7 * 8 * (size_of::<(Key, Value)>() + 1);
    if map.len() > map.capacity() / 8 * 7 { 3 * table } else { table }
}

fn describe_bytes(bytes: usize) -> String {
    let units = [(1 << 30, "GiB"), (1 << 20, "MiB"), (1 << 10, "KiB")];
    match units.into_iter().find(|&(size, _)| bytes >= size) {
        Some((size, unit)) if bytes.is_multiple_of(size) => format!("{} {unit}", bytes / size),
        Some((size, unit)) => format!("{:.1} {unit}", bytes as f64 / size as f64),
        None if bytes == 1 => "1 byte".to_owned(),
        None => format!("{bytes} bytes"),
    }
}
