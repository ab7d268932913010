//! Signals, full disks, and a failure at every write, sync and rename.

use crate::support::data::{noise, text};
use crate::support::has_tool;
use crate::support::sandbox::{Sandbox, wait_until};
use rustix::process::{Pid, Signal, kill_process};
use std::io::Write;
use std::os::unix::process::ExitStatusExt;

const WRITING_CALLS: [&str; 6] = ["write", "pwrite64", "ftruncate", "fsync", "renameat", "renameat2"];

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

/// Runs `command` after `prepare`, once for each call that it makes of `calls`, with `fault` injected there. `check`
/// gets the exit code, or `None` after a kill. Returns how many faults were injected.
fn inject(
    sandbox: &Sandbox,
    [prepare, command]: [&str; 2],
    calls: &[&str],
    fault: &str,
    check: impl Fn(Option<i32>),
) -> usize {
    let mut injected = 0;
    for call in calls {
        for turn in 1.. {
            // The main thread makes every such call, and `?` allows for calls that an architecture lacks.
            let strace = format!("strace -qq -o ../trace -e trace=?{call} -e inject=?{call}:{fault}:when={turn}");
            let output = sandbox.command(&format!("{prepare}; exec {strace} {command}")).output().unwrap();
            if output.status.code().is_some()
                && !String::from_utf8_lossy(&sandbox.read("../trace")).contains("INJECTED")
            {
                assert!(output.status.success(), "{command}: {output:?}");
                break;
            }
            injected += 1;
            eprintln!("{command}: {call} {turn}: {}", String::from_utf8_lossy(&output.stderr));
            check(output.status.code());
        }
    }
    injected
}

#[test]
fn a_failed_write_sync_or_rename_leaves_the_old_archive_or_the_new() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = changed_tree();
    for steps in [
        ["rm -f a.mdc", "mdc a a.mdc t"],
        ["cp old.mdc a.mdc", "mdc a a.mdc t"],
        ["cp old.mdc a.mdc", "mdc d a.mdc t/book"],
    ] {
        let state_after =
            |script: &str| sandbox.command(script).status().map(|_| std::fs::read(sandbox.path("a.mdc")).ok()).unwrap();
        let (old, new) = (state_after(steps[0]), state_after(&steps.join(";")));
        let injected = inject(&sandbox, steps, &WRITING_CALLS, "error=ENOSPC", |code| {
            assert_eq!(code, Some(2));
            assert!([&old, &new].contains(&&state_after("true")));
            assert!(!sandbox.entries("").iter().any(|name| name.contains("tmp")));
        });
        assert!(injected >= 5);
    }
}

#[test]
fn a_failed_extraction_leaves_only_whole_files() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = changed_tree();
    sandbox.run("mdc a new.mdc t");
    for prepare in ["rm -rf out", "rm -rf out; mkdir out; cp -a was out/t"] {
        let injected =
            inject(&sandbox, [prepare, "mdc x new.mdc -C out --overwrite"], &WRITING_CALLS, "error=EIO", |code| {
                assert_eq!(code, Some(2));
                for name in sandbox.entries("out/t").into_iter().filter(|name| name != "link") {
                    let version = |tree: &str| std::fs::read(sandbox.path(tree).join(&name)).ok();
                    assert!([version("t"), version("was")].contains(&version("out/t")), "{name}");
                }
            });
        assert!(injected >= 10);
    }
}

#[test]
fn sigkill_at_any_moment_of_an_update_leaves_the_old_archive_or_the_new() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = changed_tree();
    let steps = ["cp old.mdc a.mdc", "mdc a a.mdc t --recovery 0"];
    sandbox.run(&format!("{}; mdc t old.mdc; mdc t a.mdc", steps.join(";")));
    let versions = [sandbox.read("old.mdc"), sandbox.read("a.mdc")];
    let calls = [&WRITING_CALLS[..], &["openat", "flock", "fchown", "fchmod", "unlinkat", "pread64"]].concat();
    let injected = inject(&sandbox, steps, &calls, "signal=KILL", |code| {
        assert_eq!(code, None);
        assert!(versions.contains(&sandbox.read("a.mdc")));
    });
    assert!(injected >= 50, "{injected}");
    // The run after each kill has cleared what that one left.
    assert_eq!(sandbox.entries(""), ["a.mdc", "old.mdc", "t", "was"]);
}

#[test]
fn a_signal_removes_the_temporary_file_even_while_mdc_waits_for_input() {
    for signal in [Signal::INT, Signal::TERM] {
        let sandbox = changed_tree();
        let (before, mut child) = (sandbox.read("old.mdc"), sandbox.spawn("mdc a old.mdc -"));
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
    let mut child = sandbox.spawn("mdc x a.mdc -C out");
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
    sandbox.exits(2, "ulimit -f 100; mdc a old.mdc t").says("old.mdc: File too large");
    sandbox.exits(2, "ulimit -f 100; mdc x old.mdc t/noise -C out").says("out/t/noise: cannot write: File too large");
    assert!(sandbox.entries("out/t").is_empty());
    assert_eq!(sandbox.entries(""), ["old.mdc", "out", "t", "was"]);
}
