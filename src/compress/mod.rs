//! The compress stage.
