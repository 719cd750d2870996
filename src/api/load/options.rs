//! The settings of loading.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::base::Budget;
use crate::forest::formats::{Format, Tolerance};
use crate::forest::load::LoadSettings;
use crate::forest::store;

/// How to read and compress data.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions(pub(in crate::api) LoadSettings);

impl LoadOptions {
    /// Sets the format. By default the extension tells it, or else the first bytes.
    #[must_use]
    pub fn with_format(mut self, format: Format) -> LoadOptions {
        self.0.read.format = Some(format);
        self
    }

    /// Sets the character encoding, such as `windows-1252`. A byte-order mark overrules it. By default
    /// it is the one that an XML declaration names, or else UTF-8.
    #[must_use]
    pub fn with_encoding(mut self, encoding: &str) -> LoadOptions {
        self.0.read.encoding = Some(encoding.to_owned());
        self
    }

    /// Sets whether to refuse all that the standards of XML and JSON forbid, except several JSON values
    /// in a row. It excludes [recovering](Self::with_recover): the later call wins.
    #[must_use]
    pub fn with_strict(self, strict: bool) -> LoadOptions {
        self.with_tolerance(Tolerance::Strict, strict)
    }

    /// Sets whether to skip the broken records of JSON Lines and the damaged segments of an `.fslp` file, and to put U+FFFD for broken
    /// characters. The forest's [remarks](crate::Forest::remarks) count them.
    #[must_use]
    pub fn with_recover(self, recover: bool) -> LoadOptions {
        self.with_tolerance(Tolerance::Recover, recover)
    }

    fn with_tolerance(mut self, tolerance: Tolerance, is_set: bool) -> LoadOptions {
        if is_set {
            self.0.read.tolerance = tolerance;
        } else if self.0.read.tolerance == tolerance {
            self.0.read.tolerance = Tolerance::Ordinary;
        }
        self
    }

    /// Sets whether to read XML's external DTD and entities. They must be regular files in or below
    /// the document's folder.
    #[must_use]
    pub fn with_load_dtd(mut self, load_dtd: bool) -> LoadOptions {
        self.0.read.load_dtd = load_dtd;
        self
    }

    /// Reads XML's external DTD and entities, also from this folder or below it.
    #[must_use]
    pub fn with_dtd_folder(mut self, folder: impl Into<PathBuf>) -> LoadOptions {
        self.0.read.dtd_folder = Some(folder.into());
        self
    }

    /// Sets whether each `key=value` in Newick's `[&…]` becomes a child `@key`.
    #[must_use]
    pub fn with_annotations(mut self, annotations: bool) -> LoadOptions {
        self.0.read.annotations = annotations;
        self
    }

    /// Sets whether XML's comments, processing instructions and indentation become nodes.
    #[must_use]
    pub fn with_keep_all(mut self, keep_all: bool) -> LoadOptions {
        self.0.read.keep_all = keep_all;
        self
    }

    /// Sets whether to drop all values, and of XML everything but the elements.
    #[must_use]
    pub fn with_structure_only(mut self, structure_only: bool) -> LoadOptions {
        self.0.read.structure_only = structure_only;
        self
    }

    /// Sets how hard to compress, from 1, the fastest, to 9. Other numbers count as the nearest.
    #[must_use]
    pub fn with_level(self, level: u8) -> LoadOptions {
        let level = level.clamp(*store::LEVELS.start(), *store::LEVELS.end());
        LoadOptions(LoadSettings { level: Some(level), ..self.0 })
    }

    /// Ends each segment at about this many nodes, so that a test can have many segments in a small forest.
    #[doc(hidden)]
    #[must_use]
    pub fn segment_weight(self, weight: u64) -> LoadOptions {
        LoadOptions(LoadSettings {
            segment_weight: Some(weight.clamp(1, u32::MAX.into())),
            ..self.0
        })
    }

    /// Takes the forest of this rule of a text grammar, in place of its last expression.
    #[must_use]
    pub fn with_root(self, name: &str) -> LoadOptions {
        LoadOptions(LoadSettings { root: Some(name.to_owned()), ..self.0 })
    }

    /// Lets the budget's [`Canceller`](crate::Canceller) stop the reading. A quarter of its memory bounds
    /// what a packed file may make the reading hold. With less memory than the default, a forest whose rules
    /// or labels would not fit is refused before they are held.
    #[must_use]
    pub fn with_budget(self, budget: Budget) -> LoadOptions {
        LoadOptions(LoadSettings { budget, ..self.0 })
    }

    /// Adds each byte that is read to a counter, which another thread can watch.
    #[must_use]
    pub fn with_progress(self, bytes_read: Arc<AtomicU64>) -> LoadOptions {
        LoadOptions(LoadSettings { progress: bytes_read, ..self.0 })
    }
}
