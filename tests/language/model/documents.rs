//! Random XML and JSON documents, each with the forest that a reader should make of it.

use fastrand::Rng;

use super::forest::Forest;
use super::grammar::{VALUES, Vocabulary, pick};

pub const XML: Vocabulary = Vocabulary {
    labels: &["a", "a", "b", "b", "ab", "@a", "@b", "#text"],
    kinds: &["element", "attribute", "text"],
    values: VALUES,
};

pub const JSON: Vocabulary = Vocabulary {
    labels: &["a", "a", "b", "b", "ab", "#item", "#root"],
    kinds: &["object", "array", "string", "number", "boolean", "null"],
    values: &["", "1", "2.5", "1e1", "a", "ab", "true", "null"],
};

const NAMES: &[&str] = &["a", "a", "b", "b", "ab"];

struct Writer<'a> {
    rng: &'a mut Rng,
    limit: usize,
    text: String,
    forest: Forest,
}

/// A document of at most `limit` nodes.
pub fn xml(rng: &mut Rng, limit: usize) -> (String, Forest) {
    let mut writer = Writer { rng, limit, text: String::new(), forest: Forest::default() };
    writer.element(None);
    (writer.text, writer.forest)
}

/// One or more values, of at most `limit` nodes together.
pub fn json(rng: &mut Rng, limit: usize) -> (String, Forest) {
    let mut writer = Writer { rng, limit, text: String::new(), forest: Forest::default() };
    while writer.forest.len() < limit {
        writer.value(None, "#root");
        writer.text.push('\n');
    }
    (writer.text, writer.forest)
}

impl Writer<'_> {
    /// Whether to add one more node, which happens `percent` times in a hundred if there is room.
    fn more(&mut self, percent: u8) -> bool {
        self.forest.len() < self.limit && self.rng.u8(..100) < percent
    }

    fn element(&mut self, parent: Option<usize>) {
        let name = pick(self.rng, NAMES);
        let node = self.forest.add(parent, name, "element", "");
        self.text += &format!("<{name}");
        for attribute in ["a", "b"] {
            if self.more(25) {
                let value = pick(self.rng, VALUES);
                self.forest.add(Some(node), &format!("@{attribute}"), "attribute", value);
                self.text += &format!(" {attribute}=\"{value}\"");
            }
        }
        self.text.push('>');
        let mut childless = true;
        while self.more(if parent.is_none() { 100 } else { 45 }) {
            if self.forest.len() + 1 < self.limit {
                self.text_run(node);
            }
            self.element(Some(node));
            childless = false;
        }
        if childless {
            self.forest.0[node].value = pick(self.rng, VALUES).into();
            self.text += &self.forest.0[node].value;
        } else {
            self.text_run(node);
        }
        self.text += &format!("</{name}>");
    }

    fn text_run(&mut self, parent: usize) {
        let value = pick(self.rng, VALUES);
        if !value.is_empty() && self.more(30) {
            self.forest.add(Some(parent), "#text", "text", value);
            self.text += value;
        }
    }

    fn value(&mut self, parent: Option<usize>, label: &str) {
        let (kind, value) = match self.rng.u8(..10) {
            0..2 => ("object", ""),
            2..4 => ("array", ""),
            4..6 => ("string", pick(self.rng, &["", "1", " 10 ", "a", "ab", "true"])),
            6..8 => ("number", pick(self.rng, &["1", "2.5", "-3", "1e1"])),
            8 => ("boolean", pick(self.rng, &["true", "false"])),
            _ => ("null", "null"),
        };
        let node = self.forest.add(parent, label, kind, value);
        match kind {
            "object" => self.members(node, '{', '}'),
            "array" => self.members(node, '[', ']'),
            "string" => self.text += &format!("\"{value}\""),
            _ => self.text += value,
        }
    }

    fn members(&mut self, node: usize, open: char, close: char) {
        self.text.push(open);
        while self.more(75) {
            self.text += if self.forest.len() > node + 1 { "," } else { "" };
            let key = if open == '{' { pick(self.rng, NAMES) } else { "#item" };
            if open == '{' {
                self.text += &format!("\"{key}\":");
            }
            self.value(Some(node), key);
        }
        self.text.push(close);
    }
}
