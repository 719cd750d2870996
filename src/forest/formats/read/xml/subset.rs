//! The DOCTYPE, and what steers the reading of its subsets: parameter entities and conditional sections.
//!
//! Parameter entities are expanded from a stack. In a file, they may also stand inside a
//! declaration, which is then expanded to a string before `declarations` reads it.

use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, Halt, Reference, Scan};
use super::dtd::Dtd;
use super::entities::{Entity, Locator, Origin};
use super::external::Externals;
use super::prolog;
use crate::forest::formats::lexical::xml::starts_name;
use crate::forest::formats::quoted;

pub(super) struct Subset<'a, 'f> {
    pub(super) dtd: &'a mut Dtd,
    pub(super) parameters: FxHashMap<Box<str>, Rc<Entity>>,
    /// The file being read, unless that is the document.
    pub(super) file: Option<Rc<Path>>,
    /// Whether a parameter entity was not read. It might have declared the same names as later
    /// declarations do, so those must not count (XML 1.0, section 5.1).
    pub(super) is_ignoring: bool,
    is_standalone: bool,
    externals: &'a mut Externals<'f>,
    /// How many `INCLUDE` sections are open.
    sections: usize,
}

/// The texts of the parameter entities that are being read, and how far each has got.
type Stack = Vec<(Rc<Entity>, usize)>;

impl<'a, 'f> Subset<'a, 'f> {
    pub(super) fn new(
        dtd: &'a mut Dtd,
        externals: &'a mut Externals<'f>,
        is_standalone: bool,
    ) -> Subset<'a, 'f> {
        let parameters = FxHashMap::default();
        Subset {
            dtd,
            parameters,
            file: None,
            is_ignoring: false,
            is_standalone,
            externals,
            sections: 0,
        }
    }

    /// Reads what follows `<!DOCTYPE`.
    pub(super) fn read_doctype(&mut self, cursor: &mut Cursor<'_>, is_strict: bool) -> Scan<()> {
        cursor.expect_space()?;
        cursor.name("the name of the root element")?;
        cursor.skip_space();
        let start = cursor.position;
        let system = prolog::external_id(cursor)?;
        let is_xhtml = cursor.text[start..cursor.position].to_ascii_lowercase().contains("xhtml");
        self.dtd.entities.has_xhtml = is_xhtml && !is_strict;
        self.dtd.entities.is_partial = system.is_some() && !self.externals.are_read;
        cursor.skip_space();
        if cursor.eat("[")? {
            while let Some((offset, entity)) = self.declarations(cursor)? {
                self.expand(entity).map_err(|halt| halt.moved_to(offset))?;
            }
            cursor.expect("]")?;
            cursor.skip_space();
        }
        cursor.expect(">")?;
        let Some(system) = system.filter(|_| self.externals.are_read) else { return Ok(()) };
        let locator = Locator { system: system.to_owned(), base: None };
        match self.externals.load(system, &locator, &self.dtd.entities) {
            // XHTML's DTD is seldom at hand, and its entities are known.
            Err(Halt::Fault(_)) if self.dtd.entities.has_xhtml => Ok(()),
            loaded => loaded.and_then(|entity| self.expand(entity)),
        }
        .map_err(|halt| halt.moved_to(start))
    }

    /// Reads the text of `entity` as declarations.
    fn expand(&mut self, entity: Rc<Entity>) -> Scan<()> {
        let mut stack = Vec::new();
        let mut entering = Some(entity);
        loop {
            if let Some(entity) = entering {
                self.dtd.entities.enter(&entity)?;
                let file = if let Origin::File(path) = &entity.origin {
                    Some(Rc::clone(path))
                } else {
                    self.file.clone()
                };
                stack.push((entity, 0, file, self.sections));
            }
            let Some((entity, position, file, sections)) = stack.last_mut() else {
                self.file = None;
                return Ok(());
            };
            self.file = file.clone();
            let mut cursor = Cursor::new(&entity.text, true);
            cursor.position = *position;
            let outcome = self.declarations(&mut cursor).and_then(|inner| match inner {
                None if !cursor.rest().is_empty() => Err(cursor.expected("a declaration")),
                None if self.sections != *sections => Err(Halt::Starved),
                inner => Ok(inner.map(|(_, inner)| inner)),
            });
            *position = cursor.position;
            entering = outcome.map_err(|halt| entity.locate(halt, *position))?;
            if entering.is_none() {
                entity.leave();
                stack.pop();
            }
        }
    }

