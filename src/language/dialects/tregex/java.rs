//! Java's regular expressions, which Tregex uses, in the syntax of the `regex` crate.

use regex_syntax::escape;

use crate::base::Error;
use crate::compiler::alphabet::validate_regex;
use crate::language::dialects::text::{Embedded, Place};

/// Translates the regex at `place`. In Java, `\w` and its like match ASCII alone.
pub(super) fn translate(text: &Embedded, place: Place) -> Result<String, Error> {
    const POSIX: [&str; 13] = [
        "Lower", "Upper", "ASCII", "Alpha", "Digit", "Alnum", "Punct", "Graph", "Print", "Blank",
        "Cntrl", "XDigit", "Space",
    ];
    let (mut rest, mut regex) = (text.as_str()[place.clone()].chars(), String::new());
    let (mut classes, mut has_repeated) = (0_usize, false);
    let ascii = |letter: char, name: &str| {
        format!("[[:{}{name}:]]", if letter.is_uppercase() { "^" } else { "" })
    };
    while let Some(character) = rest.next() {
        let at = place.end - rest.as_str().len();
        match (character, (character == '\\').then(|| rest.next()).flatten()) {
            ('+', _) if has_repeated => {
                let message = "msoc lacks possessive repeats";
                return Err(text.error(at - 1..at, message, "this makes one"));
            }
            (_, Some(letter @ ('w' | 'W'))) => regex += &ascii(letter, "word"),
            (_, Some(letter @ ('d' | 'D'))) => regex += &ascii(letter, "digit"),
            (_, Some(letter @ ('s' | 'S'))) => regex += &ascii(letter, "space"),
            (_, Some(letter @ ('p' | 'P'))) => {
                let inside =
                    rest.as_str().strip_prefix('{').and_then(|after| after.split_once('}'));
                match inside.filter(|(name, _)| POSIX.contains(name)) {
                    Some((name, after)) => {
                        (rest, _) = (after.chars(), regex += &ascii(letter, &name.to_lowercase()))
                    }
                    None => regex.extend(['\\', letter]),
                }
                if regex.ends_with(letter) && rest.as_str().starts_with('{') {
                    regex.extend(rest.by_ref().take_while(|&next| next != '}').chain(['}']));
                }
            }
            (_, Some('Q')) => {
                let (quoted, after) =
                    rest.as_str().split_once(r"\E").unwrap_or((rest.as_str(), ""));
                (rest, _) = (after.chars(), regex += &escape(quoted));
            }
            (_, Some(sign)) if !sign.is_ascii_alphanumeric() => {
                regex += &escape(sign.encode_utf8(&mut [0; 4]))
            }
            (_, Some(letter)) => regex.extend(['\\', letter]),
            ('~', _) => regex += r"\~",
            ('[', _) => (classes, _) = (classes + 1, regex.push('[')),
            (']', _) => (classes, _) = (classes.saturating_sub(1), regex.push(']')),
            _ => regex.push(character),
        }
        has_repeated = classes == 0 && matches!(character, '*' | '+' | '?' | '}');
    }
    let Err((cause, range)) = validate_regex(&regex) else { return Ok(regex) };
    let within = range.filter(|_| regex == text.as_str()[place.clone()]);
    let place =
        within.map_or(place.clone(), |range| place.start + range.start..place.start + range.end);
    Err(text.error(place, format!("msoc cannot use this expression: {cause}"), "here"))
}
