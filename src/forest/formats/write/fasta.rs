//! FASTA, from `#record` trees whose children are letters.

use super::{Details, Pen, Style, Syntax, Written, require_plain};
use crate::base::Kind;
use crate::forest::formats::quoted;
use crate::forest::fslp::Detail;

const LINE_WIDTH: usize = 70;

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Nothing,
    Record,
    Letter,
}

pub(super) struct Fasta {
    style: Style,
    within: Within,
    has_record: bool,
    /// Letters on the present line. A header fills its line, and with details nothing else does.
    column: usize,
}

impl Fasta {
    pub(super) fn new(style: Style) -> Fasta {
        Fasta { style, within: Within::Nothing, has_record: false, column: 0 }
    }

    fn letter(&mut self, out: &mut Pen, lead: &str, label: &str) -> Written {
        if !matches!(label.as_bytes(), [b'!'..=b'~']) || label == ">" {
            return Err(format!("the label {} is not a letter", quoted(label)));
        }
        if self.column >= LINE_WIDTH && !lead.contains('\n') {
            out.push('\n');
            self.column = 0;
        }
        out.push_str(lead);
        // At the very start of a line it would begin a comment.
        if matches!(label, ";" | "#")
            && self.has_record
            && (lead.ends_with('\n') || lead.is_empty() && self.column == 0)
        {
            out.push(' ');
        }
        out.mark();
        out.push_str(label);
        self.column = if self.style.has_details { 1 } else { self.column + 1 };
        self.within = Within::Letter;
        Ok(())
    }
}

impl Syntax for Fasta {
    fn open(&mut self, out: &mut Pen, details: &Details, label: &str, kind: Kind) -> Written {
        require_plain(label, kind)?;
        match self.within {
            Within::Nothing if label == "#record" => {
                let lead = details.text(Detail::Lead);
                out.extend([lead, if self.has_record && !lead.contains('\n') { "\n" } else { "" }]);
                out.mark();
                out.push('>');
                (self.within, self.has_record, self.column) = (Within::Record, true, LINE_WIDTH);
                Ok(())
            }
            Within::Nothing if !self.style.fragment => {
                Err(format!("the root {} is not a `#record`", quoted(label)))
            }
            Within::Letter => Err(format!("{} is the child of a letter", quoted(label))),
            _ => self.letter(out, details.text(Detail::Lead), label),
        }
    }

    fn value(&mut self, out: &mut Pen, _: &Details, value: &str) -> Written {
        if self.within == Within::Letter {
            return Err(format!("a letter has the value {}", quoted(value)));
        } else if value.contains(['\n', '\r']) {
            return Err(format!("the header {} holds a line end", quoted(value)));
        }
        out.push_str(value);
        Ok(())
    }

    fn close(&mut self, out: &mut Pen, details: &Details) -> Written {
        out.push_str(details.text(Detail::Trail));
        self.within = if self.within == Within::Letter { Within::Record } else { Within::Nothing };
        Ok(())
    }
}
