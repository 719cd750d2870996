//! Entities, the bound on what they expand to, and their expansion in attribute values.
//!
//! Invariant: all the text that entities and attribute defaults have added is within a fixed
//! allowance plus a multiple of the bytes read so far. So reading stays linear in the file.

use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, Halt, Reference, Scan};
use crate::base::{Hint, phrase};
use crate::forest::formats::quoted;

const FREE_MEBIBYTES: u64 = 16;
const FACTOR: u64 = 100;

/// The text of each of XHTML's entities. The crate has HTML5's, a superset in which two have changed.
static XHTML: LazyLock<FxHashMap<&str, &str>> = LazyLock::new(|| {
    let named = |entity: &::entities::Entity| {
        Some((entity.entity.strip_prefix('&')?.strip_suffix(';')?, entity.characters))
    };
    let moved = [("lang", "\u{2329}"), ("rang", "\u{232a}")];
    ::entities::ENTITIES.iter().filter_map(named).chain(moved).collect()
});

/// Where an external entity is.
pub(super) struct Locator {
    pub(super) system: String,
    /// The file that declares the entity, relative to the document's folder. `None` for the document.
    pub(super) base: Option<Rc<Path>>,
}

pub(super) enum Origin {
    Internal,
    /// Not loaded, and so without text. Loading it gives a new entity with the origin `File`.
    External(Locator),
    /// Loaded from this path, in the document's folder.
    File(Rc<Path>),
    /// Data such as a picture, which has no text.
    Unparsed,
}

/// Running totals. They are rolled back when an unfinished token has to be read again.
#[derive(Clone, Copy, Default)]
pub(super) struct Spent {
    /// Bytes of text that entities and attribute defaults have added.
    bytes: u64,
    /// Forbidden characters that became U+FFFD.
    pub(super) replaced: u64,
}

pub(super) struct Entity {
    pub(super) name: Box<str>,
    pub(super) origin: Origin,
    pub(super) text: String,
    /// Whether the text is plain characters, with nothing in it to parse or to check.
    pub(super) is_plain: bool,
    is_open: Cell<bool>,
}

impl Entity {
    pub(super) fn new(name: &str, origin: Origin, text: String) -> Entity {
        let is_plain = !text.contains(['<', '&', ']']);
        Entity { name: name.into(), origin, text, is_plain, is_open: Cell::new(false) }
    }

    /// Adds to `halt` that it happened in this entity's text, which was read up to `position`.
    pub(super) fn locate(&self, halt: Halt, position: usize) -> Halt {
        match &self.origin {
            Origin::File(path) => halt.in_file(path, &self.text, position),
            _ => halt.inside(&self.name),
        }
    }

    /// Ends what [`Entities::enter`] began.
    pub(super) fn leave(&self) {
        self.is_open.set(false);
    }
}

#[derive(Default)]
pub(super) struct Entities {
    pub(super) general: FxHashMap<Box<str>, Rc<Entity>>,
    /// Whether part of the DTD is external, and so unread.
    pub(super) is_partial: bool,
    pub(super) has_xhtml: bool,
    /// Whether a reference to a forbidden character gives U+FFFD.
    pub(super) replaces: bool,
    /// The bytes of the document so far, and of its external files.
    document_bytes: u64,
    external_bytes: Rc<Cell<u64>>,
    pub(super) spent: Cell<Spent>,
}

impl Entities {
    pub(super) fn allow_for(&mut self, bytes_read: u64) {
        self.document_bytes = bytes_read;
    }

    pub(super) fn allow_for_file(&self, bytes: usize) {
        self.external_bytes.update(|sum| sum + bytes as u64);
    }

    /// An empty table of entities, which counts towards the same limit on expansion.
    pub(super) fn fresh(&self) -> Entities {
        let Entities { replaces, document_bytes, .. } = *self;
        let (external_bytes, spent) = (Rc::clone(&self.external_bytes), self.spent.clone());
        Entities { replaces, document_bytes, external_bytes, spent, ..Entities::default() }
    }

    pub(super) fn count_replaced(&self, count: u64) {
        self.spent.update(|spent| Spent { replaced: spent.replaced + count, ..spent });
    }

    pub(super) fn spend(&self, bytes: usize) -> Scan<()> {
        self.spent.update(|spent| Spent { bytes: spent.bytes + bytes as u64, ..spent });
        let input = self.document_bytes + self.external_bytes.get();
        if self.spent.get().bytes
            <= input.saturating_mul(FACTOR).saturating_add(FREE_MEBIBYTES << 20)
        {
            return Ok(());
        }
        Err(Halt::limit(format!(
            "entity expansion passes the limit of {FREE_MEBIBYTES} MiB plus {FACTOR} times the size of the input"
        )))
    }

