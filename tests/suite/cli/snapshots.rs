//! `a --snapshot`, `log`, `--at` and `prune`.

use crate::support::data::{noise, text};
use crate::support::has_tool;
use crate::support::sandbox::Sandbox;

fn column(sandbox: &Sandbox, key: &str) -> Vec<u64> {
    sandbox
        .json("mdc log --json a.mdc")
        .iter()
        .map(|snapshot| snapshot[key].as_u64().unwrap())
        .collect()
}

/// Three snapshots of `t`, on the first three days of May 2024, and copies of the first two as `was1` and `was2`.
fn three_days() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.make_varied_tree();
    sandbox.run(
        "snap() { mdc a a.mdc t --snapshot --snapshot-time \"2024-05-0$1 12:00:30\" -m store; }
         snap 1; cp -a t was1
         echo first secret > t/new; rm -r t/sub/deep t/book.txt; chmod 600 t/nothing; snap 2; cp -a t was2
         echo second secret > t/new; snap 3",
    );
    sandbox
}

#[test]
fn each_snapshot_comes_back_as_it_was() {
    let sandbox = three_days();
    sandbox
        .run("mdc x a.mdc --at 1 -C 1; cat a.mdc | mdc x - --at 2 -C 2; mdc x a.mdc -C 3; mdc t a.mdc; mdc diff a.mdc")
        .is_silent();
    for (original, copy) in [("was1", "1/t"), ("was2", "2/t"), ("t", "3/t")] {
        sandbox.assert_same(original, copy);
    }
    assert_eq!(column(&sandbox, "snapshot"), [1, 2, 3]);
    assert_eq!(
        [
            column(&sandbox, "added"),
            column(&sandbox, "changed"),
            column(&sandbox, "removed")
        ],
        [[11, 1, 0], [0, 4, 1], [0, 3, 0]]
    );
    assert_eq!(
        column(&sandbox, "stored_bytes").iter().sum::<u64>() + 16 + 2 * 44,
        sandbox.size("a.mdc")
    );
    assert!(sandbox.run("mdc log a.mdc").lines()[2].contains(" 2  2024-05-02 12:00:30 "));
    assert!(sandbox.exits(1, "mdc diff a.mdc --at 2").text().contains("t/new"));
}

#[test]
fn a_date_finds_the_last_snapshot_made_by_then_in_local_time() {
    let sandbox = three_days();
    let new_at = |zone: &str, at: &str| format!("TZ={zone} mdc cat a.mdc t/new --at '{at}'");
    for at in [
        "2024-05-02",
        "2024-05-02 12:00",
        "2024-05-02 12:00:30",
        "2024-05-03T12:00:29",
        "2024-05-03T13:00+02:00",
    ] {
        assert_eq!(sandbox.run(&new_at("UTC", at)).text(), "first secret\n", "{at}");
    }
    assert_eq!(
        sandbox.run(&new_at("EST5", "2024-05-03 07:00")).text(),
        "second secret\n"
    );
    sandbox
        .exits(2, &new_at("UTC", "2024-04-30"))
        .says("no snapshot is that old");
    sandbox.exits(2, &new_at("UTC", "9")).says("there is no snapshot 9");
    sandbox
        .exits(2, "mdc a b.mdc t; mdc l b.mdc --at 1")
        .says("has no snapshots");
    assert!(sandbox.run("mdc log b.mdc").says("has no snapshots").stdout.is_empty());
}

#[test]
fn only_a_change_makes_a_snapshot_and_only_the_flag_removes() {
    let sandbox = three_days();
    sandbox.run("cp -p a.mdc before; mv t moved; cp -a moved t; mdc a a.mdc t --snapshot; mdc a a.mdc t --checksum; cmp a.mdc before");
    sandbox.run("tar c --format posix t/new | mdc a a.mdc --from-tar -; cmp a.mdc before");
    assert_eq!(
        sandbox
            .run("rm t/new; mdc a a.mdc t --snapshot --dry-run; cmp a.mdc before")
            .lines(),
        ["replace t", "remove  t/new"]
    );
    sandbox.run("mdc a a.mdc t; echo hi | mdc a a.mdc - --snapshot; mdc cat a.mdc t/new stdin");
    assert_eq!(column(&sandbox, "removed"), [0, 3, 0, 0, 0]);
}

#[test]
fn a_snapshot_stores_only_the_chunks_that_are_new() {
    let sandbox = Sandbox::new();
    let big = noise(4 << 20, 1);
    sandbox.write("t/big", &big);
    sandbox.run("mdc a a.mdc t -m store");
    let inode = sandbox
        .run("mdc a a.mdc t --snapshot; stat -c %i a.mdc")
        .says("become snapshot 1")
        .stdout
        .clone();
    sandbox.write("t/big", [&big[..2 << 20], b"one line\n", &big[2 << 20..]].concat());
    sandbox
        .run("mdc a a.mdc t; cp t/big t/copy; mv t/big t/moved; mdc a a.mdc t --snapshot; mdc diff a.mdc; mdc t a.mdc");
    let stored = column(&sandbox, "stored_bytes");
    assert!(
        stored.len() == 3 && stored[1] < 150_000 && stored[2] < 600,
        "{stored:?}"
    );
    assert_eq!(sandbox.run("stat -c %i a.mdc").stdout, inode);
}

