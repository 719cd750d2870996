//! Questions about queries themselves.
