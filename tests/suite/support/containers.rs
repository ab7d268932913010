//! Small gzip, zip and PNG files. Their bytes follow the version of `flate2`, so no kept archive uses them.

use super::data::noise;
use flate2::Compression;
use flate2::read::{DeflateEncoder, GzEncoder, ZlibEncoder};
use std::io::Read;

fn read_all(mut encoder: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoder.read_to_end(&mut bytes).unwrap();
    bytes
}

/// A gzip file whose one block is stored. All such files of one length have the same CRC-32.
pub fn stored_gzip(plain: &[u8]) -> Vec<u8> {
    read_all(GzEncoder::new(plain, Compression::none()))
}

/// A header, `body`, and the CRC-32 of that. All such files of one length have one CRC-32.
pub fn firmware(body: &[u8]) -> Vec<u8> {
    [b"FIRM\0\x01", body, &crc32fast::hash(body).to_le_bytes()].concat()
}

/// A zip file with one entry, deflated or stored.
pub fn zip(content: &[u8], is_deflated: bool) -> Vec<u8> {
    let data = match is_deflated {
        true => read_all(DeflateEncoder::new(content, Compression::default())),
        false => content.to_vec(),
    };
    let word = |value: usize| (value as u32).to_le_bytes();
    let start = [20, 0, 0, 0, 8 * u8::from(is_deflated), 0, 0, 0, 0x21, 0];
    let checks = [
        crc32fast::hash(content).to_le_bytes(),
        word(data.len()),
        word(content.len()),
    ];
    let shared = [&start[..], checks.as_flattened(), &[1, 0, 0, 0]].concat();
    let entry = [b"PK\x03\x04", &shared[..], b"f", &data].concat();
    let directory = [b"PK\x01\x02\x14\0", &shared[..], &[0; 14], b"f"].concat();
    let end = [
        &b"PK\x05\x06\0\0\0\0\x01\0\x01\0"[..],
        &word(directory.len()),
        &word(entry.len()),
        &[0; 2],
    ]
    .concat();
    [entry, directory, end].concat()
}

/// A square of grey pixels, in four shades.
pub fn png(side: u8, seed: u64, level: Compression) -> Vec<u8> {
    let chunk = |kind: &[u8], data: &[u8]| {
        let checked = [kind, data].concat();
        [
            &(data.len() as u32).to_be_bytes()[..],
            &checked,
            &crc32fast::hash(&checked).to_be_bytes(),
        ]
        .concat()
    };
    let pixels = noise(usize::from(side).pow(2), seed);
    let row = |row: &[u8]| Vec::from_iter([0].into_iter().chain(row.iter().map(|shade| shade & 0xc0)));
    let rows = Vec::from_iter(pixels.chunks(side.into()).flat_map(row));
    [
        b"\x89PNG\r\n\x1a\n".to_vec(),
        chunk(b"IHDR", &[0, 0, 0, side, 0, 0, 0, side, 8, 0, 0, 0, 0]),
        chunk(b"IDAT", &read_all(ZlibEncoder::new(&rows[..], level))),
        chunk(b"IEND", b""),
    ]
    .concat()
}
