//! Tests that an encrypted archive resists an attacker who knows the format and can change the file.

use crate::support::archives::{Files, files, pack};
use crate::support::backups::{Setup, are_genuine, merged, to_keys, with_key};
use crate::support::data::{noise, text};
use crate::support::forge::{BLOCK, COMMIT, END, HEAD, KEY, Loose, change_byte, put_together, ranges_of, take_apart};
use crate::support::sweep;
use midicoth::{Control, Encryption, ErrorKind, KeyKind, Password, ReadOptions, Repaired, WriteOptions};
use std::collections::HashSet;
use std::io::Cursor;

fn updates(seed: u64) -> [Files; 3] {
    [
        files([("a", text(300, 1)), ("b", text(300, 2))]),
        files([("b", text(300, seed)), ("c", text(300, seed + 1))]),
        files([("d", text(300, seed + 2))]),
    ]
}

fn small_blocks(has_snapshots: bool) -> Setup {
    Setup::new(true, has_snapshots).writing(|options| options.block_size(300))
}

#[track_caller]
fn assert_refused(setup: &Setup, changed: &[u8], updates: &[Files], what: impl std::fmt::Debug) {
    assert!(setup.test(changed).is_err(), "{what:?} is accepted");
    assert!(
        are_genuine(&setup.stream(changed).0, updates),
        "{what:?} gives wrong bytes"
    );
}

#[test]
fn each_changed_byte_is_refused_though_its_crc_is_right() {
    for (has_snapshots, recovery) in [(false, 1), (true, 0)] {
        let setup = small_blocks(has_snapshots).writing(|options| options.recovery(recovery));
        let updates = &updates(3)[..2];
        let archive = setup.add_each(updates).pop().unwrap();
        assert!(setup.unpack(&archive) == merged(updates));
        for at in sweep(0..archive.len()) {
            if let Some(changed) = change_byte(&archive, at) {
                assert_refused(&setup, &changed, updates, at);
            }
        }
    }
}

#[test]
fn records_that_are_dropped_repeated_or_swapped_are_refused() {
    for has_snapshots in [false, true] {
        let setup = small_blocks(has_snapshots);
        let archive = setup.add_each(&updates(3)).pop().unwrap();
        let records = take_apart(&archive);
        assert!(put_together(&archive, &records) == archive);
        let check = |what: (&str, usize, usize), change: &dyn Fn(&mut Vec<Loose>)| {
            let mut changed = records.clone();
            change(&mut changed);
            if changed != records {
                assert_refused(&setup, &put_together(&archive, &changed), &updates(3), what);
            }
        };
        for first in 0..records.len() {
            // Whatever follows the last snapshot is an unfinished run.
            if !has_snapshots || records[first].kind != END {
                check(("repeat", first, first), &|records| {
                    records.insert(first, records[first].clone())
                });
            }
            for last in first..records.len() {
                check(("drop", first, last), &|records| drop(records.drain(first..=last)));
                check(("swap", first, last), &|records| records.swap(first, last));
                if records[first].kind == records[last].kind {
                    check(("swap payloads", first, last), &|records| {
                        records.swap(first, last);
                        (records[first].number, records[last].number) = (records[last].number, records[first].number);
                    });
                }
            }
        }
    }
}

#[test]
fn records_from_a_copy_that_went_another_way_are_refused() {
    for has_snapshots in [false, true] {
        let setup = small_blocks(has_snapshots);
        let common = setup.add(&[], &updates(3)[0]).unwrap();
        let go_on = |seed| {
            updates(seed)[1..]
                .iter()
                .fold(common.clone(), |archive, files| setup.add(&archive, files).unwrap())
        };
        let (ours, theirs) = (go_on(3), go_on(7));
        let (records, foreign) = (take_apart(&ours), take_apart(&theirs));
        assert_eq!(ours.len(), theirs.len(), "each record must fit in the other's place");
        for first in 0..records.len() {
            for last in first..records.len() {
                let spliced = [&records[..first], &foreign[first..=last], &records[last + 1..]].concat();
                if spliced == records || spliced == foreign {
                    continue;
                }
                let spliced = put_together(&ours, &spliced);
                assert!(setup.test(&spliced).is_err(), "{first} to {last} are accepted");
                // What comes out may be either copy's, but never a blend of the two.
                let found = setup.stream(&spliced).0;
                assert!(
                    are_genuine(&found, &updates(3)) || are_genuine(&found, &updates(7)),
                    "{first} to {last}"
                );
            }
        }
    }
}

