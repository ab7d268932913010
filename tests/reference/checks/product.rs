//! The product's decoder, through its public API.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use midicoth::{Control, ErrorKind, Member, Reader, Selection};

use crate::notation::Refusal;

pub fn class_of(refusal: Refusal) -> ErrorKind {
    match refusal {
        Refusal::Damaged(_) => ErrorKind::Damaged,
        Refusal::TooNew(_) => ErrorKind::Unsupported,
    }
}

pub fn decompress(bare_stream: &[u8]) -> Result<Vec<u8>, ErrorKind> {
    let mut decoded = Vec::new();
    midicoth::decompress(bare_stream, &mut decoded, &Control::new()).map_err(|error| error.kind())?;
    Ok(decoded)
}

/// By path, of the members that are not empty.
pub fn contents(archive: &[u8]) -> BTreeMap<Vec<u8>, Vec<u8>> {
    let mut contents = BTreeMap::<_, Vec<u8>>::new();
    let keep = |member: &Member, content: &mut dyn Read| {
        content.read_to_end(contents.entry(member.path.to_vec()).or_default())?;
        Ok(())
    };
    let reader = Reader::new(Cursor::new(archive), &Control::new()).unwrap();
    let _report = reader.read_each(&Selection::all(), keep).unwrap();
    contents.retain(|_, content| !content.is_empty());
    contents
}
