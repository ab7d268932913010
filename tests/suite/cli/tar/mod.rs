//! `--from-tar` and `--to-tar`, checked against GNU tar and bsdtar.

mod attributes;
mod compressed;
mod dialects;
mod endings;
mod forge;
mod output;

use crate::support::has_tool;
use crate::support::sandbox::Sandbox;
use std::os::unix::fs::MetadataExt;

/// The varied tree, with long names and a sparse file of many regions.
fn tree_for_tar() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.make_varied_tree();
    sandbox.run(
        "long=t/$(printf 'd%.0s' {1..150})/$(printf 'é%.0s' {1..100}); mkdir -p ${long%/*}; echo long > $long
         ln $long t/z-hard; ln -s ../$long t/z-soft; truncate -s 40M t/sparse
         for at in $(seq 1 30); do echo $at | dd of=t/sparse bs=1M seek=$at conv=notrunc status=none; done",
    );
    sandbox
}

#[track_caller]
fn assert_restored(sandbox: &Sandbox) {
    sandbox.assert_same("t", "out/t");
    assert!(sandbox.metadata("out/t/sparse").blocks() < 8192);
}

#[test]
fn pax_streams_keep_long_names_links_holes_and_nanoseconds() {
    let sandbox = tree_for_tar();
    let gnu = |version| format!("tar --format=posix --sparse --sparse-version={version}");
    let bsd = has_tool("bsdtar").then(|| "bsdtar --format=pax".into());
    for tar in ["0.0", "0.1", "1.0"].map(gnu).into_iter().chain(bsd) {
        sandbox
            .run(&format!(
                "rm -rf a.mdc out; {tar} -cf - t | mdc a a.mdc --from-tar -; mdc x a.mdc -C out"
            ))
            .is_silent();
        assert_restored(&sandbox);
    }
}

#[test]
fn the_old_gnu_format_keeps_all_that_it_holds() {
    let sandbox = tree_for_tar();
    sandbox.run("find t -exec touch -h -d @-1000 {} +; tar --format=gnu --sparse -cf a.tar t");
    sandbox
        .run("mdc a a.mdc --from-tar a.tar; mdc x a.mdc -C out")
        .is_silent();
    assert_restored(&sandbox);
}

#[test]
fn both_tars_restore_what_mdc_writes() {
    let sandbox = tree_for_tar();
    sandbox
        .run(r"touch -d @-86400 t/nothing; echo odd > t/$'caf\xe9'; mdc a a.mdc t; mdc x a.mdc --to-tar a.tar")
        .is_silent();
    let bsd = has_tool("bsdtar").then_some("bsdtar");
    for tar in ["tar --warning=no-timestamp"].into_iter().chain(bsd) {
        sandbox
            .run(&format!("rm -rf out; mkdir out; {tar} -xpf a.tar -C out"))
            .is_silent();
        assert_restored(&sandbox);
    }
}

#[test]
fn attributes_and_large_owners_go_there_and_back() {
    if !has_tool("setfattr") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("echo a > f; setfattr -n 'user.a=b%' -v 0x0a003d f; mdc a a.mdc f --owner a-name-of-more-than-thirty-two-bytes:3000000");
    sandbox.run("mkdir out; mdc x a.mdc --to-tar - | tar --xattrs --no-same-owner -xpf - -C out");
    sandbox.assert_same("f", "out/f");
    sandbox.run("tar --xattrs -cf - f | mdc a - --from-tar - | mdc diff - ");
    sandbox.run("mdc x a.mdc --to-tar - | mdc a b.mdc --from-tar -; cmp a.mdc b.mdc");
}

#[test]
fn the_last_entry_of_a_path_counts_and_unsafe_ones_are_named() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir d; echo 1 > f; touch g.o; tar -cf a.tar ./f g.o; echo 2 > f; tar -rf a.tar f; cd d; tar -rPf ../a.tar ../f");
    sandbox
        .exits(1, "mdc a a.mdc --from-tar a.tar --exclude '*.o'")
        .says("../f: not added");
    assert_eq!(sandbox.run("mdc l --names a.mdc; mdc cat a.mdc f").lines(), ["f", "2"]);
}

#[test]
fn a_bad_tar_makes_no_archive() {
    let sandbox = Sandbox::new();
    sandbox.run("seq 1000 > f; cp f g; tar -cf a.tar f g");
    for (source, cause) in [
        ("head -c 1000 a.tar", "the tar stream is truncated"),
        ("head -c 4700 a.tar", "the tar stream is truncated"),
        ("true", "not a tar stream: it is empty"),
        ("cat f", "not a tar stream"),
        ("sed s/0000644/0000645/ a.tar", "fails its checksum"),
    ] {
        sandbox
            .exits(3, &format!("{source} > bad.tar; mdc a a.mdc --from-tar bad.tar"))
            .says("bad.tar: ")
            .says(cause);
        assert!(!sandbox.path("a.mdc").exists());
    }
}

#[test]
fn acls_go_to_and_from_both_tars() {
    if !["setfacl", "setfattr", "bsdtar"].into_iter().all(has_tool) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; echo a > t/f; chmod 600 t/f; setfacl -m u:root:rw,g:777:r t/f; setfacl -d -m u:12345:rx t");
    sandbox.run("setfattr -n 'user.my tag é%41' -v 1 t/f; mdc a a.mdc t");
    for tar in ["tar --format=posix --acls --xattrs", "bsdtar --format=pax"] {
        sandbox
            .run(&format!(
                "rm -rf out; {tar} -cf - t | mdc a - --from-tar - | mdc x - -C out"
            ))
            .is_silent();
        sandbox.assert_same("t", "out/t");
    }
    for tar in ["tar --acls", "bsdtar"] {
        sandbox.run(&format!("rm -r out/t; mdc x a.mdc --to-tar - | {tar} -xpf - -C out"));
        assert_eq!(
            sandbox.run("cd out; getfacl -R t").text(),
            sandbox.run("getfacl -R t").text()
        );
    }
    let stripped = sandbox.json("bsdtar --format=pax -cf - t | mdc a - --from-tar - --no-xattrs | mdc l - --json");
    assert!(stripped.len() == 2 && stripped.iter().all(|member| member.get("xattrs").is_none()));
}
