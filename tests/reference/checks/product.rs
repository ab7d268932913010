//! Thin calls of the product's public API, for comparing it with the reference decoder.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use midicoth::{
    At, Control, Encryption, ErrorKind, Identity, Kind, Member, Password, ReadOptions, Reader, Recipient, Selection,
    WriteOptions, Writer,
};

use crate::format2::keys::Secret;
use crate::members::Time;
use crate::notation::Refusal;

type Opened<'a> = Reader<Cursor<&'a [u8]>>;

pub fn class_of(refusal: Refusal) -> ErrorKind {
    match refusal {
        Refusal::Damaged(_) => ErrorKind::Damaged,
        Refusal::TooNew(_) => ErrorKind::Unsupported,
        Refusal::WantOfAKey => ErrorKind::Key,
    }
}

pub fn decompress(bare_stream: &[u8]) -> Result<Vec<u8>, ErrorKind> {
    let mut decoded = Vec::new();
    midicoth::decompress(bare_stream, &mut decoded, &Control::new()).map_err(|error| error.kind())?;
    Ok(decoded)
}

/// An archive of one file, for the public key `recipient`.
pub fn encrypt(recipient: &str, path: &str, content: &[u8]) -> Vec<u8> {
    let recipients = Recipient::list_from(recipient.as_bytes()).unwrap();
    let options = WriteOptions::new().encryption(Encryption::Recipients(recipients));
    let mut writer = Writer::new(Vec::new(), &options, &Control::new()).unwrap();
    writer.add_file(Member::new(path, Kind::File), content).unwrap();
    writer.finish().unwrap().0
}

/// Opens the snapshot with this number, or the last one.
pub fn open<'a>(
    archive: &'a [u8],
    secret: Option<Secret>,
    snapshot: Option<u64>,
) -> Result<Opened<'a>, midicoth::Error> {
    let mut options = match secret {
        None => ReadOptions::new(),
        Some(Secret::Password(password)) => ReadOptions::new().password(Password::new(password).unwrap()),
        Some(Secret::KeyFile(text)) => {
            ReadOptions::new().identity(Identity::from_file_bytes(text.as_bytes(), || None).unwrap())
        }
    };
    if let Some(number) = snapshot {
        options = options.at(At::Number(number));
    }
    Reader::with_options(Cursor::new(archive), &options, &Control::new())
}

pub fn full_check(archive: &[u8], secret: Option<Secret>) -> Result<(), ErrorKind> {
    let report = open(archive, secret, None).and_then(|reader| reader.test(&Selection::all()));
    report.map(drop).map_err(|error| error.kind())
}

/// The number and the time of each snapshot.
pub fn snapshots(reader: &Opened) -> Vec<(u64, i64)> {
    let mut snapshots = Vec::new();
    reader
        .snapshots(|snapshot| snapshots.push((snapshot.number, snapshot.time.seconds())))
        .unwrap();
    snapshots
}

/// Size, mode and time, by path.
pub fn members(reader: &Opened) -> BTreeMap<Vec<u8>, (u64, u64, Time)> {
    let describe = |member: &Member| {
        let time = Time {
            seconds: member.mtime.seconds(),
            nanoseconds: member.mtime.nanoseconds().into(),
        };
        (member.path.to_vec(), (member.size(), member.mode.into(), time))
    };
    reader.members().iter().map(describe).collect()
}

pub fn contents(archive: &[u8]) -> BTreeMap<Vec<u8>, Vec<u8>> {
    contents_in(&open(archive, None, None).unwrap())
}

/// By path, of the members that are not empty.
pub fn contents_in(reader: &Opened) -> BTreeMap<Vec<u8>, Vec<u8>> {
    let mut contents = BTreeMap::<_, Vec<u8>>::new();
    let keep = |member: &Member, content: &mut dyn Read| {
        content.read_to_end(contents.entry(member.path.to_vec()).or_default())?;
        Ok(())
    };
    let _report = reader.read_each(&Selection::all(), keep).unwrap();
    contents.retain(|_, content| !content.is_empty());
    contents
}
