//! Two writers that do not see each other's locks, as on two mounts of one network share. A writer that exits with 0
//! must have its snapshot in the archive.

use crate::support::data::noise;
use crate::support::has_tool;
use crate::support::sandbox::{Run, Sandbox, wait_until};
use std::io::Write;

const WITHOUT_LOCKS: &str = "strace -qq -o /dev/null -e trace=flock -e inject=flock:retval=0";

#[test]
fn the_slower_writer_fails_and_leaves_the_snapshot_of_the_quicker_one() {
    if !has_tool("strace") {
        return;
    }
    // The cases: whether the slow writer has begun to write, and whether it is killed afterwards.
    for (early_len, is_stopped) in [(0, false), (2 << 20, false), (2 << 20, true)] {
        let sandbox = Sandbox::new();
        sandbox.run("mkdir t; echo 1 > t/f; mdc a a.mdc t --snapshot; ln a.mdc twin.mdc; echo 2 > t/f");
        let len = sandbox.size("a.mdc");
        let mut slow = sandbox.spawn("mdc a twin.mdc - -m store --block-size 64K -T 1");
        let mut input = slow.stdin.take().unwrap();
        // This is more than a pipe holds, so when the write returns, the slow writer has opened the archive.
        input.write_all(&vec![0; 100_000]).unwrap();
        input.write_all(&noise(early_len, 1)).unwrap();
        wait_until(|| early_len == 0 || sandbox.size("a.mdc") > len + (1 << 20));
        let quick = format!("{WITHOUT_LOCKS} mdc a a.mdc t");
        // The quick writer is retried: while the slow one is still writing, the quick one may notice that and stop.
        wait_until(|| sandbox.command(&quick).status().unwrap().success());
        if is_stopped {
            sandbox.run(&format!("kill {} || true", slow.id()));
        }
        drop(input);
        let outcome = slow.wait_with_output().unwrap();
        if !is_stopped {
            Run::expect(outcome, 2, "the slow writer").says("another program has written it");
        }
        assert_eq!(sandbox.run("mdc t -q a.mdc; mdc cat a.mdc --at 2 t/f").text(), "2\n");
    }
}

#[test]
fn a_writer_whose_bytes_were_replaced_by_as_many_others_does_not_commit_them() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; echo 1 > t/f; mdc a a.mdc t --snapshot");
    let len = sandbox.size("a.mdc");
    let mut writer = sandbox.spawn("mdc a a.mdc - -m store --block-size 64K -T 1");
    let mut input = writer.stdin.take().unwrap();
    input.write_all(&noise(2 << 20, 1)).unwrap();
    wait_until(|| sandbox.size("a.mdc") > len + (1 << 20));
    let pid = writer.id();
    sandbox.run(&format!(
        "kill -STOP {pid}; until grep -q stopped /proc/{pid}/status; do :; done
         size=$(stat -c %s a.mdc); truncate -s {len} a.mdc; truncate -s $size a.mdc; kill -CONT {pid}"
    ));
    drop(input);
    Run::expect(writer.wait_with_output().unwrap(), 2, "the writer");
    assert_eq!(sandbox.run("mdc t -q a.mdc; mdc log --json a.mdc").lines().len(), 1);
}
