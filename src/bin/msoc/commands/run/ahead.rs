//! Finds the answers of node variables on a second core, while the first reads their fields.
//!
//! It takes no answer past the limit, and holds a few batches at most.

use std::sync::mpsc;
use std::thread;

use msoc::{Answers, Error};

/// The answers in a batch. A listing that ends within its first needs no thread.
pub(super) const BATCH: u64 = 4096;

/// How many batches may wait.
const WAITING: usize = 8;

/// Hands `take` the nodes of each of at most `limit` answers. Returns false, having done nothing, if no
/// thread can be started.
pub(super) fn for_each(
    answers: &mut Answers<'_>,
    width: usize,
    mut limit: u64,
    mut take: impl FnMut(&[u64]) -> Result<(), Error>,
) -> Result<bool, Error> {
    thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel(WAITING);
        let find = move || {
            while limit > 0 {
                let mut nodes = vec![0; width * limit.min(BATCH) as usize];
                let filled = answers.fill(&mut nodes);
                let rows = *filled.as_ref().unwrap_or(&0);
                nodes.truncate(rows * width);
                limit -= rows as u64;
                if sender.send(filled.map(|_| nodes)).is_err() || rows == 0 {
                    break;
                }
            }
        };
        if thread::Builder::new().spawn_scoped(scope, find).is_err() {
            return Ok(false);
        }
        for batch in batches {
            batch?.chunks(width).try_for_each(&mut take)?;
        }
        Ok(true)
    })
}
