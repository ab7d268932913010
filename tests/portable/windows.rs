//! Tests of behaviour that exists only on Windows: its paths, sharing modes, devices and junctions.

use crate::sandbox::{Sandbox, finish};
use crate::support::archives::{files, pack};
use midicoth::WriteOptions;
use std::ffi::OsString;
use std::fs::File;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::fs::OpenOptionsExt;
use std::process::Command;

#[test]
fn paths_are_typed_with_backslashes_drives_and_wildcards() {
    let sandbox = Sandbox::new();
    for name in ["a.txt", "B.TXT", "c.log", "[d].txt", "sub/e.txt", "sub/f.txt"] {
        sandbox.write(&format!("dir/{name}"), name);
    }
    sandbox.ok(r"a t.mdc .\dir\*.txt dir\s?b\ --exclude sub\f.txt");
    let listing = sandbox.ok(r"l --names t.mdc dir\*.* dir\sub\*");
    assert_eq!(
        listing.lines(),
        ["dir/B.TXT", "dir/[d].txt", "dir/a.txt", "dir/sub/e.txt"]
    );
    sandbox
        .run(r"a t.mdc dir\c.log dir\*.none")
        .exits(1)
        .says("*.none: not added");

    finish(sandbox.command("a absolute.mdc").arg(sandbox.path("dir/c.log")), b"")
        .exits(0)
        .says("removing the leading");
    let listing = sandbox.ok("l --names absolute.mdc");
    assert!(matches!(listing.lines()[..], [name] if name.ends_with("/dir/c.log") && !name.contains([':', '\\'])));
}

#[test]
fn a_file_that_another_program_holds_costs_one_member() {
    let sandbox = Sandbox::new();
    sandbox.write("dir/free", "free");
    sandbox.write("dir/held", "held");
    sandbox.ok("a whole.mdc dir");
    let held = File::options()
        .read(true)
        .share_mode(0)
        .open(sandbox.path("dir/held"))
        .unwrap();
    sandbox.run("a t.mdc -C dir .").exits(1).says("held: not added");
    assert_eq!(sandbox.ok("l --names t.mdc").lines(), ["free"]);
    sandbox.write("dir/free", "changed");
    sandbox
        .run("x whole.mdc --overwrite")
        .exits(1)
        .says("held: not extracted");
    drop(held);
    assert_eq!(sandbox.read("dir/free"), b"free");
    assert_eq!(sandbox.names("dir"), ["free", "held"]);
}

#[test]
fn an_archive_that_cannot_be_replaced_stays_as_it_was() {
    const SHARE_READ_AND_WRITE: u32 = 3;
    let sandbox = Sandbox::new();
    sandbox.write("f", "first");
    sandbox.ok("a t.mdc f");
    sandbox.write("f", "second");
    let _held = File::options()
        .read(true)
        .share_mode(SHARE_READ_AND_WRITE)
        .open(sandbox.path("t.mdc"))
        .unwrap();
    sandbox.run("a t.mdc f").exits(2).says("another program has it open");
    assert_eq!(sandbox.ok("cat t.mdc f").stdout, b"first");
    assert_eq!(sandbox.names("."), ["f", "t.mdc"]);
}

#[test]
fn an_archive_can_go_to_the_null_device_but_not_to_a_stream() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "content");
    sandbox.ok("a NUL f");
    sandbox.run("a f:stream f").exits(2).says("f:stream");
    assert_eq!(sandbox.names("."), ["f"]);
}

#[test]
fn an_unpaired_surrogate_is_three_bytes_of_a_name() {
    let name = OsString::from_wide(&[0x61, 0xd800, 0x62]);
    assert_eq!(name.as_encoded_bytes(), b"a\xed\xa0\x80b");
    assert_eq!(midicoth::parse_name_list(b"a\xed\xa0\x80b").unwrap(), [name]);
}

#[test]
fn what_windows_cannot_hold_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write("t.mdc", include_bytes!("../kept/v1-members.mdc"));
    let run = sandbox.run("x t.mdc -C out").exits(1);
    run.says(r"caf\xe9: not extracted")
        .says("no device files")
        .says("no FIFOs")
        .says("no extended attributes");
    assert_eq!(sandbox.read("out/second-name"), b"linked");
}

#[test]
#[ignore = "wine cannot make junctions"]
fn a_junction_is_stored_as_a_link_and_never_entered() {
    let sandbox = Sandbox::new();
    sandbox.write("outside/f", "mine");
    sandbox.write("out/plain", "plain");
    let mut mklink = Command::new("cmd");
    mklink
        .args(["/c", "mklink", "/J", r"out\junction", "outside"])
        .current_dir(sandbox.path("."));
    assert!(mklink.status().unwrap().success());
    sandbox.write(
        "t.mdc",
        pack(&files([("junction/f", b"theirs".into())]), &WriteOptions::new()),
    );
    sandbox
        .run("x t.mdc -C out --overwrite")
        .exits(1)
        .says("lies on its way");
    assert_eq!(sandbox.read("outside/f"), b"mine");
    sandbox.ok("a own.mdc -C out .");
    assert_eq!(sandbox.ok("l --names own.mdc").lines(), ["junction", "plain"]);
}
