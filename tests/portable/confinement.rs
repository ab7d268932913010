//! Whatever its members are called, an extraction writes only inside its destination, and never one member over
//! another.

use crate::sandbox::Sandbox;
use crate::support::forge::{BLOCK, Columns, archive, stored};
use midicoth::{Control, Kind, Member, WriteOptions, Writer, escape};

/// Builds an archive with these paths, however unsafe. Each file's content is its own path.
fn forge(names: &[&str]) -> Vec<u8> {
    let columns = names
        .iter()
        .fold(Columns::default(), |columns, name| columns.file(name, name.as_bytes()));
    archive(&[(BLOCK, stored(names.concat().as_bytes())), columns.record()])
}

#[test]
fn a_path_that_leads_upwards_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("t.mdc", forge(&["../x", "a/../../x", "plain"]));
    sandbox
        .run("x t.mdc -C box/out")
        .exits(1)
        .says("../x: not extracted")
        .says("a/../../x: not extracted");
    assert_eq!(Vec::from_iter(sandbox.tree("box").keys()), ["out", "out/plain"]);
}

#[test]
fn names_that_mean_more_to_windows_are_refused_there_and_plain_elsewhere() {
    let names = [
        r"a\..\..\x",
        r"..\x",
        "C:x",
        "f:stream",
        "f::$DATA",
        "CON",
        "nul.txt",
        "com1",
        "LPT¹",
        "f.",
        "f ",
        ".. /x",
        "aux/x",
        "what?",
        "tab\t",
    ];
    let sandbox = Sandbox::new();
    sandbox.write("t.mdc", forge(&[&names[..], &["f", "console"]].concat()));
    let run = sandbox.run("x t.mdc -C box/out --overwrite");
    assert_eq!(sandbox.names("."), ["box", "t.mdc"]);
    assert_eq!(sandbox.names("box"), ["out"]);
    assert_eq!(sandbox.read("box/out/f"), b"f");
    if cfg!(windows) {
        assert_eq!(sandbox.names("box/out"), ["console", "f"]);
        let report = |name: &str| format!("{}: not extracted", escape(name.as_bytes()));
        names.iter().fold(run.exits(1), |run, name| run.says(&report(name)));
        sandbox
            .run("diff t.mdc -C box/out")
            .exits(1)
            .says("f:stream: not compared");
    } else {
        run.exits(0);
        for name in names {
            assert_eq!(sandbox.read(&format!("box/out/{name}")), name.as_bytes());
        }
    }
    assert_eq!(sandbox.ok("cat t.mdc CON").stdout, b"CON");
}

#[test]
fn names_that_differ_only_in_case_are_kept_apart_or_reported() {
    let sandbox = Sandbox::new();
    let mut writer = Writer::new(Vec::new(), &WriteOptions::new(), &Control::new()).unwrap();
    for name in ["Dir", "dir"] {
        writer.add(Member::new(name, Kind::Directory)).unwrap();
    }
    for name in ["Dir/f", "README", "dir/f", "readme"] {
        writer.add_file(Member::new(name, Kind::File), name.as_bytes()).unwrap();
    }
    sandbox.write("t.mdc", writer.finish().unwrap().0);
    let folds_case = sandbox.path("T.MDC").exists();
    // The second round has existing files to replace.
    for _ in 0..2 {
        let run = sandbox.run("x t.mdc -C out --overwrite");
        assert_eq!(sandbox.read("out/README"), b"README");
        assert_eq!(sandbox.read("out/Dir/f"), b"Dir/f");
        if folds_case {
            run.exits(1)
                .says("readme: not extracted")
                .says("dir/f: not extracted")
                .says("dir: merged");
        } else {
            run.exits(0);
            assert_eq!(sandbox.read("out/readme"), b"readme");
        }
    }
}

#[test]
fn nothing_is_written_through_a_symlink_of_the_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("outside/f", "mine");
    let members = Columns::default()
        .symlink("link", b"../outside")
        .file("link/f", b"theirs");
    sandbox.write("t.mdc", archive(&[(BLOCK, stored(b"theirs")), members.record()]));
    sandbox.run("x t.mdc -C out --overwrite").exits(1).says("not extracted");
    assert_eq!(sandbox.read("outside/f"), b"mine");
}
