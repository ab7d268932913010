use crate::support::archives::{Files, files, listening, pack, repair, test, unpack};
use crate::support::data::{noise, text};
use crate::support::forge::{BLOCK, MEMBERS, ranges_of};
use crate::support::sweep;
use midicoth::{Control, ErrorKind, EventKind, ExtractOptions, Method, Reader, Repaired, Selection, WriteOptions};
use std::fs;
use std::io::Cursor;

/// Extracts from an archive that must be found damaged, checks that no file is wrong, and returns the names restored.
#[track_caller]
fn survivors(damaged: &[u8], originals: &Files) -> Vec<String> {
    let (directory, all) = (tempfile::tempdir().unwrap(), Selection::all());
    let reader = || Reader::salvage(Cursor::new(damaged), &Control::new());
    for outcome in [
        test(damaged),
        reader().and_then(|reader| reader.test_quick(&all)),
        reader().and_then(|reader| reader.extract(&all, directory.path(), &ExtractOptions::new())),
    ] {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Damaged);
    }
    let entries = fs::read_dir(directory.path()).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    for name in &names {
        assert!(
            fs::read(directory.path().join(name)).unwrap() == originals[name],
            "{name} is wrong"
        );
    }
    names
}

fn numbered(count: u64, len: usize) -> Files {
    (0..count).map(|name| (format!("{name}"), text(len, name))).collect()
}

#[test]
fn every_flipped_byte_and_every_cut_is_found_and_yields_nothing_wrong() {
    let originals = numbered(3, 200);
    for (method, recovery) in [
        (Method::Tuned, 0),
        (Method::Best, 0),
        (Method::Paper, 0),
        (Method::Fast, 0),
        (Method::Store, 1),
    ] {
        let archive = pack(
            &originals,
            &WriteOptions::new().method(method).block_size(400).recovery(recovery),
        );
        for at in sweep(0..archive.len()) {
            let mut flipped = archive.clone();
            flipped[at] ^= 1 << (at % 8);
            assert!(
                !survivors(&flipped, &originals).is_empty(),
                "{method}: byte {at} took everything with it"
            );
            survivors(&archive[..at], &originals);
        }
    }
}

#[test]
fn a_ruined_header_frame_or_end_costs_no_member() {
    let originals = numbered(4, 1000);
    let archive = pack(&originals, &WriteOptions::new().block_size(1000));
    let (members, block) = (
        ranges_of(MEMBERS, &archive)[1].start,
        ranges_of(BLOCK, &archive)[2].start,
    );
    for ruined in [
        0..16,
        members..members + 4,
        block + 8..block + 12,
        archive.len() - 28..archive.len(),
    ] {
        let mut damaged = archive.clone();
        damaged[ruined.clone()].fill(0xaa);
        assert_eq!(survivors(&damaged, &originals).len(), 4, "{ruined:?}");
        assert!(unpack(&repair(&damaged).unwrap().0) == originals);
    }
    assert_eq!(survivors(&archive[..archive.len() - 28], &originals).len(), 4);
}

#[test]
fn a_ruined_members_record_costs_only_its_own_members() {
    let originals = numbered(4, 1000);
    let mut archive = pack(&originals, &WriteOptions::new().block_size(1000));
    let record = ranges_of(MEMBERS, &archive)[1].clone();
    archive[record].fill(0);
    assert_eq!(survivors(&archive, &originals), ["0", "2", "3"]);
    let (_, repaired, report) = repair(&archive).unwrap();
    assert_eq!((repaired, report.members, report.warnings), (Repaired::Salvaged, 3, 1));
}

#[test]
fn a_members_record_that_is_small_beside_its_data_has_a_copy() {
    let originals = files([("big", noise(100_000, 1))]);
    let mut archive = pack(&originals, &WriteOptions::new());
    archive[..ranges_of(BLOCK, &pack(&originals, &WriteOptions::new()))[0].start].fill(0);
    assert_eq!(survivors(&archive, &originals), ["big"]);
}

