//! Finishing an interrupted extraction with `--skip-existing`. Extraction leaves a marker file beside an unfinished
//! directory, so that the next run knows which directories are its own.

use crate::support::faults::Trial;
use crate::support::sandbox::Sandbox;
use crate::support::snapshot::snapshot;
use crate::support::{has_tool, requires};

/// The calls that change the disk. Killing mdc before each of them reaches every state that an extraction passes
/// through.
const CHANGING_CALLS: [&str; 11] = [
    "O_CREAT", "mkdir", "mknod", "link", "write", "truncate", "rename", "chmod", "chown", "utimens", "setxattr",
];

fn resume_at_every_point(sandbox: &Sandbox) {
    sandbox.run(
        "mkdir -p t/closed/deep t/open; echo a > t/a; ln t/a t/closed/deep/twin; ln t/a t/open/third; ln -s a t/link
         mkfifo t/open/pipe; truncate -s 1M t/open/sparse; chmod 444 t/a; chmod 500 t/closed/deep t/closed; chmod 2777 t/open
         mdc a -m store a.mdc t",
    );
    let expected = snapshot(&sandbox.path("t"));
    let prepare = "! test -e out || chmod -R u+rwx out; rm -rf out";
    let trial = Trial {
        sandbox,
        prepare,
        command: "mdc x a.mdc -C out",
    };
    let mut calls = trial.calls();
    calls.retain(|call| {
        CHANGING_CALLS
            .iter()
            .any(|word| call.name.contains(word) || call.line.contains(&format!("|{word}")))
    });
    assert!(calls.len() > 30);
    for call in calls {
        assert!(!trial.run_with(&call, "signal=KILL").status.success());
        sandbox.run("mdc x a.mdc -C out --skip-existing").is_silent();
        assert_eq!(snapshot(&sandbox.path("out/t")), expected);
        assert_eq!(sandbox.entries("out"), ["t"]);
    }
}

#[test]
fn an_extraction_that_was_killed_anywhere_is_finished_to_the_same_tree() {
    if has_tool("strace") {
        resume_at_every_point(&Sandbox::new());
    }
}

#[test]
fn a_plain_user_finishes_a_killed_extraction_despite_read_only_directories() {
    if has_tool("strace") {
        resume_at_every_point(&Sandbox::for_plain_user());
    }
}

#[test]
fn a_directory_of_the_users_is_never_taken_for_an_unfinished_one() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p s/pub o/s/pub; chmod 777 s/pub; mdc a s.mdc s --owner 1234; touch -d @5 o/s/pub");
    let before = snapshot(&sandbox.path("o"));
    sandbox.run("mdc x s.mdc -C o --skip-existing").is_silent();
    assert_eq!(snapshot(&sandbox.path("o")), before);
}

#[test]
fn a_file_of_the_users_is_never_given_the_other_names_of_a_member() {
    let sandbox = Sandbox::new();
    sandbox
        .run("mkdir -p t out/t; echo ours > t/a; ln t/a t/b; mdc a a.mdc t; echo mine > out/t/a; touch -r t/a out/t/a");
    assert_eq!(
        sandbox
            .run("mdc x a.mdc -C out --skip-existing; cat out/t/a out/t/b")
            .lines(),
        ["mine", "ours"]
    );
}

#[test]
fn a_file_that_a_power_cut_has_left_short_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; echo a > t/a; seq 100000 > t/big; mdc a -m store a.mdc t");
    sandbox.exits(2, "ulimit -f 100; mdc x a.mdc -C out");
    sandbox
        .exits(1, ": > out/t/a; mdc x a.mdc -C out --skip-existing")
        .says("t/a: not extracted: a shorter file is there");
}

#[test]
fn a_member_cannot_pass_for_a_marker_file() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; seq 100000 > t/big; mdc a -m store a.mdc t");
    sandbox.exits(2, "ulimit -f 100; mdc x a.mdc -C half");
    sandbox.run("chmod 777 half/t; mdc a b.mdc -C half .; mkdir -p out/t");
    for _ in 0..2 {
        sandbox
            .exits(1, "mdc x b.mdc -C out --skip-existing")
            .says("reserved for mdc's temporary files");
    }
    assert_eq!(sandbox.run("stat -c %a out/t").lines(), ["755"]);
}

/// `out` holds an extraction of `a.mdc` that has stopped at its large file.
fn half_extracted() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/p t/q; seq 100000 > t/p/big; chmod 777 t t/q; mdc a -m store a.mdc t");
    sandbox.exits(2, "ulimit -f 100; mdc x a.mdc -C out");
    sandbox
}

#[test]
fn a_marker_file_does_not_claim_a_later_directory_of_the_same_name() {
    let sandbox = half_extracted();
    if requires(sandbox.metadata("out/t").created().is_ok(), "creation times") {
        sandbox.run("rm -r out/t; sleep 0.05; mkdir -m 700 out/t out/t/q; mdc x a.mdc -C out --skip-existing");
        assert_eq!(sandbox.run("stat -c %a out/t out/t/q").lines(), ["700", "700"]);
    }
}

#[test]
fn a_smaller_extraction_in_between_leaves_the_rest_to_be_finished() {
    let sandbox = half_extracted();
    sandbox.run("mdc x a.mdc -C out t/p/big; mdc x a.mdc -C out --skip-existing");
    sandbox.assert_same("t", "out/t");
    assert_eq!(sandbox.entries("out"), ["t"]);
}

#[test]
fn later_names_join_the_file_that_was_extracted_and_not_the_users() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t out/t; echo ours > t/a; ln t/a t/b; ln t/a t/c; mdc a a.mdc t; echo mine > out/t/a");
    let links = sandbox.run("mdc x a.mdc -C out t/b; mdc x a.mdc -C out --skip-existing; stat -c %h out/t/*");
    assert_eq!(links.lines(), ["1", "2", "2"]);
}
