//! `--from-tar` on the headers that old and unusual tar programs write.

use super::forge::*;
use crate::support::sandbox::Sandbox;
use serde_json::json;

const V7: &str = "";
const GNU: &str = "ustar  ";

#[test]
fn a_size_on_an_entry_without_data_does_not_hide_the_next_entry() {
    for sized in [
        entry(0, "b/").with(MAGIC, V7).with(MODE, "755"),
        entry(b'0', "b/").with(MODE, "755"),
        entry(b'7', "b/").with(MODE, "755"),
        entry(b'5', "b").with(MODE, "755"),
        link(b'1', "b", "a"),
        link(b'1', "b", "a").with(MAGIC, V7),
        link(b'2', "b", "a"),
        entry(b'6', "b"),
    ] {
        assert_read_alike(&[file("a"), sized.claiming(1024), file("c")], &["a", "b", "c"]);
    }
}

#[test]
fn data_behind_a_link_is_passed_over_and_named() {
    let (sandbox, run) = convert(
        1,
        &tar_of(&[file("a"), link(b'1', "b", "a").holding("data"), file("c")]),
    );
    run.says("b: data that belongs to no file");
    assert_eq!(sandbox.names("a.mdc"), ["a", "b", "c"]);
}

#[test]
fn the_ustar_version_does_not_matter() {
    for magic in ["ustar\0\0\0", "ustar\0  ", "ustar\x0001"] {
        let odd = file("f")
            .with(MAGIC, magic)
            .with(PREFIX, "above")
            .with(USER_NAME, "root");
        assert_eq!(
            assert_read_alike(&[odd], &["above/f"]).json("mdc l --json a.mdc")[0]["user"],
            "root"
        );
    }
}

#[test]
fn only_ustar_has_a_prefix() {
    for magic in [V7, GNU] {
        assert_read_alike(&[file("f").with(MAGIC, magic).with(PREFIX, "14000000000")], &["f"]);
    }
}

#[test]
fn checksums_may_be_signed() {
    assert_read_alike(&[file("café").with_signed_checksum()], &["café"]);
}

#[test]
fn numbers_may_be_blank_padded_or_binary() {
    let entries = [
        entry(b'0', "a")
            .with(SIZE, "")
            .with(UID, "")
            .with(GID, "")
            .with(MTIME, ""),
        file("b").with(MODE, "   755 x").with(SIZE, "000000000004"),
        file("c")
            .with(MODE, b"\x80\0\0\0\0\0\x01\xed")
            .with(SIZE, b"\x80\0\0\0\0\0\0\0\0\0\0\x04"),
        file("d").with(MTIME, [0xff; 11]),
    ];
    assert_read_alike(&entries, &["a", "b", "c", "d"]);
}

#[test]
fn devices_and_owners_take_all_their_forms() {
    let entries = [
        entry(b'3', "a")
            .with(DEVICE_MAJOR, "10")
            .with(DEVICE_MINOR, b"\x80\0\0\0\x01\0\0\0"),
        entry(b'4', "b").with(UID, b"\xff\xff\xff\xff\xff\xff\xff\xfe"),
    ];
    let members = convert(0, &tar_of(&entries)).0.json("mdc l --json a.mdc");
    assert_eq!(members[0]["device"], json!([8, 1 << 24]));
    assert_eq!(
        (&members[1]["device"], &members[1]["uid"]),
        (&json!([0, 0]), &json!(u32::MAX - 1))
    );
}

#[test]
fn unreadable_metadata_costs_no_content() {
    let entries = [
        pax(&["mtime=soon", "gid=5000000000"]),
        file("f").with(MODE, "rw-").with(UID, "me"),
    ];
    let (sandbox, run) = convert(1, &tar_of(&entries));
    for field in ["mode", "uid", "gid", "mtime"] {
        run.says(&format!("f: its {field} is unreadable"));
    }
    let member = &sandbox.json("mdc l --json a.mdc")[0];
    assert_eq!([&member["mode"], &member["mtime"], &member["size"]], [0o600, 1000, 4]);
}

#[test]
fn an_unreadable_size_is_damage() {
    for size in [&b"four"[..], &[0xff; 12]] {
        convert(3, &tar_of(&[file("f").with(SIZE, size)]))
            .1
            .says("an entry's size is unreadable");
    }
    convert(3, &tar_of(&[pax(&["size=18446744073709551615"]), file("f")]))
        .1
        .says("an entry's size is unreadable");
    convert(3, &tar_of(&[pax(&[]).claiming(1 << 30)]))
        .1
        .says("an extended header is over 16 MiB");
}

#[test]
fn solaris_headers_are_pax_headers() {
    assert_read_alike(
        &[pax(&["path=long", "mtime=5.25"]).of_type(b'X'), file("short")],
        &["long"],
    );
}

#[test]
fn pax_text_ends_at_a_nul_and_a_time_at_its_last_digit() {
    let entries = [
        pax(&["path=a\0junk", "linkpath=b\0", "mtime=5.5s"]),
        link(b'2', "short", "other"),
    ];
    assert_read_alike(&entries, &["a"]);
}

