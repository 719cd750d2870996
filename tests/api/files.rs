//! Saving gives no data away, and undoes no other writer's work.

use std::fs;
use std::io::{self, Write};

use msoc::{ErrorKind, Forest, IfExists};

#[test]
fn of_two_edits_of_one_file_the_second_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.fslp");
    Forest::parse("a a").unwrap().save(&path).unwrap();
    let [mut first, mut second] = [&path; 2].map(|path| Forest::open(path).unwrap());
    for label in ["b", "c"] {
        first.relabel(0, label).unwrap();
        first.balanced().unwrap().save(&path).unwrap();
    }
    second.relabel(1, "d").unwrap();
    let refusal = second.save(folder.path().join(".").join("a.fslp")).unwrap_err();
    assert!(refusal.to_string().contains("has changed since it was read"));
    assert_eq!(Forest::open(&path).unwrap().navigator().label(0).unwrap(), "c");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_file_that_appears_before_the_commit_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.txt");
    let mut late = Forest::parse("a").unwrap().output_file(&path, IfExists::Fail).unwrap();
    late.write_all(b"late").unwrap();
    fs::write(&path, "early").unwrap();
    assert_eq!(late.commit().unwrap_err().kind(), ErrorKind::Io(io::ErrorKind::AlreadyExists));
    assert_eq!(fs::read(&path).unwrap(), b"early");
}

#[cfg(unix)]
#[test]
fn neither_an_output_nor_its_temporary_file_has_a_new_reader() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    let folder = tempfile::tempdir().unwrap();
    let [source, old, new] = ["a.xml", "old.fslp", "new.fslp"].map(|name| folder.path().join(name));
    fs::write(&source, "<a>secret</a>").unwrap();
    // Only root may choose any group. For other users, the owner alone reads the source.
    let other_group = source.metadata().unwrap().gid() + 1;
    let mode = if chown(&source, None, Some(other_group)).is_ok() { 0o640 } else { 0o600 };
    fs::set_permissions(&source, fs::Permissions::from_mode(mode)).unwrap();
    fs::write(&old, "").unwrap();
    fs::set_permissions(&old, fs::Permissions::from_mode(0o666)).unwrap();
    let forest = Forest::open(&source).unwrap().balanced().unwrap();
    for path in [&old, &new] {
        let file = forest.output_file(path, IfExists::Replace).unwrap();
        assert_eq!(file.temporary_path().unwrap().metadata().unwrap().mode() & 0o777, 0o600);
        forest.save(path).unwrap();
        assert_eq!(path.metadata().unwrap().mode() & 0o777, 0o600);
    }
}
