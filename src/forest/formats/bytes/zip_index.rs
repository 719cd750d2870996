//! Checks that a zip's index was read whole, in one pass over it.
//!
//! The `zip` crate takes the last end record that it can find, believes its count, and merges equal names.
//! Each of these habits could lose a file silently.

use std::collections::BTreeSet;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use zip::ZipArchive;

const FILE: [u8; 4] = *b"PK\x03\x04";
const ENTRY: [u8; 4] = *b"PK\x01\x02";

/// The size of an entry's header, between its signature and its name.
const FIXED_BYTES: usize = 42;
/// Where that header has the lengths of the name, the extra field and the comment.
const LENGTHS: [usize; 3] = [24, 26, 28];

/// The names that the index lists more than once. An error of the kind `InvalidData` means damage.
pub(super) fn repeated_names<R: Read + Seek>(
    bytes: R,
    zip: &ZipArchive<R>,
) -> io::Result<Vec<Vec<u8>>> {
    let fault = |cause: &str| Err(io::Error::new(io::ErrorKind::InvalidData, cause));
    let (mut bytes, mut mark) = (BufReader::new(bytes), [0; 4]);
    bytes.rewind()?;
    bytes.read_exact(&mut mark)?;
    // A self-extracting program may precede a zip, but the files of another zip may not.
    if mark == FILE && zip.offset() > 0 {
        return fault("its index is that of another zip, inside it or after it");
    }
    bytes.seek(SeekFrom::Start(zip.central_directory_start()))?;
    let (mut names, mut repeated, mut entries) = (BTreeSet::new(), Vec::new(), 0);
    while bytes.read_exact(&mut mark).map(|()| mark == ENTRY)? {
        let mut fixed = [0; FIXED_BYTES];
        bytes.read_exact(&mut fixed)?;
        let [name, extra, comment] =
            LENGTHS.map(|at| u16::from_le_bytes([fixed[at], fixed[at + 1]]));
        let mut name = vec![0; name.into()];
        bytes.read_exact(&mut name)?;
        bytes.seek_relative(i64::from(extra) + i64::from(comment))?;
        entries += 1;
        repeated.extend(names.replace(name).filter(|name| !name.ends_with(b"/")));
    }
    if names.len() > zip.len() {
        return fault("its index has more files than it says");
    }
    // Equal raw names may differ in their Unicode extra field. The crate then keeps both.
    Ok(if entries > zip.len() { repeated } else { Vec::new() })
}
