//! Snapshots and encryption, tested through the `mdc` program.

use crate::sandbox::{Sandbox, moment, set_mtime};
use crate::support::backups::key_path;
use crate::support::data::{noise, text};
use std::fs;

fn with_keys() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["age", "age.pub", "ssh", "ssh.pub"] {
        sandbox.write(name, fs::read(key_path(name)).unwrap());
    }
    sandbox.write("dir/noise", noise(100_000, 1));
    sandbox
}

/// Takes an archive through snapshots, pruning and repacking. `creation` holds further arguments for the first command,
/// and `key` for all later ones.
fn live_through_snapshots(creation: &str, key: &str) {
    let sandbox = with_keys();
    let run = |arguments: &str| sandbox.ok(&format!("{arguments}{key}"));
    let version = |number: u64| text(2000 + number as usize, number);
    sandbox.write("dir/f", version(1));
    sandbox.ok(&format!("a t.mdc dir{creation}"));
    // The first of these converts the archive, and the others append to it.
    for number in 2..=4 {
        let len = sandbox.read("t.mdc").len();
        sandbox.write("dir/f", version(number));
        run("a t.mdc dir --snapshot --verify");
        assert!(sandbox.read("t.mdc").len() < len + 20_000);
    }
    for number in 1..=4 {
        assert!(run(&format!("cat t.mdc dir/f --at {number}")).stdout == version(number));
    }
    run("prune t.mdc --keep-last 2");
    run("d t.mdc dir/noise");
    run("repack t.mdc");
    sandbox.write("dir/f", version(5));
    run("a t.mdc dir --recovery 7");
    assert_eq!(run("log t.mdc --json").lines().len(), 3);
    assert!(run("cat t.mdc dir/f --at 3").stdout == version(3));
    run("t t.mdc");
    run("x t.mdc -C out");
    assert_eq!(sandbox.tree("out/dir"), sandbox.tree("dir"));
    assert!(!sandbox.names(".").iter().any(|name| name.starts_with('.')));
}

#[test]
fn snapshots_are_appended_pruned_and_repacked() {
    live_through_snapshots(" --recovery 3", "");
}

#[test]
fn encrypted_snapshots_are_appended_pruned_and_repacked() {
    live_through_snapshots(" --recipient age.pub --recipient ssh.pub", " --identity ssh");
}

#[test]
fn a_snapshot_sees_a_change_that_keeps_size_and_time() {
    let sandbox = Sandbox::new();
    for content in ["before", "after!"] {
        sandbox.write("f", content);
        set_mtime(&sandbox.path("f"), moment(0));
        // The pause ages the file's ctime. A file that has just changed is always read, so its stamp would not be
        // tested.
        std::thread::sleep(std::time::Duration::from_millis(50));
        sandbox.ok("a t.mdc f --snapshot");
    }
    assert_eq!(sandbox.ok("cat t.mdc f").stdout, b"after!");
}

#[test]
fn a_password_opens_an_archive_and_nothing_else_does() {
    let sandbox = with_keys();
    sandbox.write("password", "café au lait\r\n");
    sandbox.ok("a t.mdc dir --encrypt --password-file password");
    let plain = &noise(100_000, 1)[..32];
    assert!(!sandbox.read("t.mdc").windows(plain.len()).any(|window| window == plain));
    sandbox.run("l t.mdc --identity age").exits(5);
    crate::sandbox::finish(
        sandbox.command("x t.mdc -C out").env("MDC_PASSWORD", "café au lait"),
        b"",
    )
    .exits(0);
    assert_eq!(sandbox.tree("out/dir"), sandbox.tree("dir"));
}
