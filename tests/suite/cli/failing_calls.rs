//! Makes each file-system call of each writing verb fail in turn, with strace. A command must then either report the
//! failure or produce its complete output. Also covers file systems that lack a call.

use crate::support::data::{noise, text};
use crate::support::faults::{Call, Trial};
use crate::support::sandbox::Sandbox;
use crate::support::snapshot::snapshot;
use crate::support::{has_tool, sweep};
use std::os::unix::fs::MetadataExt;

/// The old tree is in `old.mdc` and in `was`. The new tree is in `new.mdc` and in `t`.
fn changed_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t/book", text(600, 1));
    sandbox.write("t/sub/noise", noise(900, 2));
    sandbox.run(
        "truncate -s 1M t/sparse; ln -s book t/link; ln t/book t/twin; echo 1 > t/note; echo 0 > t/gone
         mdc a -m store old.mdc t; chmod 640 old.mdc; cp -a t was
         echo 2 > t/note; echo 3 > t/new; rm t/gone; mdc a -m store new.mdc t",
    );
    sandbox
}

/// Whether `call` closes a file that was written. That is where a late write error shows.
fn closes_an_output(call: &Call, calls: &[Call]) -> bool {
    let descriptor = |call: &Call| call.line.split(['(', ',', ')']).nth(1).map(String::from);
    call.name == "close"
        && !call.line.contains("(deleted)")
        && calls
            .iter()
            .any(|other| other.name.contains("write") && descriptor(other) == descriptor(call))
}

/// Fails each call of `command` in turn. After exit 0, the file `result` must be complete. After an error it must be as
/// `prepare` left it, unless the failed call came after the rename.
fn check_one_output(sandbox: &Sandbox, prepare: &str, command: &str) {
    let state = || {
        Some((
            std::fs::read(sandbox.path("result")).ok()?,
            sandbox.metadata("result").mode(),
        ))
    };
    sandbox.run(prepare);
    let before = state();
    let trial = Trial {
        sandbox,
        prepare,
        command,
    };
    let calls = trial.calls();
    let whole = state();
    let rename = calls.iter().position(|call| call.name.starts_with("rename"));
    assert!(calls.iter().any(|call| closes_an_output(call, &calls)), "{command}");
    for (index, call) in sweep(calls.iter().enumerate()) {
        let code = trial.run_with(call, "error=EIO").status.code();
        let is_past_rename = rename.is_some_and(|rename| index > rename);
        match code {
            Some(0) if state() == whole => {}
            // If a file could not be sampled or compared, the archive's bytes differ but its members do not.
            Some(0) => drop(sandbox.run("mdc t result; mdc l result --json > got; cmp got expected")),
            Some(1) => drop(sandbox.run("mdc t result; mdc l result t/book t/sub/noise || ! test -e updating")),
            _ if rename.is_none() => assert_eq!(code, Some(2)),
            _ => assert!(code == Some(2) && state() == *if is_past_rename { &whole } else { &before }),
        }
        assert!(code == Some(2) || is_past_rename || !closes_an_output(call, &calls));
        assert!(!sandbox.entries("").iter().any(|name| name.ends_with("mdc-tmp")));
    }
}

#[test]
fn creating_never_hides_a_failure() {
    if has_tool("strace") {
        let sandbox = changed_tree();
        sandbox.run("mdc l new.mdc --json > expected");
        check_one_output(&sandbox, "rm -f result", "mdc a -m store result t");
    }
}

#[test]
fn updating_never_hides_a_failure_and_never_harms_the_old_archive() {
    if has_tool("strace") {
        let sandbox = changed_tree();
        sandbox.run("mdc l new.mdc --json > expected; touch updating");
        check_one_output(&sandbox, "cp -p old.mdc result", "mdc a -m store result t --sync");
    }
}

#[test]
fn deleting_repairing_and_converting_never_hide_a_failure() {
    if has_tool("strace") {
        let sandbox = changed_tree();
        sandbox.run("mdc a -m store keep.mdc t/note --recovery 1; cp keep.mdc bad.mdc");
        sandbox.run("printf x | dd of=bad.mdc bs=1 seek=40 conv=notrunc status=none");
        check_one_output(&sandbox, "cp -p old.mdc result", "mdc d result t/note");
        check_one_output(&sandbox, "rm -f result", "mdc repair bad.mdc -o result");
        check_one_output(&sandbox, "rm -f result", "mdc x new.mdc --to-tar result");
    }
}

#[test]
fn standard_output_is_closed_and_checked() {
    if has_tool("strace") {
        let sandbox = changed_tree();
        for command in [
            "cat new.mdc t/book",
            "a -m store - t/note --verify",
            "x new.mdc --to-tar -",
            "repair new.mdc -o -",
            "l new.mdc",
            "info new.mdc",
            "--help",
        ] {
            check_one_output(&sandbox, "rm -f result", &format!("mdc {command} > result"));
        }
    }
}

