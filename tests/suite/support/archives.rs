//! Helpers that pack, check and unpack archives in memory, through the library.

use midicoth::{Control, EventKind, Kind, Member, Reader, Repaired, Report, Result, Selection, WriteOptions, Writer};
use std::collections::BTreeMap;
use std::io::{Cursor, Read, Seek};
use std::sync::{Arc, Mutex};

pub type Files = BTreeMap<String, Vec<u8>>;

pub fn files<const N: usize>(files: [(&str, Vec<u8>); N]) -> Files {
    files.map(|(name, content)| (name.to_owned(), content)).into()
}

pub fn pack(files: &Files, options: &WriteOptions) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), options, &Control::new()).unwrap();
    for (name, content) in files {
        writer
            .add_file(Member::new(name.clone(), Kind::File), &content[..])
            .unwrap();
    }
    writer.finish().unwrap().0
}

pub fn open(archive: &[u8]) -> Result<Reader<Cursor<&[u8]>>> {
    Reader::new(Cursor::new(archive), &Control::new())
}

pub fn unpack(archive: &[u8]) -> Files {
    let (reader, mut files) = (open(archive).unwrap(), Files::new());
    let keep = |member: &Member, content: &mut dyn Read| {
        content.read_to_end(files.entry(midicoth::escape(&member.path).into()).or_default())?;
        Ok(())
    };
    let _ = reader.read_each(&Selection::all(), keep).unwrap();
    files
}

/// The full check, as `mdc t` runs it.
pub fn test(archive: &[u8]) -> Result<Report> {
    Reader::salvage(Cursor::new(archive), &Control::new())?.test(&Selection::all())
}

pub fn repair(archive: &[u8]) -> Result<(Vec<u8>, Repaired, Report)> {
    let (mut output, mut bytes) = (tempfile::tempfile()?, Vec::new());
    let (repaired, report) = midicoth::repair(Cursor::new(archive), &output, &Control::new())?;
    output.rewind()?;
    output.read_to_end(&mut bytes)?;
    Ok((bytes, repaired, report))
}

/// A `Control`, and the list in which it collects the text of the events of one kind.
pub fn listening(kind: EventKind) -> (Control, Arc<Mutex<Vec<String>>>) {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = heard.clone();
    (
        Control::new().on_event(move |event| {
            log.lock()
                .unwrap()
                .extend((event.kind == kind).then(|| event.to_string()))
        }),
        heard,
    )
}
