//! Reads the declarations of a DTD. The first declaration of a name holds.

use std::rc::Rc;

use super::cursor::{Cursor, Halt, Scan};
use super::dtd::IdAttribute;
use super::entities::{Entity, Locator, Origin};
use super::prolog;
use super::subset::Subset;
use crate::forest::formats::quoted;

impl Subset<'_, '_> {
    pub(super) fn declaration(&mut self, cursor: &mut Cursor<'_>) -> Scan<()> {
        if !cursor.eat("<!")? {
            return Err(cursor.expected("a declaration or `]`"));
        }
        let offset = cursor.position;
        let keyword = cursor.name("the keyword of a declaration")?;
        cursor.expect_space()?;
        match keyword {
            "ENTITY" => self.entity(cursor)?,
            "ATTLIST" => self.attribute_list(cursor)?,
            "ELEMENT" => prolog::element(cursor)?,
            "NOTATION" => prolog::notation(cursor)?,
            _ => return Err(Halt::at(offset, format!("{} declares nothing", quoted(keyword)))),
        }
        cursor.skip_space();
        cursor.expect(">")
    }

    fn entity(&mut self, cursor: &mut Cursor<'_>) -> Scan<()> {
        let is_parameter = cursor.eat("%")?;
        if is_parameter {
            cursor.expect_space()?;
        }
        let name = cursor.name("the name of an entity")?;
        cursor.expect_space()?;
        let entity = if let Some(system) = prolog::external_id(cursor)? {
            let mut origin =
                Origin::External(Locator { system: system.to_owned(), base: self.file.clone() });
            if cursor.skip_space() && !is_parameter && cursor.eat("NDATA")? {
                cursor.expect_space()?;
                cursor.name("the name of a notation")?;
                origin = Origin::Unparsed;
            }
            Entity::new(name, origin, String::new())
        } else {
            Entity::new(name, Origin::Internal, self.entity_text(cursor)?)
        };
        self.dtd.has_ignored |= self.is_ignoring && !is_parameter;
        let table =
            if is_parameter { &mut self.parameters } else { &mut self.dtd.entities.general };
        if !self.is_ignoring {
            table.entry(name.into()).or_insert(Rc::new(entity));
        }
        Ok(())
    }

    fn attribute_list(&mut self, cursor: &mut Cursor<'_>) -> Scan<()> {
        let element = cursor.name("the name of an element")?;
        while cursor.skip_space() && cursor.peek()? != b'>' {
            let name = cursor.name("the name of an attribute")?;
            cursor.expect_space()?;
            let start = cursor.position;
            let has_tokens = attribute_type(cursor)?;
            let is_id = &cursor.text[start..cursor.position] == "ID";
            cursor.expect_space()?;
            let default = self.attribute_default(cursor)?;
            if self.is_ignoring {
                self.dtd.has_ignored = true;
                continue;
            }
            let list = self.dtd.attributes.entry(element.into()).or_default();
            if !list.has_tokens.contains_key(name) {
                list.has_tokens.insert(name.into(), has_tokens);
                list.defaults.extend(default.map(|value| (name.into(), value.into())));
                let id = || IdAttribute { element: element.into(), attribute: name.into() };
                self.dtd.id_attributes.extend(is_id.then(id));
            }
        }
        Ok(())
    }

    fn attribute_default(&mut self, cursor: &mut Cursor<'_>) -> Scan<Option<String>> {
        if cursor.eat_any(&["#REQUIRED", "#IMPLIED"])? {
            return Ok(None);
        } else if cursor.eat("#FIXED")? {
            cursor.expect_space()?;
        }
        if self.is_ignoring {
            return cursor.literal().map(|_| None);
        }
        let mut value = String::new();
        let quote = cursor.opening_quote()?;
        self.dtd.entities.attribute_value(cursor, quote, &mut value)?;
        Ok(Some(value))
    }
}

/// Reads the type of an attribute, and says whether it is one of tokens.
fn attribute_type(cursor: &mut Cursor<'_>) -> Scan<bool> {
    const TOKENS: &[&str] = &["IDREFS", "IDREF", "ID", "ENTITIES", "ENTITY", "NMTOKENS", "NMTOKEN"];
    if cursor.eat("CDATA")? {
        return Ok(false);
    } else if cursor.eat_any(TOKENS)? {
        return Ok(true);
    }
    let is_notation = cursor.eat("NOTATION")?;
    if is_notation {
        cursor.expect_space()?;
    }
    if !cursor.eat("(")? {
        return Err(cursor.expected("the type of an attribute"));
    }
    let item = if is_notation { Cursor::name } else { Cursor::token };
    cursor.skip_space();
    item(cursor, "a name")?;
    prolog::alternatives(cursor, item).map(|_| true)
}
