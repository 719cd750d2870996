//! The notation stage.
