//! XML 1.0, read as a processor that checks well-formedness and does not validate.
//!
//! | Module | Job |
//! |---|---|
//! | `cursor`, `tag` | The smallest tokens, and start tags |
//! | `prolog`, `subset`, `declarations` | The XML declaration and the DOCTYPE, which give a `dtd` |
//! | `entities`, `external` | Entities, and the files that they name |
//! | `content` | The loop over markup, which this module feeds with the text of the file and of entities |
//! | `tree`, `backlog` | Making nodes of the markup, and sending them to the sink |
//!
//! The tokens are found here and not by a crate, for speed: quick-xml took longer over its tokens
//! alone than this reader over everything, and leaves names, characters and the DTD unchecked.
//!
//! Memory follows the longest tag or run of text and the depth. Nothing is allocated for a node.

mod backlog;
mod content;
mod cursor;
mod declarations;
mod dtd;
mod entities;
mod external;
mod prolog;
mod subset;
mod tag;
mod tree;

use std::rc::Rc;

use content::Content;
use cursor::{Cursor, Halt, Scan};
pub(crate) use dtd::IdAttribute;
use entities::Entity;
pub(crate) use external::{Folder, Refusal};
use tree::Place;

use super::relay;
use crate::base::Error;
use crate::forest::formats::text::Window;
use crate::forest::formats::{ReadOptions, Report, quoted};
use crate::forest::fslp::Sink;

pub(super) fn read(
    window: &mut Window,
    options: &ReadOptions,
    folder: Option<&dyn Folder>,
    sink: &mut (impl Sink + Send),
) -> Result<Report, Error> {
    relay::relay(sink, |outlet| {
        let mut content = Content::new(outlet, options, folder, window.declared_encoding);
        let outcome = read_content(window, &mut content);
        content.tree.flush().and(outcome)
    })
}

fn read_content(window: &mut Window, content: &mut Content<'_>) -> Result<Report, Error> {
    content.is_standalone = read_declaration(window)?;
    let mut more = true;
    loop {
        content.dtd.entities.allow_for(window.bytes_read());
        let mut cursor = Cursor::new(window.rest(), !more);
        let outcome = content.read(&mut cursor, &Place::InFile(window.kept()));
        let consumed = cursor.position;
        content.report(window, None);
        match outcome {
            Ok(Some(entity)) => {
                let reference = consumed - entity.name.len() - "&;".len();
                expand(content, entity, &Place::InEntity(window.kept(), consumed))
                    .map_err(|halt| halt.moved_to(reference).into_error(window))?;
                content.report(window, Some(reference));
            }
            Ok(None) if !more => {
                window.consume(consumed);
                return content.finish(window);
            }
            Err(Halt::Starved) if !more => {
                let markup = quoted(window.rest()[consumed..].lines().next().unwrap_or_default());
                return Err(window.fault(consumed, format!("the file ends inside {markup}")));
            }
            Ok(None) | Err(Halt::Starved) => {
                window.consume(consumed);
                window.keep_from(content.tree.region_start);
                if window.is_due() {
                    content.tree.lull()?;
                }
                more = window.fill()?;
                continue;
            }
            Err(halt) => return Err(halt.into_error(window)),
        }
        window.consume(consumed);
    }
}

/// Reads the XML declaration if there is one, and returns whether it says `standalone="yes"`.
fn read_declaration(window: &mut Window) -> Result<bool, Error> {
    loop {
        let mut cursor = Cursor::new(window.rest(), false);
        match prolog::declaration(&mut cursor) {
            Ok(is_standalone) => {
                window.consume(cursor.position);
                return Ok(is_standalone == Some(true));
            }
            Err(Halt::Starved) if window.fill()? => {}
            // The loop over content will report the unfinished markup.
            Err(Halt::Starved) => return Ok(false),
            Err(halt) => return Err(halt.into_error(window)),
        }
    }
}

/// An entity whose text is being read.
struct OpenEntity {
    entity: Rc<Entity>,
    position: usize,
    /// The number of open elements outside it, which it may not close.
    floor: usize,
}

/// Reads the text of `entity`, and of every entity that it refers to, as content.
fn expand(content: &mut Content<'_>, entity: Rc<Entity>, place: &Place<'_>) -> Scan<()> {
    let mut stack = Vec::new();
    let mut entering = Some(entity);
    loop {
        if let Some(entity) = entering {
            content.dtd.entities.enter(&entity)?;
            stack.push(OpenEntity { entity, position: 0, floor: content.depth() });
        }
        let Some(OpenEntity { entity, position, floor }) = stack.last_mut() else {
            content.floor = 0;
            return Ok(());
        };
        content.floor = *floor;
        let mut cursor = Cursor { text: &entity.text, position: *position, is_last: true };
        let outcome = content.read(&mut cursor, place);
        *position = cursor.position;
        entering = outcome.map_err(|halt| entity.locate(halt, *position))?;
        if entering.is_none() {
            if content.depth() > *floor {
                return Err(Halt::at(0, "an element is never closed").inside(&entity.name));
            }
            entity.leave();
            stack.pop();
        }
    }
}
