//! The standard streams: results go to standard output, and all else to standard error.
//!
//! Data and file names can hold control characters, so a terminal gets them escaped.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anstream::AutoStream;
use clap::{ColorChoice, ValueEnum};
use msoc::{Diagnostic, Error, ErrorKind};

use crate::escape::Guarded;
use crate::terminal::hints;

pub(crate) fn set_colour(choice: ColorChoice) {
    match choice {
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
        ColorChoice::Auto => {}
    }
}

/// What `--color` says, found ahead of clap so that its help and its errors follow it too.
pub(crate) fn choice_in_arguments() -> ColorChoice {
    let words: Vec<_> = std::env::args_os().collect();
    let value = words.iter().enumerate().find_map(|(index, word)| match word.to_str()? {
        "--color" => words.get(index + 1)?.to_str(),
        word => word.strip_prefix("--color="),
    });
    value.and_then(|value| ColorChoice::from_str(value, false).ok()).unwrap_or_default()
}

// On Windows, making an `AutoStream` also turns on the console's support for escape sequences.
pub(crate) fn stdout_has_colour() -> bool {
    AutoStream::auto(io::stdout()).current_choice() == anstream::ColorChoice::AlwaysAnsi
}

pub(crate) fn stderr_has_colour() -> bool {
    AutoStream::auto(io::stderr()).current_choice() == anstream::ColorChoice::AlwaysAnsi
}

/// Text that is bold if standard output has colour.
pub(crate) struct Bold<T>(pub(crate) T);

impl<T: fmt::Display> fmt::Display for Bold<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (start, end) = if stdout_has_colour() { ("\x1b[1m", "\x1b[0m") } else { ("", "") };
        write!(formatter, "{start}{}{end}", self.0)
    }
}

/// Whether a path is `-`, which stands for standard input or standard output.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The metadata of an input, which for `-` is whatever standard input was opened on.
pub(crate) fn input_metadata(path: &Path) -> Option<std::fs::Metadata> {
    if !is_standard_stream(path) {
        return path.metadata().ok();
    }
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    std::fs::File::from(handle.ok()?).metadata().ok()
}

pub(crate) fn stdout() -> impl Write {
    Guarded::new(io::stdout().lock(), io::stdout().is_terminal())
}

/// Writes a result to standard output.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Result<(), Error> {
    write_whole(stdout(), text.as_ref()).map_err(cannot_write)
}

/// Like [`print`], for a text with [`Bold`] parts. The caller must have escaped the user's text in it.
pub(crate) fn print_styled(text: &str) -> Result<(), Error> {
    write_whole(io::stdout().lock(), text.as_bytes()).map_err(cannot_write)
}

fn write_whole(mut out: impl Write, bytes: &[u8]) -> io::Result<()> {
    out.write_all(bytes).and_then(|()| out.flush())
}

/// Treats a pipe that its reader has closed, as `head` does, as success. A command whose exit code is a
/// verdict calls this on each write and goes on, so that the code does not depend on how much was read.
pub(crate) fn ignore_closed_pipe(written: Result<(), Error>) -> Result<(), Error> {
    match written {
        Err(error) if error.kind() == ErrorKind::Io(io::ErrorKind::BrokenPipe) => Ok(()),
        other => other,
    }
}

pub(crate) fn cannot_write(cause: io::Error) -> Error {
    Error::io("cannot write the output", &cause)
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub(crate) fn tell(text: &str) {
    write_whole(Guarded::new(io::stderr(), io::stderr().is_terminal()), text.as_bytes()).ok();
}

/// Like [`tell`], for a text in colour. The caller must have escaped the user's text in it.
fn tell_styled(text: &str) {
    write_whole(io::stderr(), text.as_bytes()).ok();
}

/// Reports a mistake in the arguments. Clap quotes an argument as it is, so if one holds a control
/// character, the message goes without its colours and is escaped.
pub(crate) fn report_usage(refusal: &clap::Error) {
    if std::env::args_os().any(|word| word.to_string_lossy().contains(char::is_control)) {
        tell(&refusal.render().to_string());
    } else {
        refusal.print().ok();
    }
}

pub(crate) fn report(diagnostic: &Diagnostic) {
    tell_styled(&hints::with_flags(diagnostic).render(stderr_has_colour()));
}

/// A number in groups of three digits.
pub(crate) fn grouped(number: impl fmt::Display) -> String {
    let digits = number.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// A number and its noun, such as "1 node" or "1,024 nodes".
pub(crate) fn counted(number: impl fmt::Display, noun: &str) -> String {
    let number = grouped(number);
    let plural = if number == "1" { "" } else { "s" };
    format!("{number} {noun}{plural}")
}
