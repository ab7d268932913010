//! Extracting a tree: overwriting, hard links, owners and modes, and staying inside the destination.

use crate::support::forge::{self, BLOCK, Columns};
use crate::support::sandbox::Sandbox;
use crate::support::{has_root, has_tool};
use std::os::unix::fs::MetadataExt;

#[test]
fn directories_merge_and_existing_files_follow_the_overwrite_rules() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t out/t; echo new > t/a; echo b > t/b; mdc a a.mdc t; echo old > out/t/a; echo mine > out/t/mine; chmod 700 out/t");
    sandbox.exits(1, "mdc x a.mdc -C out").says("t/a: already exists");
    sandbox.run("mdc x a.mdc -C out --skip-existing").is_silent();
    assert_eq!(
        sandbox.run("cat out/t/*; stat -c %a out/t").lines(),
        ["old", "b", "mine", "700"]
    );
    sandbox.run("mdc x a.mdc -C out --overwrite").is_silent();
    assert_eq!(
        sandbox.run("cat out/t/*; stat -c %a out/t").lines(),
        ["new", "b", "mine", "755"]
    );
}

#[test]
fn overwriting_replaces_only_the_file_itself() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/dir out/t/file; echo 1 > t/file; echo 2 > t/linked; mdc a a.mdc t");
    sandbox.run(
        "echo mine > out/t/file/mine; echo old > out/t/dir; echo outside > outside; ln -s ../../outside out/t/linked",
    );
    sandbox
        .exits(1, "mdc x a.mdc -C out --overwrite")
        .says("t/file: not extracted: Directory not empty");
    assert_eq!(
        sandbox.run("cat out/t/file/mine outside out/t/linked").lines(),
        ["mine", "outside", "2"]
    );
    assert!(sandbox.metadata("out/t/dir").is_dir());
    assert_eq!(sandbox.entries("out/t"), ["dir", "file", "linked"]);
}

#[test]
fn a_good_file_survives_overwriting_from_a_damaged_archive() {
    let sandbox = Sandbox::new();
    sandbox.run("echo the-content > f; mdc a -m store a.mdc f; sed -i s/the-content/THE-content/ a.mdc");
    sandbox.exits(3, "mdc x a.mdc --overwrite").says("f: damaged");
    assert_eq!(sandbox.read("f"), b"the-content\n");
    assert_eq!(sandbox.entries(""), ["a.mdc", "f"]);
}

#[test]
fn read_only_directories_get_their_contents_even_twice() {
    let sandbox = Sandbox::for_plain_user();
    sandbox.run("mkdir -p t/a/b; echo f > t/a/b/f; chmod 400 t/a/b/f; chmod 500 t/a/b t/a; touch -d @1000 t/a/b t/a t");
    sandbox
        .run("mdc a a.mdc t; umask 077; mdc x a.mdc -C out; mdc x a.mdc -C out --overwrite")
        .is_silent();
    sandbox.assert_same("t", "out/t");
}

#[test]
fn later_names_of_a_hard_link_are_whole_without_the_first() {
    let sandbox = Sandbox::new();
    sandbox
        .run("mkdir t; echo shared > t/a; ln t/a t/b; ln t/a t/c; mdc a a.mdc t; mdc x a.mdc t/b t/c -C out")
        .is_silent();
    assert_eq!(sandbox.entries("out/t"), ["b", "c"]);
    assert_eq!(
        (sandbox.read("out/t/b"), sandbox.metadata("out/t/c").nlink()),
        (b"shared\n".to_vec(), 2)
    );
}

#[test]
fn later_names_of_a_hard_link_are_whole_when_the_first_cannot_be_extracted() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t out/t/a/full; echo shared > t/a; ln t/a t/b; ln t/a t/c; mdc a a.mdc t");
    sandbox
        .exits(1, "mdc x a.mdc -C out --overwrite")
        .says("t/a: not extracted");
    assert_eq!(
        (sandbox.read("out/t/b"), sandbox.metadata("out/t/c").nlink()),
        (b"shared\n".to_vec(), 2)
    );
}

#[test]
fn nothing_is_written_outside_the_destination_or_through_a_link() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p outside out/inner; ln -s ../outside out/planted; ln -s inner out/local");
    let absolute = sandbox.path("outside/absolute").to_str().unwrap().to_owned();
    let refused = [
        &absolute,
        "../outside/up",
        "a/../../outside/around",
        "link/through",
        "planted/through",
        "local/through",
    ];
    let columns = refused
        .iter()
        .fold(Columns::default().symlink("link", b"../outside"), |it, path| {
            it.file(path, b"x")
        });
    sandbox.write(
        "a.mdc",
        forge::archive(&[columns.file("fine", b"x").record(), (BLOCK, forge::stored(b"xxxxxxx"))]),
    );
    for options in ["", "--overwrite"] {
        let run = sandbox.exits(1, &format!("mdc x a.mdc -C out {options}"));
        for path in refused {
            run.says(&format!("{path}: not extracted"));
        }
        assert!(sandbox.entries("outside").is_empty() && sandbox.entries("out/inner").is_empty());
        assert_eq!(sandbox.read("out/fine"), b"x");
    }
    sandbox
        .exits(1, "mdc x a.mdc --to-tar a.tar")
        .says("../outside/up: left out");
}

