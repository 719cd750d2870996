//! Opens an `.fslp` file on a second core, while the first compiles the query.
//!
//! It prints nothing, so a mistake in the query is still reported first, and at once.

use std::path::PathBuf;
use std::thread::{self, JoinHandle};

use msoc::{Error, Forest, LoadOptions, Loader};

pub(super) struct Opening(JoinHandle<Result<Forest, Error>>);

impl Opening {
    /// Other data takes far longer to read than a query does to compile, and has a progress bar.
    pub(super) fn start(data: &[PathBuf], options: LoadOptions) -> Option<Opening> {
        let [path] = data else { return None };
        let path = (path.extension()? == "fslp" && path.is_file()).then(|| path.clone())?;
        let open = move || Loader::new(&options).path(path)?.finish();
        thread::Builder::new().spawn(open).ok().map(Opening)
    }

    pub(super) fn finish(self) -> Result<Forest, Error> {
        self.0.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
