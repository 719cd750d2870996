//! Every function that a clause or an XPath can call, in one table.
//!
//! The checker and the XPath front end find a call's meaning here, the language server lists it, and the evaluator asks which functions
//! go item by item. A look-up is a scan of the table.

mod dialects;

use std::ops::RangeInclusive;

pub(crate) use self::dialects::{Builtin, Relation, XPathFunction};
use super::clauses::NodeField;

/// A function of cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Number,
    Round,
    Absolute,
    Floor,
    Length,
    Lower,
    Upper,
    Trim,
    Substring,
    /// These two look for a plain text. With a regular expression they are a [`Search`].
    Replace,
    Split,
    Concat,
    Join,
    Sort,
    Unique,
    Coalesce,
    /// Only the chosen branch is evaluated.
    If,
    Time,
    FromEpoch,
    Epoch,
    TruncateTime,
    FormatTime,
    List,
    /// Of a key and a value for each member.
    Object,
    /// The items of all its arguments as one list, with each JSON array opened. It is null if they are all empty lists.
    Flatten,
    /// Null for an empty list, the item of a list of one, and otherwise the list.
    Collapse,
    /// Its first argument, unless the second, which counts a set, is above one. The third is that set as it was written.
    Only,
    /// `S.*`, of the count of S. It is [replaced](super::spread) once the data is known.
    EveryChild,
    XPath(XPathFunction),
    /// JSONPath's `length()`, of a node's kind, its value and its number of children.
    JsonLength,
    /// `true`, `false` or `null` as a [`NodeField::Comparable`], of its text.
    JsonKeyword,
}

/// A function that has a regular expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Search {
    Capture,
    Split,
    /// If it `expands`, the replacement is in the syntax of the `regex` crate. Otherwise it is only text.
    Replace {
        expands: bool,
    },
}

/// What makes one cell of many.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reducer {
    Count,
    Sum,
    Average,
    Min,
    Max,
    /// The second operand is the fraction.
    Quantile,
    /// The second operand is the key.
    ArgMin,
    ArgMax,
    List,
    /// As `List`, but it keeps nulls.
    Items,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// Of a set's first member.
    Field(NodeField),
    Reduce(Reducer),
    Capture,
    Call(Function),
    Builtin(Builtin),
}

pub(crate) struct Signature {
    /// Its name in a clause and in XPath. Either may be empty.
    pub(crate) name: &'static str,
    pub(crate) xpath_name: &'static str,
    pub(crate) meaning: Meaning,
    /// How many arguments it takes. Where that is `0..=1`, the default is XPath's context node.
    pub(crate) counts: RangeInclusive<usize>,
    /// Arguments for messages, and what it gives.
    pub(crate) example: &'static str,
    pub(crate) summary: &'static str,
}

pub(crate) const ANY: usize = usize::MAX;

const fn own(
    name: &'static str,
    meaning: Meaning,
    counts: RangeInclusive<usize>,
    example: &'static str,
    summary: &'static str,
) -> Signature {
    Signature { name, xpath_name: "", meaning, counts, example, summary }
}

const fn field(name: &'static str, field: NodeField, summary: &'static str) -> Signature {
    own(name, Meaning::Field(field), 1..=1, "x", summary)
}

const fn builtin(
    xpath_name: &'static str,
    builtin: Builtin,
    counts: RangeInclusive<usize>,
) -> Signature {
    Signature {
        name: "",
        xpath_name,
        meaning: Meaning::Builtin(builtin),
        counts,
        example: "",
        summary: "",
    }
}

const fn plain(
    xpath_name: &'static str,
    function: XPathFunction,
    counts: RangeInclusive<usize>,
) -> Signature {
    builtin(xpath_name, Builtin::Plain(function), counts)
}

impl Signature {
    const fn in_xpath(mut self, name: &'static str) -> Signature {
        self.xpath_name = name;
        self
    }

    pub(crate) fn of_clauses() -> impl Iterator<Item = &'static Signature> + Clone {
        FUNCTIONS.iter().filter(|own| !own.name.is_empty())
    }

    pub(crate) fn of_xpath() -> impl Iterator<Item = &'static Signature> {
        FUNCTIONS.iter().filter(|own| !own.xpath_name.is_empty())
    }

    pub(crate) fn named(name: &str) -> Option<&'static Signature> {
        Signature::of_clauses().find(|own| own.name == name)
    }
}

impl Function {
    /// The argument of which it changes each item, if that is a list.
    pub(crate) fn itemwise_argument(self) -> Option<usize> {
        use Function::*;
        match self {
            Number | Round | Absolute | Floor | Lower | Upper | Trim | Substring | Replace
            | Time | FromEpoch | Epoch | FormatTime => Some(0),
            TruncateTime => Some(1),
            _ => None,
        }
    }

    /// Its name in a clause, for messages.
    pub(crate) fn name(self) -> &'static str {
        Signature::of_clauses()
            .find(|own| own.meaning == Meaning::Call(self))
            .map_or("", |own| own.name)
    }
}