#[test]
fn the_later_of_two_extensions_counts() {
    let long_name = |name| entry(b'L', "././@LongLink").with(MAGIC, GNU).holding(name);
    assert_read_alike(
        &[long_name("first\0"), long_name("second\0"), file("short")],
        &["second"],
    );
    let (sandbox, _) = convert(0, &tar_of(&[pax(&["path=first"]), pax(&["uid=1"]), file("short")]));
    assert_eq!(sandbox.names("a.mdc"), ["short"]);
}

#[test]
fn a_global_header_gives_owners_and_times_but_no_name() {
    let global = pax(&["path=all", "uid=7", "mtime=5"]).of_type(b'g');
    let (sandbox, _) = convert(0, &tar_of(&[global, file("a"), pax(&["uid=8"]), file("b")]));
    let members = sandbox.json("mdc l --json a.mdc");
    let found: Vec<_> = members
        .iter()
        .map(|member| json!([member["path"], member["uid"], member["mtime"]]))
        .collect();
    assert_eq!(found, [json!(["a", 7, 5]), json!(["b", 8, 5])]);
}

#[test]
fn labels_and_incremental_listings_are_no_members() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir d; echo x > d/f");
    for options in [
        "-V backup",
        "-V backup --format=posix",
        "-g snapshot",
        "-G --format=posix",
    ] {
        sandbox.run(&format!(
            "rm -f a.mdc; tar {options} -cf - d | mdc a a.mdc --from-tar -"
        ));
        assert_eq!(sandbox.names("a.mdc"), ["d", "d/f"]);
    }
}

#[test]
fn an_unknown_type_is_a_file() {
    assert_read_alike(&[file("a").of_type(b'Z'), file("b").of_type(b'7')], &["a", "b"]);
    convert(0, &tar_of(&[file("a").of_type(b'Z')]))
        .1
        .says("a: has the unknown type 'Z'");
}

#[test]
fn what_neither_tar_can_extract_is_reported_and_left_out() {
    for (refused, cause) in [
        (file(""), "not added: a path cannot be empty"),
        (file("."), ".: not added"),
        (file("d"), "d: not added: is also being added as a directory"),
        (file("d/f/below"), "d/f/below: not added: would lie below d/f"),
        (
            link(b'1', "l", "d"),
            "l: not added: a hard link to d, which is a directory",
        ),
        (
            link(b'1', "l", "absent"),
            "l: not added: a hard link to absent, which was not added",
        ),
        (link(b'2', "l", ""), "l: not added: a link without a target"),
        (
            file("m").of_type(b'M'),
            "m: not added: it continues a file from another volume",
        ),
    ] {
        let (sandbox, run) = convert(
            1,
            &tar_of(&[entry(b'5', "d"), file("d/f"), file("d/f.txt"), refused, file("z")]),
        );
        run.says(cause);
        assert_eq!(sandbox.names("a.mdc"), ["d", "d/f", "d/f.txt", "z"]);
    }
}

#[test]
fn a_later_entry_replaces_one_name_only() {
    let linked = [file("a"), link(b'1', "b", "a")];
    assert_read_alike(
        &[&linked[..], &[file("a").holding("new"), link(b'1', "c", "b")]].concat(),
        &["a", "b", "c"],
    );
    assert_read_alike(&[&linked[..], &[link(b'1', "a", "b")]].concat(), &["a", "b"]);
    let directory = entry(b'5', "d").with(MODE, "755");
    assert_read_alike(&[file("d"), directory.clone(), file("d/f")], &["d", "d/f"]);
    assert_read_alike(&[directory, file("d")], &["d"]);
}

#[test]
fn a_sparse_size_without_a_map_loses_no_data() {
    assert_read_alike(&[pax(&["GNU.sparse.realsize=4"]), file("f")], &["f"]);
}

#[test]
fn a_sparse_map_must_account_for_the_data() {
    let mapped = |map| {
        tar_of(&[
            pax(&["GNU.sparse.size=100", &format!("GNU.sparse.map={map}")]),
            file("f"),
        ])
    };
    convert(1, &mapped("10,2")).1.says("f: data that belongs to no file");
    convert(3, &mapped("10,5")).1.says("shorter than its sparse map");
    convert(3, &mapped("10,2,5,2")).1.says("a sparse map is out of order");
}

#[test]
fn a_sparse_file_from_star_is_not_taken_for_a_plain_one() {
    let (sandbox, run) = convert(1, &tar_of(&[file("a").of_type(b'S'), file("b")]));
    run.says("a: not added: it is a sparse file in a form");
    assert_eq!(sandbox.names("a.mdc"), ["b"]);
}

#[test]
fn a_sparse_map_may_have_comments() {
    let version = pax(&["GNU.sparse.major=1", "GNU.sparse.minor=0", "GNU.sparse.realsize=6"]);
    let data = format!(
        "{:\0<BLOCK_BYTES$}data",
        "#a comment that is longer than any number\n1\n2\n4\n"
    );
    let (sandbox, _) = convert(0, &tar_of(&[version, file("f").holding(data)]));
    assert_eq!(sandbox.run("mdc cat a.mdc f").text(), "\0\0data");
}
