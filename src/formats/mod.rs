//! The formats stage.
