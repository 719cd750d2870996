//! Stored forests through the public API: the frozen format, other tools' view of our paths, and
//! the sizes of real files.

mod append;
mod archives;
mod corpus;
mod flags;
mod paths;
mod segments;
mod version_1;
mod version_2;

use std::io::Cursor;

use msoc::{Forest, LoadOptions, Loader};

fn load(name: &str, bytes: impl Into<Vec<u8>>, options: &LoadOptions) -> Forest {
    Loader::new(options).reader(name, Cursor::new(bytes.into())).unwrap().finish().unwrap()
}

fn saved(forest: &Forest) -> Vec<u8> {
    let mut bytes = Vec::new();
    forest.write(&mut bytes).unwrap();
    bytes
}
