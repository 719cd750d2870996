//! The loop over a document's text and markup, and the rules on what may stand where.

use std::collections::BTreeSet;
use std::rc::Rc;

use encoding_rs::{Encoding, UTF_8};

use super::cursor::{Cursor, Halt, Scan};
use super::dtd::{Dtd, IdAttribute};
use super::entities::{Entity, Origin};
use super::external::{Externals, Folder};
use super::prolog;
use super::subset::Subset;
use super::tag::Tag;
use super::tree::{Place, Tree};
use crate::base::{Error, Hint, Kind, phrase};
use crate::forest::formats::concerns::Concern;
use crate::forest::formats::layout::Manner;
use crate::forest::formats::read::relay::Outlet;
use crate::forest::formats::text::{Window, encoding};
use crate::forest::formats::{ReadOptions, Report, Tolerance, found, quoted};

/// How far the present document has got.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Start,
    AfterDoctype,
    /// In the root element, or after it.
    Root,
}

pub(super) struct Content<'a> {
    pub(super) dtd: Dtd,
    /// How many of the open elements the text being read may not close.
    pub(super) floor: usize,
    pub(super) is_standalone: bool,
    pub(super) tree: Tree<'a>,
    tag: Tag,
    externals: Externals<'a>,
    stage: Stage,
    /// Whether an earlier document has ended.
    has_element: bool,
    is_strict: bool,
    declared_encoding: Option<&'static Encoding>,
    /// From the DTDs of all the documents so far.
    id_attributes: BTreeSet<IdAttribute>,
    /// Concerns that are not reported yet, each with its count and the offset of its token.
    concerns: Vec<(Concern, u64, usize)>,
}

