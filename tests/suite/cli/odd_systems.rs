//! Unusual file systems, resource limits and privileges.

use crate::support::data::text;
use crate::support::sandbox::Sandbox;
use crate::support::{has_root, has_tool, requires};

/// A sandbox, if the script `mount` works on this system with these `tools`.
fn able_to(mount: &str, tools: &[&str]) -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    let trial = format!("mkdir mnt; {mount}; umount mnt");
    let works = has_root() && tools.iter().all(|tool| has_tool(tool)) && sandbox.can("mount with FUSE", &trial);
    works.then_some(sandbox)
}

#[test]
fn two_spellings_on_a_volume_that_folds_case_are_reported() {
    let mount = "truncate -s 8M disk; mkfs.exfat disk > /dev/null; loop=$(losetup -f --show disk); mount.exfat-fuse $loop mnt > /dev/null || lost=1
                 losetup -d $loop; test -z $lost";
    let Some(sandbox) = able_to(mount, &["mkfs.exfat", "mount.exfat-fuse", "losetup"]) else {
        return;
    };
    sandbox.run("mkdir t; echo 1 > t/Note; echo 2 > t/note; echo 3 > t/É; echo 4 > t/é; mdc a a.mdc t");
    let extract = "mdc x a.mdc -C mnt --no-same-owner";
    let run = sandbox.run(&format!(
        "{mount}; trap 'umount mnt' EXIT
         for options in --overwrite --overwrite --skip-existing; do {extract} $options || echo $?; done; cat mnt/t/note"
    ));
    assert_eq!(run.lines(), ["1", "1", "1", "1"]);
    for name in ["t/note", "t/é"] {
        assert_eq!(
            run.stderr
                .matches(&format!("{name}: not extracted: another member"))
                .count(),
            3,
            "{}",
            run.stderr
        );
    }
    sandbox
        .run("mdc x a.mdc -C out; mdc x a.mdc -C out --overwrite; mdc x a.mdc -C out --skip-existing")
        .is_silent();
    sandbox.assert_same("t", "out/t");
    let run = sandbox.run(&format!(
        "{mount}; trap 'umount mnt' EXIT; touch A.MDC; mdc a mnt/a.mdc A.MDC
         for options in '-C mnt' '--to-tar mnt/A.MDC'; do mdc x mnt/a.mdc --overwrite $options || echo $?; done; mdc t mnt/a.mdc"
    ));
    assert_eq!(
        run.says("would replace the archive")
            .says("is the archive being read")
            .lines(),
        ["1", "2"]
    );
}

#[test]
fn an_archive_is_updated_where_modes_cannot_be_changed() {
    let mount = "mkdir -p real; bindfs --chmod-deny real mnt";
    let Some(sandbox) = able_to(mount, &["bindfs"]) else {
        return;
    };
    sandbox.run("touch f g; mdc a real/a.mdc f");
    sandbox
        .run(&format!("{mount}; trap 'umount mnt' EXIT; mdc a mnt/a.mdc g"))
        .says("its mode could not be set");
    assert_eq!(sandbox.names("real/a.mdc"), ["f", "g"]);
}

#[test]
fn a_snapshot_that_trusts_times_without_a_ctime_says_so() {
    let mount = |flag: &str| format!("mkdir -p real; bindfs {flag} real mnt");
    let Some(sandbox) = able_to(&mount(""), &["bindfs"]) else {
        return;
    };
    sandbox.run("echo 1 > real/f; touch -d '1 hour ago' real/f; sleep 0.1");
    let has_notice = |flag: &str, option: &str| {
        let snapshot = format!("mdc a --snapshot a.mdc mnt {option}");
        let script = format!(
            "{}; trap 'umount mnt' EXIT; {snapshot}; {snapshot}; rm a.mdc",
            mount(flag)
        );
        sandbox.run(&script).stderr.contains("--checksum reads every file")
    };
    assert!(has_notice("--ctime-from-mtime", ""));
    assert!(!has_notice("--ctime-from-mtime", "--checksum") && !has_notice("", ""));
}

