//! Tells a damaged compressed file from a malformed document inside a sound one.
//!
//! Damage garbles the content long before the decoder reaches the checksum that reveals it. So after a
//! syntax error this reads on for a bounded distance, and reports the damage if a checksum fails.

use std::cell::Cell;
use std::io::{self, Read};

use super::{Unpacked, watch};
use crate::base::{Error, ErrorKind};

/// How far to look for a failed checksum. bzip2, the slowest, takes half a second for it.
const MOST_BYTES_CHECKED: u64 = 16 << 20;

impl Unpacked<'_> {
    /// Runs `read` on the file. If that fails and the file proves damaged, the error says so.
    pub(crate) fn blaming_damage(
        self,
        read: impl FnOnce(Unpacked<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if !self.is_wrapped {
            return read(self);
        }
        // A decoder must not be read again once it has failed.
        let (name, has_failed) = (self.name.clone(), Cell::new(false));
        let mut rest = watch(self.bytes, |read| read.inspect_err(|_| has_failed.set(true)));
        let outcome = read(Unpacked { bytes: Box::new(&mut rest), ..self });
        outcome.map_err(|fault| {
            if has_failed.get() || !matches!(fault.kind(), ErrorKind::Data | ErrorKind::Usage) {
                return fault;
            }
            match io::copy(&mut rest.take(MOST_BYTES_CHECKED), &mut io::sink()) {
                // An error of msoc's own, such as a limit, does not mean damage.
                Err(cause) if !cause.get_ref().is_some_and(|inner| inner.is::<Error>()) => {
                    damaged(&name, cause).amend(|report| report.with_note(fault.to_string()))
                }
                _ => fault,
            }
        })
    }
}

pub(super) fn damaged(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::data(format!("{name} is damaged or cut short: {cause}"))
}
