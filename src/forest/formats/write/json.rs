//! JSON. With no details it has no white space, and a line for each value at the top.

use super::{Details, Pen, Style, Syntax, Written};
use crate::base::Kind;
use crate::forest::formats::layout::{gaps, spelling};
use crate::forest::formats::{Format, NOT_FINITE, is_json_number, quoted};
use crate::forest::fslp::Detail;

pub(super) struct Json {
    style: Style,
    open: Vec<Kind>,
    /// The kind of the node that has just ended.
    previous: Option<Kind>,
    has_value: bool,
}

impl Json {
    pub(super) fn new(style: Style) -> Json {
        Json { style, open: Vec::new(), previous: None, has_value: false }
    }

    /// Writes what precedes a value: a separator, and in an object the key.
    #[inline]
    fn introduce(&self, out: &mut Pen, details: &Details, label: &str) -> Written {
        match (details.get(Detail::Lead), self.previous, self.open.is_empty()) {
            (None, None, _) => {}
            (None, Some(_), false) => out.push(','),
            (None, Some(_), true)
            | (Some(""), Some(Kind::Number | Kind::Boolean | Kind::Null), true) => out.push('\n'),
            (Some(lead), _, true) => out.push_str(lead),
            (Some(lead), previous, false) => {
                gaps::push_separating(out, Format::Json, lead, previous.is_none())
            }
        }
        out.mark();
        let (place, wanted) = match self.open.last() {
            Some(Kind::Object) => {
                self.push_string(out, label, details.text(Detail::Label));
                out.push_str(details.get(Detail::Middle).unwrap_or(":"));
                return Ok(());
            }
            Some(Kind::Array) => ("in an array", "#item"),
            Some(scalar) => return Err(format!("{} is the child of a {scalar}", quoted(label))),
            None if self.style.fragment => return Ok(()),
            None => ("at the top", "#root"),
        };
        if label == wanted {
            return Ok(());
        }
        Err(format!("the label {} would be lost: a value {place} is `{wanted}`", quoted(label)))
    }

    #[inline]
    fn push_string(&self, out: &mut String, text: &str, spelling: &str) {
        out.push('"');
        spelling::push_json(out, text, spelling, self.style.charset);
        out.push('"');
    }
}

impl Syntax for Json {
    fn open(&mut self, out: &mut Pen, details: &Details, label: &str, kind: Kind) -> Written {
        let bracket = match kind {
            Kind::Object => "{",
            Kind::Array => "[",
            Kind::String | Kind::Number | Kind::Boolean | Kind::Null => "",
            _ => return Err(format!("{} has the kind `{kind}`, which JSON lacks", quoted(label))),
        };
        self.introduce(out, details, label)?;
        out.push_str(bracket);
        self.open.push(kind);
        (self.previous, self.has_value) = (None, false);
        Ok(())
    }

    fn value(&mut self, out: &mut Pen, details: &Details, value: &str) -> Written {
        self.has_value = true;
        match (self.open.last().copied().unwrap_or_default(), value) {
            (Kind::String, _) => self.push_string(out, value, details.text(Detail::Value)),
            (Kind::Boolean, "true" | "false") | (Kind::Null, "null") => out.push_str(value),
            (Kind::Number, _) if is_json_number(value) || NOT_FINITE.contains(&value) => {
                out.push_str(value)
            }
            (kind, _) => return Err(format!("no JSON {kind} has the value {}", quoted(value))),
        }
        Ok(())
    }

    fn close(&mut self, out: &mut Pen, details: &Details) -> Written {
        let kind = self.open.pop().unwrap_or_default();
        if let (Some(trail), Kind::Object | Kind::Array) = (details.get(Detail::Trail), kind) {
            out.push_str(&if self.previous.is_some() {
                trail.into()
            } else {
                gaps::without_comma(Format::Json, trail)
            });
        }
        self.previous = Some(kind);
        out.push_str(match kind {
            Kind::Object => "}",
            Kind::Array => "]",
            _ if self.has_value => "",
            Kind::String => "\"\"",
            Kind::Null if self.style.structure_only => "null",
            Kind::Number if self.style.structure_only => "0",
            Kind::Boolean if self.style.structure_only => "false",
            kind => return Err(format!("a {kind} has no value")),
        });
        Ok(())
    }
}
