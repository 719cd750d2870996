//! Plain text: a root for each character, line ends included.

use crate::base::{Error, Kind};
use crate::forest::formats::text::Window;
use crate::forest::fslp::Sink;

pub(super) fn read(window: &mut Window, sink: &mut impl Sink) -> Result<(), Error> {
    if window.peek()?.is_none() {
        return Err(window.holds_no("character"));
    }
    while window.peek()?.is_some() {
        let text = window.rest();
        for (offset, character) in text.char_indices() {
            sink.leaf(&text[offset..offset + character.len_utf8()], Kind::Node, "")?;
        }
        window.consume(text.len());
        window.keep();
    }
    Ok(())
}
