//! Which members an update removes. It removes them only on request, as with `--sync`, or else it says so.

use crate::support::data::noise;
use crate::support::sandbox::{Run, Sandbox, wait_until};
use crate::support::{has_root, has_tool};

#[test]
fn sync_removes_what_is_gone_under_the_paths_named_and_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/sub/deep tt other; touch t/a t/b t/sub/deep/c tt/d other/e; mdc a a.mdc t tt other");
    let run = sandbox.run("rm -r t/b t/sub tt/d other; mdc a -v --sync a.mdc t");
    run.says("t/sub/deep/c: removed")
        .says("removing 4 members no longer on disk");
    assert_eq!(sandbox.names("a.mdc"), ["other", "other/e", "t", "t/a", "tt", "tt/d"]);
    sandbox.run("mdc a -q --sync a.mdc . ; mdc diff a.mdc").is_silent();
    assert_eq!(sandbox.names("a.mdc"), ["t", "t/a", "tt"]);
}

#[test]
fn sync_keeps_what_is_excluded_whether_or_not_it_is_on_disk() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "mkdir -p t/cache t/logs t/build t/private; touch t/{a,b.o,c.o} t/cache/x t/logs/{y.o,z} t/build/w t/private/p; mdc a a.mdc t
         rm -r t/{a,b.o,logs,build,private} t/cache/x; echo build/ > .gitignore
         echo 'Signature: 8a477f597d28d172789f06886806bc55' > t/cache/CACHEDIR.TAG
         mdc a --sync a.mdc t --exclude '*.o' --exclude $PWD/t/private --exclude-caches --gitignore",
    );
    let expected = "t t/b.o t/build t/build/w t/c.o t/cache t/cache/CACHEDIR.TAG t/cache/x t/logs t/logs/y.o t/private t/private/p";
    assert_eq!(sandbox.names("a.mdc").join(" "), expected);
    sandbox.run("mdc a --sync a.mdc t --no-recursion");
    assert_eq!(sandbox.names("a.mdc").join(" "), expected);
}

#[test]
fn sync_keeps_what_cannot_be_read() {
    let sandbox = Sandbox::for_plain_user();
    sandbox
        .run("mkdir -p t/closed t/blind real; touch t/closed/a t/blind/b t/secret t/gone real/c; ln -s ../real t/far");
    sandbox.run("echo d > d; ln -s ../d t/d; mdc a -L a.mdc t; rm -r t/gone t/closed/a real d; chmod 0 t/closed t/secret; chmod 444 t/blind");
    sandbox.exits(1, "mdc a -L --sync a.mdc t");
    assert_eq!(
        sandbox.names("a.mdc").join(" "),
        "t t/blind t/blind/b t/closed t/closed/a t/d t/far t/far/c t/secret"
    );
    assert_eq!(sandbox.run("mdc cat a.mdc t/d").text(), "d\n");
}

#[test]
fn a_source_that_is_missing_or_empty_keeps_its_members() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "mkdir -p disk/sub; touch disk/a disk/sub/b other; mdc a a.mdc disk other; mdc a dot.mdc -C disk .; rm -r disk",
    );
    let before = [sandbox.read("a.mdc"), sandbox.read("dot.mdc")];
    sandbox
        .exits(1, "mdc a --sync a.mdc disk other")
        .says("disk: not added");
    sandbox.exits(2, "mdc a --sync a.mdc disk").says("nothing to add");
    sandbox
        .exits(1, "mkdir disk; mdc a --sync a.mdc disk")
        .says("disk: is empty, perhaps because a volume is not mounted; keeping 3 members");
    sandbox
        .exits(1, "touch disk/.keep; mdc a --sync dot.mdc -C disk . --exclude .keep")
        .says("keeping 3 members");
    assert!([sandbox.read("a.mdc"), sandbox.read("dot.mdc")] == before);
}