#[test]
fn the_last_snapshots_cannot_be_cut_off() {
    let setup = small_blocks(true);
    let archive = setup.add_each(&updates(3)).pop().unwrap();
    let records = take_apart(&archive);
    let second_commit = records
        .iter()
        .position(|record| (record.kind, record.number) == (COMMIT, 1))
        .unwrap();
    let cut = put_together(
        &archive,
        &[&records[..=second_commit], &records[records.len() - 1..]].concat(),
    );
    assert_eq!((records[0].kind, records[records.len() - 1].kind), (HEAD, END));
    // Nor can they be passed off as an unfinished run.
    let with_run = [&cut[..], b"more"].concat();
    for forged in [cut, with_run] {
        assert_eq!(setup.test(&forged).unwrap_err().kind(), ErrorKind::Damaged);
    }
}

#[test]
fn no_salt_comes_twice_when_copies_are_updated_alike() {
    let setup = small_blocks(false);
    let first = setup.add(&[], &updates(3)[0]).unwrap();
    let copies = [0, 1].map(|_| setup.add(&first, &updates(3)[1]).unwrap());
    let sealed = copies.iter().chain([&first]).flat_map(|archive| take_apart(archive));
    let salts = Vec::from_iter(
        sealed
            .filter(|record| ![KEY, END].contains(&record.kind))
            .map(|record| record.payload[..16].to_vec()),
    );
    assert!(salts.len() > 12 && HashSet::<_>::from_iter(&salts).len() == salts.len());
}

#[test]
fn a_key_opens_only_what_is_encrypted_to_it() {
    let content = files([("a", text(300, 1))]);
    let kind = |read: ReadOptions, archive: &[u8]| {
        Setup {
            read,
            write: WriteOptions::new(),
        }
        .test(archive)
        .err()
        .map(|error| error.kind())
    };
    let encrypted = pack(&content, &WriteOptions::new().encryption(to_keys(&["ssh"])));
    let plain = pack(&content, &WriteOptions::new());
    assert_eq!(kind(with_key("ssh"), &encrypted), None);
    let password = Password::new("x").unwrap();
    for wrong in [with_key("age"), ReadOptions::new().password(password.clone())] {
        assert_eq!(
            [kind(wrong.clone(), &encrypted), kind(wrong, &plain)],
            [Some(ErrorKind::Key); 2]
        );
    }
    let asking = ReadOptions::new().ask_password(|| panic!("no password is needed"));
    assert_eq!(
        [kind(asking.clone(), &encrypted), kind(asking, &plain)],
        [Some(ErrorKind::Key), None]
    );
    let kinds = [&encrypted, &plain].map(|archive| midicoth::key_kind_of(Cursor::new(archive)).unwrap());
    assert_eq!(kinds, [Some(KeyKind::Identity), None]);
}

#[test]
fn an_update_keeps_the_encryption_and_refuses_another() {
    let content = files([("a", text(300, 1))]);
    let setup = Setup::new(true, false);
    let encrypted = setup.add(&[], &content).unwrap();
    let unasked = Setup {
        write: WriteOptions::new(),
        ..setup.clone()
    };
    let updated = unasked.add(&encrypted, &files([("b", text(9, 1))])).unwrap();
    assert_eq!(setup.unpack(&updated).len(), 2);
    assert_eq!(unasked.add(&[], &content).unwrap_err().kind(), ErrorKind::InvalidInput);
    for other in [Encryption::None, to_keys(&["age", "ssh"])] {
        let refusal = setup
            .clone()
            .writing(|options| options.encryption(other))
            .add(&encrypted, &content);
        assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Key);
    }
    let keyless = Setup {
        read: ReadOptions::new(),
        ..setup
    };
    assert_eq!(
        keyless
            .add(&pack(&content, &WriteOptions::new()), &content)
            .unwrap_err()
            .kind(),
        ErrorKind::Key
    );
}

#[test]
fn the_work_of_the_password_function_is_capped() {
    let archive = std::fs::read(crate::kept::kept_path("v2-password.mdc")).unwrap();
    let read = ReadOptions::new().password(Password::new("x").unwrap());
    let mut records = take_apart(&archive);
    for record in records.iter_mut().filter(|record| record.kind == KEY) {
        let at = record.payload.windows(4).position(|text| text == b" 18\n").unwrap();
        record.payload[at + 1] = b'3';
    }
    let open = |archive, control| {
        midicoth::Reader::with_options(Cursor::new(archive), &read, control)
            .err()
            .unwrap()
            .kind()
    };
    let (roomy, tight) = (Control::new(), Control::new().memory_limit(100 << 20));
    assert_eq!(open(put_together(&archive, &records), &roomy), ErrorKind::Unsupported);
    assert_eq!(open(archive, &tight), ErrorKind::OverLimit);
}

