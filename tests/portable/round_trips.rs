//! Each verb that reads an archive, on files and through pipes.

use crate::crossing::plant_tree;
use crate::sandbox::{Sandbox, finish};
use crate::support::data::{noise, text};
use std::fs::File;

#[test]
fn a_tree_is_checked_compared_and_restored_over_itself() {
    let sandbox = Sandbox::new();
    plant_tree(&sandbox);
    sandbox.ok("a -m store t.mdc tree --verify");
    sandbox.ok("t t.mdc");
    sandbox.ok("diff t.mdc");
    sandbox.ok("x t.mdc -C out");
    sandbox.ok("diff t.mdc -C out");
    sandbox.write("out/tree/noise", "changed");
    sandbox.run("diff t.mdc -C out").exits(1);
    sandbox.run("x t.mdc -C out").exits(1).says("already exists");
    sandbox.ok("x t.mdc -C out --overwrite");
    assert_eq!(sandbox.tree("out/tree"), sandbox.tree("tree"));
    assert_eq!(sandbox.names("out"), ["tree"]);
}

#[test]
fn the_reporting_verbs_print_output() {
    let sandbox = Sandbox::new();
    sandbox.write("dir/ёж.txt", text(2000, 1));
    sandbox.ok("a t.mdc dir");
    assert_eq!(sandbox.ok("l --names t.mdc").lines().last(), Some(&"dir/ёж.txt"));
    assert!(sandbox.ok("cat t.mdc dir/ёж.txt").stdout == text(2000, 1));
    for arguments in [
        "l t.mdc",
        "info t.mdc",
        "analyze dir/ёж.txt",
        "completions powershell",
        "man",
    ] {
        assert!(sandbox.ok(arguments).stdout.len() > 50, "{arguments}");
    }
    sandbox.run("l missing.mdc").exits(2).says("missing.mdc");
}

#[test]
fn pipes_carry_every_byte() {
    let sandbox = Sandbox::new();
    let bytes = [b"\r\n\n\x1a", &noise(200_000, 1)[..]].concat();
    let archive = finish(&mut sandbox.command("a - - --stdin-name f"), &bytes)
        .exits(0)
        .stdout;
    assert!(finish(&mut sandbox.command("cat - f"), &archive).exits(0).stdout == bytes);
    let tar = finish(&mut sandbox.command("x - --to-tar -"), &archive).exits(0).stdout;
    let again = finish(&mut sandbox.command("a - --from-tar -"), &tar).exits(0).stdout;
    finish(&mut sandbox.command("x - -C out"), &again).exits(0);
    assert!(sandbox.read("out/f") == bytes);
}

#[test]
fn an_archive_is_neither_added_to_itself_nor_replaced_by_its_member() {
    let sandbox = Sandbox::new();
    sandbox.write("dir/empty", "");
    let output = File::create(sandbox.path("dir/piped.mdc")).unwrap();
    finish(sandbox.command("a - -C dir .").stdout(output), b"").exits(0);
    assert_eq!(sandbox.ok("l --names dir/piped.mdc").lines(), ["empty"]);
    for _ in 0..2 {
        sandbox.ok("a dir/t.mdc -C dir .");
        assert_eq!(sandbox.ok("l --names dir/t.mdc").lines(), ["empty", "piped.mdc"]);
    }
    sandbox.write("other/piped.mdc", sandbox.read("dir/t.mdc"));
    sandbox
        .run("x other/piped.mdc -C other --overwrite")
        .exits(1)
        .says("the archive that is being read");
    sandbox
        .run("repair dir/t.mdc -o dir/t.mdc --overwrite")
        .exits(2)
        .says("the archive being read");
}

/// Recovery data is computed by reading the file that is being written.
#[test]
fn recovery_data_repairs_an_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("f", noise(300_000, 1));
    sandbox.ok("a t.mdc f --recovery 10");
    let mut damaged = sandbox.read("t.mdc");
    damaged[5000..9000].fill(0);
    sandbox.write("damaged.mdc", damaged);
    sandbox.run("t damaged.mdc").exits(3);
    sandbox.ok("repair damaged.mdc -o fixed.mdc");
    assert!(sandbox.read("fixed.mdc") == sandbox.read("t.mdc"));
    assert!(sandbox.ok("repair damaged.mdc -o -").stdout == sandbox.read("t.mdc"));
}

#[test]
fn a_hole_comes_back_as_zeros() {
    let sandbox = Sandbox::new();
    sandbox.write("t.mdc", include_bytes!("../kept/v1-members.mdc"));
    sandbox.ok("x t.mdc sparse --no-same-owner");
    assert!(sandbox.read("sparse") == [&[0; 4096][..], b"data", &[0; 4900]].concat());
}

#[test]
fn absolute_exclusions_and_gitignore_rules_apply() {
    let sandbox = Sandbox::new();
    for name in ["kept", "ignored", "cache/f"] {
        sandbox.write(&format!("top/sub/dir/{name}"), name);
    }
    sandbox.write("top/.gitignore", "/sub/dir/ignored\r\n");
    let mut command = sandbox.command("a t.mdc -C top sub/dir --gitignore --exclude");
    finish(command.arg(sandbox.path("top/sub/dir/cache")), b"").exits(0);
    let listing = sandbox.ok("l --names t.mdc");
    assert_eq!(listing.lines()[1..], ["sub/dir/kept"]);
}
