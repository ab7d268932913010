//! `--from-tar` on tars with a short, missing or repeated end marker, and on truncated ones.

use super::forge::*;

#[test]
fn one_zero_block_is_an_end() {
    for zeros in [BLOCK_BYTES, BLOCK_BYTES + 1, 100 * BLOCK_BYTES] {
        let (sandbox, run) = convert(0, &[file("f").bytes(), vec![0; zeros]].concat());
        run.is_silent();
        assert_eq!(sandbox.names("a.mdc"), ["f"]);
    }
}

#[test]
fn whole_members_are_kept_without_an_end_marker() {
    for zeros in [0, 100] {
        let (sandbox, run) = convert(1, &[file("f").bytes(), vec![0; zeros]].concat());
        run.says("no end marker");
        assert_eq!(sandbox.run("mdc cat a.mdc f").text(), "data");
    }
}

#[test]
fn junk_after_the_end_is_reported() {
    for (zero_blocks, junk_len) in [(1, 1), (1, 2000), (2, 1), (2, 2000)] {
        let tar = [file("f").bytes(), ZERO_BLOCK.repeat(zero_blocks), vec![b'x'; junk_len]].concat();
        let (sandbox, run) = convert(1, &tar);
        run.says("follow the end of the tar stream");
        assert_eq!(sandbox.names("a.mdc"), ["f"]);
    }
}

#[test]
fn joined_tars_are_read_on() {
    let first = tar_of(&[pax(&["uid=7"]).of_type(b'g'), file("a")]);
    let (sandbox, run) = convert(0, &[first, tar_of(&[file("b")])].concat());
    run.says("another tar follows");
    let members = sandbox.json("mdc l --json a.mdc");
    assert_eq!([&members[0]["uid"], &members[1]["uid"]], [7, 0]);
}

#[test]
fn a_cut_within_an_entry_is_damage() {
    let second = [pax(&["path=long"]).bytes(), file("b").bytes()].concat();
    for len in [1, 511, 512, 520, 1024, 1100, 1536, 1538, 1540] {
        let (sandbox, run) = convert(3, &[&file("a").bytes(), &second[..len]].concat());
        run.says("the tar stream is truncated");
        assert!(!sandbox.path("a.mdc").exists());
    }
}

#[test]
fn an_extension_before_the_end_marker_describes_nothing() {
    let (sandbox, _) = convert(
        0,
        &[tar_of(&[file("a"), pax(&["path=long"])]), tar_of(&[file("b")])].concat(),
    );
    assert_eq!(sandbox.names("a.mdc"), ["a", "b"]);
}
