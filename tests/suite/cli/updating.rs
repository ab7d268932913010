//! Adding to an existing archive and deleting from it, without snapshots.

use crate::support::data::{noise, text};
use crate::support::forge::{BLOCK, ranges_of};
use crate::support::sandbox::{Run, Sandbox, wait_until};
use std::os::unix::fs::MetadataExt;

fn contains(haystack: &[u8], needle: &[u8]) -> bool {
    memchr::memmem::find(haystack, needle).is_some()
}

#[test]
fn an_update_adds_and_replaces_and_copies_untouched_blocks() {
    let sandbox = Sandbox::new();
    sandbox.make_varied_tree();
    sandbox.run("mdc a -m paper a.mdc t");
    let before = sandbox.read("a.mdc");
    let run =
        sandbox.run("echo new > t/new; echo changed > t/sub/deep/hello; chmod 600 t/sub/noise.bin; mdc a -v a.mdc t");
    assert_eq!(run.stderr, "t\nt/sub/noise.bin\nt/new\nt/sub/deep/hello\n");
    for block in ranges_of(BLOCK, &before) {
        assert!(contains(&sandbox.read("a.mdc"), &before[block][16..]));
    }
    sandbox.run("mdc x a.mdc -C out");
    sandbox.assert_same("t", "out/t");
}

#[test]
fn with_nothing_changed_the_file_is_left_as_it_is() {
    for options in ["", "--mtime 0 --owner 5", "--recovery 5"] {
        let sandbox = Sandbox::new();
        sandbox.make_varied_tree();
        sandbox.run(&format!("mdc a a.mdc t {options}; touch -d @1000 a.mdc"));
        sandbox
            .run(&format!(
                "mdc a -v a.mdc t {options}; mdc a -v a.mdc t/sub/same.txt {options}"
            ))
            .is_silent();
        assert_eq!(sandbox.metadata("a.mdc").mtime(), 1000, "{options}");
    }
}

#[test]
fn a_change_that_keeps_size_and_time_is_still_seen() {
    let sandbox = Sandbox::new();
    sandbox.run("echo one > f; touch -d @9 f; mdc a a.mdc f; echo two > f; touch -d @9 f; mdc a a.mdc f");
    assert_eq!(sandbox.run("mdc cat a.mdc f").text(), "two\n");
}

#[test]
fn files_with_equal_crcs_are_not_taken_for_each_other() {
    let sandbox = Sandbox::new();
    let [one, two] = [b"one", b"two"].map(|body| [&body[..], &crc32fast::hash(body).to_le_bytes()].concat());
    assert_eq!(crc32fast::hash(&one), crc32fast::hash(&two));
    sandbox.write("f", &one);
    sandbox.run("mdc a a.mdc f --mtime 0");
    sandbox.write("f", &two);
    sandbox.run("cp f g; mdc a a.mdc f g --mtime 0");
    assert_eq!(sandbox.run("mdc cat a.mdc f g").stdout, two.repeat(2));
    sandbox.write("f", &one);
    assert_eq!(sandbox.run("touch -d @0 f; mdc a a.mdc f; mdc cat a.mdc f").stdout, one);
}

#[test]
fn moved_and_touched_files_are_not_stored_again() {
    let sandbox = Sandbox::new();
    sandbox.write("old/data", noise(400_000, 1));
    sandbox.run("mdc a a.mdc old; cp -r old new; touch -d @5 old/data; mdc a a.mdc old new; mdc diff a.mdc");
    assert!(sandbox.metadata("a.mdc").len() < 401_000);
}

#[test]
fn deleting_removes_the_data_and_its_earlier_versions() {
    let sandbox = Sandbox::new();
    sandbox.write("t/book", text(20_000, 1));
    sandbox.run("echo old-secret > t/key; mdc a -m store a.mdc t; echo new-secret > t/key; mdc a -m store a.mdc t");
    assert!(contains(&sandbox.read("a.mdc"), b"old-secret"));
    sandbox.run("mdc d a.mdc t/key; mdc diff a.mdc").is_silent();
    assert!(!contains(&sandbox.read("a.mdc"), b"secret") && !contains(&sandbox.read("a.mdc"), b"key"));
    sandbox.run("mdc d a.mdc t; mdc t a.mdc");
    assert!(sandbox.names("a.mdc").is_empty());
    sandbox
        .exits(2, "mdc d absent.mdc t")
        .says("absent.mdc: no such archive");
    assert_eq!(sandbox.entries(""), ["a.mdc", "t"]);
}

#[test]
fn deleting_one_name_keeps_the_data_for_the_others() {
    let sandbox = Sandbox::new();
    sandbox.write("t/a", text(5000, 1));
    sandbox.run("ln t/a t/b; ln t/a t/c; cp t/a t/copy; mdc a a.mdc t; rm t/a; mdc a a.mdc t; mdc d a.mdc t/a; mdc x a.mdc -C out");
    sandbox.assert_same("t", "out/t");
}

#[test]
fn updates_follow_links_that_are_made_and_broken() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; echo 1 > t/b; ln t/b t/c; ln t/b t/d; mdc a a.mdc t");
    for (change, paths) in [
        ("ln t/b t/a", "t/a t/b"),
        ("cp -p t/a copy; mv copy t/a", "t"),
        ("echo 2 > t/b", "t"),
        ("cp -p t/d copy; mv copy t/d", "t/d"),
    ] {
        sandbox.run(&format!(
            "{change}; mdc a a.mdc {paths}; rm -rf out; mdc x a.mdc -C out; touch -r t out/t"
        ));
        sandbox.assert_same("t", "out/t");
    }
}

