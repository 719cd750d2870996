//! From bytes to text: the choice of an encoding, and the window through which readers see the text.

pub(super) mod encoding;
mod kept;
mod window;

pub(super) use kept::Kept;
pub(super) use window::Window;

use super::bytes::HEAD;
use super::{Format, ReadOptions};
use crate::base::Error;

/// The text of a whole file, with no byte-order mark and with LF for every line end. If `format` is XML,
/// the file may declare its encoding.
pub(crate) fn decode(
    name: &str,
    bytes: &[u8],
    format: Format,
    encoding: Option<&str>,
) -> Result<String, Error> {
    let options = ReadOptions { encoding: encoding.map(str::to_owned), ..ReadOptions::default() };
    let head = &bytes[..bytes.len().min(HEAD)];
    Window::open(name, Box::new(bytes), head, format, &options)?.into_text()
}
