//! Changes to a file, or to its copy in the archive, that its size and times do not show.

use crate::support::data::{noise, text};
use crate::support::forge::{BLOCK, ranges_of};
use crate::support::has_tool;
use crate::support::sandbox::Sandbox;
use std::fs::File;

/// Takes a snapshot, and returns how many of its calls read `t/big`.
fn reads_of_big_file(sandbox: &Sandbox, flags: &str) -> usize {
    sandbox.run(&format!(
        "sleep 0.1; strace -f -y -e trace=read,pread64 -o trace mdc a --snapshot -m store a.mdc t {flags}"
    ));
    String::from_utf8_lossy(&sandbox.read("trace"))
        .matches("t/big>")
        .count()
}

#[test]
fn a_second_write_through_a_mapping_is_saved() {
    let sandbox = Sandbox::new();
    sandbox.write("t/database", [b'0'; 4096]);
    let file = File::options()
        .read(true)
        .write(true)
        .open(sandbox.path("t/database"))
        .unwrap();
    // SAFETY: no other process changes the file.
    let mut mapping = unsafe { memmap2::MmapMut::map_mut(&file) }.unwrap();
    for digit in [b'1', b'2'] {
        mapping[0] = digit;
        let saved = sandbox.run("sleep 0.1; mdc a --snapshot a.mdc t; mdc cat a.mdc t/database");
        assert_eq!(saved.stdout[0], digit);
    }
}

#[test]
fn a_stamp_from_the_time_that_its_file_was_written_is_not_trusted() {
    if has_tool("strace") {
        let sandbox = Sandbox::new();
        sandbox.write("t/big", noise(300_000, 1));
        sandbox.run("touch -d '2024-05-01 03:00:10' t/big");
        reads_of_big_file(&sandbox, "--snapshot-time '2024-05-01 03:00:20'");
        assert!(reads_of_big_file(&sandbox, "") > 0);
        assert_eq!(reads_of_big_file(&sandbox, ""), 0);
    }
}

#[test]
fn a_file_whose_ctime_alone_has_changed_is_read_once() {
    if has_tool("strace") {
        let sandbox = Sandbox::new();
        sandbox.write("t/big", noise(300_000, 1));
        sandbox.run("touch -d '1 hour ago' t/big; sleep 0.1; mdc a --snapshot a.mdc t; cp -al t linked");
        assert!(reads_of_big_file(&sandbox, "") > 0);
        assert_eq!(reads_of_big_file(&sandbox, ""), 0);
        let changes = sandbox
            .json("mdc log --json a.mdc")
            .into_iter()
            .map(|line| line["changed"].clone());
        assert!(changes.eq([0, 0]));
    }
}

#[test]
fn checksum_stores_the_files_of_a_rotten_block_again_and_names_the_snapshots_that_lack_them() {
    let sandbox = Sandbox::new();
    sandbox.write("t/book", text(20_000, 1));
    sandbox.write("t/other", text(20_000, 2));
    sandbox.run(
        "touch -d '1 hour ago' t/*; sleep 0.1; mdc a --snapshot a.mdc t; echo 1 > t/note; mdc a --snapshot a.mdc t",
    );
    let mut archive = sandbox.read("a.mdc");
    let block = ranges_of(BLOCK, &archive)[0].clone();
    archive[block.start + 100] ^= 1;
    sandbox.write("a.mdc", archive);

    sandbox
        .exits(1, "touch t/book; mdc a --snapshot a.mdc t")
        .says("t/other: is still in a damaged block")
        .says("snapshots are not whole: 1 to 2");
    sandbox
        .exits(1, "mdc a --snapshot --checksum a.mdc t")
        .says("block 0 at byte")
        .says("snapshots are not whole: 1 to 3");
    sandbox.run("mdc x a.mdc -C out; mdc t a.mdc --at 4; cp a.mdc healed.mdc");
    sandbox.assert_same("t", "out/t");
    sandbox.run("mdc a --snapshot --checksum a.mdc t; cmp a.mdc healed.mdc");
    sandbox.run("mdc prune a.mdc --keep-last 1; mdc t a.mdc");
}

#[test]
fn a_member_that_an_exclusion_keeps_in_the_snapshots_gets_a_notice() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/build; echo 1 | tee t/build/out t/secret t/gone.log > t/kept; mdc a --snapshot a.mdc t");
    sandbox
        .run("mdc a --snapshot a.mdc t --exclude secret")
        .says("t/secret: is excluded, but stays in the archive as it was; `mdc d` removes it");
    sandbox
        .run("rm t/gone.log; mdc a --snapshot a.mdc t --exclude build --exclude '*.log'")
        .says("t/build: this and 2 more are excluded");
    let after_deleting = sandbox.run("mdc d a.mdc t/secret; mdc a --snapshot a.mdc t --exclude secret");
    assert!(!after_deleting.stderr.contains("excluded"));
}

#[test]
fn an_overwritten_directory_loses_the_attributes_that_it_has_gained() {
    if has_tool("setfattr") {
        Sandbox::new().run(
            "mkdir -p t/d; setfattr -n user.old -v 1 t/d; mdc a a.mdc t
             setfattr -n user.new -v 2 t t/d; setfattr -n user.old -v 3 t/d
             mdc x a.mdc --skip-existing; getfattr -n user.new t/d
             mdc x a.mdc --overwrite; mdc diff a.mdc",
        );
    }
}
