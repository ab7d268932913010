//! What the program offers for large inputs: `-m fast`, `--time-limit`, the estimate, and going on after a stop.

use crate::support::data::text;
use crate::support::has_tool;
use crate::support::sandbox::{Run, Sandbox, wait_until};
use rustix::process::{Pid, Signal, kill_process};
use std::io::Write;

const RESUME_FILE: &str = ".a.mdc.mdc-resume";

#[test]
fn fast_works_with_snapshots_encryption_recovery_pipes_and_little_memory() {
    let sandbox = Sandbox::new();
    sandbox.add_keys();
    sandbox.make_varied_tree();
    sandbox.run(
        "mdc a -m fast a.mdc t --snapshot --recovery 20 --verify -r age.pub --memory 20M
         echo more >> t/book.txt; mdc a -m fast a.mdc t -i age; mdc d a.mdc t/nothing -i age; rm t/nothing
         mdc a -m fast a.mdc t -i age; printf damage | dd of=a.mdc bs=1 seek=9000 conv=notrunc status=none
         mdc repair a.mdc -o b.mdc -i age; mdc x b.mdc -C repaired -i age --memory 20M
         mdc a -m fast - t | mdc x - -C piped; truncate -s 1T sparse; mdc a -m fast s.mdc sparse --memory 20M",
    );
    sandbox.assert_same("t", "repaired/t");
    sandbox.assert_same("t", "piped/t");
    assert_eq!(
        sandbox.json("mdc info b.mdc --json -i age")[0]["blocks"][0]["method"],
        "fast"
    );
}

#[test]
fn a_time_limit_that_is_too_short_saves_everything_and_a_repack_makes_up_for_it() {
    let sandbox = Sandbox::new();
    sandbox.make_varied_tree();
    sandbox
        .run("mdc a a.mdc t --time-limit 0.000001s; mdc x a.mdc -C out")
        .says("there was no time to compress")
        .says("`mdc repack --time-limit`")
        .says("later than the time limit");
    sandbox.assert_same("t", "out/t");
    let hurried_size = sandbox.size("a.mdc");
    sandbox
        .run("mdc repack a.mdc --time-limit 1h; mdc diff a.mdc")
        .is_silent();
    assert!(sandbox.size("a.mdc") < hurried_size);
    sandbox
        .exits(2, "mdc repack a.mdc -m fast --time-limit 1h")
        .says("the method fast cannot");
    for duration in ["8", "-1h", "soon", "0s", "''"] {
        sandbox
            .exits(2, &format!("mdc a b.mdc t --time-limit {duration}"))
            .says("such as 90s, 30m, 8h");
    }
}

#[test]
fn a_dry_run_ends_with_the_bytes_and_the_time_of_what_would_be_packed() {
    let sandbox = Sandbox::new();
    sandbox.write("t/old", text(5000, 1));
    sandbox.run("mdc a a.mdc t");
    sandbox.write("t/new", text(10_240, 2));
    let run = sandbox.run("head -c 10240 t/new | mdc a a.mdc t - --dry-run");
    let seconds = run.stderr.strip_prefix("mdc: 20.0 KiB to pack, in about ");
    assert!(seconds.is_some_and(|rest| rest.ends_with(" s\n")), "{}", run.stderr);
    sandbox.run("mdc a a.mdc t --dry-run --quiet").is_silent();
}

#[test]
fn a_stop_says_what_is_kept_and_the_same_command_goes_on_from_there() {
    let sandbox = Sandbox::new();
    let command = "mdc a a.mdc - --block-size 16K";
    let mut child = sandbox.spawn(command);
    let (mut stdin, mut input) = (child.stdin.take().unwrap(), Vec::new());
    // The input comes slowly, until the run is long enough to keep its blocks.
    wait_until(|| {
        let more = text(2000, input.len() as u64);
        stdin.write_all(&more).unwrap();
        input.extend(more);
        std::thread::sleep(std::time::Duration::from_millis(50));
        sandbox.path(RESUME_FILE).metadata().is_ok_and(|file| file.len() > 0)
    });
    stdin.write_all(&text(100_000, 1)).unwrap();
    input.extend(text(100_000, 1));
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    let stderr = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(
        stderr.starts_with(&format!("mdc: {RESUME_FILE}: ")) && stderr.contains("the same command goes on"),
        "{stderr}"
    );
    assert_eq!(sandbox.entries(""), [RESUME_FILE]);

    sandbox.write("input", input);
    sandbox.run(&format!(
        "cp {RESUME_FILE} kept; mdc a unbroken.mdc - --block-size 16K < input"
    ));
    assert_eq!(
        sandbox.run("mdc a a.mdc . --dry-run | grep -c resume || true").text(),
        "0\n"
    );
    let resume = |before: &str, wrapper: &str| -> Run {
        let run = sandbox.run(&format!(
            "rm -f a.mdc; {before}; {wrapper} {command} < input; cmp a.mdc unbroken.mdc"
        ));
        assert!(sandbox.path(RESUME_FILE).symlink_metadata().is_err());
        run
    };
    resume("true", "").says("resuming");
    resume(&format!("ln -s kept {RESUME_FILE}"), "").says("but not used");
    // What has been deleted must not stay behind in the blocks of an interrupted run.
    sandbox.run(&format!(
        "cp kept {RESUME_FILE}; mdc d a.mdc stdin; test ! -e {RESUME_FILE}"
    ));
    if has_tool("strace") {
        let full_once = "strace -f -qq -o trace -P $PWD/.a.mdc.mdc-tmp -e inject=write:error=ENOSPC:when=1";
        resume(&format!("cp kept {RESUME_FILE}"), full_once).says("the archive needs the room");
    }
}
