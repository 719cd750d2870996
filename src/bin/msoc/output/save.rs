//! Output files that are whole or untouched, whatever stops the process.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use msoc::{Error, ErrorKind, Forest, IfExists, Packing};

use super::names::packing_of;
use super::overwrite::already_exists;
use crate::escape::Guarded;
use crate::terminal::console::is_standard_stream;
use crate::terminal::console::{self, counted};
use crate::terminal::progress::Progress;

/// The temporary file that a signal must remove. It is locked from the file's creation until its path is stored, so that no
/// signal misses it. A process writes one output at a time.
static TEMPORARY: Mutex<Option<PathBuf>> = Mutex::new(None);

/// The signals that end a process, except any that it inherited as ignored, as under `nohup`. Only Linux
/// tells which are ignored without `unsafe`, so elsewhere SIGHUP, the one that `nohup` ignores, is left alone.
#[cfg(unix)]
fn ending_signals() -> impl Iterator<Item = std::ffi::c_int> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let status = std::fs::read("/proc/self/status").unwrap_or_default();
    let status = String::from_utf8_lossy(&status);
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(move |&signal| {
        ignored.map_or(signal != SIGHUP, |ignored| ignored & (1 << (signal - 1)) == 0)
    })
}

/// Starts a thread that removes the temporary file when a signal ends the process. It also catches
/// SIGXFSZ, so that passing `ulimit -f` is a failed write with a message.
#[cfg(unix)]
fn watch_signals() -> io::Result<()> {
    use signal_hook::consts::SIGXFSZ;
    let (ready, registered) = std::sync::mpsc::channel();
    // The thread registers the handlers itself: if it failed to start, nothing would act on the signals.
    std::thread::Builder::new().spawn(move || {
        let mut signals =
            signal_hook::iterator::Signals::new(ending_signals().chain([SIGXFSZ])).ok()?;
        ready.send(()).ok()?;
        let signal = signals.forever().find(|&signal| signal != SIGXFSZ)?;
        let temporary = TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(path) = &*temporary {
            std::fs::remove_file(path).ok();
        }
        signal_hook::low_level::emulate_default_handler(signal).ok()
    })?;
    registered.recv().map_err(io::Error::other)
}

/// Without the handlers a signal only leaves a temporary file behind, so a failure here is no error.
pub(crate) fn catch_signals() {
    #[cfg(unix)]
    {
        static WATCHING: std::sync::Once = std::sync::Once::new();
        WATCHING.call_once(|| _ = watch_signals());
    }
}

/// What an output holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    /// The binary form of `.fslp`.
    Binary,
    /// A document, or the text form of `.fslp`.
    Text,
}

/// A file, or standard output for `-`.
pub(crate) struct Destination<'a> {
    path: &'a Path,
    content: Content,
    packing: Option<Packing>,
    if_exists: IfExists,
}

impl<'a> Destination<'a> {
    /// Refuses a path that plainly cannot be written, before any time is spent on the forest.
    pub(crate) fn new(
        path: &'a Path,
        content: Content,
        if_exists: IfExists,
    ) -> Result<Destination<'a>, Error> {
        let refuse = |why| Error::usage(format!("cannot write {}: {why}", path.display()));
        if is_standard_stream(path) {
            content.check_terminal(io::stdout().is_terminal())?;
        } else if path.is_dir() {
            return Err(refuse("it is a directory"));
        } else if path.parent().is_some_and(|parent| !Path::new(".").join(parent).is_dir()) {
            return Err(refuse("its directory does not exist"));
        }
        Ok(Destination { path, content, packing: packing_of(path)?, if_exists })
    }

    /// A file that is replaced by bytes that are compressed already, if they need to be.
    pub(crate) fn in_place(path: &'a Path) -> Destination<'a> {
        Destination { path, content: Content::Text, packing: None, if_exists: IfExists::Replace }
    }

    /// Saves the forest as `.fslp`, and returns a one-line summary of it without a line break.
    pub(crate) fn save(&self, forest: Forest) -> Result<String, Error> {
        let (nodes, statistics) = (forest.node_count(), forest.statistics());
        let (rules, height) = (statistics.rules(), statistics.height());
        let bytes = self.write(forest, |forest, out| match self.content {
            Content::Binary => forest.write(out).map(drop),
            Content::Text => forest.write_text(out),
        })?;
        let lost = match self.content {
            Content::Binary => "",
            Content::Text => "; the text form keeps no layout, source format or file names",
        };
        Ok(format!(
            "{}: {} in {}, grammar height {}, {}{lost}",
            if is_standard_stream(self.path) { Path::new("<stdout>") } else { self.path }.display(),
            counted(nodes, "node"),
            counted(rules, "rule"),
            height,
            counted(bytes, "byte"),
        ))
    }

    /// Writes the forest with `write`, and returns the number of bytes.
    pub(crate) fn write(
        &self,
        forest: Forest,
        write: impl FnOnce(&Forest, &mut dyn Write) -> Result<(), Error>,
    ) -> Result<u64, Error> {
        if is_standard_stream(self.path) {
            let progress = Progress::beside_output("writing");
            return write_counted(console::stdout(), progress, |out| write(&forest, out));
        }
        catch_signals();
        let mut temporary = TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner);
        let mut file = forest.output_file(self.path, self.if_exists)?;
        *temporary = file.temporary_path().map(Path::to_owned);
        drop(temporary);
        let is_terminal = file.is_terminal();
        self.content.check_terminal(is_terminal)?;
        let out = Guarded::new(&mut file, is_terminal);
        let bytes = write_counted(out, Progress::new("writing"), |out| {
            Packing::write(self.packing, out, |out| write(&forest, out))
        })?;
        // The output may replace the forest's own file, which Windows may refuse while that is open.
        drop(forest);
        file.commit().map_err(|error| match error.kind() {
            ErrorKind::Io(io::ErrorKind::AlreadyExists) => already_exists(self.path),
            _ => error,
        })?;
        Ok(bytes)
    }
}

impl Content {
    /// The form of `.fslp` that `--text` chooses.
    pub(crate) fn of_fslp(as_text: bool) -> Content {
        if as_text { Content::Text } else { Content::Binary }
    }

    fn check_terminal(self, is_terminal: bool) -> Result<(), Error> {
        if is_terminal && self == Content::Binary {
            return Err(Error::usage("the binary form cannot be written to a terminal")
                .with_help("name a file with -o, or add --text"));
        }
        Ok(())
    }
}

fn write_counted(
    out: impl Write,
    progress: Progress,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
) -> Result<u64, Error> {
    let mut counter = Counter { out, progress: progress.of_bytes(None), bytes: 0 };
    write(&mut counter)?;
    counter.flush().map_err(console::cannot_write)?;
    Ok(counter.bytes)
}

/// A writer that counts its bytes, and shows the count as progress.
struct Counter<W> {
    out: W,
    progress: Progress,
    bytes: u64,
}

impl<W: Write> Write for Counter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = self.out.write(bytes)?;
        self.bytes += length as u64;
        self.progress.advance(length as u64);
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
