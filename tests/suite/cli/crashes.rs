//! Signals and resource limits in the middle of a command: they must leave no partial or temporary file.

use crate::support::data::{noise, text};
use crate::support::faults::Trial;
use crate::support::sandbox::{Sandbox, wait_until};
use crate::support::{has_tool, sweep};
use rustix::process::{Pid, Signal, kill_process};
use std::io::Write;
use std::os::unix::process::ExitStatusExt;

/// `old.mdc` has the tree `t` as it was before two of its files changed.
fn changed_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t/book", text(3000, 1));
    sandbox.write("t/noise", noise(300_000, 2));
    sandbox
        .run("truncate -s 1M t/sparse; ln -s book t/link; echo 1 > t/note; mdc a old.mdc t --recovery 2; cp -a t was");
    sandbox.run("echo 2 > t/note; echo 3 > t/new");
    sandbox
}

#[test]
fn sigkill_at_any_moment_of_an_update_leaves_the_old_archive_or_the_new() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = changed_tree();
    let trial = Trial {
        sandbox: &sandbox,
        prepare: "cp old.mdc a.mdc",
        command: "mdc a -m store a.mdc t --recovery 0",
    };
    let mut calls = trial.calls();
    calls.retain(|call| !["read", "lseek"].contains(&&call.name[..]));
    assert!(calls.len() >= 50);
    sandbox.run("mdc t old.mdc; mdc t a.mdc");
    let versions = [sandbox.read("old.mdc"), sandbox.read("a.mdc")];
    for call in sweep(calls) {
        // This clears the temporary file of the previous killed run, which would shift the numbering of the calls.
        sandbox.run("mdc a a.mdc t --recovery 0");
        assert_eq!(trial.run_with(&call, "signal=KILL").status.code(), None);
        assert!(versions.contains(&sandbox.read("a.mdc")));
    }
    // The next run clears the last killed run's temporary file.
    sandbox.run("mdc a a.mdc t --recovery 0");
    assert_eq!(sandbox.entries(""), ["a.mdc", "old.mdc", "t", "was"]);
}

#[test]
fn a_signal_removes_the_temporary_file_even_while_mdc_waits_for_input() {
    for signal in [Signal::INT, Signal::TERM] {
        let sandbox = changed_tree();
        let (before, mut child) = (
            sandbox.read("old.mdc"),
            sandbox.spawn("env --default-signal mdc a old.mdc -"),
        );
        let mut input = child.stdin.take().unwrap();
        input.write_all(&noise(1 << 20, 3)).unwrap();
        wait_until(|| sandbox.path(".old.mdc.mdc-tmp").exists());
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        assert!(sandbox.read("old.mdc") == before);
        assert_eq!(sandbox.entries(""), ["old.mdc", "t", "was"]);
    }
}

#[test]
fn a_signal_during_extraction_leaves_no_partial_file() {
    let sandbox = Sandbox::new();
    sandbox.write("book", text(1 << 20, 1));
    sandbox.run("mdc a a.mdc book");
    let mut child = sandbox.spawn("env --default-signal mdc x a.mdc -C out");
    wait_until(|| !sandbox.entries("out").is_empty());
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    child.wait().unwrap();
    // On a busy machine the signal can come too late to stop anything.
    let entries = sandbox.entries("out");
    assert!(
        entries.is_empty() || entries == ["book"] && sandbox.read("out/book") == sandbox.read("book"),
        "{entries:?}"
    );
}

#[test]
fn a_limit_on_file_size_is_an_error_like_a_full_disk() {
    let sandbox = changed_tree();
    sandbox
        .exits(2, "ulimit -f 100; mdc a old.mdc t")
        .says("old.mdc: File too large");
    sandbox
        .exits(2, "ulimit -f 100; mdc x old.mdc t/noise -C out")
        .says("out/t/noise: cannot write: File too large");
    assert!(sandbox.entries("out/t").is_empty());
    assert_eq!(sandbox.entries(""), ["old.mdc", "out", "t", "was"]);
}
