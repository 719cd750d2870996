//! A plain tree, and cells as doubles. Every value in a tree is a multiple of a quarter, so sums and
//! products are exact.

use std::cmp::Ordering;

use fastrand::Rng;
use msoc::{EventBuilder, Forest, Kind};

pub struct Tree {
    /// In preorder.
    pub parents: Vec<Option<usize>>,
    pub labels: Vec<&'static str>,
    pub values: Vec<&'static str>,
    pub kinds: Vec<Kind>,
}

/// What the values of a tree are.
#[derive(Clone, Copy, PartialEq)]
pub enum Data {
    /// Untyped numbers and blanks, which any arithmetic takes.
    Numbers,
    /// Untyped words and blanks, of which `min` and `max` are texts.
    Words,
    Mixed,
    /// Objects with nulls, missing keys and scalars of every type.
    Json,
}

pub const LABELS: [&str; 3] = ["a", "b", "c"];
pub const VALUES: [&str; 10] = ["1", "1", "2", "1.0", "02", "-0.5", "10", "x", "Y", ""];
const NUMBERS: [&str; 8] = ["1", "1", "2", "1.0", "02", "-0.5", "10", ""];
const WORDS: [&str; 6] = ["x", "x", "Y", "a1", "1a", ""];
const SCALARS: [(Kind, &str); 14] = [
    (Kind::Number, "1"),
    (Kind::Number, "1.0"),
    (Kind::Number, "2"),
    (Kind::Number, "-0.5"),
    (Kind::String, "1"),
    (Kind::String, "1.0"),
    (Kind::String, "x"),
    (Kind::String, ""),
    (Kind::String, "null"),
    (Kind::String, "true"),
    (Kind::Boolean, "true"),
    (Kind::Null, "null"),
    (Kind::Null, "null"),
    (Kind::Array, ""),
];

impl Tree {
    pub fn random(rng: &mut Rng, most: usize, data: Data) -> Tree {
        let (mut parents, mut open) = (Vec::new(), Vec::new());
        for node in 0..rng.usize(most / 2..=most) {
            open.truncate(open.len().saturating_sub(rng.choice([0, 0, 1, 1, 1, 2]).unwrap()));
            parents.push(open.last().copied());
            open.push(node);
        }
        let labels = parents.iter().map(|_| rng.choice(LABELS).unwrap()).collect();
        let content = |node: usize| match data {
            Data::Numbers => (Kind::Node, rng.choice(NUMBERS).unwrap()),
            Data::Words => (Kind::Node, rng.choice(WORDS).unwrap()),
            Data::Mixed => (Kind::Node, rng.choice(VALUES).unwrap()),
            Data::Json if parents.contains(&Some(node)) => (Kind::Object, ""),
            Data::Json => rng.choice(SCALARS).unwrap(),
        };
        let (kinds, values) = (0..parents.len()).map(content).unzip();
        Tree { parents, labels, values, kinds }
    }

    /// What `value` gives in a cell.
    pub fn cell(&self, node: usize) -> Value {
        match self.kinds[node] {
            Kind::Node => Value::Text(self.values[node].into()),
            Kind::String => Value::String(self.values[node].into()),
            Kind::Null => Value::Null,
            _ => Value::Json {
                text: self.json(node, false),
                meaning: self.json(node, true),
                items: self.children(Some(node)).count(),
            },
        }
    }

    /// If it `is_normalised`, equal values have the same text.
    fn json(&self, node: usize, is_normalised: bool) -> String {
        let member =
            |child| format!("{:?}:{}", self.labels[child], self.json(child, is_normalised));
        let mut members: Vec<String> = self.children(Some(node)).map(member).collect();
        if is_normalised {
            members.sort();
        }
        match (self.kinds[node], self.values[node]) {
            (Kind::Object, _) => format!("{{{}}}", members.join(",")),
            (Kind::Array, _) => "[]".into(),
            (Kind::String, text) => format!("{text:?}"),
            (Kind::Number, text) if is_normalised => text.parse::<f64>().unwrap().to_string(),
            (_, text) => text.into(),
        }
    }

    pub fn nodes(&self) -> std::ops::Range<usize> {
        0..self.parents.len()
    }

    pub fn is_below(&self, node: usize, ancestor: usize) -> bool {
        self.parents[node]
            .is_some_and(|parent| parent == ancestor || self.is_below(parent, ancestor))
    }

