//! Failed writes, closed pipes and signals lose nothing, outputs keep their inputs' privacy, and a
//! terminal gets no control character.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use rustix::process::{Pid, Signal, kill_process};

use crate::scratch::{BOOKS, MSOC, Scratch};

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let dir = Scratch::new();
    dir.write("huge.term", "r(a^1000000000000000)");
    let commands = [
        "run -e 'leaf(x)' huge.term",
        "run -e 'leaf(x)' huge.term --format table",
        "run -e 'root(x)' huge.term --show tree",
        "decompress huge.term",
        "decompress huge.term --to xml -o /dev/stdout",
    ];
    for command in commands {
        let outcome = dir.shell(&format!("{{ \"$MSOC\" {command}; echo $? >&2; }} | head -c 9"));
        assert_eq!((outcome.stdout.len(), outcome.stderr.as_str()), (9, "0\n"), "{command}");
    }
}

#[test]
fn a_closed_pipe_never_changes_the_exit_code() {
    let dir = Scratch::new();
    dir.write("true.mso", "claim a(x) = x == x; claim b(x) = x <= x;");
    dir.write("false.mso", "claim a(x) = x == x; claim b(x) = leaf(x);");
    dir.write("warned.mso", "claim a(x) = x == x; query b(x) = x != x;");
    dir.write("wrong.mso", "x is");
    for (line, code) in [
        ("check true.mso", 0),
        ("check false.mso", 1),
        ("check true.mso false.mso --message-format json", 1),
        ("check warned.mso", 0),
        ("check warned.mso --deny-warnings", 1),
        ("check warned.mso --deny-warnings --message-format json", 1),
        ("check true.mso wrong.mso", 2),
        ("check wrong.mso --message-format json", 2),
        ("check true.mso --data missing.xml --message-format json", 2),
        ("run -e leaf(x) books.xml --exit-status --stats", 0),
        ("run -e x!=x books.xml --exit-status --count --stats", 1),
        ("run -e x!=x books.xml --exit-status --format table", 1),
        ("run -e false books.xml --exit-status", 1),
        ("run wrong.mso books.xml", 2),
        ("explain -e leaf(x)", 0),
        ("compress books.xml -o -", 0),
        ("info books.xml", 0),
        ("--help", 0),
        ("--wrong", 2),
    ] {
        for closed in [[false, false], [true, false], [false, true], [true, true]] {
            let [stdout, stderr] = closed.map(|is_closed| match is_closed {
                true => Stdio::from(std::io::pipe().unwrap().1),
                false => Stdio::null(),
            });
            let mut command = Command::new(MSOC);
            command.args(line.split(' ')).current_dir(dir.path("")).stdout(stdout).stderr(stderr);
            assert_eq!(command.status().unwrap().code(), Some(code), "{line}, closed: {closed:?}");
        }
    }
}

#[test]
fn a_failed_write_is_an_error() {
    let dir = Scratch::new();
    let commands = [
        "run -e 'leaf(x)' books.xml",
        "run -e 'leaf(x)' books.xml --count",
        "compress books.xml -o -",
        "compress books.xml --text -o /dev/stdout",
        "decompress books.xml",
        "edit -e 'leaf(x)' books.xml --delete",
        "info books.xml",
        "info books.xml --format dot",
        "completions zsh",
        "man",
        "--help",
    ];
    for command in commands {
        dir.shell(&format!("\"$MSOC\" {command} > /dev/full")).is_error("No space left");
    }
}

#[test]
fn running_out_of_room_leaves_the_input_that_was_to_be_replaced() {
    let dir = Scratch::new();
    let mut rng = fastrand::Rng::with_seed(1);
    dir.write("noise.txt", (0..20_000).map(|_| rng.alphanumeric()).collect::<String>());
    dir.summary("compress noise.txt");
    let (before, names) = (dir.read("noise.fslp"), dir.names());
    let edit = "edit -e 'x is \"a\"' noise.fslp --delete";
    for command in ["compress noise.fslp", "balance noise.fslp", "relabel noise.fslp 0=x", edit] {
        let save = |name| dir.shell(&format!("ulimit -f 4; \"$MSOC\" {command} -o {name}"));
        let (old, new) = (save("noise.fslp"), save("new.fslp"));
        old.is_error("noise.fslp: File too large");
        new.is_error("new.fslp: File too large");
        assert!(old.stderr.contains("the old file is intact") && !new.stderr.contains("intact"));
        assert!(dir.read("noise.fslp") == before && dir.names() == names, "{command}");
    }
}

