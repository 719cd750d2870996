//! The files that `-o` names: which may be replaced, and how they are written.

pub(crate) mod format;
pub(crate) mod names;
pub(crate) mod overwrite;
pub(crate) mod save;