    fn children(&self, parent: Option<usize>) -> impl Iterator<Item = usize> {
        self.nodes().filter(move |&node| self.parents[node] == parent)
    }

    pub fn term(&self) -> String {
        self.terms(None)
    }

    fn terms(&self, parent: Option<usize>) -> String {
        let term = |node: usize| {
            let children = self.terms(Some(node));
            let children = if children.is_empty() { children } else { format!("({children})") };
            let (label, kind) = (self.labels[node], self.kinds[node].name());
            format!("{label}<{kind}>={:?}{children}", self.values[node])
        };
        self.children(parent).map(term).collect::<Vec<_>>().join(" ")
    }

    pub fn build(&self) -> Forest {
        let mut builder = EventBuilder::new();
        self.send(None, &mut builder);
        builder.finish().unwrap()
    }

    fn send(&self, parent: Option<usize>, builder: &mut EventBuilder) {
        for node in self.children(parent) {
            builder.open(self.labels[node], self.kinds[node]).unwrap();
            builder.value(self.values[node]).unwrap();
            self.send(Some(node), builder);
            builder.close().unwrap();
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Null,
    Number(f64),
    /// With no type.
    Text(String),
    /// A string of JSON.
    String(String),
    /// Any other value of JSON.
    Json {
        text: String,
        meaning: String,
        items: usize,
    },
    List(Vec<Value>),
}

impl Value {
    pub fn of(number: Option<f64>) -> Value {
        number
            .filter(|number| number.is_finite())
            .map_or(Value::Null, |number| Value::Number(number + 0.0))
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Value::Number(number) => Some(*number),
            Value::Text(text) | Value::String(text) | Value::Json { text, .. } => text.parse().ok(),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<String> {
        match self {
            Value::Number(number) => Some(number.to_string()),
            Value::Text(text) | Value::String(text) | Value::Json { text, .. } => {
                Some(text.clone())
            }
            _ => None,
        }
    }

    /// Values with equal keys are one group.
    pub fn key(&self, data: Data) -> String {
        match self {
            Value::Null => "missing".into(),
            Value::Number(number) if data != Data::Json => format!("{:?}", number.to_string()),
            Value::Number(number) => number.to_string(),
            Value::Text(text) | Value::String(text) => format!("{text:?}"),
            Value::Json { meaning, .. } => meaning.clone(),
            Value::List(items) => {
                format!("{:?}", items.iter().map(|item| item.key(data)).collect::<Vec<_>>())
            }
        }
    }

    /// The part of it that a `Cell` shows.
    pub fn visible(&self) -> Value {
        match self {
            Value::String(text) => Value::Text(text.clone()),
            Value::Json { text, .. } => Value::of_json(text),
            Value::List(items) => Value::List(items.iter().map(Value::visible).collect()),
            other => other.clone(),
        }
    }

    pub fn of_json(text: &str) -> Value {
        Value::Json { text: text.into(), meaning: String::new(), items: 0 }
    }

    /// The order of `order by`, for two that are neither null nor lists.
    pub fn order(&self, other: &Value) -> Ordering {
        match (self.number(), other.number()) {
            (Some(left), Some(right)) => left.partial_cmp(&right).unwrap(),
            (None, None) => self.text().cmp(&other.text()),
            (left, right) => left.is_none().cmp(&right.is_none()),
        }
    }

    pub fn compares(&self, sign: &str, other: &Value) -> bool {
        let is_text = |value: &Value| value.text().is_some() && !matches!(value, Value::Number(_));
        let ordering = match (self, other) {
            _ if is_text(self) && is_text(other) && matches!(sign, "==" | "!=") => {
                let is_equal = match (self, other) {
                    (Value::Text(_), _) | (_, Value::Text(_)) => self.text() == other.text(),
                    _ => self.key(Data::Json) == other.key(Data::Json),
                };
                return is_equal == (sign == "==");
            }
            _ if is_text(self) && is_text(other) => self.order(other),
            _ if self.number().is_some() && other.number().is_some() => self.order(other),
            _ => return false,
        };
        match sign {
            "==" => ordering.is_eq(),
            "!=" => ordering.is_ne(),
            "<" => ordering.is_lt(),
            _ => ordering.is_ge(),
        }
    }
}
