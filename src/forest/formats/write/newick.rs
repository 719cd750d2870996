//! Newick, a tree on each line. A name waits on a stack until its children are written.

use super::{Style, Syntax, TextStack, Written, require_plain};
use crate::base::Kind;
use crate::forest::formats::lexical::{
    annotation, is_branch_length, opens_double_quote, starts_in_any_case,
};
use crate::forest::formats::quoted;

#[derive(Clone, Copy, Default, PartialEq)]
enum Last {
    #[default]
    Nothing,
    Open,
    Close,
}

#[derive(Default)]
pub(super) struct Newick {
    /// The name and the length of each open node, as they will be written.
    waiting: TextStack,
    last: Last,
    /// Whether the latest node is a plain one with no child but annotations.
    takes_annotations: bool,
    /// The keys and the values of that node's annotations.
    annotations: Vec<(String, String)>,
    in_annotation: bool,
    /// How many bytes of that node's text are its name.
    name_length: usize,
    prefers_nhx: bool,
}

impl Newick {
    pub(super) fn new(style: Style) -> Newick {
        Newick { prefers_nhx: style.nhx, ..Newick::default() }
    }

    /// Puts the latest node's annotations where each dialect has them: NHX after the length, and
    /// BEAST's before it.
    fn end_annotations(&mut self) -> Written {
        self.takes_annotations = false;
        let Some((first, _)) = self.annotations.first() else { return Ok(()) };
        let pairs: Vec<_> =
            self.annotations.iter().map(|(key, value)| (&**key, &**value)).collect();
        // The keys that NHX defines are capitalised, and BEAST's are not.
        let is_capitalised = |key: &str| key.starts_with(|first: char| first.is_ascii_uppercase());
        let prefers_nhx = self.prefers_nhx || pairs.iter().all(|(key, _)| is_capitalised(key));
        let comment = annotation::comment(&pairs, prefers_nhx).ok_or_else(|| {
            format!("no comment can hold the annotations that start with {}", quoted(first))
        })?;
        let length = self.waiting.top().len() - self.name_length;
        let offset =
            self.waiting.text.len() - if annotation::is_nhx(&comment) { 0 } else { length };
        self.waiting.text.insert_str(offset, &comment);
        self.annotations.clear();
        Ok(())
    }
}

impl Syntax for Newick {
    fn open(&mut self, out: &mut String, label: &str, kind: Kind) -> Written {
        if self.in_annotation {
            return Err(format!("{} is the child of an annotation", quoted(label)));
        } else if self.takes_annotations
            && kind == Kind::Attribute
            && let Some(key) = label.strip_prefix('@')
        {
            self.annotations.push((key.to_owned(), String::new()));
            self.in_annotation = true;
            return Ok(());
        }
        require_plain(label, kind)?;
        self.end_annotations()?;
        if label.contains('\r') {
            return Err(format!("the name {} holds a carriage return", quoted(label)));
        }
        match std::mem::replace(&mut self.last, Last::Open) {
            Last::Nothing => {}
            Last::Open => out.push('('),
            Last::Close => out.push(if self.waiting.is_empty() { '\n' } else { ',' }),
        }
        let is_special = |character: char| character <= ' ' || "()[]':;,".contains(character);
        let name = self.waiting.push();
        let is_misread =
            ["\u{feff}", "#nexus", "//"].iter().any(|mark| starts_in_any_case(label, mark));
        if label.contains(is_special) || is_misread || opens_double_quote(label) {
            name.extend(["'", &label.replace('\'', "''"), "'"]);
        } else {
            name.push_str(label);
        }
        (self.takes_annotations, self.name_length) = (kind == Kind::Node, self.waiting.top().len());
        Ok(())
    }

    fn value(&mut self, _: &mut String, value: &str) -> Written {
        if let Some((_, text)) = self.annotations.last_mut() {
            text.push_str(value);
            return Ok(());
        } else if !is_branch_length(value) {
            return Err(format!("the value {} is not a branch length", quoted(value)));
        }
        self.waiting.text.extend([":", value]);
        Ok(())
    }

    fn close(&mut self, out: &mut String) -> Written {
        if std::mem::take(&mut self.in_annotation) {
            return Ok(());
        }
        let is_bare = self.waiting.top().is_empty();
        self.end_annotations()?;
        let is_leaf = std::mem::replace(&mut self.last, Last::Close) == Last::Open;
        let is_blank = is_leaf && is_bare;
        if !is_leaf {
            out.push(')');
        }
        out.push_str(self.waiting.top());
        self.waiting.pop();
        if self.waiting.is_empty() {
            // A `;` alone would not read back as a tree.
            out.push_str(if is_blank { "'';" } else { ";" });
        }
        Ok(())
    }
}