/// `--strip-components` gives two members the same path, as a case-insensitive volume would.
#[test]
fn a_file_written_in_this_run_is_never_replaced() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir a b; echo first > a/note; echo second > b/note; mdc a a.mdc a b");
    for options in ["", "--overwrite", "--skip-existing"] {
        let script = format!("rm -rf out; mdc x a.mdc -C out --strip-components 1 {options}");
        sandbox.exits(1, &script).says("b/note: not extracted: another member");
        assert_eq!(sandbox.read("out/note"), b"first\n");
    }
    sandbox
        .exits(1, "mdc x a.mdc -C out --strip-components 2")
        .says("no member has a path left");
}

#[test]
fn a_plain_user_gets_no_owners_and_no_setuid_bits_without_noise() {
    let sandbox = Sandbox::for_plain_user();
    sandbox
        .run("echo a > f; chmod 6755 f; mdc a a.mdc f --owner 0 --group 0; mdc x a.mdc -C out")
        .is_silent();
    let restored = sandbox.metadata("out/f");
    assert_eq!(
        (restored.mode() & 0o7777, restored.uid()),
        (0o755, sandbox.metadata("f").uid())
    );
}

#[test]
fn root_restores_owners_by_name_or_by_number() {
    if !has_root() {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("echo a > f; chmod 4755 f; mdc a a.mdc f --owner root:4321 --group no-such-group:8765");
    for (options, expected) in [
        ("", "0 8765 4755"),
        ("--numeric-owner", "4321 8765 4755"),
        ("--no-same-owner", "0 0 755"),
    ] {
        assert_eq!(
            sandbox
                .run(&format!(
                    "mdc x a.mdc -C out --overwrite {options}; stat -c '%u %g %a' out/f"
                ))
                .lines(),
            [expected]
        );
    }
}

#[test]
fn a_private_file_is_never_readable_by_others_meanwhile() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = Sandbox::for_plain_user();
    sandbox.run("mkdir -m 700 t; echo secret > t/key; chmod 600 t/key; mdc a a.mdc t; mkdir out");
    let trace = sandbox
        .run("umask 0; strace -qq -e trace=openat,mkdirat mdc x a.mdc -C out")
        .stderr;
    let creations: Vec<_> = trace
        .lines()
        .filter(|call| call.contains("O_CREAT") || call.starts_with("mkdirat"))
        .collect();
    assert!(
        matches!(creations[..], [mark, directory, file] if directory.contains("0700)") && [mark, file].iter().all(|it| it.contains("0600)"))),
        "{trace}"
    );
}

#[test]
fn a_pattern_that_matches_nothing_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.run("echo a > a; mdc a a.mdc a");
    for verb in ["l", "t", "cat", "diff", "d", "x -C out"] {
        sandbox
            .exits(1, &format!("mdc {verb} a.mdc 'nothing*'"))
            .says("nothing*: matches nothing");
    }
}

#[test]
fn the_extracted_size_can_be_capped() {
    let sandbox = Sandbox::new();
    sandbox.run("truncate -s 1G big; echo a > small; mdc a a.mdc big small");
    sandbox
        .exits(4, "mdc x a.mdc -C out --max-size 1M")
        .says("add up to 1.0 GiB, but the limit is 1.0 MiB");
    assert!(!sandbox.path("out").exists());
    sandbox.run("mdc x a.mdc small -C out --max-size 2");
}

#[test]
fn directories_on_the_way_to_a_member_stay_private() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/private; touch t/private/f t/other; chmod 700 t/private; mdc a a.mdc t");
    assert_eq!(
        sandbox
            .run("mdc x a.mdc t/private/f -C out; stat -c %a out/t out/t/private")
            .lines(),
        ["755", "700"]
    );
}

#[test]
fn the_umask_applies_on_request() {
    let sandbox = Sandbox::new();
    sandbox.run("touch f; chmod 4777 f; mdc a a.mdc f; umask 027; mdc x a.mdc -C out --no-same-permissions");
    assert_eq!(sandbox.metadata("out/f").mode() & 0o7777, 0o750);
}

#[test]
fn a_failed_extraction_can_be_finished() {
    let sandbox = Sandbox::for_plain_user();
    sandbox
        .run("mkdir -p t/d; echo a > t/d/a; seq 100000 > t/d/big; chmod 555 t/d; chmod 2775 t; mdc a -m store a.mdc t");
    sandbox.exits(2, "ulimit -f 100; mdc x a.mdc -C out");
    sandbox.run("mdc x a.mdc -C out --skip-existing").is_silent();
    sandbox.assert_same("t", "out/t");
}

#[test]
fn a_file_never_takes_the_place_or_the_mode_of_a_directory_member() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p a/x b; chmod 777 a/x; echo secret > b/x; mdc a a.mdc a b");
    for options in ["--overwrite", "--skip-existing", "--overwrite"] {
        let run = sandbox.exits(1, &format!("mdc x a.mdc -C out --strip-components 1 {options}"));
        run.says("b/x: not extracted: another member");
        assert!(sandbox.metadata("out/x").is_dir());
    }
}
