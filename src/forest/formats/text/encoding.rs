//! Which encoding a file is in: that of its byte-order mark, else the one that the user names, else
//! the one that its XML declaration names, else UTF-8. Nothing is guessed.

use encoding_rs::{Encoding, UTF_8};

use crate::base::{Error, Hint, phrase};
use crate::forest::formats::layout::Charset;
use crate::forest::formats::quoted;

/// The encoding that the byte-order mark or the user fixes for the file `name`, which starts with `head`.
pub(in crate::forest::formats) fn fixed(
    name: &str,
    head: &[u8],
    label: Option<&str>,
) -> Result<Option<&'static Encoding>, Error> {
    let unknown = |label| {
        Error::usage(format!("unknown encoding {}", quoted(label)))
            .with_help("try utf-8, utf-16le, windows-1252 or shift_jis")
    };
    let chosen = label.map(|label| named(label).ok_or_else(|| unknown(label))).transpose()?;
    // The first of these marks would pass for that of UTF-16.
    if head.starts_with(b"\xFF\xFE\0\0") || head.starts_with(b"\0\0\xFE\xFF") {
        return Err(Error::data(format!("{name} is in UTF-32, which is not supported"))
            .with_help("save it as UTF-8"));
    }
    let fixed = Encoding::for_bom(head).map(|(encoding, _)| encoding).or(chosen);
    // NUL is valid UTF-8, so UTF-16 without a mark would otherwise be misread in silence.
    if fixed.is_none()
        && let Some(offset) = memchr::memchr(0, head)
    {
        return Err(Error::data(format!(
            "{name}: byte {} is NUL, so this does not look like UTF-8",
            offset + 1
        ))
        .with_hint(phrase![
            "name the file's encoding, as in ",
            Hint::NamedEncoding("utf-16le"),
            " or utf-16be, or utf-8 if NUL is meant"
        ]));
    }
    Ok(fixed)
}

/// The encoding that the XML declaration at the start of `head` names, if it names one.
pub(in crate::forest::formats) fn declared(
    name: &str,
    head: &[u8],
) -> Result<Option<&'static Encoding>, Error> {
    let Some(label) = declared_label(head) else { return Ok(None) };
    let encoding = named(label).ok_or_else(|| {
        Error::data(format!("{name}:1:1: unknown encoding {}", quoted(label))).with_hint(phrase![
            "save the file as UTF-8, or name its encoding with ",
            Hint::Encoding
        ])
    })?;
    // A declaration of UTF-16 that is legible as ASCII is out of date. This maps it to UTF-8.
    Ok(Some(encoding.output_encoding()))
}

/// Looks up a label of the WHATWG Encoding Standard, which may be hyphenated differently, as `latin-1`.
fn named(label: &str) -> Option<&'static Encoding> {
    let spellings = [label.to_owned(), label.replace('_', "-"), label.replace(['-', '_'], "")];
    // The standard takes ASCII for windows-1252, in which a stray byte would not be an error.
    if names_ascii(label) {
        return Some(UTF_8);
    }
    spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
}

fn names_ascii(label: &str) -> bool {
    ["ascii", "usascii"]
        .iter()
        .any(|ascii| ascii.eq_ignore_ascii_case(&label.replace(['-', '_'], "")))
}

/// The charset that an XML declaration names, if the file is decoded as a wider one.
pub(super) fn declared_narrower(head: &[u8]) -> Option<Charset> {
    let label = declared_label(head)?;
    let is_latin_1 = Encoding::for_label(label.as_bytes()) == Some(encoding_rs::WINDOWS_1252)
        && !label.contains("1252");
    if names_ascii(label) { Some(Charset::Ascii) } else { is_latin_1.then_some(Charset::Latin1) }
}

fn declared_label(head: &[u8]) -> Option<&str> {
    let rest = head.trim_ascii_start().strip_prefix(b"<?xml");
    let rest = rest.filter(|rest| rest.trim_ascii_start() != *rest)?;
    let declaration = str::from_utf8(&rest[..memchr::memchr(b'>', rest)?]).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}
