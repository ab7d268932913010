//! An encrypted archive, changed as the input says and with its CRCs made right. It must be refused, and whatever
//! still comes out of it must be genuine.
#![no_main]

use midicoth::{
    Encryption, Identity, Kind, Member, Method, ReadOptions, Reader, Recipient, Selection, Update, WriteOptions,
};
use midicoth_fuzz::{control, forge};
use std::io::{Cursor, Read};
use std::sync::LazyLock;

const NAMES: [&str; 3] = ["first", "second", "third"];

static KEY: LazyLock<ReadOptions> = LazyLock::new(|| {
    let identity = Identity::from_file_bytes(include_bytes!("../../tests/kept/keys/age"), || None);
    ReadOptions::new().identity(identity.unwrap()).salvage(true)
});

/// One archive without snapshots, and one with. Each file holds its name, many times over.
static ARCHIVES: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let recipients = Recipient::list_from(include_bytes!("../../tests/kept/keys/age.pub")).unwrap();
    let options = WriteOptions::new()
        .method(Method::Store)
        .encryption(Encryption::Recipients(recipients));
    [false, true].map(|has_snapshots| {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path().join("a.mdc");
        for name in NAMES {
            let mut update =
                Update::with_options(&path, &KEY, &options.clone().snapshots(has_snapshots), &control()).unwrap();
            update
                .add_file(Member::new(name, Kind::File), name.repeat(20).as_bytes())
                .unwrap();
            let _ = update.commit().unwrap();
        }
        std::fs::read(path).unwrap()
    })
});

/// Each four bytes are a change: what to do, to which record, and two arguments.
fn change(original: &[u8], changes: &[[u8; 4]]) -> Vec<u8> {
    let mut records = forge::take_apart(original);
    for &[action, target, first, second] in changes {
        let (index, other) = (usize::from(target) % records.len(), usize::from(first) % records.len());
        let record = &mut records[index];
        let at = usize::from(first) * record.payload.len() / 256;
        match action % 8 {
            0 if !record.payload.is_empty() => record.payload[at] ^= second,
            1 => record.payload.truncate(at.max(8)),
            2 => record.payload.push(second),
            3 => record.number = first.into(),
            4 => record.kind = first,
            5 => records.swap(index, other),
            6 => records.insert(other, records[index].clone()),
            _ if records.len() > 1 => drop(records.remove(index)),
            _ => {}
        }
    }
    forge::put_together(original, &records)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, changes)) = input.split_first() else {
        return;
    };
    let original = &ARCHIVES[usize::from(choice % 2)];
    let archive = change(original, changes.as_chunks().0);
    let Ok(reader) = Reader::with_options(Cursor::new(&archive), &KEY, &control()) else {
        return;
    };
    // Bytes behind the last snapshot are an unfinished run, which may take the place of the end record.
    let end_record_len = forge::records(original).pop().unwrap().1.len();
    let has_all_parts = choice % 2 == 1 && archive.starts_with(&original[..original.len() - end_record_len]);
    assert!(reader.test(&Selection::all()).is_err() || archive == *original || has_all_parts);
    let _ = reader.read_each(&Selection::all(), |member, content: &mut dyn Read| {
        let mut bytes = Vec::new();
        let outcome = content.read_to_end(&mut bytes);
        assert!(NAMES.map(str::as_bytes).contains(&&member.path[..]) && member.path.repeat(20).starts_with(&bytes));
        Ok(outcome.map(drop)?)
    });
});