#[test]
fn dead_data_does_not_pile_up() {
    let sandbox = Sandbox::new();
    for round in 0..30 {
        sandbox.write(format!("t/{}", round * 7 % 10), noise(10_000, round));
        sandbox.write(format!("t/{}", round % 10), noise(10_000, 100 + round));
        sandbox.run("mdc a -m store a.mdc t");
        assert!(sandbox.metadata("a.mdc").len() < 135_000);
    }
    sandbox.run("mdc diff a.mdc");
}

#[test]
fn a_file_and_a_directory_can_change_places() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "mkdir -p t/x; echo a > t/x/a; echo y > t/y; mdc a a.mdc t; rm -r t/*; echo x > t/x; mkdir t/y; echo b > t/y/b",
    );
    let run = sandbox.run("mdc a -v a.mdc t/x t/y/b; mdc x a.mdc -C out");
    run.says("t/x/a: removed").says("t/y: a directory has taken its place");
    assert_eq!(sandbox.names("a.mdc"), ["t", "t/x", "t/y/b"]);
}

#[test]
fn a_private_archive_stays_private_and_a_link_to_it_stays_a_link() {
    let sandbox = Sandbox::for_plain_user();
    sandbox.run("touch a b c; mkdir store; ln -s store/real.mdc link.mdc; mdc a link.mdc a");
    assert_eq!(sandbox.metadata("store/real.mdc").mode() & 0o777, 0o644);
    sandbox.run("chmod 640 store/real.mdc; mdc a link.mdc b");
    assert!(sandbox.metadata("link.mdc").is_symlink() && sandbox.metadata("store/real.mdc").mode() & 0o777 == 0o640);
    sandbox
        .exits(2, "chmod 400 store/real.mdc; mdc a link.mdc c")
        .says("link.mdc: cannot open: Permission denied");
    assert_eq!(sandbox.names("store/real.mdc"), ["a", "b"]);
}

#[test]
fn a_second_writer_is_refused_while_the_first_is_at_work() {
    let sandbox = Sandbox::new();
    sandbox.run("touch a b; mdc a a.mdc a");
    let first = sandbox.spawn("mdc a a.mdc -");
    wait_until(|| {
        sandbox.path(".a.mdc.mdc-tmp").exists()
            && !sandbox
                .command("flock -n .a.mdc.mdc-tmp true")
                .status()
                .unwrap()
                .success()
    });
    sandbox.exits(2, "mdc a a.mdc b").says("a.mdc: locked");
    sandbox.exits(2, "mdc d a.mdc a").says("a.mdc: locked");
    Run::expect(first.wait_with_output().unwrap(), 0, "the first writer");
    assert_eq!(sandbox.names("a.mdc"), ["a", "stdin"]);
}

#[test]
fn no_update_is_lost_in_a_race() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("for n in $(seq 10 49); do echo $n > $n; (mdc a a.mdc $n && echo $n) & done | sort");
    assert!(!run.lines().is_empty());
    assert_eq!(sandbox.names("a.mdc"), run.lines());
}

#[test]
fn a_damaged_archive_is_not_added_to() {
    let sandbox = Sandbox::new();
    sandbox.run("echo the-content > a; touch b; mdc a -m store a.mdc a; sed -i s/the-content/THE-content/ a.mdc");
    let before = sandbox.read("a.mdc");
    sandbox.exits(3, "mdc a a.mdc b").says("mdc repair");
    sandbox.exits(3, "mdc d a.mdc a").says("mdc repair");
    assert_eq!(sandbox.read("a.mdc"), before);
}

#[test]
fn recovery_data_is_added_kept_up_and_removed() {
    let sandbox = Sandbox::new();
    sandbox.run("touch a b; mdc a a.mdc a");
    for (command, percent) in [
        ("a a.mdc --recovery 7%", 7),
        ("a a.mdc b", 7),
        ("d a.mdc a", 7),
        ("a a.mdc b --recovery 0", 0),
    ] {
        assert_eq!(
            sandbox.json(&format!("mdc {command}; mdc t a.mdc; mdc info a.mdc --json"))[0]["recovery_percent"],
            percent
        );
    }
}

#[test]
fn a_named_symlink_or_standard_input_never_wipes_a_directory() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir data; echo a > data/a; mdc a a.mdc data/; mv data moved; ln -s moved data");
    for arguments in ["data/", "- --stdin-name data"] {
        sandbox
            .exits(2, &format!("mdc a -q a.mdc {arguments}"))
            .says("data: is a directory in the archive");
    }
    assert_eq!(sandbox.names("a.mdc"), ["data", "data/a"]);
}

#[test]
fn each_name_of_a_hard_link_is_extracted_as_it_is_listed() {
    let sandbox = Sandbox::new();
    sandbox.run("echo 1 > a; ln a b; mdc a a.mdc a b; chmod 600 b; mdc a a.mdc b; mdc x a.mdc -C out");
    assert_eq!(sandbox.run("stat -c %a out/a out/b").lines(), ["644", "600"]);
}
