//! How a label or a value is written: the text of the details `Label` and `Value`.
//!
//! A *style* is a few letters, each of which changes one rule of escaping. It suits any text, so it outlasts an
//! edit, and many nodes share it. A spelling that no style gives is *exact*: a mark, and then the source's own text.

use std::fmt::Write;

use super::Charset;
use crate::forest::formats::lexical::{opens_double_quote, starts_in_any_case};

const EXACT: char = '=';

/// Marks the exact spelling of a text that is partly inside an entity with markup, and so cannot be edited.
const ENTANGLED: char = '&';

/// The text of the detail `Implied` for an attribute that a DTD supplies. For a node from an entity it is empty.
pub(crate) const BY_DEFAULT: &str = "default";

pub(crate) fn exactly(source: &str) -> String {
    format!("{EXACT}{source}")
}

pub(in crate::forest::formats) fn entangled(source: &str) -> String {
    format!("{ENTANGLED}{source}")
}

/// The source's text, unless the spelling is a style.
#[inline]
pub(crate) fn exact(spelling: &str) -> Option<&str> {
    spelling.strip_prefix([EXACT, ENTANGLED])
}

pub(crate) fn is_entangled(spelling: &str) -> bool {
    spelling.starts_with(ENTANGLED)
}

/// The spelling under which `push` gives `source`: none if that takes none, else the `guess`, else the exact one.
fn recognise(
    source: &str,
    guess: impl Fn() -> String,
    push: impl Fn(&mut String, &str),
) -> Option<String> {
    let fits = |style: &str| {
        let mut written = String::with_capacity(source.len());
        push(&mut written, style);
        written == source
    };
    (!fits(""))
        .then(|| Some(guess()).filter(|style| fits(style)).unwrap_or_else(|| exactly(source)))
}

/// The letters whose signs `source` has.
fn letters(source: &str, signs: &[(char, &str)]) -> String {
    signs.iter().filter(|(_, sign)| source.contains(sign)).map(|&(letter, _)| letter).collect()
}

/// The style of compact XML.
pub(in crate::forest::formats) const COMPACT_XML: &str = "g";

/// Appends XML's text, or with a `quote` an attribute's value.
///
/// With no style, `>` is escaped only if `<` or `&` is too, so that text with no reference needs no detail. `g`
/// always escapes it, and `l` only after `]]`. `q` and `a` escape `"` and `'`. `d` and `x` write all that is not
/// ASCII as a decimal or a hexadecimal reference. `c` writes CDATA.
pub(crate) fn push_xml(
    out: &mut String,
    text: &str,
    quote: Option<char>,
    style: &str,
    charset: Charset,
) {
    if let Some(source) = exact(style) {
        return out.push_str(source);
    }
    let has = |letter: u8| style.as_bytes().contains(&letter);
    if has(b'c')
        && quote.is_none()
        && !text.contains("]]>")
        && !text.contains(|own| own == '\r' || charset.lacks(own))
    {
        return out.extend(["<![CDATA[", text, "]]>"]);
    }
    let (is_ascii, mut copied) = (has(b'd') || has(b'x'), 0);
    let checks_characters = is_ascii || !charset.is_unicode();
    let mut escapes_greater = None;
    for (offset, byte) in text.bytes().enumerate() {
        let escape = match byte {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' if *escapes_greater
                .get_or_insert_with(|| has(b'g') || !has(b'l') && text.contains(['<', '&']))
                || quote.is_none() && text[..offset].ends_with("]]") =>
            {
                "&gt;"
            }
            b'\r' => "&#13;",
            b'"' if quote == Some('"') || has(b'q') => "&quot;",
            b'\'' if quote == Some('\'') || has(b'a') => "&apos;",
            b'\n' if quote.is_some() => "&#10;",
            b'\t' if quote.is_some() => "&#9;",
            0xC0.. if checks_characters => {
                let character = text[offset..].chars().next().expect("the byte starts a character");
                if is_ascii || charset.lacks(character) {
                    let (code, before) = (u32::from(character), &text[copied..offset]);
                    _ = match has(b'x') {
                        true => write!(out, "{before}&#x{code:X};"),
                        false => write!(out, "{before}&#{code};"),
                    };
                    copied = offset + character.len_utf8();
                }
                continue;
            }
            _ => continue,
        };
        out.extend([&text[copied..offset], escape]);
        copied = offset + 1;
    }
    out.push_str(&text[copied..]);
}