#[test]
fn no_file_is_still_open_when_the_output_takes_its_place() {
    use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
    let dir = Scratch::new();
    dir.summary("compress books.xml");
    for command in [
        "relabel books.fslp 0=shelf",
        "balance books.fslp",
        "edit -e leaf(x) books.fslp --delete",
        "compress books.fslp books.xml",
        "compress books.fslp --text",
        "compress books.xml",
        "decompress books.fslp --to term",
    ] {
        let watcher = inotify::init(CreateFlags::NONBLOCK).unwrap();
        let wanted = WatchFlags::CLOSE_WRITE | WatchFlags::CLOSE_NOWRITE | WatchFlags::MOVED_TO;
        inotify::add_watch(&watcher, dir.path(""), wanted).unwrap();
        assert_eq!(dir.run(&format!("{command} -o books.fslp --force")).code, Some(0), "{command}");
        let mut buffer = [std::mem::MaybeUninit::uninit(); 4096];
        let mut reader = inotify::Reader::new(&watcher, &mut buffer);
        let events = std::iter::from_fn(|| Some(reader.next().ok()?.events()));
        let last = events.filter(|event| !event.contains(ReadFlags::ISDIR)).last();
        assert_eq!(last, Some(ReadFlags::MOVED_TO), "{command}");
    }
}

/// Starts to replace books.xml with huge.term, after the shell commands in `setup`.
fn start_writing(dir: &Scratch, setup: &str) -> Child {
    let names = dir.names();
    let script =
        format!("ulimit -c 0; {setup} exec \"$0\" decompress huge.term -o books.xml --force");
    let mut command = Command::new("sh");
    let mut child = command.args(["-c", &script, MSOC]).current_dir(dir.path("")).spawn().unwrap();
    while dir.names() == names && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let dir = Scratch::new();
    dir.write("huge.term", "a^1000000000000000");
    let mut child = start_writing(&dir, "trap '' HUP INT QUIT;");
    for signal in [Signal::HUP, Signal::INT, Signal::QUIT, Signal::TERM] {
        kill_process(Pid::from_child(&child), signal).unwrap();
    }
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
}

#[test]
fn a_signal_leaves_the_old_output_whole() {
    // The tests may run under `nohup`. A child inherits an ignored signal, but not a handled one.
    for signal in [Signal::HUP, Signal::INT, Signal::QUIT] {
        signal_hook::flag::register_conditional_default(signal.as_raw(), Arc::new(true.into()))
            .unwrap();
    }
    for signal in [Signal::HUP, Signal::INT, Signal::QUIT, Signal::TERM, Signal::KILL] {
        let dir = Scratch::new();
        dir.write("huge.term", "a^1000000000000000");
        let names = dir.names();
        let mut child = start_writing(&dir, "");
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        assert_eq!(dir.read("books.xml"), BOOKS.as_bytes());
        assert!(dir.names() == names || signal == Signal::KILL, "{:?}", dir.names());
    }
}

#[test]
fn links_and_permissions_survive_a_save() {
    let dir = Scratch::new();
    let mode = |name| fs::metadata(dir.path(name)).unwrap().permissions().mode() & 0o777;
    let script = "umask 027; mkdir real; ln -s real/new.fslp link.fslp; \
                  \"$MSOC\" compress books.xml -o link.fslp";
    assert_eq!(dir.shell(script).code, Some(0));
    assert_eq!(mode("real/new.fslp"), 0o640);
    fs::set_permissions(dir.path("real/new.fslp"), fs::Permissions::from_mode(0o604)).unwrap();
    dir.summary("relabel link.fslp 0=shelf -o link.fslp");
    assert!(dir.path("link.fslp").is_symlink());
    assert_eq!(mode("real/new.fslp"), 0o604);
    assert_eq!(dir.output("run -e root(x) real/new.fslp --show label"), "shelf\n");
    dir.shell("ln -s loop loop; \"$MSOC\" compress books.xml -o loop").is_error("symbolic links");
}

#[test]
fn a_descriptor_or_a_pipe_is_written_in_place() {
    let dir = Scratch::new();
    let script = "echo first > log; \"$MSOC\" decompress books.xml -o /dev/stdout >> log; cat log";
    assert_eq!(dir.shell(script).stdout, format!("first\n{BOOKS}"));
    let script = "mkfifo pipe; \"$MSOC\" compress books.xml -o pipe & \"$MSOC\" decompress pipe";
    assert_eq!(dir.shell(script).stdout, BOOKS);
}