#[test]
fn sync_keeps_what_lies_behind_a_mount_point_that_is_empty_or_not_entered() {
    let sandbox = Sandbox::new();
    if !has_root() || !has_tool("unshare") || !sandbox.can("mount", "unshare -m true") {
        return;
    }
    sandbox.run("mkdir -p t/disk t/emptied; touch t/disk/a t/emptied/b; mdc a a.mdc t; rm t/emptied/b");
    let mounted = |script: &str| format!("unshare -m sh -ec 'mount -t tmpfs none t/disk; {script}'");
    sandbox
        .exits(1, &mounted("mdc a --sync a.mdc t"))
        .says("t/disk: is empty");
    sandbox
        .exits(
            1,
            "unshare -m sh -ec 'mount --bind t/emptied t/disk; mdc a --sync a.mdc t'",
        )
        .says("t/disk: is empty");
    sandbox.run(&mounted("touch t/disk/new; mdc a --sync a.mdc t --one-file-system"));
    assert_eq!(sandbox.names("a.mdc"), ["t", "t/disk", "t/disk/a", "t/emptied"]);
    sandbox.run(&mounted(
        "touch t/disk/new; mdc a --sync a.mdc t t/disk --one-file-system",
    ));
    assert_eq!(sandbox.names("a.mdc"), ["t", "t/disk", "t/disk/new", "t/emptied"]);
}

#[test]
fn a_dry_run_lists_the_changes_and_touches_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; echo 1 | tee t/{changed,gone,same}; mdc a a.mdc t; echo 22 | tee t/{changed,new}; rm t/gone; touch -d @9 .");
    let before = sandbox.read("a.mdc");
    let changes = ["replace t", "replace t/changed", "remove  t/gone", "add     t/new"];
    assert_eq!(sandbox.run("mdc a --sync --dry-run a.mdc t").lines(), changes);
    assert_eq!(sandbox.run("mdc d --dry-run a.mdc '*me'").lines(), ["remove  t/same"]);
    for archive in ["new.mdc", "-"] {
        assert_eq!(
            sandbox.run(&format!("echo x | mdc a -n {archive} t/new -")).lines(),
            ["add     stdin", "add     t/new"]
        );
    }
    assert!(sandbox.read("a.mdc") == before && sandbox.run("stat -c %Y .").text() == "9\n");
}

#[test]
fn empty_input_never_replaces_content() {
    let sandbox = Sandbox::new();
    sandbox.run("echo good | mdc a db.mdc -; : | mdc a db.mdc - --stdin-name empty; touch f");
    for options in ["-q", "--sync ."] {
        sandbox
            .exits(1, &format!(": | mdc a db.mdc - {options}"))
            .says("stdin: not replaced: the input is empty");
        assert_eq!(sandbox.run("mdc cat db.mdc stdin").text(), "good\n");
    }
}

#[test]
fn a_symlink_or_a_fifo_in_a_directorys_place_needs_sync() {
    for replace in ["ln -s ../big h/p", "mkfifo h/p"] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!(
            "mkdir -p h/p; echo x > h/p/f; mdc a a.mdc h; mv h/p big; {replace}"
        ));
        sandbox
            .exits(1, "mdc a -q a.mdc h")
            .says("h/p: not added")
            .says("keeping 1 member")
            .says("--sync");
        sandbox
            .exits(1, "tar -cf - h | mdc a -q a.mdc --from-tar -")
            .says("keeping 1 member");
        assert_eq!(sandbox.run("mdc x a.mdc -C out; cat out/h/p/f").text(), "x\n");
        sandbox.run("mdc a --sync a.mdc h; mdc diff a.mdc");
        assert_eq!(sandbox.names("a.mdc"), ["h", "h/p"]);
    }
}

#[test]
fn even_a_quiet_update_says_what_a_change_of_type_costs() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "mkdir -p h/p; echo x | tee h/p/{f,g} h/{q,r}; mdc a a.mdc h; rm -r h/*; touch h/p; mkdir h/q; ln -s p h/r",
    );
    let run = sandbox.run("mdc a -q a.mdc h");
    run.says("h/p: a file has taken the directory's place; removing 2 members");
    run.says("h/q: is no longer a regular file")
        .says("h/r: is no longer a regular file");
}

