//! A whole archive. Its CRCs are mended, apart from those that the last byte picks, so both kinds of path are taken.
#![no_main]

use midicoth::{Reader, Repaired};
use midicoth_fuzz::{control, forge, small_selection};
use std::io::Cursor;

fn mend_crcs(archive: &mut [u8], mut left_broken: u8) {
    let mut offset = forge::header(1, 0).len();
    let mut mend = |archive: &mut [u8], at: usize, crc: u32| {
        left_broken = left_broken.rotate_right(1);
        if let (Some(field), 0) = (archive.get_mut(at..at + 4), left_broken & 1) {
            field.copy_from_slice(&crc.to_le_bytes());
        }
    };
    mend(archive, 12, crc32fast::hash(archive.get(..12).unwrap_or_default()));
    while let Some(&fields) = archive.get(offset..).and_then(<[u8]>::first_chunk::<12>) {
        mend(
            archive,
            offset + 12,
            crc32fast::hash(&[&fields[..], &(offset as u64).to_le_bytes()].concat()),
        );
        let end = offset + 16 + u32::from_le_bytes([fields[8], fields[9], fields[10], fields[11]]) as usize;
        mend(
            archive,
            end,
            crc32fast::hash(archive.get(offset + 16..end).unwrap_or_default()),
        );
        offset = end + 4;
    }
}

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