#[rustfmt::skip]
static FUNCTIONS: &[Signature] = {
    use Function::*;
    use Meaning::{Call, Capture, Reduce};
    &[
        field("id", NodeField::Id, "The node's number in preorder."),
        field("label", NodeField::Label, "The node's label."),
        field("text", NodeField::Text, "All the text at or below the node."),
        field("path", NodeField::Path, "The node's place, as a jq path or an XPath."),
        field("tree", NodeField::Tree, "The node's subtree, in its format."),
        field("file", NodeField::File, "The name of the node's file."),
        field("line", NodeField::Line, "The line on which the node starts."),
        field("column", NodeField::Column, "The column at which the node starts."),
        own("sum", Reduce(Reducer::Sum), 1..=1, "r.price", "The sum."),
        own("min", Reduce(Reducer::Min), 1..=1, "r.price", "The least."),
        own("max", Reduce(Reducer::Max), 1..=1, "r.price", "The greatest."),
        own("avg", Reduce(Reducer::Average), 1..=1, "r.price", "The mean."),
        own("median", Reduce(Reducer::Quantile), 1..=1, "r.ms", "The middle number."),
        own("quantile", Reduce(Reducer::Quantile), 2..=2, "r.ms, 0.95", "The interpolated quantile."),
        own("arg_min", Reduce(Reducer::ArgMin), 2..=2, "r.id, r.time", "The cell that has the least key."),
        own("arg_max", Reduce(Reducer::ArgMax), 2..=2, "r.id, r.time", "The cell that has the greatest key."),
        own("list", Reduce(Reducer::List), 1..=1, "r.tags[]", "All the cells, as a list."),
        own("capture", Capture, 2..=2, r#"r.url, re"(\d+)""#, "The first group of the first match."),
        own("number", Call(Number), 1..=1, "r.price", "The number that a text is, or null."),
        own("round", Call(Round), 1..=2, "r.price, 2", "Rounded, a half away from zero."),
        own("abs", Call(Absolute), 1..=1, "r.change", "Without its sign."),
        own("floor", Call(Floor), 1..=1, "r.ms / 100", "Rounded down."),
        own("length", Call(Length), 1..=1, "r.name", "The number of characters or items."),
        own("lower", Call(Lower), 1..=1, "r.name", "In lower case.").in_xpath("lower-case"),
        own("upper", Call(Upper), 1..=1, "r.name", "In upper case.").in_xpath("upper-case"),
        own("trim", Call(Trim), 1..=1, "r.name", "Without white space at its ends."),
        own("substring", Call(Substring), 2..=3, "r.sha, 1, 7", "Some characters, counted from 1."),
        own("replace", Call(Replace), 3..=3, r#"r.name, " ", "_""#, "With each match replaced."),
        own("split", Call(Split), 2..=2, r#"r.path, "/""#, "The texts between the matches."),
        own("concat", Call(Concat), 1..=ANY, r#"r.first, " ", r.last"#, "One text of all but the nulls."),
        own("join", Call(Join), 2..=2, r#"r.tags, ", ""#, "The items, as one text.").in_xpath("string-join"),
        own("sort", Call(Sort), 1..=1, "r.tags", "The items, in order."),
        own("unique", Call(Unique), 1..=1, "r.tags", "The first of equal items.").in_xpath("distinct-values"),
        own("coalesce", Call(Coalesce), 1..=ANY, "r.price, 0", "The first that is not null."),
        own("if", Call(If), 3..=3, "r.status >= 500, 1, 0", "One cell or the other."),
        own("time", Call(Time), 1..=2, "r.time", "The instant of an ISO 8601 text, or one in a format."),
        own("from_epoch", Call(FromEpoch), 1..=1, "r.seconds", "The instant of seconds since 1970."),
        own("epoch", Call(Epoch), 1..=1, "time(r.time)", "The seconds since 1970."),
        own("date_trunc", Call(TruncateTime), 2..=3, r#""hour", time(r.time)"#, "The start of the unit."),
        own("strftime", Call(FormatTime), 2..=3, r#"time(r.time), "%Y-%m""#, "The instant, in a format."),
        builtin("last", Builtin::Last, 0..=0),
        builtin("position", Builtin::Position, 0..=0),
        builtin("count", Builtin::Count, 1..=1),
        builtin("id", Builtin::Id, 1..=1),
        builtin("name", Builtin::Name, 0..=1),
        builtin("local-name", Builtin::LocalName, 0..=1),
        builtin("namespace-uri", Builtin::NamespaceUri, 0..=1),
        builtin("string", Builtin::String, 0..=1),
        builtin("starts-with", Builtin::StartsWith, 2..=2),
        builtin("ends-with", Builtin::EndsWith, 2..=2),
        builtin("contains", Builtin::Contains, 2..=2),
        builtin("matches", Builtin::Matches, 2..=3),
        builtin("replace", Builtin::Replace, 3..=4),
        builtin("boolean", Builtin::Boolean, 1..=1),
        builtin("not", Builtin::Not, 1..=1),
        builtin("exists", Builtin::Exists, 1..=1),
        builtin("empty", Builtin::Empty, 1..=1),
        builtin("true", Builtin::True, 0..=0),
        builtin("false", Builtin::False, 0..=0),
        builtin("lang", Builtin::Lang, 1..=1),
        builtin("sum", Builtin::Sum, 1..=1),
        plain("min", XPathFunction::Min, 1..=1),
        plain("max", XPathFunction::Max, 1..=1),
        plain("avg", XPathFunction::Average, 1..=1),
        plain("concat", XPathFunction::Concat, 2..=ANY),
        plain("substring-before", XPathFunction::SubstringBefore, 2..=2),
        plain("substring-after", XPathFunction::SubstringAfter, 2..=2),
        plain("substring", XPathFunction::Substring, 2..=3),
        plain("string-length", XPathFunction::StringLength, 0..=1),
        plain("normalize-space", XPathFunction::NormalizeSpace, 0..=1),
        plain("translate", XPathFunction::Translate, 3..=3),
        plain("number", XPathFunction::Number, 0..=1),
        plain("abs", XPathFunction::Absolute, 1..=1),
        plain("floor", XPathFunction::Floor, 1..=1),
        plain("ceiling", XPathFunction::Ceiling, 1..=1),
        plain("round", XPathFunction::Round, 1..=1),
    ]
};
