//! A start tag: its name, and its attributes as written, normalised and completed from the DTD.
//!
//! A value that needs no change is never copied. The buffers serve one tag after another.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::cursor::{Cursor, Halt, Scan};
use super::dtd::{AttributeList, Dtd};
use super::tree::Tree;
use crate::forest::formats::lexical::find_special;
use crate::forest::formats::quoted;

/// With more attributes than this, a set of their names beats comparing them all.
const FEW: usize = 16;

struct Attribute {
    name: Range<usize>,
    value: Range<usize>,
    /// Whether `value` is a range of [`Tag::rewritten`], and not of the tag's text.
    is_rewritten: bool,
}

#[derive(Default)]
pub(super) struct Tag {
    attributes: Vec<Attribute>,
    rewritten: String,
    collapsed: String,
}

impl Tag {
    /// Reads a tag from after its `<`, and sends it to `tree` once it is whole.
    #[inline]
    pub(super) fn read(
        &mut self,
        cursor: &mut Cursor<'_>,
        dtd: &Dtd,
        tree: &mut Tree<'_>,
    ) -> Scan<()> {
        let start = cursor.position;
        let name = cursor.name("the name of an element")?;
        let is_empty = self.read_attributes(cursor, dtd)?;
        let text = cursor.text;
        let names = self.distinct_names(text)?;
        tree.start_element(name)?;
        if let Some(list) = dtd.attributes.get(name) {
            self.send_declared(text, list, tree)?;
            for (name, value) in &list.defaults {
                if !self.has(name, text, names.as_ref()) {
                    dtd.entities
                        .spend(name.len() + value.len())
                        .map_err(|halt| halt.moved_to(start))?;
                    tree.attribute(name, collapse(list, name, value, &mut self.collapsed))?;
                }
            }
        } else {
            for attribute in &self.attributes {
                tree.attribute(
                    &text[attribute.name.clone()],
                    attribute.value(text, &self.rewritten),
                )?;
            }
        }
        if is_empty {
            tree.end_element()?;
        }
        Ok(())
    }

    /// Reads to the end of the tag, and says whether that is `/>`.
    #[inline]
    fn read_attributes(&mut self, cursor: &mut Cursor<'_>, dtd: &Dtd) -> Scan<bool> {
        self.attributes.clear();
        self.rewritten.clear();
        loop {
            let has_space = cursor.skip_space();
            if cursor.eat(">")? {
                return Ok(false);
            } else if cursor.eat("/")? {
                return cursor.expect(">").map(|()| true);
            } else if !has_space {
                return Err(cursor.expected("a space, `>` or `/>`"));
            }
            let start = cursor.position;
            cursor.name("an attribute, `>` or `/>`")?;
            let name = start..cursor.position;
            cursor.equals()?;
            let quote = cursor.opening_quote()?;
            let start = cursor.position;
            let rest = cursor.bytes();
            let length = find_special(rest, [quote, b'<', b'&']).unwrap_or(rest.len());
            let is_rewritten = cursor.bytes().get(length) != Some(&quote);
            let value = if is_rewritten {
                let start = self.rewritten.len();
                dtd.entities.attribute_value(cursor, quote, &mut self.rewritten)?;
                start..self.rewritten.len()
            } else {
                cursor.position += length + 1;
                start..start + length
            };
            self.attributes.push(Attribute { name, value, is_rewritten });
        }
    }

    /// Fails if a name comes twice. For a tag with many attributes, returns the set of names.
    #[inline]
    fn distinct_names<'a>(&self, text: &'a str) -> Scan<Option<FxHashSet<&'a [u8]>>> {
        let name = |attribute: &Attribute| &text.as_bytes()[attribute.name.clone()];
        let mut names = (self.attributes.len() > FEW).then(FxHashSet::default);
        for (index, attribute) in self.attributes.iter().enumerate() {
            let this = name(attribute);
            let is_repeat = match &mut names {
                Some(names) => !names.insert(this),
                None => (self.attributes[..index].iter().map(name))
                    .any(|earlier| earlier[0] == this[0] && earlier == this),
            };
            if is_repeat {
                let name = quoted(&text[attribute.name.clone()]);
                return Err(Halt::at(
                    attribute.name.start,
                    format!("the attribute {name} comes twice"),
                ));
            }
        }
        Ok(names)
    }

    fn has(&self, name: &str, text: &str, names: Option<&FxHashSet<&[u8]>>) -> bool {
        match names {
            Some(names) => names.contains(name.as_bytes()),
            None => self.attributes.iter().any(|attribute| text[attribute.name.clone()] == *name),
        }
    }

    fn send_declared(&mut self, text: &str, list: &AttributeList, tree: &mut Tree<'_>) -> Scan<()> {
        for attribute in &self.attributes {
            let name = &text[attribute.name.clone()];
            let value = attribute.value(text, &self.rewritten);
            tree.attribute(name, collapse(list, name, value, &mut self.collapsed))?;
        }
        Ok(())
    }
}

impl Attribute {
    #[inline]
    fn value<'a>(&self, text: &'a str, rewritten: &'a str) -> &'a str {
        &(if self.is_rewritten { rewritten } else { text })[self.value.clone()]
    }
}

/// The value with single spaces between its tokens, if the attribute's type asks for that.
fn collapse<'a>(
    list: &AttributeList,
    name: &str,
    value: &'a str,
    buffer: &'a mut String,
) -> &'a str {
    if !value.contains(' ') || list.has_tokens.get(name) != Some(&true) {
        return value;
    }
    buffer.clear();
    buffer
        .extend(value.split(' ').filter(|token| !token.is_empty()).flat_map(|token| [token, " "]));
    buffer.trim_end_matches(' ')
}
