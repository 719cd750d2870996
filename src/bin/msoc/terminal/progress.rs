//! Progress bars, once the process has run for a second.
//!
//! The working thread only stores its position in an atomic, which is all that the library can report to.
//! A second thread draws the bar, and is started only if standard error is a terminal.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// No bar is drawn until the process has run for this long.
const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

static START: OnceLock<Instant> = OnceLock::new();

/// The time of the first call, which `main` makes.
pub(crate) fn start_clock() -> Instant {
    *START.get_or_init(Instant::now)
}

/// One phase of the work. Dropping it clears its bar.
pub(crate) struct Progress {
    message: &'static str,
    is_visible: bool,
    /// Whether to draw only while the position moves, so as not to draw over a waiting pager.
    only_while_moving: bool,
    position: Arc<AtomicU64>,
    /// The thread that draws, which stops when the sender is dropped.
    drawer: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// A phase whose bar starts with [`of_bytes`](Self::of_bytes) or [`of_items`](Self::of_items).
    pub(crate) fn new(message: &'static str) -> Progress {
        let is_visible = io::stderr().is_terminal();
        Progress {
            message,
            is_visible,
            only_while_moving: false,
            position: Arc::default(),
            drawer: None,
        }
    }

    /// Like [`new`](Self::new), for a phase that writes to standard output. If that is a terminal, the
    /// output itself shows the progress, and no bar is drawn.
    pub(crate) fn beside_output(message: &'static str) -> Progress {
        let mut progress = Progress::new(message);
        progress.is_visible &= !io::stdout().is_terminal();
        progress.only_while_moving = true;
        progress
    }

    /// Starts a phase that cannot tell how far it has come.
    pub(crate) fn spinner(message: &'static str) -> Progress {
        Progress::new(message).start("{spinner} {msg} ({elapsed})", None)
    }

    pub(crate) fn of_bytes(self, total: Option<u64>) -> Progress {
        let template = match total {
            Some(_) => "{msg} {wide_bar} {decimal_bytes} of {decimal_total_bytes}, {eta} left",
            None => "{spinner} {msg}: {decimal_bytes}",
        };
        self.start(template, total)
    }

    pub(crate) fn of_items(self, total: Option<u64>) -> Progress {
        let template = match total {
            Some(_) => "{msg} {wide_bar} {human_pos} of {human_len}, {eta} left",
            None => "{spinner} {msg}: {human_pos}",
        };
        self.start(template, total)
    }

    /// Whether a bar can appear. If not, the caller need not compute a total.
    pub(crate) fn is_visible(&self) -> bool {
        self.is_visible
    }

    pub(crate) fn position(&self) -> Arc<AtomicU64> {
        Arc::clone(&self.position)
    }

    #[inline]
    pub(crate) fn advance(&self, by: u64) {
        if self.is_visible {
            self.position.fetch_add(by, Ordering::Relaxed);
        }
    }

    fn start(mut self, template: &'static str, total: Option<u64>) -> Progress {
        if self.is_visible {
            let (message, position, only_while_moving) =
                (self.message, self.position(), self.only_while_moving);
            let (stop, stopped) = mpsc::channel();
            let bar = move || {
                let style = ProgressStyle::with_template(template).expect("the template is valid");
                let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new);
                bar.with_style(style).with_message(message)
            };
            let thread = thread::Builder::new()
                .spawn(move || draw(bar, &position, only_while_moving, &stopped));
            self.drawer = thread.ok().map(|thread| (stop, thread));
        }
        self
    }
}

fn draw(
    new_bar: impl Fn() -> ProgressBar,
    position: &AtomicU64,
    only_while_moving: bool,
    stop: &Receiver<()>,
) {
    let mut bar = None;
    let mut previous = 0;
    while stop.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        let now = position.load(Ordering::Relaxed);
        if start_clock().elapsed() >= DELAY && (now != previous || !only_while_moving) {
            let bar = bar.get_or_insert_with(&new_bar);
            bar.update(|state| state.set_pos(now));
        }
        previous = now;
    }
    if let Some(bar) = bar {
        bar.finish_and_clear();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.drawer.take() {
            drop(stop);
            thread.join().ok();
        }
    }
}
