//! Binary files, damaged anywhere. The input chooses a sample and the edits to it.
#![no_main]

use msoc_fuzz::{edit, read, sample};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, edits @ ..] = bytes else { return };
    let mut file = [sample(*choice).to_vec()];
    edit(&mut file, edits);
    read(msoc::Format::Fslp, &file[0]);
});