#[test]
fn extraction_never_hides_a_failure_and_leaves_only_whole_files() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = changed_tree();
    let expected = snapshot(&sandbox.path("t"));
    for prepare in ["rm -rf out", "rm -rf out; mkdir out; cp -a was out/t; rm out/t/gone"] {
        let trial = Trial {
            sandbox: &sandbox,
            prepare,
            command: "mdc x new.mdc -C out --overwrite",
        };
        let calls = trial.calls();
        assert!(calls.iter().filter(|call| closes_an_output(call, &calls)).count() >= 4);
        for call in sweep(&calls) {
            let code = trial.run_with(call, "error=EIO").status.code();
            if code == Some(0) {
                assert!(snapshot(&sandbox.path("out/t")) == expected && sandbox.entries("out") == ["t"]);
            }
            for name in ["book", "new", "note", "sparse", "sub/noise", "twin"] {
                let version = |tree: &str| std::fs::read(sandbox.path(tree).join(name)).ok();
                assert!(
                    [version("t"), version("was"), None].contains(&version("out/t")),
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn a_file_whose_close_fails_never_gets_its_name() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("seq 50000 > f; mdc a -m store a.mdc f");
    let trial = Trial {
        sandbox: &sandbox,
        prepare: "rm -rf out",
        command: "mdc x a.mdc -C out",
    };
    let calls = trial.calls();
    let close = calls.iter().find(|call| closes_an_output(call, &calls)).unwrap();
    let output = trial.run_with(close, "error=EDQUOT");
    crate::support::sandbox::Run::expect(output, 2, "x").says("out/f: cannot write: Disk quota exceeded");
    assert!(sandbox.entries("out").is_empty());
}

#[test]
fn repair_names_the_file_that_failed() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("echo a > f; mdc a -m store a.mdc f; mkdir tmp");
    let failing_writes = lacking("pwrite64", "EIO");
    let failing_reads = lacking("read", "EIO") + " -P $PWD/a.mdc";
    for (strace, output, blamed) in [
        (&failing_writes, "b.mdc", "b.mdc"),
        (&failing_writes, "-", "tmp"),
        (&failing_reads, "b.mdc", "a.mdc"),
    ] {
        sandbox
            .exits(2, &format!("TMPDIR=tmp {strace} mdc repair a.mdc -o {output}"))
            .says(&format!("error: {blamed}: Input/output error"));
    }
}

/// A command prefix under which all `calls` fail with `error`.
fn lacking(calls: &str, error: &str) -> String {
    format!("strace -qq -o ../trace -e trace={calls} -e inject={calls}:error={error}")
}

#[test]
fn calls_that_a_file_system_lacks_have_fallbacks() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = changed_tree();
    for error in ["EOPNOTSUPP", "ENOSYS", "EPERM", "EINVAL"] {
        let strace = lacking("fsync,renameat2,flock,ftruncate", error);
        sandbox
            .run(&format!(
                "rm -rf a.mdc out; {strace} mdc a a.mdc was; {strace} mdc a a.mdc t"
            ))
            .says("cannot sync it");
        sandbox
            .run(&format!(
                "{strace} mdc x a.mdc -C out; {strace} mdc x a.mdc -C out --overwrite"
            ))
            .is_silent();
        sandbox.assert_same("t", "out/t");
        sandbox
            .run(&format!("{} mdc a a.mdc old.mdc", lacking("fchmod,fchown", error)))
            .says("a.mdc: its mode could not be set");
        assert!(sandbox.names("a.mdc").contains(&"old.mdc".into()));
    }
    sandbox
        .run(&format!("{} mdc x new.mdc -C copies", lacking("linkat", "EPERM")))
        .says("t/twin: extracted as a copy");
    assert_eq!(sandbox.read("copies/t/twin"), sandbox.read("t/book"));
}

#[test]
fn a_leftover_that_cannot_be_locked_is_reported() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.run("touch f .a.mdc.mdc-tmp");
    sandbox
        .exits(2, &format!("{} mdc a a.mdc f", lacking("flock", "ENOLCK")))
        .says(".a.mdc.mdc-tmp: this temporary file already exists")
        .says("remove it");
    // NFS locks only files that are open for writing.
    let trace = sandbox.run("strace -qq -e trace=openat mdc a a.mdc f").stderr;
    let opens = Vec::from_iter(trace.lines().filter(|call| call.contains(".a.mdc.mdc-tmp\"")));
    assert!(
        !opens.is_empty() && opens.iter().all(|call| call.contains("O_RDWR")),
        "{trace}"
    );
}

#[test]
fn a_listing_that_fails_never_passes_for_an_empty_one() {
    if !has_tool("strace") {
        return;
    }
    let sandbox = changed_tree();
    let xattr_calls = "flistxattr,llistxattr,listxattr";
    for error in ["EOPNOTSUPP", "ENOSYS"] {
        sandbox
            .run(&format!("{} mdc a new.mdc t", lacking(xattr_calls, error)))
            .is_silent();
    }
    sandbox
        .exits(1, &format!("{} mdc a new.mdc t", lacking(xattr_calls, "EPERM")))
        .says("cannot read its attributes");
    let strace = lacking("getdents64", "ENOENT");
    sandbox
        .exits(1, &format!("{strace} -P $PWD/t/sub mdc a --sync new.mdc t"))
        .says("t/sub: cannot read");
    assert!(sandbox.names("new.mdc").contains(&"t/sub/noise".into()));
}
