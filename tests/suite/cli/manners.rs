//! How the program behaves as a Unix tool: help, usage errors, colour, the terminal and signals.

use crate::support::has_tool;
use crate::support::sandbox::{Run, Sandbox, wait_until};
use rustix::process::{Pid, Signal, kill_process};

#[test]
fn bad_usage_names_its_cause_and_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run(r"echo a > f; mdc a a.mdc f; printf '\xff\xfea' > broken; : > empty");
    let before = sandbox.read("a.mdc");
    for (arguments, cause) in [
        ("a a.mdc", "required arguments"),
        ("a a.mdc f -m quick", "possible values: fast, tuned, best, paper, store"),
        ("a a.mdc f --block-size 12x", "expected a size"),
        ("a a.mdc f --block-size 2g", "from 256 bytes to 1 GiB"),
        ("a a.mdc f --recovery 101", "from 0 to 100"),
        ("a a.mdc f --mtime soon", "expected seconds"),
        ("a a.mdc f --owner no-such-user", "NAME:NUMBER"),
        ("a a.mdc f --exclude '[z'", "[z: not a valid pattern"),
        ("a a.mdc f -C absent", "absent: cannot enter"),
        ("a a.mdc -C . f -C . f", "-C is given more than once"),
        ("a a.mdc ''", "required"),
        ("a a.mdc --files-from absent", "absent: No such file"),
        (
            "a a.mdc --files-from broken",
            "broken: the text starts as UTF-16 but is not",
        ),
        ("a a.mdc --files-from empty", "nothing to add"),
        ("a a.mdc - --files-from -", "standard input is named more than once"),
        ("a absent/a.mdc f", "absent/a.mdc: cannot create"),
        ("d a.mdc f '{z'", "{z: not a valid pattern"),
        ("d a.mdc ''", "a pattern cannot be empty"),
        ("x a.mdc --overwrite --skip-existing", "cannot be used with"),
        ("x a.mdc -C f", "f: cannot enter"),
        ("x a.mdc --to-tar a.mdc --overwrite", "is the archive being read"),
        ("x a.mdc --to-tar f", "f: already exists"),
        ("repair a.mdc -o a.mdc --overwrite", "is the archive being read"),
        ("l absent.mdc", "absent.mdc: No such file"),
        ("l .", "Is a directory"),
        ("analyze -m store f", "no layers"),
    ] {
        sandbox.exits(2, &format!("mdc {arguments}")).says(cause);
    }
    sandbox
        .exits(2, "SOURCE_DATE_EPOCH=soon mdc a a.mdc f")
        .says("SOURCE_DATE_EPOCH is not a number");
    assert_eq!(sandbox.read("a.mdc"), before);
    assert_eq!(sandbox.entries(""), ["a.mdc", "broken", "empty", "f"]);
}

#[test]
fn other_formats_are_named() {
    let sandbox = Sandbox::new();
    for (start, format) in [
        (&b"MDC7...."[..], "the Midicoth paper's C program"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"\xfd7zXZ\0", "xz"),
        (b"PK\x03\x04", "zip"),
        (b"7z\xbc\xaf\x27\x1c", "7z"),
        (b"", "empty"),
    ] {
        sandbox.write("other", start);
        sandbox
            .exits(3, "mdc l other")
            .says("other: not an mdc archive")
            .says(format);
    }
}

#[test]
fn help_completions_and_the_man_page_cover_every_verb() {
    let sandbox = Sandbox::new();
    let (page, completions) = (
        sandbox.run("mdc man"),
        sandbox.run("mdc completions bash | tee script; bash -n script"),
    );
    for verb in [
        "a",
        "l",
        "x",
        "t",
        "d",
        "cat",
        "diff",
        "info",
        "log",
        "prune",
        "repack",
        "repair",
        "analyze",
        "completions",
        "man",
    ] {
        assert!(
            sandbox
                .run(&format!("mdc {verb} --help"))
                .text()
                .contains(&format!("Examples:\n  mdc {verb} "))
        );
        assert!(page.text().contains(&format!(".SH \"MDC {}\"", verb.to_uppercase())));
        assert!(completions.text().contains(&format!("mdc,{verb})")));
    }
}

