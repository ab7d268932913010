//! Packing a tree from disk: every type of file, odd names and times, deep and large trees, and files that cannot be
//! read.

use crate::support::data::{noise, text};
use crate::support::sandbox::{Run, Sandbox};
use crate::support::{has_root, has_tool};
use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::MetadataExt;

#[test]
fn a_varied_tree_comes_back_exactly_with_every_method() {
    let sandbox = Sandbox::new();
    sandbox.make_varied_tree();
    for options in [
        "",
        "-m best",
        "-m paper",
        "-m store",
        "-m fast",
        "--no-solid",
        "--block-size 4k --verify",
    ] {
        sandbox
            .run(&format!(
                "rm -rf a.mdc out; mdc a {options} a.mdc t; mdc t a.mdc; mdc x a.mdc -C out"
            ))
            .is_silent();
        sandbox.assert_same("t", "out/t");
    }
}

#[test]
fn an_archive_inside_its_tree_skips_itself_twice() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; echo a > t/a; mdc a t/self.mdc t").is_silent();
    let first = sandbox.metadata("t/self.mdc").ino();
    sandbox
        .run("mdc a t/self.mdc t; mdc a - t --exclude self.mdc > t/piped.mdc")
        .is_silent();
    assert_eq!(sandbox.metadata("t/self.mdc").ino(), first);
    assert_eq!(sandbox.names("t/self.mdc"), ["t", "t/a"]);
    assert_eq!(sandbox.names("t/piped.mdc"), ["t", "t/a"]);
}

#[test]
fn swapped_arguments_harm_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir dir; echo precious > notes.txt; echo x > other");
    sandbox
        .exits(3, "mdc a notes.txt other")
        .says("notes.txt: not an mdc archive")
        .says("the archive comes first");
    sandbox.exits(2, "mdc a dir other").says("dir: not a regular file");
    assert_eq!(sandbox.read("notes.txt"), b"precious\n");
    assert_eq!(sandbox.entries(""), ["dir", "notes.txt", "other"]);
}

#[test]
fn a_file_that_changes_while_it_is_read_is_recorded_with_a_warning() {
    let content = noise(6 << 20, 3);
    for (change, word) in [
        ("echo more >> big", "grew"),
        ("truncate -s 5M big", "shrank"),
        ("rm big", "vanished"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("big", &content);
        // mdc blocks on the unread pipe, a few blocks into the file.
        let mut child = sandbox.spawn("mdc a -T 1 -m store --block-size 64k - big");
        let (mut pipe, mut archive) = (child.stdout.take().unwrap(), vec![0; 100]);
        pipe.read_exact(&mut archive).unwrap();
        sandbox.run(change);
        pipe.read_to_end(&mut archive).unwrap();
        Run::expect(child.wait_with_output().unwrap(), 1, change).says(&format!("big: {word} while it was read"));
        sandbox.write("a.mdc", archive);
        let expected_len = if word == "shrank" { 5 << 20 } else { content.len() };
        assert!(sandbox.run("mdc cat a.mdc big").stdout == content[..expected_len]);
    }
}

#[test]
fn unreadable_files_are_reported_and_the_rest_is_stored() {
    let sandbox = Sandbox::for_plain_user();
    sandbox.run("mkdir -p t/closed t/open; echo a > t/closed/a; echo b > t/open/b; echo c > t/secret; chmod 0 t/closed t/secret");
    let run = sandbox.exits(1, "mdc a a.mdc t absent");
    run.says("t/closed: cannot read: Permission denied")
        .says("t/secret: not added")
        .says("absent: not added: No such file");
    assert_eq!(sandbox.names("a.mdc"), ["t", "t/closed", "t/open", "t/open/b"]);
    sandbox
        .exits(2, "mdc a none.mdc absent t/secret")
        .says("nothing to add");
    assert_eq!(sandbox.entries(""), ["a.mdc", "t"]);
}

#[test]
fn fifos_and_devices_are_stored_unopened_and_sockets_skipped() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; mkfifo t/pipe");
    let _socket = std::os::unix::net::UnixListener::bind(sandbox.path("t/socket")).unwrap();
    sandbox
        .run("mdc a a.mdc t /dev/zero")
        .says("t/socket: skipping a socket");
    let members = sandbox.json("mdc l a.mdc --json");
    assert_eq!(
        members.iter().map(|member| &member["type"]).collect::<Vec<_>>(),
        ["char-device", "directory", "fifo"]
    );
    if has_root() && sandbox.can("create devices", "mknod probe c 1 5") {
        sandbox.run("mdc x a.mdc -C out");
        assert_eq!(
            sandbox.metadata("out/dev/zero").rdev(),
            sandbox.metadata("/dev/zero").rdev()
        );
    }
}

