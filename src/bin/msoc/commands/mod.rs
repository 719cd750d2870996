//! The subcommands. Each is a struct of its flags, with a `run` method.

pub(crate) mod check;
pub(crate) mod compress;
pub(crate) mod decompress;
pub(crate) mod edit;
pub(crate) mod explain;
pub(crate) mod info;
pub(crate) mod manual;
mod messages;
pub(crate) mod outline;
pub(crate) mod rewrite;
pub(crate) mod run;
