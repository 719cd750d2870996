//! Messages in and out.
//!
//! `lsp_server`'s own reader ends at the first bad message, and trusts any length. This one reports
//! the message, and goes on at the next header.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::Sender;

use lsp_server::{ErrorCode, Message, Notification};
use msoc::Error;
use serde_json::{Value, json};

use super::Event;
use crate::terminal::console;

/// The most bytes of one message, and of one line that is searched for a header.
const MAX_MESSAGE: u64 = 64 << 20;
const LENGTH: &str = "content-length:";

pub(super) fn listen(mut input: impl BufRead, events: &Sender<Event>) {
    while let Ok(Some(event)) = read(&mut input) {
        if events.send(event).is_err() {
            return;
        }
    }
    _ = events.send(Event::EndOfInput);
}

fn read(input: &mut impl BufRead) -> io::Result<Option<Event>> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.take(MAX_MESSAGE).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // What is left of a body that was longer than it said comes before the next header.
        match line.rsplit_once(LENGTH) {
            Some((_, digits)) => {
                length = digits.trim().parse().ok().filter(|&length| length <= MAX_MESSAGE)
            }
            None if line.trim().is_empty() && has_header => break,
            None => {}
        }
        has_header |= !line.trim().is_empty();
    }
    let Some(length) = length else {
        return Ok(Some(Event::Malformed(
            "a message needs a Content-Length of at most 64 MiB".into(),
        )));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok(Some(match serde_json::from_slice(&body) {
        Ok(message) => Event::Message(message),
        Err(cause) => Event::Malformed(format!("this is no message of JSON-RPC: {cause}")),
    }))
}

pub(super) fn send(message: impl Into<Message>) -> Result<(), Error> {
    message.into().write(&mut io::stdout().lock()).map_err(console::cannot_write)
}

pub(super) fn notify(method: &str, parameters: Value) -> Result<(), Error> {
    send(Notification::new(method.to_owned(), parameters))
}

/// Answers a message whose id is not known.
pub(super) fn refuse(cause: &str) -> Result<(), Error> {
    let error = json!({ "code": ErrorCode::ParseError as i32, "message": cause });
    let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
    console::print(format!("Content-Length: {}\r\n\r\n{body}", body.len()))
}
