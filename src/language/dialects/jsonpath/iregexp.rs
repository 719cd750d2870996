//! I-Regexp (RFC 9485), in the syntax of the `regex` crate. One pass checks and translates it.

use std::str::Chars;

use regex_syntax::escape;

pub(super) const HELP: &str =
    "I-Regexp has no `\\d`, `\\w`, `\\s`, `(?…)` or lazy repeats: write `[0-9]`, or `\\\\p{L}`";

const CATEGORIES: [&str; 7] = ["Llmotu", "Mcen", "Ndlo", "Pcdefios", "Zlps", "Sckmo", "Ccfno"];

/// `None` if the pattern is invalid. `^` and `$` are anchors, as the standard's own mapping leaves them.
pub(crate) fn translate(pattern: &str, is_whole: bool) -> Option<String> {
    let (mut rest, mut regex) = (pattern.chars(), String::new());
    let (mut open, mut can_repeat) = (0_usize, false);
    while let Some(character) = rest.next() {
        let repeats = matches!(character, '*' | '+' | '?' | '{');
        match character {
            _ if repeats && !can_repeat => return None,
            '{' => regex += &bounds(&mut rest)?,
            '(' => (open, _) = (open + 1, regex += "(?:"),
            ')' => (open, _) = (open.checked_sub(1)?, regex += ")"),
            '.' => regex += r"[^\n\r]",
            '[' => regex += &class(&mut rest)?,
            '\\' => regex += &escaped(&mut rest)?.written(),
            ']' | '}' => return None,
            _ => regex.push(character),
        }
        can_repeat = !repeats && !matches!(character, '(' | '|');
    }
    (open == 0).then(|| if is_whole { format!("^(?:{regex})$") } else { regex })
}

/// `{m}`, `{m,}` or `{m,n}`, after its `{`.
fn bounds(rest: &mut Chars<'_>) -> Option<String> {
    let (inside, after) = rest.as_str().split_once('}')?;
    let number = |digits: &str| digits.parse::<u64>().ok().filter(|_| !digits.starts_with('+'));
    let (least, most) = inside.split_once(',').unwrap_or((inside, ""));
    let least = number(least)?;
    *rest = after.chars();
    (most.is_empty() || number(most)? >= least).then(|| format!("{{{inside}}}"))
}

enum Item {
    Character(char),
    Category(String),
}

impl Item {
    fn written(self) -> String {
        match self {
            Item::Character(character) => escape(character.encode_utf8(&mut [0; 4])),
            Item::Category(category) => category,
        }
    }
}

/// What follows a backslash.
fn escaped(rest: &mut Chars<'_>) -> Option<Item> {
    Some(Item::Character(match rest.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        letter @ ('p' | 'P') => {
            let (name, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
            let (major, minor) = name.split_at_checked(1)?;
            let minors = CATEGORIES.iter().find_map(|category| category.strip_prefix(major))?;
            *rest = after.chars();
            let is_known = minor.len() <= 1 && minors.contains(minor);
            return is_known.then(|| Item::Category(format!(r"\{letter}{{{name}}}")));
        }
        sign if r"()*+-.?[\]^{|}".contains(sign) => sign,
        _ => return None,
    }))
}

/// A class, after its `[`. A `-` stands for itself only at either end.
fn class(rest: &mut Chars<'_>) -> Option<String> {
    let take = |prefix: &str, rest: &mut Chars<'_>| {
        rest.as_str().starts_with(prefix) && rest.next().is_some()
    };
    let item = |rest: &mut Chars<'_>| match rest.next()? {
        '\\' => escaped(rest),
        '-' | '[' | ']' => None,
        character => Some(Item::Character(character)),
    };
    let mut class = String::from(if take("^", rest) { "[^" } else { "[" });
    let mut is_first = true;
    while is_first || !take("]", rest) {
        if take(if is_first { "-" } else { "-]" }, rest) {
            class += r"\-";
        } else {
            let first = item(rest)?;
            let is_range = !rest.as_str().starts_with("-]") && take("-", rest);
            match (first, is_range.then(|| item(rest))) {
                (first, None) => class += &first.written(),
                (Item::Character(low), Some(Some(Item::Character(high)))) if low <= high => {
                    class += &[low, high].map(|end| Item::Character(end).written()).join("-");
                }
                _ => return None,
            }
        }
        is_first = false;
    }
    Some(class + "]")
}

#[cfg(test)]
mod tests {
    use super::translate;

    #[test]
    fn a_pattern_means_what_the_standard_says() {
        for (pattern, text, matches) in [
            ("a.c", "a\u{2028}c", true),
            ("a.c", "a\rc", false),
            ("[a&&b]+", "a&b", true),
            ("[-a-c-]{2,3}", "-b", true),
            (r"[^\p{Lu}\-]", "-", false),
            ("a|", "", true),
            ("a b#", "a b#", true),
        ] {
            let regex = regex::Regex::new(&translate(pattern, true).unwrap()).unwrap();
            assert_eq!(regex.is_match(text), matches, "{pattern}");
        }
        for pattern in [
            r"\d",
            "a*?",
            "(?i)a",
            "a{2,1}",
            "[]",
            "[b-a]",
            "[a-b-c]",
            "(",
            ")",
            r"\p{Greek}",
            "a}",
        ] {
            assert_eq!(translate(pattern, false), None, "{pattern}");
        }
    }
}