#[test]
fn standard_input_cannot_take_a_name_that_would_cost_another_member() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir data; echo x > data/f; mdc a old.mdc data");
    for archive in ["new.mdc", "old.mdc", "- > piped.mdc"] {
        for name in ["data", "data/f", "data/f/below"] {
            sandbox
                .exits(2, &format!("mdc a {archive} data - --stdin-name {name} <<< y"))
                .says(&format!("{name}: "));
        }
    }
    sandbox
        .exits(2, "mdc a old.mdc - --stdin-name data/f/below <<< y")
        .says("would lie below data/f");
    assert_eq!(sandbox.run("test ! -e new.mdc; mdc cat old.mdc data").text(), "x\n");
}

#[test]
fn an_archive_that_another_program_writes_meanwhile_is_kept() {
    for prepare in ["true", "mdc a a.mdc f"] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!("touch f; {prepare}"));
        let mut child = sandbox.spawn("mdc a a.mdc -");
        std::io::Write::write_all(child.stdin.as_mut().unwrap(), &noise(1 << 20, 1)).unwrap();
        wait_until(|| sandbox.path(".a.mdc.mdc-tmp").exists());
        assert_eq!(
            sandbox
                .run("stat -c %a .a.mdc.mdc-tmp; echo precious > g; mv g a.mdc")
                .text(),
            "600\n"
        );
        Run::expect(child.wait_with_output().unwrap(), 2, prepare).says("another program has written it");
        assert_eq!(sandbox.read("a.mdc"), b"precious\n");
    }
}

#[test]
fn the_archive_being_read_is_never_replaced_or_cleared() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir in; echo x > in/a.mdc; mdc a a.mdc -C in a.mdc");
    for source in ["a.mdc", "- < a.mdc"] {
        sandbox
            .exits(1, &format!("mdc x --overwrite {source}"))
            .says("it would replace the archive");
    }
    sandbox.run("mdc t a.mdc; ln -s b.mdc link");
    let long = "n".repeat(200);
    for (input, output) in [
        (".b.mdc.mdc-tmp", "b.mdc"),
        (".b.mdc.mdc-tmp", "link"),
        (".b.mdc.mdc-tmp-mode", "b.mdc"),
        (&format!(".{long}.mdc-tmp"), &format!("{long}-and-more.mdc")),
    ] {
        sandbox
            .exits(2, &format!("cp a.mdc {input}; mdc repair {input} -o {output}"))
            .says("rename it first");
        sandbox.run(&format!("cmp a.mdc {input}"));
    }
}

#[test]
fn excluded_members_stay_even_if_a_file_has_taken_their_directorys_place() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p t/p; touch t/p/{a,keep.log}; mdc a a.mdc t; rm -r t/p; touch t/p");
    sandbox
        .exits(1, "mdc a --sync a.mdc t --exclude '*.log'")
        .says("t/p: not added");
    assert_eq!(sandbox.names("a.mdc"), ["t", "t/p", "t/p/keep.log"]);
}

#[test]
fn a_directory_is_not_deleted_from_under_a_member_that_stays() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -m 700 t; touch t/{a,keep}; mdc a a.mdc t; mdc d a.mdc t --exclude keep");
    assert_eq!(sandbox.names("a.mdc"), ["t", "t/keep"]);
}

#[test]
fn a_tar_entry_that_replaces_a_file_of_the_same_command_is_reported() {
    let run = Sandbox::new().run("echo 1 > f; tar -cf a.tar f; echo 2 > f; mdc a -q a.mdc f --from-tar a.tar");
    run.says("f: the tar's entry replaces");
}

#[test]
fn a_dry_run_predicts_the_real_run() {
    let sandbox = Sandbox::new();
    sandbox
        .exits(2, "touch f; mdc a -n absent/a.mdc f")
        .says("cannot create");
    assert_eq!(
        sandbox.run("touch .a.mdc.mdc-tmp; mdc a -n a.mdc .").lines(),
        ["add     f"]
    );
}
