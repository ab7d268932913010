//! Kills `mdc a --snapshot`, or makes a call fail, at each of its file-system calls. The earlier snapshots must
//! survive.

use crate::support::data::{noise, text};
use crate::support::faults::Trial;
use crate::support::sandbox::{Sandbox, wait_until};
use crate::support::{has_tool, sweep};
use std::io::Write;

/// A fault in strace's syntax, and a filter for the names of the calls that get it.
type Fault = (&'static str, fn(&str) -> bool);

/// Makes `old.mdc` in two runs, and copies its last state to `was`. `t` has changed since.
fn changed_tree(first_flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.add_keys();
    sandbox.write("t/book", text(600, 1));
    sandbox.run(&format!(
        "echo 1 > t/note; mdc a old.mdc t -m store -r age.pub {first_flags}"
    ));
    sandbox.run("echo 2 > t/note; mdc a old.mdc t -m store -i age; cp -a t was; rm t/book");
    sandbox.write("t/noise", noise(140_000, 2));
    // The pause lets the files' times age, so that every run computes the same stamps and makes the same calls.
    sandbox.run("sleep 0.1");
    sandbox
}

/// Injects each fault at each call. Afterwards snapshot number `old` must be intact, and the next run must succeed.
fn check_each_call(sandbox: &Sandbox, prepare: &str, old: u64, faults: &[Fault]) {
    let command = "mdc a a.mdc t --snapshot -m store -i age";
    let trial = Trial {
        sandbox,
        prepare,
        command,
    };
    let calls = trial.calls();
    assert!(calls.iter().filter(|call| call.name == "fsync").count() >= 4);
    for (fault, applies) in faults {
        for call in sweep(calls.iter().filter(|call| applies(&call.name))) {
            let code = trial.run_with(call, fault).status.code();
            let is_sync_or_write = ["fsync", "pwrite64", "ftruncate"].contains(&&call.name[..]);
            assert!(if fault.contains("KILL") {
                code.is_none()
            } else {
                code == Some(2) || !is_sync_or_write
            });
            let vouched = if code == Some(0) { "mdc diff a.mdc -i age" } else { "" };
            sandbox.run(&format!(
                "mdc t a.mdc -i age; {vouched}
                 {command}; mdc diff a.mdc -i age; mdc cat a.mdc -i age --at {old} t/book t/note | cmp - <(cat was/book was/note)"
            ));
            assert!(!sandbox.entries("").iter().any(|name| name.contains("mdc-tmp")));
        }
    }
}

fn changes_the_disk(call: &str) -> bool {
    [
        "pwrite64",
        "write",
        "ftruncate",
        "fsync",
        "close",
        "flock",
        "renameat",
        "renameat2",
        "unlinkat",
    ]
    .contains(&call)
}

#[test]
fn sigkill_at_any_moment_leaves_the_earlier_snapshots_and_the_next_run_succeeds() {
    if has_tool("strace") {
        let sandbox = changed_tree("--snapshot --recovery 1");
        // The appended zeros stand for an unfinished run, which must be dropped first.
        let prepare = "cp old.mdc a.mdc; head -c 200000 /dev/zero >> a.mdc";
        check_each_call(&sandbox, prepare, 2, &[("signal=KILL", changes_the_disk)]);
    }
}

#[test]
fn a_failure_of_any_call_or_a_full_disk_leaves_the_earlier_snapshots() {
    if has_tool("strace") {
        let sandbox = changed_tree("--snapshot");
        let faults: [Fault; 2] = [
            ("error=EIO", |call| call != "lseek"),
            ("error=ENOSPC", |call| call.contains("write")),
        ];
        check_each_call(&sandbox, "cp old.mdc a.mdc", 2, &faults);
    }
}

#[test]
fn a_failure_while_an_archive_gets_its_first_snapshot_leaves_its_members() {
    if has_tool("strace") {
        check_each_call(
            &changed_tree(""),
            "cp old.mdc a.mdc",
            1,
            &[("error=EIO", changes_the_disk)],
        );
    }
}

#[test]
fn a_run_that_fails_takes_its_bytes_back() {
    let sandbox = changed_tree("--snapshot");
    sandbox
        .exits(2, "cp old.mdc a.mdc; ulimit -f 100; mdc a a.mdc t -i age")
        .says("a.mdc: File too large");
    sandbox.run("cmp a.mdc old.mdc");
}

#[test]
fn while_a_snapshot_is_written_readers_see_the_old_ones_and_writers_are_refused() {
    let sandbox = changed_tree("--snapshot");
    let len = sandbox.size("old.mdc");
    sandbox.run("ln old.mdc twin.mdc");
    let mut child = sandbox.spawn("mdc a old.mdc - -m store --block-size 64K -T 1 -i age");
    let mut input = child.stdin.take().unwrap();
    input.write_all(&noise(2 << 20, 3)).unwrap();
    wait_until(|| sandbox.size("old.mdc") > len + 1);
    assert_eq!(
        sandbox
            .run("mdc t old.mdc -i age; mdc log --json old.mdc -i age")
            .says("still going")
            .lines()
            .len(),
        2
    );
    for writer in [
        "a old.mdc t",
        "a twin.mdc t",
        "prune old.mdc --keep-last 1",
        "repack old.mdc",
    ] {
        sandbox.exits(2, &format!("mdc {writer} -i age")).says("locked");
    }
    // If the archive is renamed meanwhile, the snapshot must not be reported as saved.
    sandbox.run("mv old.mdc moved.mdc");
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(2));
    assert_eq!(sandbox.size("moved.mdc"), len);
}
