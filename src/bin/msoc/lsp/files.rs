//! Files by their URIs, and copies of the standard modules for an editor to open.

use std::cell::OnceCell;
use std::fs;
use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use msoc::Label;
use tempfile::TempDir;
use url::Url;

/// What the library calls a text that has no path.
pub(super) const UNSAVED: &str = "<query>";

pub(super) fn path_of(uri: &Uri) -> Option<PathBuf> {
    Url::parse(uri.as_ref()).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()
}

pub(super) fn uri_of(path: &Path) -> Option<Uri> {
    Some(Url::from_file_path(path).ok()?.as_str().into())
}

/// The canonical path, by which two names of one file compare equal, or `path` itself if there is no file.
pub(super) fn canonical(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// A temporary folder with read-only copies of the modules that are built into the binary. Each is
/// written when it is first needed.
#[derive(Default)]
pub(super) struct StandardModules(OnceCell<Option<TempDir>>);

impl StandardModules {
    pub(super) fn contains(&self, path: &Path) -> bool {
        let folder = self.0.get().and_then(Option::as_ref);
        folder.is_some_and(|folder| canonical(path).starts_with(canonical(folder.path())))
    }

    /// The file that a label is in. The library names a standard module as in `<xml>`.
    pub(super) fn file_of(&self, label: &Label) -> Option<PathBuf> {
        let file = Some(label.file()).filter(|&file| file != UNSAVED)?;
        let Some(name) = file.strip_prefix('<').and_then(|name| name.strip_suffix('>')) else {
            return Some(canonical(file.as_ref()));
        };
        let folder = self.0.get_or_init(|| TempDir::with_prefix("msoc-stdlib-").ok()).as_ref()?;
        let path = folder.path().join(format!("{name}.mso"));
        if !path.exists() {
            fs::write(&path, label.source()).ok()?;
            let mut permissions = fs::metadata(&path).ok()?.permissions();
            permissions.set_readonly(true);
            fs::set_permissions(&path, permissions).ok()?;
        }
        Some(canonical(&path))
    }
}
