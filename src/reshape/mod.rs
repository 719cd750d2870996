//! The reshape stage.
