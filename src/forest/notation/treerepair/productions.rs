//! The lines of a TreeRePair grammar, read and checked in linear time.
//!
//! ```text
//! # terminals 3          they are numbered from 1, and the next number, 4, is a parameter
//! # ranks 00 2           these have no first child and no next sibling
//! # ranks 10 1           these have a first child only; those not listed have both
//! # names <r> <a> <b>
//! 5 ->  3 2 4            a right-hand side is in preorder
//! 0 ->  1 5 5 2          the start
//! ```

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::{Diagnostic, Error, ErrorKind, Source, Span};

/// The bytes of one word of the file.
type WordRange = Range<usize>;

pub(super) struct Terminal<'source> {
    pub(super) name: &'source str,
    pub(super) has_child: bool,
    pub(super) has_sibling: bool,
}

/// What a number in a right-hand side stands for. Both indices count from 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Terminal(usize),
    Rule(usize),
    Parameter,
}

pub(super) struct Production {
    /// Where the number on its left-hand side is.
    pub(super) place: WordRange,
    pub(super) body: Vec<(Meaning, WordRange)>,
    parameters: usize,
}

pub(super) struct TreeGrammar<'source> {
    pub(super) terminals: Vec<Terminal<'source>>,
    pub(super) productions: Vec<Production>,
    pub(super) start: usize,
}

/// The words of each line, sorted by what the line is.
struct Lines<'source> {
    source: &'source Arc<Source>,
    counts: Vec<Vec<WordRange>>,
    ranks: Vec<Vec<WordRange>>,
    names: Vec<Vec<WordRange>>,
    rules: Vec<Vec<WordRange>>,
}

impl<'source> TreeGrammar<'source> {
    pub(super) fn read(source: &'source Arc<Source>) -> Result<TreeGrammar<'source>, Error> {
        let lines = Lines::split(source)?;
        let terminals = lines.terminals()?;
        let indices = lines.rule_indices(terminals.len())?;
        let start = *indices.get(&0).ok_or_else(|| {
            Error::data(format!("{} has no start rule `0 -> …`", source.name()))
                .with_help("that rule comes last, so the file may be cut short")
        })?;
        let productions = (lines.rules.iter())
            .map(|words| lines.production(words, terminals.len(), &indices))
            .collect::<Result<_, _>>()?;
        Ok(TreeGrammar { terminals, productions, start })
    }

    /// Checks that each right-hand side is exactly one tree, and that the start has no parameter.
    pub(super) fn check_ranks(&self, source: &Arc<Source>) -> Result<(), Error> {
        let help = "the file is damaged, or TreeRePair was run without `-no_dag`";
        for Production { place, body, .. } in &self.productions {
            let mut missing = 1;
            for (meaning, place) in body {
                if missing == 0 {
                    let message = "a rule goes on after its tree is complete";
                    return Err(fault(source, place, message, "one too many").with_help(help));
                }
                missing = missing - 1 + self.rank(*meaning);
            }
            if missing > 0 {
                let place = body.last().map_or(place, |(_, last)| last);
                let message = "a rule ends before its tree is complete";
                let label = format!("expected {missing} more after this");
                return Err(fault(source, place, message, &label).with_help(help));
            }
        }
        let start = &self.productions[self.start].body;
        match start.iter().find(|(meaning, _)| *meaning == Meaning::Parameter) {
            Some((_, place)) => {
                Err(fault(source, place, "the start rule has a parameter", "nothing fills this"))
            }
            None => Ok(()),
        }
    }

    fn rank(&self, meaning: Meaning) -> usize {
        match meaning {
            Meaning::Terminal(index) => {
                let Terminal { has_child, has_sibling, .. } = self.terminals[index];
                usize::from(has_child) + usize::from(has_sibling)
            }
            Meaning::Rule(index) => self.productions[index].parameters,
            Meaning::Parameter => 0,
        }
    }
}

fn fault(source: &Arc<Source>, place: &WordRange, message: &str, label: &str) -> Error {
    let diagnostic = Diagnostic::error(message).primary(Span::new(source, place.clone()), label);
    Error::new(ErrorKind::Data, diagnostic)
}

impl<'source> Lines<'source> {
    fn split(source: &'source Arc<Source>) -> Result<Lines<'source>, Error> {
        let text = source.text();
        let mut lines =
            Lines { source, counts: vec![], ranks: vec![], names: vec![], rules: vec![] };
        let place = |word: &str| {
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            start..start + word.len()
        };
        for line in text.trim_start_matches('\u{feff}').split(['\n', '\r']) {
            let words: Vec<&str> = line.split_ascii_whitespace().collect();
            let list = match words[..] {
                [] => continue,
                ["#", "terminals", _] => &mut lines.counts,
                ["#", "ranks", _, ..] => &mut lines.ranks,
                ["#", "names", ..] => &mut lines.names,
                [_, "->", ..] => &mut lines.rules,
                [first, ..] => {
                    let message = "this line is not part of a TreeRePair grammar";
                    let label = "expected `# terminals N`, `# ranks AB …`, `# names …` or `N -> …`";
                    return Err(fault(source, &place(first), message, label));
                }
            };
            list.push(words.into_iter().map(place).collect());
        }
        Ok(lines)
    }

    fn text(&self, place: &WordRange) -> &'source str {
        &self.source.text()[place.clone()]
    }

