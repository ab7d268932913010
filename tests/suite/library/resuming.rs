//! An update or a repack that goes on from the finished blocks of an interrupted one.

use crate::support::archives::{Files, listening};
use crate::support::backups::{Setup, merged, to_keys};
use crate::support::data::{compressed_files, noise, text};
use midicoth::{Control, Encryption, EventKind, Kind, Member, Method, Password, ReadOptions, Update};
use std::fs;
use std::path::PathBuf;
use std::time::Duration;

const BLOCK_BYTES: u64 = 4000;
const RESUMING: &str = "resuming from the finished blocks";

/// About 30 blocks, of which some are stored.
fn many_files(seed: u64) -> Files {
    let content = |index: u64| match index % 10 {
        7 => noise(9000, seed + index),
        _ => text(100 + 97 * index as usize, seed + index),
    };
    (0..40).map(|index| (format!("{index:02}"), content(index))).collect()
}

fn resumable(setup: Setup) -> Setup {
    setup.writing(|it| {
        it.method(Method::Tuned)
            .block_size(BLOCK_BYTES)
            .resumable(Duration::ZERO)
    })
}

struct Disk(tempfile::TempDir);

impl Disk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn archive(&self) -> PathBuf {
        self.0.path().join("a.mdc")
    }

    fn resume_file(&self) -> PathBuf {
        self.0.path().join(".a.mdc.mdc-resume")
    }

    fn resume_len(&self) -> u64 {
        fs::metadata(self.resume_file()).unwrap().len()
    }

    fn start(&self, setup: &Setup, files: &Files, control: Control) -> Update {
        let mut update = Update::with_options(self.archive(), &setup.read, &setup.write, &control.threads(1)).unwrap();
        for (name, content) in files {
            let member = Member::new(name.clone(), Kind::File);
            update.add_file(member, &content[..]).unwrap();
        }
        update
    }

    /// Adds `files` but does not commit, and returns the notices.
    fn interrupt(&self, setup: &Setup, files: &Files) -> String {
        let (control, notices) = listening(EventKind::Notice);
        drop(self.start(setup, files, control));
        notices.lock().unwrap().join("\n")
    }

    /// Adds `files`, and returns the archive and the notices.
    fn finish(&self, setup: &Setup, files: &Files) -> (Vec<u8>, String) {
        let (control, notices) = listening(EventKind::Notice);
        let _ = self.start(setup, files, control).commit().unwrap();
        assert_eq!(fs::read_dir(self.0.path()).unwrap().count(), 1);
        (fs::read(self.archive()).unwrap(), notices.lock().unwrap().join("\n"))
    }
}

#[test]
fn a_resumed_run_codes_no_block_again_and_writes_the_bytes_of_an_unbroken_one() {
    for (files, block_bytes) in [
        (many_files(0), BLOCK_BYTES),
        (merged(&[compressed_files(), many_files(0)]), 256 << 10),
    ] {
        let setup = resumable(Setup::new(false, false)).writing(|it| it.block_size(block_bytes));
        let disk = Disk::new();
        assert!(
            disk.interrupt(&setup, &files)
                .contains("of finished blocks are kept here")
        );
        assert!(!disk.archive().exists());
        let kept_len = disk.resume_len();
        assert!(disk.interrupt(&setup, &files).contains(RESUMING));
        assert_eq!(disk.resume_len(), kept_len);
        let (archive, notices) = disk.finish(&setup, &files);
        assert!(
            notices.contains(RESUMING) && !notices.contains("kept here"),
            "{notices}"
        );
        assert!(archive == Disk::new().finish(&setup, &files).0);
    }
}

#[test]
fn a_changed_file_is_saved_as_it_is_now_and_does_not_spoil_the_later_blocks() {
    let (setup, disk, mut files) = (resumable(Setup::new(false, false)), Disk::new(), many_files(0));
    disk.interrupt(&setup, &files);
    let kept_len = disk.resume_len();
    files.get_mut("03").unwrap().extend(b"a little longer");
    files.get_mut("20").unwrap()[50] ^= 1;
    files.remove("11");
    disk.interrupt(&setup, &files);
    assert!((kept_len + 1..kept_len + kept_len / 4).contains(&disk.resume_len()));
    assert!(setup.unpack(&disk.finish(&setup, &files).0) == files);
}

#[test]
fn a_damaged_resume_file_is_not_used_where_it_is_damaged() {
    let (setup, disk) = (resumable(Setup::new(false, false)), Disk::new());
    let files = Files::from_iter(many_files(0).into_iter().take(16));
    let unbroken = Disk::new().finish(&setup, &files).0;
    disk.interrupt(&setup, &files);
    let kept = fs::read(disk.resume_file()).unwrap();
    for at in [0, 30, 40, 200, kept.len() / 2, kept.len() - 1] {
        let mut flipped = kept.clone();
        flipped[at] ^= 4;
        for damaged in [&flipped[..], &kept[..at], &[&kept[..at], &[0; 999]].concat()] {
            fs::write(disk.resume_file(), damaged).unwrap();
            assert!(disk.finish(&setup, &files).0 == unbroken, "{at}");
            fs::remove_file(disk.archive()).unwrap();
        }
    }
}

