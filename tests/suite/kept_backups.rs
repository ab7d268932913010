//! The format 2 archives in `tests/kept`, and their recipes. Keys, salts and stamps differ from run to run, so a recipe
//! makes an archive like the kept one, and not the same bytes.

use crate::kept::kept_path;
use crate::support::archives::{Files, files};
use crate::support::backups::{Setup, to_keys, with_key};
use crate::support::data::{noise, text};
use midicoth::{Control, Encryption, Password, ReadOptions, Repaired, Sources, Timestamp, Update, WriteOptions};
use std::fs::{self, File};
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

const PASSWORD: &str = "caf\u{e9} au lait";

struct Recipe {
    name: &'static str,
    options: WriteOptions,
    /// The keys, each of which must open the archive.
    keys: Vec<ReadOptions>,
    /// The numbers of the snapshots that are left; none for an archive without snapshots.
    snapshots: &'static [u64],
}

fn recipes() -> [Recipe; 6] {
    let password = Password::new(PASSWORD).unwrap();
    let snapshots = WriteOptions::new().snapshots(true).block_size(30_000);
    [
        Recipe {
            name: "v2-password.mdc",
            options: WriteOptions::new()
                .encryption(Encryption::Password(password.clone()))
                .recovery(2),
            keys: vec![ReadOptions::new().password(password)],
            snapshots: &[],
        },
        Recipe {
            name: "v2-snapshots.mdc",
            options: snapshots.clone(),
            keys: vec![ReadOptions::new()],
            snapshots: &[1, 3, 4],
        },
        Recipe {
            name: "v2-recipients-snapshots.mdc",
            options: snapshots.clone().encryption(to_keys(&["age", "ssh"])).recovery(2),
            keys: vec![with_key("age"), with_key("ssh")],
            snapshots: &[1, 3, 4],
        },
        Recipe {
            name: "v2-digests-padding.mdc",
            options: snapshots.clone(),
            keys: vec![ReadOptions::new()],
            snapshots: &[1, 2],
        },
        Recipe {
            name: "v2-rsa.mdc",
            options: snapshots.clone().encryption(to_keys(&["rsa"])),
            keys: vec![with_key("rsa")],
            snapshots: &[1],
        },
        Recipe {
            name: "v2-post-quantum.mdc",
            options: snapshots.encryption(to_keys(&["post-quantum"])),
            keys: vec![with_key("post-quantum")],
            snapshots: &[1, 2],
        },
    ]
}

/// The tree at each snapshot. Its noise takes two segments, or several blocks with chunks across them.
fn tree_at(number: u64) -> Files {
    let long = [text(20_000, 1), text(300, number), text(20_000, 2)].concat();
    let mut tree = files([("long.txt", long), ("noise", noise(70_000, 3)), ("empty", Vec::new())]);
    tree.insert(format!("only-in-{number}"), text(200, 10 + number));
    if number >= 3 {
        tree.insert("copy".into(), noise(70_000, 3));
    }
    tree
}

fn write_tree(directory: &Path, tree: &Files) {
    for entry in fs::read_dir(directory).unwrap().map(Result::unwrap) {
        if !tree.contains_key(entry.file_name().to_str().unwrap()) {
            fs::remove_file(entry.path()).unwrap();
        }
    }
    for (name, content) in tree {
        let path = directory.join(name);
        if fs::read(&path).ok().as_ref() != Some(content) {
            fs::write(&path, content).unwrap();
            let file = File::options().write(true).open(path).unwrap();
            file.set_modified(UNIX_EPOCH + Duration::from_secs(86_400)).unwrap();
        }
    }
    // A file that has only just changed gets no stamp.
    std::thread::sleep(Duration::from_millis(50));
}

impl Recipe {
    fn make(&self, path: &Path) {
        let tree = tempfile::tempdir().unwrap();
        let open =
            |options: &WriteOptions| Update::with_options(path, &self.keys[0], options, &Control::new()).unwrap();
        for number in 1..=*self.snapshots.last().unwrap_or(&1) {
            write_tree(tree.path(), &tree_at(number));
            let mut update = open(&self.options.clone().numeric_owners(true).snapshot_time(day(number)));
            update
                .add_tree(&Sources::new(["."]).directory(tree.path()).sync(true))
                .unwrap();
            assert_eq!(update.commit().unwrap().warnings, 0);
            // The last is appended to an archive that has been pruned.
            if number == 3 {
                let mut update = open(&self.options);
                update.drop_snapshot(2).unwrap();
                let _ = update.commit().unwrap();
            }
        }
    }

    fn check(&self, archive: &[u8]) {
        for read in self.keys.iter().cloned() {
            let setup = Setup {
                read,
                write: WriteOptions::new(),
            };
            let reader = setup.open(archive).unwrap();
            assert_eq!(
                reader.test(&midicoth::Selection::all()).unwrap().warnings,
                0,
                "{}",
                self.name
            );
            let mut labels = Vec::new();
            reader
                .snapshots(|snapshot| labels.push((snapshot.number, snapshot.time)))
                .unwrap();
            assert_eq!(
                labels,
                Vec::from_iter(self.snapshots.iter().map(|&number| (number, day(number))))
            );
            assert!(
                setup.unpack(archive) == tree_at(*self.snapshots.last().unwrap_or(&1)),
                "{}",
                self.name
            );
            for &number in self.snapshots {
                assert!(
                    setup.at(number).unpack(archive) == tree_at(number),
                    "{} at {number}",
                    self.name
                );
            }
        }
    }
}

fn day(number: u64) -> Timestamp {
    Timestamp::from_seconds(1_700_000_000 + number as i64 * 86_400)
}

#[test]
fn kept_archives_open_whole() {
    for recipe in recipes() {
        recipe.check(&fs::read(kept_path(recipe.name)).unwrap());
    }
}

#[test]
fn the_recipes_still_make_such_archives() {
    let scratch = tempfile::tempdir().unwrap();
    for recipe in recipes().iter().filter(|recipe| !recipe.snapshots.is_empty()) {
        recipe.make(&scratch.path().join(recipe.name));
        recipe.check(&fs::read(scratch.path().join(recipe.name)).unwrap());
    }
}

#[test]
fn kept_recovery_data_repairs_without_the_key() {
    for name in ["v2-password.mdc", "v2-recipients-snapshots.mdc"] {
        let archive = fs::read(kept_path(name)).unwrap();
        let damaged = [&[0; 1200], &archive[1200..]].concat();
        assert!(
            Setup::new(false, false).repair(&damaged).unwrap() == (archive, Repaired::Restored),
            "{name}"
        );
    }
}

#[test]
fn a_kept_archive_takes_a_snapshot_that_shares_its_chunks() {
    let archive = fs::read(kept_path("v2-snapshots.mdc")).unwrap();
    let setup = Setup::new(false, true);
    let longer = setup.add(&archive, &files([("again", noise(70_000, 3))])).unwrap();
    assert!(longer.len() < archive.len() + 300 && setup.unpack(&longer)["again"] == noise(70_000, 3));
}

#[test]
#[ignore = "writes to tests/kept"]
fn write_missing() {
    for recipe in recipes().iter().filter(|recipe| !kept_path(recipe.name).exists()) {
        recipe.make(&kept_path(recipe.name));
    }
}
