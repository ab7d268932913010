//! `compress` and `decompress`, which work on single files and pipes as xz does, and `cat` without a pattern.

use crate::support::data::text;
use crate::support::sandbox::Sandbox;

fn with_two_files() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("d/a.txt", text(9000, 1));
    sandbox.write("d/b", "");
    sandbox.run("chmod 700 d/a.txt; touch -d '2001-02-03 04:05:06.5' d/a.txt; cp -a d was");
    sandbox
}

#[test]
fn files_come_back_with_their_mode_and_time_and_no_input_is_removed() {
    let sandbox = with_two_files();
    sandbox.run("mdc compress -k d/a.txt d/b").is_silent();
    assert_eq!(sandbox.entries("d"), ["a.txt", "a.txt.mdc", "b", "b.mdc"]);
    assert_eq!(sandbox.names("d/a.txt.mdc"), ["a.txt"]);
    assert_eq!(sandbox.run("stat -c %a d/*.mdc").lines(), ["600", "644"]);
    sandbox.run("rm d/a.txt d/b; mdc decompress d/a.txt.mdc; mdc compress -d d/b.mdc; mv d/*.mdc .; touch -r was d");
    sandbox.assert_same("was", "d");
    // The name comes from the archive's, as with xz, and not from its member's.
    sandbox.run("mv a.txt.mdc renamed.mdc; mdc decompress renamed.mdc; cmp renamed d/a.txt");
}

#[test]
fn pipes_work_both_ways_and_for_tar() {
    let sandbox = with_two_files();
    sandbox
        .run(
            "mdc compress < d/a.txt | mdc decompress | cmp - d/a.txt; mdc compress < d/b | mdc compress -d | cmp - d/b
             mdc compress -c d/a.txt -m fast > a; mdc decompress -c a a | cmp - <(cat d/a.txt d/a.txt)
             mdc compress -c <(cat d/a.txt) | mdc cat - | cmp - d/a.txt
             tar -I 'mdc compress' -cf d.tar.mdc d; mkdir out; tar -I 'mdc compress' -xf d.tar.mdc -C out; diff -r d out/d",
        )
        .is_silent();
    assert_eq!(sandbox.entries("d"), ["a.txt", "b"]);
}

#[test]
fn nothing_is_overwritten_unasked_and_one_failure_does_not_stop_the_other_files() {
    let sandbox = with_two_files();
    sandbox.write("d/a.txt.mdc", "precious");
    sandbox
        .exits(2, "mdc compress d/a.txt absent d/b")
        .says("d/a.txt.mdc: already exists")
        .says("absent: No such file");
    assert!(sandbox.read("d/a.txt.mdc") == b"precious" && sandbox.path("d/b.mdc").exists());
    sandbox.run("mdc compress -f d/a.txt; echo new > d/a.txt");
    sandbox.exits(2, "mdc decompress d/a.txt.mdc").says("already exists");
    sandbox.exits(
        3,
        "head -c 900 d/a.txt.mdc > cut.mdc; echo old > cut; mdc decompress -f cut.mdc",
    );
    assert_eq!(sandbox.run("cat d/a.txt cut").lines(), ["new", "old"]);
    sandbox.run("mdc decompress -f d/a.txt.mdc; cmp d/a.txt was/a.txt");
}

#[test]
fn what_is_not_one_file_is_refused_with_the_right_command() {
    let sandbox = with_two_files();
    sandbox.run("mdc a tree.mdc d; mkfifo pipe");
    for (command, words) in [
        ("compress d", "`mdc a ARCHIVE d` packs a directory"),
        ("compress pipe", "not a regular file"),
        ("compress tree.mdc", "has the suffix .mdc already"),
        ("compress -c d/a.txt d/b", "cannot be joined"),
        ("decompress d/a.txt", "does not end in .mdc"),
        ("decompress tree.mdc", "`mdc x` extracts it"),
        ("cat tree.mdc", "does not hold just one file"),
    ] {
        assert_eq!(sandbox.exits(2, &format!("mdc {command}")).says(words).text(), "");
    }
    assert_eq!(sandbox.entries(""), ["d", "pipe", "tree.mdc", "was"]);
}
