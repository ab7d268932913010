//! A nightly backup job: it adds a snapshot to an archive, and drops all but the last few.
//!
//! Run it with `cargo run --example nightly_snapshot`. It acts out five nights in a temporary directory.

use midicoth::{Control, EventKind, Sources, Update, WriteOptions};
use std::fs;
use std::path::Path;
use std::time::SystemTime;

const SNAPSHOTS_TO_KEEP: usize = 3;

fn main() -> midicoth::Result<()> {
    let temporary = tempfile::tempdir()?;
    let (home, archive) = (temporary.path(), temporary.path().join("documents.mdc"));
    fs::create_dir(home.join("Documents"))?;
    let control = Control::new().on_event(|event| {
        if event.kind != EventKind::Done {
            eprintln!("{event}");
        }
    });

    for night in 1..=5 {
        fs::write(home.join("Documents/diary.txt"), "Another day.\n".repeat(night))?;
        back_up(home, &archive, &control)?;
        prune(&archive, &control)?;
    }

    // To restore one of these, open a `Reader` with `ReadOptions::new().at(At::Number(number))`.
    let snapshots = Update::open(&archive, &WriteOptions::new(), &control)?.snapshots()?;
    for snapshot in &snapshots {
        let age = SystemTime::try_from(snapshot.time)?.elapsed().unwrap_or_default();
        println!(
            "snapshot {}, {} s old, takes {} bytes",
            snapshot.number,
            age.as_secs(),
            snapshot.stored_bytes
        );
    }
    assert!(snapshots.iter().map(|snapshot| snapshot.number).eq([3, 4, 5]));
    Ok(())
}

/// Appends a snapshot if anything has changed. `WriteOptions::encryption` would encrypt the archive too.
fn back_up(home: &Path, archive: &Path, control: &Control) -> midicoth::Result<()> {
    let options = WriteOptions::new().snapshots(true).recovery(5).verify(true);
    let mut update = Update::open(archive, &options, control)?;
    // With `sync`, files that were deleted from the disk are not in the new snapshot.
    update.add_tree(&Sources::new(["Documents"]).directory(home).sync(true))?;
    let report = update.commit()?;
    println!("saved {} members, with {} warnings", report.members, report.warnings);
    Ok(())
}

/// Drops the oldest snapshots. That rewrites the archive, so a real job might do it only once a month.
fn prune(archive: &Path, control: &Control) -> midicoth::Result<()> {
    let mut update = Update::open(archive, &WriteOptions::new(), control)?;
    for snapshot in update.snapshots()?.iter().rev().skip(SNAPSHOTS_TO_KEEP) {
        update.drop_snapshot(snapshot.number)?;
    }
    update.commit().map(drop)
}
