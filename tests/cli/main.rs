//! The `msoc` command, as a shell sees it.
#![cfg(feature = "cli")]

mod archives;
mod commands;
mod edit;
mod expressions;
mod fidelity;
mod matches;
mod output;
mod overwrite;
mod run;
#[cfg(target_os = "linux")]
mod safety;
mod scratch;
mod tables;
mod values;
mod wording;