#[test]
fn members_ahead_of_the_damage_in_a_solid_block_are_saved() {
    // Zstandard decodes 128 KiB at a time.
    for (method, len) in [
        (Method::Tuned, 3000),
        (Method::Best, 3000),
        (Method::Paper, 3000),
        (Method::Fast, 100_000),
    ] {
        let originals = numbered(10, len);
        let mut archive = pack(&originals, &WriteOptions::new().method(method));
        let block = ranges_of(BLOCK, &archive)[0].clone();
        let at = block.start + block.len() * 3 / 4;
        assert!(survivors(&archive[..at], &originals).len() >= 5, "{method}");
        archive[at] ^= 0x10;
        let saved = survivors(&archive, &originals);
        assert!((5..10).contains(&saved.len()), "{method}: {saved:?}");
        assert!(unpack(&repair(&archive).unwrap().0).into_keys().eq(saved));
    }
}

#[test]
fn records_are_found_again_after_bytes_are_lost_or_inserted() {
    let originals = numbered(4, 1000);
    let archive = pack(&originals, &WriteOptions::new().method(Method::Store).block_size(1000));
    let at = ranges_of(BLOCK, &archive)[1].start + 100;
    assert_eq!(
        survivors(&[&archive[..at], &archive[at + 77..]].concat(), &originals),
        ["0", "2", "3"]
    );
    assert_eq!(
        survivors(&[&archive[..at], b"intruder", &archive[at..]].concat(), &originals),
        ["0", "2", "3"]
    );
    assert_eq!(
        survivors(&[b"From: mail\n\n", &archive[..]].concat(), &originals).len(),
        4
    );
}

#[test]
fn bytes_lost_from_the_start_cost_members_only_past_the_header() {
    let originals = numbered(2, 100);
    let archive = pack(&originals, &WriteOptions::new().method(Method::Store));
    for lost in 1..=16 {
        assert_eq!(survivors(&archive[lost..], &originals), ["0", "1"]);
        let (_, repaired, report) = repair(&archive[lost..]).unwrap();
        assert_eq!((repaired, report.members, report.warnings), (Repaired::Salvaged, 2, 0));
    }
    let without_names = &archive[ranges_of(BLOCK, &archive)[0].start - 5..];
    assert!(
        test(without_names)
            .unwrap_err()
            .to_string()
            .contains("members may be missing")
    );
}

#[test]
fn an_archive_inside_the_archive_is_never_taken_for_it() {
    let options = WriteOptions::new().method(Method::Store);
    let inner = pack(&files([("impostor", text(50, 1))]), &options);
    let originals = files([("inner.mdc", inner.clone())]);
    let mut outer = pack(&originals, &options);
    assert_eq!(survivors(&[&outer[..], &inner].concat(), &originals), ["inner.mdc"]);
    let block = ranges_of(BLOCK, &outer)[0].clone();
    assert_eq!(survivors(&outer[..block.end - 4], &originals), ["inner.mdc"]);
    outer[block.start..][..16].fill(0);
    assert!(survivors(&outer, &originals).is_empty());
}

#[test]
fn damage_is_reported_with_its_place_and_its_members() {
    let mut archive = pack(
        &numbered(2, 1000),
        &WriteOptions::new().method(Method::Store).block_size(1000),
    );
    let start = ranges_of(BLOCK, &archive)[1].start;
    archive[start + 40] ^= 1;
    let (control, heard) = listening(EventKind::Damage);
    let error = Reader::new(Cursor::new(archive), &control)
        .unwrap()
        .test(&Selection::all())
        .unwrap_err();
    assert_eq!(error.to_string(), "the archive is damaged; 1 member is affected");
    assert_eq!(
        *heard.lock().unwrap(),
        [
            format!("block 1 at byte {start} is damaged"),
            "1: damaged: its content fails its CRC".into()
        ]
    );
}
