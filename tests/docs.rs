//! Runs the examples in the README and in `docs/`.
//!
//! Each page gets a scratch folder with a copy of `examples/`. Its fenced blocks are taken in order:
//! - One with `title=NAME` is saved as that file.
//! - In a `console` block, each `$ command` is run by `sh` and must print the lines after it,
//!   standard output first. A line `...` stands for any lines.
//! - Any other `mso` block must pass `msoc check`.
//!
//! Rust blocks run as doctests. `.ci/promises` sets `MSOC_MANUAL` to a folder that holds the release's
//! README, `docs/` and `examples/`, to run those in place of today's.
#![cfg(all(unix, feature = "cli"))]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

/// The folder that holds the README, `docs/` and `examples/`.
fn manual() -> PathBuf {
    std::env::var_os("MSOC_MANUAL").unwrap_or(env!("CARGO_MANIFEST_DIR").into()).into()
}

/// Each fenced block's info string and lines.
fn blocks(page: &str) -> Vec<(&str, Vec<&str>)> {
    let mut blocks = Vec::new();
    let mut lines = page.lines();
    while let Some(line) = lines.next() {
        if let Some(info) = line.strip_prefix("```") {
            blocks.push((info, lines.by_ref().take_while(|line| *line != "```").collect()));
        }
    }
    blocks
}

fn matches(expected: &[&str], printed: &[&str]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((&"...", rest)) => {
            (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..]))
        }
        Some((line, rest)) => {
            printed.first().is_some_and(|first| first.trim_end() == line.trim_end())
                && matches(rest, &printed[1..])
        }
    }
}

fn shell(folder: &Path, command: &str) -> Output {
    let binaries = Path::new(env!("CARGO_BIN_EXE_msoc")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell
        .args(["-c", command])
        .current_dir(folder)
        .env("PATH", path)
        .stdin(Stdio::null())
        .output()
        .unwrap()
}

fn printed(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
}

/// Returns how many examples were run, and adds those that failed to `failures`.
fn run_page(page: &Path, failures: &mut Vec<String>) -> usize {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    let copy = Command::new("cp").arg("-R").arg(manual().join("examples")).arg(folder).status();
    assert!(copy.unwrap().success());
    let mut examples = 0;
    for (info, lines) in blocks(&fs::read_to_string(page).unwrap()) {
        let text = lines.join("\n") + "\n";
        if let Some((_, name)) = info.split_once(" title=") {
            fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
            fs::write(folder.join(name), text).unwrap();
        } else if info == "mso" {
            fs::write(folder.join("block.mso"), &text).unwrap();
            let output = shell(folder, "msoc check block.mso");
            if !output.status.success() {
                failures.push(format!("{}:\n{text}{}", page.display(), printed(&output)));
            }
            examples += 1;
        } else if info == "console" {
            for example in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
                let command =
                    example[0].strip_prefix("$ ").expect("a console block starts with a command");
                let printed = printed(&shell(folder, command));
                if !matches(&example[1..], &printed.lines().collect::<Vec<_>>()) {
                    failures.push(format!(
                        "{}:\n{}\nbut it prints:\n{printed}",
                        page.display(),
                        example.join("\n")
                    ));
                }
                examples += 1;
            }
        }
    }
    examples
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(manual().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|page| page.extension().is_some_and(|extension| extension == "md"));
    docs.chain([manual().join("README.md")]).collect()
}

/// The anchors of a page's headings, as GitHub makes them.
fn anchors(page: &str) -> Vec<String> {
    let headings = page.lines().filter(|line| line.starts_with('#'));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&one| one.is_alphanumeric() || "-_".contains(one)).collect()
    };
    headings.map(anchor).collect()
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let link = regex::Regex::new(r"\]\(([\w./-]*)(?:#([\w-]+))?\)").unwrap();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split("```").step_by(2).collect();
        for found in link.captures_iter(&prose) {
            let target =
                if found[1].is_empty() { page.clone() } else { page.with_file_name(&found[1]) };
            let has = |anchor: &str| {
                anchors(&fs::read_to_string(&target).unwrap()).iter().any(|one| one == anchor)
            };
            let leads = target.exists() && found.get(2).is_none_or(|anchor| has(anchor.as_str()));
            assert!(leads, "{}: {}", page.display(), &found[0]);
        }
    }
}

#[test]
fn every_example_in_the_manual_prints_what_it_shows() {
    let mut failures = Vec::new();
    let examples: usize = pages().iter().map(|page| run_page(page, &mut failures)).sum();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    assert!(examples > 0, "no example was found");
}