#[test]
fn a_terminal_gets_control_characters_escaped_and_a_pipe_does_not() {
    const ATTACK: &str = "\x1b]0;\u{9b}2J";
    let dir = Scratch::new();
    dir.write("a.txt", ATTACK);
    dir.write(&format!("set/{ATTACK}.json"), r#"{"\u001b]0;\u009b2J": "\u009b2J"}"#);
    dir.write(&format!("set/{ATTACK}.pdf"), "skipped");
    dir.write("q.mso", r#"claim c(x) = not x is "\u{9b}2J";"#);
    for command in [
        "decompress a.txt",
        "decompress a.txt -o /dev/tty",
        "decompress a.txt -o /dev/stdout",
        "decompress set",
        "edit -e 'x is \"J\"' a.txt --delete",
        "info set",
        "info set --format json",
        "info set --format dot",
        "compress set/*.json",
        "compress set/*.json --text -o -",
        "compress set/*.pdf/missing -o out.fslp",
        "info set --format 2$(cat a.txt)",
        "check q.mso",
        "check q.mso --message-format json",
    ] {
        // `script` runs the command on a pseudo-terminal, and copies what that receives.
        dir.write("command.sh", format!("NO_COLOR=1 \"$MSOC\" {command}"));
        let shown = dir.shell("script -qc 'sh command.sh' /dev/null").stdout;
        // A progress bar erases its line, if the command is slow enough to show one.
        let shown = shown.replace("\x1b[2K", "");
        assert!(shown.contains('2') && !shown.contains(['\x1b', '\u{9b}']), "{command}: {shown:?}");
        if command.starts_with("decompress a.txt") {
            assert!(shown.contains(r"\u001b]0;\u009b2J"), "{command}: {shown:?}");
        }
    }
    let binary = dir.shell("script -qc '\"$MSOC\" compress a.txt -o /dev/tty' /dev/null");
    assert!(binary.stdout.contains("cannot be written to a terminal"));
    assert_eq!(dir.output("decompress a.txt"), ATTACK);
    dir.output("decompress a.txt -o b.txt");
    assert_eq!(dir.read("b.txt"), ATTACK.as_bytes());
    assert!(dir.shell("\"$MSOC\" compress set/*.json --force").stderr.contains(ATTACK));
}

#[test]
fn an_output_is_no_more_readable_than_any_input() {
    let compress = "\"$MSOC\" compress -o out";
    let dtd = "echo '<!ENTITY e \"secret\">' > a.dtd; echo '<!DOCTYPE a SYSTEM \"a.dtd\"><a>&e;</a>' > a.xml";
    for (script, mode) in [
        (format!("{compress} a.xml"), 0o644),
        (format!("chmod 400 a.xml; {compress} a.xml"), 0o600),
        (format!("chmod 640 a.xml; {compress} a.xml"), 0o640),
        (format!("chmod 640 a.xml; umask 077; {compress} a.xml"), 0o600),
        (format!("chmod 600 a.xml; {compress} set a.xml set"), 0o600),
        (format!("chmod 600 a.xml; {compress} - < a.xml"), 0o600),
        (format!("cat a.xml | {compress} -"), 0o644),
        (format!("chmod 600 set/sub/b.xml; {compress} set"), 0o600),
        (format!("chmod 700 set/sub; {compress} set"), 0o600),
        (format!("tar -cf a.tar set; chmod 640 a.tar; {compress} a.tar"), 0o640),
        (format!("{dtd}; chmod 600 a.dtd; {compress} a.xml --load-dtd"), 0o600),
        (format!("touch out; chmod 600 a.xml; {compress} a.xml --force"), 0o600),
        (format!("touch out; chmod 600 out; {compress} a.xml --force"), 0o600),
        ("chmod 600 a.xml; \"$MSOC\" decompress a.xml -o out".into(), 0o600),
        ("chmod 600 a.xml; \"$MSOC\" balance a.xml -o out".into(), 0o600),
        ("chmod 600 a.xml; \"$MSOC\" edit -e 'leaf(x)' a.xml --delete -o out".into(), 0o600),
        ("echo 0=z > e; chmod 600 e; \"$MSOC\" relabel a.xml --edits e -o out".into(), 0o600),
    ] {
        let dir = Scratch::new();
        let setup = "umask 022; mkdir -p set/sub; tee a.xml set/sub/b.xml < books.xml";
        let outcome = dir.shell(&format!("{setup}; {script}"));
        assert_eq!(outcome.code, Some(0), "{script}: {}", outcome.stderr);
        let found = fs::metadata(dir.path("out")).unwrap().permissions().mode() & 0o777;
        assert_eq!(found, mode, "{script}: {found:o}");
    }
}

#[test]
fn a_full_disk_during_an_append_leaves_the_old_archive() {
    let dir = Scratch::new();
    let records = |count: u64| {
        (0..count)
            .map(|at| {
                format!("{{\"n\":\"{:x}\"}}\n", (at + count).wrapping_mul(0x9E37_79B9_7F4A_7C15))
            })
            .collect::<String>()
    };
    for count in [9000, 2000, 500] {
        dir.write(&format!("{count}.jsonl"), records(count));
    }
    dir.summary("compress 9000.jsonl --append -o log.fslp");
    dir.summary("compress 2000.jsonl --append -o log.fslp");
    let mut blocks = dir.read("log.fslp").len() / 512;
    while dir
        .shell(&format!("ulimit -f {blocks}; $MSOC compress 500.jsonl --append -o log.fslp"))
        .code
        != Some(0)
    {
        assert_eq!(dir.output("run -e root(x) log.fslp --count"), "11000\n");
        blocks += 1;
    }
    assert_eq!(dir.output("decompress log.fslp"), [9000, 2000, 500].map(records).concat());
}

#[test]
fn an_archive_loses_the_readers_that_an_input_shuts_out() {
    let dir = Scratch::new();
    let script = "umask 022; seq 99 > a.jsonl; echo 1 > b.jsonl; echo 2 > secret.jsonl; chmod 600 secret.jsonl
        for day in a b secret; do $MSOC compress $day.jsonl --append -o log.fslp; stat -c %a log.fslp; done";
    assert_eq!(dir.shell(script).stdout, "644\n644\n600\n");
    dir.refuses("compress a.jsonl --append -o books.xml", "not a binary .fslp");
}
