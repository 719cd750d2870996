//! Parallel work on threads that end with the call that started them.
//!
//! msoc never uses rayon's global pool. A forked process, as Python's `multiprocessing` makes, inherits
//! that pool without its threads, and would wait for them for ever. Starting a thread takes tens of
//! microseconds, so each caller says whether its input is large enough to pay for that. Work that is
//! already on a thread of a pool stays there, as the pool has a thread for each core.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{OnceLock, mpsc};
use std::{panic, thread};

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
    // This thread works too. That saves starting one, and what follows reuses the memory that it frees.
    let next = AtomicUsize::new(0);
    let work = || {
        let (scratch, mut done) = (&mut scratch(), Vec::new());
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return done };
            let mapped = map(scratch, item);
            done.push((index, mapped.inspect_err(|_| next.store(items.len(), Ordering::Relaxed))));
        }
    };
    thread::scope(|scope| {
        let start = |_| thread::Builder::new().spawn_scoped(scope, work).map_err(cannot_start);
        let others: Vec<_> = (1..threads.min(cores())).map(start).collect::<Result<_, _>>()?;
        let mut done = work();
        for other in others {
            done.extend(other.join().unwrap_or_else(|panic| panic::resume_unwind(panic)));
        }
        done.sort_unstable_by_key(|&(index, _)| index);
        done.into_iter().map(|(_, mapped)| mapped).collect()
    })
}

/// The number of threads that can run at once. Finding it reads several files, so that is done once.
pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| thread::available_parallelism().map_or(1, usize::from))
}

/// Runs `make` on up to `most_threads` threads, and hands its results to `take` on this thread, in the
/// order of `numbers`. Only a few results are held at a time. The first error in that order ends it.
pub(crate) fn in_order<Made: Send>(
    most_threads: usize,
    numbers: impl Iterator<Item = usize>,
    make: impl Fn(usize) -> Result<Made, Error> + Sync,
    mut take: impl FnMut(usize, Made) -> Result<(), Error>,
) -> Result<(), Error> {
    let make = |number, send: &mut dyn FnMut(_) -> bool| _ = send(make(number));
    streams_in_order((most_threads, 1), numbers, make, |number, made| take(number, made?))
}

/// As `in_order`, where `make` sends any number of results. It waits while `most_waiting` of them have not
/// been taken, and sending returns false once no more are wanted.
pub(crate) fn streams_in_order<Made: Send>(
    (most_threads, most_waiting): (usize, usize),
    mut numbers: impl Iterator<Item = usize>,
    make: impl Fn(usize, &mut dyn FnMut(Made) -> bool) + Sync,
    mut take: impl FnMut(usize, Made) -> Result<(), Error>,
) -> Result<(), Error> {
    let (threads, make) =
        (cores().min(most_threads).min(numbers.size_hint().1.unwrap_or(usize::MAX)), &make);
    if threads < 2 || is_in_pool() {
        return numbers.try_for_each(|number| {
            let mut failure = None;
            make(number, &mut |made| {
                failure = failure.take().or_else(|| take(number, made).err());
                failure.is_none()
            });
            failure.map_or(Ok(()), Err)
        });
    }
    let run = |pool: &ThreadPool| {
        pool.in_place_scope_fifo(|scope| {
            let mut waiting = VecDeque::new();
            loop {
                for number in numbers.by_ref().take(threads + 1 - waiting.len()) {
                    let (sender, made) = mpsc::sync_channel(most_waiting);
                    scope.spawn_fifo(move |_| make(number, &mut |own| sender.send(own).is_ok()));
                    waiting.push_back((number, made));
                }
                let Some((number, made)) = waiting.pop_front() else { return Ok(()) };
                // A job that has panicked sends no more, and the scope passes its panic on.
                made.iter().try_for_each(|made| take(number, made))?;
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
