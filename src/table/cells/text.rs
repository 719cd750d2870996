//! The text of a cell.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use compact_str::{CompactString, ToCompactString};

/// The text of a [`Cell`](crate::Cell), which derefs to `str`. A short one does not allocate.
#[derive(Clone, Default)]
pub struct Text {
    text: CompactString,
    /// Whether it is a string of JSON, which a query tells from a number or a Boolean that is spelled
    /// alike. Text from other formats has no type. Rust's comparisons of two `Text`s ignore this.
    pub(in crate::table) is_json_string: bool,
}

impl Text {
    #[inline]
    pub(in crate::table) fn new(text: &str) -> Text {
        Text { text: text.into(), is_json_string: false }
    }

    pub(super) fn printed(value: &impl fmt::Display) -> Text {
        Text { text: value.to_compact_string(), is_json_string: false }
    }

    #[inline]
    pub(in crate::table) fn typed(self, is_json_string: bool) -> Text {
        Text { is_json_string, ..self }
    }

    pub(super) fn bytes(&self) -> usize {
        if self.text.is_heap_allocated() { self.text.capacity() + size_of::<usize>() } else { 0 }
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        Text { text: text.into(), is_json_string: false }
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.text
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Text) -> bool {
        self.text == other.text
    }
}

impl Eq for Text {}

impl PartialOrd for Text {
    fn partial_cmp(&self, other: &Text) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Text {
    fn cmp(&self, other: &Text) -> Ordering {
        self.text.cmp(&other.text)
    }
}

impl Hash for Text {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.text.hash(state);
    }
}

impl fmt::Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(formatter)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.text, formatter)
    }
}
