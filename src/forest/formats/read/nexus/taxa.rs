//! What the names in a NEXUS tree stand for: a key of `TRANSLATE`, a taxon, or a taxon's number.

use rustc_hash::{FxHashMap, FxHashSet};

/// A map from keys to the labels of taxa.
#[derive(Default)]
pub(super) struct Taxa {
    labels: Vec<String>,
    exact: FxHashMap<String, usize>,
    /// Indexed by [`folded`] keys. `None` if two keys fold alike, so that only the exact spelling counts.
    loose: FxHashMap<String, Option<usize>>,
}

impl Taxa {
    /// Labels that are their own keys.
    pub(super) fn listed(labels: Vec<String>) -> Taxa {
        let mut taxa = Taxa::default();
        for (index, label) in labels.iter().enumerate() {
            taxa.index(label, index);
        }
        Taxa { labels, ..taxa }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.labels.is_empty()
    }

    /// Adds a label. Returns `false` if the key already has a different one.
    pub(super) fn add(&mut self, key: &str, label: String) -> bool {
        if let Some(&known) = self.exact.get(key) {
            return self.labels[known] == label;
        }
        self.index(key, self.labels.len());
        self.labels.push(label);
        true
    }

    fn index(&mut self, key: &str, index: usize) {
        self.exact.insert(key.to_owned(), index);
        self.loose.entry(folded(key)).and_modify(|known| *known = None).or_insert(Some(index));
    }

    fn find(&self, key: &str) -> Option<&str> {
        let loosely =
            || if self.loose.is_empty() { None } else { *self.loose.get(&folded(key))? };
        self.exact.get(key).copied().or_else(loosely).map(|index| &*self.labels[index])
    }
}

/// The names that one TREES block can use.
pub(super) struct Names<'a> {
    pub(super) translation: &'a Taxa,
    pub(super) listed: Option<&'a Taxa>,
}

impl<'a> Names<'a> {
    pub(super) fn are_none(&self) -> bool {
        self.translation.is_empty() && self.listed.is_none()
    }

    pub(super) fn label(&self, name: &str) -> Option<&'a str> {
        let numbered = || {
            let number: usize = name.parse().ok().filter(|_| is_number(name))?;
            Some(&**self.listed?.labels.get(number.checked_sub(1)?)?)
        };
        self.translation.find(name).or_else(|| self.listed?.find(name)).or_else(numbered)
    }

    /// Whether a tree's names, those of inner nodes among them, are the keys of `TRANSLATE` once
    /// each. Only then is an inner name a taxon: as a rule it is a measure of support.
    pub(super) fn cover_exactly<'n>(
        &self,
        names: impl Iterator<Item = (&'n str, bool)> + Clone,
    ) -> bool {
        let keys = &self.translation.exact;
        let mut names = names.filter(|(name, _)| !name.is_empty());
        let mut seen = FxHashSet::default();
        names.clone().any(|(_, is_tip)| !is_tip)
            && names.all(|(name, _)| keys.contains_key(name) && seen.insert(name))
            && seen.len() == keys.len()
    }
}

/// A name as NEXUS compares it: ignoring case, and with an underscore equal to a space.
pub(super) fn folded(name: &str) -> String {
    name.to_lowercase().replace('_', " ")
}

pub(super) fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
