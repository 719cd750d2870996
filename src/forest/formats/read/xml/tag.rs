//! A start tag: its name, and its attributes as written, normalised and completed from the DTD.
//!
//! A value that needs no change is never copied. The buffers serve one tag after another.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::cursor::{Cursor, Halt, Scan};
use super::dtd::{AttributeList, Dtd};
use super::tree::{Place, Tree};
use crate::forest::formats::layout::spelling;
use crate::forest::formats::lexical::find_special;
use crate::forest::formats::quoted;
use crate::forest::fslp::Detail;

/// With more attributes than this, a set of their names beats comparing them all.
const FEW: usize = 16;

struct Attribute {
    name: Range<usize>,
    value: Range<usize>,
    /// Whether `value` is a range of [`Tag::rewritten`], and not of the tag's text.
    is_rewritten: bool,
    /// Where the white space before it starts, and what lies between its quotes.
    lead_start: usize,
    source: Range<usize>,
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
        place: &Place<'_>,
        dtd: &Dtd,
        tree: &mut Tree<'_>,
    ) -> Scan<()> {
        let start = cursor.position;
        let name = cursor.name("the name of an element")?;
        let is_empty = self.read_attributes(cursor, dtd)?;
        let text = cursor.text;
        let names = self.distinct_names(text)?;
        let last_end =
            self.attributes.last().map_or(start + name.len(), |last| last.source.end + 1);
        let space = last_end..cursor.position - 1 - usize::from(is_empty);
        tree.start_element(place, start - 1..cursor.position, name, (space, is_empty))?;
        let list = dtd.attributes.get(name);
        for attribute in &self.attributes {
            let (name, mut value) =
                (&text[attribute.name.clone()], attribute.value(text, &self.rewritten));
            if let Some(list) = list {
                value = collapse(list, name, value, &mut self.collapsed);
            }
            // What was replaced must not be written back.
            let is_sound = !attribute.is_rewritten || dtd.entities.spent.get().replaced == 0;
            attribute.send_details(text, is_sound.then_some(value), place, tree);
            tree.attribute(name, value)?;
        }
        for (list, (name, value)) in
            list.iter().flat_map(|list| list.defaults.iter().map(move |own| (list, own)))
        {
            if !self.has(name, text, names.as_ref()) {
                dtd.entities
                    .spend(name.len() + value.len())
                    .map_err(|halt| halt.moved_to(start))?;
                tree.detail(Detail::Lead, "");
                tree.detail(Detail::Implied, spelling::BY_DEFAULT);
                tree.attribute(name, collapse(list, name, value, &mut self.collapsed))?;
            }
        }
        if is_empty {
            tree.close();
        }
        Ok(())
    }

    /// Reads to the end of the tag, and says whether that is `/>`.
    #[inline]
    fn read_attributes(&mut self, cursor: &mut Cursor<'_>, dtd: &Dtd) -> Scan<bool> {
        self.attributes.clear();
        self.rewritten.clear();
        loop {
            let (lead_start, has_space) = (cursor.position, cursor.skip_space());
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
            let source = start..cursor.position - 1;
            self.attributes.push(Attribute { name, value, is_rewritten, lead_start, source });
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
}

impl Attribute {
    /// Sends how the attribute departs from ` name="value"`.
    #[inline]
    fn send_details(
        &self,
        text: &str,
        value: Option<&str>,
        place: &Place<'_>,
        tree: &mut Tree<'_>,
    ) {
        let Place::InFile(kept) = place else { return tree.detail(Detail::Implied, "") };
        let slice =
            |range: Range<usize>| kept.slice(kept.offset(range.start)..kept.offset(range.end));
        let (bytes, quote) = (text.as_bytes(), text.as_bytes()[self.source.end]);
        if bytes[self.lead_start] != b' ' || self.name.start != self.lead_start + 1 {
            tree.detail(Detail::Lead, &slice(self.lead_start..self.name.start));
        }
        if quote != b'"' || self.source.start != self.name.end + 2 {
            tree.detail(Detail::Middle, &slice(self.name.end..self.source.start));
        }
        if let Some(value) =
            value.filter(|value| self.is_rewritten || value.len() != self.source.len())
            && let Some(spelling) =
                spelling::of_xml(value, Some(quote.into()), &slice(self.source.clone()))
        {
            tree.detail(Detail::Value, &spelling);
        }
    }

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