impl<'a> Content<'a> {
    pub(super) fn new(
        outlet: Outlet<'a>,
        options: &ReadOptions,
        folder: Option<&'a dyn Folder>,
        declared_encoding: Option<&'static Encoding>,
    ) -> Content<'a> {
        let mut dtd = Dtd::default();
        dtd.entities.replaces = options.tolerance == Tolerance::Recover;
        Content {
            dtd,
            floor: 0,
            is_standalone: false,
            tree: Tree::new(outlet, options),
            tag: Tag::default(),
            externals: Externals::new(folder, options),
            stage: Stage::Start,
            has_element: false,
            is_strict: options.tolerance == Tolerance::Strict,
            declared_encoding,
            id_attributes: BTreeSet::new(),
            concerns: Vec::new(),
        }
    }

    /// Moves the pending concerns to `window`. For those inside an entity, `offset` is its reference.
    pub(super) fn report(&mut self, window: &mut Window<'_>, offset: Option<usize>) {
        for (concern, count, own_offset) in self.concerns.drain(..) {
            window.warn(concern, count, offset.unwrap_or(own_offset));
        }
    }

    /// Records the replaced characters and late texts that the token at `offset` caused.
    #[cold]
    fn note(&mut self, offset: usize) {
        let mut spent = self.dtd.entities.spent.get();
        let replaced = (Concern::BrokenCharacter, std::mem::take(&mut spent.replaced));
        let late = (Concern::LateText, std::mem::take(&mut self.tree.late_texts));
        self.dtd.entities.spent.set(spent);
        self.tree.has_replaced |= replaced.1 > 0 && !self.tree.run.is_empty();
        for (concern, count) in [replaced, late].into_iter().filter(|&(_, count)| count > 0) {
            match self.concerns.iter_mut().find(|(known, ..)| *known == concern) {
                Some((_, sum, _)) => *sum += count,
                None => self.concerns.push((concern, count, offset)),
            }
        }
    }

    pub(super) fn depth(&self) -> usize {
        self.tree.depth()
    }

    /// Reads to the end of the text, or past a reference to an entity that must be read as
    /// content, which it returns. When starved, it leaves the cursor at the unfinished token.
    pub(super) fn read(
        &mut self,
        cursor: &mut Cursor<'_>,
        place: &Place<'_>,
    ) -> Scan<Option<Rc<Entity>>> {
        while let Ok(next) = cursor.peek() {
            let (start, spent) = (cursor.position, self.dtd.entities.spent.get());
            let outcome = match next {
                b'<' => self.markup(cursor, place),
                _ if self.depth() == 0 => self.space_outside_root(cursor),
                b'&' => match self.reference(cursor) {
                    Ok(Some(entity)) => return Ok(Some(entity)),
                    outcome => outcome.map(drop),
                },
                _ => self.text(cursor, place),
            };
            if let Err(halt) = outcome {
                cursor.position = start;
                self.dtd.entities.spent.set(spent);
                return Err(halt);
            } else if self.tree.late_texts | self.dtd.entities.spent.get().replaced != 0 {
                self.note(start);
            }
        }
        Ok(None)
    }

    pub(super) fn finish(&mut self, window: &Window) -> Result<Report, Error> {
        match self.tree.innermost() {
            Some(name) => Err(window.fault(0, format!("the file ends before {}", end_tag(name)))),
            None if self.stage == Stage::Root => {
                let externals = std::mem::take(&mut self.externals.texts);
                Ok(Report {
                    manner: Manner {
                        is_full_view: self.tree.keep_all,
                        externals,
                        ..Manner::default()
                    },
                    hidden: self.tree.end_file(window.kept()),
                    id_attributes: self.id_attributes.iter().cloned().collect(),
                    ..Report::default()
                })
            }
            None if self.has_element => Err(window.fault(0, "the last document has no element")),
            None => Err(window.holds_no("XML element")),
        }
    }

    fn space_outside_root(&self, cursor: &mut Cursor<'_>) -> Scan<()> {
        if cursor.skip_space() {
            return Ok(());
        } else if !self.is_strict && cursor.rest().starts_with('\u{feff}') {
            cursor.position += '\u{feff}'.len_utf8();
            return Ok(());
        }
        let side = if self.stage == Stage::Root { "after" } else { "before" };
        let message =
            format!("text may not stand {side} the root element: found {}", found(cursor.rest()));
        Err(Halt::at(cursor.position, message))
    }

    #[inline]
    fn text(&mut self, cursor: &mut Cursor<'_>, place: &Place<'_>) -> Scan<()> {
        let start = cursor.position;
        // Most runs are indentation, which takes this fast path.
        if cursor.eat("\n")? {
            cursor.skip_space();
            if let [b'<', after, ..] = *cursor.bytes()
                && !matches!(after, b'!' | b'?')
                && self.tree.takes_gap(place, cursor.position, after == b'/')?
            {
                return Ok(());
            }
        } else if cursor.peek()? == b']' {
            match cursor.eat("]]>") {
                Ok(true) => {
                    return Err(
                        Halt::at(start, "text may not hold `]]>`").with_help("write `]]&gt;`")
                    );
                }
                Err(starved) if !cursor.is_last => return Err(starved),
                _ => cursor.position += 1,
            }
        }
        let rest = cursor.bytes();
        cursor.position += memchr::memchr3(b'<', b'&', b']', rest).unwrap_or(rest.len());
        self.tree.run.push_str(&cursor.text[start..cursor.position]);
        Ok(())
    }

    fn reference(&mut self, cursor: &mut Cursor<'_>) -> Scan<Option<Rc<Entity>>> {
        let start = cursor.position;
        let entities = &self.dtd.entities;
        self.tree.is_spelled = true;
        let Some(entity) = entities.resolve(cursor, &mut self.tree.run)? else { return Ok(None) };
        let refuse = |why| Halt::at(start, format!("the entity {} is {why}", quoted(&entity.name)));
        match &entity.origin {
            Origin::External(locator) if self.externals.are_read => {
                let loaded = self.externals.load(&entity.name, locator, entities);
                loaded.map(Some).map_err(|halt| halt.moved_to(start))
            }
            Origin::External(_) => {
                Err(refuse("external").with_help(phrase![Hint::LoadDtd, " reads it"]))
            }
            Origin::Unparsed => Err(refuse("not text")),
            _ if entity.is_plain => {
                entities.spend(entity.text.len()).map_err(|halt| halt.moved_to(start))?;
                self.tree.run.push_str(&entity.text);
                Ok(None)
            }
            _ => Ok(Some(Rc::clone(entity))),
        }
    }

    #[inline]
    fn markup(&mut self, cursor: &mut Cursor<'_>, place: &Place<'_>) -> Scan<()> {
        let start = cursor.position;
        cursor.position += 1;
        match cursor.peek()? {
            b'/' => self.end_tag(cursor, start, place),
            b'!' | b'?' => self.rare_markup(cursor, start, place),
            _ => {
                if self.depth() == 0 {
                    self.before_root(cursor, start)?;
                }
                self.tag.read(cursor, place, &self.dtd, &mut self.tree)?;
                self.stage = Stage::Root;
                Ok(())
            }
        }
    }

    fn before_root(&mut self, cursor: &mut Cursor<'_>, start: usize) -> Scan<()> {
        if self.stage == Stage::Root && self.is_strict {
            let name = quoted(cursor.name("the name of an element")?);
            return Err(Halt::at(start, format!("{name} is a second root element"))
                .with_help("put one element around them all, or give each its own file"));
        }
        self.end_document();
        Ok(())
    }

    /// Forgets the present document if it has had its root, as another one starts.
    fn end_document(&mut self) {
        if self.stage == Stage::Root {
            self.dtd = Dtd { entities: self.dtd.entities.fresh(), ..Dtd::default() };
            (self.stage, self.is_standalone, self.has_element) = (Stage::Start, false, true);
        }
    }

    /// Reads an XML declaration that is not at the start of the file, if one may and does come next.
    fn late_declaration(&mut self, cursor: &mut Cursor<'_>, start: usize) -> Scan<bool> {
        if self.is_strict || self.depth() > 0 || self.stage == Stage::AfterDoctype {
            return Ok(false);
        }
        let mut ahead = Cursor { position: start, ..*cursor };
        let Some(is_standalone) = prolog::declaration(&mut ahead)? else { return Ok(false) };
        // A change of encoding would go unnoticed, since most legacy encodings accept any bytes.
        if let Some(first) = self.declared_encoding
            && first != UTF_8
        {
            let declared = encoding::declared("", &cursor.text.as_bytes()[start..]);
            if !declared.is_ok_and(|declared| declared == Some(first)) {
                return Err(Halt::at(start, "this document is not in the encoding of the first")
                    .with_help("give each its own file"));
            }
        }
        self.end_document();
        (cursor.position, self.is_standalone) = (ahead.position, is_standalone);
        Ok(true)
    }

    fn doctype(&mut self, cursor: &mut Cursor<'_>, start: usize) -> Scan<()> {
        if !self.is_strict && self.depth() == 0 {
            self.end_document();
        }
        if self.stage != Stage::Start {
            return Err(Halt::at(start, "a DOCTYPE may come only once, before the root element"));
        }
        let mut dtd = Dtd { entities: self.dtd.entities.fresh(), ..Dtd::default() };
        Subset::new(&mut dtd, &mut self.externals, self.is_standalone)
            .read_doctype(cursor, self.is_strict)?;
        self.concerns.extend(dtd.has_ignored.then_some((Concern::IgnoredDeclarations, 1, start)));
        self.id_attributes.extend(dtd.id_attributes.drain(..));
        (self.dtd, self.stage) = (dtd, Stage::AfterDoctype);
        Ok(())
    }

    #[inline]
    fn end_tag(&mut self, cursor: &mut Cursor<'_>, start: usize, place: &Place<'_>) -> Scan<()> {
        cursor.position += 1;
        let open = self.tree.innermost().filter(|_| self.depth() > self.floor);
        if let Some(open) = open
            && let Some([b'>', ..]) = cursor.bytes().strip_prefix(open.as_bytes())
        {
            cursor.position += open.len() + 1;
            return Ok(self.tree.end_element(place, start..cursor.position, 0)?);
        }
        let name = cursor.name("the name of an element")?;
        let name_end = cursor.position;
        cursor.skip_space();
        let space = cursor.position - name_end;
        cursor.expect(">")?;
        let message = match open {
            Some(open) if open == name => {
                return Ok(self.tree.end_element(place, start..cursor.position, space)?);
            }
            Some(open) => format!("expected {}, found {}", end_tag(open), end_tag(name)),
            None => format!("{} closes no element", end_tag(name)),
        };
        Err(Halt::at(start, message))
    }

    fn rare_markup(
        &mut self,
        cursor: &mut Cursor<'_>,
        start: usize,
        place: &Place<'_>,
    ) -> Scan<()> {
        if self.late_declaration(cursor, start)? {
            return Ok(());
        } else if cursor.eat("?")? {
            let (target, text) = cursor.instruction()?;
            self.tree.remark(place, start..cursor.position, (target, Kind::Instruction), text)?;
        } else if cursor.eat("!--")? {
            let text = cursor.comment()?;
            self.tree.remark(place, start..cursor.position, ("#comment", Kind::Comment), text)?;
        } else if cursor.eat("![CDATA[")? {
            if self.depth() == 0 {
                return Err(Halt::at(start, "CDATA may not stand outside the root element"));
            }
            self.tree.run.push_str(cursor.until("]]>")?);
            self.tree.is_spelled = true;
        } else if cursor.eat("!DOCTYPE")? {
            self.doctype(cursor, start)?;
        } else {
            return Err(Halt::at(start, "expected `<!--`, `<![CDATA[` or `<!DOCTYPE`"));
        }
        Ok(())
    }
}

fn end_tag(name: &str) -> String {
    quoted(&format!("</{name}>"))
}
