//! Files that carry their own CRC-32, so that the CRC-32 of the whole file stays the same when they change.

use crate::kept::kept_path;
use crate::support::archives::{Files, files, listening};
use crate::support::backups::Setup;
use crate::support::containers::{firmware, png, stored_gzip, zip};
use crate::support::data::{gzip, noise, text};
use crate::support::forge::{BLOCK, ranges_of};
use filetime::FileTime;
use flate2::Compression;
use midicoth::{Control, ErrorKind, EventKind, ExtractOptions, Method, Selection, Sources, Update, WriteOptions};
use std::collections::HashMap;
use std::fs;
use std::path::Path;

/// Extracts an archive, ignoring errors, and returns the files that have arrived in the directory `t`.
fn extract(setup: &Setup, archive: &[u8]) -> Files {
    let out = tempfile::tempdir().unwrap();
    if let Ok(reader) = setup.open(archive) {
        let _ = reader.extract(&Selection::all(), out.path(), &ExtractOptions::new());
    }
    let entries = fs::read_dir(out.path().join("t"))
        .into_iter()
        .flatten()
        .map(Result::unwrap);
    let named = |entry: fs::DirEntry| {
        (
            format!("t/{}", entry.file_name().display()),
            fs::read(entry.path()).unwrap(),
        )
    };
    entries.map(named).collect()
}

/// Damages the first block in one place after another. Returns how often each file has come back.
fn survivals(setup: &Setup, archive: &[u8]) -> HashMap<String, usize> {
    let (whole, block) = (setup.unpack(archive), ranges_of(BLOCK, archive)[0].clone());
    let mut survivals = HashMap::new();
    for at in (block.start + 16..block.end).rev().step_by(block.len() / 12) {
        let mut damaged = archive.to_vec();
        damaged[at] ^= 0x10;
        let extracted = extract(setup, &damaged);
        let repaired = setup
            .repair(&damaged)
            .map_or(Files::new(), |(repaired, _)| setup.unpack(&repaired));
        assert!(repaired == extracted, "{at}");
        for (name, content) in extracted {
            assert!(content == whole[&name], "{name} is wrong after damage at {at}");
            *survivals.entry(name).or_default() += 1;
        }
    }
    survivals
}

#[test]
fn salvage_gives_such_a_file_back_whole_or_not_at_all() {
    let twice = |seed| stored_gzip(&gzip(&text(4000, seed)));
    let tree = files([
        ("t/twice.gz", twice(1)),
        ("t/within.zip", zip(&twice(2), false)),
        ("t/thrice.gz", stored_gzip(&twice(3))),
        ("t/picture.png.gz", stored_gzip(&png(40, 4, Compression::none()))),
    ]);
    for has_snapshots in [false, true] {
        let setup = Setup::new(false, has_snapshots).writing(|options| options.method(Method::Tuned));
        let survivals = survivals(&setup, &setup.add(&[], &tree).unwrap());
        assert!(survivals.values().sum::<usize>() > 5, "{survivals:?}");
    }
}

#[test]
fn without_digests_salvage_gives_it_back_only_if_a_chunk_hash_proves_it() {
    for (name, has_chunks) in [("v1-no-digests.mdc", false), ("v2-no-digests.mdc", true)] {
        let survivals = survivals(&Setup::new(false, false), &fs::read(kept_path(name)).unwrap());
        assert_eq!(survivals.contains_key("t/twice.gz"), has_chunks, "{name}");
        assert!(survivals["t/once.gz"] > 1, "{name}");
    }
}

fn write_keeping_time(home: &Path, tree: &Files) {
    fs::create_dir_all(home.join("t")).unwrap();
    for (name, content) in tree {
        fs::write(home.join(name), content).unwrap();
        filetime::set_file_mtime(home.join(name), FileTime::from_unix_time(1_577_836_800, 0)).unwrap();
    }
}

/// Adds the directory `t` to `a.mdc`, and returns the archive's bytes.
fn update(home: &Path, checksum: bool, control: &Control) -> Vec<u8> {
    let mut update = Update::open(home.join("a.mdc"), &WriteOptions::new(), control).unwrap();
    update
        .add_tree(&Sources::new(["t"]).directory(home).checksum(checksum))
        .unwrap();
    let _ = update.commit().unwrap();
    fs::read(home.join("a.mdc")).unwrap()
}

