//! Packing and repacking with a deadline. No test here depends on how fast the machine is: a deadline has passed already,
//! is far off, or passes while the input is held back.

use crate::support::archives::{Files, files, listening, pack};
use crate::support::backups::{Setup, merged};
use crate::support::data::{compressed_files, gzip, noise, table, text};
use midicoth::{EventKind, Kind, Member, Method, WriteOptions, Writer};
use std::fs;
use std::time::{Duration, Instant};

fn far_off() -> Instant {
    Instant::now() + Duration::from_hours(24)
}

fn methods(setup: &Setup, archive: &[u8]) -> Vec<Method> {
    let blocks = setup.open(archive).unwrap().summary().unwrap().blocks;
    blocks.iter().map(|block| block.method).collect()
}

/// Repacks by `deadline`, and returns the archive and the notices.
fn repack(setup: &Setup, archive: &[u8], method: Method, deadline: Instant) -> (Vec<u8>, String) {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("a.mdc");
    fs::write(&path, archive).unwrap();
    let (control, notices) = listening(EventKind::Notice);
    let options = WriteOptions::new().method(method).deadline(deadline);
    let _ = midicoth::repack(&path, &setup.read, &options, &control).unwrap();
    let repacked = fs::read(path).unwrap();
    assert_eq!(setup.test(&repacked).unwrap().warnings, 0);
    (repacked, notices.lock().unwrap().concat())
}

#[test]
fn a_deadline_that_is_far_off_changes_nothing_and_one_that_has_passed_loses_nothing() {
    let (setup, files) = (Setup::new(false, false), compressed_files());
    assert!(pack(&files, &WriteOptions::new().deadline(far_off())) == pack(&files, &WriteOptions::new()));
    let hurried = pack(&files, &WriteOptions::new().deadline(Instant::now()));
    assert_eq!(methods(&setup, &hurried), [Method::Fast]);
    assert!(setup.unpack(&hurried) == files);
}

#[test]
fn a_block_that_is_not_coded_in_time_is_coded_with_fast() {
    let (control, notices) = listening(EventKind::Notice);
    let deadline = Instant::now() + Duration::from_millis(500);
    let mut writer = Writer::new(Vec::new(), &WriteOptions::new().deadline(deadline), &control).unwrap();
    let content = text(10_240, 1);
    writer.add_file(Member::new("f", Kind::File), &content[..]).unwrap();
    std::thread::sleep(deadline.saturating_duration_since(Instant::now()));
    let (setup, archive) = (Setup::new(false, false), writer.finish().unwrap().0);
    assert_eq!(methods(&setup, &archive), [Method::Fast]);
    assert!(setup.unpack(&archive) == files([("f", content)]));
    assert_eq!(
        *notices.lock().unwrap(),
        ["there was no time to compress 10.0 KiB with the method tuned"]
    );
}

#[test]
fn a_repack_improves_the_weaker_blocks_and_copies_the_others() {
    let long = text(60_000, 1);
    let updates = [
        (
            Method::Fast,
            merged(&[
                compressed_files(),
                files([("long", long.clone()), ("copy", long.clone())]),
            ]),
        ),
        (Method::Best, files([("table", table(9000, 2))])),
        (Method::Store, files([("long", [&long[..], &table(9000, 3)].concat())])),
        (Method::Store, files([("noise", noise(20_000, 4))])),
    ];
    for (is_encrypted, has_snapshots) in [(false, false), (true, true)] {
        let setup = Setup::new(is_encrypted, has_snapshots);
        let add = |archive: Vec<u8>, (method, files): &(Method, Files)| {
            let setup = setup
                .clone()
                .writing(|it| it.method(*method).block_size(50_000).recovery(1));
            setup.add(&archive, files).unwrap()
        };
        let original = updates.iter().fold(Vec::new(), add);
        let states = |archive: &[u8]| match has_snapshots {
            true => Vec::from_iter((1..=4).map(|number| setup.at(number).unpack(archive))),
            false => vec![setup.unpack(archive)],
        };
        let count = |archive: &[u8], method| methods(&setup, archive).iter().filter(|&&it| it == method).count();

        let (untouched, notices) = repack(&setup, &original, Method::Tuned, Instant::now());
        assert_eq!(methods(&setup, &untouched), methods(&setup, &original));
        assert!(notices.contains("there was no time") && states(&untouched) == states(&original));

        let (improved, notices) = repack(&setup, &original, Method::Tuned, far_off());
        assert!(
            notices.is_empty() && improved.len() < original.len() * 3 / 4,
            "{notices}"
        );
        assert!(states(&improved) == states(&original));
        let counts = [Method::Fast, Method::Best, Method::Store].map(|method| count(&improved, method));
        assert_eq!(counts, [0, 1, 1]);

        let (again, notices) = repack(&setup, &improved, Method::Tuned, far_off());
        assert!(again == improved && notices.contains("left as it is"), "{notices}");
        if has_snapshots {
            // The next snapshot still finds the chunks, though they have moved.
            let renamed = files([("renamed", long.clone())]);
            let later = setup.add(&improved, &renamed).unwrap();
            assert_eq!(methods(&setup, &later), methods(&setup, &improved));
            assert!(setup.unpack(&later)["renamed"] == long);
        }
    }
}

#[test]
fn a_block_that_has_a_model_is_improved_or_kept_but_never_made_fast() {
    let setup = Setup::new(false, false);
    let original = pack(&files([("f", text(20_000, 1))]), &WriteOptions::new());
    for (deadline, method) in [(Instant::now(), Method::Tuned), (far_off(), Method::Best)] {
        let repacked = repack(&setup, &original, Method::Best, deadline).0;
        assert_eq!(methods(&setup, &repacked), [method]);
    }
}

#[test]
fn a_repack_opens_the_streams_in_a_block_that_fast_could_not_shrink() {
    let (setup, files) = (
        Setup::new(false, false),
        files([("a", noise(300_000, 1)), ("b", gzip(&text(99_000, 2)))]),
    );
    let fast = pack(&files, &WriteOptions::new().method(Method::Fast));
    let improved = repack(&setup, &fast, Method::Tuned, far_off()).0;
    assert!(improved.len() < fast.len() - 5000 && setup.unpack(&improved) == files);
}

#[test]
fn snapshots_of_fast_and_of_the_default_method_find_each_others_data() {
    let renamed = Files::from_iter(
        compressed_files()
            .into_iter()
            .map(|(name, content)| (name + "2", content)),
    );
    for [first, second] in [[Method::Fast, Method::Tuned], [Method::Tuned, Method::Fast]] {
        let setup = |method| Setup::new(false, true).writing(|it| it.method(method));
        let original = setup(first).add(&[], &compressed_files()).unwrap();
        let later = setup(second).add(&original, &renamed).unwrap();
        assert_eq!(methods(&setup(first), &later), methods(&setup(first), &original));
    }
}

#[test]
fn an_update_recodes_the_blocks_of_replaced_files_only_if_there_is_time() {
    let original = pack(
        &files([("a", text(9000, 1)), ("b", text(9000, 2))]),
        &WriteOptions::new(),
    );
    for (deadline, old_block_len) in [(Instant::now(), 18_000), (far_off(), 9000)] {
        let setup = Setup::new(false, false).writing(|it| it.method(Method::Tuned).deadline(deadline));
        let updated = setup.add(&original, &files([("a", text(100, 3))])).unwrap();
        let blocks = setup.open(&updated).unwrap().summary().unwrap().blocks;
        assert_eq!(blocks[1].decoded_bytes, old_block_len);
    }
}