    fn number(&self, place: &WordRange) -> Result<usize, Error> {
        let label = "this is not one, or is too large";
        self.text(place).parse().map_err(|_| fault(self.source, place, "expected a number", label))
    }

    fn only<'a>(
        &self,
        lines: &'a [Vec<WordRange>],
        header: &str,
    ) -> Result<&'a [WordRange], Error> {
        match lines {
            [words] => Ok(words),
            [] => Err(Error::data(format!("{} has no `# {header}` line", self.source.name()))
                .with_help("TreeRePair writes a grammar that msoc reads with `-textual -no_dag`")),
            [_, again, ..] => {
                let message = format!("there are two `# {header}` lines");
                Err(fault(self.source, &again[1], &message, "this is the second"))
            }
        }
    }

    fn terminals(&self) -> Result<Vec<Terminal<'source>>, Error> {
        let count = &self.only(&self.counts, "terminals")?[2];
        let names = &self.only(&self.names, "names")?[2..];
        if self.number(count)? != names.len() {
            let message = "the number of terminals does not match their names";
            return Err(fault(
                self.source,
                count,
                message,
                &format!("the names number {}", names.len()),
            ));
        }
        let shapes = self.shapes(names.len())?;
        let terminal = |(place, shape): (&WordRange, Option<[bool; 2]>)| {
            let name = self.text(place).strip_prefix('<').and_then(|name| name.strip_suffix('>'));
            let name = name.ok_or_else(|| {
                fault(self.source, place, "expected a name such as `<a>`", "found this instead")
            })?;
            let [has_child, has_sibling] = shape.unwrap_or([true; 2]);
            Ok(Terminal { name, has_child, has_sibling })
        };
        names.iter().zip(shapes).map(terminal).collect()
    }

    /// For each terminal that is listed, whether it has a first child and a next sibling.
    fn shapes(&self, terminals: usize) -> Result<Vec<Option<[bool; 2]>>, Error> {
        let mut shapes = vec![None; terminals];
        for words in &self.ranks {
            let &[child @ (b'0' | b'1'), sibling @ (b'0' | b'1')] = self.text(&words[2]).as_bytes()
            else {
                let message = "expected `00`, `01`, `10` or `11`";
                return Err(fault(self.source, &words[2], message, "found this instead"));
            };
            for place in &words[3..] {
                let label = match shapes.get_mut(self.number(place)?.wrapping_sub(1)) {
                    Some(shape @ None) => {
                        *shape = Some([child == b'1', sibling == b'1']);
                        continue;
                    }
                    Some(Some(_)) => "it has a rank already".to_owned(),
                    None => format!("the terminals are 1 to {terminals}"),
                };
                return Err(fault(self.source, place, "this cannot be given a rank", &label));
            }
        }
        Ok(shapes)
    }

    /// The position of each rule, by its number.
    fn rule_indices(&self, terminals: usize) -> Result<FxHashMap<usize, usize>, Error> {
        let mut indices = FxHashMap::default();
        for (index, words) in self.rules.iter().enumerate() {
            let number = self.number(&words[0])?;
            let label = match indices.insert(number, index) {
                _ if (1..=terminals + 1).contains(&number) => "it is a terminal or the parameter",
                Some(_) => "it has one already",
                None => continue,
            };
            return Err(fault(self.source, &words[0], "this number cannot have a rule", label));
        }
        Ok(indices)
    }

    fn production(
        &self,
        words: &[WordRange],
        terminals: usize,
        indices: &FxHashMap<usize, usize>,
    ) -> Result<Production, Error> {
        let meaning = |place: &WordRange| match self.number(place)? {
            number if (1..=terminals).contains(&number) => Ok(Meaning::Terminal(number - 1)),
            number if number == terminals + 1 => Ok(Meaning::Parameter),
            number => indices.get(&number).map(|&index| Meaning::Rule(index)).ok_or_else(|| {
                fault(self.source, place, &format!("there is no rule {number}"), "used here")
            }),
        };
        let body: Vec<(Meaning, WordRange)> = (words[2..].iter())
            .map(|place| Ok((meaning(place)?, place.clone())))
            .collect::<Result<_, Error>>()?;
        let parameters = body.iter().filter(|(meaning, _)| *meaning == Meaning::Parameter).count();
        Ok(Production { place: words[0].clone(), body, parameters })
    }
}
