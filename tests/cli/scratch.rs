//! A folder with a small document in it, and ways to run the command there.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use assert_cmd::Command;
use tempfile::TempDir;

pub const MSOC: &str = env!("CARGO_BIN_EXE_msoc");

/// Nodes: 0 library, 1 book, 2 @id, 3 title, 4 year, 5 book, 6 @id, 7 title, 8 year, 9 isbn.
pub const BOOKS: &str = "<library>\
    <book id=\"b1\"><title>Emma</title><year>1815</year></book>\
    <book id=\"b2\"><title>雪国</title><year>1948</year><isbn>0-679</isbn></book>\
    </library>\n";

pub struct Scratch(TempDir);

pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    pub fn new() -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        scratch.write("books.xml", BOOKS);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = self.0.path().read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs msoc. Spaces divide the arguments, except between single quotes.
    pub fn piped(&self, line: &str, input: impl Into<Vec<u8>>) -> Outcome {
        let words = line.split('\'').enumerate().flat_map(|(index, part)| match index % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
        self.finish(Command::new(MSOC).args(words).write_stdin(input))
    }

    pub fn run(&self, line: &str) -> Outcome {
        self.piped(line, "")
    }

    /// Runs a script in which `$MSOC` is the command.
    #[cfg(target_os = "linux")]
    pub fn shell(&self, script: &str) -> Outcome {
        self.finish(Command::new("sh").args(["-c", script]).env("MSOC", MSOC))
    }

    fn finish(&self, command: &mut Command) -> Outcome {
        let command = command.current_dir(self.0.path()).timeout(Duration::from_secs(120));
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The output of a run that must succeed and say nothing else.
    #[track_caller]
    pub fn output(&self, line: &str) -> String {
        let Outcome { code, stdout, stderr } = self.run(line);
        assert_eq!((code, stderr.as_str()), (Some(0), ""), "{line}");
        stdout
    }

    /// The summary of a run that must succeed and print no result.
    #[track_caller]
    pub fn summary(&self, line: &str) -> String {
        let Outcome { code, stdout, stderr } = self.run(line);
        assert_eq!((code, stdout.as_str(), stderr.lines().count()), (Some(0), "", 1), "{stderr}");
        stderr
    }

    #[track_caller]
    pub fn refuses(&self, line: &str, reason: &str) {
        self.run(line).is_error(reason);
    }
}

impl Outcome {
    #[track_caller]
    pub fn is_error(&self, reason: &str) {
        assert_eq!((self.code, self.stdout.as_str()), (Some(2), ""), "{}", self.stderr);
        assert!(
            self.stderr.starts_with("error") && self.stderr.contains(reason),
            "{}",
            self.stderr
        );
    }
}
