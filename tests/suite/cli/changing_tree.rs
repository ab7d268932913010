//! Packing a tree that changes after it was listed and before its files are read.

use crate::support::data::noise;
use crate::support::sandbox::{Run, Sandbox};
use std::io::Read;

/// Packs `d` into `a.mdc`, and runs `change` while mdc is blocked in the first file, writing to a pipe that nobody
/// reads.
fn pack_during(sandbox: &Sandbox, change: &str, code: i32) -> Run {
    sandbox.write(
        "d/a.txt",
        noise(2 << 20, 1)
            .iter()
            .map(|byte| b'a' + byte % 26)
            .collect::<Vec<_>>(),
    );
    let mut child = sandbox.spawn("mdc a -T 1 -m store --block-size 64k - d");
    let mut pipe = child.stdout.take().unwrap();
    let mut archive = vec![0; 100];
    pipe.read_exact(&mut archive).unwrap();
    sandbox.run(change);
    pipe.read_to_end(&mut archive).unwrap();
    sandbox.write("a.mdc", archive);
    Run::expect(child.wait_with_output().unwrap(), code, change)
}

fn linked_files() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir d; echo old > d/x.txt; ln d/x.txt d/y.txt; ln d/x.txt d/z.txt");
    sandbox
}

#[test]
fn a_hard_link_that_is_replaced_meanwhile_gets_its_own_content_and_mode() {
    for (name, expected) in [
        ("x", "secret old old 600 644 644 1 2 2"),
        ("z", "old old secret 644 644 600 2 2 1"),
    ] {
        let sandbox = linked_files();
        pack_during(&sandbox, &format!("umask 077; echo secret > n; mv n d/{name}.txt"), 0);
        let restored = sandbox.run("mdc x a.mdc -C out; cd out/d; cat [x-z]*; stat -c %a [x-z]*; stat -c %h [x-z]*");
        assert_eq!(restored.lines().join(" "), expected);
    }
}

#[test]
fn hard_links_are_stored_when_the_first_name_vanishes() {
    let sandbox = linked_files();
    pack_during(&sandbox, "rm d/x.txt", 1).says("d/x.txt: not added");
    assert_eq!(
        sandbox
            .run("mdc x a.mdc -C out; cat out/d/y.txt; stat -c %h out/d/z.txt")
            .lines(),
        ["old", "2"]
    );
}

#[test]
fn a_directory_that_becomes_a_symlink_does_not_lead_elsewhere() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir -p d/sub outside; echo ours > d/sub/z.txt; echo secret > outside/z.txt");
    pack_during(&sandbox, "mv d/sub moved; ln -s ../outside d/sub", 1)
        .says("d/sub/z.txt: not added: a symlink has taken");
}
