//! Tregex patterns: each is refused with a message that renders, or counts the same eagerly and lazily.
#![no_main]

use std::sync::LazyLock;

use msoc::{Dialect, Forest};

static FOREST: LazyLock<Forest> =
    LazyLock::new(|| Forest::parse(r##"S(NP("#text"="a" NN="b") VP-1(VB="c")) S="d""##).unwrap());

libfuzzer_sys::fuzz_target!(|source: &str| msoc_fuzz::in_dialect(Dialect::Tregex, source, &FOREST));
