//! The files that a DTD names, when the user lets them be read.
//!
//! Invariant: a [`Folder`] is asked only for an absolute path or one that leads downwards, and never
//! for a URL. The folder itself refuses links that lead outside, and all but regular files.

use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use percent_encoding::percent_decode_str;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cursor::{Halt, Scan};
use super::entities::{Entities, Entity, Locator, Origin};
use crate::base::Error;
use crate::forest::formats::bytes::read_error;
use crate::forest::formats::text;
use crate::forest::formats::{Format, ReadOptions, quoted};

const MAX_MEBIBYTES: u64 = 256;

/// The regular files in and below the folder of a document.
pub(crate) trait Folder {
    /// Calls `take` with a unique name and the bytes of the file at `path`, relative to the folder.
    fn read(
        &self,
        path: &Path,
        take: &mut dyn FnMut(&str, &mut dyn Read) -> Result<(), Error>,
    ) -> Result<(), Refusal>;
}

/// Why a [`Folder`] gave no file.
pub(crate) enum Refusal {
    Outside,
    NoFile,
    Failed(Error),
}

pub(super) struct Externals<'a> {
    folder: Option<&'a dyn Folder>,
    pub(super) are_read: bool,
    encoding: Option<String>,
    /// By name and path. Each document of a file may name the same DTD.
    loaded: FxHashMap<(Box<str>, PathBuf), Rc<Entity>>,
    /// The files whose size has raised the limit on expansion, which each may do once.
    counted: FxHashSet<String>,
}

impl<'a> Externals<'a> {
    pub(super) fn new(folder: Option<&'a dyn Folder>, options: &ReadOptions) -> Externals<'a> {
        let (are_read, encoding) = (options.load_dtd, options.encoding.clone());
        let (loaded, counted) = Default::default();
        Externals { folder, are_read, encoding, loaded, counted }
    }

    /// The entity `name`, with the text of its file.
    pub(super) fn load(
        &mut self,
        name: &str,
        locator: &Locator,
        entities: &Entities,
    ) -> Scan<Rc<Entity>> {
        let refuse = |why: &str| {
            Halt::at(0, format!("{} {why}", quoted(&locator.system)))
                .with_help("only regular files in or below the document's folder are read")
        };
        const OUTSIDE: &str = "is outside the document's folder";
        let folder =
            self.folder.ok_or_else(|| refuse("cannot be found, as a stream has no folder"))?;
        let key = (name.into(), locator.path().ok_or_else(|| refuse(OUTSIDE))?);
        if let Some(entity) = self.loaded.get(&key) {
            return Ok(Rc::clone(entity));
        }
        let mut text = String::new();
        let outcome = folder.read(&key.1, &mut |file, bytes| {
            text = decode(file, bytes, self.encoding.as_deref())?;
            if self.counted.insert(file.to_owned()) {
                entities.allow_for_file(text.len());
            }
            Ok(())
        });
        outcome.map_err(|refusal| match refusal {
            Refusal::Outside => refuse(OUTSIDE),
            Refusal::NoFile => refuse("is no regular file in the document's folder"),
            Refusal::Failed(error) => Halt::Sink(error),
        })?;
        let entity = Rc::new(Entity::new(name, Origin::File(key.1.as_path().into()), text));
        self.loaded.insert(key, Rc::clone(&entity));
        Ok(entity)
    }
}

/// A file's text after its declaration.
fn decode(name: &str, source: &mut dyn Read, encoding: Option<&str>) -> Result<String, Error> {
    let mut bytes = Vec::new();
    let outcome = source.take((MAX_MEBIBYTES << 20) + 1).read_to_end(&mut bytes);
    if outcome.map_err(|cause| read_error(name, &cause))? as u64 > MAX_MEBIBYTES << 20 {
        return Err(Error::limit(format!(
            "{name} passes the limit of {MAX_MEBIBYTES} MiB for an external entity"
        )));
    }
    let mut text = text::decode(name, &bytes, Format::Xml, encoding)?;
    if text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with([' ', '\n', '\t'])) {
        text.drain(..text.find("?>").map_or(0, |end| end + 2));
    }
    Ok(text)
}

impl Locator {
    /// The entity's path from the document's folder, unless it is a URL or climbs out of the folder.
    fn path(&self) -> Option<PathBuf> {
        let system = match self.system.split_once(':') {
            Some(("file", path)) => {
                path.strip_prefix("//").filter(|path| path.starts_with('/')).unwrap_or(path)
            }
            // One letter is a drive.
            Some((scheme, _)) if scheme.len() > 1 && !scheme.contains('/') => return None,
            _ => &self.system,
        };
        let folder = self.base.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let mut path = PathBuf::new();
        for component in folder.join(&*percent_decode_str(system).decode_utf8_lossy()).components()
        {
            match component {
                Component::CurDir => {}
                Component::ParentDir => path.pop().then_some(())?,
                _ => path.push(component),
            }
        }
        Some(path)
    }
}