#[test]
fn too_little_memory_for_a_password_names_the_limit_and_what_would_do() {
    let password = Password::new("x").unwrap();
    let write = WriteOptions::new().encryption(Encryption::Password(password.clone()));
    let read = ReadOptions::new().password(password);
    let archive = std::fs::File::open(crate::kept::kept_path("v2-password.mdc")).unwrap();
    let control = Control::new().memory_limit(100 << 20);
    for refusal in [
        midicoth::Writer::new(Vec::new(), &write, &control).err(),
        midicoth::Reader::with_options(archive, &read, &control).err(),
    ] {
        assert_eq!(
            refusal.unwrap().to_string(),
            "needs at least 266.0 MiB of memory, but the limit is 100.0 MiB"
        );
    }
}

#[test]
fn a_damaged_block_costs_only_the_members_in_its_bad_segment() {
    let originals = Files::from_iter((0..4).map(|index| (index.to_string(), noise(50_000, index))));
    let setup = Setup::new(true, false);
    let mut archive = setup.add(&[], &originals).unwrap();
    let block = ranges_of(BLOCK, &archive)[0].clone();
    archive[block.start + 100_000] ^= 1;
    let (found, outcome) = setup.extract(&archive);
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Damaged);
    assert!(found == files([("0", noise(50_000, 0)), ("3", noise(50_000, 3))]));
    assert!(setup.extract(&archive[..block.start + 100_000]).0 == files([("0", noise(50_000, 0))]));

    assert_eq!(
        midicoth::test_stored(Cursor::new(&archive), &Control::new())
            .unwrap_err()
            .kind(),
        ErrorKind::Damaged
    );
    assert_eq!(
        Setup::new(false, false).repair(&archive).unwrap_err().kind(),
        ErrorKind::Key
    );
    let (salvaged, how) = setup.repair(&archive).unwrap();
    assert!(how == Repaired::Salvaged && setup.unpack(&salvaged) == found);
}

#[test]
fn zeros_in_place_of_a_bad_segment_cannot_pass_for_content() {
    // Multiples of the CRC's polynomial, so that this file has the CRC that it would have with zeros in their place.
    let mut content = vec![0; 200_000];
    content[100_000..100_005].copy_from_slice(&[0x41, 0x06, 0x71, 0xdb, 0x01]);
    assert_eq!(crc32fast::hash(&content), crc32fast::hash(&vec![0; 200_000]));
    let setup = Setup::new(true, false);
    let mut archive = setup.add(&[], &files([("a", content)])).unwrap();
    let block = ranges_of(BLOCK, &archive)[0].clone();
    archive[block.start + 100_000] ^= 1;
    assert!(setup.extract(&archive).0.is_empty());
}

#[test]
fn a_member_that_passes_its_crc_in_a_bad_segment_by_chance_is_salvaged_with_those_bytes() {
    // One in 256 of the tiny ones does.
    let mut originals = Files::from_iter((0..3000).map(|index| (format!("tiny/{index}"), vec![index as u8])));
    originals.extend(files([("a", noise(60_000, 1)), ("b", noise(10_000, 2))]));
    let setup = Setup::new(true, false);
    let mut archive = pack(&originals, &setup.write);
    let block = ranges_of(BLOCK, &archive)[0].clone();
    archive[block.end - 100] ^= 1;
    let salvaged = setup.unpack(&setup.repair(&archive).unwrap().0);
    assert!(salvaged.iter().all(|(name, content)| originals[name] == *content));
}

#[test]
fn either_key_record_is_enough() {
    let setup = Setup::new(true, false);
    let content = files([("a", text(300, 1))]);
    let archive = setup.add(&[], &content).unwrap();
    for key in ranges_of(KEY, &archive) {
        let mut damaged = archive.clone();
        damaged[key].fill(0);
        let (found, outcome) = setup.extract(&damaged);
        assert!(found == content && outcome.unwrap_err().kind() == ErrorKind::Damaged);
    }
}

#[test]
fn a_password_costs_under_a_thousandth_of_a_megabyte() {
    let content = files([("a", noise(1_050_000, 1))]);
    let options = WriteOptions::new();
    let encrypted = pack(
        &content,
        &options
            .clone()
            .encryption(Encryption::Password(Password::new("x").unwrap())),
    );
    assert!(encrypted.len() - pack(&content, &options).len() < 1000);
}
