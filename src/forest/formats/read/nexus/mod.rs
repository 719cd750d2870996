//! NEXUS (Maddison, Swofford and Maddison, 1997): the trees of its TREES blocks, with their taxa named.
//!
//! A file is blocks of commands, each ended by `;`. `newick` reads the trees and the comments, and
//! `taxa` has the names. Other blocks are skipped, with checks that a missing `;` or quote in one hides no tree.

mod rename;
mod taxa;

pub(crate) use rename::rename_taxa;
use taxa::{Names, Taxa};

use super::newick::{Reader, read_quoted};
use crate::base::Error;
use crate::forest::formats::concerns::Concern;
use crate::forest::formats::{found, quoted};
use crate::forest::fslp::Sink;

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Word,
    Quoted,
    /// One of `;`, `,` and `=`.
    Punctuation(u8),
    End,
}

const SEMICOLON: Token = Token::Punctuation(b';');

#[derive(Clone, Copy, PartialEq)]
enum Block {
    None,
    Taxa,
    Trees,
    Other,
}

struct Nexus<'r, 'a, 'w> {
    reader: &'r mut Reader<'a, 'w>,
    /// The text of the latest token.
    word: String,
    /// Whether a line ended just before the latest token.
    starts_line: bool,
    /// The offset of that token in the file.
    token_start: u64,
    block: Block,
    /// The taxa of each block that has some, with its title.
    taxa: Vec<(String, Taxa)>,
    /// The index in `taxa` that `LINK` chose for the present trees. By default the last applies.
    linked: Option<usize>,
    title: String,
    /// How many taxa the present block says that it has.
    declared: Option<usize>,
    translation: Taxa,
    /// Whether there was a matrix, whose rows may be what the numbers in a tree stand for.
    has_matrix: bool,
    has_tree: bool,
}

/// Reads a file from its `#NEXUS`, and tells whether it has a tree.
pub(super) fn read(reader: &mut Reader<'_, '_>, sink: &mut impl Sink) -> Result<bool, Error> {
    let mut nexus = Nexus {
        reader,
        word: String::new(),
        starts_line: false,
        token_start: 0,
        block: Block::None,
        taxa: Vec::new(),
        linked: None,
        title: String::new(),
        declared: None,
        translation: Taxa::default(),
        has_matrix: false,
        has_tree: false,
    };
    loop {
        let token = nexus.token()?;
        nexus.reader.forget_annotations();
        match token {
            Token::End => break,
            SEMICOLON => {}
            _ => nexus.command(sink)?,
        }
    }
    if nexus.block != Block::None {
        nexus.reader.window.warn(Concern::UnendedBlock, 1, 0);
    }
    Ok(nexus.has_tree)
}

