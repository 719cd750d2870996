//! FASTA: a `#record` for each header line, with a child for each letter under it.
//!
//! Any visible ASCII character but `>` is a letter, as alignments use `-`, `*`, `?` and digits.

use crate::base::{Error, Kind};
use crate::forest::formats::found;
use crate::forest::formats::text::Window;
use crate::forest::fslp::Sink;

/// Returns the number of comment lines.
pub(super) fn read(window: &mut Window, sink: &mut impl Sink) -> Result<u64, Error> {
    let mut header = String::new();
    let mut comments = 0;
    let mut in_record = false;
    while let Some(first) = window.peek()? {
        match first {
            b'\n' => window.consume(1),
            _ if matches!(first, b';' | b'#')
                || is_blank(first) && is_indented_comment(window)? =>
            {
                window.skip_line()?;
                comments += 1;
            }
            b'>' => {
                if std::mem::replace(&mut in_record, true) {
                    sink.close()?;
                }
                window.consume(1);
                header.clear();
                window.consume_until(|byte| byte == b'\n', |piece| header.push_str(piece))?;
                sink.open("#record", Kind::Node)?;
                if !header.is_empty() {
                    sink.value(&header)?;
                }
            }
            _ if window.skip_byte_order_mark() => {}
            _ if in_record => read_letters(window, sink)?,
            b' ' | b'\t' => _ = window.consume_until(|byte| !is_blank(byte), |_| {})?,
            _ => {
                let found = found(window.rest());
                return Err(window.fault(0, format!("expected a `>` header line, found {found}")));
            }
        }
    }
    if !in_record {
        return Err(window.holds_no("FASTA record"));
    }
    sink.close()?;
    Ok(comments)
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// With no space after it, an indented `#` or `;` is a letter, which is how those are written.
fn is_indented_comment(window: &mut Window) -> Result<bool, Error> {
    let start = window.find(0, |byte| !is_blank(byte))?;
    Ok(matches!(window.ahead(start + 2)?.as_bytes()[start..], [b'#' | b';', b' ', ..]))
}

/// Reads to the end of the line.
fn read_letters(window: &mut Window, sink: &mut impl Sink) -> Result<(), Error> {
    while window.peek()?.is_some_and(|byte| byte != b'\n') {
        let rest = window.rest();
        let line = &rest[..rest.find('\n').unwrap_or(rest.len())];
        for (offset, byte) in line.bytes().enumerate() {
            match byte {
                b' ' | b'\t' => {}
                b'>' => return Err(window.fault(offset, "a header's `>` must start its line")),
                b'!'..=b'~' => sink.leaf(&line[offset..=offset], Kind::Node, "")?,
                _ => {
                    let found = found(&line[offset..]);
                    return Err(window.fault(offset, format!("expected a letter, found {found}")));
                }
            }
        }
        window.consume(line.len());
    }
    Ok(())
}
