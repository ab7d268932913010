//! Reads the input as the columns of a members record, and does all with its members that needs no disk.
#![no_main]

use midicoth::Reader;
use midicoth_fuzz::{archive_with_columns, control, small_selection};
use std::io::{Cursor, sink};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(archive) = archive_with_columns(input) else {
        return;
    };
    let Ok(reader) = Reader::new(Cursor::new(archive), &control()) else {
        return;
    };
    for member in reader.members() {
        assert_eq!(reader.member(&member.path), Some(member));
    }
    let _ = (
        reader.test(&small_selection()),
        reader.write_tar(&small_selection(), sink()),
    );
});
