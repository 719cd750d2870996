//! The `msoc` command, as a shell sees it.
#![cfg(feature = "cli")]

mod commands;
mod output;
mod run;
#[cfg(target_os = "linux")]
mod safety;
mod scratch;