#[test]
fn a_terminal_gets_a_summary_and_colour_but_never_an_archive() {
    if !has_tool("script") {
        return;
    }
    let sandbox = Sandbox::new();
    let in_terminal =
        |code, command: &str| sandbox.exits(code, &format!("TERM=xterm script -qec '{command}' /dev/null"));
    sandbox.run("echo hello > f");
    assert!(
        in_terminal(0, "mdc a a.mdc f")
            .text()
            .contains("added 1 member, 6 B; a.mdc is ")
    );
    assert_eq!(in_terminal(0, "mdc t -q a.mdc").text(), "");
    assert!(
        in_terminal(2, "mdc a - f")
            .text()
            .contains("\x1b[31merror:\x1b[0m an archive is never written to a terminal")
    );
    assert!(
        in_terminal(2, "NO_COLOR=1 mdc l -")
            .text()
            .starts_with("mdc: error: an archive cannot be read from a terminal")
    );
}

#[test]
fn commands_of_other_archivers_get_the_mdc_command_as_a_hint() {
    let sandbox = Sandbox::new();
    for (arguments, hint) in [
        ("czf a.mdc d", "mdc a a.mdc d"),
        ("-xvf a.mdc -C out", "mdc x a.mdc -C out"),
        ("tf a.mdc", "mdc l a.mdc"),
        ("x -f a.mdc", "no -f: mdc x a.mdc"),
        ("a.mdc", "`mdc x a.mdc` extracts"),
        ("e a.mdc", "mdc x a.mdc"),
        ("x a.mdc -oout", "-C DIR says where"),
        ("x a.mdc -y", "--overwrite replaces"),
        ("a -psesame a.mdc d", "--encrypt asks"),
        ("a -r a.mdc .", "added whole without it"),
        ("a -r a.mdc b.mdc .", "added whole without it"),
    ] {
        sandbox.exits(2, &format!("mdc {arguments}")).says(hint);
    }
}

#[test]
fn a_time_is_read_in_its_zone_and_a_date_without_dashes_gets_a_notice() {
    let sandbox = Sandbox::new();
    let stored = |time: &str| sandbox.json(&format!("mdc a - - --mtime '{time}' | mdc l - --json"))[0]["mtime"].clone();
    assert_eq!(stored("2024-05-01T12:00[Europe/Paris]"), stored("2024-05-01T10:00Z"));
    sandbox
        .exits(2, "mdc a a.mdc - --mtime '2024-05-01T12:00[Europe/Nowhere]'")
        .says("Europe/Nowhere");
    sandbox.run("mdc a a.mdc - --mtime 20240501").says("is read as seconds");
    sandbox
        .run("mdc a a.mdc - --mtime @20240501; mdc a a.mdc - --mtime 1700000000")
        .is_silent();
}

#[test]
fn naming_every_member_on_a_terminal_draws_no_raw_bar() {
    if has_tool("script") {
        let run = Sandbox::new()
            .run("touch f g; TERM=xterm script -qec 'stty cols 80 rows 24; mdc a -v a.mdc f g' /dev/null");
        assert!(
            run.text().contains("packing") && !run.text().contains("/1000"),
            "{}",
            run.text()
        );
    }
}

#[test]
fn a_signal_that_the_parent_ignores_stays_ignored() {
    for (name, signal) in [("HUP", Signal::HUP), ("INT", Signal::INT), ("TERM", Signal::TERM)] {
        let sandbox = Sandbox::new();
        let mut child = sandbox.spawn(&format!(r#"bash -c "trap '' {name}; exec mdc a a.mdc -""#));
        wait_until(|| !sandbox.entries("").is_empty());
        kill_process(Pid::from_child(&child), signal).unwrap();
        // This is more than a pipe holds, so a signal handler would have run before the input ends.
        std::io::copy(&mut &vec![0; 8 << 20][..], child.stdin.as_mut().unwrap()).expect(name);
        Run::expect(child.wait_with_output().unwrap(), 0, name);
        assert_eq!(sandbox.names("a.mdc"), ["stdin"]);
    }
    Sandbox::new()
        .exits(2, "seq 500000 > f; trap '' PIPE; mdc a -m store - f | true")
        .says("Broken pipe");
}
