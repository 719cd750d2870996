//! `msoc._native`: what the Python package needs of Rust, on the public API alone.
//!
//! The package's own modules have the signatures, the defaults and the docstrings. Here [`load`]
//! makes a [`forest`] of [`node`]s, and a [`query`] on one is a [`selection`]. A [`walk`] goes
//! through its rows, which become Python's objects in [`cells`], or Arrow's [`column`]s for
//! [`export`], typed by their [`profile`]s. A [`feed`] has rows and no forest. All that can take long goes through [`work`].

mod cells;
mod column;
mod errors;
mod export;
mod feed;
mod files;
mod forest;
mod load;
mod node;
mod plain;
mod profile;
mod query;
mod selection;
mod sources;
mod walk;
mod work;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        export::{Columns, Shapes},
        feed::Feed,
        forest::{Forest, format_of},
        load::{append, load},
        node::Node,
        query::{Query, check},
        selection::{Selection, Stream},
        sources::{SourceFile, Sources},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