impl Nexus<'_, '_, '_> {
    /// Reads a command, whose first word is read.
    fn command(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        let name = self.word.trim_start_matches('\u{feff}').to_ascii_lowercase();
        match (self.block, &*name) {
            // Files that were joined each have their own taxa.
            (_, "#nexus") => {
                self.taxa.clear();
                (self.block, self.linked) = (Block::None, None);
            }
            // A non-breaking space joins the command to its first word. Skipping it would lose names.
            (Block::Trees | Block::Taxa, _) if name.contains(char::is_whitespace) => {
                let space = found(name.trim_start_matches(|one: char| !one.is_whitespace()));
                return Err(
                    self.fault(&format!("expected the name of a command, but it has {space}"))
                );
            }
            (_, "begin") => self.begin()?,
            (_, "end" | "endblock") => self.block = Block::None,
            (Block::Trees, _) if matches!(name.split('*').next(), Some("tree" | "utree")) => {
                self.tree(sink)?
            }
            (Block::Trees, "translate") => self.translate()?,
            (Block::Trees, "link") => self.link()?,
            (Block::Taxa, "title") => self.title = self.words()?.join(" "),
            (Block::Taxa, "dimensions") => self.dimensions()?,
            (_, "taxlabels") if self.block != Block::None => {
                let labels = self.words()?;
                if let Some(declared) = self.declared.filter(|&declared| declared < labels.len()) {
                    let taxa = if declared == 1 { "taxon" } else { "taxa" };
                    let message =
                        format!("`TAXLABELS` has {} names for {declared} {taxa}", labels.len());
                    return Err(self.fault(&message).with_help("a name with spaces needs quotes"));
                }
                self.taxa.push((std::mem::take(&mut self.title), Taxa::listed(labels)));
            }
            (Block::None, "tree" | "utree" | "translate") => {
                return Err(
                    self.fault(&format!("{} stands outside a TREES block", quoted(&self.word)))
                );
            }
            _ => {
                self.has_matrix |= name == "matrix";
                self.skip_command()?;
            }
        }
        Ok(())
    }

    /// Reads the name of a block.
    fn begin(&mut self) -> Result<(), Error> {
        if !matches!(self.token()?, Token::Word | Token::Quoted) {
            return Err(self.fault("expected the name of a block after `BEGIN`"));
        }
        self.enter();
        Ok(())
    }

    /// Starts the block that the latest word names.
    fn enter(&mut self) {
        self.block = match &*self.word.to_ascii_lowercase() {
            "trees" | "tree" => Block::Trees,
            "taxa" => Block::Taxa,
            _ => Block::Other,
        };
        (self.title, self.declared, self.translation, self.linked) = Default::default();
    }

    /// Skips a command. If it lacks its `;`, a following `END;` or `BEGIN name;` still takes effect.
    fn skip_command(&mut self) -> Result<(), Error> {
        let mut token = Token::Word;
        while !matches!(token, SEMICOLON | Token::End) {
            let holds_tree = token == Token::Word && self.word.starts_with('(');
            if holds_tree && matches!(self.block, Block::Trees | Block::None) && self.is_at_tree() {
                return Err(
                    self.fault("this tree is not in a `TREE name =` command of a TREES block")
                );
            } else if token == Token::Quoted && hides_trees(&self.word) {
                return Err(self.fault("this quote is not closed before a TREES block"));
            }
            let is_word = token == Token::Word;
            let may_end = is_word && self.starts_line && self.is("end");
            let may_begin = is_word && self.is("begin");
            let starts_line = self.starts_line;
            token = self.token()?;
            if may_end && token == SEMICOLON {
                self.block = Block::None;
            } else if may_begin
                && token == Token::Word
                && (starts_line || self.is("trees"))
                && self.reader.skip_blanks()? == Some(b';')
            {
                self.enter();
            }
        }
        Ok(())
    }

    /// Whether the latest word, which starts with `(`, looks like the start of a tree and not of prose.
    fn is_at_tree(&self) -> bool {
        self.block == Block::Trees || self.reader.window.rest().starts_with([',', '['])
    }

    fn tree(&mut self, sink: &mut impl Sink) -> Result<(), Error> {
        self.reader.heading_start = Some(self.token_start);
        loop {
            match self.token()? {
                Token::Punctuation(b'=') => break,
                SEMICOLON | Token::End => {
                    return Err(self.fault("expected `=` after the name of the tree"));
                }
                _ => {}
            }
        }
        if self.reader.skip_blanks()? == Some(b';') {
            return Err(self.reader.window.fault(0, "expected a tree, found `;`"));
        }
        self.reader.read_tree()?;
        self.has_tree = true;
        let listed = self.linked.map_or(self.taxa.last(), |index| self.taxa.get(index));
        let names = Names { translation: &self.translation, listed: listed.map(|(_, taxa)| taxa) };
        let names_ancestors = names.cover_exactly(self.reader.names());
        let mut has_bare_number = false;
        self.reader.send_tree(sink, |name, is_tip| {
            let label = if is_tip || names_ancestors { names.label(name) } else { None };
            // Mesquite writes its annotations as `3<color = 5>`.
            let key = name.split('<').next().unwrap_or(name);
            has_bare_number |= is_tip && label.is_none() && taxa::is_number(key);
            label
        })?;
        if has_bare_number && (self.has_matrix || !names.are_none()) {
            self.reader.window.warn(Concern::UnknownTaxon, 1, 0);
        }
        Ok(())
    }

    /// Reads entries of a key and a label. A label without quotes may be several words of one line,
    /// and the commas may be missing if the keys are numbers.
    fn translate(&mut self) -> Result<(), Error> {
        let mut entry: Vec<String> = Vec::new();
        let mut is_one_line = true;
        loop {
            let token = self.token_with(false)?;
            if matches!(token, Token::Word | Token::Quoted) {
                is_one_line &= entry.len() < 2 || !self.starts_line;
                entry.push(self.word.clone());
                continue;
            } else if token == Token::End {
                return Err(self.fault("the file ends inside `TRANSLATE`"));
            }
            let keys = || entry.iter().step_by(2);
            let numbers: Option<Vec<u64>> = keys().map(|key| key.parse().ok()).collect();
            // Among entries with commas, `1 Strain 12 b` is one name.
            let lacks_commas = numbers.is_some_and(|numbers| {
                !is_one_line
                    || (token == SEMICOLON && self.translation.is_empty())
                    || numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
            });
            let are_pairs = entry.len().is_multiple_of(2) && (entry.len() == 2 || lacks_commas);
            let pairs: Vec<(&str, String)> = if are_pairs {
                entry.chunks(2).map(|pair| (&*pair[0], pair[1].clone())).collect()
            } else if entry.len() > 2 && is_one_line {
                vec![(&entry[0], entry[1..].join(" "))]
            } else {
                let entry = quoted(&entry.join(" "));
                return Err(self.fault(&format!("expected a key and a name, found {entry}")));
            };
            for (key, label) in pairs {
                if !self.translation.add(key, label) {
                    return Err(self.fault(&format!("{} is translated twice", quoted(key))));
                }
            }
            if token == SEMICOLON {
                return Ok(());
            }
            entry.clear();
            is_one_line = true;
        }
    }

    /// Reads `NTAX = number`.
    fn dimensions(&mut self) -> Result<(), Error> {
        self.declared = self.setting("ntax")?.and_then(|number| number.parse().ok());
        Ok(())
    }

    /// Reads `TAXA = title`, among other links.
    fn link(&mut self) -> Result<(), Error> {
        if let Some(written) = self.setting("taxa")? {
            let title = taxa::folded(&written);
            self.linked = self.taxa.iter().rposition(|(known, _)| taxa::folded(known) == title);
            if self.linked.is_none() && self.taxa.len() > 1 {
                return Err(
                    self.fault(&format!("no TAXA block has the title {}", quoted(&written)))
                );
            }
        }
        Ok(())
    }

    /// Reads the rest of a command, and gives the value of its `key = value`.
    fn setting(&mut self, key: &str) -> Result<Option<String>, Error> {
        Ok(self.words()?.into_iter().skip_while(|word| !word.eq_ignore_ascii_case(key)).nth(1))
    }

    /// The words up to the end of the command.
    fn words(&mut self) -> Result<Vec<String>, Error> {
        let mut words = Vec::new();
        let splits_at_equals = self.is("link") || self.is("dimensions");
        loop {
            match self.token_with(splits_at_equals)? {
                SEMICOLON | Token::End => return Ok(words),
                Token::Punctuation(_) => {}
                Token::Quoted if hides_trees(&self.word) => {
                    return Err(self.fault("this quote is not closed before a TREES block"));
                }
                Token::Word | Token::Quoted => words.push(self.word.clone()),
            }
        }
    }

    fn token(&mut self) -> Result<Token, Error> {
        self.token_with(true)
    }

    /// Reads a token. A quote opens only at its start, so `5'UTR` is a word.
    fn token_with(&mut self, splits_at_equals: bool) -> Result<Token, Error> {
        self.word.clear();
        self.starts_line = false;
        let is_text = |byte: u8| !byte.is_ascii_whitespace();
        self.reader.window.consume_until(is_text, |gap| self.starts_line |= gap.contains('\n'))?;
        let next = self.reader.skip_blanks()?;
        let window = &mut *self.reader.window;
        window.mark();
        self.token_start = window.offset();
        let is_mark = |byte: u8| matches!(byte, b';' | b',') || (byte == b'=' && splits_at_equals);
        match next {
            None => Ok(Token::End),
            Some(mark) if is_mark(mark) => {
                window.consume(1);
                Ok(Token::Punctuation(mark))
            }
            Some(quote @ (b'\'' | b'"')) => {
                read_quoted(window, quote, &mut self.word).map(|()| Token::Quoted)
            }
            Some(_) => {
                let ends = |byte: u8| byte.is_ascii_whitespace() || byte == b'[' || is_mark(byte);
                let mut is_touched = self.reader.follows_plain_comment();
                loop {
                    let keep = |piece: &str| self.word.push_str(piece);
                    let end = self.reader.window.consume_until(ends, keep)?;
                    // A comment inside a name does not split it.
                    if splits_at_equals || end != Some(b'[') || taxa::is_number(&self.word) {
                        break;
                    }
                    self.reader.skip_comment()?;
                    if self.reader.window.peek()?.is_none_or(|next| ends(next) || next == b'\'') {
                        break;
                    }
                    is_touched = true;
                }
                if is_touched && !splits_at_equals && !taxa::is_number(&self.word) {
                    self.reader.window.warn_at_mark(Concern::CommentTouchesName);
                }
                Ok(Token::Word)
            }
        }
    }

    fn is(&self, keyword: &str) -> bool {
        self.word.eq_ignore_ascii_case(keyword)
    }

    /// An error at the latest token.
    fn fault(&self, message: &str) -> Error {
        self.reader.window.fault_at_mark(message)
    }
}

/// Whether quoted text has a line that starts a TREES block, a sign of a missing closing quote.
fn hides_trees(text: &str) -> bool {
    text.lines().skip(1).any(|line| {
        line.split_ascii_whitespace().collect::<String>().eq_ignore_ascii_case("begintrees;")
    })
}
