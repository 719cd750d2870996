//! The data that the settings name. A thread loads it, and loads it again when it changes on disk.
//!
//! The thread polls sizes and modification times, since not every editor can watch files for a server.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use msoc::{Budget, Error, Forest};
use walkdir::WalkDir;

const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// The thread rests at least this many times as long as a poll took, so a large folder keeps no core busy.
const REST_FACTOR: u32 = 50;

pub(super) struct Data {
    pub(super) forest: Forest,
    /// The forest's labels, commonest first.
    pub(super) labels: Vec<String>,
}

pub(super) struct Watcher {
    /// The outcome of each load.
    pub(super) loads: Receiver<Result<Data, Error>>,
    /// Dropping this ends the thread.
    _stop: Sender<()>,
}

impl Watcher {
    pub(super) fn start(path: PathBuf) -> Watcher {
        let ((sender, loads), (_stop, stopped)) = (bounded(0), bounded(0));
        thread::spawn(move || {
            let (mut loaded, mut previous) = (None, stamps(&path));
            loop {
                let start = Instant::now();
                let current = stamps(&path);
                let rest = POLL_INTERVAL.max(start.elapsed() * REST_FACTOR);
                // A file that differs from the previous poll may still be being written.
                if current == previous && loaded.as_ref() != Some(&current) {
                    _ = sender.send(load(&path));
                    loaded = Some(previous);
                }
                previous = current;
                if stopped.recv_timeout(rest) != Err(RecvTimeoutError::Timeout) {
                    return;
                }
            }
        });
        Watcher { loads, _stop }
    }
}

/// The name, size and modification time of the file at `path`, or of everything below that folder.
fn stamps(path: &Path) -> Vec<(PathBuf, u64, Option<SystemTime>)> {
    let entries = WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter().flatten();
    let stamp = |entry: walkdir::DirEntry| {
        let metadata = entry.metadata().ok()?;
        Some((entry.into_path(), metadata.len(), metadata.modified().ok()))
    };
    entries.filter_map(stamp).collect()
}

fn load(path: &Path) -> Result<Data, Error> {
    let forest = Forest::open(path)?;
    let (outline, mut counts) = (forest.outline(&Budget::default())?, BTreeMap::<&str, u64>::new());
    for line in &outline {
        line.labels.iter().for_each(|label| {
            *counts.entry(label).or_default() += line.count / line.labels.len() as u64
        });
    }
    // An outline names few of the labels that it folds. Counting them all is quick only in one segment.
    let statistics = forest.statistics();
    if statistics.segments() == 1 && outline.iter().any(|line| line.fold.is_some()) {
        counts.extend(statistics.try_labels()?.iter().copied());
    }
    let mut labels = Vec::from_iter(counts);
    labels.sort_by_key(|&(_, count)| Reverse(count));
    let labels = labels.into_iter().map(|(label, _)| label.to_owned()).collect();
    Ok(Data { forest: forest.clone(), labels })
}
