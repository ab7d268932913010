//! Packs on a worker thread, while the main thread shows the progress and then cancels the work.
//!
//! Run it with `cargo run --example progress_and_cancel`. It works in a temporary directory.

use midicoth::{Control, ErrorKind, Kind, Member, Report, Update, WriteOptions, format_size};
use std::io::Write;
use std::path::Path;
use std::time::Duration;
use std::{fs, thread};

fn main() -> midicoth::Result<()> {
    let temporary = tempfile::tempdir()?;
    let archive = temporary.path().join("numbers.mdc");
    // Clones of a `Control` share progress and cancellation. It also sets the limits on threads and memory.
    let control = Control::new().threads(1).memory_limit(500 << 20);

    let outcome = thread::scope(|scope| {
        let worker = scope.spawn(|| pack_endless_file(&archive, &control));
        while !worker.is_finished() {
            thread::sleep(Duration::from_millis(50));
            // `fraction` is known for files on disk and for extraction, but not for a stream such as this one.
            let progress = control.progress();
            println!("{} done, fraction {:?}", format_size(progress.bytes), progress.fraction);
            if progress.bytes > 200_000 {
                control.cancel();
            }
        }
        worker.join().expect("the worker does not panic")
    });

    // Cancelling leaves neither an archive nor a temporary file.
    assert_eq!(outcome.map_err(|error| error.kind()).err(), Some(ErrorKind::Cancelled));
    assert_eq!(fs::read_dir(temporary.path())?.count(), 0);
    Ok(())
}

fn pack_endless_file(archive: &Path, control: &Control) -> midicoth::Result<Report> {
    let mut update = Update::open(archive, &WriteOptions::new().block_size(256 << 10), control)?;
    let mut file = update.create_file(Member::new("numbers.txt", Kind::File))?;
    for number in 0..u64::MAX {
        // An `io::Error` from the library converts back to the library's error, with its kind.
        writeln!(file, "{number}")?;
    }
    file.finish()?;
    update.commit()
}
