//! The values that `$name` stands for.
//!
//! Invariant: a value is only ever data. A parser puts it in its tree as a finished constant, so no character of it is read as syntax.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::value::RawValue;

use crate::base::{Diagnostic, Hint, Phrase, Span, nearest, phrase};

#[derive(Clone, Debug)]
pub(crate) enum Constant {
    Null,
    Boolean(bool),
    /// As it was spelled, so that no digit is lost.
    Number(Arc<str>),
    Text(Arc<str>),
    List(Vec<Constant>),
    Object(Vec<(String, Constant)>),
}

impl Constant {
    pub(crate) fn from_json(json: &str) -> serde_json::Result<Constant> {
        // This bounds the depth, which the second reading does not.
        serde_json::from_str::<serde_json::Value>(json)?;
        Constant::from_raw(serde_json::from_str(json)?)
    }

    fn from_raw(raw: &RawValue) -> serde_json::Result<Constant> {
        let json = raw.get();
        Ok(match json.as_bytes()[0] {
            b'n' => Constant::Null,
            b't' | b'f' => Constant::Boolean(json == "true"),
            b'"' => Constant::Text(serde_json::from_str::<String>(json)?.into()),
            b'[' => {
                let items = serde_json::from_str::<Vec<&RawValue>>(json)?.into_iter();
                Constant::List(items.map(Constant::from_raw).collect::<Result<_, _>>()?)
            }
            b'{' => {
                let mut members =
                    Vec::from_iter(serde_json::from_str::<BTreeMap<String, &RawValue>>(json)?);
                // Each raw value is a slice of the text, so its address gives the written order.
                members.sort_by_key(|(_, value)| value.get().as_ptr());
                let members =
                    members.into_iter().map(|(key, value)| Ok((key, Constant::from_raw(value)?)));
                Constant::Object(members.collect::<serde_json::Result<_>>()?)
            }
            _ => Constant::Number(json.into()),
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters(pub(crate) BTreeMap<String, Constant>);

impl Parameters {
    /// The value of the `$name` that is written at `span`, or the error that running a query which needs it gives.
    pub(crate) fn get(&self, name: &str, span: Span) -> Result<&Constant, Diagnostic> {
        self.0.get(name).ok_or_else(|| {
            let error = Diagnostic::error(format!("the parameter `${name}` has no value"))
                .primary(span, "used here");
            match nearest(name, self.0.keys().map(String::as_str)) {
                Some(meant) => error.with_help(format!("did you mean `${meant}`?")),
                None => error.with_help(phrase!["give it one with ", Hint::Parameter]),
            }
        })
    }
}

/// The help for a `$name` that is a text where a number is needed.
pub(super) fn as_number(written: &str) -> Phrase {
    phrase![format!("`{written}` is a text; give it a number with "), Hint::JsonParameter]
}