#[test]
fn a_run_with_other_options_takes_neither_the_blocks_nor_their_cuts() {
    let (setup, files) = (resumable(Setup::new(false, false)), many_files(0));
    for (method, block_bytes) in [
        (Method::Best, BLOCK_BYTES),
        (Method::Fast, 9000),
        (Method::Tuned, 1 << 20),
    ] {
        let disk = Disk::new();
        disk.interrupt(&setup, &files);
        let other = setup.clone().writing(|it| it.method(method).block_size(block_bytes));
        let (archive, notices) = disk.finish(&other, &files);
        assert!(archive == Disk::new().finish(&other, &files).0 && notices.contains("had no use"));
    }
}

#[test]
fn snapshots_and_encrypted_archives_resume_and_leave_nothing_readable() {
    for (is_encrypted, has_snapshots) in [(false, true), (true, false), (true, true)] {
        let (setup, disk) = (resumable(Setup::new(is_encrypted, has_snapshots)), Disk::new());
        let updates = [many_files(0), many_files(100)];
        for files in &updates {
            disk.interrupt(&setup, files);
            let (archive, notices) = disk.finish(&setup, files);
            assert!(
                notices.contains(RESUMING) && setup.unpack(&archive) == *files,
                "{notices}"
            );
        }
    }
    // Two runs on the same files leave nothing in common, so no guess of the files can be tested.
    let [first, second] = [(); 2].map(|()| {
        let disk = Disk::new();
        disk.interrupt(&resumable(Setup::new(true, false)), &many_files(0));
        fs::read(disk.resume_file()).unwrap().split_off(400)
    });
    let windows = std::collections::HashSet::<&[u8]>::from_iter(first.windows(8));
    assert!(!second.windows(8).any(|window| windows.contains(window)));
}

#[test]
fn resuming_a_new_archive_takes_its_password_or_a_private_key() {
    let files = Files::from_iter(many_files(0).into_iter().take(12));
    let to = |encryption| Setup {
        read: ReadOptions::new(),
        ..resumable(Setup::new(false, false)).writing(|it| it.encryption(encryption))
    };
    let password = || to(Encryption::Password(Password::new("sesame").unwrap()));
    for (first, second, notice) in [
        (password(), password(), RESUMING),
        (to(to_keys(&["age"])), to(to_keys(&["age"])), "no identity was given"),
        (
            to(to_keys(&["age", "ssh"])),
            resumable(Setup::new(true, false)),
            "other keys",
        ),
        (
            to(Encryption::None),
            resumable(Setup::new(true, false)),
            "another encryption",
        ),
    ] {
        let disk = Disk::new();
        disk.interrupt(&first, &files);
        let notices = disk.finish(&second, &files).1;
        assert!(notices.contains(notice) && notices.lines().count() == 1, "{notices}");
    }
}

#[test]
fn a_short_run_leaves_nothing_and_so_does_one_that_did_not_ask() {
    let setup = Setup::new(false, false).writing(|it| it.method(Method::Tuned).block_size(BLOCK_BYTES));
    for setup in [setup.clone(), setup.writing(|it| it.resumable(Duration::from_hours(1)))] {
        let disk = Disk::new();
        assert_eq!(disk.interrupt(&setup, &many_files(0)), "");
        assert_eq!(fs::read_dir(disk.0.path()).unwrap().count(), 0);
    }
}

#[test]
fn a_cancelled_repack_goes_on_to_the_same_bytes() {
    let (setup, files) = (resumable(Setup::new(false, true)), many_files(0));
    let disk = Disk::new();
    disk.finish(&setup, &files);
    let (original, _) = disk.finish(&setup, &Files::from_iter(many_files(100).into_iter().take(9)));
    let options = setup.write.block_size(2 * BLOCK_BYTES);
    let repack = |control: &Control| midicoth::repack(disk.archive(), &setup.read, &options, control);
    let whole = Control::new();
    let _ = repack(&whole).unwrap();
    let unbroken = fs::read(disk.archive()).unwrap();

    // The repack may be over before it can be cancelled.
    let was_cancelled = (0..100).any(|_| {
        fs::write(disk.archive(), &original).unwrap();
        let control = Control::new().threads(1);
        std::thread::scope(|scope| {
            let running = scope.spawn(|| repack(&control).is_err());
            while control.progress().bytes < whole.progress().bytes * 3 / 4 && !running.is_finished() {
                std::thread::yield_now();
            }
            control.cancel();
            running.join().unwrap()
        }) && fs::read(disk.archive()).unwrap() == original
    });
    assert!(was_cancelled && disk.resume_len() > 0);
    let (control, notices) = listening(EventKind::Notice);
    let _ = repack(&control).unwrap();
    assert!(notices.lock().unwrap().concat().contains(RESUMING) && !disk.resume_file().exists());
    assert!(fs::read(disk.archive()).unwrap() == unbroken);
}
