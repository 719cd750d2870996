//! The bound on what a packed file expands to.
//!
//! Invariant: all that is unpacked from one file, through any layers, is within a fixed allowance
//! plus a multiple of the bytes read from that file so far.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use super::{Bytes, watch};
use crate::base::Error;

const FREE_MEBIBYTES: u64 = 128;
const FACTOR: u64 = 250;

/// Counts the packed bytes read from one file, and the bytes unpacked from them. Clones share the counts.
#[derive(Clone)]
pub(crate) struct Expansion(Rc<Account>);

struct Account {
    name: String,
    packed: Cell<u64>,
    unpacked: Cell<u64>,
}

impl Expansion {
    pub(crate) fn new(name: &str) -> Expansion {
        let (packed, unpacked) = Default::default();
        Expansion(Rc::new(Account { name: name.to_owned(), packed, unpacked }))
    }

    /// Wraps the file's own bytes. Each that is read raises the limit.
    pub(crate) fn earning<'a>(&self, bytes: impl Read + 'a) -> Bytes<'a> {
        let expansion = self.clone();
        watch(bytes, move |read| read.inspect(|&length| expansion.earn(length as u64)))
    }

    /// Wraps unpacked bytes, so that reading them fails past the limit.
    pub(super) fn spending<'a>(&self, bytes: impl Read + 'a) -> Bytes<'a> {
        let expansion = self.clone();
        watch(bytes, move |read| {
            let length = read?;
            expansion.spend(length as u64).map(|()| length).map_err(io::Error::other)
        })
    }

    pub(super) fn earn(&self, bytes: u64) {
        self.0.packed.update(|packed| packed.saturating_add(bytes));
    }

    pub(super) fn spend(&self, bytes: u64) -> Result<(), Error> {
        let Account { name, packed, unpacked } = &*self.0;
        unpacked.update(|unpacked| unpacked.saturating_add(bytes));
        let allowed = packed.get().saturating_mul(FACTOR).saturating_add(FREE_MEBIBYTES << 20);
        if unpacked.get() <= allowed {
            return Ok(());
        }
        Err(Error::limit(format!(
            "{name} expands past the limit of {FREE_MEBIBYTES} MiB plus {FACTOR} times its size"
        ))
        .with_help("if you trust it, unpack it first, or into a pipe"))
    }
}
