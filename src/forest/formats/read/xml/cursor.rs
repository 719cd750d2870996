//! A position in a piece of XML text, and the smallest tokens.
//!
//! The piece may end anywhere. A token that reaches its end is [`Halt::Starved`], and is read again
//! from its start when there is more text. So nothing is sent on before its token is whole.

use std::path::Path;

use memchr::memmem;

use crate::base::{Error, Hint, Phrase, phrase};
use crate::forest::formats::lexical::xml::{is_allowed, is_space, starts_name, token_length};
use crate::forest::formats::text::Window;
use crate::forest::formats::{found, quoted};

/// What scanning some markup gives.
pub(super) type Scan<T> = Result<T, Halt>;

/// Why reading stopped.
pub(super) enum Halt {
    Starved,
    Fault(Box<Fault>),
    Sink(Error),
}

pub(super) struct Fault {
    offset: usize,
    message: String,
    help: Option<Phrase>,
    is_limit: bool,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Sink(error)
    }
}

impl Halt {
    #[cold]
    pub(super) fn at(offset: usize, message: impl Into<String>) -> Halt {
        Halt::Fault(Box::new(Fault {
            offset,
            message: message.into(),
            help: None,
            is_limit: false,
        }))
    }

    pub(super) fn limit(message: String) -> Halt {
        Halt::at(0, message).amend(|fault| fault.is_limit = true)
    }

    pub(super) fn with_help(self, help: impl Into<Phrase>) -> Halt {
        self.amend(|fault| fault.help = Some(help.into()))
    }

    /// Moves a fault to `offset`, so that one in an entity's text is shown at the reference to it.
    pub(super) fn moved_to(self, offset: usize) -> Halt {
        self.amend(|fault| fault.offset = offset)
    }

    /// Names the entity whose text was being read. Running out of that text is a fault.
    pub(super) fn inside(self, entity: &str) -> Halt {
        let halt = match self {
            Halt::Starved => Halt::at(0, "markup is left unfinished"),
            other => other,
        };
        halt.amend(|fault| fault.message += &format!(", in the entity {}", quoted(entity)))
    }

    /// Adds the line of the fault in `text`, the content of the file `path`. If the text ran out,
    /// `position` is how far reading had got.
    pub(super) fn in_file(self, path: &Path, text: &str, position: usize) -> Halt {
        let halt = match self {
            Halt::Starved => Halt::at(position, "markup is left unfinished"),
            other => other,
        };
        halt.amend(|fault| {
            let before = text.bytes().take(fault.offset);
            let line = before.filter(|&byte| byte == b'\n').count() + 1;
            fault.message += &format!(", in line {line} of {}", quoted(&path.to_string_lossy()));
        })
    }

    fn amend(mut self, change: impl FnOnce(&mut Fault)) -> Halt {
        if let Halt::Fault(fault) = &mut self {
            change(fault);
        }
        self
    }

    pub(super) fn into_error(self, window: &Window) -> Error {
        match self {
            Halt::Starved => window.fault(window.rest().len(), "the file ends too soon"),
            Halt::Sink(error) => error,
            Halt::Fault(fault) => {
                let message = window.locate(fault.offset, &fault.message);
                let error =
                    if fault.is_limit { Error::limit(message) } else { Error::data(message) };
                fault.help.into_iter().fold(error, Error::with_hint)
            }
        }
    }
}

pub(super) enum Reference<'a> {
    Character(char),
    /// A character that XML forbids. Only recovery gives this.
    Forbidden,
    Entity(&'a str),
}

