//! Tests of the readers and the writers, event by event.

mod brackets;
mod external;
mod files;
mod json;
mod nexus;
mod packed;
mod round_trip;
mod sequences;
mod xml;

use std::io::{self, Cursor, Read};

use super::text::Window;
use super::{Expansion, Format, Input, ReadOptions, Report, Tolerance, Unpacked, Writer};
use crate::base::{Error, Kind};
use crate::forest::fslp::Sink;

/// A forest as its nodes in preorder.
#[derive(Debug, Default, PartialEq)]
struct Recording {
    nodes: Vec<Node>,
    open: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
struct Node {
    depth: usize,
    label: String,
    kind: Kind,
    value: String,
}

impl Sink for Recording {
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        let node = Node { depth: self.open.len(), label: label.into(), kind, value: String::new() };
        self.open.push(self.nodes.len());
        self.nodes.push(node);
        Ok(())
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        let node = &mut self.nodes[*self.open.last().expect("a node is open")];
        assert_eq!(node.value, "", "a second value");
        node.value = value.into();
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        self.open.pop().expect("a node is open");
        Ok(())
    }
}

impl Recording {
    /// The forest in the form `a(b=value c)`, with `ε` for an empty label and no kinds.
    fn term(&self) -> String {
        assert!(self.open.is_empty(), "nodes are left open");
        let (mut term, mut depth) = (String::new(), 0);
        for node in &self.nodes {
            if node.depth > depth {
                term.push('(');
            } else if !term.is_empty() {
                term += &(")".repeat(depth - node.depth) + " ");
            }
            depth = node.depth;
            term += if node.label.is_empty() { "ε" } else { &node.label };
            if !node.value.is_empty() {
                term += &format!("={}", node.value);
            }
        }
        term + &")".repeat(depth)
    }

    fn replay(&self, sink: &mut impl Sink) -> Result<(), Error> {
        let mut depth = 0;
        for node in &self.nodes {
            (node.depth..depth).try_for_each(|_| sink.close())?;
            sink.open(&node.label, node.kind)?;
            sink.value(&node.value)?;
            depth = node.depth + 1;
        }
        (0..depth).try_for_each(|_| sink.close())
    }
}

fn input<'a>(name: &str, bytes: &'a [u8], options: &ReadOptions) -> Result<Input<'a>, Error> {
    Input::new(Unpacked::file(name, bytes, &Expansion::new(name, &Default::default()))?, options)
}

fn read_file(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Recording, Error> {
    let mut recording = Recording::default();
    input(name, bytes, options)?.read(None, &mut recording)?;
    Ok(recording)
}

/// Gives a byte at a time, so that every token meets the edge of the window.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

/// Reads `text` whole and in a trickle, and checks that both give the same nodes and report, or error,
/// and that what the reader sends is enough to write `text` again.
fn read_as(
    format: Format,
    text: &str,
    options: &ReadOptions,
) -> Result<(Recording, Report), String> {
    let mark = if text.starts_with('\u{feff}') { &text.as_bytes()[..3] } else { b"" };
    let read_from = |source: Box<dyn Read>| {
        let mut window = Window::open("in", source, mark, format, options).unwrap();
        let mut recording = Recording::default();
        let outcome = super::read::read(format, &mut window, options, None, &mut recording);
        outcome.map(|report| (recording, report)).map_err(|error| error.to_string())
    };
    let bytes = Cursor::new(text.as_bytes().to_vec());
    let whole = read_from(Box::new(bytes.clone()));
    assert_eq!(whole, read_from(Box::new(Trickle(bytes.clone()))), "in a trickle: {text:?}");
    if let Ok((forest, report)) = &whole
        && options.tolerance != Tolerance::Recover
        && !forest.nodes.is_empty()
    {
        let sources: [Box<dyn Read>; 2] = [Box::new(bytes.clone()), Box::new(Trickle(bytes))];
        for source in sources {
            let mut window = Window::open("in", source, mark, format, options).unwrap();
            let writer = Writer::new(format, Vec::new(), false).unwrap();
            let mut writer = writer.in_manner(&report.manner, false);
            super::read::read(format, &mut window, options, None, &mut writer).expect(text);
            assert_eq!(String::from_utf8_lossy(&writer.finish(true).expect(text).0), text);
        }
    }
    whole
}

fn read_with(format: Format, text: &str, keep_all: bool) -> Result<Recording, String> {
    read_as(format, text, &ReadOptions { keep_all, ..ReadOptions::default() }).map(|read| read.0)
}

fn with(tolerance: Tolerance) -> ReadOptions {
    ReadOptions { tolerance, ..ReadOptions::default() }
}

/// Checks that each text gives its term, and after it each warning behind a `!`, or its error.
#[track_caller]
fn check_as(format: Format, options: &ReadOptions, cases: &[(&str, &str)]) {
    let describe = |(forest, report): (Recording, Report)| {
        let warnings = report.concerns.warnings();
        warnings.fold(forest.term(), |text, warning| text + " ! " + warning.message())
    };
    for (text, expected) in cases {
        let found = read_as(format, text, options).map_or_else(|error| error, describe);
        assert_eq!(found, *expected, "{text:?}");
    }
}

#[track_caller]
fn check(format: Format, cases: &[(&str, &str)]) {
    check_as(format, &ReadOptions::default(), cases);
}
