//! FASTA: a `#record` for each header line, with a child for each letter under it.
//!
//! Any visible ASCII character but `>` is a letter, as alignments use `-`, `*`, `?` and digits.

use super::{send_epilogue, send_top_lead};
use crate::base::{Error, Kind};
use crate::forest::formats::found;
use crate::forest::formats::text::Window;
use crate::forest::fslp::{Detail, Sink};

pub(super) fn read(window: &mut Window, sink: &mut impl Sink) -> Result<(), Error> {
    let mut header = String::new();
    let mut in_record = false;
    while let Some(first) = window.peek()? {
        match first {
            b'\n' => window.consume(1),
            _ if matches!(first, b';' | b'#')
                || is_blank(first) && is_indented_comment(window)? =>
            {
                window.skip_line()?;
            }
            b'>' => {
                if in_record {
                    sink.close()?;
                }
                send_top_lead(sink, &window.consumed(), !std::mem::replace(&mut in_record, true));
                window.consume(1);
                header.clear();
                window.consume_until(|byte| byte == b'\n', |piece| header.push_str(piece))?;
                window.keep();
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
    send_epilogue(sink, &window.consumed());
    Ok(())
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
    while let Some(next) = window.consume_until(|byte| !is_blank(byte), |_| {})?
        && next != b'\n'
    {
        let rest = window.rest();
        let length =
            rest.bytes().take_while(|&byte| byte.is_ascii_graphic() && byte != b'>').count();
        if next == b'>' {
            return Err(window.fault(0, "a header's `>` must start its line"));
        } else if length == 0 {
            return Err(window.fault(0, format!("expected a letter, found {}", found(rest))));
        } else if !window.consumed().is_empty() {
            sink.detail(Detail::Lead, &window.consumed());
        }
        (0..length).try_for_each(|offset| sink.leaf(&rest[offset..=offset], Kind::Node, ""))?;
        window.consume(length);
        window.keep();
    }
    Ok(())
}
