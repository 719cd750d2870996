//! From data to a grammar with its values, and back.

#[cfg(feature = "cli")]
mod formats;
mod namespaces;
mod notation;
mod outline;
mod store;