    /// Reads up to a `]` or the end of the text, or past a reference to a parameter entity that can
    /// be read, which it returns with its offset.
    fn declarations(&mut self, cursor: &mut Cursor<'_>) -> Scan<Option<(usize, Rc<Entity>)>> {
        loop {
            cursor.skip_space();
            let offset = cursor.position;
            if self.sections > 0 && cursor.rest().starts_with("]]>") {
                cursor.position += 3;
                self.sections -= 1;
            } else if matches!(cursor.bytes(), [] | [b']', ..]) {
                return Ok(None);
            } else if cursor.peek()? == b'%' {
                match self.reference(cursor)? {
                    Some(entity) => return Ok(Some((offset, entity))),
                    None => self.is_ignoring = !self.is_standalone,
                }
            } else if cursor.eat("<!--")? {
                cursor.comment()?;
            } else if cursor.eat("<?")? {
                cursor.instruction()?;
            } else if self.file.is_none() {
                self.declaration(cursor)?;
            } else if cursor.eat("<![")? {
                self.section(cursor)?;
            } else {
                let text = self.expand_until(cursor, b'>')? + ">";
                let inner = &mut Cursor::new(&text, true);
                self.declaration(inner).map_err(|halt| halt.moved_to(offset))?;
                if !inner.rest().is_empty() {
                    return Err(Halt::at(offset, "a parameter entity ends this declaration early"));
                }
            }
        }
    }

    /// Reads `%name;`, and returns the entity unless it stays unread.
    fn reference(&mut self, cursor: &mut Cursor<'_>) -> Scan<Option<Rc<Entity>>> {
        let offset = cursor.position;
        cursor.position += 1;
        let name = cursor.name("the name of a parameter entity")?;
        cursor.expect(";")?;
        let entities = &mut self.dtd.entities;
        match self.parameters.get(name).map(|entity| (entity, &entity.origin)) {
            Some((_, Origin::External(locator))) if self.externals.are_read => {
                let loaded = self.externals.load(name, locator, entities);
                return loaded.map(Some).map_err(|halt| halt.moved_to(offset));
            }
            Some((entity, Origin::Internal)) => return Ok(Some(Rc::clone(entity))),
            None if !entities.is_partial => {
                let message = format!("the parameter entity {} is not declared", quoted(name));
                return Err(Halt::at(offset, message));
            }
            _ => entities.is_partial = true,
        }
        Ok(None)
    }

    /// Reads what follows `<![`: all of a section that is ignored, or the start of another.
    fn section(&mut self, cursor: &mut Cursor<'_>) -> Scan<()> {
        let start = cursor.position;
        match self.expand_until(cursor, b'[')?.trim_ascii() {
            "INCLUDE" => self.sections += 1,
            "IGNORE" => {
                let mut depth = 1;
                while depth > 0 {
                    depth = depth + cursor.until("]]>")?.matches("<![").count() - 1;
                }
            }
            _ => return Err(Halt::at(start, "expected `INCLUDE` or `IGNORE`")),
        }
        Ok(())
    }

