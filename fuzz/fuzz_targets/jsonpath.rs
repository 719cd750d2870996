//! JSONPaths: each is refused with a message that renders, or counts the same eagerly and lazily.
#![no_main]

use std::sync::LazyLock;

use msoc::{Dialect, Forest};

static FOREST: LazyLock<Forest> = LazyLock::new(|| {
    Forest::parse(
        r##""#root"<object>(a<array>("#item"<number>="1" "#item"<string>="x") b<null>="null")"##,
    )
    .unwrap()
});

libfuzzer_sys::fuzz_target!(|source: &str| msoc_fuzz::in_dialect(
    Dialect::JsonPath,
    source,
    &FOREST
));
