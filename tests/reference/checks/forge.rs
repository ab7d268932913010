//! Writes containers whose CRCs hold, whatever is in them.

use crate::container::{ARCHIVE_MAGIC, BARE_MAGIC, BLOCK, END, MARKER, MEMBERS};
use crate::notation::crc;

/// Type, number and payload.
pub type Record = (u8, u32, Vec<u8>);

pub fn with_crc(bytes: &[u8]) -> Vec<u8> {
    [bytes, &crc(bytes).to_le_bytes()].concat()
}

pub fn header(version: u16, features: u16) -> Vec<u8> {
    with_crc(&[ARCHIVE_MAGIC, &version.to_le_bytes(), &features.to_le_bytes()].concat())
}

pub fn append(archive: &mut Vec<u8>, (kind, number, payload): &Record) {
    let frame = [
        MARKER,
        &[*kind],
        &number.to_le_bytes(),
        &(payload.len() as u32).to_le_bytes(),
    ]
    .concat();
    let frame_crc = crc(frame.iter().chain(&(archive.len() as u64).to_le_bytes()));
    archive.extend([frame, frame_crc.to_le_bytes().into(), with_crc(payload)].concat());
}

pub fn archive(records: &[Record]) -> Vec<u8> {
    let mut archive = header(1, 0);
    for record in records {
        append(&mut archive, record);
    }
    let end = (END, 0, (archive.len() as u64).to_le_bytes().into());
    append(&mut archive, &end);
    archive
}

pub fn packed(method: u8, decoded: &[u8], stream: &[u8]) -> Vec<u8> {
    [
        &[method][..],
        &(decoded.len() as u32).to_le_bytes(),
        &crc(decoded).to_le_bytes(),
        stream,
    ]
    .concat()
}

pub fn varint(value: u64) -> Vec<u8> {
    if value < 0x80 {
        vec![value as u8]
    } else {
        [vec![value as u8 | 0x80], varint(value >> 7)].concat()
    }
}

pub fn string(bytes: &[u8]) -> Vec<u8> {
    [&varint(bytes.len() as u64), bytes].concat()
}

pub fn members(count: u64, crcs: &[u8], [paths, attributes, times, extents]: [&[u8]; 4]) -> Vec<u8> {
    let columns = [string(paths), string(attributes), string(times), extents.into()].concat();
    [varint(count), string(crcs), packed(0, &columns, &columns)].concat()
}

/// An archive of one member and the block `abc`.
pub fn with_member(crcs: &[u8], columns: [&[u8]; 4]) -> Vec<u8> {
    archive(&[
        (MEMBERS, 0, members(1, crcs, columns)),
        (BLOCK, 0, packed(0, b"abc", b"abc")),
    ])
}

/// An archive of one file, which is all of one block.
pub fn with_stream(method: u8, decoded: &[u8], stream: &[u8]) -> Vec<u8> {
    let crcs = if decoded.is_empty() {
        &[][..]
    } else {
        &crc(decoded).to_le_bytes()
    };
    let file = members(1, crcs, [b"\0f\0", &[0], &[], &varint(8 * decoded.len() as u64)]);
    archive(&[(MEMBERS, 0, file), (BLOCK, 0, packed(method, decoded, stream))])
}

/// A bare stream of one block.
pub fn bare(method: u8, decoded: &[u8], stream: &[u8]) -> Vec<u8> {
    let block = packed(method, decoded, stream);
    [
        &with_crc(&[BARE_MAGIC, &[1, 0, 0, 0]].concat())[..],
        &(block.len() as u32).to_le_bytes(),
        &with_crc(&block),
        &[0; 4],
        &crc(decoded).to_le_bytes(),
    ]
    .concat()
}
