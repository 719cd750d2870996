//! JSON values as cells that JSONPath can compare.
//!
//! A string is a text and a number a number. Anything else is a `Cell::Json`: a keyword as it is, and an
//! array or an object as a 128-bit digest, which takes one pass over it and no memory for its members.
//! The pass also gives the digests of the deeply nested values inside, so no node is walked more than
//! `DEEP` times by a filter that descends.

use xxhash_rust::xxh3::Xxh3;

use super::{Cell, Number, Text};
use crate::base::{Error, Kind, step};
use crate::compiler::logic::Comparison;
use crate::forest::fslp::Sink;

pub(in crate::table) fn scalar(kind: Kind, value: &str) -> Cell {
    match kind {
        Kind::Number => Cell::or_null(Number::parse(value)),
        Kind::Boolean | Kind::Null => Cell::Json(Text::new(value)),
        _ => Cell::text(value),
    }
}

/// RFC 9535, section 2.3.5.2.2. The comparison is not `!=`.
pub(in crate::table) fn compares(left: &Cell, comparison: Comparison, right: &Cell) -> bool {
    match (left, right) {
        (Cell::Number(left), Cell::Number(right)) => comparison.holds(left.cmp(right)),
        (Cell::Text(left), Cell::Text(right)) => comparison.holds(left.cmp(right)),
        _ => left == right && comparison.holds(std::cmp::Ordering::Equal),
    }
}

/// `length()`, of a node's kind, its value and its number of children.
pub(in crate::table) fn length([kind, value, children]: [&Cell; 3]) -> Cell {
    match (kind.as_str().and_then(Kind::from_name), value.as_str()) {
        (Some(Kind::String), Some(text)) => Cell::whole(text.chars().count() as u64),
        (Some(Kind::Array | Kind::Object), _) => children.clone(),
        _ => Cell::Null,
    }
}

/// A value is deeply nested if it has this many levels below it.
const DEEP: u32 = 8;

pub(in crate::table) fn cell_of_digest(digest: u128) -> Cell {
    Cell::Json(Text::new(&format!("{digest:x}")))
}

/// Makes the digest of the value that it is sent.
#[derive(Default)]
pub(in crate::table) struct Digester {
    open: Vec<Open>,
    last: u128,
    nodes: u64,
    /// Each deeply nested value that has been closed: how many nodes were sent before it, and its digest.
    pub(in crate::table) deep: Vec<(u64, u128)>,
}

struct Open {
    kind: Kind,
    key: u128,
    content: u128,
    offset: u64,
    height: u32,
}

fn digest(parts: &[&[u8]]) -> u128 {
    let mut hasher = Xxh3::new();
    parts.iter().for_each(|part| hasher.update(part));
    hasher.digest128()
}

impl Digester {
    pub(in crate::table) fn finish(self) -> Cell {
        cell_of_digest(self.last)
    }
}

impl Sink for Digester {
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.open.push(Open {
            kind,
            key: digest(&[label.as_bytes()]),
            content: 0,
            offset: self.nodes,
            height: 0,
        });
        self.nodes += 1;
        step();
        Ok(())
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        let own = self.open.last_mut().expect("a value follows its node");
        // `1` and `1.0` print alike.
        let number = Number::parse(value)
            .filter(|_| own.kind == Kind::Number)
            .map(|number| number.to_string());
        own.content = digest(&[number.as_deref().unwrap_or(value).as_bytes()]);
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        let Open { kind, key, content, offset, height } =
            self.open.pop().expect("a node is opened first");
        self.last = digest(&[&[kind as u8], &content.to_le_bytes()]);
        self.deep.extend((height >= DEEP).then_some((offset, self.last)));
        if let Some(parent) = self.open.last_mut() {
            parent.height = parent.height.max(DEEP.min(height + 1));
        }
        let joined = |first: u128| digest(&[&first.to_le_bytes(), &self.last.to_le_bytes()]);
        match self.open.last_mut() {
            // A sum does not depend on the order of the members.
            Some(parent) if parent.kind == Kind::Object => {
                parent.content = parent.content.wrapping_add(joined(key))
            }
            Some(parent) => parent.content = joined(parent.content),
            None => {}
        }
        Ok(())
    }
}