pub(crate) fn of_xml(text: &str, quote: Option<char>, source: &str) -> Option<String> {
    let guess = || {
        let signs = [
            ('g', "&gt;"),
            ('l', ">"),
            ('q', "&quot;"),
            ('a', "&apos;"),
            ('x', "&#x"),
            ('d', "&#"),
        ];
        if source.starts_with("<![CDATA[") { "c".into() } else { letters(source, &signs) }
    };
    recognise(source, guess, |out, style| push_xml(out, text, quote, style, Charset::default()))
}

/// Whether XML has a reference that only its own DTD resolves. One in a comment counts too.
pub(in crate::forest::formats) fn needs_dtd(source: &str) -> bool {
    let is_known = |rest: &str| {
        ["#", "amp;", "lt;", "gt;", "quot;", "apos;"].iter().any(|own| rest.starts_with(own))
    };
    let is_reference =
        |rest: &str| rest.split([' ', '\n', '<']).next().is_some_and(|word| word.contains(';'));
    source.split('&').skip(1).any(|rest| !is_known(rest) && is_reference(rest))
}

/// Appends the inside of a JSON string.
///
/// `u` escapes all that is not ASCII, and `h` what HTML gives a meaning. `U` uses capital digits, `s` escapes `/`,
/// and `b` uses `\b` and `\f`.
pub(in crate::forest::formats) fn push_json(
    out: &mut String,
    mut text: &str,
    style: &str,
    charset: Charset,
) {
    if let Some(source) = exact(style) {
        return out.push_str(source);
    }
    let has = |letter: u8| style.as_bytes().contains(&letter);
    let is_escaped = |character: char| match character {
        ..' ' | '"' | '\\' => true,
        '/' => has(b's'),
        '<' | '>' | '&' => has(b'h'),
        '\u{2028}' | '\u{2029}' if has(b'h') => true,
        _ => !character.is_ascii() && (has(b'u') || charset.lacks(character)),
    };
    let is_usual = style.is_empty() && charset.is_unicode();
    let next = |text: &str| match is_usual {
        true => crate::forest::formats::lexical::find_special(text.as_bytes(), [b'"', b'\\']),
        false => text.find(is_escaped),
    };
    while let Some(offset) = next(text) {
        let character = text[offset..].chars().next().expect("it was found there");
        out.push_str(&text[..offset]);
        match character {
            '"' | '\\' | '/' => out.extend(['\\', character]),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            '\u{8}' if has(b'b') => out.push_str("\\b"),
            '\u{c}' if has(b'b') => out.push_str("\\f"),
            _ => {
                for unit in character.encode_utf16(&mut [0; 2]) {
                    _ = if has(b'U') {
                        write!(out, "\\u{unit:04X}")
                    } else {
                        write!(out, "\\u{unit:04x}")
                    };
                }
            }
        }
        text = &text[offset + character.len_utf8()..];
    }
    out.push_str(text);
}

pub(in crate::forest::formats) fn of_json(text: &str, source: &str) -> Option<String> {
    let guess = || {
        let signs = [('s', "\\/"), ('h', "\\u003"), ('h', "\\u0026"), ('b', "\\b"), ('b', "\\f")];
        let is_capital = |rest: &str| rest.bytes().take(4).any(|byte| byte.is_ascii_uppercase());
        let mut style = letters(source, &signs);
        style.extend((source.is_ascii() && !text.is_ascii()).then_some('u'));
        style.extend(source.split("\\u").skip(1).any(is_capital).then_some('U'));
        style
    };
    recognise(source, guess, |out, style| push_json(out, text, style, Charset::default()))
}

/// Appends a name of Newick. `q` always puts quotes around it.
pub(crate) fn push_newick(out: &mut String, name: &str, style: &str) {
    let is_special = |character: char| character <= ' ' || "()[]':;,".contains(character);
    let is_misread =
        || ["\u{feff}", "#nexus", "//"].iter().any(|mark| starts_in_any_case(name, mark));
    if let Some(source) = exact(style) {
        out.push_str(source);
    } else if style == "q" || name.contains(is_special) || is_misread() || opens_double_quote(name)
    {
        out.extend(["'", &name.replace('\'', "''"), "'"]);
    } else {
        out.push_str(name);
    }
}

pub(in crate::forest::formats) fn of_newick(name: &str, source: &str) -> Option<String> {
    recognise(source, || "q".into(), |out, style| push_newick(out, name, style))
}