#[test]
fn an_update_sees_a_change_that_keeps_size_time_and_crc() {
    // A PNG stores its CRCs big-endian, so they cancel only in part: one pair of files in 65,536 has the same CRC-32.
    let mut by_crc = HashMap::new();
    let mut pictures = (0..).map(|seed| png(8, seed, Compression::none()));
    let twins = pictures.find_map(|new| Some([by_crc.insert(crc32fast::hash(&new), new.clone())?, new]));
    let versions = [0, 1].map(|version| {
        let body = noise(20_000, version as u64);
        files([
            ("t/stored.gz", stored_gzip(&body)),
            ("t/firmware", firmware(&body)),
            ("t/after-text", [text(200_000, 1), firmware(&body)].concat()),
            (
                "t/second-member.gz",
                [gzip(b"first"), stored_gzip(&body[..100])].concat(),
            ),
            ("t/picture.png", twins.clone().unwrap()[version].clone()),
        ])
    });
    let crcs = versions
        .each_ref()
        .map(|tree| Vec::from_iter(tree.values().map(|file| crc32fast::hash(file))));
    assert!(crcs[0] == crcs[1] && versions[0]["t/picture.png"] != versions[1]["t/picture.png"]);
    let home = tempfile::tempdir().unwrap();
    for tree in versions {
        write_keeping_time(home.path(), &tree);
        assert!(Setup::new(false, false).unpack(&update(home.path(), false, &Control::new())) == tree);
    }
}

#[test]
fn an_update_compares_a_member_without_a_digest_by_its_bytes_and_only_once() {
    let (setup, kept) = (
        Setup::new(false, false),
        fs::read(kept_path("v1-no-digests.mdc")).unwrap(),
    );
    let mut tree = setup.unpack(&kept);
    let home = tempfile::tempdir().unwrap();
    let (control, notices) = listening(EventKind::Notice);
    let update_kept = |tree: &Files| {
        fs::write(home.path().join("a.mdc"), &kept).unwrap();
        write_keeping_time(home.path(), tree);
        update(home.path(), false, &control)
    };
    let with_digests = update_kept(&tree);
    assert!(setup.unpack(&with_digests) == tree && update(home.path(), false, &control) == with_digests);
    let heard = notices.lock().unwrap().clone();
    assert!(
        matches!(&heard[..], [notice] if notice.starts_with("decoding 1 member")),
        "{heard:?}"
    );

    let file = tree.get_mut("t/twice.gz").unwrap();
    let (crc, end) = (crc32fast::hash(file), file.len() - 8);
    file[end - 1] ^= 1;
    let trailer = crc32fast::hash(&file[15..end]);
    file[end..end + 4].copy_from_slice(&trailer.to_le_bytes());
    assert_eq!(crc32fast::hash(file), crc);
    assert!(setup.unpack(&update_kept(&tree)) == tree);
}

#[test]
fn a_wrong_copy_from_an_earlier_repair_is_found_and_stored_again() {
    let setup = Setup::new(false, true);
    let tree = setup.unpack(&fs::read(kept_path("v2-no-digests.mdc")).unwrap());
    let wrong = fs::read(kept_path("faulty/v2-wrong-copy.mdc")).unwrap();
    assert_eq!(setup.test(&wrong).unwrap_err().kind(), ErrorKind::Damaged);
    let repaired = setup.repair(&wrong).unwrap().0;
    assert!(setup.unpack(&repaired).keys().eq(["t/once.gz", "t/text"]));

    let home = tempfile::tempdir().unwrap();
    write_keeping_time(home.path(), &tree);
    for (archive, checksum, warnings) in [(wrong, true, 1), (repaired, false, 0)] {
        fs::write(home.path().join("a.mdc"), archive).unwrap();
        let (control, heard) = listening(EventKind::Warning);
        assert!(setup.unpack(&update(home.path(), checksum, &control)) == tree);
        assert_eq!(heard.lock().unwrap().len(), warnings);
    }
}
