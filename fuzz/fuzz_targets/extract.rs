//! Extracts arbitrary members into a scratch folder, beside one that must stay as it is.
#![no_main]

use midicoth::{ExtractOptions, Overwrite, Owners, Reader};
use midicoth_fuzz::{archive_with_columns, control, small_selection};
use std::fs;
use std::io::Cursor;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

fn open_up(directory: &Path) {
    fs::set_permissions(directory, fs::Permissions::from_mode(0o700)).unwrap();
    for entry in fs::read_dir(directory).unwrap().map(Result::unwrap) {
        if entry.file_type().unwrap().is_dir() {
            open_up(&entry.path());
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(archive) = archive_with_columns(input) else {
        return;
    };
    let Ok(reader) = Reader::new(Cursor::new(archive), &control()) else {
        return;
    };
    let scratch = tempfile::tempdir().unwrap();
    let (destination, outside) = (scratch.path().join("d"), scratch.path().join("o"));
    fs::create_dir(&destination)
        .and(fs::create_dir(&outside))
        .and(symlink("../o", destination.join("l")))
        .unwrap();
    let state = || {
        fs::metadata(&outside)
            .map(|found| (found.permissions(), found.modified().unwrap()))
            .unwrap()
    };
    let before = state();
    for (overwrite, stripped) in [(Overwrite::Warn, 0), (Overwrite::Replace, usize::from(input[0] >> 7))] {
        let options = ExtractOptions::new()
            .overwrite(overwrite)
            .strip_components(stripped)
            .owners(Owners::Unchanged);
        let _ = reader.extract(&small_selection(), &destination, &options);
    }
    let count = |directory: &Path| fs::read_dir(directory).unwrap().count();
    assert_eq!((count(scratch.path()), count(&outside), state()), (2, 0, before));
    open_up(&destination);
});
