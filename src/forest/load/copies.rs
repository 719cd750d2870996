//! Counts each source in a directory once, though `.fslp` files beside it may hold its bytes too.
//!
//! A *copy* is one input file of a stored forest. A source with the name and the fingerprint of a usable
//! copy is not read, and that copy is kept. Every other source is read, and at the end the copies that
//! repeat a source or each other are cut out of their forests.
//!
//! Invariant: bytes that n sources have, and that were compressed from m distinct files, count max(n, m) times.

use std::cmp::Reverse;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::forest::formats::{Fingerprint, Format, ReadOptions, Tolerance, unpacked_name};
use crate::forest::store::{File, Origin, Store};

/// A binary `.fslp` file that was found in the directory.
pub(super) struct Stored {
    pub(super) name: String,
    pub(super) store: Store,
    /// For each of its files, whether its nodes go into the forest.
    pub(super) is_kept: Vec<bool>,
    /// How many of the assembly's documents come before it.
    pub(super) position: usize,
    /// A source whose bytes it holds under another name, and that counts as well. Nothing tells whether
    /// the two are one file that was renamed.
    pub(super) twin_source: Option<String>,
}

/// A file of a stored forest that has a fingerprint.
struct StoredCopy {
    forest: usize,
    file: usize,
    /// The [`short_name`] of its source.
    name: String,
    /// How many earlier files of its forest have the same name and fingerprint.
    repeat: usize,
    is_usable: bool,
    /// Whether a source was left unread for it.
    is_claimed: bool,
}

/// The files that have one fingerprint.
#[derive(Default)]
struct Group {
    copies: Vec<StoredCopy>,
    /// The [`short_name`] of each source, whether it was read or not.
    sources: Vec<String>,
}

#[derive(Default)]
pub(super) struct Copies {
    forests: Vec<Stored>,
    groups: FxHashMap<Fingerprint, Group>,
    /// By name and fingerprint, the usable copies that are not claimed, as indices in their group.
    unclaimed: FxHashMap<String, FxHashMap<Fingerprint, Vec<usize>>>,
}

impl Copies {
    /// Returns the forest's index.
    pub(super) fn add_forest(&mut self, name: &str, store: Store, options: &ReadOptions) -> usize {
        let (forest, origin) = (self.forests.len(), store.origin());
        let (mut repeats, has_enough) = (FxHashMap::default(), has_enough(origin, options));
        for (index, file) in origin.files.iter().enumerate() {
            let Some(fingerprint) = file.fingerprint else { continue };
            let (name, is_usable) =
                (short_name(&file.name), has_enough && is_read_alike(file, options));
            let repeat =
                *repeats.entry((name, fingerprint)).and_modify(|repeat| *repeat += 1).or_insert(0);
            let copies = &mut self.groups.entry(fingerprint).or_default().copies;
            if is_usable {
                let named = self.unclaimed.entry(name.to_owned()).or_default();
                named.entry(fingerprint).or_default().push(copies.len());
            }
            let name = name.to_owned();
            copies.push(StoredCopy {
                forest,
                file: index,
                name,
                repeat,
                is_usable,
                is_claimed: false,
            });
        }
        let is_kept = origin.files.iter().map(|file| file.fingerprint.is_none()).collect();
        self.forests.push(Stored {
            name: name.to_owned(),
            store,
            is_kept,
            position: 0,
            twin_source: None,
        });
        forest
    }

    pub(super) fn forest(&mut self, index: usize) -> &mut Stored {
        &mut self.forests[index]
    }

    /// Whether a stored copy will stand for the source `name`. It calls `fingerprint` only if one may.
    pub(super) fn claim(
        &mut self,
        name: &str,
        fingerprint: impl FnOnce() -> Option<Fingerprint>,
    ) -> bool {
        let claim = || {
            let (named, fingerprint) = (self.unclaimed.get_mut(short_name(name))?, fingerprint()?);
            let group = self.groups.get_mut(&fingerprint)?;
            group.copies[named.get_mut(&fingerprint)?.pop()?].is_claimed = true;
            group.sources.push(short_name(name).to_owned());
            Some(())
        };
        claim().is_some()
    }

    /// Notes a source that was read.
    pub(super) fn add_source(&mut self, name: &str, fingerprint: Fingerprint) {
        self.groups.entry(fingerprint).or_default().sources.push(short_name(name).to_owned());
    }

    /// The stored forests, each with the files that it is to keep.
    pub(super) fn settle(mut self) -> Vec<Stored> {
        for Group { mut copies, sources } in self.groups.into_values() {
            let names: FxHashSet<&String> = sources.iter().collect();
            // Copies with equal identities come from one file. Where no source is left to show it, files of
            // one name in two folders are taken to differ, as are two streams.
            let identity = |copy: &StoredCopy| {
                let forest = Path::new(&self.forests[copy.forest].name);
                let place = if copy.name.starts_with('<') { Some(forest) } else { forest.parent() };
                (copy.name.clone(), copy.repeat, place.filter(|_| sources.is_empty()))
            };
            let distinct = copies.iter().map(identity).collect::<FxHashSet<_>>().len();
            let mut missing = distinct.saturating_sub(sources.len());
            copies.sort_by_key(|copy| {
                let size = self.forests[copy.forest].is_kept.len();
                (!copy.is_claimed, names.contains(&copy.name), !copy.is_usable, Reverse(size))
            });
            let mut seen = FxHashSet::default();
            copies.retain(|copy| {
                let is_extra = seen.insert(identity(copy)) && !copy.is_claimed && missing > 0;
                missing -= usize::from(is_extra);
                copy.is_claimed || is_extra
            });
            for copy in copies {
                let forest = &mut self.forests[copy.forest];
                forest.is_kept[copy.file] = true;
                if !names.contains(&copy.name) && forest.twin_source.is_none() {
                    forest.twin_source = sources.first().cloned();
                }
            }
        }
        self.forests
    }
}

/// Whether a stored forest has all the nodes and values that the options ask for.
fn has_enough(origin: &Origin, options: &ReadOptions) -> bool {
    options.structure_only
        || !(origin.structure_only || options.keep_all && origin.lost_without_keep_all().is_some())
}

/// Whether no option asks for a reading of the source that the stored file may not have had.
fn is_read_alike(file: &File, options: &ReadOptions) -> bool {
    let has_own_option = match file.format {
        Format::Xml => options.load_dtd || options.dtd_folder.is_some(),
        Format::Newick => options.annotations != file.is_full_view(),
        _ => false,
    };
    !has_own_option
        && options.format.is_none_or(|format| format == file.format)
        && options.encoding.is_none()
        && options.tolerance != Tolerance::Strict
}

/// What stays of a path when its file is moved or packed. A stored path may come from any system.
fn short_name(name: &str) -> &str {
    unpacked_name(name.rsplit(['/', '\\']).next().unwrap_or(name))
}