pub(super) struct Cursor<'a> {
    pub(super) text: &'a str,
    pub(super) position: usize,
    /// Whether no text can follow this piece.
    pub(super) is_last: bool,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a str, is_last: bool) -> Cursor<'a> {
        Cursor { text, position: 0, is_last }
    }

    #[inline]
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    #[inline]
    pub(super) fn bytes(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.position..]
    }

    #[inline]
    pub(super) fn peek(&self) -> Scan<u8> {
        match self.text.as_bytes().get(self.position) {
            Some(&byte) => Ok(byte),
            None => Err(Halt::Starved),
        }
    }

    #[inline]
    pub(super) fn take(&mut self, length: usize) -> &'a str {
        self.position += length;
        &self.text[self.position - length..self.position]
    }

    /// Consumes `word` if it comes next.
    #[inline]
    pub(super) fn eat(&mut self, word: &str) -> Scan<bool> {
        let rest = self.bytes();
        if rest.starts_with(word.as_bytes()) {
            self.position += word.len();
            Ok(true)
        } else if rest.len() < word.len() && word.as_bytes().starts_with(rest) {
            Err(Halt::Starved)
        } else {
            Ok(false)
        }
    }

    /// Consumes the first of `words` that comes next.
    pub(super) fn eat_any(&mut self, words: &[&str]) -> Scan<bool> {
        for word in words {
            if self.eat(word)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    pub(super) fn expect(&mut self, word: &str) -> Scan<()> {
        if self.eat(word)? { Ok(()) } else { Err(self.expected(&quoted(word))) }
    }

    #[cold]
    pub(super) fn expected(&self, thing: &str) -> Halt {
        match self.rest() {
            "" => Halt::Starved,
            rest => Halt::at(self.position, format!("expected {thing}, found {}", found(rest))),
        }
    }

    /// Consumes white space, and says whether there was any.
    #[inline]
    pub(super) fn skip_space(&mut self) -> bool {
        let start = self.position;
        while self.peek().is_ok_and(is_space) {
            self.position += 1;
        }
        self.position > start
    }

    pub(super) fn expect_space(&mut self) -> Scan<()> {
        if self.skip_space() { Ok(()) } else { Err(self.expected("a space")) }
    }

    /// A name, which a message calls `thing`.
    #[inline(always)]
    pub(super) fn name(&mut self, thing: &str) -> Scan<&'a str> {
        if !self.peek()?.is_ascii_alphabetic() && !self.rest().starts_with(starts_name) {
            return Err(self.expected(thing));
        }
        self.token(thing)
    }

    /// Like a name, but it may start with a digit.
    #[inline(always)]
    pub(super) fn token(&mut self, thing: &str) -> Scan<&'a str> {
        let rest = self.rest();
        match token_length(rest) {
            length if length == rest.len() => Err(Halt::Starved),
            0 => Err(self.expected(thing)),
            length => Ok(self.take(length)),
        }
    }

    /// The text before `end`, which is consumed too.
    pub(super) fn until(&mut self, end: &str) -> Scan<&'a str> {
        let text = self.take(memmem::find(self.bytes(), end.as_bytes()).ok_or(Halt::Starved)?);
        self.position += end.len();
        Ok(text)
    }

    /// An `=` with any white space around it.
    #[inline]
    pub(super) fn equals(&mut self) -> Scan<()> {
        self.skip_space();
        self.expect("=")?;
        self.skip_space();
        Ok(())
    }

    #[inline]
    pub(super) fn opening_quote(&mut self) -> Scan<u8> {
        let quote @ (b'"' | b'\'') = self.peek()? else {
            return Err(self.expected("a value in quotes"));
        };
        self.position += 1;
        Ok(quote)
    }

    /// The text between two quotes, as written.
    pub(super) fn literal(&mut self) -> Scan<&'a str> {
        let quote = self.opening_quote()?;
        self.until(if quote == b'"' { "\"" } else { "'" })
    }

    /// The text of a comment, after its `<!--`.
    pub(super) fn comment(&mut self) -> Scan<&'a str> {
        let text = self.until("--")?;
        if !self.eat(">")? {
            return Err(Halt::at(self.position - 2, "a comment may not hold `--`"));
        }
        Ok(text)
    }

    /// The target (with its `?`) and the text of a processing instruction, after its `<?`.
    pub(super) fn instruction(&mut self) -> Scan<(&'a str, &'a str)> {
        let start = self.position - 1;
        if self.name("the target of an instruction")?.eq_ignore_ascii_case("xml") {
            let message = "`<?xml` is allowed only at the very start of the file, in lower case";
            return Err(Halt::at(start - 1, message));
        }
        let target = &self.text[start..self.position];
        if self.eat("?>")? {
            return Ok((target, ""));
        }
        self.expect_space()?;
        Ok((target, self.until("?>")?))
    }

    /// A reference, from its `&`. If it `recovers`, it joins a surrogate pair and takes any number.
    pub(super) fn reference(&mut self, recovers: bool) -> Scan<Reference<'a>> {
        let start = self.position;
        self.position += 1;
        let is_numeric = self.eat("#")?;
        let body = self.take(token_length(self.rest()));
        if !self.eat(";")? || !(is_numeric || body.starts_with(starts_name)) {
            return Err(Halt::at(start, "this `&` starts no reference")
                .with_help("write a plain `&` as `&amp;`; a reference ends with `;`"));
        }
        if !is_numeric {
            return Ok(Reference::Entity(body));
        }
        let number = number(body);
        let message = match number.and_then(char::from_u32) {
            Some(character) if is_allowed(character) => return Ok(Reference::Character(character)),
            _ => format!(
                "{} is not a character that XML allows",
                quoted(&self.text[start..self.position])
            ),
        };
        match number {
            Some(high @ 0xD800..0xDC00) if recovers => self.second_surrogate(high),
            Some(_) if recovers => Ok(Reference::Forbidden),
            Some(_) => {
                Err(Halt::at(start, message)
                    .with_help(phrase![Hint::Recover, " puts U+FFFD for it"]))
            }
            None => Err(Halt::at(start, message)),
        }
    }

    /// Programs that think in UTF-16 write a reference for each half of a pair.
    fn second_surrogate(&mut self, high: u32) -> Scan<Reference<'a>> {
        let mut ahead = Cursor { ..*self };
        let low = (|| {
            let body = if ahead.eat("&#")? { ahead.take(token_length(ahead.rest())) } else { "" };
            Ok(if !body.is_empty() && ahead.eat(";")? { number(body) } else { None })
        })();
        match low {
            Err(Halt::Starved) if !self.is_last => Err(Halt::Starved),
            Ok(Some(low @ 0xDC00..0xE000)) => {
                self.position = ahead.position;
                let joined = char::from_u32(0x10000 + ((high & 0x3FF) << 10 | low & 0x3FF));
                Ok(joined.map_or(Reference::Forbidden, Reference::Character))
            }
            _ => Ok(Reference::Forbidden),
        }
    }
}

/// The number between `&#` and `;`.
fn number(body: &str) -> Option<u32> {
    let (digits, radix) = body.strip_prefix('x').map_or((body, 10), |digits| (digits, 16));
    u32::from_str_radix(digits, radix).ok()
}
