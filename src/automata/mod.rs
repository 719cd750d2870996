//! The automata stage.
