//! Writes each file of a forest into a folder, under its own name.
//!
//! Invariant: nothing is written outside the folder, whatever names the forest has and whatever links the folder has.

use std::fs;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;

use super::{Forest, IfExists, OutputFile};
use crate::base::Error;
use crate::forest::formats::{Format, Layout, unpacked_name};
use crate::forest::store::File;
use crate::forest::unfold::{self, Outputs};

impl Forest {
    /// Writes each of its files into `folder`, which is made if need be, and returns their paths. A file keeps the relative path
    /// that it was read under, less any `.gz` or the like. Paths that are absolute or go up lose the folders that they share.
    ///
    /// # Errors
    ///
    /// If it came from a grammar, two files have one name, or writing fails. Each file is written [atomically](OutputFile).
    pub fn extract(
        &self,
        folder: impl AsRef<Path>,
        layout: Layout,
        if_exists: IfExists,
    ) -> Result<Vec<PathBuf>, Error> {
        let (folder, files) = (folder.as_ref(), &self.store.origin().files);
        if files.is_empty() || files.iter().any(|file| file.format.is_grammar()) {
            return Err(Error::usage(
                "a forest that came from a grammar has no documents to write into a folder",
            ));
        }
        let (paths, mut seen) = (
            Vec::from_iter(relative_paths(files).iter().map(|path| folder.join(path))),
            FxHashMap::default(),
        );
        for (file, path) in files.iter().zip(&paths) {
            if let Some(other) = seen.insert(path, &file.name) {
                return Err(Error::usage(format!(
                    "{other} and {} would both be written to {}",
                    file.name,
                    path.display()
                )));
            } else if if_exists == IfExists::Fail && path.symlink_metadata().is_ok() {
                return Err(Error::io(
                    format_args!("cannot write {}", path.display()),
                    &std::io::ErrorKind::AlreadyExists.into(),
                ));
            }
        }
        fs::create_dir_all(folder)
            .map_err(|cause| Error::io(format_args!("cannot make {}", folder.display()), &cause))?;
        let mut outputs = Folder { forest: self, folder, paths, if_exists, written: Vec::new() };
        unfold::write_files(&self.store, layout, &mut outputs).map(|()| outputs.written)
    }
}

/// The names may come from any system, and from anyone.
fn relative_paths(files: &[File]) -> Vec<PathBuf> {
    let is_plain = |part: &&str| {
        Path::new(part).components().map(|own| matches!(own, Component::Normal(_))).eq([true])
    };
    let parts_of = |file: &'_ File| {
        Vec::from_iter(unpacked_name(&file.name).split(['/', '\\']).map(str::to_owned))
    };
    let all: Vec<Vec<String>> = files.iter().map(parts_of).collect();
    let is_outside = |parts: &&Vec<String>| {
        parts[0].is_empty() || parts[0].ends_with(':') || parts.iter().any(|part| part == "..")
    };
    let common = |one: &'_ [String], other: &'_ [String]| {
        one.iter().zip(other).take_while(|(one, other)| one == other).count()
    };
    let first = all.iter().find(is_outside).map_or(&[][..], |parts| &parts[..parts.len() - 1]);
    let shared = all
        .iter()
        .filter(is_outside)
        .map(|parts| common(first, &parts[..parts.len() - 1]))
        .min()
        .unwrap_or(0);
    let path = |(parts, file): (&Vec<String>, &File)| {
        let own = parts[if is_outside(&parts) { shared } else { 0 }..].iter().map(String::as_str);
        let path = PathBuf::from_iter(
            own.filter(is_plain).map(|part| part.trim_matches(['<', '>'])).filter(is_plain),
        );
        if path.file_name().is_some() { path } else { file.format.name().into() }
    };
    all.iter().zip(files).map(path).collect()
}

struct Folder<'a> {
    forest: &'a Forest,
    folder: &'a Path,
    paths: Vec<PathBuf>,
    if_exists: IfExists,
    written: Vec<PathBuf>,
}

impl Outputs for Folder<'_> {
    type Out = OutputFile;

    fn start(&mut self, index: usize, file: &File) -> Result<(Format, OutputFile), Error> {
        let path = &self.paths[index];
        if let Some(link) = path
            .ancestors()
            .take_while(|own| own.starts_with(self.folder) && *own != self.folder)
            .find(|own| own.is_symlink())
        {
            return Err(Error::usage(format!(
                "{} is a link, which may lead out of {}",
                link.display(),
                self.folder.display()
            )));
        }
        let made = path.parent().map_or(Ok(()), fs::create_dir_all);
        made.map_err(|cause| Error::io(format_args!("cannot write {}", path.display()), &cause))?;
        self.written.push(path.clone());
        Ok((file.format, self.forest.output_file(path, self.if_exists)?))
    }

    fn end(&mut self, out: OutputFile) -> Result<(), Error> {
        out.commit()
    }
}