#[test]
fn symlinks_are_stored_as_links_whatever_they_point_to() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; cd t; ln -s ..//x/./ relative; ln -s /etc absolute; ln -s loop loop; ln -s $'\\xff' odd; cd ..; ln -s t named");
    let run = sandbox.run("mdc a a.mdc t named/; mdc x a.mdc -C out");
    assert_eq!(
        run.stderr,
        "mdc: named: only the symlink is stored, not what it points to (-L follows it)\n"
    );
    sandbox.assert_same("t", "out/t");
    assert_eq!(
        sandbox.run("readlink out/named out/t/relative").lines(),
        ["t", "..//x/./"]
    );
    sandbox
        .exits(2, "mdc a b.mdc named named/loop")
        .says("named/loop: would lie below named");
}

#[test]
fn names_are_bytes_in_the_archive_and_text_on_the_screen() {
    let sandbox = Sandbox::new();
    sandbox.run(
        r"mkdir t; cd t; touch -- -dash $'caf\xe9' $'caf\xc3\xa9' $'cafe\xcc\x81' $'e\x1b[2J' $'n\nl' $'r\xc2\x9b'",
    );
    let run = sandbox.run("LC_ALL=C mdc a -v a.mdc t; mdc x -v a.mdc -C out; mdc l a.mdc; mdc l --json a.mdc");
    sandbox.assert_same("t", "out/t");
    assert!(!(run.text().to_owned() + &run.stderr).contains(['\x1b', '\u{9b}', '\u{fffd}']));
    let shown = [
        "t",
        "t/-dash",
        "t/cafe\u{301}",
        "t/café",
        r"t/caf\xe9",
        r"t/e\x1b[2J",
        r"t/n\nl",
        r"t/r\xc2\x9b",
    ];
    assert_eq!(sandbox.names("a.mdc"), shown);
    let members = sandbox.json("mdc l a.mdc --json");
    assert_eq!(
        [&members[4]["path_hex"], &members[6]["path"], &members[7]["path"]],
        ["742f636166e9", "t/n\nl", "t/r\u{9b}"]
    );
    assert_eq!(sandbox.run(r"mdc l -0 a.mdc $'t/caf\xe9'").stdout, b"t/caf\xe9\0");
}

#[test]
fn every_spelling_of_a_path_gives_one_relative_member() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p dir other/dir; echo a > dir/a");
    sandbox
        .run("mdc a a.mdc dir dir/ ./dir dir/a dir/a; mdc a -C dir dot.mdc .")
        .is_silent();
    assert_eq!(
        (sandbox.names("a.mdc"), sandbox.names("dot.mdc")),
        (vec!["dir".into(), "dir/a".into()], vec!["a".into()])
    );
    let run = sandbox.run("cd other; mdc a ../up.mdc ../dir ../dir/a");
    assert_eq!(run.stderr, "mdc: removing the leading '../' from member names\n");
    assert_eq!(sandbox.names("up.mdc"), ["dir", "dir/a"]);
    sandbox
        .run("mdc a absolute.mdc $PWD/dir/a")
        .says("removing the leading '/'");
    assert_eq!(
        format!("/{}", sandbox.names("absolute.mdc")[0]),
        sandbox.path("dir/a").canonicalize().unwrap().to_str().unwrap()
    );
    sandbox
        .exits(2, "cd other; mdc a clash.mdc dir ../dir")
        .says("dir: two different files");
    assert_eq!(sandbox.entries("other"), ["dir"]);
}

#[test]
fn times_far_from_now_are_exact_and_always_print() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; touch -d @-86400.5 t/early; touch -d @0 t/zero; touch -d @4102444800.000000001 t/late");
    sandbox.run("TZ=Asia/Tokyo mdc a a.mdc t; TZ=America/Lima mdc x a.mdc -C out");
    sandbox.assert_same("t", "out/t");
    assert!(
        sandbox
            .run("TZ=JST-9 mdc l a.mdc t/zero")
            .text()
            .contains("1970-01-01 09:00 t/zero")
    );
    for seconds in [253_402_300_800, i64::MAX, i64::MIN] {
        let run = sandbox.run(&format!(
            "rm -f b.mdc; mdc a b.mdc t --mtime {seconds}; mdc x b.mdc -C far --overwrite || test $? = 1; mdc l b.mdc"
        ));
        assert!(run.text().contains(&format!("@{seconds} t/zero")));
        assert_eq!(sandbox.json("mdc l b.mdc --json")[0]["mtime"], seconds);
    }
}

#[test]
fn three_hundred_levels_need_few_descriptors_and_no_short_path() {
    let sandbox = Sandbox::new();
    sandbox.run("for level in $(seq 300); do mkdir a-rather-long-name; cd a-rather-long-name; : > z; done; echo bottom > f; ln -s f l");
    sandbox
        .run("ulimit -n 256; mdc a a.mdc a-rather-long-name; mdc x a.mdc -C out; mdc diff a.mdc -C out")
        .is_silent();
    assert_eq!(
        sandbox
            .run("find out -mindepth 1 | wc -l; find out -name f -execdir cat l ';'")
            .lines(),
        ["602", "bottom"]
    );
}

