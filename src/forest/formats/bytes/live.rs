//! A stream that may stall, such as a pipe from `tail -f`, and the time at which what it has given is due to be shown.
//!
//! A thread waits for the stream, so that a reader can wait with a deadline. Whole lines are handed over before the start
//! of the next, so a reader that takes a line at a time is between two when it asks.

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::HEAD;
use crate::base::{Error, parallel};

/// How long bytes may wait for more to come.
const PATIENCE: Duration = Duration::from_millis(200);

const CHUNK_BYTES: usize = 64 << 10;
const MOST_WAITING_CHUNKS: usize = 8;

/// Clones read the same stream.
#[derive(Clone)]
pub(crate) struct Live(Rc<RefCell<Arrivals>>);

struct Arrivals {
    chunks: Receiver<io::Result<Vec<u8>>>,
    unread: Vec<u8>,
    end: Option<io::Result<()>>,
    /// When the bytes that were read since the last time are due.
    deadline: Option<Instant>,
}

impl Live {
    /// The thread ends with the stream, or at its next bytes once nothing wants them.
    pub(crate) fn start(mut bytes: impl Read + Send + 'static) -> Result<Live, Error> {
        let (sender, chunks) = mpsc::sync_channel(MOST_WAITING_CHUNKS);
        let pump = move || {
            loop {
                let mut chunk = vec![0; CHUNK_BYTES];
                match bytes.read(&mut chunk) {
                    Ok(0) => return Ok(()),
                    Ok(length) => chunk.truncate(length),
                    Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                    Err(cause) => return sender.send(Err(cause)),
                }
                sender.send(Ok(chunk))?;
            }
        };
        thread::Builder::new().spawn(pump).map_err(parallel::cannot_start)?;
        Ok(Live(Rc::new(Arrivals { chunks, unread: Vec::new(), end: None, deadline: None }.into())))
    }

    /// How many bytes are to tell the format: fewer than usual if the stream stalls after some lines of JSON or XML.
    pub(super) fn head_length(&self) -> usize {
        let arrivals = &mut *self.0.borrow_mut();
        while arrivals.unread.len() < HEAD && arrivals.end.is_none() {
            if !arrivals.wait(Some(PATIENCE))
                && let Some(end) = memchr::memrchr(b'\n', &arrivals.unread)
                && let [b'{' | b'[' | b'<', .., b'}' | b']' | b'>' | b','] =
                    arrivals.unread[..end].trim_ascii()
            {
                return end + 1;
            }
        }
        HEAD
    }

    /// Says that the reader has got some more of its text, which is thus due after a while.
    pub(in crate::forest::formats) fn note_progress(&self) {
        self.0.borrow_mut().deadline.get_or_insert_with(|| Instant::now() + PATIENCE);
    }

    /// Waits until there is another line, or what has been read is due. Returns whether it is.
    pub(in crate::forest::formats) fn is_due(&self) -> bool {
        let arrivals = &mut *self.0.borrow_mut();
        let Some(deadline) = arrivals.deadline else { return false };
        while arrivals.end.is_none()
            && arrivals.unread.len() < CHUNK_BYTES
            && !arrivals.unread.contains(&b'\n')
            && arrivals.wait(Some(deadline.saturating_duration_since(Instant::now())))
        {}
        arrivals.end.is_none()
            && arrivals.deadline.take_if(|_| Instant::now() >= deadline).is_some()
    }

    /// Whether reading would have to wait.
    pub(in crate::forest::formats) fn has_stalled(&self) -> bool {
        let arrivals = &mut *self.0.borrow_mut();
        arrivals.unread.is_empty() && arrivals.end.is_none() && !arrivals.wait(Some(PATIENCE / 4))
    }
}

impl Arrivals {
    /// Takes the next chunk or the end. Returns false if neither came in time.
    fn wait(&mut self, time: Option<Duration>) -> bool {
        match self.chunks.recv_timeout(time.unwrap_or(Duration::MAX)) {
            Ok(Ok(chunk)) => self.unread.extend(chunk),
            Ok(Err(cause)) => self.end = Some(Err(cause)),
            Err(RecvTimeoutError::Disconnected) => self.end = Some(Ok(())),
            Err(RecvTimeoutError::Timeout) => return false,
        }
        true
    }
}

impl Read for Live {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let arrivals = &mut *self.0.borrow_mut();
        if arrivals.unread.is_empty() && arrivals.end.is_none() {
            arrivals.wait(None);
        }
        if arrivals.unread.is_empty() {
            return arrivals.end.replace(Ok(())).unwrap_or(Ok(())).map(|()| 0);
        }
        let most = arrivals.unread.len().min(buffer.len());
        let length = memchr::memrchr(b'\n', &arrivals.unread[..most]).map_or(most, |end| end + 1);
        buffer[..length].copy_from_slice(arrivals.unread.drain(..length).as_slice());
        Ok(length)
    }
}
