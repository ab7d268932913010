//! What the user is told about a damaged archive, and what `repair` does with it.

use crate::support::data::text;
use crate::support::forge::{self, BLOCK, Columns, ranges_of};
use crate::support::sandbox::Sandbox;

/// Makes `a.mdc` with ten files in ten blocks, and also returns its bytes.
fn ten_blocks(options: &str) -> (Sandbox, Vec<u8>) {
    let sandbox = Sandbox::new();
    (0..10).for_each(|index| sandbox.write(format!("t/{index}"), text(8192, index)));
    sandbox.run(&format!("mdc a a.mdc t --block-size 8k {options}"));
    let archive = sandbox.read("a.mdc");
    assert_eq!(ranges_of(BLOCK, &archive).len(), 10);
    (sandbox, archive)
}

#[test]
fn one_damaged_block_in_ten_costs_only_its_own_member() {
    let (sandbox, mut archive) = ten_blocks("");
    let block = ranges_of(BLOCK, &archive)[4].clone();
    archive[block.start + 500] ^= 1;
    sandbox.write("bad.mdc", &archive);
    for command in ["t", "t --quick", "x -C out", "x --to-tar out.tar"] {
        let run = sandbox.exits(3, &format!("mdc {command} bad.mdc"));
        run.says(&format!("block 4 at byte {} is damaged", block.start))
            .says("t/4: damaged")
            .says("1 member is affected");
    }
    assert_eq!(sandbox.exits(1, "diff -r t out/t").lines(), ["Only in t: 4"]);
    assert_eq!(sandbox.exits(3, "mdc cat bad.mdc t/4 t/5").stdout, sandbox.read("t/5"));
    sandbox.run("mdc l bad.mdc; mdc t bad.mdc t/5").is_silent();

    sandbox.exits(1, "mdc repair bad.mdc -o fixed.mdc").says("t/4: damaged");
    assert_eq!(sandbox.read("bad.mdc"), archive);
    sandbox.run("mdc t fixed.mdc; mdc diff fixed.mdc");
    assert_eq!(sandbox.names("fixed.mdc").len(), 10);
}

#[test]
fn the_messages_tell_what_recovery_data_can_do() {
    let (sandbox, plain) = ten_blocks("-m store");
    sandbox.run("mdc a kept.mdc t -m store --block-size 8k --recovery 5");
    let wiped = |archive: &[u8], len: usize| [&archive[..2000], &vec![0; len], &archive[2000 + len..]].concat();

    sandbox.write("bad.mdc", wiped(&plain, 100));
    sandbox.exits(3, "mdc t bad.mdc").says("saves all that can be saved");
    sandbox.write("bad.mdc", wiped(&sandbox.read("kept.mdc"), 100));
    for command in ["t bad.mdc", "d bad.mdc t/9"] {
        sandbox.exits(3, &format!("mdc {command}")).says("it has recovery data");
    }
    sandbox.write("bad.mdc", wiped(&sandbox.read("kept.mdc"), 20_000));
    sandbox
        .exits(1, "mdc repair bad.mdc -o less.mdc")
        .says("more than its 5% of recovery data can repair");
    sandbox.write("bad.mdc", &plain[..plain.len() - 5]);
    sandbox.run("mdc repair bad.mdc -o all.mdc").says("lost nothing");
}

#[test]
fn a_cut_at_a_block_boundary_and_bytes_after_the_end_are_reported() {
    let (sandbox, archive) = ten_blocks("");
    sandbox.write("cut.mdc", &archive[..ranges_of(BLOCK, &archive)[2].end]);
    sandbox
        .exits(3, "mdc x cut.mdc -C out")
        .says("truncated: the end record is missing")
        .says("members may be missing");
    assert_eq!(sandbox.entries("out/t"), ["0", "1", "2"]);
    assert_eq!(
        sandbox.exits(3, "mdc l --names cut.mdc").lines(),
        ["t", "t/0", "t/1", "t/2"]
    );
    sandbox
        .exits(3, "echo extra >> a.mdc; mdc t a.mdc")
        .says("6 bytes follow the end record");
}

