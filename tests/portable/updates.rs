//! Updates that replace the archive file, and the lock that keeps two writers apart.

use crate::sandbox::Sandbox;
use crate::support::data::text;
use midicoth::{Control, Update, WriteOptions};
use std::fs;

#[test]
fn members_are_added_replaced_and_removed() {
    let sandbox = Sandbox::new();
    for (name, seed) in [("changed", 1), ("deleted", 2), ("gone", 3), ("same", 4)] {
        sandbox.write(&format!("dir/{name}"), text(3000, seed));
    }
    sandbox.ok("a t.mdc -C dir .");
    sandbox.write("dir/changed", text(3001, 5));
    sandbox.write("dir/new", "new");
    fs::remove_file(sandbox.path("dir/gone")).unwrap();
    assert_eq!(sandbox.ok("a t.mdc -C dir . --sync --dry-run").lines().len(), 3);
    sandbox.ok("a t.mdc -C dir . --sync --recovery 5");
    sandbox.ok("d t.mdc deleted");
    sandbox.ok("repack t.mdc -m store");
    assert_eq!(sandbox.ok("l --names t.mdc").lines(), ["changed", "new", "same"]);
    sandbox.ok("diff t.mdc -C dir");
    assert_eq!(sandbox.names("."), ["dir", "t.mdc"]);
}

#[test]
fn a_second_writer_is_refused_and_a_reader_is_not() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "content");
    for creation in ["a t.mdc f", "a t.mdc f --snapshot"] {
        sandbox.ok(creation);
        let update = Update::open(sandbox.path("t.mdc"), &WriteOptions::new(), &Control::new()).unwrap();
        sandbox.run("a t.mdc f").exits(2).says("locked");
        assert_eq!(sandbox.ok("cat t.mdc f").stdout, b"content");
        drop(update);
        assert_eq!(sandbox.names("."), ["f", "t.mdc"]);
    }
}

#[test]
fn a_snapshot_keeps_off_a_writer_that_comes_by_another_name() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "content");
    sandbox.ok("a t.mdc f --snapshot");
    fs::hard_link(sandbox.path("t.mdc"), sandbox.path("link.mdc")).unwrap();
    let _update = Update::open(sandbox.path("t.mdc"), &WriteOptions::new(), &Control::new()).unwrap();
    sandbox.run("a link.mdc f").exits(2).says("locked");
}

#[test]
fn what_a_killed_run_has_left_is_cleared() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "content");
    sandbox.write(".t.mdc.mdc-tmp", "half an archive");
    sandbox.ok("a t.mdc f");
    assert_eq!(sandbox.names("."), ["f", "t.mdc"]);
}

/// This is how the program handles Ctrl-C.
#[test]
fn cancelling_removes_a_temporary_file_that_is_still_open() {
    let (sandbox, control) = (Sandbox::new(), Control::new());
    let update = Update::open(sandbox.path("t.mdc"), &WriteOptions::new(), &control).unwrap();
    assert_eq!(sandbox.names("."), [".t.mdc.mdc-tmp"]);
    control.cancel();
    // Dropping the update would remove it too. On Windows the name may stay until then.
    assert!(cfg!(windows) || sandbox.names(".").is_empty());
    drop(update);
    assert_eq!(sandbox.names("."), [""; 0]);
}
