//! Reads the input as a whole archive. Its CRCs are corrected first, except those that the last byte picks, so that
//! both the code for intact records and that for damaged ones is reached.
#![no_main]

use midicoth::{Reader, Repaired};
use midicoth_fuzz::{control, mend_crcs, small_selection};
use std::io::Cursor;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&left_broken, archive)) = input.split_last() else {
        return;
    };
    let mut archive = archive.to_vec();
    mend_crcs(&mut archive, left_broken);
    let Ok(reader) = Reader::salvage(Cursor::new(&archive), &control()) else {
        return;
    };
    let _ = (reader.summary(), reader.test_quick(&small_selection()));
    if reader
        .test(&small_selection())
        .is_err_and(|error| error.kind() != midicoth::ErrorKind::Damaged)
    {
        return;
    }
    let output = tempfile::tempfile().unwrap();
    if let Ok((Repaired::Salvaged, report)) = midicoth::repair(Cursor::new(&archive), &output, &control()) {
        let repaired = Reader::new(output, &control()).and_then(|reader| reader.test(&midicoth::Selection::all()));
        assert_eq!(repaired.unwrap().members, report.members);
    }
});