#[test]
fn repair_restores_the_original_from_recovery_data() {
    let (sandbox, archive) = ten_blocks("--recovery 5");
    let mut damaged = archive.clone();
    damaged[..archive.len() * 3 / 100].fill(0);
    sandbox.write("bad.mdc", damaged);
    sandbox
        .run("mdc repair bad.mdc -o fixed.mdc; cmp fixed.mdc a.mdc")
        .says("restored the original");
    sandbox.run("mdc repair - -o - < bad.mdc | cmp - a.mdc");
    sandbox
        .run("mdc repair a.mdc -o fixed.mdc --overwrite; cmp fixed.mdc a.mdc")
        .says("found no damage");
    sandbox
        .exits(3, "mdc repair t/0 -o none.mdc")
        .says("t/0: not an mdc archive");
    assert!(!sandbox.path("none.mdc").exists());
}

#[test]
fn huge_claims_are_refused_under_a_cap_on_memory_and_time() {
    let sandbox = Sandbox::new();
    let file = || Columns::default().file("f", b"x").record();
    for (records, code, cause) in [
        (
            vec![file(), (BLOCK, forge::packed(0, 1 << 30, b"x"))],
            4,
            "needs at least 1.0 GiB of memory",
        ),
        (
            vec![file(), (BLOCK, forge::packed(0, u32::MAX, b"x"))],
            3,
            "past the format's limit",
        ),
        (
            vec![file(), (BLOCK, forge::packed(9, 1, b"x"))],
            4,
            "needs a newer mdc: method 9",
        ),
        (
            vec![
                Columns {
                    count: 1 << 40,
                    ..Columns::default()
                }
                .record(),
            ],
            3,
            "past the format's limit",
        ),
    ] {
        sandbox.write("a.mdc", forge::archive(&records));
        sandbox
            .exits(code, "ulimit -v 300000 -t 5; mdc x a.mdc -C out")
            .says(cause);
    }
}

#[test]
fn repair_does_not_pass_over_an_appended_archive_in_silence() {
    let sandbox = Sandbox::new();
    sandbox.run("touch a b; mdc a - a > a.mdc; mdc a - b >> a.mdc");
    sandbox
        .exits(1, "mdc repair a.mdc -o fixed.mdc")
        .says("a second archive follows");
}

#[test]
fn a_start_that_looks_like_another_format_is_repaired_even_from_a_pipe() {
    let (sandbox, mut archive) = ten_blocks("--recovery 5");
    archive[..512].copy_from_slice(&b"\x1f\x8b".repeat(256));
    sandbox.write("bad.mdc", archive);
    sandbox.run("cat bad.mdc | mdc repair - -o fixed.mdc; cmp fixed.mdc a.mdc");
}

#[test]
fn a_tar_from_a_damaged_archive_has_every_whole_member() {
    let sandbox = Sandbox::new();
    sandbox.run("echo one > a; echo two > b; echo three > c; mdc a -m store a.mdc a b c; sed -i s/two/TWO/ a.mdc");
    sandbox.exits(3, "mdc x a.mdc --to-tar - > a.tar").says("b: damaged");
    assert_eq!(sandbox.run("tar -xOf a.tar").lines(), ["one", "three"]);
    sandbox
        .exits(3, "mdc x a.mdc --to-tar b.tar")
        .says("b.tar was not written");
}

#[test]
fn a_stale_file_left_by_a_lost_member_list_yields_to_newer_members_below_it() {
    let sandbox = Sandbox::new();
    let written_by_an_earlier_repair = crate::kept::kept_path("faulty/v2-members-below-a-file.mdc");
    sandbox.write("stale.mdc", std::fs::read(written_by_an_earlier_repair).unwrap());
    sandbox.run(
        "mkdir t; echo old > t/p; mdc a lost.mdc t --snapshot -m store; at=$(($(stat -c %s lost.mdc) + 1000))
         rm t/p; mkdir t/p; echo first > t/p/new
         for number in $(seq 200); do : > t/$(echo $number | sha256sum | head -c 30); done
         mdc a lost.mdc t --snapshot -m store; echo second > t/p/new; mdc a lost.mdc t --snapshot -m store
         printf X | dd of=lost.mdc bs=1 seek=$at conv=notrunc",
    );
    for archive in ["stale.mdc", "lost.mdc"] {
        sandbox
            .exits(3, &format!("mdc t {archive}"))
            .says("a file has members below it in snapshot 3");
        sandbox.exits(3, &format!("rm -rf out fixed.mdc; mdc x {archive} -C out"));
        assert_eq!(sandbox.read("out/t/p/new"), b"second\n");
        sandbox.exits(1, &format!("mdc repair {archive} -o fixed.mdc"));
        let versions = sandbox.run("mdc t fixed.mdc; mdc cat fixed.mdc t/p/new; mdc cat fixed.mdc --at 1 t/p");
        assert_eq!(versions.lines(), ["second", "old"]);
    }
}
