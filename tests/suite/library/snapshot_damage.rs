//! Archives with snapshots that are cut, damaged, or left in the middle of a run.

use crate::support::archives::{Files, files};
use crate::support::backups::{Setup, are_genuine, merged};
use crate::support::data::{noise, text};
use crate::support::forge::{BLOCK, COMMIT, MEMBERS, MEMBERS_COPY, PADDING, change_byte, ranges_of};
use crate::support::sweep;
use midicoth::{Control, ErrorKind, Repaired};
use std::io::Cursor;

const HEAD: std::ops::Range<usize> = 16..60;
const END_BYTES: usize = 44;
const HEAD_SECTOR_BYTES: usize = 4096;

fn updates() -> [Files; 3] {
    [
        files([("a", text(200, 1)), ("b", text(200, 2))]),
        files([("b", text(200, 3)), ("c", text(200, 4))]),
        files([("d", text(200, 5))]),
    ]
}

fn setups() -> [Setup; 2] {
    [false, true].map(|is_encrypted| Setup::new(is_encrypted, true))
}

#[track_caller]
fn assert_damaged(setup: &Setup, archive: &[u8], what: usize) {
    let keyless = midicoth::test_stored(Cursor::new(archive), &Control::new());
    for outcome in [setup.test(archive).map(drop), keyless] {
        assert_eq!(outcome.map_err(|error| error.kind()), Err(ErrorKind::Damaged), "{what}");
    }
}

#[test]
fn every_cut_and_every_flipped_byte_is_found_and_yields_nothing_wrong() {
    for setup in setups() {
        let archive = setup.add_each(&updates()).pop().unwrap();
        let inside_padding = ranges_of(PADDING, &archive)[0].start + 60..HEAD_SECTOR_BYTES - 20;
        for at in sweep((0..archive.len()).filter(|at| !inside_padding.contains(at))) {
            let mut flipped = archive.clone();
            flipped[at] ^= 1 << (at % 8);
            for damaged in [&flipped, &archive[..at]] {
                assert_damaged(&setup, damaged, at);
                assert!(are_genuine(&setup.stream(damaged).0, &updates()), "{at}");
            }
        }
    }
}

#[test]
fn a_cut_leaves_the_snapshots_before_it() {
    for setup in setups() {
        let states = setup.add_each(&updates());
        for len in [
            states[1].len() - END_BYTES,
            states[1].len(),
            states[2].len() - 2 * END_BYTES,
        ] {
            let cut = &states[2][..len];
            assert!(setup.at(2).extract(cut).0 == merged(&updates()[..2]));
            assert_eq!(setup.add(cut, &updates()[2]).unwrap_err().kind(), ErrorKind::Damaged);
            let (repaired, how) = setup.repair(cut).unwrap();
            assert_eq!(how, Repaired::Salvaged);
            for count in 1..=2 {
                assert!(setup.at(count as u64).unpack(&repaired) == merged(&updates()[..count]));
            }
            assert!(setup.unpack(&setup.add(&repaired, &updates()[2]).unwrap()) == merged(&updates()));
        }
        // Not even with the end record that it once had.
        let forged = [&states[2][..HEAD.end], &states[1][HEAD.end..]].concat();
        assert_damaged(&setup, &forged, 0);
    }
}

#[test]
fn an_unfinished_run_is_ignored_and_then_dropped() {
    for setup in setups() {
        let states = setup.add_each(&updates());
        let with_old_head = [&states[1][..HEAD.end], &states[2][HEAD.end..]].concat();
        for len in (states[1].len() + 1..states[2].len()).step_by(7) {
            let unfinished = &with_old_head[..len];
            assert!(
                setup.test(unfinished).is_ok() && setup.unpack(unfinished) == merged(&updates()[..2]),
                "{len}"
            );
        }
        let unfinished = &with_old_head[..states[2].len() - 1];
        assert!(setup.repair(unfinished).unwrap() == (states[1].clone(), Repaired::Intact));
        assert!(setup.add(unfinished, &updates()[1]).unwrap() == states[1]);
        assert!(setup.unpack(&setup.add(unfinished, &updates()[2]).unwrap()) == merged(&updates()));
    }
}

#[test]
fn a_head_that_is_behind_or_torn_costs_no_snapshot() {
    for setup in setups() {
        let states = setup.add_each(&updates());
        let behind = [&states[0][..HEAD.end], &states[2][HEAD.end..]].concat();
        assert_eq!(setup.numbers(&behind), [1, 2, 3]);
        let mut torn = states[2].clone();
        torn[HEAD.start + 20..HEAD.end].fill(0);
        assert_damaged(&setup, &torn, 0);
        for archive in [behind, torn] {
            assert!(setup.add(&archive, &updates()[2]).unwrap() == states[2]);
        }
    }
}

#[test]
fn a_second_archive_behind_the_first_is_never_dropped_as_a_run() {
    let setup = Setup::new(false, true);
    let states = setup.add_each(&updates());
    for second in [&states[0], &states[1]] {
        let joined = [&states[1][..], second].concat();
        assert_eq!(
            setup.add(&joined, &updates()[2]).unwrap_err().kind(),
            ErrorKind::Damaged
        );
    }
}

