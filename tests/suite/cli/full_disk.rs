//! `d` and `prune` with `-o`, for a disk that has no room for a copy.

use crate::support::has_tool;
use crate::support::sandbox::Sandbox;

/// Makes `a.mdc` with two snapshots and `flat.mdc` with none, both encrypted to the key `age`.
fn archives() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.add_keys();
    sandbox.make_varied_tree();
    sandbox.run(
        "mdc a a.mdc t --snapshot --recovery 5 -r age.pub; echo new > t/nothing; mdc a a.mdc t -i age
         mdc a flat.mdc t --recovery 5 -r age.pub",
    );
    sandbox
}

#[test]
fn the_output_equals_a_change_in_place_and_the_archive_is_untouched() {
    let sandbox = archives();
    for (archive, verb, what) in [
        ("a.mdc", "prune", "--keep-last 1"),
        ("a.mdc", "d", "t/book.txt t/sub/noise.bin"),
        ("flat.mdc", "d", "t/book.txt t/sub/noise.bin"),
    ] {
        sandbox.run(&format!(
            "rm -f out.mdc; cp {archive} before; cp {archive} in-place.mdc; mdc {verb} in-place.mdc {what} -i age
             mdc {verb} {archive} {what} -i age -o out.mdc --verify; mdc {verb} {archive} {what} -i age -o - | cat > piped.mdc
             cmp before {archive}"
        ));
        let described = |name: &str| {
            sandbox.json(&format!(
                "mdc t {name} -i age; for verb in l log info; do mdc $verb --json {name} -i age; done"
            ))
        };
        assert_eq!(described("out.mdc"), described("in-place.mdc"), "{verb} {archive}");
        assert_eq!(described("piped.mdc"), described("in-place.mdc"), "{verb} {archive}");
    }
    sandbox.run("mdc prune a.mdc --keep-last 9 -i age -o all.mdc; mdc t all.mdc --at 1 -i age");
    for taken in ["a.mdc", "flat.mdc"] {
        sandbox
            .exits(2, &format!("mdc d a.mdc t -i age -o {taken}"))
            .says("already exists");
    }
}

#[test]
fn a_full_disk_suggests_an_output_file_and_that_writes_nothing_to_the_disk() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = archives();
    let full = |name: &str| {
        format!(
            "strace -f -qq -o trace -P $PWD/{name} -P $PWD/.{name}.mdc-tmp -e inject=write,pwrite64,ftruncate:error=ENOSPC"
        )
    };
    for (archive, command) in [
        ("a.mdc", "prune a.mdc --keep-last 1"),
        ("a.mdc", "d a.mdc t/book.txt"),
        ("flat.mdc", "d flat.mdc t/book.txt"),
    ] {
        let command = format!("mdc {command} -i age");
        sandbox
            .exits(2, &format!("{} {command}", full(archive)))
            .says("No space left")
            .says("-o FILE");
        sandbox
            .exits(2, &format!("{} {command} -o out.mdc", full("out.mdc")))
            .says("error: out.mdc: No space left");
        sandbox.run(&format!(
            "{} {command} -o out.mdc; mdc t out.mdc -i age; rm out.mdc",
            full(archive)
        ));
    }
}

#[test]
fn the_output_is_no_more_readable_than_the_archive() {
    let modes = Sandbox::new().run(
        "touch f g; mdc a a.mdc f g
         for mode in 600 640 666; do chmod $mode a.mdc; mdc d a.mdc f -o $mode.mdc; stat -c %a $mode.mdc; done",
    );
    assert_eq!(modes.lines(), ["600", "640", "644"]);
}
