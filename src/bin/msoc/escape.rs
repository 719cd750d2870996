//! Users' text, made safe for a line of TSV, a JSON string or a terminal.

use std::io::{self, Write};

/// Escapes `\` and control characters in the UTF-8 that passes through it, as JSON does.
pub(crate) struct Escaper<W> {
    out: W,
    escapes_quotes: bool,
    escapes_backslashes: bool,
    /// Tabs and the ends of lines. A carriage return that ends no line is always escaped.
    escapes_layout: bool,
    /// Whether the last write ended in the first byte of what may be a C1 control.
    holds_lead: bool,
}

/// The first byte of U+0080 to U+00BF.
const LEAD: u8 = 0xC2;

impl<W: Write> Escaper<W> {
    /// With `escapes_quotes`, the output can stand inside a JSON string.
    pub(crate) fn new(out: W, escapes_quotes: bool) -> Escaper<W> {
        Escaper {
            out,
            escapes_quotes,
            escapes_backslashes: true,
            escapes_layout: true,
            holds_lead: false,
        }
    }

    /// For JSON on one line, which stays the same JSON.
    pub(crate) fn of_json(out: W) -> Escaper<W> {
        Escaper { escapes_backslashes: false, ..Escaper::new(out, false) }
    }

    /// Escapes only what a terminal would take for a command.
    pub(crate) fn for_terminal(out: W) -> Escaper<W> {
        Escaper { escapes_layout: false, ..Escaper::of_json(out) }
    }

    fn write_special(&mut self, byte: u8) -> io::Result<()> {
        let follows_lead = std::mem::replace(&mut self.holds_lead, byte == LEAD);
        match byte {
            LEAD => Ok(()),
            0xA0.. if follows_lead => self.out.write_all(&[LEAD, byte]),
            b'\t' => self.out.write_all(br"\t"),
            b'\n' => self.out.write_all(br"\n"),
            b'\r' => self.out.write_all(br"\r"),
            b'\\' | b'"' => self.out.write_all(&[b'\\', byte]),
            _ => write!(self.out, r"\u{byte:04x}"),
        }
    }
}

impl<W: Write> Write for Escaper<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Escaper { escapes_quotes, escapes_backslashes, escapes_layout, .. } = *self;
        let is_special = |byte: u8| {
            let is_layout = (byte == b'\t') | (byte == b'\n');
            (byte < 0x20) & (escapes_layout | !is_layout)
                | (byte == 0x7F)
                | (byte == LEAD)
                | (byte == b'\\') & escapes_backslashes
                | (byte == b'"') & escapes_quotes
        };
        let plain = bytes.iter().position(|&byte| is_special(byte)).unwrap_or(bytes.len());
        match bytes.first() {
            _ if !escapes_layout && bytes.starts_with(b"\r\n") => {
                self.out.write_all(b"\r\n").map(|()| 2)
            }
            Some(&byte) if plain == 0 || self.holds_lead => self.write_special(byte).map(|()| 1),
            _ => self.out.write_all(&bytes[..plain]).map(|()| plain),
        }
    }

    /// Does not reach the stream below, whose owner knows when a line is complete.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A stream that may be a terminal. If it is, control characters are escaped, and otherwise no byte changes.
pub(crate) enum Guarded<W> {
    Terminal(Escaper<W>),
    Plain(W),
}

impl<W: Write> Guarded<W> {
    pub(crate) fn new(out: W, is_terminal: bool) -> Guarded<W> {
        if is_terminal {
            Guarded::Terminal(Escaper::for_terminal(out))
        } else {
            Guarded::Plain(out)
        }
    }
}

impl<W: Write> Write for Guarded<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Guarded::Terminal(escaper) => escaper.write(bytes),
            Guarded::Plain(out) => out.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Guarded::Terminal(Escaper { out, .. }) | Guarded::Plain(out) => out.flush(),
        }
    }
}

/// `text` as it stands in TSV.
pub(crate) fn escaped(text: &str) -> String {
    let mut bytes = Vec::new();
    Escaper::new(&mut bytes, false).write_all(text.as_bytes()).expect("memory takes any write");
    String::from_utf8(bytes).expect("escaping keeps UTF-8 whole")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_overwrite_its_line_on_a_terminal() {
        let mut bytes = Vec::new();
        Escaper::for_terminal(&mut bytes).write_all(b"a\rb\tc\r\nd\n\r").unwrap();
        assert_eq!(bytes, b"a\\rb\tc\r\nd\n\\r");
    }

    #[test]
    fn escapes_do_not_depend_on_where_writes_end() {
        let text = "a\t\"é\u{a0}£\u{85}\u{1b}\u{7f}\\\r\n€";
        for size in 1..5 {
            let mut bytes = Vec::new();
            let mut escaper = Escaper::new(&mut bytes, true);
            text.as_bytes().chunks(size).for_each(|chunk| escaper.write_all(chunk).unwrap());
            let expected = "a\\t\\\"é\u{a0}£\\u0085\\u001b\\u007f\\\\\\r\\n€";
            assert_eq!(String::from_utf8(bytes).unwrap(), expected);
        }
    }
}
