//! Checks that GNU tar and bsdtar both accept the output of `--to-tar`.

use super::forge::{DEVICE_MINOR, convert, entry, tar_of};
use crate::support::has_tool;
use crate::support::sandbox::Sandbox;

fn both_tars() -> impl Iterator<Item = &'static str> {
    ["tar --xattrs", "bsdtar"]
        .into_iter()
        .filter(|&tar| tar != "bsdtar" || has_tool(tar))
}

#[test]
fn output_is_whole_records() {
    let sandbox = Sandbox::new();
    for (file_len, tar_len) in [(0, 10240), (8704, 10240), (8705, 20480)] {
        sandbox.write("f", vec![b'x'; file_len]);
        let tar = sandbox.run("mdc a --mtime 0 - f | mdc x - --to-tar -");
        assert_eq!(tar.stdout.len(), tar_len);
    }
}

#[test]
fn gnu_tar_can_delete_from_it_and_append_to_it() {
    // With a fraction of a second, each entry has PAX records.
    for time in ["@1000", "@1000.5"] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!(
            "long=$(printf 'é%.0s' {{1..75}}); mkdir t; seq 3000 > t/a; seq 4000 > t/b; seq 5000 > t/$long
             ln -s $long t/link; touch -h -d {time} t/*; mdc a -m store a.mdc t; mdc x a.mdc --to-tar a.tar"
        ));
        sandbox
            .run("tar --delete -f a.tar t/a; rm t/a; echo new > t/new; tar -rf a.tar t/new")
            .is_silent();
        sandbox
            .run("mkdir out; tar -xf a.tar -C out; diff -r --no-dereference t out/t")
            .is_silent();
    }
}

#[track_caller]
fn assert_all_restore(sandbox: &Sandbox, locale: &str) {
    sandbox.run("rm -f a.mdc; mdc a -m store a.mdc t; mdc x a.mdc --to-tar - > a.tar");
    let commands = both_tars().map(|tar| format!("{tar} -xpf a.tar -C out"));
    for command in commands.chain(["mdc a -m store - --from-tar a.tar | mdc x - -C out".into()]) {
        sandbox.run(&format!("rm -rf out; mkdir out; LC_ALL={locale} {command}"));
        sandbox.assert_same("t", "out/t");
    }
}

fn make_each_kind_named(sandbox: &Sandbox, name: &str) {
    sandbox.run(&format!(
        "name={name}; mkdir -p t/$name; truncate -s 1M t/$name-hole t/$name-sparse; echo end >> t/$name-sparse
         ln t/$name-sparse t/$name-hard; ln -s $name t/$name-soft"
    ));
}

#[test]
fn names_of_any_bytes_come_back_in_any_locale() {
    let sandbox = Sandbox::new();
    for name in [r"$'caf\xe9'", "café", r"$(printf '\xe9%.0s' {1..150})"] {
        make_each_kind_named(&sandbox, name);
    }
    assert_all_restore(&sandbox, "C");
    assert_all_restore(&sandbox, "C.UTF-8");
}

#[test]
fn paths_come_back_on_each_side_of_the_fields_limits() {
    let sandbox = Sandbox::new();
    for directory_len in [97, 98, 99, 153, 154] {
        for name_len in [1, 99, 100, 101] {
            let directory = format!("t/{}", "d".repeat(directory_len));
            sandbox.write(format!("{directory}/{}", "f".repeat(name_len)), "data");
            sandbox.run(&format!("mkdir {directory}/{}", "s".repeat(name_len)));
        }
    }
    assert_all_restore(&sandbox, "C");
    sandbox.run("find t -exec touch -d @1000 {} +");
    assert_all_restore(&sandbox, "C");
}

#[test]
fn a_long_owner_name_need_not_be_utf8() {
    let record = [&b"50 uname="[..], &[0xe9; 40], b"\n"].concat();
    let (sandbox, _) = convert(0, &tar_of(&[entry(b'x', "pax").holding(record), entry(b'0', "f")]));
    sandbox.run("mdc x a.mdc --to-tar b.tar; mdc a -m store - --from-tar b.tar | cmp - a.mdc");
    for tar in both_tars() {
        assert_eq!(sandbox.run(&format!("{tar} -tf b.tar")).lines(), ["f"]);
    }
}

#[test]
fn attribute_names_come_back_from_both_tars() {
    if !has_tool("setfattr") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run(r#"echo a > f; for name in 50% 'a b' café $'caf\xe9'; do setfattr -n "user.$name" -v 1 f; done"#);
    sandbox.run("setfattr -n user.empty f; mdc a a.mdc f");
    for tar in both_tars() {
        sandbox
            .run(&format!(
                "rm -rf out; mkdir out; mdc x a.mdc --to-tar - | {tar} -xpf - -C out"
            ))
            .is_silent();
        sandbox.assert_same("f", "out/f");
    }
}

#[test]
fn device_numbers_beyond_the_octal_field_are_kept() {
    let (sandbox, _) = convert(
        0,
        &tar_of(&[entry(b'3', "device").with(DEVICE_MINOR, b"\x80\0\0\0\x01\0\0\0")]),
    );
    for tar in both_tars() {
        let listing = sandbox.run(&format!("mdc x a.mdc --to-tar - | {tar} -tvf -"));
        assert!(listing.text().contains("0,16777216"), "{}", listing.text());
    }
}