#[test]
fn a_time_that_the_destination_clamps_is_a_warning() {
    let sandbox = Sandbox::new();
    let far = "16725225600";
    let is_clamped = sandbox.run(&format!("touch -d @{far} probe; stat -c %Y probe")).lines() != [far];
    if !requires(is_clamped, "a TMPDIR that cannot hold the year 2500, such as ext4") {
        return;
    }
    sandbox.run(&format!("mkdir t; touch t/f; ln -s f t/l; mdc a a.mdc t --mtime {far}"));
    let run = sandbox.exits(1, "mdc x a.mdc -C out");
    for path in ["t", "t/f", "t/l"] {
        run.says(&format!("{path}: cannot set its time: this file system cannot hold it"));
    }
}

#[test]
fn siblings_of_a_deep_branch_are_stored_past_the_longest_path() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "long=$(printf 'n%.0s' {1..250}); mkdir t; cd t; for level in {1..20}; do mkdir $long; cd $long; done
         for branch in a b c; do mkdir -p $branch/$(printf 'd/%.0s' {1..20}); touch $branch/f; done",
    );
    for options in ["", "-L"] {
        sandbox
            .run(&format!("rm -f a.mdc; mdc a {options} a.mdc t"))
            .is_silent();
        assert_eq!(sandbox.names("a.mdc").len(), 1 + 20 + 3 * 22);
    }
}

#[test]
fn a_higher_address_space_limit_never_makes_packing_fail() {
    let sandbox = Sandbox::new();
    sandbox.write("book", text(700_000, 1));
    for kilobytes in [120_000, 150_000, 160_000, 170_000, 220_000, 290_000] {
        sandbox.run(&format!(
            "rm -f a.mdc; ulimit -v {kilobytes}; mdc a a.mdc book --block-size 512K; mdc t a.mdc"
        ));
    }
}

#[test]
fn capabilities_are_dropped_when_setuid_bits_are() {
    if !has_root() || !has_tool("setfattr") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run(
        "echo a > f; setfattr -n security.capability -v 0x0100000200200000000000000000000000000000 f; mdc a a.mdc f",
    );
    for (options, is_kept) in [("", true), ("--no-same-owner", false), ("--no-same-permissions", false)] {
        let found = sandbox.run(&format!(
            "mdc x a.mdc -C out --overwrite {options}; getfattr -m - out/f"
        ));
        assert_eq!(found.text().contains("security.capability"), is_kept, "{options}");
    }
}

#[test]
fn nothing_inherits_a_default_acl_that_it_did_not_have() {
    if !has_tool("setfacl") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/d out; mkfifo t/pipe; touch t/f; mdc a out/a.mdc t; setfacl -d -m u:12345:rwx out");
    sandbox.run("mdc x out/a.mdc -C out; mdc d out/a.mdc t/f").is_silent();
    sandbox.assert_same("t", "out/t");
    assert!(!sandbox.run("getfacl out/a.mdc").text().contains("12345"));
}

#[test]
fn packing_keeps_access_times() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; echo a > t/f; touch -a -d @1000 t/f t; mdc a a.mdc t; mdc a a.mdc t; mdc diff a.mdc");
    assert_eq!(sandbox.run("stat -c %X t t/f").lines(), ["1000", "1000"]);
}

#[test]
fn as_process_one_a_signal_gives_its_exit_code() {
    let sandbox = Sandbox::new();
    if !has_tool("unshare") || !sandbox.can("create a PID namespace", "unshare -Urpf true") {
        return;
    }
    sandbox.run("seq 300000 > f; mdc a -m store a.mdc f; mkfifo input");
    sandbox
        .exits(141, "unshare -Urpf mdc cat a.mdc f | head -c 1")
        .is_silent();
    sandbox.exits(
        143,
        "exec 3<> input; unshare -Urpf mdc a b.mdc - <&3 & until test -e .b.mdc.mdc-tmp; do sleep 0.01; done
         kill $(cat /proc/$!/task/$!/children); wait $!",
    );
    assert_eq!(sandbox.entries(""), ["a.mdc", "f", "input"]);
}

#[test]
fn hard_links_that_cannot_be_placed_cost_one_decoding() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run(
        "mkdir t; echo x > t/0; for n in {1..40}; do ln t/0 t/$n; done; mdc a a.mdc t; mkdir -p out/t/{0..40}/full",
    );
    let run = sandbox.exits(1, "strace -qq -e trace=pwrite64 mdc x a.mdc -C out --overwrite");
    assert_eq!(
        ["Directory not empty", "pwrite64"].map(|text| run.stderr.matches(text).count()),
        [41, 1]
    );
    assert_eq!(sandbox.entries("out/t").len(), 41);
}
