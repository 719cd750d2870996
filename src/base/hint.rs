//! The settings and operations that a message mentions, as data.
//!
//! Each front end has its own name for them, such as a flag or a keyword argument. So a message
//! holds a neutral name and that name's position, and the front end substitutes its own.
//!
//! To add a hint, give it a variant and a neutral name here, and use it in a [`phrase!`]. A front
//! end that does not know it yet shows the neutral name.

use std::fmt;
use std::ops::Range;

/// A setting or an operation that a [`Diagnostic`](super::Diagnostic) mentions.
///
/// It displays as a neutral name, which [`reworded`](super::Diagnostic::reworded) replaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// The budget's bound on memory.
    MaxMemory,
    /// The budget's bound on states.
    MaxStates,
    /// Compiling with the default strategy.
    AutoStrategy,
    /// Choosing a query by its name.
    QueryName,
    /// Running a query on data.
    Run,
    /// How a query and its data are given, in that order.
    QueryThenData,
    /// Counting answers.
    Count,
    /// Listing only some of the answers, by a limit and an offset.
    Paging,
    /// Listing answers in any order.
    AnyOrder,
    /// Proving claims.
    Check,
    /// Explaining a query.
    Explain,
    /// Listing one stage of an explanation.
    Stage,
    /// Describing a forest.
    Statistics,
    /// Loading only the structure.
    StructureOnly,
    /// Loading all that a file holds.
    KeepAll,
    /// Choosing the root rule of a text grammar.
    Root,
    /// Naming an input's format.
    InputFormat,
    /// Naming an input's encoding.
    Encoding,
    /// Reading an input in this encoding.
    NamedEncoding(&'static str),
    /// Reading an input in this format.
    NamedFormat(&'static str),
    /// Reading the files that a DTD names.
    LoadDtd,
    /// Naming a folder that a DTD may read from. The folder follows it.
    DtdFolder,
    /// Reading past broken records and characters.
    Recover,
    /// Keeping Newick's annotations.
    Annotations,
    /// An input that is a stream.
    Stream,
    /// Writing a forest as a term.
    TermOutput,
    /// Writing a document with no layout.
    CompactLayout,
    /// Writing each file of a forest on its own.
    OutputFolder,
    /// Giving a node a key or an attribute, whether or not it has it.
    SetKey,
    /// Giving a parameter a text.
    Parameter,
    /// Giving a parameter any value of JSON.
    JsonParameter,
    /// The front end's word for a setting in general, such as "flag" or "option".
    Setting,
}

impl fmt::Display for Hint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Hint::MaxMemory => "max_memory",
            Hint::MaxStates => "max_states",
            Hint::AutoStrategy => "the strategy `auto`",
            Hint::QueryName => "its name",
            Hint::Run => "a run",
            Hint::QueryThenData => "the data follows it",
            Hint::Count => "counting",
            Hint::Paging => "a limit and an offset",
            Hint::AnyOrder => "unordered output",
            Hint::Check => "checking",
            Hint::Explain => "an explanation",
            Hint::Stage => "a stage",
            Hint::Statistics => "a summary of the forest",
            Hint::StructureOnly => "the structure-only option",
            Hint::KeepAll => "the keep-all option",
            Hint::Root => "the root option",
            Hint::InputFormat => "the format option",
            Hint::Encoding => "the encoding option",
            Hint::NamedEncoding(name) => name,
            Hint::NamedFormat(name) => return write!(formatter, "the format {name}"),
            Hint::LoadDtd => "the load-DTD option",
            Hint::DtdFolder => "the DTD-folder option",
            Hint::Recover => "the recover option",
            Hint::Annotations => "the annotations option",
            Hint::Stream => "that stream",
            Hint::TermOutput => "the term notation",
            Hint::CompactLayout => "the compact layout",
            Hint::OutputFolder => "an output folder",
            Hint::SetKey => "the edit `set`",
            Hint::Parameter => "the parameter option",
            Hint::JsonParameter => "the JSON-parameter option",
            Hint::Setting => "option",
        })
    }
}

/// The text of a message, with the byte range of each hint's name in it, in ascending order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Phrase {
    pub(super) words: String,
    pub(super) hints: Vec<(Range<usize>, Hint)>,
}

/// Joins strings, hints and phrases into a [`Phrase`].
macro_rules! phrase {
    ($($piece:expr),+ $(,)?) => { $crate::base::Phrase::default()$(.then($piece))+ };
}
pub(crate) use phrase;

impl Phrase {
    fn naming(hint: Hint, name: String) -> Phrase {
        Phrase { hints: vec![(0..name.len(), hint)], words: name }
    }

    pub(crate) fn then(mut self, next: impl Into<Phrase>) -> Phrase {
        let (next, shift) = (next.into(), self.words.len());
        let shifted = |(at, hint): (Range<usize>, Hint)| (at.start + shift..at.end + shift, hint);
        self.hints.extend(next.hints.into_iter().map(shifted));
        self.words += &next.words;
        self
    }

    /// The phrase with each hint under the name that `name` gives it, if it gives one.
    pub(super) fn reworded(&self, name: &impl Fn(Hint) -> Option<String>) -> Phrase {
        let (mut phrase, mut copied) = (Phrase::default(), 0);
        for (at, hint) in &self.hints {
            let name = name(*hint).unwrap_or_else(|| self.words[at.clone()].to_owned());
            phrase = phrase![phrase, &self.words[copied..at.start], Phrase::naming(*hint, name)];
            copied = at.end;
        }
        phrase.then(&self.words[copied..])
    }
}

impl From<Hint> for Phrase {
    fn from(hint: Hint) -> Phrase {
        Phrase::naming(hint, hint.to_string())
    }
}

impl<T: Into<String>> From<T> for Phrase {
    fn from(words: T) -> Phrase {
        Phrase { words: words.into(), hints: Vec::new() }
    }
}