#[test]
fn a_file_is_read_again_only_if_its_stamp_has_changed_or_on_request() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("t/book", text(5000, 1));
    let reads = |flag: &str| {
        sandbox.run(&format!(
            "strace -f -y -e trace=read,pread64 -o trace mdc a a.mdc t --snapshot {flag}"
        ));
        String::from_utf8_lossy(&sandbox.read("trace")).contains("t/book>")
    };
    sandbox.run("touch -d '1 hour ago' t/book; sleep 0.1; mdc a a.mdc t --snapshot");
    assert!(!reads("") && reads("--checksum"));
    // This change keeps the size, mtime and inode; only the ctime shows it.
    sandbox.run("cp -p t/book was; printf x | dd of=t/book conv=notrunc status=none; touch -r was t/book; sleep 0.1");
    assert!(reads("") && !reads(""));
    sandbox.run("mdc cat a.mdc t/book | cmp - t/book");
}

#[test]
fn deleting_leaves_no_trace_in_any_snapshot() {
    let sandbox = three_days();
    sandbox
        .run("grep -q secret a.mdc; mdc d a.mdc t/new t/book.txt --verify")
        .says("the deletion changes 3 of 3 snapshots");
    assert_eq!(column(&sandbox, "snapshot"), [1, 2, 3]);
    sandbox.run("mdc repack a.mdc -m store");
    sandbox.exits(1, "grep -e secret -e book a.mdc");
    sandbox.run("mdc cat a.mdc --at 1 t/sub/same.txt | cmp - was1/book.txt");
    let sandbox = three_days();
    sandbox
        .exits(1, "mdc d a.mdc t/new; grep secret a.mdc")
        .says("changes 2 of 3 snapshots");
    sandbox.run("mdc d -q a.mdc t/book.txt").is_silent();
}

#[test]
fn pruning_keeps_the_numbers_and_drops_what_only_the_others_had() {
    let sandbox = three_days();
    let listing = sandbox.run(
        "cp a.mdc before; mdc prune a.mdc --keep-daily 2 --dry-run; mdc prune a.mdc --keep-last 3; cmp a.mdc before",
    );
    assert_eq!(
        Vec::from_iter(listing.lines().iter().map(|line| &line[..4])),
        ["drop", "keep", "keep"]
    );
    sandbox.run("mdc prune a.mdc --keep-daily 2 --verify; mdc x a.mdc --at 2 -C 2; grep -q 'first secret' a.mdc");
    sandbox.assert_same("was2", "2/t");
    sandbox.run("mdc prune a.mdc --keep-monthly 1; mdc diff a.mdc");
    sandbox.exits(1, "grep -e 'first secret' -e hello a.mdc");
    sandbox.run("cp t/sub/noise.bin t/copy; mdc a a.mdc t");
    assert!(column(&sandbox, "snapshot") == [3, 4] && column(&sandbox, "stored_bytes")[1] < 600);
    for (refused, cause) in [
        ("a.mdc", "--keep-last"),
        ("a.mdc --keep-last 0", "invalid value"),
        ("none.mdc --keep-last 1", "no such archive"),
    ] {
        sandbox.exits(2, &format!("mdc prune {refused}")).says(cause);
    }
    sandbox
        .exits(2, "mdc a b.mdc t; mdc prune b.mdc --keep-last 1")
        .says("has no snapshots");
}

#[test]
fn damage_to_an_old_snapshot_fails_the_plain_test_and_not_the_last_snapshot() {
    let sandbox = three_days();
    sandbox.run("sed -i 's/first secret/First secret/' a.mdc; mdc t a.mdc --at 3; mdc x a.mdc -C out");
    for command in ["t a.mdc", "t --quick a.mdc", "t a.mdc --at 2"] {
        sandbox.exits(3, &format!("mdc {command}")).says("t/new: damaged");
    }
    sandbox
        .exits(3, "mdc t a.mdc")
        .says("the snapshots with damaged members: 2\n");
}

#[test]
fn recovery_data_can_be_added_later_and_is_kept_up() {
    let sandbox = three_days();
    sandbox.run("mdc a a.mdc --recovery 5; echo third secret > t/new; mdc a a.mdc t -m store");
    sandbox.run("sed 's/secret/Secret/g' a.mdc > bad.mdc");
    assert!(sandbox.read("bad.mdc") != sandbox.read("a.mdc"));
    sandbox.run("mdc repair bad.mdc -o fixed.mdc; cmp a.mdc fixed.mdc");
    assert_eq!(column(&sandbox, "snapshot"), [1, 2, 3, 4]);
}

#[test]
fn a_first_snapshot_can_go_to_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.make_varied_tree();
    sandbox.run("mdc a - t --snapshot | cat > a.mdc; echo 1 > t/new; mdc a a.mdc t; mdc t a.mdc");
    assert_eq!(column(&sandbox, "snapshot"), [1, 2]);
}

#[test]
fn a_snapshot_that_was_cut_off_never_stands_for_the_day_before() {
    let sandbox = three_days();
    sandbox
        .exits(
            1,
            "head -c -60 a.mdc > cut.mdc; mdc repair cut.mdc -o a.mdc --overwrite",
        )
        .says("snapshot 3 and later ones may lack members");
    sandbox.run("mdc prune a.mdc --keep-daily 7; mdc x a.mdc --at 2024-05-02 -C 2");
    sandbox.assert_same("was2", "2/t");
}

#[test]
fn an_unmatched_name_gets_a_hint_about_other_snapshots_if_there_are_any() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; touch t/kept t/gone; mdc a a.mdc t --snapshot");
    let run = sandbox.exits(1, "mdc x a.mdc gone -C out");
    assert!(!run.says("whole path").stderr.contains("--at"));
    sandbox.run("rm t/gone; mdc a a.mdc t --snapshot");
    sandbox.exits(1, "mdc x a.mdc t/gone -C out").says("--at picks one");
    let run = sandbox.exits(1, "mdc d a.mdc gone");
    assert!(!run.says("whole path").stderr.contains("--at"));
}
