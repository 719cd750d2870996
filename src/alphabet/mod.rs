//! The alphabet stage.
