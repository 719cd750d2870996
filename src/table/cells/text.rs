//! The text of a cell.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use compact_str::{CompactString, ToCompactString};
use xxhash_rust::xxh3::xxh3_128;

use crate::base::step;

/// The text of a [`Cell`](crate::Cell), which derefs to `str`. A short one does not allocate, and the clones
/// of a long one share their memory.
#[derive(Clone)]
pub struct Text {
    storage: Storage,
    /// Whether it is a string of JSON, which a query tells from a number or a Boolean that is spelled
    /// alike. Text from other formats has no type. Rust's comparisons of two `Text`s ignore this.
    pub(in crate::table) is_json_string: bool,
}

/// The length alone decides which it is.
#[derive(Clone)]
enum Storage {
    Own(CompactString),
    Shared(Arc<Long>),
}

/// A long text, with what has been computed from it for all its clones.
struct Long {
    text: CompactString,
    digest: OnceLock<u128>,
    json_digest: OnceLock<Option<Text>>,
}

impl Text {
    /// The length in bytes from which a text is long.
    pub(in crate::table) const LONG: usize = 1024;

    #[inline]
    pub(in crate::table) fn new(text: &str) -> Text {
        Text::of(text.into())
    }

    #[inline]
    fn of(text: CompactString) -> Text {
        (0..text.len() / Text::LONG).for_each(|_| step());
        let storage = match text.len() < Text::LONG {
            true => Storage::Own(text),
            false => Storage::Shared(Arc::new(Long {
                text,
                digest: OnceLock::new(),
                json_digest: OnceLock::new(),
            })),
        };
        Text { storage, is_json_string: false }
    }

    pub(super) fn printed(value: &impl fmt::Display) -> Text {
        Text::of(value.to_compact_string())
    }

    #[inline]
    pub(in crate::table) fn typed(self, is_json_string: bool) -> Text {
        Text { is_json_string, ..self }
    }

    /// The 128-bit hash of a long text.
    #[inline]
    pub(super) fn digest(&self) -> Option<u128> {
        let Storage::Shared(long) = &self.storage else { return None };
        Some(*long.digest.get_or_init(|| xxh3_128(long.text.as_bytes())))
    }

    /// The digest of the JSON that the text spells, which `make` gives. For a long text it is made once.
    #[inline]
    pub(super) fn json_digest(&self, make: fn(&str) -> Option<Text>) -> Option<Text> {
        match &self.storage {
            Storage::Own(text) => make(text),
            Storage::Shared(long) => long.json_digest.get_or_init(|| make(&long.text)).clone(),
        }
    }

    /// Whether the two are clones of one long text.
    #[inline]
    fn is_clone_of(&self, other: &Text) -> bool {
        matches!((&self.storage, &other.storage), (Storage::Shared(one), Storage::Shared(other)) if Arc::ptr_eq(one, other))
    }

    pub(super) fn bytes(&self) -> usize {
        match &self.storage {
            Storage::Own(text) if !text.is_heap_allocated() => 0,
            Storage::Own(text) => text.capacity() + 2 * size_of::<usize>(),
            Storage::Shared(long) => long.text.capacity() + 2 * size_of::<Long>(),
        }
    }
}

impl Default for Text {
    fn default() -> Text {
        Text::new("")
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        Text::of(text.into())
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match &self.storage {
            Storage::Own(text) => text,
            Storage::Shared(long) => &long.text,
        }
    }
}

impl PartialEq for Text {
    #[inline]
    fn eq(&self, other: &Text) -> bool {
        self.is_clone_of(other) || **self == **other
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
        if self.is_clone_of(other) { Ordering::Equal } else { (**self).cmp(&**other) }
    }
}

impl Hash for Text {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.digest() {
            Some(digest) => digest.hash(state),
            None => (**self).hash(state),
        }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&**self, formatter)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, formatter)
    }
}
