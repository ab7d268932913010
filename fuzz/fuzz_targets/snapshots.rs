//! Reads the input as an archive with snapshots, with its CRCs corrected as for `container`. Any archive that an update
//! or a salvage makes of it must be intact.
#![no_main]

use midicoth::{At, ErrorKind, Kind, Member, Method, ReadOptions, Reader, Repaired, Update, WriteOptions};
use midicoth_fuzz::{control, mend_crcs, small_selection};
use std::fs::{self, File};
use std::io::Cursor;

fn assert_whole(archive: File) {
    let _ = Reader::new(archive, &control())
        .unwrap()
        .test(&midicoth::Selection::all())
        .unwrap();
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&left_broken, archive)) = input.split_last() else {
        return;
    };
    let mut archive = archive.to_vec();
    mend_crcs(&mut archive, left_broken);
    let open = |options: ReadOptions| Reader::with_options(Cursor::new(&archive), &options.salvage(true), &control());
    let Ok(reader) = open(ReadOptions::new()) else { return };
    let mut numbers = Vec::new();
    let _ = reader.snapshots(|snapshot| numbers.push(snapshot.number));
    let _ = open(ReadOptions::new().at(At::Number(2))).and_then(|reader| reader.test(&small_selection()));
    match reader.test(&small_selection()) {
        Ok(_) if !numbers.is_empty() => {
            let scratch = tempfile::tempdir().unwrap();
            let path = scratch.path().join("a.mdc");
            fs::write(&path, &archive).unwrap();
            let change = || {
                let mut update = Update::open(&path, &WriteOptions::new().method(Method::Store), &control())?;
                update.add_file(Member::new("new", Kind::File), &b"bytes that no chunk has"[..])?;
                if numbers.len() > 2 {
                    update.drop_snapshot(numbers[1])?;
                }
                update.commit()
            };
            // It may be refused, as when `new` is a directory, but must not harm the archive either way.
            let _ = change();
            assert_whole(File::open(path).unwrap());
        }
        Err(error) if error.kind() == ErrorKind::Damaged => {
            let output = tempfile::tempfile().unwrap();
            if let Ok((Repaired::Salvaged, _)) = midicoth::repair(Cursor::new(&archive), &output, &control()) {
                assert_whole(output);
            }
        }
        _ => {}
    }
});