#[test]
fn salvage_gives_back_every_snapshot_and_no_old_version_for_a_lost_one() {
    for setup in setups() {
        let archive = setup.add_each(&updates()).pop().unwrap();
        let without = |kind, number: usize| {
            let mut damaged = archive.clone();
            damaged[ranges_of(kind, &archive)[number].clone()].fill(0);
            if kind == MEMBERS_COPY {
                damaged[ranges_of(MEMBERS, &archive)[number].clone()].fill(0);
            }
            let (repaired, _) = setup.repair(&damaged).unwrap();
            assert!(setup.test(&repaired).is_ok());
            assert_eq!(setup.numbers(&repaired), [1, 2, 3]);
            let doubt = setup
                .at(3)
                .extract(&damaged)
                .1
                .unwrap_err()
                .to_string()
                .contains("out of date");
            ([1, 2, 3].map(|number| setup.at(number).unpack(&repaired)), doubt)
        };
        let whole = [1, 2, 3].map(|count| merged(&updates()[..count]));
        assert!(without(COMMIT, 0) == (whole.clone(), false) && without(COMMIT, 1) == (whole.clone(), false));
        let (states, doubt) = without(BLOCK, 1);
        assert!(!doubt && states[0] == whole[0] && states[2].keys().eq(["a", "d"]));
        assert!(without(MEMBERS, 1) == (whole.clone(), false));
        let (states, doubt) = without(MEMBERS_COPY, 1);
        assert!(doubt && states[0] == whole[0] && states[2].keys().eq(["a", "b", "d"]));
    }
}

#[test]
fn recovery_data_mends_each_part_by_itself_and_without_the_key() {
    let updates = [1, 2, 3].map(|seed| files([("a", noise(20_000, seed))]));
    for setup in setups() {
        let archive = setup
            .clone()
            .writing(|options| options.recovery(10))
            .add_each(&updates)
            .pop()
            .unwrap();
        let mut in_every_part = archive.clone();
        for block in ranges_of(BLOCK, &archive) {
            in_every_part[block.start..][..1000].fill(0);
        }
        in_every_part[..200].fill(0);
        let middle = archive.len() / 2;
        let damages = [
            in_every_part,
            archive[..archive.len() - 700].to_vec(),
            [&archive[..middle], &archive[middle + 100..]].concat(),
            [&archive[..middle], b"inserted", &archive[middle..]].concat(),
        ];
        for (index, damaged) in damages.iter().enumerate() {
            assert_damaged(&setup, damaged, index);
            assert!(
                Setup::new(false, true).repair(damaged).unwrap() == (archive.clone(), Repaired::Restored),
                "{index}"
            );
        }
        // What is beyond one part's recovery data does not keep another from being mended.
        let mut beyond = damages[0].clone();
        beyond[ranges_of(BLOCK, &archive)[1].clone()].fill(0);
        let (salvaged, how) = setup.repair(&beyond).unwrap();
        assert!(
            how == Repaired::Salvaged
                && setup.at(1).unpack(&salvaged) == updates[0]
                && setup.unpack(&salvaged) == updates[2]
        );
    }
}

#[test]
fn a_file_that_is_read_is_never_entrusted_to_a_rotten_block() {
    for setup in setups() {
        let mut archive = setup.add(&[], &files([("a", noise(20_000, 1))])).unwrap();
        let block = ranges_of(BLOCK, &archive)[0].clone();
        archive[block.end - 100] ^= 1;
        let copy = files([("copy", noise(20_000, 1))]);
        let longer = setup.add(&archive, &copy).unwrap();
        assert!(setup.extract(&longer).0 == copy);
    }
}

#[test]
fn a_repair_never_passes_on_a_change_whose_crc_was_made_right() {
    for setup in setups() {
        let setup = setup.writing(|options| options.recovery(50));
        let archive = setup.add_each(&updates()).pop().unwrap();
        let (in_block, in_parity) = (ranges_of(BLOCK, &archive)[2].end - 10, archive.len() - END_BYTES - 100);
        for (at, whole_updates) in [(in_block, 2), (in_parity, 3)] {
            let (repaired, how) = setup.repair(&change_byte(&archive, at).unwrap()).unwrap();
            assert!(how == Repaired::Salvaged && setup.test(&repaired).is_ok());
            assert!(setup.unpack(&repaired) == merged(&updates()[..whole_updates]));
        }
    }
}

#[test]
fn a_torn_head_sector_costs_no_file() {
    let many = |count: u64| Files::from_iter((0..count).map(|number| (format!("file-{number}"), noise(40, number))));
    for setup in setups() {
        for first in [many(2), many(1500)] {
            let updates = [first, files([("later", text(200, 1))])];
            let mut torn = setup.add_each(&updates).pop().unwrap();
            torn[..HEAD_SECTOR_BYTES].fill(0);
            assert!(setup.extract(&torn).0 == merged(&updates));
            let repaired = setup.repair(&torn).unwrap().0;
            assert!(setup.at(1).unpack(&repaired) == updates[0] && setup.unpack(&repaired) == merged(&updates));
        }
    }
}

#[test]
fn a_copy_that_was_taken_during_a_snapshot_names_the_last_whole_one() {
    let setup = Setup::new(false, true);
    let states = setup.add_each(&updates());
    // The copying took the length first, and then read the head before or after the snapshot had ended.
    let len = states[1].len();
    for copy in [
        &states[2][..len],
        &[&states[1][..HEAD.end], &states[2][HEAD.end..len]].concat(),
    ] {
        let error = setup.test(copy).unwrap_err();
        assert!(
            error.to_string().ends_with("snapshot 2 is the last whole one"),
            "{error}"
        );
        assert!(error.hint().unwrap().contains("--at") && setup.at(2).extract(copy).0 == merged(&updates()[..2]));
    }
}