    /// Reads the text at `cursor` and that of the parameter entities in it, in their order. `part`
    /// reads up to the next reference and returns `true`, or to the end; it is told if the text is
    /// an entity's.
    fn read_through(
        &mut self,
        cursor: &mut Cursor<'_>,
        mut part: impl FnMut(&mut Cursor<'_>, bool) -> Scan<bool>,
    ) -> Scan<()> {
        while part(cursor, false)? {
            let offset = cursor.position;
            if self.file.is_none() {
                return Err(Halt::at(offset, "an entity in the internal subset may not hold `%`")
                    .with_help("write a plain `%` as `&#37;`"));
            }
            let (mut stack, mut entering): (Stack, _) = (Vec::new(), self.reference(cursor)?);
            loop {
                if let Some(entity) = entering.take() {
                    self.dtd.entities.enter(&entity).map_err(|halt| halt.moved_to(offset))?;
                    stack.push((entity, 0));
                }
                let Some((entity, position)) = stack.last_mut() else { break };
                let inner = &mut Cursor::new(&entity.text[*position..], true);
                let step = part(inner, true).and_then(|is_at_reference| match is_at_reference {
                    true => self.reference(inner).map(Some),
                    false => Ok(None),
                });
                *position += inner.position;
                match step.map_err(|halt| halt.inside(&entity.name).moved_to(offset))? {
                    Some(next) => entering = next,
                    None => stack.pop().iter().for_each(|(entity, _)| entity.leave()),
                }
            }
        }
        Ok(())
    }

    /// The text up to `end`, which is consumed, with the entities outside its quotes replaced.
    fn expand_until(&mut self, cursor: &mut Cursor<'_>, end: u8) -> Scan<String> {
        let mut text = String::new();
        self.read_through(cursor, |cursor, is_inner| {
            // An entity's text has a space on either side.
            text.extend((!text.is_empty()).then_some(' '));
            loop {
                let is_special = |byte: &u8| b"%\"'".contains(byte) || (*byte == end && !is_inner);
                let length = cursor.bytes().iter().take_while(|byte| !is_special(byte)).count();
                text.push_str(cursor.take(length));
                let start = cursor.position;
                match cursor.bytes() {
                    [] if is_inner => return Ok(false),
                    [] => return Err(Halt::Starved),
                    [b'%', ..] if cursor.rest()[1..].starts_with(starts_name) => return Ok(true),
                    [b'%', ..] => cursor.position += 1,
                    [b'"' | b'\'', ..] => drop(cursor.literal()?),
                    _ => {
                        cursor.position += 1;
                        return Ok(false);
                    }
                }
                text.push_str(&cursor.text[start..cursor.position]);
            }
        })?;
        Ok(text)
    }

    /// An entity's replacement text: character references and parameter entities are replaced now,
    /// and other references when it is used.
    pub(super) fn entity_text(&mut self, cursor: &mut Cursor<'_>) -> Scan<String> {
        let quote = cursor.opening_quote()?;
        let (mut text, mut replaced) = (String::new(), 0);
        let replaces = self.dtd.entities.replaces;
        self.read_through(cursor, |cursor, is_inner| {
            loop {
                let rest = cursor.bytes();
                let end = if is_inner { b'%' } else { quote };
                text.push_str(
                    cursor.take(memchr::memchr3(end, b'&', b'%', rest).unwrap_or(rest.len())),
                );
                let start = cursor.position;
                match cursor.bytes() {
                    [] if is_inner => return Ok(false),
                    [] => return Err(Halt::Starved),
                    [b'%', ..] => return Ok(true),
                    [b'&', ..] => match cursor.reference(replaces)? {
                        Reference::Character(character) => text.push(character),
                        Reference::Forbidden => {
                            text.push(char::REPLACEMENT_CHARACTER);
                            replaced += 1;
                        }
                        Reference::Entity(_) => text.push_str(&cursor.text[start..cursor.position]),
                    },
                    _ => {
                        cursor.position += 1;
                        return Ok(false);
                    }
                }
            }
        })?;
        self.dtd.entities.count_replaced(replaced);
        Ok(text)
    }
}
