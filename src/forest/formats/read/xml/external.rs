//! The files that a DTD names, when the user lets them be read.
//!
//! Invariant: a [`Folder`] is never asked for a URL, nor for a path with `..` anywhere but at its
//! start. The folder itself refuses paths and links that lead outside, and all but regular files.

use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cursor::{Halt, Scan};
use super::entities::{Entities, Entity, Locator, Origin};
use crate::base::{Error, Hint, phrase};
use crate::forest::formats::bytes::read_error;
use crate::forest::formats::layout::Manner;
use crate::forest::formats::text;
use crate::forest::formats::{Format, ReadOptions, quoted};

const MAX_MEBIBYTES: u64 = 256;

/// The regular files in and below the folder of a document.
pub(crate) trait Folder {
    /// Calls `take` with a unique name and the bytes of the file at `path`, relative to the folder.
    /// The file may also be in or below the folder `granted`.
    fn read(
        &self,
        path: &Path,
        granted: Option<&Path>,
        take: &mut dyn FnMut(&str, &mut dyn Read) -> Result<(), Error>,
    ) -> Result<(), Refusal>;
}

/// The files that were read when the document was, which have no other folder now.
impl Folder for Manner {
    fn read(
        &self,
        path: &Path,
        _: Option<&Path>,
        take: &mut dyn FnMut(&str, &mut dyn Read) -> Result<(), Error>,
    ) -> Result<(), Refusal> {
        let known = self.externals.iter().find(|own| own.0 == path.to_string_lossy());
        let (name, text) = known.ok_or(Refusal::NoFile)?;
        take(name, &mut text.as_bytes()).map_err(Refusal::Failed)
    }
}

/// Why a [`Folder`] gave no file.
pub(crate) enum Refusal {
    /// With the folder that would have to be granted, if the path as written shows it.
    Outside(Option<PathBuf>),
    NoFile,
    Failed(Error),
}

pub(super) struct Externals<'a> {
    folder: Option<&'a dyn Folder>,
    pub(super) are_read: bool,
    granted: Option<PathBuf>,
    encoding: Option<String>,
    /// By name and path. Each document of a file may name the same DTD.
    loaded: FxHashMap<(Box<str>, PathBuf), Rc<Entity>>,
    /// The files whose size has raised the limit on expansion, which each may do once.
    counted: FxHashSet<String>,
    /// The path and the text of each file so far.
    pub(super) texts: Vec<(String, Arc<str>)>,
}

impl<'a> Externals<'a> {
    pub(super) fn new(folder: Option<&'a dyn Folder>, options: &ReadOptions) -> Externals<'a> {
        let (granted, encoding) = (options.dtd_folder.clone(), options.encoding.clone());
        let are_read = options.load_dtd || granted.is_some();
        let (loaded, counted, texts) = Default::default();
        Externals { folder, are_read, granted, encoding, loaded, counted, texts }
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
        let outcome = folder.read(&key.1, self.granted.as_deref(), &mut |file, bytes| {
            text = decode(file, bytes, self.encoding.as_deref())?;
            if self.counted.insert(file.to_owned()) {
                entities.allow_for_file(text.len());
            }
            Ok(())
        });
        outcome.map_err(|refusal| match refusal {
            Refusal::Outside(folder) => {
                // The name comes from the document, so it is offered only if quoting makes it inert.
                let name = folder
                    .map(|folder| folder.display().to_string())
                    .filter(|name| !name.contains('\''));
                let name = name.map_or(" FOLDER".to_owned(), |name| format!(" '{name}'"));
                refuse(OUTSIDE).with_help(phrase![
                    "if you trust the document, let it read there with ",
                    Hint::DtdFolder,
                    name
                ])
            }
            Refusal::NoFile => refuse("is no regular file in the document's folder"),
            Refusal::Failed(error) => Halt::Sink(error),
        })?;
        let path = key.1.to_string_lossy();
        if self.texts.iter().all(|known| known.0 != path) {
            self.texts.push((path.into_owned(), text.as_str().into()));
        }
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
    /// The entity's path from the document's folder, unless it is a URL.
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
                Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
                Component::ParentDir if path.has_root() => {}
                _ => path.push(component),
            }
        }
        Some(path)
    }
}
