//! The formats, from a file through `compress` and back out of `decompress`.

mod conversions;
mod copies;
mod directories;
mod large;
mod packed;
mod public_data;
mod xmllint;

use std::process::Output;

use assert_cmd::Command;

fn run(mut command: Command, arguments: &[&str], input: impl Into<Vec<u8>>) -> Output {
    command.args(arguments).write_stdin(input).output().expect("the command is installed")
}

/// What `msoc` prints, or its message if it fails with an error.
fn msoc(arguments: &[&str], input: impl Into<Vec<u8>>) -> Result<String, String> {
    let output = run(Command::new(env!("CARGO_BIN_EXE_msoc")), arguments, input);
    let message = String::from_utf8(output.stderr).unwrap();
    match output.status.code() {
        Some(0) => Ok(String::from_utf8(output.stdout).unwrap()),
        Some(2) => Err(message),
        _ => panic!("{}: {message}", output.status),
    }
}

/// What another tool prints, if it succeeds.
fn tool(name: &str, arguments: &[&str], input: impl Into<Vec<u8>>) -> Option<String> {
    let output = run(Command::new(name), arguments, input);
    output.status.success().then(|| String::from_utf8(output.stdout).unwrap())
}

/// The input, compressed to a file with `flags` and written out again.
fn round_trip(flags: &[&str], input: impl Into<Vec<u8>>) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let stored = folder.path().join("stored.fslp");
    let stored = stored.to_str().unwrap();
    msoc(&[&["compress", "-", "-o", stored], flags].concat(), input)?;
    Ok(msoc(&["decompress", stored], "").expect("what was read can be written"))
}
