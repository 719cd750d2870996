//! Streams of bytes that reach into Python, or that stop with their job.

use std::io::{self, Cursor, Read, Write};
use std::sync::{Arc, Mutex};

use msoc::Error;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::{Failure, Outcome};
use crate::work::{Job, lock};

/// Each call takes the GIL, so it should move a lot.
pub(crate) const CHUNK_BYTES: usize = 1 << 20;

/// What Python raised inside a stream. The library sees only that reading or writing failed.
#[derive(Clone, Default)]
pub(crate) struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> io::Result<T> {
        let outcome = Python::try_attach(call).ok_or(io::ErrorKind::BrokenPipe)?;
        outcome.map_err(|raised| {
            lock(&self.0).get_or_insert(raised);
            io::ErrorKind::Other.into()
        })
    }

    /// The exception if there was one, and otherwise the library's outcome.
    pub(crate) fn or<T>(&self, outcome: Result<T, Error>) -> Outcome<T> {
        match lock(&self.0).take() {
            Some(raised) => Err(Failure::Python(raised)),
            None => Ok(outcome?),
        }
    }
}

/// Reads from a function that takes a size and gives `bytes`, of any length.
pub(crate) struct Reader {
    read: Py<PyAny>,
    raised: Raised,
    chunk: Cursor<Vec<u8>>,
}

impl Reader {
    pub(crate) fn new(read: Py<PyAny>, raised: &Raised) -> Reader {
        Reader { read, raised: raised.clone(), chunk: Cursor::default() }
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 {
            self.chunk = Cursor::new(self.raised.call(|py| {
                let chunk = self.read.bind(py).call1((CHUNK_BYTES,))?;
                Ok(chunk.cast::<PyBytes>()?.as_bytes().to_vec())
            })?);
        }
        self.chunk.read(buffer)
    }
}

/// Writes to a function that takes all of some `bytes`.
pub(crate) struct Writer(pub(crate) Py<PyAny>, pub(crate) Raised);

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.call(|py| self.0.call1(py, (PyBytes::new(py, bytes),)).map(|_| bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A writer that fails once its job is stopped. A forest may take for ever to write out.
pub(crate) struct Stoppable<'a, W>(pub(crate) W, pub(crate) &'a Job);

impl<W: Write> Write for Stoppable<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// What `write` writes, within the job's budget of memory.
pub(crate) fn to_string(
    job: &Job,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
) -> Result<String, Error> {
    struct Bounded {
        bytes: Vec<u8>,
        /// None once it has been passed.
        room: Option<usize>,
    }
    impl Write for Bounded {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.room = self.room.and_then(|room| room.checked_sub(bytes.len()));
            self.room.ok_or(io::ErrorKind::OutOfMemory)?;
            self.bytes.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let most = job.budget.max_memory();
    let mut out = Bounded { bytes: Vec::new(), room: Some(most) };
    let outcome = write(&mut Stoppable(&mut out, job));
    if out.room.is_none() {
        return Err(Error::limit(format!("the text is longer than {most} bytes"))
            .with_help("`Forest.decompress` streams a forest to a file"));
    }
    outcome.map(|()| String::from_utf8(out.bytes).expect("text is written as UTF-8"))
}
