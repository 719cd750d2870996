//! Plain text, from a row of leaves that are labelled with one character each.

use super::{Details, Pen, Syntax, Written, require_plain};
use crate::base::Kind;
use crate::forest::formats::quoted;

#[derive(Default)]
pub(super) struct Text {
    is_open: bool,
}

impl Syntax for Text {
    fn open(&mut self, out: &mut Pen, _: &Details, label: &str, kind: Kind) -> Written {
        require_plain(label, kind)?;
        if std::mem::replace(&mut self.is_open, true) {
            return Err(format!("{} is a child, and text has only roots", quoted(label)));
        }
        if label.chars().count() != 1 {
            return Err(format!("the label {} is not one character", quoted(label)));
        }
        out.mark();
        out.push_str(label);
        Ok(())
    }

    fn value(&mut self, _: &mut Pen, _: &Details, value: &str) -> Written {
        Err(format!("text has no place for the value {}", quoted(value)))
    }

    fn close(&mut self, _: &mut Pen, _: &Details) -> Written {
        self.is_open = false;
        Ok(())
    }
}
