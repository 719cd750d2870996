//! The `msoc` command.

fn main() {}
