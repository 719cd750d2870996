//! The standard streams: results go to standard output, and all else to standard error.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use anstream::AutoStream;
use clap::{ColorChoice, ValueEnum};
use msoc::{Diagnostic, Error, ErrorKind};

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

/// Writes a result to standard output.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).map_err(cannot_write)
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
    io::stderr().write_all(text.as_bytes()).ok();
}

pub(crate) fn report(diagnostic: &Diagnostic) {
    tell(&hints::with_flags(diagnostic).render(stderr_has_colour()));
}

/// A warning of the command's own, laid out like the library's. The text is not escaped.
pub(crate) fn warn(message: &str, help: &str) {
    let (start, end) = if stderr_has_colour() { ("\x1b[33m", "\x1b[0m") } else { ("", "") };
    tell(&format!("{start}warning:{end} {message}\n  help: {help}\n"));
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