#[test]
fn two_hundred_thousand_files_are_all_kept() {
    let sandbox = Sandbox::new();
    // Hard links are the quickest files to make.
    for directory in 0..200 {
        let first = format!("t/{directory}/0");
        sandbox.write(&first, directory.to_string());
        (1..1000).for_each(|name| {
            std::fs::hard_link(sandbox.path(&first), sandbox.path(format!("t/{directory}/{name}"))).unwrap()
        });
    }
    sandbox.run("mdc a -m store a.mdc t; mdc t a.mdc").is_silent();
    assert_eq!(sandbox.names("a.mdc").len(), 200_201);
    assert_eq!(sandbox.run("mdc cat a.mdc t/199/999").text(), "199");
}

#[test]
fn holes_are_not_coded_and_come_back_as_holes() {
    use std::os::unix::fs::FileExt;
    let (sandbox, data, size) = (Sandbox::new(), text(10_000, 4), 10 << 30);
    let sparse = File::create(sandbox.path("sparse")).unwrap();
    sparse.set_len(size).unwrap();
    sparse.write_all_at(&data, 5 << 30).unwrap();
    sandbox
        .run("mdc a a.mdc sparse; mdc t a.mdc; mdc x a.mdc -C out; mdc diff a.mdc")
        .is_silent();
    assert!(
        sandbox.json("mdc info a.mdc --json")[0]["blocks"][0]["decoded_bytes"]
            .as_u64()
            .unwrap()
            < 1 << 20
    );
    let (restored, mut found) = (sandbox.metadata("out/sparse"), vec![0; data.len()]);
    File::open(sandbox.path("out/sparse"))
        .unwrap()
        .read_exact_at(&mut found, 5 << 30)
        .unwrap();
    assert!(restored.len() == size && restored.blocks() < 4096 && found == data);
}

#[test]
fn compressed_data_is_stored_unless_it_repeats_itself() {
    let (sandbox, dense) = (Sandbox::new(), noise(100_000, 5));
    sandbox.write("t/photo.txt", &dense);
    sandbox.write("t/book.jpg", text(50_000, 6));
    File::create(sandbox.path("twice"))
        .unwrap()
        .write_all(&[&dense[..], b"!", &dense].concat())
        .unwrap();
    sandbox.run("mdc a a.mdc t; mdc a b.mdc twice");
    assert_eq!(
        sandbox.json("mdc info a.mdc --json")[0]["methods"],
        serde_json::json!(["store", "tuned"])
    );
    assert!(sandbox.metadata("b.mdc").len() < 105_000);
}

#[test]
fn extended_attributes_and_acls_come_back() {
    let sandbox = Sandbox::for_plain_user();
    if !has_tool("setfacl") || !has_tool("setfattr") {
        return;
    }
    sandbox.run(
        "mkdir -p t/d/plain; echo a > t/d/f; touch t/d/g; setfattr -n user.note -v 0x000aff t/d/f; setfattr -n user.empty t/d
         setfacl -m u:12345:r t/d/f; setfacl -d -m g:777:rx t/d; chmod a-w t/d/f",
    );
    sandbox
        .run("mdc a a.mdc t; mdc x a.mdc -C out; mdc x a.mdc -C out --overwrite; mdc x a.mdc -C bare --no-xattrs")
        .is_silent();
    sandbox.assert_same("t", "out/t");
    assert_eq!(sandbox.run("getfattr -R -m '^user|acl' bare").text(), "");
}

#[test]
fn pinned_owners_and_times_make_equal_trees_give_equal_bytes() {
    let sandbox = Sandbox::new();
    for (home, order) in [("one", ["a", "b", "c"]), ("two", ["c", "a", "b"])] {
        order
            .iter()
            .for_each(|name| sandbox.write(format!("{home}/t/{name}"), text(30_000, name.as_bytes()[0].into())));
        sandbox.run(&format!("touch -d @5 {home}/t/a"));
    }
    let pack = "SOURCE_DATE_EPOCH=1000 mdc a --owner me:7 --group 8 --block-size 16k";
    sandbox.run(&format!("{pack} -T 1 one.mdc -C one t; {pack} -T 5 two.mdc -C two t"));
    assert!(sandbox.read("one.mdc") == sandbox.read("two.mdc"));
    let members = sandbox.json("mdc l one.mdc --json");
    assert_eq!(
        members.iter().map(|member| &member["mtime"]).collect::<Vec<_>>(),
        [1000, 5, 1000, 1000]
    );
    assert!(members[1]["user"] == "me" && members[1]["uid"] == 7 && members[1]["gid"] == 8);
}