    /// Counts one use of `entity` towards the limit. Fails if the entity is being expanded already.
    pub(super) fn enter(&self, entity: &Entity) -> Scan<()> {
        if entity.is_open.replace(true) {
            return Err(Halt::at(
                0,
                format!("the entity {} refers to itself", quoted(&entity.name)),
            ));
        }
        self.spend(entity.text.len())
    }

    /// Reads a reference. A character goes to `text`; a declared entity is returned.
    pub(super) fn resolve(
        &self,
        cursor: &mut Cursor<'_>,
        text: &mut String,
    ) -> Scan<Option<&Rc<Entity>>> {
        let offset = cursor.position;
        text.push(match cursor.reference(self.replaces)? {
            Reference::Character(character) => character,
            Reference::Forbidden => {
                self.count_replaced(1);
                char::REPLACEMENT_CHARACTER
            }
            Reference::Entity("amp") => '&',
            Reference::Entity("lt") => '<',
            Reference::Entity("gt") => '>',
            Reference::Entity("quot") => '"',
            Reference::Entity("apos") => '\'',
            Reference::Entity(name) => return self.find(name, offset, text),
        });
        Ok(None)
    }

    fn find(&self, name: &str, offset: usize, text: &mut String) -> Scan<Option<&Rc<Entity>>> {
        if let Some(entity) = self.general.get(name) {
            return Ok(Some(entity));
        } else if self.has_xhtml
            && let Some(characters) = XHTML.get(name)
        {
            text.push_str(characters);
            return Ok(None);
        }
        let help = match self.is_partial {
            true => phrase![Hint::LoadDtd, " reads the external DTD, which may declare it"],
            false => phrase!["declare it in the DOCTYPE, or write the character itself"],
        };
        Err(Halt::at(offset, format!("the entity {} is not declared", quoted(name)))
            .with_help(help))
    }

    /// Appends the normalised value of an attribute, from after its opening `quote`.
    pub(super) fn attribute_value(
        &self,
        cursor: &mut Cursor<'_>,
        quote: u8,
        value: &mut String,
    ) -> Scan<()> {
        while let Some(entity) = self.attribute_text(cursor, Some(quote), value)? {
            let reference = cursor.position - entity.name.len() - "&;".len();
            self.expand_in_attribute(entity, value).map_err(|halt| halt.moved_to(reference))?;
        }
        Ok(())
    }

    fn expand_in_attribute(&self, entity: &Entity, value: &mut String) -> Scan<()> {
        let mut outer = Vec::new();
        let mut current = (entity, Cursor::new(&entity.text, true));
        self.enter(entity)?;
        loop {
            let (entity, cursor) = &mut current;
            let inner = self.attribute_text(cursor, None, value);
            if let Some(inner) = inner.map_err(|halt| halt.inside(&entity.name))? {
                self.enter(inner)?;
                outer
                    .push(std::mem::replace(&mut current, (inner, Cursor::new(&inner.text, true))));
            } else {
                entity.leave();
                let Some(resumed) = outer.pop() else { return Ok(()) };
                current = resumed;
            }
        }
    }

    /// Appends text up to `quote` (or with none, to the end), or up to an entity, which it returns.
    fn attribute_text(
        &self,
        cursor: &mut Cursor<'_>,
        quote: Option<u8>,
        value: &mut String,
    ) -> Scan<Option<&Entity>> {
        loop {
            let is_special = |byte: u8| byte < b' ' || b"<&".contains(&byte) || Some(byte) == quote;
            let length = cursor.bytes().iter().take_while(|&&byte| !is_special(byte)).count();
            value.push_str(cursor.take(length));
            if quote.is_none() && cursor.rest().is_empty() {
                return Ok(None);
            }
            match cursor.peek()? {
                b'<' => {
                    return Err(Halt::at(cursor.position, "an attribute's value may not hold `<`")
                        .with_help("write it as `&lt;`, or look for a missing quote before it"));
                }
                b'&' => {
                    let start = cursor.position;
                    let Some(entity) = self.resolve(cursor, value)? else { continue };
                    if !matches!(entity.origin, Origin::Internal) {
                        let name = quoted(&entity.name);
                        let message =
                            format!("an attribute may not hold the external entity {name}");
                        return Err(Halt::at(start, message));
                    }
                    return Ok(Some(entity));
                }
                byte => {
                    cursor.position += 1;
                    if Some(byte) == quote {
                        return Ok(None);
                    }
                    value.push(' ');
                }
            }
        }
    }
}
