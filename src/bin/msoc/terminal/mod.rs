//! How the command talks to its user: the standard streams, progress bars and the exit code.

pub(crate) mod console;
pub(crate) mod hints;
pub(crate) mod progress;
pub(crate) mod verdicts;

/// The exit code of every error. Clap uses it too.
pub(crate) const FAILURE: u8 = 2;
