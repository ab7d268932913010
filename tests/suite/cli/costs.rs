//! Memory, temporary space and reading stay in proportion to the work, or the command exits with 4.

use crate::support::data::noise;
use crate::support::has_tool;
use crate::support::sandbox::Sandbox;

#[test]
fn lack_of_memory_is_never_reported_as_damage() {
    let sandbox = Sandbox::new();
    (0..30).for_each(|number| sandbox.write(format!("t/{number}"), noise(300_000, number)));
    sandbox.run("mdc a a.mdc t -m store; printf XXXX | dd of=a.mdc bs=1 seek=8900000 conv=notrunc");
    // 20M is too little to decode the block at all. 35M would do for an intact block, but not for salvaging a damaged
    // one.
    for memory in ["20M", "35M"] {
        for command in ["repair a.mdc -o fixed.mdc", "t a.mdc", "x a.mdc -C out"] {
            sandbox
                .exits(4, &format!("mdc {command} --memory {memory}"))
                .says("of memory");
        }
    }
    sandbox.exits(1, "mdc repair a.mdc -o fixed.mdc --memory 70M");
    assert_eq!(sandbox.names("fixed.mdc").len(), 30);
}

#[test]
fn too_many_files_for_the_memory_are_refused_and_leave_nothing_behind() {
    let sandbox = Sandbox::new();
    sandbox.run("mkdir t; cd t; seq -f 'file-with-an-ordinary-name-%g.txt' 20000 | xargs touch");
    sandbox
        .exits(4, "mdc a a.mdc t -m store --memory 20M")
        .says("of memory");
    sandbox
        .exits(4, "tar c t | mdc a a.mdc --from-tar - -m store --memory 14M")
        .says("of memory");
    // Names that are excluded take memory too, while their directory is listed.
    sandbox
        .exits(4, "mdc a a.mdc t -m store --exclude '*.txt' --memory 12M")
        .says("of memory");
    assert_eq!(sandbox.entries(""), ["t"]);
    // Checking all snapshots holds three copies of the list of members.
    sandbox.run("mdc a a.mdc t -m store --snapshot; mdc t a.mdc --at 1 --memory 30M");
    sandbox.exits(4, "mdc t a.mdc --memory 30M").says("of memory");
}

#[test]
fn a_repack_spools_data_that_versions_share_only_once() {
    let sandbox = Sandbox::new();
    let mut image = noise(2 << 20, 1);
    for version in 0..8 {
        image[version * 200_000] ^= 1;
        sandbox.write("t/image", &image);
        sandbox.run("mdc a a.mdc t -m store --snapshot");
    }
    sandbox.run("cp a.mdc before.mdc; ulimit -f 4096; mdc repack a.mdc -m store");
    sandbox
        .run("for number in 1 5 8; do cmp <(mdc cat a.mdc --at $number t) <(mdc cat before.mdc --at $number t); done");
}

#[test]
fn an_update_reads_the_old_archive_once() {
    if has_tool("strace") {
        let sandbox = Sandbox::new();
        sandbox.write("t/big", noise(4 << 20, 1));
        sandbox.run("mdc a a.mdc t -m store --block-size 1M; echo new > new");
        sandbox.run("strace -f -y -s 0 -e trace=read,pread64 -o trace mdc a a.mdc new -m store");
        let trace = String::from_utf8(sandbox.read("trace")).unwrap();
        let reads = trace.lines().filter(|line| line.contains("/a.mdc>"));
        let bytes: u64 = reads
            .filter_map(|line| line.rsplit_once("= ")?.1.parse::<u64>().ok())
            .sum();
        assert_eq!(bytes / (1 << 20), 4);
    }
}
