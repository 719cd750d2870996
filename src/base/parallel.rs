//! Parallel work on threads that end with the call that started them.
//!
//! msoc never uses rayon's global pool. A forked process, as Python's `multiprocessing` makes, inherits
//! that pool without its threads, and would wait for them for ever. Starting a thread takes tens of
//! microseconds, so each caller says whether its input is large enough to pay for that. Work that is
//! already on a thread of a pool stays there, as the pool has a thread for each core.

use std::collections::VecDeque;
use std::sync::mpsc;
use std::{panic, thread};

use rayon::prelude::{IntoParallelRefIterator, ParallelIterator};
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use super::Error;

/// Runs `second` on this thread, and `first` on a new one if `in_parallel` is set.
pub(crate) fn join<First: Send, Second>(
    in_parallel: bool,
    first: impl FnOnce() -> First + Send,
    second: impl FnOnce() -> Second,
) -> Result<(First, Second), Error> {
    if !in_parallel || is_in_pool() {
        return Ok((first(), second()));
    }
    thread::scope(|scope| {
        let first = thread::Builder::new().spawn_scoped(scope, first).map_err(cannot_start)?;
        let second = second();
        Ok((first.join().unwrap_or_else(|panic| panic::resume_unwind(panic)), second))
    })
}

/// Maps `items` in order on up to `most_threads` threads, and stops at an error. `scratch` makes the
/// buffers that `map` reuses from one item to the next.
pub(crate) fn try_map<Item: Sync, Scratch, Mapped: Send>(
    most_threads: usize,
    items: &[Item],
    scratch: impl Fn() -> Scratch + Sync,
    map: impl Fn(&mut Scratch, &Item) -> Result<Mapped, Error> + Sync,
) -> Result<Vec<Mapped>, Error> {
    let threads = most_threads.min(items.len());
    if threads < 2 || is_in_pool() {
        let scratch = &mut scratch();
        return items.iter().map(|item| map(scratch, item)).collect();
    }
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let run =
        |pool: &ThreadPool| pool.install(|| items.par_iter().map_init(&scratch, &map).collect());
    let pool = ThreadPoolBuilder::new().num_threads(threads.min(cores));
    pool.build_scoped(ThreadBuilder::run, run).map_err(cannot_start)?
}

/// The number of threads that can run at once.
pub(crate) fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `make` on every core, and hands its results to `take` on this thread, in the order of `numbers`.
/// Only a few results are held at a time. The first error in that order ends it.
pub(crate) fn in_order<Made: Send>(
    numbers: impl Iterator<Item = usize>,
    make: impl Fn(usize) -> Result<Made, Error> + Sync,
    take: impl FnMut(usize, Made) -> Result<(), Error>,
) -> Result<(), Error> {
    in_order_on(usize::MAX, numbers, make, take)
}

/// As `in_order`, on up to `most_threads` threads.
pub(crate) fn in_order_on<Made: Send>(
    most_threads: usize,
    mut numbers: impl Iterator<Item = usize>,
    make: impl Fn(usize) -> Result<Made, Error> + Sync,
    mut take: impl FnMut(usize, Made) -> Result<(), Error>,
) -> Result<(), Error> {
    let (threads, make) =
        (cores().min(most_threads).min(numbers.size_hint().1.unwrap_or(usize::MAX)), &make);
    if threads < 2 || is_in_pool() {
        return numbers.try_for_each(|number| take(number, make(number)?));
    }
    let run = |pool: &ThreadPool| {
        pool.in_place_scope_fifo(|scope| {
            let mut waiting = VecDeque::new();
            loop {
                for number in numbers.by_ref().take(threads + 1 - waiting.len()) {
                    let (sender, made) = mpsc::channel();
                    scope.spawn_fifo(move |_| _ = sender.send(make(number)));
                    waiting.push_back((number, made));
                }
                let Some((number, made)) = waiting.pop_front() else { return Ok(()) };
                // A job that has panicked sends nothing, and the scope passes its panic on.
                let Ok(made) = made.recv() else { return Ok(()) };
                take(number, made?)?;
            }
        })
    };
    let pool = ThreadPoolBuilder::new().num_threads(threads);
    pool.build_scoped(ThreadBuilder::run, run).map_err(cannot_start)?
}

fn is_in_pool() -> bool {
    rayon::current_thread_index().is_some()
}

/// The error for a thread that the system refused to start.
pub(crate) fn cannot_start(cause: impl std::fmt::Display) -> Error {
    Error::limit(format!("cannot start a thread: {cause}"))
}
